"""Taking back what was counted under a clock that ran ahead."""

from unittest.mock import patch

from cablelife.ledger.store import outbox
from cablelife.outputs.points import lines_for
from tests.ledger.books import at, steady_load


def test_no_point_from_the_false_future_waits_for_influxdb_at_any_commit(books):
    with books.ledger.writing():
        outbox.use_influxdb(books.ledger, "some database")
    books.receive(steady_load(2, 0.8))
    books.count(at(20))
    scheduler = books.new_scheduler()
    scheduler.plan(at(2))
    # As on a busy machine, the first slice ends before the count has caught up.
    with patch("cablelife.service.count_scheduler._SLICE_S", 0):
        while scheduler.work(at(2)):
            _, lines = lines_for(books.ledger, outbox.waiting(books.ledger, -1), 10**6)
            assert max(int(line.rpartition(b" ")[2]) for line in lines) <= at(2) * 1000
