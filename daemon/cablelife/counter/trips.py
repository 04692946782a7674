"""Reports of protection trips, and how several reports become one trip (counting rule 8)."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Literal

from cablelife.times import DAY, MINUTE, SECOND

Origin = Literal["message", "record", "operator", "overruling_record"]


@dataclass(frozen=True)
class Trip:
    time_us: int
    """The fault's start, or the message's arrival when it is not `timed`."""
    i2t_a2s: float | None
    """The let-through energy; None when the size is unknown."""
    duration_s: float
    id: str | None = None
    timed: bool = True
    estimated: bool = False
    """The size is the circuit's configured let-through energy, not the relay's figure."""
    test: bool = False
    """The relay flagged it as a test: it is recorded and costs nothing."""
    origin: Origin = "message"
    """A fault "record" is a waveform, so its size replaces that of a message, unless that is
    far larger. An "overruling_record" is one that an operator has said is right even so."""
    confirmed: bool = False
    """An operator has said that its implausible size is right (rule 9)."""

    @property
    def end_us(self) -> int:
        return self.time_us + max(1, round(self.duration_s * SECOND))


# How far apart a waveform record and a message may date the same fault.
_RECORD_TOLERANCE_US = {True: 5 * SECOND, False: 60 * SECOND}
_RECORDS = ("record", "overruling_record")
_MOST_SHRINKING = 10
"""Of I²t. A relay's figure may be some times too high; even a 50/5 CT's ratio makes it 100."""
_RECLOSING_US = 5 * MINUTE


def dwarfs(known: Trip, records: Iterable[Trip]) -> bool:
    """Whether a trip is so much larger than its records that they may lack their CT's ratio."""
    # A relay may report the shots of a reclose as one trip.
    shots = [shot for shot in records if abs(shot.time_us - known.time_us) <= _RECLOSING_US]
    total_a2s = sum(shot.i2t_a2s or 0 for shot in shots)
    return not known.test and (known.i2t_a2s or 0) > _MOST_SHRINKING * total_a2s


def resolve(reports: Iterable[Trip]) -> list[Trip]:
    """The trips that the reports stand for, in order of time, whatever the reports' order."""
    ordered = sorted(reports, key=lambda trip: (trip.time_us, trip.id is None, repr(trip)))
    overruling_us = {trip.time_us for trip in ordered if trip.origin == "overruling_record"}
    records = _without_repeats(replace(t, origin="record") for t in ordered if t.origin in _RECORDS)
    trips = _without_repeats(trip for trip in ordered if trip.origin not in _RECORDS)
    pairs = sorted(
        (abs(record.time_us - trip.time_us), r, t)
        for r, record in enumerate(records)
        for t, trip in enumerate(trips)
        if abs(record.time_us - trip.time_us) <= _RECORD_TOLERANCE_US[trip.timed]
    )
    matches: dict[int, int] = {}
    for _, r, t in pairs:
        if r not in matches and t not in matches.values():
            matches[r] = t
            record, trip = records[r], trips[t]
            if record.time_us in overruling_us or not dwarfs(trip, records):
                trips[t] = replace(record, id=trip.id or record.id, test=trip.test)
    trips += [record for r, record in enumerate(records) if r not in matches]
    return sorted(trips, key=lambda trip: (trip.time_us, trip.id or ""))


def _without_repeats(ordered: Iterable[Trip]) -> list[Trip]:
    trips: list[Trip] = []
    by_id: dict[str, int] = {}
    by_time: dict[int, int] = {}
    for report in ordered:
        if report.id is None:
            index = by_time.get(report.time_us)
        else:
            index = by_id.get(report.id)
            if index is not None and report.time_us - trips[index].time_us >= DAY:
                index = None
        if index is None:
            index = len(trips)
            trips.append(report)
        else:
            trips[index] = _combined(trips[index], report)
        by_time.setdefault(report.time_us, index)
        if report.id is not None:
            by_id[report.id] = index
    return trips


def _combined(first: Trip, repeat: Trip) -> Trip:
    """The larger size stands, though a relay's figure beats an estimate; so does its own time."""
    sized = max(
        first,
        repeat,
        key=lambda t: (t.i2t_a2s is not None, not t.estimated, t.i2t_a2s or 0, t.duration_s),
    )
    dated = repeat if repeat.timed and not first.timed else first
    test = first.test or repeat.test
    return replace(sized, time_us=dated.time_us, timed=dated.timed, id=first.id, test=test)
