"""One cable's history, thinned for a chart so that no peak is lost."""

from datetime import tzinfo
from typing import Any

import numpy as np

from cablelife.counter.spans import LOSSES, NO_SPANS, Spans, fields_of, hours_of
from cablelife.ledger.queries import events_in
from cablelife.ledger.store import sensor_spans
from cablelife.ledger.store.circuits import key_of
from cablelife.ledger.store.database import Ledger
from cablelife.ledger.store.results import first_span_us, load_spans
from cablelife.physics.arrays import Array, Ints
from cablelife.times import (
    DAY,
    FOREVER,
    HOUR,
    MINUTE,
    SECOND,
    YEAR,
    ceil_to,
    floor_to,
    format_duration,
    parse_time,
    to_datetime,
)

PERIODS = {"1h": HOUR, "24h": DAY, "7d": 7 * DAY, "30d": 30 * DAY, "1y": YEAR, "all": FOREVER}
MOST_POINTS = 750

_STEPS_US = (
    *(seconds * SECOND for seconds in (5, 10, 30)),
    *(minutes * MINUTE for minutes in (1, 2, 5, 10, 15, 30)),
    *(hours * HOUR for hours in (1, 2, 3, 6, 12)),
)
_POINTS_PER_READ = 50
_MOST_TRIPS = 200
_SHOWN = ("i_rms_a", "i_peak_a", "te_max_c", "rtc", "le", "rl_percent", "coverage")


def series_of(
    ledger: Ledger, circuit_id: str, end_us: int, period_us: int, interval_us: int, zone: tzinfo
) -> dict[str, Any]:
    """Columns with a value for each step up to `end_us`. Times are the plant's wall clock."""
    key = key_of(ledger, circuit_id) or 0
    first_interval_us = first_span_us(ledger, key, hourly=False) or FOREVER
    first_hour_us = first_span_us(ledger, key, hourly=True) or FOREVER
    first_us = min(first_interval_us - interval_us, first_hour_us - HOUR, end_us)
    start_us = max(end_us - period_us, first_us)
    # Intervals are kept only for the revision window.
    kept = first_interval_us <= max(start_us, first_hour_us) + interval_us
    hourly = end_us - start_us > 2 * DAY or not kept
    step_us = _step_us(end_us - start_us, HOUR if hourly else interval_us)

    parts, peaks = [NO_SPANS], [np.empty(0)]
    read_us = _POINTS_PER_READ * step_us
    for from_us in range(floor_to(start_us, step_us), end_us, read_us):
        spans = load_spans(ledger, key, hourly, from_us, min(from_us + read_us, end_us))
        if len(spans):
            steps, peak = _thinned(spans, step_us)
            parts.append(steps)
            peaks.append(peak)
    steps = np.concatenate(parts)
    fields = fields_of(steps)
    starts_us = steps["time_us"] - np.round(steps["span_h"] * HOUR).astype(np.int64)
    before = _before(ledger, key, steps[:1], floor_to(start_us, step_us))
    trips = events_in(ledger, circuit_id, "trip", start_us, most=_MOST_TRIPS)
    return {
        "step": format_duration(step_us),
        "finest": format_duration(HOUR if hourly else interval_us),
        "start": [_wall_clock(time_us, zone) for time_us in starts_us.tolist()],
        "end": [_wall_clock(time_us, zone) for time_us in steps["time_us"].tolist()],
        **{name: _numbers(fields[name]) for name in _SHOWN},
        "rtc_max": _numbers(np.concatenate(peaks)),
        "calendar_h": _numbers(steps["span_h"].cumsum()),
        **{name: _numbers(_gained(steps, before, name)) for name in LOSSES},
        **_of_the_sensor(ledger, key, hourly, starts_us, steps["time_us"]),
        "trips": [_wall_clock(parse_time(trip["time"]), zone) for trip in trips],
    }


def _of_the_sensor(
    ledger: Ledger, key: int, hourly: bool, starts_us: Ints, ends_us: Ints
) -> dict[str, list[float | None]]:
    """The means of a sensor on the cable and of the model, in each step; nothing without one."""
    if not len(ends_us):
        return {}
    spans = sensor_spans.load(ledger, key, hourly, int(starts_us[0]), int(ends_us[-1]))
    if not len(spans):
        return {}
    step, heard_h = ends_us.searchsorted(spans["time_us"]), spans["heard_h"]
    total_h = np.bincount(step, heard_h, len(ends_us))
    total_h[total_h == 0] = np.nan
    return {
        name: _numbers(np.bincount(step, heard_h * spans[name], len(ends_us)) / total_h)
        for name in ("sensor_c", "te_model_c")
    }


def _step_us(length_us: int, finest_us: int) -> int:
    least_us = max(length_us // MOST_POINTS, finest_us)
    fitting = (step for step in _STEPS_US if step >= least_us and step % finest_us == 0)
    return next(fitting, ceil_to(least_us, DAY))


def _thinned(spans: Spans, step_us: int) -> tuple[Spans, Array]:
    """One span for each step, and the highest RTC among those that it stands for."""
    step = (spans["time_us"] - 1) // step_us
    first = np.flatnonzero(np.diff(step, prepend=-1))
    # With each step posing as an hour, the counter's own sums, means and peaks apply.
    posing = spans.copy()
    posing["time_us"] = (step + 1) * HOUR
    steps = hours_of(posing)
    steps["time_us"] = np.maximum.reduceat(spans["time_us"], first)
    return steps, np.maximum.reduceat(spans["llr_h"] / spans["span_h"], first)


def _before(ledger: Ledger, key: int, first: Spans, start_us: int) -> Spans:
    """The totals as they stood when the `first` step began."""
    for hourly in (False, True):
        if len(found := load_spans(ledger, key, hourly, start_us - 1, start_us)):
            return found
    # The count begins here, and until then all loss was assumed.
    opening = np.zeros(len(first), first.dtype)
    opening["ll_assumed_h"] = sum(first[name] for name in LOSSES) - first["llr_h"]
    return opening


def _gained(steps: Spans, before: Spans, cause: str) -> Array:
    """Since the start of the view. A replaced cable's successor counts on from there."""
    replaced = np.diff(steps["age_h"], prepend=before["age_h"]) < 0
    gained_h = np.where(replaced, steps[cause], np.diff(steps[cause], prepend=before[cause]))
    return np.asarray(gained_h.cumsum().round(9))


def _wall_clock(time_us: int, zone: tzinfo) -> str:
    return f"{to_datetime(time_us).astimezone(zone):%Y-%m-%d %H:%M:%S}"


def _numbers(values: Array) -> list[float | None]:
    return [float(f"{value:.9g}") if np.isfinite(value) else None for value in values.tolist()]
