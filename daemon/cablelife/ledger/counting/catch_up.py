"""Bringing a circuit's count up to date from a command, also beside a running daemon."""

import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext

from cablelife.config.circuit import Circuit
from cablelife.config.plant import Plant
from cablelife.errors import InputError
from cablelife.ledger.counting import statuses
from cablelife.ledger.counting.parameters import complete_old_rules, enrol
from cablelife.ledger.counting.stepper import Stepper
from cablelife.ledger.store.circuits import admit, key_of, stored_circuit
from cablelife.ledger.store.copies import copy_of_circuit
from cablelife.ledger.store.database import Ledger, discarding, opened
from cablelife.ledger.store.lock import is_daemon_running
from cablelife.times import now_us

Progress = Callable[[float], None]

_SLICE_S = 0.1
_PAUSE_S = 0.012  # longer than a waiting daemon sleeps between two tries for the lock


@contextmanager
def opened_circuit(
    plant: Plant, circuit: Circuit, dry_run: bool, *, as_it_stands: bool = False
) -> Iterator[tuple[Ledger, int]]:
    """The ledger and the circuit's key in it. A dry run gets a copy, and holds up nobody.

    With `as_it_stands`, changes in the configuration are left for the caller to apply.
    """
    require_monitored(circuit)
    with (
        discarding(copy_of_circuit(plant.state_dir, circuit.id))
        if dry_run
        else opened(plant.state_dir, create=True) as ledger
    ):
        with ledger.writing():
            key = key_of(ledger, circuit.id)
            if key is None or not as_it_stands:
                key = enrol(ledger, plant, circuit, now_us())
            else:
                complete_old_rules(ledger, circuit, key)
        yield ledger, key


def all_or_nothing(ledger: Ledger, plant: Plant) -> AbstractContextManager[None]:
    """Makes a change and the counting that follows one transaction, unless a daemon is running.

    A daemon must get its turns. If the command then dies, it is the daemon that ends the counting.
    """
    if not ledger.scratch and is_daemon_running(plant.state_dir):
        return nullcontext()
    return ledger.writing()


def require_monitored(circuit: Circuit) -> None:
    if not circuit.monitored:
        raise InputError(f'circuit "{circuit.id}" has monitored = false, so it has no count')


def in_slices(ledger: Ledger, work: Iterator[object]) -> None:
    """Commits between the steps of a long job, so that a running daemon gets its turns."""
    while True:
        with ledger.writing():
            deadline = time.monotonic() + _SLICE_S
            if all(ledger.scratch or time.monotonic() < deadline for _ in work):
                return
        give_way(ledger)


def give_way(ledger: Ledger) -> None:
    """Between two transactions: lets a daemon that waits for the ledger have it."""
    if not ledger.scratch and not ledger.in_transaction:
        time.sleep(_PAUSE_S)


def count_up(
    ledger: Ledger, plant: Plant, key: int, until_us: int = 0, progress: Progress | None = None
) -> int:
    """Counts to `until_us`, and at least as far as before. Gives the hours taken from summaries."""
    summarised_h = 0

    def steps() -> Iterator[None]:
        nonlocal summarised_h
        row = stored_circuit(ledger, key)
        end_us = max(min(until_us, now_us()), row.counted_us) or now_us()
        if row.since_us is None:
            admit(ledger, key, end_us)
        start_us = Stepper(ledger, key).state.time_us
        while (stepper := Stepper(ledger, key)).is_behind(min(end_us, now_us())):
            stepper.advance(min(end_us, now_us()), now_us() - plant.revision_window)
            summarised_h += stepper.summarised_h
            if progress:
                progress((stepper.state.time_us - start_us) / (end_us - start_us))
            yield
        statuses.refresh(stepper, max(end_us, stepper.circuit.counted_us))

    in_slices(ledger, steps())
    return summarised_h
