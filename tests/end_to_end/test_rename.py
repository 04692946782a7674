"""Changing and removing a circuit's id, with the real daemon, broker and InfluxDB."""

import json
import signal
import urllib.parse
import urllib.request

import pytest

from cablelife.times import HOUR, floor_to, format_time, now_us
from tests.alarm_rig import Webhook
from tests.daemons import Daemon, write_live_plant
from tests.plants import write_plant
from tests.servers import Influx

MEASUREMENTS = ("cable_life", "cable_life_hourly", "cable_event", "cable_alarm", "cable_status")
OLD, NEW = "feeder-1", "Q1, 'north'"
SOURCES = [
    {"topic": "meter", "current": "amps", "time": "time"},
    {"topic": "relay", "trip": {"counter": "trips", "current": "amps"}},
]
ANCIENT_US = 1_600_000_000_000_000


class Site:
    """A circuit with readings, a rejected one, and a trip that raised `withstand_exceeded`."""

    def __init__(self, folder, broker, influx, cli):
        self.folder, self.broker, self.influx, self.cli = folder, broker, influx, cli
        self.database, self.settings = influx.new_database(), {}
        self.start_us = floor_to(now_us(), HOUR) - 3 * HOUR
        self.configure(OLD)

    def configure(self, circuit_id, **keys):
        circuit = {
            "id": circuit_id,
            "site": "Works A",
            "initial_life_loss": "1y",
            "source": SOURCES,
        }
        servers = {"influx": self.influx, "database": self.database, "interval": "60s"}
        self.config = write_live_plant(
            self.folder, self.broker, circuit | keys, **servers, **self.settings
        )

    def read(self, minutes):
        times = [format_time(self.start_us + minute * 60_000_000) for minute in minutes]
        self.broker.publish("meter", *({"time": time, "amps": 250} for time in times))

    def fill(self, daemon):
        self.read(range(60))
        self.broker.publish("meter", {"time": format_time(now_us()), "amps": "broken"})
        self.broker.publish("relay", *({"trips": n, "amps": 60_000} for n in (7, 8)))
        daemon.until(lambda: self.is_raised(OLD) and self.points("cable_alarm", OLD), "the alarm")
        daemon.status_when(lambda s: (s["readings"], s["rejected"]) == (60, 1))
        # What has left the revision window is in InfluxDB alone.
        self.influx.write(
            self.database,
            f"cable_life,circuit={OLD},site=Works\\ A ll_h=12 {ANCIENT_US}000",
            f'cable_status,circuit={OLD},site=Works\\ A ll_h=12,alarms="a \\"b\\"" {ANCIENT_US}000',
        )

    def run(self, *arguments):
        outcome = self.cli(*arguments, "-c", self.config, "--json")
        assert outcome.status == 0, outcome.err
        return outcome.json

    def topics(self, circuit_id):
        retained = self.broker.retained(f"cablelife/{circuit_id}/#")
        return {topic.split("/")[-1]: json.loads(text) for topic, text in retained.items()}

    def is_raised(self, circuit_id):
        alarm = self.topics(circuit_id).get("withstand_exceeded", {})
        return alarm.get("active") and alarm["message"].startswith(circuit_id)

    def points(self, measurement, circuit_id):
        points = self.influx.query(self.database, f"SELECT * FROM {measurement}")
        return [point for point in points if point["circuit"] == circuit_id]

    def has_moved(self, old, new):
        return (
            self.is_raised(new)
            and self.topics(new).get("state", {}).get("circuit") == new
            and not self.topics(old)
            and all(self.points(m, new) and not self.points(m, old) for m in MEASUREMENTS)
        )

    def assert_history_is_kept(self, circuit_id):
        interval, status = (self.points(m, circuit_id)[0] for m in ("cable_life", "cable_status"))
        assert (interval["time"], interval["ll_h"], interval["site"]) == (ANCIENT_US, 12, "Works A")
        assert (status["time"], status["alarms"]) == (ANCIENT_US, 'a "b"')


@pytest.fixture
def site(tmp_path, broker, influx, cli, monkeypatch):
    monkeypatch.setattr("cablelife.outputs.influx_moves._POINTS_AT_ONCE", 70)
    return Site(tmp_path, broker, influx, cli)


