"""From a construction and its laying to IEC 60287's inputs. Conflicting keys raise ValueError.

Defaults are those of IEC 60287-1-1 (Tables 2 and 3), 60287-2-1 (Table 1) and 60853-2.
"""

import math
from functools import lru_cache

from cablelife.config.circuit import Circuit
from cablelife.config.construction import Construction, Laying
from cablelife.physics.buried import METAL_PROPERTIES, Conductor, Layer, Screen, SingleCore, Trench
from cablelife.physics.iec60287 import ContinuousRating, continuous_rating
from cablelife.physics.iec60853 import fit_modes
from cablelife.physics.thermal import Modes

_MM = 1e-3
_HEAT_CAPACITY_J_M3_K = {"XLPE": 2.4e6, "PE": 2.4e6, "EPR": 2.0e6, "PVC": 1.7e6}
_SEMICONDUCTING_K_M_W = 2.5  # CIGRE TB 880
_TAPE_K_M_W = 6.0  # as in case 4 of CIGRE TB 880; its case 1 has tapes of 12
# ks and kp. Of the standard's copper Milliken conductors, this is the worst.
_SKIN_AND_PROXIMITY = {
    ("copper", "solid"): (1.0, 1.0),
    ("copper", "stranded"): (1.0, 1.0),
    ("copper", "milliken"): (0.8, 0.37),
    ("aluminium", "solid"): (1.0, 1.0),
    ("aluminium", "stranded"): (1.0, 0.8),
    ("aluminium", "milliken"): (0.25, 0.15),
}
_DISTINCT_CABLES = 32_768


def rating_of(circuit: Circuit, rated_c: float) -> ContinuousRating | None:
    """IEC 60287 on one of the circuit's cables; None for a circuit with a nameplate only."""
    construction, laying = circuit.construction, circuit.laying
    if construction is None and laying is None:
        return None
    if construction is None or laying is None:
        missing = "construction" if construction is None else "laying"
        raise ValueError(f"missing table [circuit.{missing}]: construction and laying go together")
    dielectric = construction.dielectric or circuit.insulation.upper().partition("-")[0]
    if dielectric not in ("XLPE", "EPR", "PVC"):
        raise ValueError(
            f'construction: missing key "dielectric": is "{circuit.insulation}" XLPE, EPR or PVC?'
        )
    return _rate(construction, laying, circuit.conductor, circuit.section_mm2, dielectric, rated_c)


@lru_cache(maxsize=_DISTINCT_CABLES)
def modes_of(rating: ContinuousRating) -> Modes:
    return fit_modes(rating)


@lru_cache(maxsize=_DISTINCT_CABLES)
def _rate(
    construction: Construction,
    laying: Laying,
    metal: str,
    section_mm2: float,
    dielectric: str,
    rated_c: float,
) -> ContinuousRating:
    cable = _single_core(construction, _conductor(construction, metal, section_mm2), dielectric)
    if laying.bonding is None and cable.screen is not None and laying.formation != "alone":
        raise ValueError('laying: missing key "bonding": "both_ends", "single_point" or "cross"')
    trench = Trench(
        laying.formation,
        laying.depth_m,
        (laying.gap_mm or 0.0) * _MM,
        laying.bonding or "single_point",
        laying.transposed,
        laying.soil_temperature_c,
        laying.soil_resistivity_k_m_w,
        laying.soil_diffusivity_m2_s,
        laying.eddy_losses,
    )
    if min(place.depth_m for place in trench.places(cable.diameter_m)) < 1.5 * cable.diameter_m:
        raise ValueError(f"laying: at depth_m = {laying.depth_m:g} a cable is hardly covered")
    return continuous_rating(cable, trench, rated_c)


def _conductor(construction: Construction, metal: str, section_mm2: float) -> Conductor:
    """A slip of a unit in either size would pass unseen into the rating, so both are checked."""
    properties = METAL_PROPERTIES[metal]
    solid_mm = math.sqrt(4 * section_mm2 / math.pi)
    if not 0.95 <= construction.conductor_diameter_mm / solid_mm <= 1.5:
        raise ValueError(
            f"construction: conductor_diameter_mm ({construction.conductor_diameter_mm:g}) "
            f"does not suit {section_mm2:g} mm², which has about {1.07 * solid_mm:.3g} mm"
        )
    ideal_ohm_km = properties.resistivity_ohm_m / section_mm2 * 1e9
    if not 0.9 <= construction.resistance_ohm_km / ideal_ohm_km <= 1.25:
        raise ValueError(
            f"construction: resistance_ohm_km ({construction.resistance_ohm_km:g}) does not suit "
            f"{section_mm2:g} mm² of {metal}, which has about {1.04 * ideal_ohm_km:.3g} "
            "to direct current at 20 °C"
        )
    skin, proximity = _SKIN_AND_PROXIMITY[metal, construction.conductor_type]
    return Conductor(
        properties,
        section_mm2 * _MM**2,
        construction.resistance_ohm_km / 1000,
        construction.skin_factor or skin,
        construction.proximity_factor or proximity,
        milliken=construction.conductor_type == "milliken",
    )


