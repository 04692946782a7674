"""A ledger as format 2 wrote it opens whole, and its corrections can still be taken back."""

import json

import numpy as np
import pytest

from cablelife.counter.readings import is_current, make_readings
from cablelife.ledger.corrections.recount import recount
from cablelife.ledger.corrections.undo import undo
from cablelife.ledger.store import alarms as alarm_store
from cablelife.ledger.store import inbox
from cablelife.ledger.store import readings as reading_store
from cablelife.times import FOREVER, HOUR
from tests.ledger.books import Books, assert_same_record, at, between, steady_load
from tests.ledger.dumps import ask, state_dir_of
from tests.ledger.make_format_2 import DUMP, END_US, RENAMED, SETTINGS, currents
from tests.plants import write_plant

REPLACING_IMPORT, RESCALE = 2, 11


@pytest.fixture
def state_dir(tmp_path):
    return state_dir_of(DUMP, tmp_path)


@pytest.fixture
def old_books(state_dir):
    books = Books(state_dir.parent, SETTINGS, **RENAMED)
    books.now_us = END_US
    with books:
        yield books


def test_it_opens_whole(state_dir, cli, tmp_path):
    ((stored,),) = ask(state_dir, "SELECT record FROM status")
    flags = ("-c", write_plant(tmp_path, RENAMED, **SETTINGS), "--json")
    (status,) = cli("status", *flags).json
    assert status.items() >= json.loads(stored).items()
    assert (status["rejected"], status["alarms"]) == (1, ["trip"])
    assert [doubt["sign"] for doubt in status["suspect_meter"]] == ["overload"]
    kinds = [event["kind"] for event in cli("events", *flags).json]
    assert (kinds.count("trip"), kinds.count("replacement"), "overload" in kinds) == (4, 1, True)
    assert len(cli("audit", *flags).json) == 14
    assert cli("export", tmp_path / "hours.csv", *flags).json["rows"] == 9 * 24 + 3
    assert cli("backup", tmp_path, *flags).status == 0


def test_what_was_waiting_still_waits(old_books):
    ledger = old_books.ledger
    ((_, unfiled),) = inbox.unfiled(ledger)
    assert bytes(unfiled) == make_readings([END_US], 200.0, HOUR).tobytes()
    assert alarm_store.progress_of(ledger, "0123abcd") == {1: ({"4567"}, True)}
    assert not ledger.value("SELECT 1 FROM audit WHERE action = 'parameters'")


def test_its_readings_are_those_that_were_sent_once_the_corrections_are_undone(old_books):
    undo(old_books.order(), REPLACING_IMPORT)
    undo(old_books.order(), RESCALE)
    assert old_books.sealed_days() == [2, 3, 4, 5]
    stored = np.concatenate([*reading_store.day_by_day(old_books.ledger, 1, 0, FOREVER)])
    for days in ((0, 1), (6, 9)):
        found, sent = (
            np.sort(between(rows[is_current(rows)], *map(at, days)), order=["time_us", "channel"])
            for rows in (stored, currents())
        )
        assert found.tolist() == sent.tolist()


def test_it_is_counted_again_to_what_it_stored(old_books):
    stored = old_books.record()
    recount(old_books.order())
    assert_same_record(old_books.record(), stored)


def test_the_count_goes_on(old_books):
    before = old_books.status()
    old_books.live_through(steady_load(11, 330 / 298), at(11))
    assert old_books.status()["age_h"] == before["age_h"] + 45
    assert old_books.status()["ll_h"] == pytest.approx(before["ll_h"] + 45, abs=2)
