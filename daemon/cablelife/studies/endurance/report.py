"""The endurance study's tables and plots."""

from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from cablelife.physics.endurance import INDEX_HOURS, KELVIN, Bounds
from cablelife.studies.endurance.specimens import AgeingTest
from cablelife.studies.endurance.study import Endurance
from cablelife.studies.report import Listing, Plot, Report, ResultTable, figure_text
from cablelife.times import HOURS_PER_YEAR

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_METHOD = (
    "The line is ln t = a + b / (273.15 + θ), with t in hours and θ in °C. The temperature index "
    "is θ at 20,000 h, and the halving interval is the rise that halves that life. The activation "
    "energy is b times the gas constant.",
    "Lives are taken to scatter log-normally about the line, alike at every temperature. The fit "
    "is by maximum likelihood, which is least squares when every specimen has failed. One that "
    "had not counts as lasting at least its time; r² is of the failed ones alone.",
    "The confidence limits are two-sided and come from the profile likelihood. They are for the "
    "median life, not for one specimen, and they hold only if the true line is straight.",
    "Source: Mutlu, Korkmaz Tan, Önder and Yerişenoğlu, “Usage of an Excel spreadsheet for a "
    "thermal endurance test report”. This is not the full procedure of IEC 60216-3.",
)
_READINGS = (
    "Readings at one temperature and time are averaged and joined by straight lines. The time to "
    "the end point is where these first cross it."
)


def endurance_report(
    source: str, test: AgeingTest, study: Endurance, block: str | None, warnings: list[str]
) -> Report:
    rows = [
        [figure_text(s.temperature_c, 5), figure_text(s.hours), _outcome(s.failed), s.name]
        for s in study.specimens
    ]
    times = _with_names("Times to the end point", ["°C", "Hours", "Outcome"], rows)
    inputs, results, method = [times], [_line(study)], [*_METHOD]
    plots = [
        Plot(
            "The Arrhenius line. The temperature index is where it crosses 20,000 h.",
            partial(_draw_line, study),
        )
    ]
    if study.lives:
        results.append(_lives(study))
    if test.series:
        inputs, results, method = [_readings(test)], [times, *results], [_READINGS, *method]
        plots.append(
            Plot(
                f"{test.property_name} against time. A cross marks each time to the end point.",
                partial(_draw_readings, test),
            )
        )
    listings = [Listing("For the configuration", block)] if block else []
    title = f"Thermal endurance: {source}"
    return Report(title, inputs, method, results, warnings, plots, listings)


def _with_names(title: str, headings: list[str], rows: list[list[str]]) -> ResultTable:
    """Each row ends in its specimen's name, which gets a column only if some specimen has one."""
    if any(row[-1] for row in rows):
        return ResultTable(title, [*headings, "Specimen"], rows)
    return ResultTable(title, headings, [row[:-1] for row in rows])


def _outcome(failed: bool) -> str:
    return "failed" if failed else "not failed"


def _limit_headings(study: Endurance) -> list[str]:
    return [f"{side} {100 * study.confidence:g} %" for side in ("Lower", "Upper")]


def _limits(bounds: Bounds) -> list[str]:
    return ["unbounded" if bound is None else figure_text(bound) for bound in bounds]


def _line(study: Endurance) -> ResultTable:
    figures: list[tuple[str, float | None, Bounds | None, str]] = [
        ("Temperature index", study.temperature_index_c, study.temperature_index_limits_c, "°C"),
        ("Halving interval", study.halving_interval_k, None, "K"),
        ("Temperature for 20 years", study.temperature_20y_c, study.temperature_20y_limits_c, "°C"),
        (
            "Activation energy",
            study.activation_energy_kj_mol,
            study.activation_energy_limits_kj_mol,
            "kJ/mol",
        ),
        ("a", study.a, None, ""),
        ("b", study.b, study.b_limits, "K"),
        ("r²", study.r_squared, None, ""),
        ("Scatter of ln t", study.sigma, None, ""),
    ]
    rows = [
        [
            name,
            figure_text(value, 7 if name in ("a", "b") else 4),
            *(_limits(bounds) if bounds else ["", ""]),
            unit,
        ]
        for name, value, bounds, unit in figures
    ]
    failures = study.fit.failures
    title = f"Arrhenius line: {failures} failed, {len(study.specimens) - failures} not failed"
    return ResultTable(title, ["Quantity", "Value", *_limit_headings(study), "Unit"], rows)


