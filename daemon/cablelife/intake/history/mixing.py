"""Whether rows that are read as one series are several, such as two meters' or volts and amperes.

A column tells series apart if rows that differ in it cover the same time. A column such as a
tariff or a weekday only divides one series into stretches.
"""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import polars as pl

from cablelife.errors import InputError
from cablelife.intake.history.columns import Columns, names_a_quantity
from cablelife.intake.history.steps import even_steps
from cablelife.physics.arrays import Ints
from cablelife.tables import Table
from cablelife.tables.names import key_of, listed, plain
from cablelife.tables.numbers import NO_VALUE, is_number
from cablelife.tables.stamps import NO_TIME, is_stamp
from cablelife.times import DAY, HOUR

_KINDS = ("series", "name", "number")
_FEWEST_ROWS = 3
_MOST_NAMES = 20_000
_IDENTIFIER = re.compile(r"(?i)(id|no|nr|number|channel|address|serial|index)\W*$")
_ABOUT_A_ROW = re.compile(r"quality|validity|^phase$")
"""The phases of one circuit may be merged, since the largest current counts."""
_A_REMARK = re.compile(r"status|state|mode|flag|note|comment|annot|substit|question|estim|tariff")
"""Such a column may change from row to row within one series."""
_LIKELY = re.compile(r"(?i)current|amp|import|(^|[\W_])(i|a|ai|kwh|e\d)($|[\W_])")
_UNLIKELY = re.compile(r"(?i)volt|temp|freq|export|react|var|gas|(^|[\W_])(u|k?v|ae|r[ie])($|\W)")


@dataclass
class _Stretch:
    """Of the rows so far that have one name in a column."""

    first_us: int
    last_us: int
    runs: int


class MixGuard:
    """Follows one series, piece after piece. It is `alone` in its table, or has a tag."""

    def __init__(
        self, columns: Columns, day_first: bool | None, used: Iterable[str] = (), alone: bool = True
    ) -> None:
        self._columns, self._day_first, self._alone = columns, day_first, alone
        self._used = {*columns.headers, *used}
        self._stretches: dict[str, dict[str, _Stretch]] = {}
        self._last_name: dict[str, str] = {}
        self._kinds: dict[str, str | None] = {}

    def check(self, table: Table) -> None:
        spare = [header for header in table.headers if header not in self._used]
        if not spare:
            return
        columns = self._columns
        time_us = table.stamps(columns.date, columns.clock, day_first=self._day_first).clock_us
        timed = time_us != NO_TIME
        if (np.diff(time_us) > 0).all():
            spare = [header for header in spare if not self._is_measured(table, header)]
        spare = [header for header in spare if self._kind(table, header)]
        if timed.sum() > 1 and not (time_us[timed] % DAY).any():
            # Dates without their time of day repeat for another cause.
            spare = [header for header in spare if self._kinds[header] == "series"]
        for header in sorted(spare, key=lambda header: _KINDS.index(self._kinds[header])):
            names = table.column(header)
            named = timed & (names != "").to_numpy()
            if named.any():
                self._check_column(table, header, names.filter(named), time_us[named])

    def _is_measured(self, table: Table, header: str) -> bool:
        """A quick look, as a table may have thousands of such columns."""
        named = header == self._columns.meter or _IDENTIFIER.search(header)
        return not named and is_number(table.cell(header, 0))

    def _kind(self, table: Table, header: str) -> str | None:
        """ "series" by its header, "name" by its cells, a whole "number", or None."""
        if header not in self._kinds:
            cells = [plain(cell) for cell in table.sample(header, 20)]
            cells = [cell for cell in cells if cell.lower() not in NO_VALUE]
            if not cells:
                return None
            kind = None
            if header == self._columns.meter or names_a_quantity(header):
                kind = "series"
            elif _ABOUT_A_ROW.search(key_of(header)):
                kind = None
            elif all(cell.isdigit() for cell in cells):
                kind = "name" if _IDENTIFIER.search(header) else "number"
            elif 2 * sum(
                is_number(cell.strip("-$€£¥ ")) or is_stamp(cell) for cell in cells
            ) <= len(cells):
                kind = "name"
            self._kinds[header] = kind
        return self._kinds[header]

    def _check_column(self, table: Table, header: str, names: pl.Series, time_us: Ints) -> None:
        kind = self._kinds[header]
        keys = names.rank("dense").to_numpy().astype(np.int64) - 1
        order = time_us.argsort(kind="stable")
        at_once = _at_once(keys[order], time_us[order], numbers=kind == "number")
        together, named = at_once, False
        if kind != "number":
            stretches = self._follow(header, names, time_us)
            if len(stretches) > _MOST_NAMES and kind != "series":
                self._kinds[header] = None
            named = kind == "series" and len({n.lower() for n in self._stretches[header]}) > 1
            if not _A_REMARK.search(key_of(header)):
                together |= _one_after_another(stretches) or _in_turns(keys[order], time_us[order])
        if together or named:
            found = sorted({*self._stretches.get(header, ()), *table.distinct(header)})
            sure = at_once or (together and named) or any(map(_UNLIKELY.search, found))
            raise InputError(self._refusal(table, header, found, at_once, sure))

    def _refusal(
        self, table: Table, header: str, names: Sequence[str], at_once: bool, sure: bool
    ) -> str:
        """The example is a name that looks most like a current's, and least like a voltage's."""
        example = min(names, key=lambda n: (bool(_UNLIKELY.search(n)), not _LIKELY.search(n)))
        cause = "several values for each time" if at_once else "several series"
        sentences = [
            f"{table.path}: {'the table' if self._alone else 'a tag'} has {cause}, which differ "
            f'in the column "{header}" ({listed(names)}); choose one, as in '
            f'--where "{header}={example}"'
        ]
        if self._alone and not names_a_quantity(header):
            sentences.append(
                f'If they are several circuits, or the phases of one, give --tag "{header}" '
                "without --circuit"
            )
        if not sure:
            sentences.append(f'If all rows measure the same thing, give --where "{header}=*"')
        return ". ".join(sentences)

    def _follow(self, header: str, names: pl.Series, time_us: Ints) -> list[_Stretch]:
        known = self._stretches.setdefault(header, {})
        begins = names != names.shift(1, fill_value=self._last_name.get(header, ""))
        self._last_name[header] = names[-1]
        frame = pl.DataFrame({"name": names, "time": time_us, "begins": begins})
        time = pl.col("time")
        found = frame.group_by("name").agg(time.min(), time.max().alias("last"), pl.sum("begins"))
        for name, first_us, last_us, runs in found.rows():
            old = known.get(name, _Stretch(first_us, last_us, 0))
            known[name] = _Stretch(
                min(old.first_us, first_us), max(old.last_us, last_us), old.runs + runs
            )
        return list(known.values())


