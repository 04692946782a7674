"""The three cyclic factors of one circuit under one shape of load."""

from dataclasses import dataclass

from cablelife.config.buried import rating_of
from cablelife.config.cable import emergency_c
from cablelife.config.circuit import Circuit
from cablelife.config.plant import Plant
from cablelife.errors import InputError
from cablelife.physics.cable import Cable
from cablelife.physics.cyclic import Cycle, periodic
from cablelife.physics.iec60287 import ContinuousRating
from cablelife.physics.iec60853 import FIT_LIMIT_K, cyclic_factor, fit_error_k
from cablelife.studies.rating.shape import Shape

_HIDDEN_PEAK_K = 2.0
_AMPACITY_AGREEMENT = 0.05


@dataclass(frozen=True)
class Rating:
    """Each factor is the load's peak over the ampacity."""

    circuit: Circuit
    shape: Shape
    cycle: Cycle
    continuous: ContinuousRating | None
    emergency_c: float
    by_iec: float | None
    by_temperature: float
    by_life: float

    @property
    def cable(self) -> Cable:
        return self.cycle.cable

    def named_factors(self) -> list[tuple[str, float | None]]:
        """The three factors, as tables and plots name them."""
        return [
            ("IEC 60853-2", self.by_iec),
            ("By temperature", self.by_temperature),
            ("By life (capped)" if self.capped(self.by_life) else "By life", self.by_life),
        ]

    def capped(self, factor: float) -> bool:
        """Whether the emergency limit is what stops a factor."""
        return factor >= self.cycle.factor_for_peak(self.emergency_c)

    def record(self) -> dict[str, object]:
        peak_c = self.cycle.peak_c
        return {
            "circuit": self.circuit.id,
            "ampacity_a": self.cable.ampacity_a,
            "cyclic_factor_iec": self.by_iec,
            "cyclic_factor_temperature": self.by_temperature,
            "cyclic_factor_life": self.by_life,
            "te_max_iec_c": None if self.by_iec is None else peak_c(self.by_iec),
            "te_max_temperature_c": peak_c(self.by_temperature),
            "te_max_life_c": peak_c(self.by_life),
            "life_above_tz_k": peak_c(self.by_life) - self.cable.rated_c,
            "life_capped": self.capped(self.by_life),
            "tz_c": self.cable.rated_c,
            "emergency_temperature_c": self.emergency_c,
            "thermal_model": self.circuit.thermal_model,
            "loss_factor": self.shape.loss_factor,
            "days": self.shape.days,
            "iec60287": None if self.continuous is None else terms_of(self.continuous),
        }

    def warnings(self) -> list[str]:
        return [*self.shape.notes, *self._of_the_model(), *self._of_the_load()]

    def _of_the_model(self) -> list[str]:
        if self.continuous is None:
            return []
        warnings, one_cable_a = [], self.cable.ampacity_a / self.cable.parallel
        if abs(one_cable_a / self.continuous.ampacity_a - 1) > _AMPACITY_AGREEMENT:
            warnings.append(
                f"The factors refer to the stated ampacity_a of {one_cable_a:g} A; IEC 60287 "
                f"gives {self.continuous.ampacity_a:.0f} A."
            )
        if self.circuit.thermal_model != "iec60853":
            warnings.append(
                f'The temperatures and the last two factors come from the "'
                f'{self.circuit.thermal_model}" model, which knows no soil; '
                'set thermal_model = "iec60853" to use it.'
            )
        elif (error_k := fit_error_k(self.continuous, self.cable.modes)) > FIT_LIMIT_K:
            warnings.append(
                f"For this cable the thermal model follows IEC 60853-2 only within {error_k:.1f} K."
            )
        return warnings

    def _of_the_load(self) -> list[str]:
        recorded_k, own = self.shape.recorded_rise_k, self.shape.own_factor
        if recorded_k is None or own is None:
            return []
        per_unit_k = (recorded_k - self.cable.modes.idle_rise_k) / own**2
        hidden_k = (per_unit_k - float(self.cycle.rises_k.max())) * self.by_temperature**2
        if hidden_k <= _HIDDEN_PEAK_K:
            return []
        return [
            "The conductor got hotter in these days than their hourly RMS currents explain: at "
            f"the rating by temperature it would pass Tz by about {hidden_k:.0f} K. If short peaks "
            "are usual, describe them in a --profile with finer steps."
            + (" The sensor may also read hotter than the model." if self.circuit.sensor else "")
        ]


def rate(plant: Plant, circuit: Circuit, shape: Shape) -> Rating:
    cable = plant.cable(circuit)
    cycle = periodic(cable, shape.load, shape.duration_s, shape.ambient_c)
    if cycle.peak_c(0) >= cable.rated_c:
        raise InputError(
            f'circuit "{circuit.id}": at an ambient of {shape.ambient_c.max():g} °C the cable '
            f"reaches its rated {cable.rated_c:g} °C without load"
        )
    continuous, by_iec = rating_of(circuit, cable.rated_c), None
    if continuous is not None:
        rated_k = cable.modes.rated_rise_k
        room = (rated_k + cable.reference_ambient_c - shape.ambient_c) / rated_k
        by_iec = cyclic_factor(continuous, shape.load, shape.duration_s, room)
    limit_c = emergency_c(circuit, plant.insulation(circuit))
    return Rating(
        circuit,
        shape,
        cycle,
        continuous,
        limit_c,
        by_iec,
        by_temperature=cycle.factor_for_peak(cable.rated_c),
        by_life=cycle.factor_for_rtc(1.0, limit_c),
    )


def terms_of(rating: ContinuousRating) -> dict[str, float]:
    """Of the hottest cable, under the standard's symbols."""
    return {
        "ampacity_a": rating.ampacity_a,
        "ys": rating.skin_effect,
        "yp": rating.proximity_effect,
        "r_ac_ohm_m": rating.ac_resistance_ohm_m,
        "lambda1": rating.screen_loss_factor,
        "wc_w_m": rating.conductor_loss_w_m,
        "ws_w_m": rating.screen_loss_w_m,
        "wd_w_m": rating.dielectric_loss_w_m,
        "t1_k_m_w": rating.t1_k_m_w,
        "t3_k_m_w": rating.t3_k_m_w,
        "t4_k_m_w": rating.t4_k_m_w,
        "screen_c": rating.screen_c,
        "surface_c": rating.surface_c,
    }
