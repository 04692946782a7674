"""Status records for people."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from cablelife.cli.printing import print_table
from cablelife.times import HOURS_PER_YEAR

if TYPE_CHECKING:
    from cablelife.counter.status import Status


def number(value: float | None, spec: str) -> str:
    return "–" if value is None else format(value, spec)


def hours(value_h: float | None) -> str:
    """Small losses keep their digits, and large ones get no exponent."""
    return number(value_h, ",.0f" if abs(value_h or 0) >= 1000 else ".4g")


def clock_time(time: str | None) -> str:
    return "–" if time is None else time[:19].replace("T", " ")


def print_statuses(records: Sequence["Status"]) -> None:
    """One circuit in full, or many in a line each."""
    if len(records) == 1:
        _print_one(records[0])
        return
    headings = ["Circuit", "As of (UTC)", "Te °C", "RTC", "Lost h", "Assumed h", "LE", "Left %"]
    print_table(
        [*headings, "End of life", "Alarms"],
        (
            [
                record["circuit"],
                clock_time(record["time"])[:16],
                number(record["te_c"], ".1f"),
                number(record["rtc"], ".3g"),
                hours(record["ll_h"]),
                hours(record["ll_assumed_h"]),
                number(record["le"], ".2f"),
                number(record["rl_percent"], ".1f"),
                _end_of_life(record),
                ", ".join(record["alarms"]),
            ]
            for record in records
        ),
    )


def _end_of_life(record: "Status") -> str:
    date = record["end_of_life"] and record["end_of_life"][:10]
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

    rows = [
        ("As of", f"{clock_time(record['time'])} UTC"),
        ("Age", f"{life('age_h')}, of which measured {life('measured_h')}"),
    ]
    if record["te_c"] is None:
        rows.append(("Current", "no reading holds"))
    else:
        rows += [
            ("Current", f"{amps('current_a')} (Iz {amps('ampacity_a')})"),
            ("Temperature Te", f"{record['te_c']:.1f} °C (Tz {record['rated_c']:g} °C)"),
            (
                "Can carry",
                f"{amps('current_15min_a')} for 15 min, {amps('current_1h_a')} for 1 h, "
                f"{amps('current_4h_a')} for 4 h",
            ),
        ]
    if record["time_to_tz_s"]:
        rows.append(("Reaches Tz in", f"{record['time_to_tz_s'] / 60:.1f} min"))
    rows += [
        ("Hottest measured", f"{number(record['te_max_c'], '.1f')} °C"),
        ("Ageing speed RTC", number(record["rtc"], ".3g")),
        ("Life lost LL", life("ll_h")),
        *((f"  {cause}", life(f"ll_{cause}_h")) for cause in ("normal", "overload", "fault")),
        ("  assumed, not measured", life("ll_assumed_h")),
        ("Overcurrent allowance", f"{record['overcurrent_allowance_used']:.1%} used"),
        ("Life efficiency LE", number(record["le"], ".3g")),
        ("Residual life RL", f"{life('rl_h')}, {record['rl_percent']:.1f} %"),
        ("End of life", _end_of_life(record)),
    ]
    if record["end_of_life_inspection"]:
        counter = record["end_of_life_counter"]
        rows += [
            ("  by the counter", counter[:10] if counter else "–"),
            ("  by inspections", record["end_of_life_inspection"][:10]),
        ]
    if record["rtc_mean"] is not None:
        pace = f"RTC {record['rtc_mean']:.3g}, over {life('rtc_mean_over_h')} measured"
        rows.append(("Recent pace", pace))
    if record["load_factor_life"]:
        rows.append(("Load for design pace", f"{record['load_factor_life']:.2f} × the recent load"))
    reasons = ", ".join(f"{why} {count:,}" for why, count in record["rejected_by_reason"].items())
    rows += [
        ("Readings", f"{record['readings']:,}"),
        ("Rejected", f"{record['rejected']:,}" + (f" ({reasons})" if reasons else "")),
        ("Alarms", ", ".join(record["alarms"]) or "none"),
    ]
    print_table([record["circuit"], record["description"]], rows)
