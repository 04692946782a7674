"""A phase that used to carry its share of the load, and now reads zero beside loaded ones.

One that never carried any is taken for the spare phase of a two-phase load.
"""

from bisect import bisect_left
from collections.abc import Iterator
from functools import cache

import numpy as np

from cablelife.meters.findings import Evidence, Finding
from cablelife.times import DAY, HOUR

_LOADED = 0.05
"""I / Iz. In a lighter hour, a meter may well round a phase down to zero."""
_ZERO, _ITS_SHARE = 0.01, 0.25
"""Of the heaviest phase."""
_LEAST_H, _PROBES, _RECENT_H = 12, 8, 336


def dead_phases(evidence: Evidence) -> Iterator[Finding]:
    """It reads a few hours' readings, and only one hour's where all phases carry a current."""
    hours = evidence.hours
    ends_us = hours["time_us"][hours["i_rms_a"] >= _LOADED * evidence.ampacity_a].tolist()

    @cache
    def shares(index: int) -> tuple[float, ...]:
        """Of each phase in a loaded hour; none unless all three were read."""
        phases_a = evidence.phases_a(ends_us[index] - HOUR, ends_us[index])
        peaks_a = [float(phase_a.max()) for phase_a in phases_a if len(phase_a)]
        is_whole = len(peaks_a) == 3 and max(peaks_a) > 0
        return tuple(peak_a / max(peaks_a) for peak_a in peaks_a) if is_whole else ()

    count = len(ends_us)
    if count <= _LEAST_H:
        return
    latest = shares(count - 1) or shares(count - 2)  # the last hour may have only just begun
    if not (dead := [phase for phase, share in enumerate(latest) if share <= _ZERO]):
        return

    def is_dead(index: int) -> bool:
        return bool(shares(index)) and all(shares(index)[phase] <= _ZERO for phase in dead)

    if is_dead(0):
        return
    first = bisect_left(range(count - 1), True, key=is_dead)
    if count - first < _LEAST_H or ends_us[-1] - ends_us[first] < DAY:
        return
    earlier = [shares(i) for i in (0, *_spread(max(first - _RECENT_H, 0), max(first - 2, 0)))]
    carried = [min(then[phase] for phase in dead) >= _ITS_SHARE for then in earlier if then]
    if carried and all(carried) and all(map(is_dead, _spread(first, count - 2))):
        names = " and ".join(f"L{phase + 1}" for phase in dead)
        yield Finding("dead_phase", ends_us[first] - HOUR, ends_us[-1], subject=names)


def _spread(first: int, last: int) -> list[int]:
    return [int(index) for index in np.linspace(first, last, _PROBES).round()]
