"""Making a circuit's status record from its count and what else the ledger knows of it."""

import numpy as np

from cablelife.counter.rules import Rules
from cablelife.counter.sensor_spans import unexplained
from cablelife.counter.spans import Spans
from cablelife.counter.state import State
from cablelife.counter.status import (
    NO_HEADROOM,
    BareStatus,
    Estimate,
    Pace,
    Suspicion,
    headroom_of,
    recent_pace,
    status_of,
)
from cablelife.estimate.basis import Basis
from cablelife.estimate.figures import estimate_of
from cablelife.estimate.knowledge import Knowledge
from cablelife.ledger.counting import estimates, reviews
from cablelife.ledger.counting.past import Past
from cablelife.ledger.counting.stepper import Stepper
from cablelife.ledger.store import sensor_spans, status_records
from cablelife.ledger.store.audit import Edit
from cablelife.ledger.store.circuits import (
    StoredCircuit,
    rules_at,
    update_circuit,
)
from cablelife.ledger.store.estimates import basis_in, knowledge_in, save_basis
from cablelife.ledger.store.results import load_spans, write_events
from cablelife.ledger.store.reviews import Review, review_in, save_review
from cablelife.ledger.store.trips import costliest_trip_h
from cablelife.physics.arrays import Array
from cablelife.physics.condition import inspected_life_limit_y
from cablelife.physics.cyclic import life_factor
from cablelife.times import DAY, FOREVER, HOUR, HOURS_PER_YEAR, YEAR, floor_to, format_time

LOAD_FACTOR_SPAN_US = 28 * DAY


def status_at(stepper: Stepper, state: State) -> BareStatus:
    """The record of any state, with an estimate that is made for it."""
    knowledge = knowledge_in(stepper.circuit) or Knowledge()
    return status_with(stepper, state, knowledge, *_studied(stepper, state, knowledge))


def status_with(
    stepper: Stepper, state: State, knowledge: Knowledge, basis: Basis | None, review: Review
) -> BareStatus:
    row, rules = stepper.circuit, _rules_of(stepper, state)
    year_ago, costliest_h = _last_year(stepper, state)
    inspected_end_us = _inspected_end_us(rules, state, stepper.edits)
    status: BareStatus = {
        "circuit": row.name,
        "site": row.site,
        "description": row.description,
        **_estimate(row, rules, state, knowledge, basis, recent_pace(state, year_ago, costliest_h)),
        **status_of(rules, state, year_ago, inspected_end_us, costliest_h),
        "ll_initial_h": None if state.guessing else row.initial_loss_h,
        "load_factor_life": _load_factor(stepper, rules, state),
        "watched_since": format_time(row.watched_us) if row.watched_us else None,
        "last_reading": format_time(row.newest_us) if row.newest_us else None,
        "readings": row.readings,
        "suspect_meter": [],
    }
    return _doubted(status, reviews.suspicions(stepper, state, knowledge, review))


def estimated_anew(
    stepper: Stepper, status: BareStatus, knowledge: Knowledge
) -> tuple[BareStatus, Basis | None]:
    """A stored record with the estimate that other knowledge gives. Nothing is stored."""
    state, _ = stepper.peek(stepper.circuit.counted_us)
    (basis, review), rules = _studied(stepper, state, knowledge), _rules_of(stepper, state)
    pace = recent_pace(state, *_last_year(stepper, state))
    status = {**status, **_estimate(stepper.circuit, rules, state, knowledge, basis, pace)}
    if status["suspect_meter"]:
        status = {**status, **headroom_of(rules, state), "suspect_meter": []}
        status["load_factor_life"] = stepper.circuit.load_factor
    return _doubted(status, reviews.suspicions(stepper, state, knowledge, review)), basis


def is_due(row: StoredCircuit, state: State) -> bool:
    """Whether it is time to `refresh` with `renew`."""
    return estimates.is_due(row, state) or reviews.is_due(row, state)


