"""History from files. It passes through the same counter as live data, and is kept for life."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import closing, nullcontext
from dataclasses import dataclass, field
from functools import partial
from itertools import pairwise
from typing import cast

import numpy as np

from cablelife.config.circuit import Circuit
from cablelife.config.plant import Plant
from cablelife.counter.events import Event
from cablelife.counter.readings import Channel, Readings, join
from cablelife.counter.spans import NO_SPANS, SPAN, Spans
from cablelife.counter.status import Status
from cablelife.counter.trips import Trip, resolve
from cablelife.errors import InputError
from cablelife.ledger.counting import statuses
from cablelife.ledger.counting.catch_up import (
    Progress,
    count_up,
    give_way,
    in_slices,
    require_monitored,
)
from cablelife.ledger.counting.parameters import differences, enrol, rules_of
from cablelife.ledger.counting.stepper import Stepper
from cablelife.ledger.store import inbox, status_records
from cablelife.ledger.store import readings as reading_store
from cablelife.ledger.store.audit import audit
from cablelife.ledger.store.circuits import StoredCircuit, rules_at, stored_circuit
from cablelife.ledger.store.database import Ledger, opened, scratch_ledger
from cablelife.ledger.store.results import load_events, load_spans
from cablelife.ledger.store.sealed_days import summarised_days
from cablelife.ledger.store.trips import file_trip, reports_of
from cablelife.physics.arrays import Mask
from cablelife.times import DAY, FOREVER, YEAR, floor_to, format_time, now_us

_STRAY_US = 30 * DAY
_AT_A_TIME = 5000
"""About so many readings are handed over in one go, while a running daemon waits."""


@dataclass
class Imported:
    status: Status = field(default_factory=lambda: cast(Status, {}))
    """As of the end of the last reading's hold."""
    new_readings: int = 0
    known_readings: int = 0
    new_trips: int = 0
    remarks: list[str] = field(default_factory=list)
    hours: Spans = field(default_factory=NO_SPANS.copy)
    """Of a dry run that was asked for its results, like `events`. The last may be unfinished."""
    events: list[Event] = field(default_factory=list)


@dataclass
class _Staged:
    """What an import has for one circuit. Its readings wait in a scratch ledger."""

    circuit: Circuit
    key: int
    """In the scratch ledger."""
    trips: Sequence[Trip] = ()
    rejected: Mapping[str, int] = field(default_factory=dict)
    load_end_us: int = 0
    """When the last hold of a phase's current ends; 0 without one."""
    others_end_us: int = 0
    result: Imported = field(default_factory=Imported)

    def add(self, stage: Ledger, rows: Readings) -> None:
        self.result.new_readings += reading_store.file_readings(stage, self.key, rows, "kept").new
        phases = (rows["channel"] <= Channel.L3.value) & ~np.isnan(rows["value"])
        self.load_end_us = max(self.load_end_us, _end_of_holds_us(rows, phases))
        self.others_end_us = max(self.others_end_us, _end_of_holds_us(rows, ~phases))

    def end_us(self, plant: Plant) -> int:
        """How far to count."""
        # An ambient holds for longer than a current, and the time after that is assumed.
        end_us = self.load_end_us or self.others_end_us
        tail_us = max(rules_of(plant, self.circuit).cooling_us, self.circuit.max_hold)
        return max([end_us, *(trip.end_us + tail_us for trip in self.trips)]) or now_us()


def import_history(
    plant: Plant,
    circuit: Circuit,
    pieces: Iterable[Readings],
    trips: Sequence[Trip] = (),
    *,
    source: str,
    dry_run: bool,
    rejected: Callable[[], Mapping[str, int]] = dict,
    progress: Progress | None = None,
    with_results: bool = False,
) -> Imported:
    """Counts and stores past readings and trips. A dry run counts them alone, and stores nothing.

    All pieces are staged first, so an error among them leaves the ledger as it was.
    """
    with closing(scratch_ledger()) as stage:
        with stage.writing():
            staged = _stage(stage, plant, circuit)
            for rows in pieces:
                staged.add(stage, rows)
        staged.trips, staged.rejected = trips, rejected()
        _take_in(plant, stage, [staged], source, dry_run, progress, with_results)
    return staged.result


def import_histories(
    plant: Plant,
    pieces: Iterable[tuple[Circuit, Readings]],
    *,
    source: str,
    dry_run: bool,
    rejected: Callable[[str], Mapping[str, int]] = lambda circuit_id: {},
    progress: Progress | None = None,
) -> dict[str, Imported]:
    """Like `import_history`, for many circuits, by id. One that gets no current is left alone."""
    found: dict[str, _Staged] = {}
    with closing(scratch_ledger()) as stage:
        with stage.writing():
            for circuit, rows in pieces:
                if circuit.id not in found:
                    found[circuit.id] = _stage(stage, plant, circuit)
                found[circuit.id].add(stage, rows)
        loaded = [found[id_] for id_ in plant.monitored if id_ in found and found[id_].load_end_us]
        for staged in loaded:
            staged.rejected = rejected(staged.circuit.id)
        _take_in(plant, stage, loaded, source, dry_run, progress, with_results=False)
    return {staged.circuit.id: staged.result for staged in loaded}


def _stage(stage: Ledger, plant: Plant, circuit: Circuit) -> _Staged:
    require_monitored(circuit)
    return _Staged(circuit, enrol(stage, plant, circuit, now_us()))


def _end_of_holds_us(rows: Readings, which: Mask) -> int:
    ends_us = rows["time_us"] + np.minimum(rows["hold_us"], YEAR)
    return int(ends_us.max(initial=0, where=which))


