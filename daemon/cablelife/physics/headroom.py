"""How much more a cable can carry from its present thermal state.

`theta_k` is each mode's rise, and currents are the circuit's. The ambient is taken to stay as it
is. These run for every circuit in every interval, so a single mode avoids numpy.
"""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from cablelife.physics.arrays import Array, Floats
from cablelife.physics.cable import Cable

# A cable at exactly Iz tends to Tz without reaching it; rounding must not decide otherwise.
_ROUNDING_K = 1e-9
_STEPS_PER_DECADE = 16
_LEAST_RISE_K = 10.0


def sensed_gain(rise_k: Floats, excess_k: Floats) -> Floats:
    """The factor on the model's rise if a sensor's excess over it grows with the load.

    That is so in a blocked duct. A smaller rise counts as 10 K, or a sensor's own error would
    make an idle cable seem to have no room at all.
    """
    return 1 + excess_k / np.maximum(rise_k, _LEAST_RISE_K)


def time_to_rated_s(
    cable: Cable, theta_k: Sequence[float], ambient_c: float, current_a: float
) -> float | None:
    """The time to Tz at a constant current: 0 at or above Tz, None if it is never reached."""
    modes = cable.modes
    room_k = cable.rated_c - ambient_c - modes.idle_rise_k
    load_squared = (current_a / cable.ampacity_a) ** 2
    final_k = modes.rated_rise_k * load_squared
    now_k = final_k if cable.steady else sum(theta_k)
    if now_k >= room_k - _ROUNDING_K:
        return 0.0
    if not cable.steady and len(theta_k) > 1:
        excess_k = np.asarray(theta_k) - modes.rises[:, 0] * load_squared
        return _first_crossing_s(modes.taus_s, excess_k, room_k - final_k + _ROUNDING_K)
    if final_k <= room_k + _ROUNDING_K:
        return None
    return modes.taus_s[0] * math.log((final_k - now_k) / (final_k - room_k))


def current_for_a(
    cable: Cable, theta_k: Sequence[float], ambient_c: float, duration_s: float
) -> float:
    """The highest constant current that keeps the conductor within Tz for a time from now.

    A conductor that is above Tz gets no hotter, and is back at Tz by the end; the result is 0 if
    it cannot cool so far.
    """
    modes = cable.modes
    room_k = cable.rated_c - ambient_c - modes.idle_rise_k
    if cable.steady:
        load_squared = room_k / modes.rated_rise_k
    elif len(theta_k) == 1:
        approach = -math.expm1(-duration_s / modes.taus_s[0])
        load_squared = (room_k - theta_k[0] * (1 - approach)) / (modes.rises_k[0] * approach)
    else:
        # Fast modes can heat while slow ones cool, so the peak need not come at the end.
        keep = _decay(modes.taus_s, duration_s)[1]
        rooms_k = np.full(len(keep), max(room_k, sum(theta_k)))
        rooms_k[-1] = room_k
        gained_k = modes.rated_rise_k - keep @ modes.rises[:, 0]
        load_squared = float(((rooms_k - keep @ np.asarray(theta_k)) / gained_k).min())
    return cable.ampacity_a * math.sqrt(max(load_squared, 0.0))


@lru_cache(maxsize=256)
def _decay(taus_s: tuple[float, ...], end_s: float) -> tuple[Array, Array]:
    """Times that grow by a constant ratio up to `end_s`, and what each mode keeps at each."""
    start_s = min(*taus_s, end_s) / 10
    times_s = np.geomspace(
        start_s, end_s, math.ceil(_STEPS_PER_DECADE * math.log10(end_s / start_s))
    )
    return times_s, np.exp(-times_s[:, None] / np.array(taus_s))


def _first_crossing_s(taus_s: tuple[float, ...], excess_k: Array, level_k: float) -> float | None:
    """When the sum of the decaying excesses first passes a level that it starts below."""
    times_s, keep = _decay(taus_s, 30 * max(taus_s))
    passed = keep @ excess_k > level_k
    first = int(passed.argmax())
    if not passed[first]:
        return None
    fine_s = np.linspace(times_s[first - 1] if first else 0.0, times_s[first], 33)
    sums_k = np.exp(-fine_s[:, None] / np.array(taus_s)) @ excess_k
    return float(np.interp(level_k, np.maximum.accumulate(sums_k), fine_s))
