"""History from files. It passes through the same counter as live data, and can be taken back.

An import is all or nothing. Its readings are staged first, so an error among them changes nothing.
They then go to the ledger in slices, unseen, and one short transaction makes them all count.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from sqlite3 import OperationalError
from typing import cast

import numpy as np

from cablelife.config.circuit import Circuit
from cablelife.config.plant import Plant
from cablelife.counter.events import Event
from cablelife.counter.readings import Readings, join
from cablelife.counter.spans import NO_SPANS, SPAN, Spans
from cablelife.counter.status import Status
from cablelife.counter.trips import Trip, resolve
from cablelife.errors import RunError
from cablelife.estimate.wording import about_the_meter
from cablelife.ledger.counting import statuses
from cablelife.ledger.counting.catch_up import (
    Progress,
    all_or_nothing,
    count_up,
    give_way,
    in_slices,
)
from cablelife.ledger.counting.parameters import differences, enrol
from cablelife.ledger.counting.stepper import Stepper
from cablelife.ledger.known_trips import overruling, resized_by
from cablelife.ledger.queries import uncounted
from cablelife.ledger.staging import Staged
from cablelife.ledger.store import filing, imports, inbox, status_records
from cablelife.ledger.store.amendments import VOIDS
from cablelife.ledger.store.audit import Edit, add_edit, audit
from cablelife.ledger.store.circuits import StoredCircuit, key_of, rules_at, stored_circuit
from cablelife.ledger.store.copies import copy_of_circuit
from cablelife.ledger.store.database import MARKER_FILE, Ledger, discarding, opened, scratch_ledger
from cablelife.ledger.store.filing import Stored
from cablelife.ledger.store.imports import StoredImport, Superseded
from cablelife.ledger.store.lock import sole_import
from cablelife.ledger.store.results import load_events, load_spans
from cablelife.ledger.store.reviews import review_in
from cablelife.ledger.store.sealed_days import summarised_days
from cablelife.ledger.store.trips import file_trip, reports_of
from cablelife.meters.wording import about_past_freezes
from cablelife.times import DAY, FOREVER, format_time, now_us


@dataclass(frozen=True)
class Manner:
    """How an import is to be made."""

    note: str = ""
    replace: bool = False
    """Its readings take the place of what the ledger has for their time, and its fault record
    that of a known trip, however much larger that is."""
    preview: bool = False
    """It is made on a copy of the ledger."""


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
    entry: int | None = None
    """Its number in the audit log; None in a dry run or a preview."""
    before: Status | None = None
    after: Status | None = None
    """These two are what `status` shows; None in a dry run."""


@dataclass
class _Part:
    """One circuit's part of an import, on its way into a ledger."""

    staged: Staged
    key: int = 0
    origin: int = 0
    stored: Stored = field(default_factory=Stored)
    replaces: Sequence[Superseded] = ()
    result: Imported = field(default_factory=Imported)


@dataclass(frozen=True)
class _Job:
    plant: Plant
    source: str
    manner: Manner
    progress: Callable[[_Part, float], None]
    with_results: bool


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
    manner: Manner | None = None,
) -> Imported:
    """Counts and stores past readings and trips. A dry run only counts them, alone."""
    with discarding(scratch_ledger()) as stage:
        with stage.writing():
            staged = Staged(plant, circuit, stage, trips)
            for rows in pieces:
                staged.add(rows)
        staged.rejected = rejected()
        return _take_in(plant, [staged], source, dry_run, manner, progress, with_results)[0]


def import_histories(
    plant: Plant,
    pieces: Iterable[tuple[Circuit, Readings]],
    *,
    source: str,
    dry_run: bool,
    rejected: Callable[[str], Mapping[str, int]] = lambda circuit_id: {},
    progress: Progress | None = None,
    manner: Manner | None = None,
) -> dict[str, Imported]:
    """Like `import_history`, for many circuits, by id. One that gets no current is left alone."""
    found: dict[str, Staged] = {}
    with discarding(scratch_ledger()) as stage:
        with stage.writing():
            for circuit, rows in pieces:
                if circuit.id not in found:
                    found[circuit.id] = Staged(plant, circuit, stage)
                found[circuit.id].add(rows)
        loaded = [found[id_] for id_ in plant.monitored if id_ in found and found[id_].load_end_us]
        for staged in loaded:
            staged.rejected = rejected(staged.circuit.id)
        results = _take_in(plant, loaded, source, dry_run, manner, progress, with_results=False)
    return {staged.circuit.id: result for staged, result in zip(loaded, results, strict=True)}


