import re

import pytest

from cablelife.ledger.corrections.inspections import record_inspection
from cablelife.ledger.queries import read_statuses
from cablelife.times import DAY, parse_duration
from tests.alarm_rig import IZ, SOUND, years_ago


def spent(years, **alarms):
    """Of a life of 20 y."""
    return {"initial_life_loss": f"{years}y", "alarms": alarms}


def test_a_sound_cable_raises_nothing(rig):
    plant = rig()
    plant.run(40, 0.9 * IZ, ambient=25)
    assert plant.published == []


@pytest.mark.parametrize(
    ("circuit", "severity"),
    [
        (spent(15.9), None),
        (spent(16.1), "warning"),
        (spent(18.1), "critical"),
        (spent(21), "critical"),
        (spent(14.1, residual_life_warning="6y"), "warning"),
        (spent(14.1, residual_life_warning="40 %", residual_life_critical="6y"), "critical"),
        (spent(19, disabled=["residual_life"]), None),
    ],
)
def test_residual_life_follows_its_thresholds(rig, circuit, severity):
    plant = rig(circuit)
    plant.run(2, 100)
    assert plant.active.get("residual_life", {}).get("severity") == severity


def test_a_message_names_the_cable_and_the_assumed_loss(rig):
    plant = rig(spent(17) | {"description": "Pump\nhouse", "site": "North"})
    plant.run(2, 100)
    assert plant.active["residual_life"]["message"] == (
        "feeder-1 (Pump\\nhouse, North): 15 % of its life is left, which is 3.0 y at its rated "
        "temperature. The warning limit is 20 %. "
        "Of the 17.0 y of life lost so far by the count, 17.0 y (100 %) is assumed, not measured."
    )


def test_residual_life_clears_only_well_past_its_threshold(rig):
    plant = rig(spent(16.1))
    for years, active in ((16.1, True), (15.9, True), (15.7, False), (15.9, False)):
        plant.configure(spent(years))
        plant.run(2, 100)
        assert ("residual_life" in plant.active) == active
    assert plant.changes("residual_life") == ["raised", "cleared"]


def test_an_alarm_that_turns_critical_must_be_acknowledged_again(rig, cli):
    plant = rig(spent(17))
    plant.run(2, 100)
    cli("acknowledge", "-c", plant.config, "--all")
    plant.run(2, 100)
    assert plant.active["residual_life"]["acknowledged"]
    plant.configure(spent(19))
    sent = plant.record_notifications()
    plant.run(2, 100)
    assert not plant.active["residual_life"]["acknowledged"]
    assert sent == [("residual_life", "critical")]


def test_an_old_lightly_used_cable_asks_for_its_history_and_after_a_week_suggests_a_value(rig):
    old = {"commissioned": years_ago(19)}
    plant = rig(old)
    sent = plant.record_notifications()
    plant.run(26 * 60, 0.8 * IZ, step=15)
    assert list(plant.active) == ["history_unknown"]
    assert "initial_life_loss" not in plant.active["history_unknown"]["message"]
    plant.run(6 * 24 * 60, 0.8 * IZ, step=15)
    assert sent == [("history_unknown", "warning")]
    value = re.search('initial_life_loss = "(.*?)"', plant.active["history_unknown"]["message"])[1]
    rtc = float(plant.plant.cable(plant.plant.circuit[0]).rtc(30 + 60 * 0.8**2))
    assert parse_duration(value) == pytest.approx(rtc * 19 * 365 * DAY, rel=0.03)

    plant.configure(old | {"initial_life_loss": value})
    plant.run(1, 0.8 * IZ)
    assert plant.active == {}


def test_end_of_life_waits_for_a_day_of_data(rig):
    plant = rig(spent(15.5, end_of_life_horizon="5y"))
    plant.run(23 * 60, IZ, step=15)
    assert plant.active == {}
    plant.run(2 * 60, IZ, step=15)
    (status,) = read_statuses(plant.plant)
    assert list(plant.active) == ["end_of_life"]
    assert status["end_of_life"][:7] in plant.active["end_of_life"]["message"]


def test_an_end_of_life_that_rests_on_the_guess_is_history_unknown(rig):
    alarms = {"end_of_life_horizon": "6y", "end_of_life_min_data": "10min"}
    plant = rig({"commissioned": years_ago(15), "alarms": alarms})
    plant.run(15, IZ)
    assert list(plant.active) == ["history_unknown"]


def test_end_of_life_shows_both_estimates_and_uses_the_earlier(rig):
    alarms = {"end_of_life_min_data": "10min"}
    plant = rig(SOUND | {"commissioned": years_ago(10), "alarms": alarms})
    plant.run(15, IZ)
    assert plant.active == {}
    status = record_inspection(plant.plant, plant.plant.circuit[0], plant.now, 0.05)
    plant.turn()
    inspected, counted = status["end_of_life_inspection"][:10], status["end_of_life_counter"][:10]
    message = plant.active["end_of_life"]["message"]
    assert inspected < counted
    assert f"its end of life, {inspected}, is near" in message
    assert f"the count gives {counted}" in message


def test_many_small_overloads_use_up_the_overcurrent_allowance(rig):
    plant = rig(SOUND | {"thermal_model": "steady", "alarms": {"overcurrent_allowance": "2h"}})
    # Each minute at 102.6 °C costs the same, so the allowance lasts a known number of them.
    rtc = float(plant.plant.cable(plant.plant.circuit[0]).rtc(30 + 60 * 1.1**2))
    plant.run(int(120 / rtc) - 1, 1.1 * IZ)
    assert "overcurrent_allowance" not in plant.active
    plant.run(3, 1.1 * IZ)
    assert "overcurrent_allowance" in plant.active
    assert "event_allowance" not in plant.active
