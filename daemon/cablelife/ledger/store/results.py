"""The stored intervals, hours and events. Whatever changes leaves a notice for InfluxDB."""

import json
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from cablelife.counter.events import Event
from cablelife.counter.readings import join
from cablelife.counter.spans import NO_SPANS, SPAN, Spans
from cablelife.ledger.store import outbox, sensor_spans
from cablelife.ledger.store.database import Ledger
from cablelife.ledger.store.encoding import pack_all, to_json, unpack
from cablelife.times import DAY, FOREVER, ceil_to, floor_to

_WITHIN = "circuit = ? AND hourly = ? AND last_us > ? AND last_us <= ? AND first_us <= ?"


def load_spans(ledger: Ledger, circuit: int, hourly: bool, start_us: int, end_us: int) -> Spans:
    """The intervals or hours that end after `start_us` and by `end_us`, in order."""
    spans = _around(ledger, (circuit, hourly, start_us, ceil_to(end_us, DAY), end_us))
    ends_us = spans["time_us"]
    if len(spans) and (ends_us[0] <= start_us or ends_us[-1] > end_us):
        return spans[slice(*ends_us.searchsorted((start_us, end_us), "right"))]
    return spans


def write_spans(
    ledger: Ledger, circuit: int, hourly: bool, start_us: int, end_us: int, new: Spans
) -> None:
    """Stores spans of one UTC day, in place of those that end after `start_us` and by `end_us`."""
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
        _insert(ledger, circuit, hourly, [spans])
    if erase or len(changed):
        measurement = outbox.HOURS if hourly else outbox.INTERVALS
        first_us = start_us + 1 if erase else int(changed["time_us"][0])
        outbox.notify(ledger, circuit, measurement, first_us, end_us, erase)


def write_hours(ledger: Ledger, circuit: int, start_us: int, end_us: int, new: Spans) -> None:
    """Like `write_spans`, for the hours of any number of days."""
    midnights_us = range(floor_to(start_us, DAY) + DAY, end_us, DAY)
    if not midnights_us:
        write_spans(ledger, circuit, True, start_us, end_us, new)
        return
    cuts = [0, *new["time_us"].searchsorted(midnights_us, "right").tolist(), len(new)]
    days = [new[start:stop] for start, stop in pairwise(cuts)]
    within = (circuit, True, floor_to(start_us, DAY), ceil_to(end_us, DAY), end_us)
    if ledger.value(f"SELECT 1 FROM span WHERE {_WITHIN}", *within):
        for bounds_us, day in zip(pairwise([start_us, *midnights_us, end_us]), days, strict=True):
            write_spans(ledger, circuit, True, *bounds_us, day)
        return
    _insert(ledger, circuit, True, days)
    outbox.notify(ledger, circuit, outbox.HOURS, int(new["time_us"][0]), end_us)


def _insert(ledger: Ledger, circuit: int, hourly: bool, days: Sequence[Spans]) -> None:
    compress = hourly and not ledger.scratch and max(map(len, days)) >= 24
    blobs = pack_all([spans.tobytes() for spans in days], compress)
    for spans, blob in zip(days, blobs, strict=True):
        ends_us = spans["time_us"]
        ledger.execute(
            "INSERT INTO span VALUES (NULL, ?, ?, ?, ?, ?)",
            (circuit, hourly, int(ends_us[0]), int(ends_us[-1]), blob),
        )


def first_span_us(ledger: Ledger, circuit: int, hourly: bool) -> int | None:
    """The end of the earliest interval or hour that is stored."""
    query = "SELECT first_us FROM span WHERE circuit = ? AND hourly = ? ORDER BY last_us LIMIT 1"
    time_us: int | None = ledger.value(query, circuit, hourly)
    return time_us


def days_with_spans(
    ledger: Ledger, circuit: int, hourly: bool, start_us: int, end_us: int
) -> list[int]:
    """The start of each UTC day of that stretch for which intervals or hours are stored."""
    rows = ledger.execute(
        f"SELECT DISTINCT (last_us - 1) / {DAY} * {DAY} FROM span WHERE circuit = ? AND hourly = ? "
        "AND last_us > ? AND first_us <= ? ORDER BY 1",
        (circuit, hourly, start_us, end_us),
    )
    return [day_us for (day_us,) in rows]


def forget_results_after(ledger: Ledger, circuit: int, time_us: int) -> None:
    sensor_spans.forget(ledger, circuit, time_us, FOREVER)
    for hourly in (False, True):
        write_spans(ledger, circuit, hourly, time_us, floor_to(time_us, DAY) + DAY, NO_SPANS)
    for statement in (
        "DELETE FROM span WHERE circuit = :c AND last_us > :t",
        "DELETE FROM event WHERE circuit = :c AND time_us >= :t",
        f"DELETE FROM first_count WHERE circuit = :c AND day_us > :t - {DAY}",
    ):
        ledger.execute(statement, {"c": circuit, "t": time_us})


