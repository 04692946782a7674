"""What meters are known to send, and the general mapping."""

import math
from datetime import datetime

import pytest

from tests.routing import NOW, Intake, T, plant_of, recipes

BARE = {"topic": "m"}
TIMED = {"topic": "m", "current": "i", "time": "t"}
THREE_PHASE = {"topic": "m", "time": "t", "phases": 3, "voltage_v": 400}
TOTAL = THREE_PHASE | {"energy_total": "e", "unit": "kVAh", "period": "15min"}
TELEGRAF = {"format": "telegraf", "topic": "m", "current": ["a", "b"]}
OPCUA = {"format": "opcua", "topic": "m", "current": "Ia"}
AMPS_PER_KVA = 1000 / (400 * math.sqrt(3))


def seconds(text):
    return datetime.fromisoformat(text).timestamp()


@pytest.mark.parametrize("payload", ["nan", "None", "unavailable", "???", '{"value": null}', ""])
@pytest.mark.parametrize(("current", "good"), [("@", "7"), ("value", {"value": 7})])
def test_a_failed_read_is_no_reading_and_the_next_message_is_read(payload, current, good):
    intake = Intake(BARE | {"current": current})
    assert intake.send("m", payload).readings == []
    assert intake.send("m", good).amps == {0: 7}


@pytest.mark.parametrize("code", ["65535", "6553.5", "2147483647", "-999"])
def test_no_value_codes_are_rejected_before_scaling(code):
    outcome = Intake(BARE | {"unit": "mA", "no_value": -999}).send("m", code)
    assert (outcome.readings, len(outcome.reasons)) == ([], 1)


@pytest.mark.parametrize(
    ("payload", "keys", "amps"),
    [
        ('"6.0"', {}, 6),
        ("+06.0", {}, 6),
        ("-32.0", {}, 32),
        ("1500", {"unit": "mA"}, 1.5),
        ("0.25", {"unit": "kA"}, 250),
        ("2.5", {"scale": 80}, 200),
    ],
)
def test_text_signs_and_units_give_amps(payload, keys, amps):
    assert Intake(BARE | keys).send("m", payload).amps == {0: amps}


def test_a_message_with_one_phase_leaves_the_others_alone():
    outcome = Intake(BARE | {"current": ["a", "b", "c", "n"]}).send("m", {"b": 5, "c": None})
    assert (outcome.amps, outcome.reasons) == ({1: 5}, [])


def test_a_message_about_something_else_is_ignored():
    outcome = Intake(TIMED).send("m", {"t": T, "wifi": -60})
    assert (outcome.readings, outcome.reasons, outcome.batch.tallies) == ([], [], {})


@pytest.mark.parametrize(
    ("local", "arrival", "meant"),
    [
        ("2026-07-01T14:00:00", "2026-07-01T12:00:01Z", "2026-07-01T12:00Z"),
        ("2026-10-25T02:30:00", "2026-10-25T00:30:01Z", "2026-10-25T00:30Z"),
        ("2026-10-25T02:30:00", "2026-10-25T01:30:01Z", "2026-10-25T01:30Z"),
        ("2026-03-29T03:00:00", "2026-03-29T01:00:01Z", "2026-03-29T01:00Z"),
    ],
)
def test_local_time_is_in_the_configured_zone_and_nearest_its_arrival(local, arrival, meant):
    intake = Intake(TIMED | {"timezone": "Europe/Berlin"})
    outcome = intake.send("m", {"t": local, "i": 5}, at=seconds(arrival))
    assert outcome.readings[0].time == seconds(meant)


def test_a_clock_that_was_never_set_gives_the_arrival_time():
    assert Intake(TIMED).send("m", {"t": "1970-01-01T00:00:14", "i": 5}).readings[0].time == NOW


@pytest.mark.parametrize(
    ("pattern", "stamp"), [("%d/%m/%Y %H:%M", "10/03/2026 12:00"), ("%Y%m%d%H%M%S", 20260310120000)]
)
def test_a_time_format_reads_other_stamps(pattern, stamp):
    outcome = Intake(TIMED | {"time_format": pattern}).send("m", {"t": stamp, "i": 5})
    assert outcome.readings[0].time == T


