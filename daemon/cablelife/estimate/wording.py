"""The estimate in words, the same on the page, in the report, in `status` and in alarms."""

import math

from cablelife.counter.status import BareStatus, MainDoubt, Verdict

VERDICTS: tuple[Verdict, ...] = ("act", "watch", "unknown", "fine")
"""The most pressing first."""

MEANINGS: dict[Verdict, str] = {
    "act": "By the estimate, heat has used most of its nominal life, or soon will have.",
    "watch": "The estimate is within the limits, but the bad end of its range is not.",
    "unknown": "Less than a day of its load is measured, or its meter is suspect.",
    "fine": "Even at the bad end of the range, its thermal ageing is within the limits.",
}

AWAITED = "There is no estimate until a day of its load is measured."

SCOPE = (
    "The verdict is about the ageing of the insulation by heat, against a conventional nominal "
    "life. It says nothing of water, mechanical damage, joints or terminations, and it does not "
    "predict when a cable will fail."
)

_NARROWING: dict[MainDoubt, str] = {
    "history": "import its earlier currents. If there are none, say what you know of its past "
    "load with load_growth, or with load_changed and load_before",
    "seasons": "go on measuring until every season is seen, or import a year of its currents",
    "gaps": "close the gaps in its readings. If its meter is silent only while the circuit is off, "
    "set off_when_silent = true",
    "ampacity": "check ampacity_a against the installation, and then lower ampacity_doubt",
    "ambient": "measure the ambient temperature at its hottest place",
}
NARROWED_BY: dict[MainDoubt, str] = {
    "history": "earlier currents",
    "seasons": "a whole year",
    "gaps": "fewer gaps",
    "ampacity": "a surer Iz",
    "ambient": "an ambient sensor",
}
_OFTEN_SILENT = 0.2


def life_left(status: BareStatus) -> str | None:
    """Such as "84 % (61 to 93 %)", or "99 %" if both ends round to that; None if unknown."""
    best, low = status["rl_estimate_percent"], status["rl_estimate_low_percent"]
    high = status["rl_estimate_high_percent"]
    if best is None or low is None or high is None:
        return None
    ends = f" ({whole_percent(low)} to {whole_percent(high)} %)" if _is_wide(status) else ""
    return f"{whole_percent(best)} %{ends}"


def _is_wide(status: BareStatus) -> bool:
    low, high = status["rl_estimate_low_percent"], status["rl_estimate_high_percent"]
    return whole_percent(low or 0) != whole_percent(high or 0)


def whole_percent(percent: float) -> int:
    """Life left as people see it: rounded down, so that 19.6 is below 20, and never below zero."""
    return max(math.floor(percent + 1e-9), 0)


def end_by_inspections(status: BareStatus) -> str | None:
    """The end of life that inspections give, unless the estimate of a sound meter is earlier.

    Wherever there is room for only one end of life, this one takes the estimate's place.
    """
    inspected, estimated = status["end_of_life_inspection"], status["end_of_life_estimate"]
    if inspected and (estimated is None or inspected < estimated or status["suspect_meter"]):
        return inspected
    return None


def urgency(
    verdict: Verdict, left_percent: float | None, low_percent: float | None, end: str | None
) -> tuple[int, str, float, float]:
    """Ranks cables by verdict: those to act on by their end of life, others by their bad end."""
    order, left = VERDICTS.index(verdict), left_percent or 0
    if verdict == "act":
        return order, (end or "never") if left > 0 else "", 0, left
    return order, "", max(low_percent or 0, 0), left


def narrowing(status: BareStatus) -> str | None:
    """The one thing that would narrow the range most, as a sentence."""
    doubt = _doubt_that_matters(status)
    return doubt and f"To narrow the range, {_NARROWING[doubt]}."


def narrowed_by(status: BareStatus) -> str | None:
    """The same, short enough for a table's cell."""
    doubt = _doubt_that_matters(status)
    return doubt and NARROWED_BY[doubt]


def _doubt_that_matters(status: BareStatus) -> MainDoubt | None:
    """A range too narrow to show may still leave the end of life open."""
    if status["suspect_meter"]:  # that comes first
        return None
    return status["main_doubt"] if _is_wide(status) or status["verdict"] == "watch" else None


def overtaken(status: BareStatus, left_percent: float) -> str:
    """Of figures so old that their verdict may be too kind by now."""
    return (
        f"Its figures are those of {status['time'][:10]}. If its load has gone on as measured, "
        f"about {whole_percent(left_percent)} % of its life is left today, and its verdict is "
        '"act". Import its currents since then.'
    )


def meaning(status: BareStatus) -> str:
    """What the verdict says of this cable."""
    if status["suspect_meter"]:
        return "Its meter is suspect, so these figures may be wrong, and no headroom is offered."
    return AWAITED if status["verdict"] == "unknown" else MEANINGS[status["verdict"]]


def about_the_meter(status: BareStatus) -> list[str]:
    """Each reason to doubt it, with what mends that."""
    return [f"{doubt['reason']} {doubt['remedy']}" for doubt in status["suspect_meter"]]


def about_silences(status: BareStatus) -> str | None:
    """What to tell the estimate about a meter that is often silent."""
    share = status["silent_share"] or 0
    if share < _OFTEN_SILENT:
        return None
    return (
        f"Its meter is silent for {100 * share:.0f} % of the time, and the estimate takes that "
        "time to be loaded like the rest. If the circuit is off then, as at night, set "
        "off_when_silent = true."
    )
