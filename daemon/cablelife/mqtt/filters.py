"""MQTT topic filters."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field


def without_overlap(filters: Iterable[str]) -> list[str]:
    """Filters that cover these, with no topic in two: a broker may deliver such a topic twice."""
    root = _Level()
    for wanted in filters:
        levels = wanted.split("/")
        while found := list(root.overlapping(levels, [])):
            for path, level in found:
                level.ends = False
                levels = _covering(levels, path)
        level = root
        for name in levels:
            level = level.below.setdefault(name, _Level())
        level.ends = True
    return sorted("/".join(path) for path, _ in root.overlapping(["#"], []))


@dataclass
class _Level:
    below: dict[str, "_Level"] = field(default_factory=dict)
    ends: bool = False

    def overlapping(
        self, levels: list[str], path: list[str]
    ) -> Iterator[tuple[list[str], "_Level"]]:
        first = levels[0] if levels else None
        if self.ends and first in (None, "#"):
            yield path, self
        if first == "#":
            for name, level in self.below.items():
                yield from level.overlapping(levels, [*path, name])
            return
        if (rest := self.below.get("#")) and rest.ends:
            yield [*path, "#"], rest
        if first is not None:
            for name in self.below if first == "+" else (first, "+"):
                if name != "#" and name in self.below:
                    yield from self.below[name].overlapping(levels[1:], [*path, name])


def _covering(one: list[str], other: list[str]) -> list[str]:
    levels: list[str] = []
    for a, b in zip(one, other, strict=False):
        if "#" in (a, b):
            return [*levels, "#"]
        levels.append(a if a == b else "+")
    return levels if len(one) == len(other) else [*levels, "#"]


def wild_part(topic_filter: str, topic: str) -> str:
    """The levels of a topic that the filter's wildcards stand for."""
    levels, found = topic.split("/"), []
    for index, name in enumerate(topic_filter.split("/")):
        if name in ("+", "#"):
            found += levels[index : index + 1 if name == "+" else None]
    return "/".join(found)
