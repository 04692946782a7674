"""A sensor on the cable: the temperature that it gives, and whether the count may rest on it.

The model runs on beside it, so that it can take over at any instant. The sensor is judged against
it only when a reading of any kind comes or a fault begins, and the verdict stands until the next.
So it does not matter where a step or an interval ends.
"""

from typing import NamedTuple

import numpy as np

from cablelife.counter.pieces import Pieces
from cablelife.counter.rules import Rules
from cablelife.counter.state import FaultLoad, Sensing, SensorState, Unchanged
from cablelife.physics.arrays import Array, Ints, Mask
from cablelife.physics.integration import Approach
from cablelife.physics.surface import inside_mode
from cablelife.times import MINUTE

LEAST_RISE_SHARE = 0.25
"""A sensor that shows less of the model's rise over the ambient is not on the cable."""
LOADED_RISE_K = 10.0
"""Under this rise, a sensor that reads the ambient may well be right."""
COLDEST_K = 30.0
"""Whatever the load, no cable is so far under its ambient."""
FROZEN_US = 30 * MINUTE
FROZEN_K = 10.0
"""A value is frozen if it has stood for so long, while the model has moved so far."""

_SETTLED = 1000.0
"""So many time constants leave nothing of an earlier load."""


class Judged(NamedTuple):
    counts: Mask
    """The pieces in which the count rests on the sensor."""
    after: Sensing


class Sensor:
    """One step's sensor. `start_c` is the Te that it gives at each piece's start, or NaN."""

    def __init__(self, rules: Rules, before: Sensing, pieces: Pieces, duration_s: Array) -> None:
        self._rules, self._before, self._pieces = rules, before, pieces
        self._drop = drop = rules.sensor_drop or 0.0
        self._value_c = np.full(len(duration_s), np.nan)
        if pieces.sensor_c is not None:
            self._value_c = pieces.sensor_c
        load_squared, known = pieces.load**2, pieces.known
        self._final_k = start_k = drop * rules.cable.modes.rated_rise_k * load_squared
        self._elapsed, self._end_k = np.ones(len(known)), None
        if drop and not rules.cable.steady:
            # The rise inside the cable is quick, so a load that follows a gap finds it settled.
            inside = inside_mode(rules.cable.modes, drop)
            course_k = inside.respond(
                np.array([start_k[0] if before.inside_k is None else before.inside_k]),
                np.where(known, load_squared, np.append(load_squared[1:], 0)),
                np.where(known, duration_s, _SETTLED * inside.taus_s[0]),
            )[0]
            start_k = np.where(known, course_k[:-1], start_k)
            self._elapsed = duration_s / inside.taus_s[0]
            self._end_k = float(course_k[-1]) if known[-1] else None
        self._start_k = start_k
        self.start_c: Array = self._value_c + start_k

    def in_place_of(self, model: Approach, counts: Mask) -> Approach:
        """The course of Te: the sensor's where it counts, and else the model's."""
        excess_k, elapsed = np.where(counts, 0, model.excess_k), model.elapsed.copy()
        excess_k[0, counts] = (self._start_k - self._final_k)[counts]
        elapsed[0, counts] = self._elapsed[counts]
        final_c = np.where(counts, self._value_c + self._final_k, model.final_c)
        return Approach(final_c, excess_k, elapsed)

    def judged(self, model_c: Array, readings_us: Ints, faults: list[FaultLoad]) -> Judged:
        """`model_c` is the model's Te at each piece's start."""
        pieces, before, value_c = self._pieces, self._before, self._value_c
        starts_us, holds = pieces.edges_us[:-1], ~np.isnan(value_c)
        in_fault, cooling = np.zeros((2, len(holds)), bool)
        for start_us, end_us, _ in faults:
            in_fault |= (starts_us >= start_us) & (starts_us < end_us)
            cooling |= (starts_us >= start_us) & (starts_us < end_us + self._rules.cooling_us)
        news = holds & np.isin(starts_us, np.append(readings_us, [f.start_us for f in faults]))
        at = np.flatnonzero(news)

        def standing(verdicts: Mask, earlier: bool) -> Mask:
            return np.asarray(np.append(earlier, verdicts)[news.cumsum()])

        rise_k = (model_c - pieces.ambient_c) * (1 - self._drop)
        least_k = np.where(rise_k >= LOADED_RISE_K, LEAST_RISE_SHARE * rise_k, -COLDEST_K)
        too_cool = standing((value_c - pieces.ambient_c < least_k)[at], before.too_cool)
        hotter = standing(((self.start_c > model_c) & ~in_fault)[at], before.hotter)
        stuck, unchanged = _frozen(
            before.unchanged, starts_us[at], value_c[at], model_c[at], pieces.known[at]
        )
        frozen = standing(stuck, before.unchanged.frozen)
        # A sensor is too slow for a fault, and without a current nothing shows that it is sound.
        only_if_hotter = cooling | ~pieces.known
        counts = holds & ~frozen & np.where(only_if_hotter, hotter, ~too_cool)

        state: SensorState = "standing_by" if only_if_hotter[-1] else "too_cool"
        if counts[-1]:
            state = "counting"
        elif not holds[-1]:
            state = "silent"
        elif frozen[-1]:
            state = "frozen"
        after = before._replace(
            state=state,
            sensor_c=float(value_c[-1]) if holds[-1] else None,
            inside_k=self._end_k,
            too_cool=bool(too_cool[-1]),
            hotter=bool(hotter[-1]),
            unchanged=unchanged,
        )
        return Judged(counts, after)


def _frozen(
    before: Unchanged, time_us: Ints, value_c: Array, model_c: Array, known: Mask
) -> tuple[Mask, Unchanged]:
    """Which of some values are frozen. Once found so, a value stays so until it changes."""
    earlier_c = np.nan if before.value_c is None else before.value_c
    time_us, value_c = np.append(before.since_us, time_us), np.append(earlier_c, value_c)
    model_c, index = np.append(before.model_c, model_c), np.arange(len(time_us))
    first = np.maximum.accumulate(index * np.append(True, value_c[1:] != value_c[:-1]))
    shows = (time_us - time_us[first] >= FROZEN_US) & (np.abs(model_c - model_c[first]) >= FROZEN_K)
    shows[0] = before.frozen
    shows[1:] &= known
    frozen = np.maximum.accumulate(np.where(shows, index, -1)) >= first
    if len(index) == 1:
        return frozen[1:], before
    last = first[-1]
    return frozen[1:], Unchanged(
        float(value_c[last]), int(time_us[last]), float(model_c[last]), bool(frozen[-1])
    )
