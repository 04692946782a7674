"""Least squares of the thermal model on a record, with errors that allow for autocorrelation.

The sensor's rise is the gain times that of the configured cable, so Iz is the configured one over
the gain's root. The gain is linear, which leaves only the time constant to search for.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from cablelife.physics.arrays import Array, Floats, Ints, Mask
from cablelife.physics.cable import Cable
from cablelife.physics.thermal import Modes
from cablelife.studies.calibration.record import Record
from cablelife.times import DAY, SECOND

BLOCKS = 8
_STUDENT_T = 1.895  # 90 % on both sides, with BLOCKS - 1 degrees of freedom
_NUDGE = 0.01
_EVERYTHING = slice(None)


def resistance_share(cable: Cable, conductor_c: Floats) -> Floats:
    """The conductor's resistance over that at Tz."""
    return (cable.metal.beta_c + conductor_c) / (cable.metal.beta_c + cable.rated_c)


class Series(NamedTuple):
    time_s: Array
    ambient_c: Array
    rise_k: Array
    """The sensor's, over what it would read without load."""

    @classmethod
    def of(cls, record: Record, cable: Cable, at: Ints) -> "Series":
        ambient_c = record.ambient_c[at]
        rise_k = record.sensor_c[at] - ambient_c - cable.modes.idle_rise_k
        return cls((record.time_us[at] - record.time_us[0]) / SECOND, ambient_c, rise_k)


class Trial:
    """A record made ready for trying models on.

    The cable's past is not known at the start, nor after a gap in the current. So each stretch
    starts from its first measured temperature, which is itself no sample. `drop` is the share of
    the conductor's rise that the sensor does not see.
    """

    def __init__(self, record: Record, cable: Cable, drop: float) -> None:
        self.record, self.cable, self.drop = record, cable, drop
        time_s = (record.time_us - record.time_us[0]) / SECOND
        load_squared = (record.current_a[:-1] / cable.ampacity_a) ** 2
        unknown = np.isnan(load_squared)
        # One temperature cannot set several modes, so the quick ones are given a day to settle.
        settled_s = DAY / SECOND if len(cable.modes.taus_s) > 1 else 0
        self._at = np.flatnonzero(record.comparable & (time_s >= settled_s))
        stretch = np.append(0, unknown.cumsum())[self._at]
        self._first = stretch.searchsorted(stretch)
        self._is_sample = self._first != np.arange(len(self._at))
        self._since_s = time_s[self._at] - time_s[self._at[self._first]]
        self._duration_s = np.diff(time_s)
        self.known_s = float(self._duration_s[~unknown].sum())
        heat_s = np.nansum(load_squared * self._duration_s)
        self.mean_load_squared = float(heat_s / self.known_s) if self.known_s else 0.0
        self._load_squared = np.where(unknown, self.mean_load_squared, load_squared)

        self.index = self._at[self._is_sample]
        """Each sample's place in the record."""
        self.samples = Series.of(record, cable, self.index)
        self.with_starts = Series.of(record, cable, self._at)

    @property
    def load_spread(self) -> float:
        """The standard deviation of the current's square, over its mean."""
        squares = (self._load_squared - self.mean_load_squared) ** 2
        spread = math.sqrt(squares @ self._duration_s / self.known_s)
        return spread / self.mean_load_squared if spread else 0.0

    def with_warming(self) -> "Trial":
        """The same trial for a conductor whose resistance follows its measured temperature."""
        record, measured = self.record, self.with_starts
        conductor_c = measured.ambient_c + measured.rise_k / (1 - self.drop)
        middle_us = np.append((record.time_us[:-1] + record.time_us[1:]) / 2, record.time_us[-1])
        middle_c = np.interp(middle_us, record.time_us[self._at], conductor_c)
        current_a = record.current_a * np.sqrt(resistance_share(self.cable, middle_c))
        return Trial(replace(record, current_a=current_a), self.cable, self.drop)

    def modes(self, tau_s: float | None) -> Modes:
        """The cable's modes; with a time constant, one mode that has it."""
        modes = self.cable.modes
        if tau_s is None:
            return modes
        return replace(modes, rises_k=(modes.rated_rise_k,), taus_s=(tau_s,))

    def response_k(self, modes: Modes) -> Array:
        """The sensor's rise at a gain of 1, as if the mean load had come before the record."""
        start_k = modes.rises[:, 0] * self.mean_load_squared
        rise_k = modes.respond(start_k, self._load_squared, self._duration_s).sum(axis=0)
        return np.asarray((1 - self.drop) * rise_k[self._at])

    def _from_start(self, modes: Modes, series: Sequence[Array]) -> Array:
        """Each series (columns), less what is left of its value at its stretch's start."""
        left = (modes.rises * np.exp(-self._since_s / modes.taus)).sum(axis=0) / modes.rated_rise_k
        return np.column_stack([(x - x[self._first] * left)[self._is_sample] for x in series])

    def errors_k(self, tau_s: float | None, gains: Array, extras: Sequence[Array] = ()) -> Array:
        """Measured less modelled. `gains` are the response's, and then one for each extra."""
        columns = self.columns(tau_s, extras)
        return np.asarray(columns[:, 0] - columns[:, 1:] @ gains)

    def columns(self, tau_s: float | None, extras: Sequence[Array]) -> Array:
        """The measured rise, and the series that are to explain it. `extras` are with starts."""
        modes = self.modes(tau_s)
        return self._from_start(modes, [self.with_starts.rise_k, self.response_k(modes), *extras])


