"""Making a circuit's status record from its count and what else the ledger knows of it."""

from cablelife.counter.rules import Rules
from cablelife.counter.state import State
from cablelife.counter.status import BareStatus, status_of
from cablelife.ledger.counting.stepper import Stepper
from cablelife.ledger.store import status_records
from cablelife.ledger.store.audit import Edit
from cablelife.ledger.store.circuits import rules_at, update_circuit
from cablelife.ledger.store.results import load_spans, write_events
from cablelife.physics.condition import inspected_life_limit_y
from cablelife.physics.cyclic import life_factor
from cablelife.times import DAY, FOREVER, HOUR, HOURS_PER_YEAR, YEAR, floor_to, format_time

LOAD_FACTOR_SPAN_US = 28 * DAY


def status_at(stepper: Stepper, state: State) -> BareStatus:
    ledger, row = stepper.ledger, stepper.circuit
    rules = (
        stepper.rules if state is stepper.state else rules_at(ledger, row.id, state.time_us).rules
    )
    # Just after a replacement, this is the old cable's state, and status_of leaves it aside.
    year_ago = stepper.checkpoint(state.time_us - YEAR)
    return {
        "circuit": row.name,
        "site": row.site,
        "description": row.description,
        **status_of(rules, state, year_ago, _inspected_end_us(rules, state, stepper.edits)),
        "load_factor_life": _load_factor(stepper, rules, state),
        "watched_since": format_time(row.watched_us) if row.watched_us else None,
        "last_reading": format_time(row.newest_us) if row.newest_us else None,
        "readings": row.readings,
    }


def refresh(stepper: Stepper, at_us: int) -> None:
    """Stores the status of that time, which may lie inside the open interval."""
    ledger, circuit, state = stepper.ledger, stepper.circuit.id, stepper.state
    if at_us > state.time_us:
        state, events = stepper.peek(at_us)
        write_events(ledger, circuit, stepper.state.time_us, FOREVER, events)
    status_records.save(ledger, circuit, status_at(stepper, state), state.time_us)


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
    """By how much the recent load could grow before it ages the cable at the design pace.

    It is worked out once a day, from the recent weeks' hours, and needs a day's worth of them.
    """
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
    update_circuit(ledger, row.id, load_factor=factor, load_factor_us=state.time_us)
    return factor
