"""The losses of single-core cables (IEC 60287-1-1)."""

import math

from cablelife.physics.buried import Screen, SingleCore, Trench

_PROXIMITY_LIMIT = 2.8
# The standard's minor sections for a cross-bonded route of unknown lengths: 1, 1 and 1.2.
_CROSS_BONDING_RESIDUE = 0.004


def skin_effect(cable: SingleCore, dc_ohm_m: float) -> float:
    """ys."""
    x = math.sqrt(4e-7 * cable.omega * cable.conductor.skin_factor / dc_ohm_m)
    if x <= 2.8:
        return x**4 / (192 + 0.8 * x**4)
    return -0.136 - 0.0177 * x + 0.0563 * x**2 if x <= 3.8 else 0.354 * x - 0.733


def proximity_effect(cable: SingleCore, trench: Trench, dc_ohm_m: float) -> float:
    """yp."""
    if trench.formation == "alone":
        return 0.0
    x = math.sqrt(4e-7 * cable.omega * cable.conductor.proximity_factor / dc_ohm_m)
    if x > _PROXIMITY_LIMIT:
        raise ValueError(
            f"the proximity effect is beyond IEC 60287 (xp is {x:.2f}, over {_PROXIMITY_LIMIT}); "
            "check resistance_ohm_km and conductor_type"
        )
    strength = x**4 / (192 + 0.8 * x**4)
    closeness = (cable.conductor_screen.inner_m / (cable.diameter_m + trench.gap_m)) ** 2
    return strength * closeness * (0.312 * closeness + 1.18 / (strength + 0.27))


def dielectric_loss_w_m(cable: SingleCore) -> float:
    """Wd."""
    log_ratio = math.log(cable.insulation.outer_m / cable.insulation.inner_m)
    capacitance_f_m = cable.relative_permittivity / (18 * log_ratio) * 1e-9
    return cable.omega * capacitance_f_m * cable.voltage_v**2 / 3 * cable.tan_delta


def screen_loss_factors(
    cable: SingleCore, trench: Trench, ac_ohm_m: float, screen_c: float
) -> list[float]:
    """λ1 of each cable, in the order of `Trench.places`."""
    count = 1 if trench.formation == "alone" else 3
    if not cable.screens:
        return [0.0] * count
    screen_ohm_m = 1 / sum(1 / _warm_ohm_m(screen, screen_c) for screen in cable.screens)
    circulating, eddy_share = [0.0] * count, 1.0
    if trench.bonding == "both_ends":
        p, q = _reactances(cable, trench, screen_ohm_m, trench.transposed)
        circulating = _circulating(p, q)
        # The standard neglects eddy currents here, except around a conductor as good as Milliken's.
        counted = trench.eddy_losses or cable.conductor.milliken
        eddy_share = _eddy_reduction(1 / p, 1 / q) if counted else 0.0
    elif trench.bonding == "cross":
        balanced = _circulating(*_reactances(cable, trench, screen_ohm_m, transposed=True))
        circulating = [_CROSS_BONDING_RESIDUE * loss for loss in balanced]
    eddies_ohm_m = [0.0] * count
    if eddy_share and (tube := cable.tube):
        tube_ohm_m = _warm_ohm_m(tube, screen_c)
        eddies_ohm_m = [tube_ohm_m * eddy for eddy in _eddies(cable, tube, trench, screen_c)]
    return [
        (screen_ohm_m * loop + eddy_share * eddy_ohm_m) / ac_ohm_m
        for loop, eddy_ohm_m in zip(circulating, eddies_ohm_m, strict=True)
    ]


def _warm_ohm_m(screen: Screen, screen_c: float) -> float:
    return screen.resistance_ohm_m * screen.metal.warming(screen_c)


def _screen_ratio(cable: SingleCore, trench: Trench, *screens: Screen) -> float:
    """d / 2s: the mean radius over the spacing of the axes. Of two layers, d is their RMS."""
    squares_m2 = [(sum(cable.diameters_m(screen)) / 2) ** 2 for screen in screens]
    return math.sqrt(sum(squares_m2) / len(screens)) / (2 * (cable.diameter_m + trench.gap_m))


def _reactances(
    cable: SingleCore, trench: Trench, screen_ohm_m: float, transposed: bool
) -> tuple[float, float]:
    """P and Q over the screen's resistance. They are equal where the three cables are alike."""
    unit = 2e-7 * cable.omega / screen_ohm_m
    own = -unit * math.log(_screen_ratio(cable, trench, *cable.screens))
    mutual = unit * math.log(2)
    if trench.formation == "trefoil":
        return own, own
    if transposed:
        return own + mutual / 3, own + mutual / 3
    return own + mutual, own - mutual / 3


def _circulating(p: float, q: float) -> list[float]:
    """The square of each screen's current over the conductor's."""
    middle = q**2 / (1 + q**2)
    outer = 0.75 * p**2 / (1 + p**2) + 0.25 * middle
    mutual = 0.75 * (p - q)
    skew = 2 * p * q * mutual / (math.sqrt(3) * (1 + p**2) * (1 + q**2))
    return [outer - skew, middle, outer + skew]


def _eddy_reduction(m: float, n: float) -> float:
    """F: circulating currents weaken the field that drives the eddies."""
    return (4 * m**2 * n**2 + (m + n) ** 2) / (4 * (m**2 + 1) * (n**2 + 1))


def _eddies(cable: SingleCore, screen: Screen, trench: Trench, screen_c: float) -> list[float]:
    """λ1'' of each sheath, over Rs / R."""
    inner_m, outer_m = cable.diameters_m(screen)
    thickness_m = screen.section_m2 / (math.pi * (outer_m + inner_m) / 2)
    resistivity_ohm_m = screen.metal.resistivity_ohm_m * screen.metal.warming(screen_c)
    beta = math.sqrt(4e-7 * math.pi * cable.omega / resistivity_ohm_m)
    own = (beta * thickness_m) ** 4 / 12
    if trench.formation == "alone":
        return [own]
    m, z = 1e-7 * cable.omega / _warm_ohm_m(screen, screen_c), _screen_ratio(cable, trench, screen)
    if trench.formation == "trefoil":
        terms = [(3.0, (1.14 * m**2.45 + 0.33) * z ** (0.92 * m + 1.66))] * 3
    else:
        leading = 4.7 * m**0.7 * z ** (0.16 * m + 2) + 21 * m**3.3 * z ** (1.47 * m + 5.06)
        lagging = -0.74 * (m + 2) * m**0.5 / (2 + (m - 0.3) ** 2) * z ** (m + 1)
        terms = [
            (1.5, leading),
            (6.0, 0.86 * m**3.08 * z ** (1.4 * m + 0.7)),
            (1.5, lagging + 0.92 * m**3.7 * z ** (m + 2)),
        ]
    thick = 1 + (thickness_m / outer_m) ** 1.74 * (beta * outer_m - 1.6)
    base = thick * m**2 / (1 + m**2) * z**2
    return [weight * base * (1 + (delta if m > 0.1 else 0.0)) + own for weight, delta in terms]
