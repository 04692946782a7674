"""A circuit's Iz and time constant from a record, and when a record cannot tell them."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from cablelife.config.circuit import Circuit
from cablelife.config.surface import surface_drop
from cablelife.errors import InputError
from cablelife.physics.arrays import Array, Mask
from cablelife.physics.cable import Cable
from cablelife.studies.calibration.fit import BLOCKS, Fit, Trial, fit, rms
from cablelife.studies.calibration.ranges import Findings, ampacity_of, find_ranges
from cablelife.studies.calibration.record import Record
from cablelife.times import DAY, SECOND, format_duration

Sensor = Literal["conductor", "surface"]

HOLD_OUT = 1 / 3
LEAST_RISE_K = 5.0
_LEAST_SAMPLES = 4 * BLOCKS
_LEAST_SPREAD = 0.1
_LEAST_BURIED_US = 14 * DAY
_WORST_ERROR = 0.15
"""Of the highest rise, on the time that was held out."""
_WIDEST_DOUBT = 0.5
_FURTHEST_RATIO = 4
_LEAST_DOUBT = 0.02


@dataclass(frozen=True)
class Calibration(Findings):
    trial: Trial
    as_measured_a: float
    """The Iz with which the counter's model fits the record best."""
    held_out: Mask
    judged: Fit
    """The fit that did not see the samples that are `held_out`."""
    configured_errors_k: Array
    pasted_errors_k: Array
    """With the results in the configuration."""
    highest_rise_k: float
    """The conductor's."""

    @property
    def rms_error_k(self) -> float:
        return rms(self.judged.errors_k[self.held_out])

    @property
    def ampacity_doubt(self) -> float:
        """In whole per cent, and wide enough for both ends of the range."""
        low, best, high = self.ampacity_a
        return math.ceil(100 * max(1 - low / best, high / best - 1, _LEAST_DOUBT)) / 100


def calibrate(
    circuit: Circuit, cable: Cable, record: Record, sensor: Sensor, hold_out: float = HOLD_OUT
) -> Calibration:
    """Judges a fit on the last share `hold_out` of the samples, and then fits them all.

    Raises InputError, with what is missing, for a record that cannot tell.
    """
    trial = Trial(record, cable, surface_drop(circuit, cable) if sensor == "surface" else 0.0)
    _check_record(trial, circuit)
    count = len(trial.index)
    held_out = np.arange(count) >= round(count * (1 - hold_out))
    judged, whole = fit(trial, ~held_out), fit(trial)
    rise_k = trial.samples.rise_k - whole.errors_k
    _check_fit(trial, whole, rms(judged.errors_k[held_out]), float(rise_k.max()))

    found = find_ranges(trial, circuit, held_out, conductor_k=rise_k / (1 - trial.drop))
    pasted_tau_s = found.time_constant_s.best if found.time_constant_s else None
    pasted_gain = (cable.ampacity_a / cable.parallel / found.ampacity_a.best) ** 2
    result = Calibration(
        **vars(found),
        trial=trial,
        as_measured_a=ampacity_of(cable, float(whole.gains[0])),
        held_out=held_out,
        judged=judged,
        configured_errors_k=trial.errors_k(None, np.ones(1)),
        pasted_errors_k=trial.errors_k(pasted_tau_s, np.array([pasted_gain])),
        highest_rise_k=float(rise_k.max()) / (1 - trial.drop),
    )
    if result.ampacity_doubt > _WIDEST_DOUBT:
        raise InputError(
            f"the record leaves Iz, of about {found.ampacity_a.best:.0f} A, in doubt by more than "
            f"{100 * _WIDEST_DOUBT:.0f} %; "
            "record for longer, with both heavy and light load and the ambient beside the cable"
        )
    return result


def _check_record(trial: Trial, circuit: Circuit) -> None:
    if len(trial.index) < _LEAST_SAMPLES:
        raise InputError(
            f"only {len(trial.index)} temperatures follow a known current and have an ambient; "
            f"a calibration needs {_LEAST_SAMPLES}"
        )
    if trial.load_spread < _LEAST_SPREAD:
        raise InputError(
            "the load is nearly constant, so its heat cannot be told from an error in the ambient; "
            "record both heavy and light load, or begin before the circuit is switched on"
        )
    if not np.ptp(trial.record.sensor_c[trial.index]):
        raise InputError("the temperature never changes; check the sensor and the column")
    if circuit.laying is not None and trial.known_s * SECOND < _LEAST_BURIED_US:
        raise InputError(
            f"the record covers {format_duration(trial.known_s * SECOND)}, and the soil takes "
            f"weeks to warm; a buried cable needs {format_duration(_LEAST_BURIED_US)}"
        )


def _check_fit(trial: Trial, whole: Fit, error_k: float, highest_k: float) -> None:
    if whole.gains[0] <= 0:
        raise InputError(
            "the sensor does not get warmer than the ambient as the current rises; check the "
            "columns, and that the ambient is that of the cable: the soil's if it is buried"
        )
    if highest_k < LEAST_RISE_K:
        raise InputError(
            f"the current warms the sensor by only {highest_k:.1f} K, and a calibration needs "
            f"{LEAST_RISE_K:g} K; record a time of heavier load, and check the ambient"
        )
    if error_k > _WORST_ERROR * highest_k:
        raise InputError(
            f"the fit is over {_WORST_ERROR * highest_k:.1f} K off on the time that it was not "
            "fitted to; check that the current, the ambient and the sensor belong to this cable "
            "and share a clock, and that the load also changes early in the record"
        )
    if not _FURTHEST_RATIO**-2 < whole.gains[0] < _FURTHEST_RATIO**2:
        raise InputError(
            f"the record fits an Iz of {ampacity_of(trial.cable, whole.gains[0]):.3g} A, which is "
            "nothing like the configured one; check the current's --unit and --scale"
        )
    if whole.tau_s and trial.known_s < whole.tau_s:
        raise InputError(
            f"the record covers {format_duration(trial.known_s * SECOND)}, which is too short to "
            "show where the temperature settles; record for several time constants, of about "
            f"{format_duration(whole.tau_s * SECOND)} each, "
            "and check that the sensor is on the cable"
        )
