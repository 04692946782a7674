"""The dumps of released formats, and ledgers made from them."""

import sqlite3
import tempfile
from contextlib import closing
from pathlib import Path
from unittest.mock import patch

from cablelife.ledger.store.database import APPLICATION_ID, LEDGER_FILE, format_version
from tests.ledger.books import Books


def write_dump(dump, version, settings, fill):
    assert format_version() == version, f"only a release of format {version} can make its dump"
    with (
        tempfile.TemporaryDirectory() as folder,
        patch.dict("os.environ", SUDO_USER="operator"),
        Books(Path(folder), settings) as books,
    ):
        fill(books)
        lines = [f"PRAGMA application_id = {APPLICATION_ID};", f"PRAGMA user_version = {version};"]
        dump.write_text("\n".join([*lines, *books.dump(), ""]), encoding="utf-8")


def state_dir_of(dump, folder):
    (folder / "state").mkdir()
    with closing(sqlite3.connect(folder / "state" / LEDGER_FILE)) as ledger:
        ledger.executescript(dump.read_text("utf-8"))
    return folder / "state"


def ask(state_dir, query):
    with closing(sqlite3.connect(state_dir / LEDGER_FILE)) as ledger:
        return ledger.execute(query).fetchall()
