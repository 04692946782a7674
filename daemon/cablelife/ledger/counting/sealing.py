"""Letting go of what has left the revision window."""

from dataclasses import replace

from cablelife.counter.pieces import cut_into_pieces
from cablelife.counter.readings import AMBIENT_HOLD_US, merge
from cablelife.counter.rules import Rules
from cablelife.counter.summary import FirstCount, fingerprint, for_summary, overloads_of, summarise
from cablelife.ledger.counting.stepper import Stepper
from cablelife.ledger.store import readings as reading_store
from cablelife.ledger.store.circuits import checkpoint_before, rules_at
from cablelife.ledger.store.database import Ledger
from cablelife.ledger.store.encoding import decode_first_count, encode_first_count
from cablelife.ledger.store.results import load_spans
from cablelife.ledger.store.trips import any_between
from cablelife.times import DAY, HOUR, floor_to

_FORGOTTEN_AFTER = 4
"""Cooling times. Twenty time constants leave 2e-9 of a disturbance."""


def due(ledger: Ledger, oldest_us: int) -> list[int]:
    """The circuits with a day to seal."""
    query = "SELECT id FROM circuit WHERE sealed_us < min(?, state_us / ? * ?)"
    return [key for (key,) in ledger.execute(query, (floor_to(oldest_us, DAY), DAY, DAY))]


def seal_next_day(ledger: Ledger, circuit: int, oldest_us: int, unsent_us: int) -> bool:
    """Whether there was one. Intervals from `unsent_us` on stay, as InfluxDB still needs them."""
    stepper = Stepper(ledger, circuit)
    limit_us = floor_to(min(oldest_us, stepper.state.time_us), DAY)
    live_us = ledger.value(
        "SELECT last_us FROM reading WHERE circuit = ? AND last_us >= ? AND last_us < ? "
        "AND kind = 'live' ORDER BY last_us",
        *(circuit, stepper.circuit.sealed_us, limit_us),
    )
    if live_us is None:
        _drop_details(ledger, circuit, stepper.circuit.sealed_us, limit_us, unsent_us)
        return False
    day_us = floor_to(live_us, DAY)
    _seal(stepper, day_us)
    _drop_details(ledger, circuit, stepper.circuit.sealed_us, day_us + DAY, unsent_us)
    return True


def summarised_periods(ledger: Ledger, circuit: int, from_us: int) -> list[tuple[int, int]]:
    """The measured hours, from that day on, whose result now comes from summaries."""
    found: list[tuple[int, int]] = []
    for day_us, record in ledger.execute(
        "SELECT day_us, record FROM first_count WHERE circuit = ? AND day_us >= ? ORDER BY day_us",
        (circuit, floor_to(from_us, DAY)),
    ):
        hours = load_spans(ledger, circuit, True, day_us, day_us + DAY)
        rough = (hours["llr_h"] != decode_first_count(record).hours["llr_h"]) & (
            hours["coverage"] > 0
        )
        for end_us in hours["time_us"][rough].tolist():
            follows = bool(found) and found[-1][1] == end_us - HOUR
            found.append((found.pop()[0] if follows else end_us - HOUR, end_us))
    return found


def _drop_details(ledger: Ledger, circuit: int, start_us: int, end_us: int, unsent_us: int) -> None:
    ledger.execute(
        "DELETE FROM span WHERE circuit = ? AND hourly = 0 AND last_us <= ?",
        (circuit, min(end_us, unsent_us - 1)),
    )
    ledger.execute(
        "DELETE FROM checkpoint WHERE circuit = ? AND time_us BETWEEN ? AND ? AND time_us % ?",
        (circuit, start_us, end_us, DAY),
    )
    ledger.execute("UPDATE circuit SET sealed_us = ? WHERE id = ?", (end_us, circuit))


def _seal(stepper: Stepper, day_us: int) -> None:
    ledger, circuit, end_us = stepper.ledger, stepper.circuit.id, day_us + DAY
    if stepper.is_sealed(day_us):
        return  # these came after the seal, when the window was widened; they stay beside it
    readings = merge(reading_store.load(ledger, circuit, day_us, end_us))
    opening = checkpoint_before(ledger, circuit, day_us)
    closing = checkpoint_before(ledger, circuit, end_us)
    rules, rules_end_us = rules_at(ledger, circuit, day_us)
    # The days that a correction is likeliest to touch stay as they are, so that it is exact.
    if (
        opening is None
        or closing is None
        or opening.first_reading_us is None
        or rules_end_us < end_us
        or _is_eventful(stepper, rules, day_us)
    ):
        reading_store.replace_day(ledger, circuit, day_us, readings, "kept")
        return

    untripped = replace(opening, carry=replace(opening.carry, faults=()))
    summary = summarise(rules, untripped, readings, end_us)
    if not rules.cable.steady:
        rules = replace(rules, interval_us=HOUR)
    first = FirstCount(
        opening.loss_h,
        load_spans(ledger, circuit, True, day_us, end_us),
        overloads_of(opening, stepper.count_day(opening, rules, readings, end_us).events),
        closing,
        fingerprint(stepper.count_day(for_summary(opening, summary), rules, summary, end_us).hours),
    )
    ledger.execute(
        "INSERT OR REPLACE INTO first_count VALUES (NULL, ?, ?, ?)",
        (circuit, day_us, encode_first_count(first)),
    )
    reading_store.replace_day(ledger, circuit, day_us, summary, "summary")


def _is_eventful(stepper: Stepper, rules: Rules, day_us: int) -> bool:
    """Whether a trip or an edit shapes the day, if only by the heat that it leaves behind."""
    reach_us = max(rules.max_hold_us, AMBIENT_HOLD_US) + _FORGOTTEN_AFTER * rules.cooling_us
    start_us, end_us = day_us - min(reach_us, DAY), day_us + DAY
    kinds = {
        edit.kind for edit in stepper.edits if edit.end_us >= start_us and edit.start_us < end_us
    }
    return (
        any_between(stepper.ledger, stepper.circuit.id, start_us, end_us)
        or bool(kinds - {"inspection", "out_of_service"})
        # That may have been left open for years, and matters only where readings are missing.
        or ("out_of_service" in kinds and _has_gap(stepper, rules, start_us, end_us))
    )


def _has_gap(stepper: Stepper, rules: Rules, start_us: int, end_us: int) -> bool:
    state = checkpoint_before(stepper.ledger, stepper.circuit.id, floor_to(start_us, DAY))
    if state is None:
        return True
    readings = reading_store.load(stepper.ledger, stepper.circuit.id, state.time_us, end_us)
    pieces, _, _ = cut_into_pieces(rules, state, readings, (), (), end_us)
    return not pieces.known[pieces.edges_us[1:] > start_us].all()
