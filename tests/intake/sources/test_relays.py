import pytest

from cablelife.counter.trips import Trip, resolve
from cablelife.errors import InputError
from cablelife.times import FOREVER, SECOND
from tests.routing import NOW, Intake, T


def relay(circuit=None, **trip):
    return Intake({"topic": "r", "time": "t", "trip": trip}, **circuit or {})


def trips_per_message(intake, key, values, timed=True):
    """With a restart before each message."""
    counts = []
    for second, value in enumerate(values):
        intake.restart()
        payload = {key: value} | ({"t": T + second} if timed else {})
        counts.append(len(intake.send("r", payload, at=NOW + second).trips))
    return counts


@pytest.mark.parametrize(
    ("keys", "payload", "i2t_a2s", "duration_s"),
    [
        ({"i2t": "e"}, {"e": 8e7}, 8e7, 0.05),
        ({"i2t": "e", "i2t_scale": 1e6, "current": "i"}, {"e": [3, 80], "i": 1}, 8e7, 0.05),
        ({"current": "i", "duration": "d"}, {"i": 20_000, "d": 0.2}, 8e7, 0.2),
        ({"current": "i", "duration": "d"}, {"i": 20_000, "d": 0}, 2e7, 0.05),
        ({"current": ["a", "b"], "unit": "kA"}, {"a": 1, "b": "-20"}, 2e7, 0.05),
        ({"current": "i", "unit": "In"}, {"i": 8}, 2000**2 * 0.05, 0.05),
        ({"current": "i", "scale": 80, "peak": True}, {"i": 250}, 1e7, 0.05),
    ],
)
def test_a_relays_figures_give_the_let_through_energy(keys, payload, i2t_a2s, duration_s):
    intake = relay({"clearing_time": "50ms", "rated_current_a": 250}, **keys)
    (trip,) = intake.send("r", payload | {"t": T}).trips
    assert trip == Trip(T * SECOND, pytest.approx(i2t_a2s), duration_s)


def test_multiples_of_in_need_the_rated_current():
    with pytest.raises(InputError, match=r'circuit "feeder-1".*rated_current_a'):
        relay(current="i", unit="In")


@pytest.mark.parametrize("value", [0, None, "nan", 65535])
def test_a_record_without_a_fault_in_it_is_no_trip(value):
    assert relay(current="i").send("r", {"t": T, "i": value}).trips == []


def test_a_records_own_time_id_and_test_flag_are_kept():
    intake = relay(current="i", time="start", id="n", test="test")
    outcome = intake.send("r", {"t": T, "start": T - 9, "n": 4.0, "i": 10, "test": 1})
    assert outcome.trips == [Trip((T - 9) * SECOND, 10, 0.1, "4", test=True)]


def test_a_bare_flag_has_an_unknown_size_unless_one_is_configured():
    assert relay(flag="f").send("r", {"f": 1}).trips == [Trip(NOW * SECOND, None, 0.1, timed=False)]
    (trip,) = relay({"let_through_a2s": 3e5}, flag="f").send("r", {"f": 1}).trips
    assert (trip.i2t_a2s, trip.estimated) == (3e5, True)


@pytest.mark.parametrize("size", [{"i": "???"}, {"i": 1e200}, {"d": 1e9}])
def test_a_flagged_trip_stands_though_its_size_is_unreadable(size):
    outcome = relay(flag="f", current="i", duration="d").send("r", {"f": True} | size)
    assert ([trip.i2t_a2s for trip in outcome.trips], len(outcome.reasons)) == ([None], 1)


@pytest.mark.parametrize("timed", [True, False])
def test_a_flag_counts_when_it_rises_across_restarts(timed):
    values = [False, True, True, "?", "ON", 0, 1]
    assert trips_per_message(relay(flag="f"), "f", values, timed) == [0, 1, 0, 0, 0, 0, 1]


def test_every_event_is_a_trip():
    kinds = ["trip", "alarm", "trip", "trip"]
    assert trips_per_message(relay(event="kind == 'trip'"), "kind", kinds) == [1, 0, 1, 1]


