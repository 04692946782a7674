import numpy as np

from cablelife.ledger.queries import read_statuses
from cablelife.physics.fire_curves import CURVES
from cablelife.times import DAY, SECOND
from tests.alarm_rig import SOUND

WATCHED = SOUND | {"fire": {"diameter_mm": 16.3, "mass_kg_m": 0.529, "jacket_mm": 1.5}}


def furnace_c(seconds):
    return round(float(CURVES["furnace-3.6"](np.array([float(seconds)]))[0]), 1)


def heat(plant, temperatures_c, step_s=10):
    for temperature_c in temperatures_c:
        plant.send("current", 0)
        plant.send("ambient", temperature_c)
        plant.turn(step_s)


def burn(plant):
    heat(plant, [20, 20, *map(furnace_c, range(0, 120, 10))])


def cool(plant):
    heat(plant, [180, 150, 120, 90, 60, *[40] * 11], step_s=60)


def test_a_fire_stays_until_it_is_over_and_acknowledged(rig, cli):
    plant = rig(WATCHED)
    sent = plant.record_notifications()
    burn(plant)
    assert "predicted to fail in" in plant.active["fire"]["message"]
    cool(plant)
    assert sent == [("fire", "critical")]
    plant.restart()
    heat(plant, [25] * 3)
    assert list(plant.active) == ["fire"]
    cli("acknowledge", "fire", "-c", plant.config, "--all")
    heat(plant, [25] * 3)
    assert plant.active == {}


def test_an_acknowledged_fire_goes_on_through_a_restart_and_clears_when_it_is_over(rig, cli):
    plant = rig(WATCHED)
    burn(plant)
    cli("acknowledge", "fire", "-c", plant.config, "--all")
    before = plant.active["fire"]
    plant.restart()
    sent = plant.record_notifications()
    heat(plant, map(furnace_c, range(120, 150, 10)))
    after = plant.active["fire"]
    assert after["acknowledged"] and after["fire_start"] == before["fire_start"]
    assert after["temperature_c"] == furnace_c(140)
    cool(plant)
    assert sent == [("fire", "cleared")]


def test_a_second_fire_calls_again(rig):
    plant = rig(WATCHED)
    sent = plant.record_notifications()
    burn(plant)
    cool(plant)
    burn(plant)
    assert sent == [("fire", "critical")] * 2


def test_a_fire_is_found_after_the_clock_was_taken_back(rig, cli):
    plant = rig(WATCHED)
    burn(plant)
    cool(plant)
    cli("acknowledge", "-c", plant.config, "--all")
    plant.now -= DAY
    burn(plant)
    assert "predicted to fail in" in plant.active["fire"]["message"]


def test_a_fire_that_destroys_its_sensor_can_be_cleared(rig, cli):
    plant = rig(WATCHED)
    burn(plant)
    plant.run(70, 0, step=10)
    assert "fallen silent" in plant.active["fire"]["message"]
    cli("acknowledge", "fire", "-c", plant.config, "--all")
    plant.run(10, 0)
    assert "fire" not in plant.active


def test_a_fire_that_is_over_by_the_end_of_a_backlog_still_alarms(rig):
    plant = rig(WATCHED)
    values = [20, 20, *map(furnace_c, range(0, 120, 10)), 180, 150, 120, 90, *[40] * 70]
    start_us = plant.now - 10 * SECOND * len(values)
    backlog = [
        {"time": start_us + 10 * SECOND * i, "temperature_c": c} for i, c in enumerate(values)
    ]
    plant.send("ambient", *backlog)
    assert "It has cooled since" in plant.active["fire"]["message"]


def test_one_wild_reading_raises_no_data_for_ten_minutes(rig):
    plant = rig(WATCHED)
    heat(plant, [25, 25, 850])
    assert list(plant.active) == ["no_data"]
    plant.restart()
    heat(plant, [25] * 5, step_s=60)
    assert list(plant.active) == ["no_data"]
    heat(plant, [25] * 7, step_s=60)
    assert plant.changes("no_data") == ["raised", "cleared"]
    assert plant.changes("fire") == []


def test_a_sensor_stuck_at_the_end_of_its_scale_raises_no_data_and_costs_no_life(rig):
    plant = rig(WATCHED)
    heat(plant, [25, 25, *[850] * 30], step_s=60)
    (status,) = read_statuses(plant.plant)
    assert status["alarms"] == ["no_data"]
    assert status["te_max_c"] == 25
    assert plant.changes("no_data") == ["raised"]
