"""A plant that does not exist. Each current depends on the time alone, in history and live."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from cablelife.physics.arrays import Array

TITLE = "cablelife demo: simulated plant"
FAULT_A, FAULT_S = 20_000.0, 0.2

_HOUR_S, _DAY_S = 3600, 86_400


@dataclass(frozen=True)
class Simulated:
    id: str
    story: str
    age_y: int
    load: Callable[[Array], Array]
    """I / Iz at times in epoch seconds."""
    keys: dict[str, Any]
    sampled_s: tuple[int, ...] = (0,)
    """The seconds of each minute at which its history has a reading."""
    metered_h: float | None = None
    """How long ago its meter was fitted, if that is less than the others' history."""

    def current_a(self, time_s: Array) -> Array:
        ripple = 0.012 * np.sin(time_s / 47) + 0.02 * np.sin(time_s / 1733)
        drift = 0.035 * np.sin(time_s / 61_000)
        current_a = self.keys["ampacity_a"] * self.load(time_s) * (1 + ripple + drift)
        return np.asarray(current_a.round(1))


def _activity(time_s: Array) -> Array:
    """1 at noon on a working day, and 0 at night."""
    weekend = (time_s // _DAY_S + 3) % 7 >= 5  # the epoch was a Thursday
    daylight = np.clip(0.3 - np.cos(2 * np.pi * time_s / _DAY_S), 0, 1)
    return np.asarray(daylight * np.where(weekend, 0.3, 1))


def _furnace(time_s: Array) -> Array:
    melting = time_s % (8 * _HOUR_S) < 6.5 * _HOUR_S
    return np.where(melting, 1.05 + 0.05 * _activity(time_s), 0.6)


def _motor(time_s: Array) -> Array:
    since_start_s = time_s % 180 - 30
    return np.select([since_start_s < 0, since_start_s < 5], [0.0, 4.2], 0.66)


def _cable(insulation: str, section_mm2: int, ampacity_a: int, **more: str) -> dict[str, Any]:
    return {"insulation": insulation, "section_mm2": section_mm2, "ampacity_a": ampacity_a, **more}


FURNACE = Simulated(
    "sim-furnace",
    "overloaded in every melt",
    11,
    _furnace,
    _cable("XLPE", 185, 456, initial_life_loss="17.7y"),
)
OFFICES = Simulated(
    "sim-offices",
    "lightly used, its past unknown",
    16,
    lambda time_s: 0.15 + 0.3 * _activity(time_s),
    _cable("PVC", 35, 126),
)
PUMP = Simulated(
    "sim-pump",
    "a motor that starts often",
    0,
    _motor,
    _cable("XLPE", 50, 192, initial_life_loss="0h"),
    sampled_s=(0, 30, 35),
)
CRANE = Simulated(
    "sim-crane",
    "a feeder that has short circuits",
    6,
    lambda time_s: 0.62 + 0.25 * _activity(time_s),
    _cable("EPR", 70, 246, initial_life_loss="60d"),
)
CHILLER = Simulated(
    "sim-chiller",
    "well loaded and inspected; its meter fails",
    14,
    lambda time_s: 0.76 + 0.2 * _activity(time_s),
    _cable("EPR", 95, 298),
)
WORKSHOP = Simulated(
    "sim-workshop",
    "old, and metered only since today",
    18,
    lambda time_s: 0.3 + 0.35 * _activity(time_s),
    _cable("PVC", 70, 196),
    metered_h=3,
)
PLANT = (FURNACE, OFFICES, PUMP, CRANE, CHILLER, WORKSHOP)
