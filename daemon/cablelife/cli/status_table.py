"""Status records for people."""

import textwrap
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from cablelife.cli.printing import print_table
from cablelife.text import printable
from cablelife.times import HOURS_PER_YEAR

if TYPE_CHECKING:
    from cablelife.counter.status import Status

_TEXT_WIDTH = 100
_SUSPECTS_SHOWN = 10


def number(value: float | None, spec: str) -> str:
    return "–" if value is None else format(value, spec)


def hours(value_h: float | None) -> str:
    """Small losses keep their digits, and large ones get no exponent."""
    return number(value_h, ",.0f" if abs(value_h or 0) >= 1000 else ".4g")


def clock_time(time: str | None) -> str:
    return "–" if time is None else time[:19].replace("T", " ")


def estimated_life(record: "Status") -> str:
    from cablelife.estimate.wording import life_left

    return life_left(record) or "no estimate yet"


def estimated_end(record: "Status", key: str = "end_of_life_estimate") -> str:
    """By the estimate, or with "end_of_life_earliest" by the bad end of its range."""
    fields: Mapping[str, Any] = record
    if record["ll_estimate_h"] is None or record["suspect_meter"]:
        return "–"
    if fields[key] is None:
        return "over 100 y"
    return "used up" if fields[key][:19] <= record["time"][:19] else fields[key][:7]


def first_end(record: "Status") -> str:
    """The end of life by the estimate, or by inspections where that is earlier."""
    from cablelife.estimate.wording import end_by_inspections

    if inspected := end_by_inspections(record):
        return f"{inspected[:7]} by inspections"
    return estimated_end(record)


def by_verdict(records: Sequence["Status"]) -> list["Status"]:
    from cablelife.estimate.wording import urgency

    def rank(record: "Status") -> tuple[Any, ...]:
        left, low = record["rl_estimate_percent"], record["rl_estimate_low_percent"]
        end = record["end_of_life_estimate"]
        return urgency(record["verdict"], left, low, end), record["rl_percent"]

    return sorted(records, key=rank)


def print_statuses(records: Sequence["Status"]) -> None:
    """One circuit in full, or many in a line each with the most pressing first."""
    from cablelife.estimate.wording import (
        SCOPE,
        about_silences,
        about_the_meter,
        meaning,
        narrowing,
    )

    if len(records) == 1:
        (record,) = records
        _print_one(record)
        _print_notes(meaning(record), *about_the_meter(record))
        _print_notes(about_silences(record), narrowing(record), SCOPE)
    else:
        _print_many(by_verdict(records))
        suspect = [record for record in records if record["suspect_meter"]]
        _print_notes(*map(_about_suspect, suspect[:_SUSPECTS_SHOWN]), SCOPE)


def _about_suspect(record: "Status") -> str:
    reasons = " ".join(doubt["reason"] for doubt in record["suspect_meter"])
    return f"The meter of {record['circuit']} is suspect. {reasons}"


def _print_many(records: Sequence["Status"]) -> None:
    from cablelife.estimate.wording import narrowed_by

    times = [clock_time(record["time"])[:16] for record in records]
    columns = {
        "Circuit": [record["circuit"] for record in records],
        "Verdict": [str(record["verdict"]) for record in records],
        "Life left": [estimated_life(record) for record in records],
        "End of life": [first_end(record) for record in records],
        "Narrowed most by": [
            "a sound meter" if r["suspect_meter"] else narrowed_by(r) or "–" for r in records
        ],
        "Count %": [number(record["rl_percent"], ".1f") for record in records],
        "Te °C": [number(record["te_c"], ".1f") for record in records],
        "As of (UTC)": times,
        "Alarms": [", ".join(record["alarms"]) for record in records],
    }
    as_of = ""
    if len(set(times)) == 1:
        as_of = f"As of {columns.pop('As of (UTC)')[0]} UTC. "
    print_table(list(columns), zip(*columns.values(), strict=True))
    _print_notes(
        f"{as_of}Life left is the estimate, with its 90 % range. Count % is the life left "
        "by the count, which charges time without readings at an assumed load. --circuit ID tells "
        "more."
    )


def _print_notes(*notes: str | None) -> None:
    for note in filter(None, notes):
        print(f"\n{textwrap.fill(printable(note), _TEXT_WIDTH, break_on_hyphens=False)}")


