"""Taking the counter through the ledger's data, step by step.

A step takes a day at most, but in old time, which has no intervals, it takes up to four weeks.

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
from cablelife.counter.summary import FirstCount, for_summary, restore_untouched
from cablelife.counter.surges import Unsurvivable, held_event
from cablelife.estimate.stretches import STRETCH_US
from cablelife.ledger.store import held_surges, sensor_spans
from cablelife.ledger.store import readings as reading_store
from cablelife.ledger.store.amendments import LIVE, Amendments, Lot
from cablelife.ledger.store.audit import Edit, numbered_edits, periods
from cablelife.ledger.store.circuits import (
    StoredCircuit,
    checkpoint_before,
    rules_at,
    save_checkpoint,
    save_state,
    stored_circuit,
    take_back,
    update_circuit,
)
from cablelife.ledger.store.database import Ledger
from cablelife.ledger.store.encoding import decode_state
from cablelife.ledger.store.results import write_events, write_hours, write_spans
from cablelife.ledger.store.sealed_days import (
    first_count,
    is_summarised,
    summarised_days,
)
from cablelife.ledger.store.trips import any_between, trips_of
from cablelife.times import DAY, FOREVER, HOUR, floor_to

LONGEST_STEP_US = STRETCH_US
"""No step reaches across a multiple of this, so each of those has a checkpoint."""
_STEP_SIZE = 20_000
"""With so many readings or intervals, a step of several days ends, to keep the daemon's slices."""


