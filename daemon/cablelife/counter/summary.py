"""What stands in for a day's raw readings once they are gone.

A summary is a set of averages over minutes, which the counter takes like any readings. Counting
them only comes close to the first count. So the first count is kept too, with what the summary gave
at that time: an hour for which the summary still gives the same has not been touched by any
correction, and keeps its exact result.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from cablelife.counter.count import Step, hottest_c, measured_h
from cablelife.counter.events import Event, OverloadEvent, is_held
from cablelife.counter.pieces import cut_into_pieces
from cablelife.counter.readings import (
    READING,
    Channel,
    Readings,
    join,
    make_readings,
    merge,
    sort_key,
)
from cablelife.counter.rules import Rules
from cablelife.counter.sensor_spans import SensorSpans
from cablelife.counter.spans import LOSSES, NO_SPANS, Spans
from cablelife.counter.state import State
from cablelife.physics.arrays import Array, Ints, Mask
from cablelife.times import HOUR, MINUTE

SUMMARY_STEP_US = 5 * MINUTE
_SAME_WITHIN = 1e-7


@dataclass(frozen=True)
class FirstCount:
    """A day as it was counted from raw readings."""

    opening_loss_h: tuple[float, ...]
    hours: Spans
    overloads: list[OverloadEvent]
    """One that came over from the day before has what it had cost by then, as `opening_llr_h`."""
    closing: State
    fingerprint: Array
    """Of the same day counted from its summary."""


def summarise(rules: Rules, state: State, readings: Readings, until_us: int) -> Readings:
    """Averages that stand in for readings. None reaches into time that no reading covered."""
    # Without thermal inertia to smooth them, the peaks of single minutes are most of the loss.
    step_us = (
        MINUTE if rules.cable.steady and rules.interval_us % SUMMARY_STEP_US else SUMMARY_STEP_US
    )
    rules = replace(rules, interval_us=step_us)
    pieces = cut_into_pieces(rules, state, readings, (), (), until_us).pieces
    edges_us = pieces.edges_us
    fresh = edges_us[:-1] % step_us == 0
    currents = _means(edges_us, fresh, pieces.known, pieces.load**2, Channel.L1)
    currents["value"] = np.round(np.sqrt(currents["value"]) * rules.cable.ampacity_a, 3)
    ambients = _means(edges_us, fresh, pieces.sensed, pieces.ambient_c, Channel.AMBIENT)
    ambients["value"] = np.round(ambients["value"], 2)
    return join(currents, ambients)


def raised(summary: Readings, other: Readings, with_lower: bool = False) -> Readings:
    """The summary's averages that another one of the same time exceeds, at the other's value.

    `with_lower` adds the rest of them. One that is larger only by rounding keeps its value.
    """
    _, own, its = np.intersect1d(sort_key(summary), sort_key(other), return_indices=True)
    whole = other["hold_us"][its] >= summary["hold_us"][own]
    rows, value = summary[own[whole]], other["value"][its[whole]]
    larger = value > rows["value"] + 0.01
    rows["value"] = np.where(larger, value, np.minimum(value, rows["value"]))
    return rows.compress(larger | with_lower)


def _means(edges_us: Ints, fresh: Mask, valid: Mask, value: Array, channel: Channel) -> Readings:
    first = np.flatnonzero(fresh | np.diff(valid, prepend=~valid[0]))
    length_us = np.diff(edges_us)
    hold_us = np.add.reduceat(length_us, first)
    mean = np.add.reduceat(value * length_us, first) / hold_us
    return make_readings(edges_us[first], mean, hold_us, channel, spot=False)[valid[first]]


def for_summary(state: State, readings: Readings) -> State:
    """A summary already contains the readings that held over from the day before.

    Where it starts with a gap, readings that were imported since may hold over into that.
    """
    held = np.frombuffer(state.carry.held, READING)
    covered = readings["channel"][readings["time_us"] == state.time_us]
    phases = (held["channel"] <= Channel.L3) & (Channel.L1 not in covered)
    ambient = (held["channel"] == Channel.AMBIENT) & (Channel.AMBIENT not in covered)
    kept = phases | ambient | (held["channel"] == Channel.TEMPERATURE)
    return replace(state, carry=replace(state.carry, held=held[kept].tobytes()))


def _held_over(step: Step, first: FirstCount) -> bytes:
    """As at first, with what was imported since. A summary's own rows end with its day."""
    held = np.frombuffer(step.state.carry.held, READING)
    imported = held[held["time_us"] + held["hold_us"] > step.state.time_us]
    if not len(imported):
        return first.closing.carry.held
    # With the marks that may have ended them.
    imported = held[np.isin(held["channel"], imported["channel"])]
    return merge(join(np.frombuffer(first.closing.carry.held, READING), imported)).tobytes()


