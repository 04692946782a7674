"""Storing readings, each with its origin, and keeping the circuit's count of them."""

from collections.abc import Iterator
from contextlib import contextmanager
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from cablelife.counter.readings import (
    NO_READINGS,
    READING,
    Channel,
    Quantity,
    Readings,
    distinct,
    is_current,
    is_of,
    is_over,
    join,
    merge,
    sort_key,
)
from cablelife.counter.state import State
from cablelife.counter.summary import raised, summarise
from cablelife.ledger.store.amendments import LIVE
from cablelife.ledger.store.circuits import admit, rules_at, stored_circuit, update_circuit
from cablelife.ledger.store.database import Ledger
from cablelife.ledger.store.encoding import pack, pack_readings
from cablelife.ledger.store.readings import WITHIN, Kind, days_with_readings, load, lots, within
from cablelife.ledger.store.sealed_days import is_summarised, summarised_days
from cablelife.physics.arrays import Ints, Mask
from cablelife.times import DAY, FOREVER, floor_to

_WHOLE_ROW = f"V{READING.itemsize}"  # compared as bytes, so that NaN equals NaN


class Filed(NamedTuple):
    """Numbers of instants that have a current within the ceiling."""

    new: int
    known: int


class Stored(NamedTuple):
    """What was stored, for `announce`."""

    new: int = 0
    known: int = 0
    first_us: int = FOREVER
    newest_us: int = 0
    """Of the rows within the ceiling."""

    def plus(self, other: "Stored") -> "Stored":
        return Stored(
            self.new + other.new,
            self.known + other.known,
            min(self.first_us, other.first_us),
            max(self.newest_us, other.newest_us),
        )


class _Day(NamedTuple):
    """Rows of one UTC day."""

    rows: Readings
    first_us: int
    last_us: int


def file_readings(ledger: Ledger, circuit: int, rows: Readings, kind: Kind) -> Filed:
    """Stores readings that no import brought, and has them counted. A repeat changes nothing."""
    stored = store(ledger, circuit, rows, kind)
    announce(ledger, circuit, stored)
    return Filed(stored.new, stored.known)


def store(
    ledger: Ledger,
    circuit: int,
    rows: Readings,
    kind: Kind,
    origin: int = LIVE,
    replacing: bool = False,
) -> Stored:
    """Stores readings without telling the count.

    An import keeps also those that the ledger has from elsewhere, since that may be taken back.
    """
    if not len(rows):
        return Stored()
    days, believed = list(_by_day(rows)), _within_ceiling(ledger, circuit, rows)
    instants_us = _instants_us(believed)
    taken = _taken_days(ledger, circuit, days[0].first_us, days[-1].last_us)
    known, first_us = 0, FOREVER
    for day in days:
        day_us = floor_to(day.first_us, DAY)
        if day_us in taken:
            old = lots(ledger, circuit, day.first_us, day.last_us + 1)
            covered = _summarised(ledger, circuit, day.rows, day_us)
            own_us = instants_us[slice(*instants_us.searchsorted((day_us, day_us + DAY)))]
            fresh_us = np.setdiff1d(
                _instants_us(_within_ceiling(ledger, circuit, day.rows[~covered])),
                _instants_us(
                    _within_ceiling(ledger, circuit, join(NO_READINGS, *(o.rows for o in old)))
                ),
            )
            known += len(own_us) - len(fresh_us)
            news = day.rows if replacing else day.rows[~covered]
            for lot in old if origin == LIVE else ():
                if lot.entry == LIVE:
                    news = news[~np.isin(news.view(_WHOLE_ROW), lot.rows.view(_WHOLE_ROW))]
            if not len(news):
                continue
            day = _one_day(news)
        _insert(ledger, circuit, day, kind, origin)
        first_us = min(first_us, day.first_us)
    newest_us = int(believed["time_us"].max(initial=0)) if first_us < FOREVER else 0
    return Stored(len(instants_us) - known, known, first_us, newest_us)


