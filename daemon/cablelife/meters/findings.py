"""What is found against a meter, and the evidence that it is found in."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from cablelife.config.alarms import Sign
from cablelife.counter.readings import Channel, Readings
from cablelife.counter.spans import Spans
from cablelife.physics.arrays import Array


class Finding(NamedTuple):
    sign: Sign
    start_us: int
    end_us: int
    value: float = 0.0
    """A current, a jump's ratio, a share of rejections, or a clock's seconds."""
    subject: str = ""
    """The phases, the reason for the rejections, or the source's topic."""
    is_over: bool = False
    """It is of the past, and the estimate allows for it, so the meter is no longer suspect."""


class Evidence(NamedTuple):
    hours: Spans
    """Measured ones, in order."""
    readings: Callable[[int, int], Readings]
    """Gives those of some time, as the counter gets them, in the order of `merge`."""
    ampacity_a: float

    def phases_a(self, start_us: int, end_us: int) -> list[Array]:
        """The currents that L1, L2 and L3 read in that time."""
        rows = self.readings(start_us, end_us)
        rows = rows.compress(~np.isnan(rows["value"]))
        return [rows["value"][rows["channel"] == phase] for phase in range(Channel.NEUTRAL)]
