"""Which columns hold the time and the load: as the flags say, else by name and content."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from cablelife.counter.readings import Channel
from cablelife.errors import InputError
from cablelife.intake.history.request import Request
from cablelife.intake.history.time_columns import time_columns
from cablelife.intake.history.units import is_in_amperes
from cablelife.tables import Table
from cablelife.tables.names import key_of, listed, split_unit

_CURRENT = "(?:(?:rms|load|line)?(?:current|amps|amperes?|amperage)|irms|i|strom|corrente|courant)"
_AMPERES = "(?:rms)?(?:[km]?a|amps)?"
_PHASE_NAMES = (("l1", "l2", "l3"), "123", "abc", ("la", "lb", "lc"), "rst", "ryb", "uvw")
_ROWS_TO_JUDGE = 1000
_METER_NAMES = (
    *("tag", "tag name", "meter", "meter id", "circuit", "device", "point", "entity id"),
    *("nmi", "mpan", "var name"),
)
_TAG_NAMES = (*_METER_NAMES, "circuit id", "cable", "cable id", "cable tag", "feeder", "name", "id")
_UNIT_NAMES = ("unit", "units", "uom", "eng units", "engineering units", "unit of measurement")
_QUANTITY_NAMES = ("phase", "parameter", "quantity", "variable", "metric", "signal", "field")
_VALUE_NAMES = ("value", "reading", "wert", "valore", "valeur", "valor", "var value", "state")
BLOCK = "Block"
"""What --where calls the number of a block of rows, each of which has its header again."""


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
    stamped: str | None = None
    """"start" or "end", where the table says which of a period's ends its time is."""
    end: tuple[str, str | None] | None = None
    """As `date` and `clock`, for the end of each row's period."""
    temperature: str | None = None

    @property
    def headers(self) -> list[str]:
        """All that are read."""
        values = (
            *self.currents.values(),
            self.active,
            self.reactive,
            self.ambient,
            self.temperature,
            self.quality,
        )
        return list(filter(None, (self.date, self.clock, *(self.end or ()), *values, *self.where)))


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
    if request.voltage_v:
        return replace(columns, active=_load_column(table))
    return replace(columns, currents=_current_columns(_start_of(table), request))


def long_columns(table: Table, request: Request) -> Columns:
    """Of a table with a tag, where one column of values may serve for every quantity."""
    by_unit = request.voltage_v and not request.power and not request.energy
    try:
        return choose_columns(table, replace(request, voltage_v=None) if by_unit else request)
    except InputError:
        named = request.current or request.power or request.energy
        if named or (value := table.find(*_VALUE_NAMES)) is None:
            raise
    return replace(without_currents(table, request), currents={Channel.L1: value})


def _load_column(table: Table) -> str:
    """For --voltage alone: a table's one column of values, whose unit is told elsewhere."""
    if header := table.find("value"):
        return header
    raise InputError(
        f"{table.path}: --reactive, --voltage and --power-factor need --power or --energy. "
        f"The columns are {listed(table.headers)}"
    )


def unit_column(headers: Sequence[str]) -> str | None:
    """The one that gives the unit of each row."""
    return next((h for h in headers if key_of(h) in map(key_of, _UNIT_NAMES)), None)


def names_a_quantity(header: str) -> bool:
    """Whether rows that differ in this column are sure to be of different things."""
    return key_of(header) != "phase" and key_of(header) in map(
        key_of, _UNIT_NAMES + _QUANTITY_NAMES
    )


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
        blocks = key_of(name) == key_of(BLOCK) and not table.find(BLOCK)
        where[BLOCK if blocks else table.require(name.strip())] = value.strip()
    times = time_columns(table, request)
    keys = {key_of(header): header for header in table.headers}
    meters = (keys.get(key_of(name)) for name in _METER_NAMES)
    ambient = list(filter(is_ambient, table.headers))
    return Columns(
        date=times.date,
        clock=times.clock,
        currents={},
        active=active,
        reactive=named(request.reactive),
        ambient=named(request.ambient) or (ambient[0] if len(ambient) == 1 else None),
        quality=named(request.quality) or table.find("quality"),
        where=where,
        meter=next((header for header in meters if header and header not in where), None),
        stamped=times.stamped,
        end=times.end,
        temperature=named(request.temperature),
    )


def _bare(header: str) -> str:
    return key_of(split_unit(header)[0])


def _keys(header: str) -> set[str]:
    """With its brackets, which may name a phase, and without them."""
    return {key_of(header), _bare(header)}


def _current_columns(table: Table, request: Request) -> dict[Channel, str]:
    phases = [table.require(name) for name in request.current]
    neutral = table.require(request.neutral) if request.neutral else None
    if not phases:
        phases, found = _currents_by_name(
            table,
            neutral,
            stated=request.unit is not None,
            optional=bool(request.temperature) and not neutral,
        )
        neutral = neutral or found
    columns = dict(zip(Channel, phases, strict=False))
    return columns | {Channel.NEUTRAL: neutral} if neutral else columns


def _currents_by_name(
    table: Table, neutral: str | None, stated: bool, optional: bool
) -> tuple[list[str], str | None]:
    """The phases and the neutral. The log of a sensor on the cable may have none: `optional`."""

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
    if not candidates and optional:
        return [], None
    if not candidates and (stated or unit_column(table.headers)) and (value := table.find("value")):
        return [value], None
    raise InputError(
        f"{table.path}: cannot tell which column is the current; name it with --current "
        "(once for each phase), or use --power or --energy. To import a column for each circuit, "
        "leave out --circuit. "
        f"The columns are {listed(table.headers)}"
    )
