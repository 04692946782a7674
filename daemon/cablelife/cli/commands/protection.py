"""`cablelife protection`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from cablelife.cli.configuration import chosen_site
from cablelife.cli.options import DEFAULT_CONFIG, AnyCircuit, AsJson, ConfigFile
from cablelife.cli.study_output import ReportFile, show_study
from cablelife.errors import InputError

if TYPE_CHECKING:
    from cablelife.config.circuit import Circuit
    from cablelife.config.plant import Plant
    from cablelife.studies.protection import Fault

_FLAGS = {
    "section_mm2": "--section",
    "ampacity_a": "--ampacity",
    "reference_ambient_c": "--ambient",
    "short_circuit_temperature_c": "--short-circuit-temperature",
    "rated_temperature_c": "--rated-temperature",
    "clearing_time": "--clearing-time",
    "insulation": "--insulation",
    "conductor": "--conductor",
    "limits": "--limits",
}


def _of_cable(metavar: str, text: str) -> object:
    return typer.Option(metavar=metavar, help=text, rich_help_panel="A cable that is in no file")


def command(
    config: ConfigFile = DEFAULT_CONFIG,
    circuit: AnyCircuit = None,
    insulation: Annotated[str | None, _of_cable("NAME", "PVC, EPR, XLPE or silicone.")] = None,
    conductor: Annotated[str | None, _of_cable("METAL", "copper or aluminium.")] = None,
    section: Annotated[
        float | None,
        _of_cable("MM2", "The section S. Default: the smallest that withstands the fault."),
    ] = None,
    fault_current: Annotated[float | None, _of_cable("A", "The fault's RMS current.")] = None,
    clearing_time: Annotated[
        str | None, _of_cable("TIME", "How long the fault lasts, such as 20ms or 0.2s.")
    ] = None,
    let_through: Annotated[
        float | None,
        _of_cable("A2S", "The maker's let-through energy I²t, in place of --fault-current."),
    ] = None,
    ampacity: Annotated[
        float | None,
        _of_cable("A", "The ampacity Iz, for overloads in amperes and the cost of cooling."),
    ] = None,
    ambient: Annotated[
        float | None, _of_cable("°C", "The reference ambient, for which Iz is stated. Default: 30.")
    ] = None,
    limits: Annotated[
        str | None,
        _of_cable("IEC|ANSI", "The standard that sets the two temperatures below. Default: IEC."),
    ] = None,
    rated_temperature: Annotated[
        float | None, _of_cable("°C", "Another rated temperature Tz.")
    ] = None,
    short_circuit_temperature: Annotated[
        float | None,
        _of_cable("°C", "Another Tk, the highest temperature allowed in a short circuit."),
    ] = None,
    initial_temperature: Annotated[
        float | None,
        typer.Option(
            metavar="°C",
            help="The conductor's temperature before the fault. Default: the rated one.",
        ),
    ] = None,
    overload: Annotated[
        list[float] | None,
        typer.Option(
            metavar="MULTIPLE", help="A current over the ampacity: 1.2 is 20 % over. Repeatable."
        ),
    ] = None,
    as_json: AsJson = False,
    report: ReportFile = None,
) -> None:
    """Check that each breaker or fuse protects its cable. Exit status 1 if one does not."""
    from cablelife.config.plant import Plant
    from cablelife.studies.protection import coordinate, withstand
    from cablelife.studies.protection.report import coordination_report, withstand_report
    from cablelife.studies.protection.withstand import USUAL_OVERLOADS

    keys = {
        "insulation": insulation,
        "conductor": conductor,
        "section_mm2": section,
        "ampacity_a": ampacity,
        "reference_ambient_c": ambient,
        "limits": limits and limits.upper(),
        "rated_temperature_c": rated_temperature,
        "short_circuit_temperature_c": short_circuit_temperature,
        "clearing_time": clearing_time,
    }
    given = {key: value for key, value in keys.items() if value is not None}
    loads = overload or USUAL_OVERLOADS
    if given or fault_current is not None or let_through is not None:
        if circuit is not None or not (insulation and conductor):
            raise InputError(
                "a cable given by flags needs --insulation and --conductor, and no --circuit; "
                "for a circuit of a configuration, put its figures in the file"
            )
        own, fault = _from_flags(given, fault_current, let_through)
        cable = withstand(Plant(), own, fault, initial_c=initial_temperature, overloads=loads)
        show_study(withstand_report(own, cable), cable.record(), as_json, report)
        raise typer.Exit(int(cable.exceeded))

    plant = _load(config)
    chosen = plant.circuit if circuit is None else [plant.find(circuit)]
    try:
        studies = [
            coordinate(plant, each, initial_c=initial_temperature, overloads=loads)
            for each in chosen
            if each.protection is not None or circuit is not None
        ]
    except InputError as error:
        raise InputError(f"{config}: {error}") from None
    if not studies:
        raise InputError(f"{config}: no circuit has a [circuit.protection]; see docs/protection.md")
    skipped = [each.id for each in chosen if each.protection is None]
    records = [study.record() for study in studies]
    show_study(coordination_report(studies, skipped), records, as_json, report, [config])
    raise typer.Exit(int(any(study.verdict == "fail" for study in studies)))


def _load(path: Path) -> "Plant":
    """Nothing is counted here, so a circuit needs no ageing law: silicone rubber has none."""
    from cablelife.config.load import validate_plant
    from cablelife.config.toml_file import read_toml

    document = read_toml(path)
    if isinstance(defaults := document.setdefault("defaults", {}), dict):
        defaults["monitored"] = False
    return validate_plant(document, path, chosen_site())


def _from_flags(
    keys: dict[str, str | float], current_a: float | None, i2t_a2s: float | None
) -> tuple["Circuit", "Fault | None"]:
    from cablelife.config.plant import Plant
    from cablelife.studies.protection import Fault
    from cablelife.studies.protection.withstand import standard_section_mm2
    from cablelife.times import SECOND

    circuit = _circuit({"section_mm2": 1.0} | keys)
    if current_a is not None and i2t_a2s is not None:
        raise InputError("give --fault-current or --let-through, not both")
    for flag, value, most in (
        ("--fault-current", current_a, 1e7),
        ("--let-through", i2t_a2s, 1e16),
    ):
        if value is not None and not 0.001 <= value <= most:
            raise InputError(f"{flag}: must be above 0 and at most {most:g}, not {value:g}")
    duration_s = circuit.clearing_time / SECOND
    if current_a is not None:
        if "clearing_time" not in keys:
            raise InputError("--fault-current needs --clearing-time, such as 0.2s")
        i2t_a2s = current_a**2 * duration_s
    if "section_mm2" not in keys:
        if i2t_a2s is None:
            raise InputError("give --section, or a fault for which to choose one")
        section_mm2 = standard_section_mm2(Plant(), circuit, i2t_a2s)
        if section_mm2 is None:
            raise InputError(f"no standard section withstands {i2t_a2s:g} A²s; check the units")
        circuit = _circuit(keys | {"section_mm2": section_mm2})
    return circuit, None if i2t_a2s is None else Fault(i2t_a2s, duration_s)


def _circuit(keys: dict[str, str | float]) -> "Circuit":
    """Flags pass the same checks as a file's keys."""
    from pydantic import ValidationError

    from cablelife.config.cable import insulation_of
    from cablelife.config.circuit import Circuit
    from cablelife.config.problems import describe

    try:
        circuit = Circuit.model_validate({"id": "cable", "commissioned": "2000-01-01"} | keys)
        insulation_of(circuit, {})
    except ValueError as error:
        lines = describe(Circuit, error) if isinstance(error, ValidationError) else [str(error)]
        message = "\n".join(lines)
        for key, flag in _FLAGS.items():
            message = message.replace(f"{key}:", f"{flag}:").replace(f"{key} (", f"{flag} (")
        raise InputError(message) from None
    return circuit
