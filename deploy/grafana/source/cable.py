"""One cable's dashboard."""

from grafana_foundation_sdk.builders import common, dashboard, timeseries
from grafana_foundation_sdk.models.common import (
    GraphThresholdsStyleMode,
    ScaleDistribution,
    StackingMode,
)
from grafana_foundation_sdk.models.dashboard import (
    DashboardCursorSync,
    Threshold,
    VariableRefresh,
    VariableSort,
)
from panels import board, chart, choice, figure, known_choice, listing, live_choice, restyle
from queries import CIRCUIT, DATASOURCE, KNOWN, LIVE, InfluxQl, active_alarms, history, latest

from cablelife.estimate.wording import AWAITED, SCOPE

_CAUSES = {"assumed": "gray", "normal": "green", "overload": "orange", "fault": "red"}
_EVENT = "standing, duration_s, llr_h, cooling_h, te_max_c, i2t_a2s, tf_c, withstand_used"
_HEADROOM = "The highest constant current that keeps Te within Tz for that time from now."
_DASHED = {"custom.lineStyle": {"fill": "dash", "dash": [10, 10]}}
_HIDDEN = {"custom.hideFrom": {"legend": True, "tooltip": True, "viz": True}}
# This hidden column keeps a row, and so a gap in the lines, where there was no reading.
_GAPS = {"Coverage": "mean(coverage)"}


def cable_dashboard() -> dashboard.Dashboard:
    circuit = (
        dashboard.QueryVariable("circuit")
        .label("Circuit")
        .datasource(DATASOURCE)
        .query('SHOW TAG VALUES FROM cable_status WITH KEY = "circuit"')
        .refresh(VariableRefresh.ON_DASHBOARD_LOAD)
        .sort(VariableSort.NATURAL_ASC)
    )
    detail = choice(
        "detail",
        "Detail",
        "Automatic reads hours for ranges over about nine days. Choose Hours for old imported "
        "history, which has no intervals.",
        # The step of a chart, in milliseconds, from which it reads hours.
        {"Automatic": "900000", "Hours": "0", "Intervals": "999999999999"},
    )
    trips = InfluxQl(
        f"SELECT standing, kind FROM cable_event WHERE {CIRCUIT} AND kind = 'trip' "
        "AND $timeFilter ORDER BY time DESC LIMIT 500",
        fromAnnotations=True,
        titleColumn="kind",
        textColumn="standing",
    )
    marks = dashboard.AnnotationQuery().name("Trips").icon_color("red").enable(True)
    result = (
        board("cablelife: one cable", "cablelife-cable")
        .tooltip(DashboardCursorSync.CROSSHAIR)
        .variables([circuit, detail, live_choice(), known_choice()])
        .annotation(marks.datasource(DATASOURCE).target(trips))
    )
    for panel in (*_figures(), *_load_charts(), _sensor_chart(), *_life_charts(), *_tables()):
        result.with_panel(panel)
    return result


def _figures() -> list[dashboard.Panel]:
    far = "A dash: no estimate yet, or beyond 100 years."
    estimate = [
        ("Verdict", "verdict_rank", 3, SCOPE),
        ("Life left", "rl_estimate_percent", 4, f"By the estimate. {AWAITED}"),
        ("Range from", "rl_estimate_low_percent", 3, "The bad end of its 90 % range."),
        ("Range to", "rl_estimate_high_percent", 3, "The good end of its 90 % range."),
        ("End of life", "end_of_life_estimate", 3, f"By the estimate. {far}"),
        ("Earliest end", "end_of_life_earliest", 3, f"By the bad end of the range. {far}"),
        ("Narrowed most by", "main_doubt", 5, "The one thing that would narrow the range most."),
    ]
    count = [
        (
            "Life left by the count",
            "rl_percent",
            "The figure by convention: RL over Dn, with unmeasured time at an assumed load.",
        ),
        ("Residual life RL", "rl_h", "By the count, in time at the rated temperature."),
        (
            "End by the count or inspections",
            "end_of_life",
            "The earlier of the two. A dash: no measured pace yet, or beyond 100 years.",
        ),
        ("Life lost LL", "ll_h", ""),
        ("Of it, only assumed", "ll_assumed_h", "For times without readings."),
        ("Life efficiency LE", "le", "LL over the age. Above 1, it ages faster than designed."),
    ]
    live = [
        ("Current now", "current_a", "A dash: no reading holds, or the daemon is silent."),
        ("Te now", "te_c", "The conductor's temperature, by the thermal model."),
        ("Time to Tz", "time_to_tz_s", "A dash beside a current: this current never reaches Tz."),
        ("Can carry for 15 min", "current_15min_a", _HEADROOM),
        ("Can carry for 1 h", "current_1h_a", _HEADROOM),
        ("Can carry for 4 h", "current_4h_a", _HEADROOM),
        (
            "Load factor by life",
            "load_factor_life",
            "The factor on the recent weeks' load that ages the cable at the design pace. "
            "It needs a day of readings.",
        ),
        ("As of", "Time", ""),
    ]

    def query(field: str, since: str) -> str:
        return latest("" if field in ("rl_percent", "Time") else field, CIRCUIT, since)

    return [
        *(
            figure(title, field, query(field, KNOWN), width, text)
            for title, field, width, text in estimate
        ),
        *(figure(title, field, query(field, KNOWN), 4, text) for title, field, text in count),
        *(
            figure(title, field, query(field, KNOWN if field == "Time" else LIVE), 3, text)
            for title, field, text in live
        ),
    ]


