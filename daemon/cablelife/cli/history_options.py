"""The flags that say how a table of past load is read, for every command that reads one."""

import inspect
from collections.abc import Callable
from datetime import tzinfo
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from cablelife.cli.table_options import DayFirst, Decimal, Encoding, Sheet
from cablelife.errors import InputError
from cablelife.times import parse_duration

if TYPE_CHECKING:
    from cablelife.intake.history.request import Request


def with_history_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Shows the flags of `_request` in place of the command's parameter `request`.

    The command gets them as one `Request`, whose path it must fill in.
    """
    flags = inspect.signature(_request).parameters
    parameters: list[inspect.Parameter] = []
    for own in inspect.signature(command).parameters.values():
        parameters += flags.values() if own.name == "request" else [own]
    signature = inspect.Signature(parameters)

    @wraps(command)
    def with_flags(*arguments: object, **keywords: object) -> None:
        given = signature.bind(*arguments, **keywords).arguments
        request = _request(**{name: given.pop(name) for name in flags if name in given})
        command(**given, request=request)

    with_flags.__signature__ = signature  # type: ignore[attr-defined]
    with_flags.__annotations__ = {each.name: each.annotation for each in parameters}
    return with_flags


def option(panel: str, flag: str, metavar: str | None, text: str) -> Any:
    return typer.Option(flag, metavar=metavar, help=text, rich_help_panel=panel, show_default=False)


def _column(flag: str, text: str) -> Any:
    return option("Columns", flag, "COLUMN", text)


def _value(flag: str, metavar: str, text: str) -> Any:
    return option("Values", flag, metavar, text)


def _power(flag: str, metavar: str | None, text: str) -> Any:
    return option("Power or energy in place of current", flag, metavar, text)


def _time(flag: str, metavar: str, text: str) -> Any:
    return option("Times", flag, metavar, text)


def _request(
    current: Annotated[
        list[str] | None, _column("--current", "The current; once for each phase.")
    ] = None,
    neutral: Annotated[str | None, _column("--neutral", "The neutral's current.")] = None,
    time_columns: Annotated[
        list[str] | None, _column("--time", "The time; twice for a date and a time of day.")
    ] = None,
    ambient: Annotated[str | None, _column("--ambient", "The ambient temperature.")] = None,
    quality: Annotated[
        str | None, _column("--quality", "A quality flag. Rows where it is bad are skipped.")
    ] = None,
    where: Annotated[
        list[str] | None,
        option(
            "Columns",
            "--where",
            "COLUMN=VALUE",
            "Read only the rows with this value; may be repeated.",
        ),
    ] = None,
    unit: Annotated[
        str | None,
        _value("--unit", "UNIT", "The values' unit, such as kA, kW or kWh; by default the file's."),
    ] = None,
    scale: Annotated[
        float | None, _value("--scale", "FACTOR", "Multiply the values, as by 80 for a 400/5 CT.")
    ] = None,
    no_value: Annotated[
        list[float] | None,
        _value("--no-value", "CODE", "A number that the meter writes when it has no value."),
    ] = None,
    sampling: Annotated[
        Literal["spot", "average", "on_change"] | None,
        _value(
            "--sampling",
            "KIND",
            "What each value is: spot, average or on_change; by default as the circuit says.",
        ),
    ] = None,
    power: Annotated[str | None, _power("--power", "COLUMN", "Active or apparent power.")] = None,
    energy: Annotated[str | None, _power("--energy", "COLUMN", "Energy in each period.")] = None,
    reactive: Annotated[
        str | None, _power("--reactive", "COLUMN", "The reactive power or energy.")
    ] = None,
    voltage: Annotated[
        float | None,
        _power("--voltage", "VOLTS", "The voltage between phases, or across a single phase."),
    ] = None,
    phases: Annotated[int, _power("--phases", "1|3", "The number of phases; 3 by default.")] = 3,
    power_factor: Annotated[
        float | None,
        _power("--power-factor", "NUMBER", "A constant power factor, in place of --reactive."),
    ] = None,
    cumulative: Annotated[
        bool | None,
        _power("--cumulative/--per-period", None, "Whether the energy is a running total."),
    ] = None,
    zone: Annotated[
        str | None,
        _time(
            "--timezone",
            "ZONE",
            "For times without a zone: Europe/Rome or +01:00; by default the plant's.",
        ),
    ] = None,
    stamped: Annotated[
        Literal["start", "end"] | None,
        _time(
            "--stamped",
            "start|end",
            "Which end of its period a row is dated at; by default end for energy.",
        ),
    ] = None,
    step: Annotated[
        str | None,
        _time(
            "--step", "DURATION", "Each row's period, such as 15min, if the rows do not show it."
        ),
    ] = None,
    day_first: DayFirst = None,
    decimal: Decimal = None,
    encoding: Encoding = None,
    sheet: Sheet = None,
) -> "Request":
    from cablelife.intake.history.request import Request

    return Request(
        path=Path(),
        time=time_columns or (),
        current=current or (),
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
    )


def _zone(name: str) -> tzinfo:
    from zoneinfo import ZoneInfo

    from cablelife.config.spelling import suggest_zone
    from cablelife.tables.local_time import fixed_zone

    try:
        return fixed_zone(name) or ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        hint = suggest_zone(name) or "; write one such as Europe/Rome, UTC or +01:00"
        raise InputError(f'--timezone: unknown time zone "{name}"{hint}') from None


def _step(text: str) -> int:
    try:
        return parse_duration(text)
    except ValueError as error:
        raise InputError(f"--step: {error}") from None
