"""Taking back what was counted under a clock that ran ahead."""

from cablelife.ledger.counting import statuses
from cablelife.ledger.counting.stepper import Stepper
from cablelife.ledger.store import outbox
from cablelife.ledger.store.alarms import forget_changes_after
from cablelife.ledger.store.audit import audit
from cablelife.ledger.store.circuits import (
    admit,
    rules_at,
    set_rules,
    stored_circuit,
    update_circuit,
)
from cablelife.ledger.store.database import Ledger
from cablelife.ledger.store.results import forget_results_after
from cablelife.times import DAY, FOREVER, floor_to, format_time


def rewind(ledger: Ledger, circuit: int, now_us: int) -> None:
    """Drops the results after `now_us`. Readings stay, in case it is this clock that is wrong."""
    row = stored_circuit(ledger, circuit)
    counted_us = row.counted_us
    rules, end_us = rules_at(ledger, circuit, now_us)
    now_us = floor_to(now_us, rules.interval_us)
    if end_us != FOREVER:
        set_rules(ledger, circuit, rules_at(ledger, circuit, FOREVER).rules, now_us)
    admit(ledger, circuit, now_us)
    forget_results_after(ledger, circuit, now_us)
    forget_changes_after(ledger, circuit, now_us)
    update_circuit(
        ledger,
        circuit,
        watched_us=row.watched_us and min(row.watched_us, now_us),
        load_factor_us=0,
        sealed_us=min(row.sealed_us, floor_to(now_us, DAY)),
    )
    # In the same transaction as the notices to erase: InfluxDB's writer sends the stored record
    # after it has erased, and would put one from the false future back.
    statuses.refresh(Stepper(ledger, circuit), now_us)
    for measurement in outbox.MEASUREMENTS:
        outbox.notify(ledger, circuit, measurement, now_us + 1, counted_us + DAY, erase=True)
    detail = f"the count is taken back from {format_time(counted_us)} to {format_time(now_us)}"
    audit(ledger, circuit, "clock", detail)
