from contextlib import closing

import pytest

from tests.alarm_rig import SOUND, Rig, Webhook
from tests.daemons import Daemon, write_live_plant
from tests.servers import Mosquitto

METERS = ("a", "b", "c")
REFUSED = "cannot reach the broker at 127.0.0.1:1883: Connection refused"


@pytest.fixture
def plant(tmp_path):
    circuits = [SOUND | {"id": name, "site": name, "max_hold": "20min"} for name in METERS]
    notify = [{"url_file": "missing", "alarms": ["no_data"], "sites": ["b", "c"]}]
    with closing(Rig(tmp_path, *circuits, notify=notify)) as rig:
        yield rig


def run(plant, minutes, problem=None, heard=()):
    for _ in range(minutes):
        for name in heard:
            plant.send("current", 100, circuit=name)
        plant.alarming.note_broker(problem is None, problem, plant.now)
        plant.turn(60)


def told(plant):
    return plant.ledger.execute("SELECT circuit, severity FROM notification ORDER BY id").fetchall()


def test_an_outage_is_named_once_and_a_meter_that_stays_silent_after_it_is_alarmed(plant, cli):
    run(plant, 3, heard=METERS)
    run(plant, 40, REFUSED)
    plant.restart()
    run(plant, 40, REFUSED)
    assert told(plant) == [("MQTT broker", "warning")] and not plant.active
    assert REFUSED in cli("alarms", "-c", plant.config).err

    # A meter that reports each quarter of an hour needs longer than the grace time to be heard.
    for _ in range(3):
        run(plant, 14)
        run(plant, 1, heard="ab")
    assert told(plant)[1:] == [("MQTT broker", "cleared"), ("c", "warning")]
    assert not cli("alarms", "-c", plant.config).err


def test_a_short_outage_sends_nothing_and_repeated_ones_hide_no_silent_meter(plant):
    run(plant, 3, heard=METERS)
    for _ in range(8):
        run(plant, 1, REFUSED)
        run(plant, 5, heard="ab")
    assert told(plant) == [("c", "warning")]


def test_an_alarm_from_before_an_outage_stays(plant):
    run(plant, 35, heard="ab")
    run(plant, 35, REFUSED)
    assert told(plant) == [("c", "warning"), ("MQTT broker", "warning")]
    assert plant.active["no_data"]["circuit"] == "c"


def test_connections_that_are_lost_at_once_are_one_outage(plant):
    for _ in range(45):
        for problem in (None, "lost the broker"):
            plant.alarming.note_broker(problem is None, problem, plant.now)
            plant.turn(10)
    assert told(plant) == [("MQTT broker", "warning")]


def test_a_daemon_that_starts_without_its_broker_names_that_and_no_meter(tmp_path):
    quick = SOUND | {"max_hold": "1s", "alarms": {"no_data_grace": "1s"}}
    with Mosquitto() as broker, Webhook() as hook:
        broker.stop()
        circuits = [quick | {"id": name} for name in METERS]
        config = write_live_plant(tmp_path, broker, *circuits, notify=[{"url_env": "HOOK"}])
        with Daemon(config, {"HOOK": hook.url}, wait=False) as daemon:
            daemon.until(lambda: hook.received)
            for _ in range(3):
                daemon.settle()
            (named,) = hook.received
            assert named["title"] == "cablelife: MQTT broker: no_data (warning)"
            assert "Connection refused" in named["message"]
            broker.start()
            daemon.until(lambda: "The broker is back" in str(hook.received))
            daemon.status_when(lambda status: status["alarms"] == ["no_data"], "a")
