"""A trip is counted once, or else it raises `trip_refused`. From the message to the ledger."""

import pytest

from cablelife.alarms.operator import acknowledge
from cablelife.ledger.store.trips import trips_of
from cablelife.times import DAY, HOUR, SECOND, parse_time
from tests.alarm_rig import SOUND

RESET = "2000-01-01T00:05:00Z"
SIZE = {"current": "ia", "duration": "s"}
FAULT = {"ia": 9000, "s": 0.2}
I2T_A2S = 9000**2 * 0.2


def relay(rig, time=None, **keys):
    source = {"topic": "r", "trip": SIZE | keys} | ({"time": time} if time else {})
    return rig(SOUND | {"source": [source]})


def trips(plant):
    return [(t.time_us, t.i2t_a2s) for t in trips_of(plant.ledger, plant.keys["feeder-1"], [])]


@pytest.mark.parametrize("trigger", ["flag", "counter"])
@pytest.mark.parametrize("back_us", [HOUR, 9000 * DAY])
def test_a_relay_whose_clock_was_set_back_loses_no_trip(rig, trigger, back_us):
    plant = relay(rig, "t", **{trigger: "n"})
    plant.send("", {"t": plant.now, "n": 0}, topic="r")
    for poll in range(3):
        plant.send("", {"t": plant.now - back_us + poll * SECOND, "n": 1} | FAULT, topic="r")
    assert trips(plant) == [(plant.now - (back_us if back_us < DAY else 0), I2T_A2S)]


@pytest.mark.parametrize("name", [{}, {"id": "a"}])
def test_a_native_trip_dated_2000_counts_once_at_its_arrival(rig, name):
    plant = rig()
    arrival_us = plant.now
    for poll in range(4):
        plant.send("trip", {"time": RESET, "current_a": 9000, "duration_s": 0.2, "n": poll} | name)
        plant.now += 3 * DAY
        plant.restart()
    assert trips(plant) == [(arrival_us, I2T_A2S)]


@pytest.mark.parametrize("ahead_us", [0, HOUR, 30 * DAY])
def test_a_fault_that_is_polled_for_weeks_is_one_trip_whatever_its_time(rig, ahead_us):
    plant = rig(SOUND | {"source": [{"topic": "r", "trip": SIZE | {"time": "start"}}]})
    arrival_us = plant.now
    for poll, wait_us in enumerate([SECOND, 2 * HOUR, 10 * DAY, 21 * DAY, 30 * DAY, 0]):
        plant.send("", {"start": arrival_us + ahead_us, "poll": poll} | FAULT, topic="r")
        plant.now += wait_us
    assert trips(plant) == [(arrival_us, I2T_A2S)]


@pytest.mark.parametrize("order", [1, -1])
def test_an_id_that_is_polled_for_six_days_is_one_trip(rig, order):
    plant = relay(rig, "polled", id="n")
    polls = [{"polled": plant.now - hours * HOUR, "n": 114} | FAULT for hours in range(143, -1, -1)]
    plant.send("", *polls[::order], topic="r")
    assert len(trips(plant)) == 1
    plant.send("", {"polled": plant.now, "n": 115} | FAULT, topic="r")
    assert len(trips(plant)) == 2


def test_a_native_id_that_is_sent_every_hour_is_one_trip(rig):
    plant = rig()
    for _ in range(72):
        plant.send("trip", {"id": 114, "current_a": 9000})
        plant.now += HOUR
    assert len(trips(plant)) == 1


def test_faults_under_a_stopped_clock_are_told_apart_by_their_size(rig):
    plant = rig()
    for amps in (9000, 9000, 7000, 9000, 7000):
        plant.send("trip", {"time": RESET, "current_a": amps, "duration_s": 1})
        plant.now += HOUR
    assert [size for _, size in trips(plant)] == [9000**2, 7000**2]


