"""An operator's statements about trips: void, confirm, add."""

from contextlib import suppress
from dataclasses import replace
from datetime import tzinfo
from typing import NamedTuple

from cablelife.counter.faults import standing
from cablelife.counter.trips import Trip, resolve
from cablelife.errors import InputError
from cablelife.ledger.corrections.apply import Corrected, Order
from cablelife.ledger.counting.parameters import rules_of
from cablelife.ledger.store.audit import Edit, EditKind, edits_of, numbered_edits
from cablelife.ledger.store.circuits import rules_at, stored_circuit
from cablelife.ledger.store.database import Ledger
from cablelife.ledger.store.trips import file_trip, meant_by, reports_of, trips_of
from cablelife.times import MINUTE, SECOND, format_time, now_us, parse_time

_LISTED = 10
_MILLISECOND = 1000


class TripChoice(NamedTuple):
    name: str | None = None
    """An id or, when no trip has that id, a time."""
    time_us: int | None = None


def void_trip(order: Order, choice: TripChoice) -> Corrected:
    def change(ledger: Ledger, key: int) -> tuple[str, Edit]:
        trip = pick_trip(ledger, key, choice, order.plant.zone)
        _refuse_if_marked(ledger, key, trip, "void_trip", "voided")
        return f"voided {describe(trip)}", Edit("void_trip", trip.time_us, trip.time_us, trip.id)

    return order.carry_out("void", change)


def confirm_trip(order: Order, choice: TripChoice) -> Corrected:
    def change(ledger: Ledger, key: int) -> tuple[str, Edit]:
        trip = pick_trip(ledger, key, choice, order.plant.zone)
        _refuse_if_marked(ledger, key, trip, "void_trip", "voided")
        _refuse_if_marked(ledger, key, trip, "confirm_trip", "confirmed")
        verdict = standing(trip, rules_at(ledger, key, trip.time_us).rules.cable)
        if verdict != "held":
            why = {
                "counted": "it is counted already",
                "test": "the relay flagged it as a test",
                "unknown_size": 'its size is unknown; give it with "cablelife add-trip"',
            }[verdict]
            raise InputError(f"{describe(trip)} is not held, so there is nothing to confirm: {why}")
        edit = Edit("confirm_trip", trip.time_us, trip.time_us, trip.id)
        return f"confirmed {describe(trip)}", edit

    return order.carry_out("confirm", change)


def add_trip(order: Order, trip: Trip, *, separate: bool = False) -> Corrected:
    """`separate` says that a known trip within a minute of it is a different one."""
    if trip.time_us > now_us():
        raise InputError(f"the trip's time, {format_time(trip.time_us)}, is in the future")

    def change(ledger: Ledger, key: int) -> tuple[str, Edit]:
        commissioned_us = stored_circuit(ledger, key).commissioned_us
        if trip.time_us < commissioned_us:
            raise InputError(
                f"the trip's time, {format_time(trip.time_us)}, is before the cable was "
                f"commissioned ({format_time(commissioned_us)})"
            )
        edits, known = edits_of(ledger, key), resolve(reports_of(ledger, key))
        before, added = trips_of(ledger, key, edits), replace(trip, origin="operator")
        while any(old.time_us == added.time_us for old in set(known) - _plain(before)):
            # At the very time of a voided trip, it would be taken for a repeat of that one.
            added = replace(added, time_us=added.time_us + _MILLISECOND)
        row = file_trip(ledger, key, added)
        after = trips_of(ledger, key, edits)
        changed = set(after) - set(before)
        if row is None or not changed:
            twin = min(known, key=lambda old: (old.id != trip.id, abs(old.time_us - trip.time_us)))
            raise InputError(
                f"this would change nothing, as it counts as a repeat of {describe(twin)}, and "
                "the larger size stands. To put a smaller trip in its place, void that one first "
                "and leave out --id."
            )
        near = [old for old in before if abs(old.time_us - trip.time_us) <= MINUTE]
        if near and len(after) > len(before) and not separate:
            raise InputError(
                f"a trip within a minute of that time is known:{_listed(near)}\n"
                "Give its exact time to correct its size, or --separate if this is another trip."
            )
        result = changed.pop()
        detail = f"{'added' if len(after) > len(before) else 'gave the size of'} {describe(result)}"
        if standing(result, rules_at(ledger, key, result.time_us).rules.cable) == "held":
            detail += '; it would have melted the conductor, and is held until "cablelife confirm"'
        return detail, Edit("add_trip", added.time_us, added.time_us, added.id, row)

    rules = rules_of(order.plant, order.circuit)
    until_us = trip.end_us + max(rules.cooling_us, rules.max_hold_us)
    return order.carry_out("add-trip", change, until_us)


def pick_trip(ledger: Ledger, key: int, choice: TripChoice, zone: tzinfo) -> Trip:
    """Voided trips are among the candidates."""
    trips = resolve(reports_of(ledger, key))
    if not trips:
        raise InputError(f'circuit "{stored_circuit(ledger, key).name}" has no trips')
    name, time_us = choice
    found = [trip for trip in trips if name in (None, trip.id)]
    if name is not None and not found and time_us is None:
        with suppress(ValueError):
            found, time_us = trips, parse_time(name, zone)
    if name is not None and not found:
        raise InputError(f'no trip has the id "{name}". The latest are:{_listed(trips[-_LISTED:])}')
    if time_us is not None:
        at_us = time_us
        nearest = sorted(found, key=lambda trip: abs(trip.time_us - at_us))[:_LISTED]
        # A time that is typed to the minute or the second stands for all of it.
        width_us = next(width for width in (MINUTE, SECOND, 1) if at_us % width == 0)
        exact = [trip for trip in found if trip.time_us == at_us]
        found = exact or [trip for trip in found if 0 <= trip.time_us - at_us < width_us]
        if not found:
            raise InputError(
                f"no such trip began at that time. The nearest, in UTC, are:{_listed(nearest)}"
            )
    if len(found) > 1:
        raise InputError(
            f"{len(found)} trips fit; choose one by --trip ID, --time TIME or both:"
            + _listed(found[-_LISTED:])
        )
    return found[0]


def marks_on(ledger: Ledger, key: int, trip: Trip, *kinds: EditKind) -> list[int]:
    """The numbers of the statements of those kinds that are about the trip."""
    trips = resolve(reports_of(ledger, key))
    return [
        number
        for number, edit in numbered_edits(ledger, key).items()
        if edit.kind in kinds and meant_by(edit, trips) == trip
    ]


def describe(trip: Trip) -> str:
    name = "" if trip.id is None else f' "{trip.id}"'
    size = "size unknown" if trip.i2t_a2s is None else f"{trip.i2t_a2s:.3g} A²s"
    return f"the trip{name} of {format_time(trip.time_us)} ({size}, {trip.duration_s:g} s)"


def _plain(trips: list[Trip]) -> set[Trip]:
    return {replace(trip, confirmed=False) for trip in trips}


def _refuse_if_marked(ledger: Ledger, key: int, trip: Trip, kind: EditKind, done: str) -> None:
    if numbers := marks_on(ledger, key, trip, kind):
        raise InputError(f"{describe(trip)} has been {done} already, by entry {numbers[0]}")


def _listed(trips: list[Trip]) -> str:
    return "".join(f"\n  {describe(trip)}" for trip in sorted(trips, key=lambda t: t.time_us))
