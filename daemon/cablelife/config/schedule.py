"""A cable schedule: a table with a row for each circuit and a column for each key."""

import re
from collections.abc import Iterator
from datetime import UTC, datetime
from difflib import get_close_matches
from typing import Any, Literal, get_args, get_origin

import numpy as np
from pydantic import BaseModel

from cablelife.config.circuit import Circuit
from cablelife.config.section import Duration, FilePath, Section, Share
from cablelife.errors import InputError
from cablelife.tables import Table, read_table
from cablelife.tables.names import is_unit, key_of, plain, split_unit
from cablelife.tables.numbers import NO_VALUE
from cablelife.tables.stamps import NO_TIME
from cablelife.times import to_datetime

_OTHER_NAMES = {
    "id": ("circuit id", "circuit", "cable id", "cable tag", "cable no", "tag", "cable"),
    "historian_tag": ("historian tags", "scada tag", "pi tag"),
    "conductor": ("conductor material",),
    "insulation": ("insulation type", "insulation material"),
    "section_mm2": ("cross-section", "size", "conductor size", "csa"),
    "ampacity_a": ("iz", "current rating"),
    "parallel": ("cables per phase", "per phase", "runs", "parallel runs", "parallel cables"),
    "commissioned": ("commissioning date", "in service", "installed", "installation date"),
    "reference_ambient_c": ("ambient", "ambient temperature"),
    "rated_current_a": ("in",),
}
# The unit that ends a key, and how a header may spell it.
_UNITS = {
    "a": ("a", "amp", "amps", "amperes"),
    "mm2": ("mm2", "sqmm"),
    "c": ("c", "degc", "oc"),
    **{unit: (unit,) for unit in ("ka", "a2s", "m", "mm", "v", "kv", "s")},
}
_TRUTH = dict.fromkeys(("true", "yes", "y", "1"), True) | dict.fromkeys(
    ("false", "no", "n", "0"), False
)
_AS_KEYS = {
    "pass --day-first or --month-first": "set day_first = true or false under [schedule]",
    "pass --decimal point or --decimal comma": 'set decimal = "point" or "comma" under [schedule]',
    "with --sheet": 'with sheet = "..." under [schedule]',
    "with --encoding": 'with encoding = "..." under [schedule]',
}


class Schedule(Section):
    file: FilePath
    sheet: str | None = None
    encoding: str | None = None
    decimal: Literal["point", "comma"] | None = None
    day_first: bool | None = None


def read_schedule(schedule: Schedule) -> list[tuple[str, dict[str, Any]]]:
    """Each row's place, and its keys as a [[circuit]] would hold them."""
    try:
        table = read_table(
            schedule.file,
            sheet=schedule.sheet,
            encoding=schedule.encoding,
            decimal=schedule.decimal,
        )
        return _rows(table, schedule.day_first)
    except InputError as error:
        message = str(error)
        for flag, key in _AS_KEYS.items():
            message = message.replace(flag, key)
        raise InputError(message) from None


def _rows(table: Table, day_first: bool | None) -> list[tuple[str, dict[str, Any]]]:
    kinds = dict(_keys(Circuit))
    headers = _headers(table, list(kinds))
    rows: list[dict[str, Any]] = [{} for _ in range(len(table))]
    problems = []
    for key, header in headers.items():
        try:
            values = _values(table, header, key, kinds[key], day_first)
        except InputError as error:
            problems.append(str(error))
            continue
        *parents, name = key.split(".")
        for row, value in zip(rows, values, strict=True):
            if value is not None:
                for parent in parents:
                    row = row.setdefault(parent, {})
                row[name] = value
    if problems:
        raise InputError("\n".join(problems))
    return [(table.place(index), row) for index, row in enumerate(rows) if row]


def _keys(model: type[BaseModel], prefix: str = "") -> Iterator[tuple[str, list[Any]]]:
    """Each key that fits a cell, with the types and validators of its annotation."""
    for name, field in model.model_fields.items():
        parts = [*_parts(field.annotation), *field.metadata]
        inner = [part for part in parts if isinstance(part, type) and issubclass(part, BaseModel)]
        if any(get_origin(part) is list for part in parts):
            continue
        if inner:
            yield from _keys(inner[0], f"{prefix}{field.alias or name}.")
        else:
            yield prefix + (field.alias or name), parts


