"""The configuration's present parameters, applied to the past or to a new cable."""

import json
from contextlib import nullcontext

from cablelife.errors import InputError
from cablelife.ledger.corrections.apply import Corrected, Order
from cablelife.ledger.counting.parameters import change_beginning, differences, rules_of
from cablelife.ledger.counting.stepper import Stepper
from cablelife.ledger.store.audit import Edit, periods
from cablelife.ledger.store.circuits import (
    admit,
    put_rules_back,
    rules_at,
    rules_since,
    set_rules,
    stored_circuit,
)
from cablelife.ledger.store.database import Ledger
from cablelife.ledger.store.encoding import decode_rules, encode_rules, to_json
from cablelife.ledger.store.filing import renumbering
from cablelife.ledger.store.moves import DISPLACED_RULES
from cablelife.ledger.store.trips import any_between
from cablelife.times import DAY, FOREVER, floor_to, format_time, now_us

_AT_MIDNIGHT = " (moved to a UTC midnight, as that day has only summaries)"


def recount(order: Order, from_us: int | None = None) -> Corrected:
    """Counts the present cable again with today's parameters. A replaced one keeps its own."""
    if from_us is not None and from_us > now_us():
        raise InputError(f"--from: {format_time(from_us)} is in the future")

    def change(ledger: Ledger, key: int) -> tuple[str, None]:
        stepper = Stepper(ledger, key)
        start_us = _latest_replacement_us(stepper)
        since = "the start" if start_us == -FOREVER else f"the replacement, {format_time(start_us)}"
        if from_us is not None:
            if from_us < start_us:
                raise InputError(
                    f"--from: the cable was replaced at {format_time(start_us)}, and the "
                    "configuration describes the new one; give a later time, or none"
                )
            step_us = _step_us(stepper, from_us)
            start_us = max(floor_to(from_us, step_us), start_us)
            moved = step_us == DAY and start_us != from_us
            since = format_time(start_us) + (_AT_MIDNIGHT if moved else "")
        changes = _apply_rules(order, ledger, key, start_us)
        change_beginning(ledger, order.plant, order.circuit, key, insist=True)
        old, new = stepper.circuit, stored_circuit(ledger, key)
        if (old.commissioned_us, old.initial_loss_h) != (new.commissioned_us, new.initial_loss_h):
            changes.append("commissioned and initial_life_loss as configured")
        return f"counted again from {since}: {'; '.join(changes) or 'no parameter differs'}", None

    return order.carry_out("recount", change, as_it_stands=True, end_of_readings=True)


def replace_cable(order: Order, time_us: int) -> Corrected:
    if time_us > now_us():
        raise InputError(f"--time: {format_time(time_us)} is in the future")

    def change(ledger: Ledger, key: int) -> tuple[str, Edit]:
        stepper = Stepper(ledger, key)
        step_us = _step_us(stepper, time_us)
        at_us = floor_to(time_us, step_us)
        if any_between(ledger, key, at_us, time_us):
            at_us += step_us  # that trip is the old cable's
        born_us = max(stepper.circuit.commissioned_us, _latest_replacement_us(stepper))
        if at_us <= born_us:
            raise InputError(
                f"the replacement, at {format_time(at_us)}, must be after the present cable was "
                f"commissioned ({format_time(born_us)})"
            )
        rules = encode_rules(rules_of(order.plant, order.circuit))
        displaced = rules_since(ledger, key, at_us)
        ledger.set_meta(_displaced_key(key, at_us), to_json({"by": rules, "rules": displaced}))
        changes = differences(rules_at(ledger, key, at_us - 1).rules, decode_rules(rules))
        _apply_rules(order, ledger, key, at_us)
        admit(ledger, key, at_us)
        detail = f"a new cable from {format_time(at_us)}"
        detail += _AT_MIDNIGHT if step_us == DAY and at_us != time_us else ""
        return f"{detail}: {changes or 'the same parameters'}", Edit("replace", at_us, at_us)

    until_us = time_us + 2 * order.plant.interval
    return order.carry_out("replace", change, until_us, as_it_stands=True)


def take_back_replacement(ledger: Ledger, key: int, at_us: int) -> None:
    """Puts back the parameters that it displaced, unless a recount has set others since."""
    if at_us != _latest_replacement_us(Stepper(ledger, key)):
        raise InputError("the cable has been replaced again since; undo that first")
    displaced = json.loads(ledger.meta(_displaced_key(key, at_us)) or "")
    ledger.drop_meta(_displaced_key(key, at_us))
    put_rules_back(ledger, key, at_us, displaced["by"], displaced["rules"])


def _apply_rules(order: Order, ledger: Ledger, key: int, from_us: int) -> list[str]:
    """Puts the configured rules in force. Returns how they differ from each set before."""
    rules, changes, time_us = rules_of(order.plant, order.circuit), [], from_us
    same_ceiling = True
    while time_us < FOREVER:
        old, time_us = rules_at(ledger, key, time_us)
        changes.append(differences(old, rules))
        same_ceiling &= old.ceiling_a == rules.ceiling_a
    with nullcontext() if same_ceiling else renumbering(ledger, key, max(from_us, 0), FOREVER):
        set_rules(ledger, key, rules, from_us)
    return [change for change in dict.fromkeys(changes) if change]


def _step_us(stepper: Stepper, time_us: int) -> int:
    """The grid on which the count can change there. A sealed day can only be counted whole."""
    if stepper.is_sealed(floor_to(time_us, DAY)):
        return DAY
    return rules_at(stepper.ledger, stepper.circuit.id, time_us).rules.interval_us


def _latest_replacement_us(stepper: Stepper) -> int:
    return max((start_us for start_us, _ in periods(stepper.edits, "replace")), default=-FOREVER)


def _displaced_key(key: int, at_us: int) -> str:
    return f"{DISPLACED_RULES}{key}/{at_us}"
