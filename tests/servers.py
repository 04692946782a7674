"""Real Mosquitto and InfluxDB servers on free loopback ports."""

import json
import os
import shutil
import socket
import subprocess
import tempfile
import time
import urllib.parse
import urllib.request
import uuid
from contextlib import contextmanager
from pathlib import Path

import paho.mqtt.client as mqtt
import pytest


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def wait_for(condition, what="the condition", timeout=90):
    """The first true value of condition()."""
    deadline = time.monotonic() + timeout
    while not (value := condition()):
        assert time.monotonic() < deadline, f"timed out waiting for {what}"
        time.sleep(0.05)
    return value


def listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def program(name, package):
    path = shutil.which(name, path=f"{os.environ['PATH']}:/usr/sbin")
    if path is None:
        pytest.skip(f"{name} is missing; on Debian or Ubuntu: sudo apt-get install {package}")
    return path


class Server:
    """Started by `with`; it can be stopped and started again on the same port and data."""

    def __init__(self):
        self.folder = Path(tempfile.mkdtemp(prefix="cablelife-test-"))
        self.port = free_port()
        self.process = None

    def start(self):
        command, log = self.command(), self.folder / "log"
        with log.open("a") as output:
            self.process = subprocess.Popen(command, stdout=output, stderr=subprocess.STDOUT)
        wait_for(lambda: self.process.poll() is not None or listening(self.port), command[0])
        assert self.process.poll() is None, log.read_text()

    def stop(self):
        self.process.terminate()
        self.process.wait()

    def kill(self):
        self.process.kill()
        self.process.wait()

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.kill()
        shutil.rmtree(self.folder)


class MqttServer(Server):
    """A broker, with the clients that a test needs."""

    @contextmanager
    def client(self, prepare=lambda client: None):
        client = mqtt.Client(mqtt.CallbackAPIVersion.VERSION2)
        client.max_inflight_messages_set(500)
        prepare(client)
        client.connect("127.0.0.1", self.port)
        client.loop_start()
        try:
            wait_for(client.is_connected, "the test's MQTT connection")
            yield client
        finally:
            client.disconnect()
            client.loop_stop()

    def publish(self, topic, *payloads, retain=False):
        """Returns once the broker has them all. Anything but text and bytes is sent as JSON."""
        with self.client() as client:
            for start in range(0, len(payloads), 500):
                sent = [
                    client.publish(
                        topic, p if isinstance(p, str | bytes) else json.dumps(p), 1, retain
                    )
                    for p in payloads[start : start + 500]
                ]
                for message in sent:
                    message.wait_for_publish(60)

    @contextmanager
    def watch(self, topic):
        """A list that grows with each message on a topic filter."""
        seen, subscribed = [], []
        with self.client() as client:
            client.on_message = lambda _client, _data, message: seen.append(message)
            client.on_subscribe = lambda *_: subscribed.append(True)
            client.subscribe(topic, 1)
            wait_for(lambda: subscribed, "the subscription")
            yield seen

    def retained(self, topic):
        """The retained payloads under a topic filter, by topic."""
        marker = f"marker/{uuid.uuid4().hex}"
        seen = []
        with self.client() as client:
            client.on_message = lambda _client, _data, message: seen.append(message)
            client.subscribe([(topic, 0), (marker, 0)])
            client.publish(marker, "the retained messages come before this one")
            wait_for(lambda: any(message.topic == marker for message in seen), "the marker")
        return {message.topic: message.payload for message in seen if message.retain}


class Mosquitto(MqttServer):
    def __init__(self, settings="allow_anonymous true"):
        super().__init__()
        self.settings = settings

    def command(self):
        (self.folder / "mosquitto.conf").write_text(
            f"listener {self.port} 127.0.0.1\n"
            + ("user root\n" if os.geteuid() == 0 else "")
            + f"persistence true\npersistence_location {self.folder}/\n"
            "max_queued_messages 2000000\nqueue_qos0_messages true\nupgrade_outgoing_qos true\n"
            "set_tcp_nodelay true\n"
            f"{self.settings}\n"
        )
        return [program("mosquitto", "mosquitto"), "-c", self.folder / "mosquitto.conf"]


class Influx(Server):
    def __init__(self, http_settings=""):
        super().__init__()
        self.http_settings = http_settings
        self.url = f"http://127.0.0.1:{self.port}"

    def command(self):
        (self.folder / "influxdb.conf").write_text(
            f'reporting-enabled = false\nbind-address = "127.0.0.1:{free_port()}"\n'
            f'[meta]\ndir = "{self.folder}/meta"\n'
            f'[data]\ndir = "{self.folder}/data"\nwal-dir = "{self.folder}/wal"\n'
            "query-log-enabled = false\n[monitor]\nstore-enabled = false\n"
            f'[http]\nbind-address = "127.0.0.1:{self.port}"\nlog-enabled = false\n'
            f"{self.http_settings}\n"
        )
        return [program("influxd", "influxdb"), "-config", self.folder / "influxdb.conf"]

    def new_database(self):
        name = f"test_{uuid.uuid4().hex}"
        self.query("", f"CREATE DATABASE {name}")
        return name

    def write(self, database, *lines):
        urllib.request.urlopen(f"{self.url}/write?db={database}", "\n".join(lines).encode()).close()

    def query(self, database, statement):
        """Rows as dictionaries, with times in microseconds."""
        form = urllib.parse.urlencode({"db": database, "q": statement, "epoch": "u"}).encode()
        with urllib.request.urlopen(f"{self.url}/query", form, timeout=60) as answer:
            result = json.load(answer)["results"][0]
        assert "error" not in result, result
        return [
            series.get("tags", {}) | dict(zip(series["columns"], values, strict=True))
            for series in result.get("series", [])
            for values in series.get("values", [])
        ]


class VictoriaMetrics(Server):
    def command(self):
        self.url = f"http://127.0.0.1:{self.port}"
        options = f"-httpListenAddr=127.0.0.1:{self.port}", f"-storageDataPath={self.folder}/data"
        return [program("victoria-metrics", "victoria-metrics"), *options]
