"""Telling a fire from a hot room, and from a broken sensor."""

import math
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from cablelife.times import HOUR, MINUTE, SECOND

_STEEP_K_PER_MINUTE = 30.0
_JUMP_K = 10.0
_CLIMB_K_PER_MINUTE = 2.0


class Sample(NamedTuple):
    time_us: int
    temperature_c: float
    conductor_c: float | None


@dataclass(frozen=True)
class Signs:
    alarm_c: float

    @property
    def warm_c(self) -> float:
        """No reading below this is fire-like, however fast it came."""
        return self.alarm_c - 20

    def streak(self, samples: Sequence[Sample], index: int) -> range:
        """The successive fire-like readings that include this one; empty if it is not one."""
        if not self._fire_like(samples, index):
            return range(0)
        first, end = index, index + 1
        while first and self._fire_like(samples, first - 1):
            first -= 1
        while end < len(samples) and self._fire_like(samples, end):
            end += 1
        return range(first, end)

    def _fire_like(self, samples: Sequence[Sample], index: int) -> bool:
        time_us, temperature_c, _ = samples[index]
        if temperature_c >= self.alarm_c or temperature_c < self.warm_c:
            return temperature_c >= self.alarm_c
        for earlier in reversed(samples[:index]):
            minutes = (time_us - earlier.time_us) / MINUTE
            if temperature_c - earlier.temperature_c >= _STEEP_K_PER_MINUTE * max(minutes, 1):
                return True
            if minutes >= 1:
                break
        return False


def too_fast(before: Sample, after: Sample) -> bool:
    """Whether a change far outruns the start of the ISO 834 fire."""
    minutes = min((after.time_us - before.time_us) / MINUTE, 2)
    iso_834_k = 345 * math.log10(8 * minutes + 1)
    return abs(after.temperature_c - before.temperature_c) > 1.5 * iso_834_k + 20


def is_spike(before: Sample, middle: Sample, after: Sample) -> bool:
    up, down = (middle.temperature_c - s.temperature_c for s in (before, after))
    return up * down > 0 and too_fast(before, middle) and too_fast(middle, after)


def is_news(samples: Sequence[Sample], late: Sample) -> bool:
    """Whether a late reading changes the picture of a fire that starts at the first sample."""
    index = bisect_left(samples, (late.time_us,))
    after = samples[index]
    if late.time_us == after.time_us:
        return late.temperature_c > after.temperature_c
    if not index:
        return after.time_us - late.time_us < HOUR and not start_of_climb([late, after])
    before = samples[index - 1]
    share = (late.time_us - before.time_us) / (after.time_us - before.time_us)
    expected_c = before.temperature_c + share * (after.temperature_c - before.temperature_c)
    return abs(late.temperature_c - expected_c) > 1 and not is_spike(before, late, after)


def jumped(samples: Sequence[Sample], index: int) -> bool:
    return not index or samples[index].temperature_c - samples[index - 1].temperature_c > _JUMP_K


def is_fire(samples: Sequence[Sample], streak: range) -> bool:
    """A fire passes through several temperatures; a broken sensor goes straight to one."""
    if len(streak) < 2:
        return False
    first, last = streak[0], streak[-1]
    if not jumped(samples, first):
        return not too_fast(samples[first], samples[first + 1])
    natural = first > 0 and not any(too_fast(samples[i - 1], samples[i]) for i in streak)
    if natural and first > 1 and jumped(samples, first - 1):
        on_the_way = samples[first].time_us - samples[first - 1].time_us <= MINUTE
        if on_the_way and samples[first - 1].time_us - samples[first - 2].time_us <= MINUTE:
            return True
    # Over days a dead sensor drifts, so only what it did lately counts.
    lately_us = samples[last].time_us - 10 * MINUTE
    values = [
        samples[i].temperature_c for i in streak if samples[i].time_us >= lately_us or i > last - 3
    ]
    levels = [min(values)]
    for value in sorted(values):
        if value - levels[-1] >= max(5, value / 100):
            levels.append(value)
    return len(levels) >= (2 if natural and values[-1] > values[0] else 3)


def start_of_climb(samples: Sequence[Sample]) -> int:
    """Of the readings before a fire, the one after which the temperature took off."""
    origin_us = samples[0].time_us
    return min(
        range(len(samples)),
        key=lambda i: (
            samples[i].temperature_c
            - _CLIMB_K_PER_MINUTE * (samples[i].time_us - origin_us) / MINUTE
        ),
    )


def stuck_from(samples: Sequence[Sample]) -> int | None:
    """Where a climb stopped dead at its highest value, if the readings are still there."""
    top_c = samples[-1].temperature_c
    first = len(samples) - 1
    while first and samples[first - 1].temperature_c == top_c:
        first -= 1
    if not 0 < first < len(samples) - 2 or any(s.temperature_c > top_c for s in samples):
        return None
    # A coarse sensor repeats itself too, but not for as long as the last 10 K took.
    for below, above in reversed(list(pairwise(samples[: first + 1]))):
        if below.temperature_c <= top_c - 10:
            climb_us = samples[first].time_us - above.time_us
            stood_us = samples[-1].time_us - samples[first].time_us
            return first if stood_us >= max(climb_us, 2 * SECOND) else None
    return None


def least_telling(samples: Sequence[Sample]) -> int:
    """The reading, of all but the newest, without which the curve's area changes least."""

    def area(index: int) -> float:
        (t0, c0, _), (t1, c1, _), (t2, c2, _) = samples[index - 1 : index + 2]
        return abs((t1 - t0) * (c2 - c0) - (t2 - t0) * (c1 - c0))

    return min(range(1, len(samples) - 4), key=area)
