"""The instant of each row of a history file, piece after piece."""

import re
from dataclasses import replace
from datetime import timedelta, tzinfo

import numpy as np

from cablelife.errors import InputError
from cablelife.intake.history.account import Account
from cablelife.intake.history.columns import Columns
from cablelife.intake.history.pacing import Pacing, Times
from cablelife.intake.history.request import Request
from cablelife.physics.arrays import Ints, Mask
from cablelife.tables import Table
from cablelife.tables.local_time import LocalClock, fixed_zone
from cablelife.tables.stamps import NO_TIME, YEAR_LAST
from cablelife.times import DAY, HOUR, MINUTE, SECOND, YEAR, YEAR_2000, to_datetime

_ELAPSED_FROM_US = YEAR_2000 + 366 * DAY
"""The date that a logger's count of time is given, as its readings need one."""


def zone_in_headers(*headers: str | None) -> tzinfo | None:
    """As in "Time (UTC)"."""
    text = ", ".join(filter(None, headers))
    named = re.search(r"(?i)(?<![a-z])(utc|gmt)(?![a-z])( ?[-+][\d:]+)?", text)
    return fixed_zone((named[2] or "+0").strip()) if named else None


class Timeline:
    def __init__(
        self, columns: Columns, request: Request, zone: tzinfo, now_us: int, account: Account
    ) -> None:
        self._columns, self._request, self._account = columns, request, account
        self._clock = LocalClock(
            request.zone or zone_in_headers(columns.date, columns.clock) or zone
        )
        self._pacing = Pacing(columns.date, request, now_us, account)
        self._last_clock_us = NO_TIME

    def times(self, table: Table) -> Times:
        date, account = self._columns.date, self._account
        if self._request.elapsed_unit_us:
            elapsed_us = table.numbers_and_text(date).values * self._request.elapsed_unit_us
            usable = np.abs(elapsed_us) < 100 * YEAR
            account.skip(table, date, ~usable, "a row with no readable time", "no_time")
            time_us = _ELAPSED_FROM_US + np.rint(np.where(usable, elapsed_us, 0)).astype(np.int64)
            return self._pacing.times(table, time_us, usable)
        stamps = table.stamps(date, self._columns.clock, day_first=self._request.day_first)
        time_us = stamps.clock_us
        usable = time_us != NO_TIME
        if not usable.all():
            self._check_unreadable(table, ~usable)
            account.skip(table, date, ~usable, "a row with no readable time", "no_time")
        local = usable & ~stamps.zoned
        written_us = time_us.copy() if self._columns.end else time_us
        if local.any():
            self._localise(table, time_us, local)
        times = self._pacing.times(table, time_us, usable)
        if self._columns.end and not self._request.step_us:
            return replace(
                times, step_us=self._lengths(table, self._columns.end, written_us, times)
            )
        return times

    def _lengths(
        self, table: Table, end: tuple[str, str | None], start_us: Ints, times: Times
    ) -> Ints:
        """Of each row's period, or the rows' step where its end is missing or makes no sense."""
        ends = table.stamps(*end, day_first=self._request.day_first, end=True)
        known = times.usable & (ends.clock_us != NO_TIME)
        lengths_us = np.where(known, ends.clock_us - start_us, 0)
        # Green Button's "08:00 to 08:59" includes its last minute, and others their last second.
        for last_us, whole_us in ((1000, SECOND), (SECOND, MINUTE), (MINUTE, 5 * MINUTE)):
            lengths_us += last_us * (known & ((lengths_us + last_us) % whole_us == 0))
        # A period that ends on the next day may be written with the date of its start.
        lengths_us += DAY * (lengths_us < -HOUR)
        if table.holds_periods(end[0]) and not (start_us[known] % DAY).any():
            lengths_us += DAY * (lengths_us + DAY == times.step_us)
        local = np.flatnonzero(known & ~ends.zoned)
        usual_us = times.step_us[local]
        # Across a change of the clocks, they show an hour more or less than has passed.
        odd = local[(np.abs(lengths_us[local] - usual_us) == HOUR) & (usual_us > 0)]
        for index in odd.tolist():
            start = to_datetime(int(times.time_us[index]))
            around = (
                start + timedelta(microseconds=n * int(times.step_us[index])) for n in (-1, 1)
            )
            if len({moment.astimezone(self._clock.zone).utcoffset() for moment in around}) > 1:
                lengths_us[index] = times.step_us[index]
        # Periods do not overlap. Where they seem to, the end is that of the whole report.
        starts_us = np.unique(times.time_us[known])
        following = np.searchsorted(starts_us, times.time_us + lengths_us // 2)
        covers = known & (following > np.searchsorted(starts_us, times.time_us) + 1)
        if 2 * covers.sum() > known.sum():
            return times.step_us
        return np.where(lengths_us > 0, lengths_us, times.step_us)

    def _check_unreadable(self, table: Table, unread: Mask) -> None:
        """A stray line is skipped, but dates read in the wrong order must stop the import."""
        date, clock = self._columns.date, self._columns.clock
        if (again := table.equals(date, date)).any():
            raise InputError(
                f"{table.place(int(again.argmax()))}: another table begins here, under other "
                "headers; put each table in a file of its own"
            )
        dates_us = table.stamps(date, day_first=self._request.day_first).clock_us
        for index in np.flatnonzero(dates_us == NO_TIME)[:1000].tolist():
            parts = re.match(YEAR_LAST, table.cell(date, index))
            if parts and min(int(parts[1]), int(parts[3])) <= 12 < max(map(int, parts.group(1, 3))):
                day_first = int(parts[1]) > 12
                alone = table.take(np.arange(len(table)) == index)
                if alone.stamps(date, day_first=day_first).clock_us[0] != NO_TIME:
                    raise InputError(
                        f"{table.about(date, index)} has the {'day' if day_first else 'month'} "
                        "first, unlike the other rows or the flag --day-first/--month-first"
                    )
        if 2 * unread.sum() > len(table):
            index = int(unread.argmax())
            header = clock if clock and dates_us[index] != NO_TIME else date
            raise InputError(
                f"{table.about(header, index)} is not a time; write times as 2026-03-10 14:30, "
                "or name the right column with --time"
            )

    def _localise(self, table: Table, time_us: Ints, local: Mask) -> None:
        clock_us, account = time_us[local], self._account
        midnights = np.flatnonzero(clock_us // DAY * DAY == clock_us)
        if midnights.size == clock_us.size > 1.5 * np.unique(clock_us[midnights]).size:
            raise InputError(
                f'{table.path}: the column "{self._columns.date}" repeats each date with no time '
                "of day; name the column that has it too, with --time given twice"
            )
        late = self._closing_midnights(clock_us, midnights)
        self._last_clock_us = int(clock_us[-1])
        if late.size:
            clock_us[late] += DAY
            which = np.zeros(len(table), bool)
            which[np.flatnonzero(local)[late]] = True
            what = "a midnight that is dated on the day just ended, taken as its 24:00"
            account.notice(table, self._columns.date, which, what)
        time_us[local] = self._clock.to_utc(clock_us)
        zone = self._clock.zone
        account.assume(f"times without a zone are in {zone} (--timezone).")
        if self._clock.in_repeated_hour:
            account.assume("rows in the hour that autumn repeats come in the order of time.")
        if self._clock.in_skipped_hour:
            account.assume(
                f"rows in the hour that spring skips in {zone} belong to the next hour. If the "
                "logger ignores daylight saving, pass its fixed offset, as in --timezone +01:00."
            )

    def _closing_midnights(self, clock_us: Ints, midnights: Ints) -> Ints:
        """Those whose neighbouring rows show them to be the end of their date, not its start."""
        if not midnights.size:
            return midnights
        padded = np.concatenate([[self._last_clock_us], clock_us, [NO_TIME]])
        neighbours = np.stack([padded[midnights], padded[midnights + 2]])
        ahead_us = neighbours - (clock_us[midnights] + DAY)
        just_before = (ahead_us < 0) & (ahead_us >= -HOUR)
        # In a file that runs backward, the row that is just before may be in the next piece.
        just_before[1] |= (neighbours[1] == NO_TIME) & (ahead_us[0] > 0)
        fits = (np.abs(ahead_us) <= HOUR) | (neighbours == NO_TIME)
        return np.extract(just_before.any(axis=0) & fits.all(axis=0), midnights)
