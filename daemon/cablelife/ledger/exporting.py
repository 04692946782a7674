"""The ledger's record as CSV."""

import csv
from collections.abc import Iterator, Sequence
from typing import Literal, TextIO

import numpy as np

from cablelife.counter.readings import Channel, Readings, is_over, join, merge, sort_key
from cablelife.counter.spans import LOSSES, NO_SPANS, fields_of
from cablelife.ledger.queries import event_record
from cablelife.ledger.store import readings as reading_store
from cablelife.ledger.store.amendments import Amendments
from cablelife.ledger.store.audit import numbered_edits
from cablelife.ledger.store.circuits import rules_at, stored_circuit
from cablelife.ledger.store.database import Ledger
from cablelife.ledger.store.results import days_with_spans, load_events, load_spans
from cablelife.times import DAY, SECOND, floor_to, format_time

Data = Literal["hours", "intervals", "events", "readings"]
CsvLine = Sequence[object]

_EVENT_FIELDS = (
    *("time", "kind", "duration_s", "llr_h", "id", "standing", "origin", "estimated", "i2t_a2s"),
    *("ti_c", "tf_c", "cooling_h", "withstand_used", "te_max_c", "i_max_a"),
    *("age_h", "measured_h", "ll_h", *LOSSES, "rl_h"),
)
READING_FIELDS = ("time", "conductor", "value", "unit", "hold_s", "kind", "voided")
CHANNELS = {
    Channel.L1: ("L1", "A"),
    Channel.L2: ("L2", "A"),
    Channel.L3: ("L3", "A"),
    Channel.NEUTRAL: ("N", "A"),
    Channel.AMBIENT: ("ambient", "degC"),
    Channel.BREAKER: ("breaker", "A"),
    Channel.TEMPERATURE: ("temperature", "degC"),
}
HOTTEST = "hottest"
"""The conductor of a summary's currents."""
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "\n", "＝", "＋", "－", "＠")


def write_csv(
    ledger: Ledger, file: TextIO, data: Data, circuits: Sequence[int], start_us: int, end_us: int
) -> int:
    """Writes one kind of data for those circuits. Returns the number of rows."""
    writer, written = csv.writer(file), 0
    spans = ("time", *fields_of(NO_SPANS))
    fields = {"events": _EVENT_FIELDS, "readings": READING_FIELDS}.get(data, spans)
    writer.writerow(("circuit", *fields))
    for key in circuits:
        name = as_text(stored_circuit(ledger, key).name)
        if data == "events":
            rows = _events(ledger, key, start_us, end_us)
        elif data == "readings":
            rows = _readings(ledger, key, start_us, end_us)
        else:
            rows = _spans(ledger, key, data == "hours", start_us, end_us)
        for row in rows:
            writer.writerow((name, *row))
            written += 1
    return written


def as_text(text: str) -> str:
    """A spreadsheet would run text that starts like a formula."""
    return f"'{text}" if text.lstrip(" ").startswith(_FORMULA_STARTS) else text


def _spans(ledger: Ledger, key: int, hourly: bool, start_us: int, end_us: int) -> Iterator[CsvLine]:
    for day_us in days_with_spans(ledger, key, hourly, start_us, end_us):
        spans = load_spans(ledger, key, hourly, max(start_us, day_us), min(end_us, day_us + DAY))
        table = np.array(list(fields_of(spans).values())).T.tolist()
        for time_us, numbers in zip(spans["time_us"].tolist(), table, strict=True):
            yield format_time(time_us), *(n if n == n else None for n in numbers)


def _events(ledger: Ledger, key: int, start_us: int, end_us: int) -> Iterator[CsvLine]:
    for event in load_events(ledger, key, start_us, end_us):
        cells = map(event_record("", event).get, _EVENT_FIELDS)
        yield [as_text(cell) if isinstance(cell, str) else cell for cell in cells]


def _readings(ledger: Ledger, key: int, start_us: int, end_us: int) -> Iterator[CsvLine]:
    """For each conductor and instant the reading that counts, or else one that does not."""
    amendments = Amendments(ledger, numbered_edits(ledger, key))
    for day in reading_store.lots_by_day(ledger, key, start_us, end_us):
        day_us = floor_to(int(day[0].rows["time_us"][0]), DAY)
        summaries = _identities(reading_store.load(ledger, key, day_us, day_us + DAY, "summary"))
        rows = join(*map(amendments.rescaled, day))
        dropped = np.concatenate([amendments.dropped(lot) for lot in day])
        over = is_over(rows, rules_at(ledger, key, day_us).rules.ceiling_a)
        standing = _identities(rows[~dropped])
        ranked = join(*(merge(rows[some]) for some in (~dropped & ~over, ~dropped, dropped)))
        rows = ranked.take(np.unique(sort_key(ranked), return_index=True)[1])
        rows = rows.take(rows["time_us"].argsort(kind="stable"))
        for time_us, value, hold_us, channel, spot in rows.tolist():
            conductor, unit = CHANNELS[channel]
            summary = (time_us, channel) in summaries
            yield (
                format_time(time_us),
                HOTTEST if summary and channel == Channel.L1 else conductor,
                value if value == value else None,
                unit,
                hold_us / SECOND,
                "summary" if summary else "spot" if spot else "held",
                (time_us, channel) not in standing,
            )


def _identities(rows: Readings) -> set[tuple[int, int]]:
    return set(zip(rows["time_us"].tolist(), rows["channel"].tolist(), strict=True))
