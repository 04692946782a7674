"""A cable schedule's column of sizes, whose header and other cells tell a bare number's unit."""

import re
from contextlib import suppress
from dataclasses import replace

import numpy as np

from cablelife.config.size import ONLY_AMERICAN, Size, Unit, parse_size
from cablelife.errors import InputError
from cablelife.tables import Table
from cablelife.tables.names import is_unit, key_of, plain, split_unit
from cablelife.tables.numbers import NO_VALUE

_AMERICAN = re.compile(r"(?i)awg|kcm|mcm|#|\d/0\b(?![.,])")
_NUMBER = r"^[-+]?[0-9][0-9.,]*([eE][-+]?[0-9]+)?$|^[.,][0-9]+$|^[0-9][.,\s'’][0-9]{3}\s?(mm.?)?$"


def sizes_in(table: Table, header: str, others: list[str]) -> list[Size | None]:
    """`others` are further columns of sizes. Where they agree, they add what they know of runs."""
    sizes = _sizes(table, header)
    for other in others:
        with suppress(InputError):
            for index, more in enumerate(_sizes(table, other)):
                sizes[index] = _with_runs_of(sizes[index], more)
    return sizes


def may_be_american(table: Table, header: str) -> list[int]:
    """The rows whose number is taken in mm² for want of a unit, though it is no metric size."""
    if _unit(table, header):
        return []
    bare = table.matches(header, _NUMBER) & ~table.matches(header, "mm")
    if not bare.any():
        return []
    numbers = zip(np.flatnonzero(bare).tolist(), table.take(bare).numbers(header), strict=True)
    return [index for index, number in numbers if number in ONLY_AMERICAN]


def is_american(table: Table, header: str) -> bool:
    """Whether the header says so."""
    return _unit(table, header) in ("AWG", "kcmil")


def _with_runs_of(size: Size | None, other: Size | None) -> Size | None:
    if size is None or other is None or size.runs or size.runs_in_doubt:
        return size
    if abs(other.section_mm2 / size.section_mm2 - 1) > 0.02:
        return size
    return replace(size, text=other.text, runs=other.runs, runs_in_doubt=other.runs_in_doubt)


def _sizes(table: Table, header: str) -> list[Size | None]:
    unit, texts = _unit(table, header), [" ".join(text.split()) for text in table.texts(header)]
    maybe_american = any(map(_AMERICAN.search, [header, *texts]))
    # The table knows its own decimal mark. Zeros stay as they are, since 00 is a gauge.
    bare = table.matches(header, _NUMBER) & ~table.matches(header, "^0+$")
    if bare.any():
        for index, value in zip(
            np.flatnonzero(bare).tolist(), table.take(bare).numbers(header), strict=True
        ):
            digits = f"{value:.0f}" if value.is_integer() else f"{value:.12f}"
            texts[index] = digits + " mm2" * ("mm" in texts[index])
    for index in () if maybe_american else may_be_american(table, header):
        texts[index] += " mm2"
    sizes: list[Size | None] = []
    problems = []
    for index, text in enumerate(texts):
        try:
            empty = plain(text).lower() in NO_VALUE
            sizes.append(None if empty else parse_size(text, unit, maybe_american=maybe_american))
        except ValueError as error:
            problems.append(f"{table.about(header, index)} {error}")
    if problems:
        raise InputError("\n".join(problems))
    return sizes


def _unit(table: Table, header: str) -> Unit | None:
    named = split_unit(header)[1] or table.unit_below(header)
    words = key_of(header + (table.unit_below(header) or ""))
    metric = re.search("mm2|sqmm|mmsq|mmq", words)
    american: Unit | None = "kcmil" if re.search("kcmil|mcm", words) else None
    american = "AWG" if "awg" in words else american
    if named and is_unit(named) and not (metric or american):
        raise InputError(
            f'{table.path}: the column "{header}" is in {named}, but a size is in mm², AWG or '
            "kcmil; convert it"
        )
    return american if not metric else None if american else "mm2"
