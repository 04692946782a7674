"""A cable's way through a fire in progress: heated up to the last reading, and foreseen from it."""

import math
from collections.abc import Sequence

import numpy as np

from cablelife.alarms.fire.signs import Sample
from cablelife.physics.arrays import Array
from cablelife.physics.fire import FireCable, Heating, Snapshot
from cablelife.physics.fire_curves import Curve, between_readings_c, outlook
from cablelife.times import SECOND

HORIZON_S = 4 * 3600.0
# Steps that grow: fine where a failure is near, and 150 of them to the horizon.
_AHEAD_S = HORIZON_S * np.expm1(np.linspace(0, 5.5, 151)[1:]) / math.expm1(5.5)


class Course:
    """Keeps the cable's state at each reading, so that only what is new is solved."""

    def __init__(self, cable: FireCable) -> None:
        self._heating = Heating(cable)
        self._moments: list[Snapshot] = []
        self._failed_s: float | None = None
        self._foreseen: tuple[Snapshot, Curve, float | None] | None = None

    @property
    def insulation_c(self) -> float:
        return self._moments[-1].insulation_c

    def redo_from(self, index: int) -> None:
        """The readings from this one on have changed."""
        if index < len(self._moments):
            del self._moments[index:]
            self._foreseen = None
            if not self._moments or (self._failed_s or 0) > self._moments[-1].time_s:
                self._failed_s = None

    def forget(self, index: int) -> None:
        """This reading is no longer kept; its heat stays in the later states."""
        del self._moments[index]

    def follow(self, samples: Sequence[Sample], blind_from: int | None) -> float | None:
        """The time of failure, counted from the first sample.

        From `blind_from` on the sensor is at the end of its scale, and the fire is taken to grow
        as it did before.
        """
        start = samples[0]
        read_s = np.array([(sample.time_us - start.time_us) / SECOND for sample in samples])
        read_c = np.array([sample.temperature_c for sample in samples])
        if blind_from is None:
            # One low reading must not put the failure off.
            ahead = outlook(read_s, np.append(read_c[:-1], read_c[-2:].max()))
        else:
            seen = slice(max(blind_from, 2))
            growth, floor_c = outlook(read_s[seen], read_c[seen]), read_c[blind_from]

            def ahead(time_s: Array) -> Array:
                return np.asarray(np.maximum(growth(time_s), floor_c))

        if not self._moments:
            air_c = start.temperature_c
            known = (s.conductor_c for s in samples if s.conductor_c is not None)
            cable_c = max(next(known, air_c), air_c)
            self._moments.append(self._heating.start(0.0, air_c, cable_c, air_c))
        for index in range(len(self._moments), len(samples)):
            times_s = _steps_s(read_s[index - 1], read_s[index])
            if blind_from is not None and index > blind_from:
                self._advance(times_s, ahead(times_s))
            else:
                self._advance(times_s, between_readings_c(times_s, read_s, read_c))
        return self._foresee(ahead) if self._failed_s is None else self._failed_s

    def _advance(self, times_s: Array, exposure_c: Array) -> None:
        before = self._moments[-1]
        for after in self._heating.follow(before, times_s.tolist(), exposure_c.tolist()):
            if self._failed_s is None:
                self._failed_s = self._heating.failure_time_s(before, after)
            before = after
        self._moments.append(before)

    def _foresee(self, ahead: Curve) -> float | None:
        before = now = self._moments[-1]
        if self._foreseen:
            # A sensor that reads what was expected has nothing new to tell for a while.
            then, expected, failure_s = self._foreseen
            surprise_k = abs(expected(np.array([now.time_s]))[0] - now.exposure_c)
            left_s = HORIZON_S if failure_s is None else failure_s - then.time_s
            if now.time_s - then.time_s < min(left_s, then.time_s, 2400) / 20 and surprise_k < 2:
                return failure_s
        times_s, failure_s = now.time_s + _AHEAD_S, None
        for after in self._heating.follow(now, times_s.tolist(), ahead(times_s).tolist()):
            failure_s = self._heating.failure_time_s(before, after)
            if failure_s is not None:
                break
            before = after
        self._foreseen = (now, ahead, failure_s)
        return failure_s


def _steps_s(start_s: float, end_s: float) -> Array:
    """Short steps first, since the exposure bends at each reading."""
    count = math.ceil(math.sqrt(end_s - start_s))
    return start_s + (end_s - start_s) * (np.arange(1, count + 1) / count) ** 2
