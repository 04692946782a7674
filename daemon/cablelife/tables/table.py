"""A table with named columns, which gives numbers, texts and times or says why it cannot."""

import re
import unicodedata
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import tzinfo
from pathlib import Path

import numpy as np
import polars as pl

from cablelife.decoding import looks_garbled
from cablelife.errors import InputError
from cablelife.physics.arrays import Array, Ints, Mask
from cablelife.tables.cells import Cells
from cablelife.tables.local_time import LocalClock
from cablelife.tables.names import key_of, listed, split_unit
from cablelife.tables.numbers import Numbers, parse_numbers
from cablelife.tables.period_cells import part_of, period_form
from cablelife.tables.records import Records
from cablelife.tables.stamps import NO_TIME, Stamps, add_clock, is_clock, parse_stamps
from cablelife.tables.table_file import TableFile


class Table:
    def __init__(self, file: TableFile, cells: Cells) -> None:
        self._file, self._frame = file, cells.frame
        self._numbers: dict[str, Numbers] = {}
        self._stamps: dict[tuple[str, str | None, bool | None, bool], Stamps] = {}
        self.path: Path = file.source.path
        self.headers: list[str] = cells.frame.columns
        self.rows: Ints = cells.rows
        """The number of each row, as a spreadsheet shows it."""
        self.fraction = cells.fraction
        """The share of the file that ends with these rows."""

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def notes(self) -> list[str]:
        """Sentences on what the reader has assumed or left out so far."""
        source = self._file.source
        return [*self._file.notes, *(source.notes if isinstance(source, Records) else ())]

    def note(self, sentence: str) -> None:
        """Adds to the notes of all the file's pieces."""
        self._file.notes[sentence] = None

    def place(self, index: int) -> str:
        return self._file.place(self.rows[index])

    def row_name(self, index: int) -> str:
        return self._file.row_name(int(self.rows[index]))

    def find(self, *names: str) -> str | None:
        """The header of the first name that has one, whatever its case, spacing and unit."""
        for name in names:
            if name in self.headers:
                return name
            found = [header for header in self.headers if key_of(header) == key_of(name)]
            found = found or [h for h in self.headers if key_of(name) in self._keys(h)]
            if len(found) > 1:
                raise InputError(f'{self.path}: "{name}" could be any of {listed(found)}')
            if found:
                return found[0]
        return None

    def _keys(self, header: str) -> set[str]:
        header = re.sub(r" #\d+$", "", header)
        with_unit = header + self._file.layout.units.get(header, "")
        return {key_of(text) for text in (header, split_unit(header)[0], with_unit)}

    def require(self, *names: str) -> str:
        header = self.find(*names)
        if header is None:
            wanted = " or ".join(f'"{name}"' for name in names[:3])
            hint = ""
            if self._file.source.guessed_encoding:
                hint = "; if these look wrong, name the file's code page with --encoding"
            raise InputError(
                f"{self._file.source.name}: no column {wanted}; "
                f"the columns are {listed(self.headers)}{hint}"
            )
        return header

    def unit(self, header: str) -> str | None:
        """From the header's brackets, a units row, or the cells. "²" comes as "2"."""
        return self._named_unit(header) or next(iter(self._parse(header, ".").units), None)

    def unit_below(self, header: str) -> str | None:
        """From the row of units alone."""
        return self._file.layout.units.get(header)

    def _named_unit(self, header: str) -> str | None:
        name = re.sub(r" #\d+$", "", header)
        return split_unit(name)[1] or self._file.layout.units.get(header)

    def numbers(self, header: str) -> Array:
        """NaN for an empty cell, "?" and the like; other text is an error."""
        numbers = self.numbers_and_text(header)
        if numbers.text.any():
            index = int(numbers.text.argmax())
            raise InputError(f"{self.about(header, index)} is not a number")
        return numbers.values.copy()

    def numbers_and_text(self, header: str) -> Numbers:
        """For a caller that skips the cells with text."""
        if header not in self._numbers:
            numbers = self._parse(header)
            self._check_units(header, numbers)
            self._numbers[header] = numbers
        return self._numbers[header]

    def _check_units(self, header: str, numbers: Numbers) -> None:
        first = next(iter(numbers.units), "")
        # Among bare numbers, "85 %" tells their unit, but "1.2 kA" may be the exception.
        if numbers.some_bare and re.match("[kmM][AVW]", first):
            first = ""
        expected = self._named_unit(header) or self._file.cell_units.setdefault(header, first)
        for unit, index in numbers.units.items():
            if key_of(unit) != key_of(expected):
                raise InputError(
                    f"{self.about(header, index)} is not in {expected or 'the unit of the others'}"
                    "; use one unit for the whole column, and name it in the header"
                )

    def _parse(self, header: str, any_mark: str | None = None) -> Numbers:
        if header in self._numbers:
            return self._numbers[header]
        cells, separator = self._frame[header], self._file.source.separator
        mark = any_mark or self._file.decimal_mark(header, self._frame)

        def mark_for(index: int) -> str:
            if mark is None:
                raise InputError(
                    f"{self.about(header, index)} may have a decimal mark or a thousands "
                    "separator; pass --decimal point or --decimal comma"
                )
            return mark

        point = separator is None or mark == "." or (mark is None and separator in ", ")
        return parse_numbers(cells, mark_for, point)

    def texts(self, header: str) -> list[str]:
        texts = [unicodedata.normalize("NFC", cell) for cell in self._cells(header)]
        if self._file.source.guessed_encoding:
            for index, text in enumerate(texts):
                if looks_garbled(text):
                    raise InputError(
                        f"{self.about(header, index)} looks garbled, as the file is not UTF-8; "
                        'save it as "CSV UTF-8", or name its code page with --encoding'
                    )
        return texts

    def times_us(self, header: str, *, zone: tzinfo, day_first: bool | None = None) -> Ints:
        """Instants; a time without a zone is in `zone`. A cell that is no time is an error."""
        stamps = self.stamps(header, day_first=day_first)
        if (stamps.clock_us == NO_TIME).any():
            index = int(stamps.clock_us.argmin())
            raise InputError(
                f"{self.about(header, index)} is not a date; write it as 2026-03-10 14:30"
            )
        local = ~stamps.zoned
        stamps.clock_us[local] = LocalClock(zone).to_utc(stamps.clock_us[local])
        return stamps.clock_us

    def stamps(
        self, header: str, clock: str | None = None, *, day_first: bool | None, end: bool = False
    ) -> Stamps:
        """Times as written, with the time of day from the column `clock` if there is one.

        A cell that holds a period gives its start, or with `end` its end.
        """
        key = (header, clock, day_first, end)
        if key not in self._stamps:
            dates, clocks = self._times(header, end), self._times(clock, end) if clock else None
            if end and clocks is None and self.holds_periods(header):
                ends = dates.filter(dates != "").head(1)
                if len(ends) and is_clock(ends[0]):
                    dates, clocks = self._times(header, False), dates
            stamps = parse_stamps(
                dates, lambda: self._file.day_first(header) if day_first is None else day_first
            )
            if clocks is not None:
                stamps = add_clock(stamps, clocks.str.strip_chars())
            self._stamps[key] = stamps
        return Stamps(self._stamps[key].clock_us.copy(), self._stamps[key].zoned.copy())

    def holds_periods(self, header: str) -> bool:
        """Whether its cells are like "14:00 to 15:00"."""
        forms = self._file.period_forms
        if header not in forms:
            forms[header] = period_form(self.sample(header, 20))
        return forms[header] is not None

    def _times(self, header: str, end: bool) -> pl.Series:
        cells = self._frame[header].fill_null("")
        form = self.holds_periods(header) and self._file.period_forms[header]
        return part_of(cells, form, end) if form else cells

    @property
    def repeated_headers(self) -> Ints:
        """The numbers of the rows so far in which the header came again, and a block began."""
        source = self._file.source
        rows = (source if isinstance(source, Records) else self._file).repeated_headers
        return np.array(sorted(rows), np.int64)

    def column(self, header: str) -> pl.Series:
        """The cells as text, without the spaces around them."""
        return self._cells(header)

    def sample(self, header: str, size: int = 50) -> list[str]:
        """The first cells that are not empty, to judge what a column holds."""
        cells = self._frame[header].drop_nulls().head(20 * size).str.strip_chars()
        return cells.filter(cells != "").head(size).to_list()

    def distinct(self, header: str) -> list[str]:
        return [cell for cell in self._cells(header).unique() if cell]

    def equals(self, header: str, text: str) -> Mask:
        """Whatever the letter case."""
        return (self._cells(header).str.to_lowercase() == text.lower()).to_numpy()

    def among(self, header: str, texts: Sequence[str]) -> Mask:
        """Which cells are one of those that `distinct` gave."""
        return self._cells(header).is_in(list(texts)).to_numpy()

    def matches(self, header: str, pattern: str) -> Mask:
        return self._cells(header).str.contains(pattern).to_numpy()

    def take(self, wanted: Mask) -> "Table":
        cells = Cells(self._frame.filter(wanted), self.rows[wanted], self.fraction)
        return Table(self._file, cells)

    def with_columns(self, columns: Mapping[str, pl.Series], in_place_of: Sequence[str]) -> "Table":
        """With columns of text that were worked out from others."""
        frame = self._frame.drop(in_place_of).with_columns(**columns)
        return Table(self._file, Cells(frame, self.rows, self.fraction))

    def groups(self, headers: Sequence[str]) -> dict[tuple[str, ...], "Table"]:
        """The rows that agree in those columns, by their cells there. All keep their order."""
        keys = pl.DataFrame({str(n): self._cells(header) for n, header in enumerate(headers)})
        grouped = keys.with_row_index("at").group_by(keys.columns, maintain_order=True).agg("at")
        return {
            key: Table(self._file, Cells(self._frame[at], self.rows[at.to_numpy()], self.fraction))
            for key, at in zip(grouped.drop("at").rows(), grouped["at"], strict=True)
        }

    def followed_by(self, *others: "Table") -> "Table":
        """With the rows of later pieces of the same file."""
        tables = (self, *others)
        frame = pl.concat(table._frame for table in tables)
        rows = np.concatenate([table.rows for table in tables])
        return Table(self._file, Cells(frame, rows, tables[-1].fraction))

    def cell(self, header: str, index: int) -> str:
        """Short enough for a message."""
        return (self._frame[header][index] or "").strip()[:60]

    def about(self, header: str, index: int) -> str:
        """The start of a message about one cell."""
        return f'{self.place(index)}: "{self.cell(header, index)}" in the column "{header}"'

    def _cells(self, header: str) -> pl.Series:
        return self._frame[header].fill_null("").str.strip_chars()


