"""The stored reports of trips (counting rule 8)."""

from dataclasses import replace

from cablelife.counter.trips import Trip, resolve
from cablelife.ledger.store.audit import Edit
from cablelife.ledger.store.batch import TripMessage
from cablelife.ledger.store.circuits import admit
from cablelife.ledger.store.database import Ledger
from cablelife.times import DAY, FOREVER, MINUTE, SECOND, YEAR_2000

_IN_FLIGHT = 20
"""How many unacknowledged messages a broker may send, and so deliver again."""


def reports_of(ledger: Ledger, circuit: int) -> list[Trip]:
    rows = ledger.execute(
        "SELECT time_us, i2t_a2s, duration_s, trip_id, timed, estimated, test, origin "
        "FROM trip WHERE circuit = ?",
        (circuit,),
    )
    return [
        Trip(
            time_us, i2t_a2s, duration_s, trip_id, bool(timed), bool(estimated), bool(test), origin
        )
        for time_us, i2t_a2s, duration_s, trip_id, timed, estimated, test, origin in rows
    ]


def any_between(ledger: Ledger, circuit: int, start_us: int, end_us: int) -> bool:
    query = "SELECT 1 FROM trip WHERE circuit = ? AND time_us >= ? AND time_us < ?"
    return bool(ledger.value(query, circuit, start_us, end_us))


def latest_trip_us(ledger: Ledger, circuit: int, first_us: int, last_us: int) -> int | None:
    query = "SELECT max(time_us) FROM trip WHERE circuit = ? AND time_us BETWEEN ? AND ?"
    time_us: int | None = ledger.value(query, circuit, first_us, last_us)
    return time_us


def trips_of(ledger: Ledger, circuit: int, edits: list[Edit]) -> list[Trip]:
    """Each trip once, as the operators left it."""
    trips = resolve(reports_of(ledger, circuit))
    voided = {meant_by(edit, trips) for edit in edits if edit.kind == "void_trip"}
    confirmed = {meant_by(edit, trips) for edit in edits if edit.kind == "confirm_trip"}
    return [
        replace(trip, confirmed=True) if trip in confirmed else trip
        for trip in trips
        if trip not in voided
    ]


def meant_by(edit: Edit, trips: list[Trip]) -> Trip | None:
    """The trip that a statement is about: the nearest, as a later report may have moved it."""
    reach_us = MINUTE if edit.trip_id is None else DAY
    near = [
        trip
        for trip in trips
        if edit.trip_id in (None, trip.id) and abs(trip.time_us - edit.start_us) <= reach_us
    ]
    return min(near, key=lambda trip: abs(trip.time_us - edit.start_us), default=None)


def file_trip(
    ledger: Ledger, circuit: int, trip: Trip, fingerprint: str | None = None, origin: int = 0
) -> int | None:
    """Stores a report of a trip. Returns its row, or None when that very report is known.

    An import, given as `origin`, stores it all the same, since the other may be taken back.
    """
    reports = reports_of(ledger, circuit)
    if trip in reports and not origin:
        return None
    row = ledger.execute(
        "INSERT INTO trip VALUES (NULL, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
        (
            *(circuit, trip.time_us, trip.i2t_a2s, trip.duration_s, trip.id),
            *(trip.timed, trip.estimated, trip.test, trip.origin, fingerprint, origin),
        ),
    ).lastrowid
    admit_changes(ledger, circuit, reports, [*reports, trip])
    return row


def withdraw_trip(ledger: Ledger, circuit: int, row: int) -> None:
    reports = reports_of(ledger, circuit)
    ledger.execute("DELETE FROM trip WHERE id = ? AND origin = 'operator'", (row,))
    admit_changes(ledger, circuit, reports, reports_of(ledger, circuit))


def is_repeat(ledger: Ledger, circuit: int, message: TripMessage) -> bool:
    """Whether it has been stored at an arrival time. Other repeats are settled by `resolve`."""
    trip = message.trip
    if message.own_us and not trip.timed and is_known_at(ledger, circuit, message.own_us):
        return True
    recent = ledger.execute(
        "SELECT time_us, timed, fingerprint FROM trip WHERE circuit = ? ORDER BY id DESC LIMIT ?",
        (circuit, _IN_FLIGHT),
    )
    arrivals_us = [
        time_us
        for time_us, timed, fingerprint in recent
        if fingerprint == message.fingerprint and not timed
    ]
    if trip.timed:  # a time that was ahead of the host's clock, and no longer is
        return bool(arrivals_us)
    # The broker hands a retained message out again for years, long after its id is free again.
    if arrivals_us and (message.retained or message.duplicate):
        return True
    return trip.id is None and message.retained and not message.misdated


def is_known_at(ledger: Ledger, circuit: int, time_us: int) -> bool:
    """Whether a trip that is too old to believe was counted in its day, or added since."""
    query = "SELECT 1 FROM trip WHERE circuit = ? AND time_us BETWEEN ? AND ? AND timed"
    return YEAR_2000 <= time_us < FOREVER and bool(
        ledger.value(query, circuit, time_us - SECOND, time_us + SECOND)
    )


def admit_changes(ledger: Ledger, circuit: int, before: list[Trip], after: list[Trip]) -> None:
    """Has the count take in the difference between two lists of reports."""
    changed = set(resolve(before)) ^ set(resolve(after))
    if changed:
        admit(ledger, circuit, min(trip.time_us for trip in changed))


def costliest_trip_h(ledger: Ledger, circuit: int, start_us: int, end_us: int) -> float | None:
    """The most that one trip of that time cost, with its cooling."""
    loss_h: float | None = ledger.value(
        "SELECT max(json_extract(record, '$.llr_h') + json_extract(record, '$.cooling_h')) "
        "FROM event WHERE circuit = ? AND time_us >= ? AND time_us < ? AND kind = 'trip'",
        *(circuit, start_us, end_us),
    )
    return loss_h
