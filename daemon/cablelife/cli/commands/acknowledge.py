"""`cablelife acknowledge`."""

from typing import Annotated

import typer

from cablelife.cli.configuration import plant_of
from cablelife.cli.correcting import update_outputs
from cablelife.cli.options import DEFAULT_CONFIG, AnyCircuit, AsJson, ConfigFile, DryRun
from cablelife.cli.printing import print_json, remark_dry_run
from cablelife.errors import InputError


def command(
    names: Annotated[
        list[str] | None, typer.Argument(metavar="[ALARM]...", help="By default, all active ones.")
    ] = None,
    config: ConfigFile = DEFAULT_CONFIG,
    circuit: AnyCircuit = None,
    every_circuit: Annotated[bool, typer.Option("--all", help="Of every circuit.")] = False,
    note: Annotated[str, typer.Option(help="For the audit log.")] = "",
    dry_run: DryRun = False,
    as_json: AsJson = False,
) -> None:
    """Say that alarms have been seen. Those that only waited for this clear."""
    from cablelife.alarms.operator import acknowledge
    from cablelife.cli.alarm_table import print_alarms

    if every_circuit == (circuit is not None):
        raise InputError("give either --circuit ID or --all")
    plant = plant_of(config, warn=False)
    records = acknowledge(plant, circuit, names or [], note, dry_run)
    if as_json:
        print_json(records)
    elif records:
        print_alarms(records)
    else:
        print("No such alarm is waiting to be acknowledged.")
    if dry_run:
        remark_dry_run()
    else:
        update_outputs(plant)
