"""A cable's life so far, cut into stretches with their measured and their unmeasured hours."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from cablelife.counter.rules import Periods
from cablelife.counter.state import State, opening
from cablelife.times import DAY, HOUR, YEAR, ceil_to

STRETCH_US = 28 * DAY
"""Monitored time is cut at the multiples of this, for which the ledger keeps the state."""


class Stretch(NamedTuple):
    start_us: int
    end_us: int
    measured_h: float
    """In service."""
    unmeasured_h: float
    frozen_h: float = 0.0
    """With readings from a frozen meter. It is part of neither of the others."""

    @property
    def middle_us(self) -> int:
        return (self.start_us + self.end_us) // 2

    @property
    def has_readings(self) -> bool:
        return self.measured_h > 1e-6


def unmeasured_h(state: State) -> float:
    """The hours in service without a reading, but for those that `initial_life_loss` stands for."""
    return state.guessed_h + _silent_h(state)


def without_frozen(state: State, frozen_h: float, loss_h: float) -> State:
    """The state as if a frozen meter had been silent."""
    if not frozen_h:
        return state
    normal_h, *others_h = state.loss_h
    measured_h = state.measured_h - frozen_h
    return replace(state, measured_h=measured_h, loss_h=(normal_h - loss_h, *others_h))


def cuts_us(state: State, changed_us: int | None) -> list[int]:
    """The instants at which `stretches_of` wants the counter's earlier states."""
    first_us = state.first_reading_us or state.time_us
    cuts = {*range(ceil_to(first_us, STRETCH_US), state.time_us, STRETCH_US), changed_us or 0}
    return sorted(cut for cut in cuts if first_us < cut < state.time_us)


def stretches_of(
    state: State, earlier: Sequence[State], outages: Periods, changed_us: int | None
) -> list[Stretch]:
    """The years before monitoring, and then the time between the states, in order."""
    first_us = state.first_reading_us or state.time_us
    past = _years_before(state.born_us, first_us, outages, changed_us) if state.guessed_h else []
    marks = [(first_us, 0.0, 0.0)] + [
        (then.time_us, then.measured_h - then.idle_h, _silent_h(then))
        for then in (*earlier, state)
        if then.time_us > first_us
    ]
    return past + [
        Stretch(start_us, end_us, measured_h - measured_before_h, silent_h - silent_before_h)
        for (start_us, measured_before_h, silent_before_h), (end_us, measured_h, silent_h) in (
            pairwise(marks)
        )
        if end_us > start_us
    ]


def _silent_h(state: State) -> float:
    first_us = state.first_reading_us or state.time_us
    return max((state.time_us - first_us) / HOUR - state.measured_h, 0.0)


def _years_before(
    born_us: int, first_us: int, outages: Periods, changed_us: int | None
) -> list[Stretch]:
    cuts = {*range(born_us, first_us, YEAR), first_us, changed_us or first_us}
    in_service_h = {
        cut: opening(cut, born_us, None, outages).guessed_h
        for cut in sorted(cuts)
        if born_us <= cut <= first_us
    }
    return [
        Stretch(start_us, end_us, 0.0, in_service_h[end_us] - in_service_h[start_us])
        for start_us, end_us in pairwise(in_service_h)
    ]
