"""What Iz and the time constant may be, given all that a record leaves in doubt."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from cablelife.config.circuit import Circuit
from cablelife.errors import InputError
from cablelife.estimate.doubt import SENSOR_DOUBT_K
from cablelife.physics.arrays import Array, Mask
from cablelife.physics.cable import Cable
from cablelife.studies.calibration.fit import Fit, Trial, fit, resistance_share, rms

LARGE_RISE = 0.5
"""Of the rated rise. From there on, a record may show whether the resistance's growth tells."""
_WRONG_AMBIENT_K = 3.0
_UNSEEN_DOUBT = 0.05
"""In Iz, for what else may change on the way to Tz, times the share of that way not measured."""
_DROP_FACTORS = {"stated": (0.75, 1.25), "assumed": (0.45, 1.75)}
_CLEARLY_BETTER = 0.7


class Range(NamedTuple):
    low: float
    best: float
    high: float


@dataclass(frozen=True)
class Findings:
    ampacity_a: Range
    """Of one cable, at Tz and the reference ambient."""
    time_constant_s: Range | None
    """None where the record does not show it, or the cable keeps its several modes."""
    ambient_error_k: float | None
    """How much warmer the cable's surroundings seem than the ambient, if clearly so."""
    slow_heating: bool
    """Whether a second, slower mode predicts the time held out clearly better."""


def find_ranges(trial: Trial, circuit: Circuit, held_out: Mask, conductor_k: Array) -> Findings:
    """`conductor_k` is the conductor's rise at each sample, as a plain fit has it.

    A hotter conductor has more resistance, but a hotter cable in air also sheds its heat more
    easily, which may make up for all of that. Unless the record shows which holds, the best Iz
    allows for the resistance in full, and the range reaches up to the Iz without it.
    """
    cable, warm = trial.cable, trial.with_warming()
    slower, warm_slower = _slower_mode(trial, held_out), _slower_mode(warm, held_out)
    free, warm_free = _with_free_ambient(trial, slower), _with_free_ambient(warm, warm_slower)
    error_k, warm_error_k = rms(free.errors_k), rms(warm_free.errors_k)
    warming = _warming_to_rated(trial, conductor_k)
    large = conductor_k.max() >= LARGE_RISE * cable.modes.rated_rise_k
    if large and min(error_k, warm_error_k) < _CLEARLY_BETTER * max(error_k, warm_error_k):
        warming = 1.0
        if warm_error_k < error_k:
            trial, slower = warm, warm_slower
    # A resistance that follows the temperature could otherwise pass for an error in the ambient.
    free = warm_free if warm_error_k < error_k else free

    whole = fit(trial)
    others, ambient_error_k = _with_other_ambients(trial, circuit, slower, free)
    one_mode = float(whole.gains[0])
    best = max(one_mode, _total_gain(fit(trial, extras=slower), slower)) if slower else one_mode
    gain = _range_around(
        best,
        whole.margins[0] / one_mode,
        [one_mode, *(_total_gain(found, slower) for found in others)],
        *_other_gains(trial, circuit, best, conductor_k),
    )
    ampacity_a = Range(
        ampacity_of(cable, gain.high * max(warming, 1)),
        ampacity_of(cable, gain.best * max(warming, 1)),
        ampacity_of(cable, gain.low * min(warming, 1)),
    )
    time_constant_s = _time_constant_range(trial, whole, others)
    return Findings(ampacity_a, time_constant_s, ambient_error_k, slow_heating=bool(slower))


def _total_gain(found: Fit, slower: Sequence[Array]) -> float:
    """With that of the slower mode, if there is one."""
    return float(found.gains[: 2 if slower else 1].sum())


def _range_around(best: float, margin: float, *doubts: Sequence[float]) -> Range:
    """Each doubt is some other values that may be true, and `margin` is in the logarithm.

    They are independent, so their logarithms add as squares.
    """
    logs = [np.log(np.maximum(doubt, 1e-9) / best) for doubt in doubts]
    down = math.hypot(margin, *(log.min(initial=0) for log in logs))
    up = math.hypot(margin, *(log.max(initial=0) for log in logs))
    return Range(best / math.exp(min(down, 10)), best, best * math.exp(min(up, 10)))


def _swings_k(trial: Trial) -> Array:
    return np.asarray(trial.with_starts.ambient_c - trial.with_starts.ambient_c.mean())


