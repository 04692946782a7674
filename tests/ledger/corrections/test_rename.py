import pytest

from cablelife.counter.trips import Trip
from cablelife.errors import InputError
from cablelife.ledger.corrections.periods import void_readings
from cablelife.ledger.store import circuit_ids, inbox
from cablelife.ledger.store.batch import Batch
from cablelife.ledger.store.lock import sole_daemon
from tests.ledger.books import (
    Books,
    assert_same_record,
    assert_same_totals,
    at,
    between,
    rough_load,
    steady_load,
    when,
)
from tests.plants import write_plant

ROWS = rough_load(3, 6)
TRIPS = [Trip(at(1, 5), 9e7, 0.2), Trip(at(4, 20), 7e7, 0.2)]


@pytest.fixture
def rename(cli, books):
    def run(*arguments, status=0):
        outcome = cli("rename", *arguments, "-c", books.config, "--json")
        assert outcome.status == status, outcome.err
        return outcome.err if status else outcome.json

    return run


def switch_to(books, circuit_id, **keys):
    """As a daemon does that reads a new configuration."""
    books.configure(id=circuit_id, **keys)
    books.enrol()
    books.count()


def test_a_renamed_count_is_the_same_and_can_be_renamed_back(books, rename, cli):
    books.live_through(ROWS, at(3), TRIPS)
    record, before = books.record(), books.dump()
    books.configure(id="Q1 'é'")
    preview = rename("feeder-1", "Q1 'é'", "--dry-run")
    assert books.dump() == before
    done = rename("feeder-1", "Q1 'é'", "--note", "new labels")
    assert done["after"] == preview["after"] == record[0] | {"circuit": "Q1 'é'"}
    assert cli("status", "--all", "--json", "-c", books.config).json == [done["after"]]
    entry = cli("audit", "--json", "-c", books.config).json[-1]
    assert (entry["circuit"], entry["action"], entry["note"]) == ("Q1 'é'", "rename", "new labels")
    assert "rename it back" in cli("undo", done["entry"], "-c", books.config).err

    books.configure()
    rename("Q1 'é'", "feeder-1")
    assert books.status() == record[0]
    assert_same_record(books.record(), record)


@pytest.mark.parametrize("ids", [("pump", "pump"), ("pump", "feeder-1")], ids=["kept", "put back"])
def test_a_count_that_was_started_under_the_new_id_joins_the_old(books, rename, tmp_path, ids):
    ampacity_a = 280 if ids[1] == ids[0] else 298

    def live(books, ids):
        books.live_through(ROWS, at(2, 7), TRIPS)
        switch_to(books, ids[0], ampacity_a=ampacity_a)
        books.receive(between(ROWS, at(2, 6), at(2, 7))[:1])  # a retained message comes again
        books.live_through(ROWS, at(5), TRIPS)
        void_readings(books.order(), at(4, 10), at(4, 12))
        switch_to(books, ids[1], ampacity_a=ampacity_a)
        books.live_through(ROWS, at(5, 6), seal=False)
        batch = Batch()
        batch.readings[ids[1]] += between(ROWS, at(5, 6), at(6)).tobytes()
        with books.ledger.writing():
            inbox.store(books.ledger, {ids[1]: books.key}, batch, books.now_us)

    live(books, ids)
    rename("feeder-1" if ids[1] == "pump" else "pump", ids[1])
    books.enrol()
    books.count(at(6))
    with Books(tmp_path / "never renamed", books.settings) as expected:
        live(expected, ("feeder-1", "feeder-1"))
        expected.count(at(6))
        assert_same_record(books.record(), expected.record())
        assert books.status()["readings"] == expected.status()["readings"]
    assert books.ledger.value("SELECT count(*) FROM circuit") == 1


def test_a_count_that_ran_so_long_under_the_new_id_that_it_has_summaries_joins_too(
    books, rename, tmp_path
):
    rows = rough_load(4, 8)
    books.live_through(rows, at(2))
    switch_to(books, "pump")
    books.live_through(rows, at(8))
    assert books.sealed_days()[-3:] == [3, 4, 5]
    after = rename("feeder-1", "pump")["after"]
    with Books(tmp_path / "never renamed", books.settings) as expected:
        expected.live_through(rows, at(8))
        assert_same_totals(after, expected.status())
        assert after["readings"] == expected.status()["readings"]