WAYS = pytest.mark.parametrize(
    ("sources", "topic", "keys"),
    [([TIMED], "m", ("t", "i")), ([], "cablelife/feeder-1/current", ("time", "current_a"))],
)


def warnings_for(caplog, sources, topic, keys, times):
    """`times` are the device's and the arrival's."""
    intake = Intake(*sources)
    for device, arrival in times:
        intake.send(topic, dict(zip(keys, (device, 5), strict=True)), at=arrival)
    return caplog.messages


@WAYS
@pytest.mark.parametrize(("off", "word"), [(3600, "1 h ahead"), (-3600, "1 h behind")])
def test_a_clock_steadily_an_hour_off_gets_one_warning(caplog, sources, topic, keys, off, word):
    times = [(T + 10 * n + off, T + 10 * n) for n in range(20)]
    (warning,) = warnings_for(caplog, sources, topic, keys, times)
    assert word in warning
    assert 'time = "arrival"' in warning


@WAYS
@pytest.mark.parametrize("step", [0.1, 1, 60])
def test_a_backlog_is_not_taken_for_a_wrong_clock(caplog, sources, topic, keys, step):
    times = [(T - 9000 + step * n, T + n / 1000) for n in range(100)]
    assert warnings_for(caplog, sources, topic, keys, times) == []


@WAYS
def test_rule_3_a_source_slower_than_its_hold_gets_one_warning(caplog, sources, topic, keys):
    (warning,) = warnings_for(caplog, sources, topic, keys, [(T + 1800 * n,) * 2 for n in range(9)])
    assert "30 min apart but hold for 20 min" in warning


@WAYS
def test_outages_are_not_taken_for_a_slow_source(caplog, sources, topic, keys):
    times = [(T + 9000 * n + step,) * 2 for n in range(9) for step in (0, 60)]
    assert warnings_for(caplog, sources, topic, keys, times) == []


def test_a_mean_stamped_at_its_start_is_not_taken_for_a_slow_clock(caplog):
    source = TIMED | {"period": "15min", "stamp": "start"}
    times = [(T + 900 * n, T + 900 * n + 901) for n in range(9)]
    assert warnings_for(caplog, [source], "m", ("t", "i"), times) == []


def test_arrival_time_can_replace_a_ready_formats_clock():
    intake = Intake({"format": "tasmota", "topic": "m", "time": "arrival"})
    outcome = intake.send("m", {"Time": "2026-03-10T11:00:00", "ENERGY": {"Current": 5}})
    assert outcome.readings[0].time == NOW


def test_a_mapping_that_never_finds_anything_gets_one_warning(caplog):
    intake = Intake(TIMED)
    for minute in range(40):
        intake.send("m", {"I": 5}, at=T + 60 * minute)
    assert ["cablelife listen" in message for message in caplog.messages] == [True]


def test_a_meter_that_reports_on_change_has_its_own_hold():
    intake = Intake(BARE | {"max_hold": "12h", "sampling": "on_change"}, {"topic": "other"})
    assert intake.send("m", "5").readings == [(NOW, 5, 43200, 0, False)]
    assert intake.send("other", "5").readings == [(NOW, 5, 1200, 0, True)]


@pytest.mark.parametrize(
    ("keys", "payload"),
    [
        ({"unit": "kW", "reactive": "q"}, {"p": -80, "q": 60}),
        ({"unit": "MW", "power_factor": 0.8}, {"p": 0.08}),
        ({"unit": "VA"}, {"p": 100_000}),
    ],
)
def test_amps_come_from_power(keys, payload):
    outcome = Intake(THREE_PHASE | {"power": "p"} | keys).send("m", payload)
    assert outcome.amps == {0: pytest.approx(100 * AMPS_PER_KVA)}


def test_power_without_its_reactive_part_or_voltage_is_rejected():
    keys = {"power": "p", "reactive": "q", "voltage": "v", "unit": "W", "phases": 1}
    intake = Intake(BARE | keys)
    assert intake.send("m", {"p": 5, "v": 230}).reasons == ["no_value"]
    assert intake.send("m", {"p": 5, "q": 0, "v": 0}).reasons == ["no_value"]
    assert intake.send("m", {"p": 0, "q": 0, "v": 0}).amps == {0: 0}


