"""The load that a meter's running total of energy shows, in messages and files (rule 7).

A total may dip, reset, wrap, leap, or freeze and catch up. None of these is a load.
"""

import math
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from cablelife.physics.arrays import Array, Ints, Mask
from cablelife.times import HOUR

_LEAP = 2.0
"""A rate this many times the last, and over the cable's rating, waits for the next total."""
_CATCH_UP = 1.5
"""A total that had stood still may be catching up if it rises this much faster than usual."""
_LEAST_SHARE = 1 / 3
"""It is not, if that leaves the standstill less than this share of the usual rate."""
_STILL_KEPT = 200


class Mean(NamedTuple):
    start_us: int
    end_us: int
    rate: float
    """The apparent energy per hour, in the totals' unit."""


def longest_step_us(period_us: Any, hold_us: int) -> Any:
    """Totals that are further apart give no load: a mean over an outage would hide its peaks."""
    return period_us + np.maximum(hold_us, period_us // 2)


def _ends_of_runs(within: Mask) -> Ints:
    """For each index, and one past the last, the first from there on that is not `within`."""
    outside = np.append(np.flatnonzero(~within), len(within))
    return outside[outside.searchsorted(np.arange(len(within) + 1))]


@dataclass
class RunningTotal:
    """Follows one meter's totals in the order of time. Its fields are stored as a JSON list."""

    time_us: int = 0
    totals: list[float] = field(default_factory=list)
    """The last: active, and reactive if there is one."""
    rate: float = 0.0
    """The last that was above zero."""
    fell_from: list[float] | None = None
    """The totals before a fall, until they have been passed again."""
    is_restarting: bool = False
    """It has not risen since it fell."""
    still_us: list[int] = field(default_factory=list)
    """The starts of the steps over which the total has just stood still."""
    waiting: tuple[int, int, float] | None = None
    """A Mean that the next total must bear out."""

    def take(
        self, time_us: int, totals: list[float], longest_us: int, rated: float
    ) -> tuple[list[Mean], bool]:
        """The means that are now known, and whether the total fell.

        `rated` is the rate that loads the cable fully. A mean may replace an earlier one of 0.
        """
        start_us, before = self.time_us, self.totals
        self.time_us, self.totals = time_us, totals
        if len(before) != len(totals):
            return [], False
        steps = [now - then for now, then in zip(totals, before, strict=True)]
        if min(steps) < 0:
            # Either this total or the last is wrong, so neither is a baseline.
            self.fell_from = before if not self.is_restarting else self.fell_from
            self.is_restarting = True
            self.waiting, self.still_us = None, []
            return [], True
        rate = math.hypot(*steps) * HOUR / (time_us - start_us)
        mean = Mean(start_us, time_us, rate)
        if not self._is_sound(before, mean) or time_us - start_us > longest_us:
            means, self.still_us = self.settle(), []
            return means, False
        means = self.settle(rate)
        if rate == 0:
            self.still_us = [*self.still_us[1 - _STILL_KEPT :], start_us]
        elif self._catches_up(mean, self.rate) or rate > max(rated, _LEAP * self.rate or rate):
            self.waiting = mean
            return means, False
        else:
            self.rate, self.still_us = rate, []
        return [*means, mean], False

    def take_all(
        self, time_us: Ints, totals: Array, longest_us: Ints, rated: float
    ) -> tuple[Array, Mask]:
        """For each step between totals in order: its mean rate or NaN, and whether the total fell.

        `totals` has a row for each part, and begins with those that were taken last. The result
        is that of `take` and a last `settle`, but runs of ordinary steps are passed in one go.
        """
        steps, spans_us = np.diff(totals), np.diff(time_us)
        plain = np.hypot.reduce(np.abs(steps), axis=0) * HOUR / spans_us
        is_sound = (steps >= 0).all(axis=0) & (spans_us <= longest_us)
        is_still = is_sound & (plain == 0)
        is_even = is_sound & (plain > 0)
        is_even[1:] &= plain[1:] <= np.maximum(rated, _LEAP * plain[:-1])
        stops = [_ends_of_runs(is_even).tolist(), _ends_of_runs(is_still).tolist()]
        rates, fell = np.full(len(plain), np.nan), np.zeros(len(plain), bool)
        later: list[Mean] = []
        ends_us, limits_us, index = time_us.tolist(), longest_us.tolist(), 0
        while index < len(limits_us):
            now = totals[:, index + 1].tolist()
            means, fell[index] = self.take(ends_us[index + 1], now, limits_us[index], rated)
            later += means
            index += 1
            if not means or means[-1].end_us != self.time_us:
                continue
            stop = stops[bool(self.still_us)][index]
            if stop == index or self._may_come_back(last := totals[:, stop].tolist()):
                continue
            rates[index:stop] = plain[index:stop]
            if self.still_us:
                self.still_us = [*self.still_us, *ends_us[index:stop]][-_STILL_KEPT:]
            else:
                self.rate = float(plain[stop - 1])
            self.time_us, self.totals, index = ends_us[stop], last, stop
        means = [*later, *self.settle()]
        by_end = {end_us: rate for _, end_us, rate in means if end_us > ends_us[0]}
        rates[time_us.searchsorted(list(by_end)) - 1] = list(by_end.values())
        return rates, fell

    def _may_come_back(self, totals: list[float]) -> bool:
        return any(old <= now for old, now in zip(self.fell_from or (), totals, strict=False))

    def settle(self, next_rate: float = 0.0) -> list[Mean]:
        """Gives the mean that was waiting. If the total was catching up, it is spread."""
        if self.waiting is None:
            return []
        mean, usual = Mean(*self.waiting), max(self.rate, next_rate)
        means = [mean]
        if usual and self._catches_up(mean, usual):
            starts_us, rate = [*self.still_us, mean.start_us], self._spread(mean)
            ends_us = [*starts_us[1:], mean.end_us]
            means = [Mean(*span, rate) for span in zip(starts_us, ends_us, strict=True)]
        self.rate, self.waiting, self.still_us = means[-1].rate, None, []
        return means

    def _is_sound(self, before: list[float], mean: Mean) -> bool:
        """After a fall, a total must be seen to count again, and not just to come back."""
        if self.fell_from is None:
            return True
        in_doubt = self.is_restarting
        if mean.rate:
            self.is_restarting = False
        parts = list(zip(before, self.fell_from, self.totals, strict=False))
        is_steep = (self._spread(mean) if self.still_us else mean.rate) > _CATCH_UP * self.rate
        came_back = is_steep and any(then < old <= now for then, old, now in parts)
        if not in_doubt and all(old <= now for _, old, now in parts):
            self.fell_from = None
        return not in_doubt and not came_back

    def _catches_up(self, mean: Mean, usual: float) -> bool:
        return (
            bool(self.still_us)
            and mean.rate > _CATCH_UP * usual
            and self._spread(mean) >= _LEAST_SHARE * usual
        )

    def _spread(self, mean: Mean) -> float:
        return mean.rate * (mean.end_us - mean.start_us) / (mean.end_us - self.still_us[0])
