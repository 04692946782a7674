"""InfluxDB's points that are still under an id that was given up. They go before the outbox."""

from typing import NamedTuple

from cablelife.ledger.store import outbox
from cablelife.ledger.store.database import Ledger

_ONLY_IN_INFLUXDB = (outbox.INTERVALS, outbox.STATUS)
"""The ledger keeps only the latest of these, and so cannot write them all again."""


class SeriesMove(NamedTuple):
    id: int
    measurement: str
    old: str
    new: str | None
    """None when the points are only to be erased."""
    copied_ns: int


def add(ledger: Ledger, old: str, new: str | None) -> None:
    """Has all points of `old` erased. Those that the ledger lacks are first copied to `new`."""
    ledger.executemany(
        "INSERT INTO series_move (measurement, old, new) "
        "SELECT ?, ?, ? FROM meta WHERE key = 'influxdb'",
        ((name, old, new if name in _ONLY_IN_INFLUXDB else None) for name in outbox.MEASUREMENTS),
    )


def first(ledger: Ledger) -> SeriesMove | None:
    row = ledger.execute("SELECT * FROM series_move ORDER BY id LIMIT 1").fetchone()
    return None if row is None else SeriesMove(*row)


def record_progress(ledger: Ledger, move: SeriesMove, copied_ns: int | None) -> None:
    """None ends the move."""
    if copied_ns is None:
        ledger.execute("DELETE FROM series_move WHERE id = ?", (move.id,))
    else:
        ledger.execute("UPDATE series_move SET copied_ns = ? WHERE id = ?", (copied_ns, move.id))
