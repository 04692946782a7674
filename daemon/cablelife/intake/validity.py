"""The rules for a value, whether it comes in a message, a file or an array (counting rule 7)."""

import math
from typing import Any

import numpy as np

from cablelife.config.circuit import Circuit
from cablelife.errors import InputError
from cablelife.physics.arrays import Floats
from cablelife.times import CLOCK_TOLERANCE_US, FOREVER, YEAR_2000


def _codes() -> frozenset[float]:
    """The ends of a register's range, also with decimals, and what loggers write for nothing.

    327.67 and 65.535 are left out, as real currents pass through them.
    """
    short = [65535, 6553.5, 655.35, 32767, 3276.7, -32768, -3276.8, -9999, -999]
    ends = (2**31 - 1, -(2**31), 2**31, 2**32 - 1, 2**63, -(2**63), 2**64)
    long = [end / 10**decimals for end in ends for decimals in range(4)]
    largest = float(np.finfo(np.float32).max)
    written = [sign * float(f"{largest:.{n}g}") for n in range(2, 18) for sign in (1, -1)]
    return frozenset(map(float, [*short, *long, *written, *np.array([*short, *long], np.float32)]))


NO_VALUE_CODES = _codes()
"""What a meter's register holds when it has nothing to say."""
MIN_AMBIENT_C = -50.0


def is_plausible_ambient(temperature_c: Floats, circuit: Circuit) -> Any:
    """Whether the counter takes an ambient temperature; for an array, a mask. NaN is not taken."""
    return (temperature_c >= MIN_AMBIENT_C) & (temperature_c <= circuit.max_ambient_c)


def is_plausible_temperature(temperature_c: Floats, short_circuit_c: float) -> Any:
    """The same for a sensor on the cable. A broken or shorted one reads the end of its range."""
    return (temperature_c >= MIN_AMBIENT_C) & (temperature_c <= short_circuit_c)


def require_a_sensor(circuit: Circuit, asked_by: str) -> None:
    """The same value means another conductor temperature on the surface, so nothing is guessed."""
    if circuit.sensor is None:
        raise InputError(
            f'{asked_by}: circuit "{circuit.id}" does not say where its sensor sits; give it '
            'sensor = "conductor" or sensor = "surface"'
        )


def va_per_ampere(volts: float, phases: int, power_factor: float | None) -> float:
    """The power that one ampere stands for. With three phases, `volts` is line to line."""
    return volts * math.sqrt(phases) * (power_factor or 1.0)


def latest_possible_us(now_us: int) -> int:
    """The latest time that a record can have. A host that has just booted in 1970 cannot tell."""
    return now_us + CLOCK_TOLERANCE_US if now_us > YEAR_2000 else FOREVER
