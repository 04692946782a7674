"""`cablelife recount`."""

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
    instant,
)
from cablelife.errors import InputError


def command(
    circuit: Annotated[
        str | None, typer.Option("--circuit", metavar="ID", help="The circuit's id.")
    ] = None,
    start: Annotated[
        str | None,
        typer.Option("--from", metavar="TIME", help="By default, the present cable's whole life."),
    ] = None,
    note: Note = "",
    dry_run: DryRun = False,
    as_json: AsJson = False,
    config: ConfigFile = DEFAULT_CONFIG,
    every: Annotated[
        bool, typer.Option("--all", help="Every circuit that has a count, in place of --circuit.")
    ] = False,
) -> None:
    """Count the past again, with the keys that the configuration has now."""
    from cablelife.ledger.corrections.recount import recount
    from cablelife.ledger.queries import viewing
    from cablelife.ledger.store.status_records import counted_circuits

    if every == (circuit is not None):
        raise InputError("give either --circuit ID or --all")
    plant = plant_of(config)
    from_us = None if start is None else instant("--from", start, plant.zone)
    correction = partial(recount, from_us=from_us)
    if circuit is not None:
        run_correction(plant, circuit, correction, note, dry_run, as_json)
        return
    with viewing(plant) as ledger:
        counted = counted_circuits(ledger)
    names = [name for name in plant.monitored if name in counted]
    if not names:
        raise InputError("no circuit has been counted yet")
    run_corrections(plant, dict.fromkeys(names, correction), note, dry_run, as_json)
