"""The report as one HTML file, which needs no network and no script."""

from collections import Counter

import jinja2

from cablelife.estimate import drawings, wording
from cablelife.report.advice import OLD_US, steps_for
from cablelife.report.mismatch import RECOUNT_ALL
from cablelife.report.survey import Survey
from cablelife.times import DAY, HOUR, parse_time
from cablelife.web.wording import filters

_MOST_TRIPS = 100
_ALL_SEASONS = 0.95


def html_of(survey: Survey) -> bytes:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("cablelife.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= filters(survey.plant.zone)
    clock = environment.filters["clock"]
    environment.filters |= {
        "day": lambda time: clock(time)[:10],
        "minute": lambda time: clock(time)[:16],
        "ago": lambda time: _age(survey.made_us - parse_time(time)),
    }
    entries = survey.entries
    steps = {entry.circuit.id: steps_for(entry, survey) for entry in entries}
    # Cables that only lack data all have the same step, so they are listed together.
    lacking = {
        entry.circuit.id: entry
        for entry in entries
        if entry.status["verdict"] == "unknown"
        and not entry.status["suspect_meter"]
        and len(steps[entry.circuit.id]) == 1
    }
    needy = [e for e in entries if steps[e.circuit.id] and e.circuit.id not in lacking]
    needy.sort(key=lambda entry: not entry.is_pressing)
    trips = [(entry, trip) for entry in entries for trip in entry.measured.trips]
    costliest = sorted(trips, key=lambda pair: -pair[1]["llr_h"] - pair[1]["cooling_h"])
    page = environment.get_template("report.html").render(
        survey=survey,
        entries=entries,
        rank={entry.circuit.id: rank for rank, entry in enumerate(entries, 1)},
        verdicts=Counter(entry.status["verdict"] for entry in entries),
        steps=steps,
        needy=needy,
        lacking=list(lacking.values()),
        sound=[entry for entry in entries if not steps[entry.circuit.id]],
        trips=sorted(costliest[:_MOST_TRIPS], key=lambda pair: pair[1]["time_us"]),
        trip_count=len(trips),
        newcomers=[
            entry
            for entry in entries
            if survey.period and parse_time(entry.status["commissioned"]) > survey.period.start_us
        ],
        alarms=[(entry, alarm) for entry in entries for alarm in entry.alarms],
        rejections=sum((Counter(e.status["rejected_by_reason"]) for e in entries), Counter[str]()),
        is_old=survey.counted_us is not None and survey.made_us - survey.counted_us > OLD_US,
        recount_all=RECOUNT_ALL,
        all_seasons=_ALL_SEASONS,
        drawings=drawings,
        wording=wording,
    )
    return page.encode()


def _age(age_us: int) -> str:
    if age_us >= 2 * DAY:
        return f"{age_us // DAY:,} days"
    return f"{age_us // HOUR} h" if age_us >= HOUR else "under 1 h"
