"""What a valid configuration comes to, and what in it deserves a second look."""

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from cablelife.config.buried import rating_of
from cablelife.config.circuit import Circuit
from cablelife.config.derating import beyond_any_table, derating_of, notes_on_derating
from cablelife.config.plant import Plant
from cablelife.physics.cable import Cable
from cablelife.physics.iec60853 import FIT_LIMIT_K, fit_error_k
from cablelife.physics.insulation import TABLE_I, built_in
from cablelife.times import HOURS_PER_YEAR, from_datetime

_ROWS = {name.lower(): name for name in TABLE_I}
# Ampacity grows about as S^0.625. For copper at a rise of 60 K, the band runs from a third of a
# cable in an insulated wall to a third more than spaced single cores in free air.
_AMPACITY_EXPONENT = 0.625
_AMPACITY_BAND_A = (3.5, 33.0)
_ALUMINIUM_SHARE = 0.78


def figures_of(plant: Plant, circuit: Circuit) -> dict[str, Any]:
    """A buried cable has many time constants and a steady one has none, so theirs is None."""
    cable = plant.cable(circuit)
    return {
        "circuit": circuit.id,
        "thermal_model": circuit.thermal_model,
        "section_mm2": circuit.section_mm2,
        "size": circuit.size,
        "parallel": circuit.parallel,
        "ampacity_a": cable.ampacity_a,
        "reference_ambient_c": cable.reference_ambient_c,
        "rated_c": cable.rated_c,
        "short_circuit_c": cable.short_circuit_c,
        "nominal_life_h": cable.nominal_life_h,
        "time_constant_s": cable.modes.taus_s[0] if circuit.thermal_model == "transient" else None,
        "withstand_a2s": cable.withstand_a2s,
        **derating_of(circuit, cable),
    }


def notes_on(plant: Plant, now_us: int) -> list[dict[str, Any]]:
    """Each note once, with all the circuits that it is about."""
    circuits: defaultdict[tuple[str, str], list[str]] = defaultdict(list)
    for circuit in plant.circuit:
        for note in _notes(plant, circuit, now_us):
            circuits[note].append(circuit.id)
    return [
        {"name": name, "circuits": ids, "message": message}
        for (name, message), ids in circuits.items()
    ]


def _notes(plant: Plant, circuit: Circuit, now_us: int) -> Iterator[tuple[str, str]]:
    if not circuit.monitored:
        yield "not_monitored", "monitored = false, so no life is counted."
        return
    cable = plant.cable(circuit)
    messages = {
        "own_life": _own_life(plant, circuit),
        "rated_temperature": _rated_temperature(plant, circuit),
        "ampacity": _ampacity(circuit, cable) or beyond_any_table(circuit, cable),
        "iec60853": _fit(circuit, cable),
    }
    yield from ((name, message) for name, message in messages.items() if message)
    yield from notes_on_derating(circuit, cable)
    if cable.steady:
        yield (
            "steady",
            'thermal_model = "steady" suits slowly changing loads only: it takes a motor start '
            'for a severe overload. The default, "transient", does not.',
        )
    if from_datetime(circuit.commissioned, plant.zone) > now_us:
        yield (
            "commissioned",
            f"commissioned ({circuit.commissioned:%Y-%m-%d}) is in the future, so no earlier "
            "service is counted. Check the date, and this machine's clock.",
        )


def _own_life(plant: Plant, circuit: Circuit) -> str | None:
    insulation = plant.insulation(circuit)
    own_h, nominal_h = insulation.own_life_h(), insulation.nominal_life_h
    if own_h is None or nominal_h / 2 <= own_h <= 2 * nominal_h:
        return None
    return (
        f'the ageing law of "{circuit.insulation}" gives {own_h / HOURS_PER_YEAR:.3g} years at '
        f"{insulation.rated_c:g} °C, but the count takes {nominal_h / HOURS_PER_YEAR:.3g} years "
        "(Dn). The law only says how the ageing speed changes with temperature. "
        "Set nominal_life if you have the maker's figure."
    )


def _rated_temperature(plant: Plant, circuit: Circuit) -> str | None:
    row = _ROWS.get(circuit.insulation.lower())
    if not row or circuit.insulation in plant.material or circuit.rated_temperature_c:
        return None
    family = row.partition("-")[0]
    usual_c = built_in(family, limits=circuit.limits).rated_c
    if TABLE_I[row].rated_c == usual_c:
        return None
    return (
        f'"{row}" is rated at {TABLE_I[row].rated_c:g} °C, but ampacity tables rate {family} at '
        f"{usual_c:g} °C. Tz must be the temperature for which ampacity_a is stated, or Te is "
        "wrong: set rated_temperature_c."
    )


def _fit(circuit: Circuit, cable: Cable) -> str | None:
    rating = rating_of(circuit, cable.rated_c) if circuit.thermal_model == "iec60853" else None
    if rating is None or (error_k := fit_error_k(rating, cable.modes)) <= FIT_LIMIT_K:
        return None
    return f"for this cable the thermal model follows IEC 60853-2 only within {error_k:.1f} K."


def _ampacity(circuit: Circuit, cable: Cable) -> str | None:
    if circuit.ampacity_a is None:
        return None
    size = circuit.section_mm2**_AMPACITY_EXPONENT
    size *= math.sqrt((cable.rated_c - cable.reference_ambient_c) / 60)
    size *= _ALUMINIUM_SHARE if circuit.conductor == "aluminium" else 1
    low_a, high_a = (size * edge_a for edge_a in _AMPACITY_BAND_A)
    if low_a <= circuit.ampacity_a <= high_a:
        return None
    return (
        f"ampacity_a ({circuit.ampacity_a:g}) is implausibly "
        f"{'high' if circuit.ampacity_a > high_a else 'low'} for {circuit.section_mm2:g} mm² of "
        f"{circuit.conductor}: roughly {low_a:.0f} to {high_a:.0f} A is possible. It is the "
        "ampacity of one cable; give the number of cables per phase as parallel."
    )
