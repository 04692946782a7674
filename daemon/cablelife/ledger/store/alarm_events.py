"""The events that have raised an alarm, noted apart so that counting them again raises none."""

from typing import NamedTuple

from cablelife.ledger.store.database import Ledger
from cablelife.times import SECOND

DRIFT_US = 5 * SECOND
"""How far a later report or a late reading may move an event that is still the same one."""


class Offence(NamedTuple):
    number: int
    kind: str
    time_us: int
    end_us: int
    recent: bool
    """Whether it was recent when it was found."""


def note(
    ledger: Ledger, circuit: int, name: str, kind: str, time_us: int, end_us: int, recent: bool
) -> None:
    """Keeps an event that offends the rule `name`, or moves the one that it is known as."""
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
        ledger.execute("INSERT INTO alarm_event VALUES (NULL,?,?,?,?,?,?,0)", (*span, recent))
    else:
        update = "UPDATE alarm_event SET time_us = ?, end_us = ? WHERE id = ?"
        ledger.execute(update, (time_us, end_us, known))


def unanswered_alarms(ledger: Ledger) -> set[tuple[int, str]]:
    """The circuit and name of each alarm that has an event which nobody has acknowledged."""
    query = "SELECT DISTINCT circuit, name FROM alarm_event WHERE NOT acknowledged"
    return set(ledger.execute(query))


def unanswered(ledger: Ledger, circuit: int, name: str) -> list[Offence]:
    """The present cable's events that nobody has acknowledged, the latest first."""
    rows = ledger.execute(
        "SELECT id, kind, time_us, end_us, recent FROM alarm_event "
        "WHERE circuit = :c AND name = :n AND NOT acknowledged AND end_us > "
        "(SELECT coalesce(max(start_us), 0) FROM edit WHERE circuit = :c AND kind = 'replace') "
        "ORDER BY end_us DESC",
        {"c": circuit, "n": name},
    )
    return [Offence(*row) for row in rows]


def answer(ledger: Ledger, key: int, name: str) -> None:
    update = "UPDATE alarm_event SET acknowledged = 1 WHERE circuit = ? AND name = ?"
    ledger.execute(update, (key, name))
