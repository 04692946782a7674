"""Each count must be in the ledger of its circuit's site, or it would start again from zero."""

import sqlite3
from contextlib import closing
from pathlib import Path

from cablelife.config.plant import Plant
from cablelife.config.sites import SITES_FOLDER, site_names
from cablelife.errors import InputError
from cablelife.ledger.store import circuit_ids, copies
from cablelife.ledger.store.circuits import circuit_names
from cablelife.ledger.store.database import LEDGER_FILE, exists
from cablelife.text import some

_TRANSFER = 'stop the daemons that are concerned, and run "cablelife transfer"'


def is_counted_by_site(plant: Plant) -> bool:
    """Of a whole configuration. Its [site.NAME] tables tell, where there is no ledger to tell."""
    state_dir = plant.state_dir
    try:
        has_folder = (state_dir / SITES_FOLDER).is_dir()
        return has_folder or (bool(plant.site_settings) and not exists(state_dir))
    except OSError:  # whatever opens the ledger will say why it cannot
        return False


def require_site(plant: Plant) -> None:
    """Refuses a whole configuration whose sites have ledgers of their own."""
    if plant.site is None and is_counted_by_site(plant):
        raise InputError(
            "each site of this configuration has a ledger of its own, so say which with --site "
            f"NAME (sites: {some(site_names(plant)) or 'none'}). To count all in one ledger, run "
            '"cablelife transfer --together"'
        )


def require_placed(plant: Plant) -> None:
    """Refuses a ledger that lacks a count which another has, or that has another site's."""
    require_site(plant)
    if plant.share is None:
        return
    _require_none_elsewhere(plant, plant.share.state_dir)
    if left := [name for name in ids_in(plant.state_dir) if plant.other_site_of(name)]:
        raise InputError(
            f'the ledger of the site "{plant.site}" has the count of {some(left)}, which the '
            f'configuration gives to the site "{plant.other_site_of(left[0])}". To move it there, '
            + _TRANSFER
        )


def _require_none_elsewhere(plant: Plant, shared_dir: Path) -> None:
    """Refuses a site whose counts are in another ledger on this machine."""
    for folder in ledger_folders(shared_dir):
        if folder.resolve() == plant.state_dir.resolve():
            continue
        if ids := [name for name in ids_in(folder) if name in plant.monitored]:
            is_shared = folder == shared_dir
            raise InputError(
                f"the count of {some(ids)} is in the ledger in {folder}, and not in that of the "
                f'site "{plant.site}". To move it there, {_TRANSFER}'
                + ". To use the ledger that the sites share, leave out --site"
                * is_shared
            )


def ledger_folders(state_dir: Path) -> list[Path]:
    """The shared ledger's folder and the sites', as far as they have a ledger."""
    files = [
        *state_dir.glob(LEDGER_FILE),
        *sorted(state_dir.glob(f"{SITES_FOLDER}/*/{LEDGER_FILE}")),
    ]
    return [file.parent for file in files]


def ids_in(folder: Path) -> list[str]:
    """The circuits that a ledger has a count of. One that cannot be read stops no other site."""
    try:
        with closing(copies.untouched(folder / LEDGER_FILE)) as ledger:
            return [*circuit_names(ledger).values(), *circuit_ids.former_ids(ledger)]
    except (sqlite3.Error, OSError):
        return []
