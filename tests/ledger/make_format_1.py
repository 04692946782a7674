"""Writes format_1.sql, a small ledger of made-up data that uses every table.

python -m tests.ledger.make_format_1

The dump stands for the ledgers that users have. Once format 1 is released, never make it again.
"""

from pathlib import Path

from cablelife.counter.readings import Channel, join, make_readings
from cablelife.counter.trips import Trip
from cablelife.ledger.corrections.inspections import record_inspection
from cablelife.ledger.corrections.periods import mark_out_of_service, void_readings
from cablelife.ledger.corrections.recount import replace_cable
from cablelife.ledger.corrections.trips import TripChoice, add_trip, confirm_trip, void_trip
from cablelife.ledger.store import alarms as alarm_store
from cablelife.ledger.store import inbox, outbox
from cablelife.ledger.store.batch import Batch, Rejection
from cablelife.times import HOUR
from tests.ledger.books import IZ, at, between, outside
from tests.ledger.dumps import write_dump

DUMP = Path(__file__).with_name("format_1.sql")
SETTINGS = {"interval": "1h", "revision_window": "1h"}
NEW_CABLE = {"ampacity_a": 330}
END_US = at(4, 3)


def fill(books):
    hours = range(4 * 24 + 3)
    loads = [1.1 if hour % 24 in (23, 0) else 0.5 + hour % 5 / 10 for hour in hours]
    rows = join(
        make_readings([at(0, h) for h in hours], [IZ * x for x in loads], HOUR, spot=False),
        make_readings([at(2, h) for h in (3, 5)], 21.5, 2 * HOUR, Channel.AMBIENT),
    )
    trips = [Trip(at(1, 2), 8e7, 0.2, "r1"), Trip(at(1, 4), 5e7, 0.2), Trip(at(1, 6), 4e12, 0.2)]
    books.now_us = at(1)
    books.import_file(between(rows, at(0), at(1)))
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
    void_readings(books.order(), at(2, 5), at(2, 6), ambient=True)
    record_inspection(books.plant, books.circuit, at(4), 0.9999)

    ledger, key = books.ledger, books.key
    batch = Batch(rejections=[Rejection("feeder-1", "not_a_number", "text", "a/topic", b"n/a")])
    batch.readings["feeder-1"] += make_readings([END_US], 200.0, HOUR).tobytes()
    batch.tallies["feeder-1", "arrival_time"] += 1
    batch.memory["feeder-1/trip counter"] = "7"
    alarm = alarm_store.Alarm(True, "warning", END_US, "An example")
    with ledger.writing():
        inbox.store(ledger, {"feeder-1": key}, batch, END_US)
        outbox.use_influxdb(ledger, "http://127.0.0.1:8086 cablelife")
        alarm_store.save(ledger, key, "trip", alarm, "raised", END_US)
        alarm_store.remember(ledger, "example", key, "1")
        notification = alarm_store.Notification(END_US, "feeder-1", "trip", "warning", "An example")
        alarm_store.enqueue(ledger, "0123abcd", notification)
        ledger.execute(
            "INSERT INTO alarm_event (circuit, name, kind, time_us, end_us, recent) "
            "VALUES (?, 'trip', 'trip', ?, ?, 1)",
            (key, trips[0].time_us, trips[0].end_us),
        )
        ledger.set_meta("id", "0123456789ab")


if __name__ == "__main__":
    write_dump(DUMP, 1, SETTINGS, fill)
