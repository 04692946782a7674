import math

from cablelife.ledger.store.inbox import clock_offsets
from cablelife.times import HOUR, MINUTE
from tests.alarm_rig import IZ, SOUND

STEADY = SOUND | {"thermal_model": "steady", "alarms": {"over_temperature_delay": "5min"}}


def current_for(te_c):
    return IZ * math.sqrt((te_c - 30) / 60)


def test_full_load_is_no_over_temperature(rig):
    plant = rig()
    plant.run(30, IZ)
    assert plant.active == {}


def test_over_temperature_has_a_delay_and_a_hysteresis(rig):
    plant = rig(STEADY)
    for minutes, te_c, active in (
        (3, 95, False),
        (2, 85, False),
        (3, 95, False),
        (3, 95, True),
        (10, 89, True),
        (2, 87, False),
    ):
        plant.run(minutes, current_for(te_c))
        assert ("over_temperature" in plant.active) == active
    assert plant.changes("over_temperature") == ["raised", "cleared"]


def test_over_temperature_does_not_clear_because_the_data_vanish(rig):
    plant = rig(STEADY)
    plant.run(10, current_for(100))
    plant.restart()
    plant.run(120, step=10)
    assert set(plant.active) == {"over_temperature", "no_data"}


def test_the_delay_counts_the_time_that_a_backlog_shows(rig):
    plant = rig(STEADY)
    late = [{"time": plant.now - m * MINUTE, "current_a": current_for(100)} for m in range(10)]
    plant.send("current", *late)
    plant.turn()
    assert "over_temperature" in plant.active


def test_a_meter_whose_clock_is_an_hour_behind_is_watched_for_heat(rig):
    plant = rig()
    for amps, minutes, is_hot in ((400, 45, True), (100, 30, False)):
        for _ in range(minutes):
            plant.send("current", {"time": plant.now - HOUR, "current_a": amps})
            plant.turn(60)
        assert ("over_temperature" in plant.active) == is_hot
    assert clock_offsets(plant.ledger, "feeder-1") == {"cablelife/feeder-1/current": -3600}
    assert "dated 1 h before they came" in plant.active["no_data"]["message"]


def test_an_overload_that_arrives_an_hour_late_all_at_once_is_alarmed(rig):
    plant = rig()
    times_us = range(plant.now - 2 * HOUR, plant.now - HOUR + 1, MINUTE)
    plant.send("current", *({"time": time_us, "current_a": 400} for time_us in times_us))
    plant.turn(5)
    assert "It carries 400 A" in plant.active["over_temperature"]["message"]
    assert "check the meter's clock" in plant.active["over_temperature"]["message"]


def test_a_meter_of_energy_is_watched_for_heat_though_its_periods_are_over(rig):
    supply = {"unit": "kVAh", "period": "15min", "phases": 1, "voltage_v": 1000}
    plant = rig(SOUND | {"source": [{"topic": "m", "energy": "@"} | supply]})
    for _ in range(3):
        plant.send("", 100, topic="m")
        plant.run(15)
    assert "It carries 400 A" in plant.active["over_temperature"]["message"]
