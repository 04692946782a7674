"""The session of a Sparkplug B edge node: births, aliases, deaths and rebirth requests."""

import json
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from cablelife import times
from cablelife.config.source import Source
from cablelife.intake.formats.sparkplug_payload import (
    decode,
    members,
    name_of,
    rebirth_request,
    value_of,
)
from cablelife.intake.sources.feed import Delivery, Feed, Memory
from cablelife.intake.sources.payloads import Refused
from cablelife.intake.sources.present import Point
from cablelife.intake.sources.quantities import Quantities
from cablelife.intake.sources.rows import UNKNOWN, Row
from cablelife.times import YEAR_2000

_FIRST_WAIT_S = 10.0
_LONGEST_WAIT_S = 600.0
_VERBS = ("NBIRTH", "DBIRTH", "NDATA", "DDATA", "NDEATH", "DDEATH")


class _Listener(NamedTuple):
    feed: Feed
    places: list[str]
    meaning: Quantities


@dataclass
class _Birth:
    """What a birth told of a device, or of the node's own metrics."""

    names: dict[int, str] = field(default_factory=dict)
    """By alias."""
    datatypes: dict[str, int] = field(default_factory=dict)


class Node:
    """Births are kept in the ledger, so that what the broker queued meanwhile can be read."""

    def __init__(self, group: str, name: str, memory: Memory) -> None:
        self.circuit: str | None = None
        self.topic = f"spBv1.0/{group}/+/{name}/#"
        self._command_topic = f"spBv1.0/{group}/NCMD/{name}"
        self._memory = memory
        self._key = json.dumps(["sparkplug", group, name])
        self._listeners: defaultdict[str, list[_Listener]] = defaultdict(list)
        """By device; the node's own metrics are under ""."""
        self._births: dict[str, _Birth] = {}
        session, seq = memory.recall(self._key) or (None, None)
        self._session: int | None = session
        self._seq: int | None = seq
        self._died_us = 0
        self._may_ask = self._rejoined = self._wants_birth = True
        self._ask_at_s, self._wait_s = 0.0, _FIRST_WAIT_S

    def add(self, device: str, feed: Feed, source: Source, meaning: Quantities) -> None:
        self.circuit = feed.id if not self._listeners or self.circuit == feed.id else None
        self._listeners[device].append(_Listener(feed, source.places, meaning))
        self._may_ask &= source.rebirth
        if device not in self._births and (kept := self._memory.recall(self._key + device + "/")):
            self._births[device] = _Birth(dict(kept[0]), kept[1])

    def connected(self) -> None:
        # Values are sent only when they change, so a birth is the one way to learn them all.
        self._rejoined = self._wants_birth = True
        self._ask_at_s, self._wait_s = 0.0, _FIRST_WAIT_S

    def outgoing(self, monotonic_s: float) -> list[tuple[str, bytes]]:
        if not (self._may_ask and self._wants_birth) or monotonic_s < self._ask_at_s:
            return []
        # A rebirth also loads the plant's other consumers, so a node that stays amiss is asked
        # less and less often.
        if monotonic_s > self._ask_at_s + _LONGEST_WAIT_S:
            self._wait_s = _FIRST_WAIT_S
        self._ask_at_s = monotonic_s + self._wait_s
        self._wait_s = min(2 * self._wait_s, _LONGEST_WAIT_S)
        return [(self._command_topic, rebirth_request(times.now_us() // 1000))]

    def read(self, delivery: Delivery) -> None:
        _, _, verb, _, *rest = delivery.message.topic.split("/")
        if verb not in _VERBS or len(rest) != verb.startswith("D"):
            return
        device, payload = "".join(rest), decode(delivery.message.payload)
        if delivery.message.retained:
            # The specification forbids it, and it may be of any earlier session.
            return
        if verb == "NDEATH":
            self._node_died(payload, delivery)
            return
        self._follow(verb, payload, delivery)
        if device not in self._listeners:
            return
        if verb == "DDEATH":
            self._died(device, payload.timestamp, delivery)
            return
        if verb.endswith("BIRTH"):
            self._born(device, payload, delivery)
        self._data(device, payload, verb.endswith("BIRTH"), delivery)

    def refused(self, refusal: Refused, delivery: Delivery) -> None:
        """A flag or a counter is read again from the birth that follows."""
        self._wants_birth = True

    def _follow(self, verb: str, payload: Any, delivery: Delivery) -> None:
        seq = payload.seq if payload.HasField("seq") else None
        if verb == "NBIRTH":
            self._session = _session_of(payload)
            # A death is booked at its arrival. From a queue, that is after the next birth's time.
            self._wants_birth = YEAR_2000 <= payload.timestamp * 1000 <= self._died_us
            self._forget_births(delivery)
        elif seq is not None and self._seq is not None and seq != (self._seq + 1) % 256:
            self._wants_birth = True
            if self._rejoined:
                # A birth with other aliases may have passed while we were away.
                self._session = None
                self._forget_births(delivery)
        self._seq, self._rejoined = seq, False
        self._memory.keep(self._key, [self._session, seq], delivery)

    def _forget_births(self, delivery: Delivery) -> None:
        for device in self._births:
            self._memory.keep(self._key + device + "/", None, delivery)
        self._births.clear()

    def _born(self, device: str, payload: Any, delivery: Delivery) -> None:
        birth = self._births[device] = _Birth()
        for metric in payload.metrics:
            if metric.HasField("alias"):
                birth.names[metric.alias] = name_of(metric)
            for name, member, _ in members(name_of(metric), metric, 0):
                birth.datatypes[name] = member.datatype
        kept = [list(birth.names.items()), birth.datatypes]
        self._memory.keep(self._key + device + "/", kept, delivery)
        for feed, places, _ in self._listeners[device]:
            if absent := [place for place in places if place not in birth.datatypes]:
                feed.warn("metric", f'the birth has no metric "{absent[0]}"; see cablelife listen')

    def _data(self, device: str, payload: Any, is_birth: bool, delivery: Delivery) -> None:
        birth = self._births.get(device)
        self._wants_birth |= birth is None
        birth = birth or _Birth()
        by_name: defaultdict[str, list[tuple[Any, int]]] = defaultdict(list)
        nameless = 0
        for metric in payload.metrics:
            name = name_of(metric)
            if not name and metric.HasField("alias"):
                name = birth.names.get(metric.alias, "")
            nameless += not name
            for member_name, member, time_ms in members(name, metric, payload.timestamp):
                # A birth's values hold now, though a metric's own time may be its last change.
                is_current = is_birth and payload.timestamp and not member.is_historical
                by_name[member_name].append((member, payload.timestamp if is_current else time_ms))
        for feed, places, meaning in self._listeners[device]:
            points = _points(feed, places, by_name, birth, payload.timestamp, delivery)
            meaning.take_present(points, delivery, snapshot=is_birth)
        if nameless:
            self._wants_birth = True
            raise Refused("unknown_alias", f"no birth has named {nameless} of its metrics")

    def _node_died(self, payload: Any, delivery: Delivery) -> None:
        session = _session_of(payload)
        if None not in (session, self._session) and session != self._session:
            return
        self._wants_birth, self._died_us = False, delivery.moment.arrival_us or 0
        # The broker sends a will that was written before the node connected: its time is old.
        for device in self._listeners:
            self._died(device, 0, delivery)
        self._forget_births(delivery)

    def _died(self, device: str, time_ms: int, delivery: Delivery) -> None:
        for feed, places, meaning in self._listeners[device]:
            time_us = feed.instant(time_ms or None, delivery)
            meaning.take([Row(time_us, dict.fromkeys(places, UNKNOWN))], delivery)


def _points(
    feed: Feed,
    places: list[str],
    by_name: dict[str, list[tuple[Any, int]]],
    birth: _Birth,
    sent_ms: int,
    delivery: Delivery,
) -> Iterator[Point]:
    sent_us = feed.instant(sent_ms or None, delivery)
    for name in places:
        for metric, time_ms in by_name.get(name, ()):
            time_us = feed.instant(time_ms or None, delivery)
            value = value_of(metric, metric.datatype or birth.datatypes.get(name, 0))
            if metric.is_historical and not feed.is_possible(time_us, delivery):
                # At its arrival time it would replace the live value.
                detail = f'a stored value of "{name}" has no usable time'
                delivery.reject(feed.id, Refused("no_time", detail))
            else:
                yield Point(time_us, name, value, None if metric.is_historical else sent_us)


def _session_of(payload: Any) -> int | None:
    for metric in payload.metrics:
        if metric.name == b"bdSeq":
            return int(metric.long_value or metric.int_value)
    return None
