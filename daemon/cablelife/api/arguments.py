"""Lists, numpy arrays and pandas or polars columns, as the counter's times, values and trips.

Neither pandas nor polars is imported here: their objects are known by what they offer.
"""

import math
from collections.abc import Mapping
from datetime import date, datetime, timedelta, tzinfo
from numbers import Real
from typing import Any

import numpy as np

from cablelife.config.circuit import Circuit
from cablelife.config.spelling import suggest
from cablelife.counter.readings import Channel
from cablelife.counter.trips import Trip
from cablelife.errors import InputError
from cablelife.intake.sources.feed import When
from cablelife.intake.sources.payloads import Refused, number_of, shown, truth_of
from cablelife.intake.sources.trip_size import Size, make_trip, trip_id
from cablelife.intake.validity import latest_possible_us
from cablelife.physics.arrays import Array, Ints
from cablelife.tables.local_time import LocalClock
from cablelife.tables.stamps import NO_TIME
from cablelife.times import YEAR, YEAR_2000, format_time, from_datetime

_TRIP_KEYS = ("time", "current_a", "i2t_a2s", "duration_s", "id", "test")
_EPOCH_UNITS_US = (1e6, 1e3, 1.0, 1e-3)


def instants(name: str, times: Any, zone: tzinfo) -> Ints:
    """Instants, with NO_TIME for a missing one. A time without a zone is in `zone`."""
    dtype = getattr(times, "dtype", None)
    if getattr(dtype, "tz", None) or getattr(dtype, "time_zone", None):  # pandas, polars
        in_utc = times.to_numpy("M8[us]") if hasattr(dtype, "tz") else times.to_numpy()
        return _from_datetime64(in_utc)
    column = _array(name, times)
    if column.ndim != 1:
        raise InputError(f"{name}: must be one column of times, not {_shape(times, column)}")
    if not column.size:
        raise InputError(f"{name}: there are none")
    if column.dtype.kind in "iuf":
        return _from_epoch(name, column)
    if column.dtype.kind == "M":
        time_us = _from_datetime64(column)
        local = time_us != NO_TIME
    else:
        moments = [_moment(name, index, item) for index, item in enumerate(column)]
        time_us = np.array([NO_TIME if m is None else from_datetime(m) for m in moments], np.int64)
        local = np.array([m is not None and m.tzinfo is None for m in moments], bool)
    if local.any():
        time_us[local] = LocalClock(zone).to_utc(time_us[local])
    return time_us


def conductors(currents_a: Any, rows: int) -> dict[Channel, Array]:
    """One column of currents for each conductor, in the order L1, L2, L3, N."""
    table = _numbers("currents_a", currents_a)
    if table.ndim == 1:
        table = table[:, None]
    elif table.ndim == 2 and len(table) != rows and table.shape[1] == rows:
        table = table.T  # a list of columns
    if table.ndim != 2 or len(table) != rows:
        raise InputError(
            f"currents_a: must have a row for each of the {rows:,} times, "
            f"not {_shape(currents_a, table)}"
        )
    if not 1 <= table.shape[1] <= Channel.NEUTRAL + 1:
        raise InputError(
            f"currents_a: has {table.shape[1]} columns; give one, or those of L1, L2, L3 and N"
        )
    return dict(zip(Channel, table.T, strict=False))


def temperatures(name: str, given: Any, rows: int) -> Array:
    column = _numbers(name, given)
    if column.shape not in ((), (rows,)):
        raise InputError(
            f"{name}: must be one number, or one for each of the {rows:,} times, "
            f"{'or twelve monthly means, ' * (name == 'ambient_c')}not {_shape(given, column)}"
        )
    return np.broadcast_to(column, rows)


def is_by_month(ambient_c: Any, times: Any) -> bool:
    """Twelve values are monthly means, unless there are twelve times for them."""
    if ambient_c is None or _array("ambient_c", ambient_c).shape != (12,):
        return False
    return hasattr(times, "__len__") and len(times) != 12


def monthly_means(ambient_c: Any) -> list[float]:
    column = _numbers("ambient_c", ambient_c)
    if column.shape != (12,):
        raise InputError(
            f"monthly_ambient_c: must be twelve means, not {_shape(ambient_c, column)}"
        )
    return [float(mean_c) for mean_c in column]


def trips_from(trips: Any, circuit: Circuit, zone: tzinfo, now_us: int) -> list[Trip]:
    """Trips from mappings with the keys of a trip message, or from a table with such columns."""
    if hasattr(trips, "columns"):
        trips = trips.to_dicts() if hasattr(trips, "to_dicts") else trips.to_dict("records")
    if isinstance(trips, Mapping | str) or not hasattr(trips, "__iter__"):
        raise InputError(f"trips: must be a list with a mapping for each trip, not {shown(trips)}")
    found = []
    for index, report in enumerate(trips):
        try:
            found.append(_trip(report, circuit, zone, now_us))
        except (Refused, InputError) as error:
            cause = error.detail if isinstance(error, Refused) else error
            raise InputError(f"trips[{index}]: {cause}") from None
    return found


