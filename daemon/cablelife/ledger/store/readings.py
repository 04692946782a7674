"""The stored readings."""

from collections.abc import Iterator, Sequence
from contextlib import closing
from itertools import pairwise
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
from cablelife.ledger.store.encoding import pack_all, unpack
from cablelife.ledger.store.sealed_days import is_summarised, summarised_days
from cablelife.physics.arrays import Mask
from cablelife.times import DAY, ceil_to, floor_to

Kind = Literal["live", "kept", "summary"]
"""Live readings give way to a summary after the revision window; kept ones stay."""

_WITHIN = "circuit = :circuit AND last_us >= :start AND last_us < :midnight AND first_us < :end"


class Filed(NamedTuple):
    new: int
    known: int


class _Day(NamedTuple):
    """Rows of one UTC day."""

    rows: Readings
    first_us: int
    last_us: int
    instants: int
    """How many readings they count as: the distinct times that have a current."""


def _one_day(rows: Readings, instants: int = 0) -> _Day:
    return _Day(rows, int(rows["time_us"].min()), int(rows["time_us"].max()), instants)


def _within(circuit: int, start_us: int, end_us: int) -> dict[str, int]:
    return {"circuit": circuit, "start": start_us, "end": end_us, "midnight": ceil_to(end_us, DAY)}


def load(
    ledger: Ledger, circuit: int, start_us: int, end_us: int, kind: Kind | None = None
) -> Readings:
    """The readings of that time, with some around it, in no order."""
    query = f"SELECT rows FROM reading WHERE {_WITHIN}" + (f" AND kind = '{kind}'" if kind else "")
    blobs = ledger.execute(query, _within(circuit, start_us, end_us))
    return np.frombuffer(b"".join([unpack(blob) for (blob,) in blobs]), READING)


def load_days(
    ledger: Ledger, circuit: int, start_us: int, end_us: int, enough: int
) -> tuple[Readings, int]:
    """Like `load`, but it stops at the first midnight by which it has `enough`, and says when."""
    query = f"SELECT last_us, rows FROM reading WHERE {_WITHIN} ORDER BY last_us"
    parts, size, midnight_us = [], 0, start_us
    with closing(ledger.execute(query, _within(circuit, start_us, end_us))) as blobs:
        for last_us, blob in blobs:
            if last_us >= midnight_us and size >= enough * READING.itemsize:
                end_us = midnight_us
                break
            parts.append(unpack(blob))
            size, midnight_us = size + len(parts[-1]), floor_to(last_us, DAY) + DAY
    return np.frombuffer(b"".join(parts), READING), end_us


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
    days = list(_by_day(rows))
    if not days:
        return Filed(0, 0)
    taken = _taken_days(ledger, circuit, days[0].first_us, days[-1].last_us)
    news, known = [], 0
    for day in days:
        if floor_to(day.first_us, DAY) in taken:
            rest = _without_known(ledger, circuit, day)
            known += day.instants - (rest.instants if rest else 0)
            news += [rest] if rest else []
        else:
            news.append(day)
    new = sum(day.instants for day in news)
    if news:
        _insert(ledger, circuit, news, kind)
        ledger.execute(
            "UPDATE circuit SET readings = readings + ?, newest_us = max(newest_us, ?), "
            "sealed_us = min(sealed_us, ?) WHERE id = ?",
            (new, news[-1].last_us, floor_to(news[0].first_us, DAY), circuit),
        )
        admit(ledger, circuit, news[0].first_us)
    return Filed(new, known)


def _taken_days(ledger: Ledger, circuit: int, first_us: int, last_us: int) -> set[int]:
    """The start of each day on which the ledger may already know something of that stretch."""
    if first_us > ledger.value("SELECT newest_us FROM circuit WHERE id = ?", circuit):
        return set()
    query = f"SELECT DISTINCT last_us / {DAY} * {DAY} FROM reading WHERE {_WITHIN}"
    days = ledger.execute(query, _within(circuit, first_us, last_us + 1))
    return {day_us for (day_us,) in days}.union(
        summarised_days(ledger, circuit, first_us, last_us + 1)
    )


def _without_known(ledger: Ledger, circuit: int, day: _Day) -> _Day | None:
    old = merge(load(ledger, circuit, day.first_us, day.last_us + 1))
    rows = _news(old, day.rows)
    rows = rows[~_summarised(ledger, circuit, rows, floor_to(day.first_us, DAY))]
    if not len(rows):
        return None
    fresh_us = np.setdiff1d(rows["time_us"][is_current(rows)], old["time_us"][is_current(old)])
    return _one_day(rows, fresh_us.size)


def raise_summary(ledger: Ledger, circuit: int, day_us: int, rows: Readings) -> int:
    """Rule 1 for a sealed day: the larger average stands. Gives how many the rows raised."""
    summary = merge(load(ledger, circuit, day_us, day_us + DAY, "summary"))
    if not len(summary):
        return 0
    rules = rules_at(ledger, circuit, day_us).rules
    larger = raised(summary, summarise(rules, State(day_us, day_us), rows, day_us + DAY))
    if len(larger):
        _insert(ledger, circuit, [day := _one_day(larger)], "summary")
        admit(ledger, circuit, day.first_us)
    return len(larger)


def replace_day(ledger: Ledger, circuit: int, day_us: int, rows: Readings, kind: Kind) -> None:
    ledger.execute(f"DELETE FROM reading WHERE {_WITHIN}", _within(circuit, day_us, day_us + DAY))
    if len(rows):
        _insert(ledger, circuit, [_one_day(rows)], kind)


def _insert(ledger: Ledger, circuit: int, days: Sequence[_Day], kind: Kind) -> None:
    blobs = pack_all([day.rows.tobytes() for day in days], kind != "live" and not ledger.scratch)
    for day, blob in zip(days, blobs, strict=True):
        ledger.execute(
            "INSERT INTO reading (circuit, first_us, last_us, kind, rows) VALUES (?, ?, ?, ?, ?)",
            (circuit, day.first_us, day.last_us, kind, blob),
        )


def _by_day(rows: Readings) -> Iterator[_Day]:
    if not len(rows):
        return
    time_us = rows["time_us"]
    first_us, last_us = int(time_us.min()), int(time_us.max())
    instants_us = distinct(time_us[is_current(rows)])
    if first_us // DAY == last_us // DAY:
        yield _Day(rows, first_us, last_us, len(instants_us))
        return
    # Each day keeps the order of its rows, which compresses best and is quickest to merge.
    rows = rows.take((time_us // DAY).argsort(kind="stable"))
    time_us = rows["time_us"]
    starts = np.flatnonzero(np.diff(time_us // DAY, prepend=first_us // DAY - 1))
    firsts_us, lasts_us = np.minimum.reduceat(time_us, starts), np.maximum.reduceat(time_us, starts)
    instants = instants_us.searchsorted(lasts_us, "right") - instants_us.searchsorted(firsts_us)
    for (start, stop), *facts in zip(
        pairwise([*starts.tolist(), len(rows)]),
        firsts_us.tolist(),
        lasts_us.tolist(),
        instants.tolist(),
        strict=True,
    ):
        yield _Day(rows[start:stop], *facts)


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
