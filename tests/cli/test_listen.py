import json
import signal
import subprocess
import sys
import time
import tomllib
from contextlib import contextmanager

import pytest

from cablelife.intake.listen.listener import explain
from cablelife.intake.listen.suggestions import suggest_source
from cablelife.mqtt.message import Message
from cablelife.times import SECOND
from tests.plants import write_plant
from tests.routing import Intake, T, recipes
from tests.servers import Mosquitto, free_port, wait_for


def plant_file(folder, broker, *circuits):
    return write_plant(folder, *circuits, mqtt={"port": broker.port})


@contextmanager
def listening(*arguments):
    command = [sys.executable, "-m", "cablelife", "listen", *map(str, arguments)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(command, encoding="utf-8", **pipes) as process:
        try:
            assert process.stderr.readline().startswith("Listening")
            yield process
        finally:
            process.kill()


def test_listen_shows_readings_trips_rejections_and_a_source_to_paste(broker, tmp_path):
    with listening("-c", plant_file(tmp_path, broker), "--count", 5) as process:
        broker.publish("cablelife/feeder-1/current", {"current_a": [1, 2, 3]}, "bad\x1b[2J")
        broker.publish("cablelife/feeder-1/trip", {"id": "a", "i2t_a2s": 8e7, "test": True})
        broker.publish("tele/x/SENSOR", *[{"ENERGY": {"Current": 1}}] * 3)
        broker.publish("cablelife/feedr-1/current", "5")
        out, _ = process.communicate(timeout=60)
    assert process.returncode == 0
    for part in [
        "feeder-1: L1 1 A, L2 2 A, L3 3 A at",
        "takes its arrival time",
        "feeder-1: rejected (not_a_number)",
        "0.1 s, 80,000,000 A²s, test",
        'format = "tasmota"',
        'did you mean "feeder-1"?',
    ]:
        assert part in out
    assert "\x1b" not in out
    assert not (tmp_path / "state").exists()


def test_listen_needs_no_configuration_and_prints_json(broker, cli):
    broker.publish("tele/x/SENSOR", {"ENERGY": {"Current": 1}}, retain=True)
    broker.publish("other", "1", retain=True)
    place = ("--host", "127.0.0.1", "--port", broker.port)
    record = cli("listen", *place, "--topic", "tele/#", "--count", 1, "--json").json
    assert (record["topic"], record["retained"], record["readings"]) == ("tele/x/SENSOR", True, [])
    assert tomllib.loads(record["suggestion"])["circuit"]["source"][0]["format"] == "tasmota"


def test_listen_publishes_only_when_asked(broker, cli, tmp_path):
    path = plant_file(tmp_path, broker, {"source": recipes()["Sparkplug B"]})
    with broker.watch("#") as seen:
        quiet = cli("listen", "-c", path, "--duration", "300ms")
        broker.publish("mark", "1")
        cli("listen", "-c", path, "--ask", "--count", 1)
        wait_for(lambda: len(seen) >= 2)
    assert [message.topic for message in seen] == ["mark", "spBv1.0/plant/NCMD/edge1"]
    assert (quiet.status, quiet.out) == (0, "")
    assert "Nothing arrived" in quiet.err


def test_ctrl_c_stops_listen_quietly(broker, tmp_path):
    with listening("-c", plant_file(tmp_path, broker), "--json") as process:
        broker.publish("cablelife/feeder-1/ambient", {"time": time.time(), "temperature_c": 30})
        assert json.loads(process.stdout.readline())["readings"][0]["channel"] == "ambient"
        process.send_signal(signal.SIGINT)
        assert process.communicate(timeout=60) == ("", "")
    assert process.returncode == 0


def test_an_absent_or_refusing_broker_is_a_failed_run(cli, tmp_path):
    absent = cli("listen", "--host", "127.0.0.1", "--port", free_port())
    assert (absent.status, "cannot reach" in absent.err) == (1, True)
    with Mosquitto("allow_anonymous false") as broker:
        refused = cli("listen", "-c", plant_file(tmp_path, broker))
    assert (refused.status, "refused the login" in refused.err) == (1, True)


@pytest.mark.parametrize(
    "arguments", [("--topic", "a+"), ("--duration", "soon"), ("--port", 1), ("--host", "a/b")]
)
def test_a_wrong_option_is_named(cli, arguments):
    outcome = cli("listen", *arguments)
    assert (outcome.status, outcome.err.startswith(arguments[0])) == (2, True)


@pytest.mark.parametrize(
    ("message", "note"),
    [
        (Message("cablelife/feeder-1/state", b'{"current_a": 1}'), "the daemon publishes this"),
        (Message("cablelife/feeder-1/current", b"1"), 'add one with format = "native"'),
        (Message("m", b"1", retained=True), "retained and has no usable time"),
        (Message("n", b'{"volts": 230}'), "finds nothing new"),
    ],
)
def test_a_message_that_gives_nothing_says_why(message, note):
    intake = Intake({"topic": "m"}, {"topic": "n", "current": "i"})
    record = explain(intake.plant, intake.router, message, T * SECOND)
    assert (note in record["notes"][0], record["suggestion"]) == (True, None)


def test_a_devices_text_stays_text_in_a_suggestion():
    topic = "a'\"\\\n[x]\U0001f50c/current"
    block = suggest_source(Message(topic, b"5"))
    assert tomllib.loads(block)["circuit"]["source"][0]["topic"] == topic