def as_key(value: Any) -> Any:
    """A keyword's value as the configuration file would give it."""
    if isinstance(value, Mapping):
        return {key: as_key(item) for key, item in value.items() if item is not None}
    if isinstance(value, np.datetime64 | np.timedelta64):
        value = value.astype(f"{value.dtype.kind}8[us]")
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if isinstance(value, list | tuple):
        return [as_key(item) for item in value]
    return f"{value.total_seconds():f}s" if isinstance(value, timedelta) else value


def _trip(report: Any, circuit: Circuit, zone: tzinfo, now_us: int) -> Trip:
    if not isinstance(report, Mapping):
        raise InputError(f"must be a mapping with time and current_a, not {shown(report)}")
    for key in report:
        if key not in _TRIP_KEYS:
            raise InputError(f'unknown key "{key}"{suggest(str(key), _TRIP_KEYS)}')
    told = {key: as_key(value) for key, value in report.items() if not _is_missing(value)}
    if "time" not in told:
        raise InputError('missing key "time"')
    time_us = int(instants("time", [told["time"]], zone)[0])
    if not YEAR_2000 <= time_us <= latest_possible_us(now_us):
        raise InputError(f"time: {format_time(time_us)} is before 2000 or in the future")
    size = {}
    for key in Size._fields:
        try:
            size[key] = number_of(told[key]) if key in told else None
        except Refused as refusal:
            raise InputError(f"{key}: {refusal.detail}") from None
    name, test = trip_id(told.get("id")), truth_of(told.get("test", False))
    return make_trip(circuit, When(time_us, True), Size(**size), name, test)


def _array(name: str, values: Any) -> Any:
    if np.ma.isMaskedArray(values):
        return np.array(values.tolist(), object)
    try:
        return np.asarray(values)
    except ValueError:
        raise InputError(f"{name}: its rows differ in length") from None


def _numbers(name: str, values: Any) -> Array:
    table = _array(name, values)
    if table.dtype.kind in "iuf":
        return np.asarray(table, np.float64)
    numbers = np.full(table.shape, math.nan)
    for place, item in np.ndenumerate(table):
        if table.dtype.kind == "O" and _is_missing(item):
            continue
        is_number = isinstance(item, Real) or hasattr(item, "as_tuple")  # or a Decimal
        if table.dtype.kind != "O" or isinstance(item, bool) or not is_number:
            where = str(list(place)) if place else ""
            raise InputError(f"{name}{where}: {shown(as_key(item))} is not a number")
        numbers[place] = item
    return numbers


def _is_missing(item: Any) -> bool:
    """None, NaN, NaT, and pandas' NA, which refuses to be a truth value."""
    try:
        return item is None or bool(item != item)
    except (TypeError, ValueError):
        return not hasattr(item, "__len__")


def _from_datetime64(column: Any) -> Ints:
    return np.where(np.isnat(column), NO_TIME, column.astype("M8[us]").astype(np.int64))


def _from_epoch(name: str, column: Any) -> Ints:
    """Instants from seconds, or a finer unit, since 1970. The numbers' size tells which."""
    known = np.isfinite(column)
    middle = float(np.median(column[known])) if known.any() else 0.0
    for unit_us in _EPOCH_UNITS_US:
        if YEAR_2000 <= middle * unit_us < YEAR_2000 + 200 * YEAR:
            time_us = np.clip(np.where(known, column, 0) * unit_us, 0, 1000 * YEAR).round()
            return np.where(known, time_us.astype(np.int64), NO_TIME)
    raise InputError(
        f"{name}: numbers such as {middle:g} are no times since 1970; give datetimes, as in "
        'numpy.datetime64("2026-03-10") + seconds * numpy.timedelta64(1, "s")'
    )


def _moment(name: str, index: int, item: Any) -> datetime | None:
    if _is_missing(item):
        return None
    item = as_key(item)
    if isinstance(item, datetime):
        return item
    try:
        if isinstance(item, str | date):
            return datetime.fromisoformat(str(item).strip())
    except ValueError:
        pass
    raise InputError(
        f"{name}[{index}]: {shown(item)} is not a time; give a datetime, or text such as "
        '"2026-03-10T14:30"'
    )


def _shape(given: Any, array: Any) -> str:
    return f"the shape {array.shape}" if array.ndim else shown(given)
