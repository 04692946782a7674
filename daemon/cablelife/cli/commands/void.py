"""`cablelife void`."""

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
from cablelife.cli.options import DEFAULT_CONFIG, AsJson, CircuitId, ConfigFile, DryRun, instant
from cablelife.errors import InputError


def command(
    circuit: CircuitId,
    trip: TripName = None,
    time: TripTime = None,
    start: Annotated[
        str | None, typer.Option("--from", metavar="TIME", help="The first bad reading's time.")
    ] = None,
    end: Annotated[
        str | None, typer.Option("--to", metavar="TIME", help="From when they are good again.")
    ] = None,
    ambient: Annotated[
        bool, typer.Option("--ambient", help="The ambient sensor's readings, not the currents.")
    ] = False,
    undo: Annotated[bool, typer.Option("--undo", help="Count it again after all.")] = False,
    note: Note = "",
    dry_run: DryRun = False,
    as_json: AsJson = False,
    config: ConfigFile = DEFAULT_CONFIG,
    temperature: Annotated[
        bool, typer.Option("--temperature", help="The readings of the sensor on the cable.")
    ] = False,
) -> None:
    """Take a trip, or a stretch of bad readings, out of the count."""
    from cablelife.ledger.corrections.periods import void_readings
    from cablelife.ledger.corrections.trips import void_trip
    from cablelife.ledger.corrections.undo import unvoid_readings, unvoid_trip

    plant = plant_of(config)
    of_a_trip = trip is not None or time is not None
    if of_a_trip and start is None and end is None and not ambient and not temperature:
        choice = trip_choice(plant, trip, time)
        correction = partial(unvoid_trip if undo else void_trip, choice=choice)
    elif not of_a_trip and start is not None and end is not None:
        correction = partial(
            unvoid_readings if undo else void_readings,
            start_us=instant("--from", start, plant.zone),
            end_us=instant("--to", end, plant.zone),
            ambient=ambient,
            temperature=temperature,
        )
    else:
        raise InputError("give either --trip for a trip, or both --from and --to for readings")
    run_correction(plant, circuit, correction, note, dry_run, as_json)
