"""`cablelife rating`."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from cablelife import times
from cablelife.cli.configuration import plant_of
from cablelife.cli.options import DEFAULT_CONFIG, AsJson, CircuitId, ConfigFile
from cablelife.cli.study_output import ReportFile, show_study
from cablelife.cli.table_options import Decimal, Encoding, Sheet
from cablelife.errors import InputError

if TYPE_CHECKING:
    from cablelife.config.circuit import Circuit
    from cablelife.config.plant import Plant
    from cablelife.studies.rating.shape import Shape

_PLAN = "Plan"
_WEEKS = 4
_WITHOUT_THE_SENSOR = (
    "The rating rests on the model, and not on the cable's sensor. If the two differ, run "
    '"cablelife calibrate" first.'
)


def command(
    circuit_id: CircuitId,
    config: ConfigFile = DEFAULT_CONFIG,
    profile: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help="A table of one day, with hour and load. Default: the ledger's last weeks.",
        ),
    ] = None,
    load_unit: Annotated[
        Literal["pu", "percent", "A"] | None,
        typer.Option(
            case_sensitive=False, help="The profile's unit; pu is the load over the ampacity."
        ),
    ] = None,
    weeks: Annotated[
        int | None,
        typer.Option(min=1, max=104, help=f"How many weeks of the ledger. Default: {_WEEKS}."),
    ] = None,
    ambient: Annotated[
        float | None,
        typer.Option(metavar="°C", help="Rate at this ambient, of the air or the soil."),
    ] = None,
    factor: Annotated[
        float | None,
        typer.Option(help="Propose a peak of this many times the ampacity.", rich_help_panel=_PLAN),
    ] = None,
    load_factor: Annotated[
        float | None,
        typer.Option(
            help="Propose this multiple of the load: 1.2 adds 20 %.", rich_help_panel=_PLAN
        ),
    ] = None,
    until: Annotated[
        int | None,
        typer.Option(
            metavar="YEAR",
            min=2000,
            max=2300,
            help="Find the highest load with an end of life after this year.",
            rich_help_panel=_PLAN,
        ),
    ] = None,
    as_json: AsJson = False,
    report: ReportFile = None,
    sheet: Sheet = None,
    encoding: Encoding = None,
    decimal: Decimal = None,
) -> None:
    """Find how much more a circuit can carry, by temperature and by life."""
    from cablelife.ledger.queries import read_statuses
    from cablelife.studies.rating.factors import rate
    from cablelife.studies.rating.plan import life_left, make_plan
    from cablelife.studies.rating.report import rating_report
    from cablelife.studies.rating.shape import read_profile

    _check_range("--ambient", ambient, -50, 600)
    _check_range("--factor", factor, 0, 10)
    _check_range("--load-factor", load_factor, 0, 1000)
    if factor is not None and load_factor is not None:
        raise InputError("--factor and --load-factor both propose a load; pass one of them")
    if profile is not None and weeks is not None:
        raise InputError("--profile and --weeks both choose the load; pass one of them")
    plant = plant_of(config, warn=False)
    circuit = plant.find(circuit_id)
    if profile is None:
        shape = _recorded(plant, circuit, weeks or _WEEKS)
    else:
        from cablelife.tables import read_table

        table = read_table(profile, sheet=sheet, encoding=encoding, decimal=decimal)
        shape = read_profile(table, plant.cable(circuit), load_unit)
    if ambient is not None:
        shape = shape.at_ambient(ambient)
    if load_factor is not None:
        if shape.own_factor is None:
            raise InputError(f"{profile}: --load-factor needs the load's unit; pass --load-unit")
        factor = load_factor * shape.own_factor

    rating, plan = rate(plant, circuit, shape), None
    if factor is not None or until is not None or shape.own_factor is not None:
        status = read_statuses(plant, circuit.id)[0] if circuit.monitored else None
        left = life_left(plant, circuit, status, times.now_us())
        plan = make_plan(rating, left, factor, until)
    study = rating_report(rating, plan)
    if circuit.sensor and circuit.monitored:
        study = replace(study, warnings=[*study.warnings, _WITHOUT_THE_SENSOR])
    record = rating.record() | {"plan": plan and plan.record(), "warnings": list(study.warnings)}
    show_study(study, record, as_json, report, [config, profile])


def _check_range(flag: str, value: float | None, low: float, high: float) -> None:
    if value is not None and not low <= value <= high:
        raise InputError(f"{flag} must be from {low:g} to {high:g}, not {value:g}")


def _recorded(plant: "Plant", circuit: "Circuit", weeks: int) -> "Shape":
    from cablelife.estimate.wording import about_the_meter
    from cablelife.ledger.queries import read_hours, read_statuses
    from cablelife.studies.rating.shape import recorded_shape

    if circuit.monitored and (doubts := about_the_meter(read_statuses(plant, circuit.id)[0])):
        raise InputError(
            f'circuit "{circuit.id}": its meter is suspect, so its recorded load is not rated; '
            f"--profile rates a load that you give. {' '.join(doubts)}"
        )
    cable, hours = plant.cable(circuit), read_hours(plant, circuit.id)
    try:
        return recorded_shape(hours, cable, 7 * weeks)
    except InputError as error:
        raise InputError(f'circuit "{circuit.id}": {error}') from None
