"""Condition indices of monitored cables: a second opinion on the end of life."""

from cablelife.config.circuit import Circuit
from cablelife.config.plant import Plant
from cablelife.counter.status import Status
from cablelife.errors import InputError
from cablelife.ledger.corrections.apply import correct
from cablelife.ledger.counting.stepper import Stepper
from cablelife.ledger.store.audit import Edit
from cablelife.ledger.store.database import Ledger
from cablelife.times import MINUTE, format_time, now_us


def record_inspection(
    plant: Plant,
    circuit: Circuit,
    time_us: int,
    condition_index: float,
    *,
    note: str = "",
    dry_run: bool = False,
) -> Status:
    if not 0 <= condition_index <= 1:
        raise InputError(f"a condition index is from 0 (worn out) to 1, not {condition_index:g}")
    if time_us > now_us() + MINUTE:
        raise InputError(f"the inspection's time, {format_time(time_us)}, is in the future")

    def change(ledger: Ledger, key: int) -> tuple[str, Edit]:
        born_us = Stepper(ledger, key).state.born_us
        if time_us <= born_us:
            raise InputError(
                f"the inspection's time, {format_time(time_us)}, must be after the cable was "
                f"commissioned ({format_time(born_us)})"
            )
        detail = f"condition index {condition_index:g} at {format_time(time_us)}"
        return detail, Edit("inspection", time_us, time_us, value=condition_index)

    return correct(plant, circuit, "inspect", change, note=note, dry_run=dry_run).after