def forget_results_before(ledger: Ledger, circuit: int, time_us: int) -> None:
    sensor_spans.forget(ledger, circuit, -FOREVER, time_us)
    for hourly in (False, True):
        write_spans(ledger, circuit, hourly, floor_to(time_us, DAY), time_us, NO_SPANS)
    ledger.execute("DELETE FROM span WHERE circuit = ? AND last_us <= ?", (circuit, time_us))
    ledger.execute("DELETE FROM event WHERE circuit = ? AND time_us < ?", (circuit, time_us))


def load_events(ledger: Ledger, circuit: int, start_us: int, end_us: int) -> list[Event]:
    """The events that begin from `start_us` and before `end_us`, in order."""
    rows = ledger.execute(
        "SELECT record FROM event WHERE circuit = ? AND time_us >= ? AND time_us < ?",
        (circuit, start_us, end_us),
    )
    return sorted((json.loads(record) for (record,) in rows), key=_identity)


def write_events(
    ledger: Ledger, circuit: int, start_us: int, end_us: int, new: list[Event]
) -> None:
    """Stores events in place of those that begin in that time, and updates any begun before."""
    select = "SELECT id, record FROM event WHERE circuit = ? AND time_us >= ? AND time_us < ?"
    rows = ledger.execute(select, (circuit, start_us, end_us)).fetchall()
    if not rows and not new:
        return
    wanted = {_identity(event): event for event in new}
    for time_us in {event["time_us"] for event in new if event["time_us"] < start_us}:
        earlier = ledger.execute(select, (circuit, time_us, time_us + 1))
        rows += [(row, text) for row, text in earlier if _identity(json.loads(text)) in wanted]
    for row, record in rows:
        old = json.loads(record)
        event = wanted.get(_identity(old))
        if event == old:
            del wanted[_identity(old)]
            continue
        ledger.execute("DELETE FROM event WHERE id = ?", (row,))
        if event is None or outbox.lacks_a_field(event, old):
            outbox.notify(ledger, circuit, outbox.EVENTS, old["time_us"], old["time_us"], True)
    ledger.executemany(
        "INSERT INTO event VALUES (NULL, ?, ?, ?, ?)",
        ((circuit, event["time_us"], event["kind"], to_json(event)) for event in wanted.values()),
    )
    if wanted:
        times_us = [event["time_us"] for event in wanted.values()]
        outbox.notify(ledger, circuit, outbox.EVENTS, min(times_us), max(times_us))


def events_since(ledger: Ledger, cursor: int, most: int) -> Iterator[tuple[int, int, Event]]:
    """The new cursor, the circuit and the event, for each that was stored after `cursor`."""
    query = "SELECT id, circuit, record FROM event WHERE id > ? LIMIT ?"
    for position, circuit, record in ledger.execute(query, (cursor, most)).fetchall():
        yield position, circuit, json.loads(record)


def event_before(ledger: Ledger, circuit: int, time_us: int) -> Event | None:
    """The last event that began before that time."""
    query = "SELECT record FROM event WHERE circuit = ? AND time_us < ? ORDER BY time_us DESC"
    record = ledger.value(f"{query} LIMIT 1", circuit, time_us)
    return None if record is None else json.loads(record)


def latest_events(
    ledger: Ledger, circuit_id: str | None, kind: str | None, start_us: int, end_us: int, most: int
) -> list[tuple[str, Event]]:
    """The `most` latest events of that time, oldest first, each with its circuit's id."""
    rows = ledger.execute(
        "SELECT name, record FROM circuit c CROSS JOIN event ON c.id = circuit "
        "WHERE coalesce(name = ?, TRUE) AND coalesce(kind = ?, TRUE) "
        "AND time_us >= ? AND time_us < ? ORDER BY time_us DESC, name DESC LIMIT ?",
        (circuit_id, kind, start_us, end_us, most),
    ).fetchall()
    return [(name, json.loads(record)) for name, record in reversed(rows)]


def _identity(event: Event) -> tuple[int, str, str, str]:
    if event["kind"] == "trip":
        return event["time_us"], "trip", event["id"] or "", event["origin"]
    return event["time_us"], event["kind"], "", ""


def _around(ledger: Ledger, within: tuple[int, ...]) -> Spans:
    blobs = ledger.execute(f"SELECT rows FROM span WHERE {_WITHIN} ORDER BY last_us", within)
    return np.frombuffer(b"".join([unpack(blob) for (blob,) in blobs]), SPAN)
