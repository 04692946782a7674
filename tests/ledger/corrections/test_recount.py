"""Changed parameters, and new cables."""

import pytest

from cablelife.config.load import load_plant
from cablelife.counter.trips import Trip
from cablelife.ledger.corrections.recount import replace_cable
from cablelife.times import SECOND
from tests.ledger.books import (
    IZ,
    Books,
    assert_same_record,
    assert_same_totals,
    at,
    rough_load,
    steady_load,
    when,
)
from tests.plants import write_plant


def rtc(books, current_a):
    """Equations 3 and 4 for the cable as it is configured now."""
    cable = books.plant.cable(books.circuit)
    return float(cable.rtc(30 + 60 * (current_a / cable.ampacity_a) ** 2))


def test_a_changed_parameter_applies_from_now_on_and_is_audited(books, operate):
    rows = steady_load(3, 1.0)
    books.live_through(rows, at(1, 12))
    books.configure(ampacity_a=330)
    books.enrol()
    books.live_through(rows, at(3))
    rates = books.hours()["llr_h"]
    assert rates[:36] == pytest.approx(1)
    assert rates[48:] == pytest.approx(rtc(books, IZ))
    (entry,) = operate("audit")
    assert entry["action"] == "parameters"
    assert "ampacity_a 298 -> 330" in entry["detail"] and when(1, 12) in entry["detail"]


@pytest.mark.parametrize(
    "keys",
    [
        {"ampacity_a": 280},
        {"insulation": "PVC"},
        {"thermal_model": "steady"},
        {"gap_load": 0.5, "section_mm2": 120},
        {"commissioned": "2025-01-01"},
        {"initial_life_loss": "3y"},
    ],
    ids=str,
)
@pytest.mark.parametrize("reloaded", [False, True])
def test_a_recount_of_raw_days_equals_having_been_right_all_along(
    books, operate, tmp_path, keys, reloaded
):
    rows, trips = rough_load(4, 4), [Trip(at(1, 3), 9e7, 0.2)]
    books.live_through(rows, at(3), trips, seal=False)
    books.configure(**keys)
    if reloaded:
        books.enrol()
    books.live_through(rows, at(4), seal=False)
    stood, tables = books.status(), books.dump()
    foretold = operate("recount", "--dry-run")
    assert books.dump() == tables
    done = operate("recount")
    assert done["before"] == foretold["before"] == stood
    assert (done["after"], done["summarised"]) == (foretold["after"], [])
    with Books(tmp_path / "right", **keys) as right:
        right.live_through(rows, at(4), trips, seal=False)
        assert_same_record(books.record(), right.record())


def test_a_recount_says_where_it_had_only_summaries_and_going_back_is_exact(books, operate, cli):
    books.live_through(rough_load(4, 8), at(8))
    expected = books.record()
    books.configure(ampacity_a=280)
    told = cli("recount", "--circuit", "feeder-1", "-c", books.config, "--dry-run").err
    done = operate("recount")
    assert "from summaries" in told and when(1)[:10] in told
    hours = books.hours()[24:144]
    assert done["summarised_h"] == (hours["coverage"] > 0).sum()
    assert when(1) <= done["summarised"][0]["from"] and done["summarised"][-1]["to"] <= when(6)
    books.configure()
    assert operate("recount")["summarised_h"] == 0
    assert_same_record(books.record(), expected)


@pytest.mark.parametrize(("day", "first_hour", "moved"), [(2, 48, True), (5, 130, False)])
def test_a_recount_from_a_time_leaves_what_came_before(books, operate, day, first_hour, moved):
    books.live_through(steady_load(6, 1.0), at(6))
    books.configure(ampacity_a=330)
    assert ("midnight" in operate("recount", "--from", when(day, 10))["detail"]) == moved
    rates = books.hours()["llr_h"]
    assert rates[:first_hour] == pytest.approx(1)
    assert rates[first_hour] < 0.9
    assert rates[-1] == pytest.approx(rtc(books, IZ))


def test_a_later_date_of_commissioning_waits_for_a_recount(books, operate):
    books.configure(commissioned=when(-10))
    books.enrol()
    books.live_through(steady_load(2, 1.0), at(2))
    books.configure(commissioned=when(1))
    books.enrol()
    books.count()
    assert books.status()["ll_h"] == pytest.approx(12 * 24)
    assert operate("recount")["after"]["ll_h"] == pytest.approx(2 * 24)