def test_a_voltage_older_than_the_hold_is_not_used():
    intake, topic = Intake(*recipes()["Shelly EM Gen1"]), "shellies/shellyem-AABBCC000002/emeter/0/"
    intake.send(topic + "voltage", 230, at=T - 1201)
    intake.send(topic + "reactive_power", 0, at=T)
    assert intake.send(topic + "power", 2300, at=T).readings == []


@pytest.mark.parametrize(("stamp", "start"), [("end", T - 3600), ("start", T)])
def test_a_periods_energy_covers_that_period_whatever_the_hold(stamp, start):
    source = THREE_PHASE | {"energy": "e", "unit": "kVAh", "period": "1h", "stamp": stamp}
    outcome = Intake(source).send("m", {"t": T, "e": 100}, at=T + 3601)
    assert outcome.readings == [(start, pytest.approx(100 * AMPS_PER_KVA), 3600, 0, False)]


def test_a_running_total_is_averaged_over_its_period_across_a_restart():
    intake, readings = Intake(TOTAL), []
    for minute in range(0, 31, 5):
        intake.restart()
        time = T + 60 * minute
        for _ in range(2):
            readings += intake.send("m", {"t": time, "e": 500 + minute}, at=time).readings
    amps = pytest.approx(60 * AMPS_PER_KVA)
    assert readings == [(T, amps, 900, 0, False), (T + 900, amps, 900, 0, False)]


def test_a_total_that_was_silent_for_long_starts_again():
    intake, later, total = Intake(TOTAL), 7200, 600
    found = [
        intake.send("m", {"t": time, "e": energy}, at=time).amps
        for time, energy in [(T, 500), (T + later, total), (T + later + 900, total + 10)]
    ]
    assert found == [{}, {}, {0: pytest.approx(40 * AMPS_PER_KVA)}]


def test_a_gateway_gets_its_keepalives_once_for_all_circuits():
    sources = recipes()["Victron Venus"]
    router = Intake(plant=plant_of({"source": sources}, {"id": "b", "source": sources})).router
    topic, later = "R/aabbcc000005/keepalive", b'{"keepalive-options":["suppress-republish"]}'
    sent = [router.outgoing(second) for second in (100, 129, 130, 131)]
    assert sent == [[(topic, b"")], [], [(topic, later)], []]
    router.connected()
    assert router.outgoing(132) == [(topic, b"")]


def test_one_message_serves_several_circuits_and_is_rejected_once():
    source = TIMED | {"records": "rows", "match": {"name": "{id}"}}
    intake = Intake(plant=plant_of({}, {"id": "7"}, defaults={"source": [source]}))
    rows = [{"name": 7, "i": 1}, {"name": "feeder-1", "i": 2, "t": T - 5}, {"name": "x", "i": 3}]
    outcome = intake.send("m", {"t": T, "rows": rows})
    assert [reading[:2] for reading in outcome.of("7") + outcome.readings] == [(T, 1), (T - 5, 2)]
    assert [r[:2] for r in intake.send("m", '{"rows": [').batch.rejections] == [(None, "malformed")]


def test_a_list_is_several_records_or_several_phases():
    outcome = Intake(TIMED).send("m", [{"t": T, "i": 1}, {"t": T - 1, "i": [2, 3]}])
    assert [(r.time, r.value) for r in outcome.readings] == [(T - 1, 2), (T - 1, 3), (T, 1)]
    assert Intake(BARE).send("m", [1, 2, 3]).amps == {0: 1, 1: 2, 2: 3}


@pytest.mark.parametrize("quality", [True, 192, "Good", None, False, 0, 1, 64, "invalid"])
def test_rule_7_only_a_good_quality_gives_a_reading(quality):
    outcome = Intake(TIMED | {"quality": "q"}).send("m", {"i": 5, "q": quality})
    good = quality is True or quality in (192, "Good", None)
    assert (outcome.amps, outcome.reasons) == (({0: 5}, []) if good else ({}, ["bad_quality"]))


