"""The upgrade from format 1, on a ledger that its own release wrote.

That release comes from the git history. A checkout without it uses the dump, format_1.sql.
"""

import fcntl
import json
import os
import resource
import shutil
import signal
import sqlite3
import subprocess
import sys
import zlib
from contextlib import closing

import pytest

from cablelife.ledger.store import inbox
from cablelife.ledger.store.database import LEDGER_FILE, format_version, opened
from cablelife.ledger.store.lock import sole_daemon
from tests.daemons import Daemon, write_live_plant
from tests.ledger.books import Books, at, steady_load
from tests.ledger.dumps import ask, state_dir_of
from tests.ledger.make_format_1 import DUMP, END_US, NEW_CABLE, SETTINGS
from tests.plants import write_plant
from tests.release import unpack_release

ASIDE = "ledger-format-1.sqlite"
WRITE_A_LEDGER = """
import pathlib, sys
from tests.ledger.make_format_1 import SETTINGS, Books, fill
with Books(pathlib.Path(sys.argv[1]), SETTINGS) as books:
    fill(books)
"""
# It dies just before the statement that begins with its first argument.
DIE_DURING_THE_UPGRADE = """
import os, pathlib, signal, sqlite3, sys
from cablelife.ledger.store.database import opened
def connect(*arguments, connect=sqlite3.connect, **keywords):
    connection = connect(*arguments, **keywords)
    connection.execute("PRAGMA cache_size = 1")  # so that half-done work reaches the file
    connection.set_trace_callback(
        lambda sql: sql.startswith(sys.argv[1]) and os.kill(os.getpid(), signal.SIGKILL)
    )
    return connection
sqlite3.connect = connect
with opened(pathlib.Path(sys.argv[2])):
    pass
"""


@pytest.fixture(scope="module")
def release(tmp_path_factory):
    return unpack_release(tmp_path_factory.mktemp("release"))


def run_old(release, folder, *arguments):
    done = subprocess.run(
        [sys.executable, *arguments], env=os.environ | release, cwd=folder, capture_output=True
    )
    assert done.returncode == 0, done.stderr.decode()
    return done.stdout


@pytest.fixture(scope="module")
def written(release, tmp_path_factory):
    folder = tmp_path_factory.mktemp("written")
    if release:
        run_old(release, folder, "-c", WRITE_A_LEDGER, folder)
    else:
        state_dir_of(DUMP, folder)
    assert dump(folder / "state" / LEDGER_FILE)[0] == 1
    return folder / "state"


@pytest.fixture
def config(written, tmp_path):
    shutil.copytree(written, tmp_path / "state")
    return write_plant(tmp_path, NEW_CABLE | {"commissioned": "2026-03-10T00:00:00Z"}, **SETTINGS)


@pytest.fixture
def file(config):
    return config.parent / "state" / LEDGER_FILE


def dump(path):
    with closing(sqlite3.connect(path)) as ledger:
        return ledger.execute("PRAGMA user_version").fetchone()[0], sorted(ledger.iterdump())


def stored_hours(path):
    """Read as docs/ledger-format.md describes them, without any of cablelife."""
    rows = ask(path.parent, "SELECT rows FROM span WHERE hourly ORDER BY last_us")
    return b"".join(zlib.decompress(b[1:]) if b[:1] == b"z" else b[5:] for (b,) in rows)


def test_an_old_ledger_opens_with_the_same_hours_events_and_audit_log(release, config, file, cli):
    for table in ("first_count", "edit", "alarm", "inbox"):
        assert ask(file.parent, f"SELECT * FROM {table}")
    views = [("events", "--json"), ("alarms", "--json"), ("export", "-")]
    shown = {
        view: run_old(release, config.parent, "-m", "cablelife", *view, "-c", config).decode()
        for view in (views if release else [])
    }
    before, hours = dump(file), stored_hours(file)
    events = [
        json.loads(r) for (r,) in ask(file.parent, "SELECT record FROM event ORDER BY time_us")
    ]
    entries = ask(file.parent, "SELECT id, user, action, detail, note FROM audit")

    logged = cli("audit", "--json", "-c", config).json
    assert (dump(file)[0], dump(file.with_name(ASIDE))) == (format_version(), before)
    assert [(e["entry"], e["user"], e["action"], e["detail"], e["note"]) for e in logged] == entries
    with Books(config.parent, SETTINGS, **NEW_CABLE) as books:
        assert (books.hours().tobytes(), books.events()) == (hours, events)
    for view, text in shown.items():
        assert cli(*view, "-c", config).out.splitlines() == text.splitlines()