def _take_in(
    plant: Plant,
    stage: Ledger,
    circuits: Sequence[_Staged],
    source: str,
    dry_run: bool,
    progress: Progress | None,
    with_results: bool,
) -> None:
    """Hands all that is staged over to the ledger, and counts it. A dry run stays on the stage."""
    for staged in circuits:
        place = f'{source}, circuit "{staged.circuit.id}"' if len(circuits) > 1 else source
        _refuse_strays(stage, stored_circuit(stage, staged.key), place)

    def show(done: int, share: float) -> None:
        if progress:
            progress((done + share) / len(circuits))

    with nullcontext(stage) if dry_run else opened(plant.state_dir, create=True) as ledger:
        for done, staged in enumerate(circuits):
            key = staged.key
            if done:
                give_way(ledger)
            if not dry_run:
                with ledger.writing():
                    key = enrol(ledger, plant, staged.circuit, now_us())
                in_slices(ledger, _hand_over(stage, staged, ledger, key))
            _record(ledger, key, staged, source)
            _count(ledger, plant, key, stage, staged, partial(show, done), with_results)


def _hand_over(stage: Ledger, staged: _Staged, ledger: Ledger, key: int) -> Iterator[None]:
    result, row = staged.result, stored_circuit(stage, staged.key)
    result.new_readings = raised = 0
    start_us = floor_to(row.since_us or FOREVER, DAY)
    last_us = floor_to(row.newest_us, DAY) + DAY
    while start_us < last_us:
        rows, end_us = reading_store.load_days(stage, staged.key, start_us, last_us, _AT_A_TIME)
        for day_us in summarised_days(ledger, key, start_us, end_us):
            day = reading_store.load(stage, staged.key, day_us, day_us + DAY)
            raised += reading_store.raise_summary(ledger, key, day_us, day) if len(day) else 0
        new, known = reading_store.file_readings(ledger, key, rows, "kept")
        result.new_readings += new
        result.known_readings += known
        start_us = end_us
        yield
    if raised:
        result.remarks.append(
            f"Some rows fall into time of which only averages are kept. They count as known, and "
            f"raised the {raised:,} averages that they exceed."
        )


def _record(ledger: Ledger, key: int, staged: _Staged, source: str) -> None:
    """Files the trips, the counts of what was rejected, and the circuit's audit entry."""
    result = staged.result
    with ledger.writing():
        known = len(resolve(reports_of(ledger, key)))
        stored = [file_trip(ledger, key, trip) for trip in staged.trips]
        result.new_trips = len(resolve(reports_of(ledger, key))) - known
        if result.new_readings or any(stored):  # a repeated import counts nothing twice
            counts = {(staged.circuit.id, why): count for why, count in staged.rejected.items()}
            inbox.tally(ledger, counts, rejected=True)
        detail = f"{result.new_readings} new readings, {result.new_trips} new trips"
        audit(ledger, key, "import", f"{source}: {detail}")


def _count(
    ledger: Ledger,
    plant: Plant,
    key: int,
    stage: Ledger,
    staged: _Staged,
    progress: Progress,
    with_results: bool,
) -> None:
    result, end_us = staged.result, staged.end_us(plant)
    summarised_h = count_up(ledger, plant, key, end_us, progress)
    with ledger.writing():
        stepper = Stepper(ledger, key)
        state, _ = stepper.peek(end_us)
        up_to_date = state.time_us == stepper.circuit.counted_us  # saves a second estimate
        status = status_records.bare(ledger, key) if up_to_date else None
        status = status or statuses.status_at(stepper, state)
    if with_results:
        hours = load_spans(ledger, key, True, 0, state.time_us)
        result.hours = join(hours, np.frombuffer(state.hour, SPAN))
        result.events = load_events(ledger, key, 0, FOREVER)
    result.status = status_records.completed(ledger, key, status)
    result.remarks += _remarks(stepper, stored_circuit(stage, staged.key), summarised_h)


def _refuse_strays(stage: Ledger, staged: StoredCircuit, source: str) -> None:
    """One row from a logger whose clock was reset would book all the years since as assumed."""
    for day_us, next_us in pairwise(reading_store.days_with_readings(stage, staged.id)):
        if day_us + _STRAY_US < min(next_us, staged.commissioned_us):
            raise InputError(
                f"{source}: rows up to {format_time(day_us)[:10]} are long before both the other "
                f"rows and the commissioning ({format_time(staged.commissioned_us)[:10]}), as from "
                "a clock that was reset; remove them, or correct commissioned"
            )


def _remarks(stepper: Stepper, staged: StoredCircuit, summarised_h: int) -> list[str]:
    row, first_us, remarks = stepper.circuit, staged.since_us, []
    if first_us is not None and first_us < row.commissioned_us:
        remarks.append(
            f"The file starts before the cable was commissioned, {format_time(row.commissioned_us)}"
            ". All of it is counted, and the cable's age runs from the first reading."
        )
    if row.initial_loss_h and first_us == row.since_us:
        remarks.append(
            f"initial_life_loss ({row.initial_loss_h:g} h) stands for the time before the first "
            "reading. If it also covered the time of this file, lower it."
        )
    then, now = (rules_at(stepper.ledger, row.id, t).rules for t in (first_us or FOREVER, FOREVER))
    if then != now:
        remarks.append(
            "The file is counted with the parameters of its time, which have changed since "
            f'({differences(then, now)}). If the old ones were wrong, run "cablelife recount".'
        )
    for edit in stepper.edits:
        during = edit.start_us <= staged.newest_us and edit.end_us > (first_us or 0)
        if during and edit.kind in ("void_currents", "void_ambient"):
            remarks.append(
                f"The readings from {format_time(edit.start_us)} to {format_time(edit.end_us)} "
                "have been voided, and that holds for those in this file too."
            )
    if summarised_h:
        remarks.append(f"{summarised_h} h around the new data were counted again from summaries.")
    return remarks
