"""Limits, and fuzzing. `Intake.send` fails on any error that a reader did not expect."""

import json
import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cablelife.intake.formats.native import Native
from cablelife.intake.listen.suggestions import suggest_source
from cablelife.ledger.store.batch import Batch
from cablelife.mqtt.message import Message, Moment
from tests.routing import NOW, Intake, T, plant_of, recipes
from tests.sparkplug import metric, payload

CURRENT = "cablelife/feeder-1/current"
TELEGRAF = {"format": "telegraf", "topic": "m", "current": "i"}
SPARKPLUG = {"format": "sparkplug", "topic": "spBv1.0/g/NDATA/n", "current": "i"}
MAPPED = {"topic": "m", "current": "current_a"}
JSON_READERS = pytest.mark.parametrize(("sources", "topic"), [([], CURRENT), ([MAPPED], "m")])


@JSON_READERS
def test_a_payload_over_8_mib_is_refused_and_only_its_start_is_kept(sources, topic):
    padded = b'{"current_a": 5}'.ljust(8 * 2**20)
    assert Intake(*sources).send(topic, padded).amps == {0: 5}
    (rejection,) = Intake(*sources).send(topic, padded + b" ").batch.rejections
    assert (rejection.reason, len(rejection.payload)) == ("too_large", 1000)


@JSON_READERS
@pytest.mark.parametrize(
    ("depth", "reasons"), [(200, []), (201, ["too_deep"]), (10**6, ["too_deep"])]
)
def test_json_over_200_deep_is_refused(sources, topic, depth, reasons):
    nest = "[" * (depth - 1) + "1" + "]" * (depth - 1)
    assert Intake(*sources).send(topic, f'{{"current_a": 5, "x": {nest}}}').reasons == reasons


@pytest.mark.parametrize(
    ("sources", "topic", "make"),
    [
        ([], CURRENT, lambda n: [{"time": T, "current_a": 5}] * n),
        ([MAPPED], "m", lambda n: [{"current_a": 5}] * n),
        ([TELEGRAF], "m", lambda n: "m i=5\n" * n),
        ([SPARKPLUG], SPARKPLUG["topic"], lambda n: payload(T, 0, *[metric("i", 5)] * n)),
    ],
)
def test_over_100_000_readings_are_refused_as_one(sources, topic, make):
    outcome = Intake(*sources).send(topic, make(100_001))
    assert (outcome.reasons, outcome.readings) == (["too_many"], [])


def test_over_a_million_values_are_refused():
    assert Intake(TELEGRAF).send("m", "m i=5" + ",a=1" * 1_000_001).reasons == ["too_many"]


def test_a_day_of_three_phase_readings_at_one_second_fits_in_a_message():
    day = [{"time": T - age, "current_a": [238.41, 231.07, 240.22]} for age in range(86_400)]
    assert len(Intake().send(CURRENT, day).readings) == 3 * 86_400


def test_a_fault_in_a_reader_is_a_rejection_and_is_logged_once(monkeypatch, caplog):
    monkeypatch.setattr(Native, "_read_current", lambda *_: 1 / 0)
    router, batch = Intake().router, Batch()
    for _ in range(2):
        router.read(Message(CURRENT, b"5"), Moment(0, 0, 0), batch)
    assert [rejection.reason for rejection in batch.rejections] == ["internal_error"] * 2
    assert len(caplog.records) == 1


def test_a_devices_text_cannot_forge_a_log_line(caplog):
    Intake().send(CURRENT, {"time": "x\nERROR \x1b[2J", "current_a": 5})
    assert [message.isprintable() for message in caplog.messages] == [True]


def on_one_topic(source):
    topic = {"topics": "f/+", "sparkplug": "spBv1.0/g/+/n"}.get(source.get("format"), "f/L1")
    return source | {"topic": topic}


EVERYTHING = {"flag": "f", "current": ["i", "v"], "i2t": "e", "duration": "d", "id": "id"}
EVERYTHING |= {"time": "t", "test": "q"}
POINTS = {
    "current": ["i", "v"],
    "ambient": "e",
    "breaker": "d",
    "breaker_open": 1,
    "trip": EVERYTHING,
}
TOTAL = {"energy_total": "e", "reactive": "i", "voltage": "v", "phases": 1, "unit": "MWh"}
TOTAL |= {"period": "1s", "trip": {"counter": "d", "current": "i"}}
SOURCES = [
    *({"format": "native", "topic": f"f/{kind}"} for kind in ("current", "trip", "ambient")),
    *(on_one_topic(source) for sources in recipes().values() for source in sources),
    *(
        on_one_topic({"format": name} | keys | ({"time": "t"} if name == "json" else {}))
        for name in ("json", "topics", "kepware", "opcua", "telegraf", "sparkplug")
        for keys in (POINTS, TOTAL)
    ),
]
PLANT = plant_of({"source": SOURCES, "rated_current_a": 250})
TOPICS = [f"f/{name}" for name in ("L1", "current", "trip", "ambient", *"ivedf")]

