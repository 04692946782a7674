"""The ambient that a cable has through the year, where no sensor gives it."""

import cmath
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cablelife.physics.arrays import Array, Ints

SOIL_DIFFUSIVITY_M2_S = 0.5e-6
_YEAR_D = 365.2425
_DAY_US = 86_400 * 10**6
YEAR_OF_DAYS_US = np.arange(365) * _DAY_US
"""An instant in each day of a year."""


@dataclass(frozen=True)
class Ambient:
    """A constant, twelve monthly means, or a yearly wave. It changes only at midnight UTC."""

    means_c: tuple[float, ...] = ()
    """One for the year, or one for each month. None at all stands for the reference ambient."""
    swing_k: float = 0.0
    """The amplitude of a wave about the mean."""
    warmest_day: float = 0.0
    """Of that wave, in days since the year began."""

    @property
    def seasonal(self) -> bool:
        return len(set(self.means_c)) > 1 or self.swing_k > 0

    def at(self, time_us: Ints, reference_c: float) -> Array:
        if not self.seasonal:
            return np.full(len(time_us), self.means_c[0] if self.means_c else reference_c)
        days = time_us // _DAY_US
        if len(self.means_c) > 1:
            months = days.astype("M8[D]").astype("M8[M]").astype(int)
            return np.asarray(np.take(self.means_c, months % 12))
        angle = 2 * math.pi * (days + 0.5 - self.warmest_day) / _YEAR_D
        return np.asarray(self.means_c[0] + self.swing_k * np.cos(angle))

    def span_c(self, reference_c: float) -> tuple[float, float]:
        """The lowest and the highest of the year."""
        means_c = self.means_c or (reference_c,)
        return min(means_c) - self.swing_k, max(means_c) + self.swing_k


def in_the_ground(
    surface_c: Sequence[float], depth_m: float, diffusivity_m2_s: float = SOIL_DIFFUSIVITY_M2_S
) -> Ambient:
    """The undisturbed ground under a surface with these twelve monthly means.

    The yearly wave fades as exp(-z / D) and lags by z / D (Kusuda and Achenbach, 1965).
    """
    half_month = math.pi / 12
    wave = sum(c * cmath.exp(1j * (2 * m + 1) * half_month) for m, c in enumerate(surface_c)) / 6
    wave *= half_month / math.sin(half_month)  # a month's mean flattens the wave a little
    depth = depth_m / math.sqrt(diffusivity_m2_s * _YEAR_D * 86_400 / math.pi)
    # Rounded, so that another machine's last digit is no change of parameters.
    return Ambient(
        (round(sum(surface_c) / 12, 3),),
        round(abs(wave) * math.exp(-depth), 3),
        round((cmath.phase(wave) + depth) / (2 * math.pi) % 1 * _YEAR_D, 2),
    )


def ambient_factor(rated_c: float, reference_c: float, ambient_c: float) -> float:
    """On Iz, for another ambient than it is stated for. Eq. 3 implies it, so no count uses it.

    IEC 60364-5-52 (Tables B.52.14 and 15) and the NEC (310.15(B)) tabulate this root.
    """
    return math.sqrt(max(rated_c - ambient_c, 0) / (rated_c - reference_c))