def test_an_import_into_the_joined_count_can_still_be_undone(books, rename, operate, tmp_path):
    books.live_through(ROWS, at(2))
    switch_to(books, "pump")
    books.live_through(ROWS, at(3))
    books.import_file(steady_load(1, 1.3))
    imported = operate("audit")[-1]["entry"]
    rename("feeder-1", "pump")
    books.enrol()
    spoilt_h = books.status()["ll_h"]
    operate("undo", imported)
    with Books(tmp_path / "never renamed", books.settings) as expected:
        expected.live_through(ROWS, at(3))
        assert_same_record(books.record(), expected.record())
        assert books.status()["readings"] == expected.status()["readings"]
        assert spoilt_h > 2 * expected.status()["ll_h"]


def test_a_configuration_that_has_not_followed_a_rename_starts_no_new_count(books, rename, cli):
    books.live_through(ROWS, at(1))
    lost_h = books.status()["ll_h"]
    outcome = cli("rename", "feeder-1", "pump", "-c", books.config)
    assert (outcome.status, "Change its id in the configuration" in outcome.err) == (0, True)
    assert 'renamed to "pump"' in cli("check", "-c", books.config).err
    with pytest.raises(InputError, match='renamed to "pump"'):
        books.enrol()
    switch_to(books, "pump")
    assert books.status()["ll_h"] == lost_h
    switch_to(books, "feeder-1")  # the id is free for another cable
    assert books.status()["readings"] == 0


@pytest.mark.parametrize(
    ("configured", "arguments", "cause"),
    [
        (["pump"], ("feeder1", "pump"), 'no count of "feeder1"; did you mean "feeder-1"'),
        (["pump"], ("feeder-1", "pumps"), 'neither "feeder-1" nor "pumps"; did you mean "pump"'),
        (["feeder-1", "pump"], ("feeder-1", "pump"), "has both"),
        (["feeder-1"], ("feeder-1", "feeder-1"), "both the old id and the new"),
        (["feeder-1"], ("feeder-1", "a/b"), "part of an MQTT topic"),
        (["feeder-1"], ("feeder-1", ""), "must not be empty"),
    ],
)
def test_a_wrong_id_is_refused(books, rename, configured, arguments, cause):
    write_plant(books.folder, *({"id": name} for name in configured))
    before = books.dump()
    assert cause in rename(*arguments, status=2)
    assert books.dump() == before


@pytest.mark.parametrize(
    ("keys", "cause"),
    [({}, "readings of the same time"), ({"commissioned": when(-9)}, "at different times")],
)
def test_two_cables_are_not_joined(books, rename, keys, cause):
    for circuit_id in ("feeder-1", "pump"):
        books.now_us = at(0)
        switch_to(books, circuit_id, **(keys if circuit_id == "pump" else {}))
        books.live_through(ROWS, at(1))
    before = books.dump()
    assert cause in rename("feeder-1", "pump", status=2)
    assert books.dump() == before


def test_a_daemon_that_does_not_answer_leaves_the_count_as_it_is(books, rename, monkeypatch):
    monkeypatch.setattr("cablelife.ledger.corrections.rename._PATIENCE_S", 0)
    books.live_through(ROWS, at(1))
    with sole_daemon(books.plant.state_dir):
        assert "or stop the daemon first" in rename("feeder-1", "pump", status=2)
        books.configure(id="pump")
        assert "did not answer" in rename("feeder-1", "pump", status=1)
    assert (books.status()["circuit"], books.ledger.meta("rename_request")) == ("feeder-1", None)


def test_a_rename_knows_every_table_that_names_a_circuit(books):
    query = (
        "SELECT m.name FROM sqlite_master m, pragma_table_info(m.name) c "
        "WHERE m.type = 'table' AND c.name = 'circuit'"
    )
    known = {*circuit_ids.BY_ID, *circuit_ids.INPUTS, *circuit_ids.RESULTS, "doubted_topic"}
    assert {name for (name,) in books.ledger.execute(query)} == known
