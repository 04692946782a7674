import random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cablelife.alarms.fire.watch import FireWatch
from cablelife.config.circuit import Circuit
from cablelife.physics.fire import Heating
from cablelife.physics.fire_curves import CURVES
from cablelife.studies.fire.simulation import Exposure, simulate
from cablelife.times import SECOND
from tests.plants import FEEDER

START_US = 1_800_000_000 * SECOND
FIVE_CORES = {
    "diameter_mm": 16.04,
    "jacket_mm": 1.64,
    "cores": 5,
    "core_diameter_mm": 2.56,
    "insulation_mm": 0.9,
}
FURNACE = CURVES["furnace-3.6"]


def circuit(**fire):
    return Circuit.model_validate(FEEDER | {"insulation": "XLPE", "fire": FIVE_CORES | fire})


def study_s(curve, initial_c=20, **fire):
    exposure = Exposure("", curve, 0, 7200)
    return simulate(circuit(**fire).fire.cable(), exposure, initial_c).failure_time_s


def sampled(curve, step_s, end_s):
    times_s = np.arange(-2 * step_s, end_s + step_s, step_s, dtype=float)
    return list(zip(times_s.tolist(), curve(np.maximum(times_s, 0)).round(1).tolist(), strict=True))


def feed(readings, watch=None, conductor_c=None):
    watch = watch or FireWatch(circuit())
    return [watch.observe(START_US + round(t * SECOND), c, conductor_c) for t, c in readings]


def every(step_s, temperatures_c):
    return [(index * step_s, value) for index, value in enumerate(temperatures_c)]


def foreseen_s(verdict):
    return (verdict.failure_time_us - START_US) / SECOND


@pytest.mark.parametrize("name", CURVES)
@pytest.mark.parametrize(("step_s", "latest_s"), [(1, 25), (10, 40), (60, 120)])
def test_a_fire_curve_alarms_at_once_and_closes_in_on_the_study(name, step_s, latest_s):
    expected_s = study_s(CURVES[name])
    readings = sampled(CURVES[name], step_s, expected_s + 60)
    verdicts = feed(readings)
    assert not any(verdict.sensor_fault for verdict in verdicts)
    for (time_s, _), verdict in zip(readings, verdicts, strict=True):
        assert verdict.fire or time_s < latest_s
        if verdict.fire:
            assert foreseen_s(verdict) <= expected_s * 1.015
        if time_s >= 120:
            assert foreseen_s(verdict) >= expected_s * 0.93
    assert foreseen_s(verdicts[-1]) == pytest.approx(expected_s, rel=0.015)
    assert verdicts[-1].failure_time_s == pytest.approx(expected_s, rel=0.02)
    assert verdicts[-1].insulation_c > 233


@pytest.mark.parametrize("curve", [lambda t: 20 + 0.003 * t**2, lambda t: 20 + 0.5 * t])
def test_a_fire_that_speeds_up_is_not_taken_for_one_that_levels_off(curve):
    predictions_s = [foreseen_s(v) for v in feed(sampled(curve, 10, 400)) if v.fire]
    assert len(predictions_s) > 20
    assert predictions_s == pytest.approx([study_s(curve)] * len(predictions_s), rel=0.03)


def test_a_noisy_sensor_of_whole_degrees_gives_the_same_prediction():
    noise = random.Random(1)
    readings = [(t, round(c + noise.gauss(0, 0.7))) for t, c in sampled(FURNACE, 1, 400)]
    verdicts = feed(readings)
    assert not any(verdict.sensor_fault for verdict in verdicts)
    assert foreseen_s(verdicts[-1]) == pytest.approx(study_s(FURNACE), rel=0.02)


def test_a_loaded_cable_starts_warm():
    verdict = feed(sampled(FURNACE, 10, 500), conductor_c=85)[-1]
    assert foreseen_s(verdict) == pytest.approx(study_s(FURNACE, 85), rel=0.01)
    assert foreseen_s(verdict) < study_s(FURNACE) - 20


