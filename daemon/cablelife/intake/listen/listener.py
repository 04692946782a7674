"""What the daemon would make of each message on the broker, with nothing stored."""

import math
import time
import uuid
from collections import deque
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from paho.mqtt.client import Client, MQTTMessage
from paho.mqtt.enums import MQTTErrorCode

from cablelife.config.plant import Plant
from cablelife.config.spelling import suggest
from cablelife.counter.readings import CHANNEL_NAMES, READING, Channel
from cablelife.errors import RunError
from cablelife.intake.formats.native import KINDS
from cablelife.intake.listen.suggestions import suggest_source
from cablelife.intake.router import Router
from cablelife.ledger.store.batch import Batch
from cablelife.mqtt import broker
from cablelife.mqtt.message import Message, Moment
from cablelife.times import CLOCK_TOLERANCE_US, SECOND, format_time

Record = dict[str, Any]

_SHOWN_BYTES = 2000
_ANSWER_WITHIN_S = 10.0
_TALLIES = {
    "arrival_time": "it has no usable time, so it takes its arrival time",
    "retained_untimed": "it is retained and has no usable time, so it gives no reading",
    "retained_old": "it is retained and older than the revision window, so it gives no reading",
}


def explain(plant: Plant, router: Router, message: Message, arrival_us: int) -> Record:
    batch = Batch()
    oldest_us, latest_us = arrival_us - plant.revision_window, arrival_us + CLOCK_TOLERANCE_US
    router.read(message, Moment(arrival_us, oldest_us, latest_us), batch)
    has_source = router.listens_to(message.topic)
    tallies = sorted({name for _, name in batch.tallies})
    record = {
        "time": format_time(arrival_us),
        "topic": message.topic,
        "payload": _shown(message.payload),
        "retained": message.retained,
        "has_source": has_source,
        "readings": [
            {
                "circuit": circuit,
                "time": format_time(time_us),
                "channel": CHANNEL_NAMES[channel],
                "value": _value(channel, value),
            }
            for circuit, rows in batch.readings.items()
            for time_us, value, _, channel, _ in np.frombuffer(rows, READING).tolist()
        ],
        "trips": [
            {
                "circuit": circuit,
                "time": format_time(trip.time_us),
                "id": trip.id,
                "i2t_a2s": trip.i2t_a2s,
                "duration_s": trip.duration_s,
                "estimated": trip.estimated,
                "test": trip.test,
            }
            for circuit, trip, *_ in batch.trips
        ],
        "rejections": [
            {"circuit": circuit, "reason": reason, "detail": detail}
            for circuit, reason, detail, *_ in batch.rejections
        ],
        "notes": [_TALLIES[name] for name in tallies],
        "suggestion": None,
    }
    if not (batch.readings or batch.trips or batch.rejections or tallies):
        own_note = None if has_source else _about_own_topic(plant, message.topic)
        note = (
            "a source reads this topic, but finds nothing new in the message"
            if has_source
            else "no source reads this topic"
        )
        record["notes"] = [own_note or note]
        record["suggestion"] = None if own_note else suggest_source(message)
    return record


def _value(channel: int, value: float) -> float | str | None:
    if channel == Channel.BREAKER:
        return "not open" if math.isnan(value) else "open"
    return None if math.isnan(value) else value


def _shown(payload: bytes) -> str:
    text = payload[:_SHOWN_BYTES].decode(errors="replace")
    if any(character < " " and character not in "\t\r\n" for character in text.rstrip("\0")):
        return f"({len(payload):,} bytes, not text)"
    return text + "…" * (len(payload) > _SHOWN_BYTES)


def _about_own_topic(plant: Plant, topic: str) -> str | None:
    prefix = f"{plant.mqtt.topic_prefix}/"
    circuit_id, _, kind = topic.removeprefix(prefix).partition("/")
    is_ours = topic.startswith(prefix)
    if topic == plant.mqtt.will_topic or (is_ours and kind.partition("/")[0] in ("state", "alarm")):
        return "the daemon publishes this"
    if not is_ours or kind not in KINDS:
        return None
    if site := plant.other_site_of(circuit_id):
        return f'the site "{site}" counts "{circuit_id}"'
    if circuit_id in plant.monitored:
        return f'"{circuit_id}" has sources of its own; add one with format = "native" to read this'
    return f'no monitored circuit is called "{circuit_id}"{suggest(circuit_id, plant.monitored)}'


class Listener:
    """A connection with an id of its own and no stored session, so the daemon's is untouched."""

    def __init__(self, plant: Plant, topics: Sequence[str]) -> None:
        self._settings = plant.mqtt
        self._topics = topics
        self._place = f"the broker at {plant.mqtt.host}:{plant.mqtt.port}"
        self._client = broker.make_client(
            plant.mqtt, f"cablelifelisten{uuid.uuid4().hex[:8]}", clean=True
        )
        self._client.on_connect = self._connected
        self._client.on_subscribe = self._subscribed
        self._client.on_message = self._received
        self._inbox: deque[Message] = deque()
        self._refusal: str | None = None
        self._is_ready = False

    def __enter__(self) -> "Listener":
        settings = self._settings
        try:
            self._client.connect(settings.host, settings.port, settings.keepalive // SECOND)
        except (OSError, UnicodeError) as error:
            raise RunError(broker.explain(settings, error)) from None
        deadline_s = time.monotonic() + _ANSWER_WITHIN_S
        while not self._is_ready:
            self._exchange()
            if time.monotonic() > deadline_s:
                raise RunError(broker.explain(settings, None))
        return self

    def __exit__(self, *_: object) -> None:
        self._client.disconnect()

    def poll(self) -> Iterator[Message]:
        """What arrives within a moment."""
        self._exchange()
        while self._inbox:
            yield self._inbox.popleft()

    def publish(self, topic: str, payload: bytes) -> None:
        self._client.publish(topic, payload)

    def _exchange(self) -> None:
        result = self._client.loop(0.2)
        if self._refusal:
            raise RunError(self._refusal)
        if result != MQTTErrorCode.MQTT_ERR_SUCCESS:
            raise RunError(f"{self._place} closed the connection; check port and tls in [mqtt]")

    def _connected(self, client: Client, _data: Any, _flags: Any, code: Any, _: Any) -> None:
        if code.is_failure:
            self._refusal = broker.explain(self._settings, code)
        else:
            client.subscribe([(topic, 0) for topic in self._topics])

    def _subscribed(self, _client: Client, _data: Any, _mid: int, codes: Any, _: Any) -> None:
        self._is_ready = True
        for topic, code in zip(self._topics, codes, strict=False):
            if code.is_failure:
                self._refusal = f'{self._place} refused "{topic}"; name narrower ones with --topic'

    def _received(self, _client: Client, _data: Any, message: MQTTMessage) -> None:
        self._inbox.append(Message(message.topic, bytes(message.payload), bool(message.retain)))
