"""One sheet of an xlsx, xls or ods file."""

import io
from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from pathlib import Path
from xml.etree.ElementTree import ParseError
from zipfile import BadZipFile

import numpy as np

from cablelife.errors import InputError
from cablelife.tables.cells import Cells, frame_of
from cablelife.tables.layout import SAMPLE_ROWS, Layout, Line, find_layout
from cablelife.tables.names import listed
from cablelife.tables.numbers import is_number
from cablelife.tables.packing import Content
from cablelife.tables.percentages import percentage_cells


class Workbook:
    separator = None
    guessed_encoding = False

    def __init__(self, path: Path, sheet: str | None, content: Content | None = None) -> None:
        import python_calamine as calamine

        self.path = path
        file = io.BytesIO((content or Content(path)).whole())
        try:
            book = calamine.CalamineWorkbook.from_filelike(file)
            names = [
                about.name
                for about in book.sheets_metadata
                if about.typ == calamine.SheetTypeEnum.WorkSheet
                and (sheet is not None or about.visible == calamine.SheetVisibleEnum.Visible)
            ]
            wanted = [name for name in names if sheet is None or name.lower() == sheet.lower()]
            if not wanted:
                raise InputError(f'{path}: no sheet "{sheet}"; it has {listed(names)}')
            sheets = {
                name: book.get_sheet_by_name(name).to_python(skip_empty_area=False)
                for name in wanted
            }
            for name, rows in sheets.items():
                for row, column in percentage_cells(file, name):
                    # A format may reach beyond the last value.
                    cells = rows[row] if row < len(rows) else []
                    if column < len(cells) and isinstance(share := cells[column], float):
                        cells[column] = f"{_text(100 * share)} %"
        except (calamine.CalamineError, OSError, BadZipFile, ParseError, KeyError) as error:
            raise InputError(
                f"{path}: cannot read this as a workbook ({error}); save it again as xlsx or CSV"
            ) from None
        samples = {name: _texts(rows[:SAMPLE_ROWS]) for name, rows in sheets.items()}
        filled = [name for name, rows in samples.items() if any("".join(r).strip() for r in rows)]
        if not filled:
            raise InputError(f"{path}: the workbook is empty")
        chosen = [name for name in filled if _holds_a_table(samples[name])] or filled
        if len(chosen) > 1:
            raise InputError(
                f"{path}: the sheets {listed(chosen)} each hold a table; choose one with --sheet"
            )
        self.name = f'{path}, sheet "{chosen[0]}"' if len(names) > 1 else str(path)
        self.layout: Layout = find_layout(samples[chosen[0]])
        self._rows = sheets[chosen[0]]

    def pieces(self) -> Iterator[Cells]:
        width, total, size = max(self.layout.columns.values()) + 2, len(self._rows), 100_000
        for start in range(self.layout.first, max(total, self.layout.first + 1), size):
            frame = frame_of(_texts(self._rows[start : start + size]), width)
            yield Cells(frame, np.arange(len(frame)) + start + 1, (start + len(frame)) / total)


def _holds_a_table(rows: list[Line]) -> bool:
    wide = [row for row in rows if sum(map(bool, row)) > 1]
    return len(wide) > 1 and any(is_number(cell) for row in wide for cell in row)


def _texts(rows: Sequence[Sequence[object]]) -> list[Line]:
    return [[_text(value) for value in row] for row in rows]


def _text(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.0f}" if value.is_integer() else f"{value:.15g}"
    if isinstance(value, timedelta):
        seconds = round(value.total_seconds())
        return f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"
    if isinstance(value, datetime) and not 2000 < value.microsecond < 998_000:
        # A time that a formula filled down drifts off the second.
        value = (value + timedelta(milliseconds=2)).replace(microsecond=0)
    return str(value)