def fingerprint(hours: Spans) -> Array:
    return np.array((hours["llr_h"], hours["coverage"], np.nan_to_num(hours["te_max_c"])))


def overloads_of(opening: State, events: list[Event]) -> list[OverloadEvent]:
    """The overloads among a day's events, as a FirstCount keeps them."""
    overloads = [event for event in events if event["kind"] == "overload"]
    if opening.episode:
        overloads[0] = {**overloads[0], "opening_llr_h": opening.episode["llr_h"]}
    return overloads


def restore_untouched(before: State, step: Step, first: FirstCount) -> tuple[Step, int]:
    """A day counted from its summary, exact where it can be; and how many hours are not."""
    same = np.asarray(
        np.isclose(fingerprint(step.hours), first.fingerprint, _SAME_WITHIN, 0).all(0)
    )
    hours = np.where(same, first.hours, step.hours)
    for name in ("age_h", "nominal_life_h"):
        hours[name] = step.hours[name]
    for name, then_h, now_h in zip(LOSSES, first.opening_loss_h, before.loss_h, strict=True):
        exact_h = np.diff(first.hours[name], prepend=then_h)
        rough_h = np.diff(step.hours[name], prepend=now_h)
        hours[name] = now_h + np.cumsum(np.where(same, exact_h, rough_h))
    if same.all() and before.loss_h == first.opening_loss_h:
        hours[list(LOSSES)] = first.hours[list(LOSSES)]  # to the last bit, so nothing is sent again

    overloads = _overloads(before, step, first, same)
    others = [event for event in step.events if event["kind"] != "overload" or is_held(event)]
    closing = first.closing if same[-1] else step.state
    state = replace(
        step.state,
        loss_h=tuple(float(hours[name][-1]) for name in LOSSES),
        measured_h=before.measured_h + measured_h(hours),
        te_max_c=hottest_c(before, hours),
        carry=replace(closing.carry, held=_held_over(step, first)),
        theta_k=closing.theta_k,
        gap=closing.gap,
        latest=closing.latest,
        rtc=closing.rtc,
        episode=next((e for e in overloads if e["end_us"] == step.state.time_us), None),
    )
    sensor = step.sensor and SensorSpans(hours=step.sensor.hours)
    restored = Step(state, NO_SPANS, hours, [*others, *overloads], step.unsurvivable, sensor)
    return restored, int((~same).sum())


def _overloads(before: State, step: Step, first: FirstCount, same: Mask) -> list[OverloadEvent]:
    """Each as it was first counted, unless a correction has touched some part of it."""
    exact = [event.copy() for event in first.overloads]
    then = [(e["time_us"], e.pop("opening_llr_h")) for e in exact if "opening_llr_h" in e]
    now = [(e["time_us"], e["llr_h"]) for e in [before.episode] if e]
    same_opening = len(then) == len(now) and all(
        then_us == now_us and math.isclose(then_h, now_h, rel_tol=_SAME_WITHIN)
        for (then_us, then_h), (now_us, now_h) in zip(then, now, strict=True)
    )

    def touched(event: Event) -> bool:
        if event["time_us"] <= before.time_us and not same_opening:
            return True
        start = max(event["time_us"] - before.time_us, 0) // HOUR
        stop = max(event["end_us"] - 1 - before.time_us, 0) // HOUR + 1
        return not same[start:stop].all()

    def meets(event: Event, others: list[OverloadEvent]) -> bool:
        return any(
            event["time_us"] < o["end_us"] and o["time_us"] < event["end_us"] for o in others
        )

    outdated = [event for event in exact if touched(event)]
    rough = [
        event
        for event in step.events
        if event["kind"] == "overload"
        and not is_held(event)
        and (touched(event) or meets(event, outdated))
    ]
    return rough + [event for event in exact if not (touched(event) or meets(event, rough))]
