"""Ledgers that earlier releases wrote, and ledgers that must be refused."""

import json
from contextlib import closing

import pytest

from cablelife.errors import RunError
from cablelife.ledger.corrections.recount import recount
from cablelife.ledger.store import alarms as alarm_store
from cablelife.ledger.store import database, inbox
from cablelife.ledger.store import readings as reading_store
from cablelife.ledger.store.database import LEDGER_FILE, format_version, opened, scratch_ledger
from cablelife.times import FOREVER
from tests.ledger import make_format_2
from tests.ledger.books import Books, assert_same_record, at, steady_load, when
from tests.ledger.dumps import ask, state_dir_of
from tests.ledger.make_format_1 import DUMP, END_US, NEW_CABLE, SETTINGS
from tests.plants import write_plant

EACH_DUMP = pytest.mark.parametrize("dump", [DUMP, make_format_2.DUMP], ids=lambda path: path.stem)


@pytest.fixture
def state_dir(tmp_path):
    return state_dir_of(DUMP, tmp_path)


@pytest.fixture
def old_books(state_dir):
    books = Books(state_dir.parent, SETTINGS, **NEW_CABLE)
    books.now_us = END_US
    with books:
        yield books


@EACH_DUMP
def test_a_dump_uses_every_table(tmp_path, dump):
    state_dir = state_dir_of(dump, tmp_path)
    tables = ask(state_dir, "SELECT name FROM sqlite_master WHERE type = 'table'")
    assert [name for (name,) in tables if not ask(state_dir, f"SELECT * FROM {name}")] == []


@EACH_DUMP
def test_a_dump_opens_with_the_tables_of_a_new_ledger(tmp_path, dump):
    state_dir = state_dir_of(dump, tmp_path)
    query = "SELECT name, sql FROM sqlite_master ORDER BY name"
    with opened(state_dir, check=True) as old, closing(scratch_ledger()) as new:
        assert old.value("PRAGMA user_version") == format_version()
        assert old.execute(query).fetchall() == new.execute(query).fetchall()


def test_format_1_opens_whole(state_dir, cli, tmp_path):
    ((stored,),) = ask(state_dir, "SELECT record FROM status")
    flags = ("-c", write_plant(tmp_path, NEW_CABLE, **SETTINGS), "--json")
    (status,) = cli("status", *flags).json
    assert status.items() >= json.loads(stored).items()
    assert (status["readings"], status["rejected"], status["alarms"]) == (95, 1, ["trip"])
    kinds = [event["kind"] for event in cli("events", *flags).json]
    assert (kinds.count("trip"), kinds.count("replacement"), "overload" in kinds) == (3, 1, True)
    assert sum(entry["can_undo"] for entry in cli("audit", *flags).json) == 8
    assert cli("export", tmp_path / "hours.csv", *flags).json["rows"] == 99
    assert cli("backup", tmp_path, *flags).status == 0
    with opened(state_dir) as ledger:
        assert [len(rows) > 0 for _, rows in inbox.unfiled(ledger)] == [True]
        assert len(list(reading_store.day_by_day(ledger, 1, 0, FOREVER))) == 5
        assert alarm_store.load(ledger, 1, "trip").message == "An example"


def test_format_1_is_counted_again_to_what_it_stored_but_for_assumed_heat(old_books, cli):
    assert old_books.sealed_days() == [2, 3]
    stored = old_books.hours()
    assert not old_books.ledger.value("SELECT 1 FROM audit WHERE action = 'parameters'")
    recount(old_books.order())
    expected = _, _, hours = old_books.record()
    # It showed the heat of the gap that ends at 15:00 on day 1 as measured, which fades in hours.
    warmed = (hours["time_us"] > at(1, 15)) & (hours["time_us"] <= at(1, 22))
    assert hours["llr_h"][~warmed] == pytest.approx(stored["llr_h"][~warmed], rel=1e-9)
    assert (stored["te_max_c"][warmed][0], hours["te_max_c"][warmed][0]) == pytest.approx(
        (90, 30 + 60 * 0.9**2), abs=1.5
    )
    flags = ("--circuit", "feeder-1", "-c", old_books.config, "--json")
    entry = cli("void", "--from", when(0), "--to", when(4), *flags).json["entry"]
    assert cli("undo", entry, *flags).status == 0
    assert_same_record(old_books.record(), expected)


def test_the_count_goes_on_from_format_1(old_books):
    before = old_books.status()
    old_books.live_through(steady_load(6, 330 / 298), at(6))
    assert old_books.status()["age_h"] == before["age_h"] + 45
    assert old_books.status()["ll_h"] == pytest.approx(before["ll_h"] + 45, abs=2)


def test_migrations_run_once_in_order_and_all_or_none(state_dir, monkeypatch):
    def first(ledger):
        ledger.execute("CREATE TABLE added (name)")
        ledger.execute("UPDATE circuit SET description = description || 'migrated'")

    def failing(ledger):
        ledger.execute("INSERT INTO absent VALUES (1)")

    known = list(database.MIGRATIONS)
    monkeypatch.setattr(database, "MIGRATIONS", [*known, first, failing])
    with pytest.raises(RunError, match="absent"), opened(state_dir):
        pass
    assert ask(state_dir, "PRAGMA user_version") == [(1,)]
    assert ask(state_dir, "SELECT description FROM circuit") == [("",)]
    assert ask(state_dir, "SELECT * FROM sqlite_master WHERE name = 'added'") == []

    database.MIGRATIONS[-1] = lambda ledger: ledger.execute("INSERT INTO added VALUES ('second')")
    for _ in range(2):
        with opened(state_dir):
            pass
    assert ask(state_dir, "PRAGMA user_version") == [(len(known) + 3,)]
    assert ask(state_dir, "SELECT description, added.name FROM circuit, added") == [
        ("migrated", "second")
    ]


def overwrite(path, start, content):
    with path.open("r+b") as file:
        file.seek(start)
        file.write(content)


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda path: ask(path.parent, "PRAGMA user_version = 99"), "install the newer release"),
        (lambda path: ask(path.parent, "PRAGMA application_id = 7"), "not a cablelife ledger"),
        (lambda path: overwrite(path, 0, b"\xff" * 100), "damaged"),
        (lambda path: overwrite(path, 8192, b"\xff" * 40_000), "damaged"),
        (lambda path: path.write_bytes(path.read_bytes()[:20_000]), "damaged"),
        (lambda path: path.write_bytes(b""), "missing or empty"),
        (lambda path: path.unlink(), "missing or empty"),
    ],
)
def test_a_ledger_that_cannot_be_trusted_is_refused_and_left_alone(state_dir, cli, spoil, cause):
    with opened(state_dir, create=True):
        pass
    path = state_dir / LEDGER_FILE
    spoil(path)
    content = path.exists() and path.read_bytes()
    with pytest.raises(RunError, match=cause), opened(state_dir, create=True, check=True):
        pass
    flags = ("-c", write_plant(state_dir.parent, NEW_CABLE, **SETTINGS), "--circuit", "feeder-1")
    for arguments in (["status"], ["recount"], ["recount", "--dry-run"], ["export", "-"]):
        outcome = cli(*arguments, *flags)
        assert (outcome.status, cause in outcome.err) == (1, True), outcome.err
    assert (path.exists() and path.read_bytes()) == content
