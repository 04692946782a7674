"""From an installation to the table's ampacity and its factors.

What the tables do not cover raises ValueError. The ambient is no factor here: the thermal model
applies it.
"""

import math
from dataclasses import dataclass

from cablelife.config.circuit import Circuit
from cablelife.config.installation import METHODS, Installation
from cablelife.config.size import parse_size
from cablelife.physics import ampacity_tables as tables
from cablelife.physics.ampacity_tables import Factor
from cablelife.physics.insulation import NEC_TYPES

# By a method's first letters. The first of each is its default.
_ARRANGEMENTS = {
    "A": ("bunched",),
    "B": ("bunched",),
    "C": ("bunched", "layer-wall", "layer-ceiling"),
    "D1": ("ducts-multicore", "ducts-single-core"),
    "D2": ("direct",),
    "E": ("bunched", "layer-perforated-tray", "layer-ladder"),
    "F": ("bunched", "layer-perforated-tray", "layer-ladder"),
    "G": (),
}
_OF_THE_GROUND = ("clearance_m", "soil_resistivity_k_m_w", "depth_m")
_OF_THE_IEC = ("method", "arrangement", "third_harmonic_percent", *_OF_THE_GROUND)
_OF_THE_NEC = ("insulation_type", "rating_c")
_DEEPEST_M = 1.5


@dataclass(frozen=True)
class Tabulated:
    """The ampacity of one cable, at the table's own ambient."""

    table_a: float
    source: str
    factors: tuple[Factor, ...]

    @property
    def ampacity_a(self) -> float:
        return round(self.table_a * math.prod(factor.value for factor in self.factors), 6)

    @property
    def harmonic_factor(self) -> float:
        return next((f.value for f in self.factors if f.name == "harmonics"), 1.0)


def tabulated(circuit: Circuit, rated_c: float) -> Tabulated | None:
    """None for a circuit without [circuit.installation]."""
    installation = circuit.installation
    if installation is None:
        return None
    look_up = _by_nec if installation.standard == "NEC" else _by_iec
    return look_up(circuit, installation, rated_c)


def _by_iec(circuit: Circuit, installation: Installation, rated_c: float) -> Tabulated:
    _refuse(installation, _OF_THE_NEC, 'needs standard = "NEC"')
    method, loaded = installation.method, installation.loaded_conductors
    if method is None:
        raise ValueError('missing key "method", such as "E" or "buried direct"')
    if rated_c not in (70, 90):
        raise ValueError(
            f"IEC 60364-5-52 rates PVC at 70 °C and XLPE and EPR at 90 °C, but this cable's "
            f"rated_temperature_c is {rated_c:g}"
        )
    if loaded not in (2, 3):
        raise ValueError(
            f"loaded_conductors = {loaded}: IEC 60364-5-52 has 2 for one phase and 3 for three "
            "phases; third_harmonic_percent allows for a loaded neutral"
        )
    if method == "F" and loaded == 3:
        raise ValueError('with 3 loaded conductors, method "F" is either "F-trefoil" or "F-flat"')
    if circuit.size:
        raise ValueError(f'IEC 60364-5-52 has no {circuit.size}, which needs standard = "NEC"')
    if (installation.depth_m or 0) > _DEEPEST_M:
        raise ValueError(
            f"depth_m = {installation.depth_m:g}: the tables are for {tables.IEC_DEPTH_M:g} m, "
            f"and are not used below {_DEEPEST_M:g} m"
        )
    column = (rated_c, circuit.conductor, method, loaded)
    table_a = tables.iec_ampacity_a(*column, circuit.section_mm2)
    factors = _grouping(installation, method, installation.circuits or circuit.parallel)
    if installation.buried and installation.soil_resistivity_k_m_w is not None:
        factors.append(tables.soil(method, installation.soil_resistivity_k_m_w))
    if installation.third_harmonic_percent:
        if loaded != 3:
            raise ValueError("third_harmonic_percent is for three phases (loaded_conductors = 3)")
        factors.append(tables.harmonics(installation.third_harmonic_percent))
    source = (
        f"IEC 60364-5-52, Table {tables.iec_table(*column)}: method {method} ({METHODS[method]}), "
        f"{loaded} loaded conductors, {circuit.section_mm2:g} mm² {circuit.conductor}, "
        f"{rated_c:g} °C"
    )
    return Tabulated(table_a, source, tuple(factors))


def _grouping(installation: Installation, method: str, circuits: int) -> list[Factor]:
    allowed = _ARRANGEMENTS.get(method) or _ARRANGEMENTS[method[0]]
    arrangement = installation.arrangement
    if circuits == 1 and not (arrangement == "layer-ceiling" and arrangement in allowed):
        return []
    if not allowed:
        raise ValueError(f"circuits = {circuits}: method {method} has no factors for a group")
    if arrangement is not None and arrangement not in allowed:
        choices = " or ".join(f'"{name}"' for name in allowed)
        raise ValueError(f'arrangement = "{arrangement}": method {method} takes {choices}')
    arrangement_or_default = arrangement or allowed[0]
    if installation.buried:
        return [
            tables.grouping_in_ground(arrangement_or_default, circuits, installation.clearance_m)
        ]
    return [tables.grouping_in_air(arrangement_or_default, circuits)]


def _by_nec(circuit: Circuit, installation: Installation, rated_c: float) -> Tabulated:
    _refuse(installation, _OF_THE_IEC, 'does not go with standard = "NEC"')
    for name in (installation.insulation_type, circuit.insulation.upper()):
        if name in NEC_TYPES and rated_c > NEC_TYPES[name].rated_c:
            raise ValueError(f"{name} is rated at {NEC_TYPES[name].rated_c:g} °C, not {rated_c:g}")
    if rated_c not in (60, 75, 90):
        raise ValueError(
            f"NEC Table 310.16 has columns for 60, 75 and 90 °C, not {rated_c:g}; "
            "choose one with insulation_type or rating_c"
        )
    size = circuit.size or _american_size(circuit.section_mm2)
    table_a = tables.nec_ampacity_a(rated_c, circuit.conductor, size)
    conductors = installation.loaded_conductors * (installation.circuits or circuit.parallel)
    source = f"NEC Table 310.16: {size} {circuit.conductor}, {rated_c:g} °C"
    return Tabulated(table_a, source, (tables.nec_bundling(conductors),))


def _american_size(section_mm2: float) -> str:
    for size in tables.nec_sizes():
        if math.isclose(parse_size(size).section_mm2, section_mm2, rel_tol=0.005):
            return size
    raise ValueError(
        f'NEC Table 310.16 has no {section_mm2:g} mm², but takes a size such as "4/0 AWG"'
    )


def _refuse(installation: Installation, keys: tuple[str, ...], why: str) -> None:
    for key in keys:
        if key in installation.model_fields_set:
            raise ValueError(f"{key} {why}")
