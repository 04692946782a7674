"""A message that overlapping filters deliver twice counts once, and a true repeat still counts."""

import math

import pytest

from tests.routing import NOW, Intake, T, recipes
from tests.sparkplug import metric, payload, session

TOPIC = "a/b/c"
OTHER = {"topic": "a/b/+", "current": "unused"}
TOTAL = {
    "topic": "a/+/c",
    "period": "1min",
    "energy_total": "e",
    "unit": "kVAh",
    "phases": 3,
    "voltage_v": 400,
}


def in_pairs(messages):
    return [message for message in messages for _ in range(2)]


def queue_after_queue(messages):
    """As NATS may hand over what it has kept for two subscriptions."""
    return messages + messages


def test_a_running_total_without_a_time_gives_one_current_for_each_step():
    intake = Intake(TOTAL, OTHER)
    outcomes = [
        intake.send(TOPIC, {"e": 100 + n}, at=NOW + 60 * n + copy / 100)
        for n in range(4)
        for copy in range(2)
    ]
    amps = [reading.value for outcome in outcomes for reading in outcome.readings]
    assert amps == pytest.approx([60_000 / (400 * math.sqrt(3))] * 3)


@pytest.mark.parametrize("order", [list, in_pairs, queue_after_queue])
@pytest.mark.parametrize(
    ("trigger", "values", "trips"), [("counter", [4, 5, 6], 2), ("event", [0, 1], 1)]
)
def test_a_relays_dated_messages_give_the_same_trips_in_any_order(order, trigger, values, trips):
    intake = Intake({"topic": "a/+/c", "time": "t", "trip": {trigger: "n"}}, OTHER)
    messages = [{"t": T + 10 * index, "n": value} for index, value in enumerate(values)]
    assert sum(len(intake.send(TOPIC, message).trips) for message in order(messages)) == trips


@pytest.mark.parametrize("order", [list, in_pairs])
def test_a_flag_without_a_time_that_rises_twice_gives_two_trips(order):
    intake = Intake({"topic": "a/+/c", "trip": {"flag": "f"}}, OTHER)
    assert sum(len(intake.send(TOPIC, {"f": f}).trips) for f in order([0, 1, 0, 1])) == 2


def test_a_steady_value_from_a_broker_that_sends_no_copies_is_read_each_time():
    intake = Intake({"topic": "a/+/c"}, OTHER)
    assert all(intake.send(TOPIC, "5", at=NOW + 10 * n).readings for n in range(4))


@pytest.mark.parametrize("order", [in_pairs, queue_after_queue])
def test_copies_do_not_break_a_sparkplug_sequence(order):
    intake = Intake(recipes()["Sparkplug B"][0])
    intake.router.expect_copies(["spBv1.0/#"])
    messages = [
        ("spBv1.0/plant/NBIRTH/edge1", payload(T, 0, session(3))),
        ("spBv1.0/plant/DBIRTH/edge1/feeder9", payload(T, 1, metric("Ia", 1, alias=0, datatype=9))),
        ("spBv1.0/plant/DDATA/edge1/feeder9", payload(T + 1, 2, metric(None, 5.5, alias=0))),
    ]
    readings = [r.value for message in order(messages) for r in intake.send(*message).readings]
    assert readings == [1, 5.5]
    assert not intake.router.outgoing(1000)


def test_sparkplug_is_read_though_rabbitmq_turns_its_dot_into_a_slash():
    intake = Intake(recipes()["Sparkplug B"][0])
    birth = payload(T, 1, metric("Ia", 7, alias=0, datatype=9))
    assert intake.send("spBv1/0/plant/DBIRTH/edge1/feeder9", birth).amps == {0: 7}
