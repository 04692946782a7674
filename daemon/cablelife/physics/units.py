"""The units in which meters give a load or a temperature, in a message or a file."""

from typing import TypeVar, cast

import numpy as np

from cablelife.physics.arrays import Array

_Values = TypeVar("_Values", float, Array)

_PREFIXES = {"": 1.0, "k": 1e3, "M": 1e6}
_POWER = {p + unit: size for unit in ("W", "VA", "var") for p, size in _PREFIXES.items()}

SIZES = {
    "current": {"A": 1.0, "mA": 1e-3, "kA": 1e3},
    "power": _POWER,
    "energy": {f"{unit}h": size for unit, size in _POWER.items()},
}
"""By quantity, each unit's size in A, W or Wh. No two differ in letter case alone."""


def is_reactive(unit: str) -> bool:
    return "var" in unit.lower()


def is_apparent(unit: str) -> bool:
    return "va" in unit.lower() and not is_reactive(unit)


def to_celsius(values: _Values, scale: str) -> _Values:
    """From "C", "F" or "K". Rounded, so that 438.15 K is 165 °C exactly."""
    if scale == "C":
        return values
    return cast(_Values, np.round(values - 273.15 if scale == "K" else (values - 32) / 1.8, 9))