def _screen(construction: Construction, under_m: float) -> Screen | None:
    if construction.screen_metal is None or construction.screen_diameter_mm is None:
        return None
    metal = METAL_PROPERTIES[construction.screen_metal]
    ring_m2 = _ring_m2(under_m, construction.screen_diameter_mm)
    section_m2 = (construction.screen_section_mm2 or 0.0) * _MM**2 or ring_m2
    if section_m2 > 1.05 * ring_m2:
        raise ValueError(
            f"construction: screen_section_mm2 ({section_m2 / _MM**2:g}) does not fit in the "
            f"{ring_m2 / _MM**2:.0f} mm² that screen_diameter_mm leaves for it"
        )
    given_ohm_m = (construction.screen_resistance_ohm_km or 0.0) / 1000
    turn_m = math.pi * (under_m + construction.screen_diameter_mm * _MM) / 2
    lay_factor = math.hypot(1, turn_m / ((construction.screen_lay_mm or math.inf) * _MM))
    resistance_ohm_m = given_ohm_m or lay_factor * metal.resistivity_ohm_m / section_m2
    return Screen(metal, section_m2, resistance_ohm_m, wires=construction.screen == "wires")


def _foil(construction: Construction, under_m: float) -> Screen | None:
    if construction.foil_metal is None or construction.foil_diameter_mm is None:
        return None
    metal = METAL_PROPERTIES[construction.foil_metal]
    section_m2 = _ring_m2(under_m, construction.foil_diameter_mm)
    return Screen(metal, section_m2, metal.resistivity_ohm_m / section_m2, wires=False)


def _ring_m2(under_m: float, over_mm: float) -> float:
    return math.pi / 4 * ((over_mm * _MM) ** 2 - under_m**2)


def _single_core(construction: Construction, conductor: Conductor, dielectric: str) -> SingleCore:
    voltage_kv = construction.voltage_kv
    resistivity, permittivity, tan_delta = {
        "XLPE": (3.5, 2.5, 0.004 if voltage_kv <= 36 else 0.001),
        "EPR": (3.5 if voltage_kv <= 3 else 5.0, 3.0, 0.02 if voltage_kv <= 36 else 0.005),
        "PVC": (5.0 if voltage_kv <= 3 else 6.0, 8.0, 0.1),
    }[dielectric]
    jacket = {"PE": 3.5, "PVC": 5.0 if voltage_kv <= 35 else 6.0}[construction.oversheath]
    capacity = _HEAT_CAPACITY_J_M3_K[dielectric]

    def layer(inner_m: float, outer_mm: float | None, k_m_w: float, j_m3_k: float) -> Layer:
        return Layer(inner_m, outer_mm * _MM if outer_mm else inner_m, k_m_w, j_m3_k)

    inner = layer(
        construction.conductor_diameter_mm * _MM,
        construction.conductor_screen_diameter_mm,
        _SEMICONDUCTING_K_M_W,
        capacity,
    )
    insulation = layer(
        inner.outer_m,
        construction.insulation_diameter_mm,
        construction.insulation_resistivity_k_m_w or resistivity,
        capacity,
    )
    outer = layer(
        insulation.outer_m,
        construction.insulation_screen_diameter_mm,
        _SEMICONDUCTING_K_M_W,
        capacity,
    )
    tape = layer(
        outer.outer_m,
        construction.tape_diameter_mm,
        construction.tape_resistivity_k_m_w or _TAPE_K_M_W,
        capacity,
    )
    jacket_capacity = _HEAT_CAPACITY_J_M3_K[construction.oversheath]
    bedding = layer(
        (construction.screen_diameter_mm or 0.0) * _MM or tape.outer_m,
        construction.bedding_diameter_mm,
        construction.bedding_resistivity_k_m_w or _TAPE_K_M_W,
        jacket_capacity,
    )
    oversheath = layer(
        (construction.foil_diameter_mm or 0.0) * _MM or bedding.outer_m,
        construction.oversheath_diameter_mm or construction.outer_diameter_mm,
        construction.oversheath_resistivity_k_m_w or jacket,
        jacket_capacity,
    )
    skin = layer(
        oversheath.outer_m, construction.outer_diameter_mm, _SEMICONDUCTING_K_M_W, jacket_capacity
    )
    return SingleCore(
        conductor,
        inner,
        insulation,
        outer,
        _screen(construction, tape.outer_m),
        oversheath,
        voltage_v=voltage_kv * 1000,
        frequency_hz=construction.frequency_hz,
        relative_permittivity=construction.relative_permittivity or permittivity,
        tan_delta=tan_delta if construction.tan_delta is None else construction.tan_delta,
        tape=tape,
        bedding=bedding,
        foil=_foil(construction, bedding.outer_m),
        skin=skin,
    )
