"""Charging the unmeasured time, and the time to come, from the measured duty."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from cablelife.counter.spans import Spans
from cablelife.counter.state import State
from cablelife.counter.status import MainDoubt
from cablelife.estimate.doubt import CAPS, SENSOR_DOUBT_K, Caps, Doubts, Load
from cablelife.estimate.duty import Duty, duty_of, settled, silent_share, usual_duty
from cablelife.estimate.knowledge import Knowledge
from cablelife.estimate.seasons import over_the_year, season_weight
from cablelife.estimate.stretches import Stretch, unmeasured_h
from cablelife.physics.arrays import Array
from cablelife.physics.cable import Cable
from cablelife.physics.protection import TOLERABLE_OVERLOAD
from cablelife.times import HOURS_PER_YEAR, YEAR

LEAST_MEASURED_H = 24 - 1e-6

_YEARS_AHEAD = np.append(np.arange(0, 30), np.arange(30, 101, 5))

Hours = Callable[[Sequence[Stretch]], Spans]
"""Gives the MEASURED_HOUR rows of some stretches."""


class Range(NamedTuple):
    low: float
    best: float
    high: float


@dataclass(frozen=True)
class Basis:
    """The slow part of an estimate. The ledger stores it as JSON, and can make it again."""

    born_us: int
    unmeasured_h: float
    carried_h: Range
    """The life that those unmeasured hours cost."""
    silent_pace: Range
    """The RTC of a silence from now on."""
    measured_factor: Range
    """On the measured loss, for the doubt in Iz and in the ambient."""
    coming: list[tuple[int, Range]]
    """The RTC from each time on; the first is the present one."""
    main_doubt: MainDoubt
    silent_share: float
    """Of the recent stretches that have readings."""
    frozen_h: float = 0.0
    frozen_loss_h: float = 0.0
    """The measured time that is taken as unmeasured, and what the count has charged for it."""


class _Sample(NamedTuple):
    """Up to a year of measured hours, all from one side of the change of load."""

    duty: Duty
    measured: Duty
    """Just as it was measured: with a lone overload, and without time off."""
    before_change: bool
    measured_h: float
    silent_share: float


class _Charge(NamedTuple):
    """Unmeasured hours that are charged from one duty, each lot with its factor on the current."""

    duty: Duty
    load: Load
    factors: Array
    hours: Array


def basis_of(
    cable: Cable,
    state: State,
    stretches: Sequence[Stretch],
    hours: Hours,
    knowledge: Knowledge,
    caps: Caps = CAPS,
    hours_now: Hours | None = None,
    sensor_drop: float = 0.0,
) -> Basis | None:
    """None until a day in service is measured.

    Where the cable's parameters have changed, `hours_now` gives the hours as they would age it now.
    """
    samples = _samples(cable, stretches, hours, knowledge)
    if not samples:
        return None
    charges = _charges(stretches, samples, knowledge)
    sensed = min(state.sensed_h / state.measured_h, 1)
    sensor_k = min(SENSOR_DOUBT_K, knowledge.ambient_doubt_k)
    ambient_k = sensed * sensor_k + (1 - sensed) * knowledge.ambient_doubt_k
    doubts = Doubts(knowledge.ampacity_doubt, ambient_k, caps=caps, sensor_drop=sensor_drop)

    def width_h(doubts: Doubts, known_loads: Sequence[Load] = ()) -> float:
        known = [c._replace(load=Load.MEASURED) if c.load in known_loads else c for c in charges]
        carried_h, factor = _carried_h(known, doubts), _measured_factor(samples, doubts)
        return carried_h.high - carried_h.low + state.load_loss_h * (factor.high - factor.low)

    widths_h: dict[MainDoubt, float] = {
        "ampacity": width_h(replace(doubts, ampacity=0)),
        "ambient": width_h(replace(doubts, ambient_k=sensor_k)),
        "seasons": width_h(replace(doubts, seasons=False)),
        "history": width_h(doubts, (Load.UNKNOWN, Load.DIFFERENT, Load.TOLD)),
        "gaps": width_h(doubts, (Load.GAP,)),
    }
    latest = (_samples(cable, stretches, hours_now, knowledge) if hours_now else samples)[-1]
    (silent_pace,) = _paces(latest.duty, np.ones(1), Load.GAP, doubts)
    if knowledge.off_when_silent:
        (silent_pace,) = _paces(latest.duty, np.zeros(1), Load.MEASURED, doubts)
    return Basis(
        state.born_us,
        unmeasured_h(state),
        _carried_h(charges, doubts),
        silent_pace,
        _measured_factor(samples, doubts),
        _coming(latest, state.time_us, knowledge, doubts),
        main_doubt=min(widths_h, key=widths_h.__getitem__),
        silent_share=0.0 if knowledge.off_when_silent else latest.silent_share,
    )


def _samples(
    cable: Cable, stretches: Sequence[Stretch], hours: Hours, knowledge: Knowledge
) -> list[_Sample]:
    """The first and the last measured year, on each side of a change of load, oldest first.

    The years between them are left unread, so that the work does not grow with the history.
    """
    samples = []
    for before in (True, False):
        side = [s for s in stretches if s.has_readings and _is_before(s, knowledge) == before]
        total_h = sum(stretch.measured_h for stretch in side)
        if total_h < LEAST_MEASURED_H:
            continue
        for order in (1, -1) if total_h > HOURS_PER_YEAR + 1 else (1,):
            so_far_h = np.cumsum([stretch.measured_h for stretch in side[::order]])
            chosen = side[::order][: so_far_h.searchsorted(HOURS_PER_YEAR) + 1][::order]
            rows = hours(chosen)[::order]
            rows = rows[rows["length_h"].cumsum() <= HOURS_PER_YEAR + 1]
            if not len(rows):
                continue
            rows = settled(cable, rows)
            silent_h = sum(stretch.unmeasured_h for stretch in chosen)
            share = silent_h / (silent_h + sum(stretch.measured_h for stretch in chosen))
            duty = usual_duty(cable, rows, share if knowledge.off_when_silent else 0.0)
            measured = duty_of(cable, rows) if knowledge.off_when_silent else duty.worst or duty
            duty = over_the_year(duty, rows["time_us"])
            often = min(share, silent_share(rows))
            samples.append(_Sample(duty, measured, before, rows["length_h"].sum(), often))
    return samples


def _is_before(stretch: Stretch, knowledge: Knowledge) -> bool:
    return knowledge.changed_us is not None and stretch.middle_us < knowledge.changed_us


def _charges(
    stretches: Sequence[Stretch], samples: Sequence[_Sample], knowledge: Knowledge
) -> list[_Charge]:
    """Each stretch is charged from the sample nearest in time, on its own side of the change."""
    lots: defaultdict[tuple[int, Load], defaultdict[float, float]]
    lots = defaultdict(lambda: defaultdict(float))
    for stretch in stretches:
        if stretch.unmeasured_h + stretch.frozen_h < 1e-6:
            continue
        before, time_us = _is_before(stretch, knowledge), stretch.middle_us
        *_, index = min(
            (sample.before_change != before, abs(sample.duty.middle_us - time_us), index)
            for index, sample in enumerate(samples)
        )
        factor, load = _compared(samples[index], time_us, knowledge)
        weight = season_weight(samples[index].duty, stretch.start_us, stretch.end_us)
        if stretch.frozen_h:  # the meter was not silent, so the circuit was not off
            lots[index, Load.GAP if stretch.has_readings else load][factor] += (
                weight * stretch.frozen_h
            )
        if stretch.has_readings and knowledge.off_when_silent:
            factor, load = 0.0, Load.MEASURED
        elif stretch.has_readings:
            load = Load.GAP
        lots[index, load][min(factor, _tripping_factor(samples[index].duty))] += (
            weight * stretch.unmeasured_h
        )
    return [
        _Charge(samples[index].duty, load, np.array(list(lot)), np.array(list(lot.values())))
        for (index, load), lot in lots.items()
    ]


def _compared(sample: _Sample, time_us: int, knowledge: Knowledge) -> tuple[float, Load]:
    """The current at some time over that of a sample, and how well that is known."""
    factor = (1 + (knowledge.growth or 0)) ** ((time_us - sample.duty.middle_us) / YEAR)
    before = knowledge.changed_us is not None and time_us < knowledge.changed_us
    if before != sample.before_change:
        if knowledge.load_before is None:
            return factor, Load.DIFFERENT
        if before:
            return factor * knowledge.load_before, Load.TOLD
        if knowledge.load_before:
            return factor / knowledge.load_before, Load.TOLD
        return factor, Load.DIFFERENT
    told = knowledge.growth is not None or (knowledge.changed_us is not None and not before)
    return factor, Load.TOLD if told else Load.UNKNOWN


def _tripping_factor(duty: Duty) -> float:
    """No load is scaled past the peak at which the protection must open."""
    return max(TOLERABLE_OVERLOAD / max(duty.peak_load, 1e-9), 1)


def _paces(duty: Duty, factors: Array, load: Load, doubts: Doubts) -> list[Range]:
    best = duty.pace(factors[:, None] ** 2 * duty.rise_k)
    low = doubts.pace(duty, factors, load, -1)
    high = doubts.pace(duty, factors, load, 1)
    if duty.worst:
        high = np.maximum(high, doubts.pace(duty.worst, factors, load, 1))
    return [Range(*paces) for paces in np.array((low, best, high)).T.tolist()]


def _carried_h(charges: Sequence[_Charge], doubts: Doubts) -> Range:
    total_h = np.zeros(3)
    for duty, load, factors, hours in charges:
        total_h += hours @ np.array(_paces(duty, factors, load, doubts))
    return Range(*total_h.tolist())


def _measured_factor(samples: Sequence[_Sample], doubts: Doubts) -> Range:
    loss_h = _carried_h(
        [_Charge(s.measured, Load.MEASURED, np.ones(1), np.array([s.measured_h])) for s in samples],
        doubts,
    )
    return Range(loss_h.low / loss_h.best, 1.0, loss_h.high / loss_h.best)


def _coming(
    sample: _Sample, now_us: int, knowledge: Knowledge, doubts: Doubts
) -> list[tuple[int, Range]]:
    """The pace of the latest duty from now on. A growing load has one for each step ahead."""
    starts_us = {now_us, max(now_us, knowledge.changed_us or 0)}
    if knowledge.growth:
        starts_us |= {now_us + int(years) * YEAR for years in _YEARS_AHEAD}
    ordered = sorted(starts_us)
    middles_us = [(a + b) // 2 for a, b in zip(ordered, [*ordered[1:], ordered[-1]], strict=True)]
    factors = np.array([_compared(sample, time_us, knowledge)[0] for time_us in middles_us])
    factors = np.minimum(factors, _tripping_factor(sample.duty))
    return list(zip(ordered, _paces(sample.duty, factors, Load.COMING, doubts), strict=True))
