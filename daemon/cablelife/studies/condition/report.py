"""The condition study's tables and plots."""

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING

from cablelife.physics.condition import wear_rate
from cablelife.studies.condition.study import Assessment
from cablelife.studies.report import NO_VALUE, Plot, Report, ResultTable, figure_text
from cablelife.text import printable

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_PLOTS = 10
_MOST_BARS = 25
_MODELS = {
    "linear": "The linear model fits S = 1 − m t to the condition index by least squares. The "
    "ageing ratio is A = m / m0, where m0 is the slope of the rated course, and the life used at "
    "the age t is Tc = A t. If things go on as before, life ends at the age T0 / A.",
    "general": "The general model joins the condition index S, and its rated course S0, by "
    "straight lines from 1 at age 0. The life used, Tc, is the integral of (1 − S) / (1 − S0) over "
    "the age t, and the ageing ratio is Tc / t. If things go on as before, life ends where the "
    "integral reaches T0. After the last inspection it grows at its last or its mean rate, "
    "whichever is faster.",
}
_METHOD = (
    "T0 is the rated life. Under rated conditions from now on, life ends at the age t + T0 − Tc: "
    "the rated limit. The actual limit is the age at which it ends if things go on as before. "
    "“Index zero” is the age at which a line from new through the latest inspection reaches 0. "
    "The years left, the date and the ranking use the earlier of that and the actual limit.",
    "Source: Nazarychev and Andreev, “A technique for calculation of life limits of electrical "
    "network equipment”.",
)


def condition_report(source: str, fleet: Sequence[Assessment], notes: Sequence[str]) -> Report:
    """`fleet` is in order of replacement."""
    plots = [
        Plot(f"{each.asset.name}: the condition index against age.", partial(_draw_asset, each))
        for each in fleet[:_MOST_PLOTS]
    ]
    if len(fleet) > 1:
        first = fleet[:_MOST_BARS]
        caption = "The assets, in the order in which to replace them."
        if len(fleet) > _MOST_PLOTS:
            caption = f"The first {len(first)} to replace. {_MOST_PLOTS} of them are plotted below."
        plots.insert(0, Plot(caption, partial(_draw_fleet, first)))
    warnings = [f'"{each.asset.name}": {warning}' for each in fleet for warning in each.warnings]
    return Report(
        f"Life limits from inspections: {source}",
        _inputs(fleet),
        [_MODELS[fleet[0].model], *_METHOD],
        [_ranking(fleet)],
        [*notes, *warnings],
        plots,
    )


def _years(value: float | None) -> str:
    return "no limit" if value is None else f"{round(value, 2) + 0.0:.2f}"


def _ranking(fleet: Sequence[Assessment]) -> ResultTable:
    dated = any(each.end_of_life for each in fleet)
    headings = ["Rank", "Asset", "Age", "Index", "Ratio", "Used", "Limit, rated"]
    headings += ["Limit, actual", "Index zero", "Left", *["End of life"] * dated]
    rows = [
        [
            str(rank),
            each.asset.name,
            _years(each.age_y),
            figure_text(each.condition_index),
            figure_text(each.ageing_ratio),
            *map(_years, (each.life_used_y, each.life_limit_rated_y, each.life_limit_actual_y)),
            *map(_years, (each.index_zero_y, each.remaining_y)),
            *[each.end_of_life or NO_VALUE] * dated,
        ]
        for rank, each in enumerate(fleet, 1)
    ]
    spent = [n for n, a in enumerate(fleet) if a.remaining_y is not None and a.remaining_y <= 0]
    return ResultTable(f"Life limits in years, {fleet[0].model} model", headings, rows, spent)


def _inputs(fleet: Sequence[Assessment]) -> list[ResultTable]:
    rows = [
        [each.asset.name, *map(figure_text, (each.asset.rated_life_y, *point))]
        for each in fleet
        for point in sorted(each.asset.points)
    ]
    tables = [ResultTable("Inspections", ["Asset", "Rated life (y)", "Age (y)", "Index"], rows)]
    if list(fleet[0].rated_points) != [(fleet[0].asset.rated_life_y, 0)]:
        rows = [list(map(figure_text, point)) for point in fleet[0].rated_points]
        tables.append(ResultTable("Rated course", ["Age (y)", "Index"], rows))
    return tables


def _draw_asset(each: Assessment, figure: "Figure") -> None:
    axes, points = figure.subplots(), sorted(each.asset.points)
    span_y = max(points[-1][0], each.age_y, each.asset.rated_life_y)
    marks = [
        (each.life_limit_actual_y, "Actual limit", "C1", "-"),
        (each.life_limit_rated_y, "Rated limit", "C2", "--"),
    ]
    shown_y = [age_y for age_y in (marks[0][0], marks[1][0]) if age_y and age_y < 4 * span_y]
    right_y = 1.05 * max(span_y, *shown_y, 0)
    axes.plot(*zip((0, 1), *each.rated_points, strict=True), color="0.5", label="Rated course")
    if each.model == "general":
        axes.plot(*zip((0, 1), *points, strict=True), "C0", label="Course")
    elif each.ageing_ratio is not None:
        axes.plot([0, right_y], [1, 1 - wear_rate(points) * right_y], "C0", label="Fitted line")
    axes.plot(*zip(*points, strict=True), "ko", ms=5, clip_on=False, label="Inspections")
    for age_y, label, colour, style in marks:
        if age_y is not None:
            axes.axvline(age_y, color=colour, ls=style, label=f"{label}, {age_y:.1f} y")
    if each.index_zero_y is not None and each.index_zero_y < 0.99 * (marks[0][0] or 1e9):
        label = f"Index zero, {each.index_zero_y:.1f} y"
        axes.plot(*zip(max(points), (each.index_zero_y, 0), strict=True), "k:", label=label)
    axes.set(xlim=(0, right_y), ylim=(0, 1.03), xlabel="Age (years)", ylabel="Condition index")
    figure.legend(loc="outside upper center", ncols=3, frameon=False)


def _draw_fleet(fleet: Sequence[Assessment], figure: "Figure") -> None:
    figure.set_figheight(1.2 + 0.3 * len(fleet))
    axes, places = figure.subplots(), range(len(fleet))
    left_y = [each.remaining_y or 0 for each in fleet]
    # One asset with centuries to go would flatten the others' bars.
    bars = axes.barh(
        places, [min(y, 60) for y in left_y], color=["C1" if y < 0 else "C0" for y in left_y]
    )
    axes.bar_label(bars, [_years(each.remaining_y) for each in fleet], padding=3)
    axes.set_yticks(places, [printable(each.asset.name)[:30] for each in fleet])
    axes.invert_yaxis()
    axes.use_sticky_edges = False
    axes.margins(x=0.12)
    axes.grid(axis="y", visible=False)
    axes.set_xlabel("Years left at the age assessed")
