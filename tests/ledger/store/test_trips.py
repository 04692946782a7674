"""Rule 8 for trips that take their arrival time."""

import json

import pytest

from cablelife.intake.router import Router
from cablelife.ledger.store import inbox
from cablelife.ledger.store.batch import Batch
from cablelife.ledger.store.trips import trips_of
from cablelife.mqtt.message import Message, Moment
from cablelife.times import DAY, MINUTE, SECOND
from tests.ledger.books import START, Books

BARE = {"current_a": 9000}
NAMED = BARE | {"id": "r7"}
AHEAD = BARE | {"time": START // SECOND + 3600}


@pytest.mark.parametrize(
    ("payload", "later_us", "flags", "trips"),
    [
        (BARE, MINUTE, {}, 2),
        (BARE, MINUTE, {"duplicate": True}, 1),
        (BARE, MINUTE, {"retained": True}, 1),
        ([BARE, BARE | {"current_a": 12_000, "id": "b"}], MINUTE, {"duplicate": True}, 2),
        (NAMED, MINUTE, {}, 1),
        (NAMED, 2 * DAY, {}, 2),
        (NAMED, 2 * DAY, {"retained": True}, 1),
        (AHEAD, MINUTE, {}, 1),
        (AHEAD, 70 * MINUTE, {"retained": True}, 1),
        ([AHEAD | {"id": "a"}, AHEAD | {"id": "b"}], MINUTE, {}, 2),
    ],
)
def test_rule_8_a_message_that_comes_twice(tmp_path, payload, later_us, flags, trips):
    with Books(tmp_path) as books:
        router = Router(books.plant, {})
        for now_us, given in ((START, {}), (START + later_us, flags)):
            batch = Batch()
            message = Message("cablelife/feeder-1/trip", json.dumps(payload).encode(), **given)
            router.read(message, Moment(now_us, now_us - 7 * DAY, now_us + 5 * MINUTE), batch)
            inbox.store(books.ledger, {"feeder-1": books.key}, batch, now_us)
        assert len(trips_of(books.ledger, books.key, [])) == trips
