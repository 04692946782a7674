"""What the cable is exposed to: a file, a named curve or a constant."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC

import numpy as np

from cablelife.errors import InputError
from cablelife.physics.arrays import Array
from cablelife.physics.fire_curves import CURVES
from cablelife.physics.units import to_celsius
from cablelife.studies.columns import SECONDS_IN
from cablelife.studies.fire.simulation import Exposure
from cablelife.tables import Table
from cablelife.tables.names import key_of, listed, split_unit
from cablelife.tables.temperatures import SCALES
from cablelife.times import SECOND

DEFAULT_DURATION_S = 4 * 3600.0
LONGEST_S = 366 * 86400.0
COLDEST_C, HOTTEST_C = -90.0, 2000.0

TIME_NAMES = ("time", "elapsed", "elapsed time", "timestamp", "datetime", "date")
EXPOSURE_NAMES = ("temperature", "temp", "exposure", "exposing", "furnace", "shroud")
MEASURED_NAMES = ("insulation", "subjacket", "measured", "cable")

_SECONDS_IN = {unit: size for unit, size in SECONDS_IN.items() if size <= 3600} | {"ms": 1e-3}
_STOPWATCH = re.compile(r"(\d+):([0-5]\d):([0-5]\d(?:\.\d+)?)")


@dataclass(frozen=True)
class Series:
    name: str
    time_s: Array
    temperature_c: Array
    notes: list[str]

    def exposure(self, duration_s: float | None) -> Exposure:
        """Straight between the rows; past the last one its temperature holds."""
        start_s = float(self.time_s[0])
        return Exposure(
            self.name,
            lambda time_s: np.interp(time_s, self.time_s, self.temperature_c),
            start_s,
            float(self.time_s[-1]) if duration_s is None else start_s + duration_s,
            self.time_s,
        )


def standard_exposure(text: str, duration_s: float | None) -> Exposure | None:
    """A named curve or a constant; None if the text is neither."""
    duration_s = duration_s or DEFAULT_DURATION_S
    for name, curve in CURVES.items():
        if key_of(name) == key_of(text):
            return Exposure(name, curve, 0.0, duration_s)
    match = re.fullmatch(r"(-?\d+(?:\.\d+)?) ?(?:°?C)?", text)
    if not match:
        return None
    constant_c = float(match[1])
    if not COLDEST_C <= constant_c <= HOTTEST_C:
        raise InputError(f"--exposure {text}: must be from {COLDEST_C:g} to {HOTTEST_C:g} °C")
    return Exposure(
        f"{constant_c:g} °C throughout", lambda t: np.full_like(t, constant_c), 0.0, duration_s
    )


def read_series(
    table: Table, names: tuple[str, ...], column: str | None, flag: str, day_first: bool | None
) -> Series:
    """The column of temperatures that `flag` names, or else the one with a usual name."""
    clock = _find(table, TIME_NAMES, _SECONDS_IN) or _timed(table) or table.require("time_s")
    header = table.require(column) if column else _find(table, names, SCALES)
    if header is None:
        others = [other for other in table.headers if other != clock]
        if len(others) != 1:
            raise InputError(
                f'{table.path}: no column "{names[0]}_c"; name the right one with {flag}. '
                f"The columns are {listed(table.headers)}"
            )
        header = others[0]
    notes: list[str] = []
    time_s, temperature_c = _seconds(table, clock, day_first), _celsius(table, header, notes)

    rows = np.flatnonzero(~np.isnan(time_s) & ~np.isnan(temperature_c))
    if len(rows) < len(table):
        first = int(np.setdiff1d(np.arange(len(table)), rows)[0])
        notes.append(
            f"{table.place(first)}: left out for an empty cell; "
            f"rows left out in all: {len(table) - len(rows)}"
        )
    if len(rows) < 2 or not np.ptp(time_s[rows]):
        raise InputError(f"{table.path}: needs temperatures at two times at least")
    if (np.diff(time_s[rows]) <= 0).all():
        rows = rows[::-1]
    back = np.diff(time_s[rows]) < 0
    if back.any():
        about = table.about(clock, int(rows[back.argmax() + 1]))
        raise InputError(f"{about} is earlier than the row above; sort the rows by time")
    time_s = time_s[rows]
    if np.ptp(time_s) > LONGEST_S:
        raise InputError(f'{table.path}: "{clock}" spans over a year; is its unit right?')
    if time_s[0] > LONGEST_S:
        notes.append(f'{table.path}: the times of "{clock}" are counted from its first row')
        time_s = time_s - time_s[0]
    # Two rows of one time are a step, which the solver needs as a very short ramp.
    repeats = np.arange(len(time_s)) - np.searchsorted(time_s, time_s)
    time_s = np.maximum.accumulate(time_s + 1e-4 * repeats)
    name = f'{table.path.name}, column "{header}"'
    return Series(name, time_s, temperature_c[rows], [*table.notes, *notes])


def _words(header: str) -> list[str]:
    return [key_of(word) for word in re.split(r"[\s_/,-]+", split_unit(header)[0]) if key_of(word)]


def _timed(table: Table) -> str | None:
    """The one column whose unit is of time, whatever its name."""
    units = {h: split_unit(h)[1] or "".join(_words(h)[1:][-1:]) for h in table.headers}
    found = [header for header, unit in units.items() if key_of(unit) in _SECONDS_IN]
    return found[0] if len(found) == 1 else None


def _find(table: Table, names: tuple[str, ...], units: Mapping[str, object]) -> str | None:
    """The first name that a column has, with or without a unit."""
    for name in names:
        spellings = {key_of(name + unit) for unit in ("", *units)}
        found = [h for h in table.headers if key_of(split_unit(h)[0]) in spellings]
        found = found or [h for h in table.headers if key_of(h) in spellings]
        if found:
            # Of one quantity in several units any will do; `find` refuses two of one name.
            return table.find(key_of(split_unit(found[0])[0])) or found[0]
    return None


def _unit(table: Table, header: str, known: Mapping[str, object]) -> str | None:
    """From the header's brackets, a units row or the cells, or else the header's last word."""
    stated = table.unit(header)
    words = _words(header)
    ending = words[-1] if words and words[-1] in known else None
    if ending is None:
        names = (*TIME_NAMES, *EXPOSURE_NAMES, *MEASURED_NAMES)
        endings = (key_of(header).removeprefix(key_of(name)) for name in names)
        ending = next((rest for rest in endings if rest in known), None)
    if stated is None:
        return ending
    if key_of(stated) not in known:
        raise InputError(f'{table.path}: the column "{header}" has the unknown unit "{stated}"')
    if ending and known[ending] != known[key_of(stated)]:
        raise InputError(
            f'{table.path}: the name of the column "{header}" and its unit "{stated}" disagree'
        )
    return key_of(stated)


def _seconds(table: Table, header: str, day_first: bool | None) -> Array:
    sample = table.sample(header)
    if sample and all(_STOPWATCH.fullmatch(cell) for cell in sample):
        seconds = []
        for index, cell in enumerate(table.texts(header)):
            if not (match := _STOPWATCH.fullmatch(cell)):
                raise InputError(f"{table.about(header, index)} is not a time such as 0:05:30")
            seconds.append(int(match[1]) * 3600 + int(match[2]) * 60 + float(match[3]))
        return np.subtract(seconds, min(seconds), dtype=np.float64)
    if sample and all(":" in cell and len(cell) > 11 for cell in sample):
        times_us = table.times_us(header, zone=UTC, day_first=day_first)
        return (times_us - int(times_us.min())) / SECOND
    numbers, unit = table.numbers(header), _unit(table, header, _SECONDS_IN)
    if unit is None:
        raise InputError(
            f'{table.path}: cannot tell whether "{header}" is in seconds or minutes; '
            'call the column "time_s", "time_min" or "time_h"'
        )
    return numbers * _SECONDS_IN[unit]


def _celsius(table: Table, header: str, notes: list[str]) -> Array:
    numbers, unit = table.numbers(header), _unit(table, header, SCALES)
    if unit is None:
        notes.append(f'{table.path}: "{header}" has no unit, and is taken to be in °C')
    temperature_c = to_celsius(numbers, SCALES[unit or "c"])
    impossible = (temperature_c < COLDEST_C) | (temperature_c > HOTTEST_C)
    if impossible.any():
        raise InputError(
            f"{table.about(header, int(impossible.argmax()))} is outside {COLDEST_C:g} to "
            f"{HOTTEST_C:g} °C; if the sensor failed there, empty the cell"
        )
    return temperature_c
