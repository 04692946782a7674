"""What becomes of raw readings after the revision window."""

import numpy as np
import pytest

from cablelife.counter.readings import Channel, join, make_readings
from cablelife.counter.trips import Trip
from cablelife.ledger.counting import sealing
from cablelife.ledger.store.results import load_spans
from cablelife.times import FOREVER, HOUR, MINUTE, SECOND
from tests.ledger import summary_error
from tests.ledger.books import (
    IZ,
    START,
    Books,
    assert_same_record,
    at,
    between,
    outside,
    rough_load,
    steady_load,
)


def kinds_by_day(books):
    rows = books.ledger.execute(
        "SELECT DISTINCT (first_us - ?) / 86400000000, kind FROM reading ORDER BY 1", (START,)
    )
    return [kind for _, kind in rows]


def test_only_plain_live_days_become_summaries(books):
    rows = steady_load(9, 0.8)
    books.live_through(outside(rows, at(5), at(6)), at(7), [Trip(at(2, 23.5), 5e7, 0.2)])
    books.import_file(between(rows, at(5), at(6)))
    books.live_through(rows, at(9))
    first, trip, after_trip, imported, after_import = ["kept"] * 5
    assert kinds_by_day(books) == [
        *(first, "summary", trip, after_trip, "summary", imported, after_import, "live", "live")
    ]


def test_intervals_go_with_the_window_unless_influxdb_still_needs_them(books):
    books.live_through(steady_load(6, 0.8), at(5), seal=False)

    def first_interval_us():
        return load_spans(books.ledger, books.key, False, 0, FOREVER)["time_us"][0]

    with books.ledger.writing():
        while sealing.seal_next_day(books.ledger, books.key, at(3), at(1, 6)):
            pass
    assert at(1) < first_interval_us() <= at(1, 6)
    books.count(at(6))
    books.seal()
    assert first_interval_us() == at(4) + MINUTE


def test_history_from_before_monitoring_takes_the_place_of_the_assumed_loss(books):
    rows = steady_load(12, 0.8)
    books.now_us = at(5)
    books.live_through(rows, at(12))
    assert books.status()["ll_assumed_h"] == pytest.approx(120)
    books.import_file(between(rows, START, at(5)))
    rtc = float(books.plant.cable(books.circuit).rtc(30 + 60 * 0.8**2))
    status = books.status()
    assert (status["ll_assumed_h"], status["readings"]) == (0, len(rows))
    assert status["ll_h"] == pytest.approx(12 * 24 * rtc, rel=1e-9)


def test_a_file_fills_sealed_days_of_which_only_the_sensor_was_heard(books, tmp_path):
    time_us = np.arange(START + 30 * SECOND, at(8), MINUTE)
    currents = make_readings(time_us, IZ * (0.8 + 0.1 * np.sin(time_us / HOUR)), 20 * MINUTE)
    sensor = make_readings(np.arange(START, at(8), HOUR), 24.5, 2 * HOUR, Channel.AMBIENT)
    books.live_through(join(outside(currents, at(1), at(6)), sensor), at(8))
    assert books.sealed_days() == [1, 2, 3, 4, 5]
    books.import_file(between(currents, at(1, 0.33), at(6)))
    with Books(tmp_path / "raw") as raw:
        raw.live_through(join(outside(currents, at(1), at(1, 0.33)), sensor), at(8), seal=False)
        assert books.status()["measured_h"] == pytest.approx(raw.status()["measured_h"], rel=1e-12)
        assert books.status()["ll_h"] == pytest.approx(raw.status()["ll_h"], rel=1e-4)


def test_a_wider_window_later_changes_no_sealed_day(books):
    books.live_through(rough_load(5, 8), at(8))
    expected = books.record()
    books.settings["revision_window"] = "30d"
    books.configure(commissioned="2026-03-09")
    books.enrol()
    books.count()
    books.configure()
    books.enrol()
    books.count()
    assert_same_record(books.record(), expected)


@pytest.mark.parametrize("load", summary_error.LOADS)
@pytest.mark.parametrize("model", ["transient", "steady"])
def test_a_recount_from_summaries_is_within_half_a_percent(tmp_path, load, model):
    assert abs(summary_error.error(tmp_path, summary_error.LOADS[load](4), model)) < 0.005


def test_a_day_with_a_sensor_stays_whole_and_a_summarised_one_can_still_get_one(books):
    books.configure(sensor="conductor")
    books.enrol()
    times_us = np.arange(at(2), at(2, 6), 10 * MINUTE)
    sensor = make_readings(times_us, 90, 10 * MINUTE, Channel.TEMPERATURE)
    books.live_through(join(steady_load(7, 0.5), sensor), at(7))
    assert kinds_by_day(books)[1:4] == ["summary", "kept", "summary"]
    before_h = books.status()["ll_h"]
    books.import_file(make_readings(times_us + 24 * HOUR, 90, 10 * MINUTE, Channel.TEMPERATURE))
    modelled_h = 6 * float(books.plant.cable(books.circuit).rtc(45.0))
    assert books.status()["ll_h"] - before_h == pytest.approx(6 - modelled_h)
