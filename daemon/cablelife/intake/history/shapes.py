"""The two shapes of a table with many circuits: a column for each, or a tag on each row."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

import numpy as np

from cablelife.config.circuit import Circuit
from cablelife.counter.readings import Channel, Readings, distinct, sort_key
from cablelife.errors import InputError
from cablelife.intake.history.columns import (
    Columns,
    Naming,
    is_ambient,
    long_columns,
    namings,
    without_currents,
)
from cablelife.intake.history.matching import ACTIVE, REACTIVE, Label, Match, Matcher
from cablelife.intake.history.mixing import MixGuard
from cablelife.intake.history.request import Request
from cablelife.intake.history.series import Series
from cablelife.intake.history.time_columns import check_own_time
from cablelife.tables import Table
from cablelife.tables.names import key_of, listed, split_unit
from cablelife.tables.numbers import is_number
from cablelife.tables.stamps import is_stamp
from cablelife.tables.table import gathered

Piece = tuple[Circuit, Readings]
OpenSeries = Callable[[Table, Columns, Circuit], Series]

_CELLS_AT_A_TIME = 3_000_000
_MOST_TAGS = 50_000
_FEWEST_ROWS = 16
"""A tag's rows wait for the next piece until there are so many, which show their step."""


def shape_of(
    table: Table, request: Request, matcher: Matcher, open_series: OpenSeries
) -> "Wide | Long":
    tag = request.tag and table.require(request.tag)
    possible = namings(table.headers, tag)
    naming_circuits = [
        naming
        for naming in possible
        if any(matcher.knows(Label(name)) for name in table.distinct(naming.tag))
    ]
    if not tag and not naming_circuits and any(matcher.knows(Label(h)) for h in table.headers):
        return Wide(table, request, matcher, open_series)
    if not tag and not naming_circuits:
        naming_circuits = [
            naming
            for header in table.headers
            if _names_circuits(table, header, matcher)
            for naming in namings(table.headers, header)
        ]
        possible = naming_circuits or possible
    if not possible:
        raise InputError(
            f"{table.path}: no column is named after a circuit. Give --circuit if all rows are one "
            "circuit's, --tag if a column names the circuit of each row, or --map NAME=CIRCUIT. "
            f"The columns are {listed(table.headers)}"
        )
    if len(naming_circuits) > 1:
        raise InputError(
            f"{table.path}: each of the columns {listed([n.tag for n in naming_circuits])} names "
            "circuits; choose one with --tag"
        )
    return Long(table, (naming_circuits or possible)[0], request, matcher, open_series)


def _names_circuits(table: Table, header: str, matcher: Matcher) -> bool:
    """For a column of text with a header of the historian's own, such as "Series" or "path"."""
    if all(is_number(cell) or is_stamp(cell) for cell in table.sample(header, 5)):
        return False
    return any(matcher.knows(Label(name)) for name in table.distinct(header)[:_MOST_TAGS])


def _shares_ambient(circuit: Circuit, request: Request) -> bool:
    """The air is not the soil, so a buried cable takes only an ambient that --ambient names."""
    return circuit.laying is None or request.ambient is not None


class Wide:
    """Each circuit has a column, or one for each phase."""

    def __init__(
        self, table: Table, request: Request, matcher: Matcher, open_series: OpenSeries
    ) -> None:
        if any((request.current, request.neutral, request.power, request.energy, request.reactive)):
            raise InputError(
                f"{table.path}: the circuits have columns of their own, so --current, --neutral, "
                "--power, --energy and --reactive need --circuit. For the power or energy of all "
                "circuits, give --voltage alone"
            )
        self.columns = shared = without_currents(table, request)
        self.ambient = shared.ambient
        self.tag = None
        used = set(shared.headers)
        matcher.add(
            Label(h, table.unit_below(h) or table.unit(h)) for h in table.headers if h not in used
        )
        matcher.finish()
        self.values = [label.name for label in matcher.matches]
        check_own_time(table, shared.date, self.values)
        self._series = []
        self._slower: dict[str, bool] = {}
        self._begun: set[str] = set()
        for roles in matcher.roles.values():
            headers = {role: match.label.name for role, match in roles.items()}
            circuit = next(iter(roles.values())).circuit
            ambient = shared.ambient if _shares_ambient(circuit, request) else None
            columns = replace(
                shared,
                currents={c: headers[c] for c in Channel if c in headers and c != Channel.AMBIENT},
                active=headers.get(ACTIVE),
                reactive=headers.get(REACTIVE),
                ambient=headers.get(Channel.AMBIENT, ambient),
                units={m.label.name: _unit(m, request) for m in roles.values()},
            )
            self._series.append(open_series(table, columns, circuit))

    def pieces(self, tables: Iterable[Table]) -> Iterator[Piece]:
        for table in tables:
            for series in self._series:
                rows = self._own_rows(series, table)
                if len(rows):
                    yield series.circuit, series.readings(rows)

    def _own_rows(self, series: Series, table: Table) -> Table:
        """A meter that logs less often than the others has its own step, and no missing values.

        Otherwise an hour's energy among rows of 15 min would count as four times the load.
        Nor does a meter miss the values from before its first one.
        """
        filled = np.zeros(len(table), bool)
        for header in filter(None, [series.columns.active, *series.columns.currents.values()]):
            numbers = table.numbers_and_text(header)
            filled |= numbers.text | ~np.isnan(numbers.values)
        gaps = np.diff(np.flatnonzero(filled))
        if gaps.size > 1:
            self._slower[series.circuit.id] = 2 * int(np.sum(gaps > 1)) > gaps.size
        if self._slower.get(series.circuit.id):
            return table.take(filled)
        if series.circuit.id in self._begun:
            return table
        if filled.any():
            self._begun.add(series.circuit.id)
        return table.take(np.logical_or.accumulate(filled))


