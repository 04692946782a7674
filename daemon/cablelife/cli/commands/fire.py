"""`cablelife fire`."""

import re
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from cablelife.cli.configuration import plant_of
from cablelife.cli.options import DEFAULT_CONFIG, AsJson, ConfigFile
from cablelife.cli.study_output import ReportFile, show_study
from cablelife.cli.table_options import DayFirst, Decimal, Encoding, Sheet
from cablelife.errors import InputError

if TYPE_CHECKING:
    from cablelife.config.fire import Fire


class Model(StrEnum):
    layered = "layered"
    thief = "thief"


class Surface(StrEnum):
    radiating = "radiating"
    fixed = "fixed"


class Conductor(StrEnum):
    copper = "copper"
    aluminium = "aluminium"


def _cable(text: str, metavar: str | None = None) -> Any:
    return typer.Option(help=text, metavar=metavar, rich_help_panel="The cable")


def _heat(text: str, metavar: str | None = None) -> Any:
    return typer.Option(help=text, metavar=metavar, rich_help_panel="Heat transfer")


def command(
    exposure: Annotated[
        str,
        typer.Option(
            metavar="FILE|CURVE|°C",
            help="The temperature around the cable: a table with time_s and temperature_c; iso834, "
            "furnace-3.0, furnace-3.6 or furnace-4.2; or a constant.",
        ),
    ],
    temperature: Annotated[
        str | None,
        typer.Option(metavar="COLUMN", help="The column of temperatures in the exposure's table."),
    ] = None,
    duration: Annotated[
        str | None,
        typer.Option(
            metavar="TIME",
            help="How long to follow the fire, such as 90min. Default: the file's length, or 4h.",
        ),
    ] = None,
    circuit: Annotated[
        str | None, _cable("Take the cable from this circuit of the configuration.", "ID")
    ] = None,
    model: Annotated[Model | None, _cable("Default: the one whose dimensions are given.")] = None,
    diameter_mm: Annotated[float | None, _cable("Overall diameter.")] = None,
    jacket_mm: Annotated[
        float | None, _cable("Thickness of the jacket (the outer sheath).")
    ] = None,
    cores: Annotated[int | None, _cable("layered: the number of cores.")] = None,
    core_diameter_mm: Annotated[
        float | None, _cable("layered: the diameter of one bare conductor.")
    ] = None,
    insulation_mm: Annotated[float | None, _cable("layered: the insulation's thickness.")] = None,
    conductor: Annotated[
        Conductor | None, _cable("layered: the metal. Default: the circuit's, or copper.")
    ] = None,
    mass_kg_m: Annotated[float | None, _cable("thief: the mass of one metre.")] = None,
    failure_c: Annotated[
        float | None,
        _cable(
            "It fails at this temperature under the jacket. Default: 233 for layered XLPE, or 200."
        ),
    ] = None,
    initial_c: Annotated[
        float | None,
        _cable(
            "Its temperature at the start. Default: the exposure's first, or 20 if that is over 60."
        ),
    ] = None,
    conduit_diameter_mm: Annotated[
        float | None, _cable("Outer diameter of a steel conduit.")
    ] = None,
    conduit_wall_mm: Annotated[float | None, _cable("Thickness of the conduit's wall.")] = None,
    surface: Annotated[
        Surface | None,
        _heat("fixed holds the surface at the exposure's temperature. Default: radiating."),
    ] = None,
    emissivity: Annotated[float | None, _heat("The jacket's emissivity. Default: 0.95.")] = None,
    convection_w_m2k: Annotated[
        float | None,
        _heat("Raise it for moving gas. Default: 10, or 3.3 for a bare layered cable."),
    ] = None,
    mixed_diffusivity_m2_s: Annotated[
        float | None, _heat("layered: the diffusivity of filler and jacket. Default: 8e-7.")
    ] = None,
    fit: Annotated[
        Path | None,
        _heat(
            "Fit that diffusivity to a table of time_s and insulation_c from under the jacket.",
            "FILE",
        ),
    ] = None,
    measured: Annotated[str | None, _heat("The column to fit to.", "COLUMN")] = None,
    config: ConfigFile = DEFAULT_CONFIG,
    report: ReportFile = None,
    as_json: AsJson = False,
    sheet: Sheet = None,
    encoding: Encoding = None,
    decimal: Decimal = None,
    day_first: DayFirst = None,
) -> None:
    """Predict how long a cable's insulation lasts in a fire."""
    from cablelife.studies.fire import exposure as exposures
    from cablelife.studies.fire.report import fire_report
    from cablelife.studies.fire.study import run_study
    from cablelife.tables import read_table

    flags = {
        "model": model and model.value,
        "diameter_mm": diameter_mm,
        "jacket_mm": jacket_mm,
        "cores": cores,
        "core_diameter_mm": core_diameter_mm,
        "insulation_mm": insulation_mm,
        "mass_kg_m": mass_kg_m,
        "failure_c": failure_c,
        "conduit_diameter_mm": conduit_diameter_mm,
        "conduit_wall_mm": conduit_wall_mm,
        "surface": surface and surface.value,
        "emissivity": emissivity,
        "convection_w_m2k": convection_w_m2k,
        "mixed_diffusivity_m2_s": mixed_diffusivity_m2_s,
    }
    keys, metal, insulation = _configured(config, circuit) if circuit else ({}, "copper", "XLPE")
    settings = _settings(keys | {key: value for key, value in flags.items() if value is not None})
    duration_s = None if duration is None else _duration_s(duration)

    def read(path: Path, names: tuple[str, ...], column: str | None, flag: str) -> exposures.Series:
        table = read_table(path, sheet=sheet, encoding=encoding, decimal=decimal)
        series = exposures.read_series(table, names, column, flag, day_first)
        notes.extend(series.notes)
        inputs.append(path)
        return series

    notes: list[str] = []
    inputs = [config] if circuit else []
    fire = exposures.standard_exposure(exposure, duration_s)
    if fire is None:
        path = Path(exposure)
        if not path.exists():
            raise InputError(
                f"--exposure {exposure}: no such file; give a file, a temperature in °C, "
                "or one of iso834, furnace-3.0, furnace-3.6 and furnace-4.2"
            )
        series = read(path, exposures.EXPOSURE_NAMES, temperature, "--temperature")
        fire = series.exposure(duration_s)
    if measured and not fit:
        raise InputError("--measured names a column of the file of --fit, which is not given")
    curve = read(fit, exposures.MEASURED_NAMES, measured, "--measured") if fit else None
    metal = conductor.value if conductor else metal
    study = run_study(settings, metal, insulation, fire, initial_c, curve, notes)
    show_study(fire_report(study), study.record, as_json, report, inputs)


