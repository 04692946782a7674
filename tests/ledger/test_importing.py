import pytest

from cablelife.counter.readings import join, make_readings
from cablelife.errors import InputError
from cablelife.times import MINUTE, parse_time
from tests.ledger.books import IZ, Books, at, between, steady_load


def test_larger_readings_count_as_much_in_a_sealed_day_as_before_it_was_sealed(tmp_path):
    live, totals = steady_load(11, 0.6, 15 * MINUTE), []
    larger = between(steady_load(2, 1.3, MINUTE), at(1, 8), at(1, 9))
    for seal in (False, True):
        with Books(tmp_path / str(seal), {"summarise_after": "0s"}) as books:
            books.live_through(live, at(11), seal=seal)
            assert (1 in books.sealed_days()) == seal
            books.import_file(join(larger, make_readings([at(1, 9)], 0.6 * IZ, 15 * MINUTE)))
            totals.append(books.status())
            books.import_file(larger[:30])
            assert books.status()["ll_h"] == pytest.approx(totals[-1]["ll_h"], rel=1e-9)
    assert totals[0]["ll_overload_h"] > 10
    assert totals[1]["ll_h"] == pytest.approx(totals[0]["ll_h"], rel=1e-6)


def test_a_row_from_a_clock_that_was_reset_is_refused_before_anything_changes(tmp_path):
    stray = make_readings([parse_time("2000-01-01T00:01")], 100, MINUTE)
    with Books(tmp_path) as books:
        books.now_us, before = at(2), books.dump()
        with pytest.raises(InputError, match="rows up to 2000-01-01"):
            books.import_file(join(stray, steady_load(1, 0.5)))
        assert books.dump() == before


def test_an_import_says_when_it_is_counted_with_earlier_parameters(tmp_path):
    with Books(tmp_path) as books:
        books.now_us = at(2)
        books.live_through(between(steady_load(3, 0.5), at(2), at(3)), at(3))
        books.configure(ampacity_a=400)
        [remark] = books.import_file(steady_load(1, 1.2)).remarks
    assert "ampacity_a 298 -> 400" in remark
    assert "cablelife recount" in remark
