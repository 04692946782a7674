"""The count with a sensor on the cable. The cable rises by 60 K over 30 °C at Iz."""

import math
from dataclasses import replace

import pytest

from cablelife.counter.readings import Channel
from cablelife.counter.status import headroom_of
from tests.counting import IZ, averages, readings, rules, run, trip

PLAIN = rules()
CONDUCTOR, SURFACE = replace(PLAIN, sensor_drop=0.0), replace(PLAIN, sensor_drop=0.2)


def sensor(value_c, until_s, wobble_k=0.0):
    pairs = ((s, value_c + wobble_k * (s // 60 % 2)) for s in range(0, until_s, 60))
    return readings(*pairs, channel=Channel.TEMPERATURE)


@pytest.mark.parametrize("model", ["transient", "steady"])
@pytest.mark.parametrize(("drop", "value_c"), [(0.0, 90), (0.2, 90 - 0.2 * 60 * 0.25)])
def test_a_sensor_that_puts_the_conductor_at_tz_costs_an_hour_each_hour(model, drop, value_c):
    sensed = replace(rules(thermal_model=model), sensor_drop=drop)
    step = run(sensed, averages((0, 0.5)), sensor(value_c, 3600), until_s=3600)
    assert step.state.losses["ll_normal_h"] == pytest.approx(1)
    (hour,) = step.sensor.hours.tolist()
    assert hour[1:] == pytest.approx((1, 1, value_c, 45))


def test_the_rise_inside_the_cable_follows_a_step_with_its_own_time_constant():
    state = run(SURFACE, averages((0, 0), (600, 1)), sensor(70, 700), until_s=660).state
    tau_s = 0.2 * PLAIN.cable.modes.time_constant_s
    assert state.latest.te_c == pytest.approx(70 + 12 * -math.expm1(-60 / tau_s))


def test_without_the_key_a_sensors_readings_change_nothing():
    plain = run(PLAIN, averages((0, 0.8)), until_s=3600).state
    state = run(PLAIN, averages((0, 0.8)), sensor(120, 3600), until_s=3600).state
    assert (state.loss_h, state.latest) == (plain.loss_h, plain.latest)


def test_the_model_goes_on_when_the_sensor_falls_silent():
    step = run(CONDUCTOR, averages((0, 1)), sensor(70, 60), until_s=3600)
    assert step.intervals["te_c"][[19, 20]] == pytest.approx([70, 90])
    assert step.state.sensing.state == "silent"


@pytest.mark.parametrize(("load", "value_c"), [(1, 33), (0.1, -40)])
def test_a_sensor_that_has_come_off_does_not_cool_the_cable(load, value_c):
    state = run(SURFACE, averages((0, load)), sensor(value_c, 3600, 0.1), until_s=3600).state
    assert state.sensing.state == "too_cool"
    assert state.ll_h == pytest.approx(run(PLAIN, averages((0, load)), until_s=3600).state.ll_h)


@pytest.mark.parametrize(
    ("wobble_k", "state", "te_c"), [(0, "frozen", 90), (0.1, "counting", 60.1)]
)
def test_a_value_that_stands_still_under_a_rising_load_is_frozen(wobble_k, state, te_c):
    rows = averages((0, 0.7), (3600, 1)), sensor(60, 21_600, wobble_k)
    after = run(CONDUCTOR, *rows, until_s=21_600).state
    assert (after.sensing.state, after.latest.te_c) == (state, pytest.approx(te_c))


def test_a_slow_sensor_does_not_hide_the_heat_of_a_trip():
    load, trips = averages((0, 1), (660, 1)), [trip(600, 25_000)]
    plain = run(PLAIN, load, trips=trips, until_s=7200).state
    sensed = run(SURFACE, load, sensor(70, 7200, 0.1), trips=trips, until_s=7200).state
    assert plain.losses["ll_fault_h"] > 10
    assert sensed.losses["ll_fault_h"] == pytest.approx(plain.losses["ll_fault_h"])
    assert sensed.sensing.state == "counting"


def test_a_trip_starts_from_a_sensor_that_is_hotter_than_the_model():
    step = run(CONDUCTOR, averages((0, 0.5)), sensor(85, 700), trips=[trip(630)], until_s=700)
    assert step.events[0]["ti_c"] == pytest.approx(85)


@pytest.mark.parametrize(("value_c", "room_k"), [(75, 20), (40, 60)])
def test_the_headroom_shrinks_for_a_hot_sensor_and_never_grows(value_c, room_k):
    """75 °C is three times the model's rise, so a third of the model's 60 K takes it to Tz."""
    state = run(CONDUCTOR, averages((0, 0.5)), sensor(value_c, 600), until_s=600).state
    expected_a = IZ * math.sqrt(room_k / 60)
    assert headroom_of(CONDUCTOR, state)["current_4h_a"] == pytest.approx(expected_a)
