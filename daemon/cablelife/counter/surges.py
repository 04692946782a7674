"""Overloads that no cable would survive, which are more likely a wrong ratio (rule 9).

A surge is a run of readings over Iz. That it keeps the conductor over Tk for ten minutes is known
only afterwards, so the counter just reports it. Its caller then counts again from the surge's
start and names it as held, and all its time over Iz is time without a reading.
"""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from cablelife.counter.events import OverloadEvent
from cablelife.counter.state import Surge
from cablelife.physics.arrays import Array, Ints, Mask
from cablelife.physics.cable import Cable
from cablelife.physics.thermal import steady_temperature_c
from cablelife.times import MINUTE, SECOND

SURVIVED_US = 10 * MINUTE
"""No cable goes on carrying its load after so long over Tk."""
PAUSE_US = 20 * MINUTE
"""A surge goes on through a dip or a gap of this length."""

_OVER_IZ = 1 + 1e-9
_FORGOTTEN_AFTER = 20
"""So many time constants leave nothing of a surge's heat."""


class Unsurvivable(NamedTuple):
    start_us: int
    """Of the surge."""
    proved_us: int
    """No later reading has a part in the finding."""


def surges_in(
    edges_us: Ints, current_a: Array, cable: Cable, before: Surge | None, held_us: Collection[int]
) -> tuple[list[Surge], Mask | None]:
    """The surges of some pieces, from the one before them on, and the pieces that are held.

    `current_a` is NaN without a reading, and `held_us` are the starts of the held surges.
    """
    earlier = [before] if before else []
    high = np.flatnonzero(current_a > _OVER_IZ * cable.ampacity_a)
    if not high.size:
        return earlier, None
    starts_us, ends_us = edges_us[high], edges_us[high + 1]
    first = np.flatnonzero(np.append(True, starts_us[1:] - ends_us[:-1] > PAUSE_US))
    counts = np.diff(first, append=len(high))
    peaks_a = np.maximum.reduceat(current_a[high], first)
    bounds = starts_us[first].tolist(), ends_us[first + counts - 1].tolist(), peaks_a.tolist()
    surges = [Surge(*fields) for fields in zip(*bounds, strict=True)]
    if before and surges[0].start_us - before.end_us <= PAUSE_US:
        peak_a = max(before.i_max_a, surges[0].i_max_a)
        earlier, surges[0] = [], Surge(before.start_us, surges[0].end_us, peak_a)
    if not held_us:
        return earlier + surges, None
    surges = [surge._replace(held=surge.start_us in held_us) for surge in surges]
    held = np.zeros(len(current_a), bool)
    held[high] = np.repeat([surge.held for surge in surges], counts)
    return earlier + surges, held


def over_tk_since(edges_us: Ints, over_tk: Mask, since_us: int | None) -> Ints:
    """For each piece that is over Tk, since when that has been so without a break."""
    began = np.maximum.accumulate(np.where(over_tk, 0, np.arange(1, len(edges_us))))
    return np.asarray(np.append(since_us or edges_us[0], edges_us[1:])[began])


def unsurvivable(
    cable: Cable, surges: list[Surge], edges_us: Ints, loaded_over_tk: Mask, since_us: Ints
) -> list[Unsurvivable]:
    """The surges to hold. One that may owe its heat to another is left for the next count."""
    proved_us = np.maximum(since_us + SURVIVED_US, edges_us[:-1])
    proving = np.flatnonzero(loaded_over_tk & (proved_us < edges_us[1:]))
    latest = np.searchsorted([surge.start_us for surge in surges], proved_us[proving], "right") - 1
    memory_us = 0 if cable.steady else _FORGOTTEN_AFTER * max(cable.modes.taus_s) * SECOND
    found, warm_until_us = [], 0.0
    for index, at in zip(*np.unique(latest, return_index=True), strict=True):
        piece = proving[at]
        if index < 0 or (surge := surges[index]).held or surge.end_us < since_us[piece]:
            continue
        if surge.start_us >= warm_until_us:
            found.append(Unsurvivable(surge.start_us, int(proved_us[piece])))
        warm_until_us = surge.end_us + memory_us
    return found


def held_event(surge: Surge, cable: Cable) -> OverloadEvent:
    """Its temperature is the one that its peak would lead to, in the circuit's usual ambient."""
    base_c = cable.usual_ambient_c(np.array([surge.start_us]))[0] + cable.modes.idle_rise_k
    te_c = steady_temperature_c(surge.i_max_a / cable.ampacity_a, cable.modes.rated_rise_k, base_c)
    return {
        "kind": "overload",
        "time_us": surge.start_us,
        "end_us": surge.end_us,
        "duration_s": (surge.end_us - surge.start_us) / SECOND,
        "llr_h": 0.0,
        "te_max_c": min(float(te_c), cable.metal.melting_c),
        "i_max_a": surge.i_max_a,
        "standing": "held",
    }
