"""What is assumed stays in the assumed loss, and the life alarms go by the estimate."""

import math

import numpy as np
import pytest

from cablelife.counter.readings import make_readings
from cablelife.counter.trips import Trip
from cablelife.ledger.importing import import_history
from cablelife.ledger.queries import events_in, read_statuses
from cablelife.times import DAY, HOUR, YEAR, parse_time
from tests.alarm_rig import IZ, SOUND, years_ago


def status(plant):
    return read_statuses(plant.plant)[0]


def bring_in(plant, start_us, days, load, trips=()):
    time_us = start_us + HOUR * np.arange(24 * days)
    rows = [make_readings(time_us, load * IZ, HOUR, spot=False)]
    import_history(plant.plant, plant.plant.circuit[0], rows, trips, source="a", dry_run=False)
    plant.turn(60)


def test_an_hours_silence_leaves_no_heat_no_overload_and_no_alarm(rig):
    plant = rig()
    plant.run(30, 60, ambient=40)
    before = status(plant)
    plant.run(60, ambient=40)
    plant.run(3, 60, ambient=40)
    after = status(plant)
    assert after["te_c"] == after["te_max_c"] == pytest.approx(40 + 60 * (60 / IZ) ** 2)
    assert after["current_15min_a"] == pytest.approx(before["current_15min_a"])
    assert after["ll_assumed_h"] > before["ll_assumed_h"] + 0.1
    assert (events_in(plant.ledger), plant.changes("over_temperature")) == ([], [])


def test_an_old_cable_with_one_week_from_long_ago_raises_no_life_alarm(rig):
    plant = rig({"commissioned": years_ago(30)})
    bring_in(plant, parse_time("2002-03-04"), days=7, load=0.4)
    plant.run(2, 0.4 * IZ)
    assert status(plant)["rl_percent"] < -45
    assert (status(plant)["verdict"], plant.active) == ("fine", {})
    assert plant.changes("residual_life") == plant.changes("end_of_life") == []


def test_a_long_gap_raises_no_life_alarm_before_there_is_an_estimate(rig):
    plant = rig({"commissioned": years_ago(21), "initial_life_loss": "0h"})
    bring_in(plant, plant.now - 20 * YEAR, days=1 / 24, load=0.4)
    assert status(plant)["rl_percent"] < 1
    assert list(plant.active) == ["history_unknown"]


def test_an_old_cable_that_is_measured_to_be_overloaded_raises_both(rig):
    plant = rig({"commissioned": years_ago(12)})
    plant.run(23 * 60, 1.05 * IZ, step=15)
    assert not {"residual_life", "end_of_life"} & plant.active.keys()
    plant.run(2 * 60, 1.05 * IZ, step=15)
    assert plant.active["residual_life"]["severity"] == "critical"
    assert "by the estimate" in plant.active["residual_life"]["message"]
    assert "end_of_life" in plant.active
    assert "history_unknown" not in plant.active


def test_history_unknown_is_for_a_range_that_leaves_the_question_open(rig):
    old = {"commissioned": years_ago(25)}
    plant = rig(old)
    bring_in(plant, plant.now - 28 * DAY, days=28, load=0.8)
    assert (status(plant)["verdict"], list(plant.active)) == ("watch", ["history_unknown"])
    assert "import its earlier currents" in plant.active["history_unknown"]["message"]
    plant.configure(old | {"load_growth": "3%"})
    plant.run(1, 0.8 * IZ)
    assert (status(plant)["verdict"], plant.active) == ("fine", {})


@pytest.mark.parametrize(("before", "suggested"), [("100%", True), ("110%", False)])
def test_no_initial_loss_is_suggested_against_what_the_user_has_told(rig, before, suggested):
    told = {"load_changed": years_ago(5), "load_before": before}
    plant = rig({"commissioned": years_ago(25)} | told)
    bring_in(plant, plant.now - 8 * DAY, days=8, load=0.83)
    assert ("initial_life_loss" in plant.active["history_unknown"]["message"]) == suggested


def test_one_fault_is_no_pace(rig):
    plant = rig(SOUND)
    start_us = plant.now - 2 * DAY
    fault = Trip(start_us + DAY - 300_000, 32_000**2 * 0.2, 0.2)
    bring_in(plant, start_us, days=2, load=0.8, trips=[fault])
    record = status(plant)
    assert record["ll_fault_h"] > 2000
    assert record["end_of_life"] is record["end_of_life_estimate"] is None
    assert "end_of_life" not in plant.active


def test_repeated_faults_count_in_the_pace_but_for_the_costliest(rig):
    plant = rig(SOUND)
    start_us = plant.now - 10 * DAY
    faults = [Trip(start_us + day * DAY - 300_000, 1.9e8, 0.2) for day in (2, 4, 6, 8)]
    bring_in(plant, start_us, days=10, load=0.8, trips=faults)
    record = status(plant)
    of_load = record["ll_normal_h"] / record["measured_h"]
    of_faults = 0.75 * record["ll_fault_h"] / 8760
    assert of_faults > of_load
    assert math.isclose(record["rtc_mean"], of_load + of_faults, rel_tol=1e-6)
    assert math.isclose(record["rtc_estimate"], record["rtc_mean"], rel_tol=0.01)
