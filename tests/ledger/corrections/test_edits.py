"""What each statement does to the count."""

import pytest

from cablelife.counter.readings import Channel, join, make_readings
from cablelife.counter.trips import Trip
from cablelife.times import HOUR, MINUTE, SECOND, format_time
from tests.ledger.books import (
    Books,
    assert_same_record,
    assert_same_totals,
    at,
    between,
    outside,
    rough_load,
    steady_load,
    when,
)

ROWS = rough_load(2, 3)
TRIP = Trip(at(1, 10.5) + 250_000, 1.2e8, 0.3, "r1")


@pytest.fixture
def had_there_been(tmp_path):
    """The record of another ledger, which got just that data."""

    def count(rows, trips=(), days=3):
        with Books(tmp_path / "other") as other:
            other.live_through(rows, at(days), trips, seal=False)
            return other.record()

    return count


def test_a_voided_trip_counts_as_if_it_had_never_come(books, operate, had_there_been):
    books.live_through(ROWS, at(3), [TRIP])
    operate("void", "--trip", "r1")
    books.receive(trips=[Trip(TRIP.time_us - 3 * SECOND, 1.4e8, 0.3, "r1")])  # reported again
    books.count()
    assert_same_record(books.record(), had_there_been(ROWS))
    assert "already" in operate("void", "--trip", "r1", status=2)


def test_an_unvoided_trip_counts_from_where_a_later_report_moved_it(books, operate, had_there_been):
    first, earlier = Trip(at(2, 0.001), 1e8, 0.3, "r1"), Trip(at(1, 23.999), 1e8, 0.3, "r1")
    books.live_through(ROWS, at(3), [first])
    entry = operate("void", "--trip", "r1")["entry"]
    books.receive(trips=[earlier])
    operate("undo", entry)
    assert_same_record(books.record(), had_there_been(ROWS, [earlier]))


@pytest.mark.parametrize("ambient", [False, True])
def test_voided_readings_count_as_if_they_had_never_come(books, operate, had_there_been, ambient):
    books.live_through(ROWS, at(3))
    operate("void", "--from", when(1, 20.3), "--to", when(2, 3), *["--ambient"] * ambient)
    meant = (ROWS["channel"] == Channel.AMBIENT) == ambient
    left = join(ROWS[~meant], outside(ROWS[meant], at(1, 20.3), at(2, 3)))
    assert_same_record(books.record(), had_there_been(left))


def test_a_void_does_not_reach_readings_that_are_yet_to_come(books, operate):
    rows = steady_load(3, 0.5)
    books.live_through(rows, at(2))
    operate("void", "--from", when(1, 12), "--to", when(9))
    books.live_through(rows, at(3))
    assert books.status()["measured_h"] == pytest.approx(72 - 12 + 0.25)


def test_a_short_void_in_a_sealed_day_takes_the_whole_summary_and_says_so(books, operate):
    books.live_through(steady_load(6, 0.5), at(6))
    done = operate("void", "--from", when(2, 10.02), "--to", when(2, 10.04))
    assert "widened" in done["detail"]
    assert done["after"]["measured_h"] == pytest.approx(144 - 5 / 60)
    assert done["summarised"][0]["from"] == when(2, 10)
    assert done["summarised_h"] < 12


def test_an_import_into_a_voided_stretch_says_that_it_does_not_count(books, operate):
    books.live_through(ROWS, at(3))
    operate("void", "--from", when(1), "--to", when(2))
    remarks = books.import_file(between(steady_load(3, 0.5), at(1), at(2))).remarks
    assert any("voided" in remark for remark in remarks)


def test_an_added_trip_counts_like_a_published_one(books, operate, had_there_been):
    books.live_through(ROWS, at(3))
    time = format_time(TRIP.time_us)
    operate("add-trip", "--time", time, "--current", 20000, "--duration", "300ms", "--id", "r1")
    added = Trip(TRIP.time_us, 1.2e8, 0.3, "r1", origin="operator")
    assert_same_record(books.record(), had_there_been(ROWS, [added]))
    assert "change nothing" in operate("add-trip", "--time", time, "--current", 900, status=2)


