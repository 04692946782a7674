"""What waits for a shared commit in a busy plant, and what does not. The test turns the loop."""

import json
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest

from cablelife.config.load import load_plant
from cablelife.ledger.store import inbox, status_records
from cablelife.ledger.store.circuits import key_of
from cablelife.ledger.store.database import opened
from cablelife.service import backlog, count_scheduler, grouping, pipeline
from cablelife.service.clock import Clock
from cablelife.service.pipeline import Pipeline
from cablelife.times import HOUR, MINUTE, floor_to, now_us
from tests.daemons import write_live_plant
from tests.faults.peer import WINDOW, Peer
from tests.servers import wait_for

FIRE = {"diameter_mm": 20, "jacket_mm": 1.5, "mass_kg_m": 0.8, "alarm_c": 100}


class Rig:
    """A pipeline whose clock stands still, early in an interval of an hour."""

    def __init__(self, config, ledger, broker):
        self.ledger, self.broker = ledger, broker
        self.now_us = floor_to(now_us(), HOUR) + MINUTE
        plant = load_plant(config)
        clock = Clock(None, plant.revision_window, lambda: self.now_us, lambda: self.now_us)
        self.pipeline, self.sent = Pipeline(plant, config, ledger, clock), 0

    def until(self, condition):
        def turn():
            self.pipeline.plan()
            self.pipeline.turn()
            return condition()

        wait_for(turn)

    def send(self, topic, *payloads):
        """Returns how many messages are unacknowledged once the pipeline has seen these."""
        pipeline = self.pipeline
        self.broker.publish(f"cablelife/{topic}", *payloads)
        self.sent += len(payloads)
        self.until(lambda: pipeline.messages + pipeline.broker.unacknowledged == self.sent)
        return pipeline.broker.unacknowledged

    def currents(self, circuit, count=1):
        first_s = self.now_us / 1e6 - 1 + self.sent / 100
        readings = [{"time": first_s + n / 100, "current_a": 200} for n in range(count)]
        return self.send(f"{circuit}/current", *readings)

    def readings(self, circuit):
        status = status_records.bare(self.ledger, key_of(self.ledger, circuit))
        return status and status["readings"]


@pytest.fixture
def rig(tmp_path, broker, monkeypatch):
    """The plant is never quiet, a group waits for minutes, and feeder-1 has had a reading."""
    monkeypatch.setattr(grouping, "_QUIET_BURST", 0)
    monkeypatch.setattr(grouping, "_LONGEST_WAIT_S", 180)
    monkeypatch.setattr(backlog.Backlog, "is_arriving", lambda _: False)
    config = write_live_plant(tmp_path, broker, {"fire": FIRE}, {"id": "new"}, interval="1h")
    with opened(tmp_path / "state", create=True) as ledger:
        rig = Rig(config, ledger, broker)
        rig.pipeline.start()
        with closing(rig.pipeline):
            rig.until(lambda: rig.pipeline.broker.is_ready)
            rig.currents("feeder-1")
            rig.until(lambda: rig.readings("feeder-1") == 1)
            yield rig


def test_messages_wait_unacknowledged_until_sixteen_share_one_commit(rig):
    assert rig.currents("feeder-1", 15) == 15
    assert not list(inbox.unfiled(rig.ledger))
    assert rig.currents("feeder-1") == 0
    assert len(list(inbox.unfiled(rig.ledger))) == 1


def test_a_trip_does_not_wait(rig):
    assert rig.currents("feeder-1") == 1
    assert rig.send("feeder-1/trip", {"current_a": 40_000, "duration_s": 0.2}) == 0


def test_an_ambient_waits_unless_it_may_be_a_fires(rig):
    assert rig.send("feeder-1/ambient", 79) == 1
    assert rig.send("new/ambient", 80) == 2
    assert rig.send("feeder-1/ambient", 80) == 0


def test_a_first_reading_shows_at_once_and_leaves_the_others_in_the_inbox(rig):
    assert rig.currents("feeder-1", 16) == 0
    assert rig.send("new/ambient", 20) == 1
    assert rig.currents("new") == 0
    rig.until(lambda: rig.readings("new") == 1)
    assert rig.readings("feeder-1") == 1
    assert key_of(rig.ledger, "feeder-1") in dict(inbox.unfiled(rig.ledger))


def test_the_end_of_an_interval_counts_what_waits(rig):
    assert rig.currents("feeder-1", 3) == 3
    rig.now_us += HOUR
    rig.until(lambda: rig.readings("feeder-1") == 4)
    assert rig.pipeline.broker.unacknowledged == 0


def test_news_does_not_wait_for_the_end_of_a_long_interval(rig, monkeypatch):
    assert rig.currents("feeder-1", 16) == 0
    assert rig.readings("feeder-1") == 1
    monotonic = time.monotonic
    monkeypatch.setattr(time, "monotonic", lambda: monotonic() + 75)
    rig.until(lambda: rig.readings("feeder-1") == 17)


@pytest.mark.parametrize(
    ("topic", "payload", "commits"),
    [("ambient", 20, 1), ("trip", {"current_a": 40_000, "duration_s": 0.2}, 2)],
)
def test_a_round_is_one_transaction_unless_something_urgent_comes(
    rig, monkeypatch, topic, payload, commits
):
    monkeypatch.setattr(count_scheduler, "_SLICE_S", 0)
    monkeypatch.setattr(count_scheduler, "_TRANSACTION_S", 180)
    rig.until(lambda: not rig.pipeline.scheduler.work(rig.now_us))
    rig.now_us += HOUR
    rig.pipeline.plan()
    rig.broker.publish(f"cablelife/feeder-1/{topic}", payload)
    while not rig.pipeline.broker.unacknowledged:
        rig.pipeline.broker.receive(1, 1)
    statements = []
    rig.ledger.set_trace_callback(statements.append)
    while not rig.pipeline.scheduler.is_closing(rig.now_us + HOUR):
        rig.pipeline.scheduler.work(rig.now_us)
    assert statements.count("COMMIT") == commits


def test_a_trip_behind_ten_windows_of_readings_waits_for_one_slice_of_counting(
    tmp_path, monkeypatch
):
    for patience in ("_ANSWER_S", "_BURST_S", "_CATCH_UP_S"):
        monkeypatch.setattr(pipeline, patience, 60)
    messages = [("cablelife/feeder-1/current", "200")] * (10 * WINDOW - 1)
    messages.append(("cablelife/feeder-1/trip", json.dumps({"current_a": 9000})))
    with (
        ThreadPoolExecutor() as thread,
        Peer() as peer,
        opened(tmp_path / "state", create=True) as ledger,
    ):
        rig = Rig(write_live_plant(tmp_path, peer, interval="1h"), ledger, peer)
        rig.pipeline.start()
        with closing(rig.pipeline):
            thread.submit(peer.accept)
            rig.until(lambda: rig.pipeline.broker.is_ready)
            taken_before_a_slice = set()

            def endless_round(*_, **__):
                taken_before_a_slice.add(rig.pipeline.messages)
                return True

            monkeypatch.setattr(rig.pipeline.scheduler, "work", endless_round)
            rig.pipeline.turn()
            for number, message in enumerate(messages[:WINDOW], 1):
                peer.publish(number, *message)
            delivered = thread.submit(list, peer.deliver(messages, sent=WINDOW))
            rig.until(lambda: rig.pipeline.messages == len(messages))
            assert len(delivered.result()) == len(messages)
            peer.hang_up()
    assert taken_before_a_slice == {0, len(messages)}