@dataclass(frozen=True)
class Fit:
    tau_s: float | None
    """None where the cable's own modes were kept."""
    gains: Array
    errors_k: Array
    """At every sample, also those that were not fitted to."""
    margins: Array
    """Half the 90 % range of each gain, and then of the time constant's logarithm."""


def rms(errors_k: Array) -> float:
    return math.sqrt(np.mean(errors_k**2))


def fit(trial: Trial, used: Mask | slice = _EVERYTHING, extras: Sequence[Array] = ()) -> Fit:
    """The best model for the samples that are `used`. A buried cable keeps its several modes."""

    def solve(tau_s: float | None) -> tuple[Array, float]:
        columns = trial.columns(tau_s, extras)[used]
        gains = np.linalg.lstsq(columns[:, 1:], columns[:, 0], rcond=None)[0]
        return np.asarray(gains), rms(columns[:, 0] - columns[:, 1:] @ gains)

    tau_s = None
    if len(trial.cable.modes.taus_s) == 1:
        from scipy.optimize import minimize_scalar

        grid = np.linspace(0, math.log(10 * max(trial.known_s, 1)), 16)
        best = int(np.argmin([solve(math.exp(log_s))[1] for log_s in grid]))
        found = minimize_scalar(
            lambda log_s: solve(math.exp(log_s))[1],
            bounds=(grid[max(best - 1, 0)], grid[min(best + 1, len(grid) - 1)]),
            method="bounded",
            options={"xatol": 1e-4},
        )
        tau_s = math.exp(found.x)
    gains = solve(tau_s)[0]
    errors_k = trial.errors_k(tau_s, gains, extras)
    slopes = trial.columns(tau_s, extras)[:, 1:]
    if tau_s is not None:
        nudged_k = trial.errors_k(tau_s * math.exp(_NUDGE), gains, extras)
        slopes = np.column_stack([slopes, (errors_k - nudged_k) / _NUDGE])
    return Fit(tau_s, gains, errors_k, _margins(slopes[used], errors_k[used]))


def _margins(slopes: Array, errors_k: Array) -> Array:
    """The jackknife over blocks of time: how far the fit moves when each is left out.

    An error lasts from one sample to the next, so the textbook's formula, which takes each sample
    as news, would give a range many times too narrow.
    """
    block = np.arange(len(errors_k)) * BLOCKS // len(errors_k)
    moves = [
        np.linalg.lstsq(slopes[block != out], errors_k[block != out], rcond=1e-9)[0]
        for out in range(BLOCKS)
    ]
    return np.asarray(_STUDENT_T * np.sqrt((BLOCKS - 1) * np.mean(np.square(moves), axis=0)))
