"""A buried cable's response to a step of current, and its cyclic factor (IEC 60853-2).

Losses are those at Tz throughout, as in eq. 21 of Stojanović, Tasić, Klimenta and Krstić, so the
response is linear in the square of the current. SciPy is imported only where it is needed.
"""

import math
from dataclasses import dataclass

import numpy as np

from cablelife.physics.arrays import Array, Floats
from cablelife.physics.buried import Conductor, Screen, distances_m
from cablelife.physics.iec60287 import ContinuousRating
from cablelife.physics.thermal import Modes

_HOUR_S = 3600.0
_DAY_S = 24 * _HOUR_S
_MODE_RATIO = 2.7
_REWEIGHTINGS = 5

FIT_LIMIT_K = 0.5
"""Modes that are further than this from the exact response deserve a warning."""


@dataclass(frozen=True)
class _TwoLoops:
    """The cable alone, from its conductor to a surface that stays cold."""

    shares: tuple[float, float]
    taus_s: tuple[float, float]

    @classmethod
    def of(cls, ta: float, qa: float, tb: float, qb: float) -> "_TwoLoops":
        m0, n0 = (qa * (ta + tb) + qb * tb) / 2, qa * ta * qb * tb
        slow_s = m0 + math.sqrt(m0**2 - n0)
        # A cable without an oversheath has one loop; the second then gets no share.
        fast_s = max(n0 / slow_s, 1e-6 * slow_s)
        fast = (1 / (qa * (ta + tb)) - 1 / slow_s) / (1 / fast_s - 1 / slow_s)
        return cls((fast, 1 - fast), (fast_s, slow_s))

    def attainment(self, time_s: Array) -> Array:
        return np.asarray(-np.expm1(-time_s[:, None] / self.taus_s) @ self.shares)


def step_response_k(rating: ContinuousRating, time_s: Array) -> Array:
    """The conductor's rise above its idle temperature after a step from 0 to the ampacity.

    The standard changes from its short-duration circuit to its long-duration one at a third of the
    cable's time constant, where they do not quite meet. Here one fades into the other, from half of
    that time to twice it.
    """
    short, long = _circuits(rating)
    late = np.interp(np.log2(3 * time_s / _time_constant_s(rating)), [-1, 1], [0, 1])
    attainment = (1 - late) * short.attainment(time_s) + late * long.attainment(time_s)
    joule = 1 + rating.screen_loss_factor
    outside = rating.t3_k_m_w + rating.t4_k_m_w * _soil_attainment(rating, time_s)
    return rating.conductor_loss_w_m * attainment * (rating.t1_k_m_w + joule * outside)


def cyclic_factor(
    rating: ContinuousRating, load: Array, duration_s: Array, room: Floats = 1.0
) -> float:
    """The standard's factor on a repeating load (eq. 23), with each hour tried as the hottest.

    The last six hours count one by one, and the time before them by the loss factor of the last
    day. `room` is the rise that is allowed during each load, over the rated one.
    """
    edges_s = np.append(0.0, np.cumsum(duration_s))
    heat_s = np.append(0.0, np.cumsum(load**2 * duration_s))
    ends_s = np.union1d(edges_s[1:], np.arange(_HOUR_S, edges_s[-1], _HOUR_S))

    def heat_until(time_s: Array) -> Array:
        periods, rest_s = np.divmod(time_s, edges_s[-1])
        return np.asarray(periods * heat_s[-1] + np.interp(rest_s, edges_s, heat_s))

    back_s: Array = np.linspace(0.0, 6 * _HOUR_S, 7)
    hourly = -np.diff(heat_until(ends_s[:, None] - back_s)) / _HOUR_S
    loss_factor = (heat_until(ends_s) - heat_until(ends_s - _DAY_S)) / _DAY_S
    reached = np.append(0.0, step_response_k(rating, back_s[1:])) / _rated_rise_k(rating)
    rise = loss_factor * (1 - reached[-1]) + hourly @ np.diff(reached)
    rooms = np.broadcast_to(room, load.shape)[np.searchsorted(edges_s[1:], ends_s)]
    return math.sqrt(max(float((rooms / np.maximum(rise, 1e-12)).min()), 0.0))


