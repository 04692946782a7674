"""Copying counts from one ledger into another, with all that belongs to them, and removing them."""

import json
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path

from cablelife.ledger.store import circuit_ids
from cablelife.ledger.store.circuits import circuit_names
from cablelife.ledger.store.database import LEDGER_FILE, Ledger
from cablelife.ledger.store.series_moves import SeriesMove

DISPLACED_RULES = "displaced_rules/"
"""In `meta`, followed by a circuit's key, a slash and the time of a replacement."""

_BY_ID = (*circuit_ids.BY_ID, "doubted_topic")
_NAMES = "(SELECT value FROM json_each(:names))"

# Row numbers that other rows refer to are shifted past those that the ledger has given out.
# A 0 in them means "none". Every other table numbers its rows anew, in their order.
_SHIFTED = {
    "circuit": {"id": "id + :circuit"},
    "audit": {"id": "id + :audit"},
    "import": {"id": "id + :import", "entry": "entry + :audit", "batch": "batch + :audit"},
    "reading": {"origin": "iif(origin, origin + :import, 0)"},
    "trip": {"id": "id + :trip", "import": "iif(import, import + :import, 0)"},
    "edit": {
        "id": "id + :audit",
        "origin": "iif(origin, origin + :audit, origin)",
        "value": "value + iif(kind = 'add_trip', :trip, iif(kind = 'out_of_service', :audit, 0))",
    },
}


@contextmanager
def reading_from(ledger: Ledger, state_dir: Path) -> Iterator[None]:
    """Lets `copy_in` read another ledger. It must begin outside a transaction."""
    ledger.execute("ATTACH ? AS other", (str(state_dir / LEDGER_FILE),))
    try:
        yield
    finally:
        ledger.execute("DETACH other")


def copy_in(ledger: Ledger, names: Collection[str]) -> int:
    """Copies those circuits' counts. Gives how much higher their audit entries' numbers are now."""
    shifts = {
        table: ledger.value(f"SELECT coalesce(max(id), 0) FROM main.{table}")
        for table in ("circuit", "audit", "import", "trip")
    }
    arguments = shifts | {"names": json.dumps(list(names))}
    for table, columns, rows in _tables(ledger, "other"):
        own = {"id": "NULL", "circuit": "circuit" if table in _BY_ID else "circuit + :circuit"}
        own |= _SHIFTED.get(table, {})
        values = ", ".join(own.get(column, column) for column in columns)
        order = " ORDER BY id" * ("id" in columns)
        if table == "tally":  # a younger count of the same circuit may have some
            order = " ON CONFLICT DO UPDATE SET count = count + excluded.count"
        ledger.execute(
            f"INSERT INTO main.{table} ({', '.join(columns)}) "
            f"SELECT {values} FROM other.{table} WHERE {rows}{order}",
            arguments,
        )
    for _, circuit, time_us, value in _displaced_rules(ledger, "other", names):
        ledger.set_meta(f"{DISPLACED_RULES}{circuit + shifts['circuit']}/{time_us}", value)
    ledger.executemany(
        "INSERT OR IGNORE INTO main.source_memory VALUES (?, ?)", _memory(ledger, "other", names)
    )
    ledger.executemany(
        "INSERT INTO main.series_move VALUES (NULL, ?, ?, ?, ?)",
        (move[1:] for move in _series_moves(ledger, "other", names)),
    )
    # A ledger with counts of its own must not take the other's word that InfluxDB has them.
    ledger.execute(
        "INSERT OR IGNORE INTO main.meta SELECT * FROM other.meta "
        "WHERE key = 'clock' OR (key IN ('influxdb', 'influxdb_mark') AND NOT :circuit)",
        arguments,
    )
    return int(shifts["audit"])


def remove(ledger: Ledger, names: Collection[str]) -> None:
    """Leaves nothing of those circuits, so that no output of this ledger touches theirs again."""
    for key, *_ in _displaced_rules(ledger, "main", names):
        ledger.drop_meta(key)
    keys = [(key,) for key, _ in _memory(ledger, "main", names)]
    ledger.executemany("DELETE FROM source_memory WHERE key = ?", keys)
    pending = [(move.id,) for move in _series_moves(ledger, "main", names)]
    ledger.executemany("DELETE FROM series_move WHERE id = ?", pending)
    for circuit, name in circuit_names(ledger).items():
        if name in names:  # the next new count may get its key
            circuit_ids.set_former_id(ledger, circuit, None)
    for table, _, rows in _tables(ledger, "main"):
        ledger.execute(f"DELETE FROM {table} WHERE {rows}", {"names": json.dumps(list(names))})


def birthmarks(ledger: Ledger, key: int) -> set[int]:
    """Instants that a count shares with its copies, and with no other count."""
    watched_us = ledger.value("SELECT watched_us FROM circuit WHERE id = ?", key)
    first_us = ledger.value("SELECT min(time_us) FROM audit WHERE circuit = ?", key)
    return {watched_us, first_us} - {None}


def _tables(ledger: Ledger, schema: str) -> list[tuple[str, list[str], str]]:
    """Each table with rows of circuits, its columns, and the condition for those of :names.

    The table of circuits comes last, since the other conditions read it.
    """
    keys = f"(SELECT id FROM {schema}.circuit WHERE name IN {_NAMES})"
    query = "SELECT name FROM main.sqlite_master WHERE type = 'table' ORDER BY name = 'circuit'"
    found = []
    for (table,) in ledger.execute(query).fetchall():
        columns = [row[1] for row in ledger.execute(f"PRAGMA main.table_info({table})")]
        if table == "circuit":
            found.append((table, columns, f"name IN {_NAMES}"))
        elif "circuit" in columns:
            found.append((table, columns, f"circuit IN {_NAMES if table in _BY_ID else keys}"))
    return found


def _displaced_rules(
    ledger: Ledger, schema: str, names: Collection[str]
) -> list[tuple[str, int, str, str]]:
    """Each entry's key, the circuit's key and the time in that, and its value."""
    ids = dict(ledger.execute(f"SELECT id, name FROM {schema}.circuit"))
    query = f"SELECT key, value FROM {schema}.meta WHERE key GLOB '{DISPLACED_RULES}*'"
    found = []
    for key, value in ledger.execute(query).fetchall():
        _, circuit, time_us = key.split("/")
        if ids.get(int(circuit)) in names:
            found.append((key, int(circuit), time_us, value))
    return found


def _series_moves(ledger: Ledger, schema: str, names: Collection[str]) -> list[SeriesMove]:
    """What InfluxDB has still to follow of those counts' renames, traced back through their ids."""
    ids, found = set(names), []
    for row in ledger.execute(f"SELECT * FROM {schema}.series_move ORDER BY id DESC").fetchall():
        move = SeriesMove(*row)
        if move.new in ids:
            ids.add(move.old)
        elif move.new is not None:
            ids.discard(move.old)  # it was another count's then
        if move.old in ids:
            found.append(move)
    return found[::-1]


def _memory(ledger: Ledger, schema: str, names: Collection[str]) -> list[tuple[str, str]]:
    rows = ledger.execute(f"SELECT key, value FROM {schema}.source_memory").fetchall()
    return [(key, value) for key, value in rows if circuit_ids.owner_of_memory(key) in names]
