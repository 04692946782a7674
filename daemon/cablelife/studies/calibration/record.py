"""What a calibration rests on: currents, ambients and a sensor's temperatures, as plain arrays."""

from dataclasses import dataclass, replace

import numpy as np

from cablelife.counter.pieces import cut_into_pieces
from cablelife.counter.readings import Readings, distinct
from cablelife.counter.rules import Rules
from cablelife.counter.state import State
from cablelife.physics.arrays import Array, Ints, Mask
from cablelife.times import DAY


@dataclass(frozen=True)
class Record:
    """Four arrays of one length, in the order of time. NaN stands for "not known"."""

    time_us: Ints
    current_a: Array
    """Of the whole circuit. Each holds from its time until the next."""
    ambient_c: Array
    sensor_c: Array
    """At that instant."""
    ambient_measured: bool = True
    """False where the ambient is only the configuration's."""

    @property
    def comparable(self) -> Mask:
        """The instants with a temperature, an ambient, and a known current before or after."""
        loaded = ~np.isnan(self.current_a)
        loaded[1:] |= loaded[:-1].copy()
        return np.asarray(loaded & ~np.isnan(self.sensor_c - self.ambient_c))


def record_of(rules: Rules, readings: Readings, sensor_us: Ints, sensor_c: Array) -> Record:
    """Puts a sensor's values beside the load and the ambient, as the counter sees those."""
    start_us = int(sensor_us.min())
    until_us = int(sensor_us.max()) + 1
    pieces = cut_into_pieces(
        replace(rules, interval_us=DAY),
        State(start_us, born_us=start_us),
        readings.compress(readings["time_us"] < until_us),
        (),
        (),
        until_us,
    ).pieces
    time_us = distinct(np.concatenate([pieces.edges_us[:-1], sensor_us]))
    piece = pieces.edges_us.searchsorted(time_us, "right") - 1
    measured = bool(pieces.sensed.any())
    temperature_c = np.full(len(time_us), np.nan)
    np.fmax.at(temperature_c, time_us.searchsorted(sensor_us), sensor_c)
    return Record(
        time_us,
        np.where(pieces.known, pieces.load * rules.cable.ampacity_a, np.nan)[piece],
        np.where(pieces.sensed == measured, pieces.ambient_c, np.nan)[piece],
        temperature_c,
        measured,
    )
