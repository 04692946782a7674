"""An open table file, and what holds for all of its pieces: the decimal mark and the date order."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import polars as pl

from cablelife.decoding import find_encoding
from cablelife.errors import InputError
from cablelife.tables.cells import Cells
from cablelife.tables.numbers import marks_in
from cablelife.tables.packing import ZIP_START, Content
from cablelife.tables.parquet import PARQUET_START, Parquet
from cablelife.tables.records import Records
from cablelife.tables.stamps import YEAR_LAST
from cablelife.tables.text_file import TextFile
from cablelife.tables.workbook import Workbook

_WORKBOOK_STARTS = (ZIP_START, b"\xd0\xcf\x11\xe0")
_MARKS = {".": ".", "point": ".", "dot": ".", ",": ",", "comma": ","}
_SUMMARY = r"(?i)^(grand |sub-?)?(totals?|sum|summe|totale|average|mean|min(imum)?|max(imum)?):?$"
_MONTHS = "January February March April May June July August September October November December"


class TableFile:
    def __init__(
        self,
        path: Path,
        sheet: str | None,
        encoding: str | None,
        decimal: str | None,
        source: Records | TextFile | Workbook | Parquet | None = None,
    ) -> None:
        """With a `source`, that takes the place of the file."""
        if decimal is not None and decimal.lower() not in _MARKS:
            raise InputError(f'--decimal must be "point" or "comma", not "{decimal}"')
        self.source = source or open_source(path, sheet, encoding)
        self.layout = self.source.layout
        self.notes: dict[str, None] = {}
        """What was assumed or left out, in order and without repeats."""
        self.cell_units: dict[str, str] = {}
        """The unit beside a column's numbers in the first piece that was read."""
        self.period_forms: dict[str, str | None] = {}
        """How each column writes a period, where it holds those."""
        self.repeated_headers: set[int] = set()
        """The rows so far in which the header comes again."""
        self._decimal = _MARKS[decimal.lower()] if decimal else None
        self._marks: dict[str, str | None] = {}
        self._marks_of_piece: tuple[pl.DataFrame | None, set[str]] = (None, set())
        self._day_first: dict[str, bool] = {}

    def place(self, row: int) -> str:
        return f"{self.source.name}, {self.row_name(row)}"

    def row_name(self, row: int) -> str:
        return self.source.row_name(row) if isinstance(self.source, Records) else f"row {row}"

    def pieces(self) -> Iterator[Cells]:
        """Only the rows of data, under their headers."""
        for cells in self.source.pieces():
            cells = self._without_furniture(cells)
            beyond = cells.frame[:, -1].drop_nulls().str.strip_chars()
            if self.source.separator == "," and self.layout.header_row and (beyond != "").any():
                index = (cells.frame[:, -1].str.strip_chars() != "").arg_true()[0]
                raise InputError(
                    f"{self.place(cells.rows[index])}: more cells than the header has names; "
                    "if commas are also the decimal mark, save the file with semicolons"
                )
            named = {name: cells.frame[:, c] for name, c in self.layout.columns.items()}
            if self.source.guessed_encoding:
                self.notes["The file is not UTF-8, and was read as Windows-1252."] = None
            yield Cells(pl.DataFrame(named), cells.rows, cells.fraction)

    def _without_furniture(self, cells: Cells) -> Cells:
        """Drops blank rows, comments, a header that repeats on each page, and totals."""
        lead = min(self.layout.columns.values())
        first = cells.frame[:, lead].fill_null("")
        # Most rows start with a digit, and looking no closer at those saves time.
        suspects = ((first < "0") | (first >= ":")).arg_true().to_numpy()
        if not suspects.size:
            return cells
        frame = cells.frame[suspects].select(pl.all().fill_null("").str.strip_chars())
        first = frame[:, lead]
        drop = frame.select(pl.all_horizontal(pl.all() == "")).to_series()
        drop |= first.str.contains("^(# |#$|```)")
        if names := self.layout.header_row:
            same = [pl.nth(c) == names[c] for c in self.layout.columns.values() if c < len(names)]
            again = frame.select(pl.all_horizontal(same)).to_series()
            self.repeated_headers.update(cells.rows[suspects[again.to_numpy()]].tolist())
            drop |= again
        keep = np.ones(len(cells.rows), bool)
        keep[suspects[drop.to_numpy()]] = False
        summaries = set(suspects[first.str.contains(_SUMMARY).to_numpy()].tolist())
        for index in np.flatnonzero(keep)[::-1]:
            if index not in summaries:
                break
            keep[index] = False
            self.notes[f"Row {cells.rows[index]} sums up the others, and was left out."] = None
        return Cells(cells.frame.filter(keep), cells.rows[keep], cells.fraction)

    def decimal_mark(self, header: str, frame: pl.DataFrame) -> str | None:
        """By the flag, else by the column's own cells, else by the other columns of `frame`."""
        if self._decimal:
            return self._decimal
        if self._marks.get(header) is None:
            cells = frame[header]
            marks = marks_in(cells.head(500)) or marks_in(cells)
            marks = marks or self._marks_in_any_column(frame)
            if self.source.separator is None:
                # A workbook's true numbers say nothing about those typed as text.
                marks -= {"."}
            self._marks[header] = marks.pop() if len(marks) == 1 else None
        return self._marks[header]

    def _marks_in_any_column(self, frame: pl.DataFrame) -> set[str]:
        """Found once for a piece, since each of its hundreds of columns may ask."""
        if self._marks_of_piece[0] is not frame:
            self._marks_of_piece = frame, marks_in(pl.concat(frame.head(500).get_columns()))
        return set(self._marks_of_piece[1])

    def day_first(self, header: str) -> bool:
        """Reads on through the file until a date settles it."""
        if header not in self._day_first:
            self._day_first[header] = self._find_date_order(header)
        return self._day_first[header]

    def _find_date_order(self, header: str) -> bool:
        doubt, dotted = None, True
        for cells in self.pieces():
            column = cells.frame[header].str.strip_chars()
            starts = column.str.head(21 if (column.head(1) >= "A").any() else 10)
            where = starts.arg_unique()
            dates = column.gather(where).str.normalize("NFKC").str.extract_groups(YEAR_LAST)
            found = [
                (int(a), mark, int(b), year, index)
                for (a, mark, b, year), index in zip(
                    dates.struct.unnest().rows(), where, strict=True
                )
                if a is not None
            ]
            self._refuse_year_first(found, cells, column)
            over = {a > 12: index for a, _, b, _, index in reversed(found) if (a > 12) != (b > 12)}
            if len(over) == 2:
                day, month = over[True], over[False]
                raise InputError(
                    f"{self.place(cells.rows[month])}: {column[month]} has the month first, but "
                    f"{column[day]} in row {cells.rows[day]} has the day first; export it again"
                )
            if over:
                return True in over
            for a, mark, b, _, index in found:
                dotted &= mark == "."
                if doubt is None and a != b and 0 < min(a, b) <= max(a, b) <= 12:
                    months = _MONTHS.split()
                    doubt = (
                        f"{self.place(cells.rows[index])}: cannot tell whether {column[index]} is "
                        f"{a} {months[b - 1]} or {b} {months[a - 1]}; "
                        "pass --day-first or --month-first"
                    )
        if doubt and not dotted:
            raise InputError(doubt)
        if doubt:
            self.notes["Dates with dots were read as day.month.year."] = None
        return True

    def _refuse_year_first(
        self, found: list[tuple[int, str, int, str, int]], cells: Cells, column: pl.Series
    ) -> None:
        """26-03-04, 26-03-05, ... are days of 2026, not the same day of many years."""
        short = [(a, b, year) for a, _, b, year, _ in found if len(year) == 2]
        if len({year for *_, year in short}) > max(len({date[:2] for date in short}), 1):
            index = found[0][-1]
            raise InputError(
                f"{self.place(cells.rows[index])}: cannot tell which part of {column[index]} "
                "is the year; export the dates with four-digit years"
            )


def open_source(
    path: Path, sheet: str | None, encoding: str | None
) -> TextFile | Workbook | Parquet:
    """The reader that suits a file's content, whatever its name ends in."""
    content = Content(path, sheet)
    if content.start.startswith(_WORKBOOK_STARTS):
        return Workbook(path, None if content.chosen else sheet, content)
    if content.start.startswith(PARQUET_START):
        return Parquet(content)
    try:
        codec = find_encoding(content.start, encoding)
    except ValueError as error:
        raise InputError(f"{path}: {error}") from None
    return TextFile(path, codec, content)