def _take_in(
    plant: Plant,
    circuits: Sequence[Staged],
    source: str,
    dry_run: bool,
    manner: Manner | None,
    progress: Progress | None,
    with_results: bool,
) -> list[Imported]:
    for staged in circuits:
        several = len(circuits) > 1
        staged.refuse_strays(f'{source}, circuit "{staged.circuit.id}"' if several else source)
    parts = [_Part(staged) for staged in circuits]
    places = {staged.circuit.id: place for place, staged in enumerate(circuits)}

    def show(part: _Part, share: float) -> None:
        if progress:
            progress((places[part.staged.circuit.id] + share) / len(parts))

    job = _Job(plant, source, manner or Manner(), show, with_results)
    if dry_run:
        for part in parts:
            _count_alone(job, part)
    elif job.manner.preview:
        for part in parts:
            with discarding(copy_of_circuit(plant.state_dir, part.staged.circuit.id)) as copy:
                _bring_in(job, copy, [part])
    elif parts:
        with (
            opened(plant.state_dir, create=True) as ledger,
            sole_import(plant.state_dir / MARKER_FILE),
        ):
            _bring_in_wholly(job, ledger, parts)
    return [part.result for part in parts]


def _count_alone(job: _Job, part: _Part) -> None:
    stage, part.key = part.staged.stage, part.staged.key
    part.result.new_readings = part.staged.readings
    with stage.writing():
        _file_trips_and_rejections(stage, part)
    _count(job, stage, part)


def _bring_in_wholly(job: _Job, ledger: Ledger, parts: Sequence[_Part]) -> None:
    try:
        _clear_unfinished(ledger)
        with all_or_nothing(ledger, job.plant):
            _bring_in(job, ledger, parts)
    except KeyboardInterrupt:
        entry = parts[0].result.entry
        if entry and entry in imports.imports_of(ledger, parts[0].key):
            raise RunError(
                f"interrupted, but the import is stored whole, as entry {entry}. The daemon will "
                f'finish counting it, and "cablelife undo {entry}" takes it back'
            ) from None
        raise
    finally:
        with suppress(OperationalError):  # they are unseen, and the next import will try again
            _clear_unfinished(ledger)


def _clear_unfinished(ledger: Ledger) -> None:
    for circuit, origin in imports.unfinished(ledger):
        with ledger.writing():
            imports.remove(ledger, circuit, origin)


def _bring_in(job: _Job, ledger: Ledger, parts: Sequence[_Part]) -> None:
    for part in parts:
        key = key_of(ledger, part.staged.circuit.id)
        part.result.before = None if key is None else status_records.stored(ledger, key)
        if key is not None:
            trips, replace = part.staged.trips, job.manner.replace
            part.result.remarks += resized_by(ledger, key, trips, job.source, replace)
    unknown = uncounted(job.plant, [p.staged.circuit.id for p in parts if not p.result.before])
    for part in parts:
        part.result.before = part.result.before or unknown[part.staged.circuit.id]
        if job.manner.replace:
            part.replaces = part.staged.covered()
        with ledger.writing():
            part.key = enrol(ledger, job.plant, part.staged.circuit, now_us())
            part.origin = imports.begin(ledger, part.key)
        in_slices(ledger, _hand_over(ledger, part))
        give_way(ledger)
    with ledger.writing():
        batch = 0
        for part in parts:
            batch = _complete(job, ledger, part, batch)
    for part in parts:
        give_way(ledger)
        _count(job, ledger, part)
        part.result.after = status_records.stored(ledger, part.key)


def _hand_over(ledger: Ledger, part: _Part) -> Iterator[None]:
    key, replacing, raised = part.key, bool(part.replaces), 0
    for rows, start_us, end_us in part.staged.whole_days():
        for day_us in () if replacing else summarised_days(ledger, key, start_us, end_us):
            day = rows[(rows["time_us"] >= day_us) & (rows["time_us"] < day_us + DAY)]
            if len(day):
                raised += filing.raise_summary(ledger, key, day_us, day, part.origin)
                part.stored = part.stored.plus(Stored(first_us=day_us))
        stored = filing.store(ledger, key, rows, "kept", part.origin, replacing)
        part.stored = part.stored.plus(stored)
        yield
    part.result.new_readings, part.result.known_readings = part.stored.new, part.stored.known
    if raised:
        part.result.remarks.append(
            f"Some rows fall into time of which only summaries are kept. They count as known, and "
            f"raised the {raised:,} averages that they exceed."
        )


