"""The alarms on how much life is left. They read the status record alone."""

from collections.abc import Mapping

from cablelife.alarms.machine import CLEAR, QUIET, UNKNOWN, Finding, Outcome
from cablelife.alarms.wording import life, message, share
from cablelife.config.alarms import Alarms
from cablelife.config.circuit import Circuit
from cablelife.counter.status import BareStatus
from cablelife.ledger.store.alarms import Alarm
from cablelife.times import HOUR, HOURS_PER_YEAR, format_duration, parse_time

_HYSTERESIS = 0.05
"""A figure must get back past its threshold by this share of the threshold."""
_HORIZON_HYSTERESIS = 0.25
"""Wider, because the pace moves with each week's load."""
_SEVERITIES = ("", "warning", "critical")
_WEEK_H = 168


def judge(
    circuit: Circuit, status: BareStatus, time_us: int, alarms: Mapping[str, Alarm]
) -> dict[str, Outcome]:
    """The default guess for the years before monitoring raises `history_unknown` and no other."""
    limits = circuit.alarms
    known_h = status["rl_h"] + status["ll_guessed_h"]
    level = _level(limits, status, known_h, alarms.get("residual_life", QUIET))
    ending = _end_of_life(circuit, status, time_us, known_h, alarms.get("end_of_life", QUIET))
    history: Outcome = CLEAR
    if status["ll_guessed_h"]:
        asking = alarms.get("history_unknown", QUIET)
        if _level(limits, status, status["rl_h"], asking) > level or (
            ending is CLEAR and _ends_soon(limits, status, status["rl_h"], asking)
        ):
            history = _history_unknown(circuit, status)
    return {
        "residual_life": _residual_life(circuit, status, level) if level else CLEAR,
        "history_unknown": history,
        "end_of_life": ending,
        "overcurrent_allowance": _overcurrents(
            circuit, status, alarms.get("overcurrent_allowance", QUIET)
        ),
    }


def _level(limits: Alarms, status: BareStatus, left_h: float, alarm: Alarm) -> int:
    """An index of _SEVERITIES."""
    reached = _SEVERITIES.index(alarm.severity) if alarm.active else 0
    for level, limit in ((2, limits.residual_life_critical), (1, limits.residual_life_warning)):
        if left_h < limit.hours(status["nominal_life_h"]) * (1 + _HYSTERESIS * (reached >= level)):
            return level
    return 0


def _horizon_us(limits: Alarms, alarm: Alarm) -> float:
    return limits.end_of_life_horizon * (1 + _HORIZON_HYSTERESIS * alarm.active)


def _has_pace(limits: Alarms, status: BareStatus) -> bool:
    enough = status["rtc_mean_over_h"] * HOUR >= limits.end_of_life_min_data
    return enough and status["rtc_mean"] is not None


def _ends_soon(limits: Alarms, status: BareStatus, left_h: float, alarm: Alarm) -> bool:
    pace = (status["rtc_mean"] or 0) if _has_pace(limits, status) else 0
    return bool(left_h * HOUR <= pace * _horizon_us(limits, alarm))


def _residual_life(circuit: Circuit, status: BareStatus, level: int) -> Finding:
    def wording() -> str:
        left_h, limits = status["rl_h"], circuit.alarms
        limit = limits.residual_life_critical if level == 2 else limits.residual_life_warning
        limit_h = limit.hours(status["nominal_life_h"])
        what = "its thermal life is used up."
        if left_h > 0:
            what = (
                f"{share(left_h, status)} of its life is left, which is {life(left_h)} at its "
                f"rated temperature. The {_SEVERITIES[level]} limit is {share(limit_h, status)}."
            )
        return message(circuit, what, status)

    return Finding(_SEVERITIES[level], wording)


def _history_unknown(circuit: Circuit, status: BareStatus) -> Finding:
    pace, measured_h = status["rtc_mean"], status["rtc_mean_over_h"]

    def wording() -> str:
        guessed_h = status["ll_guessed_h"]
        what = (
            f"nothing is known of its first {life(guessed_h)}. Counted as full load, they leave "
            f"{share(max(status['rl_h'], 0), status)} of its life. "
            "Set initial_life_loss, or import its history."
        )
        if pace is not None:
            loss_h = pace * guessed_h
            value = f"{loss_h / HOURS_PER_YEAR:.1f}y" if loss_h >= 8760 else f"{loss_h:.0f}h"
            what += (
                f" If it always aged as in the {life(measured_h)} measured (RTC {pace:.2g}), "
                f'initial_life_loss = "{value}".'
            )
            if measured_h < _WEEK_H:
                what += " Measure a typical week before you trust that."
        return message(circuit, what, status)

    # The suggestion is put right as the evidence for it grows.
    evidence = 0 if pace is None else 1 + (measured_h >= 1) + (measured_h >= 24)
    return Finding("warning", wording, gist=str(evidence + (measured_h >= _WEEK_H)))


def _end_of_life(
    circuit: Circuit, status: BareStatus, time_us: int, known_h: float, alarm: Alarm
) -> Outcome:
    limits, inspected = circuit.alarms, status["end_of_life_inspection"]
    by_inspection = inspected and parse_time(inspected) <= time_us + _horizon_us(limits, alarm)
    if not (by_inspection or _ends_soon(limits, status, known_h, alarm)):
        was_measured = status["measured_h"] * HOUR > limits.end_of_life_min_data
        vanished = was_measured and not _has_pace(limits, status)
        return UNKNOWN if alarm.active and vanished else CLEAR

    def wording() -> str:
        counted = status["end_of_life_counter"]
        if status["rl_h"] <= 0:
            count = "Its counted life is used up."
        elif not _has_pace(limits, status):
            counted, count = None, "Too little is measured yet for the counter to give a date."
        else:
            count = (
                f"At the recent pace (RTC {status['rtc_mean']:.2g} over "
                f"{life(status['rtc_mean_over_h'])} measured) the counter gives "
                f"{counted[:10] if counted else 'over 100 years'}."
            )
        # Without either date, the horizon is longer than the 100 years that a status looks ahead.
        earlier = min(filter(None, (counted, inspected)), default=None)
        what = (
            f"its end of life{f', {earlier[:10]},' if earlier else ''} is near; the horizon is "
            f"{format_duration(limits.end_of_life_horizon)}. {count}"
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
