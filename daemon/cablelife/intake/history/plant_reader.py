"""The history of many circuits in one table, as pieces of readings, and the account of it."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from itertools import chain

from cablelife.config.circuit import Circuit
from cablelife.config.plant import Plant
from cablelife.counter.readings import Channel, Readings, is_over
from cablelife.errors import InputError
from cablelife.intake.history.account import Account
from cablelife.intake.history.columns import Columns
from cablelife.intake.history.matching import Match, Matcher
from cablelife.intake.history.request import Request
from cablelife.intake.history.reshaping import by_time, tables_of
from cablelife.intake.history.row_filter import RowFilter
from cablelife.intake.history.series import Series
from cablelife.intake.history.shapes import Piece, shape_of
from cablelife.intake.history.units import quantity_of, spelt, unit_of
from cablelife.tables import Table
from cablelife.tables.names import listed
from cablelife.times import format_time


class PlantHistory:
    """Reads the request's file, or else `tables`, once; each circuit as it would be alone."""

    def __init__(
        self, request: Request, plant: Plant, now_us: int, tables: Iterator[Table] | None = None
    ) -> None:
        request, tables = by_time(request, tables or tables_of(request), plant.zone)
        self._request, self._plant, self._now_us = request, plant, now_us
        self._general = Account()
        self._accounts: defaultdict[str, Account] = defaultdict(Account)
        self._loaded: set[str] = set()
        self._with_ambient: set[str] = set()
        self._matcher = Matcher(request, plant)
        table = next(tables)
        self._tables = chain([table], tables)
        self._shape = shape_of(table, request, self._matcher, self._open_series)

    def pieces(self, progress: Callable[[float], None] | None = None) -> Iterator[Piece]:
        for circuit, rows in self._shape.pieces(self._chosen_rows(progress)):
            if circuit.id not in self._loaded and self._has_load(circuit, rows):
                self._loaded.add(circuit.id)
            yield circuit, rows
        if not self._loaded:
            headline = f"{self._request.path}: no usable reading for any circuit"
            hint = "Name a circuit's column or tag with --map NAME=CIRCUIT or its historian_tag."
            hints = [] if self._matcher.matches else [hint]
            raise InputError("\n".join([headline, *self._ignored(), *self._findings(), *hints]))

    def _has_load(self, circuit: Circuit, rows: Readings) -> bool:
        counted = ~is_over(rows, self._plant.max_current_a(circuit))
        return bool((counted & (rows["channel"] <= Channel.L3.value)).any())

    def rejected(self, circuit_id: str) -> Mapping[str, int]:
        return self._accounts[circuit_id].rejected

    def sentences(self) -> list[str]:
        """Once `pieces` has ended: what went where, and what was left out or assumed."""
        accounts = [self._accounts[circuit_id] for circuit_id in self._loaded]
        first_us, last_us = min(a.first_us for a in accounts), max(a.last_us for a in accounts)
        rows, ids = self._general.rows, list(self._plant.monitored)
        span = f"from {format_time(first_us)} to {format_time(last_us)}"
        empty = [circuit_id for circuit_id in ids if circuit_id not in self._loaded]
        assumed = {id_: self._accounts[id_].assumed for id_ in ids if id_ in self._loaded}
        return [
            f"Read: {rows:,} row{'s' * (rows != 1)}, {span}.",
            f"Columns: {'; '.join(self._shared_columns())}.",
            *(self._sources(id_) for id_ in ids if self._matcher.roles[id_]),
            *self._ignored(),
            *([f"Nothing for: {_quoted(empty)}."] if empty else []),
            *(self._findings() or ["Skipped: nothing."]),
            *(f"Assumed: {sentence}" for sentence in self._general.assumed),
            *by_circuit({id_: [f"Assumed: {s}" for s in said] for id_, said in assumed.items()}),
        ]

    def _chosen_rows(self, progress: Callable[[float], None] | None) -> Iterator[Table]:
        shape = self._shape
        row_filter = RowFilter(
            shape.columns,
            self._general,
            self._request.day_first,
            shape.values,
            tagged=bool(shape.tag),
        )
        for table in self._tables:
            chosen = row_filter.rows_of(table)
            self._general.rows += len(chosen)
            if len(chosen):
                yield chosen
            self._general.take_notes(table.notes)
            if progress:
                progress(table.fraction)

    def _open_series(self, table: Table, columns: Columns, circuit: Circuit) -> Series:
        request = self._request
        if columns.active and not request.power and not request.energy:
            unit = columns.units.get(columns.active, request.unit) or unit_of(table, columns.active)
            if quantity_of(unit) == "energy":
                request = replace(request, energy=columns.active)
            else:
                request = replace(request, power=columns.active)
            replace(request, tag=None, mappings=()).check()
            _check_reactive(table, columns, energy=request.energy is not None)
        if columns.ambient:
            self._with_ambient.add(circuit.id)
        account = self._accounts[circuit.id]
        return Series(table, columns, request, self._plant, circuit, self._now_us, account)

    def _shared_columns(self) -> Iterator[str]:
        shape, columns = self._shape, self._shape.columns
        yield f"time {listed([columns.date, *filter(None, [columns.clock])])}"
        if shape.tag:
            values = [*columns.currents.values(), *filter(None, [columns.active, columns.reactive])]
            yield f'tag "{shape.tag}"; values {listed(values)}'
        if shape.ambient:
            buried = sorted(self._loaded - self._with_ambient)
            yield f'ambient "{shape.ambient}"' + (
                f", but not for the buried {_quoted(buried)}" if buried else ""
            )
        if columns.quality:
            yield f'quality "{columns.quality}"'

    def _sources(self, circuit_id: str) -> str:
        roles = self._matcher.roles[circuit_id]
        phased = any(match.decoration.conductor for match in roles.values())
        matches = sorted(roles.values(), key=lambda match: _order(match.role))
        return f"{circuit_id}: {'; '.join(self._source(match, phased) for match in matches)}."

    def _source(self, match: Match, phased: bool) -> str:
        role, unit = match.role, match.decoration.unit or self._request.unit
        if role == Channel.AMBIENT:
            return f'ambient "{match.label}"'
        if isinstance(role, Channel):
            role = "neutral" if role == Channel.NEUTRAL else role.name if phased else "current"
        if not unit and not self._shape.tag:
            unit = "a"
        return f'{role} "{match.label}"' + (f" in {spelt(unit.lower())}" if unit else "")

    def _ignored(self) -> list[str]:
        labels = defaultdict(list)
        for label, reason in self._matcher.ignored.items():
            labels[reason].append(str(label))
        return [f"Ignored, as {reason}: {listed(names)}." for reason, names in labels.items()]

    def _findings(self) -> list[str]:
        found = {id_: account.findings() for id_, account in self._accounts.items()}
        return [*self._general.findings(), *by_circuit(found)]


def by_circuit(sentences: Mapping[str, Iterable[str]]) -> list[str]:
    """Each sentence once, after the circuits that it is about unless it holds for all."""
    about = defaultdict(list)
    for circuit_id, said in sentences.items():
        for sentence in said:
            about[sentence].append(circuit_id)
    return [
        sentence if len(ids) == len(sentences) else f"{', '.join(ids)}: {sentence}"
        for sentence, ids in about.items()
    ]


def _check_reactive(table: Table, columns: Columns, energy: bool) -> None:
    unit = columns.units.get(columns.reactive or "")
    if unit and unit.endswith("h") != energy:
        raise InputError(
            f'{table.path}: of "{columns.active}" and "{columns.reactive}", one is a power and one '
            f'an energy; leave one out, as in --map "{columns.reactive}="'
        )


def _order(role: Channel | str) -> tuple[int, str]:
    return (role.value, "") if isinstance(role, Channel) else (0, role)


def _quoted(ids: list[str]) -> str:
    return ", ".join(f'"{circuit_id}"' for circuit_id in ids)
