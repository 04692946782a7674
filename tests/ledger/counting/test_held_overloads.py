"""An overload that no cable would survive, as the ledger holds it through time (rule 9)."""

import pytest

from cablelife.ledger.corrections.periods import rescale, void_readings
from cablelife.ledger.corrections.undo import undo
from cablelife.times import MINUTE
from tests.ledger.books import SUMMARISING, Books, assert_same_record, at, steady_load


def with_a_surge(days, start_us, end_us):
    rows = steady_load(days, 0.5).copy()
    rows["spot"] = False
    rows["value"][(rows["time_us"] >= start_us) & (rows["time_us"] < end_us)] *= 10
    return rows


def standings(books):
    return [event.get("standing") for event in books.events()]


def test_one_that_is_proved_after_midnight_is_held_from_its_start_by_any_way_in(tmp_path):
    rows = with_a_surge(8, at(3) - 5 * MINUTE, at(3, 5))
    with Books(tmp_path / "live", SUMMARISING) as books:
        books.count()
        books.live_through(rows, at(8))
        live = books.record()
        assert not {2, 3} & {*books.sealed_days()}
    with Books(tmp_path / "file", SUMMARISING) as books:
        books.count()
        books.count(at(8))
        books.import_file(rows)
        assert_same_record(books.record(), live)
        assert books.events()[0]["time_us"] == at(3) - 5 * MINUTE
        assert (standings(books), books.status()["ll_overload_h"]) == (["held"], 0)


def test_its_start_counts_again_when_the_rest_is_voided(tmp_path):
    with Books(tmp_path) as books:
        books.count()
        rows = with_a_surge(2, at(1) - 5 * MINUTE, at(1, 5))
        rows["hold_us"] = 5 * MINUTE
        books.live_through(rows, at(2))
        void_readings(books.order(), at(1), at(1, 5))
        assert standings(books) == [None]
        assert books.status()["suspect_meter"] == []


def test_one_is_also_held_where_only_summaries_are_left(tmp_path):
    with Books(tmp_path, SUMMARISING) as books:
        books.count()
        books.live_through(with_a_surge(8, 0, 0), at(8))
        before = books.record()
        assert {2, 3} <= {*books.sealed_days()}
        done = rescale(books.order(), at(2, 20), at(3, 4), 10)
        assert standings(books) == ["held"]
        assert done.after["measured_h"] == pytest.approx(8 * 24 - 8)
        undo(books.order(), done.entry)
        assert_same_record(books.record(), before)
