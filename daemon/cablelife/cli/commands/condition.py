"""`cablelife condition`."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from cablelife.cli.options import AsJson
from cablelife.cli.study_output import ReportFile, show_study
from cablelife.cli.table_options import DayFirst, Decimal, Encoding, Sheet
from cablelife.errors import InputError
from cablelife.times import YEAR, parse_duration, parse_time

_COLUMNS = "Columns"


def command(
    file: Annotated[
        Path,
        typer.Argument(
            metavar="FILE", help="A table of inspections: a condition index, with an age or a date."
        ),
    ],
    rated_life: Annotated[
        str | None,
        typer.Option(
            metavar="TIME",
            help="The life under rated conditions, such as 25y, unless the table gives it.",
        ),
    ] = None,
    model: Annotated[
        Literal["linear", "general"],
        typer.Option(help="linear fits a line to the indices; general follows them, with repairs."),
    ] = "linear",
    rated_curve: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="The rated index against age. Default: a straight line."),
    ] = None,
    commissioned: Annotated[
        str | None,
        typer.Option(metavar="DATE", help="The first day in service, unless the table gives it."),
    ] = None,
    age: Annotated[
        str | None,
        typer.Option(metavar="TIME", help="Assess at this age. Default: the last inspection's."),
    ] = None,
    asset: Annotated[
        str | None,
        typer.Option(metavar="COLUMN", help="The assets' names.", rich_help_panel=_COLUMNS),
    ] = None,
    index: Annotated[
        str | None,
        typer.Option(metavar="COLUMN", help="The condition indices.", rich_help_panel=_COLUMNS),
    ] = None,
    as_json: AsJson = False,
    report: ReportFile = None,
    sheet: Sheet = None,
    encoding: Encoding = None,
    decimal: Decimal = None,
    day_first: DayFirst = None,
) -> None:
    """Find the end of life from inspections, and rank a fleet for replacement."""
    from cablelife.studies.condition import assess_fleet, read_assets, read_rated_curve
    from cablelife.studies.condition.report import condition_report
    from cablelife.tables import read_table

    try:
        commissioned_us = None if commissioned is None else parse_time(commissioned)
        if not -120 * YEAR < (commissioned_us or 0) < 230 * YEAR:
            raise ValueError(f'"{commissioned}" is not a likely date')
    except ValueError as error:
        raise InputError(f"--commissioned: {error}") from None
    rated_life_y, age_y = _years("--rated-life", rated_life), _years("--age", age)
    assets, notes = read_assets(
        read_table(file, sheet=sheet, encoding=encoding, decimal=decimal),
        rated_life_y=rated_life_y,
        commissioned_us=commissioned_us,
        asset_column=asset,
        index_column=index,
        day_first=day_first,
    )
    rated_points = None
    if rated_curve is not None:
        rated_points = read_rated_curve(read_table(rated_curve, encoding=encoding, decimal=decimal))
    try:
        fleet = assess_fleet(assets, model=model, rated_points=rated_points, age_y=age_y)
    except InputError as error:
        raise InputError(f"{file}: {error}") from None
    records = [{"rank": rank} | each.record() for rank, each in enumerate(fleet, 1)]
    show_study(
        condition_report(file.name, fleet, notes), records, as_json, report, [file, rated_curve]
    )


def _years(flag: str, duration: str | None) -> float | None:
    try:
        return None if duration is None else parse_duration(duration) / YEAR
    except ValueError as error:
        raise InputError(f"{flag}: {error}") from None
