"""A real ledger under a simulated clock, kept as the daemon keeps it."""

import math
from contextlib import ExitStack
from types import SimpleNamespace
from unittest.mock import patch

import numpy as np
import pytest

from cablelife.config.load import load_plant
from cablelife.counter.readings import Channel, join, make_readings
from cablelife.ledger.corrections.apply import Order
from cablelife.ledger.counting.parameters import enrol
from cablelife.ledger.importing import Manner, import_history
from cablelife.ledger.store import inbox, status_records
from cablelife.ledger.store.batch import Batch, TripMessage
from cablelife.ledger.store.database import opened
from cablelife.ledger.store.results import load_events, load_spans
from cablelife.service.count_scheduler import CountScheduler, drain
from cablelife.times import DAY, FOREVER, HOUR, MINUTE, SECOND, format_time, parse_time
from tests.plants import FEEDER, write_plant

START = parse_time("2026-03-10")
IZ = FEEDER["ampacity_a"]
SUMMARISING = {"revision_window": "2d", "summarise_after": "0s"}
LOSSES = ("ll_h", "ll_normal_h", "ll_overload_h", "ll_fault_h", "ll_assumed_h")


def at(day, hour=0.0):
    return START + day * DAY + round(hour * HOUR)


def when(day, hour=0.0):
    return format_time(at(day, hour))


class Books:
    """One circuit that was commissioned at START. Use it with `with`."""

    def __init__(self, folder, settings=None, **keys):
        self.folder, self.settings = folder, settings or {}
        self.now_us = START
        self.configure(**keys)

    def configure(self, **keys):
        keys = {"commissioned": when(0)} | keys
        self.config = write_plant(self.folder, keys, **self.settings)
        self.plant = load_plant(self.config)
        self.circuit = self.plant.circuit[0]

    def __enter__(self):
        with ExitStack() as stack:
            clock = SimpleNamespace(time_ns=lambda: self.now_us * 1000)
            stack.enter_context(patch("cablelife.times.time", clock))
            self.ledger = stack.enter_context(opened(self.plant.state_dir, create=True))
            self.ledger.execute("PRAGMA synchronous = OFF")
            self.enrol()
            self._stack = stack.pop_all()
        return self

    def __exit__(self, *error):
        return self._stack.__exit__(*error)

    def enrol(self):
        with self.ledger.writing():
            self.key = enrol(self.ledger, self.plant, self.circuit, self.now_us)

    def receive(self, rows=None, trips=()):
        """Stores a batch as the daemon does, and has its readings filed without counting them."""
        batch, keys = Batch(), {self.circuit.id: self.key}
        if rows is not None and len(rows):
            batch.readings[self.circuit.id] += rows.tobytes()
        batch.trips += (TripMessage(self.circuit.id, trip, "", False, False) for trip in trips)
        with self.ledger.writing():
            inbox.store(self.ledger, keys, batch, self.now_us)
        drain(self.new_scheduler(), None, math.inf)

    def new_scheduler(self):
        return CountScheduler(self.ledger, self.plant, {self.circuit.id: self.key})

    def import_file(self, rows=None, trips=(), **manner):
        pieces, flags = [] if rows is None else [rows], {"source": "a", "dry_run": False}
        return import_history(
            self.plant, self.circuit, pieces, trips, manner=Manner(**manner), **flags
        )

    def count(self, now_us=None):
        self.now_us = now_us or self.now_us
        # An interval then closes at its very end, so that the tests can count to round times.
        with patch("cablelife.service.count_scheduler._GRACE_US", 0):
            drain(self.new_scheduler(), self.now_us, math.inf)

    def seal(self):
        scheduler = self.new_scheduler()
        scheduler.plan_sealing(self.now_us)
        while scheduler.work(self.now_us):
            pass

    def live_through(self, rows, until_us, trips=(), seal=True):
        """A day at a time."""
        while self.now_us < until_us:
            start_us, end_us = self.now_us, min(self.now_us + DAY, until_us)
            today = [trip for trip in trips if start_us <= trip.time_us < end_us]
            self.receive(between(rows, start_us, end_us), today)
            self.count(end_us)
            if seal:
                self.seal()

    def order(self, dry_run=False):
        return Order(self.plant, self.circuit, dry_run=dry_run)

    def status(self):
        return status_records.stored(self.ledger, self.key)

    def events(self):
        return load_events(self.ledger, self.key, 0, FOREVER)

    def hours(self):
        return load_spans(self.ledger, self.key, True, 0, FOREVER)

    def sealed_days(self):
        days = self.ledger.execute("SELECT day_us FROM first_count ORDER BY day_us")
        return [(day_us - START) // DAY for (day_us,) in days]

    def record(self):
        return self.status(), self.events(), self.hours()

    def dump(self):
        return list(self.ledger.iterdump())


def between(rows, start_us, end_us):
    return rows[(rows["time_us"] >= start_us) & (rows["time_us"] < end_us)]


def outside(rows, start_us, end_us):
    return rows[(rows["time_us"] < start_us) | (rows["time_us"] >= end_us)]


def steady_load(days, load, step_us=5 * MINUTE):
    return make_readings(np.arange(START, at(days), step_us), load * IZ, 20 * MINUTE)


def rough_load(seed, days, step_us=7 * MINUTE):
    """Three phases and a sensor, with overloads, inrushes, gaps and "unknown" marks."""
    random = np.random.default_rng(seed)
    time_us = np.arange(START, at(days), step_us)
    time_us = time_us + random.integers(0, 30 * SECOND, len(time_us))
    levels = random.choice(
        [0.3, 0.7, 0.9, 1.15, math.nan], len(time_us), p=[0.3, 0.3, 0.2, 0.1, 0.1]
    )
    level = np.repeat(levels, random.integers(1, 30, len(levels)))[: len(time_us)]
    level[:3] = 0.5
    parts = []
    for channel in (Channel.L1, Channel.L2, Channel.L3):
        load = level * random.uniform(0.9, 1.05, len(level))
        load[random.random(len(load)) < 0.003] = 3.0
        heard = ~np.isnan(level) | (random.random(len(level)) < 0.05)
        parts.append(make_readings(time_us, load * IZ, 20 * MINUTE, channel)[heard])
    sensed_us = time_us[::9]
    ambient_c = random.uniform(15, 38, len(sensed_us))
    rows = join(*parts, make_readings(sensed_us, ambient_c, 2 * HOUR, Channel.AMBIENT))
    return between(rows, START, at(days))


def assert_same_totals(status, expected):
    for name in (*LOSSES, "age_h", "measured_h", "te_max_c", "rl_h"):
        slack = 1e-12 * expected["ll_h"]
        assert status[name] == pytest.approx(expected[name], rel=1e-9, abs=slack), name


def assert_same_record(record, expected):
    (status, events, hours), (status_then, events_then, hours_then) = record, expected
    assert_same_totals(status, status_then)
    assert len(events) == len(events_then)
    for event, then in zip(events, events_then, strict=True):
        assert event.keys() == then.keys()
        for name, value in then.items():
            if isinstance(value, float):
                assert event[name] == pytest.approx(value, rel=1e-9, abs=1e-12)
            else:
                assert event[name] == value, (name, then)
    assert hours["time_us"].tolist() == hours_then["time_us"].tolist()
    for name in hours.dtype.names:
        np.testing.assert_allclose(hours[name], hours_then[name], 1e-9, 1e-9, err_msg=name)
