"""Notices of what InfluxDB does not have yet. The points themselves stay where they are."""

from collections.abc import Mapping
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


class Notice(NamedTuple):
    id: int
    circuit: int
    measurement: str
    first_us: int
    last_us: int
    erase: bool
    """Whether InfluxDB's points there must go first, since writing only adds and overwrites."""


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
    for (circuit,) in ledger.execute("SELECT id FROM circuit").fetchall():
        notify_everything(ledger, circuit)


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


def mark_sent(ledger: Ledger, last: Notice) -> None:
    ledger.execute("DELETE FROM outbox WHERE id <= ?", (last.id,))


def backlog(ledger: Ledger) -> int:
    """The number of notices, without counting them one by one."""
    span = "SELECT (SELECT max(id) FROM outbox) - (SELECT min(id) FROM outbox) + 1"
    return int(ledger.value(span) or 0)


def oldest_waiting_interval_us(ledger: Ledger) -> int:
    query = "SELECT min(first_us) FROM outbox WHERE measurement = ?"
    return int(ledger.value(query, INTERVALS) or FOREVER)
