"""Making one count of the two that a cable has when its id or its site was changed."""

import numpy as np

from cablelife.counter.readings import READING, is_current
from cablelife.errors import InputError
from cablelife.ledger.counting.parameters import differences
from cablelife.ledger.store import circuit_ids, filing, imports, inbox
from cablelife.ledger.store import readings as reading_store
from cablelife.ledger.store.audit import edits_of, periods
from cablelife.ledger.store.circuits import (
    StoredCircuit,
    admit,
    reopen,
    rules_at,
    set_rules,
    stored_circuit,
    update_circuit,
)
from cablelife.ledger.store.database import Ledger
from cablelife.ledger.store.trips import any_between
from cablelife.times import FOREVER, ceil_to, format_time


def join_counts(ledger: Ledger, key: int, other: int, may_overlap: bool = False) -> str:
    """Adds the younger count `other` to `key`, which must be counted on. Says what it added.

    `may_overlap` is for two counts of the same id, which two daemons may have heard at once.
    """
    file_the_inbox(ledger)
    kept, young = stored_circuit(ledger, key), stored_circuit(ledger, other)
    if young.newest_us or any_between(ledger, other, -FOREVER, FOREVER):
        _require_one_cable(ledger, kept, young, may_overlap)
    if periods(edits_of(ledger, other), "replace"):
        raise InputError(f'the cable of "{young.name}" has been replaced; undo that first')

    detail = f'joined by the {young.readings:,} reading(s) and any trips of "{young.name}"'
    if young.counted_us > kept.counted_us:
        detail += _take_over_rules(ledger, key, young)
    for edit in edits_of(ledger, other):
        reopen(ledger, key, edit.start_us)
    base_us = max(imports.base_us(ledger, row.id, row.counted_us) for row in (kept, young))
    summarised = max(young.readings - filing.number_of(ledger, other, 0, FOREVER), 0)
    with filing.renumbering(ledger, key, young.since_us or FOREVER, FOREVER):
        circuit_ids.join_rows(ledger, key, other)
    imports.raise_bases(ledger, key, base_us)
    update_circuit(
        ledger,
        key,
        readings=stored_circuit(ledger, key).readings + summarised,
        newest_us=max(kept.newest_us, young.newest_us),
        sealed_us=min(kept.sealed_us, young.sealed_us),
        watched_us=kept.watched_us or young.watched_us,
    )
    if young.since_us is not None:
        admit(ledger, key, young.since_us)
    return detail


def file_the_inbox(ledger: Ledger) -> None:
    """Its rows have the key of a count that is about to go."""
    for key, rows in list(inbox.unfiled(ledger)):
        filing.file_readings(ledger, key, np.frombuffer(rows, READING), "live")
    inbox.clear(ledger, inbox.last_entry(ledger))


def _require_one_cable(
    ledger: Ledger, kept: StoredCircuit, young: StoredCircuit, may_overlap: bool
) -> None:
    """Two counts cannot be parted again, so a mistyped id must not join two cables."""
    both = f'"{kept.name}" and "{young.name}" both have a count'
    if kept.commissioned_us != young.commissioned_us:
        dates = " and ".join(format_time(row.commissioned_us) for row in (kept, young))
        raise InputError(
            f"{both}, of cables that were commissioned at different times ({dates}). If they are "
            'one cable, give "commissioned" its earlier value again, and reload the daemon first'
        )
    if may_overlap:
        return
    if young.watched_us and young.watched_us >= kept.counted_us:
        return  # it began when the other had ended
    # Else it must fit into a gap. A retained message may have brought it an earlier reading.
    is_live = young.watched_us and young.watched_us <= young.newest_us
    start_us = (young.watched_us if is_live else young.since_us) or 0
    days = reading_store.day_by_day(ledger, kept.id, start_us, young.newest_us + 1)
    if any(is_current(day).any() for day in days):
        raise InputError(
            f"{both}, with readings of the same time, so they are not one cable. Choose another id"
        )


def _take_over_rules(ledger: Ledger, key: int, young: StoredCircuit) -> str:
    """Parameters that were changed along with the id apply from then, as they would have."""
    changes, time_us = "", young.watched_us or young.since_us or young.counted_us
    while time_us < FOREVER:
        before = rules_at(ledger, key, time_us).rules
        rules, end_us = rules_at(ledger, young.id, time_us)
        if rules != before:
            from_us = ceil_to(time_us, before.interval_us)
            set_rules(ledger, key, rules, from_us)
            changes += f"; {differences(before, rules)} from {format_time(from_us)}"
        time_us = end_us
    return changes
