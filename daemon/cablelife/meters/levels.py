"""A current that is frozen, pinned at the top of the meter's range, or negligible against Iz."""

import math
from collections.abc import Iterator

import numpy as np

from cablelife.counter.causes import IDLE_LOAD
from cablelife.counter.spans import Spans
from cablelife.meters.findings import Evidence, Finding
from cablelife.physics.arrays import Array, Floats, Mask
from cablelife.times import DAY, HOUR

_DAY_H, _WEEK_H = 24, 168
_FAR_LONGER = 6
_MOSTLY = 0.7
_FINE_STEP_A = 0.05
_MOST_PROBES = 5
_REGISTER_TOPS = np.outer((65535, 32767), (0.1, 0.01, 0.001)).ravel()
_NEGLIGIBLE_LOAD = 0.002
_SWITCHINGS = 4
"""So often in a day may a load go on or off."""


def frozen(evidence: Evidence) -> Iterator[Finding]:
    """A meter that used to vary and has stopped, or that repeats very exact phases.

    A constant current alone is no sign, and neither is a step from one to another.
    """
    hours = evidence.hours
    rms_a = hours["i_rms_a"]
    flat = _same(rms_a, hours["i_peak_a"])
    goes_on = np.append(False, flat[1:] & flat[:-1] & _same(rms_a[1:], rms_a[:-1]))
    if goes_on.sum() < _DAY_H - 1:
        return
    starts = np.flatnonzero(~goes_on)
    lengths = np.diff(starts, append=len(hours))
    still_h = np.repeat(lengths, lengths)
    sound = rms_a >= IDLE_LOAD * evidence.ampacity_a
    long = np.flatnonzero((lengths >= _DAY_H) & sound[starts])
    to_probe = long[np.argsort(-lengths[long], kind="stable")[:_MOST_PROBES]]
    for run in long:
        start, stop = starts[run], starts[run] + lengths[run]
        level_a, before = float(rms_a[start]), np.flatnonzero(sound[:start])
        end_us = int(hours["time_us"][stop - 1])
        if _has_stopped(hours, before, still_h[before], level_a, lengths[run]) or (
            run in to_probe
            and lengths[run] >= 2 * _DAY_H
            and _is_too_exact(evidence.phases_a(end_us - 3 * HOUR, end_us))
        ):
            sound[start:stop] = False
            start_us = _start_us(hours[start])
            yield Finding("frozen", start_us, end_us, level_a, is_over=bool(stop < len(hours)))


def _has_stopped(
    hours: Spans, before: Spans, still_h: Array, level_a: float, length_h: int
) -> bool:
    """`before` are the indices of the loaded hours before it, and `still_h` their runs' lengths."""
    if len(before) < _MOSTLY * _DAY_H or length_h < _FAR_LONGER * still_h.max():
        return False
    week, week_still_h = hours[before[-_WEEK_H:]], still_h[-_WEEK_H:]
    rms_a = week["i_rms_a"]
    was_varying = (week_still_h == 1).mean() >= _MOSTLY
    is_step = not 0.95 * rms_a.min() <= level_a <= 1.02 * week["i_peak_a"].max()
    has_rested_there = (_same(rms_a, level_a) & (week_still_h > 2)).any()
    is_base_load = has_rested_there and level_a <= np.quantile(rms_a, 0.25)
    return bool(was_varying and not is_step and not is_base_load)


def _is_too_exact(phases_a: list[Array]) -> bool:
    """No real load holds different currents in its phases to a hundredth of an ampere."""
    if any(len(phase_a) < 3 or np.ptp(phase_a) for phase_a in phases_a):
        return False
    exact_ma = np.array([1000 * phase_a[0] for phase_a in phases_a if phase_a[0]])
    whole_ma = exact_ma.round()
    # A current that is worked out from a coarse power has more digits, which say nothing.
    if len(set(whole_ma)) < max(len(whole_ma), 2) or not np.allclose(
        exact_ma, whole_ma, rtol=2e-7, atol=0
    ):
        return False
    step_ma = math.gcd(*map(int, whole_ma))
    return bool(step_ma < 1000 * _FINE_STEP_A and step_ma <= whole_ma.min() / 1000)


def pinned(evidence: Evidence) -> Iterator[Finding]:
    """In the last measured week, a register's top, or a varying load that is cut off flat."""
    week = evidence.hours[-_WEEK_H:]
    top_a = float(week["i_peak_a"].max(initial=0))
    reached = _same(week["i_peak_a"], top_a)
    if not top_a or reached.sum() < 3:
        return
    is_register = np.isclose(top_a, _REGISTER_TOPS, rtol=2e-7, atol=0).any()
    if is_register or (top_a >= evidence.hours["i_peak_a"].max() and _is_cut_off(week, top_a)):
        at_top = evidence.hours[_same(evidence.hours["i_peak_a"], top_a)]
        yield Finding("pinned", _start_us(at_top[0]), int(at_top["time_us"][-1]), top_a)


def _is_cut_off(week: Spans, top_a: float) -> bool:
    flat = _same(week["i_rms_a"], top_a)
    others_a = week["i_rms_a"][~flat]
    return bool(
        flat.sum() >= 6
        and (flat[1:] & ~flat[:-1]).sum() >= 3
        and (others_a > 0.9 * top_a).sum() >= 3
        and len(np.unique(others_a.astype(np.float32))) >= max(_MOSTLY * len(others_a), _DAY_H)
    )


def negligible(evidence: Evidence) -> Iterator[Finding]:
    """A current that flows much of the time and is always tiny. A standby feeder reads zero."""
    hours = evidence.hours
    if len(hours) < _DAY_H:
        return
    peak_a, end_us = float(hours["i_peak_a"].max()), int(hours["time_us"][-1])
    if peak_a >= _NEGLIGIBLE_LOAD * evidence.ampacity_a or (hours["i_rms_a"] > 0).mean() < 0.25:
        return
    # The noise of a meter without a load keeps falling to zero, and a small load does not.
    busiest_us = int(hours["time_us"][hours["i_rms_a"].argmax()])
    phases_a = evidence.phases_a(busiest_us - DAY // 2, busiest_us + DAY // 2)
    if all(np.diff(phase_a > 0).sum() <= _SWITCHINGS for phase_a in phases_a):
        yield Finding("negligible", _start_us(hours[0]), end_us, peak_a)


def _same(one: Floats, other: Floats) -> Mask:
    return np.asarray(np.abs(one - other) <= 1e-9 * np.abs(one))


def _start_us(hour: Spans) -> int:
    return int(hour["time_us"]) - round(float(hour["span_h"]) * HOUR)
