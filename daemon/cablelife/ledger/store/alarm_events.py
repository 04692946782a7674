"""The events that have raised an alarm, noted apart so that counting them again raises none."""

from typing import NamedTuple

from cablelife.ledger.store.database import Ledger
from cablelife.times import SECOND

DRIFT_US = 5 * SECOND
"""How far a later report or a late reading may move an event that is still the same one."""


_UNANSWERED = (
    "(NOT acknowledged OR 1.1 * answered_size < "
    "(SELECT size FROM alarm_event_size s WHERE s.id = alarm_event.id))"
)
"""An acknowledgement is for the event as it stood, and not for one that is a tenth more severe."""
_OF_THE_PRESENT_CABLE = (
    "circuit = :c AND name = :n AND end_us > "
    "(SELECT coalesce(max(start_us), 0) FROM edit WHERE circuit = :c AND kind = 'replace')"
)
_AS_IT_STANDS = "answered_size = (SELECT size FROM alarm_event_size s WHERE s.id = alarm_event.id)"


class Offence(NamedTuple):
    number: int
    kind: str
    time_us: int
    end_us: int
    recent: bool
    """Whether it was recent when it was found."""


def note(
    ledger: Ledger,
    circuit: int,
    name: str,
    kind: str,
    time_us: int,
    end_us: int,
    recent: bool,
    ongoing: bool,
) -> None:
    """Keeps an event that offends the rule `name`, or moves the one that it is known as.

    The acknowledgement of an `ongoing` overload also covers what it grows to.
    """
    span = (circuit, name, kind, time_us, end_us)
    known = ledger.value(
        "SELECT id FROM alarm_event WHERE circuit = ? AND name = ? AND kind = ? "
        f"AND end_us >= ? - {DRIFT_US} AND time_us <= ? + {DRIFT_US} "
        # Of a recloser's shots, each is an event of its own until somebody has answered.
        "AND (kind = 'overload' OR acknowledged OR time_us = ?)",
        *span,
        time_us,
    )
    if known is None:
        columns = "circuit, name, kind, time_us, end_us, recent"
        ledger.execute(f"INSERT INTO alarm_event ({columns}) VALUES (?,?,?,?,?,?)", (*span, recent))
        return
    if ongoing:
        grown = f"UPDATE alarm_event SET {_AS_IT_STANDS} WHERE id = ? AND end_us < ?"
        ledger.execute(grown, (known, end_us))
    update = "UPDATE alarm_event SET time_us = ?, end_us = ? WHERE id = ?"
    ledger.execute(update, (time_us, end_us, known))


def unanswered_alarms(ledger: Ledger) -> set[tuple[int, str]]:
    """The circuit and name of each alarm that has an event which nobody has acknowledged."""
    query = f"SELECT DISTINCT circuit, name FROM alarm_event WHERE {_UNANSWERED}"
    return set(ledger.execute(query))


def any_unanswered(ledger: Ledger, circuit: int, name: str) -> bool:
    """Also among the events that were voided, and those of a cable that was replaced."""
    query = f"SELECT 1 FROM alarm_event WHERE circuit = ? AND name = ? AND {_UNANSWERED}"
    return bool(ledger.value(query, circuit, name))


def unanswered(ledger: Ledger, circuit: int, name: str) -> list[Offence]:
    """The present cable's events that nobody has acknowledged, the latest first."""
    rows = ledger.execute(
        "SELECT id, kind, time_us, end_us, recent FROM alarm_event "
        f"WHERE {_OF_THE_PRESENT_CABLE} AND {_UNANSWERED} ORDER BY end_us DESC",
        {"c": circuit, "n": name},
    )
    return [Offence(*row) for row in rows]


def answer(ledger: Ledger, key: int, name: str) -> None:
    """Acknowledges the present cable's events. One that is voided now alarms if it comes back."""
    ledger.execute(
        f"UPDATE alarm_event SET acknowledged = 1, {_AS_IT_STANDS} "
        f"WHERE {_OF_THE_PRESENT_CABLE} AND {_UNANSWERED}",
        {"c": key, "n": name},
    )
