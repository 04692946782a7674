"""Each message goes to the sources that listen on its topic."""

import logging
from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import TYPE_CHECKING, Protocol

from paho.mqtt.matcher import MQTTMatcher

from cablelife.config.circuit import Circuit
from cablelife.config.plant import Plant
from cablelife.config.source import Keepalive, Source
from cablelife.errors import InputError
from cablelife.intake.formats.documents import Documents
from cablelife.intake.formats.native import KINDS, Native
from cablelife.intake.sources.feed import Delivery, Feed, Memory
from cablelife.intake.sources.payloads import Refused, oversize
from cablelife.intake.sources.quantities import Quantities
from cablelife.ledger.store.batch import Batch
from cablelife.mqtt.copies import Copies
from cablelife.mqtt.filters import without_covered
from cablelife.mqtt.message import Message, Moment
from cablelife.times import SECOND

if TYPE_CHECKING:
    from cablelife.intake.formats.sparkplug import Node

log = logging.getLogger(__name__)

_SPARE_TOPICS = 10_000
_SPARKPLUG, _SPARKPLUG_FROM_RABBITMQ = "spBv1.0/", "spBv1/0/"


class Reader(Protocol):
    circuit: str | None

    def read(self, delivery: Delivery) -> None:
        """Rejects single values itself, and raises Refused for the message as a whole."""

    def refused(self, refusal: Refused, delivery: Delivery) -> None:
        """Is told that the message as a whole was refused, in case it held a trip."""


