"""The words of a message that tells of one or more alarm changes, and how to divide it."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from cablelife.ledger.store.alarms import Notification
from cablelife.text import printable
from cablelife.times import SECOND, floor_to, format_time

_LISTED = 20
_SEVERITIES = ("critical", "warning", "cleared")


def compose(
    title: str, waiting: Sequence[Notification], listed: int = _LISTED
) -> tuple[str, str, str]:
    """The title, body and severity of one message. It spells out the `listed` gravest changes."""
    ranked = sorted(waiting, key=_gravity)
    first = ranked[0]
    if len(ranked) == 1:
        return printable(f"{title}: {heading(first)}"), first.message, first.severity
    counts = Counter((n.name, n.severity) for n in ranked)
    lines = [", ".join(f"{n} {name} ({severity})" for (name, severity), n in counts.items())]
    lines += map(dated, sorted(ranked[:listed], key=lambda n: n.time_us))
    if len(ranked) > listed:
        lines.append(f'And {len(ranked) - listed} more; see "cablelife alarms".')
    return printable(f"{title}: {len(ranked)} alarm changes"), "\n\n".join(lines), first.severity


def heading(change: Notification) -> str:
    return f"{change.circuit}: {change.name} ({change.severity})"


def dated(change: Notification) -> str:
    time = format_time(floor_to(change.time_us, SECOND))
    return f"{time} {change.name} ({change.severity}): {change.message}"


class Part(NamedTuple):
    """The changes that go into one message, by their numbers in the queue."""

    listed: list[int]
    counted: list[int]
    """Those that the message only counts."""

    @classmethod
    def of(cls, changes: Mapping[int, Notification]) -> "Part":
        """The gravest alarm leads. Its own changes keep their order, so that the last one holds."""
        ranked = sorted(changes, key=lambda number: _gravity(changes[number]))
        by_alarm: dict[tuple[str, str], list[int]] = {}
        for number in ranked[:_LISTED]:
            by_alarm.setdefault((changes[number].circuit, changes[number].name), []).append(number)
        return cls([n for numbers in by_alarm.values() for n in sorted(numbers)], ranked[_LISTED:])

    @property
    def numbers(self) -> list[int]:
        return self.listed + self.counted

    def halves(self) -> list["Part"]:
        """Two smaller parts; none if it cannot be divided."""
        if not self.listed or len(self.numbers) == 1:
            return []
        half = max(len(self.listed) // 2, 1)
        return [Part(self.listed[:half], []), Part(self.listed[half:], self.counted)]


def _gravity(change: Notification) -> tuple[int, bool, int]:
    return _SEVERITIES.index(change.severity), change.name != "fire", -change.time_us
