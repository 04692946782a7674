"""The kinds of panel, and how each field looks wherever it is shown."""

from typing import Any

from grafana_foundation_sdk.builders import common, dashboard, stat, table, timeseries
from grafana_foundation_sdk.models.common import (
    BigValueColorMode,
    BigValueGraphMode,
    BigValueTextMode,
    LegendDisplayMode,
    LegendPlacement,
    TooltipDisplayMode,
)
from grafana_foundation_sdk.models.dashboard import (
    DashboardLinkType,
    DataTransformerConfig,
    DynamicConfigValue,
    VariableOption,
)
from queries import DATASOURCE, KNOWN_DAYS, InfluxQl

from cablelife.estimate.wording import NARROWED_BY, VERDICTS

Look = dict[str, Any]

VERDICT_COLOURS = {"act": "red", "watch": "orange", "unknown": "text", "fine": "green"}


def steps(base: str, *above: tuple[float, str]) -> Look:
    levels = [(None, base), *above]
    return {"mode": "absolute", "steps": [{"value": v, "color": color} for v, color in levels]}


def _coloured(base: str, *above: tuple[float, str]) -> Look:
    return {"thresholds": steps(base, *above), "color": {"mode": "thresholds"}}


def _look(name: str, unit: str | None = None, decimals: int | None = None, **more: Any) -> Look:
    look = {"displayName": name, "unit": unit, "decimals": decimals} | more
    return {key: value for key, value in look.items() if value is not None}


_DASH_IF_EMPTY = {"type": "special", "options": {"match": "empty", "result": {"text": "–"}}}
_MONTH_ALONE = {"type": "regex", "options": {"pattern": "^(.{7})-.*$", "result": {"text": "$1"}}}
_SEVERITIES = {
    "type": "value",
    "options": {"warning": {"color": "orange"}, "critical": {"color": "red"}},
}
_VERDICT_NAMES = {
    "type": "value",
    "options": {
        str(rank): {"text": verdict, "color": VERDICT_COLOURS[verdict]}
        for rank, verdict in enumerate(VERDICTS)
    },
}
_NO_ESTIMATE = {"noValue": "no estimate"}
_NARROWING = {
    "type": "value",
    "options": {doubt: {"text": text} for doubt, text in NARROWED_BY.items()},
}
_TO_CABLE = {
    "title": "Open this cable",
    "url": "/d/cablelife-cable?var-circuit=${__value.raw:percentencode}&${known:queryparam}",
}
_TO_PLANT = {
    "title": "Open this site",
    "url": "/d/cablelife-plant?var-site=${__value.raw:percentencode}&${known:queryparam}",
}

LOOKS: dict[str, Look] = {
    "Time": _look("As of", "dateTimeFromNow"),
    "circuit": _look("Circuit", "string", links=[_TO_CABLE]),
    "site": _look("Site", "string", links=[_TO_PLANT], mappings=[_DASH_IF_EMPTY]),
    **{
        verdict: _look(verdict.capitalize(), "none", 0, **_coloured("text", (1, colour)))
        for verdict, colour in VERDICT_COLOURS.items()
    },
    "alarm_count": _look("Alarms", "none", 0, **_coloured("text", (1, "orange"))),
    "verdict_rank": _look("Verdict", mappings=[_VERDICT_NAMES], **_coloured("text")),
    "rl_estimate_percent": _look("Life left", "percent", 1, **_NO_ESTIMATE),
    "rl_estimate_low_percent": _look("Range from", "percent", 1),
    "rl_estimate_high_percent": _look("Range to", "percent", 1),
    "end_of_life_estimate": _look("End of life", "string", mappings=[_DASH_IF_EMPTY, _MONTH_ALONE]),
    "end_of_life_earliest": _look("Earliest", "string", mappings=[_DASH_IF_EMPTY, _MONTH_ALONE]),
    "main_doubt": _look("Narrowed most by", "string", mappings=[_DASH_IF_EMPTY, _NARROWING]),
    "rl_percent": _look("By the count", "percent", 1),
    "rl_h": _look("RL", "h", 1),
    "ll_h": _look("LL", "h", 1),
    "ll_assumed_h": _look("LL assumed", "h", 1),
    "le": _look("LE", "none", 2),
    "end_of_life": _look("End of life", "string", mappings=[_DASH_IF_EMPTY, _MONTH_ALONE]),
    "alarms": _look("Alarms", "string"),
    "alarm": _look("Alarm", "string"),
    "severity": _look("Severity", mappings=[_SEVERITIES], **_coloured("text")),
    "message": _look("Message", "string", **{"custom.inspect": True, "custom.minWidth": 500}),
    "coverage": _look(
        "Coverage", "percentunit", 0, **_coloured("red", (0.5, "orange"), (0.95, "green"))
    ),
    "current_a": _look("Current", "suffix: A", 1),
    "ampacity_a": _look("Iz", "suffix: A", 0),
    "te_c": _look("Te", "celsius", 1),
    "rated_c": _look("Tz", "celsius", 0),
    "time_to_tz_s": _look(
        "Time to Tz",
        "s",
        0,
        **_coloured("text", (0, "red"), (900, "orange"), (3600, "text")),
    ),
    "current_15min_a": _look("For 15 min", "suffix: A", 0),
    "current_1h_a": _look("For 1 h", "suffix: A", 0),
    "current_4h_a": _look("For 4 h", "suffix: A", 0),
    "load_factor_life": _look("Load factor by life", "none", 2),
    "circuits": _look("Circuits", "none", 0),
    "troubled": _look("Circuits", "none", 0, **_coloured("green", (1, "orange"))),
    "kind": _look("Kind", "string"),
    "standing": _look("Standing", "string"),
    "duration_s": _look("Duration", "s", 1),
    "i2t_a2s": _look("I²t in A²s", "sci", 2),
    "tf_c": _look("Tf", "celsius", 0),
    "te_max_c": _look("Peak Te", "celsius", 0),
    "llr_h": _look("Life lost", "h", 2),
    "cooling_h": _look("Lost in cooling", "h", 2),
    "withstand_used": _look("Of K²S²", "percentunit", 0, **_coloured("text", (1, "red"))),
}


