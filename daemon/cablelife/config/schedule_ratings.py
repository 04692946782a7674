"""A schedule's ampacities, held against its runs, its tabulated ratings and its factors."""

import math
from typing import Any

from cablelife.config.schedule_columns import GROUPED, TOTAL, Columns, how_to_name, numbers_in
from cablelife.errors import InputError
from cablelife.tables import Table
from cablelife.tables.names import listed

Row = dict[str, Any]

WARNING = "schedule"
"""The name of a note that says that a schedule may have been misread."""
_MEANINGS = {
    "parallel": "the number of cables in each phase",
    "ampacity_a": "the ampacity as installed",
}


def warning(rows: list[Row], message: str) -> dict[str, Any]:
    ids = [str(row["id"]) for row in rows if "id" in row]
    return {"name": WARNING, "circuits": ids, "message": message}


def settle_ratings(table: Table, columns: Columns, rows: list[Row]) -> list[dict[str, Any]]:
    """Leaves each row with the ampacity of one cable, and gives the notes for `check`."""
    factors = [numbers_in(table, header) for header in columns.factors]
    by_row = [[column[index] or 1.0 for column in factors] for index in range(len(rows))]
    _refuse_factors_as_ambient(table, columns, rows)
    _refuse_thousands_as_decimals(table, columns, rows)
    notes = [_about_doubt(table, header, key, rows) for header, key in columns.doubts.items()]
    if columns.tabulated:
        notes += _settle_derated(table, columns, columns.tabulated, rows, by_row)
    for index, row in enumerate(rows):
        if (total_a := row.pop(TOTAL, None)) is not None:
            if isinstance(total_a, str):
                raise InputError(f"{table.about(columns.headers[TOTAL], index)} is not a number")
            row["ampacity_a"] = total_a / _runs(row)

    ids = [row["id"] for row, own in zip(rows, by_row, strict=True) if "id" in row and {*own} - {1}]
    if not ids or columns.derated:
        return notes
    message = (
        f"the schedule's factors ({listed(columns.factors)}) are not applied, as ampacity_a is "
        'taken to include them. If it does not, add a column "Derated current (A)".'
    )
    return [*notes, {"name": "derating", "circuits": ids, "message": message}]


def _about_doubt(table: Table, header: str, key: str, rows: list[Row]) -> dict[str, Any]:
    cells = zip(rows, numbers_in(table, header), strict=True)
    return warning(
        [row for row, number in cells if number and number > 1],
        f'"{header}" is ignored, but may be {_MEANINGS[key]}, and then Iz is wrong. '
        f"If it is, {how_to_name(header, key)}. If it is not, {how_to_name(header, '')}.",
    )


def _runs(row: Row) -> int:
    runs = row.get("parallel") or ("size" in row and row["size"].runs)
    return runs if isinstance(runs, int) and runs > 0 else 1


def _refuse_factors_as_ambient(table: Table, columns: Columns, rows: list[Row]) -> None:
    header = columns.headers.get("reference_ambient_c")
    for index, row in enumerate(rows if header != "reference_ambient_c" else ()):
        value = row.get("reference_ambient_c")
        if header and isinstance(value, float) and 0 < value < 1.5:
            raise InputError(
                f"{table.about(header, index)} looks like a derating factor, not a temperature; "
                f"mend it, or {how_to_name(header, '')}"
            )


def _refuse_thousands_as_decimals(table: Table, columns: Columns, rows: list[Row]) -> None:
    """A workbook's text "1.200" cannot be told from a number, but no cable fits that reading."""
    for key in {"ampacity_a", TOTAL, "section_mm2"} & columns.headers.keys():
        header = columns.headers[key]
        for index in table.matches(header, GROUPED).nonzero()[0].tolist():
            row = rows[index]
            value, ampacity_a = row.get(key), row.get("ampacity_a", row.get(TOTAL))
            if not isinstance(value, int | float) or not isinstance(ampacity_a, int | float):
                continue
            if value < 3 and (key != "section_mm2" or ampacity_a > 200):
                raise InputError(
                    f"{table.about(header, index)} was read as {value:g}, which cannot be right; "
                    "write it without a thousands separator"
                )


def _settle_derated(
    table: Table, columns: Columns, tabulated: str, rows: list[Row], factors: list[list[float]]
) -> list[dict[str, Any]]:
    """A row whose derated current is missing or in doubt takes its tabulated one."""
    key = TOTAL if TOTAL in columns.headers else "ampacity_a"
    header, empty, of_all_runs = columns.headers[key], [], []
    for row, own, tabulated_a in zip(rows, factors, numbers_in(table, tabulated), strict=True):
        if not tabulated_a:
            continue
        if (derated_a := row.get(key)) is None:
            empty.append(row)
        elif key != TOTAL and _is_of_all_runs(derated_a, tabulated_a, _runs(row), own):
            of_all_runs.append(row)
        else:
            continue
        row["ampacity_a"] = tabulated_a
    taken = f'so "{tabulated}" is taken, which may be too high.'
    messages = (
        f'"{header}" is empty, {taken} Fill in the ampacity as installed.',
        f'"{header}" seems to be that of all runs together, {taken} If it is, '
        f"{how_to_name(header, TOTAL)}. If it is of one cable, name it ampacity_a there.",
    )
    return [warning(*pair) for pair in zip((empty, of_all_runs), messages, strict=True) if pair[0]]


def _is_of_all_runs(derated_a: object, tabulated_a: float, runs: int, factors: list[float]) -> bool:
    if runs == 1 or not isinstance(derated_a, int | float):
        return False
    share = derated_a / tabulated_a
    # One of the factors may be the product of the others.
    products = [math.prod(factors), *factors]
    of_one = any(math.isclose(share, product, rel_tol=0.02) for product in products)
    of_all = any(math.isclose(share, runs * product, rel_tol=0.02) for product in products)
    return not of_one and (of_all or share > 1)
