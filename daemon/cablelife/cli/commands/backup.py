"""`cablelife backup`."""

from pathlib import Path
from typing import Annotated

import typer

from cablelife.cli.configuration import plant_of
from cablelife.cli.correcting import Note, Overwrite
from cablelife.cli.options import DEFAULT_CONFIG, AsJson, ConfigFile, DryRun
from cablelife.cli.printing import print_json
from cablelife.text import printable


def command(
    file: Annotated[
        Path, typer.Argument(help="The file to write, or a folder to get one named by the time.")
    ],
    overwrite: Overwrite = False,
    note: Note = "",
    dry_run: DryRun = False,
    as_json: AsJson = False,
    config: ConfigFile = DEFAULT_CONFIG,
) -> None:
    """Copy the ledger and check the copy. The daemon may go on running."""
    from cablelife.ledger.backups import back_up

    copy = back_up(
        plant_of(config, "ledger"), file, overwrite=overwrite, dry_run=dry_run, note=note
    )
    if as_json:
        print_json(copy.record | {"dry_run": dry_run})
    else:
        done = "Dry run: the ledger is sound, and would go to" if dry_run else "Wrote and checked"
        size = f"{copy.size_bytes / 1e6:,.1f} MB, circuits: {len(copy.circuits):,}"
        print(printable(f"{done} {copy.file} ({size})."))
