"""Copies of the ledger: making one, and checking one through."""

import os
import sqlite3
from pathlib import Path

from cablelife.ledger.store.circuits import key_of
from cablelife.ledger.store.database import (
    APPLICATION_ID,
    LEDGER_FILE,
    DamageError,
    Ledger,
    exists,
    format_version,
    opened,
    scratch_ledger,
)
from cablelife.ledger.store.encoding import unpack

_CHECKSUMMED = {
    "circuit": "state",
    "inbox": "rows",
    "reading": "rows",
    "checkpoint": "state",
    "span": "rows",
    "first_count": "record",
}
_OF_A_CIRCUIT = (
    *("rules", "reading", "trip", "edit", "checkpoint", "span"),
    *("first_count", "event", "status", "alarm", "audit", "import", "held_surge", "sensor_span"),
)


def copy_of_circuit(state_dir: Path, circuit_id: str) -> Ledger:
    """A scratch ledger with all that the real one holds about one circuit."""
    copy = scratch_ledger()
    if not exists(state_dir):
        return copy
    with opened(state_dir) as ledger:
        key = key_of(ledger, circuit_id)
        copy.execute("ATTACH ? AS real", (str(state_dir / LEDGER_FILE),))
        copy.execute("BEGIN")
        copy.execute("INSERT INTO circuit SELECT * FROM real.circuit WHERE id = ?", (key,))
        copy.execute("INSERT INTO tally SELECT * FROM real.tally WHERE circuit = ?", (circuit_id,))
        copy.execute("INSERT OR REPLACE INTO meta SELECT * FROM real.meta WHERE key != 'influxdb'")
        for table in _OF_A_CIRCUIT:
            copy.execute(
                f"INSERT INTO {table} SELECT * FROM real.{table} WHERE circuit = ?", (key,)
            )
        copy.execute("COMMIT")
        copy.execute("DETACH real")
    return copy


def copy_to(ledger: Ledger, path: Path) -> None:
    ledger.execute("VACUUM INTO CAST(? AS TEXT)", (os.fsencode(path),))


def untouched(path: Path) -> Ledger:
    """A ledger of any format, to be read without upgrading it or making a file beside it."""
    mode = "mode=ro" if Path(f"{path}-wal").exists() else "mode=ro&immutable=1"
    return sqlite3.connect(f"{path.absolute().as_uri()}?{mode}", factory=Ledger, uri=True)


def size_bytes(ledger: Ledger) -> int:
    return int(ledger.value("PRAGMA page_count") * ledger.value("PRAGMA page_size"))


def require_known_format(copy: Ledger) -> None:
    if copy.value("PRAGMA application_id") != APPLICATION_ID:
        raise DamageError("it is not a cablelife ledger")
    if (version := copy.value("PRAGMA user_version")) > format_version():
        raise DamageError(f"it has format {version}; install the newer release")


def read_through(ledger: Ledger) -> None:
    """Checks every page and every checksum. Raises DamageError at the first fault."""
    verdict = ledger.value("PRAGMA integrity_check(1)")
    if verdict != "ok":
        raise DamageError(" ".join(verdict.split()))
    for table, column in _CHECKSUMMED.items():
        for (blob,) in ledger.execute(f"SELECT {column} FROM {table} WHERE {column} IS NOT NULL"):
            try:
                unpack(blob)
            except DamageError as error:
                raise DamageError(f'{error} in the table "{table}"') from None
