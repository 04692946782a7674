"""Bringing the ledger's circuits in line with the configuration."""

import logging
from dataclasses import asdict
from typing import Any

from cablelife.config.circuit import Circuit
from cablelife.config.plant import Plant
from cablelife.config.surface import sensor_drop
from cablelife.counter.rules import Rules
from cablelife.errors import InputError
from cablelife.estimate.knowledge import Knowledge
from cablelife.ledger.store import circuit_ids, outbox
from cablelife.ledger.store.audit import audit, edits_of, periods
from cablelife.ledger.store.circuits import (
    add_circuit,
    adopt_ceiling,
    key_of,
    reopen,
    rules_at,
    set_rules,
    stored_circuit,
    update_circuit,
)
from cablelife.ledger.store.database import Ledger
from cablelife.ledger.store.estimates import knowledge_in, save_knowledge
from cablelife.ledger.store.trips import any_between
from cablelife.times import FOREVER, HOUR, SECOND, ceil_to, floor_to, format_time, from_datetime

log = logging.getLogger(__name__)


def rules_of(plant: Plant, circuit: Circuit) -> Rules:
    cable = plant.cable(circuit)
    return Rules(
        cable,
        plant.interval,
        circuit.gap_load,
        circuit.max_hold,
        circuit.max_current_a,
        sensor_drop(circuit, cable),
    )


def beginning_of(plant: Plant, circuit: Circuit) -> tuple[int, float | None]:
    """When it was commissioned, and the hours lost before the first reading if they are given."""
    loss_us = circuit.initial_life_loss
    commissioned_us = from_datetime(circuit.commissioned, plant.zone)
    return commissioned_us, None if loss_us is None else loss_us / HOUR


def knowledge_of(plant: Plant, circuit: Circuit) -> Knowledge:
    limits, nominal_h = circuit.alarms, plant.insulation(circuit).nominal_life_h
    changed, off = circuit.load_changed, circuit.off_when_silent
    return Knowledge(
        growth=circuit.load_growth,
        changed_us=None if changed is None else floor_to(from_datetime(changed, plant.zone), HOUR),
        load_before=circuit.load_before,
        off_when_silent=circuit.gap_load == 0 if off is None else off,
        ampacity_doubt=circuit.ampacity_doubt,
        ambient_doubt_k=circuit.ambient_doubt_k,
        trusted=_trusted(circuit),
        act_below_h=max(
            limits.residual_life_warning.hours(nominal_h),
            limits.residual_life_critical.hours(nominal_h),
        ),
        horizon_us=limits.end_of_life_horizon,
        least_data_us=limits.end_of_life_min_data,
    )


def _trusted(circuit: Circuit) -> tuple[str, ...]:
    """A source that reports on change has a dead band, within which its value rightly stands."""
    on_change = "on_change" in (circuit.sampling, *(source.sampling for source in circuit.source))
    return tuple(sorted({*circuit.trust_meter, *["frozen"] * on_change}))


def enrol(ledger: Ledger, plant: Plant, circuit: Circuit, now_us: int) -> int:
    """Brings a circuit's row in line with the configuration, and returns its key.

    A changed parameter applies from now on, and is logged.
    """
    rules, key = rules_of(plant, circuit), key_of(ledger, circuit.id)
    if key is None:
        require_present_ids(ledger, plant)
        commissioned_us, loss_h = beginning_of(plant, circuit)
        key = add_circuit(ledger, circuit.id, commissioned_us)
        labels = {"site": circuit.site, "description": circuit.description}
        update_circuit(ledger, key, initial_loss_h=loss_h, **labels)
        set_rules(ledger, key, rules, -FOREVER)
        save_knowledge(ledger, key, knowledge_of(plant, circuit))
        return key

    circuit_ids.set_former_id(ledger, key, None)
    row = stored_circuit(ledger, key)
    complete_old_rules(ledger, circuit, key)
    if knowledge_in(row) != (knowledge := knowledge_of(plant, circuit)):
        save_knowledge(ledger, key, knowledge)
    if (row.site, row.description) != (circuit.site, circuit.description):
        update_circuit(ledger, key, site=circuit.site, description=circuit.description)
    if row.site != circuit.site:
        # The site is a tag, so the points under the old one would stand beside the new.
        outbox.notify_everything(ledger, key, erase=True)
    if (row.commissioned_us, row.initial_loss_h) != beginning_of(plant, circuit):
        change_beginning(ledger, plant, circuit, key, insist=False)
    before = rules_at(ledger, key, FOREVER).rules
    if before != rules:
        unused = not row.newest_us and not any_between(ledger, key, -FOREVER, FOREVER)
        from_us = -FOREVER if unused else ceil_to(now_us, before.interval_us)
        set_rules(ledger, key, rules, from_us)
        since = "the start, as it has no readings" if unused else format_time(from_us)
        _record(ledger, circuit, key, f"{differences(before, rules)}; applies from {since}")
    return key