def _parts(annotation: object) -> Iterator[Any]:
    yield annotation
    for argument in get_args(annotation):
        yield from _parts(argument)


def _names(key: str) -> list[str]:
    stem, _, unit = key.rpartition("_")
    return [key, *([stem] if stem and unit in _UNITS else []), *_OTHER_NAMES.get(key, ())]


def _headers(table: Table, keys: list[str]) -> dict[str, str]:
    """Other columns are the plant's own, unless one looks like a slip of the pen."""
    table.require(*_names("id"))
    headers = {}
    for key in keys:
        units = _UNITS.get(key.rpartition("_")[2], ())[:1]
        with_unit = [f"{name} {unit}" for name in _OTHER_NAMES.get(key, ()) for unit in units]
        if header := table.find(*_names(key), *with_unit):
            headers[key] = header
    unused = {key_of(name): key for key in keys if key not in headers for name in _names(key)[:2]}
    for header in table.headers:
        near = get_close_matches(key_of(split_unit(header)[0]), unused, n=1, cutoff=0.88)
        if near and header not in headers.values():
            raise InputError(
                f'{table.path}: unknown column "{header}"; did you mean "{unused[near[0]]}"? '
                "If not, give it a name that is less alike"
            )
    return headers


def _values(
    table: Table, header: str, key: str, parts: list[Any], day_first: bool | None
) -> list[Any]:
    """None for an empty cell. What does not fit stays text, for the validation to name."""
    # Taken as empty, the cell of a broken formula would fall back on a default unseen.
    if (broken := table.matches(header, "^#(N/A|[A-Z/0]+[!?])$")).any():
        raise InputError(f"{table.about(header, int(broken.argmax()))} is a formula's error")
    if get_args(Share)[1] in parts:
        unit = "%" if table.unit(header) == "%" else ""
        cells = [plain(text).strip() for text in table.texts(header)]
        return [None if c.lower() in NO_VALUE else c.removesuffix(unit) + unit for c in cells]
    if get_args(Duration)[1] not in parts and (float in parts or int in parts) and str not in parts:
        _check_unit(table, header, key)
        numbers = table.numbers_and_text(header)
        if table.unit(header) == "%" and not key.endswith("percent"):
            raise InputError(
                f'{table.path}: the column "{header}" is in %, but {key} is not; write 0.8 for 80 %'
            )
        return [
            table.cell(header, index) if text else None if np.isnan(value) else _whole(value)
            for index, (value, text) in enumerate(zip(numbers.values, numbers.text, strict=True))
        ]
    cells = [" ".join(text.split()) for text in table.texts(header)]
    texts = [None if cell.lower() in NO_VALUE and key != "id" else cell or None for cell in cells]
    if get_args(Duration)[1] in parts:
        unit = table.unit(header) or ""
        unit = {"year": "y", "day": "d", "hour": "h"}.get(unit.lower().removesuffix("s"), unit)
        return [text and re.sub(r"^([\d.]+)$", rf"\g<1>{unit}", plain(text)) for text in texts]
    if datetime in parts:
        stamps = table.stamps(header, day_first=day_first)
        return [
            text if us == NO_TIME else to_datetime(us).replace(tzinfo=UTC if zoned else None)
            for text, us, zoned in zip(texts, stamps.clock_us.tolist(), stamps.zoned, strict=True)
        ]
    choices: dict[str, Any] = {key_of(part): part for part in parts if isinstance(part, str)}
    choices |= _TRUTH if bool in parts else {}
    return [text and choices.get(key_of(text), text) for text in texts]


def _whole(value: float) -> float:
    return int(value) if value.is_integer() else float(value)


def _check_unit(table: Table, header: str, key: str) -> None:
    unit, spellings = table.unit(header), _UNITS.get(key.rpartition("_")[2])
    if unit and is_unit(unit) and spellings and key_of(unit) not in spellings:
        raise InputError(
            f'{table.path}: the column "{header}" is in {unit}, which is not the unit of {key}; '
            "convert it"
        )
