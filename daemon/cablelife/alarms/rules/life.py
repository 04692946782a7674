"""The alarms on how much life is left. They read the status record alone."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from cablelife.alarms.machine import CLEAR, QUIET, UNKNOWN, Finding, Outcome
from cablelife.alarms.wording import life, message, share
from cablelife.config.alarms import Alarms
from cablelife.config.circuit import Circuit
from cablelife.counter.status import BareStatus, end_of_life_us
from cablelife.estimate.wording import life_left, narrowing
from cablelife.ledger.store.alarms import Alarm
from cablelife.times import HOUR, HOURS_PER_YEAR, format_duration, format_time, parse_time

_HYSTERESIS = 0.05
"""A figure must get back past its threshold by this share of the threshold."""
_HORIZON_HYSTERESIS = 0.25
"""Wider, because the pace moves with each week's load."""
_SEVERITIES = ("", "warning", "critical")
_WEEK_H = 168
_ESTIMATE_DUE_H = 26
"""With so much measured, a status without an estimate is only waiting for it."""
_MUCH_UNMEASURED = 0.1
"""Of the age. With less, an open range is no question of history."""


class _Prospect(NamedTuple):
    """One view of a cable's life."""

    left_h: float
    end_us: int | None
    """None where it is far off, or where too little is measured for a pace."""


def judge(
    circuit: Circuit, status: BareStatus, time_us: int, alarms: Mapping[str, Alarm]
) -> dict[str, Outcome]:
    """The estimate raises `residual_life` and `end_of_life`; its bad end, `history_unknown`."""
    limits = circuit.alarms
    outcomes: dict[str, Outcome] = {
        "overcurrent_allowance": _overcurrents(
            circuit, status, alarms.get("overcurrent_allowance", QUIET)
        )
    }
    in_service_h = status["rtc_mean_over_h"] or status["measured_h"]
    if status["ll_estimate_h"] is None and in_service_h >= _ESTIMATE_DUE_H:
        return outcomes
    expected, feared = _prospects(limits, status, time_us)
    level = _level(limits, status, expected, alarms.get("residual_life", QUIET))
    ending = _end_of_life(circuit, status, time_us, expected, alarms.get("end_of_life", QUIET))
    asking = alarms.get("history_unknown", QUIET)
    feared_level = _level(limits, status, feared, asking)
    ends_sooner = ending is CLEAR and _ends_soon(limits, time_us, feared.end_us, asking)
    if (unmeasured_h := status["unmeasured_h"]) is None:
        is_open = feared.left_h < expected.left_h - 1e-6 and (feared_level > level or ends_sooner)
    else:
        settled = level or _ends_soon(limits, time_us, expected.end_us, QUIET)
        by_history = unmeasured_h > _MUCH_UNMEASURED * status["age_h"]
        is_open = by_history and not settled and bool(feared_level or ends_sooner)
    return {
        "residual_life": _residual_life(circuit, status, expected, level) if level else CLEAR,
        "history_unknown": _history_unknown(circuit, status) if is_open else CLEAR,
        "end_of_life": ending,
        **outcomes,
    }


def _prospects(limits: Alarms, status: BareStatus, time_us: int) -> tuple[_Prospect, _Prospect]:
    """The estimate and its bad end.

    Before there is one, they are what is measured or given, and the count with all that it assumes.
    """
    nominal_h, least_h = status["nominal_life_h"], limits.end_of_life_min_data / HOUR
    lost_h, most_h = status["ll_estimate_h"], status["ll_estimate_high_h"]
    if lost_h is None or most_h is None:
        pace = status["rtc_mean"] if status["rtc_mean_over_h"] >= least_h else None
        counted_h = status["rl_h"]
        known_h = counted_h + status["ll_assumed_h"] - (status["ll_initial_h"] or 0)
        return (
            _Prospect(known_h, end_of_life_us(time_us, known_h, pace)),
            _Prospect(counted_h, end_of_life_us(time_us, counted_h, pace)),
        )

    def prospect(loss_h: float, end: str | None) -> _Prospect:
        counts = status["measured_h"] >= least_h or loss_h >= nominal_h
        return _Prospect(nominal_h - loss_h, parse_time(end) if end and counts else None)

    return (
        prospect(lost_h, status["end_of_life_estimate"]),
        prospect(most_h, status["end_of_life_earliest"]),
    )


def _level(limits: Alarms, status: BareStatus, prospect: _Prospect, alarm: Alarm) -> int:
    """An index of _SEVERITIES."""
    reached = _SEVERITIES.index(alarm.severity) if alarm.active else 0
    for level, limit in ((2, limits.residual_life_critical), (1, limits.residual_life_warning)):
        limit_h = limit.hours(status["nominal_life_h"]) * (1 + _HYSTERESIS * (reached >= level))
        if prospect.left_h < limit_h:
            return level
    return 0


def _ends_soon(limits: Alarms, time_us: int, end_us: int | None, alarm: Alarm) -> bool:
    horizon_us = limits.end_of_life_horizon * (1 + _HORIZON_HYSTERESIS * alarm.active)
    return end_us is not None and end_us <= time_us + horizon_us


