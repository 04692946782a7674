"""The shipped Mosquitto settings and ACL, on the real broker with the real daemon."""

import json
import os
import signal
import time
from pathlib import Path

import pytest

from cablelife.times import HOUR, SECOND
from tests.daemons import Daemon, write_live_plant
from tests.servers import Mosquitto as Plain
from tests.servers import Server, program, wait_for

SHIPPED = Path(__file__).parents[2] / "deploy/mosquitto"
USERS = ("cablelife", "meters", "viewer")


class Shipped(Server):
    """Started by the container's script. Only the folders, the user and the address differ."""

    def command(self):
        program("mosquitto", "mosquitto")
        for name in ("config", "data"):
            (self.folder / name).mkdir(exist_ok=True)
        user = "user root\n" if os.geteuid() == 0 else ""
        for source in SHIPPED.iterdir():
            (self.folder / "config" / source.name).write_text(
                source.read_text()
                .replace("/mosquitto/config", f"{self.folder}/config")
                .replace("/mosquitto/data", f"{self.folder}/data")
                .replace("/etc/mosquitto", f"{self.folder}/etc")
                .replace("mosquitto:mosquitto", str(os.geteuid()))
                .replace("listener 1883\n", f"{user}listener {self.port} 127.0.0.1\n")
            )
        passwords = ["DAEMON_PASSWORD=cablelife-key", "METERS_PASSWORD=meters-key"]
        passwords.append("VIEWER_PASSWORD=viewer-key")
        path = f"PATH={os.environ['PATH']}:/usr/sbin"
        return ["env", path, *passwords, "sh", self.folder / "config/start.sh"]

    def login(self, user):
        return Plain.client(self, lambda client: client.username_pw_set(user, f"{user}-key"))


@pytest.fixture
def shipped():
    with Shipped() as server:
        yield server


def daemon_on(shipped, folder, **settings):
    login = {"username": "cablelife", "password_env": "MQTT_PASSWORD"}
    config = write_live_plant(folder, shipped, {"initial_life_loss": "19y"}, mqtt=login | settings)
    return Daemon(config, {"MQTT_PASSWORD": "cablelife-key"})


def watch(client, topic):
    seen, subscribed = {}, []
    client.on_message = lambda _client, _data, message: seen.update(
        {message.topic: message.payload}
    )
    client.on_subscribe = lambda *_: subscribed.append(True)
    client.subscribe(topic, 1)
    wait_for(lambda: subscribed, "the subscription")
    return seen


def test_3000_readings_of_qos_0_outlast_an_absent_daemon_and_a_broker_restart(shipped, tmp_path):
    start_us = time.time_ns() // 1000 - HOUR
    with daemon_on(shipped, tmp_path) as daemon:
        daemon.stop()
        with shipped.login("meters") as meter:
            for number in range(3001):
                reading = json.dumps({"time": start_us + number * SECOND, "current_a": 100})
                # The acknowledgement of the last shows that the broker has them all.
                sent = meter.publish("cablelife/feeder-1/current", reading, int(number == 3000))
            sent.wait_for_publish(60)
        shipped.stop()
        shipped.start()
        daemon.start()
        daemon.status_when(lambda status: status["readings"] == 3001)


@pytest.mark.parametrize("status_topic", ["cablelife/status", "cablelife/status/north"])
def test_the_acl_lets_through_all_that_the_daemon_reads_and_writes(shipped, tmp_path, status_topic):
    with (
        daemon_on(shipped, tmp_path, status_topic=status_topic) as daemon,
        shipped.login("meters") as meter,
        shipped.login("viewer") as viewer,
    ):
        seen = watch(viewer, "cablelife/#")
        meter.publish("cablelife/feeder-1/trip", '{"id": "1", "current_a": 2000}', 1)
        daemon.until(daemon.events, "the trip")
        meter.publish("cablelife/feeder-1/ambient", "35", 1)
        meter.publish("cablelife/feeder-1/current", "100", 1)

        def state():
            return json.loads(seen.get("cablelife/feeder-1/state", "{}"))

        daemon.until(lambda: state().get("ambient_c") == 35, "the state")
        daemon.until(lambda: "cablelife/feeder-1/alarm/residual_life" in seen, "the alarm")
        assert seen[status_topic] == b"online"
        daemon.kill()
        wait_for(lambda: seen[status_topic] == b"offline", "the last will")


def test_each_user_can_write_only_its_own_topics(shipped):
    inputs = ["a/current", "a/trip", "a/ambient"]
    outputs = ["a/state", "a/alarm/no_data", "status"]
    with shipped.login("viewer") as viewer:
        seen = watch(viewer, "cablelife/#")
        for user in USERS:
            with shipped.login(user) as client:
                for topic in inputs + outputs:
                    unique = f"cablelife/{topic}".replace("/a/", f"/{user}/")
                    unique += f"/{user}" if topic == "status" else ""
                    client.publish(unique, "1", 1).wait_for_publish(60)
        with shipped.login("meters") as meter:
            meter.publish("cablelife/last/current", "1", 1).wait_for_publish(60)
        wait_for(lambda: seen.pop("cablelife/last/current", None), "the last message")
    assert {topic.removeprefix("cablelife/") for topic in seen} == {
        *("meters/current", "meters/trip", "meters/ambient"),
        *("cablelife/state", "cablelife/alarm/no_data", "status/cablelife"),
    }


@pytest.mark.parametrize(
    ("line", "words"),
    [("topic read", "a message made the round trip"), ("# topic read", "could not be tried")],
)
def test_check_passes_a_dot_whether_or_not_the_acl_allows_a_round_trip(
    shipped, tmp_path, cli, monkeypatch, line, words
):
    acl, check = shipped.folder / "etc/cablelife.acl", " cablelife/status/check/#"
    acl.write_text(acl.read_text().replace(f"topic read{check}", line + check))
    shipped.process.send_signal(signal.SIGHUP)
    wait_for(lambda: "Reloading config" in (shipped.folder / "log").read_text(), "the reload")
    monkeypatch.setenv("MQTT_PASSWORD", "cablelife-key")
    login = {"username": "cablelife", "password_env": "MQTT_PASSWORD"}
    config = write_live_plant(tmp_path, shipped, {"id": "Q1.2"}, mqtt=login)
    outcome = cli("check", "--connect", "-c", config)
    assert (outcome.status, words in outcome.out) == (0, True)


def test_nobody_connects_without_a_login(shipped, tmp_path, cli):
    outcome = cli("check", "--connect", "-c", write_live_plant(tmp_path, shipped))
    assert outcome.status == 1
    assert "refused the login" in outcome.err
