"""A cable in a fire: its layers, its surface and its conduit.

Li, Zhang, Li and Ren, "Insulation Failure Prediction Model of Power Cable in Fire", and
McGrattan's THIEF model (NUREG/CR-6931, volume 3).
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from cablelife.physics.arrays import Array
from cablelife.physics.conduction import Cylinder, Layer

STEFAN_BOLTZMANN = 5.670374419e-8
ZERO_C_K = 273.15

THIEF_CONVECTION_W_M2K = 10.0
FITTED_CONVECTION_W_M2K = 3.3
"""The layered model's one fitted constant: the least mean error on Li's 21 tests."""
THIEF_EMISSIVITY = 0.95
THERMOPLASTIC_FAILURE_C = 200.0
ZR_YJV_FAILURE_C = 233.0
MIXED_DIFFUSIVITY_M2_S = 8e-7

# The paper gives diffusivities alone (Table 2), which cannot join two layers or take in a flux.
# These heat capacities are those of the metals, of XLPE and of PVC.
_CORES = {"copper": (1.16e-4, 3.45e6), "aluminium": (9.7e-5, 2.42e6)}
_INSULATION = (1.52e-7, 2.4e6)
_MIXED_J_M3K = 1.7e6

_STEEL_J_M3K = 7850.0 * 460.0
_STEEL_EMISSIVITY = 0.85


def three_layers(
    cores: int,
    core_diameter_m: float,
    insulation_m: float,
    diameter_m: float,
    conductor: str = "copper",
    mixed_diffusivity_m2_s: float = MIXED_DIFFUSIVITY_M2_S,
) -> tuple[Layer, ...]:
    """Core, insulation, and filler mixed with sheath (Li, eq. 1 to 3)."""
    core_m = core_diameter_m * math.sqrt(cores) / 2
    radii_m = (core_m, core_m + insulation_m, diameter_m / 2)
    materials = (_CORES[conductor], _INSULATION, (mixed_diffusivity_m2_s, _MIXED_J_M3K))
    return tuple(
        Layer(radius_m, diffusivity * capacity, capacity)
        for radius_m, (diffusivity, capacity) in zip(radii_m, materials, strict=True)
    )


def density_kg_m3(diameter_m: float, mass_kg_m: float) -> float:
    return mass_kg_m / (math.pi * diameter_m**2 / 4)


def thief_layer(diameter_m: float, mass_kg_m: float) -> Layer:
    return Layer(diameter_m / 2, 0.2, 1500.0 * density_kg_m3(diameter_m, mass_kg_m))


@dataclass(frozen=True)
class Surface:
    emissivity: float = THIEF_EMISSIVITY
    convection_w_m2k: float = THIEF_CONVECTION_W_M2K

    def flux_w_m2(self, around_c: float, surface_c: float) -> float:
        radiation = (around_c + ZERO_C_K) ** 4 - (surface_c + ZERO_C_K) ** 4
        convection = self.convection_w_m2k * (around_c - surface_c)
        return self.emissivity * STEFAN_BOLTZMANN * radiation + convection

    def slope_w_m2k(self, surface_c: float) -> float:
        """By how much the flux falls for each kelvin that the surface warms."""
        cube = (surface_c + ZERO_C_K) ** 3
        return 4 * self.emissivity * STEFAN_BOLTZMANN * cube + self.convection_w_m2k


@dataclass(frozen=True)
class Conduit:
    """Of steel, at one temperature through its wall."""

    diameter_m: float
    wall_m: float


@dataclass(frozen=True)
class FireCable:
    layers: tuple[Layer, ...]
    jacket_m: float
    failure_c: float
    surface: Surface | None = Surface()
    """None holds the surface at the exposure's temperature (Li, eq. 8)."""
    conduit: Conduit | None = None

    @property
    def radius_m(self) -> float:
        return self.layers[-1].outer_m


class Snapshot(NamedTuple):
    time_s: float
    exposure_c: float
    around_c: float
    """What the cable faces: its conduit, or else the exposure."""
    surface_c: float
    insulation_c: float
    """Under the jacket, where the cable fails (Li, eq. 4)."""
    modes: Array