class Stepper:
    """Moves one circuit's count on, within one transaction."""

    def __init__(self, ledger: Ledger, circuit: int) -> None:
        self.ledger = ledger
        self.circuit: StoredCircuit = stored_circuit(ledger, circuit)
        numbered = numbered_edits(ledger, circuit)
        self.edits: list[Edit] = list(numbered.values())
        self.amendments = Amendments(ledger, numbered)
        self._resume()
        self.summarised_h = 0
        """How many hours the steps so far had to count from summaries."""

    def _resume(self) -> None:
        blob = self.circuit.state
        self.state: State = self._opening() if blob is None else decode_state(blob)
        self.rules, self._rules_end_us = rules_at(self.ledger, self.circuit.id, self.state.time_us)

    def is_behind(self, until_us: int) -> bool:
        """Whether an interval that ends by then is still open."""
        return self.state.time_us < self._closed_by(until_us)

    def advance(self, until_us: int, oldest_us: int) -> None:
        """Counts and stores one step. Days before that of `oldest_us` keep no intervals.

        A step that finds an overload to hold takes the count back to before that instead.
        """
        ledger, circuit, start_us = self.ledger, self.circuit.id, self.state.time_us
        end_us = self._closed_by(until_us)
        recent = start_us >= floor_to(oldest_us, DAY)
        if start_us < floor_to(end_us, HOUR):
            end_us = floor_to(end_us, HOUR)  # a checkpoint, so that a late reading reopens little
        step = self._step(self.state, end_us, floor_to(oldest_us, DAY))
        if surges := [s for s in step.unsurvivable if not self.is_confirmed(s.start_us)]:
            self._hold(surges)
            return
        end_us = step.state.time_us
        if recent and len(step.intervals):
            write_spans(ledger, circuit, False, start_us, end_us, step.intervals)
        if len(step.hours):
            write_hours(ledger, circuit, start_us, end_us, step.hours)
        if step.sensor:
            sensor_spans.write(ledger, circuit, True, start_us, end_us, step.sensor.hours)
            if recent and len(step.intervals):
                sensor_spans.write(ledger, circuit, False, start_us, end_us, step.sensor.intervals)
        write_events(ledger, circuit, start_us, end_us, step.events)
        save_state(ledger, circuit, step.state)
        self.state = step.state
        if end_us >= self._rules_end_us:
            self.rules, self._rules_end_us = rules_at(ledger, circuit, end_us)

    def is_confirmed(self, time_us: int) -> bool:
        """Whether an operator has said that the currents of that time are right."""
        return any(start <= time_us < end for start, end in periods(self.edits, "confirm_currents"))

    def _hold(self, surges: list[Unsurvivable]) -> None:
        ledger, circuit = self.ledger, self.circuit.id
        held_surges.hold(ledger, circuit, surges)
        take_back(ledger, circuit, surges[0].start_us)
        update_circuit(ledger, circuit, review_us=0)
        self.circuit = stored_circuit(ledger, circuit)
        self._resume()

    def peek(self, at_us: int) -> tuple[State, list[Event]]:
        """The state at any instant, and the events on the way there. Nothing is stored."""
        state, events = self.state, []
        if at_us < state.time_us:
            state, _ = self._on_the_day_of(at_us)
        while state.time_us < at_us:
            step = self._step(state, at_us, -FOREVER)
            state = step.state
            events += step.events
        return state, events

    def checkpoint(self, at_us: int) -> State | None:
        """The latest state that is stored for that day by then; None if the count began later.

        Where a long step has passed over the day's midnight, that state is counted now, and a
        writer stores it.
        """
        if floor_to(at_us, DAY) > self.state.time_us:
            return checkpoint_before(self.ledger, self.circuit.id, at_us)
        if (self.circuit.since_us or FOREVER) > at_us:
            return None
        state, counted = self._on_the_day_of(at_us)
        if counted and not self.ledger.in_snapshot:
            save_checkpoint(self.ledger, self.circuit.id, state)
        return state

    def _on_the_day_of(self, at_us: int) -> tuple[State, bool]:
        """A state from which to reach that time within its day, and whether it was counted now."""
        state = stored = checkpoint_before(self.ledger, self.circuit.id, at_us) or self._opening()
        while state.time_us < floor_to(at_us, DAY):
            state = self._step(state, floor_to(at_us, DAY), FOREVER).state
        return state, state is not stored

    def count_day(self, state: State, rules: Rules, readings: Readings, end_us: int) -> Step:
        """The counter on those readings, with the trips and the outages of that time."""
        ledger, circuit = self.ledger, self.circuit.id
        tripped = any_between(ledger, circuit, state.time_us, end_us)
        trips = trips_of(ledger, circuit, self.edits) if tripped else []
        since_us = state.surge.start_us if state.surge else state.time_us
        held_us = held_surges.held_between(ledger, circuit, since_us, end_us)
        outages = periods(self.edits, "out_of_service")
        return count(rules, state, readings, trips, end_us, outages, held_us)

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

    def _reach_us(self, rules: Rules, start_us: int, limit_us: int) -> int:
        """The midnight up to which a step in old time may go.

        A day that is summarised is a step of its own.
        """
        ledger, circuit, day_us = self.ledger, self.circuit.id, floor_to(start_us, DAY)
        limit_us = min(limit_us, floor_to(start_us, LONGEST_STEP_US) + LONGEST_STEP_US)
        if rules.cable.steady:
            limit_us = min(limit_us, start_us + _STEP_SIZE * rules.interval_us)
        if limit_us >= day_us + 2 * DAY:
            limit_us = min([limit_us, *summarised_days(ledger, circuit, day_us, limit_us)])
        return max(floor_to(limit_us, DAY), day_us + DAY)

    def _step(self, state: State, until_us: int, fine_us: int) -> Step:
        """From the midnight `fine_us` on, the step has the rules' intervals; before it, hours."""
        ledger, circuit, start_us = self.ledger, self.circuit.id, state.time_us
        rules, rules_end_us = self.rules, self._rules_end_us
        if state is not self.state:
            rules, rules_end_us = rules_at(ledger, circuit, start_us)
        replacements = [start for start, _ in periods(self.edits, "replace")]
        later_us = (time_us for time_us in replacements if time_us > start_us)
        end_us = min(until_us, rules_end_us, *later_us)
        end_us = min(end_us, self._reach_us(rules, start_us, min(end_us, fine_us)))
        retired: list[Event] = []
        if start_us in replacements:
            # What was going on ends here, though an earlier count may have taken it further.
            retired = [event for event in (state.episode, state.cooling) if event]
            old_rules = rules_at(ledger, circuit, start_us - 1).rules
            if state.surge and state.surge.held:
                retired.append(held_event(state.surge, old_rules.cable))
            retired.append(_retirement(state, old_rules))
            state = with_new_cable(state)

        lots, end_us = reading_store.some_days(ledger, circuit, start_us, end_us, _STEP_SIZE)
        readings = self.amendments.standing(lots, start_us, end_us)
        if start_us < fine_us and not (
            rules.cable.steady and self._is_loaded(state, readings, end_us)
        ):
            rules = replace(rules, interval_us=HOUR)  # the same total for far less work
        first = first_count(ledger, circuit, start_us) if end_us - start_us == DAY else None
        if first is None:
            step = self.count_day(state, rules, readings, end_us)
        else:
            step = self.count_day(for_summary(state, readings), rules, readings, end_us)
            step, rough_h = restore_untouched(state, step, self._amended(first))
            self.summarised_h += rough_h
        return replace(step, events=retired + step.events) if retired else step

    def _amended(self, first: FirstCount) -> FirstCount:
        """Its last raw readings hold on into the next day, so later statements apply to them."""
        carry = first.closing.carry
        held = self.amendments.amended(Lot(LIVE, np.frombuffer(carry.held, READING)))
        closing = replace(first.closing, carry=replace(carry, held=held.tobytes()))
        return replace(first, closing=closing)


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
