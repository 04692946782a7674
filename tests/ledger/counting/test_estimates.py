"""The estimate in a ledger: beside the daemon's count, and after corrections."""

import numpy as np
import pytest

from cablelife.counter.readings import Channel, join, make_readings
from cablelife.counter.trips import Trip
from cablelife.estimate import wording
from cablelife.estimate.figures import projection
from cablelife.ledger.corrections.periods import mark_out_of_service, void_readings
from cablelife.ledger.corrections.recount import replace_cable
from cablelife.ledger.corrections.trips import add_trip
from cablelife.ledger.queries import assess, read_statuses
from cablelife.times import DAY, HOUR, YEAR, parse_time
from tests.ledger.books import IZ, Books, at, between, steady_load, when


def rtc(current_a, ambient_c=30):
    te_c = ambient_c + 60 * (current_a / IZ) ** 2
    return 10 ** (6127 * (te_c - 90) / ((te_c + 273) * 363))


def hourly(start_day, end_day, load):
    return make_readings(np.arange(at(start_day), at(end_day), HOUR), load * IZ, HOUR, spot=False)


@pytest.fixture
def old(tmp_path):
    with Books(tmp_path, commissioned=when(-3650)) as books:
        yield books


def test_a_meter_that_is_on_only_in_working_hours(books):
    hours = np.arange(365 * 24)
    working = hours[(hours // 24 % 7 < 5) & (hours % 24 >= 7) & (hours % 24 < 17)]
    ambient = make_readings(at(0) + HOUR * hours, 40.0, 2 * HOUR, Channel.AMBIENT)
    books.now_us = at(365)
    books.import_file(join(make_readings(at(0) + HOUR * working, 150, HOUR, spot=False), ambient))
    books.count()
    status = books.status()
    true_h = len(working) * rtc(150, 40) + (8760 - len(working)) * rtc(0, 40)
    assert (books.events(), status["te_max_c"]) == ([], pytest.approx(55.2, abs=0.01))
    assert status["ll_h"] > 16_000
    assert status["ll_estimate_low_h"] < true_h < status["ll_estimate_h"]
    assert status["ll_estimate_h"] == pytest.approx(8753 * rtc(150, 40), rel=0.002)
    assert "off_when_silent = true" in wording.about_silences(status)

    books.configure(off_when_silent=True)
    (told,) = read_statuses(books.plant)
    assert told["ll_estimate_h"] == pytest.approx(true_h, rel=0.002)
    assert told["rtc_estimate"] == pytest.approx(true_h / 8760, rel=0.002)
    assert (told["ll_h"], wording.about_silences(told)) == (status["ll_h"], None)


def test_years_of_silence_are_not_taken_as_time_off(books):
    books.configure(off_when_silent=True)
    books.now_us = at(3650)
    books.import_file(join(hourly(0, 365, 0.9), hourly(3285, 3650, 0.9)))
    assert books.status()["ll_estimate_h"] == pytest.approx(87_600 * rtc(0.9 * IZ), rel=0.05)


def test_a_trip_in_a_long_gap_lowers_the_loss_by_a_day_at_most(books):
    books.now_us = at(731)
    books.import_file(join(hourly(0, 1, 0.5), hourly(730, 731, 0.5)))
    corrected = add_trip(books.order(), Trip(at(10), 1e5, 0.1))
    assert 22 < corrected.before["ll_h"] - corrected.after["ll_h"] <= 24


def test_time_out_of_service_is_no_part_of_the_pace_and_is_not_charged(old):
    old.now_us = at(30)
    old.import_file(join(hourly(0, 10, 1.0), hourly(20, 30, 0.0)))
    mark_out_of_service(old.order(), at(-730), at(-365))
    status = mark_out_of_service(old.order(), at(10), at(30)).after
    assert (status["rtc_mean"], status["rtc_estimate"]) == pytest.approx((1, 1))
    assert status["rtc_mean_over_h"] == pytest.approx(240)
    assert status["ll_estimate_h"] == pytest.approx(9 * 8760 + 240, abs=1)


def test_the_daemon_makes_the_estimate_that_an_import_makes(old, tmp_path):
    rows = steady_load(3, 0.9)
    old.live_through(rows, at(3))
    with Books(tmp_path / "other", commissioned=when(-3650)) as other:
        other.now_us = at(3)
        other.import_file(rows)
        expected = other.status()
    for name in ("ll_estimate_low_h", "ll_estimate_h", "ll_estimate_high_h", "rtc_estimate"):
        assert old.status()[name] == pytest.approx(expected[name], rel=1e-9)


def test_an_overload_and_a_gap_show_at_once_though_the_basis_is_a_day_old(old):
    old.live_through(steady_load(30, 0.5), at(30))
    before, basis = assess(old.ledger, old.plant, old.key)
    old.live_through(between(steady_load(31, 1.2), at(30), at(30, 3)), at(30, 9))
    after, same = assess(old.ledger, old.plant, old.key)
    measured_h = sum(after[name] - before[name] for name in ("ll_normal_h", "ll_overload_h"))
    silent_h = after["unmeasured_h"] - before["unmeasured_h"]
    assert (same, silent_h) == (basis, pytest.approx(5.75))
    assert after["ll_estimate_h"] - before["ll_estimate_h"] == pytest.approx(
        measured_h + silent_h * rtc(0.5 * IZ)
    )


def test_a_correction_renews_the_estimate_at_once(old):
    old.now_us = at(6)
    old.import_file(join(hourly(0, 3, 0.5), hourly(3, 6, 1.3)))
    corrected = void_readings(old.order(), at(3), at(6))
    assert (corrected.before["verdict"], corrected.after["verdict"]) == ("act", "fine")
    assert corrected.after["ll_estimate_h"] == pytest.approx(3656 * 24 * rtc(0.5 * IZ))


def test_a_new_cable_is_estimated_from_its_own_time_alone(old):
    rows = join(between(steady_load(2, 1.1), at(0), at(2)), hourly(2, 5, 0.7))
    old.live_through(rows, at(2, 1))
    assert replace_cable(old.order(), at(2)).after["verdict"] == "unknown"
    old.live_through(rows, at(5))
    status = old.status()
    assert (status["verdict"], status["ll_estimate_h"]) == ("fine", pytest.approx(status["ll_h"]))


def test_the_projection_crosses_zero_at_the_ends_of_life(old):
    old.configure(commissioned=when(-365), load_growth="1%")
    old.now_us = at(60)
    old.import_file(hourly(0, 60, 0.9))
    status, basis = assess(old.ledger, old.plant, old.key)
    course = projection(status, basis, 60 * YEAR)
    for left, end in ((course.percent, "estimate"), (course.low_percent, "earliest")):
        zero_us = np.interp(0, -left, course.time_us)
        assert zero_us == pytest.approx(parse_time(status[f"end_of_life_{end}"]), abs=DAY)
