"""`cablelife inspect`."""

from typing import Annotated

import typer

from cablelife.cli.configuration import plant_of
from cablelife.cli.correcting import Note
from cablelife.cli.options import DEFAULT_CONFIG, AsJson, CircuitId, ConfigFile, DryRun, instant
from cablelife.cli.printing import print_json, print_table, remark
from cablelife.cli.status_table import counted_end, estimated_end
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
        str | None, typer.Option(metavar="DATE", help="When it was inspected; by default now.")
    ] = None,
    note: Note = "",
    config: ConfigFile = DEFAULT_CONFIG,
    dry_run: DryRun = False,
    as_json: AsJson = False,
) -> None:
    """Record a cable's condition index, which gives an end of life by inspections."""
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
        rows = [
            ("By inspections", (status["end_of_life_inspection"] or "over 100 y")[:10]),
            ("By the estimate", estimated_end(status)),
            ("By the count", counted_end(status)),
        ]
        print_table([circuit, "End of life"], rows)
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
