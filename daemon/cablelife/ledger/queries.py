"""Reading the ledger, whether or not the daemon is running."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from typing import NamedTuple, cast

from cablelife.config.plant import Plant
from cablelife.counter.events import Event, EventRecord
from cablelife.counter.spans import NO_SPANS, Spans
from cablelife.counter.status import Status
from cablelife.estimate.basis import Basis
from cablelife.ledger.counting import statuses
from cablelife.ledger.counting.parameters import enrol, knowledge_of
from cablelife.ledger.counting.stepper import Stepper
from cablelife.ledger.store import status_records
from cablelife.ledger.store.circuits import admit, key_of, stored_circuit
from cablelife.ledger.store.database import Ledger, exists, opened, scratch_ledger
from cablelife.ledger.store.estimates import basis_in, knowledge_in
from cablelife.ledger.store.results import latest_events, load_spans
from cablelife.times import FOREVER, format_time, now_us


@contextmanager
def viewing(plant: Plant) -> Iterator[Ledger]:
    """One moment of the ledger; an empty one when there is none yet."""
    source = opened(plant.state_dir) if exists(plant.state_dir) else closing(scratch_ledger())
    with source as ledger, ledger.snapshot():
        yield ledger


def require_known(plant: Plant, circuit_id: str) -> None:
    """Refuses an id that neither the configuration nor the ledger has."""
    with viewing(plant) as ledger:
        if key_of(ledger, circuit_id) is None:
            plant.find(circuit_id)


def read_statuses(
    plant: Plant, circuit_id: str | None = None, *, retired: bool = False
) -> list[Status]:
    """The configured circuits' status records; with `retired`, also those of former circuits."""
    with viewing(plant) as ledger:
        keys = status_records.counted_circuits(ledger)
        names = list(plant.monitored | keys if retired else plant.monitored)
        if circuit_id is not None:
            names = [circuit_id if circuit_id in keys else plant.find(circuit_id).id]
        found = {name: assess(ledger, plant, keys[name]).status for name in names if name in keys}
    found |= uncounted(plant, [name for name in names if name not in keys])
    return [found[name] for name in names]


class Assessment(NamedTuple):
    status: Status
    basis: Basis | None
    """What `estimate.figures.projection` needs beside the status."""


def assess(ledger: Ledger, plant: Plant, key: int) -> Assessment:
    """A counted circuit's record. Its estimate follows the configuration as it is now."""
    row, status = stored_circuit(ledger, key), status_records.bare(ledger, key)
    assert status is not None
    basis, circuit = basis_in(row), plant.monitored.get(row.name)
    if circuit and (knowledge := knowledge_of(plant, circuit)) != knowledge_in(row):
        status, basis = statuses.estimated_anew(Stepper(ledger, key), status, knowledge)
    return Assessment(status_records.completed(ledger, key, status), basis)


def read_hours(plant: Plant, circuit_id: str, start_us: int = 0, end_us: int = FOREVER) -> Spans:
    """The hours that end after `start_us` and by `end_us`."""
    with viewing(plant) as ledger:
        key = key_of(ledger, circuit_id)
        return NO_SPANS if key is None else load_spans(ledger, key, True, start_us, end_us)


def events_in(
    ledger: Ledger,
    circuit_id: str | None = None,
    kind: str | None = None,
    start_us: int = 0,
    end_us: int = FOREVER,
    most: int = -1,
) -> list[EventRecord]:
    """The `most` latest events as users get them, oldest first."""
    events = latest_events(ledger, circuit_id, kind, start_us, end_us, most)
    return [event_record(name, event) for name, event in events]


def event_record(circuit_id: str, event: Event) -> EventRecord:
    record = {"circuit": circuit_id, "kind": event["kind"], "time": format_time(event["time_us"])}
    fields = {key: value for key, value in event.items() if not key.endswith("_us")}
    return cast(EventRecord, record | fields)


def uncounted(plant: Plant, names: list[str]) -> dict[str, Status]:
    """What rule 6 says of circuits that nothing is known about."""
    found: dict[str, Status] = {}
    if not names:
        return found
    with closing(scratch_ledger()) as ledger:
        for name in names:
            key = enrol(ledger, plant, plant.monitored.get(name) or plant.find(name), now_us())
            admit(ledger, key, now_us())
            stepper = Stepper(ledger, key)
            found[name] = status_records.completed(
                ledger, key, statuses.status_at(stepper, stepper.state)
            )
    return found
