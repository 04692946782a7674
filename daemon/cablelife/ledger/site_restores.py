"""What a restore must heed where counts belong to sites, and move between their ledgers."""

from collections.abc import Collection
from pathlib import Path

from cablelife.config.plant import Plant
from cablelife.errors import InputError
from cablelife.ledger.corrections.joining import file_the_inbox
from cablelife.ledger.losses import Losses
from cablelife.ledger.store import moves
from cablelife.ledger.store.audit import audit
from cablelife.ledger.store.circuits import circuit_names
from cablelife.ledger.store.database import Ledger, opened


def leave_out_other_sites(plant: Plant, backup: Ledger, source: Path) -> list[str]:
    """Those sites have their counts, and their points in InfluxDB must not be erased from here."""
    names = circuit_names(backup).values()
    others = {name for name in names if plant.other_site_of(name)}
    if others and not plant.monitored.keys() & names:
        raise InputError(
            f'{source}: it has counts of the site "{plant.other_site_of(min(others))}", and none '
            f'of "{plant.site}". Nothing was changed.'
        )
    if others:
        file_the_inbox(backup)
        audit(backup, None, "transfer", f"a restore left out {', '.join(sorted(others))}")
        moves.remove(backup, others)
    return sorted(others)


def perhaps_elsewhere(plant: Plant, backup: Ledger, counted: Collection[str]) -> list[str]:
    """The other sites' circuits, if one site's backup is restored without --site.

    On a new machine, nothing else shows that they have daemons whose outputs must be left alone.
    `counted` are the circuits that only the present ledger has, which are therefore this one's.
    """
    names = set(circuit_names(backup).values())
    sites = {circuit.site for circuit in plant.circuit if circuit.id in names}
    if len(sites) != 1 or None in sites:
        return []
    others = (c.id for c in plant.monitored.values() if c.site and c.site not in sites)
    return [name for name in others if name not in counted]


def later_arrivals(plant: Plant, losses: Losses, counted: Collection[str]) -> list[str]:
    """Of `counted`, those that were transferred here since the backup. No other ledger has them."""
    moved = {entry["circuit"] for entry in losses.entries or () if entry["action"] == "transfer"}
    return [name for name in counted if name in moved and name in plant.monitored]


def keep_counts(backup: Ledger, present_copy: Path, names: list[str], losses: Losses) -> Losses:
    """Adds those counts to the backup, outside a transaction. Gives what is then still lost."""
    with opened(present_copy, create=True, is_copy=True) as present, present.writing():
        file_the_inbox(present)
    with moves.reading_from(backup, present_copy), backup.writing():
        moves.copy_in(backup, names)
        audit(backup, None, "transfer", f"a restore kept {', '.join(names)}")
    return losses._replace(
        entries=[entry for entry in losses.entries or () if entry["circuit"] not in names],
        alarms=[alarm for alarm in losses.alarms or () if alarm["circuit"] not in names],
    )
