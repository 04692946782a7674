import math

from cablelife.times import MINUTE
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
