"""NEM12, the file of interval data in which Australian utilities export their meters.

A record 200 names a connection (NMI), a channel, its unit and its interval. Each record 300 after
it is a day of values, and records 400 give the quality of parts of that day. In a channel's name,
E is import, B export, Q and K their reactive parts, and the second character is the meter.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date, timedelta, timezone
from itertools import pairwise

import numpy as np
import polars as pl

from cablelife.errors import InputError
from cablelife.intake.history.period_rows import END, START, period_cells, period_tables
from cablelife.intake.history.request import Request
from cablelife.physics.arrays import Array
from cablelife.tables import Table
from cablelife.tables.cells import Cells
from cablelife.tables.layout import Line
from cablelife.tables.local_time import LocalClock
from cablelife.tables.names import key_of, listed, plain
from cablelife.tables.text_file import TextFile
from cablelife.times import DAY

_NMI, _CHANNEL, _ACTIVE, _REACTIVE = "NMI", "Channel", "Energy (kWh)", "Reactive (kvarh)"
_MARKET_TIME = timezone(timedelta(hours=10))
_KILO = {"": 1e-3, "k": 1.0, "m": 1e3}
_BASE_UNITS = {"E": "wh", "B": "wh", "Q": "varh", "K": "varh"}
_UNMEASURED, _SUBSTITUTED = ("N", "E"), ("S", "F")
"""By the first letter of a quality: null and forward estimates; substitutes and final ones."""
_QUALITY = re.compile(r"(?i)[AVN]|[EFS]\d{0,2}")
_DAYS_IN_A_PIECE = 2000


@dataclass(frozen=True)
class _Channel:
    nmi: str
    name: str
    periods: int
    size: float | None
    """Of its unit in kWh or kvarh; None for a channel of anything else, such as volts."""


@dataclass(frozen=True)
class _Day:
    row: int
    values: Array


def is_meter_data(file: TextFile) -> bool:
    """Retailers' portals often leave out the opening record 100."""
    records = [[cell.strip() for cell in row] for row in file.first_rows[:20] if len(row) > 1]
    if any(row[0] == "100" and row[1].upper() in ("NEM12", "NEM13") for row in records):
        return True
    return any(
        one[0] == "200" and len(one) > 8 and other[0] == "300" and len(other) > 25
        for one, other in pairwise(records)
    )


def is_table(table: Table) -> bool:
    """Whether it came from `Nem12.tables`."""
    return table.headers[:5] == [START, END, _NMI, _CHANNEL, _ACTIVE]


def request_for(table: Table, request: Request) -> Request:
    columns = (
        request.time,
        request.current,
        request.power,
        request.neutral,
        request.ambient,
        request.temperature,
    )
    if any(columns) or request.cumulative or request.stamped or request.step_us:
        raise InputError(
            f"{table.path}: a NEM12 file says what its values and times are; leave out the flags "
            "for columns, --cumulative, --stamped and --step"
        )
    if not request.voltage_v:
        raise InputError(f"{table.path}: a NEM12 file holds energy, which needs --voltage")
    reactive = _REACTIVE if _REACTIVE in table.headers else None
    return replace(
        request, time=(START,), energy=_ACTIVE, reactive=reactive, unit=None, cumulative=False
    )