def _load_charts() -> list[dashboard.Panel]:
    current = _against_limit(
        "Current against Iz",
        "suffix: A",
        {"Mean": "mean(i_rms_a)", "Peak": "max(i_peak_a)"},
        "Iz",
        "ampacity_a",
    )
    temperature = _against_limit(
        "Temperature Te against Tz",
        "celsius",
        {"Te": "mean(te_c)", "Peak": "max(te_max_c)", "Ambient": "mean(ambient_c)"},
        "Tz",
        "rated_c",
    )
    speed = chart(
        "Ageing speed RTC",
        "none",
        history({"RTC": "mean(rtc)"}),
        "Hours of life lost per hour; 1 at Tz. Where coverage is missing, it is assumed.",
    ).scale_distribution(common.ScaleDistributionConfig().type(ScaleDistribution.LOG).log(10))
    coverage = chart(
        "Coverage",
        "percentunit",
        history({"Coverage": "mean(coverage)"}),
        "The share of the time for which a reading held.",
    )
    return [
        current.axis_soft_min(0),
        temperature,
        _with_lines(speed, "transparent", (1, "orange")),
        coverage.min(0).max(1).fill_opacity(20),
    ]


def _sensor_chart() -> dashboard.Panel:
    columns = {"Sensor": "mean(sensor_c)", "Te by the model": "mean(te_model_c)"}
    panel = chart(
        "Sensor on the cable against the model",
        "celsius",
        history(columns | _GAPS),
        "What the cable's own sensor read, and the conductor's temperature by the thermal model "
        "alone. A sensor on the surface is cooler than the conductor. Empty without a sensor.",
    )
    restyle(panel, "Coverage", _HIDDEN)
    restyle(panel, "Te by the model", _DASHED)
    return panel.span(24)


def _life_charts() -> list[dashboard.Panel]:
    lost = chart(
        "Life lost LL against the calendar",
        "h",
        history({"LL": "last(ll_h)", "Age": "last(age_h)"}),
        "At the design pace, LL grows as fast as the age.",
    )
    restyle(lost, "Age", _DASHED | _colour("text"))
    causes = chart(
        "Loss by cause",
        "h",
        history({cause.capitalize(): f"last(ll_{cause}_h)" for cause in _CAUSES}),
        "The four add up to LL. Click a cause in the legend to see it alone.",
    ).stacking(common.StackingConfig().mode(StackingMode.NORMAL))
    for cause, colour in _CAUSES.items():
        restyle(causes, cause.capitalize(), _colour(colour))
    efficiency = chart("LE over time", "none", history({"LE": "last(le)"}), "LL over the age.")
    residue = chart(
        "RL over time",
        "percent",
        history({"RL": "last(rl_percent)"}),
        "By the count. The verdict and the alarms go by the estimate.",
    )
    return [
        lost,
        causes.fill_opacity(40),
        _with_lines(efficiency.axis_soft_min(0).axis_soft_max(1.1), "transparent", (1, "orange")),
        residue.axis_soft_min(0).axis_soft_max(100),
    ]


def _tables() -> list[dashboard.Panel]:
    return [
        listing(
            "Active alarms",
            active_alarms(CIRCUIT),
            "alarm, severity, message, Time",
            "severity",
            (24, 6),
            Time={"displayName": "Last change"},
        ),
        listing(
            "Trips and overloads",
            f"SELECT kind, {_EVENT} FROM cable_event WHERE {CIRCUIT} AND $timeFilter "
            "ORDER BY time DESC LIMIT 500",
            f"Time, kind, {_EVENT}",
            "-Time",
            (24, 9),
            "The newest 500 of the time range.",
            Time={"displayName": "Start", "unit": "dateTimeAsIso"},
        ),
    ]


def _against_limit(
    title: str, unit: str, columns: dict[str, str], limit: str, field: str
) -> timeseries.Panel:
    line = InfluxQl(
        f'SELECT last({field}) AS "{limit}" FROM cable_status WHERE {CIRCUIT} AND $timeFilter',
        "limit",
        alias="$col",
    )
    queries = [*history(columns | _GAPS), line]
    panel = chart(title, unit, queries, f"{limit} is drawn as it stood at the end of the range.")
    restyle(panel, "Coverage", _HIDDEN)
    restyle(panel, limit, {"custom.transform": "constant"} | _DASHED | _colour("red"))
    return panel


def _with_lines(panel: timeseries.Panel, base: str, *lines: tuple[float, str]) -> timeseries.Panel:
    levels = [Threshold(value, colour) for value, colour in ((None, base), *lines)]
    return panel.thresholds(dashboard.ThresholdsConfig().steps(levels)).thresholds_style(
        common.GraphThresholdsStyleConfig().mode(GraphThresholdsStyleMode.DASHED)
    )


def _colour(name: str) -> dict[str, object]:
    return {"color": {"mode": "fixed", "fixedColor": name}}
