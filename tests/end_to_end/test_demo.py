"""`cablelife demo`, as a process."""

import json
import os
import re
import signal
import socket
import subprocess
import sys
from contextlib import contextmanager

import psutil
import pytest

from cablelife.config.load import load_plant
from cablelife.ledger.queries import events_in, viewing
from tests.pages import ask
from tests.servers import free_port, listening, wait_for


class Demo:
    def __init__(self, folder, flags):
        self.temporary = folder / "tmp"
        self.temporary.mkdir(exist_ok=True)
        self.out, self.err = folder / "out", folder / "err"
        with self.out.open("w") as out, self.err.open("w") as err:
            self.process = subprocess.Popen(
                [sys.executable, "-m", "cablelife", "demo", "--port", str(free_port()), *flags],
                stdout=out,
                stderr=err,
                env=os.environ | {"TMPDIR": str(self.temporary)},
                start_new_session=True,
            )

    def port(self, label):
        def find():
            text = self.out.read_text() + self.err.read_text()
            assert self.process.poll() is None, text
            return re.search(rf"{label}: +\S*127\.0\.0\.1:(\d+)", text)

        return int(wait_for(find, label)[1])

    def finish(self):
        assert self.process.wait(120) == 0, self.err.read_text()
        assert "Traceback" not in self.err.read_text()
        return self.out.read_text()


@contextmanager
def demo(folder, *flags):
    running = Demo(folder, map(str, flags))
    try:
        yield running
    finally:
        running.process.kill()
        running.process.wait()


def test_the_demo_has_history_live_data_and_a_fault_and_leaves_nothing(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        wanted = taken.getsockname()[1]
        with demo(tmp_path, "--port", wanted) as running:
            page, broker = running.port("Open the page"), running.port("MQTT broker")
            assert page != wanted
            assert "simulated plant" in ask(page, "/").text
            before = {r["circuit"]: r for r in ask(page, "/api/circuits").json}
            assert all("Simulated" in r["description"] for r in before.values())
            assert sum(r["measured_h"] > 27 * 24 for r in before.values()) == 5
            verdicts = {"furnace": "act", "chiller": "watch", "workshop": "unknown"}
            verdicts |= dict.fromkeys(("offices", "pump", "crane"), "fine")
            assert {name[4:]: r["verdict"] for name, r in before.items()} == verdicts
            assert before["sim-offices"]["rtc_mean"] < 0.1
            assert before["sim-furnace"]["rtc_mean"] > 1
            assert before["sim-crane"]["ll_fault_h"] > 0
            assert before["sim-chiller"]["end_of_life_inspection"]
            assert max(ask(page, "/series?id=sim-pump").json["i_peak_a"]) > 4 * 192

            plant = load_plant(next(running.temporary.glob("*/demo.toml")))

            def trips():
                with viewing(plant) as ledger:
                    return events_in(ledger, "sim-crane", "trip")

            wait_for(lambda: len(trips()) == 2, "the live fault")
            after = ask(page, "/api/circuits").json
            assert all(r["readings"] > before[r["circuit"]]["readings"] for r in after)

            children = psutil.Process(running.process.pid).children(recursive=True)
            os.killpg(running.process.pid, signal.SIGINT)  # as Ctrl-C does
            assert re.search(r"sim-furnace +act +\d+ % \(.* \d+ A +\d+ °C", running.finish())
    assert children
    assert not any(child.is_running() for child in children)
    assert not listening(page)
    assert not listening(broker)
    assert list(running.temporary.iterdir()) == []


def test_a_stop_during_the_start_leaves_nothing(tmp_path):
    with demo(tmp_path) as running:
        wait_for(lambda: list(running.temporary.glob("*/ledger.sqlite")), "the ledger")
        running.process.terminate()
        running.finish()
    assert list(running.temporary.iterdir()) == []


def test_closing_the_terminal_ends_the_demo(tmp_path):
    window, terminal = os.openpty()
    command = [sys.executable, "-m", "cablelife", "demo", "--port", str(free_port())]
    env = os.environ | {"TMPDIR": str(tmp_path)}
    with subprocess.Popen(command, stdout=terminal, stderr=terminal, env=env) as process:
        os.close(terminal)
        try:
            shown = b""
            while b"sim-furnace" not in shown:
                shown += os.read(window, 4096)
            os.close(window)
            process.wait(90)
        finally:
            process.kill()
    assert list(tmp_path.iterdir()) == []


def test_a_kept_demo_fills_influxdb_and_goes_on_where_it_stopped(tmp_path, influx):
    database, kept = influx.new_database(), tmp_path / "kept"
    flags = ("--state-dir", kept, "--json")
    with demo(tmp_path, *flags, "--influx-url", influx.url, "--influx-bucket", database) as running:
        query = "SELECT count(ll_h) FROM cable_life_hourly GROUP BY circuit"
        running.port("Open the page")
        wait_for(lambda: sum(r["count"] >= 28 * 24 for r in influx.query(database, query)) == 5)
        running.process.terminate()
        first = json.loads(running.finish())
    with demo(tmp_path, *flags, "--duration", "1") as running:
        second = json.loads(running.finish())
    assert len(first) == 6
    for old, new in zip(first, second, strict=True):
        assert new["first_reading"] == old["first_reading"]
        assert new["time"] >= old["time"]
    with viewing(load_plant(kept / "demo.toml")) as ledger:
        assert [trip["id"] for trip in events_in(ledger, kind="trip")].count("simulated") == 1


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--duration", "soon"], '--duration: "soon" is not a duration'),
        (["--influxdb", "localhost:8086"], "--influx-url: must be like"),
        (["--influxdb", "http://127.0.0.1:1", "--influx-token-env", "NOT_SET"], "is not set"),
    ],
)
def test_a_wrong_flag_is_named(cli, flags, words):
    outcome = cli("demo", *flags)
    assert outcome.status == 2
    assert words in outcome.err


def test_the_demo_refuses_a_folder_that_is_not_its_own(tmp_path):
    real = tmp_path / "state"
    real.mkdir()
    (real / "ledger.id").write_text("a real plant's")
    with demo(tmp_path, "--state-dir", real) as running:
        assert running.process.wait(90) == 2
    assert "holds other files" in running.err.read_text()
    assert [file.name for file in real.iterdir()] == ["ledger.id"]