def test_a_cable_in_a_conduit_closes_in_on_the_study():
    conduit = {"conduit_diameter_mm": 32.0, "conduit_wall_mm": 1.5}
    verdict = feed(sampled(FURNACE, 10, 600), FireWatch(circuit(**conduit)))[-1]
    assert foreseen_s(verdict) == pytest.approx(study_s(FURNACE, **conduit), rel=0.01)


def test_a_cable_outlasts_a_fire_that_stays_cool():
    verdict = feed(every(30, [20, 70, 110, 130, *[140, 139, 141] * 20]))[-1]
    assert verdict.fire
    assert (verdict.failure_time_us, verdict.failure_time_s, verdict.sensor_fault) == (None,) * 3


@pytest.mark.parametrize("step_s", [1, 10, 60])
@pytest.mark.parametrize("start", [[], [25, 25], [25, 40, 55, 70]])
def test_a_boiler_room_is_no_fire_and_no_fault(step_s, start):
    verdicts = feed(every(step_s, [*start, *[75, 76.5, 74, 78] * 50]))
    assert not any(verdict.fire or verdict.sensor_fault for verdict in verdicts)


def test_a_slow_climb_alarms_at_the_second_reading_over_the_limit():
    verdicts = feed(every(60, range(60, 103)))
    assert [verdict.fire for verdict in verdicts[-3:]] == [False, True, True]


@pytest.mark.parametrize("step_s", [0.001, 1, 60])
@pytest.mark.parametrize("wild_c", [150, 400, 850, 3276.7, -127, 1e300])
def test_one_wild_reading_is_a_sensor_fault_for_ten_minutes(step_s, wild_c):
    watch = FireWatch(circuit())
    verdicts = feed(every(step_s, [25, 25, wild_c, 25, 25]), watch)
    assert not any(verdict.fire for verdict in verdicts)
    assert f"{wild_c:g} °C" in verdicts[-1].sensor_fault
    assert feed([(900, 25)], watch)[0].sensor_fault is None


@pytest.mark.parametrize(
    ("step_s", "end_c"), [(1, 85), (1, 850), (10, 125), (60, 150), (60, 850), (60, 1372)]
)
def test_a_sensor_that_jumps_to_the_end_of_its_scale_is_faulty_while_it_stays(step_s, end_c):
    noise = random.Random(2)
    stuck_c = [end_c + noise.uniform(-0.3, 0.3) for _ in range(700)]
    verdicts = feed(every(step_s, [25, 25, *stuck_c]))
    assert not any(verdict.fire for verdict in verdicts)
    assert all(verdict.sensor_fault for verdict in verdicts[3:])


def test_a_reading_that_averages_over_the_break_is_no_fire():
    assert not any(verdict.fire for verdict in feed(every(1, [25, 25, 437, 850, 850, 850])))


def test_a_curve_published_without_times_in_one_go_is_a_fire():
    assert feed(every(0.002, [20, 146, 192, 220, 240]))[-1].fire


@pytest.mark.parametrize("step_s", [1, 10])
@pytest.mark.parametrize(("end_c", "known"), [(85, False), (125, False), (250, False), (290, True)])
def test_a_fire_that_saturates_the_sensor_is_taken_to_grow_on(step_s, end_c, known):
    watch = FireWatch(circuit(sensor_max_c=end_c) if known else circuit())
    verdict = feed([(t, min(c, end_c)) for t, c in sampled(FURNACE, step_s, 600)], watch)[-1]
    assert verdict.fire
    assert "hotter than its scale" in verdict.sensor_fault
    assert foreseen_s(verdict) < 1.01 * study_s(FURNACE)


@pytest.mark.parametrize("dead_c", [0, -127, 3276.7])
def test_a_sensor_that_burns_out_leaves_the_prediction_standing(dead_c):
    verdict = feed([(t, c if t <= 200 else dead_c) for t, c in sampled(FURNACE, 10, 400)])[-1]
    assert verdict.sensor_fault
    assert foreseen_s(verdict) == pytest.approx(study_s(FURNACE), rel=0.02)


