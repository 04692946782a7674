"""`cablelife import`: past load from a table, or trips from a fault record."""

from datetime import tzinfo
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from cablelife import times
from cablelife.cli.options import DEFAULT_CONFIG, AsJson, CircuitId, ConfigFile
from cablelife.cli.printing import print_json, remark
from cablelife.cli.table_options import DayFirst, Decimal, Encoding, Sheet
from cablelife.errors import InputError
from cablelife.text import printable
from cablelife.times import parse_duration

if TYPE_CHECKING:
    from cablelife.intake.history.request import Request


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


def command(
    file: Annotated[
        Path, typer.Argument(help="A CSV, TSV or xlsx table, or a COMTRADE .cfg or .cff record.")
    ],
    circuit_id: CircuitId,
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
    scale: Annotated[float, _value("--scale", "FACTOR", "A factor, such as a CT ratio.")] = 1.0,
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
) -> None:
    """Count past load from a table, or trips from a relay's fault record."""
    from cablelife.intake.history.request import Request

    request = Request(
        path=file,
        time=time_columns or (),
        current=current or (),
        neutral=neutral,
        ambient=ambient,
        quality=quality,
        where=where or (),
        unit=unit,
        scale=scale,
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
    )
    _import(request, config, circuit_id, dry_run, as_json)


def _import(
    request: "Request", config: Path, circuit_id: str, dry_run: bool, as_json: bool
) -> None:
    from cablelife.cli.progress import progress_bar
    from cablelife.cli.status_table import print_statuses
    from cablelife.config.load import load_plant
    from cablelife.ledger.importing import import_history

    request.check()
    plant = load_plant(config)
    circuit = plant.find(circuit_id)
    if not circuit.monitored:
        raise InputError(f'circuit "{circuit.id}" has monitored = false, so it keeps no history')
    now_us, source = times.now_us(), request.path.name
    if request.is_fault_record:
        from cablelife.intake.comtrade.trips import read_trips

        trips, account = read_trips(request, plant, circuit, now_us)
        imported = import_history(plant, circuit, (), trips, source=source, dry_run=dry_run)
        outcome = f"{imported.new_trips} of {len(trips)} trips are new."
    else:
        from cablelife.intake.history.reader import HistoryFile

        history = HistoryFile(request, plant, circuit, now_us)
        with progress_bar() as show:
            imported = import_history(
                plant,
                circuit,
                history.pieces(lambda share: show("Reading", share)),
                source=source,
                dry_run=dry_run,
                rejected=lambda: history.account.rejected,
                progress=lambda share: show("Counting", share),
            )
        account = history.account.sentences()
        outcome = f"{imported.new_readings:,} new readings, {imported.known_readings:,} known."
    ending = "Dry run: this file was counted alone, and nothing was written."
    for sentence in (*account, *imported.remarks, ending if dry_run else f"Stored: {outcome}"):
        remark(printable(sentence))
    if not dry_run:
        from cablelife.service.flush import flush_outputs

        for sentence in flush_outputs(plant):
            remark(sentence)
    if as_json:
        print_json(imported.status)
    else:
        print_statuses([imported.status])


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
