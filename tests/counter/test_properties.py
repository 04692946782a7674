"""What must hold for any data. Hypothesis is seeded in conftest.py."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cablelife.counter.count import count as count_on
from cablelife.counter.readings import NO_READINGS, Channel, join, make_readings
from cablelife.counter.spans import LOSSES, hours_of
from cablelife.counter.state import opening
from cablelife.counter.trips import resolve
from cablelife.physics.thermal import Modes
from cablelife.times import FOREVER, SECOND
from tests.counting import IZ, at, rules, run, trip

END_S = 3 * 3600
THREE_MODES = Modes((8.0, 22.0, 30.0), (40.0, 900.0, 20_000.0), 0.0)
TRANSIENT = [
    rules(),
    rules(gap_load=0.5),
    rules(ambient_c=[10, 12, 45, 22, 28, 34, 38, 37, 31, 24, 16, 11]),
    replace(rules(), cable=replace(rules().cable, modes=THREE_MODES)),
]
TRANSIENT += [replace(TRANSIENT[0], sensor_drop=0.0), replace(TRANSIENT[2], sensor_drop=0.2)]
STEADY = rules(thermal_model="steady")
ALL_MODELS = [*TRANSIENT, STEADY, replace(STEADY, sensor_drop=0.2)]


def random_data(seed):
    """Readings on all channels, with ties, inrushes, gaps and unknowns; and trips of all kinds."""
    random = np.random.default_rng(seed)
    count = random.integers(1, 120)
    channel = random.choice(6, count, p=[0.45, 0.2, 0.1, 0.1, 0.12, 0.03])
    value = random.choice([0, 0.5, 1, 1.3, 1.6, 2, 6, math.nan], count) * IZ
    value *= random.choice([1, 1, 0.93], count)
    hold_us = random.choice([30, 300, 1200], count) * SECOND
    ambient, breaker = channel == Channel.AMBIENT, channel == Channel.BREAKER
    value[ambient] = random.uniform(-10, 60, ambient.sum())
    value[breaker], hold_us[breaker] = random.choice([0, math.nan], breaker.sum()), FOREVER
    times_us = at(0) + random.integers(0, END_S // 20, count) * 20 * SECOND
    rows = make_readings(times_us, value, hold_us, channel, random.random(count) < 0.8)
    sizes = [(5000, 0.1), (20_000, 0.2), (40_000, 0.3), (1500, 90), (1e6, 1)]
    trips = [
        trip(
            random.integers(0, END_S // 60) * 60 - random.choice([0, 0.05, -7]) + 1, *size, id=name
        )
        for size, name in zip(
            random.choice(sizes, random.integers(0, 4)).tolist(),
            random.choice([None, "a", "b"], 3),
            strict=False,
        )
    ]
    count = random.integers(0, 40)
    times_us = at(0) + random.integers(0, END_S // 20, count) * 20 * SECOND
    value = random.choice([31.7, 71.3, 88.1, 131.9, math.nan] if count % 3 else [71.3], count)
    return join(
        rows, make_readings(times_us, value, 1200 * SECOND, Channel.TEMPERATURE)
    ).copy(), trips


data_sets = st.integers(0, 2**32).map(random_data)


def same(values, rel=1e-9):
    return pytest.approx(values, rel=rel, abs=1e-12, nan_ok=True)


@given(data_sets, st.sampled_from(ALL_MODELS), st.integers(0, 2**32))
def test_any_order_and_any_repetition_give_the_same_loss(data, model, seed):
    (rows, trips), random = data, np.random.default_rng(seed)
    repeated = random.permutation(join(rows, rows[random.integers(0, len(rows), 50)]))
    once = run(model, rows, trips=trips, until_s=END_S)
    again = run(model, repeated, trips=trips[::-1] + trips, until_s=END_S)
    assert again.state.loss_h == once.state.loss_h
    assert again.events == once.events


@given(data_sets, st.sampled_from(ALL_MODELS), st.sets(st.integers(1, END_S * 10 - 1), max_size=25))
def test_a_run_split_anywhere_equals_one_run(data, model, tenths):
    rows, trips = data
    cuts_s = {tenth / 10 for tenth in tenths} | {(t.time_us - at(0)) / SECOND + 0.05 for t in trips}
    if model.cable.steady:  # it is defined on whole intervals
        cuts_s = {cut // 60 * 60 for cut in cuts_s} - {0}
    state, events, hours, sensed = None, {}, [], []
    for cut_s in sorted(cuts_s | {END_S}):
        step = run(model, rows, trips=trips, until_s=cut_s, state=state)
        state = step.state
        events |= {(e["kind"], e["time_us"], e.get("id")): e for e in step.events}
        hours += step.hours.tolist()
        sensed += step.sensor.hours.tolist() if step.sensor else []
    whole = run(model, rows, trips=trips, until_s=END_S)
    assert state.loss_h == same(whole.state.loss_h)
    assert state.measured_h == same(whole.state.measured_h)
    assert np.array(hours) == same(np.array(whole.hours.tolist()), rel=1e-6)
    assert np.array(sensed) == same(np.array(whole.sensor.hours.tolist() if whole.sensor else []))
    assert len(events) == len(whole.events)
    for event in whole.events:
        numbers = {key: same(value) for key, value in event.items() if isinstance(value, float)}
        assert events[event["kind"], event["time_us"], event.get("id")] == event | numbers


@given(data_sets, st.sampled_from(ALL_MODELS), st.sets(st.integers(1, END_S // 60 - 1), max_size=9))
def test_the_same_overloads_are_held_wherever_a_run_is_split(data, model, minutes):
    rows, trips = data
    rows["spot"] = False

    def counted(cuts_s, held_us=frozenset()):
        state = opening(at(0), at(0))
        for cut_s in cuts_s:
            step = count_on(model, state, rows, resolve(trips), at(cut_s), (), held_us)
            if step.unsurvivable:
                return counted(cuts_s, held_us | {surge.start_us for surge in step.unsurvivable})
            state = step.state
        return held_us, state.loss_h

    held_us, loss_h = counted([END_S])
    assert counted([*sorted(60 * minute for minute in minutes), END_S]) == (held_us, same(loss_h))


@given(data_sets, st.sampled_from(ALL_MODELS))
def test_life_lost_never_falls_and_its_causes_add_up(data, model):
    step = run(model, data[0], trips=data[1], until_s=END_S)
    by_cause = np.array([step.intervals[name] for name in LOSSES])
    assert (np.diff(by_cause, prepend=0) >= 0).all()
    assert by_cause.sum(0) == same(step.intervals["llr_h"].cumsum())
    assert step.hours["llr_h"].sum() == same(step.state.ll_h)
    for kind, cause in (("trip", "ll_fault_h"), ("overload", "ll_overload_h")):
        booked_h = [e["llr_h"] + e.get("cooling_h", 0) for e in step.events if e["kind"] == kind]
        assert sum(booked_h) == same(step.intervals[cause][-1])


@given(data_sets, st.sampled_from(TRANSIENT), st.sampled_from([1, 10, 900, 3600]))
def test_under_transient_the_loss_does_not_depend_on_the_interval(data, model, interval_s):
    rows, trips = data
    other = replace(model, interval_us=interval_s * SECOND)
    expected = run(model, rows, trips=trips, until_s=END_S).state.ll_h
    assert run(other, rows, trips=trips, until_s=END_S).state.ll_h == same(expected)


def test_an_hour_is_the_sum_of_its_intervals():
    rows = make_readings([at(0), at(600), at(2400)], [100, 300, 200], 600 * SECOND)
    [hour] = hours_of(run(rules(), rows, NO_READINGS, until_s=3600).intervals)
    assert (hour["coverage"], hour["i_peak_a"]) == same((0.5, 300))
    assert hour["i_rms_a"] == same(math.sqrt((100**2 + 300**2 + 200**2) / 3))