def counted_end(record: "Status") -> str:
    date = record["end_of_life_counter"] and record["end_of_life_counter"][:10]
    if record["rtc_mean"] is None:
        return date or "no data yet"
    return (date or "over 100 y") + (" (little data)" if record["rtc_mean_over_h"] < 24 else "")


def _print_one(record: "Status") -> None:
    fields: Mapping[str, Any] = record

    def amps(key: str) -> str:
        return f"{number(fields[key], ',.4g' if (fields[key] or 0) < 1000 else ',.0f')} A"

    def life(key: str) -> str:
        if 0 < fields[key] < 0.01:
            return f"{fields[key] * 3600:.3g} s"
        years = fields[key] / HOURS_PER_YEAR
        return f"{hours(fields[key])} h" + (f" ({years:.1f} y)" if abs(years) >= 0.1 else "")

    rows: list[tuple[str, str]] = [("Verdict", record["verdict"])]
    if record["ll_estimate_h"] is None:
        rows.append(("Life left", estimated_life(record)))
    else:
        earliest = estimated_end(record, "end_of_life_earliest")
        rows += [
            ("Life left (90 % range)", estimated_life(record)),
            (
                "End of life by the estimate",
                f"{estimated_end(record)} (at the bad end of the range: {earliest})",
            ),
        ]
    if record["end_of_life_inspection"]:
        rows.append(("End of life by inspections", record["end_of_life_inspection"][:10]))
    rows += [
        ("As of", f"{clock_time(record['time'])} UTC"),
        ("Age", f"{life('age_h')}, of which measured {life('measured_h')}"),
    ]
    if record["ll_initial_h"] is not None:
        rows.append(("Earlier loss, as given", life("ll_initial_h")))
    if record["te_c"] is None:
        rows.append(("Current", "no reading holds"))
    else:
        rows += [
            ("Current", f"{amps('current_a')} (Iz {amps('ampacity_a')})"),
            ("Temperature Te", f"{record['te_c']:.1f} °C (Tz {record['rated_c']:g} °C)"),
            (
                "Headroom",
                "not offered, as its meter is suspect"
                if record["suspect_meter"]
                else f"{amps('current_15min_a')} for 15 min, {amps('current_1h_a')} for 1 h, "
                f"{amps('current_4h_a')} for 4 h",
            ),
        ]
        if state := record["sensor_state"]:
            reads = "" if record["sensor_c"] is None else f"{record['sensor_c']:.1f} °C, "
            model = f"the model alone gives Te {record['te_model_c']:.1f} °C"
            rows.insert(-1, ("Sensor on the cable", f"{reads}{state.replace('_', ' ')}; {model}"))
    if record["time_to_tz_s"]:
        rows.append(("Reaches Tz in", f"{record['time_to_tz_s'] / 60:.1f} min"))
    rows += [
        ("Hottest measured", f"{number(record['te_max_c'], '.1f')} °C"),
        ("Ageing speed RTC", number(record["rtc"], ".3g")),
        ("The count", "charges time without readings at an assumed load"),
        ("  Life lost LL by the count", life("ll_h")),
        *((f"    {cause}", life(f"ll_{cause}_h")) for cause in ("normal", "overload", "fault")),
        ("    assumed, not measured", life("ll_assumed_h")),
        ("  Life left RL by the count", f"{life('rl_h')}, {record['rl_percent']:.1f} %"),
        ("  Life efficiency LE", number(record["le"], ".3g")),
        ("  End of life by the count", counted_end(record)),
        ("Overcurrent allowance", f"{record['overcurrent_allowance_used']:.1%} used"),
    ]
    if record["rtc_mean"] is not None:
        pace = f"RTC {record['rtc_mean']:.3g}, over {life('rtc_mean_over_h')} measured"
        rows.append(("Recent pace", pace))
    if record["load_factor_life"]:
        rows.append(("Load factor by life", f"{record['load_factor_life']:.2f} × the recent load"))
    reasons = ", ".join(f"{why} {count:,}" for why, count in record["rejected_by_reason"].items())
    rows += [
        ("Readings", f"{record['readings']:,}"),
        ("Rejected", f"{record['rejected']:,}" + (f" ({reasons})" if reasons else "")),
        ("Alarms", ", ".join(record["alarms"]) or "none"),
    ]
    print_table([record["circuit"], record["description"]], rows)
