"""The ledger's growth, as `check` tells it."""

import shutil
from typing import NamedTuple

from cablelife.config.plant import Plant
from cablelife.ledger.forecast import forecast
from cablelife.ledger.queries import viewing
from cablelife.ledger.store.copies import size_bytes
from cablelife.times import YEAR


class Disk(NamedTuple):
    ledger_bytes: int
    free_bytes: int
    window_bytes: int
    yearly_bytes: int
    yearly_summarised_bytes: int
    years: float
    """Until the disk is full, as configured."""
    measured: bool


def disk_of(plant: Plant) -> Disk:
    with viewing(plant) as ledger:
        ahead, size = forecast(ledger, plant), 0 if ledger.scratch else size_bytes(ledger)
    folder = next(f for f in (plant.state_dir, *plant.state_dir.parents) if f.exists())
    free = shutil.disk_usage(folder).free
    room = max(free - max(ahead.window_bytes - size, 0), 0)
    years = room / ahead.whole_bytes
    if plant.summarise_after is not None and years > (whole := plant.summarise_after / YEAR):
        years = whole + (room - whole * ahead.whole_bytes) / ahead.summarised_bytes
    sizes = (ahead.window_bytes, ahead.whole_bytes, ahead.summarised_bytes)
    window, yearly, summarised = map(round, sizes)
    return Disk(size, free, window, yearly, summarised, years, ahead.is_measured)


def about(disk: Disk, plant: Plant) -> str:
    basis = "At the latest readings' rate" if disk.measured else "With three phases every 10 s"
    whole, summarised = _size(disk.yearly_bytes), _size(disk.yearly_summarised_bytes)
    growth = f"{whole} a year (with summarise_after, {summarised})"
    if plant.summarise_after is not None:
        growth = f"{summarised} a year once readings are summarised (until then, {whole})"
    lasts = "over 100" if disk.years > 100 else f"{disk.years:.{1 if disk.years < 10 else 0}f}"
    return (
        f"{basis}, the ledger needs about {_size(disk.window_bytes)} for recent days, and grows by "
        f"{growth}. The {_size(disk.free_bytes)} that are free last {lasts} years."
    )


def _size(size_bytes: float) -> str:
    unit, size = ("GB", size_bytes / 1e9) if size_bytes >= 1e9 else ("MB", size_bytes / 1e6)
    return f"{size:.{1 if size < 10 else 0}f} {unit}"
