"""The stored alarms, their history, and the notifications that wait to be sent."""

import json
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from cablelife.ledger.store import outbox, status_records
from cablelife.ledger.store.database import Ledger
from cablelife.times import FOREVER, SECOND, format_time, now_us

Record = dict[str, Any]

_NOTIFICATION = "time_us, circuit, name, severity, message"


class Alarm(NamedTuple):
    active: bool = False
    severity: str = "warning"
    since_us: int = 0
    """When it was raised, or cleared."""
    message: str = ""
    details: Record = {}
    """Figures for programs, published beside the message."""
    gist: str = ""
    """What the message says, less its figures."""
    causes: list[str] = []
    """One that is new calls the operator again."""
    worded_us: int = 0
    latched: bool = False
    """Its cause is over, and it waits only to be acknowledged."""
    acknowledged: bool = False
    announced: bool = False
    """Whether notifications went out for it, which a shelf prevents."""
    shelved_us: int = 0
    shelved_until_us: int = 0


class Notification(NamedTuple):
    time_us: int
    circuit: str
    name: str
    severity: str
    message: str


class Progress(NamedTuple):
    """How far a notification has come that is still in the queue."""

    reached: frozenset[str] = frozenset()
    """A digest of each recipient that has it."""
    refused: bool = False
    """Whether the server has refused it even alone, so that it goes after the others."""


class StoredAlarm(NamedTuple):
    cursor: int
    circuit: int
    name: str
    alarm: Alarm


def load(ledger: Ledger, circuit: int, name: str) -> Alarm:
    return find(ledger, circuit, name) or Alarm()


def find(ledger: Ledger, circuit: int, name: str) -> Alarm | None:
    """None if it was never raised or shelved."""
    state = ledger.value("SELECT state FROM alarm WHERE circuit = ? AND name = ?", circuit, name)
    return None if state is None else _decoded(state)


def changed_since(
    ledger: Ledger, cursor: int, most: int = -1, until: int = FOREVER
) -> Iterator[StoredAlarm]:
    """The alarms that were stored after `cursor`."""
    query = "SELECT id, circuit, name, state FROM alarm WHERE id > ? AND id <= ? LIMIT ?"
    for position, circuit, name, state in ledger.execute(query, (cursor, until, most)).fetchall():
        yield StoredAlarm(position, circuit, name, _decoded(state))


def save(
    ledger: Ledger, circuit: int, name: str, alarm: Alarm, change: str | None, time_us: int
) -> None:
    """Stores an alarm. Without a `change`, only its figures are fresher, and no history is made."""
    ledger.execute(
        "INSERT OR REPLACE INTO alarm VALUES (NULL, ?, ?, ?, ?)",
        (circuit, name, alarm.active, json.dumps(alarm._asdict(), allow_nan=False)),
    )
    if change is None:
        return
    # InfluxDB keeps one point for each instant.
    taken = (
        "SELECT max(time_us) + 1 FROM alarm_change WHERE circuit = ? AND time_us BETWEEN ? AND ?"
    )
    time_us = ledger.value(taken, circuit, time_us, time_us + SECOND) or time_us
    ledger.execute(
        "INSERT INTO alarm_change VALUES (NULL, ?, ?, ?, ?, ?, ?, ?)",
        (circuit, time_us, name, alarm.active, alarm.severity, alarm.message, change),
    )
    outbox.notify(ledger, circuit, outbox.ALARMS, time_us, time_us)
    status_records.touch(ledger, circuit)


def record_of(circuit_id: str, name: str, alarm: Alarm) -> Record:
    shelved = alarm.shelved_until_us > now_us()
    return {
        "circuit": circuit_id,
        "name": name,
        "active": alarm.active,
        "severity": alarm.severity,
        "since": format_time(alarm.since_us) if alarm.since_us else None,
        "message": alarm.message,
        "acknowledged": alarm.acknowledged,
        "shelved_until": format_time(alarm.shelved_until_us) if shelved else None,
        **alarm.details,
    }


def active_alarms(ledger: Ledger, circuit_id: str | None = None) -> list[Record]:
    """The active alarms: the critical ones first, and then the newest."""
    return _records(ledger, circuit_id, "active")


def shelved_alarms(ledger: Ledger, circuit_id: str | None = None) -> list[Record]:
    """The alarms that are on the shelf, whether or not they are active."""
    return _records(ledger, circuit_id, f"json_extract(state, '$.shelved_until_us') > {now_us()}")


