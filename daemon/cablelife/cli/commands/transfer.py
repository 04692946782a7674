"""`cablelife transfer`."""

from typing import TYPE_CHECKING, Annotated

import typer

from cablelife.cli.configuration import plant_of
from cablelife.cli.correcting import Note
from cablelife.cli.options import DEFAULT_CONFIG, AsJson, ConfigFile, DryRun, site_option
from cablelife.cli.printing import print_json, remark
from cablelife.errors import InputError
from cablelife.text import printable, some

if TYPE_CHECKING:
    from cablelife.config.plant import Plant
    from cablelife.ledger.store.database import Ledger


def command(
    site: Annotated[str | None, site_option("Only what comes to this site or leaves it.")] = None,
    together: Annotated[
        bool, typer.Option("--together", help="Move all counts back into one ledger.")
    ] = False,
    note: Note = "",
    dry_run: DryRun = False,
    as_json: AsJson = False,
    config: ConfigFile = DEFAULT_CONFIG,
) -> None:
    """Move each count into the ledger of its circuit's site. Stop those daemons first."""
    from cablelife.ledger.transfers import transfer

    if together and site is not None:
        raise InputError("--together is for all sites; leave out --site and CABLELIFE_SITE")
    plant = plant_of(config, "nothing")
    done = transfer(
        plant, site, end_session=_end_session, together=together, dry_run=dry_run, note=note
    )
    if as_json:
        records = [
            {"from": str(t.source), "to": str(t.home.state_dir), "circuits": t.circuits}
            for t in done
        ]
        print_json({"transfers": records, "dry_run": dry_run})
        return
    verb = "Dry run: would move" if dry_run else "Moved"
    for each in done:
        places = f"from {each.source} to {each.home.state_dir}"
        print(printable(f"{verb} the count of {some(each.circuits)} {places}."))
    if not done:
        print("No count needs to move.")


def _end_session(owner: "Plant", ledger: "Ledger") -> None:
    from cablelife.service.idle_session import end_session

    if warning := end_session(owner, ledger):
        remark(printable(f"warning: {warning}."))
