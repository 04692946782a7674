"""The plant's dashboard. It shows the present, so it has no time picker."""

from grafana_foundation_sdk.builders import dashboard
from grafana_foundation_sdk.models.dashboard import VariableOption, VariableRefresh, VariableSort
from panels import VERDICT_COLOURS, board, figure, known_choice, listing, live_choice
from queries import ALL_SITES, DATASOURCE, KNOWN, LIVE, SITE, active_alarms, has_verdict, latest

from cablelife.estimate.wording import MEANINGS, SCOPE, VERDICTS

_ESTIMATE = (
    "verdict_rank, rl_estimate_percent, rl_estimate_low_percent, rl_estimate_high_percent, "
    "end_of_life_estimate, end_of_life_earliest, main_doubt"
)
_HEADROOM = (
    "current_a, ampacity_a, te_c, rated_c, time_to_tz_s, "
    "current_15min_a, current_1h_a, current_4h_a, load_factor_life"
)


def plant_dashboard() -> dashboard.Dashboard:
    site = (
        dashboard.QueryVariable("site")
        .label("Site")
        .datasource(DATASOURCE)
        .query('SHOW TAG VALUES FROM cable_status WITH KEY = "site"')
        .refresh(VariableRefresh.ON_DASHBOARD_LOAD)
        .sort(VariableSort.NATURAL_ASC)
        .multi(True)
        .include_all(True)
        .all_value(ALL_SITES)
        .current(VariableOption(text="All", value="$__all"))
    )
    result = (
        board("cablelife: the plant", "cablelife-plant")
        .timepicker(dashboard.TimePicker().hidden(True))
        .with_variable(site)
        .with_variable(live_choice())
        .with_variable(known_choice())
    )
    for panel in (*_verdicts(), *_summary(), *_tables()):
        result.with_panel(panel)
    return result


def _verdicts() -> list[dashboard.Panel]:
    ranks = latest("verdict_rank", SITE, KNOWN)
    return [
        figure(
            verdict.capitalize(),
            "circuits",
            "SELECT sum(has_it) AS circuits FROM (SELECT "
            f"{has_verdict(rank)} AS has_it FROM ({ranks}))",
            6,
            f"The circuits with this verdict. {MEANINGS[verdict]}",
            VERDICT_COLOURS[verdict],
        )
        for rank, verdict in enumerate(VERDICTS)
    ]


def _summary() -> list[dashboard.Panel]:
    known, live = latest("alarm_count", SITE, KNOWN), latest("current_a", SITE, LIVE)
    estimates = latest("rl_estimate_percent", SITE, KNOWN)
    return [
        figure(
            "Least life left",
            "rl_estimate_percent",
            f"SELECT min(rl_estimate_percent) AS rl_estimate_percent FROM ({estimates})",
            6,
            "By the estimate, among the circuits that have one.",
        ),
        figure(
            "Circuits being counted",
            "circuits",
            f"SELECT count(rl_percent) AS circuits FROM ({live})",
            6,
            "A dash means that nothing is arriving from any daemon.",
        ),
        figure(
            "Without a reading",
            "troubled",
            f"SELECT count(rl_percent) - count(current_a) AS troubled FROM ({live}) fill(0)",
            6,
            "Of the circuits being counted, those for which no reading holds now.",
        ),
        figure("Alarms", "troubled", f"SELECT sum(alarm_count) AS troubled FROM ({known})", 6),
    ]


def _tables() -> list[dashboard.Panel]:
    return [
        listing(
            "Cables by verdict",
            latest(f"{_ESTIMATE}, alarms", SITE, KNOWN),
            f"circuit, {_ESTIMATE}, rl_percent, alarms, Time",
            "verdict_rank, rl_estimate_low_percent",
            (24, 11),
            "Life left is the estimate, with its 90 % range. The count is the figure by "
            "convention, with unmeasured time at an assumed load. An end of life is shown if it "
            f"is within 100 years. {SCOPE}",
        ),
        listing(
            "Active alarms",
            active_alarms(SITE),
            "circuit, alarm, severity, message, Time",
            "severity",
            (18, 9),
            Time={"displayName": "Last change"},
        ),
        listing(
            "Coverage, last 24 h",
            f"SELECT mean(coverage) AS coverage FROM cable_life_hourly WHERE {SITE} "
            "AND time > now() - 24h GROUP BY circuit",
            "circuit, coverage",
            "coverage",
            (6, 9),
            "The share of the time for which a reading held.",
        ),
        listing(
            "Load and headroom now",
            latest(_HEADROOM, SITE, LIVE),
            f"circuit, {_HEADROOM}, Time",
            "-te_c",
            (24, 11),
            "The current that each circuit can carry from now without passing Tz. A dash under "
            "Time to Tz, beside a current, means that this current never reaches it.",
        ),
    ]
