"""A short cut for the step that a running plant takes for nearly every circuit in every interval.

On a handful of readings, the counter's several hundred array operations cost far more than its
arithmetic. So one interval in which nothing happens is cut into pieces and summed here, with plain
numbers. It applies no counting rule of its own: wherever one could matter, it declines.
"""

import math
from dataclasses import replace
from itertools import pairwise
from operator import mul
from typing import NamedTuple

import numpy as np

from cablelife.counter.readings import Channel, Readings, pack_reading, unpack_readings
from cablelife.counter.rules import Periods, Rules
from cablelife.counter.spans import Spans, covered_interval
from cablelife.counter.state import Carry, Gap, Latest, State
from cablelife.physics.integration import Approach, mean_rtc
from cablelife.times import HOUR, SECOND

_L3, _AMBIENT = Channel.L3.value, Channel.AMBIENT.value
_MOST_ROWS = 400
"""With more, arrays are as quick."""


class _Pieces(NamedTuple):
    edges_us: list[int]
    current_a: list[float]
    ambient_c: list[float]
    sensed: bool
    carry: Carry


def uneventful_step(
    rules: Rules, state: State, readings: Readings, until_us: int, outages: Periods
) -> tuple[State, Spans] | None:
    """The state after a step without trips, but for its `hour`, and the step's one interval.

    None unless every channel is measured throughout, within Iz and below Tz.
    """
    if len(readings) > _MOST_ROWS or not _is_calm(rules, state, until_us, outages):
        return None
    pieces = _pieces(rules, state, readings, until_us)
    if pieces is None:
        return None
    cable, modes = rules.cable, rules.cable.modes
    lengths_us = [end_us - start_us for start_us, end_us in pairwise(pieces.edges_us)]
    duration_s = np.array(lengths_us) / SECOND
    load_squared = (np.array(pieces.current_a) / cable.ampacity_a) ** 2
    base_c = np.array(pieces.ambient_c) + modes.idle_rise_k
    course_k = modes.respond(modes.fitted(state.theta_k), load_squared, duration_s)
    rises_k = course_k.sum(0)
    ends_c = (base_c + rises_k[1:]).tolist()
    te_max_c = max(*(base_c + rises_k[:-1]).tolist(), *ends_c)
    if te_max_c >= cable.rated_c:
        return None
    finals_k = modes.rises * load_squared
    approach = Approach(
        base_c + finals_k.sum(0), course_k[:, :-1] - finals_k, duration_s / modes.taus
    )
    llr_h = float(mean_rtc(cable, approach) @ duration_s) / 3600

    span_us = until_us - state.time_us
    span_h, current_a = span_us / HOUR, pieces.current_a[-1]
    after = replace(
        state,
        time_us=until_us,
        loss_h=(state.loss_h[0] + llr_h, *state.loss_h[1:]),
        measured_h=state.measured_h + span_h,
        sensed_h=state.sensed_h + span_h * pieces.sensed,
        te_max_c=te_max_c if state.te_max_c is None else max(te_max_c, state.te_max_c),
        theta_k=tuple(course_k[:, -1].tolist()),
        carry=pieces.carry,
        latest=Latest(True, current_a, pieces.ambient_c[-1], ends_c[-1]),
        rtc=llr_h / span_h,
        gap=Gap(until_us, current_a),
    )
    squares_a2 = map(mul, pieces.current_a, pieces.current_a)
    return after, covered_interval(
        cable,
        after,
        span_h,
        llr_h,
        i_rms_a=math.sqrt(sum(map(mul, squares_a2, lengths_us)) / span_us),
        ambient_c=sum(map(mul, pieces.ambient_c, lengths_us)) / span_us,
        i_peak_a=max(pieces.current_a),
        te_max_c=te_max_c,
    )


def _is_calm(rules: Rules, state: State, until_us: int, outages: Periods) -> bool:
    """Whether the step is within one interval, and nothing earlier still bears on it."""
    start_us = state.time_us
    return (
        start_us // rules.interval_us == (until_us - 1) // rules.interval_us
        and not rules.cable.steady
        and rules.sensor_drop is None
        and state.gap.since_us == start_us
        and state.first_reading_us is not None
        and state.born_us <= state.first_reading_us <= start_us
        and not (state.carry.faults or state.episode or state.cooling or state.surge)
        and state.over_tk_us is None
        and state.sensing is None
        and not any(since_us < until_us and end_us > start_us for since_us, end_us in outages)
    )


def _pieces(rules: Rules, state: State, readings: Readings, until_us: int) -> _Pieces | None:
    """None unless each channel that was held at the start, and no other, goes on without a gap."""
    start_us, carry = state.time_us, state.carry
    most_a = min(rules.cable.ampacity_a, rules.ceiling_a)
    latest: dict[int, tuple[int, float, int, int, bool]] = {}
    currents_a: dict[int, float] = {}
    for row in unpack_readings(carry.held):
        time_us, value, _, channel, _ = row
        if channel in latest or time_us < carry.cut_us:
            return None
        latest[channel] = row
        if channel <= _L3 and value <= most_a:
            currents_a[channel] = value
        elif channel != _AMBIENT or math.isnan(value):
            return None
    if not currents_a:
        return None
    if sensed := _AMBIENT in latest:
        ambient_c = latest[_AMBIENT][1]
    else:
        ambient_c = float(rules.cable.usual_ambient_c(np.array([start_us]))[0])

    pieces, heard_us = _Pieces([start_us], [], [], sensed, carry), carry.heard_us
    for row in sorted(unpack_readings(readings.tobytes())):
        time_us, value, _, channel, _ = row
        if not start_us <= time_us < until_us:
            continue
        before = latest.get(channel)
        if before is None or not before[0] < time_us <= before[0] + before[2]:
            return None
        latest[channel] = row
        if time_us > pieces.edges_us[-1]:
            pieces.edges_us.append(time_us)
            pieces.current_a.append(max(currents_a.values()))
            pieces.ambient_c.append(ambient_c)
        if channel <= _L3 and value <= most_a:
            currents_a[channel], heard_us = value, time_us
        elif channel == _AMBIENT and not math.isnan(value):
            ambient_c = value
        else:
            return None
    if any(time_us + hold_us < until_us for time_us, _, hold_us, _, _ in latest.values()):
        return None
    pieces.edges_us.append(until_us)
    pieces.current_a.append(max(currents_a.values()))
    pieces.ambient_c.append(ambient_c)
    held = b"".join([pack_reading(*row) for row in latest.values()])
    return pieces._replace(carry=Carry(held, heard_us, carry.cut_us))
