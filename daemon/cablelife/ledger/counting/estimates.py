"""Making the basis of a circuit's estimate from the ledger, and telling when that is due."""

from collections.abc import Iterator, Sequence

import numpy as np

from cablelife.counter.readings import join
from cablelife.counter.spans import SPAN, Spans
from cablelife.counter.state import State
from cablelife.estimate.basis import LEAST_MEASURED_H, Basis, basis_of
from cablelife.estimate.duty import as_aged_now, measured_hours
from cablelife.estimate.knowledge import Knowledge
from cablelife.estimate.stretches import Stretch, cuts_us, stretches_of
from cablelife.ledger.counting.stepper import Stepper
from cablelife.ledger.store.audit import periods
from cablelife.ledger.store.circuits import StoredCircuit, checkpoint_before, rules_at
from cablelife.ledger.store.results import load_spans
from cablelife.physics.cable import Cable
from cablelife.times import DAY, HOUR, floor_to


def is_possible(state: State) -> bool:
    return state.measured_h - state.idle_h >= LEAST_MEASURED_H


def is_due(row: StoredCircuit, state: State) -> bool:
    """Once a day, and more often while each hour still adds much to what is measured."""
    period_us = min(state.measured_h / 24 * HOUR, DAY)
    return is_possible(state) and abs(state.time_us - row.basis_us) >= period_us


def basis_at(stepper: Stepper, state: State, knowledge: Knowledge) -> Basis | None:
    """It reads two years of hours at most on each side of a change of load, and stores nothing."""
    if not is_possible(state):
        return None
    ledger, key = stepper.ledger, stepper.circuit.id
    cable = rules_at(ledger, key, state.time_us).rules.cable
    outages = periods(stepper.edits, "out_of_service")
    states = (
        stepper.peek(cut)[0] if cut == knowledge.changed_us else checkpoint_before(ledger, key, cut)
        for cut in cuts_us(state, knowledge.changed_us)
    )
    earlier = [then for then in states if then and then.born_us == state.born_us]

    def hours_of(stretch: Stretch) -> Spans:
        start_us = floor_to(stretch.start_us, HOUR)
        spans = load_spans(ledger, key, True, start_us - HOUR, stretch.end_us)
        if stretch.end_us == state.time_us:
            spans = join(spans, np.frombuffer(state.hour, SPAN))
        if not len(spans) or spans["time_us"][0] > start_us:  # the count begins here, from zero
            spans = join(np.zeros(1, SPAN), spans)
        return measured_hours(cable, spans, outages)

    def hours(stretches: Sequence[Stretch]) -> Spans:
        return join(*map(hours_of, stretches))

    def hours_now(stretches: Sequence[Stretch]) -> Spans:
        rows = hours(stretches).copy()
        for start_us, end_us, then in former:
            counted = (rows["time_us"] > start_us) & (rows["time_us"] <= end_us)
            rows[counted] = as_aged_now(rows[counted], then, cable)
        return rows

    stretches = stretches_of(state, earlier, outages, knowledge.changed_us)
    former = list(_former_cables(stepper, state, cable))
    return basis_of(
        cable, state, stretches, hours, knowledge, hours_now=hours_now if former else None
    )


def _former_cables(
    stepper: Stepper, state: State, cable: Cable
) -> Iterator[tuple[int, int, Cable]]:
    """The periods of the present count in which the cable had other parameters."""
    start_us = state.first_reading_us or state.time_us
    while start_us < state.time_us:
        rules, end_us = rules_at(stepper.ledger, stepper.circuit.id, start_us)
        if rules.cable != cable:
            yield start_us, end_us, rules.cable
        start_us = end_us
