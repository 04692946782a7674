"""Numbers with either decimal mark, grouped thousands, and a unit beside them."""

import re
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import polars as pl

from cablelife.physics.arrays import Array, Mask
from cablelife.tables.names import UNIT
from cablelife.text import NO_VALUE as NO_VALUE

_END = r"(?:[eE][+-]?[0-9]+)?"
_POINT = rf"(?:[0-9]+\.?[0-9]*|\.[0-9]+|[1-9][0-9]{{0,2}}(?:,[0-9]{{3}})+(?:\.[0-9]*)?){_END}"
_COMMA = rf"(?:[0-9]+,?[0-9]*|,[0-9]+|[1-9][0-9]{{0,2}}(?:\.[0-9]{{3}})+(?:,[0-9]*)?){_END}"
_SPACED = r"[0-9]{1,3}(?:[ '’][0-9]{3})+(?:[.,][0-9]*)?"
_NUMBER = rf"^([-+−–]?)({_SPACED}|{_POINT}|{_COMMA}) ?({UNIT})?$"
_IS_NUMBER = re.compile(_NUMBER)
_EITHER = r"^[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}$"


@dataclass(frozen=True)
class Numbers:
    values: Array
    """NaN where there is no value, and where there is text."""
    text: Mask
    units: dict[str, int]
    """Each unit written beside a number, and the first index that has it."""
    some_bare: bool
    """Some numbers have no unit beside them."""


def is_number(text: str) -> bool:
    return _IS_NUMBER.match(text) is not None


def marks_in(cells: pl.Series) -> set[str]:
    """The decimal marks of those cells that can be read in only one way."""
    cells = cells.filter(cells.str.contains("[.,]"))
    digits = cells.str.strip_chars().str.extract(_NUMBER, 2).drop_nulls()
    point, comma = (digits.str.contains(f"^{form}$") for form in (_POINT, _COMMA))
    return {mark for mark, only in ((".", point & ~comma), (",", comma & ~point)) if only.any()}


def parse_numbers(
    cells: pl.Series, mark_for: Callable[[int], str], point_is_decimal: bool
) -> Numbers:
    """`mark_for` is asked for the decimal mark, with its index, only about a cell like 1,234."""
    simple = cells.cast(pl.Float64, strict=False)
    if simple.null_count():
        cells = cells.fill_null("").str.strip_chars()
        pointed = cells if point_is_decimal else cells.str.replace(",", ".", literal=True)
        simple = pointed.cast(pl.Float64, strict=False)
    values = simple.to_numpy(writable=True)
    odd = ~np.isfinite(values)
    if odd.any():
        odd &= (cells != "").to_numpy()
    if not point_is_decimal:
        odd |= cells.str.contains(_EITHER).to_numpy()
    text = np.zeros(len(cells), bool)
    if not odd.any():
        return Numbers(values, text, {}, True)

    where = np.flatnonzero(odd)
    rest = cells.gather(where).str.normalize("NFKC")
    rest = rest.str.replace(r"^\(([0-9.,]+)\)$|^([0-9.,]+)-$", "-${1}${2}")
    sign, digits, unit = rest.str.extract_groups(_NUMBER).struct.unnest().get_columns()
    digits = digits.str.replace_all("[ '’]", "")
    point = digits.str.contains(f"^{_POINT}$").fill_null(False)
    either = digits.str.contains(_EITHER).fill_null(False)
    if point_is_decimal:
        either &= digits.str.contains(",", literal=True).fill_null(False)
    if either.any() and mark_for(int(where[either.arg_true()[0]])) == ",":
        point &= ~either
    as_comma = digits.str.replace_all(".", "", literal=True).str.replace(",", ".", literal=True)
    digits = digits.str.replace_all(",", "", literal=True).zip_with(point, as_comma)
    size = digits.cast(pl.Float64, strict=False).to_numpy()
    size = np.where(np.isfinite(size), size, np.nan)
    values[where] = np.where(sign.is_in(["-", "−", "–"]).fill_null(False).to_numpy(), -size, size)
    text[where] = np.isnan(size) & ~rest.str.to_lowercase().is_in(list(NO_VALUE)).to_numpy()
    units = {unit[n]: int(where[n]) for n in unit.arg_unique() if unit[n] is not None}
    return Numbers(values, text, units, int(np.isfinite(values).sum()) > unit.count())
