"""How far the tables have got that the alarms and outputs follow."""

from typing import NamedTuple

from cablelife.ledger.store.database import Ledger


class Cursors(NamedTuple):
    """The highest id in each table that readers follow by its rising ids."""

    alarm: int
    event: int
    status: int


_NEWEST = "SELECT " + ", ".join(
    f"(SELECT coalesce(max(id), 0) FROM {table})" for table in Cursors._fields
)


def newest(ledger: Ledger) -> Cursors:
    return Cursors(*ledger.execute(_NEWEST).fetchone())
