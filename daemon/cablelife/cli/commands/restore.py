"""`cablelife restore`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from cablelife.cli.alarm_table import print_alarms
from cablelife.cli.configuration import plant_of
from cablelife.cli.correcting import Note, update_outputs
from cablelife.cli.options import DEFAULT_CONFIG, AsJson, ConfigFile, DryRun
from cablelife.cli.printing import print_json, print_table, remark, remark_dry_run
from cablelife.cli.status_table import clock_time, hours
from cablelife.text import printable, some

if TYPE_CHECKING:
    from cablelife.ledger.losses import Losses

_ONE_SITE = (
    "warning: the backup has only one site's counts. If each site has its own daemon, run "
    '"cablelife transfer" next, and always give --site. A daemon without --site would start '
    "these counts again"
)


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
    assert copy.losses is not None
    if as_json:
        aside = copy.set_aside and str(copy.set_aside)
        lost = copy.losses._asdict()
        print_json(copy.record | {"set_aside": aside, "dry_run": dry_run, "lost": lost})
    else:
        print_table(
            ["Circuit", "Counted up to (UTC)", "Lost by the count, h", "Readings"],
            (
                [c["circuit"], clock_time(c["time"]), hours(c["ll_h"]), f"{c['readings']:,}"]
                for c in copy.circuits
            ),
        )
        _print_losses(copy.losses)
    for names, text in (
        (copy.left_out, "Left out, as they belong to other sites"),
        (copy.kept, "Kept as they are, as their counts were transferred here after the backup"),
        (copy.missing, "warning: these are not in the backup, so their counts start again"),
        (copy.spared, _ONE_SITE),
    ):
        if names:
            remark(printable(f"{text}: {some(names)}."))
    if dry_run:
        remark_dry_run("the backup is sound")
        return
    remark("Restored. The time since the backup is a gap, until you import its readings.")
    if copy.set_aside:
        remark(f"The ledger that was in place is now in {copy.set_aside}.")
    update_outputs(plant)


def _print_losses(losses: "Losses") -> None:
    if losses.entries is None:
        print("\nThe present ledger cannot be read, so the lost corrections are not known.")
    elif losses.entries:
        print("\nThe backup lacks these entries of the audit log. Repeat those that still apply.")
        print_table(
            ["Entry", "Time (UTC)", "Circuit", "Action", "Detail"],
            (
                [
                    str(e["entry"]),
                    clock_time(e["time"]),
                    e["circuit"] or "",
                    e["action"],
                    e["detail"],
                ]
                for e in losses.entries
            ),
        )
    if losses.alarms:
        print("\nThese alarms are not active in the backup, though their causes may remain.")
        print_alarms(losses.alarms)
    if losses.parameters:
        print("\nThe configuration has other parameters than the backup:")
        for name, change in losses.parameters.items():
            print(printable(f"  {name}: {change}"))
        print(
            "They will apply from the daemon's next start. To apply them from an earlier time, use "
            '"cablelife recount --circuit ID --from TIME".'
        )
