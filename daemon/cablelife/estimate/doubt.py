"""How far the truth may lie from the measured duty: the two ends of the 90 % range.

Each end is the duty at another current, aged again a little warmer or cooler. The doubts in Iz and
in the ambient are independent, so their kelvins add as squares.
docs/validation.md gives the constants' origin, and how they hold up on other buildings.
"""

from dataclasses import dataclass
from enum import Enum, auto
from typing import Literal, NamedTuple

import numpy as np

from cablelife.estimate.duty import Duty
from cablelife.physics.arrays import Array

SENSOR_DOUBT_K = 1.0
INSIDE_DOUBT = 0.25
"""Of the rise from a sensor on the surface to the conductor, as a share of it."""


class Load(Enum):
    """How much is known of the load in some stretch of time."""

    MEASURED = auto()
    COMING = auto()
    """It goes on as it was measured, but for the seasons not yet seen."""
    GAP = auto()
    """A silence between readings: perhaps off, or else much like the time around it."""
    TOLD = auto()
    """The user has said how it compares with the measured one."""
    UNKNOWN = auto()
    DIFFERENT = auto()
    """The user has said that it was different, but not how."""


class Factors(NamedTuple):
    """On the current, at the two ends of the range, once a whole year is measured."""

    low: float
    high: float


_FACTORS = {
    Load.MEASURED: Factors(1, 1),
    Load.COMING: Factors(1, 1),
    Load.GAP: Factors(0, 1.1),
    Load.TOLD: Factors(0.9, 1.1),
    Load.UNKNOWN: Factors(0.8, 2.5),
    Load.DIFFERENT: Factors(0, 100),
}
_SEASON_POWER = 0.18
"""With the share s of the year seen, the high factor is 1 / s to this power larger."""
_SEASON_K = 2.0
"""And the conductor may be so much warmer or cooler, times the share not seen."""


class Caps(NamedTuple):
    """A protected cable has seldom carried more than so much I / Iz, which limits the high factor.

    These three are the constants that the back-test chooses.
    """

    peak_load: float = 1.05
    rms_load: float = 0.7
    least_high: float = 1.2
    """The factor that they always leave."""


CAPS = Caps()


@dataclass(frozen=True)
class Doubts:
    ampacity: float
    ambient_k: float
    seasons: bool = True
    """Whether the seasons not yet seen are in doubt."""
    caps: Caps = CAPS
    sensor_drop: float = 0.0
    """The share of the rise that a sensor on the cable does not see."""

    def pace(self, duty: Duty, factor: Array, load: Load, end: Literal[-1, 1]) -> Array:
        """The mean RTC at the low (-1) or the high (1) end, for each factor on the duty."""
        factor = factor[:, None]
        seen = duty.seen if self.seasons and load is not Load.MEASURED else 1.0
        if end > 0:
            factor = factor * self._high_factor(duty, factor, load, seen)
        else:
            factor = factor * _FACTORS[load].low
        by_ampacity = abs((1 - end * self.ampacity) ** -2 - 1)
        rise_k = factor**2 * duty.rise_k
        change_k = np.hypot(rise_k * by_ampacity, self.ambient_k)
        if duty.on_sensor:  # a measured temperature needs neither Iz nor the ambient
            sensor_k = np.hypot(rise_k * self.sensor_drop * INSIDE_DOUBT, SENSOR_DOUBT_K)
            change_k = change_k - duty.on_sensor * np.maximum(change_k - sensor_k, 0)
        # A sensor that has seen only the winter says little of the summer, and the reverse.
        to_usual_k = -end * duty.above_usual_k
        season_k = (1 - seen) * (_SEASON_K + np.maximum(to_usual_k, 0))
        return duty.pace(rise_k, end * (change_k + season_k))

    def _high_factor(self, duty: Duty, factor: Array, load: Load, seen: float) -> Array:
        caps, high = self.caps, _FACTORS[load].high
        used = max(duty.peak_load / caps.peak_load, duty.rms_load / caps.rms_load)
        most = np.maximum(1 / np.maximum(used * factor, 1e-9), min(caps.least_high, high))
        return np.asarray(np.minimum(high / seen**_SEASON_POWER, most))
