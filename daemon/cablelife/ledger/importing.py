"""History from files. It passes through the same counter as live data, and is kept for life."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, field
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
    in_slices,
    opened_circuit,
    require_monitored,
)
from cablelife.ledger.counting.parameters import differences, enrol, rules_of
from cablelife.ledger.counting.stepper import Stepper
from cablelife.ledger.store import inbox, status_records
from cablelife.ledger.store import readings as reading_store
from cablelife.ledger.store.audit import audit
from cablelife.ledger.store.circuits import StoredCircuit, rules_at, stored_circuit
from cablelife.ledger.store.database import Ledger, scratch_ledger
from cablelife.ledger.store.results import load_events, load_spans
from cablelife.ledger.store.trips import file_trip, reports_of
from cablelife.physics.arrays import Mask
from cablelife.times import DAY, FOREVER, YEAR, format_time, now_us

_STRAY_US = 30 * DAY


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
    require_monitored(circuit)
    result = Imported()
    with closing(scratch_ledger()) as stage:
        with stage.writing():
            staged = enrol(stage, plant, circuit, now_us())
            end_us = others_end_us = 0
            for rows in pieces:
                result.new_readings += reading_store.file_readings(stage, staged, rows, "kept").new
                phases = (rows["channel"] <= Channel.L3.value) & ~np.isnan(rows["value"])
                end_us = max(end_us, _end_of_holds_us(rows, phases))
                others_end_us = max(others_end_us, _end_of_holds_us(rows, ~phases))
            # An ambient holds for longer than a current, and the time after that is assumed.
            end_us = end_us or others_end_us
        _refuse_strays(stage, stored_circuit(stage, staged), source)
        tail_us = max(rules_of(plant, circuit).cooling_us, circuit.max_hold)
        end_us = max([end_us, *(trip.end_us + tail_us for trip in trips)]) or now_us()

        def finish(ledger: Ledger, key: int) -> None:
            with ledger.writing():
                known = len(resolve(reports_of(ledger, key)))
                stored = [file_trip(ledger, key, trip) for trip in trips]
                result.new_trips = len(resolve(reports_of(ledger, key))) - known
                if result.new_readings or any(stored):  # a repeated import counts nothing twice
                    counts = {(circuit.id, reason): count for reason, count in rejected().items()}
                    inbox.tally(ledger, counts, rejected=True)
                detail = f"{result.new_readings} new readings, {result.new_trips} new trips"
                audit(ledger, key, "import", f"{source}: {detail}")
            summarised_h = count_up(ledger, plant, key, end_us, progress)
            with ledger.writing():
                stepper = Stepper(ledger, key)
                state, _ = stepper.peek(end_us)
                status = statuses.status_at(stepper, state)
            if with_results:
                hours = load_spans(ledger, key, True, 0, state.time_us)
                result.hours = join(hours, np.frombuffer(state.hour, SPAN))
                result.events = load_events(ledger, key, 0, FOREVER)
            result.status = status_records.completed(ledger, key, status)
            result.remarks += _remarks(stepper, stored_circuit(stage, staged), summarised_h)

        if dry_run:
            finish(stage, staged)
        else:
            with opened_circuit(plant, circuit, dry_run=False) as (ledger, key):
                in_slices(ledger, _hand_over(stage, staged, ledger, key, result))
                finish(ledger, key)
    return result


def _end_of_holds_us(rows: Readings, which: Mask) -> int:
    ends_us = rows["time_us"] + np.minimum(rows["hold_us"], YEAR)
    return int(ends_us.max(initial=0, where=which))


def _hand_over(
    stage: Ledger, staged: int, ledger: Ledger, key: int, result: Imported
) -> Iterator[None]:
    result.new_readings = 0
    raised = 0
    for day_us in reading_store.days_with_readings(stage, staged):
        rows = reading_store.load(stage, staged, day_us, day_us + DAY)
        raised += reading_store.raise_summary(ledger, key, day_us, rows)
        new, known = reading_store.file_readings(ledger, key, rows, "kept")
        result.new_readings += new
        result.known_readings += known
        yield
    if raised:
        result.remarks.append(
            f"Some rows fall into time of which only averages are kept. They count as known, and "
            f"raised the {raised:,} averages that they exceed."
        )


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
