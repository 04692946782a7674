"""From a sensor on a cable's surface to the temperature of its conductor."""

import numpy as np

from cablelife.physics.arrays import Array
from cablelife.physics.thermal import Modes

USUAL_SURFACE_DROP = 0.2
"""The share of the conductor's steady rise over the ambient that lies inside the cable.

The thermal resistances of CIGRE TB 880's buried cases 0, 1 and 4 give 0.20, 0.18 and 0.22. The step
tests of Riba and Llauradó (Materials 2022, 15, 6814), on cables of 70 and 150 mm² in free air, give
about 0.16 and 0.09. Expect less in a conduit or a bundle, and more for thick insulation in air.
"""


def inside_mode(modes: Modes, drop: float) -> Modes:
    """The mode of `rise_to_conductor_k`."""
    return Modes((drop * modes.rated_rise_k,), (drop * modes.time_constant_s,))


def rise_to_conductor_k(
    modes: Modes, drop: float, load_squared: Array, duration_s: Array, start_k: float = 0.0
) -> Array:
    """How much hotter the conductor is than the surface, at the start and after each held load.

    `drop` is the share of the steady rise that lies inside the cable, and `load_squared` is
    (I / Iz)². The difference is one more mode. It starts as steeply as the conductor's own rise,
    since the surface at first stays as it was, so its time constant is `drop` times the cable's.
    """
    inside = inside_mode(modes, drop)
    return np.asarray(inside.respond(np.array([start_k]), load_squared, duration_s)[0])
