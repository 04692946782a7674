"""A suggested block, pasted as it is, reads the message that it was made for."""

import json
import tomllib

import pytest

from cablelife.intake.listen.suggestions import suggest_source
from cablelife.mqtt.message import Message
from tests.routing import Intake, T

ISO = "2026-03-10T12:00:00Z"
AMPS = {"Ia": 101, "Ib": 102, "Ic": 103}
TELEMETRY = {"ts": T * 1000, "values": AMPS | {"Ua": 230}}
SAMPLES = [
    {"value": str(value), "measurand": measurand, "phase": f"L{n}"}
    for measurand, base in (("Voltage", 230), ("Current.Import", 100))
    for n, value in enumerate(range(base + 1, base + 4), start=1)
]
METER_VALUES = {"connectorId": 1, "meterValue": [{"timestamp": ISO, "sampledValue": SAMPLES}]}
TAGS = [*({"name": n, "value": v} for n, v in AMPS.items()), {"name": "Ua", "error": 2014}]
SHAPES = {
    "ThingsBoard device": TELEMETRY,
    "ThingsBoard list": [TELEMETRY],
    "ThingsBoard gateway": {"Feeder 3": [TELEMETRY]},
    "Neuron tags": {"node": "modbus", "group": "g", "timestamp": T * 1000, "tags": TAGS},
    "Neuron values": {"node": "modbus", "timestamp": T * 1000, "values": AMPS, "errors": {}},
    "OCPP call": [2, "19223201", "MeterValues", METER_VALUES],
    "OCPP request": METER_VALUES,
    "Industrial Edge": {"vals": [{"id": n, "val": v, "ts": ISO, "qc": 3} for n, v in AMPS.items()]},
}


def suggested(topic, document):
    block = suggest_source(Message(topic, json.dumps(document).encode()))
    return block and tomllib.loads(block)["circuit"]["source"][0]


@pytest.mark.parametrize("shape", SHAPES)
def test_a_gateways_block_reads_its_phases_at_their_time(shape):
    readings = Intake(suggested("gw", SHAPES[shape])).send("gw", SHAPES[shape]).readings
    assert [(r.time, r.value, r.channel) for r in readings] == [(T, 101 + n, n) for n in range(3)]


def test_industrial_edges_numbered_tags_are_named_by_its_metadata():
    topic = "ie/d/j/simatic/v1/s7c1/dp/r/plc/default"
    tags = [{"name": name, "id": str(101 + n)} for n, name in enumerate(AMPS)]
    metadata = {"connections": [{"dataPoints": [{"topic": topic, "dataPointDefinitions": tags}]}]}
    data = {
        "vals": [{"id": str(101 + n), "val": 7, "ts": ISO, "qc": (3, 2, 0)[n]} for n in range(3)]
    }
    outcome = Intake(suggested("ie/m/j/simatic/v1/s7c1/dp", metadata)).send(topic, data)
    assert (outcome.amps, outcome.reasons) == ({0: 7, 1: 7}, ["bad_quality"])


def test_a_victron_block_has_its_keepalive():
    topic = "N/aabbcc000005/grid/30/Ac/L2/Current"
    intake = Intake(suggested(topic, {"value": 5}))
    assert intake.send(topic, {"value": 5}).amps == {1: 5}
    assert intake.router.outgoing(0) == [("R/aabbcc000005/keepalive", b"")]


@pytest.mark.parametrize("name", ["total_current", "sum_current", "max_current", "TotalCurrent"])
def test_a_total_or_a_limit_is_not_offered_as_the_current(name):
    assert suggested("t", {"object": {name: 1234.5}}) is None
    assert suggested(f"meter/{name}", 1234.5) is None
