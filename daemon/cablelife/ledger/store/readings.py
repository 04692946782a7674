"""Reading the stored readings, as they arrived. `filing` stores them."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import closing
from typing import Literal

import numpy as np

from cablelife.counter.readings import NO_READINGS, READING, Readings, join, merge
from cablelife.ledger.store import inbox
from cablelife.ledger.store.amendments import LIVE, Lot
from cablelife.ledger.store.database import Ledger
from cablelife.ledger.store.encoding import unpack
from cablelife.times import DAY, FOREVER, ceil_to, floor_to

Kind = Literal["live", "packed", "kept", "summary"]
"""A day's live readings are packed once it has left the revision window.

Packed ones give way to a summary if the configuration asks for that. Kept ones stay.
"""

WITHIN = "circuit = :circuit AND last_us >= :start AND last_us < :midnight AND first_us < :end"


def within(circuit: int, start_us: int, end_us: int) -> dict[str, int]:
    """The parameters of WITHIN, which finds the rows that touch a stretch of time."""
    return {"circuit": circuit, "start": start_us, "end": end_us, "midnight": ceil_to(end_us, DAY)}


def load(
    ledger: Ledger, circuit: int, start_us: int, end_us: int, kind: Kind | None = None
) -> Readings:
    """The readings of that time, with some around it, in no order."""
    return join(NO_READINGS, *(lot.rows for lot in lots(ledger, circuit, start_us, end_us, kind)))


def lots(
    ledger: Ledger, circuit: int, start_us: int, end_us: int, kind: Kind | None = None
) -> list[Lot]:
    """Like `load`, by origin."""
    return some_days(ledger, circuit, start_us, end_us, FOREVER, kind)[0]


def some_days(
    ledger: Ledger, circuit: int, start_us: int, end_us: int, enough: int, kind: Kind | None = None
) -> tuple[list[Lot], int]:
    """Like `lots`, but it stops at the first midnight by which it has `enough`, and says when."""
    wanted = WITHIN + (f" AND kind = '{kind}'" if kind else "")
    query = f"SELECT last_us, entry, rows FROM filed WHERE {wanted} ORDER BY last_us"
    parts: defaultdict[int, list[bytes]] = defaultdict(list)
    size, midnight_us = 0, start_us
    with closing(ledger.execute(query, within(circuit, start_us, end_us))) as blobs:
        for last_us, entry, blob in blobs:
            if last_us >= midnight_us and size >= enough * READING.itemsize:
                end_us = midnight_us
                break
            parts[entry].append(content := unpack(blob))
            size, midnight_us = size + len(content), floor_to(last_us, DAY) + DAY
    return [Lot(n, np.frombuffer(b"".join(own), READING)) for n, own in parts.items()], end_us


def lots_by_day(ledger: Ledger, circuit: int, start_us: int, end_us: int) -> Iterator[list[Lot]]:
    """Just the readings of that time, with those that still wait in the inbox."""
    blobs = [rows for key, rows in inbox.unfiled(ledger) if key == circuit]
    waiting = Lot(LIVE, np.frombuffer(b"".join(blobs), READING))
    days_us = {*days_with_readings(ledger, circuit, start_us, end_us)}
    for day_us in sorted(days_us.union((waiting.rows["time_us"] // DAY * DAY).tolist())):
        first_us, last_us = max(start_us, day_us), min(end_us, day_us + DAY)
        day = [
            Lot(entry, rows[(rows["time_us"] >= first_us) & (rows["time_us"] < last_us)])
            for entry, rows in (*lots(ledger, circuit, first_us, last_us), waiting)
        ]
        if day := [lot for lot in day if len(lot.rows)]:
            yield day


def day_by_day(ledger: Ledger, circuit: int, start_us: int, end_us: int) -> Iterator[Readings]:
    """Like `lots_by_day`, with each day's merged."""
    for day in lots_by_day(ledger, circuit, start_us, end_us):
        yield merge(join(*(lot.rows for lot in day)))


def days_with_readings(
    ledger: Ledger, circuit: int, start_us: int = 0, end_us: int = FOREVER
) -> list[int]:
    """The start of each UTC day for which readings are filed, in order."""
    query = f"SELECT DISTINCT last_us / {DAY} * {DAY} FROM filed WHERE {WITHIN} ORDER BY 1"
    return [day_us for (day_us,) in ledger.execute(query, within(circuit, start_us, end_us))]


def extent_us(ledger: Ledger, circuit: int) -> tuple[int, int] | None:
    """The times of the first and the last reading that is filed."""
    query = "SELECT min(first_us), max(last_us) FROM filed WHERE circuit = ?"
    first_us, last_us = ledger.execute(query, (circuit,)).fetchone()
    return None if first_us is None else (first_us, last_us)


def first_packed_us(ledger: Ledger, circuit: int, end_us: int) -> int | None:
    """A time on the first day before `end_us` whose readings could give way to a summary."""
    query = "SELECT min(last_us) FROM reading WHERE circuit = ? AND last_us < ? AND kind = 'packed'"
    time_us: int | None = ledger.value(query, circuit, end_us)
    return time_us