keys = st.sampled_from(
    [
        "time",
        "t",
        "timestamp",
        "current_a",
        "temperature_c",
        "i2t_a2s",
        "duration_s",
        "test",
        "id",
        "i",
        "v",
        "e",
        "d",
        "f",
        "q",
        "values",
        "name",
        "fields",
        "metrics",
        "Messages",
        "Payload",
        "Value",
        "StatusCode",
        "Code",
        "ENERGY",
        "Current",
        "params",
        "ia",
        "start",
    ]
)
times = st.sampled_from([T, T + 2, T * 1000, "2026-03-10T12:00:00", "9999-12-31T23:59:59-23:00"])
awkward = st.sampled_from([10**400, 1e308, 5e-324, "0001-01-01T00:00:00", "१२", "i", "e", "\ud800"])
scalars = st.one_of(
    st.integers(0, 9), times, awkward, st.floats(), st.none(), st.booleans(), st.text(max_size=5)
)
documents = st.recursive(
    scalars, lambda inner: st.lists(inner, max_size=4) | st.dictionaries(keys, inner), max_leaves=12
)
records = st.dictionaries(keys, scalars, min_size=8, max_size=20)
wrapped = st.builds(
    lambda key, record: {key: record}, st.sampled_from(["fields", "Payload"]), records
)
texts = st.one_of(
    (documents | records | wrapped).map(json.dumps),
    st.lists(records, max_size=3).map(lambda items: json.dumps({"values": items})),
    st.text('mie=,\\" 1.-\n#t', max_size=30).map("m i=".__add__),
)
metrics = st.builds(
    metric,
    st.sampled_from([None, *"ivedftq", "id", "bdSeq"]),
    st.none() | st.booleans() | st.floats(width=32) | st.integers(0, 2**32 - 1) | st.integers(0, 3),
    alias=st.none() | st.integers(0, 3),
    time=st.sampled_from([None, 1, T, T + 2, 2**50]),
    datatype=st.integers(0, 20),
    quality=st.sampled_from([None, 192, 0]),
    historical=st.booleans(),
    null=st.sampled_from([None, None, True]),
)
frames = st.builds(
    lambda time, seq, listed: payload(time, seq, *listed),
    st.sampled_from([None, T, 2**50]),
    st.none() | st.integers(0, 3),
    st.lists(metrics, max_size=6),
)
flags = st.fixed_dictionaries(
    {
        "retained": st.booleans(),
        "duplicate": st.booleans(),
        "at": st.sampled_from([NOW, NOW + 3, None]),
    }
)


def damaged(payloads):
    def splice(whole, place, junk):
        return whole[:place] + junk + whole[place + 1 :]

    return payloads | st.builds(splice, payloads, st.integers(0, 60), st.binary(max_size=3))


def assert_fit_for_the_ledger(outcome):
    for time, value, hold, channel, _ in outcome.readings:
        assert NOW - 7 * 86400 <= time <= NOW + 303
        assert hold > 0
        assert value is None or (-50 <= value <= 70 if channel == 4 else 0 <= value <= 2980)
    for trip in outcome.trips:
        assert NOW - 7 * 86400 <= trip.time_us / 1e6 <= NOW + 303
        assert 0 <= (trip.i2t_a2s or 0) < math.inf
        assert 0 < trip.duration_s <= 86400
    assert all(math.isfinite(ambient.temperature_c) for ambient in outcome.batch.ambients)
    stored = [r.detail for r in outcome.batch.rejections] + [t.id or "" for t in outcome.trips]
    assert all(len(text.encode()) < 2000 for text in stored)


@settings(max_examples=150)
@given(st.lists(st.tuples(damaged(texts.map(str.encode)), flags), min_size=1, max_size=3))
def test_no_text_breaks_a_reader_or_gives_an_unfit_reading(messages):
    intake = Intake(plant=PLANT)
    for body, how in messages:
        suggest_source(Message("f/current", body))
        for topic in TOPICS:
            assert_fit_for_the_ledger(intake.send(topic, body, **how))


@settings(max_examples=150)
@given(st.lists(st.tuples(st.sampled_from(["BIRTH", "DATA", "DEATH"]), damaged(frames), flags)))
def test_no_frame_breaks_the_sparkplug_reader_or_gives_an_unfit_reading(messages):
    intake = Intake(plant=PLANT)
    for verb, body, how in messages:
        suggest_source(Message(f"spBv1.0/g/N{verb}/n", body))
        assert_fit_for_the_ledger(intake.send(f"spBv1.0/g/N{verb}/n", body, **how))
    intake.restart()
