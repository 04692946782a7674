"""The daemon's loop, seen from the broker's side."""

import json
import signal
import time

from cablelife.ledger.queries import viewing
from tests.daemons import Daemon, write_live_plant
from tests.faults.peer import PUBLISH, Peer


def test_a_backlog_behind_a_window_of_20_does_not_wait_for_a_timer(tmp_path):
    """With a window of 20, a timer of 100 ms would need 100 s for these."""
    start_s, count = time.time() - 3600, 20_000
    messages = [
        ("cablelife/feeder-1/current", json.dumps({"time": start_s + n / 10, "current_a": 200}))
        for n in range(count)
    ]
    with Peer() as peer, Daemon(write_live_plant(tmp_path, peer), wait=False) as daemon:
        peer.accept()
        hang_s = time.monotonic() + 90
        assert sum(time.monotonic() < hang_s for _ in peer.deliver(messages)) == count
        daemon.status_when(lambda status: status["readings"] == count)
        peer.hang_up()


def test_an_alarm_counts_as_delivered_only_once_the_broker_confirms_it(tmp_path):
    def delivered():
        with viewing(daemon.plant) as ledger:
            return ledger.meta("alarms_delivered")

    def wait_for_the_alarm(confirm):
        while True:
            kind, body = peer.packet()
            if kind == PUBLISH and confirm and b"/state" not in body:
                peer.confirm(body)
            if b"alarm/withstand_exceeded" in body and b'"active": true' in body:
                return

    with Peer() as peer, Daemon(write_live_plant(tmp_path, peer), wait=False) as daemon:
        peer.accept()
        peer.publish(1, "cablelife/feeder-1/trip", '{"current_a": 40000, "duration_s": 0.2}')
        wait_for_the_alarm(confirm=False)
        daemon.kill()
        assert delivered() is None
        daemon.start(wait=False)
        peer.accept(session_present=True)
        wait_for_the_alarm(confirm=True)
        while delivered() is None:
            kind, body = peer.packet()
            if kind == PUBLISH and b"/alarm/" in body:
                peer.confirm(body)
        peer.hang_up()


def test_a_reload_loses_no_message_and_a_bad_one_keeps_the_old_configuration(tmp_path, broker):
    start_s = time.time() - 3600
    readings = [{"time": start_s + n, "current_a": 200} for n in range(3000)]
    config = write_live_plant(tmp_path, broker)
    with Daemon(config) as daemon:
        config.write_text("intervall = 5")
        daemon.process.send_signal(signal.SIGHUP)
        daemon.until(lambda: "the old one stays in force" in daemon.log)
        write_live_plant(tmp_path, broker, {}, {"id": "new"})
        broker.publish("cablelife/feeder-1/current", *readings[:1500])
        daemon.process.send_signal(signal.SIGHUP)
        broker.publish("cablelife/feeder-1/current", *readings[1500:])
        daemon.until(lambda: "reloaded the configuration: 2 circuit(s)" in daemon.log)
        daemon.status_when(lambda status: status["readings"] == len(readings))
