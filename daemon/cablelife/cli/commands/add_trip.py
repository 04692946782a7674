"""`cablelife add-trip`."""

from functools import partial
from typing import Annotated

import typer

from cablelife.cli.configuration import plant_of
from cablelife.cli.correcting import (
    Note,
    run_correction,
)
from cablelife.cli.options import (
    DEFAULT_CONFIG,
    AsJson,
    CircuitId,
    ConfigFile,
    DryRun,
    instant,
)
from cablelife.cli.printing import remark
from cablelife.errors import InputError
from cablelife.text import printable
from cablelife.times import SECOND, parse_duration


def command(
    circuit: CircuitId,
    time: Annotated[str, typer.Option("--time", metavar="TIME", help="When the fault began.")],
    current_a: Annotated[
        float | None, typer.Option("--current", metavar="AMPERES", help="The RMS fault current.")
    ] = None,
    i2t_a2s: Annotated[
        float | None,
        typer.Option("--i2t", metavar="A2S", help="The let-through energy, in place of --current."),
    ] = None,
    duration: Annotated[
        str | None,
        typer.Option(
            "--duration", metavar="DURATION", help="Such as 200ms; by default clearing_time."
        ),
    ] = None,
    name: Annotated[
        str | None, typer.Option("--id", metavar="ID", help="The relay's id for it, if it has one.")
    ] = None,
    separate: Annotated[
        bool, typer.Option("--separate", help="It is not the known trip within a minute of it.")
    ] = False,
    note: Note = "",
    dry_run: DryRun = False,
    as_json: AsJson = False,
    config: ConfigFile = DEFAULT_CONFIG,
) -> None:
    """Count a trip that was never reported, or give the size of one that came without."""
    from cablelife.intake.sources.feed import When
    from cablelife.intake.sources.payloads import Refused
    from cablelife.intake.sources.trip_size import Size, make_trip
    from cablelife.ledger.corrections.trips import add_trip

    plant = plant_of(config)
    duration_s = _duration_s(duration) if duration else None
    flag, given = ("--i2t", i2t_a2s) if current_a is None else ("--current", current_a)
    if given is None or None not in (current_a, i2t_a2s):
        raise InputError("give the fault's size, as either --current AMPERES or --i2t A2S")
    if not given > 0:
        raise InputError(f"{flag}: {given:g} is not the size of a fault")
    when, size = (
        When(instant("--time", time, plant.zone), True),
        Size(current_a, i2t_a2s, duration_s),
    )
    found = plant.find(circuit)
    if current_a is not None and found.monitored and current_a < plant.cable(found).ampacity_a:
        remark(f"warning: {current_a:g} A is under the cable's Iz; --current is in A, not kA")
    try:
        trip = make_trip(found, when, size, printable(name or "") or None, False)
    except Refused as refusal:
        raise InputError(f"{flag}: {refusal.detail}") from None
    run_correction(
        plant, circuit, partial(add_trip, trip=trip, separate=separate), note, dry_run, as_json
    )


def _duration_s(text: str) -> float:
    from cablelife.intake.sources.payloads import Refused
    from cablelife.intake.sources.trip_size import checked_duration

    try:
        return checked_duration(parse_duration(text) / SECOND)
    except ValueError as error:
        raise InputError(f"--duration: {error}") from None
    except Refused:
        raise InputError(f"--duration: a fault cannot last {text}") from None