def test_misdated_faults_that_arrive_together_are_each_counted(rig):
    plant = rig()
    plant.send("trip", *({"time": 946_685_100 + n, "current_a": 9000} for n in range(3)))
    assert len(trips(plant)) == 3


@pytest.mark.parametrize("keys", [{"duration_s": 0}, {"current_a": [30_000, 65535, 100]}])
def test_a_trip_with_one_useless_figure_counts_without_an_alarm(rig, keys):
    plant = rig()
    plant.send("trip", {"current_a": 30_000} | keys)
    assert (trips(plant), plant.active) == ([(plant.now, pytest.approx(9e7))], {})


@pytest.mark.parametrize(
    ("report", "counted"),
    [
        ("boom", 0),
        ({"amps": 9000}, 0),
        ({"current_a": "9 kA"}, 0),
        ({"id": 7, "current_a": 65535}, 1),
        ({"id": 7, "current_a": 9000, "duration_s": -1}, 1),
    ],
)
def test_a_refused_trip_alarms_at_once_and_until_it_is_acknowledged(rig, report, counted):
    plant = rig()
    plant.send("trip", report)
    assert len(trips(plant)) == counted
    assert "cablelife add-trip" in plant.active["trip_refused"]["message"]
    plant.restart()
    plant.run(3, 100)
    assert [r["name"] for r in acknowledge(plant.plant, None, ["trip_refused"], "", False)]
    plant.send("trip", report)
    plant.run(2, 100)
    assert "trip_refused" not in plant.active
    plant.send("trip", "another")
    assert "trip_refused" in plant.active


@pytest.mark.parametrize(
    ("keys", "message", "alarms"),
    [
        ({"counter": "n"}, {"n": 50}, True),
        ({"counter": "n"}, {"n": 65535}, False),
        ({"flag": "n"}, {"n": "TRIPPED"}, True),
        ({"flag": "n"}, {"n": "unavailable"}, False),
        ({"flag": "n"}, {"n": 1, "q": "bad"}, True),
        ({"flag": "n"}, {"n": 0, "q": "bad"}, False),
        ({}, {"ia": 9000, "q": "bad"}, True),
        ({}, {"ia": 0, "q": "bad"}, False),
        ({}, {"ia": 65535}, False),
    ],
)
def test_a_relay_alarms_only_for_what_may_have_been_a_fault(rig, keys, message, alarms):
    plant = rig(SOUND | {"source": [{"topic": "r", "quality": "q", "trip": SIZE | keys}]})
    plant.send("", {"n": 0}, message, topic="r")
    assert (trips(plant), "trip_refused" in plant.active) == ([], alarms)


@pytest.mark.parametrize("keys", [{}, {"time": RESET}])
@pytest.mark.parametrize("seen", [False, True])
def test_a_retained_trip_of_unknown_age_alarms_unless_it_was_seen_live(rig, keys, seen):
    plant = rig()
    for retained in [False] * seen + [True]:
        plant.send("trip", {"current_a": 2000} | keys, retained=retained)
        plant.now += 2 * DAY
    assert (len(trips(plant)), "trip_refused" in plant.active) == (seen, not seen)


def test_a_flag_that_rises_again_under_a_stopped_clock_is_another_trip(rig):
    plant = relay(rig, "t", flag="n")
    stopped_us = plant.now
    for raised in (0, 1, 1, 0, 1, 1):
        plant.send("", {"t": stopped_us, "n": raised} | FAULT, topic="r")
        plant.now += HOUR
    assert trips(plant) == [(stopped_us, I2T_A2S), (stopped_us + 4 * HOUR, I2T_A2S)]


def test_a_local_time_that_is_polled_through_the_repeated_autumn_hour_is_one_trip(rig):
    plant = rig(start_us=parse_time("2025-10-26T00:31:00Z"), timezone="Europe/Berlin")
    for _ in range(3):
        plant.send("trip", {"time": "2025-10-26T02:30:00", "current_a": 9000})
        plant.now += HOUR
    assert len(trips(plant)) == 1
