"""What we ask a broker to send us, and what it grants."""

import math
import time
from collections.abc import Iterator, Sequence

from paho.mqtt.client import Client
from paho.mqtt.reasoncodes import ReasonCode

from cablelife.mqtt.filters import FilterTree, doubt_about
from cablelife.text import some

UNANSWERED = "did not answer the subscriptions; check its ACL and its log"
_PER_PACKET = 8
_PER_CONNECTION = 50
"""Both are limits of AWS IoT Core, the lowest that are known."""
_ASK_AGAIN_S = 60.0
_DRAINED_S = 1.0
_LONGEST_DRAIN_S = 300.0


class Subscriptions:
    """The filters that we want, and the obsolete ones that the session may still have.

    NATS keeps a queue for each subscription, and deletes it with that. So an obsolete filter that
    shares topics with a wanted one stays until the broker has nothing more queued for us.
    """

    def __init__(self, wanted: Sequence[str] = (), obsolete: Sequence[str] = ()) -> None:
        self.wanted, self.obsolete = wanted, list(obsolete)
        self.refused: list[str] = []
        self._downgraded: list[str] = []
        tree = FilterTree(wanted if obsolete else ())
        self._draining = [one for one in obsolete if tree.overlapping(one)]
        self._asked: dict[int | None, Sequence[str]] = {}
        self._dropping: dict[int | None, Sequence[str]] = {}
        self._asked_s = self._begun_s = self._busy_s = -math.inf

    @property
    def is_answered(self) -> bool:
        return not self._asked

    @property
    def problem(self) -> str | None:
        """What the broker did not grant, and what to do; it follows "the broker"."""
        problems = []
        if self.refused:
            problems.append(
                f"refuses a subscription to {_named(self.refused)}, so no readings come from "
                f"there; {self._advice(self.refused)}"
            )
        if self._downgraded:
            problems.append(
                f"grants only QoS 0 for {_named(self._downgraded)}, so readings from there are "
                "lost while the daemon is away; let it grant QoS 1"
            )
        return ". It also ".join(problems) or None

    def begin(self, client: Client, session_present: bool = False) -> None:
        """Subscribes on a new connection."""
        self._asked, self._dropping = {}, {}
        self._begun_s = self._busy_s = time.monotonic()
        if not session_present:
            self._draining = []
        self._drop(client, sorted({*self.obsolete}.difference(self._draining)))
        self._ask(client, self.wanted)

    def tend(self, client: Client, is_busy: bool) -> None:
        """Drops what has drained, and asks again for what was refused."""
        if not (self._draining or self.refused) or self._asked:
            return
        now_s = time.monotonic()
        self._busy_s = now_s if is_busy else self._busy_s
        drained_s = min(self._busy_s + _DRAINED_S, self._begun_s + _LONGEST_DRAIN_S)
        if self._draining and now_s > drained_s:
            self._drop(client, self._draining)
            self._draining, self._asked_s = [], -math.inf  # that may have made room
        if self.refused and now_s > self._asked_s + _ASK_AGAIN_S:
            self._ask(client, self.refused)

    def subscribed(self, mid: int, codes: Sequence[ReasonCode]) -> bool:
        """Takes a SUBACK. Says whether it was the last that was awaited."""
        if (filters := self._asked.pop(mid, None)) is None:
            return False
        answers = dict(zip(filters, codes, strict=False))
        self.refused = [one for one in self.refused if one not in answers]
        self.refused += (one for one, code in answers.items() if code.is_failure)
        self._downgraded = [one for one in self._downgraded if one not in answers]
        self._downgraded += (one for one, code in answers.items() if code.value == 0)
        return self.is_answered

    def unsubscribed(self, mid: int) -> None:
        """Takes an UNSUBACK."""
        if gone := self._dropping.pop(mid, None):
            self.obsolete = [one for one in self.obsolete if one not in gone]

    def cut_off(self) -> str:
        """The connection ended before the answers came. Says so, to follow "the broker"."""
        unanswered = [one for filters in self._asked.values() for one in filters]
        self._asked = {}
        if len(self.wanted) + len(self._draining) > _PER_CONNECTION:
            self._draining = []  # they may be what takes us past its limit
        advice = self._advice(unanswered)
        return f"closed the connection on a subscription to {_named(unanswered)}; {advice}"

    def _advice(self, filters: Sequence[str]) -> str:
        if len(self.wanted) <= _PER_CONNECTION:
            return f"check its ACL{doubt_about(filters)}"
        return (
            f"check its ACL and its limit on subscriptions, as there are {len(self.wanted):,}. "
            "A wildcard in mqtt.filters can stand for many"
        )

    def _ask(self, client: Client, filters: Sequence[str]) -> None:
        self._asked_s = time.monotonic()
        for packet in _packets(filters):
            self._asked[client.subscribe([(one, 1) for one in packet])[1]] = packet

    def _drop(self, client: Client, filters: Sequence[str]) -> None:
        for packet in _packets(filters):
            self._dropping[client.unsubscribe(packet)[1]] = packet


def _packets(filters: Sequence[str]) -> Iterator[list[str]]:
    for start in range(0, len(filters), _PER_PACKET):
        yield list(filters[start : start + _PER_PACKET])


def _named(filters: Sequence[str]) -> str:
    return some([f'"{one}"' for one in sorted(filters)], 2)
