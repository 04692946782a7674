"""The stored intervals, hours and events. Whatever changes leaves a notice for InfluxDB."""

import json

import numpy as np

from cablelife.counter.readings import join
from cablelife.counter.spans import SPAN, Spans
from cablelife.counter.state import Event
from cablelife.ledger.store import outbox
from cablelife.ledger.store.database import Ledger
from cablelife.ledger.store.encoding import pack, to_json, unpack
from cablelife.times import DAY, ceil_to, floor_to

_WITHIN = "circuit = ? AND hourly = ? AND last_us > ? AND last_us <= ? AND first_us <= ?"


def load_spans(ledger: Ledger, circuit: int, hourly: bool, start_us: int, end_us: int) -> Spans:
    """Those that end after `start_us` and by `end_us`, in order."""
    spans = _around(ledger, (circuit, hourly, start_us, ceil_to(end_us, DAY), end_us))
    if len(spans) and (spans[0][0] <= start_us or spans[-1][0] > end_us):
        return spans[slice(*spans["time_us"].searchsorted((start_us, end_us), "right"))]
    return spans


def write_spans(
    ledger: Ledger, circuit: int, hourly: bool, start_us: int, end_us: int, new: Spans
) -> None:
    """In place of those that end after `start_us` and by `end_us`. All are of one UTC day."""
    # The hours of a day share one row; intervals, which come often, are only appended.
    reach_us = floor_to(start_us, DAY) if hourly else start_us
    within = (circuit, hourly, reach_us, ceil_to(end_us, DAY), end_us)
    stored, spans, changed, erase = _around(ledger, within), new, new, False
    if len(stored):
        start, stop = stored["time_us"].searchsorted((start_us, end_us), "right")
        old = stored[start:stop]
        if old.tobytes() == new.tobytes():
            return
        ledger.execute(f"DELETE FROM span WHERE {_WITHIN}", within)
        spans = join(stored[:start], new, stored[stop:])
        # InfluxDB merges fields, so a point that lost its coverage would keep its temperature.
        lost = old["time_us"][old["coverage"] > 0]
        erase = not np.isin(lost, new["time_us"][new["coverage"] > 0]).all()
        erase = erase or not np.isin(old["time_us"], new["time_us"]).all()
        if not erase and len(old):
            whole = f"V{SPAN.itemsize}"
            same = old.view(whole) == new[: len(old)].view(whole)
            changed = new[len(old) if same.all() else same.argmin() :]
    if len(spans):
        blob = pack(spans.tobytes(), compress=len(spans) >= 24 and hourly and not ledger.scratch)
        ledger.execute(
            "INSERT INTO span VALUES (NULL, ?, ?, ?, ?, ?)",
            (circuit, hourly, int(spans[0][0]), int(spans[-1][0]), blob),
        )
    if erase or len(changed):
        measurement = outbox.HOURS if hourly else outbox.INTERVALS
        first_us = start_us + 1 if erase else int(changed[0][0])
        outbox.notify(ledger, circuit, measurement, first_us, end_us, erase)


def load_events(ledger: Ledger, circuit: int, start_us: int, end_us: int) -> list[Event]:
    """Those that begin from `start_us` and before `end_us`, in order."""
    rows = ledger.execute(
        "SELECT record FROM event WHERE circuit = ? AND time_us >= ? AND time_us < ?",
        (circuit, start_us, end_us),
    )
    return sorted((json.loads(record) for (record,) in rows), key=_identity)


def write_events(
    ledger: Ledger, circuit: int, start_us: int, end_us: int, new: list[Event]
) -> None:
    """In place of those that begin in that time. One that began earlier is brought up to date."""
    select = "SELECT id, record FROM event WHERE circuit = ? AND time_us >= ? AND time_us < ?"
    rows = ledger.execute(select, (circuit, start_us, end_us)).fetchall()
    if not rows and not new:
        return
    wanted = {_identity(event): event for event in new}
    for time_us in {event["time_us"] for event in new if event["time_us"] < start_us}:
        earlier = ledger.execute(select, (circuit, time_us, time_us + 1))
        rows += [row for row in earlier if _identity(json.loads(row[1])) in wanted]
    for row, record in rows:
        old = json.loads(record)
        event = wanted.get(_identity(old))
        if event == old:
            del wanted[_identity(old)]
            continue
        ledger.execute("DELETE FROM event WHERE id = ?", (row,))
        if event is None or any(event.get(key) is None is not old[key] for key in old):
            outbox.notify(ledger, circuit, outbox.EVENTS, old["time_us"], old["time_us"], True)
    ledger.executemany(
        "INSERT INTO event VALUES (NULL, ?, ?, ?, ?)",
        ((circuit, event["time_us"], event["kind"], to_json(event)) for event in wanted.values()),
    )
    if wanted:
        outbox.notify(ledger, circuit, outbox.EVENTS, min(wanted)[0], max(wanted)[0])


def _identity(event: Event) -> tuple[int, str, str, str]:
    return event["time_us"], event["kind"], event.get("id") or "", event.get("origin", "")


def _around(ledger: Ledger, within: tuple[int, ...]) -> Spans:
    blobs = ledger.execute(f"SELECT rows FROM span WHERE {_WITHIN} ORDER BY last_us", within)
    return np.frombuffer(b"".join([unpack(blob) for (blob,) in blobs]), SPAN)
