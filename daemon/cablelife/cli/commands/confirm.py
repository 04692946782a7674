"""`cablelife confirm`."""

from functools import partial
from typing import Annotated

import typer

from cablelife.cli.configuration import plant_of
from cablelife.cli.correcting import (
    Note,
    TripName,
    TripTime,
    run_correction,
    trip_choice,
)
from cablelife.cli.options import (
    DEFAULT_CONFIG,
    AsJson,
    CircuitId,
    ConfigFile,
    DryRun,
    instant,
)
from cablelife.errors import InputError


def command(
    circuit: CircuitId,
    trip: TripName = None,
    time: TripTime = None,
    note: Note = "",
    dry_run: DryRun = False,
    as_json: AsJson = False,
    config: ConfigFile = DEFAULT_CONFIG,
    start: Annotated[
        str | None, typer.Option("--from", metavar="TIME", help="From when the currents are right.")
    ] = None,
    end: Annotated[
        str | None, typer.Option("--to", metavar="TIME", help="Until when they are right.")
    ] = None,
) -> None:
    """Say that a held trip, a held overload or a suspect meter's currents are right."""
    from cablelife.ledger.corrections.periods import confirm_currents
    from cablelife.ledger.corrections.trips import confirm_trip

    plant = plant_of(config)
    of_a_trip = trip is not None or time is not None
    if of_a_trip and start is None and end is None:
        correction = partial(confirm_trip, choice=trip_choice(plant, trip, time))
    elif not of_a_trip and start is not None and end is not None:
        correction = partial(
            confirm_currents,
            start_us=instant("--from", start, plant.zone),
            end_us=instant("--to", end, plant.zone),
        )
    else:
        raise InputError(
            "say which trip, with --trip ID or --trip TIME, or which currents, with both --from "
            'and --to; "cablelife events" lists the trips and overloads'
        )
    run_correction(plant, circuit, correction, note, dry_run, as_json)
