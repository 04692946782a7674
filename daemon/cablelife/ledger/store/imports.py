"""The imports whose readings and trips the ledger holds."""

import json
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from cablelife.counter.readings import Quantity
from cablelife.ledger.store.database import Ledger
from cablelife.ledger.store.encoding import to_json


class Superseded(NamedTuple):
    """A stretch in which an import takes the place of one quantity's readings."""

    quantity: Quantity
    start_us: int
    end_us: int


class StoredImport(NamedTuple):
    """A row of the `import` table, which explains the fields."""

    id: int
    entry: int
    batch: int
    first_us: int
    end_us: int
    base_us: int
    rejected: Mapping[str, int]
    replaces: Sequence[Superseded]


def begin(ledger: Ledger, circuit: int) -> int:
    """Gives the origin under which readings can be stored, unseen until `complete`."""
    origin = ledger.execute("INSERT INTO import (circuit) VALUES (?)", (circuit,)).lastrowid
    assert origin is not None
    return origin


def complete(ledger: Ledger, done: StoredImport) -> None:
    ledger.execute(
        "UPDATE import SET (entry, batch, first_us, end_us, base_us, rejected, replaces) = "
        "(:entry, :batch, :first_us, :end_us, :base_us, :rejected, :replaces) WHERE id = :id",
        done._asdict() | {"rejected": to_json(done.rejected), "replaces": to_json(done.replaces)},
    )


def imports_of(ledger: Ledger, circuit: int) -> dict[int, StoredImport]:
    """Those that stand, by their entries."""
    rows = ledger.execute(
        f"SELECT {', '.join(StoredImport._fields)} FROM import WHERE circuit = ? AND entry",
        (circuit,),
    )
    found = []
    for *numbers, rejected, replaces in rows:
        found.append(StoredImport._make((*numbers, json.loads(rejected), _periods(replaces))))
    return {done.entry: done for done in found}


def superseded_by(ledger: Ledger, entry: int) -> list[Superseded]:
    return _periods(ledger.value("SELECT replaces FROM import WHERE entry = ?", entry))


def same_command(ledger: Ledger, entry: int) -> dict[str, int]:
    """The standing entries that the same command made as this one, by their circuits' ids.

    A command's first entry still finds the others once it has been undone itself.
    """
    return dict(
        ledger.execute(
            "SELECT name, entry FROM import JOIN circuit ON circuit.id = import.circuit "
            "WHERE batch = coalesce((SELECT batch FROM import WHERE entry = :n), :n) ORDER BY 2",
            {"n": entry},
        )
    )


def base_us(ledger: Ledger, circuit: int, counted_us: int) -> int:
    """How far a count that stands at `counted_us` would have come without any of its imports."""
    query = "SELECT max(end_us), max(base_us) FROM import WHERE circuit = ? AND entry"
    end_us, earlier_us = ledger.execute(query, (circuit,)).fetchone()
    return counted_us if counted_us > (end_us or 0) else earlier_us or 0


def raise_bases(ledger: Ledger, circuit: int, base_us: int) -> None:
    update = "UPDATE import SET base_us = max(base_us, ?) WHERE circuit = ?"
    ledger.execute(update, (base_us, circuit))


def remove(ledger: Ledger, circuit: int, origin: int) -> None:
    """Deletes an import with its readings and trips."""
    ledger.execute("DELETE FROM reading WHERE circuit = ? AND origin = ?", (circuit, origin))
    ledger.execute("DELETE FROM trip WHERE circuit = ? AND import = ?", (circuit, origin))
    ledger.execute("DELETE FROM import WHERE id = ?", (origin,))


def unfinished(ledger: Ledger) -> list[tuple[int, int]]:
    """The circuit and the origin of each import that was begun, and not completed."""
    return ledger.execute("SELECT circuit, id FROM import WHERE entry IS NULL").fetchall()


def _periods(text: str) -> list[Superseded]:
    return [Superseded(Quantity(quantity), *times_us) for quantity, *times_us in json.loads(text)]