def _at_once(keys: Ints, time_us: Ints, numbers: bool) -> bool:
    """Whether rows of different keys share many of their times, which are in order."""
    sizes, same_time = np.bincount(keys), np.diff(time_us) == 0
    if sizes.size < 2:
        return False
    clashes = int(np.sum(same_time & (np.diff(keys) != 0)))
    if numbers:
        # A measured number differs too where times repeat, but it has more values than a time has
        # rows.
        return clashes > 1 and sizes.size <= np.unique(time_us, return_counts=True)[1].max()
    return bool(4 * clashes > np.sort(sizes)[-2] and clashes > 1)


def _one_after_another(stretches: list[_Stretch]) -> bool:
    """Whether each name's rows stand together, and the time starts again for the next."""
    if any(stretch.runs > 1 for stretch in stretches):
        return False
    return overlapping({n: (s.first_us, s.last_us) for n, s in enumerate(stretches)}) is not None


def overlapping(spans: Mapping[int, tuple[int, int]]) -> list[int] | None:
    """Two spans of time, of which one covers most of the other."""
    for one, other in pairwise(sorted(spans, key=spans.__getitem__)):
        (start, end), (next_start, next_end) = spans[one], spans[other]
        if 2 * (min(end, next_end) - next_start) > min(end - start, next_end - next_start) > 0:
            return sorted((one, other))
    return None


def _in_turns(keys: Ints, time_us: Ints) -> bool:
    """Whether the keys take turns in time, row by row, as the tags of a historian do."""
    sizes = np.bincount(keys)
    if np.sum(sizes >= _FEWEST_ROWS) < 2:
        return False
    distinct_us = np.unique(time_us)
    steps_us = even_steps(distinct_us, False)
    if steps_us.all() and 4 * np.sum(np.diff(distinct_us) == steps_us[:-1]) > 3 * distinct_us.size:
        # Evenly spaced rows are one meter's, unless a poller asks for one tag after another.
        turn = sizes.size
        return bool(steps_us[0] < HOUR and np.array_equal(keys[turn:], keys[:-turn]))
    runs = np.bincount(keys[np.diff(keys, prepend=-1) != 0], minlength=sizes.size)
    return bool(np.any((sizes >= _FEWEST_ROWS) & (2 * runs > sizes) & (50 * sizes > keys.size)))
