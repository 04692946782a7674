"""MQTT topic filters."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

DOUBTFUL = {".": "a dot", " ": "a space", "*": "an asterisk"}
"""The characters that some brokers mishandle in a topic."""


def doubt_about(topics: Iterable[str]) -> str:
    """An addition to the advice on a failure, if such a character may be its cause."""
    text = "".join(topics)
    names = " or ".join(name for character, name in DOUBTFUL.items() if character in text)
    return names and f", and whether it takes {names} in a topic"


class FilterTree:
    """Many filters, arranged to find those that share a topic with another."""

    def __init__(self, filters: Iterable[str]) -> None:
        self._root = _Level()
        for topic_filter in filters:
            level = self._root
            for name in topic_filter.split("/"):
                level = level.below.setdefault(name, _Level())
            level.ending = topic_filter

    def overlapping(self, topic_filter: str) -> list[str]:
        """The filters that have a topic in common with this filter, or that match this topic."""
        return list(self._root.overlapping(topic_filter.split("/")))


@dataclass
class _Level:
    below: dict[str, "_Level"] = field(default_factory=dict)
    ending: str | None = None

    def overlapping(self, levels: list[str]) -> Iterator[str]:
        first = levels[0] if levels else None
        if self.ending and first in (None, "#"):
            yield self.ending
        if first == "#":
            for level in self.below.values():
                yield from level.overlapping(levels)
            return
        if (rest := self.below.get("#")) and rest.ending:
            yield rest.ending
        if first is not None:
            for name in self.below if first == "+" else (first, "+"):
                if name != "#" and name in self.below:
                    yield from self.below[name].overlapping(levels[1:])


def without_covered(filters: Iterable[str]) -> list[str]:
    """These filters, less each whose topics all belong to one other. None is made wider."""
    wanted = set(filters)
    tree = FilterTree(wanted)
    return sorted(
        one
        for one in wanted
        if not any(other != one and _covers(other, one) for other in tree.overlapping(one))
    )


def _covers(wide: str, narrow: str) -> bool:
    outer, inner = wide.split("/"), narrow.split("/")
    for index, name in enumerate(outer):
        if name == "#":
            return True
        if index == len(inner) or inner[index] == "#" or name not in ("+", inner[index]):
            return False
    return len(outer) == len(inner)


def wild_part(topic_filter: str, topic: str) -> str:
    """The levels of a topic that the filter's wildcards stand for."""
    levels, found = topic.split("/"), []
    for index, name in enumerate(topic_filter.split("/")):
        if name in ("+", "#"):
            found += levels[index : index + 1 if name == "+" else None]
    return "/".join(found)
