"""A fitted material as a block of the configuration."""

import math
import re
import tomllib

from pydantic import ValidationError

from cablelife.config.material import Material
from cablelife.config.problems import describe
from cablelife.errors import InputError
from cablelife.physics.endurance import KELVIN, LONGEST_H
from cablelife.studies.endurance.study import Endurance

USUAL_RATED_C = 90.0
USUAL_SHORT_CIRCUIT_C = 250.0
"""Those of EPR and XLPE. An ageing test gives neither."""


def material_block(
    study: Endurance,
    name: str = "fitted",
    rated_c: float = USUAL_RATED_C,
    short_circuit_c: float = USUAL_SHORT_CIRCUIT_C,
) -> str:
    """TOML with the line in base ten, and the fitted life at `rated_c` as the nominal life."""
    if not name or not name.isprintable():
        raise InputError("the material's name must not be empty or hold a control character")
    if not 0 < rated_c < short_circuit_c <= 600:
        raise InputError(
            f"the rated temperature ({rated_c:g} °C) must be above 0 and below "
            f"the short-circuit temperature ({short_circuit_c:g} °C), which is at most 600"
        )
    if not re.fullmatch(r"[A-Za-z0-9_-]+", name):
        name = '"' + re.sub(r'(["\\])', r"\\\1", name) + '"'
    life_h = study.fit.life_h(rated_c) or LONGEST_H
    if not 1 <= life_h <= 1000 * 8760:
        raise InputError(
            f"the life at a rated temperature of {rated_c:g} °C is not between an hour and "
            "1000 years; give the cable's own with --rated-temperature"
        )
    block = "\n".join(
        [
            f"[material.{name}]",
            f"a = {study.a / math.log(10):.10g}  # a and b are for base ten here",
            f"b = {study.b / math.log(10):.10g}",
            f"kelvin_offset = {KELVIN}",
            f"rated_temperature_c = {rated_c:g}  # must be that at which ampacity_a is stated",
            f'nominal_life = "{life_h:.2f}h"  # holds at {rated_c:g} °C only',
            f"short_circuit_temperature_c = {short_circuit_c:g}  # not from the test",
        ]
    )
    try:
        Material.model_validate(*tomllib.loads(block)["material"].values())
    except ValidationError as error:
        problems = "; ".join(describe(Material, error))
        raise InputError(f"a configuration would refuse this material: {problems}") from None
    return block