def test_a_trip_near_a_known_one_is_added_only_when_said_to_be_separate(books, operate):
    books.live_through(ROWS, at(3), [TRIP])
    flags = ("--time", when(1, 10.5), "--current", 15000)
    assert '"r1"' in operate("add-trip", *flags, status=2)
    assert len([e for e in books.events() if e["kind"] == "trip"]) == 1
    operate("add-trip", *flags, "--separate")
    assert len([e for e in books.events() if e["kind"] == "trip"]) == 2


def test_a_trip_of_unknown_size_is_given_one(books, operate):
    books.live_through(ROWS, at(3), [Trip(TRIP.time_us, None, 0.1, "r1")])
    assert "add-trip" in operate("confirm", "--trip", "r1", status=2)
    operate("add-trip", "--time", when(1, 10.5), "--id", "r1", "--i2t", 9e7)
    (trip,) = [event for event in books.events() if event["kind"] == "trip"]
    assert (trip["standing"], trip["i2t_a2s"]) == ("counted", 9e7)


def test_a_trip_in_the_wrong_unit_is_voided_and_added_in_the_right_one(books, operate):
    books.live_through(ROWS, at(3), [Trip(at(1, 4), 8e13, 0.2)])
    operate("void", "--trip", when(1, 4))
    operate("add-trip", "--time", when(1, 4), "--i2t", 8e7)
    assert [e["i2t_a2s"] for e in books.events() if e["kind"] == "trip"] == [8e7]


def test_a_confirmed_trip_is_charged(books, operate):
    books.live_through(ROWS, at(3), [TRIP, Trip(at(2), 8e13, 0.2, "huge")])
    assert "counted already" in operate("confirm", "--trip", "r1", status=2)
    done = operate("confirm", "--trip", "huge")
    event = next(event for event in books.events() if event.get("id") == "huge")
    assert event["standing"] == "counted"
    cost_h = done["after"]["ll_fault_h"] - done["before"]["ll_fault_h"]
    assert cost_h == pytest.approx(event["llr_h"] + event["cooling_h"]) and cost_h > 1


def test_a_trip_is_picked_by_id_or_time_and_doubt_lists_the_candidates(books, operate):
    again = Trip(at(2, 15), 5e7, 0.2, "r1")
    books.live_through(ROWS, at(3), [TRIP, again, Trip(at(2, 15) + 20 * SECOND, 5e7, 0.2, "r2")])

    def picked(*flags):
        return operate("void", *flags, "--dry-run")["detail"]

    first = format_time(TRIP.time_us)
    assert first in picked("--trip", "2026-03-11 10:30")
    assert first in picked("--trip", "r1", "--time", "2026-03-11T11:30:00+01:00")
    assert '"r2"' in picked("--time", "2026-03-12T15:00:20")
    for flags in (("--trip", "r1"), ("--trip", "r9"), ("--trip", "2026-03-11 11:30")):
        error = operate("void", *flags, status=2)
        assert first in error and when(2, 15) in error


def test_out_of_service_fills_only_the_time_without_readings(books, operate):
    books.live_through(outside(steady_load(3, 1.0), at(1), at(2)), at(3))
    cold = float(books.plant.cable(books.circuit).rtc(30.0))
    done = operate("out-of-service", "--from", when(0, 12), "--to", when(2, 12))
    assert "still count" in done["detail"]
    assert done["before"]["ll_h"] == pytest.approx(72)
    assert done["after"]["ll_assumed_h"] == 0
    rates = books.hours()["llr_h"]
    assert rates[:24] == pytest.approx(1) and rates[54:] == pytest.approx(1, abs=1e-4)
    assert rates[40] == pytest.approx(cold)


def test_an_open_period_out_of_service_is_ended_later_and_that_can_be_undone(books, operate):
    books.live_through(steady_load(1, 1.0), at(3))
    opened = operate("out-of-service", "--from", when(1, 1))
    assert opened["after"]["out_of_service"]
    assert "already" in operate("out-of-service", "--from", when(2), status=2)
    ended = operate("out-of-service", "--to", when(2))
    assert not ended["after"]["out_of_service"]
    assert books.hours()["coverage"].tolist()[25:] == [1] * 23 + [0] * 24
    assert f"entry {ended['entry']}" in operate("undo", opened["entry"], status=2)
    assert_same_totals(operate("undo", ended["entry"])["after"], opened["after"])
    assert_same_totals(operate("undo", opened["entry"])["after"], opened["before"])


