"""The parameters under which a circuit is counted."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias

from cablelife.physics.cable import CEILING_LOAD, Cable
from cablelife.times import DAY, MINUTE, SECOND

Periods: TypeAlias = Sequence[tuple[int, int]]
"""Each from its first instant up to, and without, its second."""


@dataclass(frozen=True)
class Rules:
    cable: Cable
    interval_us: int = MINUTE
    gap_load: float = 1.0
    max_hold_us: int = 20 * MINUTE
    """How long the 0 A at the end of a trip holds. Other readings carry their own hold."""
    max_current_a: float | None = None
    sensor_drop: float | None = None
    """The share of the steady rise between a sensor and the conductor; None without a sensor."""

    @property
    def ceiling_a(self) -> float:
        """A current above this is kept, but not counted (rule 7)."""
        return self.max_current_a or CEILING_LOAD * self.cable.ampacity_a

    @property
    def cooling_us(self) -> int:
        """The longest that cooling counts as a fault's loss (rule 10)."""
        return round(5 * self.cable.modes.time_constant_s * SECOND)

    @property
    def dead_us(self) -> int:
        """The longest that a silent circuit is taken to stay off after a trip (rule 6).

        With the time that `gap_load` then needs to warm the cable, it is a day.
        """
        return max(DAY - self.cooling_us, DAY // 2)