def read_table(
    path: Path, *, sheet: str | None = None, encoding: str | None = None, decimal: str | None = None
) -> Table:
    """A whole CSV, TSV or workbook sheet, with at least one row of data."""
    file = TableFile(path, sheet, encoding, decimal)
    first, *others = (Table(file, cells) for cells in _filled(file))
    table = first.followed_by(*others)
    table.fraction = 1.0
    return table


def read_pieces(
    path: Path, *, sheet: str | None = None, encoding: str | None = None, decimal: str | None = None
) -> Iterator[Table]:
    """The same rows as successive tables of a few megabytes each."""
    return pieces_of(TableFile(path, sheet, encoding, decimal))


def pieces_of(file: TableFile) -> Iterator[Table]:
    return (Table(file, cells) for cells in _filled(file))


def read_records(records: Records) -> Iterator[Table]:
    """Rows from elsewhere, as `read_pieces` gives those of a file."""
    file = TableFile(records.path, None, None, "point", records)
    return (Table(file, cells) for cells in records.pieces())


def gathered(tables: Iterable[Table], cells: int) -> Iterator[Table]:
    """Successive pieces, joined until each has at least so many cells."""
    waiting: list[Table] = []
    for table in tables:
        waiting.append(table)
        if sum(map(len, waiting)) * len(table.headers) >= cells:
            yield waiting[0].followed_by(*waiting[1:])
            waiting = []
    if waiting:
        yield waiting[0].followed_by(*waiting[1:])


def _filled(file: TableFile) -> Iterator[Cells]:
    empty = True
    for cells in file.pieces():
        if cells.rows.size:
            empty = False
            yield cells
    if empty:
        raise InputError(f"{file.source.name}: there are no rows of data below the header")
