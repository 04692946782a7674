"""An operator's corrections. Each is audited, and counted through to the present."""

from collections.abc import Callable
from dataclasses import dataclass

from cablelife.config.circuit import Circuit
from cablelife.config.plant import Plant
from cablelife.counter.readings import is_over
from cablelife.counter.status import Status
from cablelife.ledger.counting.catch_up import Progress, all_or_nothing, count_up, opened_circuit
from cablelife.ledger.counting.sealing import summarised_periods
from cablelife.ledger.queries import uncounted
from cablelife.ledger.store import status_records
from cablelife.ledger.store.audit import Edit, add_edit, audit, edits_of
from cablelife.ledger.store.circuits import reopen, rules_at, stored_circuit
from cablelife.ledger.store.database import Ledger
from cablelife.ledger.store.readings import extent_us, load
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
    end_of_readings: bool = False,
) -> Corrected:
    """Makes one change to a circuit's record, logs it, and counts again from there.

    The count is first brought up to `until_us`, so that before and after are comparable. With
    `end_of_readings` it also takes in readings over the ceiling, which the change may make count.
    """
    with (
        opened_circuit(plant, circuit, dry_run, as_it_stands=as_it_stands) as (ledger, key),
        all_or_nothing(ledger, plant),
    ):
        if end_of_readings:
            until_us = max(until_us, _end_of_uncounted_us(ledger, key))
        count_up(ledger, plant, key, until_us)
        with ledger.writing():
            before = status_records.stored(ledger, key)
            detail, edit = change(ledger, key)
            entry = audit(ledger, key, action, detail, note)
            if edit is not None:
                add_edit(ledger, key, entry, edit)
                if edit.kind != "inspection":
                    reopen(ledger, key, edit.start_us)
            row = stored_circuit(ledger, key)
        # With its only import taken back, a circuit is again one that was never counted.
        if row.since_us is not None or edits_of(ledger, key):
            count_up(ledger, plant, key, until_us, progress)
        with ledger.writing():
            after = status_records.stored(ledger, key) or uncounted(plant, [circuit.id])[circuit.id]
            # Read from the results, because a running daemon may have done some of the counting.
            summarised = summarised_periods(ledger, key, row.state_us or 0)
    assert before is not None
    return Corrected(None if dry_run else entry, detail, before, after, summarised)


def _end_of_uncounted_us(ledger: Ledger, key: int) -> int:
    """When the last reading ends, if that is one over the ceiling; otherwise 0."""
    _, last_us = extent_us(ledger, key) or (0, 0)
    rows = load(ledger, key, last_us, last_us + 1)
    rows = rows[is_over(rows, rules_at(ledger, key, last_us).rules.ceiling_a)]
    return int((rows["time_us"] + rows["hold_us"]).max(initial=0))


@dataclass(frozen=True)
class Order:
    """What every correction is told."""

    plant: Plant
    circuit: Circuit
    note: str = ""
    dry_run: bool = False
    progress: Progress | None = None

    def carry_out(
        self,
        action: str,
        change: Change,
        until_us: int = 0,
        *,
        as_it_stands: bool = False,
        end_of_readings: bool = False,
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
            end_of_readings=end_of_readings,
        )
