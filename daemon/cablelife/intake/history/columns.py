"""Which columns hold the time and the load: as the flags say, else by name and content."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from cablelife.counter.readings import Channel
from cablelife.errors import InputError
from cablelife.intake.history.request import Request
from cablelife.intake.history.units import is_in_amperes
from cablelife.tables import Table
from cablelife.tables.names import key_of, listed, plain, split_unit
from cablelife.tables.numbers import is_number
from cablelife.tables.stamps import is_clock, is_stamp

_CURRENT = "(?:(?:rms|load|line)?(?:current|amps|amperes?|amperage)|irms|i|strom|corrente|courant)"
_AMPERES = "(?:rms)?(?:[km]?a|amps)?"
_PHASE_NAMES = (("l1", "l2", "l3"), "123", "abc", ("la", "lb", "lc"), "rst", "ryb", "uvw")
_TIME = re.compile(r"time|date|datum|zeit|stamp|epoch|^(ts|t|utc|data|ora|fecha|hora|heure|hour)$")
_ROWS_TO_JUDGE = 1000
_METER_NAMES = ("tag", "tag name", "meter", "meter id", "circuit", "device", "point", "entity id")
_TAG_NAMES = (*_METER_NAMES, "circuit id", "cable", "cable id", "cable tag", "feeder", "name", "id")
_UNIT_NAMES = ("unit", "units", "uom", "eng units", "engineering units", "unit of measurement")
_QUANTITY_NAMES = ("phase", "parameter", "quantity", "variable", "metric", "signal", "field")
_VALUE_NAMES = ("value", "reading", "wert", "valore", "valeur", "valor")


@dataclass(frozen=True)
class Columns:
    date: str
    clock: str | None
    """The time of day, where it has a column of its own."""
    currents: dict[Channel, str]
    active: str | None
    """Power or energy, in place of the currents."""
    reactive: str | None
    ambient: str | None
    quality: str | None
    where: dict[str, str]
    meter: str | None
    """A column that says whose reading each row is, and that --where does not narrow."""
    units: Mapping[str, str] = field(default_factory=dict)
    """By header, where a tag or a circuit's name makes the header itself no guide."""


@dataclass(frozen=True)
class Naming:
    """The columns that say what each row of a long table is about."""

    tag: str
    unit: str | None
    quantities: Sequence[str]
    """Such as a phase or a parameter."""

    @property
    def headers(self) -> list[str]:
        return [self.tag, *filter(None, [self.unit]), *self.quantities]


def namings(headers: Sequence[str], tag: str | None) -> list[Naming]:
    """One for each column that could be the tag, or just for `tag`."""

    def among(names: Sequence[str], taken: str | None = None) -> list[str]:
        return [h for name in names for h in headers if key_of(h) == key_of(name) and h != taken]

    return [
        Naming(header, next(iter(among(_UNIT_NAMES, header)), None), among(_QUANTITY_NAMES, header))
        for header in ([tag] if tag else dict.fromkeys(among(_TAG_NAMES)))
    ]


def choose_columns(table: Table, request: Request) -> Columns:
    columns = without_currents(table, request)
    if columns.active:
        return columns
    return replace(columns, currents=_current_columns(_start_of(table), request))


def long_columns(table: Table, request: Request) -> Columns:
    """Of a table with a tag, where one column of values may serve for every quantity."""
    try:
        return choose_columns(table, request)
    except InputError:
        named = request.current or request.power or request.energy
        if named or (value := table.find(*_VALUE_NAMES)) is None:
            raise
    return replace(without_currents(table, request), currents={Channel.L1: value})


def is_ambient(name: str) -> bool:
    return re.fullmatch(r"t?ambient(temp\w*)?[cf]?", _bare(name)) is not None


def _start_of(table: Table) -> Table:
    return table.take(np.arange(len(table)) < _ROWS_TO_JUDGE)


def without_currents(table: Table, request: Request) -> Columns:
    table = _start_of(table)

    def named(name: str | None) -> str | None:
        return None if name is None else table.require(name)

    active = named(request.power or request.energy)
    where = {}
    for condition in request.where:
        name, equals, value = condition.partition("=")
        if not equals:
            raise InputError(f'--where takes COLUMN=VALUE, not "{condition}"')
        where[table.require(name.strip())] = value.strip()
    date, clock = _time_columns(table, request)
    ambient = list(filter(is_ambient, table.headers))
    return Columns(
        date=date,
        clock=clock,
        currents={},
        active=active,
        reactive=named(request.reactive),
        ambient=named(request.ambient) or (ambient[0] if len(ambient) == 1 else None),
        quality=named(request.quality) or table.find("quality"),
        where=where,
        meter=None if where else table.find(*_METER_NAMES),
    )