def _with_free_ambient(trial: Trial, slower: Sequence[Array]) -> Fit:
    """Its second gain is the rise that is left without load, which is the ambient's error."""
    swings_k = _swings_k(trial)
    return fit(trial, extras=[np.ones_like(swings_k), swings_k, *slower])


def _with_other_ambients(
    trial: Trial, circuit: Circuit, slower: Sequence[Array], free: Fit
) -> tuple[list[Fit], float | None]:
    """Fits with the lowest and the highest ambient that may be true, and its error if it has one.

    Where the `free` fit shows that error only vaguely, the ambient is taken to be as good as such
    values usually are. Neither fit trusts the ambient's swings, which a cable in the ground or
    behind a wall does not feel.
    """
    record, extras = trial.record, [*slower, _swings_k(trial)]
    error_k, margin_k = float(free.gains[1]), float(free.margins[1])
    if abs(error_k) - margin_k > _WRONG_AMBIENT_K:
        raise InputError(
            f"without load the sensor would read {abs(error_k):.0f} K "
            f"{'above' if error_k > 0 else 'below'} the ambient, so the ambient is not this "
            "cable's, or its surroundings warm too slowly for this record to show; measure the "
            "ambient beside the cable, and record for longer"
        )
    ends_k = np.array([error_k - margin_k, error_k + margin_k])
    if abs(error_k) < margin_k:
        usual_k = SENSOR_DOUBT_K if record.ambient_measured else circuit.ambient_doubt_k
        ends_k = ends_k.clip(min(-usual_k, error_k), max(usual_k, error_k))
    shifted = (replace(record, ambient_c=record.ambient_c + end_k) for end_k in ends_k)
    fits = [fit(Trial(each, trial.cable, trial.drop), extras=extras) for each in shifted]
    return fits, error_k if abs(error_k) - margin_k > SENSOR_DOUBT_K else None


def _slower_mode(trial: Trial, held_out: Mask) -> list[Array]:
    """The series that add a slower mode to a fit, if that clearly predicts better; else none.

    Two modes always fit better, and on a short record they can be far off.
    """
    judged = fit(trial, ~held_out)
    if judged.tau_s is None:
        return []
    best, least_k = [], _CLEARLY_BETTER * rms(judged.errors_k[held_out])
    for tau_s in judged.tau_s * 2.0 ** np.arange(2, 9):
        if 2 * tau_s > trial.known_s:
            break
        # Its state at the start is unknown, and dies away as the mode does.
        extras = [trial.response_k(trial.modes(tau_s)), np.exp(-trial.with_starts.time_s / tau_s)]
        rival = fit(trial, ~held_out, extras)
        if min(rival.gains[:2]) > 0 and (error_k := rms(rival.errors_k[held_out])) < least_k:
            best, least_k = extras, error_k
    return best


def ampacity_of(cable: Cable, gain: float) -> float:
    """Of one cable."""
    return cable.ampacity_a / cable.parallel / math.sqrt(gain)


def _other_gains(
    trial: Trial, circuit: Circuit, gain: float, conductor_k: Array
) -> list[list[float]]:
    """For the two doubts that no fit shows: the surface drop, and the rise that was not reached."""
    factors = _DROP_FACTORS["assumed" if circuit.surface_drop is None else "stated"]
    unseen = max(1 - float(conductor_k.max()) / trial.cable.modes.rated_rise_k, 0.0)
    return [
        [gain * (1 - trial.drop) / max(1 - factor * trial.drop, 0.01) for factor in factors],
        [gain / (1 + side * _UNSEEN_DOUBT * unseen) ** 2 for side in (-1, 1)],
    ]


def _warming_to_rated(trial: Trial, conductor_k: Array) -> float:
    """The conductor's resistance at Tz, over that in the record."""
    conductor_c = trial.samples.ambient_c + conductor_k
    # Least squares weights each sample by the square of its rise.
    measured_c = float(np.average(conductor_c, weights=conductor_k**2))
    return 1 / float(resistance_share(trial.cable, measured_c))


def _time_constant_range(trial: Trial, whole: Fit, others: list[Fit]) -> Range | None:
    """None for one that is far shorter than the samples' step, or not known to a factor of ten."""
    if whole.tau_s is None or 2 * whole.tau_s < np.median(np.diff(trial.samples.time_s)):
        return None
    taus_s = [found.tau_s for found in others if found.tau_s]
    range_s = _range_around(whole.tau_s, whole.margins[-1], taus_s)
    return range_s if range_s.high < 10 * range_s.low else None
