"""`cablelife restore`."""

from pathlib import Path
from typing import Annotated

import typer

from cablelife.cli.correcting import Note, plant_of, update_outputs
from cablelife.cli.options import DEFAULT_CONFIG, AsJson, ConfigFile, DryRun
from cablelife.cli.printing import print_json, print_table, remark
from cablelife.cli.status_table import clock_time, hours


def command(
    file: Annotated[Path, typer.Argument(help='A file that "cablelife backup" wrote.')],
    note: Note = "",
    dry_run: DryRun = False,
    as_json: AsJson = False,
    config: ConfigFile = DEFAULT_CONFIG,
) -> None:
    """Put a backup in the ledger's place. Stop the daemon first."""
    from cablelife.ledger.backups import restore

    plant = plant_of(config)
    copy = restore(plant, file, dry_run=dry_run, note=note)
    if as_json:
        aside = copy.set_aside and str(copy.set_aside)
        print_json(copy.record | {"set_aside": aside, "dry_run": dry_run})
    else:
        print_table(
            ["Circuit", "Counted up to (UTC)", "Life lost LL, h", "Readings"],
            (
                [c["circuit"], clock_time(c["time"]), hours(c["ll_h"]), f"{c['readings']:,}"]
                for c in copy.circuits
            ),
        )
    if dry_run:
        remark("Dry run: the backup is sound, and nothing was changed.")
        return
    remark(
        "Restored. The time since the backup counts as assumed, until its readings are imported."
    )
    if copy.set_aside:
        remark(f"The ledger that was in place is now in {copy.set_aside}.")
    update_outputs(plant)
