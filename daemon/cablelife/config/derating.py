"""How a circuit's Iz comes about, step by step, and what in that deserves a second look."""

from collections.abc import Iterator
from typing import Any

from cablelife.config.cable import tabulated_if_any
from cablelife.config.circuit import Circuit
from cablelife.config.tabulated import tabulated
from cablelife.physics.ambient import ambient_factor
from cablelife.physics.ampacity_tables import AIR_C, IEC_DEPTH_M, highest_ampacity_a
from cablelife.physics.cable import Cable

_FAR = 0.1
_TABLES_HOLD_TO_M = 0.8


def derating_of(circuit: Circuit, cable: Cable) -> dict[str, Any]:
    """The part of `check`'s record that leads from the table to the derated Iz."""
    table = tabulated_if_any(circuit, cable.rated_c)
    lowest_c, highest_c = cable.ambient_span_c
    return {
        "installation": table
        and {
            "source": table.source,
            "table_a": table.table_a,
            "factors": [factor._asdict() for factor in table.factors],
            "ampacity_a": table.ampacity_a,
            "used": circuit.ampacity_a is None,
        },
        "ambient_min_c": lowest_c,
        "ambient_max_c": highest_c,
        "ambient_factor": cable.derated_ampacity_a / cable.ampacity_a,
        "derated_ampacity_a": cable.derated_ampacity_a,
    }


def notes_on_derating(circuit: Circuit, cable: Cable) -> Iterator[tuple[str, str]]:
    installation = circuit.installation
    buried = circuit.laying is not None or (installation is not None and installation.buried)
    if circuit.ground_surface_c and not buried:
        yield (
            "ground",
            "ground_surface_c is not used, as neither method D1 or D2 nor a [circuit.laying] "
            "says that the cable is buried.",
        )
    if installation is None:
        return
    if circuit.ampacity_a is not None:
        if message := _against_the_table(circuit, cable, circuit.ampacity_a):
            yield "installation", message
        return
    if circuit.parallel > (installation.circuits or 0) and circuit.parallel > 1:
        yield (
            "parallel",
            "each parallel cable counts as a circuit, but circuits is less than parallel. "
            "That is right only if the cables lie apart."
            if installation.circuits
            else "the parallel cables are taken to lie together, as one group. If they lie "
            "apart, set circuits = 1.",
        )
    if buried and (installation.depth_m or 0) > _TABLES_HOLD_TO_M:
        yield (
            "depth",
            f"the tables are for a depth of {IEC_DEPTH_M:g} m and have no factor for a deeper "
            "cable, which carries a few per cent less.",
        )


def beyond_any_table(circuit: Circuit, cable: Cable) -> str | None:
    """For a stated ampacity that no method in air reaches. Wet soil may, so that is left out."""
    highest_a = highest_ampacity_a(cable.rated_c, circuit.conductor, circuit.section_mm2)
    buried = circuit.laying or (circuit.installation and circuit.installation.buried)
    if circuit.ampacity_a is None or highest_a is None or buried:
        return None
    highest_a *= ambient_factor(cable.rated_c, AIR_C, cable.reference_ambient_c)
    if circuit.ampacity_a <= 1.02 * highest_a:
        return None
    return (
        f"ampacity_a ({circuit.ampacity_a:g}) is beyond any table of IEC 60364-5-52 for "
        f"{circuit.section_mm2:g} mm² of {circuit.conductor} in air, which gives at most "
        f"{highest_a:.0f} A. It is the ampacity of one cable, as installed."
    )


def _against_the_table(circuit: Circuit, cable: Cable, stated_a: float) -> str | None:
    try:
        table = tabulated(circuit, cable.rated_c)
    except ValueError as error:
        return f"ampacity_a is used, and is not compared with the tables: {error}."
    if table is None or circuit.installation is None:
        return None
    table_c, own_c = circuit.installation.reference_ambient_c, cable.reference_ambient_c
    table_a = table.ampacity_a * ambient_factor(cable.rated_c, table_c, own_c)
    if abs(stated_a / table_a - 1) <= _FAR:
        return None
    return (
        f"ampacity_a ({stated_a:g}) is used, but is {abs(stated_a / table_a - 1):.0%} "
        f"{'above' if stated_a > table_a else 'below'} the {table_a:.0f} A that the tables give "
        f"for this installation at {own_c:g} °C. Leave it out to use theirs."
    )