def test_redelivered_flags_add_no_trip_and_a_pulse_within_a_second_loses_none():
    intake = relay(flag="f")
    pulses = [(T, True), (T, False), (T + 9, True), (T + 10, False)]
    reports = [t for time, f in pulses * 2 for t in intake.send("r", {"t": time, "f": f}).trips]
    assert [trip.time_us for trip in resolve(reports)] == [T * SECOND, (T + 9) * SECOND]


def test_a_retained_flag_is_a_trip_only_if_its_time_shows_it_to_be_new():
    intake = relay(flag="f")
    assert intake.send("r", {"f": True, "t": T - 9}, retained=True).trips == []
    assert intake.send("r", {"f": True, "t": T - 8}).trips == []
    intake.send("r", {"f": False, "t": T - 7})
    assert intake.send("r", {"f": True}, retained=True).trips == []
    (new,) = intake.send("r", {"f": True, "t": T}, retained=True).batch.trips
    assert not new.retained


@pytest.mark.parametrize("timed", [True, False])
@pytest.mark.parametrize(
    ("values", "trips"),
    [
        ([57, 57, 58, 58, 60], [0, 0, 1, 0, 2]),
        ([57, 0, 1], [0, 0, 1]),
        ([3, 0, 3, 4], [0, 0, 0, 1]),
        ([3, 0, 4], [0, 0, 1]),
        ([3, 65535, 3], [0, 0, 0]),
        ([3, 900, 901], [0, 0, 1]),
    ],
    ids=["steps", "reset", "glitch", "glitch and trip", "no value", "replaced"],
)
def test_a_counter_counts_its_steps_across_restarts(values, trips, timed):
    assert trips_per_message(relay(counter="n"), "n", values, timed) == trips


def test_of_several_steps_at_once_only_the_last_has_the_size():
    intake = relay(counter="n", current="i")
    intake.send("r", {"n": 1, "i": 500})
    trips = resolve(intake.send("r", {"n": 3, "i": 1000}).trips)
    assert [trip.i2t_a2s for trip in trips] == [None, 1e5]


def test_redelivered_counts_add_no_trip():
    intake = relay(counter="n")
    first = [len(intake.send("r", {"n": n}).trips) for n in (5, 6, 7)]
    again = [len(intake.send("r", {"n": n}, duplicate=True).trips) for n in (6, 7)]
    assert (first, again) == ([0, 1, 1], [0, 0])


POINTS = {"format": "topics", "topic": "r/+", "trip": {"flag": "f", "current": "i", "test": "test"}}


@pytest.mark.parametrize(("delay", "size"), [(-6, None), (-1, 1e5), (1, 1e5), (6, None)])
def test_a_size_belongs_to_a_flag_only_if_it_comes_near_it(delay, size):
    intake = Intake(POINTS)
    messages = sorted([(0, "r/f", 1), (delay, "r/i", 1000)])
    reports = [t for at, *message in messages for t in intake.send(*message, at=NOW + at).trips]
    assert [(trip.time_us, trip.i2t_a2s) for trip in resolve(reports)] == [(NOW * SECOND, size)]


def test_a_test_mode_point_lasts_until_it_is_cleared():
    intake, marks = Intake(POINTS), []
    for hour, testing in [(0, 1), (2, 0)]:
        intake.send("r/test", testing, at=NOW + 3600 * hour)
        marks += [trip.test for trip in intake.send("r/f", 1, at=NOW + 3600 * hour + 600).trips]
        intake.send("r/f", 0, at=NOW + 3600 * hour + 601)
    assert marks == [True, False]


BREAKER = {"topic": "q", "breaker": "p", "breaker_open": [1, "tripped"], "quality": "ok"}


@pytest.mark.parametrize(
    ("payload", "value"),
    [({"p": 1}, 0), ({"p": "Tripped"}, 0), ({"p": 2}, None), ({"p": 1, "ok": False}, None)],
)
def test_an_open_breaker_means_no_current_until_it_says_anything_else(payload, value):
    assert Intake(BREAKER).send("q", payload).readings == [(NOW, value, FOREVER / SECOND, 5, False)]


def test_a_retained_position_without_a_time_can_close_but_not_open():
    assert Intake(BREAKER).send("q", {"p": 1}, retained=True).readings == []
    assert Intake(BREAKER).send("q", {"p": 2}, retained=True).amps == {5: None}
