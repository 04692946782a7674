"""Storing what arrives in as few pages as can be, so that it may be acknowledged.

Readings go into one row for the whole batch, and wait in memory until their circuit is counted.
The rows are read back only after a crash. Filing a reading twice changes nothing.
"""

import json
import struct
from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from cablelife.ledger.store.batch import Batch
from cablelife.ledger.store.database import Ledger
from cablelife.ledger.store.encoding import pack, unpack
from cablelife.ledger.store.trips import file_trip, is_repeat
from cablelife.text import printable
from cablelife.times import SECOND, format_time

REJECTIONS_KEPT = 1000
_SHOWN_CHARACTERS = 300
_HEADER = struct.Struct("<II")  # circuit, bytes of readings


def store(ledger: Ledger, keys: Mapping[str, int], batch: Batch, now_us: int) -> None:
    """Stores all that a batch brought, within the caller's transaction."""
    if batch.readings:
        parts: list[bytes | bytearray] = []
        for name, rows in batch.readings.items():
            parts += (_HEADER.pack(keys[name], len(rows)), rows)
        ledger.execute("INSERT INTO inbox (rows) VALUES (?)", (pack(b"".join(parts)),))
    for message in batch.trips:
        if not is_repeat(ledger, keys[message.circuit], message):
            file_trip(ledger, keys[message.circuit], message.trip, message.fingerprint)
    if batch.memory:
        ledger.executemany(
            "INSERT OR REPLACE INTO source_memory VALUES (?,?)", batch.memory.items()
        )
    if batch.tallies:
        tally(ledger, batch.tallies, rejected=False)
    if batch.rejections:
        tally(ledger, Counter((r.circuit or "", r.reason) for r in batch.rejections), rejected=True)
        ledger.executemany(
            "INSERT INTO rejection VALUES (NULL, ?, ?, ?, ?, ?, ?)",
            (
                (now_us, r.circuit, r.reason, _shown(r.detail), _shown(r.topic), _shown(r.payload))
                for r in batch.rejections[-REJECTIONS_KEPT:]
            ),
        )
        ledger.execute(
            "DELETE FROM rejection WHERE id <= (SELECT max(id) FROM rejection) - ?",
            (REJECTIONS_KEPT,),
        )


def tally(ledger: Ledger, counts: Mapping[tuple[str, str], int], rejected: bool) -> None:
    ledger.executemany(
        "INSERT INTO tally VALUES (?, ?, ?, ?) "
        "ON CONFLICT DO UPDATE SET count = count + excluded.count",
        ((circuit, rejected, name, count) for (circuit, name), count in counts.items()),
    )


def untally(ledger: Ledger, circuit_id: str, rejected: Mapping[str, int]) -> None:
    """Takes counts of rejections back."""
    tally(ledger, {(circuit_id, why): -count for why, count in rejected.items()}, rejected=True)
    ledger.execute("DELETE FROM tally WHERE circuit = ? AND count <= 0", (circuit_id,))


def source_memory(ledger: Ledger) -> dict[str, str]:
    return dict(ledger.execute("SELECT key, value FROM source_memory"))


class ClockNote(NamedTuple):
    """A source's times are over 5 min from their arrivals. It is renewed about once a minute."""

    offset_us: int
    """Negative when the source is behind."""
    heard_us: int
    """When such a message last arrived."""
    steady: bool
    """The clock is off. Otherwise the messages may be a backlog."""


CLOCK_NOTE = "clock"
"""In the source memory, the key of a ClockNote is the JSON of [circuit's id, topic, this]."""


def clock_notes(ledger: Ledger, circuit_id: str) -> dict[str, ClockNote]:
    """Of a circuit's sources, by topic."""
    start = json.dumps([circuit_id])[:-1]
    rows = ledger.execute(
        # With LIKE and a parameter, SQLite would prepare the statement anew for each call.
        "SELECT key, value FROM source_memory WHERE key > ? AND key < ? AND instr(key, ?) "
        "AND value != 'null'",
        (f"{start},", f"{start}-", f', "{CLOCK_NOTE}"]'),
    )
    found = ((json.loads(key), value) for key, value in rows)
    return {
        key[1]: ClockNote(*json.loads(value)) for key, value in found if key[2:] == [CLOCK_NOTE]
    }


def clock_offsets(ledger: Ledger, circuit_id: str) -> dict[str, float]:
    """The seconds by which each source's clock is steadily off, by topic; negative is behind.

    An entry goes when its source sends a right time, takes `time = "arrival"` or is removed.
    """
    notes = clock_notes(ledger, circuit_id)
    return {topic: note.offset_us / SECOND for topic, note in notes.items() if note.steady}


def unfiled(ledger: Ledger) -> Iterator[tuple[int, bytes]]:
    """Each circuit's key and readings, as they were stored."""
    for (blob,) in ledger.execute("SELECT rows FROM inbox"):
        content, offset = unpack(blob), 0
        while offset < len(content):
            circuit, size = _HEADER.unpack_from(content, offset)
            offset += _HEADER.size + size
            yield circuit, content[offset - size : offset]


def last_entry(ledger: Ledger) -> int:
    return int(ledger.value("SELECT max(id) FROM inbox") or 0)


def clear(ledger: Ledger, last: int) -> None:
    ledger.execute("DELETE FROM inbox WHERE id <= ?", (last,))


def rejections_in(
    ledger: Ledger, circuit_id: str | None = None, most: int = -1
) -> list[dict[str, Any]]:
    """The `most` latest rejected messages, oldest first."""
    names = ("circuit", "reason", "detail", "topic", "payload")
    rows = ledger.execute(
        f"SELECT time_us, {', '.join(names)} FROM rejection "
        "WHERE :circuit IS NULL OR circuit = :circuit ORDER BY id DESC LIMIT :most",
        {"circuit": circuit_id, "most": most},
    ).fetchall()
    return [
        {"time": format_time(time_us), **dict(zip(names, texts, strict=True))}
        for time_us, *texts in reversed(rows)
    ]


def rejections_by_reason(ledger: Ledger) -> dict[str, int]:
    """How many values were ever rejected for each reason, of all circuits."""
    return dict(ledger.execute("SELECT name, sum(count) FROM tally WHERE rejected GROUP BY name"))


def rejections_of(ledger: Ledger, circuit_id: str) -> dict[str, int]:
    """The same, of one circuit."""
    query = "SELECT name, count FROM tally WHERE circuit = ? AND rejected"
    return dict(ledger.execute(query, (circuit_id,)))


def _shown(text: str | bytes) -> str:
    start = text[:_SHOWN_CHARACTERS]
    return printable(start if isinstance(start, str) else start.decode(errors="backslashreplace"))