def fit_modes(rating: ContinuousRating) -> Modes:
    """About twelve modes that follow the step response and end at Tz.

    They are rounded, so that another machine's last digits do not look like a changed parameter.
    """
    from scipy.optimize import nnls

    short, long = _circuits(rating)
    cable_s = long.taus_s[1]
    slowest_s = 20 * rating.trench.depth_m**2 / rating.trench.soil_diffusivity_m2_s
    steps = max(math.ceil(math.log(slowest_s / cable_s, _MODE_RATIO)), 3)
    taus = [short.taus_s[0], *(cable_s * _MODE_RATIO**step for step in range(-1, steps + 1))]
    taus_s = np.unique([float(f"{tau:.2g}") for tau in taus])
    time_s = _fitting_times_s(taus_s[0], taus_s[-1])
    basis, wanted_k = -np.expm1(-time_s[:, None] / taus_s), step_response_k(rating, time_s)
    weights = np.ones_like(time_s)
    # Lawson's reweighting lowers the largest error, while the last weight pins the steady state.
    for _ in range(_REWEIGHTINGS):
        weights[-1] = 100 * weights[:-1].max()
        rises_k, _ = nnls(basis * weights[:, None], wanted_k * weights)
        weights *= np.sqrt(np.abs(basis @ rises_k - wanted_k) + 0.02)

    idle_k = round(rating.idle_rise_k, 3)
    total_k = rating.rated_c - rating.trench.soil_c - idle_k
    rises_k = np.round(rises_k * total_k / rises_k.sum(), 3)
    largest = rises_k.argmax()
    rises_k[largest] = round(rises_k[largest] + total_k - rises_k.sum(), 9)
    used = rises_k > 0
    return Modes(tuple(rises_k[used].tolist()), tuple(taus_s[used].tolist()), idle_k)


def fit_error_k(rating: ContinuousRating, modes: Modes) -> float:
    """The largest difference between the modes and the step response."""
    time_s = _fitting_times_s(min(modes.taus_s), max(modes.taus_s))
    fitted_k = (modes.rises * -np.expm1(-time_s / modes.taus)).sum(axis=0)
    return float(np.abs(fitted_k - step_response_k(rating, time_s)).max())


def _fitting_times_s(fastest_s: float, slowest_s: float) -> Array:
    return np.geomspace(fastest_s / 10, slowest_s * 100, 120)


def _rated_rise_k(rating: ContinuousRating) -> float:
    return rating.rated_c - rating.trench.soil_c - rating.idle_rise_k


def _time_constant_s(rating: ContinuousRating) -> float:
    """The cable's whole thermal resistance times its whole heat capacity."""
    cable = rating.cable
    capacity = sum(layer.capacity_j_m_k for layer in (*cable.dielectric, *cable.covering))
    metals: list[Conductor | Screen] = [cable.conductor, *cable.screens]
    for part in metals:
        capacity += part.section_m2 * part.metal.heat_capacity_j_m3_k
    return (rating.t1_k_m_w + rating.t3_k_m_w) * capacity


def _van_wormer(diameter_ratio: float) -> float:
    """The share of a layer's heat capacity that counts at its inner face."""
    if diameter_ratio < 1.0001:
        return 0.5
    return 1 / (2 * math.log(diameter_ratio)) - 1 / (diameter_ratio**2 - 1)


def _circuits(rating: ContinuousRating) -> tuple[_TwoLoops, _TwoLoops]:
    """For short durations, which halves the dielectric, and for long ones."""
    cable, joule = rating.cable, 1 + rating.screen_loss_factor
    t1, outer_t = rating.t1_k_m_w, joule * rating.t3_k_m_w
    conductor_q = cable.conductor.section_m2 * cable.conductor.metal.heat_capacity_j_m3_k
    dielectric_q = sum(layer.capacity_j_m_k for layer in cable.dielectric)
    covering_q = sum(layer.capacity_j_m_k for layer in cable.covering)
    outer_q = _van_wormer(cable.diameter_m / cable.covering[0].inner_m) * covering_q
    for screen in cable.screens:
        outer_q += screen.section_m2 * screen.metal.heat_capacity_j_m3_k
    outer_q /= joule

    ratio = cable.dielectric[-1].outer_m / cable.conductor_screen.inner_m
    p, half_p = _van_wormer(ratio), _van_wormer(math.sqrt(ratio))
    first_q = dielectric_q / (ratio + 1)
    second_q = dielectric_q - first_q
    beyond_q = (outer_t / (t1 / 2 + outer_t)) ** 2 * ((1 - half_p) * second_q + outer_q)
    return (
        _TwoLoops.of(
            t1 / 2,
            conductor_q + half_p * first_q,
            t1 / 2 + outer_t,
            (1 - half_p) * first_q + half_p * second_q + beyond_q,
        ),
        _TwoLoops.of(t1, conductor_q + p * dielectric_q, outer_t, (1 - p) * dielectric_q + outer_q),
    )


def _soil_attainment(rating: ContinuousRating, time_s: Array) -> Array:
    """The share of its final rise that the surface has reached (eq. 26, with the neighbours)."""
    from scipy.special import exp1

    places = rating.trench.places(rating.cable.diameter_m)
    spread_m2 = 4 * rating.trench.soil_diffusivity_m2_s * time_s
    reached, final = np.zeros_like(spread_m2), 0.0
    for place, factor in zip(places, rating.screen_loss_factors, strict=True):
        near_m, image_m = distances_m(places[rating.hottest], place)
        near_m = near_m or rating.cable.diameter_m / 2
        reached += (1 + factor) * (exp1(near_m**2 / spread_m2) - exp1(image_m**2 / spread_m2))
        final += (1 + factor) * 2 * math.log(image_m / near_m)
    return reached / final