def _complete(job: _Job, ledger: Ledger, part: _Part, batch: int) -> int:
    """Makes what was handed over count, under a new audit entry. Gives the batch's number."""
    key, result, end_us = part.key, part.result, part.staged.end_us()
    base_us = imports.base_us(ledger, key, stored_circuit(ledger, key).counted_us)
    filing.announce(ledger, key, part.stored)
    rejected = _file_trips_and_rejections(ledger, part, job.manner.replace)
    detail = f"{job.source}: {result.new_readings} new readings, {result.new_trips} new trips"
    if part.replaces:
        start_us, stop_us = (
            min(p.start_us for p in part.replaces),
            max(p.end_us for p in part.replaces),
        )
        detail += f", in place of those from {format_time(start_us)} to {format_time(stop_us)}"
    entry = audit(ledger, key, "import", detail, job.manner.note)
    if part.replaces:
        add_edit(ledger, key, entry, Edit("supersede", start_us, stop_us))
    first_us = min([part.stored.first_us, end_us, *(trip.time_us for trip in part.staged.trips)])
    times_us = (first_us, end_us, base_us)
    done = StoredImport(part.origin, entry, batch or entry, *times_us, rejected, part.replaces)
    imports.complete(ledger, done)
    result.entry = None if ledger.scratch else entry
    return done.batch


def _file_trips_and_rejections(
    ledger: Ledger, part: _Part, overrule: bool = False
) -> dict[str, int]:
    """Gives what it added to the tallies. That is nothing for a repeated import."""
    staged, before = part.staged, reports_of(ledger, part.key)
    trips = overruling(staged.trips) if overrule else staged.trips
    for trip in trips:
        file_trip(ledger, part.key, trip, origin=part.origin)
    part.result.new_trips = len(resolve(reports_of(ledger, part.key))) - len(resolve(before))
    if not part.result.new_readings and set(trips) <= set(before):
        return {}
    counts = {(staged.circuit.id, why): count for why, count in staged.rejected.items()}
    inbox.tally(ledger, counts, rejected=True)
    return dict(staged.rejected)


def _count(job: _Job, ledger: Ledger, part: _Part) -> None:
    key, result, end_us = part.key, part.result, part.staged.end_us()
    summarised_h = count_up(ledger, job.plant, key, end_us, partial(job.progress, part))
    with ledger.writing():
        stepper = Stepper(ledger, key)
        state, _ = stepper.peek(end_us)
        up_to_date = state.time_us == stepper.circuit.counted_us  # saves a second estimate
        status = status_records.bare(ledger, key) if up_to_date else None
        status = status or statuses.status_at(stepper, state)
    if job.with_results:
        hours = load_spans(ledger, key, True, 0, state.time_us)
        result.hours = join(hours, np.frombuffer(state.hour, SPAN))
        result.events = load_events(ledger, key, 0, FOREVER)
    result.status = status_records.completed(ledger, key, status)
    staged = stored_circuit(part.staged.stage, part.staged.key)
    result.remarks += _remarks(stepper, staged, summarised_h, job.manner.replace)
    result.remarks += (f"The meter is suspect. {words}" for words in about_the_meter(status))
    since_us, findings = staged.since_us or FOREVER, review_in(stepper.circuit).findings
    if past := [f for f in findings if f.is_over and f.end_us > since_us and f.start_us < end_us]:
        result.remarks.append(about_past_freezes(past))


def _remarks(
    stepper: Stepper, staged: StoredCircuit, summarised_h: int, replacing: bool
) -> list[str]:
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
    for edit in () if replacing else stepper.edits:
        during = edit.start_us <= staged.newest_us and edit.end_us > (first_us or 0)
        if during and edit.kind in VOIDS:
            remarks.append(
                f"The readings from {format_time(edit.start_us)} to {format_time(edit.end_us)} "
                "have been voided, and that holds for those in this file too, unless you import "
                "it with --replace."
            )
    if summarised_h:
        remarks.append(f"{summarised_h} h around the new data were counted again from summaries.")
    return remarks
