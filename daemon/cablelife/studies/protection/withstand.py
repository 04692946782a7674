"""What a cable tolerates, and what a fault or an overload would cost it."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass

from cablelife.config.ambient import hottest_ambient_c
from cablelife.config.circuit import Circuit
from cablelife.config.plant import Plant
from cablelife.errors import InputError
from cablelife.physics import adiabatic, protection
from cablelife.physics.adiabatic import ADIABATIC_LIMIT_S, METALS
from cablelife.physics.ambient import ambient_factor
from cablelife.physics.cable import Cable
from cablelife.physics.insulation import EVENT_ALLOWANCE, Insulation
from cablelife.physics.thermal import steady_temperature_c
from cablelife.times import SECOND

USUAL_OVERLOADS = (1.1, 1.2, 1.3, 1.45)


@dataclass(frozen=True)
class Fault:
    i2t_a2s: float
    duration_s: float


@dataclass(frozen=True)
class Overload:
    load: float
    """Times Iz."""
    current_a: float | None
    te_c: float
    rtc: float | None
    duration_h: float | None
    """Until 1/1000 of the life is spent. None past Tk, and without an ageing law."""


@dataclass(frozen=True)
class Withstand:
    """Of one cable. The figures from `i2t_a2s` on are None without a fault."""

    section_mm2: float
    tz_c: float
    tk_c: float
    ampacity_a: float | None
    """Iz of all the parallel cables, derated for the year's highest ambient."""
    k: float
    withstand_a2s: float
    duration_s: float
    tolerable_current_a: float
    tolerable_current_density_a_mm2: float
    tolerable_impulse_as: float
    tolerable_impulse_density_as_mm2: float
    overloads: list[Overload]
    warnings: list[str]
    i2t_a2s: float | None = None
    withstand_used: float | None = None
    minimum_section_mm2: float | None = None
    standard_section_mm2: float | None = None
    ti_c: float | None = None
    tf_c: float | None = None
    """None too where the conductor would melt."""
    llr_h: float | None = None
    cooling_h: float | None = None

    @property
    def exceeded(self) -> bool:
        return self.withstand_used is not None and self.withstand_used > 1

    def record(self) -> dict[str, object]:
        return asdict(self)


def withstand(
    plant: Plant,
    circuit: Circuit,
    fault: Fault | None = None,
    *,
    initial_c: float | None = None,
    overloads: Sequence[float] = USUAL_OVERLOADS,
) -> Withstand:
    """For the fault's duration, or else the circuit's clearing time. Ti is Tz unless given."""
    insulation, metal = plant.insulation(circuit), METALS[circuit.conductor]
    section = circuit.section_mm2
    initial_c = insulation.rated_c if initial_c is None else initial_c
    _check(circuit, insulation, initial_c, overloads)
    cable = _cable(plant, circuit, insulation)
    ampacity_a = cable.derated_ampacity_a if cable else _stated_a(circuit, insulation)
    k = _k(plant, circuit, section)
    duration_s = fault.duration_s if fault else circuit.clearing_time / SECOND
    warnings = []
    if duration_s > ADIABATIC_LIMIT_S:
        warnings.append(
            f"a fault of {duration_s:.3g} s is not adiabatic (the limit is "
            f"{ADIABATIC_LIMIT_S:g} s), so its temperature and cost are overstated"
        )
    if insulation.curve is None:
        warnings.append(f"{circuit.insulation} has no ageing law, so the life lost is not given")
    return Withstand(
        section_mm2=section,
        tz_c=insulation.rated_c,
        tk_c=insulation.short_circuit_c,
        ampacity_a=ampacity_a,
        k=k,
        withstand_a2s=adiabatic.withstand_a2s(
            metal, section, insulation.rated_c, insulation.short_circuit_c
        ),
        duration_s=duration_s,
        tolerable_current_a=protection.tolerable_current_a(k, section, duration_s),
        tolerable_current_density_a_mm2=protection.tolerable_current_a(k, 1, duration_s),
        tolerable_impulse_as=protection.tolerable_impulse_as(k, section, duration_s),
        tolerable_impulse_density_as_mm2=protection.tolerable_impulse_as(k, 1, duration_s),
        overloads=[_overload(circuit, insulation, cable, ampacity_a, load) for load in overloads],
        warnings=warnings,
        **(_fault_figures(plant, circuit, cable, fault, initial_c, warnings) if fault else {}),
    )


def standard_section_mm2(plant: Plant, circuit: Circuit, i2t_a2s: float) -> float | None:
    """The smallest that withstands the energy. Each has its own K: large PVC has a lower Tk."""
    for section in protection.STANDARD_SECTIONS_MM2[circuit.conductor]:
        if section >= protection.minimum_section_mm2(_k(plant, circuit, section), i2t_a2s):
            return float(section)
    return None


