"""The stored readings."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np

from cablelife.counter.readings import (
    READING,
    Channel,
    Readings,
    distinct,
    is_current,
    join,
    merge,
    sort_key,
)
from cablelife.counter.state import State
from cablelife.counter.summary import raised, summarise
from cablelife.ledger.store import inbox
from cablelife.ledger.store.audit import Edit
from cablelife.ledger.store.circuits import admit, rules_at
from cablelife.ledger.store.database import Ledger
from cablelife.ledger.store.encoding import pack, unpack
from cablelife.ledger.store.sealed_days import is_summarised
from cablelife.physics.arrays import Mask
from cablelife.times import DAY, ceil_to, floor_to

Kind = Literal["live", "kept", "summary"]
"""Live readings give way to a summary after the revision window; kept ones stay."""

_WITHIN = "circuit = :circuit AND last_us >= :start AND last_us < :midnight AND first_us < :end"


class Filed(NamedTuple):
    new: int
    known: int


def _within(circuit: int, start_us: int, end_us: int) -> dict[str, int]:
    return {"circuit": circuit, "start": start_us, "end": end_us, "midnight": ceil_to(end_us, DAY)}


def load(
    ledger: Ledger, circuit: int, start_us: int, end_us: int, kind: Kind | None = None
) -> Readings:
    """The readings of that time, with some around it, in no order."""
    query = f"SELECT rows FROM reading WHERE {_WITHIN}" + (f" AND kind = '{kind}'" if kind else "")
    blobs = ledger.execute(query, _within(circuit, start_us, end_us))
    return np.frombuffer(b"".join([unpack(blob) for (blob,) in blobs]), READING)


def day_by_day(ledger: Ledger, circuit: int, start_us: int, end_us: int) -> Iterator[Readings]:
    """Just the readings of that time, merged, with those that still wait in the inbox."""
    blobs = [rows for key, rows in inbox.unfiled(ledger) if key == circuit]
    waiting = np.frombuffer(b"".join(blobs), READING)
    query = f"SELECT DISTINCT last_us / {DAY} FROM reading WHERE {_WITHIN}"
    days = {day for (day,) in ledger.execute(query, _within(circuit, start_us, end_us))}
    for day in sorted(days.union((waiting["time_us"] // DAY).tolist())):
        first_us, last_us = max(start_us, day * DAY), min(end_us, (day + 1) * DAY)
        rows = join(load(ledger, circuit, first_us, last_us), waiting)
        rows = rows[(rows["time_us"] >= first_us) & (rows["time_us"] < last_us)]
        if len(rows):
            yield merge(rows)


def days_with_readings(ledger: Ledger, circuit: int) -> list[int]:
    """The start of each UTC day for which readings are filed, in order."""
    query = f"SELECT DISTINCT last_us / {DAY} * {DAY} FROM reading WHERE circuit = ? ORDER BY 1"
    return [day_us for (day_us,) in ledger.execute(query, (circuit,))]


def without_voided(rows: Readings, edits: list[Edit]) -> Readings:
    for edit in edits:
        if edit.kind in ("void_currents", "void_ambient"):
            during = (rows["time_us"] >= edit.start_us) & (rows["time_us"] < edit.end_us)
            meant = (rows["channel"] == Channel.AMBIENT) == (edit.kind == "void_ambient")
            rows = rows[~(during & meant)]
    return rows


def file_readings(ledger: Ledger, circuit: int, rows: Readings, kind: Kind) -> Filed:
    """Stores the readings that are news, and counts their times as new or known."""
    new = known = 0
    for day, first_us, last_us in _by_day(rows):
        times_us = distinct(day["time_us"][is_current(day)])
        fresh = len(times_us)
        if first_us <= ledger.value("SELECT newest_us FROM circuit WHERE id = ?", circuit):
            old = merge(load(ledger, circuit, first_us, last_us + 1))
            day = _news(old, day)
            day = day[~_summarised(ledger, circuit, day, floor_to(first_us, DAY))]
            fresh = np.setdiff1d(
                day["time_us"][is_current(day)], old["time_us"][is_current(old)]
            ).size
            if len(day):
                first_us, last_us = int(day["time_us"].min()), int(day["time_us"].max())
        new, known = new + fresh, known + len(times_us) - fresh
        if len(day):
            _insert(ledger, circuit, day, first_us, last_us, kind)
            ledger.execute(
                "UPDATE circuit SET readings = readings + ?, newest_us = max(newest_us, ?), "
                "sealed_us = min(sealed_us, ?) WHERE id = ?",
                (fresh, last_us, floor_to(first_us, DAY), circuit),
            )
            admit(ledger, circuit, first_us)
    return Filed(new, known)


def raise_summary(ledger: Ledger, circuit: int, day_us: int, rows: Readings) -> int:
    """Rule 1 for a sealed day: the larger average stands. Gives how many the rows raised."""
    summary = merge(load(ledger, circuit, day_us, day_us + DAY, "summary"))
    if not len(summary):
        return 0
    rules = rules_at(ledger, circuit, day_us).rules
    larger = raised(summary, summarise(rules, State(day_us, day_us), rows, day_us + DAY))
    if len(larger):
        first_us, last_us = int(larger["time_us"].min()), int(larger["time_us"].max())
        _insert(ledger, circuit, larger, first_us, last_us, "summary")
        admit(ledger, circuit, first_us)
    return len(larger)


def replace_day(ledger: Ledger, circuit: int, day_us: int, rows: Readings, kind: Kind) -> None:
    ledger.execute(f"DELETE FROM reading WHERE {_WITHIN}", _within(circuit, day_us, day_us + DAY))
    if len(rows):
        _insert(ledger, circuit, rows, int(rows["time_us"].min()), int(rows["time_us"].max()), kind)


def _insert(
    ledger: Ledger, circuit: int, rows: Readings, first_us: int, last_us: int, kind: Kind
) -> None:
    blob = pack(rows.tobytes(), compress=kind != "live" and not ledger.scratch)
    ledger.execute(
        "INSERT INTO reading (circuit, first_us, last_us, kind, rows) VALUES (?, ?, ?, ?, ?)",
        (circuit, first_us, last_us, kind, blob),
    )


def _by_day(rows: Readings) -> Iterator[tuple[Readings, int, int]]:
    """The rows of each UTC day, with their first and last time."""
    if not len(rows):
        return
    time_us = rows["time_us"]
    first_us, last_us = int(time_us.min()), int(time_us.max())
    if first_us // DAY == last_us // DAY:
        yield rows, first_us, last_us
        return
    rows = rows.take(time_us.argsort(kind="stable"))
    for day in np.split(rows, np.flatnonzero(np.diff(rows["time_us"] // DAY)) + 1):
        yield day, int(day["time_us"][0]), int(day["time_us"][-1])


def _news(old: Readings, new: Readings) -> Readings:
    """The rows that would change the merged `old`."""
    both = merge(join(old, new))
    unchanged = np.zeros(len(both), bool)
    places = sort_key(both).searchsorted(sort_key(old))
    whole = f"V{READING.itemsize}"  # compared as bytes, so that NaN equals NaN
    unchanged[places] = both.view(whole)[places] == old.view(whole)
    return both[~unchanged]


def _summarised(ledger: Ledger, circuit: int, rows: Readings, day_us: int) -> Mask:
    """Which rows fall into time that was counted from readings which are gone."""
    if not is_summarised(ledger, circuit, day_us):
        return np.zeros(len(rows), bool)
    summary = merge(load(ledger, circuit, day_us, day_us + DAY, "summary"))
    if not len(summary):
        return np.zeros(len(rows), bool)
    alike = rows.copy()
    alike["channel"][rows["channel"] != Channel.AMBIENT] = Channel.L1
    starts, key = sort_key(summary), sort_key(alike)
    latest = starts.searchsorted(key, "right") - 1
    return np.asarray((latest >= 0) & (key < (starts + summary["hold_us"])[latest]))
