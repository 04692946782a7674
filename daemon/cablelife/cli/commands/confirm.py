"""`cablelife confirm`."""

from functools import partial

from cablelife.cli.correcting import (
    Note,
    TripName,
    TripTime,
    plant_of,
    run_correction,
    trip_choice,
)
from cablelife.cli.options import (
    DEFAULT_CONFIG,
    AsJson,
    CircuitId,
    ConfigFile,
    DryRun,
)


def command(
    circuit: CircuitId,
    trip: TripName = None,
    time: TripTime = None,
    note: Note = "",
    dry_run: DryRun = False,
    as_json: AsJson = False,
    config: ConfigFile = DEFAULT_CONFIG,
) -> None:
    """Count a trip that was held because it would have melted the conductor."""
    from cablelife.ledger.corrections.trips import confirm_trip

    plant = plant_of(config)
    correction = partial(confirm_trip, choice=trip_choice(plant, trip, time))
    run_correction(plant, circuit, correction, note, dry_run, as_json)
