"""Taking back what was counted under a clock that ran ahead."""

from cablelife.counter.spans import NO_SPANS
from cablelife.ledger.store import outbox
from cablelife.ledger.store.audit import audit
from cablelife.ledger.store.circuits import admit, rules_at, set_rules, stored_circuit
from cablelife.ledger.store.database import Ledger
from cablelife.ledger.store.results import write_spans
from cablelife.times import DAY, FOREVER, floor_to, format_time


def rewind(ledger: Ledger, circuit: int, now_us: int) -> None:
    """Only results go. Readings stay, in case it is the present clock that is wrong."""
    counted_us = stored_circuit(ledger, circuit).counted_us
    rules, end_us = rules_at(ledger, circuit, now_us)
    now_us = floor_to(now_us, rules.interval_us)
    if end_us != FOREVER:
        set_rules(ledger, circuit, rules_at(ledger, circuit, FOREVER)[0], now_us)
    admit(ledger, circuit, now_us)
    midnight_us = floor_to(now_us, DAY) + DAY
    for hourly in (False, True):
        write_spans(ledger, circuit, hourly, now_us, midnight_us, NO_SPANS)
    for statement in (
        "DELETE FROM span WHERE circuit = :c AND last_us > :t",
        "DELETE FROM event WHERE circuit = :c AND time_us >= :t",
        "DELETE FROM alarm_change WHERE circuit = :c AND time_us > :t",
        f"DELETE FROM first_count WHERE circuit = :c AND day_us > :t - {DAY}",
        "UPDATE circuit SET counted_us = :t, watched_us = min(watched_us, :t), load_factor_us = 0, "
        f"sealed_us = min(sealed_us, :t / {DAY} * {DAY}) WHERE id = :c",
    ):
        ledger.execute(statement, {"c": circuit, "t": now_us})
    for measurement in outbox.MEASUREMENTS:
        outbox.notify(ledger, circuit, measurement, now_us + 1, counted_us + DAY, erase=True)
    detail = f"the count is taken back from {format_time(counted_us)} to {format_time(now_us)}"
    audit(ledger, circuit, "clock", detail)