def _unit(match: Match, request: Request) -> str:
    if match.role == Channel.AMBIENT:
        return match.decoration.unit or "c"
    return match.decoration.unit or request.unit or "a"


class Long:
    """A tag names the circuit of each row, and perhaps its phase or quantity."""

    def __init__(
        self,
        table: Table,
        naming: Naming,
        request: Request,
        matcher: Matcher,
        open_series: OpenSeries,
    ) -> None:
        self._naming, self._request = naming, request
        self._matcher, self._open_series = matcher, open_series
        self.tag = naming.tag
        self._ambient_tag = None
        if request.ambient and not table.find(request.ambient):
            self._ambient_tag, request = request.ambient, replace(request, ambient=None)
        self.columns = replace(long_columns(table, request), meter=None)
        self.ambient = self.columns.ambient
        self._value = self.columns.active or next(iter(self.columns.currents.values()))
        self.values = self.columns.headers
        self._series: dict[Label, Series] = {}
        self._guards: dict[Label, MixGuard] = {}
        self._ambients: defaultdict[Label, list[Table]] = defaultdict(list)

    def pieces(self, tables: Iterable[Table]) -> Iterator[Piece]:
        waiting: dict[Label, Table] = {}
        for table in gathered(tables, _CELLS_AT_A_TIME):
            groups = {self._label(k): t for k, t in table.groups(self._naming.headers).items()}
            self._matcher.add(label for label in groups if not self._is_shared_ambient(label))
            for label, rows in groups.items():
                match = self._matcher.matches.get(label)
                if match.role == Channel.AMBIENT if match else self._is_shared_ambient(label):
                    self._ambients[label].append(rows)
                elif match and match.role == REACTIVE:
                    self._matcher.ignore(label, "a reactive part needs a column (--reactive)")
                elif match:
                    waiting[label] = waiting[label].followed_by(rows) if label in waiting else rows
                    if len(waiting[label]) >= _FEWEST_ROWS:
                        yield self._read(match, waiting.pop(label))
        for label, rows in waiting.items():
            yield self._read(self._matcher.matches[label], rows)
        self._matcher.finish()
        yield from self._ambient_pieces()

    def _label(self, cells: tuple[str, ...]) -> Label:
        name, *others = cells
        unit = others.pop(0) if self._naming.unit else None
        # A cell that says just "2" or "A" needs its header to be understood.
        details = [
            f"phase {cell}" if key_of(header) == "phase" and len(cell) == 1 else cell
            for header, cell in zip(self._naming.quantities, others, strict=True)
        ]
        return Label(name, unit or None, " ".join(filter(None, details)))

    def _is_shared_ambient(self, label: Label) -> bool:
        if self._ambient_tag:
            return key_of(self._ambient_tag) in map(key_of, (label.name, split_unit(label.name)[0]))
        return not self.columns.ambient and is_ambient(label.name)

    def _read(self, match: Match, table: Table) -> Piece:
        if match.label not in self._series:
            self._series[match.label] = self._open_series(
                table, self._columns_of(match), match.circuit
            )
            self._guards[match.label] = MixGuard(
                self.columns, self._request.day_first, self._naming.headers, alone=False
            )
        self._guards[match.label].check(table)
        rows = self._series[match.label].readings(table)
        _refuse_a_mix(rows, match.label, table)
        return match.circuit, rows

    def _columns_of(self, match: Match) -> Columns:
        columns, unit = self.columns, match.decoration.unit
        columns = replace(columns, units={self._value: unit} if unit else {})
        if not isinstance(match.role, Channel):
            return replace(columns, currents={}, active=self._value)
        if len(columns.currents) == 1:
            return replace(columns, currents={match.role: self._value})
        return columns

    def _ambient_pieces(self) -> Iterator[Piece]:
        """They come last, when it is known which circuits the table has."""
        shared = [label for label in self._ambients if label not in self._matcher.matches]
        if len(shared) > 1 or (self._ambient_tag and not shared):
            found = listed([str(label) for label in shared]) or "none is found"
            raise InputError(
                f"{self._request.path}: cannot tell which column or tag is the ambient ({found}); "
                "name it with --ambient"
            )
        self.ambient = str(shared[0]) if shared else self.ambient
        for circuit in {s.circuit.id: s.circuit for s in self._series.values()}.values():
            if own := self._matcher.roles[circuit.id].get(Channel.AMBIENT):
                label, unit = own.label, own.decoration.unit
            elif shared and _shares_ambient(circuit, self._request):
                label = shared[0]
                unit = (
                    label.unit
                    or split_unit(label.name)[1]
                    or label.name.replace("_", " ").split()[-1]
                )
            else:
                continue
            columns = replace(
                self.columns,
                currents={},
                active=None,
                ambient=self._value,
                units={self._value: unit or "c"},
            )
            first, *others = self._ambients[label]
            self._ambients[label] = [table := first.followed_by(*others) if others else first]
            yield circuit, self._open_series(table, columns, circuit).readings(table)


def _refuse_a_mix(rows: Readings, label: Label, table: Table) -> None:
    """Volts and amperes under one tag would count as the larger of the two."""
    rows = rows.compress(rows["channel"] != Channel.AMBIENT.value)
    key = sort_key(rows)
    order = key.argsort(kind="stable")
    clashes = (np.diff(key[order]) == 0) & (np.diff(rows["value"][order]) != 0)
    if clashes.sum() > max(1, len(distinct(key)) // 4):
        raise InputError(
            f'{table.path}: "{label}" has several values for each time, as if it covered several '
            "quantities or meters; keep one with --where COLUMN=VALUE. "
            f"The columns are {listed(table.headers)}"
        )
