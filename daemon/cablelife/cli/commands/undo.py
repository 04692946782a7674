"""`cablelife undo`."""

from functools import partial
from typing import Annotated

import typer

from cablelife.cli.configuration import plant_of
from cablelife.cli.correcting import (
    Note,
    run_correction,
    run_corrections,
)
from cablelife.cli.options import (
    DEFAULT_CONFIG,
    AsJson,
    ConfigFile,
    DryRun,
)


def command(
    number: Annotated[
        int, typer.Argument(min=1, max=2**62, help='Its number, from "cablelife audit".')
    ],
    circuit: Annotated[
        str | None,
        typer.Option(
            "--circuit", metavar="ID", help="Only this circuit; an entry of another is refused."
        ),
    ] = None,
    note: Note = "",
    dry_run: DryRun = False,
    as_json: AsJson = False,
    config: ConfigFile = DEFAULT_CONFIG,
) -> None:
    """Take a correction or an import back."""
    from cablelife.ledger.corrections.undo import entries_to_undo, undo

    plant = plant_of(config)
    entries = entries_to_undo(plant, number)
    if circuit is not None:
        entries = {circuit: entries.get(circuit, number)}
    corrections = {name: partial(undo, number=entry) for name, entry in entries.items()}
    if len(corrections) > 1:
        run_corrections(plant, corrections, note, dry_run, as_json)
    else:
        run_correction(plant, *corrections.popitem(), note, dry_run, as_json)
