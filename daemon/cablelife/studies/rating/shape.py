"""The load that a rating repeats: a day from a file, or the circuit's recorded weeks."""

import math
import re
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Literal

import numpy as np

from cablelife.counter.spans import Spans
from cablelife.errors import InputError
from cablelife.physics.arrays import Array, Ints
from cablelife.physics.cable import Cable
from cablelife.times import DAY, HOUR, format_time

if TYPE_CHECKING:
    from cablelife.tables import Table

LoadUnit = Literal["pu", "percent", "A"]

_UNITS: dict[str, tuple[LoadUnit, float]] = {
    "pu": ("pu", 1),
    "ka": ("A", 1000),
    **dict.fromkeys(("%", "percent", "pct"), ("percent", 1)),
    **dict.fromkeys(("a", "amp", "amps", "amperes"), ("A", 1)),
}
_CLOCK = re.compile(r"(\d{1,2}):([0-5]\d)(?::([0-5]\d)(?:\.0+)?)?\s*([ap]m)?", re.IGNORECASE)
_HIGHEST_PER_UNIT = 2.0
_LEAST_COVERAGE = 0.5


@dataclass(frozen=True)
class Shape:
    """Whole days of load; each value holds for its duration."""

    source: str
    load: Array
    """With a peak of 1."""
    duration_s: Array
    ambient_c: Array
    own_factor: float | None
    """The peak over the ampacity as the load was given; None if its unit is unknown."""
    recorded_rise_k: float | None = None
    """The most that the conductor stood above its ambient, by the raw readings."""
    notes: tuple[str, ...] = ()

    @property
    def days(self) -> int:
        return round(float(self.duration_s.sum()) / 86_400)

    @property
    def loss_factor(self) -> float:
        return float(np.average(self.load**2, weights=self.duration_s))

    def at_ambient(self, ambient_c: float) -> "Shape":
        return replace(self, ambient_c=np.full(len(self.load), ambient_c))


def read_profile(table: "Table", cable: Cable, unit: LoadUnit | None = None) -> Shape:
    """The last value holds past midnight until the first."""
    hour_column = table.require("hour", "time", "hours", "time_h", "hour of day", "time of day")
    in_name = {f"{name}_{each}": each for name in ("load", "current") for each in _UNITS}
    load_column = table.find("load", "current", *in_name) or table.require("load", "current")
    written = table.unit(load_column) or next(
        (each for name, each in in_name.items() if table.find(name) == load_column), None
    )
    hours, loads = _hours(table, hour_column), table.numbers(load_column)
    for column, sound, wanted in (
        (hour_column, (hours >= 0) & (hours <= 24), "an hour from 0 to 24"),
        (load_column, (loads >= 0) & (loads < 1e12), "a load of 0 or more"),
    ):
        if not sound.all():
            raise InputError(f"{table.about(column, int(sound.argmin()))} is not {wanted}")
    order = np.argsort(hours, kind="stable")
    if (repeats := order[1:][np.diff(hours[order]) == 0]).size:
        raise InputError(
            f"{table.about(hour_column, int(repeats[0]))} comes twice; a profile is one day"
        )
    hours, loads = hours[order], loads[order]
    if len(hours) > 1 and hours[-1] <= 1:
        raise InputError(
            f"{table.path}: the hours end at {hours[-1]:g}, as fractions of a day would; "
            "write them from 0 to 24"
        )
    if hours[-1] - hours[0] == 24:
        if loads[-1] not in (loads[0], loads[-2]):
            raise InputError(
                f"{table.place(int(order[-1]))}: hour 24 is hour 0 of the next day, "
                "but has another load; remove one of the two"
            )
        hours, loads = hours[:-1], loads[:-1]
    peak = float(loads.max())
    if peak == 0:
        raise InputError(f"{table.path}: every load is 0, so there is nothing to rate")
    own_factor, notes = _own_factor(peak, unit, written, cable), table.notes
    if own_factor is None:
        notes.append(
            f'The size of "{load_column}" is not known in amperes, so only its shape is rated. '
            "For a plan of the load as given, see --load-unit."
        )
    elif unit is None and written in ("%", "percent", "pct") and peak <= _HIGHEST_PER_UNIT:
        raise InputError(
            f'{table.path}: "{load_column}" is in per cent, but its peak is {peak:g}; '
            "pass --load-unit pu or --load-unit percent"
        )
    if hours[0] > 0:
        hours, loads = np.append(0.0, hours), np.append(loads[-1], loads)
    duration_s = np.diff(hours, append=24) * 3600
    held = duration_s > 0
    return Shape(
        table.path.name,
        loads[held] / peak,
        duration_s[held],
        np.full(held.sum(), cable.ambient_span_c[1]),
        own_factor,
        notes=tuple(notes),
    )


