"""`cablelife endurance`."""

import math
from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

from cablelife.cli.options import AsJson
from cablelife.cli.study_output import ReportFile, show_study, write_output
from cablelife.cli.table_options import Decimal, Encoding, Sheet
from cablelife.errors import InputError


def _in(panel: str, flag: str, metavar: str, text: str) -> object:
    return typer.Option(flag, metavar=metavar, help=text, rich_help_panel=panel)


_READINGS, _BLOCK, _COLUMNS = "Readings of a property", "The [material] block", "Columns"


def _number(flag: str, text: str | None) -> float | None:
    """End points are spoken of as "50 %", so the sign may follow."""
    if text is None:
        return None
    with suppress(ValueError):
        if math.isfinite(value := float(text.removesuffix("%"))):
            return value
    raise InputError(f'{flag}: the end point must be a finite number, not "{text}"')


def command(
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="Oven temperatures and times: CSV or a workbook.")
    ],
    at: Annotated[
        list[float] | None,
        typer.Option("--at", metavar="°C", help="Give the life at this temperature. Repeatable."),
    ] = None,
    confidence: Annotated[
        float, typer.Option(metavar="PERCENT", help="The level of the two-sided confidence limits.")
    ] = 95,
    end_point: Annotated[
        str | None,
        _in(_READINGS, "--end-point", "VALUE", "The property's value at which life ends."),
    ] = None,
    retention: Annotated[
        str | None,
        _in(_READINGS, "--retention", "PERCENT", "The end point as a share of the unaged value."),
    ] = None,
    material: Annotated[
        str | None, _in(_BLOCK, "--material", "NAME", "The material's name. Default: fitted.")
    ] = None,
    rated_temperature: Annotated[
        float | None,
        _in(_BLOCK, "--rated-temperature", "°C", "Tz, which the ampacity gives. Default: 90."),
    ] = None,
    short_circuit_temperature: Annotated[
        float | None,
        _in(
            _BLOCK,
            "--short-circuit-temperature",
            "°C",
            "Tk, the highest temperature allowed in a short circuit. Default: 250.",
        ),
    ] = None,
    temperature: Annotated[
        str | None, _in(_COLUMNS, "--temperature", "COLUMN", "The oven temperatures.")
    ] = None,
    time: Annotated[str | None, _in(_COLUMNS, "--time", "COLUMN", "The times in the oven.")] = None,
    measured: Annotated[
        str | None, _in(_COLUMNS, "--property", "COLUMN", "The property's readings.")
    ] = None,
    as_json: AsJson = False,
    report: ReportFile = None,
    xlsx: Annotated[
        Path | None,
        typer.Option(metavar="FILE.xlsx", help="Also write a workbook with formulas and a chart."),
    ] = None,
    sheet: Sheet = None,
    encoding: Encoding = None,
    decimal: Decimal = None,
) -> None:
    """Find an insulation's life at any temperature from an oven test."""
    from cablelife.studies.endurance import fit_endurance, material_block, read_ageing_test
    from cablelife.studies.endurance.material import USUAL_RATED_C, USUAL_SHORT_CIRCUIT_C
    from cablelife.studies.endurance.report import endurance_report
    from cablelife.studies.endurance.study import extrapolation
    from cablelife.tables import read_table

    if report is not None and xlsx is None and report.suffix.lower() == ".xlsx":
        report, xlsx = None, report
    if xlsx is not None and xlsx.suffix.lower() != ".xlsx":
        raise InputError(f"--xlsx {xlsx}: the name must end in .xlsx")
    end_value = _number("--end-point", end_point)
    retention_percent = _number("--retention", retention)
    if retention_percent is not None and retention_percent < 1:
        raise InputError(f"--retention is in per cent, such as 50, not {retention}")
    test = read_ageing_test(
        read_table(file, sheet=sheet, encoding=encoding, decimal=decimal),
        temperature_column=temperature,
        time_column=time,
        property_column=measured,
        end_point=end_value,
        retention_percent=retention_percent,
    )
    level = confidence if confidence < 1 else confidence / 100
    try:
        study = fit_endurance(test.specimens, at_c=at or (), confidence=level)
    except InputError as error:
        raise InputError(f"{file}: {error}") from None

    warnings = [*test.warnings, *study.warnings]
    tz_c = USUAL_RATED_C if rated_temperature is None else rated_temperature
    tk_c = USUAL_SHORT_CIRCUIT_C if short_circuit_temperature is None else short_circuit_temperature
    block = None
    try:
        block = material_block(study, "fitted" if material is None else material, tz_c, tk_c)
    except InputError as error:
        if (material, rated_temperature, short_circuit_temperature) != (None, None, None):
            raise
        warnings.append(f"there is no [material] block: {error}")
    far = extrapolation(study.specimens, f"the nominal life at {tz_c:g} °C", tz_c)
    if block and far and tz_c not in (at or ()):  # for those of --at, the study has warned
        warnings.append(far)

    if xlsx is not None:
        from cablelife.studies.endurance.workbook import workbook

        write_output(xlsx, workbook(study, warnings), [file])
    record = study.record() | {"material": block, "warnings": warnings}
    show_study(
        endurance_report(file.name, test, study, block, warnings), record, as_json, report, [file]
    )
