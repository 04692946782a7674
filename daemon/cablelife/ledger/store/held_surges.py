"""The overloads that are held as implausible (counting rule 9). Each can be found again."""

import json
from collections.abc import Iterable

from cablelife.counter.events import OverloadEvent
from cablelife.counter.surges import Unsurvivable
from cablelife.ledger.store.database import Ledger


def hold(ledger: Ledger, circuit: int, surges: Iterable[Unsurvivable]) -> None:
    rows = ((circuit, *surge) for surge in surges)
    ledger.executemany("INSERT OR REPLACE INTO held_surge VALUES (?, ?, ?)", rows)


def held_between(ledger: Ledger, circuit: int, start_us: int, end_us: int) -> set[int]:
    """The starts of those that begin in that time."""
    query = "SELECT start_us FROM held_surge WHERE circuit = ? AND start_us >= ? AND start_us < ?"
    return {time_us for (time_us,) in ledger.execute(query, (circuit, start_us, end_us))}


def release(ledger: Ledger, circuit: int, changed_us: int) -> int:
    """Forgets those whose proof a change may touch. Gives the time from which to count again."""
    touched = "FROM held_surge WHERE circuit = ? AND proved_us >= ?"
    first_us: int | None = ledger.value(f"SELECT min(start_us) {touched}", circuit, changed_us)
    if first_us is None:
        return changed_us
    ledger.execute(f"DELETE {touched}", (circuit, changed_us))
    return min(first_us, changed_us)


def held_overloads(ledger: Ledger, circuit: int, start_us: int, end_us: int) -> list[OverloadEvent]:
    """The events of those that begin in that time, in order."""
    rows = ledger.execute(
        "SELECT record FROM held_surge h CROSS JOIN event e "
        "ON e.circuit = h.circuit AND time_us = start_us AND kind = 'overload' "
        "WHERE h.circuit = ? AND start_us >= ? AND start_us < ? ORDER BY start_us",
        (circuit, start_us, end_us),
    )
    return [json.loads(record) for (record,) in rows]
