"""A cable's stored past, as the estimate and the review of its meter both read it."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from cablelife.counter.readings import join
from cablelife.counter.spans import NO_SPANS, SPAN, Spans
from cablelife.counter.state import State
from cablelife.estimate.stretches import Stretch, cuts_us, stretches_of
from cablelife.ledger.counting.stepper import Stepper
from cablelife.ledger.store.audit import periods
from cablelife.ledger.store.circuits import checkpoint_before, rules_at
from cablelife.ledger.store.results import load_spans
from cablelife.times import HOUR, floor_to


class Past:
    """It leads up to one state. No hour is read twice, and nothing is stored."""

    def __init__(self, stepper: Stepper, state: State, changed_us: int | None) -> None:
        self.stepper, self.state, self._changed_us = stepper, state, changed_us
        self.rules = rules_at(stepper.ledger, stepper.circuit.id, state.time_us).rules
        self.outages = periods(stepper.edits, "out_of_service")
        self._spans: dict[int, Spans] = {}

    @cached_property
    def stretches(self) -> list[Stretch]:
        stepper, state, changed_us = self.stepper, self.state, self._changed_us
        ledger, key = stepper.ledger, stepper.circuit.id
        states = (
            stepper.peek(cut)[0] if cut == changed_us else checkpoint_before(ledger, key, cut)
            for cut in cuts_us(state, changed_us)
        )
        earlier = [then for then in states if then and then.born_us == state.born_us]
        return stretches_of(state, earlier, self.outages, changed_us)

    def spans_of(self, stretch: Stretch) -> Spans:
        """Its hours, after one more that only gives their opening."""
        if stretch.start_us not in self._spans:
            ledger, key = self.stepper.ledger, self.stepper.circuit.id
            start_us = floor_to(stretch.start_us, HOUR)
            spans = load_spans(ledger, key, True, start_us - HOUR, stretch.end_us)
            if stretch.end_us == self.state.time_us:
                spans = join(spans, np.frombuffer(self.state.hour, SPAN))
            if not len(spans) or spans["time_us"][0] > start_us:  # the count begins here, from zero
                spans = join(np.zeros(1, SPAN), spans)
            self._spans[stretch.start_us] = spans
        return self._spans[stretch.start_us]

    def covered_hours(self, stretches: Sequence[Stretch]) -> Spans:
        hours = join(NO_SPANS, *(self.spans_of(stretch)[1:] for stretch in stretches))
        covered = hours["coverage"] > 0
        return hours if covered.all() else hours.compress(covered)