def announce(ledger: Ledger, circuit: int, stored: Stored) -> None:
    """Makes the count take in what was stored."""
    if stored.first_us < FOREVER:
        ledger.execute(
            "UPDATE circuit SET readings = readings + ?, newest_us = max(newest_us, ?), "
            "sealed_us = min(sealed_us, ?) WHERE id = ?",
            (stored.new, stored.newest_us, floor_to(stored.first_us, DAY), circuit),
        )
        admit(ledger, circuit, stored.first_us)


@contextmanager
def renumbering(ledger: Ledger, circuit: int, start_us: int, end_us: int) -> Iterator[None]:
    """Keeps `readings` and `newest_us` right across a change to the readings of that time."""
    before = number_of(ledger, circuit, start_us, end_us)
    yield
    change = number_of(ledger, circuit, start_us, end_us) - before
    row, newest_us = stored_circuit(ledger, circuit), 0
    for day_us in reversed(days_with_readings(ledger, circuit)):
        rows = _within_ceiling(ledger, circuit, load(ledger, circuit, day_us, day_us + DAY))
        if newest_us := int(rows["time_us"].max(initial=0)):
            break
    update_circuit(ledger, circuit, readings=max(row.readings + change, 0), newest_us=newest_us)


def raise_summary(
    ledger: Ledger, circuit: int, day_us: int, rows: Readings, origin: int = LIVE
) -> int:
    """Rule 1 for a summarised day: the larger average stands. Gives how many the rows raised.

    An import keeps its lower averages too, since a rescale may change which is the larger.
    """
    summary = _summary(ledger, circuit, day_us)
    if not len(summary):
        return 0
    rules = rules_at(ledger, circuit, day_us).rules
    other = summarise(rules, State(day_us, day_us), rows, day_us + DAY)
    if len(averages := raised(summary, other, with_lower=origin != LIVE)):
        _insert(ledger, circuit, day := _one_day(averages), "summary", origin)
        if origin == LIVE:
            admit(ledger, circuit, day.first_us)
    return len(raised(summary, other))


def replace_day(ledger: Ledger, circuit: int, day_us: int, rows: Readings, kind: Kind) -> None:
    """Stores rows in place of all the day's that no import brought."""
    delete = f"DELETE FROM reading WHERE {WITHIN} AND origin = {LIVE}"
    ledger.execute(delete, within(circuit, day_us, day_us + DAY))
    if len(rows):
        _insert(ledger, circuit, _one_day(rows), kind, LIVE)


def pack_day(ledger: Ledger, circuit: int, day_us: int) -> None:
    """Puts a day's live readings into one compressed row."""
    day = (day_us, day_us + DAY)
    rows = join(load(ledger, circuit, *day, "live"), load(ledger, circuit, *day, "packed"))
    delete = f"DELETE FROM reading WHERE {WITHIN} AND kind IN ('live', 'packed')"
    ledger.execute(delete, within(circuit, *day))
    _insert(ledger, circuit, _one_day(rows), "packed", LIVE)


def keep_day(ledger: Ledger, circuit: int, day_us: int) -> None:
    """Marks a day's packed readings as never to be summarised."""
    update = f"UPDATE reading SET kind = 'kept' WHERE {WITHIN} AND kind = 'packed'"
    ledger.execute(update, within(circuit, day_us, day_us + DAY))


def has_only_packed(ledger: Ledger, circuit: int, day_us: int) -> bool:
    query = f"SELECT 1 FROM reading WHERE {WITHIN} AND kind != 'packed'"
    return ledger.execute(query, within(circuit, day_us, day_us + DAY)).fetchone() is None


def has_imported(ledger: Ledger, circuit: int, start_us: int, end_us: int) -> bool:
    query = f"SELECT 1 FROM reading WHERE {WITHIN} AND origin != {LIVE}"
    return ledger.execute(query, within(circuit, start_us, end_us)).fetchone() is not None


