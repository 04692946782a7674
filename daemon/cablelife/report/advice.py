"""What to do next for a cable, the most pressing step first."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from cablelife.estimate.wording import about_silences, about_the_meter, narrowing, overtaken
from cablelife.report.survey import Entry, Survey
from cablelife.times import DAY, format_duration, parse_time, to_datetime
from cablelife.web.wording import celsius, duration

OLD_US = 7 * DAY
"""A reading or a count of this age is pointed out."""

_TOO_FAST = 1.05
"""The least RTC that does not round to the design pace."""


class Step(NamedTuple):
    action: str
    """A few words for a manager."""
    detail: str
    """Why and how, for the engineer."""


def steps_for(entry: Entry, survey: Survey) -> list[Step]:
    """Empty for a cable that needs nothing."""
    return [
        *_after_damage(entry, survey),
        *_for_parameters(entry),
        *_for_verdict(entry),
        *_for_inspections(entry, survey),
        *_for_pace(entry),
        *_for_overloads(entry),
        *_for_doubt(entry),
        *_for_alarms(entry),
        *_for_records(entry, survey),
    ]


def _after_damage(entry: Entry, survey: Survey) -> Iterator[Step]:
    if trip := entry.damaging_trip:
        day = to_datetime(trip["time_us"]).astimezone(survey.plant.zone).date()
        yield Step(
            "Test it for fault damage",
            f"The fault of {day} let through more energy than the cable withstands. Unless that "
            "was done since, test its insulation and check the setting of its protection.",
        )


def _for_parameters(entry: Entry) -> Iterator[Step]:
    if entry.mismatch and entry.is_outdated:
        yield Step("Count it again", f"{entry.mismatch.finding} {entry.mismatch.remedy}")


def _for_verdict(entry: Entry) -> Iterator[Step]:
    status = entry.status
    if doubts := about_the_meter(status):
        yield Step("Check its suspect meter", " ".join(doubts))
    elif status["verdict"] == "unknown":
        yield Step(
            "Go on measuring" if status["readings"] else "Get its load",
            'Import its currents with "cablelife import", or connect a meter. A day of them gives '
            "an estimate, and a year a good one.",
        )
    elif entry.overtaken_percent is not None:
        yield Step("Bring it up to date", overtaken(status, entry.overtaken_percent))
    elif status["verdict"] == "act":
        test = (
            'Test its insulation where it runs hottest, and record that with "cablelife inspect".'
        )
        if _is_open(entry):
            yield Step(
                "Inspect it soon", f"{test} It may have life left, so do not condemn it unseen."
            )
        else:
            yield Step(
                "Plan its replacement",
                f"Even the good end of the range is beyond the limit. {test}",
            )


def _is_open(entry: Entry) -> bool:
    """Whether the verdict calls for something, while the good end of the range would not."""
    good_end = entry.status["rl_estimate_high_percent"] or 0
    return entry.status["verdict"] in ("act", "watch") and good_end >= entry.limit_percent


def _for_pace(entry: Entry) -> Iterator[Step]:
    pace, factor = entry.status["rtc_estimate"] or 0, entry.status["load_factor_life"]
    if pace >= _TOO_FAST and not entry.status["suspect_meter"]:
        detail = f"At its present duty it ages {pace:,.1f} times as fast as it was designed to."
        if factor and factor < 1:
            cut = math.ceil(100 * (1 - factor))
            detail += f" Its load of the last four weeks should have been {cut} % lower."
        yield Step("Reduce its load", detail)


def _for_doubt(entry: Entry) -> Iterator[Step]:
    sentences = narrowing(entry.status), about_silences(entry.status)
    if _is_open(entry) and any(sentences):
        yield Step("Firm up the estimate", " ".join(filter(None, sentences)))


def _for_inspections(entry: Entry, survey: Survey) -> Iterator[Step]:
    end = entry.status["end_of_life_inspection"]
    if end and parse_time(end) <= survey.made_us + entry.knowledge.horizon_us:
        yield Step(
            "Act on its inspections",
            f"They put the end of its life at {end[:10]}. The verdict does not include them.",
        )


def _for_overloads(entry: Entry) -> Iterator[Step]:
    rated_c = entry.status["rated_c"]
    hot = [event for event in entry.measured.overloads if event["te_max_c"] > rated_c]
    if hot:
        overloads = "one overload" if len(hot) == 1 else f"{len(hot):,} overloads"
        yield Step(
            "Find the cause of its overloads",
            f"In the period, {overloads} of {duration(sum(e['duration_s'] for e in hot))} in all "
            f"took it past its rated {rated_c:g} °C, up to "
            f"{celsius(max(event['te_max_c'] for event in hot))}.",
        )


def _for_alarms(entry: Entry) -> Iterator[Step]:
    if names := [alarm["name"] for alarm in entry.alarms if not alarm["acknowledged"]]:
        yield Step("Answer its alarms", f"Active and not acknowledged: {', '.join(names)}.")


def _for_records(entry: Entry, survey: Survey) -> Iterator[Step]:
    if unsized := sum(trip["standing"] in ("held", "unknown_size") for trip in entry.trips):
        yield Step(
            "Settle its trips",
            f"Trips that are held or have no size are not counted, and it has {unsized:,}. Use "
            '"cablelife add-trip", "confirm" or "void".',
        )
    last, status = entry.status["last_reading"], entry.status
    if last and survey.counted_us and not (status["out_of_service"] or status["breaker_open"]):
        silent_us = survey.counted_us - parse_time(last)
        if silent_us > OLD_US:
            yield Step(
                "Check its meter",
                f"Its last reading came {format_duration(silent_us)} before the report's latest "
                "count. Restore its readings, or import the missing ones.",
            )
