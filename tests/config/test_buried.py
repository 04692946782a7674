import math
import re

import pytest

from cablelife.config.cable import field_kv_mm
from cablelife.errors import InputError
from tests.buried import HV, cable, example, rating

NAMEPLATE = {"construction": None, "laying": None, "ampacity_a": 800}
NO_SCREEN = {"screen": "none", "screen_metal": None, "screen_diameter_mm": None}


def test_construction_and_laying_give_the_ampacity_and_the_ambient():
    buried = cable()
    assert (buried.ampacity_a, buried.reference_ambient_c) == (821.776, 20)
    assert len(buried.modes.taus_s) > 5


def test_the_default_model_keeps_one_mode_for_a_buried_cable():
    buried = cable(thermal_model=None)
    assert (buried.ampacity_a, buried.modes.rises_k) == (821.776, (70,))


def test_a_stated_ampacity_stands_and_allows_parallel_cables():
    assert cable(ampacity_a=700, parallel=2).ampacity_a == 1400


def test_the_last_digits_of_an_input_do_not_change_the_stored_numbers():
    assert cable(laying={"depth_m": 1 + 1e-12}) == cable()


def test_a_cable_without_a_screen_needs_no_bonding():
    assert rating(construction=NO_SCREEN, laying={"bonding": None}).screen_loss_factor == 0


def test_the_field_comes_from_the_construction_unless_it_is_stated():
    expected = 123 / math.sqrt(3) / (16.3 * math.log(58.6 / 32.6))
    assert field_kv_mm(example(HV).circuit[0]) == pytest.approx(expected, abs=1e-4)
    assert field_kv_mm(example(HV, field_kv_mm=6).circuit[0]) == 6


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"construction": {"cores": 3}}, "a cable with 3 cores cannot be rated"),
        ({"construction": {"armour": "steel wire"}}, "an armoured cable cannot be rated"),
        ({"construction": {"armour": True}}, "an armoured cable cannot be rated"),
        ({"laying": {"installation": "duct"}}, '"duct" cannot be rated'),
        ({"laying": {"formation": "vertical"}}, 'or "trefoil", not "vertical"'),
        ({"laying": {"formation": "alone"}}, 'does not go with formation = "alone"'),
        ({"laying": {"formation": "flat"}}, 'missing key "gap_mm"'),
        ({"laying": {"bonding": None}}, 'missing key "bonding"'),
        ({"laying": {"depth_m": 0.1}}, "hardly covered"),
        ({"laying": {"depth_m": 0.17}}, "at least 2.5 diameters deep"),
        ({"laying": None}, "missing table [circuit.laying]"),
        ({"construction": {"screen": "wires"}}, 'missing key "screen_section_mm2"'),
        ({"construction": {"screen": "none"}}, '"screen_metal" does not go with'),
        ({"construction": {"screen_section_mm2": 500}}, "does not fit in the 170 mm²"),
        ({"construction": {"insulation_diameter_mm": 15.5}}, "must be larger than conductor_scr"),
        ({"construction": {"resistance_ohm_km": 0.283}}, "does not suit 630 mm² of copper"),
        ({"construction": {"conductor_diameter_mm": 15.15}}, "does not suit 630 mm²"),
        ({"construction": {"tan_delta": 0.1}}, "leave no room for a current"),
        ({"construction": {"tape_resistivity_k_m_w": 6}}, 'missing key "tape_diameter_mm"'),
        ({"construction": {"tape_diameter_mm": 69}}, "must be larger than tape_diameter_mm"),
        ({"construction": {"foil_diameter_mm": 69}}, 'missing key "foil_metal"'),
        ({"construction": {"screen_lay_mm": 500}}, 'goes only with screen = "wires"'),
        ({"parallel": 2}, "the heating by parallel cables is not calculated"),
        ({"ampacity_a": 1000}, "far above the 822 A"),
        ({"reference_ambient_c": 30}, "differs from laying.soil_temperature_c (20)"),
        ({"time_constant": "1h"}, "time_constant does not go with"),
        (NAMEPLATE, '"iec60853" needs [circuit.construction]'),
        ({"emergency_temperature_c": 80}, "emergency_temperature_c (80) must lie between"),
    ],
)
def test_what_cannot_be_rated_is_refused_by_name(changes, message):
    with pytest.raises(InputError, match=re.escape(message)):
        example(**changes)


def test_an_own_material_must_say_which_polymer_it_is():
    with pytest.raises(InputError, match='missing key "dielectric"'):
        example(HV, construction={"dielectric": None})
