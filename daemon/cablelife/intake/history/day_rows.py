"""A table with a row for each day and a column for each of its periods, as utilities export."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import UTC, datetime, timedelta, tzinfo

import numpy as np
import polars as pl

from cablelife.errors import InputError
from cablelife.intake.history.columns import unit_column
from cablelife.intake.history.period_rows import END, START, period_cells, period_tables
from cablelife.intake.history.request import Request
from cablelife.intake.history.time_columns import date_columns, holds, holds_days
from cablelife.intake.history.timeline import zone_in_headers
from cablelife.intake.history.units import quantity_of, unit_of
from cablelife.physics.arrays import Array, Ints
from cablelife.tables import Table
from cablelife.tables.cells import Cells
from cablelife.tables.day_columns import PERIODS_IN_A_DAY, DayColumns, clock_labels, day_columns
from cablelife.tables.local_time import LocalClock
from cablelife.tables.names import key_of, listed
from cablelife.tables.stamps import NO_TIME
from cablelife.times import DAY, HOUR, format_duration

VALUE = "Value"
_SUMMARY = re.compile("^(total|sum$|daily|max|min|peak|av(era)?g|mean)|total$")


def day_columns_of(table: Table, request: Request) -> DayColumns | None:
    """None unless the rows are whole days, as numbered columns may be meters too."""
    if len(table.headers) <= min(PERIODS_IN_A_DAY) // 2:
        return None
    day, labels = day_columns(table.headers), clock_labels(table.headers)
    bare = table.headers[0] == "column 1"
    if not day and not bare and len(labels) < min(PERIODS_IN_A_DAY) // 2:
        return None
    dates = [table.require(request.time[0])] if request.time else date_columns(table)
    if not dates or not holds_days(table, dates[0]):
        return None
    if bare:
        values = table.headers[table.headers.index(dates[0]) + 1 :]
        numbered = day_columns(["", *(str(n + 1) for n in range(len(values)))])
        day = numbered and replace(
            numbered, ordinary=values[: len(numbered.ordinary)], long_day=values
        )
    elif not day:
        raise InputError(
            f'{table.path}: each row seems to be a day, but its columns from "{labels[0]}" to '
            f'"{labels[-1]}" do not cover it in even steps and in order; export whole days'
        )
    if day and any(holds(table, h) == "clock" for h in table.headers if h not in day.long_day):
        return None
    return day


def _stem(header: str) -> str:
    return re.sub(r"\d", "", key_of(header))


class DayRows:
    """`request` is the one with which to read `tables`."""

    def __init__(self, table: Table, day: DayColumns, request: Request, zone: tzinfo) -> None:
        self._day, self._given, self._path = day, request, table.path
        rest = [header for header in table.headers if header not in day.long_day]
        dates = date_columns(table)
        self._date = self._date_column(table, dates)
        self._zone = request.zone or zone_in_headers(self._date) or zone
        stems = Counter(map(_stem, rest))
        self._others = [
            header
            for header in rest
            if header not in (self._date, *dates, VALUE)
            and stems[_stem(header)] < len(day.ordinary)  # else the flags of the periods
            and not _SUMMARY.search(key_of(header))
        ]
        self._early = day.from_midnight and request.stamped == "end"
        step = format_duration(day.step_us)
        self._notes = {
            f'Each row is the day in "{self._date}", in {self._zone} (--timezone). Its columns '
            f'"{day.ordinary[0]}" to "{day.ordinary[-1]}" are periods of {step}, and the first '
            f"{'ends' if self._early else 'starts'} at midnight.": None
        }
        self._blocks: set[int] = set()
        self.request = self._request(table)

    def tables(self, tables: Iterable[Table]) -> Iterator[Table]:
        pieces = (self._cells(table) for table in tables)
        return period_tables(self._path, [*self._others, VALUE], pieces, self._notes, self._blocks)

    def _date_column(self, table: Table, dates: list[str]) -> str:
        if self._given.time:
            return table.require(self._given.time[0])
        if len(dates) > 1:
            raise InputError(
                f"{self._path}: each of the columns {listed(dates)} holds dates; name the day of "
                "the readings with --time"
            )
        return dates[0]

    def _request(self, table: Table) -> Request:
        given, day = self._given, self._day
        for name in filter(None, (*given.current, given.power, given.energy)):
            if (header := table.find(name)) and header not in day.long_day:
                raise InputError(
                    f'{self._path}: each row is a day, whose values begin in "{day.ordinary[0]}" '
                    f'and not in "{header}"; give their --unit, and no column'
                )
        if (
            given.reactive
            or given.neutral
            or given.ambient
            or given.temperature
            or given.current[1:]
        ):
            raise InputError(
                f"{self._path}: each row is a day of one quantity, so it has no further column "
                "for --current, --neutral, --reactive, --ambient or --temperature"
            )
        if given.step_us not in (None, day.step_us):
            raise InputError(
                f"{self._path}: the columns are {format_duration(day.step_us)} apart; "
                "leave out --step"
            )
        unit = given.unit or unit_of(table, day.ordinary[0])
        if not unit and not given.current and not unit_column(self._others):
            raise InputError(
                f"{self._path}: each row is a day, and no unit is named; pass --unit with the one "
                "that the export states, such as kWh for energy, kW for power or A for current"
            )
        if quantity_of(unit) in ("power", "energy") and not given.voltage_v:
            raise InputError(f"{self._path}: the values need --voltage, to give a current")
        return replace(
            given,
            time=(END if given.cumulative and not day.from_midnight else START,),
            unit=unit,
            current=(VALUE,) if given.current else (),
            power=given.power and VALUE,
            energy=given.energy and VALUE,
            stamped=None,
            step_us=None,
        )

    def _cells(self, table: Table) -> Cells:
        day = self._day
        self._notes.update(dict.fromkeys(table.notes))
        self._blocks.update(table.repeated_headers.tolist())
        table, dates_us = self._days(table)
        numbers = [table.numbers_and_text(header) for header in day.long_day]
        values = np.stack([column.values for column in numbers], axis=1)
        text = np.stack([column.text for column in numbers], axis=1)

        clock = LocalClock(self._zone)
        midnight_us = clock.to_utc(dates_us)
        lengths = (LocalClock(self._zone).to_utc(dates_us + DAY) - midnight_us) // day.step_us
        ordinary = np.array([day.long_day.index(header) for header in day.ordinary])
        # For each row and column, the number of its period since midnight, or -1.
        periods = np.full(values.shape, -1)
        periods[:, ordinary] = np.arange(ordinary.size)
        long = np.nan_to_num(values[:, periods[0] < 0] if len(table) else values).any(axis=1)
        for index in np.flatnonzero((lengths != ordinary.size) | long).tolist():
            periods[index] = self._periods_at_a_change(
                table, index, int(dates_us[index]), int(lengths[index]), values[index], ordinary
            )

        rows, columns = np.nonzero(periods >= 0)
        start_us = midnight_us[rows] + (periods[rows, columns] - self._early) * day.step_us
        cells = pl.Series(values[rows, columns]).fill_nan(None).cast(pl.String)
        for at in np.flatnonzero(text[rows, columns]).tolist()[:1000]:
            cells[at] = table.cell(day.long_day[columns[at]], int(rows[at]))
        others = {header: table.column(header).gather(rows) for header in self._others}
        return period_cells(
            start_us,
            start_us + day.step_us,
            others | {VALUE: cells},
            table.rows[rows],
            table.fraction,
        )

    def _days(self, table: Table) -> tuple[Table, Ints]:
        """The rows that are days, and their dates as written."""
        dates = table.column(self._date).str.replace(r"(?i)(:00) ?(Z|[-+]\d\d:?\d\d)$", "${1}")
        stamps = table.stamps(self._date, day_first=self._given.day_first)
        dated = stamps.clock_us != NO_TIME
        unread = ~dated & dates.str.contains(r"^\d+[-/.]").to_numpy()
        if unread.any() or not dated.any():
            raise InputError(
                f"{table.about(self._date, int(unread.argmax()))} is not a date; check it, and "
                "--day-first or --month-first"
            )
        if not dated.all():
            self._notes["Rows without a date, such as titles and totals, were left out."] = None
        # A midnight that came with its zone is within half a day of its date.
        return table.take(dated), (stamps.clock_us[dated] + 12 * HOUR) // DAY * DAY

    def _periods_at_a_change(
        self, table: Table, index: int, date_us: int, length: int, values: Array, ordinary: Ints
    ) -> Ints:
        """Utilities list the periods as they came, or keep each under its time on the clock."""
        step_us, count = self._day.step_us, ordinary.size
        periods = np.full(values.size, -1)
        used = np.nan_to_num(values) != 0
        spare = np.setdiff1d(np.arange(values.size), ordinary)
        if used[spare].any() and length <= count:
            raise InputError(
                f"{table.place(index)}: the day has more than 24 hours of values, but the clocks "
                f"do not go back on it in {self._zone}; name the meter's zone with --timezone"
            )
        if length > count and used[spare].any():
            return np.arange(values.size)
        clock = LocalClock(self._zone)
        on_clock = (clock.to_utc(date_us + np.arange(count) * step_us)) // step_us
        on_clock -= on_clock[0]
        if length > count:
            self._notes[
                "A day on which the clocks went back has only 24 hours of values, so its repeated "
                "hour is unknown. If the meter ignores daylight saving, pass "
                f"--timezone {self._standard_offset(date_us)}."
            ] = None
            periods[ordinary] = on_clock
            return periods
        # The hour that is skipped has the same instants as the one after it.
        skipped = np.array([number in on_clock[n + 1 :] for n, number in enumerate(on_clock)])
        if not used[ordinary[length:]].any():
            if used[ordinary[skipped]].any() or not np.isnan(values[ordinary[skipped]]).all():
                periods[ordinary[:length]] = np.arange(length)
                return periods
        elif used[ordinary[skipped]].any():
            raise InputError(
                f"{table.place(index)}: the day has 24 hours of values, but only 23 hours in "
                f"{self._zone}; if the meter ignores daylight saving, pass "
                f"--timezone {self._standard_offset(date_us)}"
            )
        periods[ordinary[~skipped]] = on_clock[~skipped]
        return periods

    def _standard_offset(self, date_us: int) -> str:
        noon = datetime.fromtimestamp(date_us / 1e6, UTC).replace(tzinfo=None, hour=12)
        offsets = (self._zone.utcoffset(noon + timedelta(days)) or timedelta() for days in (-2, 2))
        minutes = min(offsets) // timedelta(minutes=1)
        return f"{'-' if minutes < 0 else '+'}{abs(minutes) // 60:02}:{abs(minutes) % 60:02}"
