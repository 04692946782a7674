"""What a trip does to the cable (rules 8 and 9)."""

import math

import numpy as np

from cablelife.counter.events import TripEvent
from cablelife.counter.state import FaultLoad
from cablelife.counter.trips import Trip
from cablelife.physics.adiabatic import ADIABATIC_LIMIT_S, final_temperature_c
from cablelife.physics.arrays import Array
from cablelife.physics.cable import Cable


def standing(trip: Trip, cable: Cable) -> str:
    """Whether it is "counted", a "test", "held" as implausible, or of "unknown_size"."""
    if trip.test:
        return "test"
    if trip.i2t_a2s is None:
        return "unknown_size"
    # Judged from Tz, so that the verdict does not change when late readings change Ti.
    rated = np.array(cable.modes.rises_k)
    melts = _final_c(trip, cable, cable.rated_c, rated) >= cable.metal.melting_c
    return "held" if melts and not trip.confirmed else "counted"


def fault_of(trip: Trip, cable: Cable) -> FaultLoad | None:
    """What a trip does to the load; None for one that has no effect at all."""
    if standing(trip, cable) in ("test", "held"):
        return None
    return FaultLoad(trip.time_us, trip.end_us, _long_load(trip, cable))


def trip_event(trip: Trip, cable: Cable, ti_c: float, theta_k: Array) -> TripEvent:
    """A trip's event, with its adiabatic loss. The cooling is added as it happens."""
    verdict, size = standing(trip, cable), trip.i2t_a2s
    tf_c = min(_final_c(trip, cable, ti_c, theta_k), cable.metal.melting_c)
    llr_h = 0.0
    if verdict == "counted" and _long_load(trip, cable) is None:
        llr_h = min(float(cable.rtc(tf_c)) * trip.duration_s / 3600, cable.nominal_life_h)
    return {
        "kind": "trip",
        "time_us": trip.time_us,
        "end_us": trip.end_us,
        "duration_s": trip.duration_s,
        "id": trip.id,
        "standing": verdict,
        "estimated": trip.estimated,
        "origin": trip.origin,
        "i2t_a2s": size,
        "ti_c": ti_c,
        "tf_c": None if size is None else tf_c,
        "llr_h": llr_h,
        "cooling_h": 0.0,
        "withstand_used": None if size is None else size / cable.withstand_a2s,
    }


def _long_load(trip: Trip, cable: Cable) -> float | None:
    """I / Iz of the one cable that carries a fault which is not adiabatic."""
    if trip.duration_s <= ADIABATIC_LIMIT_S:
        return None
    return math.sqrt((trip.i2t_a2s or 0) / trip.duration_s) * cable.parallel / cable.ampacity_a


def _final_c(trip: Trip, cable: Cable, ti_c: float, theta_k: Array) -> float:
    load = _long_load(trip, cable)
    if load is None:
        return final_temperature_c(cable.metal, cable.section_mm2, ti_c, trip.i2t_a2s or 0)
    after = cable.modes.respond(theta_k, np.array([load**2]), np.array([trip.duration_s]))
    return ti_c + float(after[:, 1].sum() - theta_k.sum())
