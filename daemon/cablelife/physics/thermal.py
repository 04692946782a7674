"""The conductor's temperature: steady (Parise, eq. 3) and as a sum of first-order modes."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cablelife.physics.adiabatic import Metal
from cablelife.physics.arrays import Array, Floats

_LARGEST_EXPONENT = 500.0


def steady_temperature_c(load: Floats, rated_rise_k: float, ambient_c: Floats) -> Floats:
    """Te at a lasting `load`, which is I / Iz (eq. 3)."""
    return ambient_c + rated_rise_k * load**2


def time_constant_s(
    metal: Metal, section_mm2: float, ampacity_a: float, rated_c: float, ambient_c: float
) -> float:
    """The time constant with which one mode heats as eq. 20 does near Tz.

    It counts the conductor's heat capacity alone, so peaks err hot.
    """
    capacity = metal.heat_constant / math.log(10) * section_mm2**2 / (metal.beta_c + rated_c)
    return capacity * (rated_c - ambient_c) / ampacity_a**2


@dataclass(frozen=True)
class Modes:
    """Te = Ta + idle_rise_k + sum of theta, where tau d(theta)/dt = rise (I / Iz)² - theta."""

    rises_k: tuple[float, ...]
    """Each mode's steady rise at Iz. All are positive."""
    taus_s: tuple[float, ...]
    idle_rise_k: float = 0.0
    """The rise without load, from dielectric loss."""

    @cached_property
    def rises(self) -> Array:
        """`rises_k` as a column, to broadcast over time."""
        return np.array(self.rises_k)[:, None]

    @cached_property
    def taus(self) -> Array:
        """`taus_s` as a column, to broadcast over time."""
        return np.array(self.taus_s)[:, None]

    @cached_property
    def rated_rise_k(self) -> float:
        return sum(self.rises_k)

    @cached_property
    def time_constant_s(self) -> float:
        """That of the single mode with the same first slope and the same steady rise."""
        return self.rated_rise_k / float((self.rises / self.taus).sum())

    def fitted(self, theta_k: Sequence[float]) -> Array:
        """Rises as these modes have them. Those of another model keep their sum."""
        if len(theta_k) == len(self.rises_k):
            return np.array(theta_k)
        return np.asarray(self.rises[:, 0] / self.rated_rise_k * sum(theta_k))

    def after_impulse(self, theta_k: Array, jump_k: float) -> Array:
        """The modes after heat that came too fast to leave the conductor."""
        slopes = (self.rises / self.taus)[:, 0]
        return np.asarray(theta_k + jump_k * slopes / slopes.sum())

    def respond(self, theta_k: Array, load_squared: Array, duration_s: Array) -> Array:
        """Each mode's rise (rows) at the start and after each held load (columns), exactly."""
        elapsed, gain = np.zeros((2, len(theta_k), len(duration_s) + 1))
        elapsed[:, 1:] = duration_s / self.taus
        gain[:, 0] = theta_k
        gain[:, 1:] = np.expm1(-elapsed[:, 1:]) * load_squared * -self.rises
        total = elapsed.cumsum(1)
        if total[:, -1].max() > _LARGEST_EXPONENT:
            return _compose(np.exp(-elapsed), gain)
        growth = np.exp(total)
        return np.asarray((gain * growth).cumsum(1) / growth)


def _compose(keep: Array, theta: Array) -> Array:
    """theta[i] += keep[i] * theta[i - 1] along each row, where the closed form would overflow.

    Such steps compose, so log2(n) passes over the arrays do the work of a loop over n.
    """
    keep[:, 0], span = 0, 1
    while span < theta.shape[1] and keep.max() > 1e-18:
        theta[:, span:] += keep[:, span:] * theta[:, :-span]
        keep[:, span:] *= keep[:, :-span]
        span *= 2
    return theta
