"""The life that a cable loses under a given load."""

import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from cablelife import times as clock
from cablelife.api import arguments
from cablelife.api.records import Columns, columns_of
from cablelife.config.load import validate_plant
from cablelife.config.plant import Plant
from cablelife.counter.events import EventRecord
from cablelife.counter.readings import Channel
from cablelife.counter.status import Status
from cablelife.errors import InputError
from cablelife.estimate.wording import about_the_meter
from cablelife.intake.history.arrays import HistoryArrays
from cablelife.intake.history.request import Request
from cablelife.intake.validity import require_a_sensor
from cablelife.ledger.importing import import_history
from cablelife.ledger.queries import event_record

_PLANT_KEYS = ("interval", "timezone", "material")
_NAME = "life_loss"


@dataclass(frozen=True)
class LifeLoss:
    """What `life_loss` found."""

    status: Status
    """The record that `cablelife import --dry-run --json` prints, as of the last reading's end."""
    hours: Columns
    """A column for each hourly figure, as `read_hours` gives them. The last may be a part hour."""
    events: list[EventRecord]
    """The trips and overloads, oldest first."""
    remarks: list[str]
    """Sentences on the values that were skipped, and on what else deserves a look."""


def life_loss(
    times: Any,
    currents_a: Any,
    *,
    ambient_c: Any = None,
    trips: Any = None,
    stamped: Literal["start", "end"] = "start",
    monthly_ambient_c: Any = None,
    temperature_c: Any = None,
    **keys: Any,
) -> LifeLoss:
    """Works out the temperature and the life lost of a cable that carried the given currents.

    The values pass the same checks and the same counter as in `cablelife import --dry-run`. No
    file is needed, and nothing is stored.

    Args:
        times: The time t of each row: datetime64 of any unit, datetimes, ISO 8601 texts, epoch
            numbers, or a pandas or polars column. One without a zone is in `timezone`.
        currents_a: The RMS current I in A. One column, or one for each of L1, L2, L3 and N.
            NaN or None is a missing value.
        ambient_c: The ambient temperature Ta in °C, as one number, one for each time, or
            twelve monthly means. By default it is the circuit's reference ambient.
        trips: The short circuits, as a list of mappings or as a table. Each has a `time`, its
            `duration_s` in s, and `current_a` (Ik in A) or `i2t_a2s` (I²t in A²s).
        stamped: With "end", each value is the average over the step before its time.
        monthly_ambient_c: Twelve monthly means of Ta in °C, from January, for the times without
            a measured one. With exactly twelve times, `ambient_c` is taken as measured.
        temperature_c: What a sensor on the cable read, in °C, for each time. The key `sensor`
            must say whether it is on the "conductor" or the "surface".
        **keys: The keys of a [[circuit]]. Required are `insulation`, `conductor`, `section_mm2`
            (S in mm²), `ampacity_a` (Iz in A) or an `installation` (a mapping), and
            `commissioned` (a date). A duration is a timedelta or text such as "15min". The
            plant's `interval`, `timezone` (UTC by default) and `material` are taken too.

    Returns:
        The status record, the hours and the events.

    Raises:
        InputError: An argument is wrong. The message names it.

    Warns:
        UserWarning: Rows were skipped for an impossible time or value, or the meter is suspect.

    Example:
        A new cable carries its ampacity for a day, and so loses a day of its life.

        >>> from datetime import date
        >>> import numpy as np
        >>> import cablelife
        >>> times = np.arange("2026-03-10", "2026-03-11", dtype="datetime64[h]")
        >>> result = cablelife.life_loss(
        ...     times, np.full(24, 298), insulation="XLPE", conductor="copper",
        ...     section_mm2=95, ampacity_a=298, commissioned=date(2026, 3, 10))
        >>> round(result.status["ll_h"], 6), round(result.status["te_max_c"], 6)
        (24.0, 90.0)
    """
    if stamped not in ("start", "end"):
        raise InputError(f'stamped: must be "start" or "end", not {stamped!r}')
    if monthly_ambient_c is None and arguments.is_by_month(ambient_c, times):
        ambient_c, monthly_ambient_c = None, ambient_c
    if monthly_ambient_c is not None:
        keys["ambient_c"] = arguments.monthly_means(monthly_ambient_c)
    plant, now_us = _plant_of(keys), clock.now_us()
    (circuit,) = plant.circuit
    time_us = arguments.instants("times", times, plant.zone)
    values = arguments.conductors(currents_a, len(time_us))
    if ambient_c is not None:
        values[Channel.AMBIENT] = arguments.temperatures("ambient_c", ambient_c, len(time_us))
    if temperature_c is not None:
        require_a_sensor(circuit, "temperature_c")
        values[Channel.TEMPERATURE] = arguments.temperatures(
            "temperature_c", temperature_c, len(time_us)
        )
    reports = [] if trips is None else arguments.trips_from(trips, circuit, plant.zone, now_us)

    request = Request(Path("times and currents_a"), stamped=stamped)
    history = HistoryArrays(request, plant, circuit, now_us)
    try:
        readings = history.readings(time_us, values)
    except InputError:
        raise InputError('stamped="end": the times are too few or too uneven for it') from None
    history.maker.require_a_load()
    account = history.account
    imported = import_history(
        plant,
        circuit,
        readings,
        reports,
        source="times",
        dry_run=True,
        rejected=lambda: account.rejected,
        with_results=True,
    )
    if account.rejected.keys() - {"no_value"}:
        warnings.warn(" ".join(account.findings()), stacklevel=2)
    if doubts := about_the_meter(imported.status):
        warnings.warn(" ".join(["The meter is suspect.", *doubts]), stacklevel=2)
    events = [event_record(circuit.id, event) for event in imported.events]
    remarks = [*account.findings(), *imported.remarks]
    return LifeLoss(imported.status, columns_of(imported.hours), events, remarks)


def _plant_of(keys: dict[str, Any]) -> Plant:
    circuit = {"id": "cable"} | arguments.as_key(keys)
    document = {key: circuit.pop(key) for key in _PLANT_KEYS if key in circuit}
    try:
        return validate_plant(document | {"circuit": [circuit]}, Path(_NAME))
    except InputError as error:
        raise InputError(str(error).replace(f': circuit "{circuit["id"]}"', "")) from None