def _residual_life(
    circuit: Circuit, status: BareStatus, prospect: _Prospect, level: int
) -> Finding:
    def wording() -> str:
        left_h, limits = prospect.left_h, circuit.alarms
        limit = limits.residual_life_critical if level == 2 else limits.residual_life_warning
        limit_h, estimate = limit.hours(status["nominal_life_h"]), life_left(status)
        what = "its thermal life is used up."
        if left_h > 0:
            what = (
                f"{estimate or share(left_h, status)} of its life is left, which is {life(left_h)} "
                f"at its rated temperature. The {_SEVERITIES[level]} limit is "
                f"{share(limit_h, status)}."
            )
        if estimate:
            what = f"by the estimate, from {life(status['measured_h'])} measured, {what}"
        return message(circuit, what, status)

    return Finding(_SEVERITIES[level], wording, gist="estimate" if status["main_doubt"] else "")


def _history_unknown(circuit: Circuit, status: BareStatus) -> Finding:
    pace, measured_h = status["rtc_mean"], status["rtc_mean_over_h"]
    # A given loss has no range, so none is suggested that contradicts the estimate, as that of
    # a meter that is off at night or of a load that was heavier would.
    carried_h = (status["ll_estimate_h"] or 0) - (status["ll_h"] - status["ll_assumed_h"])
    at_pace_h = (pace or 0) * (status["unmeasured_h"] or 0)
    is_typical = measured_h >= _WEEK_H and math.isclose(at_pace_h, carried_h, rel_tol=0.1)

    def wording() -> str:
        if estimate := life_left(status):
            what = (
                f"its load is not known for {life(status['unmeasured_h'] or 0)} of its "
                f"{life(status['age_h'])}, so it may be near the end of its life. By the estimate "
                f"{estimate} is left. {narrowing(status) or ''}"
            ).rstrip()
        else:
            what = (
                "little of its load is known, so it may be near the end of its life. An estimate "
                "follows once a day is measured. Import its history, or set initial_life_loss."
            )
        if is_typical and pace and status["ll_guessed_h"]:
            loss_h = pace * status["ll_guessed_h"]
            value = f"{loss_h / HOURS_PER_YEAR:.1f}y" if loss_h >= 8760 else f"{loss_h:.0f}h"
            what += (
                f" If you are sure that it always aged as in the {life(measured_h)} measured "
                f'(RTC {pace:.2g}), initial_life_loss = "{value}" says so.'
            )
        return message(circuit, what, status)

    # The message is put right as the evidence for it grows.
    return Finding("warning", wording, gist=f"{measured_h >= _WEEK_H} {status['main_doubt']}")


def _end_of_life(
    circuit: Circuit, status: BareStatus, time_us: int, prospect: _Prospect, alarm: Alarm
) -> Outcome:
    limits, inspected = circuit.alarms, status["end_of_life_inspection"]
    ends_us = [prospect.end_us, parse_time(inspected) if inspected else None]
    end_us = min((end for end in ends_us if end is not None), default=None)
    has_estimate = status["rtc_estimate"] is not None
    pace = status["rtc_estimate"] or status["rtc_mean"]
    paced_h = status["measured_h"] if has_estimate else status["rtc_mean_over_h"]
    has_pace = pace is not None and paced_h * HOUR >= limits.end_of_life_min_data
    if end_us is None or not _ends_soon(limits, time_us, end_us, alarm):
        was_measured = status["measured_h"] * HOUR > limits.end_of_life_min_data
        return UNKNOWN if alarm.active and was_measured and not has_pace else CLEAR

    def wording() -> str:
        source = "estimate" if has_estimate else "count"
        if prospect.left_h <= 0:
            by_load = f"By the {source}, its life is used up."
        elif not has_pace:
            by_load = "Too little is measured yet for the count to give a date."
        else:
            date = format_time(prospect.end_us)[:10] if prospect.end_us else "over 100 years"
            by_load = f"At the measured pace (RTC {pace:.2g}) the {source} gives {date}."
        what = (
            f"its end of life, {format_time(end_us)[:10]}, is near; the horizon is "
            f"{format_duration(limits.end_of_life_horizon)}. {by_load}"
        )
        if inspected:
            what += f" Its inspections give {inspected[:10]}, and the earlier date counts."
        return message(circuit, what, status)

    return Finding("warning", wording, gist=inspected or "")


def _overcurrents(circuit: Circuit, status: BareStatus, alarm: Alarm) -> Outcome:
    lost_h = status["ll_overload_h"] + status["ll_fault_h"]
    limit_h = circuit.alarms.overcurrent_allowance.hours(status["nominal_life_h"])
    if lost_h <= limit_h * (1 - _HYSTERESIS * alarm.active):
        return CLEAR

    def wording() -> str:
        what = (
            f"overloads and faults have cost {share(lost_h, status)} of its life; the allowance "
            f"for all of them is {share(limit_h, status)}."
        )
        return message(circuit, what, status)

    return Finding("warning", wording)
