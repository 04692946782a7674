"""`cablelife replace`."""

from functools import partial
from typing import Annotated

import typer

from cablelife.cli.configuration import plant_of
from cablelife.cli.correcting import (
    Note,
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
    time: Annotated[
        str | None,
        typer.Option("--time", metavar="TIME", help="When the new cable went in; by default now."),
    ] = None,
    note: Note = "",
    dry_run: DryRun = False,
    as_json: AsJson = False,
    config: ConfigFile = DEFAULT_CONFIG,
) -> None:
    """Start a new count for a new cable. The old count stays in the ledger."""
    from cablelife.ledger.corrections.recount import replace_cable
    from cablelife.times import now_us

    plant = plant_of(config)
    time_us = now_us() if time is None else instant("--time", time, plant.zone)
    run_correction(plant, circuit, partial(replace_cable, time_us=time_us), note, dry_run, as_json)