def history(ledger: Ledger, circuit_id: str | None = None, most: int = -1) -> list[Record]:
    """The `most` latest changes, oldest first."""
    rows = ledger.execute(
        "SELECT time_us, c.name, a.name, change, active, severity, message "
        "FROM alarm_change a JOIN circuit c ON c.id = circuit "
        "WHERE coalesce(c.name = ?, TRUE) ORDER BY a.id DESC LIMIT ?",
        (circuit_id, most),
    ).fetchall()
    return [
        {
            "time": format_time(time_us),
            "circuit": circuit,
            "name": name,
            "change": change,
            "active": bool(active),
            "severity": severity,
            "message": message,
        }
        for time_us, circuit, name, change, active, severity, message in reversed(rows)
    ]


def changes_between(
    ledger: Ledger, circuit: int, first_us: int, last_us: int
) -> list[tuple[int, str, bool, str, str]]:
    """The time, name, activity, severity and message of each change, both ends included."""
    return ledger.execute(
        "SELECT time_us, name, active, severity, message FROM alarm_change "
        "WHERE circuit = ? AND time_us BETWEEN ? AND ?",
        (circuit, first_us, last_us),
    ).fetchall()


def forget_changes_after(ledger: Ledger, circuit: int, time_us: int) -> None:
    ledger.execute("DELETE FROM alarm_change WHERE circuit = ? AND time_us > ?", (circuit, time_us))


def recall(ledger: Ledger, topic: str) -> dict[int, str]:
    """What a rule has noted under a topic, by circuit."""
    return dict(ledger.execute("SELECT circuit, value FROM alarm_memory WHERE topic = ?", (topic,)))


def remember(ledger: Ledger, topic: str, circuit: int, value: str | None) -> None:
    if value is None:
        ledger.execute("DELETE FROM alarm_memory WHERE topic = ? AND circuit = ?", (topic, circuit))
    else:
        ledger.execute("REPLACE INTO alarm_memory VALUES (?, ?, ?)", (topic, circuit, value))


def enqueue(ledger: Ledger, target: str, notification: Notification) -> None:
    insert = f"INSERT INTO notification (target, {_NOTIFICATION}) VALUES (?, ?, ?, ?, ?, ?)"
    ledger.execute(insert, (target, *notification))


def queued(ledger: Ledger, target: str, most: int) -> dict[int, Notification]:
    """The notifications that wait for a target, by id, oldest first.

    Of more than `most`, those are chosen that nobody has yet, and of these the critical ones.
    """
    rows = ledger.execute(
        f"SELECT id, {_NOTIFICATION} FROM notification WHERE target = ? "
        "ORDER BY refused, reached != '', severity != 'critical', id LIMIT ?",
        (target, most),
    )
    return {number: Notification(*fields) for number, *fields in sorted(rows)}


def progress_of(ledger: Ledger, target: str) -> dict[int, Progress]:
    """By id, for those of a target's notifications that have made any."""
    rows = ledger.execute(
        "SELECT id, reached, refused FROM notification "
        "WHERE target = ? AND (refused OR reached != '')",
        (target,),
    )
    return {n: Progress(frozenset(reached.split()), bool(refused)) for n, reached, refused in rows}


def save_progress(ledger: Ledger, steps: Mapping[int, Progress | None]) -> None:
    """None takes a notification out of the queue."""
    for number, step in steps.items():
        if step is None:
            ledger.execute("DELETE FROM notification WHERE id = ?", (number,))
        else:
            update = "UPDATE notification SET reached = ?, refused = ? WHERE id = ?"
            ledger.execute(update, (" ".join(sorted(step.reached)), step.refused, number))


def queued_targets(ledger: Ledger) -> set[str]:
    return {target for (target,) in ledger.execute("SELECT DISTINCT target FROM notification")}


def dequeue(ledger: Ledger, target: str, last: int = FOREVER) -> None:
    ledger.execute("DELETE FROM notification WHERE target = ? AND id <= ?", (target, last))


def _decoded(state: str) -> Alarm:
    return Alarm(**json.loads(state))


def _records(ledger: Ledger, circuit_id: str | None, condition: str) -> list[Record]:
    rows = ledger.execute(
        "SELECT c.name, a.name, state FROM (SELECT id, name FROM circuit) c "
        f"JOIN alarm a ON c.id = circuit WHERE {condition} AND coalesce(c.name = ?, TRUE)",
        (circuit_id,),
    )
    found = [(circuit, name, _decoded(state)) for circuit, name, state in rows]
    return [record_of(*row) for row in sorted(found, key=lambda row: _urgency(*row))]


def _urgency(circuit_id: str, name: str, alarm: Alarm) -> tuple[bool, int, str, str]:
    return alarm.severity != "critical", -alarm.since_us, circuit_id, name