def _bare(header: str) -> str:
    return key_of(split_unit(header)[0])


def _keys(header: str) -> set[str]:
    """With its brackets, which may name a phase, and without them."""
    return {key_of(header), _bare(header)}


def _time_columns(table: Table, request: Request) -> tuple[str, str | None]:
    if request.time:
        named = sorted(map(table.require, request.time), key=lambda h: _holds(table, h) == "clock")
        return named[0], named[1] if named[1:] else None
    holds = {header: _holds(table, header) for header in table.headers}
    dates = [header for header in holds if holds[header] == "date"]
    dates = dates or [header for header in holds if holds[header] == "number"]
    clocks = [header for header in holds if holds[header] == "clock"]
    if len(dates) != 1 or len(clocks) > 1:
        cause = "several columns hold times" if dates else "found no column of dates"
        raise InputError(
            f"{table.path}: {cause}; name it with --time (twice, for a date and a time of day). "
            f"The columns are {listed(dates + clocks if dates else table.headers)}"
        )
    timed = any(re.search(r"[1-9]\d?:\d|:\d?[1-9]", cell) for cell in table.sample(dates[0]))
    return dates[0], clocks[0] if clocks and not timed else None


def _holds(table: Table, header: str) -> str | None:
    cells = [plain(cell) for cell in table.sample(header)]
    numbers = [cell for cell in cells if is_number(cell)]
    if 2 * len(numbers) > len(cells):
        if not _TIME.search(_bare(header)) and not (header == "column 1" and len(cells[0]) > 9):
            return None
        fractions = all(re.match(r"[01]$|0?[.,]|\d[.,]\d+[eE]-", cell) for cell in numbers)
        if fractions or all(map(is_clock, numbers)):
            return "clock"
        return "number" if all(re.match(r"\d{5}|\d[.,]\d*[eE]", n) for n in numbers) else None
    if 2 * sum(map(is_clock, cells)) > len(cells):
        return "clock"
    return "date" if 2 * sum(map(is_stamp, cells)) > len(cells) else None


def _current_columns(table: Table, request: Request) -> dict[Channel, str]:
    phases = [table.require(name) for name in request.current]
    neutral = table.require(request.neutral) if request.neutral else None
    if not phases:
        phases, found = _currents_by_name(table, neutral)
        neutral = neutral or found
    columns = dict(zip(Channel, phases, strict=False))
    return columns | {Channel.NEUTRAL: neutral} if neutral else columns


def _currents_by_name(table: Table, neutral: str | None) -> tuple[list[str], str | None]:
    def matching(pattern: str) -> list[str]:
        return [
            header
            for header in table.headers
            if any(re.fullmatch(pattern + _AMPERES, key) for key in _keys(header))
            and is_in_amperes(table, header) is not False
        ]

    def conductor(name: str) -> list[str]:
        name = f"(?:phase|ph)?{name}"
        return matching(f"(?:{_CURRENT}{name}|{name}{_CURRENT}|(?=l|ph|neutral){name})")

    singles, neutrals = matching(_CURRENT), conductor("(?:n|neutral)")
    sets = ([conductor(name) for name in names] for names in _PHASE_NAMES)
    phases = next(([h for (h,) in s] for s in sets if all(len(found) == 1 for found in s)), [])
    # Any other column that could be the current makes the choice the user's.
    candidates = {*singles, *(h for h in table.headers if is_in_amperes(table, h))}
    candidates |= {h for names in _PHASE_NAMES for name in names for h in conductor(name)}
    candidates |= set(matching(r"\w*current"))
    candidates -= {*neutrals, neutral}
    means = {header for header in candidates if re.search("avg|average|mean", key_of(header))}
    if phases and candidates <= {*phases, *means}:
        return phases, neutrals[0] if len(neutrals) == 1 else None
    if len(candidates) == 1:
        return list(candidates), neutrals[0] if len(neutrals) == 1 else None
    raise InputError(
        f"{table.path}: cannot tell which column is the current; name it with --current "
        "(once for each phase), or use --power or --energy. "
        f"The columns are {listed(table.headers)}"
    )
