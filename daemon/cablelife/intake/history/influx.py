"""A measurement of InfluxDB as a table, read in pages with InfluxQL, which every version answers.

The table has a column for the time, for each tag and for each field, so it is read like a file.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from typing import Any

import numpy as np
import polars as pl

from cablelife.config.spelling import suggest
from cablelife.errors import InputError
from cablelife.intake.history.columns import is_ambient, namings
from cablelife.intake.history.request import Request
from cablelife.tables import Table
from cablelife.tables.cells import Cells
from cablelife.tables.names import key_of, listed
from cablelife.tables.records import Records
from cablelife.tables.table import gathered, read_records
from cablelife.times import DAY, HOUR, SECOND, YEAR_2000, format_time, to_datetime

Ask = Callable[[str], list[dict[str, Any]]]
"""Gives the series that answer a statement, each with `columns`, `values` and perhaps `tags`."""
_Tags = tuple[tuple[str, str], ...]

_TIME = "time"
_LONGEST_PAGE_US = 2 * DAY  # InfluxDB 3 Core refuses a query over about three days
_MOST_IN_A_SERIES = 20_000
_POINTS_IN_A_PAGE = 100_000
_CELLS_AT_A_TIME = 500_000


@dataclass(frozen=True)
class Selection:
    measurement: str
    start_us: int | None
    """None is from the first point."""
    end_us: int


class InfluxHistory:
    """Opening it checks the names. `request` is then the one with which to read `tables`."""

    def __init__(self, ask: Ask, selection: Selection, request: Request, many: bool) -> None:
        self._ask, self._selection, self._place = ask, selection, request.path
        self._from = f"FROM {_name(selection.measurement)}"
        fields = self._names(f"SHOW FIELD KEYS {self._from}")
        if not fields:
            known = self._names("SHOW MEASUREMENTS")
            raise InputError(
                f"{self._place}: there is no such measurement"
                + (suggest(selection.measurement, known) or f"; it has {listed(known) or 'none'}")
            )
        self._tags = self._names(f"SHOW TAG KEYS {self._from}")
        self._fields = self._wanted_fields(request, fields)
        if both := sorted({*self._tags} & {*self._fields}):
            raise InputError(f"{self._place}: {listed(both)} is both a tag and a field")
        self._conditions = [self._condition(text) for text in request.where]
        tag = request.tag and self._known(request.tag, self._tags, "tag")
        possible = namings(self._tags, tag) if many else []
        self._naming_tags = {header for naming in possible for header in naming.headers}
        self.request = replace(request, time=(_TIME,), where=())

    def tables(self) -> Iterator[Table]:
        headers = [_TIME, *self._tags, *self._fields]
        records = Records(self._place, headers, self._pages(), _point_name)
        return gathered(read_records(records), _CELLS_AT_A_TIME)

    def _names(self, statement: str) -> list[str]:
        rows = (row for series in self._ask(statement) for row in series.get("values", ()))
        return list(dict.fromkeys(row[0] for row in rows))

    def _known(self, name: str, names: Sequence[str], kind: str) -> str:
        if name not in names:
            raise InputError(
                f'{self._place}: no {kind} "{name}"; its {kind}s are {listed(names) or "none"}'
            )
        return name

    def _wanted_fields(self, request: Request, fields: list[str]) -> list[str]:
        """All of them, unless the flags name the load's."""
        if not (request.current or request.power or request.energy):
            return fields
        loads = (*request.current, request.neutral, request.power, request.energy, request.reactive)
        wanted = [self._known(name, fields, "field") for name in loads if name]
        others = {
            key_of(name)
            for name in (request.ambient, request.temperature, request.quality, "quality")
            if name
        }
        wanted += [name for name in fields if key_of(name) in others or is_ambient(name)]
        return list(dict.fromkeys(wanted))

    def _condition(self, text: str) -> str:
        tag, equals, value = text.partition("=")
        if not equals:
            raise InputError(f'--where takes TAG=VALUE, not "{text}"')
        return f"{_name(self._known(tag.strip(), self._tags, 'tag'))} = {_text(value.strip())}"

    def _select(self, start_us: int, end_us: int) -> str:
        during = f"time >= {_instant(start_us)} AND time < {_instant(end_us)}"
        where = " AND ".join([*self._conditions, during])
        return f"SELECT {', '.join(map(_name, self._fields))} {self._from} WHERE {where}"

    def _first_us(self) -> int | None:
        try:
            found = self._ask(f"{self._select(YEAR_2000, self._selection.end_us)} LIMIT 1")
        except InputError as error:
            raise InputError(
                f"{error}\nGive --from, so that InfluxDB need not search for the first point."
            ) from None
        return min((row[0] // 1000 for s in found for row in s.get("values", ())), default=None)

    def _pages(self) -> Iterator[Cells]:
        """Each is a stretch of time, whose length follows how densely the points lie."""
        first_us, last_us = self._selection.start_us, self._selection.end_us
        first_us = self._first_us() if first_us is None else max(first_us, YEAR_2000)
        start_us, length_us, empty = first_us or last_us, HOUR, True
        while first_us and start_us < last_us:
            end_us = min(start_us + length_us, last_us)
            page = self._page(start_us, end_us)
            sizes = [len(rows) for rows in page.values()]
            if max(sizes, default=0) >= _MOST_IN_A_SERIES:
                if length_us <= SECOND:
                    raise InputError(f"{self._place}: too many points at {format_time(start_us)}")
                length_us //= 4
                continue
            if page:
                empty = False
                yield self._cells(page, (end_us - first_us) / (last_us - first_us))
            start_us = end_us
            if sum(sizes) > _POINTS_IN_A_PAGE:
                length_us = max(length_us // 2, SECOND)
            elif (
                2 * sum(sizes) < _POINTS_IN_A_PAGE and 3 * max(sizes, default=0) < _MOST_IN_A_SERIES
            ):
                length_us = min(2 * length_us, _LONGEST_PAGE_US)
        if empty:
            raise InputError(f"{self._place}: no point fits; check --from, --to and --where")

    def _page(self, start_us: int, end_us: int) -> dict[_Tags, list[list[Any]]]:
        """The rows of each series, which may come in several parts."""
        statement = f"{self._select(start_us, end_us)} GROUP BY * LIMIT {_MOST_IN_A_SERIES}"
        page: dict[_Tags, list[list[Any]]] = {}
        for series in self._ask(statement):
            if series.get("values"):
                tags = series.get("tags") or {}
                key = tuple((tag, tags.get(tag) or "") for tag in self._tags)
                page.setdefault(key, []).extend(series["values"])
        self._refuse_a_mix(page)
        return page

    def _refuse_a_mix(self, page: dict[_Tags, list[list[Any]]]) -> None:
        """A circuit's series may follow one another, as when a gateway is renamed, but no more."""
        alike = defaultdict(list)
        for tags in page:
            alike[tuple(pair for pair in tags if pair[0] in self._naming_tags)].append(tags)
        for group in alike.values():
            for one, other in combinations(group, 2):
                differing = [a for a, b in zip(one, other, strict=True) if a != b]
                differing = [pair for pair in differing if key_of(pair[0]) != "quality"]
                a, b = page[one], page[other]
                if differing and a[0][0] <= b[-1][0] and b[0][0] <= a[-1][0]:
                    tag, value = differing[0]
                    raise InputError(
                        f'{self._place}: several series, which differ in the tag "{tag}", cover '
                        f'the same time; keep one, as in --where "{tag}={value}", or if that tag '
                        f'names the circuits, give --tag "{tag}" without --circuit'
                    )

    def _cells(self, page: dict[_Tags, list[list[Any]]], fraction: float) -> Cells:
        times_ns, *values = zip(*(row for rows in page.values() for row in rows), strict=True)
        time_us = np.array(times_ns, np.int64) // 1000
        series = np.repeat(np.arange(len(page)), [len(rows) for rows in page.values()])
        tags = pl.DataFrame([dict(key) for key in page], dict.fromkeys(self._tags, pl.String))
        columns = {_TIME: pl.Series(time_us).cast(pl.String)}
        columns |= {tag: tags[tag].gather(series) for tag in self._tags}
        for field, cells in zip(self._fields, values, strict=True):
            texts = [None if cell is None else str(cell) for cell in cells]
            columns[field] = pl.Series(texts, dtype=pl.String)
        order = time_us.argsort(kind="stable")
        return Cells(pl.DataFrame(columns)[order], time_us[order], fraction)


def _point_name(time_us: int) -> str:
    return f"the point of {format_time(time_us)}"


def _escaped(text: str, quote: str) -> str:
    inside = text.replace("\\", "\\\\").replace(quote, f"\\{quote}").replace("\n", "\\n")
    return f"{quote}{inside}{quote}"


def _name(text: str) -> str:
    return _escaped(text, '"')


def _text(text: str) -> str:
    return _escaped(text, "'")


def _instant(time_us: int) -> str:
    return f"'{to_datetime(time_us):%Y-%m-%dT%H:%M:%S.%f}Z'"
