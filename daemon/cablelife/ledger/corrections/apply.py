"""An operator's corrections. Each is audited, and counted through to the present."""

from collections.abc import Callable
from dataclasses import dataclass

from cablelife.config.circuit import Circuit
from cablelife.config.plant import Plant
from cablelife.counter.status import Status
from cablelife.ledger.counting.catch_up import Progress, count_up, opened_circuit
from cablelife.ledger.counting.sealing import summarised_periods
from cablelife.ledger.store import status_records
from cablelife.ledger.store.audit import Edit, add_edit, audit
from cablelife.ledger.store.circuits import reopen, stored_circuit
from cablelife.ledger.store.database import Ledger
from cablelife.times import HOUR


@dataclass(frozen=True)
class Corrected:
    entry: int | None
    """Its number in the audit log; None in a dry run."""
    detail: str
    before: Status
    after: Status
    summarised: list[tuple[int, int]]
    """The periods that had to be counted again from summaries."""

    @property
    def summarised_h(self) -> int:
        return sum(end_us - start_us for start_us, end_us in self.summarised) // HOUR


Change = Callable[[Ledger, int], tuple[str, Edit | None]]
"""Given the ledger and the circuit's key: checks, changes, and says what it did."""


def correct(
    plant: Plant,
    circuit: Circuit,
    action: str,
    change: Change,
    *,
    note: str = "",
    dry_run: bool = False,
    until_us: int = 0,
    progress: Progress | None = None,
    as_it_stands: bool = False,
) -> Corrected:
    """Makes one change to a circuit's record, logs it, and counts again from there.

    The count is first brought up to `until_us`, so that before and after are comparable.
    """
    with opened_circuit(plant, circuit, dry_run, as_it_stands=as_it_stands) as (ledger, key):
        count_up(ledger, plant, key, until_us)
        with ledger.writing():
            before = status_records.stored(ledger, key)
            detail, edit = change(ledger, key)
            entry = audit(ledger, key, action, detail, note)
            if edit is not None:
                add_edit(ledger, key, entry, edit)
                if edit.kind != "inspection":
                    reopen(ledger, key, edit.start_us)
            reopened_us = stored_circuit(ledger, key).state_us or 0
        count_up(ledger, plant, key, until_us, progress)
        with ledger.snapshot():
            after = status_records.stored(ledger, key)
            # Read from the results, because a running daemon may have done some of the counting.
            summarised = summarised_periods(ledger, key, reopened_us)
    assert before is not None and after is not None
    return Corrected(None if dry_run else entry, detail, before, after, summarised)


@dataclass(frozen=True)
class Order:
    """What every correction is told."""

    plant: Plant
    circuit: Circuit
    note: str = ""
    dry_run: bool = False
    progress: Progress | None = None

    def carry_out(
        self, action: str, change: Change, until_us: int = 0, *, as_it_stands: bool = False
    ) -> Corrected:
        return correct(
            self.plant,
            self.circuit,
            action,
            change,
            note=self.note,
            dry_run=self.dry_run,
            until_us=until_us,
            progress=self.progress,
            as_it_stands=as_it_stands,
        )
