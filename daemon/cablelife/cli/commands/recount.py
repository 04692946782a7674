"""`cablelife recount`."""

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
    CircuitId,
    ConfigFile,
    DryRun,
    instant,
)


def command(
    circuit: CircuitId,
    start: Annotated[
        str | None,
        typer.Option("--from", metavar="TIME", help="By default, the present cable's whole life."),
    ] = None,
    note: Note = "",
    dry_run: DryRun = False,
    as_json: AsJson = False,
    config: ConfigFile = DEFAULT_CONFIG,
) -> None:
    """Apply the configuration's present parameters to the past."""
    from cablelife.ledger.corrections.recount import recount

    plant = plant_of(config)
    from_us = None if start is None else instant("--from", start, plant.zone)
    run_correction(plant, circuit, partial(recount, from_us=from_us), note, dry_run, as_json)
