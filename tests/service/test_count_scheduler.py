"""The status does not wait for the end of a long interval."""

import pytest

from cablelife.counter.readings import make_readings
from cablelife.counter.trips import Trip
from cablelife.ledger.store import inbox
from cablelife.ledger.store.batch import Batch
from cablelife.service.count_scheduler import CountScheduler, drain
from cablelife.times import HOUR, MINUTE, SECOND, format_time
from tests.ledger.books import IZ, START, Books


@pytest.fixture
def books(tmp_path):
    with Books(tmp_path, {"interval": "1h"}) as books:
        books.receive(make_readings([START - MINUTE], IZ, 2 * HOUR))
        books.scheduler = CountScheduler(books.ledger, books.plant, {"feeder-1": books.key})
        drain(books.scheduler, START + 5 * SECOND, 60)
        yield books


def test_a_new_load_shows_within_the_interval(books):
    assert books.status()["time"] == format_time(START)
    batch = Batch()
    batch.readings["feeder-1"] += make_readings([START + MINUTE], 400, HOUR).tobytes()
    books.scheduler.take(batch)
    drain(books.scheduler, START + 30 * MINUTE, 60)
    status = books.status()
    assert (status["time"], status["current_a"]) == (format_time(START + 30 * MINUTE), 400)


def test_a_trips_cooling_goes_on_being_counted_while_the_meter_is_silent(books):
    books.receive(trips=[Trip(START + 10 * SECOND, 8e7, 0.2)])
    books.scheduler = CountScheduler(books.ledger, books.plant, {"feeder-1": books.key})
    drain(books.scheduler, START + 11 * SECOND, 60)
    assert books.events()[0]["cooling_h"] < 0.1
    drain(books.scheduler, START + 15 * MINUTE, 60)
    assert books.events()[0]["cooling_h"] == pytest.approx(8.2, abs=0.05)


def test_news_that_a_round_takes_along_needs_no_round_of_its_own(books):
    scheduler, now_us, batch = books.scheduler, START + HOUR + 5 * SECOND, Batch()
    scheduler.plan(now_us)
    batch.readings["feeder-1"] += make_readings([START + 59 * MINUTE], 250, HOUR).tobytes()
    with books.ledger.writing():
        inbox.store(books.ledger, {"feeder-1": books.key}, batch, now_us)
    scheduler.take(batch)
    while scheduler.work(now_us):
        pass
    assert books.status()["current_a"] == pytest.approx(250)
    assert not list(inbox.unfiled(books.ledger))
    scheduler.plan(now_us, at_once=True)
    assert not scheduler.work(now_us)
