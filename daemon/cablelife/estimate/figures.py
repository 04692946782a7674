"""The estimate's fields of the status record, its verdict, and its course from here on."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cablelife.counter.state import State
from cablelife.counter.status import (
    HORIZON_US,
    BareStatus,
    Estimate,
    Verdict,
    end_date,
    end_of_life_us,
)
from cablelife.estimate.basis import Basis, Range
from cablelife.estimate.knowledge import Knowledge
from cablelife.estimate.stretches import unmeasured_h, without_frozen
from cablelife.physics.arrays import Array, Ints
from cablelife.times import DAY, FOREVER, HOUR, parse_time

NO_ESTIMATE = Estimate(
    verdict="unknown",
    ll_estimate_h=None,
    ll_estimate_low_h=None,
    ll_estimate_high_h=None,
    rl_estimate_percent=None,
    rl_estimate_low_percent=None,
    rl_estimate_high_percent=None,
    end_of_life_estimate=None,
    end_of_life_earliest=None,
    rtc_estimate=None,
    unmeasured_h=None,
    silent_share=None,
    main_doubt=None,
)

Paces = Sequence[tuple[int, float]]
"""The RTC from each time on."""


class Projection(NamedTuple):
    """The life left at times to come, in per cent of Dn. It goes on below zero."""

    time_us: Ints
    low_percent: Array
    percent: Array
    high_percent: Array


def estimate_of(
    basis: Basis | None,
    state: State,
    knowledge: Knowledge,
    nominal_h: float,
    initial_loss_h: float = 0.0,
    fault_pace: float = 0.0,
) -> Estimate:
    """The state may be later than the basis: what was measured since is added as it is."""
    if basis is None or basis.born_us != state.born_us:
        return NO_ESTIMATE
    state = without_frozen(state, basis.frozen_h, basis.frozen_loss_h)
    now_us, unknown_h = state.time_us, unmeasured_h(state)
    # Late readings may have filled some of the time that the basis charged.
    standing = min(unknown_h / basis.unmeasured_h, 1) if basis.unmeasured_h else 0.0
    since_h = max(unknown_h - basis.unmeasured_h, 0)
    sure_h = initial_loss_h + state.losses["ll_fault_h"]
    lost_h = Range._make(
        sure_h + state.load_loss_h * factor + standing * carried_h + since_h * pace
        for factor, carried_h, pace in zip(
            basis.measured_factor, basis.carried_h, basis.silent_pace, strict=True
        )
    )
    best = [(time_us, pace.best + fault_pace) for time_us, pace in basis.coming]
    worst = [(time_us, pace.high + fault_pace) for time_us, pace in basis.coming]
    end_us = _end_us(now_us, nominal_h - lost_h.best, best)
    earliest_us = _end_us(now_us, nominal_h - lost_h.high, worst)

    def passes(loss_h: float, ends_us: int | None) -> bool:
        has_pace = (state.measured_h - state.idle_h) * HOUR >= knowledge.least_data_us
        soon = has_pace and ends_us is not None and ends_us <= now_us + knowledge.horizon_us
        return soon or nominal_h - loss_h < knowledge.act_below_h

    verdict: Verdict = "watch" if passes(lost_h.high, earliest_us) else "fine"
    return Estimate(
        verdict="act" if passes(lost_h.best, end_us) else verdict,
        ll_estimate_h=lost_h.best,
        ll_estimate_low_h=lost_h.low,
        ll_estimate_high_h=lost_h.high,
        rl_estimate_percent=100 * (nominal_h - lost_h.best) / nominal_h,
        rl_estimate_low_percent=100 * (nominal_h - lost_h.high) / nominal_h,
        rl_estimate_high_percent=100 * (nominal_h - lost_h.low) / nominal_h,
        end_of_life_estimate=end_date(end_us),
        end_of_life_earliest=end_date(earliest_us),
        rtc_estimate=best[0][1],
        unmeasured_h=unknown_h,
        silent_share=basis.silent_share,
        main_doubt=basis.main_doubt,
    )


def left_if_overtaken(status: BareStatus, knowledge: Knowledge, now_us: int) -> float | None:
    """The per cent left now, for an old record whose pace would since have taken it to "act"."""
    left_percent, end = status["rl_estimate_percent"], status["end_of_life_estimate"]
    since_us, nominal_h = now_us - parse_time(status["time"]), status["nominal_life_h"]
    if left_percent is None or status["verdict"] == "act" or since_us < DAY:
        return None
    left_h = nominal_h * left_percent / 100 - since_us / HOUR * (status["rtc_estimate"] or 0)
    end_us = parse_time(end) if end else FOREVER
    if left_h >= knowledge.act_below_h and end_us > now_us + knowledge.horizon_us:
        return None
    return 100 * left_h / nominal_h if end_us > now_us else 0.0


def projection(status: BareStatus, basis: Basis | None, ahead_us: int) -> Projection | None:
    """The estimate and its range from the status's time on, if the load goes on as expected."""
    left = [
        status["rl_estimate_high_percent"],
        status["rl_estimate_percent"],
        status["rl_estimate_low_percent"],
    ]
    if basis is None or status["rtc_estimate"] is None:
        return None
    now_us = parse_time(status["time"])
    starts_us = np.array([start_us for start_us, _ in basis.coming])
    paces = np.array([pace for _, pace in basis.coming])
    paces += status["rtc_estimate"] - basis.coming[0][1].best  # that of repeated faults
    time_us = np.union1d(
        np.linspace(0, ahead_us, 101).astype(np.int64) + now_us,
        starts_us[(starts_us > now_us) & (starts_us < now_us + ahead_us)],
    )
    in_force = np.maximum(starts_us.searchsorted(time_us[:-1], "right") - 1, 0)
    loss_h = np.zeros((len(time_us), 3))
    loss_h[1:] = (np.diff(time_us)[:, None] / HOUR * paces[in_force]).cumsum(0)
    high, best, low = (np.array(left) - 100 * loss_h / status["nominal_life_h"]).T
    return Projection(time_us, low, best, high)


def _end_us(now_us: int, left_h: float, paces: Paces) -> int | None:
    """When so much life is used up; None beyond the horizon of the status record."""
    time_us = now_us
    for (_, pace), until_us in zip(paces, [*(t for t, _ in paces[1:]), FOREVER], strict=True):
        end_us = end_of_life_us(time_us, left_h, pace)
        if end_us is not None and end_us <= until_us:
            return end_us if end_us <= now_us + HORIZON_US else None
        left_h -= pace * max(until_us - time_us, 0) / HOUR
        time_us = max(until_us, time_us)
    return None
