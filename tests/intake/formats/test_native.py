import json
import re
import subprocess
import sys
import tomllib
from datetime import datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from cablelife.counter.trips import Trip
from cablelife.times import DAY, SECOND
from tests.plants import write_plant
from tests.routing import DOCS, NOW, Intake, T, plant_of

CURRENT, TRIP, AMBIENT = (f"cablelife/feeder-1/{kind}" for kind in ("current", "trip", "ambient"))
PAGE = (DOCS / "messages.md").read_text("utf-8")


def send(topic, payload, **flags):
    return Intake().send(topic, payload, **flags)


def test_the_payloads_in_the_manual_mean_what_it_says():
    intake = Intake(
        *tomllib.loads(re.search(r"```toml\n(.*?)```", PAGE, re.S)[1])["circuit"]["source"],
        sensor="surface",
    )
    outcomes = [
        intake.send(f"cablelife/feeder-1/{kind}", payload)
        for kind, payload in re.findall(r"\| `cablelife/<id>/(\w+)` \| `(.*?)` \|", PAGE)
    ]
    assert [[(r.time, r.value, r.channel) for r in o.readings] or o.trips for o in outcomes] == [
        [(NOW, 238.4, 0)],
        [(T, 238.4, 0)],
        [(T, 238.4, 0), (T, 231, 1), (T, 240.2, 2), (T, 12, 3)],
        [(T - 60, 236, 0), (T, 238.4, 0)],
        [Trip(T * SECOND, 8e7, 0.2, "r7-114")],
        [Trip(T * SECOND, 8e7, 0.1)],
        [Trip(NOW * SECOND, None, 0.1, "r7-115", timed=False, test=True)],
        [(NOW, 35.5, 4)],
        [(T, 35.5, 4)],
        [(NOW, 71.5, 6)],
    ]


def test_the_manual_lists_every_reason_for_a_rejection():
    package = DOCS.parent / "daemon" / "cablelife" / "intake"
    code = "".join(path.read_text("utf-8") for path in package.rglob("*.py"))
    reasons = set(re.findall(r'Refused\(\s*"(\w+)"', code))
    assert len(reasons) > 10
    page = (DOCS / "faulty-input.md").read_text("utf-8")
    assert {reason for reason in reasons if f"`{reason}`" not in page} == set()


def test_a_reading_carries_its_circuits_hold_and_sampling():
    assert send(CURRENT, "5").readings == [(NOW, 5, 1200, 0, True)]
    outcome = Intake(max_hold="2h", sampling="average").send(CURRENT, {"time": T, "current_a": 5})
    assert outcome.readings == [(T, 5, 7200, 0, False)]


@pytest.mark.parametrize(
    "stamp",
    [
        T + 0.1,
        T * 1000 + 100,
        T * 1000 + 100.0,
        T * 10**6 + 100_000,
        T * 10**9 + 99_999_700,
        T * 1e9 + 1e8,
        f"{T}.1",
        f"{T}100",
        "2026-03-10T12:00:00.1Z",
        "2026-03-10T12:00:00.099999700Z",
        "2026-03-10 13:00:00,1+01:00",
        "20260310T120000.1Z",
        "2026-03-10T12:00:00.100",
    ],
)
def test_an_instant_is_the_same_microsecond_however_it_is_written(stamp):
    for amps in (5, "5"):
        batch = send(CURRENT, {"time": stamp, "current_a": amps}).batch
        assert batch.device_times_us == [T * SECOND + 100_000]


@given(st.integers(0, 7 * DAY - 60 * SECOND))
def test_float_seconds_keep_their_microsecond(age_us):
    time_us = T * SECOND - age_us
    batch = send(CURRENT, {"time": time_us / SECOND, "current_a": 5}).batch
    assert batch.device_times_us == [time_us]


@pytest.mark.parametrize(
    "stamp", [None, 14, -1, "1970-01-01T00:00:14", NOW + 301, "soon", "2026-03-10", True, 1e300]
)
def test_rule_2_a_missing_or_impossible_time_is_the_arrival_time_and_is_counted(stamp):
    outcome = send(CURRENT, {"time": stamp, "current_a": 5})
    assert [reading.time for reading in outcome.readings] == [NOW]
    assert outcome.batch.tallies == {("feeder-1", "arrival_time"): 1}
    assert outcome.batch.device_times_us == []


def test_rule_2_a_clock_five_minutes_ahead_is_believed():
    assert send(CURRENT, {"time": NOW + 300, "current_a": 5}).readings[0].time == NOW + 300


