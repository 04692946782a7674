"""The counter's short cut against the counter in full."""

import math
from dataclasses import astuple, replace

import numpy as np
import pytest

from cablelife.counter.count import count, count_in_full
from cablelife.counter.readings import Channel, join, make_readings
from cablelife.counter.spans import SPAN
from cablelife.counter.state import opening
from cablelife.counter.trips import resolve
from cablelife.counter.uneventful import uneventful_step
from cablelife.physics.thermal import Modes
from cablelife.times import FOREVER, SECOND
from tests.counting import IZ, at, readings, rules, run, trip

END_S = 4500
SLOW = Modes((8.0, 22.0, 28.0), (40.0, 900.0, 20_000.0), 2.0)
MODELS = [
    rules(),
    rules(interval_s=300, gap_load=0.5),
    rules(ambient_c=[10, 12, 45, 22, 28, 34, 38, 37, 31, 24, 16, 11]),
    replace(rules(), cable=replace(rules().cable, modes=SLOW), max_current_a=0.93 * IZ),
]


def mostly_calm(random):
    """Meters that report steadily, and a few of each thing that a counting rule is about."""
    parts = []
    for channel in [*range(random.choice([1, 3])), *[Channel.AMBIENT] * random.integers(2)]:
        step_s = random.choice([10, 10, 45, 200])
        seconds = np.arange(random.choice([0, 0, 700]), END_S, step_s)
        seconds = seconds + random.choice([0, 1]) * random.uniform(0, 3, len(seconds))
        low, high = (20, 60) if channel == Channel.AMBIENT else (0.5 * IZ, 0.94 * IZ)
        value = random.uniform(low, high, len(seconds))
        odd = random.random(len(seconds)) < 0.002
        value[odd] *= random.choice([math.nan, 1.5, 3, 30], odd.sum())
        rows = make_readings(at(0) + seconds * SECOND, value, 2 * step_s * SECOND, channel)
        parts.append(rows[random.random(len(rows)) > 0.05])
    again = parts[0][random.integers(0, len(parts[0]), 3)]
    again["value"] *= random.choice([1, 0.9, 1.05], 3)
    late_us = at(random.integers(END_S // 2, 2 * END_S))
    stray = random.choice([Channel.NEUTRAL, Channel.BREAKER, Channel.TEMPERATURE])
    hold_us = FOREVER if stray == Channel.BREAKER else 60 * SECOND
    parts += again, make_readings([late_us], 0.0, hold_us, stray)
    trips = resolve([trip(random.uniform(1, 3 * END_S), random.choice([3000, 30_000]))])
    off_us = at(random.integers(0, 100) * 60)
    return random.permutation(join(*parts)), trips, [(off_us, off_us + 180 * SECOND)]


def numbers_of(value):
    if isinstance(value, tuple):
        return [number for part in value for number in numbers_of(part)]
    return [value]


def test_the_short_cut_gives_what_the_counter_in_full_gives():
    short = steps = 0
    for seed in range(24):
        random, model = np.random.default_rng(seed), MODELS[seed % len(MODELS)]
        rows, trips, outages = mostly_calm(random)
        state = opening(at(0), at(0))
        ends_us = range(at(0) + model.interval_us, at(END_S) + 1, model.interval_us)
        for until_us in sorted({*ends_us, *(at(s) for s in random.uniform(1, END_S, 5))}):
            own = rows[abs(rows["time_us"] - state.time_us) < 400 * SECOND]
            inside = [t for t in trips if state.time_us <= t.time_us < until_us]
            full = count_in_full(model, state, own, inside, until_us, outages)
            steps += 1
            if not inside and uneventful_step(model, state, own, until_us, outages):
                short += 1
                step = count(model, state, own, trips, until_us, outages)
                assert (step.events, step.sensor) == (full.events, full.sensor)
                assert not full.unsurvivable
                ours, its = (
                    (
                        astuple(replace(s.state, hour=b"")),
                        *np.frombuffer(s.state.hour, SPAN).tolist(),
                        *s.intervals.tolist(),
                        *s.hours.tolist(),
                    )
                    for s in (step, full)
                )
                assert numbers_of(ours) == [
                    pytest.approx(n, rel=1e-12) if isinstance(n, float) else n
                    for n in numbers_of(its)
                ]
            state = full.state
    assert 0.25 * steps < short < 0.9 * steps


def test_an_ordinary_minute_takes_the_short_cut():
    rows = join(*(readings(*((s, 200) for s in range(0, 120, 10)), channel=c) for c in range(3)))
    state = run(rules(), rows, until_s=60).state
    assert uneventful_step(rules(), state, rows, at(120), ())


def test_a_surge_is_forgotten_although_the_minutes_after_it_are_calm():
    rows = readings(*((s, 1.1 * IZ if s == 100 else 150) for s in range(0, 1800, 10)))
    state, surged = None, []
    for until_s in range(60, 1801, 60):
        state = run(rules(), rows, until_s=until_s, state=state).state
        surged.append(state.surge is not None)
    assert surged == [120 <= until_s <= 110 + 20 * 60 for until_s in range(60, 1801, 60)]
