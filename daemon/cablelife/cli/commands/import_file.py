"""`cablelife import`: past load from a table or InfluxDB, or trips from a fault record."""

from datetime import tzinfo
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from cablelife.cli.correcting import Note
from cablelife.cli.options import DEFAULT_CONFIG, AsJson, ConfigFile
from cablelife.cli.table_options import DayFirst, Decimal, Encoding, Sheet
from cablelife.errors import InputError
from cablelife.times import parse_duration


def _option(panel: str, flag: str, metavar: str | None, text: str) -> Any:
    return typer.Option(flag, metavar=metavar, help=text, rich_help_panel=panel, show_default=False)


def _column(flag: str, text: str) -> Any:
    return _option("Columns", flag, "COLUMN", text)


def _value(flag: str, metavar: str, text: str) -> Any:
    return _option("Values", flag, metavar, text)


def _power(flag: str, metavar: str | None, text: str) -> Any:
    return _option("Power or energy in place of current", flag, metavar, text)


def _time(flag: str, metavar: str, text: str) -> Any:
    return _option("Times", flag, metavar, text)


def _influx(flag: str, metavar: str, text: str) -> Any:
    return _option("InfluxDB in place of a file", flag, metavar, text)


def command(
    file: Annotated[
        Path | None,
        typer.Argument(
            help="A CSV, xlsx, parquet or NEM12 file, also in zip or gzip; or a COMTRADE record.",
            show_default=False,
        ),
    ] = None,
    circuit_id: Annotated[
        str | None,
        _option(
            "Circuits",
            "--circuit",
            "ID",
            "The one circuit to import. Without it, columns or tags name the circuits.",
        ),
    ] = None,
    current: Annotated[
        list[str] | None, _column("--current", "The current; once for each phase.")
    ] = None,
    neutral: Annotated[str | None, _column("--neutral", "The neutral's current.")] = None,
    time_columns: Annotated[
        list[str] | None, _column("--time", "The time; twice for a date and a time of day.")
    ] = None,
    ambient: Annotated[str | None, _column("--ambient", "The ambient temperature.")] = None,
    quality: Annotated[str | None, _column("--quality", "A flag that marks bad rows.")] = None,
    where: Annotated[
        list[str] | None, _option("Columns", "--where", "COLUMN=VALUE", "Only these rows.")
    ] = None,
    unit: Annotated[
        str | None, _value("--unit", "UNIT", "In place of the file's: kA, kW, kWh and so on.")
    ] = None,
    scale: Annotated[
        float | None, _value("--scale", "FACTOR", "A factor, such as a CT ratio.")
    ] = None,
    no_value: Annotated[
        list[float] | None, _value("--no-value", "CODE", "A number that means no value.")
    ] = None,
    sampling: Annotated[
        Literal["spot", "average", "on_change"] | None,
        _value("--sampling", "KIND", "spot, average or on_change; by default the circuit's."),
    ] = None,
    power: Annotated[str | None, _power("--power", "COLUMN", "Active or apparent power.")] = None,
    energy: Annotated[str | None, _power("--energy", "COLUMN", "Energy in each period.")] = None,
    reactive: Annotated[
        str | None, _power("--reactive", "COLUMN", "The reactive power or energy.")
    ] = None,
    voltage: Annotated[
        float | None, _power("--voltage", "VOLTS", "Between phases, or across a single phase.")
    ] = None,
    phases: Annotated[int, _power("--phases", "1|3", "3 by default.")] = 3,
    power_factor: Annotated[
        float | None, _power("--power-factor", "NUMBER", "In place of --reactive.")
    ] = None,
    cumulative: Annotated[
        bool | None,
        _power("--cumulative/--per-period", None, "Whether the energy is a running total."),
    ] = None,
    zone: Annotated[
        str | None,
        _time("--timezone", "ZONE", "Europe/Rome or +01:00; by default the configuration's."),
    ] = None,
    stamped: Annotated[
        Literal["start", "end"] | None,
        _time("--stamped", "start|end", "Of a value's period; by default end for energy only."),
    ] = None,
    step: Annotated[
        str | None, _time("--step", "DURATION", "Each row's period, such as 15min.")
    ] = None,
    day_first: DayFirst = None,
    decimal: Decimal = None,
    encoding: Encoding = None,
    sheet: Sheet = None,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Count this file alone, and write nothing.")
    ] = False,
    as_json: AsJson = False,
    config: ConfigFile = DEFAULT_CONFIG,
    tag: Annotated[
        str | None,
        _option(
            "Circuits",
            "--tag",
            "COLUMN",
            "The column or InfluxDB tag that names each row's circuit.",
        ),
    ] = None,
    mappings: Annotated[
        list[str] | None,
        _option(
            "Circuits", "--map", "NAME=ID", "A column or tag of that circuit; once for each phase."
        ),
    ] = None,
    measurement: Annotated[
        str | None, _influx("--measurement", "NAME", "The measurement to read.")
    ] = None,
    fields: Annotated[
        list[str] | None, _influx("--field", "NAME", "The current's field; once for each phase.")
    ] = None,
    start: Annotated[
        str | None, _influx("--from", "TIME", "By default from the first point.")
    ] = None,
    end: Annotated[str | None, _influx("--to", "TIME", "By default until now.")] = None,
    bucket: Annotated[
        str | None,
        _influx("--bucket", "NAME", "The bucket or database; by default the configuration's."),
    ] = None,
    retention_policy: Annotated[
        str | None, _influx("--retention-policy", "NAME", "If it is not the database's default.")
    ] = None,
    replace: Annotated[
        bool,
        typer.Option(
            "--replace",
            help="In place of the readings, or a much larger trip, that the ledger has.",
        ),
    ] = False,
    preview: Annotated[
        bool,
        typer.Option("--preview", help="Show what it would do to the ledger, and write nothing."),
    ] = False,
    note: Note = "",
) -> None:
    """Count past load from a table or InfluxDB, or trips from a relay's fault record."""
    from cablelife.cli.importing import InfluxFlags, run_import
    from cablelife.intake.history.request import Request
    from cablelife.ledger.importing import Manner

    if (file is None) == (measurement is None):
        raise InputError("give either a file to import, or --measurement to read from InfluxDB")
    influx = None
    if measurement is not None:
        if any((time_columns, zone, sheet, encoding, decimal, day_first is not None)):
            raise InputError(
                "--time, --timezone, --sheet, --encoding, --decimal and --day-first are for files"
            )
        influx = InfluxFlags(measurement, start, end, bucket, retention_policy)
    elif any((fields, start, end, bucket, retention_policy)):
        raise InputError(
            "--field, --from, --to, --bucket and --retention-policy need --measurement"
        )
    request = Request(
        path=file or Path("InfluxDB"),
        time=time_columns or (),
        current=(*(current or ()), *(fields or ())),
        neutral=neutral,
        ambient=ambient,
        quality=quality,
        where=where or (),
        unit=unit,
        scale=1.0 if scale is None else scale,
        scale_given=scale is not None,
        no_value=no_value or (),
        power=power,
        energy=energy,
        reactive=reactive,
        voltage_v=voltage,
        phases=phases,
        power_factor=power_factor,
        cumulative=cumulative,
        zone=None if zone is None else _zone(zone),
        sampling=sampling,
        stamped=stamped,
        step_us=None if step is None else _step(step),
        sheet=sheet,
        encoding=encoding,
        decimal=decimal,
        day_first=day_first,
        tag=tag,
        mappings=mappings or (),
    )
    run_import(
        request, influx, config, circuit_id, dry_run, as_json, Manner(note, replace, preview)
    )


def _zone(name: str) -> tzinfo:
    from zoneinfo import ZoneInfo, available_timezones

    from cablelife.config.spelling import suggest
    from cablelife.tables.local_time import fixed_zone

    try:
        return fixed_zone(name) or ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        hint = suggest(name, available_timezones()) or "; write one such as Europe/Rome or +01:00"
        raise InputError(f'--timezone: unknown time zone "{name}"{hint}') from None


def _step(text: str) -> int:
    try:
        return parse_duration(text)
    except ValueError as error:
        raise InputError(f"--step: {error}") from None
