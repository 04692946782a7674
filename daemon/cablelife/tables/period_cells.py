"""Cells that hold a period, such as "2026-03-10 14:00 to 2026-03-10 15:00" or "14:00-14:30"."""

import re
from collections.abc import Sequence

import polars as pl

from cablelife.tables.names import plain
from cablelife.tables.stamps import is_clock, is_stamp

# Patterns for both Python and polars. The start of a period ends with a time of day, or a word
# or a spaced dash parts it from the end.
_START = r"^\s*(?i:from |von |du |dal )?"
_END = r"\s*(?:\([A-Z]+\))?\s*$"
_FORMS = (
    rf"{_START}(.+?)\s+(?i:to|until|bis|à|au|al?|tot)\s+(.+?){_END}",
    rf"{_START}(.+?)\s+[-–—~]\s+(.+?){_END}",
    rf"{_START}(.*?[0-9][:.][0-9]{{2}}(?i: ?[ap]m|z)?)[-–—~/]([0-9].+?){_END}",
)


def period_parts(text: str, forms: Sequence[str] = _FORMS) -> tuple[str, str] | None:
    """The start and the end. "08:00-09:00" has them, though it could be a time with its zone."""
    if len(text) > 100:
        return None
    for form in forms:
        match = re.match(form, plain(text))
        if match and is_stamp(match[1]) and is_stamp(match[2]):
            date_and_clock = is_clock(match[2]) and not re.search(r"\d:\d", match[1])
            if is_clock(match[1]) or not date_and_clock:
                return match[1], match[2]
    return None


def period_form(cells: Sequence[str]) -> str | None:
    """The pattern that splits a column's cells, if most of them are periods."""
    for form in _FORMS:
        parts = [found for cell in cells if (found := period_parts(cell, [form]))]
        # "08:00-09:00" could be a time with its zone. But a zone has two offsets at most, and it
        # stays as the time moves on.
        ends = {end for _, end in parts}
        moving = len(ends) > 2 or (
            len(ends) == len(set(parts)) and all(is_clock(p[0]) for p in parts)
        )
        zoned = not moving and all(is_stamp(plain(cell)) for cell in cells)
        if 2 * len(parts) > len(cells) and not zoned:
            return form
    return None


def part_of(cells: pl.Series, form: str, end: bool) -> pl.Series:
    return cells.str.normalize("NFKC").str.extract(form, 1 + end).fill_null("")
