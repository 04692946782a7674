"""From a filled queue in the broker to the ledger and InfluxDB, against the usual script."""

import json
import sys
import time
from pathlib import Path

import numpy as np

from cablelife.ledger.queries import viewing
from cablelife.ledger.store import outbox
from tests.benchmarks.measuring import Cost, daily_load, judge, of_command, show, usage
from tests.daemons import Daemon, write_live_plant
from tests.servers import Influx, Mosquitto

CIRCUITS = 1000
STEP_S = 10


def single_readings(folder):
    """QoS 1, one three-phase reading per message, 1,000 circuits, half an hour at 10 s"""
    for run in "123":
        ours, script, bare = _race(folder / run, readings=180, per_message=1)
        ratio = script.cpu_s / ours.cpu_s
        judge(f"run {run}: messages per CPU second, over the script's", ratio, at_least=2.5)
        judge("messages per wall second, over the script's", script.wall_s / ours.wall_s)
        judge("messages per CPU second, over bare paho's", bare.cpu_s / ours.cpu_s)


def hundred_readings(folder):
    """100 readings per message, 1,000 circuits, five and a half hours at 10 s"""
    ours, script, _ = _race(folder / "hundred", readings=2000, per_message=100)
    single = _race(folder / "single", readings=100, per_message=1, with_daemon=False)[1]
    ratio = single.cpu_s / 100 / (ours.cpu_s / 2000)
    judge("readings per CPU second, over the script's at 1 a message", ratio, at_least=10)
    judge("the same, over the script's at 100 a message", script.cpu_s / ours.cpu_s)


def _race(folder, readings, per_message, with_daemon=True):
    total, ours = CIRCUITS * readings, None
    with Mosquitto() as broker, Influx() as influx:
        circuits = [{"id": f"c{number}"} for number in range(CIRCUITS)]
        config = write_live_plant(folder, broker, *circuits, influx=influx, interval="60s")
        script = (sys.executable, Path(__file__).with_name("usual_script.py"), broker.port)
        for name in ("script", "bare"):
            of_command(*script, name, 0)
        if with_daemon:
            with Daemon(config) as daemon:
                start_up_s, _ = usage(daemon.process)
        _fill(broker, readings, per_message)

        messages, to_influx = total // per_message, (influx.url, influx.new_database())
        costs = [
            Cost(*map(float, of_command(*script, name, messages, *rest)[1].split()))
            for name, rest in (("script", to_influx), ("bare", ()))
        ]
        if with_daemon:
            with Daemon(config) as daemon:
                started_s = time.perf_counter()
                while not is_done(daemon, total):
                    time.sleep(0.1)
                cpu_s, memory_mb = usage(daemon.process)
                ours = Cost(cpu_s - start_up_s, time.perf_counter() - started_s, memory_mb)
            [points] = influx.query(daemon.database, "SELECT count(te_c) FROM cable_life")
            assert points["count"] >= total * STEP_S // 60 - CIRCUITS
    for name, cost in zip(
        ("cablelife", "the usual script", "bare paho"), (ours, *costs), strict=True
    ):
        if cost:
            show(f"{name}, {per_message} a message", cost, total, "reading")
    return ours, *costs


def is_done(daemon, readings):
    assert daemon.process.poll() is None, daemon.log
    with viewing(daemon.plant) as ledger:
        query = "SELECT sum(readings), min(coalesce(state_us, 0) - newest_us) FROM circuit"
        stored, lead_us = ledger.execute(query).fetchone()
        return stored == readings and lead_us > 0 and not outbox.backlog(ledger)


def _fill(broker, readings, per_message):
    seconds = int(time.time()) - 70 - STEP_S * np.arange(readings)[::-1]
    phases = np.array([daily_load(seconds, seed) for seed in range(3)]).T * 298
    documents = [
        {"time": second, "current_a": amps}
        for second, amps in zip(seconds.tolist(), phases.round(1).tolist(), strict=True)
    ]
    with broker.client() as client:
        for start in range(0, readings, per_message):
            part = documents[start : start + per_message]
            payload = json.dumps(part if per_message > 1 else part[0])
            for number in range(CIRCUITS):
                sent = client.publish(f"cablelife/c{number}/current", payload, 1)
                if number % 250 == 249:
                    sent.wait_for_publish(60)
