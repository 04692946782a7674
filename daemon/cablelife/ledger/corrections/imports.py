"""Taking an import back, so that the ledger is as if it had never been made."""

from cablelife.counter.trips import Trip, resolve
from cablelife.errors import InputError
from cablelife.ledger.store import filing, imports, inbox, outbox, status_records
from cablelife.ledger.store.audit import edits_of, numbered_edits, periods, remove_edit
from cablelife.ledger.store.circuits import reopen, rules_at, stored_circuit, update_circuit
from cablelife.ledger.store.database import Ledger
from cablelife.ledger.store.imports import StoredImport
from cablelife.ledger.store.readings import extent_us
from cablelife.ledger.store.results import forget_results_after, forget_results_before
from cablelife.ledger.store.trips import admit_changes, meant_by, reports_of
from cablelife.times import DAY, FOREVER, floor_to

_RESULTS = (outbox.INTERVALS, outbox.HOURS, outbox.EVENTS, outbox.STATUS)


def take_back_import(ledger: Ledger, key: int, done: StoredImport) -> None:
    row, reports = stored_circuit(ledger, key), reports_of(ledger, key)
    base_us = imports.base_us(ledger, key, row.counted_us)
    with filing.renumbering(ledger, key, done.first_us, FOREVER):
        imports.remove(ledger, key, done.id)
    remove_edit(ledger, done.entry)
    _refuse_orphans(ledger, key, done.entry, reports)
    admit_changes(ledger, key, reports, reports_of(ledger, key))
    inbox.untally(ledger, row.name, done.rejected)
    imports.raise_bases(ledger, key, base_us)
    reopen(ledger, key, done.first_us)
    update_circuit(ledger, key, load_factor=None, load_factor_us=0)

    # The count may have begun sooner, and gone further, only for the sake of that import.
    facts_us = _facts_us(ledger, key)
    ends_us = [other.end_us for other in imports.imports_of(ledger, key).values()]
    end_us = min(max([base_us, *ends_us, *facts_us]), row.counted_us)
    if end_us < row.counted_us:
        _end_at(ledger, key, end_us, row.counted_us)
    since_us = min(facts_us, default=end_us or None)
    if since_us is None or since_us > (row.since_us or FOREVER):
        _begin_at(ledger, key, since_us, row.since_us or 0)


def begin_without(ledger: Ledger, key: int, time_us: int) -> None:
    """After a trip or a replacement of that time has gone, for whose sake the count began there."""
    since_us = min(_facts_us(ledger, key), default=time_us)
    if stored_circuit(ledger, key).since_us == time_us < since_us:
        _begin_at(ledger, key, since_us, time_us)


def _facts_us(ledger: Ledger, key: int) -> list[int]:
    """The times that the count has to take in."""
    trips, extent = reports_of(ledger, key), extent_us(ledger, key) or ()
    replacements_us = [start_us for start_us, _ in periods(edits_of(ledger, key), "replace")]
    watched_us = filter(None, [stored_circuit(ledger, key).watched_us])
    return [*extent, *(trip.time_us for trip in trips), *replacements_us, *watched_us]


def _refuse_orphans(ledger: Ledger, key: int, entry: int, reports: list[Trip]) -> None:
    """Left behind, a statement on one of its trips would fall on whichever trip is nearest."""
    before, after = resolve(reports), resolve(reports_of(ledger, key))
    for number, edit in numbered_edits(ledger, key).items():
        about_a_trip = edit.kind in ("void_trip", "confirm_trip")
        if about_a_trip and meant_by(edit, before) and not meant_by(edit, after):
            raise InputError(f"entry {number} is about a trip of entry {entry}; undo it first")


def _end_at(ledger: Ledger, key: int, end_us: int, old_end_us: int) -> None:
    closed_us = floor_to(end_us, rules_at(ledger, key, end_us).rules.interval_us)
    reopen(ledger, key, closed_us)
    forget_results_after(ledger, key, closed_us)
    update_circuit(ledger, key, counted_us=end_us)
    if not end_us:
        status_records.forget(ledger, key)
    for measurement in _RESULTS:
        after_us = closed_us - (measurement == outbox.EVENTS)
        outbox.notify(ledger, key, measurement, max(after_us + 1, 0), old_end_us + DAY, erase=True)


def _begin_at(ledger: Ledger, key: int, since_us: int | None, old_since_us: int) -> None:
    update_circuit(ledger, key, since_us=since_us)
    reopen(ledger, key, -FOREVER)
    if since_us is not None:
        opening_us = floor_to(since_us, rules_at(ledger, key, since_us).rules.interval_us)
        forget_results_before(ledger, key, opening_us)
        for measurement in _RESULTS:
            last_us = opening_us - (measurement == outbox.EVENTS)
            outbox.notify(ledger, key, measurement, old_since_us - DAY, last_us, erase=True)
