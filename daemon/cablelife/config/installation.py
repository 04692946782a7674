"""[circuit.installation]: how a cable is installed, in the terms of the ampacity tables."""

import re
from typing import Annotated, Literal

from pydantic import Field, PlainValidator, field_validator

from cablelife.config.section import Section
from cablelife.config.spelling import suggest
from cablelife.physics.ampacity_tables import AIR_C, GROUND_C, ONE_DIAMETER
from cablelife.physics.insulation import NEC_TYPES

METHODS = {
    "A1": "single cores in conduit in an insulated wall",
    "A2": "multicore in conduit in an insulated wall",
    "B1": "single cores in conduit on a wall",
    "B2": "multicore in conduit on a wall",
    "C": "clipped to a wall",
    "D1": "in a buried duct",
    "D2": "buried direct",
    "E": "multicore in free air",
    "F": "single cores touching",
    "F-trefoil": "single cores in trefoil",
    "F-flat": "single cores touching flat",
    "G-horizontal": "single cores spaced horizontally",
    "G-vertical": "single cores spaced vertically",
}
"""The reference methods of IEC 60364-5-52, each with the description that also chooses it."""
_OTHER_DESCRIPTIONS = {
    "single cores in trunking": "B1",
    "multicore in trunking": "B2",
    "clipped direct": "C",
    "on an unperforated tray": "C",
    "direct buried": "D2",
    "multicore on a perforated tray": "E",
    "multicore on a ladder": "E",
}
_HALF_NAMED = {
    "a": ("A1", "A2"),
    "b": ("B1", "B2"),
    "d": ("D1", "D2"),
    "buried": ("D1", "D2"),
    "g": ("G-horizontal", "G-vertical"),
}

Arrangement = Literal[
    "bunched",
    "layer-wall",
    "layer-ceiling",
    "layer-perforated-tray",
    "layer-ladder",
    "direct",
    "ducts-multicore",
    "ducts-single-core",
]


def _letters(text: str) -> str:
    """Without case, articles, spaces and marks, and without a leading "method"."""
    text = re.sub(r"^(ref\w*\.? )?method |(?<= )(an?|the) ", "", text.lower().strip())
    return re.sub(r"[\W_]", "", text)


def _clearance(value: object) -> float | str:
    if isinstance(value, str) and _letters(value) in ("touching", _letters(ONE_DIAMETER)):
        return 0.0 if _letters(value) == "touching" else ONE_DIAMETER
    if isinstance(value, bool) or not isinstance(value, int | float) or not 0 <= value <= 10:
        raise ValueError(f'must be 0 to 10 metres, "touching" or "{ONE_DIAMETER}", not {value}')
    return float(value)


class Installation(Section):
    standard: Literal["IEC", "NEC"] = "IEC"
    method: str | None = None
    loaded_conductors: int = Field(3, ge=1, le=500)
    """Of one circuit."""
    circuits: int | None = Field(None, ge=1, le=500)
    """In the group, with this one; each parallel cable is one. By default it is `parallel`."""
    arrangement: Arrangement | None = None
    clearance_m: Annotated[float | Literal["one-diameter"], PlainValidator(_clearance)] = 0.0
    soil_resistivity_k_m_w: float | None = Field(None, gt=0)
    depth_m: float | None = Field(None, ge=0.1, le=30)
    third_harmonic_percent: float | None = Field(None, ge=0, le=100)
    insulation_type: str | None = None
    rating_c: Literal[60, 75, 90] | None = None

    @property
    def buried(self) -> bool:
        return self.standard == "IEC" and self.method in ("D1", "D2")

    @property
    def reference_ambient_c(self) -> float:
        return GROUND_C if self.buried else AIR_C

    @property
    def nec_rating_c(self) -> float | None:
        """The column of Table 310.16 that the keys name."""
        if self.standard != "NEC":
            return None
        if self.rating_c is None and self.insulation_type:
            return NEC_TYPES[self.insulation_type].rated_c
        return self.rating_c and float(self.rating_c)

    @field_validator("standard", mode="before")
    @classmethod
    def _any_spelling(cls, name: object) -> object:
        known = {"iec": "IEC", "iec60364": "IEC", "iec60364552": "IEC", "nec": "NEC"}
        return known.get(_letters(name), name) if isinstance(name, str) else name

    @field_validator("method")
    @classmethod
    def _by_code_or_description(cls, text: str) -> str:
        names = {code: code for code in METHODS} | {v: k for k, v in METHODS.items()}
        names |= _OTHER_DESCRIPTIONS
        if code := {_letters(name): code for name, code in names.items()}.get(_letters(text)):
            return code
        codes = _HALF_NAMED.get(_letters(text), METHODS)
        choices = ", ".join(f'{code} ("{METHODS[code]}")' for code in codes)
        raise ValueError(
            f'"{text}" does not name exactly one method of IEC 60364-5-52; choose from {choices}'
        )

    @field_validator("insulation_type")
    @classmethod
    def _of_the_nec(cls, text: str) -> str:
        if (name := text.upper().strip()) not in NEC_TYPES:
            raise ValueError(
                f'"{text}" is not among {", ".join(NEC_TYPES)}{suggest(name, NEC_TYPES)} '
                "(for another type, give its rating_c)"
            )
        return name