def restyle(panel: Any, field: str, look: Look) -> None:
    panel.override_by_name(field, [DynamicConfigValue(key, value) for key, value in look.items()])


def figure(
    title: str, field: str, query: str, width: int, description: str = "", colour: str = ""
) -> stat.Panel:
    """One value. "last", unlike Grafana's usual "lastNotNull", lets an absent one be absent.

    With a `colour`, it is a count that has that colour unless it is zero.
    """
    panel = (
        _placed(stat.Panel(), title, description, width, 4)
        .with_target(InfluxQl(query, table=True))
        .reduce_options(common.ReduceDataOptions().calcs(["last"]).fields(f"/^{field}$/"))
        .graph_mode(BigValueGraphMode.NONE)
        .text_mode(BigValueTextMode.VALUE)
        .color_mode(BigValueColorMode.VALUE)
        .no_value("–")
    )
    # The field is chosen by its displayed name, so it keeps its own.
    look = {key: value for key, value in LOOKS[field].items() if key != "displayName"}
    restyle(panel, field, (_coloured("text", (1, colour)) if colour else _coloured("text")) | look)
    return panel


def listing(
    title: str,
    query: str,
    fields: str,
    sort_by: str,
    size: tuple[int, int],
    description: str = "",
    **looks: Look,
) -> table.Panel:
    """`fields` are shown, in that order. A "-" in `sort_by` puts the largest first."""
    shown = {name: LOOKS[name] | looks.get(name, {}) for name in fields.split(", ")}
    chosen = {"include": {"names": list(shown)}}
    placed = {"indexByName": {name: index for index, name in enumerate(shown)}}
    order: list[Any] = [
        common.TableSortByFieldState()
        .display_name(shown[name.lstrip("-")]["displayName"])
        .desc(name.startswith("-"))
        for name in sort_by.split(", ")
    ]
    panel = (
        _placed(table.Panel(), title, description, *size)
        .with_target(InfluxQl(query, table=True))
        .with_transformation(DataTransformerConfig("filterFieldsByName", options=chosen))
        .with_transformation(DataTransformerConfig("organize", options=placed))
        .sort_by(order)
        .filterable(True)
        .no_value("–")
    )
    panel.build().options.footer = None  # the SDK still writes it, though the schema has dropped it
    for name, look in shown.items():
        tint = {"custom.cellOptions": {"type": "color-text"}} if "thresholds" in look else {}
        restyle(panel, name, look | tint)
    return panel


def chart(title: str, unit: str, queries: list[InfluxQl], description: str) -> timeseries.Panel:
    legend = common.VizLegendOptions().show_legend(True).display_mode(LegendDisplayMode.LIST)
    return (
        _placed(timeseries.Panel(), title, description, 12, 9)
        .targets(list(queries))
        .unit(unit)
        .max_data_points(1000)
        .legend(legend.placement(LegendPlacement.BOTTOM))
        .tooltip(common.VizTooltipOptions().mode(TooltipDisplayMode.MULTI))
    )


def choice(
    name: str, label: str, description: str, options: dict[str, str]
) -> dashboard.CustomVariable:
    """The first option is the default."""
    listed = [
        VariableOption(selected=not index, text=text, value=value)
        for index, (text, value) in enumerate(options.items())
    ]
    return (
        dashboard.CustomVariable(name)
        .label(label)
        .description(description)
        .values(", ".join(f"{option.text} : {option.value}" for option in listed))
        .options(listed)
        .current(listed[0])
        .allow_custom_value(False)
    )


def board(title: str, uid: str) -> dashboard.Dashboard:
    others = dashboard.DashboardLink("cablelife").type(DashboardLinkType.DASHBOARDS)
    return (
        dashboard.Dashboard(title)
        .uid(uid)
        .tags(["cablelife"])
        .link(others.tags(["cablelife"]))
        .refresh("1m")
        .time("now-24h", "now")
    )


def live_choice() -> dashboard.CustomVariable:
    description = "Older figures are not shown as live. Choose more than the daemon's interval."
    return choice(
        "live", "Live within", description, {"5 min": "5m", "20 min": "20m", "65 min": "65m"}
    )


def known_choice() -> dashboard.CustomVariable:
    description = (
        "A circuit or a site that has been silent for longer is left out. InfluxDB 3 Core answers "
        "only the first choice."
    )
    options = {f"{days} days": f"{days}d" for days in (KNOWN_DAYS, 7, 30)}
    return choice("known", "Look back", description, options)


def _placed(panel: Any, title: str, description: str, width: int, height: int) -> Any:
    panel.title(title).datasource(DATASOURCE).span(width).height(height)
    return panel.description(description) if description else panel
