"""`cablelife shelve`."""

from typing import Annotated

import typer

from cablelife.cli.configuration import plant_of
from cablelife.cli.correcting import update_outputs
from cablelife.cli.options import DEFAULT_CONFIG, AsJson, CircuitId, ConfigFile, DryRun
from cablelife.cli.printing import print_json, remark_dry_run
from cablelife.errors import InputError
from cablelife.times import parse_duration


def command(
    names: Annotated[list[str], typer.Argument(metavar="ALARM...", help="Active or not.")],
    circuit: CircuitId,
    config: ConfigFile = DEFAULT_CONFIG,
    duration: Annotated[
        str | None, typer.Option("--for", metavar="DURATION", help="Such as 8h or 14d.")
    ] = None,
    end: Annotated[bool, typer.Option("--end", help="End the shelf now.")] = False,
    note: Annotated[str, typer.Option(help="For the audit log.")] = "",
    dry_run: DryRun = False,
    as_json: AsJson = False,
) -> None:
    """Hold back an alarm's notifications for a time."""
    from cablelife.alarms.operator import shelve
    from cablelife.cli.alarm_table import print_alarms

    if end == (duration is not None):
        raise InputError("give either --for DURATION or --end")
    try:
        duration_us = 0 if duration is None else parse_duration(duration)
    except ValueError as error:
        raise InputError(f"--for: {error}") from None
    plant = plant_of(config, warn=False)
    records = shelve(plant, circuit, names, duration_us, note, dry_run)
    if as_json:
        print_json(records)
    else:
        print_alarms(records)
    if dry_run:
        remark_dry_run()
    else:
        update_outputs(plant)
