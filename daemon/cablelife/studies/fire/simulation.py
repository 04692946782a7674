"""A cable heated through an exposure, and the mixed layer fitted to a measurement."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np

from cablelife.physics.arrays import Array
from cablelife.physics.fire import FireCable, Heating, Snapshot
from cablelife.physics.fire_curves import Curve

FIT_RANGE_M2_S = (1e-8, 1e-5)
WARMEST_ROOM_C = 60.0


@dataclass(frozen=True)
class Exposure:
    name: str
    curve: Curve
    start_s: float
    end_s: float
    bends_s: Array = field(default_factory=lambda: np.empty(0))
    """The times of a file's rows, none of which a step may skip."""

    def at_c(self, time_s: float) -> float:
        return float(self.curve(np.array([time_s]))[0])


@dataclass(frozen=True)
class History:
    """At each step, up to the first one past failure."""

    failure_time_s: float | None
    time_s: Array
    exposure_c: Array
    around_c: Array
    surface_c: Array
    insulation_c: Array


@dataclass(frozen=True)
class Fit:
    diffusivity_m2_s: float
    rms_k: float
    time_s: Array
    measured_c: Array
    """The rows that were used."""

    @property
    def at_limit(self) -> bool:
        return any(abs(self.diffusivity_m2_s / end - 1) < 0.02 for end in FIT_RANGE_M2_S)


def simulate(cable: FireCable, exposure: Exposure, initial_c: float) -> History:
    heating, rows, failure_s = Heating(cable), [], None
    before = None
    for moment in _moments(heating, exposure, initial_c):
        rows.append(moment[:5])
        failure_s = heating.failure_time_s(before, moment) if before else None
        if failure_s is not None:
            break
        before = moment
    return History(failure_s, *np.array(rows).T)


def profiles_c(
    cable: FireCable, exposure: Exposure, initial_c: float, times_s: Sequence[float]
) -> tuple[Array, list[Array]]:
    """The nodes' radii, and their temperatures at each of some rising times after the start."""
    heating = Heating(cable)
    profiles: list[Array] = []
    exposure = replace(exposure, end_s=times_s[-1], bends_s=np.union1d(exposure.bends_s, times_s))
    for moment in _moments(heating, exposure, initial_c):
        if moment.time_s >= times_s[len(profiles)] - 1e-6:
            profiles.append(heating.cylinder.temperatures_c(moment.modes))
            if len(profiles) == len(times_s):
                break
    return heating.cylinder.radii_m, profiles


def fit_diffusivity(
    cable_with: Callable[[float], FireCable],
    exposure: Exposure,
    initial_c: float,
    time_s: Array,
    measured_c: Array,
) -> Fit:
    """Least squares on the temperature under the jacket (Li, section 5.1.2).

    Rows after the failure are left out, because the cable may then burn.
    """
    from scipy.optimize import minimize_scalar

    failed = np.cumsum(measured_c >= cable_with(FIT_RANGE_M2_S[0]).failure_c) > 0
    used = (time_s > exposure.start_s) & (time_s <= exposure.end_s) & ~failed
    if used.sum() < 3:
        raise ValueError("a fit needs at least three rows within the exposure and before failure")
    time_s, measured_c = time_s[used], measured_c[used]
    exposure = replace(exposure, end_s=float(time_s[-1]))

    def rms_k(exponent: float) -> float:
        history = simulate(
            replace(cable_with(10**exponent), failure_c=math.inf), exposure, initial_c
        )
        misses_k = np.interp(time_s, history.time_s, history.insulation_c) - measured_c
        return math.sqrt(np.mean(misses_k**2))

    # A better conductor first warms the point under the jacket and then drains it into the core,
    # so the error can have two valleys.
    exponents = np.log10(np.geomspace(*FIT_RANGE_M2_S, 13))
    best = int(np.argmin([rms_k(exponent) for exponent in exponents]))
    bounds = exponents[max(best - 1, 0)], exponents[min(best + 1, len(exponents) - 1)]
    found = minimize_scalar(rms_k, bounds=bounds, method="bounded", options={"xatol": 1e-4})
    return Fit(float(10**found.x), float(found.fun), time_s, measured_c)


def _moments(heating: Heating, exposure: Exposure, initial_c: float) -> Iterator[Snapshot]:
    times_s = _times_s(exposure)
    exposure_c = exposure.curve(times_s).tolist()
    start = heating.start(exposure.start_s, exposure_c[0], initial_c, initial_c)
    yield start
    yield from heating.follow(start, times_s[1:].tolist(), exposure_c[1:])


def _times_s(exposure: Exposure) -> Array:
    """Steps of 0.5 s that grow as the exposure settles, split wherever it moves by over 2 K."""
    # Crank-Nicolson rings after a sudden change, unless the steps grow from almost nothing.
    opening_s = np.geomspace(1e-6, 2, 60, endpoint=False)
    settling_s = np.concatenate([np.arange(0.5, 200, 0.5), 200 * 1.0025 ** np.arange(5000)])
    grids_s = [exposure.bends_s, exposure.start_s + opening_s]
    for change_s, next_s in pairwise([*_changes_s(exposure), exposure.end_s]):
        grids_s.append(change_s + settling_s[: np.searchsorted(settling_s, next_s - change_s)])
    steps_s = exposure.bends_s[1:][np.diff(exposure.bends_s) < 1e-3]
    times_s = np.unique(np.concatenate([*grids_s, np.add.outer(steps_s, opening_s).ravel()]))
    inside = (times_s > exposure.start_s) & (times_s < exposure.end_s)
    times_s = np.concatenate([[exposure.start_s], times_s[inside], [exposure.end_s]])
    parts = np.maximum(np.ceil(abs(np.diff(exposure.curve(times_s))) / 2), 1)
    counted = np.concatenate([[0], np.cumsum(parts)])
    return np.unique(np.interp(np.arange(counted[-1] + 1), counted, times_s))


def _changes_s(exposure: Exposure) -> list[float]:
    """The start, and each row that is hotter than a room and 10 K from the last such row."""
    changes_s, last_c = [exposure.start_s], exposure.at_c(exposure.start_s)
    bends_s = exposure.bends_s[exposure.bends_s < exposure.end_s]
    for time_s, now_c in zip(bends_s.tolist(), exposure.curve(bends_s).tolist(), strict=True):
        if abs(now_c - last_c) >= 10 and max(now_c, last_c) > WARMEST_ROOM_C:
            changes_s.append(time_s)
            last_c = now_c
    return changes_s
