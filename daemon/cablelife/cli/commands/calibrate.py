"""`cablelife calibrate`."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from cablelife import times
from cablelife.cli.history_options import option, with_history_flags
from cablelife.cli.options import DEFAULT_CONFIG, AsJson, CircuitId, ConfigFile
from cablelife.cli.printing import remark
from cablelife.cli.study_output import ReportFile, show_study
from cablelife.errors import InputError
from cablelife.text import printable


@with_history_flags
def command(
    file: Annotated[
        Path,
        typer.Argument(help="A table of time, current, ambient and the cable's temperature."),
    ],
    circuit_id: CircuitId,
    sensor: Annotated[
        Literal["conductor", "surface"], typer.Option(help="Where on the cable the sensor is.")
    ],
    temperature: Annotated[
        str | None, option("Columns", "--temperature", "COLUMN", "The sensor's temperature.")
    ] = None,
    request: Any = None,
    hold_out: Annotated[
        float | None,
        typer.Option(
            metavar="PERCENT", help="The end of the record that judges the fit. Default: a third."
        ),
    ] = None,
    as_json: AsJson = False,
    report: ReportFile = None,
    config: ConfigFile = DEFAULT_CONFIG,
) -> None:
    """Fit a circuit's ampacity and time constant to a measured temperature. Changes nothing."""
    from cablelife.config.load import load_plant
    from cablelife.intake.history.sensor_file import read_sensor_file
    from cablelife.ledger.counting.parameters import rules_of
    from cablelife.studies.calibration.record import record_of
    from cablelife.studies.calibration.report import calibration_record, calibration_report
    from cablelife.studies.calibration.study import HOLD_OUT, calibrate

    if hold_out is not None and not 10 <= hold_out <= 50:
        raise InputError(f"--hold-out must be from 10 to 50 per cent, not {hold_out:g}")
    request = replace(request, path=file)
    if request.is_fault_record:
        raise InputError(f"{file}: a fault record has no temperatures; give a table")
    request.check()
    plant = load_plant(config)
    circuit = plant.find(circuit_id)
    rules = rules_of(plant, circuit)
    read = read_sensor_file(request, plant, circuit, times.now_us(), sensor, temperature)
    for sentence in read.account:
        remark(printable(sentence))

    record = record_of(rules, read.readings, read.sensor_us, read.sensor_c)
    share = HOLD_OUT if hold_out is None else hold_out / 100
    try:
        result = calibrate(circuit, rules.cable, record, sensor, share)
    except InputError as error:
        raise InputError(f'{file}: cannot calibrate "{circuit.id}": {error}') from None
    study = calibration_report(circuit, result, [f"File: {file.name}", *read.account])
    show_study(study, calibration_record(circuit, result), as_json, report, [config, file])
