"""Taking the counter through the ledger's data, a day at most in each step.

Nothing is kept between steps but what the ledger holds. So the daemon and a command can both move
a circuit on, and a crash anywhere loses only the step that was not committed.
"""

from dataclasses import replace

import numpy as np

from cablelife.counter.count import Step, count
from cablelife.counter.events import Event, ReplacementEvent
from cablelife.counter.readings import READING, Readings
from cablelife.counter.rules import Rules
from cablelife.counter.state import State, opening, with_new_cable
from cablelife.counter.summary import for_summary, restore_untouched
from cablelife.ledger.store import readings as reading_store
from cablelife.ledger.store.audit import Edit, edits_of, periods
from cablelife.ledger.store.circuits import (
    StoredCircuit,
    checkpoint_before,
    rules_at,
    save_state,
    stored_circuit,
)
from cablelife.ledger.store.database import Ledger
from cablelife.ledger.store.encoding import decode_state
from cablelife.ledger.store.results import write_events, write_spans
from cablelife.ledger.store.sealed_days import first_count, is_summarised
from cablelife.ledger.store.trips import any_between, trips_of
from cablelife.times import DAY, HOUR, floor_to


class Stepper:
    """Moves one circuit's count on, within one transaction."""

    def __init__(self, ledger: Ledger, circuit: int) -> None:
        self.ledger = ledger
        self.circuit: StoredCircuit = stored_circuit(ledger, circuit)
        self.edits: list[Edit] = edits_of(ledger, circuit)
        blob = self.circuit.state
        self.state = self._opening() if blob is None else decode_state(blob)
        self.rules, self._rules_end_us = rules_at(ledger, circuit, self.state.time_us)
        self.summarised_h = 0
        """How many hours the steps so far had to count from summaries."""

    def is_behind(self, until_us: int) -> bool:
        """Whether an interval that ends by then is still open."""
        return self.state.time_us < self._closed_by(until_us)

    def advance(self, until_us: int, oldest_us: int) -> None:
        """Counts and stores one step. Days before that of `oldest_us` keep no intervals."""
        ledger, circuit, start_us = self.ledger, self.circuit.id, self.state.time_us
        end_us = self._closed_by(until_us)
        recent = start_us >= floor_to(oldest_us, DAY)
        if start_us < floor_to(end_us, HOUR):
            end_us = floor_to(end_us, HOUR)  # a checkpoint, so that a late reading reopens little
        step = self._step(self.state, end_us, fine=recent)
        end_us = step.state.time_us
        if recent and len(step.intervals):
            write_spans(ledger, circuit, False, start_us, end_us, step.intervals)
        if len(step.hours):
            write_spans(ledger, circuit, True, start_us, end_us, step.hours)
        write_events(ledger, circuit, start_us, end_us, step.events)
        save_state(ledger, circuit, step.state)
        self.state = step.state
        if end_us >= self._rules_end_us:
            self.rules, self._rules_end_us = rules_at(ledger, circuit, end_us)

    def peek(self, at_us: int) -> tuple[State, list[Event]]:
        """The state at any instant, and the events on the way there. Nothing is stored."""
        state, events = self.state, []
        if at_us < state.time_us:
            state = checkpoint_before(self.ledger, self.circuit.id, at_us) or self._opening()
        while state.time_us < at_us:
            step = self._step(state, at_us, fine=True)
            state = step.state
            events += step.events
        return state, events

    def count_day(self, state: State, rules: Rules, readings: Readings, end_us: int) -> Step:
        """The counter on those readings, with the trips and the operators' edits of that time."""
        ledger, circuit = self.ledger, self.circuit.id
        tripped = any_between(ledger, circuit, state.time_us, end_us)
        trips = trips_of(ledger, circuit, self.edits) if tripped else []
        if self.edits:
            readings = reading_store.without_voided(readings, self.edits)
            held = reading_store.without_voided(
                np.frombuffer(state.carry.held, READING), self.edits
            )
            state = replace(state, carry=replace(state.carry, held=held.tobytes()))
        return count(rules, state, readings, trips, end_us, periods(self.edits, "out_of_service"))

    def _closed_by(self, until_us: int) -> int:
        if until_us >= self._rules_end_us:
            return self._rules_end_us
        return floor_to(until_us, self.rules.interval_us)

    def _opening(self) -> State:
        row = self.circuit
        since_us = row.since_us or row.counted_us
        rules = rules_at(self.ledger, row.id, since_us).rules
        return opening(
            floor_to(since_us, rules.interval_us),
            row.commissioned_us,
            row.initial_loss_h,
            periods(self.edits, "out_of_service"),
        )

    def is_sealed(self, time_us: int) -> bool:
        """Whether a day begins then of which only a summary is left."""
        return time_us % DAY == 0 and is_summarised(self.ledger, self.circuit.id, time_us)

    def _is_loaded(self, state: State, readings: Readings, end_us: int) -> bool:
        return bool(len(readings) or state.latest.covered) or any_between(
            self.ledger, self.circuit.id, state.time_us, end_us
        )

    def _step(self, state: State, until_us: int, fine: bool) -> Step:
        ledger, circuit, start_us = self.ledger, self.circuit.id, state.time_us
        rules, rules_end_us = self.rules, self._rules_end_us
        if state is not self.state:
            rules, rules_end_us = rules_at(ledger, circuit, start_us)
        replacements = [start for start, _ in periods(self.edits, "replace")]
        later_us = (time_us for time_us in replacements if time_us > start_us)
        end_us = min(until_us, rules_end_us, floor_to(start_us, DAY) + DAY, *later_us)
        retired: list[Event] = []
        if start_us in replacements:
            # What was going on ends here, though an earlier count may have taken it further.
            retired = [event for event in (state.episode, state.cooling) if event]
            old_rules = rules_at(ledger, circuit, start_us - 1).rules
            retired.append(_retirement(state, old_rules))
            state = with_new_cable(state)

        readings = reading_store.load(ledger, circuit, start_us, end_us)
        if not fine and not (rules.cable.steady and self._is_loaded(state, readings, end_us)):
            rules = replace(rules, interval_us=HOUR)  # the same total for far less work
        first = first_count(ledger, circuit, start_us) if end_us - start_us == DAY else None
        if first is None:
            step = self.count_day(state, rules, readings, end_us)
        else:
            step = self.count_day(for_summary(state, readings), rules, readings, end_us)
            step, rough_h = restore_untouched(state, step, first)
            self.summarised_h += rough_h
        return replace(step, events=retired + step.events) if retired else step


def _retirement(state: State, rules: Rules) -> ReplacementEvent:
    """The old cable's last figures."""
    return {
        "kind": "replacement",
        "time_us": state.time_us,
        "end_us": state.time_us,
        "duration_s": 0.0,
        "age_h": max(state.time_us - state.born_us, 0) / HOUR,
        "measured_h": state.measured_h,
        "te_max_c": state.te_max_c,
        "ll_h": state.ll_h,
        **state.losses,
        "rl_h": rules.cable.nominal_life_h - state.ll_h,
    }
