"""What an imported fault record would do to the trips that the ledger knows already."""

from collections.abc import Sequence
from dataclasses import replace

from cablelife.counter.trips import Trip, dwarfs, resolve
from cablelife.errors import InputError
from cablelife.ledger.store.audit import edits_of
from cablelife.ledger.store.database import Ledger
from cablelife.ledger.store.trips import reports_of, trips_of
from cablelife.times import format_time


def overruling(trips: Sequence[Trip]) -> list[Trip]:
    """The fault records among them, marked to stand against any other report, also a later one."""
    return [replace(t, origin="overruling_record") if t.origin == "record" else t for t in trips]


def resized_by(
    ledger: Ledger, circuit: int, new: Sequence[Trip], source: str, may_shrink: bool
) -> list[str]:
    """A sentence for each known trip whose size the records replace. Refuses a far smaller one."""
    records = [trip for trip in new if trip.origin == "record"]
    if not records:
        return []
    reports = reports_of(ledger, circuit)
    gone = set(resolve(reports)) - set(resolve([*reports, *overruling(new)]))
    gone_us = {trip.time_us for trip in gone}
    total_a2s = sum(record.i2t_a2s or 0 for record in records)
    said = []
    for known in trips_of(ledger, circuit, edits_of(ledger, circuit)):
        if known.time_us not in gone_us or not known.i2t_a2s or known.test:
            continue
        about = f"the known trip of {format_time(known.time_us)} ({known.i2t_a2s:,.0f} A²s)"
        if dwarfs(known, records) and not may_shrink:
            raise InputError(
                f"{source}: this record's {total_a2s:,.0f} A²s would take the place of {about}. "
                "If the record is in secondary amperes, give the CT ratio with --scale; if it is "
                "another feeder's, name this one's channels with --current. If it is right, "
                "give --replace. Nothing was written"
            )
        said.append(f"The record takes the place of {about}.")
    return said
