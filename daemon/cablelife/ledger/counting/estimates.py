"""Making the basis of a circuit's estimate from the ledger, and telling when that is due."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from cablelife.counter.readings import join
from cablelife.counter.rules import Periods
from cablelife.counter.spans import Spans
from cablelife.counter.state import State
from cablelife.estimate.basis import LEAST_MEASURED_H, Basis, basis_of
from cablelife.estimate.duty import as_aged_now, measured_hours
from cablelife.estimate.knowledge import Knowledge
from cablelife.estimate.stretches import Stretch, without_frozen
from cablelife.ledger.counting.past import Past
from cablelife.ledger.counting.stepper import Stepper
from cablelife.ledger.store import sensor_spans
from cablelife.ledger.store.circuits import StoredCircuit, rules_at
from cablelife.physics.cable import Cable
from cablelife.times import DAY, HOUR


def is_possible(state: State) -> bool:
    return state.measured_h - state.idle_h >= LEAST_MEASURED_H


def is_due(row: StoredCircuit, state: State) -> bool:
    """Once a day, and more often while each hour still adds much to what is measured."""
    period_us = min(state.measured_h / 24 * HOUR, DAY)
    return is_possible(state) and abs(state.time_us - row.basis_us) >= period_us


def basis_at(past: Past, knowledge: Knowledge, frozen: Periods = ()) -> Basis | None:
    """It reads two years of hours at most on each side of a change of load, and stores nothing.

    The hours within the `frozen` periods count as unmeasured.
    """
    if not is_possible(past.state):
        return None
    cable = past.rules.cable

    def parted(stretch: Stretch) -> tuple[Spans, Spans]:
        """Its hours that show the duty, and its frozen ones."""
        rows = measured_hours(cable, past.spans_of(stretch), past.outages)
        if past.rules.sensor_drop is not None:
            _mark_sensed(past.stepper, rows)
        if not frozen:
            return rows, rows[:0]
        during = np.zeros(len(rows), bool)
        for start_us, end_us in frozen:
            during |= (rows["time_us"] > start_us) & (rows["time_us"] <= end_us)
        return rows[~during], rows[during]

    def hours(stretches: Sequence[Stretch]) -> Spans:
        return join(*(parted(stretch)[0] for stretch in stretches))

    def hours_now(stretches: Sequence[Stretch]) -> Spans:
        rows = hours(stretches).copy()
        for start_us, end_us, then in former:
            counted = (rows["time_us"] > start_us) & (rows["time_us"] <= end_us)
            rows[counted] = as_aged_now(rows[counted], then, cable)
        return rows

    former = list(_former_cables(past.stepper, past.state, cable))
    stretches, frozen_loss_h = [], 0.0
    for stretch in past.stretches:
        if stretch.has_readings and any(
            start_us < stretch.end_us and end_us > stretch.start_us for start_us, end_us in frozen
        ):
            rows = parted(stretch)[1]
            own_h = min(float(rows["length_h"].sum()), stretch.measured_h)
            frozen_loss_h += float(rows["loss_h"].sum())
            stretch = stretch._replace(measured_h=stretch.measured_h - own_h, frozen_h=own_h)
        stretches.append(stretch)
    frozen_h = sum(stretch.frozen_h for stretch in stretches)
    state = without_frozen(past.state, frozen_h, frozen_loss_h)
    basis = basis_of(
        cable,
        state,
        stretches,
        hours,
        knowledge,
        hours_now=hours_now if former else None,
        sensor_drop=past.rules.sensor_drop or 0.0,
    )
    return basis and replace(basis, frozen_h=frozen_h, frozen_loss_h=frozen_loss_h)


def _mark_sensed(stepper: Stepper, hours: Spans) -> None:
    """Fills `on_sensor` of some MEASURED_HOUR rows, which are in order."""
    if not len(hours):
        return
    first_us, last_us = hours["time_us"][[0, -1]].tolist()
    heard = sensor_spans.load(stepper.ledger, stepper.circuit.id, True, first_us - 1, last_us)
    _, own, its = np.intersect1d(hours["time_us"], heard["time_us"], return_indices=True)
    hours["on_sensor"][own] = np.minimum(heard["counted_h"][its] / hours["length_h"][own], 1)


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
