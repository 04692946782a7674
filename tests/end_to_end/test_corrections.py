"""Corrections, backup and restore with the real daemon, broker and InfluxDB."""

import json
import time
from contextlib import ExitStack

import pytest

from cablelife.config.load import load_plant
from cablelife.counter.spans import fields_of
from cablelife.ledger.queries import events_in, viewing
from cablelife.ledger.store import alarms as alarm_store
from cablelife.ledger.store.circuits import key_of
from cablelife.ledger.store.results import load_spans
from cablelife.times import DAY, FOREVER, HOUR, MINUTE, SECOND, floor_to, format_time, parse_time
from tests.daemons import Daemon, write_live_plant
from tests.servers import wait_for


class Site:
    """Five hours of readings at 250 A up to an hour ago, with a gap and a trip."""

    def __init__(self, folder, broker, influx, cli):
        self.folder, self.broker, self.influx, self.cli = folder, broker, influx, cli
        self.start_us = floor_to(time.time_ns() // 1000, HOUR) - 6 * HOUR
        self.database = influx.new_database()
        self.configure()

    def configure(self, *others, **keys):
        keys["commissioned"] = format_time(self.start_us - DAY)
        servers = {"influx": self.influx, "database": self.database, "interval": "60s"}
        self.config = write_live_plant(self.folder, self.broker, keys, *others, **servers)

    def time(self, hours):
        return format_time(self.start_us + round(hours * HOUR))

    def publish(self, daemon):
        minutes = [minute for minute in range(300) if not 180 <= minute < 240]
        readings = [{"time": self.time(m / 60), "current_a": 250 + m % 7} for m in minutes]
        trip = {"time": self.time(1.51), "id": "r1", "current_a": 25_000, "duration_s": 0.2}
        self.broker.publish("cablelife/feeder-1/current", readings)
        self.broker.publish("cablelife/feeder-1/trip", trip)
        return daemon.status_when(lambda s: s["readings"] == 240 and s["ll_fault_h"] > 0)

    def run(self, command, *flags):
        circuit = (
            () if command in ("backup", "restore", "export", "undo") else ("--circuit", "feeder-1")
        )
        outcome = self.cli(command, *flags, *circuit, "-c", self.config, "--json")
        assert outcome.status == 0, outcome.err
        return outcome.json

    def points(self, measurement, circuit="feeder-1"):
        query = f"SELECT * FROM {measurement} WHERE circuit = '{circuit}'"
        return self.influx.query(self.database, query)

    def influxdb_is_the_ledger(self):
        """Point for point and field for field, with nothing left over."""
        with viewing(load_plant(self.config)) as ledger:
            key, events = key_of(ledger, "feeder-1"), events_in(ledger, "feeder-1")
            spans = [load_spans(ledger, key, hourly, 0, FOREVER) for hourly in (False, True)]
        for measurement, rows in zip(("cable_life", "cable_life_hourly"), spans, strict=True):
            points = self.points(measurement)
            for name, values in {"time": rows["time_us"], **fields_of(rows)}.items():
                if [p.get(name) for p in points] != [
                    v if v == v else None for v in values.tolist()
                ]:
                    return False
        return sorted(
            (p["time"], p["kind"], p.get("llr_h")) for p in self.points("cable_event")
        ) == (sorted((parse_time(e["time"]), e["kind"], e.get("llr_h")) for e in events))

    def ll_h_at(self, hours):
        points = self.points("cable_life")
        return next(p["ll_h"] for p in points if p["time"] == parse_time(self.time(hours)))

    def retained_state(self):
        with self.broker.watch("cablelife/feeder-1/state") as seen:
            return json.loads(wait_for(lambda: seen, "the retained state")[0].payload)

    def active_alarms(self):
        """Their names, if the ledger, the retained topics and InfluxDB agree on them; or None."""
        with viewing(load_plant(self.config)) as ledger:
            active = {alarm["name"] for alarm in alarm_store.active_alarms(ledger, "feeder-1")}
        retained = map(json.loads, self.broker.retained("cablelife/feeder-1/alarm/+").values())
        latest = {point["alarm"]: point["active"] for point in self.points("cable_alarm")}
        shown = [
            {alarm["name"] for alarm in retained if alarm["active"]},
            set(self.retained_state()["alarms"]),
            {name for name, is_active in latest.items() if is_active},
            set(filter(None, self.points("cable_status")[-1]["alarms"].split(", "))),
        ]
        return active if all(names == active for names in shown) else None

    def add_severe_trip(self, share):
        """With that share of K²S²; K is 143 for copper in EPR (IEC 60364-4-43)."""
        size = ("--i2t", share * (143 * 95) ** 2, "--duration", "200ms")
        return self.run("add-trip", "--time", self.time(2.2), "--id", "severe", *size)

    def corrections(self):
        return [
            ("void", "--trip", "r1"),
            ("void", "--from", self.time(0.5), "--to", self.time(1.2)),
            ("add-trip", "--time", self.time(2.2), "--current", 22_000, "--duration", "300ms"),
            ("rescale", "--from", self.time(2.5), "--to", self.time(3), "--factor", 1.1),
            ("out-of-service", "--from", self.time(3), "--to", self.time(4)),
            ("replace", "--time", self.time(4.5)),
        ]


@pytest.fixture
def site(tmp_path, broker, influx, cli):
    return Site(tmp_path, broker, influx, cli)


def test_corrections_beside_the_daemon_reach_influxdb_and_are_undone_there(site):
    with Daemon(site.config) as daemon:
        site.publish(daemon)
        daemon.until(site.influxdb_is_the_ledger, "InfluxDB")
        totals_h, entries = [site.ll_h_at(5)], []
        for correction in site.corrections():
            entries.append(site.run(*correction)["entry"])
            daemon.until(site.influxdb_is_the_ledger, "InfluxDB")
            assert site.ll_h_at(5) != pytest.approx(totals_h[-1])
            totals_h.append(site.ll_h_at(5))
        daemon.until(lambda: site.retained_state()["commissioned"] == site.time(4.5), "the state")
        for entry, total_h in zip(entries[::-1], totals_h[-2::-1], strict=True):
            site.run("undo", entry)
            daemon.until(site.influxdb_is_the_ledger, "InfluxDB")
            assert site.ll_h_at(5) == pytest.approx(total_h, rel=1e-9)
        assert [p["id"] for p in site.points("cable_event") if p["kind"] == "trip"] == ["r1"]


@pytest.mark.parametrize("running", [True, False])
def test_an_undone_import_leaves_no_point_and_no_alarm(site, tmp_path, running):
    rows = [f"{site.time(hours)},420" for hours in range(-80, 3)]
    (tmp_path / "wrong.csv").write_text("\n".join(["time,current_a", *rows]))
    with ExitStack() as stack:
        daemon = stack.enter_context(Daemon(site.config))
        before = site.publish(daemon)
        if not running:
            stack.close()
        site.run("import", tmp_path / "wrong.csv", "--replace")
        wait_for(lambda: "event_allowance" in (site.active_alarms() or ()), "the alarm")
        wait_for(site.influxdb_is_the_ledger, "InfluxDB")
        site.run("undo", site.run("audit")[-1]["entry"])
        wait_for(site.influxdb_is_the_ledger, "InfluxDB")
        wait_for(lambda: (site.active_alarms() or set()) <= {"no_data"}, "the alarms")
        wait_for(lambda: site.retained_state()["verdict"] == "unknown", "the state")
        assert site.points("cable_life_hourly")[0]["time"] == site.start_us + HOUR
        assert site.retained_state()["ll_normal_h"] == pytest.approx(before["ll_normal_h"])
        assert site.points("cable_status")[-1].get("ll_estimate_h") is None


def test_with_the_daemon_stopped_a_correction_updates_the_outputs_itself(site):
    with Daemon(site.config) as daemon:
        site.publish(daemon)
    site.configure(ampacity_a=280)
    for correction in [("recount",), *site.corrections()]:
        done = site.run(*correction)
        assert done["after"]["ll_h"] != pytest.approx(done["before"]["ll_h"])
        assert site.influxdb_is_the_ledger()
        assert site.retained_state()["ll_h"] == done["after"]["ll_h"]


def test_a_restore_takes_influxdb_back_to_a_backup_made_while_running(site, tmp_path, cli):
    backup = tmp_path / "copy.sqlite"
    with Daemon(site.config) as daemon:
        fault_h = site.publish(daemon)["ll_fault_h"]
        (backed_up,) = site.run("backup", backup)["circuits"]
        assert backed_up["readings"] == 240
        assert cli("restore", backup, "-c", site.config).status == 1
    for correction in site.corrections():
        site.run(*correction)
    site.run("add-trip", "--time", site.time(-3), "--current", 9000)
    site.configure({"id": "newer", "commissioned": site.time(0)})
    flags = ("--circuit", "newer", "-c", site.config, "--time", site.time(1), "--current", 9000)
    assert cli("add-trip", *flags).status == 0
    assert site.points("cable_life", "newer")

    site.run("restore", backup)
    assert site.influxdb_is_the_ledger()
    assert site.points("cable_life")[0]["time"] == site.start_us + MINUTE
    assert site.points("cable_life", "newer") == site.points("cable_event", "newer") == []
    assert site.points("cable_status")[-1]["time"] == parse_time(backed_up["time"])
    assert site.retained_state()["ll_fault_h"] == fault_h
    with Daemon(site.config) as daemon:
        reading = {"time": format_time(time.time_ns() // 1000 - SECOND), "current_a": 100}
        site.broker.publish("cablelife/feeder-1/current", reading)
        assert daemon.status_when(lambda s: s["readings"] == 241)["ll_fault_h"] == fault_h


def test_with_the_daemon_stopped_the_alarms_follow_each_correction_undo_and_restore(site, tmp_path):
    def is_raised():
        return "withstand_exceeded" in site.active_alarms()

    with Daemon(site.config) as daemon:
        site.publish(daemon)
    site.run("backup", tmp_path / "quiet")
    site.add_severe_trip(1.11)
    assert is_raised()
    site.run("backup", tmp_path / "ringing")
    replacement = site.run("replace", "--time", site.time(4.5))
    assert not is_raised()
    site.run("undo", replacement["entry"])
    assert is_raised()
    site.run("acknowledge")
    assert not is_raised()
    site.add_severe_trip(2.71)
    assert is_raised()

    lost = site.run("restore", tmp_path / "quiet")["lost"]
    assert "withstand_exceeded" in [alarm["name"] for alarm in lost["alarms"]]
    assert not is_raised()
    site.run("restore", tmp_path / "ringing")
    assert is_raised()


def test_the_outputs_follow_an_import_and_its_undo(site, tmp_path):
    with Daemon(site.config) as daemon:
        site.publish(daemon)
    quiet, file = site.active_alarms(), tmp_path / "history.csv"
    file.write_text("time,current\n" + "".join(f"{site.time(m / 60)},700\n" for m in range(-60, 0)))
    site.run("import", file, "--sampling", "average")
    assert "withstand_exceeded" in site.active_alarms() and site.influxdb_is_the_ledger()
    site.run("undo", site.run("audit")[-1]["entry"])
    assert site.active_alarms() == quiet and site.influxdb_is_the_ledger()


def test_the_daemon_mends_the_topics_after_a_restore_without_the_broker(site, tmp_path):
    def becomes(raised):
        def agrees():
            return (names := site.active_alarms()) is not None and (
                "withstand_exceeded" in names
            ) == raised

        daemon.until(agrees, "the alarms")

    with Daemon(site.config) as daemon:
        site.publish(daemon)
        site.run("backup", tmp_path / "quiet")
        site.add_severe_trip(1.11)
        becomes(True)
        site.run("backup", tmp_path / "ringing")
        for backup, raised in (("quiet", False), ("ringing", True)):
            daemon.stop()
            site.broker.stop()
            (daemon.plant.state_dir / "ledger.sqlite").unlink()
            site.run("restore", tmp_path / backup)
            site.broker.start()
            daemon.start()
            becomes(raised)


def test_export_fills_an_emptied_influxdb_again(site):
    def empty():
        site.influx.query(site.database, "DROP SERIES FROM /.*/")

    with Daemon(site.config) as daemon:
        site.publish(daemon)
        daemon.until(site.influxdb_is_the_ledger, "InfluxDB")
        empty()
        site.run("export", "--influxdb")
        daemon.until(site.influxdb_is_the_ledger, "InfluxDB")
    empty()
    assert not site.run("export", "--influxdb", "--dry-run")["sent"]
    assert site.points("cable_life") == []
    assert site.run("export", "--influxdb")["sent"]
    assert site.influxdb_is_the_ledger()


def test_a_sensors_readings_reach_influxdb_and_leave_it_when_voided(tmp_path, broker, influx, cli):
    site = Site(tmp_path, broker, influx, cli)
    site.configure(sensor="conductor")

    def sensed(measurement):
        return [point for point in site.points(measurement) if point.get("sensor_c") is not None]

    with Daemon(site.config) as daemon:
        site.publish(daemon)
        values = [{"time": site.time(m / 60), "temperature_c": 85} for m in (10, 20)]
        broker.publish("cablelife/feeder-1/temperature", values)
        wait_for(lambda: len(sensed("cable_life")) == 30 and sensed("cable_life_hourly"), "points")
        (hour,) = sensed("cable_life_hourly")
        assert (hour["sensor_c"], hour["on_sensor"]) == pytest.approx((85, 1))
        assert hour["te_model_c"] == pytest.approx(30 + 60 * (253 / 298) ** 2, abs=0.5)
        site.run("void", "--from", site.time(0), "--to", site.time(1), "--temperature")
        wait_for(lambda: not sensed("cable_life") and not sensed("cable_life_hourly"), "erasing")
        wait_for(site.influxdb_is_the_ledger, "the other fields")
