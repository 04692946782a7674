"""Unarmoured single-core cables in the ground: what they are made of and where they lie."""

import math
from dataclasses import dataclass
from typing import Literal, NamedTuple

Formation = Literal["alone", "flat", "trefoil"]
Bonding = Literal["both_ends", "single_point", "cross"]


@dataclass(frozen=True)
class MetalProperties:
    resistivity_ohm_m: float
    alpha_per_k: float
    heat_capacity_j_m3_k: float

    def warming(self, temperature_c: float) -> float:
        """The resistance over that at 20 °C."""
        return 1 + self.alpha_per_k * (temperature_c - 20)


METAL_PROPERTIES = {
    "copper": MetalProperties(1.7241e-8, 3.93e-3, 3.45e6),
    "aluminium": MetalProperties(2.84e-8, 4.03e-3, 2.5e6),
    "lead": MetalProperties(21.4e-8, 4.0e-3, 1.45e6),
}
"""IEC 60287-1-1, Table 1 (aluminium as a sheath), and IEC 60853-2."""


@dataclass(frozen=True)
class Layer:
    """A tube of polymer; it may have no thickness."""

    inner_m: float
    outer_m: float
    """Both are diameters."""
    resistivity_k_m_w: float
    heat_capacity_j_m3_k: float

    @property
    def resistance_k_m_w(self) -> float:
        return self.resistivity_k_m_w / (2 * math.pi) * math.log(self.outer_m / self.inner_m)

    @property
    def capacity_j_m_k(self) -> float:
        return self.heat_capacity_j_m3_k * math.pi / 4 * (self.outer_m**2 - self.inner_m**2)


@dataclass(frozen=True)
class Conductor:
    metal: MetalProperties
    section_m2: float
    resistance_ohm_m: float
    """To direct current, at 20 °C."""
    skin_factor: float
    proximity_factor: float
    milliken: bool


@dataclass(frozen=True)
class Screen:
    """A layer of metal between the insulation and the oversheath."""

    metal: MetalProperties
    section_m2: float
    resistance_ohm_m: float
    wires: bool


@dataclass(frozen=True)
class SingleCore:
    conductor: Conductor
    conductor_screen: Layer
    insulation: Layer
    insulation_screen: Layer
    screen: Screen | None
    oversheath: Layer
    voltage_v: float
    """Between phases."""
    frequency_hz: float
    relative_permittivity: float
    tan_delta: float
    tape: Layer | None = None
    """Under the screen."""
    bedding: Layer | None = None
    """Over the screen. There is one wherever there is a foil, if only without thickness."""
    foil: Screen | None = None
    """Over a screen of wires and their bedding, and bonded with them."""
    skin: Layer | None = None
    """Semiconducting, over the oversheath."""

    @property
    def dielectric(self) -> tuple[Layer, ...]:
        """The layers between the conductor and the screen, which make T1."""
        layers = self.conductor_screen, self.insulation, self.insulation_screen, self.tape
        return tuple(filter(None, layers))

    @property
    def covering(self) -> tuple[Layer, ...]:
        """The layers outside the screen, which make T3."""
        return tuple(filter(None, (self.bedding, self.oversheath, self.skin)))

    @property
    def screens(self) -> tuple[Screen, ...]:
        """The screen and the foil, as far as the cable has them."""
        return tuple(filter(None, (self.screen, self.foil)))

    @property
    def tube(self) -> Screen | None:
        """The sheath or foil: metal all round, which spreads heat and carries eddy currents."""
        return next((screen for screen in self.screens if not screen.wires), None)

    def diameters_m(self, screen: Screen) -> tuple[float, float]:
        """Under and over one of `screens`."""
        if screen is self.foil:
            return self.covering[0].outer_m, self.oversheath.inner_m
        return self.dielectric[-1].outer_m, self.covering[0].inner_m

    @property
    def diameter_m(self) -> float:
        return self.covering[-1].outer_m

    @property
    def omega(self) -> float:
        return 2 * math.pi * self.frequency_hz


class Place(NamedTuple):
    across_m: float
    depth_m: float


@dataclass(frozen=True)
class Trench:
    formation: Formation
    depth_m: float
    """To the centre of the group."""
    gap_m: float
    """Between the surfaces of neighbours."""
    bonding: Bonding
    transposed: bool
    soil_c: float
    soil_resistivity_k_m_w: float
    soil_diffusivity_m2_s: float
    eddy_losses: bool = False
    """Whether they count with bonding at both ends too, where IEC 60287 lets them be left out."""

    @property
    def touching(self) -> bool:
        return self.formation != "alone" and self.gap_m == 0

    def places(self, diameter_m: float) -> list[Place]:
        """In a flat formation: the leading phase, the middle cable and the lagging phase."""
        spacing_m = diameter_m + self.gap_m
        if self.formation == "alone":
            return [Place(0.0, self.depth_m)]
        if self.formation == "flat":
            return [Place(step * spacing_m, self.depth_m) for step in (-1, 0, 1)]
        radius_m = spacing_m / math.sqrt(3)
        return [
            Place(-spacing_m / 2, self.depth_m + radius_m / 2),
            Place(0.0, self.depth_m - radius_m),
            Place(spacing_m / 2, self.depth_m + radius_m / 2),
        ]


def distances_m(one: Place, other: Place) -> tuple[float, float]:
    """To another cable's axis, and to its mirror image above the ground."""
    across_m = one.across_m - other.across_m
    return (
        math.hypot(across_m, one.depth_m - other.depth_m),
        math.hypot(across_m, one.depth_m + other.depth_m),
    )
