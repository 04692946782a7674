"""The rows of a history table that count: those of --where, without titles between its blocks."""

from collections.abc import Iterable

import numpy as np

from cablelife.errors import InputError
from cablelife.intake.history.account import Account
from cablelife.intake.history.columns import BLOCK, Columns
from cablelife.intake.history.mixing import MixGuard, overlapping
from cablelife.physics.arrays import Ints
from cablelife.tables import Table
from cablelife.tables.names import plain
from cablelife.tables.stamps import NO_TIME

_TITLE_ROWS = 12
"""So far from a repeated header, a row without a time is a title, a total or a row of units."""


class RowFilter:
    """Keeps the rows that --where asks for, and refuses a mix of several series' rows.

    `used` are the columns that are read besides `columns`. A table with a tag on each row is
    `tagged`, and its reader checks each tag's rows for a mix.
    """

    def __init__(
        self,
        columns: Columns,
        account: Account,
        day_first: bool | None = None,
        used: Iterable[str] = (),
        tagged: bool = False,
    ) -> None:
        self._columns, self._account, self._day_first = columns, account, day_first
        self._tagged = tagged
        self._guard = MixGuard(columns, day_first, used)
        self._previous: Table | None = None
        self._blocks: dict[int, tuple[int, int]] = {}
        """The first and the last time of each block so far."""

    def rows_of(self, table: Table) -> Table:
        headers = table.repeated_headers
        if headers.size:
            table = self._without_titles(table, headers)
        if "VarName" in table.headers and "Validity" in table.headers:
            table = self._valid_in_wincc(table)
        for header, value in self._columns.where.items():
            if value == "*":
                continue
            if header in table.headers:
                alike = [cell for cell in table.distinct(header) if _spelt(cell) == _spelt(value)]
                wanted = table.column(header).is_in(alike or [value]).to_numpy()
            else:
                wanted = _block_of(table, headers).astype(str) == value
            shown = header if header in table.headers else self._columns.date
            self._account.skip(table, shown, ~wanted, "a row that --where leaves out", None)
            table = table.take(wanted)
        if len(table) and not self._tagged:
            self._guard.check(table)
            if headers.size and BLOCK not in self._columns.where:
                # The piece before is all that is kept of a first block that was very long.
                for piece in filter(None, (self._previous, table)):
                    self._check_blocks(piece, headers)
            self._previous = None if headers.size else table
        return table

    def _times(self, table: Table) -> Ints:
        columns = self._columns
        return table.stamps(columns.date, columns.clock, day_first=self._day_first).clock_us

    def _without_titles(self, table: Table, headers: Ints) -> Table:
        date = self._columns.date
        after = np.searchsorted(headers, table.rows - _TITLE_ROWS).clip(max=headers.size - 1)
        near = np.abs(headers[after] - table.rows) <= _TITLE_ROWS
        # The header of another table stays, to be refused.
        titles = near & ~table.matches(date, r"^\d+[-/.]") & ~table.equals(date, date)
        titles &= self._times(table) == NO_TIME
        self._account.skip(table, date, titles, "a line between two blocks of rows", None)
        return table.take(~titles)

    def _valid_in_wincc(self, table: Table) -> Table:
        """A WinCC panel logs its own state as tags such as $RT_OFF$, and 0 for a failed read."""
        table = table.take(~table.matches("VarName", r"^\$RT_\w+\$$"))
        failed = table.equals("Validity", "0")
        self._account.skip(table, "Validity", failed, "a row of bad quality", None)
        return table.take(~failed)

    def _check_blocks(self, table: Table, headers: Ints) -> None:
        """Pages go on in time. Blocks that start again are other meters', named only by a title."""
        time_us = self._times(table)
        known = time_us != NO_TIME
        if not known.any():
            return
        blocks, time_us = _block_of(table, headers)[known], time_us[known]
        starts = np.flatnonzero(np.diff(blocks, prepend=0))
        firsts, lasts = np.minimum.reduceat(time_us, starts), np.maximum.reduceat(time_us, starts)
        for block, first_us, last_us in zip(blocks[starts].tolist(), firsts, lasts, strict=True):
            old = self._blocks.get(block, (first_us, last_us))
            self._blocks[block] = min(old[0], first_us), max(old[1], last_us)
        if pair := overlapping(self._blocks):
            one, other = pair
            raise InputError(
                f"{table.path}, row {headers[other - 2]}: block {other} begins here and covers "
                f"the same time as block {one}, as another meter's or quantity's would; see "
                f'their titles and choose one, as in --where "{BLOCK}={one}". If all blocks '
                f'measure the same thing, give --where "{BLOCK}=*"'
            )


def _spelt(name: str) -> str:
    return plain(name).casefold().removesuffix(".")


def _block_of(table: Table, headers: Ints) -> Ints:
    return np.searchsorted(headers, table.rows) + 1
