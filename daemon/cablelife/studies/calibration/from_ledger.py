"""A calibration's record from the readings that the ledger holds."""

import numpy as np

from cablelife.counter.readings import NO_READINGS, Quantity, is_of, join, merge
from cablelife.counter.rules import Rules
from cablelife.errors import InputError
from cablelife.ledger.corrections.periods import span_of
from cablelife.ledger.counting.stepper import Stepper
from cablelife.ledger.store.circuits import key_of
from cablelife.ledger.store.database import Ledger
from cablelife.ledger.store.readings import lots_by_day
from cablelife.ledger.store.trips import trips_of
from cablelife.studies.calibration.record import Record, record_of
from cablelife.times import DAY

USUAL_SPAN_US = 28 * DAY


def ledger_record(
    ledger: Ledger, circuit_id: str, rules: Rules, start_us: int | None, end_us: int | None
) -> tuple[Record, list[str]]:
    """The record as the corrections leave it, and sentences on it.

    By default it is the present cable's last four weeks of readings.
    """
    key = key_of(ledger, circuit_id)
    if key is None or not (stepper := Stepper(ledger, key)).circuit.newest_us:
        raise InputError(f'the ledger has no readings of "{circuit_id}"; give a file')
    end_us = end_us or stepper.circuit.newest_us + 1
    replaced_us = [e.start_us for e in stepper.edits if e.kind == "replace" and e.start_us < end_us]
    start_us = start_us or max([end_us - USUAL_SPAN_US, *replaced_us])
    lots = [lot for day in lots_by_day(ledger, key, start_us, end_us) for lot in day]
    rows = merge(join(NO_READINGS, stepper.amendments.standing(lots, start_us, end_us)))
    of_sensor = is_of(rows, Quantity.TEMPERATURE)
    sensor = rows[of_sensor & ~np.isnan(rows["value"])]
    heard = len(sensor)
    for trip in trips_of(ledger, key, stepper.edits):  # the fit knows nothing of a trip's heat
        over_us = trip.end_us + max(rules.cooling_us, rules.max_hold_us)
        sensor = sensor[(sensor["time_us"] < trip.time_us) | (sensor["time_us"] >= over_us)]
    if not len(sensor):
        raise InputError(
            f'the ledger has no readings of a sensor on "{circuit_id}" '
            f"{span_of(start_us, end_us)}; choose another time with --from and --to, or give a file"
        )
    first_us, last_us = sensor["time_us"][[0, -1]].tolist()
    account = [f"Ledger: {len(sensor):,} readings of the sensor, {span_of(first_us, last_us)}."]
    if heard > len(sensor):
        account.append(f"Left out: {heard - len(sensor):,} while the cable cooled after a trip.")
    return record_of(rules, rows[~of_sensor], sensor["time_us"], sensor["value"]), account
