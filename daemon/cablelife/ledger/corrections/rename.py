"""Moving a count to another id.

A daemon knows its circuits by their ids. So while one runs, the command leaves a request in the
ledger, and the daemon carries it out in the middle of a reload, when it holds nothing.
"""

import json
import logging
import time
from contextlib import nullcontext, suppress
from typing import NamedTuple

from pydantic import ValidationError

from cablelife.config.circuit import Circuit
from cablelife.config.plant import Plant
from cablelife.config.spelling import suggest
from cablelife.errors import InputError, RunError
from cablelife.ledger.corrections.apply import Corrected, Order
from cablelife.ledger.corrections.joining import join_counts
from cablelife.ledger.counting.catch_up import count_up
from cablelife.ledger.store import circuit_ids, outbox, series_moves, status_records
from cablelife.ledger.store.audit import audit, entries_in, login_name
from cablelife.ledger.store.circuits import circuit_names, key_of, stored_circuit
from cablelife.ledger.store.database import MARKER_FILE, Ledger, exists, opened
from cablelife.ledger.store.lock import InUseError, sole_daemon, sole_import

log = logging.getLogger(__name__)

_REQUEST, _ANSWER = "rename_request", "rename_answer"
_PATIENCE_S = 120.0


class Renaming(NamedTuple):
    old: str
    new: str
    note: str
    user: str


def configured_id(plant: Plant, old: str, new: str) -> str:
    """The one of the two that the configuration has: it may be edited before or afterwards."""
    if old == new:
        raise InputError(f'"{old}" is both the old id and the new one')
    try:
        Circuit.model_validate({"id": new})
    except ValidationError as error:
        if problems := [e["msg"] for e in error.errors() if e["loc"] == ("id",)]:
            raise InputError(
                f'the id "{new}": {problems[0].removeprefix("Value error, ")}'
            ) from None
    for name in (old, new):
        plant.require_not_elsewhere(name)
    found = [name for name in (old, new) if name in plant.monitored]
    if not found:
        hint = suggest(new, plant.monitored) or suggest(old, plant.monitored)
        raise InputError(f'the configuration counts neither "{old}" nor "{new}"{hint}')
    if len(found) == 2:
        raise InputError(
            f'the configuration has both "{old}" and "{new}". If they are one cable, take "{old}" '
            "out of it first"
        )
    return found[0]


def rename(order: Order, old: str, new: str) -> Corrected:
    """Works whether or not a daemon runs. A count that was started under `new` joins the old."""
    plant, renaming = order.plant, Renaming(old, new, order.note, login_name())
    with (
        opened(plant.state_dir, create=exists(plant.state_dir)) as ledger,  # with its marker
        sole_import(plant.state_dir / MARKER_FILE),
        ledger.rehearsal() if order.dry_run else nullcontext(),
    ):
        keys = _keys(ledger, renaming)
        before = status_records.stored(ledger, keys[0])
        until_us = max(stored_circuit(ledger, key).counted_us for key in keys)
        entry = (_carry_out if order.dry_run else _when_alone)(ledger, plant, renaming)
        count_up(ledger, plant, keys[0], until_us, order.progress)
        after = status_records.stored(ledger, keys[0])
        detail = entries_in(ledger, number=entry)[0]["detail"]
    assert after is not None
    return Corrected(None if order.dry_run else entry, detail, before or after, after, [])


def is_requested(ledger: Ledger) -> bool:
    return ledger.meta(_REQUEST) is not None


def serve_request(ledger: Ledger, plant: Plant) -> bool:
    """For the daemon, between two configurations. Says whether a count was renamed."""
    try:
        with ledger.writing():
            if (request := ledger.meta(_REQUEST)) is None:
                return False
            renaming = Renaming(*json.loads(request))
            if renaming.new not in plant.monitored:
                raise InputError(f'its configuration has no circuit "{renaming.new}"')
            _answer(ledger, _carry_out(ledger, plant, renaming))
    except InputError as error:
        decline_request(ledger, str(error))
        return False
    log.info("the count of %s is now that of %s", renaming.old, renaming.new)
    return True


def decline_request(ledger: Ledger, reason: str) -> None:
    """Does nothing if the request has been answered."""
    with ledger.writing():
        if is_requested(ledger):
            _answer(ledger, reason)


def _answer(ledger: Ledger, entry_or_reason: int | str) -> None:
    ledger.set_meta(_ANSWER, json.dumps(entry_or_reason))
    ledger.drop_meta(_REQUEST)


def _when_alone(ledger: Ledger, plant: Plant, renaming: Renaming) -> int:
    with suppress(InUseError), sole_daemon(plant.state_dir, wait_s=0.5), ledger.writing():
        return _carry_out(ledger, plant, renaming)
    if renaming.new not in plant.monitored:
        raise InputError(
            f'a daemon is counting "{renaming.old}". Change the id to "{renaming.new}" in the '
            "configuration and run this again, or stop the daemon first"
        )
    with ledger.rehearsal():  # so that the daemon is not disturbed for a refusal
        _carry_out(ledger, plant, renaming)
    return _ask_the_daemon(ledger, renaming)


def _ask_the_daemon(ledger: Ledger, renaming: Renaming) -> int:
    with ledger.writing():
        if is_requested(ledger):
            raise RunError("the daemon is busy with another rename; try again")
        ledger.set_meta(_REQUEST, json.dumps(renaming))
    deadline_s = time.monotonic() + _PATIENCE_S
    try:
        while is_requested(ledger) and time.monotonic() < deadline_s:
            time.sleep(0.05)
    finally:
        decline_request(ledger, "it did not answer in time; stop it, and run this again")
    answer: int | str = json.loads(ledger.meta(_ANSWER) or "")
    if isinstance(answer, str):
        raise RunError(f"the running daemon has not renamed the count: {answer}")
    return answer


def _keys(ledger: Ledger, renaming: Renaming) -> list[int]:
    """Of the counts under the two ids, the older first."""
    old, new = key_of(ledger, renaming.old), key_of(ledger, renaming.new)
    if old is None:
        hint = suggest(renaming.old, set(circuit_names(ledger).values()) - {renaming.new})
        raise InputError(f'the ledger has no count of "{renaming.old}"{hint}')
    return [old] if new is None else sorted((old, new))


def _carry_out(ledger: Ledger, plant: Plant, renaming: Renaming) -> int:
    """Within a transaction, while no daemon is counting. Gives the audit entry."""
    old, new, note, user = renaming
    is_configured = configured_id(plant, old, new) == new
    rows = [stored_circuit(ledger, key) for key in _keys(ledger, renaming)]
    kept, detail = rows[0], f'from "{old}" to "{new}"'
    for young in rows[1:]:
        circuit_ids.doubt_topics(ledger, young.id, young.name)
        detail += f", {join_counts(ledger, kept.id, young.id)}"
        series_moves.add(ledger, young.name, None)
    if kept.name == old:
        series_moves.add(ledger, old, new)
    latest = max(rows, key=lambda row: row.counted_us)
    circuit_ids.change_id(ledger, kept.id, old, new, new_is_later=latest.name == new)
    circuit_ids.set_former_id(ledger, kept.id, None if is_configured else old)
    outbox.notify_everything(ledger, kept.id)
    return audit(ledger, kept.id, "rename", detail, note, user)