def test_rule_2_a_retained_reading_needs_a_time():
    assert send(CURRENT, "5", retained=True).readings == []
    assert send(AMBIENT, "35", retained=True).batch.ambients == []
    timed = send(CURRENT, {"time": T, "current_a": 5}, retained=True)
    assert (timed.amps, timed.batch.device_times_us) == ({0: 5}, [])


def test_rule_2_without_a_host_clock_only_timed_messages_count():
    assert send(CURRENT, "5", at=None).reasons == ["no_clock"]
    assert send(TRIP, {"i2t_a2s": 5}, at=None).reasons == ["no_clock"]
    assert send(CURRENT, {"time": T, "current_a": 5}, at=None).amps == {0: 5}


def test_a_reading_before_the_window_is_refused_but_not_again_on_each_subscription():
    topic = CURRENT
    payload = {"time": NOW - 7 * 86400 - 1, "current_a": 5}
    live, retained = send(topic, payload), send(topic, payload, retained=True)
    assert (live.reasons, live.readings, live.trips) == (["too_old"], [], [])
    assert live.batch.device_times_us == [payload["time"] * SECOND]
    assert (retained.reasons, retained.readings, retained.trips) == ([], [], [])
    assert retained.batch.tallies == {("feeder-1", "retained_old"): 1}


@pytest.mark.parametrize(
    ("value", "reason"),
    [
        ("NaN", "no_value"),
        *((text, "not_a_number") for text in ["1e999", "-Infinity", "true", '"x"', '"1_0"']),
        ("9" * 400, "not_a_number"),
        ('"12,5"', "not_a_number"),
        ("null", "no_value"),
        ("[]", "no_value"),
        ("65535", "no_value"),
        ("6553.5", "no_value"),
        ("2980.1", "over_ceiling"),
        ("-2981", "over_ceiling"),
        ("[1, 2, 3, 4, 5]", "malformed"),
    ],
)
def test_rule_7_a_bad_value_is_rejected_with_its_reason(value, reason):
    for payload in (value, f'{{"time": {T}, "current_a": {value}}}'):
        outcome = send(CURRENT, payload)
        assert (outcome.reasons, outcome.readings) == ([reason], [])
        assert outcome.batch.rejections[0].circuit == "feeder-1"


def test_rule_7_the_ceiling_is_ten_times_iz_and_codes_below_it_are_still_rejected():
    assert send(CURRENT, "2980").amps == {0: 2980}
    outcome = Intake(parallel=3).send(CURRENT, {"time": T, "current_a": [8940, 6553.5, 8941]})
    assert (outcome.amps, outcome.reasons) == ({0: 8940}, ["no_value", "over_ceiling"])
    assert [(r.channel, r.value) for r in outcome.uncounted] == [(2, 8941)]


def test_a_sources_own_codes_apply_to_native_messages():
    intake = Intake({"format": "native", "no_value": [999]})
    assert intake.send(CURRENT, {"time": T, "current_a": 999}).reasons == ["no_value"]


@pytest.mark.parametrize(("degrees", "is_reading"), [(-50, 1), (70, 1), (-51, 0), (400, 0)])
def test_rule_7_an_ambient_out_of_range_feeds_only_the_fire_model(degrees, is_reading):
    outcome = send(AMBIENT, degrees)
    assert outcome.batch.ambients == [("feeder-1", NOW * SECOND, degrees)]
    assert outcome.readings == [(NOW, degrees, 7200, 4, False)] * is_reading
    assert outcome.reasons == ["ambient_out_of_range"] * (1 - is_reading)


def test_a_no_value_code_is_no_fire():
    outcome = send(AMBIENT, "6553.5")
    assert (outcome.batch.ambients, outcome.reasons) == ([], ["no_value"])


def test_one_bad_element_does_not_lose_the_others():
    good = [{"time": T - age, "current_a": age} for age in (1, 2)]
    outcome = send(CURRENT, [good[0], {"time": T, "current_a": "?"}, 7, {"time": T}, good[1]])
    assert [reading.value for reading in outcome.readings] == [1, 2]
    assert outcome.reasons == ["no_value", "malformed", "malformed"]
    assert outcome.batch.device_times_us == [(T - 1) * SECOND]


@pytest.mark.parametrize("wrap", [b"\xef\xbb\xbf%s", b" %s\r\n", b"%s\0"])
@pytest.mark.parametrize("payload", [b"5", b'{"current_a": 5, "room": "\xe9"}'])
def test_marks_line_ends_and_code_pages_do_not_matter(wrap, payload):
    assert send(CURRENT, wrap % payload).amps == {0: 5}


