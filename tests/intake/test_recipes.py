"""Every source block in docs/devices.md and docs/trips.md, read from the page."""

import math
import tomllib
from datetime import datetime

import pytest

from cablelife.intake.listen.suggestions import suggest_source
from cablelife.mqtt.message import Message
from tests.routing import NOW, Intake, T, recipes, samples

RECIPES = recipes()
TOP = "Connecting meters and relays"
FOR_SAMPLES = {
    "Shelly 3EM Gen1": ["Shelly 3EM Gen1"],
    "Shelly EM Gen1": ["Shelly EM Gen1"],
    "Shelly Pro 3EM": [TOP, "Shelly Pro 3EM"],
    "Shelly EM Gen3": ["Shelly EM Gen3, Pro EM, and 3EM in the monophase profile"],
    "Tasmota": ["Tasmota"],
    "Zigbee2MQTT": ["Zigbee2MQTT"],
    "ESPHome": ["ESPHome"],
    "Victron": ["Victron Venus"],
    "mbmd": ["mbmd"],
    "Telegraf": ["Telegraf"],
    "Kepware": ["Kepware IoT Gateway"],
    "OPC UA": ["OPC UA PubSub"],
    "Siemens": ["Siemens SENTRON Powercenter 3000"],
    "The Things Stack": ["The Things Stack with a Dragino CS01-LB"],
    "ChirpStack": ["ChirpStack with a Milesight CT305"],
    "Sparkplug": ["Sparkplug B"],
}
AUTUMN = datetime.fromisoformat("2026-10-25T01:30:00Z").timestamp()


def expected(sample, arrival):
    """{(time, phase): amps}"""
    first = int(sample.get("phase", "L1")[1]) - 1
    return {
        (datetime.fromisoformat(one["time"]).timestamp() if one["time"] else arrival, phase): amps
        for one in sample.get("all", [sample["expect"]])
        for phase, amps in enumerate(one["amps"] or [], first)
        if amps is not None
    }


def phase_currents(outcome):
    return {
        (r.time, r.channel): r.value
        for r in outcome.readings
        if r.channel < 3 and r.value is not None
    }


@pytest.mark.parametrize("device", FOR_SAMPLES)
def test_each_sample_message_gives_its_reading(data, device):
    sources = [source for heading in FOR_SAMPLES[device] for source in RECIPES[heading]]
    intake = Intake(*sources)
    own = [sample for sample in samples(data) if sample["device"].startswith(device)]
    assert own
    for sample in own:
        arrival = AUTUMN if "Ambiguous" in sample["note"] else NOW
        topic = sample["topic"].replace("tele/feeder2", "tele/feeder1")
        assert intake.router.listens_to(topic)
        outcome = intake.send(topic, sample["payload"], at=arrival)
        assert phase_currents(outcome) == pytest.approx(expected(sample, arrival)), sample["note"]


def test_no_sample_message_is_left_out(data):
    assert all(sample["device"].startswith(tuple(FOR_SAMPLES)) for sample in samples(data))


def test_a_suggested_source_reads_the_message_that_it_was_made_from(data):
    read = set()
    for sample in samples(data):
        block = suggest_source(Message(sample["topic"], sample["payload"]))
        if block is None or "# Add current" in block or "Ambiguous" in sample["note"]:
            continue
        source = tomllib.loads(block)["circuit"]["source"][0]
        intake = Intake(source | {"timezone": sample.get("assume_tz", "UTC")})
        outcome = intake.send(sample["topic"], sample["payload"])
        assert phase_currents(outcome) == pytest.approx(expected(sample, NOW)), block
        read.update(device for device in FOR_SAMPLES if sample["device"].startswith(device))
    assert read == FOR_SAMPLES.keys() - {"Shelly EM Gen1", "Siemens"}


def tag(name, value):
    return {"id": f"Sub1.Feeder3.{name}", "v": value, "q": True, "t": T * 1000}


EM = "shellies/shellyem-AABBCC000002/emeter/0/"
FEEDERS = [{"name": "feeder-2", "ma": 100}, {"name": "feeder-1", "ma": 2500}]
FAULT = {"number": 114, "start": T, "ia": 3, "ib": 20, "ic": 19, "ms": 200, "mode": "normal"}
# Messages, then the last one's readings as (time, value, channel), and its trips' I²t.
EXAMPLES = {
    "Many circuits in one message": (
        [("switchboard/currents", {"ts": T, "feeders": FEEDERS})],
        [(T, 200, 0)],
        [],
    ),
    "A 4 to 20 mA loop": ([("io/rack2", {"ai1": 12})], [(NOW, 200, 0)], []),
    "Shelly EM Gen1": (
        [(EM + "voltage", 230), (EM + "reactive_power", 1150), (EM + "power", "-2760.00")],
        [(NOW, 13, 0)],
        [],
    ),
    "Energy in each period": (
        [("meters/billing", {"end": T, "kwh": 40, "kvarh": 30})],
        [(T - 900, 200_000 / 400 / math.sqrt(3), 0)],
        [],
    ),
    "A running total of energy": (
        [("meters/register", {"time": t, "kwh": e}) for t, e in [(T - 900, 1000), (T, 1045)]],
        [(T - 900, 200_000 / 400 / math.sqrt(3), 0)],
        [],
    ),
    "Ambient temperature": (
        [("tele/tray7/SENSOR", {"Time": "2026-03-10T12:00:00", "DS18B20": {"Temperature": 41}})],
        [(T, 41, 4)],
        [],
    ),
    "A message for each fault": ([("relays/r7/fault", FAULT)], [], [8e7]),
    "A trip flag": ([("relays/r7/tripped", "OFF"), ("relays/r7/tripped", "ON")], [], [None]),
    "A trip counter": (
        [
            ("iotgateway", {"values": [tag("Trips", 6)]}),
            ("iotgateway", {"values": [tag("Trips", 7), tag("FaultCurrent", 8)]}),
        ],
        [],
        [2000**2 * 0.1],
    ),
    "Breaker position": ([("breakers/q7", {"time": T, "position": "OPEN"})], [(T, 0, 5)], []),
}


@pytest.mark.parametrize("heading", EXAMPLES)
def test_each_other_recipe_reads_its_example(heading):
    messages, readings, sizes = EXAMPLES[heading]
    intake = Intake(*RECIPES[heading], rated_current_a=250)
    outcome = [intake.send(*message) for message in messages][-1]
    assert [(r.time, pytest.approx(r.value), r.channel) for r in outcome.readings] == readings
    assert [trip.i2t_a2s for trip in outcome.trips] == pytest.approx(sizes)
    assert outcome.reasons == []


def test_no_recipe_goes_untested():
    tested = {heading for headings in FOR_SAMPLES.values() for heading in headings}
    assert tested | EXAMPLES.keys() == RECIPES.keys()
