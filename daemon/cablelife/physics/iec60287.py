"""The continuous rating of buried single-core cables (IEC 60287-1-1 and 60287-2-1)."""

import math
from dataclasses import dataclass

from cablelife.physics.buried import SingleCore, Trench, distances_m
from cablelife.physics.cable_losses import (
    dielectric_loss_w_m,
    proximity_effect,
    screen_loss_factors,
    skin_effect,
)


@dataclass(frozen=True)
class ContinuousRating:
    """The hottest cable of the group, with its conductor at Tz."""

    cable: SingleCore
    trench: Trench
    hottest: int
    """Its place in `Trench.places`."""
    ampacity_a: float
    skin_effect: float
    proximity_effect: float
    ac_resistance_ohm_m: float
    screen_loss_factors: tuple[float, ...]
    """λ1 of every cable."""
    dielectric_loss_w_m: float
    t1_k_m_w: float
    t3_k_m_w: float
    t4_k_m_w: float
    """With the neighbours, each weighted by its own Joule losses."""
    idle_rise_k: float
    """From dielectric loss."""
    rated_c: float

    @property
    def screen_loss_factor(self) -> float:
        return self.screen_loss_factors[self.hottest]

    @property
    def conductor_loss_w_m(self) -> float:
        return self.ac_resistance_ohm_m * self.ampacity_a**2

    @property
    def screen_loss_w_m(self) -> float:
        return self.screen_loss_factor * self.conductor_loss_w_m

    @property
    def screen_c(self) -> float:
        crossing_w_m = self.conductor_loss_w_m + self.dielectric_loss_w_m / 2
        return self.rated_c - crossing_w_m * self.t1_k_m_w

    @property
    def surface_c(self) -> float:
        total_w_m = self.conductor_loss_w_m + self.screen_loss_w_m + self.dielectric_loss_w_m
        return self.screen_c - total_w_m * self.t3_k_m_w


def continuous_rating(cable: SingleCore, trench: Trench, rated_c: float) -> ContinuousRating:
    """Screen losses depend on the screen's temperature, so the rating is found by iteration."""
    dc_ohm_m = cable.conductor.resistance_ohm_m * cable.conductor.metal.warming(rated_c)
    skin, proximity = skin_effect(cable, dc_ohm_m), proximity_effect(cable, trench, dc_ohm_m)
    ac_ohm_m = dc_ohm_m * (1 + skin + proximity)
    dielectric_w_m = dielectric_loss_w_m(cable)
    t1, t3 = _internal_resistances(cable, trench)
    soil = _soil_resistances(cable, trench)

    def rate(place: int, factors: list[float]) -> ContinuousRating:
        idle_k = dielectric_w_m * (t1 / 2 + t3 + sum(soil[place]))
        room_k = rated_c - trench.soil_c - idle_k
        if room_k < 1:
            raise ValueError(
                f"soil at {trench.soil_c:g} °C and {idle_k:.3g} K from dielectric loss leave no "
                f"room for a current below {rated_c:g} °C; check voltage_kv and tan_delta"
            )
        joule = 1 + factors[place]
        t4 = sum((1 + f) * part for f, part in zip(factors, soil[place], strict=True)) / joule
        return ContinuousRating(
            cable,
            trench,
            hottest=place,
            ampacity_a=math.sqrt(room_k / (ac_ohm_m * (t1 + joule * (t3 + t4)))),
            skin_effect=skin,
            proximity_effect=proximity,
            ac_resistance_ohm_m=ac_ohm_m,
            screen_loss_factors=tuple(factors),
            dielectric_loss_w_m=dielectric_w_m,
            t1_k_m_w=t1,
            t3_k_m_w=t3,
            t4_k_m_w=t4,
            idle_rise_k=idle_k,
            rated_c=rated_c,
        )

    screen_c = rated_c
    for _ in range(50):
        factors = screen_loss_factors(cable, trench, ac_ohm_m, screen_c)
        rating = min((rate(p, factors) for p in range(len(soil))), key=lambda r: r.ampacity_a)
        if abs(rating.screen_c - screen_c) < 1e-7:
            break
        screen_c = rating.screen_c
    return rating


def _internal_resistances(cable: SingleCore, trench: Trench) -> tuple[float, float]:
    """T1 and T3. In a touching trefoil heat cannot leave all around, which the factors cover."""
    t1 = sum(layer.resistance_k_m_w for layer in cable.dielectric)
    t3 = sum(layer.resistance_k_m_w for layer in cable.covering)
    if not (trench.touching and trench.formation == "trefoil") or cable.screen is None:
        return t1, t3
    if cable.tube is None:
        t1 *= 1.07 if cable.voltage_v <= 35e3 else 1.16
    return t1, 1.6 * t3


def _soil_resistances(cable: SingleCore, trench: Trench) -> list[list[float]]:
    """The rise at each cable's surface (rows) for 1 W/m in each cable (columns)."""
    places = trench.places(cable.diameter_m)
    unit = trench.soil_resistivity_k_m_w / (2 * math.pi)
    rows = []
    for place in places:
        pairs = [distances_m(place, other) for other in places]
        own = math.acosh(2 * place.depth_m / cable.diameter_m)
        rows.append([unit * (math.log(image / near) if near else own) for near, image in pairs])
    if not trench.touching:
        return rows
    # Line sources do not describe cables that touch; they only share out the standard's total.
    scale = _touching_t4(cable, trench) / max(map(sum, rows))
    return [[scale * part for part in row] for row in rows]


def _touching_t4(cable: SingleCore, trench: Trench) -> float:
    u = 2 * trench.depth_m / cable.diameter_m
    if u < 5:
        raise ValueError(
            f"depth_m ({trench.depth_m:g}) is beyond IEC 60287, which needs touching cables "
            "to lie at least 2.5 diameters deep"
        )
    if trench.formation == "flat":
        shape = 0.475 * math.log(2 * u) - (0.346 if cable.tube else 0.142)
    elif cable.screen is None:
        shape = (math.log(2 * u) + 2 * math.log(u)) / (2 * math.pi)
    else:
        shape = 1.5 / math.pi * (math.log(2 * u) - 0.630)
    return trench.soil_resistivity_k_m_w * shape
