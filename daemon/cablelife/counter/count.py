"""One step of the counter."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np

from cablelife.counter.causes import IDLE_LOAD, Causes, attribute
from cablelife.counter.events import Event
from cablelife.counter.faults import fault_of
from cablelife.counter.heat import Heat, heat_up
from cablelife.counter.pieces import cut_into_pieces
from cablelife.counter.readings import Readings
from cablelife.counter.rules import Periods, Rules
from cablelife.counter.sensor_spans import SensorSpans, sensor_spans_of
from cablelife.counter.spans import LOSSES, SPAN, Spans, hours_of, intervals_of
from cablelife.counter.state import Latest, State, Surge
from cablelife.counter.surges import PAUSE_US, Unsurvivable, held_event, over_tk_since, unsurvivable
from cablelife.counter.trips import Trip
from cablelife.counter.uneventful import uneventful_step
from cablelife.times import HOUR


@dataclass(frozen=True)
class Step:
    state: State
    intervals: Spans
    hours: Spans
    """Those that the step finished."""
    events: list[Event]
    """Those that began in the step, and those that were going on at its start."""
    unsurvivable: Sequence[Unsurvivable] = ()
    """The surges that were counted, but are to be held unless they are confirmed (rule 9)."""
    sensor: SensorSpans | None = None


def count(
    rules: Rules,
    state: State,
    readings: Readings,
    trips: Sequence[Trip],
    until_us: int,
    outages: Periods = (),
    held_us: Collection[int] = (),
) -> Step:
    """Counts from the state's time up to, and without, `until_us`.

    Readings may repeat and come in any order; `trips` are as `trips.resolve` gives them. Those
    outside the step are left out. A step that ends inside an interval ends with a short one.
    `held_us` are the starts of the surges to leave out.
    """
    if until_us <= state.time_us:
        raise ValueError(f"the step must end after {state.time_us}, not at {until_us}")
    trips = [trip for trip in trips if state.time_us <= trip.time_us < until_us]
    if not trips and (short := uneventful_step(rules, state, readings, until_us, outages)):
        after, interval = short
        hours, hour = _hours(state, interval, until_us)
        return Step(replace(after, hour=hour), interval, hours, [])
    return count_in_full(rules, state, readings, trips, until_us, outages, held_us)


def count_in_full(
    rules: Rules,
    state: State,
    readings: Readings,
    trips: Sequence[Trip],
    until_us: int,
    outages: Periods = (),
    held_us: Collection[int] = (),
) -> Step:
    """`count` without its short cut. All `trips` lie within the step."""
    inside = (readings["time_us"] >= state.time_us) & (readings["time_us"] < until_us)
    readings = readings if inside.all() else readings.compress(inside)
    faults = [fault for trip in trips if (fault := fault_of(trip, rules.cable))]

    pieces, carry, first_us, surges = cut_into_pieces(
        rules, state, readings, faults, outages, until_us, held_us
    )
    heat = heat_up(rules, state, pieces, trips, first_us, readings)
    causes = attribute(rules, state, heat, first_us)
    intervals = intervals_of(rules, state, heat, causes)
    hours, open_hour = _hours(state, intervals, until_us)

    over_tk_us, to_hold = _past_tk(rules, state, heat, causes, surges)
    lingers = surges and (over_tk_us or surges[-1].end_us + PAUSE_US >= until_us)

    sensor, sensing = None, None
    if compared := heat.compared:
        sensor, hour = sensor_spans_of(compared, intervals["time_us"], compared.after.hour)
        sensing = compared.after._replace(hour=hour)

    last = intervals[-1]
    after = State(
        time_us=until_us,
        born_us=state.born_us if first_us is None else min(state.born_us, first_us),
        loss_h=tuple(float(last[name]) for name in LOSSES),
        guessing=state.guessing,
        guessed_h=state.guessed_h + causes.guessed_h,
        first_reading_us=first_us,
        measured_h=state.measured_h + measured_h(intervals),
        te_max_c=hottest_c(state, intervals),
        theta_k=tuple(heat.theta_k.tolist()),
        carry=carry,
        latest=Latest(
            covered=bool(causes.covered[-1]),
            current_a=float(pieces.load[-1]) * rules.cable.ampacity_a,
            ambient_c=float(pieces.ambient_c[-1]),
            te_c=float(heat.end_c[-1]),
            out_of_service=bool(pieces.out_of_service[-1]),
        ),
        rtc=float(last["llr_h"] / last["span_h"]),
        episode=causes.episode,
        cooling=causes.cooling,
        hour=open_hour,
        gap=heat.gap,
        sensed_h=state.sensed_h + causes.sensed_h,
        idle_h=state.idle_h + causes.idle_h,
        idle_loss_h=state.idle_loss_h + causes.idle_loss_h,
        surge=surges[-1] if lingers else None,
        over_tk_us=over_tk_us,
        sensing=sensing,
    )
    held = [held_event(surge, rules.cable) for surge in surges if surge.held]
    return Step(after, intervals, hours, [*causes.events, *held], to_hold, sensor)


def _hours(state: State, intervals: Spans, until_us: int) -> tuple[Spans, bytes]:
    """The hours that a step's intervals finish, and the summary of the one that they leave open."""
    hours = hours_of(np.frombuffer(state.hour + intervals.tobytes(), SPAN))
    finished = len(hours) - bool(until_us % HOUR)
    return hours[:finished], hours[finished:].tobytes()


def _past_tk(
    rules: Rules, state: State, heat: Heat, causes: Causes, surges: list[Surge]
) -> tuple[int | None, list[Unsurvivable]]:
    """Since when a surge has had the conductor over Tk at the step's end, and those to hold."""
    if not surges:
        return None, []
    over_tk = heat.start_c + heat.end_c > 2 * rules.cable.short_circuit_c
    if not over_tk.any():
        return None, []
    over_tk &= causes.covered & np.logical_not(causes.in_fault)
    edges_us, loaded = heat.pieces.edges_us, heat.pieces.load > IDLE_LOAD
    since_us = over_tk_since(edges_us, over_tk, state.over_tk_us)
    found = unsurvivable(rules.cable, surges, edges_us, over_tk & loaded, since_us)
    if rules.cable.steady:  # a temperature then rests on its whole interval
        found = [Unsurvivable(start_us, at_us + rules.interval_us) for start_us, at_us in found]
    return int(since_us[-1]) if over_tk[-1] else None, found


def measured_h(spans: Spans) -> float:
    return float((spans["coverage"] * spans["span_h"]).sum())


def hottest_c(before: State, spans: Spans) -> float | None:
    earlier_c = -np.inf if before.te_max_c is None else before.te_max_c
    te_max_c = float(np.fmax.reduce(spans["te_max_c"], initial=earlier_c))
    return None if te_max_c == -np.inf else te_max_c