def complete_old_rules(ledger: Ledger, circuit: Circuit, key: int) -> None:
    """Gives a count of format 1 the configured ceiling, which is then no change of parameters."""
    if circuit.max_current_a and stored_circuit(ledger, key).knowledge is None:
        adopt_ceiling(ledger, key, circuit.max_current_a)


def require_present_ids(ledger: Ledger, plant: Plant) -> None:
    """A configuration that has not followed a rename would start that count again from zero."""
    for old, new in circuit_ids.former_ids(ledger).items():
        if old in plant.monitored and new not in plant.monitored:
            raise InputError(
                f'the count of "{old}" has been renamed to "{new}". Change its id in the '
                "configuration; the daemon does not start until then"
            )


def change_beginning(
    ledger: Ledger, plant: Plant, circuit: Circuit, key: int, insist: bool
) -> None:
    """`commissioned` and `initial_life_loss` are about the past, so they apply to it at once."""
    row = stored_circuit(ledger, key)
    commissioned_us, loss_h = beginning_of(plant, circuit)
    if (row.commissioned_us, row.initial_loss_h) == (commissioned_us, loss_h):
        return
    if periods(edits_of(ledger, key), "replace"):
        return  # they describe the first cable, whose count is closed
    postponed = commissioned_us > max(row.commissioned_us, row.since_us or FOREVER)
    if postponed and row.readings and not insist:
        log.warning(
            "%s: commissioned is now later than the start of its count, and is not applied; use "
            '"cablelife replace" for a new cable, or "cablelife recount" for a corrected date',
            circuit.id,
        )
        return
    update_circuit(ledger, key, commissioned_us=commissioned_us, initial_loss_h=loss_h)
    reopen(ledger, key, -FOREVER)
    loss = "its default" if loss_h is None else f"{loss_h:g} h"
    detail = f"commissioned is {format_time(commissioned_us)} and initial_life_loss is {loss}"
    _record(ledger, circuit, key, f"{detail}; applies to the whole count")


def differences(before: Rules, after: Rules) -> str:
    old, new = _flat(asdict(before)), _flat(asdict(after))
    return ", ".join(f"{name} {old[name]} -> {new[name]}" for name in old if old[name] != new[name])


def _flat(fields: dict[str, Any]) -> dict[str, str]:
    flat: dict[str, str] = {}
    for name, value in fields.items():
        if isinstance(value, dict):
            prefix = "ambient_" * (name == "ambient")
            flat |= {prefix + inner: text for inner, text in _flat(value).items()}
        elif name == "sensor_drop":
            place = f"surface with a drop of {100 * value:.7g} %" if value else "conductor"
            flat["sensor"] = "none" if value is None else place
        elif name.endswith("_us"):
            flat[name.removesuffix("_us")] = f"{value / SECOND:g}s"
        elif value is None or value == ():
            flat[name] = "default"
        elif isinstance(value, bool):
            flat[name] = str(value).lower()
        else:
            numbers = value if isinstance(value, tuple) else (value,)
            flat[name] = "/".join(f"{number:.7g}" for number in numbers)
    return flat


def _record(ledger: Ledger, circuit: Circuit, key: int, detail: str) -> None:
    audit(ledger, key, "parameters", detail)
    if not ledger.scratch:
        log.warning("%s: parameters changed: %s", circuit.id, detail)
