"""`cablelife rescale`."""

from functools import partial
from typing import Annotated

import typer

from cablelife.cli.configuration import plant_of
from cablelife.cli.correcting import Note, run_correction
from cablelife.cli.options import DEFAULT_CONFIG, AsJson, CircuitId, ConfigFile, DryRun, instant
from cablelife.errors import InputError


def command(
    circuit: CircuitId,
    start: Annotated[
        str, typer.Option("--from", metavar="TIME", help="The first wrong reading's time.")
    ],
    end: Annotated[
        str, typer.Option("--to", metavar="TIME", help="From when they are right again.")
    ],
    factor: Annotated[
        float, typer.Option("--factor", metavar="X", help="0.5 for a meter that read double.")
    ],
    only: Annotated[
        str | None,
        typer.Option(
            "--only", metavar="live|ENTRY", help="Only the live readings, or those of one import."
        ),
    ] = None,
    note: Note = "",
    dry_run: DryRun = False,
    as_json: AsJson = False,
    config: ConfigFile = DEFAULT_CONFIG,
) -> None:
    """Mend a stretch of currents that were read with a wrong ratio."""
    from cablelife.ledger.corrections.periods import rescale
    from cablelife.ledger.store.amendments import LIVE

    if only not in (None, "live") and not (only and only.isdecimal() and len(only) < 19):
        raise InputError(
            f'--only: must be "live" or the number of an import\'s entry, not "{only}"'
        )
    plant = plant_of(config)
    correction = partial(
        rescale,
        start_us=instant("--from", start, plant.zone),
        end_us=instant("--to", end, plant.zone),
        factor=factor,
        origin=None if only is None else LIVE if only == "live" else int(only),
    )
    run_correction(plant, circuit, correction, note, dry_run, as_json)
