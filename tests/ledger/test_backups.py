import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest

from cablelife.counter.trips import Trip
from cablelife.ledger.store.database import LEDGER_FILE, MARKER_FILE
from cablelife.ledger.store.lock import sole_daemon
from tests.ledger.books import Books, at, rough_load, when
from tests.plants import write_plant


@pytest.fixture
def plant(tmp_path, cli):
    """A closed ledger of five days, and a backup of it from the fourth."""
    rows = rough_load(1, 5)
    with Books(tmp_path / "plant", {"revision_window": "2d"}) as books:
        books.run = lambda *arguments: cli(*arguments, "-c", books.config)
        books.backup, books.file = tmp_path / "copy.sqlite", books.plant.state_dir / LEDGER_FILE
        books.live_through(rows, at(4), [Trip(at(2, 5), 9e7, 0.2)])
        books.backed_up = books.status()
        assert books.run("backup", books.backup).status == 0
        books.live_through(rows, at(5))
        books.latest = books.status()
    return books


def files_in(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def spoil_a_blob(path):
    with closing(sqlite3.connect(path)) as ledger, ledger:
        (blob,) = ledger.execute("SELECT state FROM checkpoint").fetchone()
        ledger.execute("UPDATE checkpoint SET state = ? WHERE state = ?", (blob[:-1] + b"!", blob))


DAMAGE = {
    "sound": lambda path: None,
    "overwritten": lambda path: path.write_bytes(b"\x55" * 50_000),
    "emptied": lambda path: path.write_bytes(b""),
    "deleted": lambda path: path.unlink(),
    "folder gone": lambda path: shutil.rmtree(path.parent),
}


@pytest.mark.parametrize("damage", DAMAGE.values(), ids=DAMAGE)
def test_a_restore_works_whatever_became_of_the_ledger_and_keeps_what_was_there(plant, damage):
    damage(plant.file)
    there, backup = plant.file.exists() and [plant.file.read_bytes()], plant.backup.read_bytes()
    told = plant.run("restore", plant.backup, "--json", "--note", "disk failed").json
    assert plant.run("status", "--json").json == [plant.backed_up]
    assert told["circuits"][0]["ll_h"] == plant.backed_up["ll_h"]
    assert plant.backup.read_bytes() == backup
    assert bool(told["set_aside"]) == bool(there)
    assert (there and [(Path(told["set_aside"]) / LEDGER_FILE).read_bytes()]) == there
    assert (plant.file.parent / MARKER_FILE).exists()
    assert plant.run("audit", "--json").json[-1]["note"] == "disk failed"


def test_a_restore_is_taken_back_by_restoring_what_it_set_aside(plant):
    aside = plant.run("restore", plant.backup, "--json").json["set_aside"]
    assert plant.run("restore", Path(aside) / LEDGER_FILE).status == 0
    assert plant.run("status", "--json").json == [plant.latest]


def test_a_copy_by_hand_is_restored_with_its_write_ahead_log(plant, tmp_path):
    with closing(sqlite3.connect(plant.file)) as holder:
        holder.execute("SELECT * FROM meta").fetchall()  # as a daemon does, it keeps the log alive
        flags = ("--circuit", "feeder-1", "--trip", when(2, 5), "--json")
        after = plant.run("void", *flags).json["after"]
        shutil.copytree(plant.file.parent, tmp_path / "by-hand")
    assert plant.run("restore", tmp_path / "by-hand" / LEDGER_FILE).status == 0
    assert plant.run("status", "--json").json == [after]


def newer_format(path):
    with closing(sqlite3.connect(path)) as ledger:
        ledger.execute("PRAGMA user_version = 99")


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda path: path.write_bytes(path.read_bytes()[:-9000]), "cannot be used"),
        (lambda path: path.write_text("time,current\n"), "cannot be used"),
        (lambda path: path.write_bytes(b""), "not a cablelife ledger"),
        (lambda path: path.unlink(), "no such file"),
        (spoil_a_blob, "checksum"),
        (newer_format, "newer release"),
    ],
)
def test_a_bad_backup_is_refused_and_nothing_changes(plant, spoil, cause):
    spoil(plant.backup)
    before = files_in(plant.folder)
    outcome = plant.run("restore", plant.backup)
    assert (outcome.status, cause in outcome.err, plant.backup.name in outcome.err) == (2, 1, 1)
    assert files_in(plant.folder) == before


