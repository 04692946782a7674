"""Giving a count another id, and making one count of two."""

import json

from cablelife.ledger.store import alarms as alarm_store
from cablelife.ledger.store import doubted_topics, inbox, status_records
from cablelife.ledger.store.database import Ledger

BY_ID = ("tally", "rejection", "notification")
"""The tables that name a circuit by its id. Each other one with such a column has its key."""
INPUTS = (
    *("reading", "first_count", "trip", "edit", "import", "audit"),
    *("alarm_change", "alarm_event", "alarm_memory"),
)
"""What a count takes over from one that joins it."""
RESULTS = (
    *("rules", "checkpoint", "span", "event", "status", "alarm", "outbox"),
    *("held_surge", "sensor_span"),
)
"""What the count that joins leaves behind."""

_FORMER_ID = "former_id/"


def doubt_topics(ledger: Ledger, key: int, circuit_id: str) -> None:
    """Has the topics of that count's alarms and state put right under an id."""
    doubted_topics.add(ledger, circuit_id, _alarm_names(ledger, key))


def change_id(ledger: Ledger, key: int, old: str, new: str, new_is_later: bool = False) -> None:
    """Its status and its alarms are stored anew, so that the outputs send them."""
    doubt_topics(ledger, key, old)
    _move_by_id(ledger, old, new, new_is_later)
    ledger.execute("UPDATE circuit SET name = ? WHERE id = ?", (new, key))
    if status := status_records.bare(ledger, key):
        counted_us = ledger.value("SELECT counted_us FROM circuit WHERE id = ?", key)
        status_records.save(ledger, key, {**status, "circuit": new}, counted_us)
    for name in _alarm_names(ledger, key):
        to_reword = alarm_store.load(ledger, key, name)._replace(worded_us=0)
        alarm_store.save(ledger, key, name, to_reword, None, 0)


def _move_by_id(ledger: Ledger, old: str, new: str, new_is_later: bool) -> None:
    """Moves what is kept under a circuit's id. Of two memories of a source, the later stands."""
    tallies = ledger.execute("SELECT rejected, name, count FROM tally WHERE circuit = ?", (old,))
    for rejected, name, count in tallies.fetchall():
        inbox.tally(ledger, {(new, name): count}, rejected)
    ledger.execute("DELETE FROM tally WHERE circuit = ?", (old,))
    for table in BY_ID:
        ledger.execute(f"UPDATE {table} SET circuit = ? WHERE circuit = ?", (new, old))

    for key in inbox.source_memory(ledger):
        if owner_of_memory(key) == old:
            moved = json.dumps([new, *json.loads(key)[1:]], sort_keys=True)
            conflict = "IGNORE" if new_is_later else "REPLACE"
            ledger.execute(
                f"UPDATE OR {conflict} source_memory SET key = ? WHERE key = ?", (moved, key)
            )
            ledger.execute("DELETE FROM source_memory WHERE key = ?", (key,))


def owner_of_memory(key: str) -> str | None:
    """The circuit that an entry of the source memory belongs to, if it belongs to one."""
    # A source's key is a JSON list of its circuit's id and four more. A Sparkplug key has less.
    parts = json.loads(key) if key.startswith('["') and key.endswith("]") else []
    return str(parts[0]) if len(parts) > 3 else None


def join_rows(ledger: Ledger, key: int, other: int) -> None:
    """Gives a count the inputs and the present alarms of another, which is then gone."""
    for name in _alarm_names(ledger, other):
        alarm = alarm_store.load(ledger, other, name)
        if alarm.active or alarm.shelved_until_us:
            alarm_store.save(ledger, key, name, alarm, None, 0)
    for table in INPUTS:
        update = f"UPDATE OR REPLACE {table} SET circuit = ? WHERE circuit = ?"
        ledger.execute(update, (key, other))
    for table in RESULTS:
        ledger.execute(f"DELETE FROM {table} WHERE circuit = ?", (other,))
    ledger.execute("DELETE FROM circuit WHERE id = ?", (other,))
    set_former_id(ledger, other, None)


def set_former_id(ledger: Ledger, key: int, circuit_id: str | None) -> None:
    """Notes the id by which the configuration still knows a count that was renamed."""
    if circuit_id is None:
        ledger.drop_meta(f"{_FORMER_ID}{key}")
    else:
        ledger.set_meta(f"{_FORMER_ID}{key}", circuit_id)


def former_ids(ledger: Ledger) -> dict[str, str]:
    """The present id of each such count, by its former one."""
    return dict(
        ledger.execute(
            "SELECT value, name FROM meta CROSS JOIN circuit ON id = substr(key, ?) "
            f"WHERE key GLOB '{_FORMER_ID}*'",
            (len(_FORMER_ID) + 1,),
        )
    )


def _alarm_names(ledger: Ledger, key: int) -> list[str]:
    return [name for (name,) in ledger.execute("SELECT name FROM alarm WHERE circuit = ?", (key,))]
