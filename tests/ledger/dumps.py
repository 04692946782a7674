"""Ledgers made from the dumps of released formats."""

import sqlite3
from contextlib import closing

from cablelife.ledger.store.database import LEDGER_FILE


def state_dir_of(dump, folder):
    (folder / "state").mkdir()
    with closing(sqlite3.connect(folder / "state" / LEDGER_FILE)) as ledger:
        ledger.executescript(dump.read_text("utf-8"))
    return folder / "state"


def ask(state_dir, query):
    with closing(sqlite3.connect(state_dir / LEDGER_FILE)) as ledger:
        return ledger.execute(query).fetchall()