def test_another_plants_backup_is_refused(plant, cli, tmp_path):
    outcome = cli("restore", plant.backup, "-c", write_plant(tmp_path / "other", {"id": "pump"}))
    assert (outcome.status, "another plant" in outcome.err) == (2, True)


def test_a_restore_is_refused_while_a_daemon_has_the_ledger(plant):
    with sole_daemon(plant.plant.state_dir):
        outcome = plant.run("restore", plant.backup)
        assert plant.run("restore", plant.backup, "--dry-run").status == 0
    assert (outcome.status, "stop it first" in outcome.err) == (1, True)
    assert plant.run("status", "--json").json == [plant.latest]


def test_a_restore_does_not_move_the_ledger_from_under_another_command(plant, monkeypatch):
    monkeypatch.setattr("cablelife.ledger.backups._PATIENCE_S", 0)
    script = "import sqlite3, sys; c = sqlite3.connect(sys.argv[1]); c.execute('BEGIN IMMEDIATE')"
    command = (sys.executable, "-uc", f"{script}; print(); sys.stdin.read()", plant.file)
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as other:
        other.stdout.readline()
        outcome = plant.run("restore", plant.backup)
    assert (outcome.status, "has the ledger open" in outcome.err) == (1, True)
    assert plant.run("status", "--json").json == [plant.latest]
    assert plant.run("restore", plant.backup).status == 0


def test_dry_runs_write_no_file(plant, tmp_path):
    before = files_in(tmp_path)
    for arguments in (("backup", tmp_path), ("restore", plant.backup), ("export", tmp_path / "a")):
        assert plant.run(*arguments, "--dry-run").status == 0
    assert files_in(tmp_path) == before


def test_a_backup_overwrites_only_when_told_and_never_the_ledger(plant, tmp_path):
    first = plant.backup.read_bytes()
    assert "--overwrite" in plant.run("backup", plant.backup).err
    assert plant.backup.read_bytes() == first
    told = plant.run("backup", plant.backup, "--overwrite", "--json").json
    assert told["circuits"][0]["time"] == plant.latest["time"]
    assert plant.run("backup", plant.file, "--overwrite").status == 2
    assert "no folder" in plant.run("backup", tmp_path / "absent" / "copy").err
    assert Path(plant.run("backup", tmp_path, "--json").json["file"]).parent == tmp_path


def test_a_damaged_ledger_does_not_take_the_place_of_a_good_backup(plant):
    spoil_a_blob(plant.file)
    before = files_in(plant.backup.parent)
    outcome = plant.run("backup", plant.backup, "--overwrite")
    assert (outcome.status, "damaged" in outcome.err) == (1, True)
    assert files_in(plant.backup.parent) == before


def test_a_restore_names_the_corrections_and_parameters_that_it_loses(plant):
    assert plant.run("void", "--circuit", "feeder-1", "--trip", when(2, 5)).status == 0
    plant.configure(ampacity_a=250)
    assert plant.run("recount", "--circuit", "feeder-1").status == 0
    preview = plant.run("restore", plant.backup, "--dry-run").out
    assert "void" in preview and "feeder-1: ampacity_a 298 -> 250" in preview
    lost = plant.run("restore", plant.backup, "--json").json["lost"]
    assert [entry["action"] for entry in lost["entries"]] == ["void", "recount"]
    assert "1 void, 1 recount" in plant.run("audit", "--json").json[-1]["detail"]

    plant.file.unlink()
    told = plant.run("restore", plant.backup).out
    assert "not known" in told and "feeder-1: ampacity_a 298 -> 250" in told


def test_check_finds_a_flipped_byte_in_a_reading_or_says_that_it_did_not_look(plant, monkeypatch):
    assert "pass their checksums" in plant.run("check").out
    with closing(sqlite3.connect(plant.file)) as ledger:
        (blob,) = ledger.execute("SELECT rows FROM reading ORDER BY id DESC").fetchone()
    content = bytearray(plant.file.read_bytes())
    content[content.rindex(blob[20:60]) + 20] ^= 1
    plant.file.write_bytes(content)
    outcome = plant.run("check")
    assert (outcome.status, 'checksum in the table "reading"' in outcome.err) == (1, True)

    monkeypatch.setattr("cablelife.service.preflight._READ_THROUGH_BYTES", len(content) - 1)
    assert "its readings and hours were not checked" in plant.run("check").out