def _configured(config: Path, circuit_id: str) -> tuple[dict[str, object], str, str]:
    circuit = plant_of(config, "nothing", warn=False).find(circuit_id)
    keys = circuit.fire.model_dump(exclude_unset=True) if circuit.fire else {}
    return keys, circuit.conductor, circuit.insulation


def _settings(keys: dict[str, object]) -> "Fire":
    """The checks of [circuit.fire], with its keys spelt as flags."""
    from pydantic import ValidationError

    from cablelife.config.fire import Fire
    from cablelife.config.problems import describe

    try:
        return Fire.model_validate(keys)
    except ValidationError as error:
        text = re.sub(r'missing key "(\w+)"', r"missing \1", "\n".join(describe(Fire, error)))
        names = "|".join(name for name in Fire.model_fields if name not in ("model", "surface"))
        text = re.sub(rf"(?<!the )\b({names})\b", lambda key: f"--{key[1]}".replace("_", "-"), text)
        raise InputError(text) from None


def _duration_s(text: str) -> float:
    from cablelife.times import SECOND, YEAR, parse_duration

    try:
        duration_us = parse_duration(text)
    except ValueError as error:
        raise InputError(f"--duration: {error}") from None
    if not SECOND <= duration_us <= YEAR:
        raise InputError(f"--duration {text}: must be from 1s to 1y")
    return duration_us / SECOND
