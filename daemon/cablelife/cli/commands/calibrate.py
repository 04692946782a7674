"""`cablelife calibrate`."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from cablelife import times
from cablelife.cli.configuration import plant_of
from cablelife.cli.history_options import option, with_history_flags
from cablelife.cli.options import DEFAULT_CONFIG, AsJson, CircuitId, ConfigFile, instant
from cablelife.cli.printing import remark
from cablelife.cli.study_output import ReportFile, show_study
from cablelife.errors import InputError
from cablelife.text import printable


@with_history_flags
def command(
    circuit_id: CircuitId,
    file: Annotated[
        Path | None,
        typer.Argument(
            help="A table of time, current, ambient and the cable's temperature. "
            "Without it, the ledger's readings are used.",
            show_default=False,
        ),
    ] = None,
    sensor: Annotated[
        Literal["conductor", "surface"] | None,
        typer.Option(help="Where on the cable the sensor is. Default: the circuit's key sensor."),
    ] = None,
    temperature: Annotated[
        str | None, option("Columns", "--temperature", "COLUMN", "The sensor's temperature.")
    ] = None,
    request: Any = None,
    hold_out: Annotated[
        float | None,
        typer.Option(
            metavar="PERCENT",
            help="The last part of the record, on which the fit is judged. Default: a third.",
        ),
    ] = None,
    start: Annotated[
        str | None,
        option("From the ledger", "--from", "TIME", "Default: four weeks before --to."),
    ] = None,
    end: Annotated[
        str | None, option("From the ledger", "--to", "TIME", "Default: the last reading.")
    ] = None,
    as_json: AsJson = False,
    report: ReportFile = None,
    config: ConfigFile = DEFAULT_CONFIG,
) -> None:
    """Fit a circuit's ampacity and time constant to a measured temperature. Changes nothing."""
    from cablelife.intake.history.request import Request
    from cablelife.intake.history.sensor_file import read_sensor_file
    from cablelife.ledger.counting.parameters import rules_of
    from cablelife.ledger.queries import viewing
    from cablelife.studies.calibration.from_ledger import ledger_record
    from cablelife.studies.calibration.record import record_of
    from cablelife.studies.calibration.report import calibration_record, calibration_report
    from cablelife.studies.calibration.study import HOLD_OUT, calibrate

    if hold_out is not None and not 10 <= hold_out <= 50:
        raise InputError(f"--hold-out must be from 10 to 50 per cent, not {hold_out:g}")
    if file is None and (temperature or request != Request(request.path)):
        raise InputError("the flags for columns, values and times are for a file; give one")
    if file is not None:
        if start or end:
            raise InputError("--from and --to are for the ledger's readings; leave out the file")
        request = replace(request, path=file)
        if request.is_fault_record:
            raise InputError(f"{file}: a fault record has no temperatures; give a table")
        request.check()
    plant = plant_of(config, "nothing" if file else "counts", warn=False)
    circuit = plant.find(circuit_id)
    rules, sensor = rules_of(plant, circuit), sensor or circuit.sensor
    if sensor is None:
        raise InputError("say where the sensor sits, with --sensor conductor or --sensor surface")
    if file is None:
        if circuit.sensor not in (None, sensor):
            raise InputError(f'--sensor: the sensor of "{circuit.id}" is on its {circuit.sensor}')
        start_us = instant("--from", start, plant.zone) if start else None
        end_us = instant("--to", end, plant.zone) if end else None
        with viewing(plant) as ledger:
            record, account = ledger_record(ledger, circuit.id, rules, start_us, end_us)
    else:
        read = read_sensor_file(request, plant, circuit, times.now_us(), sensor, temperature)
        record = record_of(rules, read.readings, read.sensor_us, read.sensor_c)
        account = read.account
    for sentence in account:
        remark(printable(sentence))

    share = HOLD_OUT if hold_out is None else hold_out / 100
    try:
        result = calibrate(circuit, rules.cable, record, sensor, share)
    except InputError as error:
        place = f"{file}: " if file else ""
        raise InputError(f'{place}cannot calibrate "{circuit.id}": {error}') from None
    study = calibration_report(
        circuit, result, [f"File: {file.name}", *account] if file else account
    )
    inputs = [config, file] if file else [config]
    show_study(study, calibration_record(circuit, result), as_json, report, inputs)
