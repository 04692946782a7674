"""Opening the ledger: its format, its migrations, and the refusal of a damaged one."""

import logging
import shutil
import sqlite3
import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib.resources import files
from pathlib import Path
from typing import Any

from cablelife.errors import RunError
from cablelife.ledger.store.lock import InUseError, no_other_daemon
from cablelife.ledger.store.old_format import put_aside

log = logging.getLogger(__name__)

LEDGER_FILE = "ledger.sqlite"
MARKER_FILE = "ledger.id"
"""Shows that a ledger once was here, so that a lost or emptied one is not taken for a new one."""

APPLICATION_ID = 0x43424C46
MIGRATIONS: list[Callable[["Ledger"], None]] = [lambda ledger: _run(ledger, "format_2.sql")]
"""Item n takes format n + 1 to format n + 2. All that are due run in one transaction."""

_LOCK_WAIT_S = 60.0
_OTHER_UPGRADE_S = 1.0
_QUICK_CHECK_BYTES = 256 * 2**20


class DamageError(sqlite3.DatabaseError):
    """Content that SQLite can read, but that is not what was written."""


class Ledger(sqlite3.Connection):
    scratch = False
    in_snapshot = False
    """Then nothing may be written, as a newer commit would make that fail."""

    @contextmanager
    def writing(self) -> Iterator[None]:
        """One transaction, or a part of the one that is open."""
        if self.in_transaction:
            yield
            return
        self._begin()
        try:
            yield
            self.execute("COMMIT")
        finally:
            if self.in_transaction:
                self.execute("ROLLBACK")

    @contextmanager
    def rehearsal(self) -> Iterator[None]:
        """A transaction that is never committed."""
        self._begin()
        try:
            yield
        finally:
            if self.in_transaction:
                self.execute("ROLLBACK")

    @contextmanager
    def snapshot(self) -> Iterator[None]:
        """Several reads that see the same moment. It blocks no writer."""
        self.execute("BEGIN")
        self.in_snapshot = True
        try:
            yield
        finally:
            self.in_snapshot = False
            if self.in_transaction:
                self.execute("ROLLBACK")

    def value(self, query: str, *arguments: object) -> Any:
        """The first column of the first row, or None."""
        row = self.execute(query, arguments).fetchone()
        return None if row is None else row[0]

    def meta(self, key: str) -> str | None:
        value: str | None = self.value("SELECT value FROM meta WHERE key = ?", key)
        return value

    def set_meta(self, key: str, value: object) -> None:
        self.execute("INSERT OR REPLACE INTO meta VALUES (?, ?)", (key, str(value)))

    def drop_meta(self, key: str) -> None:
        self.execute("DELETE FROM meta WHERE key = ?", (key,))

    def verify(self) -> None:
        verdict = self.value("PRAGMA quick_check(1)")
        if verdict != "ok":
            raise DamageError(" ".join(verdict.split()))

    def _begin(self) -> None:
        # SQLite's own wait backs off to 100 ms, and would miss the gaps that a long job leaves.
        deadline = time.monotonic() + _LOCK_WAIT_S
        while True:
            try:
                self.execute("BEGIN IMMEDIATE")
                return
            except sqlite3.OperationalError as error:
                busy = error.sqlite_errorcode & 0xFF == sqlite3.SQLITE_BUSY
                if not busy or time.monotonic() > deadline:
                    raise


def format_version() -> int:
    return 1 + len(MIGRATIONS)


def exists(state_dir: Path) -> bool:
    try:
        return (state_dir / LEDGER_FILE).exists() or (state_dir / MARKER_FILE).exists()
    except OSError as error:
        raise RunError(f"state_dir: cannot use {state_dir}: {error.strerror}") from None


@contextmanager
def opened(
    state_dir: Path, *, create: bool = False, check: bool = False, is_copy: bool = False
) -> Iterator[Ledger]:
    """The ledger, with SQLite's errors turned into messages. `check` reads a small one through.

    One of an older format is put aside and upgraded; with `is_copy`, it is only upgraded.
    """
    path = state_dir / LEDGER_FILE
    try:
        ledger = _open(path, create, is_copy)
        try:
            if check and path.stat().st_size < _QUICK_CHECK_BYTES:
                ledger.verify()
            yield ledger
        finally:
            ledger.close()
    except sqlite3.DatabaseError as error:
        if is_damage(error):
            raise RunError(
                f"{path}: the ledger is damaged ({error}). It is left as it is, and counting will "
                'not start again from zero. Put a backup in place with "cablelife restore FILE".'
            ) from None
        if isinstance(error, sqlite3.OperationalError):
            raise RunError(f"{path}: {error}") from None
        raise


def is_damage(error: sqlite3.Error) -> bool:
    code = getattr(error, "sqlite_errorcode", 0) & 0xFF
    return (
        isinstance(error, DamageError)
        or code in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB)
        or str(error).startswith(("no such table", "no such column"))
    )


def scratch_ledger() -> Ledger:
    """An empty ledger that spills to a temporary file and vanishes when closed."""
    ledger = sqlite3.connect("", isolation_level=None, factory=Ledger, uri=True)
    ledger.scratch = True
    ledger.execute("PRAGMA page_size = 32768")
    ledger.execute("PRAGMA cache_size = -16384")
    ledger.execute("PRAGMA secure_delete = OFF")
    _create(ledger)
    return ledger


