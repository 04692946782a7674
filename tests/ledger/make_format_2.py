"""Writes format_2.sql, a small ledger of made-up data that uses every table and kind of blob.

python -m tests.ledger.make_format_2

The dump stands for the ledgers that users have. Once format 2 is released, never make it again.
"""

from pathlib import Path

import numpy as np

from cablelife.counter.readings import Channel, join, make_readings
from cablelife.counter.trips import Trip
from cablelife.ledger.corrections.inspections import record_inspection
from cablelife.ledger.corrections.periods import (
    confirm_currents,
    mark_out_of_service,
    rescale,
    void_readings,
)
from cablelife.ledger.corrections.recount import replace_cable
from cablelife.ledger.corrections.rename import rename
from cablelife.ledger.corrections.trips import TripChoice, add_trip, confirm_trip, void_trip
from cablelife.ledger.store import alarms as alarm_store
from cablelife.ledger.store import inbox, outbox
from cablelife.ledger.store.batch import Batch, Rejection
from cablelife.times import HOUR, MINUTE
from tests.ledger.books import IZ, at, between, outside
from tests.ledger.dumps import write_dump

DUMP = Path(__file__).with_name("format_2.sql")
SETTINGS = {"interval": "1h", "revision_window": "1h", "summarise_after": "3d"}
NEW_CABLE = {"ampacity_a": 330, "sensor": "surface", "load_growth": "2%"}
RENAMED = NEW_CABLE | {"id": "Q1 Süd"}
END_US = at(9, 3)
STEP_US = 20 * MINUTE


def currents():
    """Three phases with an overload each midnight, and a surge on day 6 that no cable survives."""
    times_us = np.arange(at(0), END_US, STEP_US)
    hours = (times_us - at(0)) // HOUR
    loads = np.where(np.isin(hours % 24, (23, 0)), 1.2, 0.5 + hours % 5 / 10)
    loads[(times_us >= at(6, 4)) & (times_us < at(6, 9))] = 6
    phases = {  # the third is not rounded, like a current that is worked out from power
        Channel.L1: (IZ * loads).round(1),
        Channel.L2: (IZ * loads * 0.97).round(1),
        Channel.L3: IZ * loads / 1.07,
    }
    return join(*(make_readings(times_us, a, STEP_US, c, spot=False) for c, a in phases.items()))


def fill(books):
    rows = join(
        currents(),
        make_readings([at(2, h) for h in (3, 5)], 21.5, 2 * HOUR, Channel.AMBIENT),
        make_readings([at(7, h) for h in (2, 3, 4)], [55.5, 61, 64], HOUR, Channel.TEMPERATURE),
    )
    trips = [Trip(at(1, 2), 8e7, 0.2, "r1"), Trip(at(1, 4), 5e7, 0.2), Trip(at(1, 6), 4e12, 0.2)]
    books.now_us = at(1)
    books.import_file(between(rows, at(0), at(1)), [Trip(at(0, 9), 3e7, 0.1)], note="history")
    books.import_file(make_readings([at(0, 6), at(0, 7)], 100.0, HOUR, spot=False), replace=True)
    books.live_through(outside(rows, at(1, 10), at(1, 14)), at(2), trips, seal=False)
    order = books.order()
    void_trip(order, TripChoice(time_us=at(1, 4)))
    confirm_trip(order, TripChoice(time_us=at(1, 6)))
    add_trip(order, Trip(at(1, 8), 6e7, 0.1))
    mark_out_of_service(order, at(1, 10), at(1, 12))
    void_readings(order, at(1, 14), at(1, 15))
    books.configure(**NEW_CABLE)
    replace_cable(books.order(), at(1, 16))
    books.live_through(rows, END_US)
    order = books.order()
    void_readings(order, at(2, 5), at(2, 6), ambient=True)
    void_readings(order, at(7, 4), at(7, 5), temperature=True)
    rescale(order, at(7, 10), at(7, 14), 0.5, origin=0)
    confirm_currents(order, at(8, 1), at(8, 2))
    record_inspection(books.plant, books.circuit, at(9), 0.9999)
    leave_work_waiting(books, trips[0])


def leave_work_waiting(books, trip):
    """What a daemon that was stopped still owes its outputs, and a reading that is not filed."""
    ledger, key, name = books.ledger, books.key, RENAMED["id"]
    alarm = alarm_store.Alarm(True, "warning", END_US, "An example")
    with ledger.writing():
        outbox.use_influxdb(ledger, "http://127.0.0.1:8086 cablelife")
        alarm_store.save(ledger, key, "trip", alarm, "raised", END_US)
        alarm_store.remember(ledger, "example", key, "1")
        ledger.execute(
            "INSERT INTO alarm_event (circuit, name, kind, time_us, end_us, recent) "
            "VALUES (?, 'trip', 'trip', ?, ?, 1)",
            (key, trip.time_us, trip.end_us),
        )
    books.configure(**RENAMED)
    rename(books.order(), "feeder-1", name)
    books.count()
    batch = Batch(rejections=[Rejection(name, "not_a_number", "text", "a/topic", b"n/a")])
    batch.readings[name] += make_readings([END_US], 200.0, HOUR).tobytes()
    batch.memory[f"{name}/trip counter"] = "7"
    with ledger.writing():
        inbox.store(ledger, {name: key}, batch, END_US)
        notification = alarm_store.Notification(END_US, name, "trip", "warning", "An example")
        alarm_store.enqueue(ledger, "0123abcd", notification)
        alarm_store.save_progress(ledger, {1: alarm_store.Progress(frozenset({"4567"}), True)})
        ledger.set_meta("id", "0123456789ab")


if __name__ == "__main__":
    write_dump(DUMP, 2, SETTINGS, fill)
