"""Telling when a cable was counted with other parameters than the configuration now has."""

import shlex
from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

from cablelife.config.circuit import Circuit
from cablelife.config.plant import Plant
from cablelife.counter.rules import Rules
from cablelife.ledger.counting.parameters import beginning_of, differences, rules_of
from cablelife.ledger.counting.stepper import Stepper
from cablelife.ledger.queries import viewing
from cablelife.ledger.store.audit import periods
from cablelife.ledger.store.circuits import rules_at
from cablelife.ledger.store.status_records import counted_circuits
from cablelife.times import to_datetime

RECOUNT_ALL = "cablelife recount --all"

_DERIVED = ("taus_s", "rises_k")


class Mismatch(NamedTuple):
    circuit_id: str
    changes: str
    """Such as "ampacity_a 298 -> 250"."""
    until: str | None
    """The date since which the configured parameters are counted; None if they are not."""

    @property
    def command(self) -> str:
        return f"cablelife recount --circuit {shlex.quote(self.circuit_id)}"

    @property
    def finding(self) -> str:
        if self.until is None:
            return (
                f"It was counted with parameters that the configuration no longer has "
                f"({self.changes}), so its figures follow the old ones."
            )
        return f"Until {self.until} it was counted with other parameters ({self.changes})."

    @property
    def remedy(self) -> str:
        return f"If the old ones were wrong, run: {self.command}"


def mismatch_of(plant: Plant, circuit: Circuit, stepper: Stepper) -> Mismatch | None:
    """It looks at all of the present cable's count, as a change applies only from its own time."""
    row, wanted = stepper.circuit, rules_of(plant, circuit)
    replaced_us = [start_us for start_us, _ in periods(stepper.edits, "replace")]
    time_us, until_us = max(replaced_us, default=row.since_us or row.counted_us), 0
    changes: list[str] = []
    while True:
        counted, time_us = rules_at(stepper.ledger, row.id, time_us)
        if found := _changes(counted, wanted):
            changes, until_us = changes + found, time_us
        if time_us >= row.counted_us:
            break
    beginning = [] if replaced_us else _changed_beginning(plant, circuit, stepper)
    if not changes and not beginning:
        return None
    until = None if beginning or until_us >= row.counted_us else _day(plant, until_us)
    return Mismatch(circuit.id, ", ".join(dict.fromkeys(changes + beginning)), until)


def not_yet_counted(plant: Plant, circuit_ids: Iterable[str]) -> list[Mismatch]:
    """Of these circuits, those whose figures take no account of a changed key."""
    with viewing(plant) as ledger:
        keys, monitored = counted_circuits(ledger), plant.monitored
        found = [
            mismatch_of(plant, monitored[name], Stepper(ledger, keys[name]))
            for name in circuit_ids
            if name in keys and name in monitored
        ]
    return [mismatch for mismatch in found if mismatch and mismatch.until is None]


def _changes(counted: Rules, wanted: Rules) -> list[str]:
    """Of the cable and its load in a gap. What only follows from another change is left out."""
    text = differences(counted, replace(counted, cable=wanted.cable, gap_load=wanted.gap_load))
    changes = text.split(", ") if text else []
    return [change for change in changes if not change.startswith(_DERIVED)] or changes


def _changed_beginning(plant: Plant, circuit: Circuit, stepper: Stepper) -> list[str]:
    row, changes = stepper.circuit, []
    commissioned_us, loss_h = beginning_of(plant, circuit)
    if row.commissioned_us != commissioned_us:
        old, new = _day(plant, row.commissioned_us), _day(plant, commissioned_us)
        changes.append(f"commissioned {old} -> {new}")
    if row.initial_loss_h != loss_h:
        old, new = ("none" if h is None else f"{h:g} h" for h in (row.initial_loss_h, loss_h))
        changes.append(f"initial_life_loss {old} -> {new}")
    return changes


def _day(plant: Plant, time_us: int) -> str:
    return to_datetime(time_us).astimezone(plant.zone).date().isoformat()
