"""Reviewing a circuit's meter from what the ledger holds, and telling when that is due."""

from collections.abc import Iterator

import numpy as np

from cablelife.counter.readings import Readings, join, merge
from cablelife.counter.state import State
from cablelife.counter.status import Suspicion
from cablelife.estimate.knowledge import Knowledge
from cablelife.ledger.counting.past import Past
from cablelife.ledger.counting.stepper import Stepper
from cablelife.ledger.store import inbox
from cablelife.ledger.store.circuits import StoredCircuit
from cablelife.ledger.store.held_surges import held_overloads
from cablelife.ledger.store.readings import days_with_readings, lots
from cablelife.ledger.store.reviews import Review, review_in
from cablelife.meters import levels, rejections
from cablelife.meters.findings import Evidence, Finding
from cablelife.meters.jumps import jumps
from cablelife.meters.phases import dead_phases
from cablelife.meters.wording import Metered, suspicion_of
from cablelife.times import DAY, HOUR

_YEAR = 14
"""In stretches of four weeks. The first and the last measured year are read, and no more."""
_SETTLING = ("void_currents", "supersede", "confirm_currents")


def is_due(row: StoredCircuit, state: State) -> bool:
    """Each hour for a new or a suspect meter, and otherwise once a day."""
    since_us = row.since_us or state.time_us
    reviewed_us = since_us if row.review_us is None else row.review_us
    elapsed_us = abs(state.time_us - reviewed_us)
    if elapsed_us < HOUR:
        return False
    is_new = state.time_us < since_us + DAY or (
        state.measured_h < 24 and row.newest_us > reviewed_us
    )
    return elapsed_us >= DAY or is_new or bool(review_in(row).standing)


def review_of(past: Past, knowledge: Knowledge) -> Review:
    """It stores nothing."""
    stepper, state, row = past.stepper, past.state, past.stepper.circuit

    def readings(start_us: int, end_us: int) -> Readings:
        start_us = max(start_us, state.born_us)
        found = lots(stepper.ledger, row.id, start_us, end_us)
        rows = stepper.amendments.standing(found, start_us, end_us)
        return merge(rows.compress((rows["time_us"] >= start_us) & (rows["time_us"] < end_us)))

    measured = [stretch for stretch in past.stretches if stretch.has_readings]
    first, last = measured[:-_YEAR][:_YEAR], measured[-_YEAR:]
    recent = Evidence(past.covered_hours(last), readings, past.rules.cable.ampacity_a)
    whole = (
        recent._replace(hours=join(past.covered_hours(first), recent.hours)) if first else recent
    )
    rejected, mark = _rejections(past, recent)
    findings = [
        *_held(past),
        *jumps(recent),
        *levels.pinned(recent),
        *levels.frozen(whole),
        *levels.negligible(whole),
        *dead_phases(whole),
        *rejected,
    ]
    doubted = [
        finding
        for finding in findings
        if finding.sign not in knowledge.trusted and not stepper.is_confirmed(finding.start_us)
    ]
    return Review(doubted, mark)


def suspicions(
    stepper: Stepper, state: State, knowledge: Knowledge, review: Review
) -> list[Suspicion]:
    """What a review found, in words, with the clocks as they are now."""
    row, findings = stepper.circuit, review.standing
    if "clock" not in knowledge.trusted:
        offsets_s = inbox.clock_offsets(stepper.ledger, row.name)
        findings += (Finding("clock", 0, 0, off_s, topic) for topic, off_s in offsets_s.items())
    circuit = Metered(row.name, stepper.rules.cable.ampacity_a, state.first_reading_us or 0)
    return [suspicion_of(finding, circuit) for finding in findings]


def _held(past: Past) -> Iterator[Finding]:
    """One finding for all the present cable's held overloads."""
    ledger, key, state = past.stepper.ledger, past.stepper.circuit.id, past.state
    if held := held_overloads(ledger, key, state.born_us, state.time_us):
        peak_a = float(np.max([event["i_max_a"] for event in held]))
        yield Finding("overload", held[0]["time_us"], held[-1]["end_us"], peak_a)


def _rejections(past: Past, evidence: Evidence) -> tuple[list[Finding], rejections.Mark]:
    stepper, state, row = past.stepper, past.state, past.stepper.circuit
    before, end_us = review_in(row), min(row.newest_us + 1, state.time_us)
    known = {
        finding.subject == rejections.OVER_CEILING: finding
        for finding in before.findings
        if finding.sign == "rejections" and finding.end_us > state.born_us
    }
    counts = inbox.rejections_of(stepper.ledger, row.name)
    found: list[Finding] = []
    if rejections.OVER_CEILING in counts:
        ceiling_a, last_us = past.rules.ceiling_a, _end_of_readings_us(past, evidence)
        found += rejections.over_the_ceiling(evidence, ceiling_a, last_us, known.get(True))
    mark = before.mark._replace(time_us=max(before.mark.time_us, row.since_us or 0))
    finding, mark = rejections.garbled(counts, row.readings, end_us, mark, known.get(False))
    if finding and not any(
        edit.kind in _SETTLING and edit.start_us < finding.end_us <= edit.end_us
        for edit in stepper.edits
    ):
        found.append(finding)
    return found, mark


def _end_of_readings_us(past: Past, evidence: Evidence) -> int:
    """With those over the ceiling, which the circuit's newest time leaves out."""
    row, now_us = past.stepper.circuit, past.state.time_us
    days_us = days_with_readings(past.stepper.ledger, row.id, row.newest_us, now_us)
    if not days_us:
        return now_us
    return int(evidence.readings(days_us[-1], now_us)["time_us"].max(initial=row.newest_us)) + 1
