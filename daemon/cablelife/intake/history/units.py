"""The unit of a column, from its brackets, its cells or the end of its name."""

import re

from cablelife.errors import InputError
from cablelife.physics.arrays import Array
from cablelife.physics.units import SIZES, to_celsius
from cablelife.tables import Table
from cablelife.tables.names import plain
from cablelife.tables.temperatures import SCALES

# Letter case is unreliable in headers; no plant meters megaamperes or milliwatts.
_SIZES = {
    quantity: {unit.lower(): size for unit, size in sizes.items()}
    for quantity, sizes in SIZES.items()
}
_CURRENT = _SIZES["current"]
_CURRENT |= dict.fromkeys(("amp", "amps", "ampere", "amperes", "arms"), 1.0)
_EXAMPLES = {"current": "A, kA or mA", "power": "W, kW, MW or kVA", "energy": "Wh, kWh or MWh"}
_KNOWN = {unit for sizes in _SIZES.values() for unit in sizes} | {"v", "kv", "%", "pu", "hz"}


def unit_of(table: Table, header: str) -> str | None:
    """In lower case. A single letter in a name is more often a phase than a unit."""
    stated = [word for word in _words(table.unit(header) or "") if word in _KNOWN]
    in_name = [word for word in _words(header) if word in _KNOWN and word not in ("a", "v", "w")]
    return next(iter(stated or in_name[::-1]), None)


def base_unit(unit: str) -> str | None:
    """ "a" for "ka", "wh" for "kwh"; None for what is no electrical unit. All in lower case."""
    if unit not in _KNOWN:
        return None
    return "a" if unit in _CURRENT else unit.lstrip("km")


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W\d_]+|%", plain(text).lower())


def is_in_amperes(table: Table, header: str) -> bool | None:
    unit = unit_of(table, header)
    return None if unit is None else unit in _CURRENT


def size_of(table: Table, header: str, quantity: str, given: str | None) -> tuple[str, float]:
    """The column's unit, and its size in A, W or Wh."""
    sizes = _SIZES[quantity]
    if given is not None and given.lower() not in sizes:
        raise InputError(f'--unit for {quantity} is {_EXAMPLES[quantity]}, not "{given}"')
    unit = given.lower() if given else unit_of(table, header)
    if unit is None and quantity != "energy" and _words(header)[-1:] == ["w"]:
        unit = "w" if quantity == "power" else None
    if unit is None and quantity == "current":
        unit = "a"
    if unit is None:
        raise InputError(
            f'{table.path}: the column "{header}" names no unit; '
            f"pass --unit with {_EXAMPLES[quantity]}"
        )
    if unit not in sizes:
        flag = next((f"use --{name}" for name in _SIZES if unit in _SIZES[name]), None)
        raise InputError(
            f'{table.path}: the column "{header}" is in {spelt(unit)}, which is no {quantity}; '
            f"{flag or 'choose another column, or convert it with --unit and --scale'}"
        )
    return unit, sizes[unit]


def spelt(unit: str) -> str:
    """As it is usually written."""
    usual = {"ma": "mA", "pu": "pu", "hz": "Hz"} | {u: "A" for u in _CURRENT if u[0] == "a"}
    written = unit.upper().replace("K", "k").replace("H", "h").replace("VAR", "var")
    return usual.get(unit, written)


def in_celsius(table: Table, header: str, values: Array, unit: str | None = None) -> Array:
    unit = "".join(_words(unit or table.unit(header) or "") or _words(header)[-1:])
    return to_celsius(values, SCALES.get(unit.replace("degrees", ""), "C"))
