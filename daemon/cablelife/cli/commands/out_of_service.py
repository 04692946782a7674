"""`cablelife out-of-service`."""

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
from cablelife.errors import InputError
from cablelife.times import FOREVER


def command(
    circuit: CircuitId,
    start: Annotated[
        str | None, typer.Option("--from", metavar="TIME", help="When it was switched off.")
    ] = None,
    end: Annotated[
        str | None,
        typer.Option(
            "--to", metavar="TIME", help="When it came back. Alone, it ends an open period."
        ),
    ] = None,
    note: Note = "",
    dry_run: DryRun = False,
    as_json: AsJson = False,
    config: ConfigFile = DEFAULT_CONFIG,
) -> None:
    """Say that a circuit was switched off, so that its gaps count as time without load."""
    from cablelife.ledger.corrections.periods import end_out_of_service, mark_out_of_service

    plant = plant_of(config)
    end_us = FOREVER if end is None else instant("--to", end, plant.zone)
    if start is not None:
        start_us = instant("--from", start, plant.zone)
        correction = partial(mark_out_of_service, start_us=start_us, end_us=end_us)
    elif end is not None:
        correction = partial(end_out_of_service, end_us=end_us)
    else:
        raise InputError("give --from TIME, --to TIME or both")
    run_correction(plant, circuit, correction, note, dry_run, as_json)
