"""From a circuit's keys to the ambient that it has where no sensor gives one."""

from cablelife.config.circuit import Circuit
from cablelife.physics.ambient import Ambient, in_the_ground
from cablelife.physics.ampacity_tables import IEC_DEPTH_M


def ambient_of(circuit: Circuit) -> Ambient:
    """The ground's temperature takes the place of `ambient_c`, for a cable that is buried."""
    surface_c, laying, installation = circuit.ground_surface_c, circuit.laying, circuit.installation
    if surface_c and laying:
        return in_the_ground(surface_c, laying.depth_m, laying.soil_diffusivity_m2_s)
    if surface_c and installation and installation.buried:
        return in_the_ground(surface_c, installation.depth_m or IEC_DEPTH_M)
    given_c = circuit.ambient_c
    if given_c is None or given_c == circuit.reference_ambient_c:
        return Ambient()
    return Ambient(given_c if isinstance(given_c, tuple) else (given_c,))


def hottest_ambient_c(circuit: Circuit) -> float:
    return ambient_of(circuit).span_c(circuit.reference_ambient_c)[1]
