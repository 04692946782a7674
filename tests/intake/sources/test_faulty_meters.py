"""Ordinary faults of meters and gateways, and what each must give."""

import json
import math
from itertools import pairwise

import pytest

from cablelife.errors import InputError
from cablelife.times import SECOND, format_time
from tests.routing import NOW, Intake, T, recipes
from tests.sparkplug import metric, payload

CURRENT = "cablelife/feeder-1/current"
TOTAL = recipes()["A running total of energy"][0]
LOOP = recipes()["A 4 to 20 mA loop"][0]
OPCUA = {"format": "opcua", "topic": "u", "current": "Ia"}


def amps_of(outcomes):
    return [reading.value for outcome in outcomes for reading in outcome.readings]


def offset_s(intake):
    """By which the ledger is told that the clock is steadily off."""
    notes = [json.loads(note) for key, note in intake.memory.items() if key.endswith('"clock"]')]
    return next((note[0] / SECOND for note in notes if note and note[2]), None)


def totals(source, records):
    intake, outcomes = Intake(source), []
    for n, record in enumerate(records):
        intake.restart()
        outcomes.append(intake.send("meters/register", {"time": T - 7200 + 900 * n} | record))
    return amps_of(outcomes)


def test_a_total_that_reads_zero_once_is_no_baseline():
    found = totals(TOTAL, [{"kwh": kwh} for kwh in (200, 225, 250, 0, 300, 325)])
    assert found == pytest.approx([100 / 0.9 / 0.4 / math.sqrt(3)] * 3)


def test_a_reactive_total_that_resets_invents_no_current():
    source = {key: TOTAL[key] for key in TOTAL if key != "power_factor"} | {"reactive": "kvarh"}
    records = [{"kwh": 25 * n, "kvarh": q} for n, q in enumerate([90, 100, 0, 10, 20])]
    assert totals(source, records) == pytest.approx([155.5] * 2, abs=0.1)


@pytest.mark.parametrize("code", [655.35, 655.3499755859375, 3276.7, 2147483647, 3.40282e38])
@pytest.mark.parametrize("phases", [1, 3])
def test_a_registers_end_is_no_value_and_is_not_stored(code, phases):
    outcome = Intake().send(CURRENT, {"time": T, "current_a": [code] * 3 if phases > 1 else code})
    assert (outcome.reasons, outcome.of("feeder-1")) == (["no_value"] * phases, [])


@pytest.mark.parametrize("word", ["unavailable", None, "nan", 65535])
@pytest.mark.parametrize(("sampling", "after"), [("on_change", {0: None}), ("spot", {})])
def test_only_a_reading_that_is_sent_on_change_ends_with_no_value(word, sampling, after):
    power = {"power": "a.i", "unit": "VA", "phases": 1, "voltage_v": 230}
    for sources, topic, message in [
        ((), CURRENT, {"time": T, "current_a": word}),
        ((), CURRENT, word),
        (({"topic": "m"},), "m", word),
        (({"topic": "m", "current": "a.i"},), "m", {"a": {"i": word}}),
        (({"topic": "m"} | power,), "m", {"a": {"i": word}}),
        (recipes()["mbmd"], "mbmd/sdm1-1/Current/L1", word),
    ]:
        assert Intake(*sources, sampling=sampling).send(topic, message).amps == after


def test_a_gateways_unavailable_ends_every_phase_but_another_message_ends_none():
    intake = Intake({"topic": "m", "current": ["a", "b"]}, sampling="on_change")
    assert intake.send("m", "unavailable").amps == {0: None, 1: None}
    assert intake.send("m", {"a": 5, "b": None}).amps == {0: 5, 1: None}
    assert intake.send("m", {"volts": None}).amps == {}


@pytest.mark.parametrize("keys", [{}, {"quality": "fields.Quality == 'OK (0x0)'"}])
def test_telegrafs_quality_passes_the_good_value_alone(keys):
    intake = Intake({"format": "telegraf", "topic": "t", "current": "Ia"} | keys)
    good, bad = (
        intake.send("t", {"name": "opcua", "fields": {"Ia": 120, "Quality": flag}, "timestamp": T})
        for flag in ("OK (0x0)", "Bad (0x80000000)")
    )
    assert (good.amps, good.reasons, bad.amps, bad.reasons) == ({0: 120}, [], {}, ["bad_quality"])


def test_another_sensors_nan_does_not_lose_the_current():
    text = '{"DHT11":{"Temperature":nan,"Note":"a nan \\" nan"},"ENERGY":{"Current":201}}'
    assert Intake({"format": "tasmota", "topic": "t"}).send("t", text).amps == {0: 201}


def test_a_number_in_brackets_is_read():
    assert Intake({"topic": "t", "current": "data"}).send("t", {"data": "[201.5]"}).amps == {
        0: 201.5
    }


@pytest.mark.parametrize(("ma", "amps"), [(4, 0), (20, 400), (0, None), (3.5, None), (22, None)])
def test_a_loop_outside_its_range_is_no_reading(ma, amps):
    outcome = Intake(LOOP).send("io/rack2", {"ai1": ma})
    assert (outcome.amps.get(0), outcome.reasons) == (amps, ["out_of_range"] * (amps is None))