def test_a_running_daemon_joins_the_count_that_it_started_under_the_new_id(site, monkeypatch):
    with Webhook() as hook:
        (site.folder / "url").write_text(hook.url)
        site.settings["notify"] = [{"url_file": "url", "alarms": ["withstand_exceeded"]}]
        site.configure(OLD)
        with Daemon(site.config) as daemon:
            site.fill(daemon)
            site.configure(NEW)
            daemon.process.send_signal(signal.SIGHUP)
            daemon.until(lambda: not site.topics(OLD), "the old topics to go")
            daemon.until(lambda: "taken out of the configuration" in str(hook.received), "a call")
            assert "withstand_exceeded (critical)" in daemon.log
            site.read(range(60, 100))
            daemon.until(lambda: site.run("status")[0]["readings"] == 40, "the new count")

            monkeypatch.setenv("SUDO_USER", "operator")
            after = site.run("rename", OLD, NEW)["after"]
            assert (after["readings"], after["rejected"]) == (100, 1)
            assert site.run("audit")[-1]["user"] == "operator"
            daemon.until(lambda: site.has_moved(OLD, NEW), "the outputs")
            site.assert_history_is_kept(NEW)
            # Only a source that remembers 8 takes 9 for a trip.
            site.broker.publish("relay", {"trips": 9, "amps": 20_000})
            site.read(range(100, 110))
            daemon.until(lambda: site.run("status")[0]["readings"] == 110, "the count")
            daemon.until(lambda: len(daemon.events(NEW, "trip")) == 2, "the second trip")


def test_a_rename_needs_no_signal_and_clears_no_alarm_and_works_without_the_daemon(site, tmp_path):
    with Daemon(site.config) as daemon:
        site.fill(daemon)
        site.run("backup", tmp_path / "backup")
        site.configure(NEW)
        site.run("rename", OLD, NEW)
        daemon.until(lambda: site.has_moved(OLD, NEW), "the outputs")
    changes = [c["change"] for c in site.run("alarms", "--history") if "withstand" in c["name"]]
    assert "cleared" not in changes and changes.count("raised") == 1

    site.configure(OLD)
    site.run("rename", NEW, OLD)
    assert site.has_moved(NEW, OLD)
    site.assert_history_is_kept(OLD)

    site.run("rename", OLD, NEW)  # and the configuration only afterwards
    site.configure(NEW)
    with Daemon(site.config) as daemon:
        daemon.until(lambda: site.has_moved(OLD, NEW), "the outputs")
        assert daemon.status(NEW)["readings"] == 60
    assert site.run("restore", tmp_path / "backup")["circuits"][0]["circuit"] == NEW
    assert site.has_moved(OLD, NEW)


def test_points_that_the_login_cannot_read_are_not_erased(tmp_path, cli, monkeypatch, caplog):
    def ask(statement):
        form = urllib.parse.urlencode({"q": statement, "db": "d"})
        with urllib.request.urlopen(f"{influx.url}/query?u=boss&p=key", form.encode()) as answer:
            return json.load(answer)["results"][0].get("series", [])

    def run(circuit_id, *arguments):
        server = {"url": influx.url, "bucket": "d", "username": "meter", "password_env": "KEY"}
        circuit = {"id": circuit_id, "commissioned": time}
        outcome = cli(*arguments, "-c", write_plant(tmp_path, circuit, influxdb=server))
        assert (outcome.status, "not up to date" in outcome.err) == (0, False), outcome.err

    time = format_time(now_us() - HOUR)
    monkeypatch.setenv("KEY", "key")
    with Influx("auth-enabled = true") as influx:
        ask("CREATE USER boss WITH PASSWORD 'key' WITH ALL PRIVILEGES")
        ask("CREATE DATABASE d; CREATE USER meter WITH PASSWORD 'key'; GRANT WRITE ON d TO meter")
        run(OLD, "add-trip", "--circuit", OLD, "--time", time, "--current", 9000)
        run("pump", "rename", OLD, "pump")
        ids = {
            name: [s["tags"]["circuit"] for s in ask(f"SELECT * FROM {name} GROUP BY circuit")]
            for name in ("cable_life", "cable_event")
        }
    assert ids == {"cable_life": [OLD, "pump"], "cable_event": ["pump"]}
    assert "older points keep their old id" in caplog.text
