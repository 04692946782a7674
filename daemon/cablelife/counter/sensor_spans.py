"""What a sensor on the cable read in each interval and hour, beside what the model gave."""

from typing import NamedTuple

import numpy as np

from cablelife.counter.heat import Compared
from cablelife.counter.rules import Rules
from cablelife.counter.spans import Spans
from cablelife.physics.arrays import Array, Ints
from cablelife.physics.headroom import sensed_gain
from cablelife.times import HOUR

SENSOR_SPAN = np.dtype(
    [
        ("time_us", "<i8"),
        *((name, "<f8") for name in ("heard_h", "counted_h", "sensor_c", "te_model_c")),
    ]
)
"""`time_us` is the span's end. In `heard_h` both the sensor and a current held, and in `counted_h`
of those the count rested on the sensor. The temperatures are means over `heard_h`."""

NO_SENSOR_SPANS: Spans = np.empty(0, SENSOR_SPAN)


class SensorSpans(NamedTuple):
    """Only those in which the sensor was heard."""

    intervals: Spans = NO_SENSOR_SPANS
    hours: Spans = NO_SENSOR_SPANS


def sensor_spans_of(
    compared: Compared, ends_us: Ints, hour: tuple[float, ...]
) -> tuple[SensorSpans, tuple[float, ...]]:
    """From the intervals' ends and the sums of the unfinished hour. Gives the new such sums too."""
    pieces = compared.pieces
    if pieces.sensor_c is None:
        sums = np.zeros((4, len(ends_us)))
    else:
        heard_h = np.diff(pieces.edges_us) / HOUR * (pieces.known & ~np.isnan(pieces.sensor_c))
        parts = (1, compared.counts, np.nan_to_num(pieces.sensor_c), compared.model_mean_c)
        first = np.append(0, pieces.edges_us.searchsorted(ends_us[:-1]))
        sums = np.add.reduceat(np.array([heard_h * part for part in parts]), first, axis=1)
    hour_us, first = np.unique(-(-ends_us // HOUR) * HOUR, return_index=True)
    hourly = np.add.reduceat(sums, first, axis=1)
    if hour:
        hourly[:, 0] += hour
    finished = hour_us <= ends_us[-1]
    spans = SensorSpans(_heard(ends_us, sums), _heard(hour_us[finished], hourly[:, finished]))
    return spans, () if finished[-1] else tuple(hourly[:, -1].tolist())


def unexplained(rules: Rules, hours: Spans, heard: Spans) -> tuple[Array, Array]:
    """How far a sensor put the conductor over the model in each hour, in K and as `sensed_gain`."""
    cable, heard = rules.cable, heard[heard["counted_h"] > 0]
    excess_k, rise_k = np.zeros((2, len(hours)))
    _, own, its = np.intersect1d(hours["time_us"], heard["time_us"], return_indices=True)
    load_squared = (hours["i_rms_a"][own] / cable.ampacity_a) ** 2
    inside_k = (rules.sensor_drop or 0) * cable.modes.rated_rise_k * load_squared
    model_c = heard["te_model_c"][its]
    excess_k[own] = np.maximum(heard["sensor_c"][its] + inside_k - model_c, 0)
    rise_k[own] = model_c - hours["ambient_c"][own] - cable.modes.idle_rise_k
    return excess_k, np.asarray(sensed_gain(rise_k, excess_k))


def _heard(time_us: Ints, sums: Array) -> Spans:
    heard = sums[0] > 0
    heard_h, counted_h, sensor_sum, model_sum = sums[:, heard]
    spans = np.empty(len(heard_h), SENSOR_SPAN)
    spans["time_us"], spans["heard_h"], spans["counted_h"] = time_us[heard], heard_h, counted_h
    spans["sensor_c"], spans["te_model_c"] = sensor_sum / heard_h, model_sum / heard_h
    return spans
