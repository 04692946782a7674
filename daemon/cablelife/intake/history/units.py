"""The unit of a column, from its brackets, its cells or the end of its name."""

import re

from cablelife.errors import InputError
from cablelife.intake.history.unit_words import find_unit, is_phase_letter, may_end_in_a_unit
from cablelife.physics.arrays import Array
from cablelife.physics.units import SIZES, to_celsius
from cablelife.tables import Table
from cablelife.tables.names import plain, split_unit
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
    """In lower case. A phase's letter or an equipment's tag is never taken for one."""
    stated = table.unit(header) or ""
    if is_phase_letter(stated, header, table.headers):
        stated = ""
    return find_unit(split_unit(header)[0], stated, _KNOWN)


def unit_in_name(name: str) -> str | None:
    """As `unit_of`, for a tag."""
    name, stated = split_unit(name)
    return find_unit(name, stated or "", _KNOWN)


def quantity_of(unit: str | None) -> str | None:
    """ "current", "power" or "energy"."""
    return next((name for name, sizes in _SIZES.items() if (unit or "").lower() in sizes), None)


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
    if unit is None and quantity == "power" and _words(header)[-1:] == ["w"]:
        unit = None if is_phase_letter("W", header, table.headers) else "w"
    if unit is None and quantity == "current":
        if may_end_in_a_unit(header):
            raise InputError(
                f'{table.path}: cannot tell whether "{header}" ends in its unit or in a tag; '
                f"pass --unit with {_EXAMPLES[quantity]}"
            )
        unit = "a"
    if unit is None:
        raise InputError(
            f'{table.path}: the column "{header}" names no unit; '
            f"pass --unit with {_EXAMPLES[quantity]}"
        )
    if unit not in sizes:
        flag = quantity_of(unit) and f"use --{quantity_of(unit)}"
        if len(unit) == 1 and unit in "avw":
            flag = (
                f"if {spelt(unit)} names a phase, pass --unit with {_EXAMPLES[quantity]}, "
                "and if not, choose another column"
            )
        raise InputError(
            f'{table.path}: the column "{header}" is in {spelt(unit)}, '
            f"which is not a unit of {quantity}; "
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