def _k(plant: Plant, circuit: Circuit, section_mm2: float) -> float:
    insulation = plant.insulation(circuit.model_copy(update={"section_mm2": section_mm2}))
    metal = METALS[circuit.conductor]
    return adiabatic.k_factor(metal, insulation.rated_c, insulation.short_circuit_c)


def _check(
    circuit: Circuit, insulation: Insulation, initial_c: float, overloads: Sequence[float]
) -> None:
    ambient_c = max(circuit.reference_ambient_c, hottest_ambient_c(circuit))
    if ambient_c >= insulation.rated_c:
        raise InputError(
            f"the ambient ({ambient_c:g} °C) must be below "
            f"the rated temperature ({insulation.rated_c:g} °C)"
        )
    if not -50 <= initial_c <= insulation.rated_c:
        raise InputError(
            f"the initial temperature must be from -50 °C to the rated {insulation.rated_c:g} °C, "
            f"not {initial_c:g}"
        )
    for load in overloads:
        if not 1 <= load <= 10:
            raise InputError(
                f"an overload is a multiple of the ampacity from 1 to 10, such as 1.2, not {load:g}"
            )


def _cable(plant: Plant, circuit: Circuit, insulation: Insulation) -> Cable | None:
    """None where the thermal model cannot be had: the withstand needs none."""
    rated = circuit.ampacity_a or circuit.construction or circuit.installation
    return plant.cable(circuit) if rated and insulation.curve is not None else None


def _stated_a(circuit: Circuit, insulation: Insulation) -> float | None:
    """The derated Iz of a circuit without a thermal model."""
    ambients_c = circuit.reference_ambient_c, hottest_ambient_c(circuit)
    factor = circuit.parallel * ambient_factor(insulation.rated_c, *ambients_c)
    return circuit.ampacity_a and circuit.ampacity_a * factor


def _fault_figures(
    plant: Plant,
    circuit: Circuit,
    cable: Cable | None,
    fault: Fault,
    initial_c: float,
    warnings: list[str],
) -> dict[str, float | None]:
    insulation, metal = plant.insulation(circuit), METALS[circuit.conductor]
    section, life_h = circuit.section_mm2, insulation.nominal_life_h
    k = _k(plant, circuit, section)
    figures: dict[str, float | None] = {
        "i2t_a2s": fault.i2t_a2s,
        "withstand_used": fault.i2t_a2s / (k * section) ** 2,
        "minimum_section_mm2": protection.minimum_section_mm2(k, fault.i2t_a2s),
        "standard_section_mm2": standard_section_mm2(plant, circuit, fault.i2t_a2s),
        "ti_c": initial_c,
    }
    if figures["standard_section_mm2"] is None:
        warnings.append("no standard section withstands this fault")
    final_c = adiabatic.final_temperature_c(metal, section, initial_c, fault.i2t_a2s)
    if final_c >= metal.melting_c:
        warnings.append("the fault would melt the conductor, so it has no temperature or cost")
        return figures
    figures["tf_c"] = final_c
    if final_c > insulation.short_circuit_c:
        warnings.append(
            f"the fault heats the conductor to {final_c:.0f} °C, past the "
            f"{insulation.short_circuit_c:g} °C up to which the ageing law holds; "
            "the cable may be destroyed, whatever loss of life is shown"
        )
    if insulation.curve is not None:
        rtc = insulation.curve.rtc(min(final_c, insulation.short_circuit_c), insulation.rated_c)
        figures["llr_h"] = loss_h = min(float(rtc) * fault.duration_s / 3600, life_h)
        if cable is not None:
            cooling_h = protection.cooling_loss_h(cable, initial_c, final_c)
            figures["cooling_h"] = min(cooling_h, life_h - loss_h)
    return figures


def _overload(
    circuit: Circuit,
    insulation: Insulation,
    cable: Cable | None,
    ampacity_a: float | None,
    load: float,
) -> Overload:
    unloaded_c = hottest_ambient_c(circuit) + (cable.modes.idle_rise_k if cable else 0.0)
    te_c = float(steady_temperature_c(load, insulation.rated_c - unloaded_c, unloaded_c))
    current_a = ampacity_a and load * ampacity_a
    if insulation.curve is None or te_c > insulation.short_circuit_c:
        return Overload(load, current_a, te_c, None, None)
    rtc = float(insulation.curve.rtc(te_c, insulation.rated_c))
    return Overload(load, current_a, te_c, rtc, EVENT_ALLOWANCE * insulation.nominal_life_h / rtc)
