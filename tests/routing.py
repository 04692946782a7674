"""Messages through a Router, with the results in plain values."""

import base64
import json
import math
import re
import tomllib
from collections import namedtuple
from pathlib import Path

import numpy as np

from cablelife.config.load import validate_plant
from cablelife.counter.readings import READING
from cablelife.intake.router import Router
from cablelife.ledger.store.batch import Batch
from cablelife.mqtt.message import Message, Moment
from cablelife.times import DAY, MINUTE, SECOND
from tests.plants import FEEDER

DOCS = Path(__file__).parents[1] / "docs"
T = 1_773_144_000
"""2026-03-10T12:00:00Z"""
NOW = T + 60

Reading = namedtuple("Reading", "time value hold channel spot")


def plant_of(*circuits, **settings):
    tables = [FEEDER | circuit for circuit in circuits or [{}]]
    return validate_plant(settings | {"circuit": tables}, Path("plant.toml"))


def source_pages():
    return "".join((DOCS / page).read_text("utf-8") for page in ("devices.md", "trips.md"))


def recipes():
    """The sources in the manual, by the heading above them."""
    found = {}
    for section in re.split(r"^#+ ", source_pages(), flags=re.M)[1:]:
        for block in re.findall(r"```toml\n(.*?)```", section, flags=re.S):
            found[section.partition("\n")[0]] = tomllib.loads(block)["circuit"]["source"]
    return found


def samples(data):
    lines = (data / "device-messages.jsonl").read_text("utf-8").splitlines()
    found = [json.loads(line) for line in lines]
    for sample in found:
        decode = base64.b64decode if "payload_encoding" in sample else str.encode
        sample["payload"] = decode(sample["payload"])
    return found


class Outcome:
    """Times and holds are in seconds, and "unknown from now" is None."""

    def __init__(self, batch, ceiling_a=math.inf):
        self.batch = batch
        self.reasons = [rejection.reason for rejection in batch.rejections]
        self.trips = [message.trip for message in batch.trips]
        stored = self.of("feeder-1")
        self.uncounted = [r for r in stored if r.channel < 4 and (r.value or 0) > ceiling_a]
        self.readings = [reading for reading in stored if reading not in self.uncounted]
        self.amps = {reading.channel: reading.value for reading in self.readings}

    def of(self, circuit):
        rows = np.frombuffer(self.batch.readings.get(circuit, b""), READING).tolist()
        return [
            Reading(time / SECOND, None if math.isnan(value) else value, hold / SECOND, *rest)
            for time, value, hold, *rest in rows
        ]


class Intake:
    """The circuit FEEDER with these sources and keys, or a whole `plant`."""

    def __init__(self, *sources, plant=None, **keys):
        self.plant = plant or plant_of({"source": list(sources)} | keys)
        self.memory = {}
        self.restart()

    def restart(self):
        self.router = Router(self.plant, self.memory)
        self.router.connected()

    def send(self, topic, payload, at=NOW, **flags):
        """Anything but text and bytes is sent as JSON. `at=None` is a host without a clock."""
        if not isinstance(payload, bytes):
            payload = (payload if isinstance(payload, str) else json.dumps(payload)).encode()
        now_us = round((at or NOW) * SECOND)
        moment = Moment(at and now_us, now_us - 7 * DAY, now_us + 5 * MINUTE)
        batch = Batch()
        self.router.read(Message(topic, payload, **flags), moment, batch)
        self.memory |= batch.memory
        outcome = Outcome(batch, self.plant.max_current_a(self.plant.circuit[0]))
        assert "internal_error" not in outcome.reasons
        return outcome
