"""Putting a copy of a ledger aside before it is upgraded, so that there is a way back."""

import os
import sqlite3
from contextlib import closing
from itertools import zip_longest
from pathlib import Path


def copy_name(version: int) -> str:
    return f"ledger-format-{version}.sqlite"


def put_aside(path: Path, version: int) -> Path:
    """Copies the ledger, which the caller keeps from changing. Returns the copy.

    The copy gets its name only when it is on the disk and has been compared with the ledger.
    """
    target = path.with_name(copy_name(version))
    draft = target.with_suffix(".unfinished")
    try:
        _discard(draft)  # of an upgrade that was killed
        with closing(sqlite3.connect(path)) as ledger:
            ledger.execute("VACUUM INTO CAST(? AS TEXT)", (os.fsencode(draft),))
            with closing(sqlite3.connect(draft)) as copy:
                _require_equal(ledger, copy)
        owner = path.stat()
        draft.chmod(owner.st_mode)
        if os.geteuid() == 0:
            os.chown(draft, owner.st_uid, owner.st_gid)
        _sync(draft)
        draft.replace(target)
        _sync(path.parent)
    finally:
        _discard(draft)
    return target


def _require_equal(ledger: sqlite3.Connection, copy: sqlite3.Connection) -> None:
    tables = "SELECT name FROM sqlite_master WHERE type = 'table' AND name NOT LIKE 'sqlite%'"
    queries = [f'SELECT * FROM "{name}" NOT INDEXED' for (name,) in ledger.execute(tables)]
    if copy.execute("PRAGMA integrity_check(1)").fetchone() != ("ok",) or any(
        row != copied
        for query in queries
        for row, copied in zip_longest(ledger.execute(query), copy.execute(query))
    ):
        raise sqlite3.OperationalError("the copy differs from the ledger")


def _discard(draft: Path) -> None:
    for name in (draft.name, f"{draft.name}-journal"):
        draft.with_name(name).unlink(missing_ok=True)


def _sync(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
