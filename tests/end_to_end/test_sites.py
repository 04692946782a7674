"""The daemons of two sites, on one broker and one InfluxDB."""

import json
import shutil
import signal
import urllib.request
from unittest.mock import patch

import pytest

from tests.daemons import Daemon, write_live_plant
from tests.plants import write_plant
from tests.servers import free_port


def test_two_sites_share_a_gateway_and_hand_a_circuit_over(tmp_path, broker, influx, cli):
    database, port = influx.new_database(), free_port()

    def configure(site_of_b):
        circuits = [
            {"id": name, "site": site, "source": [{"topic": "gateway/+", "current": name}]}
            for name, site in (("a", "north"), ("b", site_of_b), ("c", "South 2"))
        ]
        return write_live_plant(
            *(tmp_path, broker, *circuits),
            influx=influx,
            database=database,
            mqtt={"client_id": "shared"},
            site={"north": {"web": {"listen": f"127.0.0.1:{port}"}}},
        )

    def send(readings, *expected):
        broker.publish("gateway/1", {"a": 100, "b": 200, "c": 300})
        for daemon, circuit in expected:
            daemon.status_when(lambda status: status["readings"] == readings, circuit)

    def sites_of_b():
        rows = influx.query(database, "SELECT * FROM cable_life WHERE circuit = 'b'")
        return {row["time"]: row["site"] for row in rows}

    config = configure("north")
    with Daemon(config, site="north") as north, Daemon(config, site="south-2") as south:
        send(1, (north, "a"), (north, "b"), (south, "c"))
        assert broker.retained("cablelife/status/#") == {
            "cablelife/status/north": b"online",
            "cablelife/status/south-2": b"online",
        }
        with urllib.request.urlopen(f"http://127.0.0.1:{port}/api/circuits") as page:
            assert [(s["circuit"], s["current_a"]) for s in json.load(page)] == [
                ("a", 100),
                ("b", 200),
            ]
        south.process.send_signal(signal.SIGHUP)
        south.until(lambda: "reloaded the configuration: 1 circuit(s)" in south.log)
        assert "WARNING" not in north.log + south.log and "ERROR" not in north.log + south.log
        points = north.until(sites_of_b)

        configure("South 2")
        for daemon in (north, south):
            daemon.process.send_signal(signal.SIGHUP)
            daemon.until(lambda daemon=daemon: "the old one stays in force" in daemon.log)
            assert '"cablelife transfer"' in daemon.log
            daemon.stop()
    assert cli("transfer", "-c", config).status == 0

    with Daemon(config, site="South 2") as south, Daemon(config, site="north") as north:
        send(2, (north, "a"), (south, "b"), (south, "c"))
        assert cli("export", "--influxdb", "--site", "north", "-c", config).status == 0
        north.settle()
        south.settle()
    assert points.keys() <= sites_of_b().keys() and set(sites_of_b().values()) == {"South 2"}
    state = json.loads(broker.retained("cablelife/b/state")["cablelife/b/state"])
    assert (state["site"], state["readings"]) == ("South 2", 2)


@pytest.mark.parametrize("port_at_split", ["right", "closed"])
def test_a_plant_that_comes_together_again_is_not_sent_what_its_sites_have_counted(
    tmp_path, broker, cli, port_at_split
):
    config = write_live_plant(tmp_path, broker, {"site": "north"})
    with Daemon(config):
        pass
    if port_at_split == "closed":
        write_live_plant(tmp_path, broker, {"site": "north"}, mqtt={"port": free_port()})
    done = cli("transfer", "-c", config)
    assert ("Remove that session" in done.err) == (port_at_split == "closed")
    write_live_plant(tmp_path, broker, {"site": "north"})
    broker.publish("cablelife/feeder-1/trip", {"i2t_a2s": 8e7})  # the site's, if it ran

    assert cli("transfer", "--together", "-c", config).status == 0
    with Daemon(config) as daemon:
        broker.publish("cablelife/feeder-1/current", "100")
        daemon.status_when(lambda status: status["readings"])
    assert daemon.events() == [] and "WARNING" not in daemon.log