class Router:
    def __init__(self, plant: Plant, memory: Mapping[str, str]) -> None:
        """`memory` is what earlier batches asked the ledger to keep."""
        self._plant = plant
        self._memory = Memory(memory)
        self._readers: defaultdict[str, list[Reader]] = defaultdict(list)
        self._subscriptions: dict[str, None] = {}
        self._nodes: dict[tuple[str, str], Node] = {}
        self._keepalives: dict[Keepalive, float | None] = {}
        """When each is due; None until its first after connecting."""
        self._has_failed = False
        native = Source(format="native")
        for circuit in plant.monitored.values():
            for source in circuit.source or [native]:
                self._add(circuit, source)
        self.topics = without_covered([*self._subscriptions, *plant.mqtt.filters])
        """The filters to subscribe to."""
        self.expect_copies()
        self._wild = MQTTMatcher()  # type: ignore[no-untyped-call]
        for topic, readers in self._readers.items():
            if "+" in topic or "#" in topic:
                self._wild[topic] = readers
        self._readers_of = lru_cache(3 * len(self._readers) + _SPARE_TOPICS)(self._find)

    @property
    def carried(self) -> list[str]:
        """The sources' topics, which a broker must carry unchanged. Sparkplug's dot may change."""
        topics = [*self._readers, *(keepalive.topic for keepalive in self._keepalives)]
        return [topic.removeprefix(_SPARKPLUG) for topic in topics]

    def expect_copies(self, obsolete: Sequence[str] = ()) -> None:
        """Is told of the filters that the session has besides `topics`, which may overlap them."""
        copies = Copies([*self.topics, *obsolete])
        self._copies = copies if copies.are_possible else None

    def _add(self, circuit: Circuit, source: Source) -> None:
        if source.trip and source.trip.unit == "In" and circuit.rated_current_a is None:
            raise InputError(f'circuit "{circuit.id}": a trip in "In" needs rated_current_a')
        if source.keepalive:
            self._keepalives[source.keepalive] = None
        prefix = self._plant.mqtt.topic_prefix
        topic = (
            source.topic.replace("{id}", circuit.id) if source.topic else f"{prefix}/{circuit.id}"
        )
        if source.format == "native":
            last = topic.rpartition("/")[2] if source.topic else ""
            own = (*KINDS, "temperature") if circuit.sensor else KINDS
            kinds = {topic: last} if last in own else {f"{topic}/{kind}": kind for kind in own}
            for own_topic, kind in kinds.items():
                feed = Feed(self._plant, circuit, source, own_topic, self._memory)
                self._readers[own_topic].append(Native(feed, kind))
                self._subscriptions[own_topic if source.topic else f"{prefix}/+/{kind}"] = None
            return
        feed = Feed(self._plant, circuit, source, topic, self._memory)
        if source.format == "sparkplug":
            _, group, _, name, *device = topic.split("/")
            meaning = Quantities(feed, source, self._memory)
            self._node(group, name).add("".join(device), feed, source, meaning)
        else:
            self._readers[topic].append(
                Documents(feed, source, Quantities(feed, source, self._memory))
            )
            self._subscriptions[topic] = None

    def _node(self, group: str, name: str) -> "Node":
        from cablelife.intake.formats.sparkplug import Node

        if (group, name) not in self._nodes:
            node = self._nodes[group, name] = Node(group, name, self._memory)
            self._readers[node.topic].append(node)
            self._subscriptions[node.topic] = None
        return self._nodes[group, name]

    def _find(self, topic: str) -> tuple[Reader, ...]:
        found = [self._readers.get(topic, []), *self._wild.iter_match(topic)]  # type: ignore[no-untyped-call]
        return tuple(dict.fromkeys(reader for readers in found for reader in readers))

    def listens_to(self, topic: str) -> bool:
        return bool(self._readers_of(topic))

    def read(self, message: Message, moment: Moment, batch: Batch) -> None:
        """Never raises. A message on a topic that no source has is ignored, as is a copy."""
        readers = self._readers_of(message.topic)
        if not readers:
            if message.topic.startswith(_SPARKPLUG_FROM_RABBITMQ):
                topic = _SPARKPLUG + message.topic.removeprefix(_SPARKPLUG_FROM_RABBITMQ)
                self.read(message._replace(topic=topic), moment, batch)
            return
        if self._copies and self._copies.is_copy(message, moment.arrival_us or 0):
            return
        delivery = Delivery(message, moment, batch)
        while self._memory.unclaimed_clocks:
            self._memory.keep(self._memory.unclaimed_clocks.pop(), None, delivery)
        # A message that is broken for many circuits is one rejection, of none of them.
        refused: dict[Refused, str | None] = {}
        past_limit = oversize(message.payload)
        for reader in readers:
            if refusal := past_limit or self._refusal_of(reader, delivery):
                reader.refused(refusal, delivery)
                alone = refused.get(refusal, reader.circuit) == reader.circuit
                refused[refusal] = reader.circuit if alone else None
        if refused:
            for refusal, circuit in refused.items():
                delivery.reject(circuit, refusal)
        if self._copies:
            is_dated = bool(delivery.newest_us) or message.topic.startswith(_SPARKPLUG)
            self._copies.note(message, moment.arrival_us or 0, is_dated)
        # A retained message may be of any age, so it says nothing of the host's clock.
        if delivery.newest_us and not message.retained:
            batch.device_times_us.append(delivery.newest_us)

    def _refusal_of(self, reader: Reader, delivery: Delivery) -> Refused | None:
        try:
            reader.read(delivery)
        except Refused as refusal:
            return refusal.with_traceback(None)
        except Exception as error:
            # Unacknowledged, the message would come again and stop the daemon for good.
            if not self._has_failed:
                self._has_failed = True
                log.exception("a fault in cablelife while reading a message; please report it")
            return Refused("internal_error", f"a fault in cablelife: {type(error).__name__}")
        return None

    def connected(self) -> None:
        """To be called after each connection to the broker."""
        self._keepalives = dict.fromkeys(self._keepalives)
        for node in self._nodes.values():
            node.connected()

    def outgoing(self, monotonic_s: float) -> list[tuple[str, bytes]]:
        """The keepalives and rebirth requests that are due, as topic and payload."""
        due = [request for node in self._nodes.values() for request in node.outgoing(monotonic_s)]
        for keepalive, due_s in self._keepalives.items():
            if due_s is None or monotonic_s >= due_s:
                first = keepalive.first_payload if due_s is None else None
                due.append(
                    (keepalive.topic, (keepalive.payload if first is None else first).encode())
                )
                self._keepalives[keepalive] = monotonic_s + keepalive.every / SECOND
        return due
