"""CSV, TSV and their kin, read in pieces."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from functools import cached_property, partial
from itertools import islice
from pathlib import Path

import numpy as np
import polars as pl

from cablelife.decoding import as_western
from cablelife.errors import InputError
from cablelife.tables.cells import Cells, frame_of
from cablelife.tables.layout import SAMPLE_ROWS, Layout, Line, find_layout
from cablelife.tables.limits import LONGEST_LINE, check_lines, check_width
from cablelife.tables.names import plain
from cablelife.tables.numbers import is_number
from cablelife.tables.packing import Content
from cablelife.tables.stamps import is_stamp

PIECE_CHARACTERS = 4_000_000
_LINES_IN_A_CELL = 50
_FEWEST_SAMPLE_LINES = 4


class TextFile:
    def __init__(self, path: Path, codec: str, content: Content | None = None) -> None:
        self._content = content or Content(path)
        self.path, self.name, self._codec = path, self._content.name, codec
        self.guessed_encoding = False
        start = ""
        for text, _ in self._blocks(200_000):
            start += text
            if start.count("\n") >= _FEWEST_SAMPLE_LINES:
                break
        if len(re.findall("[\x01-\x08\x0e-\x19]", start)) > 2 + len(start) // 100:
            raise InputError(f"{self.name}: this is not a table; save it as CSV or xlsx")
        lines = start.split("\n")[:SAMPLE_ROWS]
        declared = re.fullmatch(r'"?sep=(.)"?\s*', lines[0], re.IGNORECASE)
        self._declares_separator = declared is not None
        self.separator = declared[1] if declared else _find_separator(lines)
        rows = self._split("\n".join(lines[self._declares_separator :]))
        if not any(cell.strip() for row in rows for cell in row):
            raise InputError(f"{path}: the file is empty")
        check_width(self.name, max(map(len, rows)))
        self.first_rows = rows

    @cached_property
    def layout(self) -> Layout:
        return find_layout(self.first_rows)

    def lines(self) -> Iterator[Line]:
        """The cells of every line, for a format whose lines are of several kinds."""
        for number, (text, _) in enumerate(self._blocks(PIECE_CHARACTERS)):
            yield from self._split(text)[self._declares_separator and not number :]

    def pieces(self) -> Iterator[Cells]:
        width = max(self.layout.columns.values()) + 2
        done = 0
        for text, fraction in self._blocks(PIECE_CHARACTERS):
            if self._declares_separator and not done:
                text = text.partition("\n")[2]
            frame = self._parse(text, width, done)
            skip = max(self.layout.first - done, 0)
            yield Cells(frame[skip:], np.arange(done + skip, done + len(frame)) + 1, fraction)
            done += len(frame)

    def _blocks(self, size: int) -> Iterator[tuple[str, float]]:
        """Whole lines, with no quoted cell cut in two."""
        errors = "surrogateescape" if self._codec.startswith("utf-8") else "strict"
        try:
            with self._content.opened() as (raw, share_read):
                file = io.TextIOWrapper(raw, self._codec, errors)
                next_line = partial(file.readline, LONGEST_LINE + 1)
                while text := file.read(size) + next_line():
                    if '"' in text and text.count('"') % 2:
                        for line in islice(iter(next_line, ""), _LINES_IN_A_CELL):
                            text += line
                            if line.count('"') % 2 or len(line) > LONGEST_LINE:
                                break
                    check_lines(self.name, text)
                    decoded = as_western(text)
                    self.guessed_encoding |= decoded != text
                    for stray in "\0\x1a\ufeff":
                        decoded = decoded.replace(stray, "") if stray in decoded else decoded
                    yield decoded, share_read()
        except UnicodeError:
            raise InputError(
                f"{self.path}: the file is cut short or is not in {self._codec}; "
                "name its encoding with --encoding"
            ) from None

    def _parse(self, text: str, width: int, done: int) -> pl.DataFrame:
        # polars is fast, but misreads or refuses stray quotes and spaces around quoted cells.
        quoted = '"' in text
        if text and self.separator != " " and not (quoted and (' "' in text or '" ' in text)):
            try:
                frame = self._parse_fast(text, width)
                if not quoted or len(frame) == text.count("\n") + (not text.endswith("\n")):
                    return frame
            except pl.exceptions.PolarsError:
                pass
        rows = self._split(text)
        for number, row in enumerate(rows, done + 1):
            if row and (row[-1].count("\n") > _LINES_IN_A_CELL or _is_unclosed(row, rows, text)):
                raise InputError(f'{self.name}, row {number}: a quote (") is never closed')
        return frame_of(rows, width)

    def _parse_fast(self, text: str, width: int) -> pl.DataFrame:
        names = [str(c) for c in range(width)]
        return pl.read_csv(
            f"{self.separator.join(names)}\n{text}".encode(),
            separator=self.separator,
            infer_schema=False,
            truncate_ragged_lines=True,
        )

    def _split(self, text: str) -> list[Line]:
        try:
            return _split(text, self.separator)
        except csv.Error:
            if '"' not in text:
                raise InputError(
                    f"{self.name}: a cell is longer than the limit of "
                    f"{csv.field_size_limit():,} characters"
                ) from None
            raise InputError(f'{self.name}: a quote (") is never closed') from None


def _is_unclosed(row: Line, rows: list[Line], text: str) -> bool:
    return row is rows[-1] and "\n" in row[-1] and text.count('"') % 2 == 1


def _split(text: str, separator: str) -> list[Line]:
    if separator == " ":
        # The space between a date and its time then parts two columns, as in the header.
        text = re.sub(r"(?m)^ +| +$", "", text)
    return list(csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True))


def _find_separator(lines: list[str]) -> str:
    """The one that gives most rows the same width. A comma may be decimal, so it yields."""
    lines = [line for line in lines if line.strip()]
    text = "\n".join(lines)

    def rows_alike(separator: str) -> int:
        try:
            widths = Counter(len(row) for row in _split(text, separator) if len(row) > 1)
        except csv.Error:
            return 0
        return max(widths.values(), default=0)

    alike = {separator: rows_alike(separator) for separator in "\t;|,"}
    best = max(alike.values())
    if 3 * best > len(lines):
        return next(separator for separator, count in alike.items() if count >= 0.8 * best)
    last = plain(lines[-1]) if lines else ""
    values = all(is_number(cell) or is_stamp(cell) for cell in last.split())
    return " " if values and " " in last and not is_stamp(last) and not is_number(last) else ","
