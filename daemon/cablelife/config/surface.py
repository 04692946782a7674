"""From a circuit's keys to the share of its rise that lies between conductor and surface."""

from cablelife.config.buried import rating_of
from cablelife.config.circuit import Circuit
from cablelife.physics.cable import Cable
from cablelife.physics.surface import USUAL_SURFACE_DROP


def surface_drop(circuit: Circuit, cable: Cable) -> float:
    """The circuit's own key, else what its construction gives, else the usual share."""
    if circuit.surface_drop is not None:
        return circuit.surface_drop
    rating = rating_of(circuit, cable.rated_c)
    if rating is None:
        return USUAL_SURFACE_DROP
    # A stated ampacity allows for other surroundings, while the cable itself stays the same.
    heat = (cable.ampacity_a / cable.parallel / rating.ampacity_a) ** 2
    return heat * (rating.rated_c - rating.surface_c) / cable.modes.rated_rise_k


def sensor_drop(circuit: Circuit, cable: Cable) -> float | None:
    """The share of the rise between the circuit's sensor and its conductor; None without one."""
    if circuit.sensor is None:
        return None
    return surface_drop(circuit, cable) if circuit.sensor == "surface" else 0.0