def test_a_wild_reading_in_a_fire_leaves_no_heat_behind():
    verdict = feed([(t, 1200 if t == 200 else c) for t, c in sampled(FURNACE, 10, 400)])[-1]
    assert foreseen_s(verdict) == pytest.approx(study_s(FURNACE), rel=0.01)


def test_a_fire_ends_after_ten_cool_minutes_and_its_repeats_start_no_other():
    watch, fire = FireWatch(circuit()), sampled(FURNACE, 10, 200)
    feed(fire, watch)
    assert [v.fire for v in feed([(300, 25), (790, 25), (800, 25)], watch)] == [True, True, False]
    assert not any(verdict.fire for verdict in feed(fire, watch))
    second = feed([(t + 2000, c) for t, c in fire], watch)[-1]
    assert foreseen_s(second) - 2000 == pytest.approx(study_s(FURNACE), rel=0.02)


@pytest.mark.parametrize("step_s", [1, 7, 60])
@pytest.mark.parametrize("seed", [None, 1, 2, 3])
def test_the_order_and_repeats_of_readings_hardly_matter(step_s, seed):
    readings = sampled(FURNACE, step_s, 300)
    mixed = readings[::-1] * 2
    if seed:
        random.Random(seed).shuffle(mixed)
    assert foreseen_s(feed(mixed)[-1]) == pytest.approx(foreseen_s(feed(readings)[-1]), rel=0.015)


def test_a_fire_already_burning_at_the_first_reading_is_found():
    assert feed(sampled(FURNACE, 10, 300)[20:])[-1].failure_time_us is not None


def test_a_restart_after_every_reading_loses_nothing():
    readings, saved = sampled(FURNACE, 5, 450), None
    for reading, unbroken in zip(readings, feed(readings), strict=True):
        watch = FireWatch(circuit(), saved)
        [verdict] = feed([reading], watch)
        saved = watch.save()
        assert (verdict.fire, verdict.since_us) == (unbroken.fire, unbroken.since_us)
        if unbroken.fire:
            assert verdict.insulation_c == pytest.approx(unbroken.insulation_c, abs=0.05)
            # The unbroken watch may repeat a prediction that is some readings old.
            assert verdict.failure_time_s == pytest.approx(unbroken.failure_time_s, rel=0.01)


@pytest.mark.parametrize("saved", ["", "{}", "[1]", '{"samples": 3}'])
def test_an_unreadable_saved_state_starts_afresh(saved):
    assert feed(sampled(FURNACE, 10, 60), FireWatch(circuit(), saved))[-1].fire


def test_a_burst_of_readings_takes_few_steps_and_little_memory(monkeypatch):
    steps, step = [], Heating._step
    monkeypatch.setattr(Heating, "_step", lambda *given: steps.append(1) or step(*given))
    watch = FireWatch(circuit(failure_c=400))
    feed(sampled(FURNACE, 1, 1000) * 2, watch)
    assert 1000 < len(steps) < 30_000
    assert len(watch.save()) < 4000


@given(
    st.lists(
        st.tuples(
            st.sampled_from([-700, -30, -1, 0, 1e-6, 1, 10, 60, 900, 20_000, 1e8]),
            st.sampled_from([-127, 20, 25, 60, 85, 99, 101, 125, 125, 200, 400, 850, 1400, 9999]),
        ),
        max_size=80,
    ),
    st.sampled_from([{}, {"sensor_max_c": 125}, {"surface": "fixed"}]),
)
def test_any_readings_give_a_sound_verdict(changes, fire):
    watch, time_s = FireWatch(circuit(**fire)), 0
    for change_s, temperature_c in changes:
        time_s += change_s
        [verdict] = feed([(time_s, temperature_c)], watch)
        assert verdict.fire == (verdict.since_us is not None)
        if verdict.fire:
            assert -100 < verdict.insulation_c < 1500
            assert (verdict.failure_time_s or 0) >= 0
