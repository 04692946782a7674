"""A cable schedule: a table with a row for each circuit and a column for each key."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

import numpy as np
from pydantic import BaseModel

from cablelife.config.circuit import Circuit
from cablelife.config.schedule_basic import basic_columns
from cablelife.config.schedule_columns import TOTAL, UNITS, Column, Columns, choose_columns
from cablelife.config.schedule_installation import as_rated, notes_on_ambient
from cablelife.config.schedule_ratings import WARNING, settle_ratings, warning
from cablelife.config.schedule_sizes import is_american, may_be_american, sizes_in
from cablelife.config.section import Duration, FilePath, Section, Share
from cablelife.config.size import Size
from cablelife.errors import InputError
from cablelife.physics.units import to_celsius
from cablelife.tables import Table, read_table
from cablelife.tables.names import is_unit, key_of, listed, plain
from cablelife.tables.numbers import NO_VALUE
from cablelife.tables.stamps import NO_TIME
from cablelife.tables.temperatures import SCALES
from cablelife.times import to_datetime

Row = tuple[str, dict[str, Any]]

_FORMULA_ERROR = "^#(N/A|[A-Z/0]+[!?])$"
_RUNS = re.compile(r"(?i)^(?:[x×] ?)?(\d+) ?(?:[x×]|r|runs?|sets?|nos?\.?|//)?$")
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
    columns: dict[str, str] = {}
    """For a header, the key that its column gives, or "" to ignore it."""


@dataclass(frozen=True)
class ScheduleAccount:
    """How a schedule was read."""

    file: Path
    columns: list[Column]
    notes: list[dict[str, Any]]
    """What deserves a second look, in the form of `review.notes_on`."""

    @property
    def warnings(self) -> list[dict[str, Any]]:
        """The notes which say that the schedule may have been misread."""
        return [note for note in self.notes if note["name"] == WARNING]

    def with_basic_rows(
        self, ids: list[str], basic: "ScheduleAccount", problems: list[str]
    ) -> "ScheduleAccount":
        """With the warning that those circuits, because of the problems, have the basic reading."""
        ignored = [column.header for column in basic.columns if column.key is None]
        more = f", and {len(problems) - 1} more" * (len(problems) > 1)
        message = (
            f"only the basic columns are read{f', not {listed(ignored)}' * bool(ignored)}"
            f", so Iz or the size may be wrong. Mend this{more}: {problems[0]}"
        )
        note = {"name": WARNING, "circuits": ids, "message": message}
        return replace(self, notes=[note, *self.notes])

    def as_rated(self, layers: list[dict[str, Any]]) -> list[dict[str, Any]]:
        """The defaults, a row and its [[circuit]], with the row's plain headers settled."""
        return as_rated(layers, self.columns)

    def with_notes_on(self, circuits: list[list[dict[str, Any]]]) -> "ScheduleAccount":
        """With the notes that need each row's layers, as `as_rated` takes them."""
        return replace(self, notes=[*self.notes, *notes_on_ambient(circuits, self.columns)])


def read_with_account(
    schedule: Schedule, basic: bool = False, all_rated: bool = False
) -> tuple[list[Row], ScheduleAccount]:
    """Each row's place and its keys, as a [[circuit]] would hold them; and how they were read.

    `basic` asks for the reading of `schedule_basic`, in which a size is a plain number.

    `all_rated` says that the defaults give an ampacity.
    """
    try:
        table = read_table(
            schedule.file,
            sheet=schedule.sheet,
            encoding=schedule.encoding,
            decimal=schedule.decimal,
        )
        kinds = {key: parts for key, parts in _keys(Circuit) if key != "size"}
        if basic:
            columns = basic_columns(table, list(kinds))
        else:
            columns = choose_columns(table, list(kinds), schedule.columns, all_rated)
        rows = _rows(table, columns, kinds | {TOTAL: [float]}, schedule.day_first, basic)
        notes = settle_ratings(table, columns, rows) + _about_sizes(table, columns, rows)
    except InputError as error:
        message = str(error)
        for flag, key in _AS_KEYS.items():
            message = message.replace(flag, key)
        raise InputError(message) from None
    placed = [(table.place(index), row) for index, row in enumerate(rows) if row]
    return placed, ScheduleAccount(schedule.file, columns.every, notes)


def _about_sizes(
    table: Table, columns: Columns, rows: list[dict[str, Any]]
) -> list[dict[str, Any]]:
    header = columns.headers.get("section_mm2")
    if not header or not (doubtful := may_be_american(table, header)):
        return []
    message = (
        f'"{header}" has no unit, so a size such as {table.cell(header, doubtful[0])} is taken '
        "in mm², though it is more usual in AWG or kcmil. Write the unit in the header, as "
        f'"{header} (mm²)" or "{header} (AWG/kcmil)".'
    )
    return [warning([rows[index] for index in doubtful], message)]


def _rows(
    table: Table, columns: Columns, kinds: dict[str, list[Any]], day_first: bool | None, basic: bool
) -> list[dict[str, Any]]:
    rows: list[dict[str, Any]] = [{} for _ in range(len(table))]
    problems = []
    for key, header in columns.headers.items():
        try:
            # Taken as empty, the cell of a broken formula would fall back on a default unseen.
            if (broken := table.matches(header, _FORMULA_ERROR)).any():
                raise InputError(
                    f"{table.about(header, int(broken.argmax()))} is a formula's error"
                )
            if key == "section_mm2" and (not basic or is_american(table, header)):
                for row, size in zip(
                    rows, sizes_in(table, header, columns.other_sizes), strict=True
                ):
                    row |= {} if size is None else _size_key(size)
                continue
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
    return rows


def _size_key(size: Size) -> dict[str, Any]:
    if size == Size(size.text, size.section_mm2):
        return {"section_mm2": _whole(size.section_mm2)}
    return {"size": size}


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


def _values(
    table: Table, header: str, key: str, parts: list[Any], day_first: bool | None
) -> list[Any]:
    """None for an empty cell. What does not fit stays text, for the validation to name."""
    if key.endswith("ambient_c") and SCALES.get(key_of(table.unit(header) or "")) == "F":
        return [None if np.isnan(c) else float(c) for c in to_celsius(table.numbers(header), "F")]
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
        values: list[Any] = [None if np.isnan(value) else _whole(value) for value in numbers.values]
        for index in np.flatnonzero(numbers.text).tolist():
            runs = _RUNS.match(table.cell(header, index)) if key == "parallel" else None
            values[index] = int(runs[1]) if runs else table.cell(header, index)
        return values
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
    choices: dict[str, Any] = {key_of(str(p)): p for p in parts if isinstance(p, str | int)}
    choices |= _TRUTH if bool in parts else {}
    return [text and choices.get(key_of(text), text) for text in texts]


def _whole(value: float) -> float:
    return int(value) if value.is_integer() else float(value)


def _check_unit(table: Table, header: str, key: str) -> None:
    unit, spellings = table.unit(header), UNITS.get(key.rpartition("_")[2])
    if unit and is_unit(unit) and spellings and key_of(unit) not in spellings:
        raise InputError(
            f'{table.path}: the column "{header}" is in {unit}, which is not the unit of {key}; '
            "convert it"
        )