def test_an_old_ledger_files_its_inbox_and_counts_on(config):
    books = Books(config.parent, SETTINGS, **NEW_CABLE)
    books.now_us = END_US
    with books:
        before = books.status()
        books.count(at(4, 4))
        assert list(inbox.unfiled(books.ledger)) == []
        assert books.status()["readings"] == before["readings"] + 1
        assert books.hours()["i_rms_a"][-1] == pytest.approx(200)
        # A cable at its ampacity loses an hour for each hour, once it is warm.
        books.live_through(steady_load(6, 330 / 298), at(5))
        warm_h = books.status()["ll_h"]
        books.live_through(steady_load(6, 330 / 298), at(6))
        assert books.status()["ll_h"] == pytest.approx(warm_h + 24, rel=1e-9)


@pytest.mark.parametrize(
    "moment", ["PRAGMA integrity_check", "PRAGMA user_version =", "COMMIT"], ids=str
)
def test_an_upgrade_that_is_killed_leaves_format_1_whole(file, moment):
    before = dump(file)
    command = [sys.executable, "-c", DIE_DURING_THE_UPGRADE, moment, file.parent]
    assert subprocess.run(command).returncode == -signal.SIGKILL
    assert dump(file) == before
    assert file.with_name(ASIDE).exists() == (moment != "PRAGMA integrity_check")
    with opened(file.parent):
        pass
    assert (dump(file)[0], dump(file.with_name(ASIDE))) == (format_version(), before)
    assert not list(file.parent.glob("*unfinished*"))


def test_without_room_for_the_copy_nothing_is_upgraded(config, file):
    before, most = dump(file), file.stat().st_size // 2
    done = subprocess.run(
        [sys.executable, "-m", "cablelife", "audit", "-c", config],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (most, most)),
        capture_output=True,
        text=True,
    )
    assert (done.returncode, "needs room for a copy" in done.stderr) == (1, True), done.stderr
    assert (dump(file), list(file.parent.glob("ledger-*"))) == (before, [])


def test_no_upgrade_happens_under_a_daemon_of_the_old_release(release, broker, file, cli, tmp_path):
    def is_refused(config):
        outcome = cli("status", "-c", config)
        return outcome.status == 1 and "older release is still running" in outcome.err

    if release:
        config = write_live_plant(tmp_path / "live", broker)
        file = tmp_path / "live" / "state" / LEDGER_FILE
        with Daemon(config, env=release):
            assert is_refused(config)
    else:
        config = tmp_path / "plant.toml"
        descriptor = os.open(file.parent, os.O_RDONLY)
        fcntl.flock(descriptor, fcntl.LOCK_EX)  # as that daemon does
        assert is_refused(config)
        os.close(descriptor)
    assert dump(file)[0] == 1
    with sole_daemon(file.parent), opened(file.parent):  # as the new daemon starts
        assert dump(file)[0] == format_version()


def test_a_backup_of_format_1_is_restored_and_stays_as_it_is(release, config, file, cli):
    hours, flags = stored_hours(file), ("-c", config, "--json")
    assert cli("void", "--circuit", "feeder-1", "--trip", "r1", *flags).status == 0
    backup = file.with_name(ASIDE)
    content = backup.read_bytes()
    assert stored_hours(file) != hours
    assert [e["action"] for e in cli("restore", backup, *flags).json["lost"]["entries"]] == ["void"]
    assert (dump(file)[0], stored_hours(file)) == (format_version(), hours)
    assert backup.read_bytes() == content
    if release:  # the way back to the old release
        run_old(release, config.parent, "-m", "cablelife", "restore", backup, *flags)
        assert (dump(file)[0], stored_hours(file)) == (1, hours)


@pytest.mark.parametrize("first", [("recount", "--from", "2026-03-13"), ("replace",), None])
def test_the_ceiling_that_format_1_did_not_store_is_no_changed_parameter(config, cli, first):
    keys = NEW_CABLE | {"commissioned": "2026-03-10T00:00:00Z", "max_current_a": 5000}
    flags = ("--circuit", "feeder-1", "-c", write_plant(config.parent, keys, **SETTINGS), "--json")
    for command in (first or ("out-of-service", "--from", "2026-03-20"), ("recount",)):
        assert cli(*command, *flags).status == 0
    assert not [e for e in cli("audit", *flags).json if "max_current_a" in e["detail"]]
