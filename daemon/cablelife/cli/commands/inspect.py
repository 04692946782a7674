"""`cablelife inspect`."""

from typing import Annotated

import typer

from cablelife.cli.configuration import plant_of
from cablelife.cli.options import DEFAULT_CONFIG, AsJson, CircuitId, ConfigFile, DryRun, instant
from cablelife.cli.printing import print_json, print_table, remark
from cablelife.errors import InputError


def command(
    circuit: CircuitId,
    index: Annotated[
        str,
        typer.Option(
            "--index", metavar="INDEX", help="From 1 (new) to 0 (worn out), or such as 80%."
        ),
    ],
    time: Annotated[
        str | None, typer.Option(metavar="DATE", help="When it was inspected. Default: now.")
    ] = None,
    note: Annotated[str, typer.Option(metavar="TEXT", help="Kept in the audit trail.")] = "",
    config: ConfigFile = DEFAULT_CONFIG,
    dry_run: DryRun = False,
    as_json: AsJson = False,
) -> None:
    """Record a cable's condition index, for a second estimate of its end of life."""
    from cablelife.ledger.corrections.inspections import record_inspection
    from cablelife.times import now_us

    condition_index = _fraction(index)
    plant = plant_of(config, warn=False)
    time_us = now_us() if time is None else instant("--time", time, plant.zone)
    status = record_inspection(
        plant, plant.find(circuit), time_us, condition_index, note=note, dry_run=dry_run
    )
    if as_json:
        print_json(status)
    else:
        no_count = "no data yet" if status["rtc_mean"] is None else "over 100 y"
        estimates = [
            ("By the counter", status["end_of_life_counter"], no_count),
            ("By inspections", status["end_of_life_inspection"], "over 100 y"),
            ("In use: the earlier", status["end_of_life"], "–"),
        ]
        rows = [(name, str(end)[:10] if end else otherwise) for name, end, otherwise in estimates]
        print_table(["Estimate", "End of life"], rows, circuit)
    done = "Dry run: nothing was recorded for" if dry_run else "Recorded"
    remark(f"{done} a condition index of {condition_index:g}.")


def _fraction(text: str) -> float:
    """A bare 80 is refused, or a bare 1 could mean new or all but worn out."""
    number, sign, rest = text.strip().replace(",", ".").partition("%")
    try:
        value = float(number) / (100 if sign else 1)
    except ValueError:
        value = -1
    if rest or not 0 <= value <= 1:
        raise InputError(f'--index: "{text}" is not from 0 (worn out) to 1 (new), or 0% to 100%')
    return value