def test_a_loop_may_carry_a_power_or_a_temperature():
    loop = {"topic": "m", "offset": -20, "valid_range": [3.8, 20.5]}
    power = {"power": "@", "unit": "kVA", "scale": 5, "phases": 1, "voltage_v": 200}
    assert Intake(loop | power).send("m", 12).amps == {0: pytest.approx(200)}
    assert Intake(loop | {"ambient": "@", "ambient_scale": 5}).send("m", 12).amps == {4: 40}
    assert Intake(loop | power).send("m", 0).reasons == ["out_of_range"]


def test_an_offset_needs_a_range():
    with pytest.raises(InputError, match="offset needs valid_range"):
        Intake({"topic": "m", "offset": -100})


def opcua(intake, value, changed, sent):
    changed_at, sent_at = (format_time(time * SECOND) for time in (changed, sent))
    fields = {"Ia": {"Value": value, "SourceTimestamp": changed_at}}
    return intake.send("u", {"Messages": [{"Timestamp": sent_at, "Payload": fields}]}, at=sent)


def test_a_heartbeat_of_an_idle_circuit_covers_the_time_since_its_last_change():
    intake = Intake(OPCUA)
    readings = [r for n in range(9) for r in opcua(intake, 0, T - 86400, T + 60 * n).readings]
    assert {reading.value for reading in readings} == {0}
    assert (readings[0].time, readings[-1].time) == (T - 86400, T + 480)
    assert all(b.time <= a.time + a.hold for a, b in pairwise(readings))
    assert offset_s(intake) is None


@pytest.mark.parametrize("pace", [0, 1], ids=["stopped", "behind"])
def test_changes_under_an_old_source_time_are_present_values_and_name_the_clock(pace):
    intake = Intake(OPCUA)
    found = [opcua(intake, 100 + n, T - 7200 + n * pace, T + n).readings for n in range(44)]
    assert [(r.time, r.value) for (r,) in found] == [(T + n, 100 + n) for n in range(44)]
    assert offset_s(intake) == pytest.approx(-7200, abs=60)
    opcua(intake, 5, T + 50, T + 50)
    assert offset_s(intake) is None


def test_a_gateways_backlog_keeps_its_times_and_names_no_clock():
    intake = Intake(OPCUA)
    opcua(intake, 50, T - 7260, T - 7260)
    found = [opcua(intake, 100 + n, T - 7200 + 60 * n, T + n).readings for n in range(44)]
    assert [r.time for (r,) in found[1:]] == [T - 7200 + 60 * n for n in range(1, 44)]
    assert offset_s(intake) is None


def test_a_sparkplug_metric_that_is_dated_hours_back_replaces_the_births_value():
    intake = Intake({"format": "sparkplug", "topic": "spBv1.0/g/+/n", "current": "Ia"})
    intake.send("spBv1.0/g/NBIRTH/n", payload(T, 0, metric("Ia", 50.0, time=T - 10_800)), at=T)
    for n in range(1, 8):
        data = payload(T + n, n, metric("Ia", 400.0 + n, time=T - 10_800 + n))
        (reading,) = intake.send("spBv1.0/g/NDATA/n", data, at=T + n).readings
        assert (reading.time, reading.value) == (T + n, 400 + n)
    assert offset_s(intake) == -10_800


@pytest.mark.parametrize(
    "source", [{"format": "native"}, {"topic": CURRENT, "time": "time", "current": "current_a"}]
)
@pytest.mark.parametrize(("start", "pace"), [(946_685_100, 60), (T, 0)], ids=["reset", "stopped"])
def test_readings_take_their_arrival_once_their_clock_is_seen_to_be_useless(source, start, pace):
    intake = Intake(source)
    for n in range(12):
        message = {"time": start + pace * n, "current_a": 100 + n}
        outcome = intake.send(CURRENT, message, at=NOW + 60 * n)
    assert [(r.time, r.value) for r in outcome.readings] == [(NOW + 660, 111)]
    assert offset_s(intake) < -300


def test_a_dead_meters_last_record_is_not_taken_for_the_present():
    intake, record = Intake(), {"time": T, "current_a": 100}
    found = {intake.send(CURRENT, record, at=NOW + 60 * n).readings[0].time for n in range(30)}
    assert (found, offset_s(intake)) == ({T}, None)


@pytest.mark.parametrize("off_s", [-3600, 3600])
def test_a_clock_is_off_across_restarts_until_the_source_ignores_it(off_s):
    intake = Intake()
    for n in range(8):
        intake.send(CURRENT, {"time": NOW + 60 * n + off_s, "current_a": 5}, at=NOW + 60 * n)
    intake.restart()
    intake.send(CURRENT, {"time": NOW + 600 + off_s, "current_a": 5}, at=NOW + 600)
    assert offset_s(intake) == off_s
    mended = Intake({"format": "native", "time": "arrival"})
    mended.memory = intake.memory
    mended.restart()
    mended.send(CURRENT, 5)
    assert offset_s(mended) is None


def test_means_that_are_dated_by_their_start_show_no_wrong_clock():
    intake = Intake(sampling="average")
    for n in range(12):
        intake.send(CURRENT, {"time": T + 900 * n, "current_a": 5}, at=T + 900 * n + 905)
    assert offset_s(intake) is None
