"""The rules for a value, whether it comes in a message, a file or an array (counting rule 7)."""

from typing import Any

from cablelife.config.circuit import Circuit
from cablelife.physics.arrays import Floats
from cablelife.times import CLOCK_TOLERANCE_US, FOREVER, YEAR_2000

NO_VALUE_CODES = frozenset({65535.0, 6553.5})
"""What a 16-bit register holds when its meter has nothing to say, bare and with one decimal."""
MIN_AMBIENT_C = -50.0


def is_plausible_ambient(temperature_c: Floats, circuit: Circuit) -> Any:
    """Whether the counter takes an ambient temperature; for an array, a mask. NaN is not taken."""
    return (temperature_c >= MIN_AMBIENT_C) & (temperature_c <= circuit.max_ambient_c)


def latest_possible_us(now_us: int) -> int:
    """The latest time that a record can have. A host that has just booted in 1970 cannot tell."""
    return now_us + CLOCK_TOLERANCE_US if now_us > YEAR_2000 else FOREVER
