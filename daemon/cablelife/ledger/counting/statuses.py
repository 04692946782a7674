"""The stored status records."""

import json
from collections.abc import Iterator

from cablelife.counter.rules import Rules
from cablelife.counter.state import State
from cablelife.counter.status import Status, status_of
from cablelife.ledger.counting.stepper import Stepper
from cablelife.ledger.store import outbox
from cablelife.ledger.store.audit import Edit
from cablelife.ledger.store.circuits import checkpoint_before, rules_at
from cablelife.ledger.store.database import Ledger
from cablelife.ledger.store.encoding import to_json
from cablelife.ledger.store.results import load_spans, write_events
from cablelife.physics.condition import inspected_life_limit_y
from cablelife.physics.cyclic import life_factor
from cablelife.times import DAY, FOREVER, HOUR, HOURS_PER_YEAR, YEAR, floor_to, format_time

LOAD_FACTOR_SPAN_US = 28 * DAY


def status_at(stepper: Stepper, state: State) -> Status:
    ledger, row = stepper.ledger, stepper.circuit
    rules = stepper.rules if state is stepper.state else rules_at(ledger, row.id, state.time_us)[0]
    # Just after a replacement, this is the old cable's state, and status_of leaves it aside.
    year_ago = checkpoint_before(ledger, row.id, state.time_us - YEAR)
    return {
        "circuit": row.name,
        "site": row.site,
        "description": row.description,
        **status_of(rules, state, year_ago, _inspected_end_us(rules, state, stepper.edits)),
        "load_factor_life": _load_factor(stepper, rules, state),
        "watched_since": row.watched_us and format_time(row.watched_us),
        "last_reading": format_time(row.newest_us) if row.newest_us else None,
        "readings": row.readings,
    }


def refresh(stepper: Stepper, at_us: int) -> None:
    """Stores the status of that time, which may lie inside the open interval."""
    ledger, circuit, state = stepper.ledger, stepper.circuit.id, stepper.state
    if at_us > state.time_us:
        state, events = stepper.peek(at_us)
        write_events(ledger, circuit, stepper.state.time_us, FOREVER, events)
    ledger.execute(
        "INSERT OR REPLACE INTO status (circuit, record) VALUES (?, ?)",
        (circuit, to_json(status_at(stepper, state))),
    )
    ledger.execute("UPDATE circuit SET counted_us = ? WHERE id = ?", (state.time_us, circuit))
    outbox.notify(ledger, circuit, outbox.STATUS, 0, FOREVER)


def stored(ledger: Ledger, circuit: int) -> Status | None:
    record = ledger.value("SELECT record FROM status WHERE circuit = ?", circuit)
    return None if record is None else completed(ledger, circuit, json.loads(record))


def touch(ledger: Ledger, circuit: int) -> None:
    """Has the outputs send the record again, after a change in what `completed` adds."""
    ledger.execute(
        "INSERT OR REPLACE INTO status (circuit, record) "
        "SELECT circuit, record FROM status WHERE circuit = ?",
        (circuit,),
    )
    outbox.notify(ledger, circuit, outbox.STATUS, 0, FOREVER)


def changed_since(ledger: Ledger, cursor: int, most: int = -1) -> Iterator[tuple[int, int, Status]]:
    """The new cursor, circuit and bare record of each status that was stored after `cursor`."""
    query = "SELECT id, circuit, record FROM status WHERE id > ? LIMIT ?"
    for position, circuit, record in ledger.execute(query, (cursor, most)).fetchall():
        yield position, circuit, json.loads(record)


def completed(ledger: Ledger, circuit: int, status: Status) -> Status:
    """With the figures that change without any counting."""
    tallies = ledger.execute(
        "SELECT rejected, name, count FROM tally WHERE circuit = ?", (status["circuit"],)
    ).fetchall()
    reasons = {name: count for rejected, name, count in tallies if rejected}
    alarms = ledger.execute("SELECT name FROM alarm WHERE circuit = ? AND active", (circuit,))
    return status | {
        "rejected": sum(reasons.values()),
        "rejected_by_reason": reasons,
        "tallies": {name: count for rejected, name, count in tallies if not rejected},
        "alarms": [name for (name,) in alarms],
    }


def _inspected_end_us(rules: Rules, state: State, edits: list[Edit]) -> int | None:
    inspections = sorted(
        ((edit.start_us - state.born_us) / YEAR, edit.value or 0.0)
        for edit in edits
        if edit.kind == "inspection" and edit.start_us > state.born_us
    )
    if not inspections:
        return None
    ages_y, indices = zip(*inspections, strict=True)
    limit_y = inspected_life_limit_y(ages_y, indices, rules.cable.nominal_life_h / HOURS_PER_YEAR)
    return None if limit_y is None else state.born_us + round(min(limit_y, 1000) * YEAR)


def _load_factor(stepper: Stepper, rules: Rules, state: State) -> float | None:
    """From the recent weeks' hours, once a day; it needs a day's worth of them."""
    ledger, row = stepper.ledger, stepper.circuit
    period_us = HOUR if row.load_factor is None else DAY
    if floor_to(state.time_us, period_us) == floor_to(row.load_factor_us, period_us):
        return row.load_factor
    if state.measured_h < 24 and row.load_factor is None:
        return None
    hours = load_spans(ledger, row.id, True, state.time_us - LOAD_FACTOR_SPAN_US, state.time_us)
    hours = hours[hours["coverage"] > 0]
    duration_s = hours["coverage"] * hours["span_h"] * 3600
    factor = None
    if duration_s.sum() >= 23.99 * 3600:
        load = hours["i_rms_a"] / rules.cable.ampacity_a
        factor = life_factor(rules.cable, load, duration_s, hours["ambient_c"])
    ledger.execute(
        "UPDATE circuit SET load_factor = ?, load_factor_us = ? WHERE id = ?",
        (factor, state.time_us, row.id),
    )
    return factor
