"""Protective devices, and what a cable tolerates (Parise, sections III and IV)."""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from cablelife.physics.cable import Cable

TOLERABLE_OVERLOAD = 1.45
"""Times Iz, for the device's conventional time (IEC 60364-4-43)."""

MAGNETIC_MULTIPLE = {"B": 5.0, "C": 10.0, "D": 20.0}
"""Im over In: the upper end of each band of IEC 60898-1, where tripping is certain."""

_SMALL_MM2 = (0.5, 0.75, 1, 1.5, 2.5, 4, 6)
_MEDIUM_MM2 = (10, 16, 25, 35, 50, 70, 95, 120, 150, 185, 240, 300)
_LARGE_MM2 = (400, 500, 630, 800, 1000, 1200, 1600, 2000, 2500)
STANDARD_SECTIONS_MM2: dict[str, tuple[float, ...]] = {
    "copper": _SMALL_MM2 + _MEDIUM_MM2 + _LARGE_MM2,
    "aluminium": _MEDIUM_MM2 + _LARGE_MM2,
}
"""The preferred sections of IEC 60228."""


def conventional_multiple(device: str, rated_current_a: float) -> float:
    """If over In, for a gG fuse (IEC 60269) or a miniature circuit breaker (IEC 60898-1)."""
    if device == "breaker":
        return 1.45
    if rated_current_a >= 16:
        return 1.6
    return 1.9 if rated_current_a > 4 else 2.1


def tolerable_current_a(k: float, section_mm2: float, duration_s: float) -> float:
    """K S / √t (eq. 14)."""
    return k * section_mm2 / math.sqrt(duration_s)


def tolerable_impulse_as(k: float, section_mm2: float, duration_s: float) -> float:
    """K S √t (eq. 16)."""
    return k * section_mm2 * math.sqrt(duration_s)


def minimum_section_mm2(k: float, i2t_a2s: float) -> float:
    """√(I²t) / K (eq. 18 and 19)."""
    return math.sqrt(i2t_a2s) / k


def let_through_a2s(curve: Sequence[Sequence[float]], current_a: float) -> float | None:
    """From a maker's points, straight on log-log paper; the larger at a step; None off the ends."""
    values = [i2t for point_a, i2t in curve if point_a == current_a]
    for (low_a, low), (high_a, high) in pairwise(curve):
        if low_a < current_a < high_a:
            share = math.log(current_a / low_a) / math.log(high_a / low_a)
            values.append(low * math.pow(high / low, share))
    return max(values, default=None)


def cooling_loss_h(cable: Cable, initial_c: float, final_c: float) -> float:
    """The life lost without current from Tf down to Tz, for at most five time constants."""
    modes = cable.modes
    base_c = cable.ambient_span_c[1] + modes.idle_rise_k
    before_k = modes.rises[:, 0] * (initial_c - base_c) / modes.rated_rise_k
    after_k = modes.after_impulse(before_k, final_c - initial_c)
    # Most is lost at the start, so the steps are finest there.
    times_s = 5 * modes.time_constant_s * np.linspace(0, 1, 4001) ** 2
    temperature_c = base_c + (after_k[:, None] * np.exp(-times_s / modes.taus)).sum(axis=0)
    hot = temperature_c > cable.rated_c
    return float(np.trapezoid(cable.rtc(temperature_c[hot]), times_s[hot])) / 3600