def _lives(study: Endurance) -> ResultTable:
    rows = []
    for life in study.lives:
        hours, years = _limits((life.life_h, life.life_h and life.life_h / HOURS_PER_YEAR))
        rows.append([figure_text(life.temperature_c), years, hours, *_limits(life.life_limits_h)])
    limits = [f"{heading} (h)" for heading in _limit_headings(study)]
    return ResultTable("Median life", ["°C", "Years", "Hours", *limits], rows)


def _readings(test: AgeingTest) -> ResultTable:
    rows = [
        [
            *map(figure_text, (series.specimen.temperature_c, hours, value, series.end_point)),
            series.specimen.name,
        ]
        for series in test.series
        for hours, value in series.curve
    ]
    return _with_names("Mean readings", ["°C", "Hours", test.property_name, "End point"], rows)


def plotted_range_c(study: Endurance) -> tuple[float, float]:
    temperatures_c = [specimen.temperature_c for specimen in study.specimens]
    temperatures_c += [study.temperature_index_c, *(life.temperature_c for life in study.lives)]
    return min(temperatures_c) - 10, max(temperatures_c) + 5


def _draw_line(study: Endurance, figure: "Figure") -> None:
    axes, fit = figure.subplots(), study.fit
    grid_c = np.linspace(*plotted_range_c(study), 25)
    line_h = np.array([fit.life_h(t) for t in grid_c], float)
    limits_h = np.array([fit.life_limits_h(t, study.confidence) for t in grid_c], float)
    axes.semilogy(grid_c, line_h, "C0", label="Fitted line")
    if np.isfinite(limits_h).any():
        label = f"{100 * study.confidence:g} % limits"
        axes.fill_between(grid_c, limits_h[:, 0], limits_h[:, 1], alpha=0.15, label=label)
    for failed, marker, label in ((True, "ko", "Failed"), (False, "C2^", "Not failed by then")):
        points = [(s.temperature_c, s.hours) for s in study.specimens if s.failed == failed]
        if points:
            axes.plot(*zip(*points, strict=True), marker, ms=5 if failed else 8, label=label)
    index = f"Temperature index, {study.temperature_index_c:.1f} °C"
    axes.axhline(INDEX_HOURS, color="C1", ls=":", lw=1)
    axes.plot(study.temperature_index_c, INDEX_HOURS, "C1D", label=index)
    # On a scale of 1 / T the line is straight.
    axes.set_xscale("function", functions=(lambda c: -1 / (c + KELVIN), lambda x: -1 / x - KELVIN))
    shown_h = [*line_h[line_h > 0], *(specimen.hours for specimen in study.specimens)]
    axes.set_xlim(grid_c[0], grid_c[-1])
    axes.set_ylim(min(shown_h) / 3, max(shown_h) * 3)
    axes.set(xlabel="Temperature (°C, on a scale of 1/T)", ylabel="Time to the end point (h)")
    axes.legend()


def _draw_readings(test: AgeingTest, figure: "Figure") -> None:
    axes, ovens = figure.subplots(), dict[float, str]()
    for series in test.series:
        specimen = series.specimen
        label = None if specimen.temperature_c in ovens else f"{specimen.temperature_c:g} °C"
        colour = ovens.setdefault(specimen.temperature_c, f"C{len(ovens)}")
        aged = [point for point in series.curve if point[0] > 0]
        axes.semilogx(*zip(*aged, strict=True), "o-", color=colour, ms=4, label=label)
        if specimen.failed:
            axes.plot(specimen.hours, series.end_point, "kx", ms=8)
    if len({series.end_point for series in test.series}) == 1:
        axes.axhline(test.series[0].end_point, color="k", ls=":", lw=1, label="End point")
    axes.set(xlabel="Ageing time (h)", ylabel=test.property_name[:60])
    axes.legend()
