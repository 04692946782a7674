"""A sensor on the cable, from its messages to the alarms. Half of Iz explains 45 °C."""

from contextlib import closing

import pytest

from cablelife.ledger.store import status_records
from tests.alarm_rig import IZ, SOUND, Rig


@pytest.fixture
def rig(tmp_path):
    with closing(Rig(tmp_path, SOUND | {"sensor": "conductor"})) as rig:
        yield rig


def run(rig, minutes, load, sensor_c):
    for turn in range(minutes // 5):
        rig.send("current", load * IZ + turn % 2 / 100)
        if sensor_c is not None:
            rig.send("temperature", sensor_c + turn % 2 / 100)
        rig.turn(300)
    return status_records.stored(rig.ledger, rig.keys["feeder-1"])


def test_a_lasting_excess_raises_the_alarm_and_only_a_like_load_clears_it(rig):
    status = run(rig, 50, 0.5, 65)
    assert (status["te_c"], status["te_model_c"]) == pytest.approx((65, 45), abs=0.1)
    assert not rig.active
    run(rig, 20, 0.5, 65)
    assert "20.0 K more than 149 A" in rig.active["hotter_than_model"]["message"]
    run(rig, 120, 0, 31)
    assert "hotter_than_model" in rig.active
    run(rig, 10, 0.5, 35)
    assert not rig.active


@pytest.mark.parametrize(
    ("sensor_c", "words"),
    [(None, "has had no usable reading"), (850, "has had no usable"), (31, "is not believed")],
)
def test_a_failed_sensor_raises_no_data_and_the_model_goes_on(rig, sensor_c, words):
    run(rig, 10, 0.9, 75)
    assert run(rig, 40, 0.9, sensor_c)["te_c"] == pytest.approx(30 + 60 * 0.81, abs=0.1)
    assert f"the sensor on the cable {words}" in rig.active["no_data"]["message"]
    run(rig, 10, 0.9, 75)
    assert not rig.active