class Heating:
    """Steps a cable through an exposure."""

    def __init__(self, cable: FireCable, cell_m: float | None = None) -> None:
        self.cable = cable
        # The paper's 0.1 mm, but no more nodes for a thick cable than its accuracy needs.
        cell_m = cell_m or max(1e-4, cable.radius_m / 100)
        self.cylinder = Cylinder(cable.layers, cable.radius_m - cable.jacket_m, cell_m)
        self._surface = cable.surface
        if cable.conduit and cable.surface:
            ratio = cable.radius_m / (cable.conduit.diameter_m / 2 - cable.conduit.wall_m)
            exchange = 1 / (1 / cable.surface.emissivity + ratio * (1 / _STEEL_EMISSIVITY - 1))
            convection = cable.surface.convection_w_m2k
            self._surface = Surface(exchange, convection)
            self._outside = Surface(_STEEL_EMISSIVITY, convection)
            # As NIST does, the ratio of the areas scales the radiation alone.
            self._inside = Surface(exchange * ratio, convection)

    def start(self, time_s: float, exposure_c: float, cable_c: float, air_c: float) -> Snapshot:
        """A cable at one temperature throughout; its conduit is at `air_c`."""
        around_c = air_c if self.cable.conduit else exposure_c
        modes = self.cylinder.uniform(cable_c)
        return Snapshot(time_s, exposure_c, around_c, cable_c, cable_c, modes)

    def follow(
        self, moment: Snapshot, times_s: Sequence[float], exposure_c: Sequence[float]
    ) -> Iterator[Snapshot]:
        for time_s, temperature_c in zip(times_s, exposure_c, strict=True):
            moment = self._step(moment, time_s, temperature_c)
            yield moment

    def failure_time_s(self, before: Snapshot, after: Snapshot) -> float | None:
        """When, between two successive moments, the insulation reaches its limit."""
        lacking_k = self.cable.failure_c - before.insulation_c
        if lacking_k <= 0:
            return before.time_s
        if after.insulation_c < self.cable.failure_c:
            return None
        share = lacking_k / (after.insulation_c - before.insulation_c)
        return before.time_s + share * (after.time_s - before.time_s)

    def _step(self, old: Snapshot, time_s: float, exposure_c: float) -> Snapshot:
        step_s, surface, around_c = time_s - old.time_s, self._surface, exposure_c

        def flux(insulated_c: float, gain: float) -> float:
            nonlocal around_c
            if surface is None:
                return (exposure_c - insulated_c) / gain
            old_flux = surface.flux_w_m2(old.around_c, old.surface_c)
            surface_c, new_flux = old.surface_c, old_flux
            # Newton's method on the trapezoidal rule; the flux is concave, so it converges.
            for _ in range(50):
                if self.cable.conduit:
                    around_c = self._conduit_c(
                        self.cable.conduit, old, step_s, exposure_c, surface_c
                    )
                new_flux = surface.flux_w_m2(around_c, surface_c)
                miss_k = insulated_c + gain * (old_flux + new_flux) / 2 - surface_c
                if abs(miss_k) < 1e-7:
                    break
                surface_c += miss_k / (1 + gain * surface.slope_w_m2k(surface_c) / 2)
            return (old_flux + new_flux) / 2

        modes = self.cylinder.step(old.modes, step_s, flux)
        surface_c, insulation_c = self.cylinder.surface_c(modes), self.cylinder.probe_c(modes)
        return Snapshot(time_s, exposure_c, around_c, surface_c, insulation_c, modes)

    def _conduit_c(
        self, conduit: Conduit, old: Snapshot, step_s: float, exposure_c: float, surface_c: float
    ) -> float:
        outside, inside = self._outside, self._inside
        gain = step_s / (2 * _STEEL_J_M3K * conduit.wall_m)
        old_flux = outside.flux_w_m2(old.exposure_c, old.around_c)
        old_flux += inside.flux_w_m2(old.surface_c, old.around_c)
        wall_c = old.around_c
        for _ in range(50):
            flux = outside.flux_w_m2(exposure_c, wall_c) + inside.flux_w_m2(surface_c, wall_c)
            miss_k = old.around_c + gain * (old_flux + flux) - wall_c
            if abs(miss_k) < 1e-8:
                break
            slope = outside.slope_w_m2k(wall_c) + inside.slope_w_m2k(wall_c)
            wall_c += miss_k / (1 + gain * slope)
        return wall_c
