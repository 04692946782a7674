"""What a restore loses, so that the operator can do it again."""

from collections import Counter
from dataclasses import replace
from typing import Any, NamedTuple

from cablelife.config.plant import Plant
from cablelife.ledger.counting.parameters import differences, rules_of
from cablelife.ledger.store.alarms import Record, active_alarms
from cablelife.ledger.store.audit import entries_in
from cablelife.ledger.store.circuits import key_of, rules_at, stored_circuit
from cablelife.ledger.store.database import Ledger
from cablelife.times import FOREVER

_CHANGE_NOTHING = ("backup", "export")


class Losses(NamedTuple):
    parameters: dict[str, str]
    """By circuit: how the configuration differs from the backup's latest parameters."""
    entries: list[dict[str, Any]] | None = None
    """The audit entries that the backup lacks. None if the present ledger cannot be read."""
    alarms: list[Record] | None = None
    """The alarms that are active now, and not in the backup."""

    @property
    def summary(self) -> str:
        """For the audit log."""
        if self.entries is None:
            return "what it loses is not known"
        actions = Counter(entry["action"] for entry in self.entries)
        counts = ", ".join(f"{count} {action}" for action, count in actions.items())
        return f"it loses these entries: {counts}" if counts else "it loses no entry"


def changed_parameters(plant: Plant, backup: Ledger) -> dict[str, str]:
    changes = {}
    for name, circuit in plant.monitored.items():
        if (key := key_of(backup, name)) is None:
            continue
        then = rules_at(backup, key, FOREVER).rules
        if stored_circuit(backup, key).knowledge is None:  # format 1 did not store the ceiling
            then = replace(then, max_current_a=circuit.max_current_a)
        if change := differences(then, rules_of(plant, circuit)):
            changes[name] = change
    return changes


def lost_entries(present: Ledger, backup: Ledger) -> list[dict[str, Any]]:
    # A number alone does not tell, as an earlier restore has given some out a second time.
    kept = {(entry["entry"], entry["time"]) for entry in entries_in(backup)}
    return [
        entry
        for entry in entries_in(present)
        if (entry["entry"], entry["time"]) not in kept and entry["action"] not in _CHANGE_NOTHING
    ]


def lost_alarms(present: list[Record], backup: Ledger) -> list[Record]:
    kept = {(alarm["circuit"], alarm["name"]) for alarm in active_alarms(backup)}
    return [a for a in present if (a["circuit"], a["name"]) not in kept]
