"""The counter's results for spans of time: intervals, and the hours that they add up to."""

import struct
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from cablelife.counter.causes import Causes
from cablelife.counter.heat import Heat
from cablelife.counter.rules import Rules
from cablelife.counter.state import CAUSES, State
from cablelife.physics.arrays import Array, Ints
from cablelife.physics.cable import Cable
from cablelife.times import HOUR

LOSSES = tuple(f"ll_{cause}_h" for cause in CAUSES)

# Of the covered part, and NaN without one. te_c is the last such temperature.
_MEASURED = ("i_rms_a", "ambient_c", "i_peak_a", "te_max_c", "te_c")
# As they stand at the span's end.
_STANDING = (*LOSSES, "age_h", "nominal_life_h")
_NUMBERS = ("span_h", "llr_h", "coverage", *_MEASURED, *_STANDING)

_AT = {name: index for index, name in enumerate(_NUMBERS)}
"""Each number's row, in the tables that spans are made from."""
_SPAN_H, _LLR_H, _COVERAGE = _AT["span_h"], _AT["llr_h"], _AT["coverage"]


def _rows(*names: str) -> slice:
    return slice(_AT[names[0]], _AT[names[-1]] + 1)


_SUMS, _OF_COVERED = _rows("span_h", "llr_h"), _rows("coverage", *_MEASURED)
_MEASURED_ROWS, _LOSS_ROWS = _rows(*_MEASURED), _rows(*LOSSES)

SPAN = np.dtype([("time_us", "<i8"), *((name, "<f8") for name in _NUMBERS)])
"""`time_us` is the span's end."""

_PACKED = struct.Struct("<q" + "d" * len(_NUMBERS))

Spans: TypeAlias = NDArray[Any]

NO_SPANS: Spans = np.empty(0, SPAN)


def intervals_of(rules: Rules, state: State, heat: Heat, causes: Causes) -> Spans:
    pieces, cable, covered = heat.pieces, rules.cable, causes.covered
    edges_us = pieces.edges_us
    first, last = _groups(edges_us[:-1] // rules.interval_us)
    ends_us = edges_us[1:][last]
    span_h = (edges_us[1:] - edges_us[:-1]) / HOUR
    current_a = pieces.load * cable.ampacity_a
    peak_c = np.maximum(heat.start_c, heat.end_c)
    loss_h = np.add.reduceat(causes.loss_h, first, axis=1)

    numbers = np.empty((len(_NUMBERS), len(first)))
    numbers[_SPAN_H] = (ends_us - edges_us[first]) / HOUR
    numbers[_LLR_H] = loss_h.sum(0)
    measured = (current_a, pieces.ambient_c, current_a, peak_c, heat.end_c)
    numbers[_OF_COVERED] = _measure(first, last, span_h, covered, measured)
    numbers[_LOSS_ROWS] = loss_h.cumsum(1) + np.array(state.loss_h)[:, None]
    numbers[_AT["age_h"]] = np.maximum(ends_us - state.born_us, 0) / HOUR
    numbers[_AT["nominal_life_h"]] = cable.nominal_life_h
    return _as_spans(ends_us, numbers)


def covered_interval(
    cable: Cable, after: State, span_h: float, llr_h: float, **measured: float
) -> Spans:
    """The one interval that ends at a state and has no gap. The state knows its `te_c`."""
    numbers = {"span_h": span_h, "llr_h": llr_h, "coverage": 1.0, "te_c": after.latest.te_c}
    numbers |= measured
    standing = (*after.loss_h, (after.time_us - after.born_us) / HOUR, cable.nominal_life_h)
    own = map(numbers.__getitem__, _NUMBERS[: -len(_STANDING)])
    return np.frombuffer(_PACKED.pack(after.time_us, *own, *standing), SPAN)


def hours_of(spans: Spans) -> Spans:
    """Adds spans up to one for each hour that they touch; the last may be unfinished."""
    first, last = _groups((spans["time_us"] - 1) // HOUR)
    if len(first) == len(spans):
        return spans
    parts = spans.view("<f8").reshape(len(spans), -1).T[1:]
    numbers = parts[:, last]
    numbers[_SUMS] = np.add.reduceat(parts[_SUMS], first, axis=1)
    numbers[_OF_COVERED] = _measure(
        first, last, parts[_SPAN_H], parts[_COVERAGE], tuple(parts[_MEASURED_ROWS])
    )
    return _as_spans(spans["time_us"][last], numbers)


def fields_of(spans: Spans) -> dict[str, Array]:
    """The published fields, in their order. Those that a span lacks are NaN."""
    ll_h = sum(spans[name] for name in LOSSES)
    age_h, nominal_h = spans["age_h"], spans["nominal_life_h"]
    return {
        **{name: spans[name] for name in _MEASURED},
        "rtc": spans["llr_h"] / spans["span_h"],
        "llr_h": spans["llr_h"],
        "ll_h": np.asarray(ll_h),
        "le": np.divide(ll_h, age_h, out=np.zeros(len(spans)), where=age_h > 0),
        "rl_h": nominal_h - ll_h,
        "rl_percent": 100 * (nominal_h - ll_h) / nominal_h,
        "coverage": spans["coverage"],
        **{name: spans[name] for name in LOSSES},
        "age_h": age_h,
    }


def _groups(labels: Ints) -> tuple[Ints, Ints]:
    """The first and the last index of each run of equal labels."""
    changes = np.ones(len(labels) + 1, bool)
    changes[1:-1] = labels[1:] != labels[:-1]
    bounds = changes.nonzero()[0]
    return bounds[:-1], bounds[1:] - 1


def _measure(
    first: Ints, last: Ints, span_h: Array, coverage: NDArray[Any], measured: tuple[Array, ...]
) -> Array:
    """Coverage, then the _MEASURED values, of the groups from each `first` to each `last`."""
    rms_a, ambient_c, peak_a, peak_c, te_c = measured
    covered, covered_h = coverage > 0, span_h * coverage
    weight_h = np.add.reduceat(covered_h, first)
    share = weight_h / np.add.reduceat(span_h, first)
    has_gaps = not covered.all()
    if has_gaps:
        rms_a, ambient_c = np.where(covered, (rms_a, ambient_c), 0)
        peak_a, peak_c = np.where(covered, (peak_a, peak_c), -np.inf)
        last = np.maximum.reduceat(np.arange(len(covered)) * covered, first)
        weight_h[share == 0] = np.nan
    result = np.array(
        (
            share,
            np.sqrt(np.add.reduceat(covered_h * rms_a**2, first) / weight_h),
            np.add.reduceat(covered_h * ambient_c, first) / weight_h,
            np.maximum.reduceat(peak_a, first),
            np.maximum.reduceat(peak_c, first),
            te_c[last],
        )
    )
    if has_gaps:
        result[1:, share == 0] = np.nan
    return result


def _as_spans(time_us: Ints, numbers: Array) -> Spans:
    table = np.empty((len(time_us), 1 + len(numbers)), "<f8")
    table[:, 1:] = numbers.T
    spans = table.view(SPAN)[:, 0]
    spans["time_us"] = time_us
    return spans
