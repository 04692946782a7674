"""Packing the days that have left the revision window, and summarising them for those who ask."""

from dataclasses import replace

import numpy as np

from cablelife.counter.pieces import cut_into_pieces
from cablelife.counter.readings import (
    AMBIENT_HOLD_US,
    READING,
    Channel,
    Quantity,
    Readings,
    is_of,
    is_over,
)
from cablelife.counter.rules import Rules
from cablelife.counter.state import State
from cablelife.counter.summary import FirstCount, fingerprint, for_summary, overloads_of, summarise
from cablelife.ledger.counting.stepper import Stepper
from cablelife.ledger.store import filing, sealed_days
from cablelife.ledger.store import readings as reading_store
from cablelife.ledger.store.circuits import rules_at
from cablelife.ledger.store.database import Ledger
from cablelife.ledger.store.held_surges import held_overloads
from cablelife.ledger.store.results import load_spans
from cablelife.ledger.store.trips import any_between
from cablelife.times import DAY, HOUR, floor_to

_FORGOTTEN_AFTER = 4
"""Cooling times. Twenty time constants leave 2e-9 of a disturbance."""


def seal_next_day(
    ledger: Ledger, circuit: int, oldest_us: int, unsent_us: int, summarise_before_us: int = 0
) -> bool:
    """Seals the oldest day that has left the revision window. Returns whether there was one.

    Intervals from `unsent_us` on stay, as InfluxDB still needs them. When all are sealed, the
    readings of the days before `summarise_before_us` give way to summaries, a day at a time.
    """
    stepper = Stepper(ledger, circuit)
    sealed_us, limit_us = (
        stepper.circuit.sealed_us,
        floor_to(min(oldest_us, stepper.state.time_us), DAY),
    )
    if (live_us := sealed_days.first_live_us(ledger, circuit, sealed_us, limit_us)) is not None:
        day_us = floor_to(live_us, DAY)
        filing.pack_day(ledger, circuit, day_us)
        sealed_days.drop_details(ledger, circuit, sealed_us, day_us + DAY, unsent_us)
        return True
    sealed_days.drop_details(ledger, circuit, sealed_us, limit_us, unsent_us)
    before_us = min(limit_us, floor_to(summarise_before_us, DAY))
    if (packed_us := reading_store.first_packed_us(ledger, circuit, before_us)) is not None:
        _summarise(stepper, floor_to(packed_us, DAY))
    return packed_us is not None


def summarised_periods(ledger: Ledger, circuit: int, from_us: int) -> list[tuple[int, int]]:
    """The measured hours, from that day on, whose result now comes from summaries."""
    found: dict[int, int] = {}  # the start of each period, by its end
    for day_us, first in sealed_days.first_counts(ledger, circuit, from_us):
        hours = load_spans(ledger, circuit, True, day_us, day_us + DAY)
        rough = (hours["llr_h"] != first.hours["llr_h"]) & (hours["coverage"] > 0)
        for end_us in hours["time_us"][rough].tolist():
            start_us = end_us - HOUR
            found[end_us] = found.pop(start_us, start_us)
    return [(start_us, end_us) for end_us, start_us in found.items()]


def _summarise(stepper: Stepper, day_us: int) -> None:
    ledger, circuit, end_us = stepper.ledger, stepper.circuit.id, day_us + DAY
    opening, closing = stepper.checkpoint(day_us), stepper.checkpoint(end_us)
    rules, rules_end_us = rules_at(ledger, circuit, day_us)
    readings = reading_store.load(ledger, circuit, day_us, end_us)
    # The days that a correction is likeliest to touch stay as they are, so that it is exact.
    if (
        opening is None
        or closing is None
        or opening.first_reading_us is None
        or rules_end_us < end_us
        or stepper.is_sealed(day_us)  # these came later, when the window was widened
        or not filing.has_only_packed(ledger, circuit, day_us)
        or is_over(readings, rules.ceiling_a).any()
        or _has_a_sensor(opening, readings)
        or _is_eventful(stepper, rules, day_us)
        or _follows_an_import(stepper, opening)
    ):
        filing.keep_day(ledger, circuit, day_us)
        return

    untripped = replace(opening, carry=replace(opening.carry, faults=()))
    summary = summarise(rules, untripped, readings, end_us)
    if not rules.cable.steady:
        rules = replace(rules, interval_us=HOUR)
    first = FirstCount(
        opening.loss_h,
        load_spans(ledger, circuit, True, day_us, end_us),
        overloads_of(opening, stepper.count_day(opening, rules, readings, end_us).events),
        closing,
        fingerprint(stepper.count_day(for_summary(opening, summary), rules, summary, end_us).hours),
    )
    sealed_days.save_first_count(ledger, circuit, day_us, first)
    filing.replace_day(ledger, circuit, day_us, summary, "summary")


def _has_a_sensor(opening: State, readings: Readings) -> bool:
    """Whether a sensor on the cable has a say in the day. No summary could stand in for it."""
    held = np.frombuffer(opening.carry.held, READING)
    holding = held[held["hold_us"] > opening.time_us - held["time_us"]]
    return any(is_of(rows, Quantity.TEMPERATURE).any() for rows in (readings, holding))


def _is_eventful(stepper: Stepper, rules: Rules, day_us: int) -> bool:
    """Whether a trip, a held overload or an edit shapes the day, if only by its heat."""
    reach_us = max(rules.max_hold_us, AMBIENT_HOLD_US) + _FORGOTTEN_AFTER * rules.cooling_us
    start_us, end_us = day_us - min(reach_us, DAY), day_us + DAY
    kinds = {e.kind for e in stepper.edits if e.end_us >= start_us and e.start_us < end_us}
    held = held_overloads(stepper.ledger, stepper.circuit.id, 0, end_us)
    return (
        any_between(stepper.ledger, stepper.circuit.id, start_us, end_us)
        or any(event["end_us"] >= start_us for event in held)
        or bool(kinds - {"inspection", "out_of_service"})
        # That may have been left open for years, and matters only where readings are missing.
        or ("out_of_service" in kinds and _has_gap(stepper, rules, start_us, end_us))
    )


def _follows_an_import(stepper: Stepper, opening: State) -> bool:
    """A summary takes in the readings that hold over into its day, and no undo gets them out."""
    held = np.frombuffer(opening.carry.held, READING)
    holding = held["hold_us"] > opening.time_us - held["time_us"]
    times_us = held["time_us"][holding & (held["channel"] != Channel.BREAKER)]
    start_us = int(times_us.min(initial=opening.time_us - DAY))
    return filing.has_imported(stepper.ledger, stepper.circuit.id, start_us, opening.time_us)


def _has_gap(stepper: Stepper, rules: Rules, start_us: int, end_us: int) -> bool:
    state = stepper.checkpoint(floor_to(start_us, DAY))
    if state is None:
        return True
    readings = reading_store.load(stepper.ledger, stepper.circuit.id, state.time_us, end_us)
    pieces = cut_into_pieces(rules, state, readings, (), (), end_us).pieces
    return not pieces.known[pieces.edges_us[1:] > start_us].all()