def test_an_expression_that_does_not_fit_a_message_is_a_rejection():
    assert Intake(BARE | {"current": "max(i)"}).send("m", {"i": 5}).reasons == ["malformed"]


@pytest.mark.parametrize(
    ("unit", "scale", "value"), [("F", 1, 95), ("K", 1, 308.15), ("C", 0.1, 350)]
)
def test_an_ambient_is_converted_to_celsius(unit, scale, value):
    source = BARE | {"ambient": "@", "ambient_unit": unit, "ambient_scale": scale}
    assert Intake(source).send("m", value).amps == {4: pytest.approx(35)}


def test_a_source_for_the_ambient_does_not_read_its_devices_own_current():
    source = {"format": "tasmota", "topic": "m", "ambient": "T"}
    assert Intake(source).send("m", {"T": 30, "ENERGY": {"Current": 1}}).amps == {4: 30}


def test_line_protocol_survives_escapes_comments_and_a_broken_line():
    lines = (
        "# a comment\r\n"
        f'my\\ bus,name=feeder\\ 7,x=a\\,b\\=c note="a=9, \\"b\\"=9",a=1.5e2,b=7u {T}000000000\r\n'
        "broken\n\n"
        f"my\\ bus,name=feeder\\ 8 a=1 {T}\n"
        "my\\ bus,name=feeder\\ 7 b=t"
    )
    intake = Intake(TELEGRAF | {"match": {"name": "my bus", "tags.name": "feeder 7"}})
    outcome = intake.send("m", lines)
    assert [(r.time, r.value, r.channel) for r in outcome.readings] == [(T, 150, 0), (T, 7, 1)]
    assert outcome.reasons == ["malformed", "not_a_number"]


@pytest.mark.parametrize(
    "message",
    [
        {"Ia": 5},
        {"Payload": {"Ia": {"Type": 11, "Body": 5}}},
        {"Payload": {"Ia": {"Value": {"Type": 11, "Body": 5}, "StatusCode": {}}}},
        [{"Payload": {"Ia": {"Value": 5, "Status": {"Code": 0x00960000}}}}],
        [{"Messages": [{"MessageType": "ua-keepalive"}, {"Payload": {"Ia": 5}}]}],
        {"Messages": {"Payload": {"Ia": {"Value": 5, "StatusCode": {"Symbol": "Good"}}}}},
    ],
)
def test_opc_ua_is_read_with_or_without_its_headers(message):
    assert Intake(OPCUA).send("m", message).amps == {0: 5}


@pytest.mark.parametrize(
    "message",
    [
        {"Payload": {"Ia": {"Value": 5, "StatusCode": 0x40000000}}},
        {"Payload": {"Ia": {"Value": 5, "Status": {"Code": 0x80310000}}}},
        {"Payload": {"Ia": {"Value": 5, "StatusCode": {"Symbol": "BadNoCommunication"}}}},
        {"Messages": [{"Status": 0x80000000, "Payload": {"Ia": 5}}]},
    ],
)
def test_an_uncertain_or_bad_opc_ua_status_is_rejected(message):
    outcome = Intake(OPCUA).send("m", message)
    assert (outcome.amps, outcome.reasons) == ({}, ["bad_quality"])


@pytest.mark.parametrize(
    ("topic", "keys", "payload", "amps"),
    [
        ("shellies/x/emeter/2/current", {}, "4.5", {2: 4.5}),
        (
            "x/events/rpc",
            {},
            {"params": {"em1:0": {"current": 1}, "em1:1": {"current": 2}}},
            {0: 1},
        ),
        (
            "x/events/rpc",
            {"current": 'params."em1:1".current'},
            {"params": {"em1:1": {"current": 2}}},
            {0: 2},
        ),
        ("x/status/em:0", {}, {"a_current": 0, "n_current": 3}, {0: 0, 3: 3}),
    ],
)
def test_shelly_channels_go_to_their_conductors(topic, keys, payload, amps):
    assert Intake({"format": "shelly", "topic": topic} | keys).send(topic, payload).amps == amps
