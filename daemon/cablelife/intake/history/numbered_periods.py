"""A table whose rows have a date and the number of a period, such as a settlement period."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import UTC, tzinfo

import numpy as np

from cablelife.errors import InputError
from cablelife.intake.history.period_rows import START, period_columns
from cablelife.intake.history.request import Request
from cablelife.intake.history.time_columns import date_columns, holds, holds_days
from cablelife.intake.history.timeline import zone_in_headers
from cablelife.tables import Table
from cablelife.tables.day_columns import PERIODS_IN_A_DAY
from cablelife.tables.local_time import LocalClock
from cablelife.tables.names import key_of
from cablelife.tables.stamps import NO_TIME
from cablelife.times import DAY, format_duration

_NUMBER = re.compile(r"(settlement|trading)?(period|interval)(no|number|id)?|sp|hh|halfhour")
_HOUR = re.compile(r"hour(ending|beginning|starting)?|he")


def period_number_of(table: Table, request: Request) -> tuple[str, str] | None:
    """The columns of the date and of the number, if the table has those and no time of day."""
    numbers = [header for header in table.headers if _NUMBER.fullmatch(key_of(header))]
    if not any(re.fullmatch("min(utes?)?", key_of(header)) for header in table.headers):
        numbers = numbers or [header for header in table.headers if _HOUR.fullmatch(key_of(header))]
    if len(numbers) != 1 or not all(cell.isdecimal() for cell in table.sample(numbers[0])):
        return None
    named = [header for header in map(table.require, request.time) if header != numbers[0]]
    dates = named or date_columns(table)
    clocks = any(holds(table, header) == "clock" for header in table.headers)
    if len(dates) != 1 or clocks or not holds_days(table, dates[0]):
        return None
    return (dates[0], numbers[0]) if len(table.distinct(numbers[0])) > 1 else None


class NumberedPeriods:
    """Periods are counted from midnight as they pass. `request` is the one for `tables`."""

    def __init__(
        self, table: Table, headers: tuple[str, str], request: Request, zone: tzinfo
    ) -> None:
        self._date, self._number = headers
        self._day_first = request.day_first
        self._zone = request.zone or zone_in_headers(self._date) or zone
        numbers = table.numbers_and_text(self._number).values
        self._first = int(np.nanmin(numbers) > 0)
        last = int(np.nanmax(numbers)) + 1 - self._first
        whole = [count for count in PERIODS_IN_A_DAY if abs(last - count) in (0, count // 24)]
        whole = [24] if _HOUR.fullmatch(key_of(self._number)) and last > 12 else whole
        if not request.step_us and not whole:
            raise InputError(
                f'{table.path}: "{self._number}" covers no whole day, and so does not show how '
                "long a period is; give it, as in --step 30min"
            )
        self._step_us = request.step_us or DAY // whole[0]
        self._by_clock = bool(_HOUR.fullmatch(key_of(self._number))) and last <= 24
        """Hours are those of the clock, unless some day has a 25th."""
        table.note(
            f'The column "{self._number}" counts periods of {format_duration(self._step_us)} from '
            f"midnight in {self._zone}, and the first is {self._first} (--step, --timezone)."
        )
        self.request = replace(request, time=(START,), zone=self._zone, stamped=None, step_us=None)

    def tables(self, tables: Iterable[Table]) -> Iterator[Table]:
        return map(self._timed, tables)

    def _timed(self, table: Table) -> Table:
        dates_us = table.stamps(self._date, day_first=self._day_first).clock_us
        if (dates_us == NO_TIME).any():
            raise InputError(f"{table.about(self._date, int(dates_us.argmin()))} is not a date")
        zone = UTC if self._by_clock else self._zone
        midnight_us, next_us = (LocalClock(zone).to_utc(dates_us + n) for n in (0, DAY))
        passed_us = (table.numbers(self._number) - self._first) * self._step_us
        outside = ~((passed_us >= 0) & (passed_us < next_us - midnight_us))
        if outside.any():
            raise InputError(
                f"{table.about(self._number, int(outside.argmax()))} is not a period of that "
                f"day in {self._zone}; name the meter's zone or fixed offset with --timezone"
            )
        start_us = midnight_us + passed_us.astype(np.int64)
        times = period_columns(start_us, start_us + self._step_us, in_utc=not self._by_clock)
        return table.with_columns(times, in_place_of=(self._date, self._number))
