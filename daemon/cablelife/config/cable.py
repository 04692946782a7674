"""From a circuit's keys to the numbers of the equations. Conflicting keys raise ValueError."""

from collections.abc import Mapping
from dataclasses import replace

from cablelife.config.ambient import ambient_of
from cablelife.config.buried import modes_of, rating_of
from cablelife.config.circuit import Circuit
from cablelife.config.material import Material
from cablelife.config.spelling import suggest
from cablelife.config.tabulated import Tabulated, tabulated
from cablelife.physics.adiabatic import METALS
from cablelife.physics.cable import Cable
from cablelife.physics.cyclic import default_emergency_c
from cablelife.physics.iec60287 import ContinuousRating
from cablelife.physics.insulation import BUILT_IN, NEC_TYPES, Insulation, built_in
from cablelife.physics.thermal import Modes, time_constant_s
from cablelife.times import HOUR, SECOND

_BUILT_IN = {name.lower(): name for name in BUILT_IN}
AMPACITY_MARGIN = 1.1


def insulation_of(circuit: Circuit, materials: Mapping[str, Material]) -> Insulation:
    """The named insulation, with the circuit's own Tz, Tk and Dn where it sets them."""
    name = circuit.insulation
    if name in materials:
        insulation = _own_material(circuit, materials[name])
    elif name.lower() in _BUILT_IN:
        insulation = built_in(_BUILT_IN[name.lower()], circuit.section_mm2, circuit.limits)
    elif nec_type := NEC_TYPES.get(name.upper()):
        insulation = built_in(nec_type.family, circuit.section_mm2, circuit.limits)
        insulation = replace(insulation, rated_c=nec_type.rated_c)
    else:
        hint = (
            suggest(name, [*BUILT_IN, *NEC_TYPES, *materials])
            or "; choose PVC, EPR, XLPE or a [material]"
        )
        raise ValueError(f'insulation: unknown material "{name}"{hint}')
    if column_c := circuit.installation and circuit.installation.nec_rating_c:
        if circuit.rated_temperature_c not in (None, column_c):
            raise ValueError(
                f"rated_temperature_c ({circuit.rated_temperature_c:g}) differs from the "
                f"{column_c:g} °C of the installation's insulation_type or rating_c; leave it out"
            )
        insulation = replace(insulation, rated_c=column_c)
    if circuit.rated_temperature_c is not None:
        insulation = replace(insulation, rated_c=circuit.rated_temperature_c)
    if circuit.short_circuit_temperature_c is not None:
        insulation = replace(insulation, short_circuit_c=circuit.short_circuit_temperature_c)
    if circuit.nominal_life is not None:
        insulation = replace(insulation, nominal_life_h=circuit.nominal_life / HOUR)
    if insulation.short_circuit_c <= insulation.rated_c:
        raise ValueError(
            f"short_circuit_temperature_c ({insulation.short_circuit_c:g}) must be above "
            f"rated_temperature_c ({insulation.rated_c:g})"
        )
    return insulation


def cable_of(circuit: Circuit, insulation: Insulation) -> Cable:
    if insulation.curve is None:
        raise ValueError(
            f'insulation: "{circuit.insulation}" has no ageing law, so its life cannot be counted; '
            "give it a [material] of your own, or set monitored = false to keep the circuit "
            "for the protection study"
        )
    limit_c = emergency_c(circuit, insulation)
    rating = rating_of(circuit, insulation.rated_c)
    metal, ambient_c = METALS[circuit.conductor], circuit.reference_ambient_c
    table = tabulated_if_any(circuit, insulation.rated_c) if circuit.ampacity_a is None else None
    ampacity_a = table.ampacity_a if table else _ampacity_a(circuit, rating)
    if ambient_c >= insulation.rated_c:
        raise ValueError(
            f"reference_ambient_c ({ambient_c:g}) must be below "
            f"the rated temperature ({insulation.rated_c:g})"
        )
    if circuit.thermal_model == "iec60853":
        modes = _buried_modes(circuit, rating)
    else:
        if circuit.time_constant is not None:
            tau_s = circuit.time_constant / SECOND
        else:
            tau_s = time_constant_s(
                metal, circuit.section_mm2, ampacity_a, insulation.rated_c, ambient_c
            )
        modes = Modes((insulation.rated_c - ambient_c,), (tau_s,))
    ambient = ambient_of(circuit)
    if (hottest_c := ambient.span_c(ambient_c)[1]) + modes.idle_rise_k >= insulation.rated_c:
        raise ValueError(
            f"ambient_c: at {hottest_c:g} °C the cable reaches its rated temperature "
            f"({insulation.rated_c:g}) without load; is that in °F?"
        )
    return Cable(
        metal=metal,
        section_mm2=circuit.section_mm2,
        ampacity_a=ampacity_a * circuit.parallel,
        parallel=circuit.parallel,
        reference_ambient_c=ambient_c,
        rated_c=insulation.rated_c,
        short_circuit_c=insulation.short_circuit_c,
        nominal_life_h=insulation.nominal_life_h,
        curve=insulation.curve,
        modes=modes,
        steady=circuit.thermal_model == "steady",
        emergency_c=limit_c,
        ambient=ambient,
        harmonic_factor=table.harmonic_factor if table else 1.0,
    )