def _within_ceiling(ledger: Ledger, circuit: int, rows: Readings) -> Readings:
    time_us = int(rows["time_us"].min(initial=FOREVER))
    while time_us < FOREVER:
        rules, end_us = rules_at(ledger, circuit, time_us)
        if (over := is_over(rows, rules.ceiling_a)).any():
            rows = rows[~(over & (rows["time_us"] >= time_us) & (rows["time_us"] < end_us))]
        time_us = end_us
    return rows


def _instants_us(rows: Readings) -> Ints:
    return distinct(rows["time_us"][is_current(rows)])


def number_of(ledger: Ledger, circuit: int, start_us: int, end_us: int) -> int:
    """The instants with a current on those days, but for any that a summary stands for."""
    number = 0
    for day_us in days_with_readings(ledger, circuit, floor_to(start_us, DAY), end_us):
        rows = load(ledger, circuit, day_us, day_us + DAY)
        rows = rows[~_summarised(ledger, circuit, rows, day_us)]
        number += len(_instants_us(_within_ceiling(ledger, circuit, rows)))
    return number


def _taken_days(ledger: Ledger, circuit: int, first_us: int, last_us: int) -> set[int]:
    """The start of each day on which the ledger may already know something of that stretch."""
    if first_us > ledger.value("SELECT newest_us FROM circuit WHERE id = ?", circuit):
        return set()
    return {
        *days_with_readings(ledger, circuit, first_us, last_us + 1),
        *summarised_days(ledger, circuit, first_us, last_us + 1),
    }


def _insert(ledger: Ledger, circuit: int, day: _Day, kind: Kind, origin: int) -> None:
    quick = kind == "live" or ledger.scratch
    blob = pack(day.rows.tobytes()) if quick else pack_readings(day.rows)
    ledger.execute(
        "INSERT INTO reading (circuit, first_us, last_us, kind, rows, origin) VALUES (?,?,?,?,?,?)",
        (circuit, day.first_us, day.last_us, kind, blob, origin),
    )


def _one_day(rows: Readings) -> _Day:
    return _Day(rows, int(rows["time_us"].min()), int(rows["time_us"].max()))


def _by_day(rows: Readings) -> Iterator[_Day]:
    whole = _one_day(rows)
    if whole.first_us // DAY == whole.last_us // DAY:
        yield whole
        return
    # Each day keeps the order of its rows, which is quickest to merge.
    rows = rows.take((rows["time_us"] // DAY).argsort(kind="stable"))
    time_us = rows["time_us"]
    starts = np.flatnonzero(np.diff(time_us // DAY, prepend=whole.first_us // DAY - 1))
    for (start, stop), first_us, last_us in zip(
        pairwise([*starts.tolist(), len(rows)]),
        np.minimum.reduceat(time_us, starts).tolist(),
        np.maximum.reduceat(time_us, starts).tolist(),
        strict=True,
    ):
        yield _Day(rows[start:stop], first_us, last_us)


def _summary(ledger: Ledger, circuit: int, day_us: int) -> Readings:
    """A day's summary, without what imports have raised."""
    found = lots(ledger, circuit, day_us, day_us + DAY, "summary")
    return merge(join(NO_READINGS, *(lot.rows for lot in found if lot.entry == LIVE)))


def _summarised(ledger: Ledger, circuit: int, rows: Readings, day_us: int) -> Mask:
    """Which rows fall into time that was counted from readings which are gone."""
    if not is_summarised(ledger, circuit, day_us):
        return np.zeros(len(rows), bool)
    summary = _summary(ledger, circuit, day_us)
    if not len(summary):
        return np.zeros(len(rows), bool)
    alike = rows.copy()
    alike["channel"][is_of(rows, Quantity.CURRENTS)] = Channel.L1
    starts, key = sort_key(summary), sort_key(alike)
    latest = starts.searchsorted(key, "right") - 1
    return np.asarray((latest >= 0) & (key < (starts + summary["hold_us"])[latest]))
