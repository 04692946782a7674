"""Everything that the equations need to know about a circuit's cables."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cablelife.physics.adiabatic import Metal, withstand_a2s
from cablelife.physics.ageing import AgeingCurve
from cablelife.physics.ambient import Ambient, ambient_factor
from cablelife.physics.arrays import Array, Floats, Ints
from cablelife.physics.thermal import Modes

CEILING_LOAD = 10
"""No lasting current is so many times Iz."""


@dataclass(frozen=True)
class Cable:
    metal: Metal
    section_mm2: float
    ampacity_a: float
    """Iz of the circuit: one cable's, times `parallel`."""
    parallel: int
    reference_ambient_c: float
    rated_c: float
    short_circuit_c: float
    nominal_life_h: float
    curve: AgeingCurve
    modes: Modes
    steady: bool = False
    """Without thermal inertia: eq. 3 on each interval's RMS current."""
    emergency_c: float | None = None
    """The peak past which no rating by life goes; None for the usual one."""
    ambient: Ambient = Ambient()  # noqa: RUF009 (it is frozen)
    """Where no sensor gives one."""
    harmonic_factor: float = 1.0
    """The factor in Iz that already allows for a loaded neutral."""

    def usual_ambient_c(self, time_us: Ints) -> Array:
        """The ambient at some instants, where no sensor gives one."""
        return self.ambient.at(time_us, self.reference_ambient_c)

    @property
    def ambient_span_c(self) -> tuple[float, float]:
        """The lowest and the highest usual ambient of the year."""
        return self.ambient.span_c(self.reference_ambient_c)

    @property
    def derated_ampacity_a(self) -> float:
        """The current that holds the conductor at Tz in the year's highest usual ambient."""
        top_c = self.rated_c - self.modes.idle_rise_k
        factor = ambient_factor(top_c, self.reference_ambient_c, self.ambient_span_c[1])
        return self.ampacity_a * factor

    @cached_property
    def withstand_a2s(self) -> float:
        """K²S² of one cable."""
        return withstand_a2s(self.metal, self.section_mm2, self.rated_c, self.short_circuit_c)

    def rtc(self, temperature_c: Floats) -> Array:
        """The ageing speed. The law does not hold past Tk, so hotter insulation ages as at Tk."""
        return self.curve.rtc(np.minimum(temperature_c, self.short_circuit_c), self.rated_c)
