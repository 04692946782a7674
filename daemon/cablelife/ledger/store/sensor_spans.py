"""The stored intervals and hours of sensors on cables."""

import numpy as np

from cablelife.counter.sensor_spans import SENSOR_SPAN
from cablelife.counter.spans import Spans
from cablelife.ledger.store import outbox
from cablelife.ledger.store.database import Ledger

_WITHIN = "circuit = ? AND hourly = ? AND time_us > ? AND time_us <= ?"


def load(ledger: Ledger, circuit: int, hourly: bool, start_us: int, end_us: int) -> Spans:
    """Those that end after `start_us` and by `end_us`, in order."""
    rows = ledger.execute(
        "SELECT time_us, heard_h, counted_h, sensor_c, te_model_c FROM sensor_span "
        f"WHERE {_WITHIN} ORDER BY time_us",
        (circuit, hourly, start_us, end_us),
    )
    return np.array([tuple(row) for row in rows], SENSOR_SPAN)


def write(
    ledger: Ledger, circuit: int, hourly: bool, start_us: int, end_us: int, new: Spans
) -> None:
    """Stores them in place of those of that time, and tells InfluxDB of any change."""
    old = load(ledger, circuit, hourly, start_us, end_us)
    if old.tobytes() == new.tobytes():
        return
    ledger.execute(f"DELETE FROM sensor_span WHERE {_WITHIN}", (circuit, hourly, start_us, end_us))
    ledger.executemany(
        "INSERT INTO sensor_span VALUES (?, ?, ?, ?, ?, ?, ?)",
        ((circuit, hourly, *row) for row in new.tolist()),
    )
    times_us = np.append(old["time_us"], new["time_us"])
    erase = not np.isin(old["time_us"], new["time_us"]).all()
    measurement = outbox.HOURS if hourly else outbox.INTERVALS
    outbox.notify(ledger, circuit, measurement, int(times_us.min()), int(times_us.max()), erase)


def forget(ledger: Ledger, circuit: int, start_us: int, end_us: int) -> None:
    for hourly in (False, True):
        write(ledger, circuit, hourly, start_us, end_us, np.empty(0, SENSOR_SPAN))


def is_empty(ledger: Ledger) -> bool:
    return ledger.value("SELECT 1 FROM sensor_span LIMIT 1") is None