def refresh(stepper: Stepper, at_us: int, renew: bool = True) -> None:
    """Stores the status of that time, which may lie inside the open interval.

    Without `renew` it is quick, as the estimate's basis and the meter's review stay as stored.
    """
    ledger, circuit, state = stepper.ledger, stepper.circuit.id, stepper.state
    if at_us > state.time_us:
        state, events = stepper.peek(at_us)
        write_events(ledger, circuit, stepper.state.time_us, FOREVER, events)
    knowledge = knowledge_in(stepper.circuit) or Knowledge()
    if renew:
        basis, review = _studied(stepper, state, knowledge)
        save_review(ledger, circuit, review, state.time_us)
        save_basis(ledger, circuit, basis, state.time_us if estimates.is_possible(state) else 0)
    else:
        basis, review = basis_in(stepper.circuit), review_in(stepper.circuit)
    status = status_with(stepper, state, knowledge, basis, review)
    status_records.save(ledger, circuit, status, state.time_us)


def _studied(stepper: Stepper, state: State, knowledge: Knowledge) -> tuple[Basis | None, Review]:
    """The slow part of a record."""
    past = Past(stepper, state, knowledge.changed_us)
    review = reviews.review_of(past, knowledge)
    frozen = [(f.start_us, f.end_us) for f in review.findings if f.sign == "frozen"]
    return estimates.basis_at(past, knowledge, frozen), review


def _doubted(status: BareStatus, suspicions: list[Suspicion]) -> BareStatus:
    """A suspect meter gives no verdict and no headroom."""
    if not suspicions:
        return status
    return {
        **status,
        **NO_HEADROOM,
        "load_factor_life": None,
        "verdict": "unknown",
        "suspect_meter": suspicions,
    }


def _rules_of(stepper: Stepper, state: State) -> Rules:
    if state is stepper.state:
        return stepper.rules
    return rules_at(stepper.ledger, stepper.circuit.id, state.time_us).rules


def _last_year(stepper: Stepper, state: State) -> tuple[State | None, float | None]:
    """The state of a year ago, and the cost of the costliest fault since."""
    ledger, key = stepper.ledger, stepper.circuit.id
    # Just after a replacement, this is the old cable's state, and recent_pace leaves it aside.
    year_ago = stepper.checkpoint(state.time_us - YEAR)
    if not state.losses["ll_fault_h"]:
        return year_ago, None
    since_us = max(year_ago.time_us if year_ago else 0, state.born_us)
    if year_ago and year_ago.cooling and year_ago.born_us == state.born_us:
        since_us = year_ago.cooling["time_us"]
    return year_ago, costliest_trip_h(ledger, key, since_us, state.time_us)


def _estimate(
    row: StoredCircuit,
    rules: Rules,
    state: State,
    knowledge: Knowledge,
    basis: Basis | None,
    pace: Pace,
) -> Estimate:
    initial_h = 0.0 if state.guessing else row.initial_loss_h or 0.0
    nominal_h = rules.cable.nominal_life_h
    basis = basis if estimates.is_possible(state) else None
    return estimate_of(basis, state, knowledge, nominal_h, initial_h, pace.of_faults)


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
        factor = _life_factor(stepper, rules, hours, duration_s)
    update_circuit(ledger, row.id, load_factor=factor, load_factor_us=state.time_us)
    return factor


def _life_factor(stepper: Stepper, rules: Rules, hours: Spans, duration_s: Array) -> float | None:
    """What a sensor showed over the model may stay or grow with the load; the worse counts."""
    cable = rules.cable
    load, ambient_c = hours["i_rms_a"] / cable.ampacity_a, hours["ambient_c"]
    if rules.sensor_drop is None:
        return life_factor(cable, load, duration_s, ambient_c)
    first_us, last_us = hours["time_us"][[0, -1]].tolist()
    heard = sensor_spans.load(stepper.ledger, stepper.circuit.id, True, first_us - 1, last_us)
    excess_k, gain = unexplained(rules, hours, heard)
    stays = life_factor(cable, load, duration_s, ambient_c + excess_k)
    grows = life_factor(cable, load * np.sqrt(gain), duration_s, ambient_c)
    return stays if stays is None or grows is None else min(stays, grows)
