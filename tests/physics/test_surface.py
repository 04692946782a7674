import numpy as np
import pytest

from cablelife.config.surface import surface_drop
from cablelife.physics.surface import rise_to_conductor_k
from tests.buried import example
from tests.physics.cables import ONE_MODE, THREE_MODES


def drop_of(**changes):
    plant = example(**changes)
    return surface_drop(plant.circuit[0], plant.cable(plant.circuit[0]))


def test_a_lasting_load_leaves_the_drops_share_of_the_rise_inside_the_cable():
    rise_k = rise_to_conductor_k(ONE_MODE.modes, 0.2, np.array([0.25]), np.array([1e5]), 7.0)
    assert rise_k == pytest.approx([7.0, 0.2 * 60 * 0.25])


@pytest.mark.parametrize("modes", [ONE_MODE.modes, THREE_MODES.modes])
def test_a_motor_start_heats_the_conductor_before_the_surface(modes):
    start = np.array([36.0]), np.array([2.0])
    conductor_k = modes.respond(np.zeros(len(modes.taus_s)), *start).sum(axis=0)
    assert rise_to_conductor_k(modes, 0.2, *start) == pytest.approx(conductor_k, rel=0.01)


def test_the_drop_is_the_keys_else_the_constructions_else_a_fifth():
    assert drop_of(surface_drop="30%") == 0.3
    assert drop_of(thermal_model=None) == pytest.approx((90 - 75.68) / 70, rel=1e-3)
    assert drop_of(thermal_model=None, ampacity_a=821.776 / 2) == pytest.approx(0.0511, rel=1e-2)
    assert drop_of(thermal_model=None, construction=None, laying=None, ampacity_a=800) == 0.2
