"""What a small plant writes to its disk in a day.

Bytes are `write_bytes` of /proc/PID/io, which the kernel charges for each page that a process
makes dirty. So they are whole pages, of the ledger, its write-ahead log and the checkpoints.
"""

import json
import time
from datetime import date

import numpy as np
import psutil

from cablelife.config.load import load_plant
from cablelife.counter.readings import join, make_readings
from cablelife.ledger.counting.parameters import enrol
from cablelife.ledger.queries import viewing
from cablelife.ledger.store import outbox
from cablelife.ledger.store.batch import Batch
from cablelife.ledger.store.database import opened
from cablelife.ledger.store.sealed_days import circuits_to_seal
from cablelife.service.count_scheduler import CountScheduler, drain
from cablelife.times import DAY, HOUR, MINUTE, SECOND, floor_to, now_us
from tests.benchmarks.measuring import daily_load, judge
from tests.daemons import Daemon, write_live_plant
from tests.servers import Influx, Mosquitto, free_port

CIRCUITS = 50
STEP_S = 10
MINUTES = 10


def bytes_a_day(folder):
    """50 circuits that report every 10 s, with InfluxDB and the page, on a ledger with a past"""
    with Mosquitto() as broker, Influx() as influx:
        circuits = [{"id": f"c{n}", "commissioned": date(2010, 1, 1)} for n in range(CIRCUITS)]
        web = {"listen": f"127.0.0.1:{free_port()}"}
        config = write_live_plant(folder, broker, *circuits, influx=influx, interval="60s", web=web)
        hourly = _give_a_past(load_plant(config))
        with Daemon(config) as daemon, broker.client() as meters:
            daily, running = _run(daemon, meters)
    parts = {
        f"the daemon and the page, from {MINUTES} min": running * 24 * 60 / MINUTES,
        "closing 24 hours": hourly * 24,
        "sealing a day, with the start": daily,
    }
    for name, size in parts.items():
        judge(f"GB a day: {name}", size / 1e9)
    judge("GB written a day", sum(parts.values()) / 1e9, at_most=3)
    judge("kB for each message", sum(parts.values()) / (CIRCUITS * 86_400 / STEP_S) / 1e3)


def _written(process):
    return sum(p.io_counters().write_bytes for p in (process, *process.children(recursive=True)))


def _run(daemon, meters):
    """The bytes until the old day is sealed, and of `MINUTES` more. Each ends in a checkpoint."""
    family, sent = psutil.Process(daemon.process.pid), 0
    stored, start_s = _readings(daemon), time.time()

    def report(minutes):
        nonlocal sent
        for _ in range(minutes * 60 * CIRCUITS // STEP_S):
            time.sleep(max(start_s + sent * STEP_S / CIRCUITS - time.time(), 0))
            amps = (daily_load(np.full(3, time.time()), sent) * 250).round(1).tolist()
            reading = {"time": round(time.time(), 3), "current_a": amps}
            meters.publish(f"cablelife/c{sent % CIRCUITS}/current", json.dumps(reading), 1)
            sent += 1

    with opened(daemon.plant.state_dir) as ledger:
        report(1)
        assert not circuits_to_seal(ledger, int(start_s) * SECOND - daemon.plant.revision_window)
        checkpoint, started = _checkpoint(ledger), _written(family)
        report(MINUTES)
        sizes = started + checkpoint, _written(family) - started + _checkpoint(ledger)
    daemon.until(lambda: _readings(daemon) == stored + sent, "every reading")
    return sizes


def _readings(daemon):
    with viewing(daemon.plant) as ledger:
        return ledger.value("SELECT sum(readings) FROM circuit")


def _checkpoint(ledger):
    return _cost(lambda: ledger.execute("PRAGMA wal_checkpoint").fetchall())


def _cost(work):
    before = psutil.Process().io_counters().write_bytes
    work()
    return psutil.Process().io_counters().write_bytes - before


def _give_a_past(plant):
    """Counts a day that is due for sealing, and the last hours. Gives the bytes of an hour's end.

    The daemon's own scheduler does it, under a clock that is passed in. In a new ledger all
    circuits would share a few pages of each index, and a round would seem cheaper than it is.
    """
    present_us = floor_to(now_us(), MINUTE)
    day_us = floor_to(present_us - plant.revision_window, DAY) - DAY
    with opened(plant.state_dir, create=True) as ledger:
        with ledger.writing():
            keys = {name: enrol(ledger, plant, c, day_us) for name, c in plant.monitored.items()}
        scheduler = CountScheduler(ledger, plant, keys)

        def count(start_us, end_us):
            for minute_us in range(start_us, end_us, MINUTE):
                scheduler.take(_minute(keys, minute_us))
                drain(scheduler, minute_us + MINUTE + 3 * SECOND, seconds=600)

        count(day_us, day_us + DAY - MINUTE)
        _checkpoint(ledger)
        hourly = _cost(lambda: count(day_us + DAY - MINUTE, day_us + DAY)) + _checkpoint(ledger)
        count(present_us - 4 * HOUR, present_us)
        with ledger.writing():  # as if InfluxDB had it all; else its intervals would stay
            outbox.use_influxdb(ledger, plant.influxdb.target)
            outbox.clear(ledger)
    return hourly


def _minute(keys, start_us):
    batch, random = Batch(), np.random.default_rng(start_us)
    steps_us = start_us + np.arange(0, MINUTE, STEP_S * SECOND)
    for name in keys:
        times_us = steps_us + random.integers(0, 50, len(steps_us)) * 1000
        phases = [
            make_readings(times_us, amps, 5 * MINUTE, channel)
            for channel, amps in enumerate(random.normal(170, 12, (3, len(times_us))).round(1))
        ]
        batch.readings[name] += join(*phases).tobytes()
    return batch
