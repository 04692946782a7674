"""The audit log, and the operators' statements that it numbers."""

import getpass
import os
import sqlite3
from contextlib import suppress
from typing import Any, Literal, NamedTuple

from cablelife.ledger.store.database import Ledger
from cablelife.times import format_time, now_us

EditKind = Literal[
    "void_currents",
    "void_ambient",
    "void_temperature",
    "void_trip",
    "confirm_trip",
    "confirm_currents",
    "add_trip",
    "out_of_service",
    "replace",
    "inspection",
    "rescale",
    "supersede",
]


class Edit(NamedTuple):
    kind: EditKind
    start_us: int
    end_us: int
    trip_id: str | None = None
    value: float | None = None
    """An inspection's condition index, the row of an added trip, or a rescale's factor."""
    origin: int | None = None
    """The one origin that a rescale is for: an import's entry, or 0 for live readings."""


def audit(
    ledger: Ledger, circuit: int | None, action: str, detail: str, note: str = "", user: str = ""
) -> int:
    """Writes an entry into the audit log. Returns its number."""
    entry = ledger.execute(
        "INSERT INTO audit (time_us, circuit, user, action, detail, note) VALUES (?,?,?,?,?,?)",
        (now_us(), circuit, user or login_name(), action, _storable(detail), _storable(note)),
    ).lastrowid
    assert entry is not None
    return entry


def edits_of(ledger: Ledger, circuit: int) -> list[Edit]:
    return list(numbered_edits(ledger, circuit).values())


def add_edit(ledger: Ledger, circuit: int, number: int, edit: Edit) -> None:
    """Puts a statement in force, under the number of its audit entry."""
    ledger.execute("INSERT INTO edit VALUES (?, ?, ?, ?, ?, ?, ?, ?)", (number, circuit, *edit))


def remove_edit(ledger: Ledger, number: int) -> None:
    ledger.execute("DELETE FROM edit WHERE id = ?", (number,))


def entry_time_us(ledger: Ledger, number: int) -> int:
    return int(ledger.value("SELECT time_us FROM audit WHERE id = ?", number))


def periods(edits: list[Edit], kind: EditKind) -> list[tuple[int, int]]:
    return [(edit.start_us, edit.end_us) for edit in edits if edit.kind == kind]


def numbered_edits(ledger: Ledger, circuit: int) -> dict[int, Edit]:
    """The statements in force, by the number of their audit entry."""
    rows = ledger.execute(
        "SELECT id, kind, start_us, end_us, trip_id, value, origin FROM edit "
        "WHERE circuit = ? ORDER BY id",
        (circuit,),
    )
    return {number: Edit(*fields) for number, *fields in rows}


def note_if_possible(ledger: Ledger, action: str, detail: str, note: str) -> None:
    """Logs work that only reads, and which must succeed on a full or read-only disk too."""
    with suppress(sqlite3.OperationalError), ledger.writing():
        audit(ledger, None, action, detail, note)


def entries_in(
    ledger: Ledger, circuit_id: str | None = None, most: int = -1, number: int | None = None
) -> list[dict[str, Any]]:
    """The `most` latest entries, oldest first. Those on the whole ledger go with every circuit."""
    rows = ledger.execute(
        "SELECT a.id, a.time_us, c.name, user, action, detail, note, coalesce(e.id, i.id) "
        "FROM audit a LEFT JOIN circuit c ON c.id = a.circuit LEFT JOIN edit e ON e.id = a.id "
        "LEFT JOIN import i ON i.entry = a.id "
        "WHERE coalesce(c.name = ?, TRUE) AND coalesce(a.id = ?, TRUE) ORDER BY a.id DESC LIMIT ?",
        (circuit_id, number, most),
    ).fetchall()
    names = ("circuit", "user", "action", "detail", "note")
    return [
        {
            "entry": entry,
            "time": format_time(time_us),
            **dict(zip(names, texts, strict=True)),
            "can_undo": bool(in_force),
        }
        for entry, time_us, *texts, in_force in reversed(rows)
    ]


def _storable(text: str) -> str:
    """A file name or an argument may hold bytes that are not UTF-8."""
    return text.encode(errors="backslashreplace").decode()


def login_name() -> str:
    try:
        return os.environ.get("SUDO_USER") or getpass.getuser()
    except (KeyError, OSError):
        return f"uid {os.getuid()}"
