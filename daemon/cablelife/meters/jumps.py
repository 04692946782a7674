"""A sudden and lasting change of the current by a power of ten.

A plant that shuts down or starts up changes the shape of its load. A wrong ratio keeps it: the
light, the usual and the heavy hours all move by the same factor.
"""

from collections.abc import Iterator

import numpy as np

from cablelife.meters.findings import Evidence, Finding
from cablelife.physics.arrays import Array, Ints, Mask
from cablelife.times import DAY, HOUR

_WINDOWS_H = (168, 48)
_DAY_H = 24
# These are differences of the current's logarithm to base ten.
_SUDDEN = 0.6
_NEAR = 0.1
_SHAPED = 0.05
_ALIKE = 0.6
"""A correlation."""
_QUANTILES = (0.1, 0.5, 0.9)


def jumps(evidence: Evidence) -> Iterator[Finding]:
    """Each lasts until the next, and one that only takes the last one back is left out."""
    hours = evidence.hours
    flows = hours["i_rms_a"] > 0
    time_us, level = hours["time_us"][flows], np.log10(hours["i_rms_a"][flows])
    if len(level) < 2 * _DAY_H:
        return
    unbroken = np.diff(np.flatnonzero(flows), prepend=0) <= _DAY_H * 7
    unbroken &= np.diff(time_us, prepend=time_us[0]) <= 28 * DAY
    found: dict[int, int] = {}
    for window_h in _WINDOWS_H:
        for index, decades in _steps(level, time_us, unbroken, window_h):
            if all(abs(index - known) >= _DAY_H for known in found):
                found[index] = decades
    steps = [
        (_instant_us(evidence, time_us[index - 1 : index + 1].tolist(), decades), decades)
        for index, decades in sorted(found.items())
    ]
    standing = 0
    for (start_us, decades), (end_us, _) in zip(
        steps, [*steps[1:], (int(hours["time_us"][-1]), 0)], strict=False
    ):
        standing += decades
        if standing:
            yield Finding("jump", start_us, end_us, 10.0**standing)


def _steps(level: Array, time_us: Ints, unbroken: Mask, window_h: int) -> Iterator[tuple[int, int]]:
    """The index of the first hour after each jump, and its power of ten; the clearest first."""
    count = len(level)
    index = np.arange(_DAY_H, count - _DAY_H + 1)
    sharp = level[index + 1] - level[index - 2]
    index = index[(np.abs(sharp) > _SUDDEN) & unbroken[index]]
    reach = np.minimum(np.minimum(index, count - index), window_h) // _DAY_H * _DAY_H
    total = np.append(0, level.cumsum())
    change = (total[index + reach] - 2 * total[index] + total[index - reach]) / reach
    near = np.flatnonzero((np.abs(change) > 0.5) & (np.abs(change - change.round()) < _NEAR))
    for at in near[np.argsort(-np.abs(level[index] - level[index - 1])[near], kind="stable")]:
        start, decades = int(index[at]), round(change[at])
        before, after = slice(start - reach[at], start), slice(start, start + reach[at])
        if _keeps_its_spread(level[before], level[after] - decades) and (
            abs(decades) > 1 or _keeps_its_day(level, time_us, before, after)
        ):
            yield start, decades


def _keeps_its_spread(before: Array, after: Array) -> bool:
    """`after` has been scaled back. A steady load has only its noise to be known by."""
    then, now = np.quantile(before, _QUANTILES), np.quantile(after, _QUANTILES)
    spreads = then[-1] - then[0], now[-1] - now[0]
    return bool(np.abs(now - then).max() <= _NEAR and 1e-6 < max(spreads) <= 1.5 * min(spreads))


def _keeps_its_day(level: Array, time_us: Ints, before: slice, after: slice) -> bool:
    """Whether both have the same daily swing. Many a plant idles at a tenth of its load."""
    hour = time_us // HOUR % _DAY_H
    counts = np.array([np.bincount(hour[part], minlength=_DAY_H) for part in (before, after)])
    sums = np.array([np.bincount(hour[part], level[part], _DAY_H) for part in (before, after)])
    both = counts.all(0)
    days = sums[:, both] / counts[:, both]
    if both.sum() <= 3:
        return False
    low, _, high = np.quantile(days, _QUANTILES, axis=1, keepdims=True)
    days = days.clip(low, high)  # so that no odd hour decides
    return bool((high - low).min() >= _SHAPED and np.corrcoef(days)[0, 1] >= _ALIKE)


def _instant_us(evidence: Evidence, ends_us: list[int], decades: int) -> int:
    """The first reading with the new ratio, from the ends of the hours on both sides."""
    rows = evidence.readings(ends_us[0] - HOUR, ends_us[1])
    rows = rows[(rows["value"] > 0) & (rows["channel"] == rows["channel"].min(initial=3))]
    steps = np.diff(np.log10(rows["value"])) * np.sign(decades)
    if not len(steps) or steps.max() < _SUDDEN:
        return ends_us[1] - HOUR
    return int(rows["time_us"][np.abs(steps - abs(decades)).argmin() + 1])
