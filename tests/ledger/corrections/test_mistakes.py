"""Ordinary mistakes, made and mended with the commands."""

import csv

import numpy as np
import pytest

from cablelife.counter.readings import Channel, join, make_readings
from cablelife.counter.trips import Trip
from cablelife.ledger.corrections.periods import rescale
from cablelife.ledger.corrections.recount import recount
from cablelife.ledger.corrections.undo import undo
from cablelife.ledger.store.amendments import LIVE
from cablelife.times import HOUR, MINUTE, format_time
from tests.ledger.books import (
    IZ,
    SUMMARISING,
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
from tests.plants import write_plant

WINDOW = {"revision_window": "2d"}


@pytest.fixture
def books(tmp_path):
    with Books(tmp_path / "plant", WINDOW) as books:
        yield books


@pytest.fixture
def write(tmp_path):
    def history(start_day, end_day, current_a, ambient_c=None, name="history.csv", step_us=HOUR):
        times = map(format_time, range(at(start_day), at(end_day), step_us))
        more = "" if ambient_c is None else f",{ambient_c}"
        lines = [f"time,current_a{',ambient_c' * bool(more)}"]
        (tmp_path / name).write_text("\n".join(lines + [f"{t},{current_a}{more}" for t in times]))
        return tmp_path / name

    return history


def last_entry(operate):
    return operate("audit")[-1]["entry"]


def lived(folder, rows, until_us, **keys):
    with Books(folder, WINDOW, **keys) as books:
        books.live_through(rows, until_us)
        return books.record()


def tables(books):
    names = ("reading", "trip", "import", "edit", "tally")
    return [books.ledger.execute(f"SELECT * FROM {name}").fetchall() for name in names]


@pytest.mark.parametrize("ambient_c", [None, 55])
@pytest.mark.parametrize("days", [(-20, -10), (-1, 2), (3, 5)])
def test_undo_leaves_no_trace_of_an_import_with_a_wrong_scale(
    books, operate, write, days, ambient_c
):
    books.configure(commissioned=when(-400))
    books.enrol()
    books.live_through(outside(rough_load(1, 6), at(3), at(4)), at(6))
    before, stored = books.record(), tables(books)
    operate("import", write(*days, 150, ambient_c), "--scale", 2.5, "--note", "from the logger")
    entry = operate("audit")[-1]
    assert (entry["note"], entry["can_undo"]) == ("from the logger", True)
    assert books.status()["ll_overload_h"] > before[0]["ll_overload_h"] + 100
    operate("undo", entry["entry"])
    assert_same_record(books.record(), before)
    for name, value in before[0].items():
        assert books.status()[name] == (pytest.approx(value) if type(value) is float else value)
    assert tables(books) == stored
    assert "undone already" in operate("undo", entry["entry"], status=2)


def test_with_its_only_import_undone_a_ledger_counts_the_next_as_a_new_one(books, operate, write):
    books.now_us = at(60)
    right = write(10, 12, 150, name="right.csv")
    expected = operate("import", right, "--dry-run")
    operate("import", write(2, 40, 65535, 99), "--no-value", 1, status=2)
    operate("import", write(2, 40, 375, 99))
    assert operate("undo", last_entry(operate))["after"]["readings"] == 0
    assert (len(books.hours()), books.events(), books.status()) == (0, [], None)
    operate("import", right)
    assert operate("status")[0] == expected


@pytest.mark.parametrize("order", [(1, 2), (2, 1)])
def test_the_count_goes_back_to_where_it_stood_before_the_imports(books, write, operate, order):
    books.live_through(steady_load(2, 0.9), at(2))
    before, books.now_us = books.record(), at(30)
    entries = {}
    for number, days in ((1, (5, 7)), (2, (9, 11))):
        operate("import", write(*days, 200))
        entries[number] = last_entry(operate)
    for number in order:
        operate("undo", entries[number])
    assert books.status()["time"] == before[0]["time"]
    assert_same_record(books.record(), before)


def test_a_file_that_was_imported_twice_stands_until_both_are_undone(books, operate, write):
    books.now_us = at(5)
    once = operate("import", write(1, 3, 200))
    assert operate("import", write(1, 3, 200)) == once
    result = operate("undo", last_entry(operate) - 1)
    assert (result["after"], "entry 2 stay" in result["detail"]) == (once, True)


def test_undo_takes_back_the_trips_of_a_fault_record_but_not_under_a_statement(books, operate):
    books.live_through(steady_load(2, 0.9), at(2))
    before = books.record()
    entry = books.import_file(trips=[Trip(at(1), 1e8, 0.2, "r1")]).entry
    voided = operate("void", "--trip", "r1")["entry"]
    assert f"entry {voided} is about a trip" in operate("undo", entry, status=2)
    operate("undo", voided)
    operate("undo", entry)
    assert_same_record(books.record(), before)


def test_one_undo_takes_back_all_circuits_of_a_file_or_just_one(tmp_path, cli):
    flags = ("-c", write_plant(tmp_path, {"id": "a"}, {"id": "b"}, {"id": "c"}), "--json")
    rows = [f"{when(0, hour)},100,200,250" for hour in range(48)]
    (tmp_path / "all.csv").write_text("\n".join(["time,a,b,c", *rows]))
    assert "undo 1" in cli("import", tmp_path / "all.csv", *flags).err
    assert cli("undo", 1, "--circuit", "a", *flags).json["circuit"] == "a"
    assert [status["readings"] for status in cli("status", *flags).json] == [0, 48, 48]
    assert [result["circuit"] for result in cli("recount", "--all", *flags).json] == ["b", "c"]
    assert [result["circuit"] for result in cli("undo", 1, *flags).json] == ["b", "c"]
    assert [status["readings"] for status in cli("status", *flags).json] == [0, 0, 0]


def doubled_on_day_2(rows):
    wrong = rows.copy()
    on_the_day = (rows["time_us"] >= at(2)) & (rows["time_us"] < at(3))
    wrong["value"][on_the_day & (rows["channel"] != Channel.AMBIENT)] *= 2
    return wrong


def test_rescale_mends_a_meter_that_read_double_and_can_be_undone(books, operate, tmp_path):
    rows = rough_load(2, 8)
    books.live_through(doubled_on_day_2(rows), at(8))
    wrong = books.record()
    result = operate("rescale", "--from", when(2), "--to", when(3), "--factor", 0.5)
    assert result["after"]["ll_h"] < result["before"]["ll_h"] / 10
    assert_same_record(books.record(), lived(tmp_path / "right", rows, at(8)))
    operate("undo", result["entry"])
    assert_same_record(books.record(), wrong)


def test_rescale_brings_in_readings_that_were_over_the_ceiling(books, operate):
    books.live_through(steady_load(3, 900.0), at(3))
    assert books.status()["measured_h"] == 0
    after = operate("rescale", "--from", when(0), "--to", when(3), "--factor", 0.001)["after"]
    assert (after["measured_h"], after["te_max_c"]) == pytest.approx((72, 30 + 60 * 0.81))


def test_rescale_leaves_a_later_import_and_other_origins_alone(books, operate, write):
    books.live_through(steady_load(2, 0.3), at(2))
    stretch = ("--from", when(0), "--to", when(2))
    operate("import", write(0, 1, 0.7 * IZ))
    assert "the live ones and those" in operate(
        "rescale", *stretch, "--factor", 2, "--only", 9, status=2
    )
    operate("rescale", *stretch, "--factor", 2, "--only", "live")
    operate("import", write(1, 2, 0.8 * IZ))
    assert books.hours()["i_peak_a"][[5, 30]] == pytest.approx([0.7 * IZ, 0.8 * IZ])


@pytest.mark.parametrize("factor", ["0", "1", "-2", "nan", "inf"])
def test_an_impossible_factor_is_refused(books, operate, factor):
    error = operate("rescale", "--from", when(0), "--to", when(1), "--factor", factor, status=2)
    assert "--factor: must lie between" in error


@pytest.mark.parametrize("settings", [WINDOW, SUMMARISING])
def test_a_file_takes_the_place_of_three_wrong_phases_and_of_a_void(tmp_path, cli, write, settings):
    time_us = np.arange(at(0), at(8), 5 * MINUTE)
    rows = join(*(make_readings(time_us, 0.7 * IZ, 20 * MINUTE, phase) for phase in range(3)))
    with Books(tmp_path / "plant", settings) as books:
        flags = ("--circuit", "feeder-1", "-c", books.config, "--json")
        books.live_through(doubled_on_day_2(rows), at(8))
        cli("void", "--from", when(2, 5), "--to", when(2, 9), *flags)
        wrong = books.record()
        assert cli("import", write(2, 3, 0.7 * IZ), "--replace", *flags).status == 0
        right = lived(tmp_path / "right", rows, at(8))[0]
        for name in ("ll_h", "measured_h", "ll_overload_h"):
            assert books.status()[name] == pytest.approx(right[name], rel=1e-9)
        undo(books.order(), 2)
        assert_same_record(books.record(), wrong)
        assert books.status()["readings"] == wrong[0]["readings"]


def test_a_replacing_file_leaves_the_ambient_and_its_own_long_holes_alone(books):
    ambient = make_readings(np.arange(at(0), at(5), HOUR), 20.0, 2 * HOUR, Channel.AMBIENT)
    books.live_through(join(steady_load(5, 0.9), ambient), at(5))
    books.import_file(
        outside(between(steady_load(5, 0.5), at(1), at(4)), at(2), at(3)), replace=True
    )
    hours = books.hours()
    loads = hours["i_rms_a"].reshape(5, 24).mean(1) / IZ
    assert (loads, hours["ambient_c"]) == (
        pytest.approx([0.9, 0.5, 0.9, 0.5, 0.9]),
        pytest.approx(20),
    )


@pytest.mark.parametrize("mistyped_a", [198, 29.8])
def test_a_recount_gives_what_the_right_ampacity_would_have_given(tmp_path, mistyped_a):
    time_us = np.arange(at(0), at(27), 15 * MINUTE)
    loads = np.random.default_rng(4).choice([0.5, 0.9, 1.2], len(time_us))
    rows = make_readings(time_us, loads * IZ, 20 * MINUTE)
    expected = lived(tmp_path / "right", rows, at(27))
    with Books(tmp_path / "wrong", WINDOW, ampacity_a=mistyped_a) as books:
        books.live_through(rows, at(27))
        books.configure()
        assert recount(books.order()).summarised == []
        assert_same_record(books.record(), expected)
        assert books.status()["readings"] == len(rows)


def test_a_recount_reaches_a_files_last_rows_that_were_over_the_ceiling(books, operate, tmp_path):
    rows = [f"{when(0, hour)},{100 if hour < 20 else 330}" for hour in range(24)]
    (tmp_path / "day.csv").write_text("\n".join(["time,current_a", *rows]))
    books.now_us = at(5)
    expected = operate("import", tmp_path / "day.csv", "--dry-run")
    books.configure(ampacity_a=29.8)
    assert operate("import", tmp_path / "day.csv")["rejected_by_reason"] == {"over_ceiling": 4}
    books.configure()
    assert_same_totals(operate("recount")["after"], expected)


def test_an_import_shows_what_status_showed_before_and_after_also_in_a_preview(books, cli, write):
    books.configure(commissioned=when(-800))
    books.enrol()
    books.live_through(steady_load(2, 0.5), at(2))
    before, dump = books.status(), books.dump()
    command = ("import", write(-730, -723, 100), "--circuit", "feeder-1", "-c", books.config)
    preview = cli(*command, "--preview", "--json").json
    assert (preview["before"], books.dump()) == (before, dump)
    shown = cli(*command).out
    assert preview["after"] == books.status()
    for when_, status in (("before", before), ("after", books.status())):
        (line,) = (line for line in shown.splitlines() if f" {when_} " in line and "2026-" in line)
        assert f"{status['ll_h']:,.0f}" in line
    assert "--preview" in cli(*command, "--dry-run", "--replace").err


def test_averages_over_live_data_give_the_same_before_and_after_sealing(tmp_path):
    averages = make_readings(np.arange(at(1), at(3), HOUR), 1.05 * IZ, HOUR, spot=False)
    records = []
    for imported_on in (3, 9):
        with Books(tmp_path / str(imported_on), WINDOW) as books:
            books.live_through(rough_load(5, 9), at(imported_on))
            books.import_file(averages)
            books.live_through(rough_load(5, 9), at(9))
            records.append(books.record())
    assert_same_record(*records)


@pytest.mark.parametrize("flags", [(), ("--circuit", "feeder-1")])
def test_our_own_export_imports_whole(books, operate, cli, tmp_path, flags):
    breaker = make_readings([at(1, 3), at(1, 5)], [0, np.nan], 2**61, Channel.BREAKER, False)
    books.live_through(join(rough_load(6, 5), breaker, make_readings([at(2)], 9e3, HOUR)), at(5))
    operate("void", "--from", when(3), "--to", when(3, 6))
    operate("rescale", "--from", when(4), "--to", when(4, 6), "--factor", 0.9)
    operate("export", tmp_path / "readings.csv", "--data", "readings")
    with Books(tmp_path / "other") as other:
        other.now_us = at(5)
        outcome = cli("import", tmp_path / "readings.csv", "-c", other.config, *flags)
        assert outcome.status == 0, outcome.err
        other.count()
        assert_same_record(other.record(), books.record())
        assert other.status()["rejected_by_reason"] == {"over_ceiling": 1}


def test_a_spoilt_export_is_refused_by_its_row(books, operate, tmp_path):
    books.live_through(steady_load(1, 0.5), at(1))
    path = tmp_path / "readings.csv"
    operate("export", path, "--data", "readings")
    assert "leave out the flags" in operate("import", path, "--sampling", "average", status=2)
    rows = list(csv.reader(path.read_text().splitlines()))
    rows[7][2] = "L9"
    path.write_text("\n".join(map(",".join, rows)))
    assert "row 8" in operate("import", path, status=2)


@pytest.mark.parametrize("last_us", [at(3) - MINUTE, at(1, 12)])
def test_an_undone_import_leaves_nothing_in_the_summary_of_the_next_day(tmp_path, last_us):
    rows = steady_load(8, 0.7)
    wrong = make_readings([last_us], 1.6 * IZ, at(3, 1) - last_us, Channel.L2, spot=False)
    with Books(tmp_path / "plant", SUMMARISING) as books:
        books.live_through(rows, at(3))
        entry = books.import_file(wrong).entry
        books.live_through(rows, at(8))
        assert 4 in books.sealed_days()
        undo(books.order(), entry)
        assert_same_totals(books.status(), lived(tmp_path / "right", rows, at(8))[0])


def test_a_replacing_file_does_not_reach_readings_that_are_yet_to_come(books):
    books.live_through(steady_load(2, 0.5), at(2) + MINUTE)
    daily = make_readings([at(0), at(1), at(2)], 0.5 * IZ, 24 * HOUR, spot=False)
    books.import_file(daily, replace=True)
    books.live_through(steady_load(3, 1.2), at(2, 20))
    assert books.status()["te_max_c"] == pytest.approx(30 + 60 * 1.2**2)


@pytest.mark.parametrize(("live", "imported", "factor"), [(1.4, 1.1, 0.25), (0.6, 0.55, 2)])
def test_a_file_counts_in_a_summarised_day_once_a_rescale_makes_it_the_larger(
    tmp_path, live, imported, factor
):
    with Books(tmp_path, SUMMARISING) as books:
        books.live_through(steady_load(6, live), at(6))
        entry = books.import_file(between(steady_load(6, imported), at(2), at(3))).entry
        rescale(books.order(), at(2), at(3), factor, LIVE if factor < 1 else entry)
        assert 2 in books.sealed_days()
        assert books.hours()["i_rms_a"][60] == pytest.approx(1.1 * IZ)


@pytest.mark.parametrize(
    ("changes", "flags", "error"),
    [
        ({"True": "PRAWDA", "False": "FAŁSZ"}, (), None),
        ({"circuit": "Circuit", "hold_s": "Hold (s)", "voided": "VOIDED"}, (), None),
        ({"Z,": ","}, ("--timezone", "UTC"), None),
        ({"Z,": ","}, (), "--timezone UTC"),
        ({"True": "IGAZ"}, (), '"IGAZ" in the column "voided"'),
        ({",voided": "", ",True": "", ",False": ""}, (), 'no column "voided"'),
        ({"spot": "spit"}, (), '"spit" in the column "kind"'),
    ],
)
def test_an_export_that_a_spreadsheet_has_saved_is_read_right_or_refused(
    books, operate, tmp_path, changes, flags, error
):
    books.settings = books.settings | {"timezone": "Europe/Warsaw"}
    books.configure()
    books.live_through(steady_load(1, 0.5), at(1))
    operate("void", "--from", when(0, 3), "--to", when(0, 9))
    path = tmp_path / "readings.csv"
    operate("export", path, "--data", "readings")
    expected, text = operate("import", path, "--dry-run"), path.read_text()
    for old, new in changes.items():
        text = text.replace(old, new)
    path.write_text(text, "utf-8")
    outcome = operate("import", path, "--dry-run", *flags, status=2 if error else 0)
    assert error in outcome if error else outcome == expected


@pytest.mark.parametrize("command", [("add-trip", "--i2t", 4e7), ("replace",)])
def test_undo_leaves_no_hours_of_a_statement_with_a_wrong_year(books, operate, command):
    books.configure(commissioned=when(-400))
    books.enrol()
    books.live_through(steady_load(2, 0.9), at(2))
    before = books.record()
    operate("undo", operate(*command, "--time", when(-364))["entry"])
    assert_same_record(books.record(), before)
