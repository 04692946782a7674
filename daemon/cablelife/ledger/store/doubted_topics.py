"""The retained topics that may show what the ledger does not have, until that is put right."""

from collections.abc import Iterable
from typing import NamedTuple

from cablelife.ledger.store.database import Ledger

STATE = ""
"""In place of an alarm's name: the topic of the status record."""


class DoubtedTopic(NamedTuple):
    cursor: int
    circuit_id: str
    alarm: str


def add(ledger: Ledger, circuit_id: str, alarms: Iterable[str]) -> None:
    """Doubts a circuit's state and those of its alarms."""
    rows = [(circuit_id, name) for name in (*alarms, STATE)]
    ledger.executemany("INSERT INTO doubted_topic VALUES (NULL, ?, ?)", rows)


def since(ledger: Ledger, cursor: int, most: int) -> list[DoubtedTopic]:
    query = "SELECT * FROM doubted_topic WHERE id > ? LIMIT ?"
    return [DoubtedTopic(*row) for row in ledger.execute(query, (cursor, most))]


def settle(ledger: Ledger, cursor: int) -> None:
    """The broker has confirmed all up to `cursor`."""
    ledger.execute("DELETE FROM doubted_topic WHERE id <= ?", (cursor,))
