"""Where the fault flows in a record. The meter has already counted the load around it."""

import math
from dataclasses import dataclass

import numpy as np

from cablelife.physics.arrays import Array, Ints

_OVERLOAD = 1.45
"""Of Iz, as in counting rule 4."""
_CYCLES_BETWEEN_SHOTS = 2


@dataclass(frozen=True)
class Shot:
    first: int
    last: int
    """The samples of the window, both included."""
    phase: int
    """The one with the largest I²t."""
    i2t_a2s: float
    duration_s: float
    cut_short: bool = False
    """The recording ends or pauses before the fault does."""


def find_shots(time_s: Array, currents_a: Array, cycle_s: float, ampacity_a: float) -> list[Shot]:
    """`currents_a` has a row for each phase."""
    size_a = np.abs(currents_a).max(axis=0)
    peak_a, overload_a = size_a.max(), _OVERLOAD * math.sqrt(2) * ampacity_a
    load_a = size_a[time_s <= cycle_s].max()
    if 2 * load_a < peak_a:
        threshold_a = max(2 * load_a, min(0.2 * peak_a, overload_a))
    elif peak_a > overload_a:
        # The record starts within the fault, or the fault is hardly above the load.
        threshold_a, load_a = overload_a, load_a if load_a < overload_a else 0.0
    else:
        return []
    above = np.flatnonzero(size_a > threshold_a)
    breaks = np.flatnonzero(np.diff(time_s[above]) > _CYCLES_BETWEEN_SHOTS * cycle_s) + 1
    weights_s, ends = _weights_and_ends(time_s, cycle_s)
    shots = []
    for run, swings in _joined(np.split(above, breaks), time_s, size_a, cycle_s, threshold_a, ends):
        segment = int(ends.searchsorted(run[-1]))
        until_end_s = time_s[ends[segment]] - time_s[run[-1]]
        # A current that the cable can carry is a load if it swings, or if it never stops.
        if size_a[run].max() <= overload_a and (swings or until_end_s < cycle_s):
            continue
        core = slice(run[0], run[-1] + 1)
        phase = int(np.argmax(currents_a[:, core] ** 2 @ weights_s[core]))
        edge_a = min(max(1.2 * load_a, 0.02 * size_a[run].max()), threshold_a)
        first, last = _window(time_s, currents_a[phase], core, cycle_s, edge_a)
        first = max(first, int(ends[ends < run[0]].max(initial=-1)) + 1)
        last = min(last, int(ends[segment]))
        window = slice(first, last + 1)
        i2t_a2s = float(currents_a[phase, window] ** 2 @ weights_s[window])
        cut_short = bool(time_s[ends[segment]] - time_s[last] < cycle_s / 2)
        shots.append(Shot(first, last, phase, i2t_a2s, float(weights_s[window].sum()), cut_short))
    return shots


def _weights_and_ends(time_s: Array, cycle_s: float) -> tuple[Array, Ints]:
    """The time that each sample stands for, and the last sample of each unbroken segment."""
    steps_s = np.diff(time_s)
    before_s, after_s = np.append(0, steps_s[:-1]), np.append(steps_s[1:], 0)
    beside_s = np.maximum(before_s, after_s)
    pauses = (steps_s > 2 * beside_s + cycle_s / 2) & (beside_s > 0)
    recorded_s = np.append(0, np.cumsum(np.where(pauses, beside_s, steps_s)))
    weights_s = np.gradient(recorded_s if pauses.any() else time_s)
    return weights_s, np.append(np.flatnonzero(pauses), time_s.size - 1)


def _joined(
    runs: list[Ints], time_s: Array, size_a: Array, cycle_s: float, threshold_a: float, ends: Ints
) -> list[tuple[Ints, bool]]:
    """The runs of one power swing as one, and for each result whether it is such a swing."""
    joined = [(runs[0], False)]
    for run in runs[1:]:
        earlier = joined[-1][0]
        between = slice(earlier[-1], run[0])
        unbroken = ends.searchsorted(earlier[-1]) == ends.searchsorted(run[0])
        if unbroken and not _settles(time_s[between], size_a[between], cycle_s, threshold_a):
            joined[-1] = (np.append(earlier, run), True)
        else:
            joined.append((run, False))
    return joined


def _settles(time_s: Array, size_a: Array, cycle_s: float, threshold_a: float) -> bool:
    """Between two faults the current stops or is a steady load. In a swing it falls and rises."""
    cycles = ((time_s - time_s[0]) / cycle_s + 0.5).astype(int)
    peaks_a = np.maximum.reduceat(size_a, np.unique(cycles, return_index=True)[1])[1:-1]
    if peaks_a.size < 3 or np.sum(peaks_a < 0.02 * threshold_a) > 1:
        return True
    # After a fault, motors take a while to come back to their steady load.
    if peaks_a[-1] <= 1.1 * peaks_a.min():
        return True
    return bool(np.median(peaks_a) - peaks_a.min() < 0.1 * (threshold_a - peaks_a.min()))


def _window(
    time_s: Array, current_a: Array, core: slice, cycle_s: float, edge_a: float
) -> tuple[int, int]:
    """Widened to the minor loops of an offset fault, and then to the current's zeros."""
    near = (time_s > time_s[core.start] - cycle_s / 2) & (time_s < time_s[core.stop - 1] + cycle_s)
    loops = np.flatnonzero(near & (np.abs(current_a) > edge_a))
    ends = [int(loops.min(initial=core.start)), int(loops.max(initial=core.stop - 1))]
    for side, outward in enumerate((-1, 1)):
        while 0 <= (beyond := ends[side] + outward) < time_s.size:
            here_a, beyond_a = current_a[ends[side]], current_a[beyond]
            if here_a * beyond_a <= 0 or abs(beyond_a) >= abs(here_a):
                break
            ends[side] = beyond
    return ends[0], ends[1]
