"""Notices of what InfluxDB does not have yet. The points themselves stay where they are.

A notice names a stretch of time, and is carried out from what the ledger holds by then. So
notices may be carried out in any order, in parts, and more than once.
"""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from cablelife.ledger.store.database import Ledger
from cablelife.times import DAY, FOREVER

INTERVALS = "cable_life"
HOURS = "cable_life_hourly"
EVENTS = "cable_event"
ALARMS = "cable_alarm"
STATUS = "cable_status"
MEASUREMENTS = (INTERVALS, HOURS, EVENTS, ALARMS, STATUS)

_INSERT = "INSERT INTO outbox (circuit, measurement, first_us, last_us, erase)"
_MARK = "influxdb_mark"
_COUNTED_EXACTLY = 100_000


class Notice(NamedTuple):
    id: int
    circuit: int
    measurement: str
    first_us: int
    last_us: int
    erase: bool
    """Whether InfluxDB's points there must go first, since writing only adds and overwrites."""

    def is_fresh(self, since_us: int) -> bool:
        """Whether it is about the present. A status that is only to be written always is."""
        return self.first_us >= since_us or (self.measurement == STATUS and not self.erase)


def notify(
    ledger: Ledger, circuit: int, measurement: str, first_us: int, last_us: int, erase: bool = False
) -> None:
    ledger.execute(
        f"{_INSERT} SELECT ?, ?, ?, ?, ? FROM meta WHERE key = 'influxdb'",
        (circuit, measurement, first_us, last_us, erase),
    )


def lacks_a_field(record: Mapping[str, object], old: Mapping[str, object]) -> bool:
    """Whether a field has lost its value, which InfluxDB would keep from the old point."""
    return any(value is not None and record.get(key) is None for key, value in old.items())


def use_influxdb(ledger: Ledger, target: str | None) -> None:
    """A database that the ledger has not been writing to gets everything."""
    if target is None:
        ledger.drop_meta("influxdb")
        clear(ledger)
    elif ledger.meta("influxdb") != target:
        ledger.set_meta("influxdb", target)
        start_afresh(ledger)


def clear(ledger: Ledger) -> None:
    ledger.execute("DELETE FROM outbox")


def start_afresh(ledger: Ledger) -> None:
    """Has everything sent again. The database need not be empty, so notices to erase stay."""
    ledger.execute("DELETE FROM outbox WHERE NOT erase")
    ledger.drop_meta(_MARK)
    for (circuit,) in ledger.execute("SELECT id FROM circuit").fetchall():
        notify_everything(ledger, circuit)


def mark_ns(ledger: Ledger) -> int | None:
    """The time of a point whose absence shows that the database has been emptied."""
    mark = ledger.meta(_MARK)
    return None if mark is None else int(mark)


def set_mark(ledger: Ledger, time_ns: int) -> None:
    ledger.set_meta(_MARK, time_ns)


def notify_everything(ledger: Ledger, circuit: int, erase: bool = False) -> None:
    """One notice for each day and measurement, so that none stands for too many points."""
    wanted = "circuit = :circuit AND EXISTS (SELECT 1 FROM meta WHERE key = 'influxdb')"
    ledger.execute(
        f"{_INSERT} SELECT circuit, iif(hourly, '{HOURS}', '{INTERVALS}'), min(first_us), "
        f"max(last_us), :erase FROM span WHERE {wanted} GROUP BY hourly, (last_us - 1) / {DAY}",
        {"circuit": circuit, "erase": erase},
    )
    for measurement, table in ((EVENTS, "event"), (ALARMS, "alarm_change")):
        ledger.execute(
            f"{_INSERT} SELECT circuit, '{measurement}', min(time_us), max(time_us), :erase "
            f"FROM {table} WHERE {wanted} GROUP BY time_us / {DAY}",
            {"circuit": circuit, "erase": erase},
        )
    notify(ledger, circuit, STATUS, 0, FOREVER)


def waiting(ledger: Ledger, most: int) -> list[Notice]:
    return [Notice(*row) for row in ledger.execute("SELECT * FROM outbox LIMIT ?", (most,))]


def latest(ledger: Ledger, most: int) -> list[Notice]:
    """The last notices, newest first, but for the circuits whose points are being moved."""
    rows = ledger.execute(
        "SELECT * FROM (SELECT * FROM outbox ORDER BY id DESC LIMIT ?) WHERE circuit NOT IN "
        "(SELECT c.id FROM series_move CROSS JOIN circuit c WHERE name IN (old, new)) "
        "ORDER BY id DESC",
        (most,),
    )
    return [Notice(*row) for row in rows]


def mark_sent(ledger: Ledger, last: Notice) -> None:
    ledger.execute("DELETE FROM outbox WHERE id <= ?", (last.id,))


def mark_each_sent(ledger: Ledger, notices: Iterable[Notice]) -> None:
    ledger.executemany("DELETE FROM outbox WHERE id = ?", ((notice.id,) for notice in notices))


def mark_erased(ledger: Ledger, notices: Iterable[Notice]) -> None:
    """Their points are still to be written."""
    ledger.executemany("UPDATE outbox SET erase = FALSE WHERE id = ?", ((n.id,) for n in notices))


def mark_sent_after(ledger: Ledger, notices: Iterable[Notice], time_us: int) -> None:
    """Leaves what they say of the time up to `time_us`. A status has no part that could be left."""
    later = [n for n in notices if n.last_us > time_us and n.measurement != STATUS]
    ledger.executemany(
        "UPDATE outbox SET last_us = ? WHERE id = ?", ((time_us, n.id) for n in later)
    )
    mark_each_sent(ledger, (notice for notice in later if notice.first_us > time_us))


def is_empty(ledger: Ledger) -> bool:
    return not ledger.value("SELECT 1 FROM outbox LIMIT 1")


def backlog(ledger: Ledger) -> int:
    """The number of notices. Very many are not counted, but estimated from their ids, too high."""
    count = ledger.value("SELECT count(*) FROM (SELECT 1 FROM outbox LIMIT ?)", _COUNTED_EXACTLY)
    span = "SELECT (SELECT max(id) FROM outbox) - (SELECT min(id) FROM outbox) + 1"
    return int(count if count < _COUNTED_EXACTLY else ledger.value(span))


def oldest_waiting_interval_us(ledger: Ledger) -> int:
    query = "SELECT min(first_us) FROM outbox WHERE measurement = ?"
    return int(ledger.value(query, INTERVALS) or FOREVER)
