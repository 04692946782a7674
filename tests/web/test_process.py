"""The page's process: its settings, its start and end, and the daemon's health."""

import os
import signal
import socket
import time
from contextlib import closing

import psutil
import pytest

from cablelife.config.load import load_plant
from cablelife.errors import InputError
from cablelife.service.web_process import WebProcess
from cablelife.web.pulse import SILENCE_S, Pulse, report_line
from tests.daemons import Daemon, write_live_plant
from tests.pages import HEALTHY, ask, on_a_free_port, plant_with_page
from tests.plants import write_plant
from tests.servers import listening, wait_for


def page_of(pid):
    def pages():
        alive = (child for child in psutil.Process(pid).children() if child.status() != "zombie")
        return [child for child in alive if "cablelife.web" in child.cmdline()]

    return wait_for(pages, "the page's process")[0]


@pytest.mark.parametrize("listen", ["localhost:80", "127.0.0.2:8420", "[::1]:8420"])
def test_loopback_needs_no_password(tmp_path, listen):
    assert load_plant(write_plant(tmp_path, web={"listen": listen})).web.password() is None


@pytest.mark.parametrize(
    ("listen", "words"),
    [
        *((a, "needs password_env or password_file") for a in ("0.0.0.0:80", "[::]:80", "pc:80")),
        *(
            (a, "an address and a port")
            for a in ("8420", ":80", "pc:0", "pc:70000", "http://pc:80")
        ),
    ],
)
def test_a_wrong_or_unguarded_address_is_refused(tmp_path, listen, words):
    with pytest.raises(InputError, match=words):
        load_plant(write_plant(tmp_path, web={"listen": listen}))


@pytest.mark.parametrize(
    ("keys", "words"),
    [({"password_env": "NOT_SET"}, "is not set"), ({"password_file": "empty"}, "is empty")],
)
def test_a_missing_password_stops_the_start(tmp_path, broker, keys, words):
    (tmp_path / "empty").write_text("\n")
    daemon = Daemon(write_live_plant(tmp_path, broker, web=on_a_free_port(**keys)))
    daemon.start(wait=False)
    assert daemon.process.wait(90) == 2
    assert f"web.{next(iter(keys))}" in daemon.log
    assert words in daemon.log


def test_a_port_in_use_stops_the_start(tmp_path, broker):
    daemon = Daemon(write_live_plant(tmp_path, broker, web=on_a_free_port()))
    with socket.create_server(("127.0.0.1", daemon.plant.web.port)):
        daemon.start(wait=False)
        assert daemon.process.wait(90) == 1
    assert "web.listen" in daemon.log
    assert "another program uses that port" in daemon.log


def test_the_page_is_revived_follows_a_reload_and_dies_with_the_daemon(tmp_path, broker):
    web = on_a_free_port()
    with Daemon(write_live_plant(tmp_path, broker, web=web)) as daemon:
        port = daemon.plant.web.port
        daemon.until(lambda: ask(port, "/healthz").status == 200)
        page_of(daemon.process.pid).kill()
        daemon.until(lambda: "the page stopped" in daemon.log)
        daemon.until(lambda: ask(port, "/healthz").status == 200)

        write_live_plant(tmp_path, broker, {}, {"id": "added"}, web=web)
        daemon.process.send_signal(signal.SIGHUP)
        daemon.until(lambda: "reloaded the configuration" in daemon.log)
        daemon.until(lambda: len(ask(port, "/api/circuits").json) == 2)

        daemon.kill()
        wait_for(lambda: not listening(port), "the end of the page")


def test_healthz_fails_without_the_broker_and_when_the_daemon_hangs(tmp_path, broker):
    with Daemon(write_live_plant(tmp_path, broker, web=on_a_free_port())) as daemon:

        def health(status):
            answer = ask(daemon.plant.web.port, "/healthz")
            return answer.status == status and answer.json

        assert daemon.until(lambda: health(200))["data_age_s"] is None
        broker.stop()
        assert "MQTT broker" in daemon.until(lambda: health(503))["problems"][0]
        broker.start()
        daemon.until(lambda: health(200))
        daemon.process.send_signal(signal.SIGSTOP)
        try:
            assert "has not reported" in wait_for(lambda: health(503))["problems"][0]
            assert ask(daemon.plant.web.port, "/livez").status == 503
        finally:
            daemon.process.send_signal(signal.SIGCONT)


def test_a_page_that_hangs_does_not_block_the_reports(tmp_path):
    plant = plant_with_page(tmp_path)
    with closing(WebProcess(plant, tmp_path / "plant.toml")) as process:
        page = page_of(os.getpid())
        page.suspend()
        for _ in range(5000):  # many times what a pipe holds
            process.report(HEALTHY)
        page.resume()

        def is_heard():
            process.report(HEALTHY | {"messages": 99})
            return ask(plant.web.port, "/healthz").json.get("messages") == 99

        assert wait_for(is_heard)


@pytest.mark.parametrize(
    ("change", "late_s", "status"),
    [
        ({}, 0, "ok"),
        ({}, SILENCE_S + 1, "down"),
        ({"influxdb_problem": "refused"}, 0, "degraded"),
        ({"notification_problem": "notify 1 failed"}, 0, "degraded"),
        ({"subscription_problem": "refused", "topic_problem": "changed"}, 0, "degraded"),
        ({"session_problem": "lost"}, 0, "degraded"),
        ({"storage_problem": "disk full", "influxdb_problem": "refused"}, 0, "down"),
        ({"clock_problem": "it is 1970"}, 0, "down"),
    ],
)
def test_only_what_stops_the_counting_is_down(change, late_s, status):
    pulse = Pulse(lambda: time.monotonic() + late_s)
    assert pulse.verdict()["status"] == "down"
    pulse.take(report_line(HEALTHY | change))
    verdict = pulse.verdict()
    assert verdict["status"] == status
    assert len(verdict["problems"]) == len(change) + bool(late_s)
    assert verdict["data_age_s"] >= 3 + late_s


def test_the_longest_report_fits_into_one_write():
    problems = {key: "\x01" * 5000 for key in HEALTHY if key.endswith("problem")}
    assert len(report_line(HEALTHY | problems)) <= 4096