amperes = st.one_of(st.floats(-3100, 7000), st.integers(0, 3100), st.just(6553.5))
sample = st.fixed_dictionaries(
    {"current_a": amperes | st.lists(amperes, min_size=1, max_size=4)},
    optional={"time": st.integers(T - 8 * 86400, T + 600) | st.floats(T - 100, T + 100)},
)


@given(st.lists(sample, min_size=1, max_size=5))
def test_the_quick_path_reads_what_the_general_one_reads(samples):
    # A leading space is enough to keep a payload off the quick path.
    quick, general = (send(CURRENT, space + json.dumps(samples)) for space in ("", " "))
    assert sorted(quick.readings) == sorted(general.readings)
    assert sorted(quick.reasons) == sorted(general.reasons)
    assert quick.batch.tallies == general.batch.tallies
    assert quick.batch.device_times_us == general.batch.device_times_us


def test_a_trip_without_a_size_takes_the_configured_one_as_an_estimate():
    intake = Intake(let_through_a2s=2e6, clearing_time="40ms")
    assert intake.send(TRIP, {"time": T}).trips == [Trip(T * SECOND, 2e6, 0.04, estimated=True)]
    sized = intake.send(TRIP, {"time": T, "id": 7, "current_a": [100, -1000, 0]}).trips
    assert sized == [Trip(T * SECOND, 40_000, 0.04, "7")]


def test_a_trip_goes_to_the_ledger_with_its_flags_and_a_digest_of_its_message():
    first, again, other = (
        send(TRIP, {"i2t_a2s": size}, retained=flag, duplicate=flag).batch.trips[0]
        for size, flag in [(5, False), (5, True), (6, False)]
    )
    assert first.fingerprint == again.fingerprint != other.fingerprint
    assert (again.retained, again.duplicate, again.trip.timed) == (True, True, False)


@pytest.mark.parametrize(
    "payload",
    [
        "",
        "1",
        {},
        {"hello": 1},
        {"current_a": "big"},
        {"current_a": 1e200},
        {"i2t_a2s": -1},
    ],
)
def test_a_broken_trip_is_rejected(payload):
    outcome = send(TRIP, payload)
    assert (len(outcome.reasons), outcome.trips) == (1, [])
    assert len(outcome.batch.refused_trips) == (payload != "")


@pytest.mark.parametrize("field", [{"id": [1]}, {"id": "x" * 201}, {"test": "perhaps"}])
def test_a_trip_stands_though_one_of_its_fields_is_rejected(field):
    outcome = send(TRIP, {"i2t_a2s": 5e6} | field)
    assert (len(outcome.reasons), [trip.i2t_a2s for trip in outcome.trips]) == (1, [5e6])


def test_another_daemons_circuit_is_ignored():
    outcome = send("cablelife/feeder-2/current", "nonsense")
    assert (outcome.reasons, outcome.batch.readings) == ([], {})


def test_native_topics_follow_the_prefix_and_yield_to_sources():
    circuits = [{}, {"id": "b", "source": [{"topic": "m"}]}, {"id": "c", "monitored": False}]
    router = Intake(plant=plant_of(*circuits, mqtt={"topic_prefix": "site/1"})).router
    assert router.topics == ["m", "site/1/+/ambient", "site/1/+/current", "site/1/+/trip"]
    heard = [router.listens_to(f"site/1/{name}/current") for name in ("feeder-1", "b", "c")]
    assert heard == [True, False, False]


def test_a_native_source_may_move_its_topics_and_ignore_the_clock():
    intake = Intake({"format": "native", "topic": "x/{id}/current", "time": "arrival"})
    assert intake.router.topics == ["x/feeder-1/current"]
    assert intake.send("x/feeder-1/current", {"time": T, "current_a": 5}).readings[0].time == NOW


def test_a_native_time_without_a_zone_is_in_the_plants():
    intake = Intake(plant=plant_of(timezone="Asia/Kolkata"))
    outcome = intake.send(CURRENT, {"time": "2026-03-10T17:30:00", "current_a": 5})
    assert outcome.readings[0].time == datetime.fromisoformat("2026-03-10T12:00Z").timestamp()


def test_native_circuits_load_neither_jmespath_nor_protobuf(tmp_path):
    script = (
        "import sys, pathlib; from cablelife.config.load import load_plant;"
        "from cablelife.intake.router import Router;"
        "Router(load_plant(pathlib.Path(sys.argv[1])), {});"
        "print([name for name in ('jmespath', 'google.protobuf') if name in sys.modules])"
    )
    assert subprocess.check_output([sys.executable, "-c", script, write_plant(tmp_path)]) == b"[]\n"
