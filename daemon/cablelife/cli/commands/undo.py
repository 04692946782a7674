"""`cablelife undo`."""

from functools import partial
from typing import Annotated

import typer

from cablelife.cli.correcting import (
    Note,
    plant_of,
    run_correction,
)
from cablelife.cli.options import (
    DEFAULT_CONFIG,
    AsJson,
    ConfigFile,
    DryRun,
)


def command(
    number: Annotated[
        int, typer.Argument(min=1, max=2**62, help='The entry, as "cablelife audit" numbers it.')
    ],
    circuit: Annotated[
        str | None,
        typer.Option("--circuit", metavar="ID", help="Refuse an entry of any other circuit."),
    ] = None,
    note: Note = "",
    dry_run: DryRun = False,
    as_json: AsJson = False,
    config: ConfigFile = DEFAULT_CONFIG,
) -> None:
    """Take a correction back."""
    from cablelife.ledger.corrections.undo import circuit_of_entry, undo

    plant = plant_of(config)
    circuit = circuit or circuit_of_entry(plant, number)
    run_correction(plant, circuit, partial(undo, number=number), note, dry_run, as_json)