@pytest.mark.parametrize(("day", "hour", "old_h"), [(2, 10, 48), (5, 10, 130)])
def test_a_new_cable_starts_a_new_count_and_the_old_one_stays_on_record(
    books, operate, day, hour, old_h
):
    books.live_through(steady_load(6, 1.0), at(6))
    expected = books.record()
    books.configure(ampacity_a=330, nominal_life="30y", commissioned=when(day, hour))
    done = operate("replace", "--time", when(day, hour))
    assert ("midnight" in done["detail"]) == (day == 2)
    (old,) = books.events()
    assert (old["kind"], old["time_us"]) == ("replacement", at(0, old_h))
    assert (old["ll_h"], old["age_h"]) == (pytest.approx(old_h), old_h)
    assert old["rl_h"] == pytest.approx(expected[0]["nominal_life_h"] - old_h)
    new = done["after"]
    assert (new["age_h"], new["nominal_life_h"]) == (144 - old_h, 30 * 8760)
    assert new["ll_h"] == pytest.approx(books.hours()["llr_h"][old_h:].sum())
    assert books.hours()["llr_h"][-1] == pytest.approx(rtc(books, IZ))

    books.configure()
    operate("undo", done["entry"])
    assert_same_record(books.record(), expected)


def test_a_recount_leaves_a_replaced_cable_alone(books, operate):
    books.live_through(steady_load(2, 1.0), at(2))
    operate("replace", "--time", when(1))
    (old,) = books.events()
    books.configure(ampacity_a=330, initial_life_loss="5y")
    assert "replaced" in operate("recount", "--from", when(0, 5), status=2)
    assert operate("recount")["after"]["ll_h"] < 24 * rtc(books, IZ) + 1
    assert books.events() == [old]


def test_a_trip_just_before_a_replacement_is_the_old_cables(books):
    books.live_through(steady_load(2, 0.5), at(2), [Trip(at(1, 5) + 5 * SECOND, 1.5e8, 0.2)])
    assert replace_cable(books.order(), at(1, 5) + 30 * SECOND).after["ll_fault_h"] == 0
    trip, old = (event for event in books.events() if event["kind"] != "overload")
    assert old["ll_fault_h"] == pytest.approx(trip["llr_h"] + trip["cooling_h"])


@pytest.mark.parametrize("day", [2, 5])
def test_an_overload_ends_with_its_cable(books, operate, day):
    books.live_through(steady_load(6, 1.1), at(6))
    done = operate("replace", "--time", when(day))
    first, second, old = sorted(books.events(), key=lambda e: (e["kind"], e["time_us"]))
    assert first["end_us"] == second["time_us"] == at(day)
    assert first["llr_h"] == pytest.approx(old["ll_overload_h"])
    assert second["llr_h"] == pytest.approx(done["after"]["ll_overload_h"])


def test_a_void_splits_an_overload_that_runs_through_sealed_days(books, operate):
    books.live_through(steady_load(8, 1.1), at(8))
    done = operate("void", "--from", when(2, 3), "--to", when(2, 6))
    first, second = books.events()
    assert (first["end_us"], second["end_us"]) == (at(2, 3), at(8))
    assert first["llr_h"] + second["llr_h"] == pytest.approx(done["after"]["ll_overload_h"])


def test_only_the_latest_replacement_can_be_undone(books, operate):
    books.live_through(steady_load(2, 1.0), at(2))
    first = operate("replace", "--time", when(0, 12))
    second = operate("replace", "--time", when(1, 12))
    assert "must be after" in operate("replace", "--time", when(1), status=2)
    assert "again since" in operate("undo", first["entry"], status=2)
    assert_same_totals(operate("undo", second["entry"])["after"], first["after"])


def test_a_circuit_that_leaves_the_configuration_keeps_its_history(books, operate, cli, tmp_path):
    books.live_through(rough_load(1, 3), at(3), [Trip(at(1), 9e7, 0.2)])
    expected = books.record()
    other = write_plant(books.folder, {"id": "other"})
    assert list(load_plant(other).monitored) == ["other"]
    assert cli("out-of-service", "--circuit", "other", "--from", when(1), "-c", other).status == 0
    assert cli("status", "--all", "-c", other, "--json").json[1] == expected[0]
    assert len(cli("events", "--circuit", "feeder-1", "-c", other, "--json").json) > 1
    assert operate("export", tmp_path / "hours.csv", "--circuit", "feeder-1")["rows"] == 72
    books.configure()
    books.enrol()
    books.count()
    assert_same_record(books.record(), expected)