def test_time_out_of_service_before_the_first_reading_is_not_charged(books, operate):
    books.live_through(make_readings([at(4)], 100, HOUR), at(4, 1))
    done = operate("out-of-service", "--from", when(1), "--to", when(3))
    assert (done["before"]["ll_assumed_h"], done["after"]["ll_assumed_h"]) == pytest.approx(
        (96, 48)
    )


def test_a_forgotten_open_period_does_not_keep_whole_days_raw(books, operate):
    rows = steady_load(8, 0.5)
    books.live_through(rows, at(1))
    operate("out-of-service", "--from", when(0, 12))
    books.live_through(rows, at(8))
    assert books.sealed_days() == [1, 2, 3, 4, 5]


def test_the_heat_of_a_gap_before_midnight_is_undone_exactly(books, operate, had_there_been):
    rows = outside(rough_load(7, 7, MINUTE), at(3), at(4))
    rows = outside(join(rows, between(steady_load(7, 0.9), at(3), at(4))), at(2, 22), at(3))
    rows = join(rows, make_readings([at(3, 0.01)], 400, MINUTE))
    books.live_through(rows, at(1))
    entry = operate("out-of-service", "--from", when(1))["entry"]
    books.live_through(rows, at(7))
    operate("undo", entry)
    assert_same_record(books.record(), had_there_been(rows, days=7))


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("void",), "either --trip"),
        (("void", "--from", when(1)), "both --from and --to"),
        (("void", "--trip", "r1", "--ambient"), "either --trip"),
        (("void", "--from", "10/03/2026", "--to", when(1)), "--from"),
        (("void", "--from", when(2), "--to", when(1)), "must be after"),
        (("void", "--from", "2001-01-01", "--to", "2001-02-01"), "no current readings"),
        (("void", "--from", when(20), "--to", when(21)), "no current readings"),
        (("void", "--from", "0226-03-10", "--to", when(1)), "1900 to 2200"),
        (("void", "--trip", "0001-01-01T00:00+01:00"), "no such trip"),
        (("confirm",), "which trip"),
        (("add-trip", "--time", when(1)), "size"),
        (("add-trip", "--time", when(1), "--current", 1, "--i2t", 1), "either"),
        (("add-trip", "--time", when(1), "--current", "nan"), "--current"),
        (("add-trip", "--time", when(1), "--current", -5), "--current"),
        (("add-trip", "--time", when(1), "--i2t", "inf"), "--i2t"),
        (("add-trip", "--time", when(1), "--i2t", 1, "--duration", "0.2"), "--duration"),
        (("add-trip", "--time", when(1), "--i2t", 1, "--duration", "0s"), "--duration"),
        (("add-trip", "--time", when(9), "--i2t", 1), "future"),
        (("add-trip", "--time", "2019-01-01", "--i2t", 1), "commissioned"),
        (("out-of-service",), "--from"),
        (("out-of-service", "--to", when(1)), "no open period"),
        (("out-of-service", "--from", when(1), "--to", when(1)), "must be after"),
        (("replace", "--time", when(9)), "future"),
        (("replace", "--time", "2019-01-01"), "commissioned"),
        (("recount", "--from", when(9)), "future"),
    ],
)
def test_bad_input_is_named_and_changes_nothing(books, operate, arguments, cause):
    books.live_through(ROWS, at(3), [TRIP])
    expected = books.record()
    assert cause in operate(*arguments, status=2)
    assert_same_record(books.record(), expected)
    assert operate("audit") == []


def test_a_correction_prints_its_entry_and_before_and_after(books, cli):
    books.live_through(outside(steady_load(3, 1.0), at(1), at(2)), at(3))
    flags = ("--circuit", "feeder-1", "-c", books.config, "--from", when(1), "--to", when(2))
    lines = cli("out-of-service", *flags).out.splitlines()
    assert lines[0].startswith("Entry 1, feeder-1: out of service from 2026-03-11")
    assert next(line for line in lines if "assumed" in line).split()[2:] == ["23.75", "0", "-23.75"]
