"""Ampacities and their factors, as IEC 60364-5-52 and the NEC tabulate them.

Nothing is interpolated. Between two rows of factors the less favourable one counts, and what lies
outside a table raises ValueError.
"""

from functools import cache
from importlib.resources import files
from typing import NamedTuple

AIR_C, GROUND_C = 30.0, 20.0
"""The ambients for which the tables are stated."""
IEC_DEPTH_M = 0.7
ONE_DIAMETER = "one-diameter"
_WHOLE_LAYER = 9
"""In a single layer, further circuits than so many take nothing more off (Table B.52.17)."""


class Factor(NamedTuple):
    name: str
    value: float
    basis: str
    """The table and the row that it comes from."""


@cache
def _tables() -> dict[str, dict[str, dict[str, float]]]:
    """Each table's cells, by column and then by row."""
    text = files("cablelife.physics").joinpath("ampacity_tables.txt").read_text("utf-8")
    tables = {}
    for block in text.split("\n\n")[1:]:
        name, *lines = block.splitlines()
        heads, *rows = (line.split() for line in lines)
        tables[name.strip("[]")] = {
            head: {row[0].replace("_", " "): float(row[at]) for row in rows if row[at] != "-"}
            for at, head in enumerate(heads[1:], 1)
        }
    return tables


def iec_ampacity_a(
    rated_c: float, metal: str, method: str, loaded: int, section_mm2: float
) -> float:
    """From Tables B.52.2 to 5 and B.52.10 to 13: PVC at 70 °C, and XLPE or EPR at 90 °C."""
    column = _tables().get(f"IEC {rated_c:g} {metal} {loaded}", {}).get(method)
    if column is None:
        raise ValueError(
            f"IEC 60364-5-52 has no table for method {method} with {loaded} loaded conductors"
        )
    if (ampacity_a := column.get(f"{section_mm2:g}")) is None:
        raise ValueError(
            f"there is no confirmed value of IEC 60364-5-52 for {section_mm2:g} mm² of {metal} "
            f"by method {method}, only for {', '.join(column)} mm²"
        )
    return ampacity_a


def iec_table(rated_c: float, metal: str, method: str, loaded: int) -> str:
    """The number of the table in which `iec_ampacity_a` is found."""
    if method[0] in "EFG":
        return f"B.52.{10 + 2 * (rated_c == 90) + (metal == 'aluminium')}"
    return f"B.52.{2 + 2 * (loaded == 3) + (rated_c == 90)}"


def highest_ampacity_a(rated_c: float, metal: str, section_mm2: float) -> float | None:
    """The most that IEC gives a section, or the next larger one, by any method in air."""
    if rated_c not in (70, 90):
        return None
    # Spaced single cores carry the most, but are not tabulated below 25 mm².
    free_air = "G-horizontal" if section_mm2 > 16 else "E"
    column = _tables()[f"IEC {rated_c:g} {metal} {3 if section_mm2 > 16 else 2}"][free_air]
    return next((amps for row, amps in column.items() if float(row) >= section_mm2), None)


def grouping_in_air(arrangement: str, circuits: int) -> Factor:
    counted = circuits if arrangement == "bunched" else min(circuits, _WHOLE_LAYER)
    return _grouping("B.52.17", _tables()["B.52.17"][arrangement], arrangement, circuits, counted)


def grouping_in_ground(arrangement: str, circuits: int, clearance_m: float | str) -> Factor:
    columns = _tables()[arrangement]
    if isinstance(clearance_m, str):
        head = clearance_m if clearance_m in columns else "0"
    else:
        head = [h for h in columns if h != ONE_DIAMETER and float(h) <= clearance_m][-1]
    apart = {"0": "touching", ONE_DIAMETER: "one diameter apart"}.get(head, f"{head} m apart")
    table = "B.52.18" if arrangement == "direct" else "B.52.19"
    return _grouping(table, columns[head], f"{arrangement}, {apart}", circuits, circuits)


def _grouping(table: str, column: dict[str, float], how: str, circuits: int, at: int) -> Factor:
    row = next((row for row in column if int(row) >= at), None)
    if row is None:
        raise ValueError(f"circuits = {circuits}: Table {table} ({how}) ends at {[*column][-1]}")
    as_row = f", as for {row}" * (int(row) != circuits)
    count = f"{circuits} circuit{'s' * (circuits > 1)}"
    return Factor("grouping", column[row], f"Table {table}: {count}, {how}{as_row}")


def soil(method: str, resistivity_k_m_w: float) -> Factor:
    column = _tables()["B.52.16"][method]
    first, *_, last = column
    if not float(first) <= resistivity_k_m_w <= float(last):
        raise ValueError(
            f"soil_resistivity_k_m_w = {resistivity_k_m_w:g}: "
            f"Table B.52.16 goes from {first} to {last}"
        )
    row = next(row for row in column if float(row) >= resistivity_k_m_w)
    as_row = f", as for {row}" * (float(row) != resistivity_k_m_w)
    return Factor("soil", column[row], f"Table B.52.16: {resistivity_k_m_w:g} K m/W{as_row}")


def harmonics(third_percent: float) -> Factor:
    """Table E.52.1, as a factor on the phase current.

    Above 33 % the table rates the neutral, which carries three times each phase's third harmonic.
    """
    basis = f"Table E.52.1: {third_percent:g} % of third harmonic"
    if third_percent <= 33:
        return Factor("harmonics", 1.0 if third_percent <= 15 else 0.86, basis)
    factor, neutral = 0.86 if third_percent <= 45 else 1.0, 3 * third_percent / 100
    basis += f", {factor:g} on a neutral that carries {neutral:.3g} times the phase current"
    return Factor("harmonics", factor / max(neutral, 1), basis)


def nec_ampacity_a(rated_c: float, metal: str, size: str) -> float:
    """From Table 310.16. `size` is a designation such as "4/0 AWG" or "350 kcmil"."""
    column = _tables()[f"NEC {metal}"][f"{rated_c:g}"]
    if size not in column:
        raise ValueError(f"NEC Table 310.16 has no {size} of {metal}, only {', '.join(column)}")
    return column[size]


def nec_sizes() -> list[str]:
    return list(_tables()["NEC copper"]["60"])


def nec_bundling(conductors: int) -> Factor:
    column = _tables()["NEC bundling"]["factor"]
    factor = [value for row, value in column.items() if int(row) <= conductors][-1]
    return Factor(
        "bundling", factor, f"Table 310.15(C)(1): {conductors} current-carrying conductors"
    )
