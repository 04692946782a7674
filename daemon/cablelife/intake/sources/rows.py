"""What every format is reduced to: the values that a source asked for, instant by instant."""

from collections.abc import Iterable
from typing import NamedTuple

UNKNOWN = object()
"""In place of a value: the device says that it is unknown from now."""


class Row(NamedTuple):
    time_us: int | None
    """The device's, possible or not."""
    values: dict[str, object]
    """By the source's own names or expressions. A value of bad quality is a Refused."""
    snapshot: bool = False
    """It tells how things stand, not that something happened: a Sparkplug birth."""


def rows_of(points: Iterable[tuple[int | None, str, object]], snapshot: bool = False) -> list[Row]:
    """Points (time, name, value) of one instant share a row. The oldest row comes first."""
    rows: list[Row] = []
    latest: dict[int | None, Row] = {}
    for time_us, name, value in points:
        row = latest.get(time_us)
        if row is None or name in row.values:
            rows.append(row := Row(time_us, {}, snapshot))
            latest[time_us] = row
        row.values[name] = value
    return sorted(rows, key=lambda row: row.time_us or 0)


class Recent:
    """The last value of each point, since the points that belong together may come one by one."""

    def __init__(self) -> None:
        self._last: dict[str, tuple[int, object]] = {}

    def complete(
        self, time_us: int, values: dict[str, object], within_us: int
    ) -> dict[str, object]:
        """`values`, and the other points that came up to `within_us` before."""
        for name, value in values.items():
            if name not in self._last or self._last[name][0] <= time_us:
                self._last[name] = time_us, value
        return {
            name: value
            for name, (seen_us, value) in self._last.items()
            if 0 <= time_us - seen_us <= within_us
        } | values