def tabulated_if_any(circuit: Circuit, rated_c: float) -> Tabulated | None:
    """What the tables give. A stated ampacity stands also where they give nothing."""
    try:
        return tabulated(circuit, rated_c)
    except ValueError as error:
        if circuit.ampacity_a is None:
            raise ValueError(f"installation: {error}; or give ampacity_a") from None
        return None


def emergency_c(circuit: Circuit, insulation: Insulation) -> float:
    """The peak temperature past which no rating by life goes."""
    rated_c, short_circuit_c = insulation.rated_c, insulation.short_circuit_c
    if circuit.emergency_temperature_c is None:
        return default_emergency_c(rated_c, short_circuit_c)
    if not rated_c <= circuit.emergency_temperature_c <= short_circuit_c:
        raise ValueError(
            f"emergency_temperature_c ({circuit.emergency_temperature_c:g}) must lie between the "
            f"rated and the short-circuit temperature ({rated_c:g} and {short_circuit_c:g})"
        )
    return circuit.emergency_temperature_c


def field_kv_mm(circuit: Circuit) -> float | None:
    """The circuit's own key, else what its construction gives."""
    if circuit.field_kv_mm is None and circuit.construction is not None:
        return round(circuit.construction.field_kv_mm, 4)
    return circuit.field_kv_mm


def _own_material(circuit: Circuit, material: Material) -> Insulation:
    field = field_kv_mm(circuit)
    insulation = material.insulation(field)
    if insulation.curve is None and circuit.monitored:
        raise ValueError(
            f'insulation: the law "{material.law}" of "{circuit.insulation}" has no temperature '
            f"term: it gives {material.life_at_rated_h(field):.4g} h at {field:g} kV/mm whatever "
            'the load, so there is nothing to count; "arrhenius_ipm" and "zhurkov" add one'
        )
    return insulation


def _ampacity_a(circuit: Circuit, rating: ContinuousRating | None) -> float:
    """Of one cable. A stated ampacity stands, as it may allow for a hot spot on the route."""
    if circuit.ampacity_a is not None:
        if rating is not None and circuit.ampacity_a > AMPACITY_MARGIN * rating.ampacity_a:
            raise ValueError(
                f"ampacity_a ({circuit.ampacity_a:g}) is far above the {rating.ampacity_a:.0f} A "
                "that construction and laying give; mend one of them, or leave ampacity_a out"
            )
        return circuit.ampacity_a
    if rating is None:
        raise ValueError('missing key "ampacity_a"')
    if circuit.parallel > 1:
        raise ValueError(
            f"parallel = {circuit.parallel}: the heating by parallel cables is not calculated; "
            "give ampacity_a, for one cable as it lies in the group"
        )
    return round(rating.ampacity_a, 3)


def _buried_modes(circuit: Circuit, rating: ContinuousRating | None) -> Modes:
    if rating is None:
        raise ValueError(
            'thermal_model = "iec60853" needs [circuit.construction] and [circuit.laying]'
        )
    if circuit.time_constant is not None:
        raise ValueError(
            'time_constant does not go with thermal_model = "iec60853", which finds its own'
        )
    return modes_of(rating)
