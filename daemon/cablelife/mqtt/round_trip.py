"""Finding the characters that a broker cannot carry in a topic, by sending messages to ourselves.

MQTT allows them all, but NATS and RabbitMQ turn topics into names of their own. The messages are
not retained, and their topics are no source's. Silence proves nothing, as an ACL may cause it.
"""

import time
from collections import deque
from collections.abc import Sequence
from hashlib import blake2b

from paho.mqtt.client import Client

from cablelife.mqtt.filters import DOUBTFUL, FilterTree
from cablelife.text import some

_PLAIN = ""
_PATIENCE_S = 2.0


class RoundTrip:
    """A plain topic is tried first on each connection, then each doubtful character in turn."""

    def __init__(self, prefix: str, client_id: str, topics: Sequence[str]) -> None:
        """`topics` are those that must get through, among them all that we count from."""
        token = blake2b(client_id.encode(), digest_size=4).hexdigest()
        self._base, self._topics = f"{prefix}/status/check/{token}/", topics
        self._untried = deque(c for c in DOUBTFUL if any(c in topic for topic in topics))
        self.has_doubts = bool(self._untried)
        self.is_possible = not FilterTree(topics).overlapping(f"{self._base}#")
        self.is_done = not self.is_possible
        self.has_returned = False
        self.fatal: set[str] = set()
        """The characters for which the broker closes the connection."""
        self._changed: set[str] = set()
        self._suspects: set[str] = set()
        self._trying: str | None = None
        self._due_s = 0.0

    @property
    def problem(self) -> str | None:
        """What was found, and what to do; it follows "the broker"."""
        problems = [
            f"{does} a topic with {' or '.join(DOUBTFUL[c] for c in DOUBTFUL if c in found)}, so "
            + some([f'"{topic}"' for topic in self._topics if not found.isdisjoint(topic)], 2)
            + " cannot work; rename the circuit or the topic"
            for does, found in (
                ("closes the connection on", self.fatal),
                ("changes", self._changed),
            )
            if found
        ]
        return ". It also ".join(problems) or None

    def begin(self, client: Client) -> None:
        """Starts, or goes on with a new connection."""
        client.subscribe(f"{self._base}#", 0)
        self._send(client, _PLAIN)

    def take(self, topic: str, payload: bytes) -> bool:
        """Says whether a message that came is one of ours."""
        if not payload.startswith(self._base.encode()):
            return False
        sent, self.has_returned = payload.decode(errors="replace"), True
        self._changed.update(c for c in DOUBTFUL if topic.count(c) < sent.count(c))
        if self._trying is not None and sent == self._topic(self._trying):
            self._due_s = 0.0
        return True

    def tend(self, client: Client) -> None:
        """Goes on to the next message once the last has returned or is overdue."""
        if self._trying is None or time.monotonic() < self._due_s:
            return
        if self._trying != _PLAIN:
            self._untried.popleft()
        if self._untried:
            self._send(client, self._untried[0])
        else:
            client.unsubscribe(f"{self._base}#")
            self._trying, self.is_done = None, True

    def cut_off(self) -> bool:
        """The connection has ended. Says whether one of our messages was under way."""
        trying, self._trying = self._trying, None
        if trying is None:
            return False
        if trying in self._suspects:  # once may be chance
            if trying == _PLAIN:
                self._untried.clear()
            else:
                self.fatal.add(self._untried.popleft())
            self.is_done = not self._untried
        self._suspects.add(trying)
        return True

    def _send(self, client: Client, character: str) -> None:
        client.publish(topic := self._topic(character), topic)
        self._trying, self._due_s = character, time.monotonic() + _PATIENCE_S

    def _topic(self, character: str) -> str:
        return f"{self._base}a{character}b"
