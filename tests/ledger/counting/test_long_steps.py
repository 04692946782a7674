"""Old time is counted in steps of many days, and gives what a day at a time gives."""

from unittest.mock import patch

import pytest

from cablelife.counter.readings import join
from cablelife.counter.trips import Trip
from cablelife.ledger.counting import stepper
from cablelife.ledger.counting.stepper import Stepper
from cablelife.ledger.store.circuits import reopen
from cablelife.times import DAY, HOUR, MINUTE
from tests.ledger.books import Books, assert_same_record, at, between, outside, rough_load


def day_by_day():
    return patch.object(stepper, "LONGEST_STEP_US", DAY)


def checkpoints_us(books):
    return {time_us for (time_us,) in books.ledger.execute("SELECT time_us FROM checkpoint")}


@pytest.mark.parametrize("model", ["transient", "steady"])
def test_long_steps_give_the_hours_and_events_of_daily_ones(tmp_path, model):
    rows, trips = rough_load(1, 60), [Trip(at(20) - 50_000, 9e7, 0.1), Trip(at(33, 5), 4e7, 0.2)]
    with Books(tmp_path / "daily", thermal_model=model) as books, day_by_day():
        books.now_us = at(62)
        books.import_file(rows, trips)
        expected, daily_us = books.record(), checkpoints_us(books)
    with Books(tmp_path / "long", thermal_model=model) as books:
        books.now_us = at(62)
        books.import_file(outside(rows, at(11, 7), at(14)), trips)
        books.import_file(between(rows, at(9), at(14)))
        assert_same_record(books.record(), expected)
        assert {us for us in daily_us if us % (28 * DAY) == 0} < checkpoints_us(books)
        assert len(checkpoints_us(books)) < len(daily_us) / 3
        across = f"SELECT count(*) FROM span WHERE (first_us - 1) / {DAY} != (last_us - 1) / {DAY}"
        assert books.ledger.value(across) == 0


def test_the_pace_of_the_last_year_does_not_depend_on_the_steps(tmp_path):
    rows = rough_load(2, 385, step_us=HOUR)
    with Books(tmp_path / "daily") as books, day_by_day():
        books.now_us = at(400)
        expected = books.import_file(rows).status
        then = Stepper(books.ledger, books.key).checkpoint(at(19, 12))
    with Books(tmp_path / "long") as books:
        books.now_us = at(400)
        status = books.import_file(rows).status
        state = Stepper(books.ledger, books.key).checkpoint(at(19, 12))
        changes = books.ledger.total_changes
        with books.ledger.snapshot():
            assert Stepper(books.ledger, books.key).checkpoint(at(17, 3)).time_us == at(17)
        assert books.ledger.total_changes == changes
    assert (state.time_us, state.ll_h) == (at(19), pytest.approx(then.ll_h, rel=1e-9))
    assert status["end_of_life"][:16] == expected["end_of_life"][:16]


def test_old_live_days_among_imported_ones_are_sealed_without_a_change(tmp_path):
    rows = rough_load(3, 30, step_us=11 * MINUTE)
    live = join(between(rows, at(8), at(10)), between(rows, at(20), at(22)))
    with Books(tmp_path / "daily") as books, day_by_day():
        books.now_us = at(45)
        books.import_file(rows)
        books.count()
        expected = books.record()
    with Books(tmp_path / "long", {"summarise_after": "0s"}) as books:
        books.now_us = at(45)
        books.import_file(between(outside(outside(rows, at(8), at(10)), at(20), at(22)), 0, at(30)))
        books.receive(live)
        books.count()
        books.seal()
        assert books.sealed_days() == [9, 21]
        with books.ledger.writing():
            reopen(books.ledger, books.key, at(1))
        books.count()
        assert_same_record(books.record(), expected)
