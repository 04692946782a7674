"""How large the ledger will grow."""

from typing import NamedTuple

from cablelife.config.plant import Plant
from cablelife.counter.readings import READING
from cablelife.counter.spans import SPAN
from cablelife.ledger.store.circuits import key_of, stored_circuit
from cablelife.ledger.store.database import Ledger
from cablelife.ledger.store.encoding import pack_readings
from cablelife.ledger.store.readings import load
from cablelife.times import DAY, HOUR

_SAMPLED = 20
"""So many circuits stand for a larger plant."""
_USUAL_VALUES, _USUAL_BYTES = 3 * 8640, 6 * 8640
"""A day of three phases every 10 s: its number of values, and its size once it is packed."""
_RESULTS_BYTES, _SUMMARY_BYTES, _ROW_BYTES = 3400, 5200, 70
"""What SQLite needs for a day's hours and state, for its summary and first count, and for a row."""


class Forecast(NamedTuple):
    """For all monitored circuits together."""

    window_bytes: float
    """The revision window, in which readings are not yet packed and intervals are kept."""
    whole_bytes: float
    summarised_bytes: float
    """These two are what each year adds: with every reading kept, and with summaries."""
    is_measured: bool
    """By the circuits' latest readings; otherwise it assumes three phases every 10 s."""


def forecast(ledger: Ledger, plant: Plant) -> Forecast:
    keys = [key for name in plant.monitored if (key := key_of(ledger, name)) is not None]
    sample = keys[:: max(len(keys) // _SAMPLED, 1)]
    days = [day for key in sample if (day := _latest_day(ledger, key))]
    usual = [(_USUAL_VALUES, _USUAL_BYTES)]
    values, packed = (sum(column) / len(column) for column in zip(*days or usual, strict=True))
    intervals = DAY / plant.interval
    recent = values * READING.itemsize + intervals * (SPAN.itemsize + 2 * _ROW_BYTES)
    circuits = len(plant.monitored)
    return Forecast(
        window_bytes=circuits * recent * (plant.revision_window / DAY + 1),
        whole_bytes=circuits * 365 * (packed + _RESULTS_BYTES),
        summarised_bytes=circuits * 365 * (_SUMMARY_BYTES + _RESULTS_BYTES),
        is_measured=bool(days),
    )


def _latest_day(ledger: Ledger, key: int) -> tuple[float, float] | None:
    """The number of values in a day of live readings, and their packed size. It needs an hour."""
    newest_us = stored_circuit(ledger, key).newest_us
    rows = load(ledger, key, newest_us - DAY, newest_us + 1, "live")
    if not len(rows) or (span_us := int(rows["time_us"].max() - rows["time_us"].min())) < HOUR:
        return None
    return len(rows) * DAY / span_us, len(pack_readings(rows)) * DAY / span_us