def recorded_shape(hours: Spans, cable: Cable, days: int) -> Shape:
    """The last whole days of hourly RMS currents, which keep their weekends and their worst day.

    An hour without readings takes the RMS of the same hour on the other days. A cool spell would
    flatter a rating meant for years, so no ambient counts as below the year's highest usual one.
    """
    hours = hours[hours["coverage"] * hours["span_h"] >= _LEAST_COVERAGE]
    slots = (hours["time_us"] - 1) // HOUR
    end = int(slots.max(initial=0)) + 1
    days = min(days, (end - int(slots.min(initial=end))) // 24)
    start = end - 24 * days
    hours, slots = hours[slots >= start], slots[slots >= start] - start
    if len(np.unique(slots % 24)) < 24:
        raise InputError("the ledger holds no readings for a whole day; pass --profile FILE")
    squares, ambient_c = np.full(24 * days, np.nan), np.full(24 * days, np.nan)
    squares[slots], ambient_c[slots] = hours["i_rms_a"] ** 2, hours["ambient_c"]
    for values in (squares, ambient_c):
        usual = np.tile(np.nanmean(values.reshape(days, 24), axis=0), days)
        np.copyto(values, usual, where=np.isnan(values))
    peak_a = float(np.sqrt(squares.max()))
    if peak_a == 0:
        raise InputError("the recorded days carry no load; pass --profile FILE")

    notes = []
    if missing := 24 * days - len(slots):
        notes.append(
            f"{missing} of the {24 * days} hours lack readings, and take the load of the same "
            "hour on the other days."
        )
    if days < 7:
        notes.append(f"The record is only {days} d long, which may not show the week's worst load.")
    first, last = (format_time(us)[:10] for us in (start * HOUR, start * HOUR + days * DAY - 1))
    return Shape(
        f"the record from {first} to {last}",
        np.sqrt(squares) / peak_a,
        np.full(24 * days, 3600.0),
        np.maximum(ambient_c, cable.ambient_span_c[1]),
        peak_a / cable.ampacity_a,
        recorded_rise_k=_recorded_rise_k(hours, slots, cable),
        notes=tuple(notes),
    )


def _recorded_rise_k(hours: Spans, slots: Ints, cable: Cable) -> float | None:
    """Without the hours after a gap, which still hold the heat of an assumed load."""
    whole = hours["coverage"] > 0.999
    hours, slots = hours[whole], slots[whole]
    wait = math.ceil(8 * cable.modes.time_constant_s / 3600)
    settled = hours[wait:][slots[wait:] - slots[:-wait] == wait]
    return float((settled["te_max_c"] - settled["ambient_c"]).max()) if len(settled) else None


def _hours(table: "Table", column: str) -> Array:
    """Numbers such as 6.5, or times of day such as 06:30."""
    if not table.matches(column, ":").any():
        unit = table.unit(column) or "h"
        if unit.lower() not in ("h", "hr", "hrs", "hour", "hours", "0-23", "0-24", "1-24"):
            raise InputError(f'{table.path}: the column "{column}" is in {unit}; give hours')
        return table.numbers(column)
    hours = []
    for index, text in enumerate(table.texts(column)):
        clock = _CLOCK.fullmatch(text)
        if clock is None or (clock[4] and not 1 <= int(clock[1]) <= 12):
            raise InputError(f"{table.about(column, index)} is not a time of day such as 06:30")
        hour = int(clock[1]) % 12 + 12 * (clock[4].lower() == "pm") if clock[4] else int(clock[1])
        hours.append(hour + int(clock[2]) / 60 + int(clock[3] or 0) / 3600)
    return np.array(hours)


def _own_factor(
    peak: float, unit: LoadUnit | None, written: str | None, cable: Cable
) -> float | None:
    if written and (known := _UNITS.get(written.lower().replace(".", ""))):
        if unit in (None, known[0]):
            unit, peak = known[0], peak * known[1]
    elif unit is None and written is None and peak <= _HIGHEST_PER_UNIT:
        unit = "pu"
    return None if unit is None else peak / {"pu": 1, "percent": 100, "A": cable.ampacity_a}[unit]
