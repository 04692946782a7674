"""[circuit.construction] and [circuit.laying]: a buried cable."""

import math
from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from cablelife.config.section import Section
from cablelife.physics.buried import Bonding, Formation

_Diameter = Annotated[float, Field(ge=1, le=300)]
_Resistivity = Annotated[float, Field(ge=0.1, le=20)]
_Resistance = Annotated[float, Field(ge=1e-3, le=100)]
_Factor = Annotated[float, Field(gt=0, le=1)]
_INSTEAD = "give ampacity_a in place of construction and laying"
_SCREEN_KEYS = ("screen_metal", "screen_diameter_mm")
_LAYERS = (
    *("conductor", "conductor_screen", "insulation", "insulation_screen", "tape"),
    *("screen", "bedding", "foil", "oversheath", "outer"),
)
# A key, and another without which it would have no effect.
_NEEDS = {
    "tape_resistivity_k_m_w": "tape_diameter_mm",
    "bedding_resistivity_k_m_w": "bedding_diameter_mm",
    "bedding_diameter_mm": "screen_diameter_mm",
    "foil_metal": "foil_diameter_mm",
    "foil_diameter_mm": "foil_metal",
}


class Construction(Section):
    """Each diameter is the one over its layer."""

    cores: int = 1
    armour: str = "none"
    voltage_kv: float = Field(gt=0, le=800)
    frequency_hz: float = Field(50.0, ge=16, le=60)

    conductor_type: Literal["stranded", "solid", "milliken"] = "stranded"
    conductor_diameter_mm: _Diameter
    resistance_ohm_km: _Resistance
    skin_factor: _Factor | None = None
    proximity_factor: _Factor | None = None

    conductor_screen_diameter_mm: _Diameter | None = None
    dielectric: Literal["XLPE", "EPR", "PVC"] | None = None
    insulation_diameter_mm: _Diameter
    insulation_resistivity_k_m_w: _Resistivity | None = None
    relative_permittivity: float | None = Field(None, ge=1, le=20)
    tan_delta: float | None = Field(None, ge=0, le=0.5)
    insulation_screen_diameter_mm: _Diameter | None = None
    tape_diameter_mm: _Diameter | None = None
    tape_resistivity_k_m_w: _Resistivity | None = None

    screen: Literal["sheath", "wires", "none"]
    screen_metal: Literal["copper", "aluminium", "lead"] | None = None
    screen_diameter_mm: _Diameter | None = None
    screen_section_mm2: float | None = Field(None, ge=1, le=10_000)
    screen_resistance_ohm_km: _Resistance | None = None
    screen_lay_mm: float | None = Field(None, ge=20, le=5000)
    bedding_diameter_mm: _Diameter | None = None
    bedding_resistivity_k_m_w: _Resistivity | None = None
    foil_metal: Literal["copper", "aluminium", "lead"] | None = None
    foil_diameter_mm: _Diameter | None = None

    oversheath: Literal["PE", "PVC"] = "PE"
    oversheath_resistivity_k_m_w: _Resistivity | None = None
    oversheath_diameter_mm: _Diameter | None = None
    """Where a semiconducting skin lies over it."""
    outer_diameter_mm: _Diameter

    @field_validator("cores")
    @classmethod
    def _single_core(cls, cores: int) -> int:
        if cores != 1:
            raise ValueError(f"a cable with {cores} cores cannot be rated here; {_INSTEAD}")
        return cores

    @field_validator("armour", mode="before")
    @classmethod
    def _unarmoured(cls, armour: object) -> str:
        if armour is not False and armour != "none":
            raise ValueError(f"an armoured cable cannot be rated here; {_INSTEAD}")
        return "none"

    @model_validator(mode="after")
    def _describes_its_screen(self) -> Self:
        if self.screen == "none":
            for key in (*_SCREEN_KEYS, "screen_section_mm2", "screen_resistance_ohm_km"):
                if getattr(self, key) is not None:
                    raise ValueError(f'"{key}" does not go with screen = "none"')
            return self
        for key in _SCREEN_KEYS + (("screen_section_mm2",) if self.screen == "wires" else ()):
            if getattr(self, key) is None:
                raise ValueError(f'missing key "{key}", which screen = "{self.screen}" needs')
        return self

    @model_validator(mode="after")
    def _every_key_has_an_effect(self) -> Self:
        for key, needed in _NEEDS.items():
            if getattr(self, key) is not None and getattr(self, needed) is None:
                raise ValueError(f'missing key "{needed}", which {key} needs')
        for key in ("screen_lay_mm", "foil_metal"):
            if getattr(self, key) is not None and self.screen != "wires":
                raise ValueError(f'"{key}" goes only with screen = "wires"')
        if self.screen_lay_mm and self.screen_resistance_ohm_km:
            raise ValueError(
                "give screen_lay_mm or screen_resistance_ohm_km, which includes the lay"
            )
        return self

    @model_validator(mode="after")
    def _grows_outwards(self) -> Self:
        keys = [f"{layer}_diameter_mm" for layer in _LAYERS]
        sizes = [(key, size) for key in keys if (size := getattr(self, key)) is not None]
        for (inner, inner_mm), (outer, outer_mm) in pairwise(sizes):
            bare = outer == "outer_diameter_mm" and outer_mm == inner_mm
            if outer_mm < inner_mm + 0.01 and not bare:
                raise ValueError(
                    f"{outer} ({outer_mm:g}) must be larger than {inner} ({inner_mm:g})"
                )
        return self

    @property
    def field_kv_mm(self) -> float:
        """The highest field in the insulation, at its inner face."""
        inner_mm = self.conductor_screen_diameter_mm or self.conductor_diameter_mm
        to_earth_kv = self.voltage_kv / math.sqrt(3)
        return to_earth_kv / (inner_mm / 2 * math.log(self.insulation_diameter_mm / inner_mm))


class Laying(Section):
    installation: str = "buried"
    formation: Formation
    gap_mm: float | None = Field(None, ge=0, le=2000)
    depth_m: float = Field(ge=0.1, le=30)
    bonding: Bonding | None = None
    transposed: bool = False
    eddy_losses: bool = False
    """Whether they count even where IEC 60287 lets them be left out."""
    soil_temperature_c: float = Field(20.0, ge=-30, le=60)
    soil_resistivity_k_m_w: float = Field(1.0, ge=0.2, le=5)
    soil_diffusivity_m2_s: float = Field(0.5e-6, ge=0.5e-7, le=0.5e-5)

    @field_validator("installation")
    @classmethod
    def _buried(cls, installation: str) -> str:
        if installation != "buried":
            raise ValueError(
                f'"{installation}" cannot be rated here, only "buried" (straight in the soil); '
                + _INSTEAD
            )
        return installation

    @model_validator(mode="after")
    def _places_the_neighbours(self) -> Self:
        if self.formation == "flat" and self.gap_mm is None:
            raise ValueError('missing key "gap_mm", the clear space between cables; 0 if touching')
        if self.formation != "alone":
            return self
        if self.gap_mm is not None or self.transposed:
            raise ValueError('gap_mm and transposed do not go with formation = "alone"')
        if self.bonding in ("both_ends", "cross"):
            raise ValueError(
                f'bonding = "{self.bonding}" does not go with formation = "alone", as the '
                'screen\'s current depends on the other phases; describe them as "flat" '
                "with their gap_mm"
            )
        return self
