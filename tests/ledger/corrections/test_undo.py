"""Every correction can be tried first and taken back, in raw and in sealed days."""

import pytest

from cablelife.counter.trips import Trip
from tests.ledger.books import SUMMARISING, Books, assert_same_record, at, outside, rough_load, when

DAYS = 10
TRIPS = [Trip(at(1, 23.9), 1.2e8, 0.3, "r1"), Trip(at(1, 5), 4e12, 0.2, "wrong-unit")]
ROWS = outside(rough_load(1, DAYS), at(5, 9), at(5, 15))

CORRECTIONS = {
    "void a trip": ("void", "--trip", "r1"),
    "confirm": ("confirm", "--trip", "wrong-unit"),
    "void currents": ("void", "--from", when(4, 7.21), "--to", when(4, 23.97)),
    "void ambient": ("void", "--ambient", "--from", when(3, 20), "--to", when(4, 8)),
    "add a trip": ("add-trip", "--time", when(4, 23.8), "--current", 25000, "--duration", "200ms"),
    "out of service": ("out-of-service", "--from", when(5, 8), "--to", when(5, 16)),
    "left out of service": ("out-of-service", "--from", when(5, 8)),
    "replace": ("replace", "--time", when(4, 13.4)),
}
each_correction = pytest.mark.parametrize("arguments", CORRECTIONS.values(), ids=CORRECTIONS)


@each_correction
@pytest.mark.parametrize("sealed", ["never", "before", "in between"])
def test_an_undo_restores_the_record(books, operate, arguments, sealed):
    books.live_through(ROWS, at(DAYS), TRIPS, seal=sealed == "before")
    assert (4 in books.sealed_days()) == (sealed == "before")
    expected = books.record()
    done = operate(*arguments)
    assert abs(done["after"]["ll_h"] - expected[0]["ll_h"]) > 1e-3
    assert done["before"] == expected[0]
    if sealed == "in between":
        books.seal()
    undone = operate("undo", done["entry"])
    assert_same_record(books.record(), expected)
    assert (undone["after"], undone["summarised_h"]) == (books.status(), 0)


@each_correction
def test_a_dry_run_changes_no_table_and_foretells_the_result(books, operate, arguments):
    books.live_through(ROWS, at(DAYS), TRIPS)
    tables = books.dump()
    foretold = operate(*arguments, "--dry-run")
    assert books.dump() == tables
    done = operate(*arguments)
    assert foretold == done | {"entry": None, "dry_run": True}
    tables = books.dump()
    operate("undo", done["entry"], "--dry-run")
    assert books.dump() == tables


@pytest.mark.parametrize("model", ["transient", "steady"])
def test_corrections_on_top_of_each_other_are_undone_in_any_order(tmp_path, cli, model):
    with Books(tmp_path, SUMMARISING, thermal_model=model) as books:
        books.live_through(ROWS, at(DAYS), TRIPS)
        expected, flags = books.record(), ("--circuit", "feeder-1", "-c", books.config, "--json")
        entries = [cli(*arguments, *flags).json["entry"] for arguments in CORRECTIONS.values()]
        for entry in entries[1::2] + entries[::2]:
            assert cli("undo", entry, *flags).status == 0
        assert_same_record(books.record(), expected)


@pytest.mark.parametrize("name", ["void a trip", "void currents", "void ambient"])
def test_void_undo_finds_the_entry_from_the_same_flags(books, operate, name):
    books.live_through(ROWS, at(DAYS), TRIPS)
    expected = books.record()
    operate(*CORRECTIONS[name])
    operate(*CORRECTIONS[name], "--undo")
    assert_same_record(books.record(), expected)
    assert "voided" in operate(*CORRECTIONS[name], "--undo", status=2)


def test_the_audit_log_keeps_a_correction_and_its_undo(books, operate, cli):
    books.live_through(ROWS, at(2), TRIPS)
    entry = operate("void", "--trip", "r1", "--note", "injection test \x1b[2J[red]")["entry"]
    assert [e["can_undo"] for e in operate("audit")] == [True]
    operate("undo", entry)
    first, second = operate("audit")
    assert (first["action"], first["note"]) == ("void", "injection test \x1b[2J[red]")
    assert (second["action"], first["can_undo"], second["can_undo"]) == ("undo", False, False)
    assert f"entry {entry}" in second["detail"]
    table = cli("audit", "-c", books.config).out
    assert "[red]" in table and "\x1b" not in table

    assert "not in force" in operate("undo", entry, status=2)
    assert "undo itself" in operate("undo", second["entry"], status=2)
    assert "no entry 99" in operate("undo", 99, status=2)


def test_an_added_trip_is_not_withdrawn_from_under_its_confirmation(books, operate):
    books.live_through(ROWS, at(2))
    expected = books.record()
    added = operate("add-trip", "--time", when(1, 3), "--i2t", 4e12)
    assert "held" in added["detail"]
    confirmed = operate("confirm", "--trip", when(1, 3))
    assert f"entry {confirmed['entry']}" in operate("undo", added["entry"], status=2)
    operate("undo", confirmed["entry"])
    operate("undo", added["entry"])
    assert_same_record(books.record(), expected)