class Nem12:
    """Holds the whole file's values, as the channels of one day may lie far apart."""

    def __init__(self, file: TextFile, request: Request) -> None:
        self._file, self._request = file, request
        self._days: defaultdict[str, dict[str, dict[int, _Day]]] = defaultdict(dict)
        """By NMI, channel and the date's microseconds."""
        self._qualities: Counter[str] = Counter()
        self._notes: dict[str, None] = {}
        self._read()

    def tables(self) -> Iterator[Table]:
        series = [(nmi, *chosen) for nmi in self._days for chosen in self._series_of(nmi)]
        if not series:
            names = sorted({name for channels in self._days.values() for name in channels})
            raise InputError(
                f"{self._file.name}: there is no channel of active energy to read; "
                f"it has {listed(names) or 'none with values'}"
            )
        reactive = not self._request.power_factor and any(parts for *_, parts in series)
        self._take_notes(series, reactive)
        headers = [_NMI, _CHANNEL, _ACTIVE, *[_REACTIVE] * reactive]
        return period_tables(self._file.path, headers, self._pieces(series, reactive), self._notes)

    def _read(self) -> None:
        channel, day = None, None
        for row, line in enumerate(self._file.lines(), 1):
            line = [plain(cell) for cell in line] or [""]
            line[0] = line[0].removesuffix(".0")
            try:
                if line[0] == "250":
                    raise ValueError("NEM13 has only a total for each bill; ask for NEM12")
                if line[0] == "200":
                    channel, day = self._channel(line), None
                elif line[0] == "300":
                    day = self._day(row, line, channel)
                elif line[0] == "400":
                    self._qualify(line, day)
                elif channel and sum(map(bool, line)) > channel.periods:
                    raise ValueError(f'a day of values must begin with 300, not "{line[0][:60]}"')
            except ValueError as error:
                raise InputError(f"{self._file.name}, row {row}: {error}") from None

    def _channel(self, line: Line) -> _Channel:
        minutes = line[8] if len(line) > 8 else ""
        if not minutes.isdecimal() or not int(minutes) or 60 % int(minutes):
            raise ValueError("the ninth cell of a record 200 must be its interval, such as 30")
        name, unit = line[4].upper(), line[7].lower()
        base = _BASE_UNITS.get(name[:1], "none")
        size = _KILO.get(unit.removesuffix(base)) if unit.endswith(base) else None
        given = self._request.unit
        if size is None:
            self._notes[f"The channel {name}, in {line[7]}, was left out."] = None
        elif base == "wh" and given and given.lower() != unit:
            raise ValueError(f"the file says that {name} is in {line[7]}; leave out --unit")
        return _Channel(line[1], name, 24 * 60 // int(minutes), size)

    def _day(self, row: int, line: Line, channel: _Channel | None) -> _Day:
        if channel is None:
            raise ValueError("a record 300 must follow a record 200, which names its channel")
        end = next((n for n, cell in enumerate(line) if _QUALITY.fullmatch(cell)), None)
        if end != 2 + channel.periods:
            found = "no quality letter" if end is None else f"{end - 2} values"
            raise ValueError(
                f"this day has {found}, but its record 200 asks for {channel.periods} values and "
                "then their quality"
            )
        if not re.fullmatch("[0-9]{8}", line[1]):
            raise ValueError(f'"{line[1][:60]}" is not a date such as 20260310')
        date_us = (date.fromisoformat(line[1]) - date(1970, 1, 1)).days * DAY
        values = np.array([_number(cell) for cell in line[2:end]])
        day = _Day(row, values * (channel.size or 1))
        self._apply(line[end], day.values)
        if channel.size:
            # A day that comes again is a correction.
            self._days[channel.nmi].setdefault(channel.name, {})[date_us] = day
        return day

    def _qualify(self, line: Line, day: _Day | None) -> None:
        whole = len(line) > 3 and line[1].isdecimal() and line[2].isdecimal()
        if day is None or not whole or not 0 < int(line[1]) <= int(line[2]) <= day.values.size:
            raise ValueError("a record 400 must name intervals of the day before it, and a quality")
        self._apply(line[3], day.values[int(line[1]) - 1 : int(line[2])])

    def _apply(self, quality: str, values: Array) -> None:
        letter = quality[:1].upper()
        self._qualities[letter] += values.size
        if letter in _UNMEASURED:
            values[:] = np.nan

    def _series_of(self, nmi: str) -> Iterator[tuple[str, list[str], list[str]]]:
        """Each has a name, and its active and its reactive channels. A meter is one by default."""
        channels = sorted(self._days[nmi], key=lambda name: ("EBQK".index(name[0]), name))
        active = [name for name in channels if name[0] in "EB"]
        where = (condition.partition("=") for condition in self._request.where)
        asked = next((v.strip() for name, _, v in where if key_of(name) == key_of(_CHANNEL)), None)
        if asked is None:
            meters = ([name for name in active if name[1:] == other[1:]] for other in active)
            groups = {"+".join(names): names for names in meters}
        elif asked == "*":
            groups = {"+".join(active): active}
        else:
            names = list(dict.fromkeys(name.strip() for name in asked.upper().split("+")))
            groups = {asked: names} if set(names) <= set(active) else {}
        for label, names in groups.items():
            own = {name[1:] for name in names}
            if names:
                yield label, names, [n for n in channels if n not in active and n[1:] in own]

    def _take_notes(
        self, series: list[tuple[str, str, list[str], list[str]]], reactive: bool
    ) -> None:
        zone = self._request.zone or "the market's time, UTC+10 all year"
        notes = [f"The file is NEM12, and its days are in {zone} (--timezone)."]
        for _, _, active, others in series:
            if active[1:]:
                notes.append(
                    f"The channels {' and '.join(active)} are added up (--where Channel=)."
                )
            if others and reactive:
                notes.append(f"The reactive energy is that of {' and '.join(others)}.")
        if count := sum(self._qualities[letter] for letter in _UNMEASURED):
            notes.append(
                f"The {count:,} values of quality N or E were not measured, so they are gaps."
            )
        if count := sum(self._qualities[letter] for letter in _SUBSTITUTED):
            notes.append(
                f"The {count:,} values that the utility substituted (S or F) count as measured."
            )
        self._notes = dict.fromkeys(notes) | self._notes

    def _pieces(
        self, series: list[tuple[str, str, list[str], list[str]]], reactive: bool
    ) -> Iterator[Cells]:
        for done, (nmi, label, active, others) in enumerate(series, 1):
            channels = self._days[nmi]
            # Export alone says nothing of a day's load, where there is import too.
            leading = [name for name in active if name.startswith("E")]
            dates_us = sorted({date_us for name in leading or active for date_us in channels[name]})
            for first in range(0, len(dates_us), _DAYS_IN_A_PIECE):
                starts, steps, rows, sums = [], [], [], []
                for date_us in dates_us[first : first + _DAYS_IN_A_PIECE]:
                    days = [
                        [channels[name][date_us] for name in names if date_us in channels[name]]
                        for names in (active, others)
                    ]
                    periods = int(np.lcm.reduce([day.values.size for day in days[0] + days[1]]))
                    starts.append(date_us + np.arange(periods) * (DAY // periods))
                    steps.append(np.full(periods, DAY // periods))
                    rows.append(np.full(periods, days[0][0].row))
                    sums.append([_added(parts, periods) for parts in days])
                clock = LocalClock(self._request.zone or _MARKET_TIME)
                start_us = clock.to_utc(np.concatenate(starts))
                energy = np.concatenate(sums, axis=1)
                columns = {
                    _NMI: pl.repeat(nmi, start_us.size, eager=True),
                    _CHANNEL: pl.repeat(label, start_us.size, eager=True),
                    _ACTIVE: pl.Series(energy[0]).fill_nan(None),
                }
                if reactive:
                    columns[_REACTIVE] = pl.Series(np.nan_to_num(energy[1]))
                end_us = start_us + np.concatenate(steps)
                yield period_cells(
                    start_us, end_us, columns, np.concatenate(rows), done / len(series)
                )


def _added(days: list[_Day], periods: int) -> Array:
    """Import and export both heat the cable. A longer interval is shared among shorter ones."""
    total = np.zeros(periods)
    for day in days:
        times = periods // day.values.size
        total += np.repeat(np.abs(day.values) / times, times)
    return total


def _number(cell: str) -> float:
    try:
        return float(cell.replace(",", ".")) if cell else np.nan
    except ValueError:
        raise ValueError(f'"{cell[:60]}" is not a number') from None