class Shared:
    """Commands on three circuits with three imported hours each, whose sites share a database."""

    def __init__(self, cli, folder, influx):
        self.cli, self.folder, self.influx = cli, folder, influx
        self.database = influx.new_database()
        self.configure(a="north", b="north", c="south")
        for circuit, site in (("a", "north"), ("b", "north"), ("c", "south")):
            self.load(circuit, site, 0, 3)

    def configure(self, url=None, **sites):
        circuits = ({"id": name, "site": site} for name, site in sites.items())
        influxdb = {"url": url or self.influx.url, "bucket": self.database}
        self.config = write_plant(self.folder, *circuits, influxdb=influxdb)

    def __call__(self, *arguments):
        done = self.cli(*arguments, "-c", self.config)
        assert done.status == 0, done.err
        return done

    def load(self, circuit, site, first_h, last_h):
        file, minutes = self.folder / "load.csv", range(60 * first_h, 60 * last_h, 5)
        rows = (f"2026-03-10T{minute // 60:02}:{minute % 60:02}Z,200\n" for minute in minutes)
        file.write_text("time,current_a\n" + "".join(rows))
        self("import", file, "--circuit", circuit, "--site", site)

    def hours(self):
        query = "SELECT count(ll_h) FROM cable_life_hourly GROUP BY circuit, site"
        return {
            (r["circuit"], r["site"]): r["count"] for r in self.influx.query(self.database, query)
        }


@pytest.fixture
def shared(cli, tmp_path, influx):
    return Shared(cli, tmp_path, influx)


def test_a_rename_that_influxdb_has_not_followed_goes_along_to_the_new_site(shared):
    shared.configure(a="north", b2="north", c="south")
    shared.load("b2", "north", 4, 5)
    with patch("cablelife.service.flush.flush_outputs", return_value=[]):
        shared("rename", "b", "b2", "--site", "north")
    shared.configure(a="north", b2="south", c="south")
    shared("transfer")
    for site in ("south", "north"):
        shared("export", "--influxdb", "--site", site)
        assert shared.hours() == {("a", "north"): 3, ("b2", "south"): 5, ("c", "south"): 3}


def test_a_restore_keeps_a_count_that_came_to_the_site_after_the_backup(shared):
    backup = shared.folder / "south.sqlite"
    shared("backup", backup, "--site", "south")
    shared.configure(a="north", b="south", c="south")
    shared("transfer")
    before = shared("status", "--site", "south", "--json").json
    shared.load("c", "south", 3, 4)
    for flags in (["--dry-run"], []):
        done = shared("restore", backup, "--site", "south", "--json", *flags)
        assert [(e["circuit"], e["action"]) for e in done.json["lost"]["entries"]] == [
            ("c", "import")
        ]
        assert "after the backup: b." in done.err
    assert shared("status", "--site", "south", "--json").json == before
    assert shared.hours() == {("a", "north"): 3, ("b", "south"): 3, ("c", "south"): 3}

    (shared.folder / "state/sites/south/ledger.sqlite").write_bytes(b"damaged")
    assert "counts start again: b." in shared("restore", backup, "--site", "south").err


def test_a_restore_on_a_new_machine_without_a_site_erases_no_other_sites_points(shared):
    backup, before = shared.folder / "north.sqlite", shared.hours()
    shared("backup", backup, "--site", "north")
    shutil.rmtree(shared.folder / "state")
    assert "would start these counts again: c." in shared("restore", backup).err
    assert shared.hours() == before
    shared("transfer")
    assert [s["readings"] for s in shared("status", "--site", "north", "--json").json] == [36, 36]
    assert not (shared.folder / "state/sites/south").exists()
