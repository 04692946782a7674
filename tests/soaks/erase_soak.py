"""Events that are revised while InfluxDB 1.6 moves its cache to the disk, as often as it can.

python -m tests.soaks.erase_soak [SECONDS]
"""

import os
import sys
import tempfile
import threading
import time
from contextlib import closing
from pathlib import Path

from cablelife.config.servers import InfluxDb
from cablelife.ledger.store import outbox
from cablelife.ledger.store.results import load_events, write_events
from cablelife.outputs.influx_writer import InfluxWriter
from cablelife.times import DAY, FOREVER
from tests.ledger.books import START, Books
from tests.servers import Influx


def fill(influx, database, done):
    """Other points in the same shard, so that each move to the disk takes a while."""
    while not done.wait(0.2):
        influx.write(database, *(f"other,n={n} a=1,b=2,c=3 {START * 1000}" for n in range(5000)))


def revise_for(seconds, books, writer):
    """Gives the events that should be left. Each new id makes series that are not on disk."""
    ledger, expected, end_s = books.ledger, [], time.monotonic() + seconds

    def store(*events, erase_day=False):
        records = [
            {"kind": k, "time_us": START + t, "id": "", "origin": "relay"} for k, t in events
        ]
        with ledger.writing():
            write_events(ledger, books.key, 0, FOREVER, records)
            if erase_day:
                outbox.notify(ledger, books.key, outbox.EVENTS, START, START + DAY, erase=True)
        while writer.send_some(ledger):
            pass

    while time.monotonic() < end_s:
        name = f"cable-{len(expected)}"
        with ledger.writing():
            ledger.execute("DELETE FROM event")
            ledger.execute("UPDATE circuit SET name = ?", (name,))
        store(("trip", 1), ("overload", 2))
        time.sleep(0.03)
        # The overload moves, goes and is followed by another, or moves with its whole day erased.
        if len(expected) % 3 == 1:
            store(("trip", 1))
        store(("trip", 1), ("overload", 3), erase_day=len(expected) % 3 == 2)
        events = load_events(ledger, books.key, 0, FOREVER)
        expected.append({(name, event["kind"], event["time_us"]) for event in events})
    return expected


def main(seconds=60):
    os.environ["INFLUXDB_DATA_CACHE_SNAPSHOT_MEMORY_SIZE"] = "1000"
    with tempfile.TemporaryDirectory() as folder, Influx() as influx, Books(Path(folder)) as books:
        settings, done = InfluxDb(url=influx.url, bucket=influx.new_database()), threading.Event()
        with books.ledger.writing():
            outbox.use_influxdb(books.ledger, settings.target)
        filler = threading.Thread(target=fill, args=(influx, settings.bucket, done), daemon=True)
        filler.start()
        with closing(InfluxWriter(settings)) as writer:
            revisions = revise_for(seconds, books, writer)
        done.set()
        filler.join()
        rows = influx.query(settings.bucket, "SELECT * FROM cable_event")
        moves = (influx.folder / "log").read_text().count("Snapshot for path written")
    shown = {(row["circuit"], row["kind"], row["time"]) for row in rows}
    expected = set().union(*revisions)
    print(
        f"{len(revisions):,} revisions during {moves} moves to the disk: "
        f"{len(shown - expected)} outdated points stay, and {len(expected - shown)} are missing"
    )
    assert shown == expected, sorted(shown ^ expected)[:20]


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