@contextmanager
def discarding(scratch: Ledger) -> Iterator[Ledger]:
    """Closes a scratch ledger afterwards, and says so if its temporary file had no room."""
    try:
        yield scratch
    except sqlite3.OperationalError as error:
        if error.sqlite_errorcode & 0xFF not in (sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR):
            raise
        raise RunError(
            f"a temporary file could not be written ({error}). Make room in /var/tmp, or set "
            "TMPDIR to a folder on a disk that has some. Nothing was changed."
        ) from None
    finally:
        scratch.close()


def _open(path: Path, create: bool, is_copy: bool) -> Ledger:
    marker = path.with_name(MARKER_FILE)
    try:
        if not path.exists() or not path.stat().st_size:
            if marker.exists():
                raise DamageError(f"the file is missing or empty, but {MARKER_FILE} is there")
            if not create:
                raise RunError(f'{path}: there is no ledger yet; "cablelife run" starts one')
            path.parent.mkdir(parents=True, exist_ok=True)
        ledger = sqlite3.connect(path, timeout=_LOCK_WAIT_S, isolation_level=None, factory=Ledger)
        try:
            _prepare(ledger, path, known=marker.exists(), is_copy=is_copy)
            if create and not marker.exists():
                marker.write_text(f"{ledger.meta('id')}\n")
        except BaseException:
            ledger.close()
            raise
    except OSError as error:
        raise RunError(f"{error.filename or path}: {error.strerror}") from None
    return ledger


def _prepare(ledger: Ledger, path: Path, known: bool, is_copy: bool) -> None:
    if not known and not ledger.value("SELECT count(*) FROM sqlite_master"):
        ledger.execute("PRAGMA journal_mode = WAL")
        _create(ledger)
    if ledger.value("PRAGMA application_id") != APPLICATION_ID:
        raise DamageError("it is not a cablelife ledger")
    version = ledger.value("PRAGMA user_version")
    if version > format_version():
        raise RunError(
            f"{path}: the ledger has format {version}, and this cablelife reads up to "
            f"{format_version()}; install the newer release"
        )
    ledger.execute("PRAGMA journal_mode = WAL")
    ledger.execute("PRAGMA synchronous = FULL")  # an acknowledged message must survive a power cut
    # Each checkpoint writes the busy pages once more, so they are rarer than SQLite's default.
    ledger.execute("PRAGMA wal_autocheckpoint = 4000")
    ledger.execute("PRAGMA journal_size_limit = 67108864")
    ledger.execute("PRAGMA secure_delete = OFF")
    if version < format_version():
        _upgrade_when_alone(ledger, path, is_copy)
    ledger.execute("PRAGMA busy_timeout = 20")


def _upgrade_when_alone(ledger: Ledger, path: Path, is_copy: bool) -> None:
    """A daemon of the old release would go on writing the old format into the new one."""
    deadline_s = time.monotonic() + _OTHER_UPGRADE_S
    while True:
        try:
            with no_other_daemon(path.parent):
                return _upgrade(ledger, path, is_copy)
        except InUseError:
            with ledger.writing():  # waits for a process of this release that is upgrading it
                version = ledger.value("PRAGMA user_version")
        if version == format_version():
            return None
        if time.monotonic() > deadline_s:
            raise RunError(
                f"{path}: a daemon of an older release is still running on this ledger, which has "
                f"format {version}. Stop it, and this release will upgrade the ledger to format "
                f"{format_version()}. Nothing was changed."
            )
        time.sleep(0.05)


def _upgrade(ledger: Ledger, path: Path, is_copy: bool) -> None:
    version = ledger.value("PRAGMA user_version")
    try:
        with ledger.writing():
            if (version := ledger.value("PRAGMA user_version")) == format_version():
                return  # another process was quicker
            aside = None if is_copy else put_aside(path, version)
            for migrate in MIGRATIONS[version - 1 :]:
                migrate(ledger)
            ledger.execute(f"PRAGMA user_version = {format_version()}")
    except (sqlite3.OperationalError, OSError) as error:
        if isinstance(error, sqlite3.Error) and is_damage(error):
            raise
        raise RunError(
            f"{path}: the ledger could not be upgraded ({error}), and still has format {version}. "
            f"The upgrade needs room for a copy of it, {path.stat().st_size / 1e6:,.1f} MB, and "
            f"{shutil.disk_usage(path.parent).free / 1e6:,.1f} MB are free in {path.parent}."
        ) from None
    if aside:
        log.warning(
            "upgraded the ledger to format %d; a copy of it as it was is in %s",
            *(format_version(), aside),
        )


def _create(ledger: Ledger) -> None:
    """Format 1, then every migration: a new ledger is then the same as an upgraded one."""
    with ledger.writing():
        if ledger.value("SELECT count(*) FROM sqlite_master"):
            return  # another process was quicker
        _run(ledger, "schema.sql")
        _run(ledger, "alarms.sql")
        for migrate in MIGRATIONS:
            migrate(ledger)
        ledger.execute(f"PRAGMA application_id = {APPLICATION_ID}")
        ledger.execute(f"PRAGMA user_version = {format_version()}")
        ledger.set_meta("id", uuid.uuid4().hex[:12])


def _run(ledger: Ledger, name: str) -> None:
    """Runs a file of statements within the open transaction, which `executescript` would end."""
    statement = ""
    for line in (files("cablelife.ledger.store") / name).read_text("utf-8").splitlines(True):
        statement += line
        if sqlite3.complete_statement(statement):
            ledger.execute(statement)
            statement = ""
