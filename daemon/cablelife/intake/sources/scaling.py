"""From the number that a device sends to the quantity that it stands for."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

from cablelife.intake.sources.payloads import Refused, number_of


@dataclass(frozen=True, slots=True)
class Scaling:
    codes: Collection[float]
    scale: float = 1.0
    offset: float = 0.0
    valid_range: Sequence[float] | None = None
    unit: float = 1.0

    def __call__(self, value: object) -> float:
        """Raises Refused for a value that stands for no quantity."""
        number = number_of(value, self.codes)
        if self.valid_range and not self.valid_range[0] <= number <= self.valid_range[1]:
            least, most = self.valid_range
            raise Refused(
                "out_of_range", f"{number:g} is outside valid_range ({least:g} to {most:g})"
            )
        return number * (self.scale * self.unit) + self.offset * self.unit
