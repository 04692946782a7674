"""The hours and the loss at each temperature."""

import math
from datetime import date

import pytest

from cablelife.counter.trips import Trip
from cablelife.ledger.queries import read_statuses, viewing
from cablelife.ledger.store.circuits import key_of
from cablelife.times import DAY, HOUR, floor_to, format_time, now_us, parse_time
from cablelife.web.temperatures import bands_of
from tests.pages import plant_with_page, record

# It follows its load within seconds, so each hour has the steady temperature of its current.
QUICK = {"time_constant": "1s", "commissioned": date(2000, 1, 1)}


def rtc(te_c):
    return 10 ** (6127 * (1 / 363 - 1 / (273 + te_c)))


def bands(plant):
    (status,) = read_statuses(plant)
    times_us = parse_time(status["commissioned"]), parse_time(status["time"])
    with viewing(plant) as ledger:
        found = bands_of(ledger, key_of(ledger, "feeder-1"), *times_us)
    return [dict(zip(found["up_to_c"], found[c], strict=True)) for c in ("hours", "loss_h")]


def test_years_of_measured_hours_fall_into_their_bands_and_assumed_ones_into_none(tmp_path):
    plant = plant_with_page(tmp_path, QUICK)
    day = [0.5 * 298] * 12 + [1.1 * 298] * 2 + [0.8 * 298] * 4 + [math.nan] * 6
    record(plant, day * 400, step_us=HOUR, ago_us=DAY)
    hours, loss_h = bands(plant)
    assert hours == pytest.approx({45: 4800, 70: 1600, 105: 800})
    expected = {45: 4800 * rtc(45), 70: 1600 * rtc(68.4), 105: 800 * rtc(102.6)}
    assert loss_h == pytest.approx(expected, rel=0.01)


def test_a_cable_at_its_ampacity_is_not_above_tz_and_a_fault_is_left_out(tmp_path):
    plant = plant_with_page(tmp_path, QUICK)
    trip = Trip(floor_to(now_us(), HOUR) - 2 * DAY + HOUR // 2, 1e8, 0.2)
    record(plant, [298] * 48, step_us=HOUR, ago_us=DAY, trips=[trip])
    hours, loss_h = bands(plant)
    assert hours == pytest.approx({90: 47})
    assert loss_h == pytest.approx({90: 47}, rel=1e-3)


def test_a_new_cable_has_none_of_the_old_ones_hours(tmp_path, cli):
    plant = plant_with_page(tmp_path, QUICK)
    record(plant, [298] * 48 + [0.8 * 298] * 48, step_us=HOUR, ago_us=DAY)
    time = format_time(floor_to(now_us(), HOUR) - 2 * DAY + HOUR)
    config = tmp_path / "plant.toml"
    assert cli("replace", "-c", config, "--circuit", "feeder-1", "--time", time).status == 0
    assert bands(plant)[0] == pytest.approx({70: 24})
