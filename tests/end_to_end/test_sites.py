"""The daemons of two sites, on one broker and one InfluxDB."""

import json
import signal
import urllib.request

from tests.daemons import Daemon, write_live_plant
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
