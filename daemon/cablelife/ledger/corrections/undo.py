"""Taking an operator's statement or an import back. The audit log keeps both."""

from collections.abc import Callable

from cablelife.config.plant import Plant
from cablelife.counter.summary import SUMMARY_STEP_US
from cablelife.counter.trips import resolve
from cablelife.errors import InputError
from cablelife.ledger.corrections.apply import Corrected, Order
from cablelife.ledger.corrections.imports import begin_without, take_back_import
from cablelife.ledger.corrections.periods import span_of, void_kind
from cablelife.ledger.corrections.recount import take_back_replacement
from cablelife.ledger.corrections.trips import TripChoice, describe, marks_on, pick_trip
from cablelife.ledger.queries import viewing
from cablelife.ledger.store.audit import (
    Edit,
    add_edit,
    entries_in,
    entry_time_us,
    numbered_edits,
    remove_edit,
)
from cablelife.ledger.store.circuits import reopen
from cablelife.ledger.store.database import Ledger
from cablelife.ledger.store.imports import imports_of, same_command
from cablelife.ledger.store.trips import meant_by, reports_of, withdraw_trip
from cablelife.times import FOREVER

_NO_STATEMENT = {
    "undo": "it is an undo itself; make the correction again instead",
    "rename": 'rename it back, with "cablelife rename NEW OLD"',
    "recount": "put the parameters back in the configuration and recount again",
    "parameters": "put the parameters back in the configuration and recount",
    "import": "it has been undone already, or is from before imports could be; then import the "
    'right data with --replace, or use "cablelife void --from TIME --to TIME"',
}


def circuit_of_entry(plant: Plant, number: int) -> str:
    with viewing(plant) as ledger:
        entries = entries_in(ledger, number=number)
    if not entries:
        raise InputError(f'the audit log has no entry {number}; "cablelife audit" lists them')
    if entries[0]["circuit"] is None:
        raise InputError(f"entry {number} ({entries[0]['action']}) is no correction")
    return str(entries[0]["circuit"])


def entries_to_undo(plant: Plant, number: int) -> dict[str, int]:
    """The entry, by its circuit's id; for an import, with those of its other circuits."""
    with viewing(plant) as ledger:
        entries = same_command(ledger, number)
    return entries or {circuit_of_entry(plant, number): number}


def undo(order: Order, number: int) -> Corrected:
    return _undo(order, lambda ledger, key: number)


def unvoid_trip(order: Order, choice: TripChoice) -> Corrected:
    def find(ledger: Ledger, key: int) -> int:
        trip = pick_trip(ledger, key, choice, order.plant.zone)
        if numbers := marks_on(ledger, key, trip, "void_trip"):
            return numbers[0]
        raise InputError(f"{describe(trip)} is not voided")

    return _undo(order, find)


def unvoid_readings(
    order: Order, start_us: int, end_us: int, *, ambient: bool = False, temperature: bool = False
) -> Corrected:
    def find(ledger: Ledger, key: int) -> int:
        kind = void_kind(ambient, temperature)
        voids = {n: edit for n, edit in numbered_edits(ledger, key).items() if edit.kind == kind}

        def distance_us(number: int) -> int:
            # The stretch may have been widened to summaries, or cut off at the time of voiding.
            edit = voids[number]
            made_us = entry_time_us(ledger, number)
            return max(abs(edit.start_us - start_us), abs(edit.end_us - min(end_us, made_us)))

        nearest = min(voids, key=distance_us, default=None)
        if nearest is not None and distance_us(nearest) <= SUMMARY_STEP_US:
            return nearest
        others = "".join(
            f"\n  entry {n}: {span_of(e.start_us, e.end_us)}" for n, e in voids.items()
        )
        raise InputError(
            f"no such stretch is voided {span_of(start_us, end_us)}"
            + (f'. "cablelife undo NUMBER" takes back one of these:{others}' if others else "")
        )

    return _undo(order, find)


def _undo(order: Order, find: Callable[[Ledger, int], int]) -> Corrected:
    def change(ledger: Ledger, key: int) -> tuple[str, None]:
        number, edits = find(ledger, key), numbered_edits(ledger, key)
        entries = entries_in(ledger, order.circuit.id, number=number)
        if not entries:
            raise InputError(f'circuit "{order.circuit.id}" has no entry {number}')
        detail, standing = (
            f"took back entry {number}: {entries[0]['detail']}",
            imports_of(ledger, key),
        )
        if done := standing.pop(number, None):
            take_back_import(ledger, key, done)
            others = [
                n
                for n, o in standing.items()
                if o.first_us < done.end_us and o.end_us > done.first_us
            ]
            if others:
                detail += f"; the imports of that time in entry {', '.join(map(str, others))} stay"
        elif number in edits:
            _remove(ledger, key, number, edits[number])
        else:
            why = _why_not(entries[0]["action"], number, edits)
            raise InputError(f"entry {number} cannot be undone: {why}")
        return detail, None

    return order.carry_out("undo", change)


def _why_not(action: str, number: int, edits: dict[int, Edit]) -> str:
    for later, edit in edits.items():
        if edit.kind == "out_of_service" and edit.value == number:
            return f"entry {later} has ended it; undo that first"
    return _NO_STATEMENT.get(action, "it is not in force")


def _remove(ledger: Ledger, key: int, number: int, edit: Edit) -> None:
    if edit.kind == "replace":
        take_back_replacement(ledger, key, edit.start_us)
    elif edit.kind == "add_trip":
        _withdraw(ledger, key, edit)
    elif edit.kind == "out_of_service" and edit.value is not None:
        add_edit(ledger, key, int(edit.value), Edit(edit.kind, edit.start_us, FOREVER))
    remove_edit(ledger, number)
    if edit.kind in ("replace", "add_trip"):
        begin_without(ledger, key, edit.start_us)
    if edit.kind in ("void_trip", "confirm_trip"):
        # A later report may have moved the trip to before the time that the statement gives.
        trip = meant_by(edit, resolve(reports_of(ledger, key)))
        reopen(ledger, key, edit.start_us if trip is None else trip.time_us)
    elif edit.kind != "inspection":
        reopen(ledger, key, edit.start_us)


def _withdraw(ledger: Ledger, key: int, edit: Edit) -> None:
    trips = resolve(reports_of(ledger, key))
    trip = meant_by(edit, trips)
    marks = marks_on(ledger, key, trip, "void_trip", "confirm_trip") if trip else []
    withdraw_trip(ledger, key, int(edit.value or 0))
    if marks and len(resolve(reports_of(ledger, key))) < len(trips):
        # Left behind, it would fall on whichever trip is nearest.
        raise InputError(f"entry {marks[0]} is about that trip; undo it first")
