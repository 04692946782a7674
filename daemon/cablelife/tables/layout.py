"""Where the header is, below titles and export details, and where the data starts."""

import re
from collections import Counter
from dataclasses import dataclass
from functools import lru_cache

from cablelife.tables.day_columns import day_columns
from cablelife.tables.names import plain, unit_in
from cablelife.tables.numbers import NO_VALUE, is_number
from cablelife.tables.period_cells import period_parts
from cablelife.tables.stamps import is_clock, is_stamp

SAMPLE_ROWS = 400
_TITLE_ROWS = 30
Line = list[str]


@dataclass(frozen=True)
class Layout:
    columns: dict[str, int]
    """Each header and its position. A name that repeats is numbered: "Current #2"."""
    units: dict[str, str]
    """From a row of units below the header."""
    header_row: Line
    first: int
    """The index of the first row of data."""


def find_layout(rows: list[Line]) -> Layout:
    """The layout of a table that begins with `rows`, of which at least one is not empty."""
    width = max(map(len, rows))
    rows = [[cell.strip() for cell in row] + [""] * (width - len(row)) for row in rows]
    kinds = [[_kind(cell) for cell in row] for row in rows]
    usual = _usual_kinds(kinds)
    top = next((n for n, row in enumerate(rows[:_TITLE_ROWS]) if _names_a_day(row)), None)
    top = _header_index(rows, kinds, usual) if top is None else top
    if top is None:
        first = next(n for n, row in enumerate(kinds) if _is_data(row, usual))
        return Layout({f"column {c + 1}": c for c in range(width) if usual[c]}, {}, [], first)

    names = [" ".join(cell.split()) for cell in rows[top]]
    if top and len(set(filter(None, names))) < sum(map(bool, names)):
        names = _with_groups(names, rows[top - 1])
    last = max(c for c, name in enumerate(names) if name)
    columns: dict[str, int] = {}
    counts = Counter(names)
    for c, name in enumerate(names[: last + 1]):
        if counts[name] > 1 and name:
            columns[f"{name} #{names[: c + 1].count(name)}"] = c
        elif name or usual[c]:
            columns[name or f"column {c + 1}"] = c
    day = day_columns(list(columns))
    if day and columns[day.long_day[-1]] == last and day.long_day == day.ordinary:
        # The day when the clocks go back has an hour more than the header has names.
        spare = range(last + 1, last + 1 + len(day.ordinary) // 24)
        columns |= {f"column {c + 1}": c for c in spare}
    below = next((n for n in range(top + 1, len(rows)) if any(rows[n])), top)
    if below == top or not _is_units(rows[below], kinds[below]):
        return Layout(columns, {}, rows[top], top + 1)
    units = {name: unit_in(rows[below][c]) or "" for name, c in columns.items() if c <= last}
    units = {name: unit for name, unit in units.items() if unit.strip("-–")}
    return Layout(columns, units, rows[top], below + 1)


def _names_a_day(row: Line) -> bool:
    """Such a header is of times or numbers, like the data. But no date stands beside them."""
    dated = any(is_stamp(cell) and not is_clock(cell) and cell[:4] != "1900" for cell in row[:12])
    return not dated and day_columns(row) is not None


@lru_cache(maxsize=4096)  # most cells of a wide table come many times
def _kind(cell: str) -> str:
    text = plain(cell)
    if text.lower() in NO_VALUE:
        return ""
    if is_number(text):
        return "number"
    return "time" if is_stamp(text) or period_parts(text) else "text"


def _usual_kinds(kinds: list[Line]) -> Line:
    """What each column holds, judged by the later rows, which are past any export details."""
    valued = [row for row in kinds if "number" in row or "time" in row]
    body = valued[(len(valued) - 1) // 2 :] or kinds
    counts = (Counter(filter(None, column)) for column in zip(*body, strict=True))
    return [max(sorted(count), key=count.__getitem__, default="") for count in counts]


def _is_data(row: Line, usual: Line) -> bool:
    pairs = [pair for pair in zip(row, usual, strict=True) if pair[1] in ("number", "time")]
    agreeing = sum(kind == expected for kind, expected in pairs)
    return 2 * agreeing > len(pairs) or (agreeing > 0 and all(k in ("", e) for k, e in pairs))


def _is_units(cells: Line, kinds: Line) -> bool:
    filled = [cell for cell in cells if cell]
    known = sum(unit_in(cell) is not None for cell in filled)
    return "number" not in kinds and "time" not in kinds and 2 * known >= len(filled) > 0


def _header_index(rows: list[Line], kinds: list[Line], usual: Line) -> int | None:
    def cover(n: int) -> int:
        return sum(bool(cell and kind) for cell, kind in zip(rows[n], usual, strict=True))

    wide = [n for n in range(len(rows)) if 2 * cover(n) > sum(map(bool, usual))]
    wide = [n for n in wide if not re.match("# |```", rows[n][0])] or wide
    # Export details can look like data, but they are narrower than the header.
    in_words = [n for n in wide if set(kinds[n]) <= {"text", ""} and "text" in kinds[n]]
    widest = max(in_words, key=cover, default=0)
    if all(cover(n) < cover(widest) for n in wide if n < widest and n not in in_words):
        wide = [n for n in wide if n >= widest or n in in_words]
    start = next((n for n in wide if _is_data(kinds[n], usual)), None)
    if start is None:
        return max(range(len(rows)), key=lambda n: sum(map(bool, rows[n])))
    above = [n for n in wide if n < start and "text" in kinds[n]]
    words = [n for n in above if n in in_words]
    if words:
        top = words[-1]
        if len(words) > 1 and _is_units(rows[top], kinds[top]) and cover(words[-2]) >= cover(top):
            return words[-2] if words[-2] == top - 1 or not any(_named(rows[top])) else top
        return top
    if above:
        return above[-1]
    # Numbers can be names too, such as the temperatures of an ageing test.
    named = any(k == "text" and e != "text" for k, e in zip(kinds[start], usual, strict=True))
    if named:
        return start
    # A header may leave its first cell empty, above the times.
    return start - 1 if start and kinds[start - 1][-1] == "text" else None


def _named(cells: Line) -> list[bool]:
    return [bool(cell) and unit_in(cell) is None for cell in cells]


def _with_groups(names: Line, groups: Line) -> Line:
    """Names that repeat, told apart by the merged cells above them."""
    group, named = "", []
    for name, above in zip(names, groups, strict=True):
        group = above or group
        named.append(f"{group} {name}".strip() if name and names.count(name) > 1 else name)
    return named
