"""Telling a message from its copies.

A broker may deliver a message once for each subscription that matches it, or once in all, and
MQTT 3.1.1 marks neither. So the same payload on the same topic is taken for a copy only where
leaving out a true repeat does no harm: within seconds, and either straight after the first, or
when the payload is dated. A flag that goes 1, 0, 1 thus keeps all three.
"""

from collections import OrderedDict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

from cablelife.mqtt.filters import FilterTree
from cablelife.mqtt.message import Message
from cablelife.text import printable
from cablelife.times import SECOND

_WITHIN_US = 5 * SECOND
_REMEMBERED = 10_000

_Key = tuple[str, int]


@dataclass
class _Original:
    arrival_us: int
    copies_left: int
    is_dated: bool


def overlap_warning(filters: Sequence[str]) -> str | None:
    """Names two filters that share topics, as not every copy can be told from a true repeat."""
    if not (pair := _overlap(FilterTree(filters), filters)):
        return None
    return printable(
        f'the topics "{pair[0]}" and "{pair[1]}" overlap, so a message without a time that '
        "matches both may count twice, or be taken for a copy; name one filter that covers both "
        "in mqtt.filters"
    )


def _overlap(tree: FilterTree, filters: Sequence[str]) -> tuple[str, str] | None:
    pairs = ((one, other) for one in filters for other in tree.overlapping(one) if other != one)
    return next(pairs, None)


class Copies:
    def __init__(self, filters: Sequence[str]) -> None:
        tree = FilterTree(filters)
        self.are_possible = _overlap(tree, filters) is not None
        self._most_of = lru_cache(_REMEMBERED)(lambda topic: len(tree.overlapping(topic)) - 1)
        self._originals: OrderedDict[_Key, _Original] = OrderedDict()
        self._latest: dict[str, _Key] = {}

    def is_copy(self, message: Message, arrival_us: int) -> bool:
        """Whether the message repeats one that was noted. It is then counted as a copy of that."""
        original = self._originals.get(key := _key(message))
        if original is None or not original.copies_left:
            return False
        follows = original.is_dated or self._latest.get(message.topic) == key
        if not follows or abs(arrival_us - original.arrival_us) > _WITHIN_US:
            return False
        original.copies_left -= 1
        return True

    def note(self, message: Message, arrival_us: int, is_dated: bool) -> None:
        """Takes a message that was no copy."""
        if (most := self._most_of(message.topic)) < 1:
            return
        key = self._latest[message.topic] = _key(message)
        self._originals[key] = _Original(arrival_us, most, is_dated)
        self._originals.move_to_end(key)
        if len(self._originals) > _REMEMBERED:
            oldest, _ = self._originals.popitem(last=False)
            if self._latest.get(oldest[0]) == oldest:
                del self._latest[oldest[0]]


def _key(message: Message) -> _Key:
    return message.topic, hash((message.payload, message.retained))
