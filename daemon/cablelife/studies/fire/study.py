"""The fire study, from its inputs to its record."""

from dataclasses import dataclass

from cablelife.config.fire import Fire
from cablelife.errors import InputError
from cablelife.physics.fire import FireCable
from cablelife.physics.fire_curves import ROOM_C
from cablelife.studies.fire.exposure import Series
from cablelife.studies.fire.simulation import (
    WARMEST_ROOM_C,
    Exposure,
    Fit,
    History,
    fit_diffusivity,
    simulate,
)


@dataclass(frozen=True)
class Study:
    settings: Fire
    conductor: str
    cable: FireCable
    exposure: Exposure
    initial_c: float
    history: History
    fit: Fit | None
    warnings: list[str]

    @property
    def record(self) -> dict[str, object]:
        fit = self.fit
        return {
            "failure_time_s": self.history.failure_time_s,
            "failure_c": self.cable.failure_c,
            "insulation_max_c": self.insulation_max_c,
            "model": self.settings.chosen_model,
            "exposure": self.exposure.name,
            "duration_s": self.exposure.end_s - self.exposure.start_s,
            "initial_c": self.initial_c,
            "fit": fit and {"mixed_diffusivity_m2_s": fit.diffusivity_m2_s, "rms_k": fit.rms_k},
            "warnings": self.warnings,
        }

    @property
    def insulation_max_c(self) -> float:
        """Up to the failure."""
        return min(float(self.history.insulation_c.max()), self.cable.failure_c)


def run_study(
    settings: Fire,
    conductor: str,
    insulation: str,
    exposure: Exposure,
    initial_c: float | None,
    measured: Series | None,
    notes: list[str],
) -> Study:
    """`notes` are what the reading of the files had to say."""

    def cable_with(diffusivity_m2_s: float) -> FireCable:
        changed = settings.model_copy(update={"mixed_diffusivity_m2_s": diffusivity_m2_s})
        return changed.cable(conductor, insulation)

    cable, fit = settings.cable(conductor, insulation), None
    if initial_c is None:
        initial_c = _initial_c(exposure, measured)
    if not -90 <= initial_c < cable.failure_c:
        raise InputError(
            f"the cable starts at {initial_c:g} °C; --initial-c must be from -90 °C to below "
            f"the failure temperature ({cable.failure_c:g} °C)"
        )
    if measured:
        if settings.chosen_model != "layered":
            raise InputError("--fit needs --model layered; THIEF has no mixed layer")
        if measured.name == exposure.name:
            raise InputError(f"{measured.name} is the exposure; name another with --measured")
        try:
            fit = fit_diffusivity(
                cable_with, exposure, initial_c, measured.time_s, measured.temperature_c
            )
        except ValueError as error:
            raise InputError(f"{measured.name}: {error}") from None
        cable = cable_with(fit.diffusivity_m2_s)
    history = simulate(cable, exposure, initial_c)
    warnings = [*dict.fromkeys(notes), *_cautions(settings, cable, history, fit)]
    return Study(settings, conductor, cable, exposure, initial_c, history, fit, warnings)


def _initial_c(exposure: Exposure, measured: Series | None) -> float:
    if measured and measured.time_s[0] <= exposure.start_s:
        return measured.exposure(None).at_c(exposure.start_s)
    first_c = exposure.at_c(exposure.start_s)
    return first_c if first_c <= WARMEST_ROOM_C else ROOM_C


def _cautions(settings: Fire, cable: FireCable, history: History, fit: Fit | None) -> list[str]:
    cautions = []
    if settings.failure_c is None:
        cautions.append(
            f"the failure temperature is assumed to be {cable.failure_c:g} °C; give your cable's "
            "with --failure-c (thermoplastic 200, XLPE in a PVC sheath 233, thermoset 400)"
        )
    if history.failure_time_s is None and history.exposure_c[-1] > cable.failure_c:
        cautions.append(
            f"the exposure ends at {history.exposure_c[-1]:.0f} °C, which would make the cable "
            "fail later; a longer --duration shows when"
        )
    elif (
        history.failure_time_s is None
        and history.insulation_c[-1] > history.insulation_c[-2] + 1e-3
    ):
        cautions.append("the cable is still warming when the exposure ends")
    if cable.surface is None:
        cautions.append(
            "a fixed surface predicts published furnace tests 58 % too early on average"
        )
    if fit and fit.at_limit:
        cautions.append(
            "the fitted diffusivity is at the end of its range, so the measurement does not "
            "determine it; check the dimensions and the exposure"
        )
    if fit and fit.rms_k > 10:
        cautions.append(f"the fit is poor: it misses the measurement by {fit.rms_k:.0f} K (RMS)")
    return cautions
