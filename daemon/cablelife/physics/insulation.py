"""Insulating materials: Parise's Table I (ageing) and Table III (temperature limits)."""

import math
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

from cablelife.physics.ageing import AgeingCurve

NOMINAL_LIFE_H = 175_200.0
OVERCURRENT_ALLOWANCE = 0.10
"""The share of the nominal life that all overcurrents together may take."""
EVENT_ALLOWANCE = 0.001
"""The share that one overcurrent may take."""

Limits = Literal["IEC", "ANSI"]


@dataclass(frozen=True)
class Insulation:
    rated_c: float
    """Tz, the temperature at which the ampacity is stated."""
    short_circuit_c: float
    """Tk."""
    nominal_life_h: float = NOMINAL_LIFE_H
    """Dn, the life at Tz."""
    curve: AgeingCurve | None = None
    log_life_constant: float | None = None
    """The constant of the curve's ln L, in hours, where the law gives absolute lives."""

    def own_life_h(self) -> float | None:
        """The life at Tz by the material's own line, which need not be Dn."""
        if self.curve is None or self.log_life_constant is None:
            return None
        return math.exp(min(self.log_life_constant + self.curve.log_life(self.rated_c), 700))


@dataclass(frozen=True)
class TableRow:
    a: float
    b_k: float
    rated_c: float
    life_y: float


TABLE_I = {
    "EPR-ts": TableRow(-11.627, 6127, 90, 20.4),
    "EPR-vb": TableRow(-11.913, 6247, 90, 22.6),
    "EPR-eb": TableRow(-11.918, 5514, 45, 30.1),
    "PVC-ts": TableRow(-13.194, 6324.2, 70, 20.0),
    "PVC-vb": TableRow(-12.505, 6225, 75, 27.6),
    "PVC-eb": TableRow(-11.242, 5704, 70, 27.9),
    "XLPE-vb": TableRow(-10.403, 5502, 80, 17.4),
    "XLPE-eb": TableRow(-11.109, 5782, 80, 21.3),
}
"""By end point: tensile strength (ts), voltage breakdown (vb) or elongation at break (eb)."""

_DEFAULT_ROW = {"PVC": "PVC-ts", "EPR": "EPR-ts", "XLPE": "XLPE-eb"}

# Tz and Tk. Table III gives PVC 75 to 90 °C under ANSI, and has no XLPE, which is rated as EPR.
_LIMITS = {
    "PVC": {"IEC": (70.0, 160.0), "ANSI": (75.0, 150.0)},
    "EPR": {"IEC": (90.0, 250.0), "ANSI": (90.0, 250.0)},
    "XLPE": {"IEC": (90.0, 250.0), "ANSI": (90.0, 250.0)},
    "silicone": {"IEC": (180.0, 350.0), "ANSI": (125.0, 250.0)},
}

BUILT_IN = (*_LIMITS, *TABLE_I)


class NecType(NamedTuple):
    family: str
    rated_c: float


NEC_TYPES = {
    "TW": NecType("PVC", 60.0),
    "THWN": NecType("PVC", 75.0),
    "THHN": NecType("PVC", 90.0),
    "THWN-2": NecType("PVC", 90.0),
    "XHHW-2": NecType("XLPE", 90.0),
}


def built_in(name: str, section_mm2: float = 0.0, limits: Limits = "IEC") -> Insulation:
    """A family with its standard limits, or a row of Table I with that row's Tz and Dn."""
    family = name.partition("-")[0]
    rated_c, short_circuit_c = _LIMITS[family][limits]
    if family == "PVC" and limits == "IEC" and section_mm2 > 300:
        short_circuit_c = 140.0  # IEC 60364-4-43
    row = TABLE_I.get(_DEFAULT_ROW.get(name, name))
    if row is None:
        return Insulation(rated_c, short_circuit_c)
    insulation = Insulation(
        rated_c,
        short_circuit_c,
        curve=AgeingCurve.arrhenius(row.b_k),
        log_life_constant=row.a * math.log(10),
    )
    if name in TABLE_I:
        return replace(insulation, rated_c=float(row.rated_c), nominal_life_h=row.life_y * 8760)
    return insulation
