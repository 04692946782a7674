import math

import numpy as np
import pytest

from cablelife.physics.cable_losses import screen_loss_factors, skin_effect
from cablelife.studies.rating.factors import terms_of
from tests.buried import HV, rating

# CIGRE TB 880, case 0, bonded at both ends.
TB880_TERMS = {
    "ampacity_a": 821.7763334392,
    "ys": 0.06012412684,
    "yp": 0.03510006481,
    "r_ac_ohm_m": 3.952152638e-05,
    "lambda1": 0.2939,
    "wc_w_m": 26.6895,
    "ws_w_m": 7.8442,
    "wd_w_m": 0.3851382172,
    "t1_k_m_w": 0.419871489,
    "t3_k_m_w": 0.08671937479,
    "t4_k_m_w": 1.594692892,
    "screen_c": 78.713,
    "surface_c": 75.68,
}
# Cases 4 and 1 lie as case 0 does.
CASE_4 = {
    "voltage_kv": 33,
    "resistance_ohm_km": 0.0754,
    "conductor_diameter_mm": 18.4,
    "conductor_screen_diameter_mm": 19.4,
    "insulation_diameter_mm": 34.8,
    "insulation_screen_diameter_mm": 35.8,
    "tape_diameter_mm": 36.8,
    "screen": "wires",
    "screen_metal": "copper",
    "screen_section_mm2": 56 * math.pi / 4 * 0.9**2,
    "screen_lay_mm": 240,
    "screen_diameter_mm": 38.6,
    "bedding_diameter_mm": 39.2,
    "oversheath_diameter_mm": 43.6,
    "outer_diameter_mm": 44.0,
}
CASE_1 = {
    "conductor_type": "milliken",
    "resistance_ohm_km": 0.0151,
    "conductor_diameter_mm": 43.1,
    "conductor_screen_diameter_mm": 46.7,
    "insulation_diameter_mm": 80.5,
    "insulation_screen_diameter_mm": 82.9,
    "tape_diameter_mm": 84.3,
    "tape_resistivity_k_m_w": 12,
    "screen": "wires",
    "screen_metal": "copper",
    "screen_section_mm2": 57 * math.pi / 4 * 1.77**2,
    "screen_lay_mm": 500,
    "screen_diameter_mm": 87.84,
    "bedding_diameter_mm": 88.4,
    "bedding_resistivity_k_m_w": 12,
    "foil_metal": "aluminium",
    "foil_diameter_mm": 88.8,
    "oversheath_diameter_mm": 97,
    "outer_diameter_mm": 98,
}
FLAT = {"formation": "flat", "gap_mm": 75.5}
OMEGA = 100 * math.pi


def sheath_losses(centres_m, ohm_m, bonded, filaments):
    """Each TB 880 sheath's loss per A², from a circuit of filaments around the three conductors."""
    radius_m = 0.0677 / 2
    ring = radius_m * np.exp(2j * np.pi * np.arange(filaments) / filaments)
    points = np.add.outer(centres_m, ring).ravel()
    apart = np.abs(np.subtract.outer(points, points)) + np.eye(len(points)) * radius_m / filaments
    impedance = -2e-7j * OMEGA * np.log(apart) + np.eye(len(points)) * ohm_m * filaments
    phases = np.exp(-2j * np.pi / 3 * np.arange(3))
    induced = -2e-7j * OMEGA * np.log(np.abs(np.subtract.outer(points, centres_m))) @ phases
    # Currents add up to nothing: over all three sheaths if they are bonded, else within each.
    groups = np.ones((1, len(points))) if bonded else np.kron(np.eye(3), np.ones(filaments))
    matrix = np.block([[impedance, groups.T], [groups, np.zeros((len(groups),) * 2)]])
    currents = np.linalg.solve(matrix, np.append(-induced, np.zeros(len(groups))))[: len(points)]
    return (np.abs(currents.reshape(3, -1)) ** 2).sum(axis=1) * ohm_m * filaments


def product_losses(**changes):
    result = rating(**changes)
    return np.array(screen_loss_factors(result.cable, result.trench, 1.0, 20.0))


@pytest.mark.parametrize("term", TB880_TERMS)
def test_tb880_case_0_reproduces_term_by_term(term):
    assert terms_of(rating())[term] == pytest.approx(TB880_TERMS[term], rel=1e-4)


def test_tb880_case_0_reproduces_with_eddy_losses():
    terms = terms_of(rating(laying={"eddy_losses": True}))
    assert (terms["ampacity_a"], terms["lambda1"]) == pytest.approx((803.160, 0.366294), rel=1e-5)


def test_tb880_case_4_with_its_tapes_reproduces_term_by_term():
    terms = terms_of(rating(section_mm2=240, construction=CASE_4))
    published = {
        "ampacity_a": 537.463,
        "lambda1": 0.043512,
        "t1_k_m_w": 0.411032,
        "t3_k_m_w": 0.124194,
        "t4_k_m_w": 1.852497,
    }
    assert {term: terms[term] for term in published} == pytest.approx(published, rel=1e-3)


def test_tb880_case_1_with_wires_and_foil_reproduces():
    result = rating(section_mm2=1200, construction=CASE_1)
    assert result.ampacity_a == pytest.approx(990.540, rel=5e-3)


def test_wires_add_no_eddy_losses_to_those_of_their_foil():
    def losses(**changes):
        construction = CASE_1 | changes
        return product_losses(
            section_mm2=1200, construction=construction, laying={"bonding": "single_point"}
        )

    assert losses(screen_section_mm2=50) == pytest.approx(losses())
    assert losses().min() > 0
    assert losses(foil_metal=None, foil_diameter_mm=None).max() == 0


def test_the_papers_cable_carries_740_a_within_the_doubt_about_its_screen():
    assert rating(HV).ampacity_a == pytest.approx(740, rel=0.035)


def test_a_lone_cable_has_only_its_own_soil_resistance():
    alone = rating(laying={"formation": "alone", "bonding": None})
    u = 2000 / 75.5
    assert alone.t4_k_m_w == pytest.approx(math.log(u + math.sqrt(u * u - 1)) / (2 * math.pi))
    assert alone.t3_k_m_w == pytest.approx(3.5 / (2 * math.pi) * math.log(75.5 / 68.5))
    assert alone.proximity_effect == 0


def test_the_middle_of_three_spaced_cables_has_the_standards_soil_resistance():
    u = 2000 / 72.3
    shape = math.log(u + math.sqrt(u * u - 1)) + math.log(1 + (2000 / 142.3) ** 2)
    assert rating(HV).t4_k_m_w == pytest.approx(shape / (2 * math.pi))


def test_three_touching_flat_cables_have_the_standards_soil_resistance():
    touching = rating(laying={"formation": "flat", "gap_mm": 0, "transposed": True})
    assert touching.t4_k_m_w == pytest.approx(0.475 * math.log(4000 / 75.5) - 0.346)


def test_wire_screens_in_touching_trefoil_raise_t1():
    trefoil = rating(HV, laying={"formation": "trefoil", "gap_mm": None})
    assert trefoil.t1_k_m_w == pytest.approx(1.16 * rating(HV).t1_k_m_w)


def test_flat_bonded_sheaths_lose_what_a_circuit_of_filaments_does():
    # Far apart, where the eddy currents that the standard neglects are small.
    expected = sheath_losses(np.array([-0.5, 0, 0.5]), 2.84e-8 / 170.15e-6, True, 24)
    losses = product_losses(laying=FLAT | {"gap_mm": 424.5})
    assert losses == pytest.approx(expected, rel=0.02)
    assert losses[2] > losses[0] > losses[1]


@pytest.mark.parametrize(
    ("laying", "centres_m"),
    [
        (FLAT, np.array([-0.151, 0, 0.151])),
        ({"gap_mm": 75.5}, 0.151 / math.sqrt(3) * np.exp(2j * np.pi / 3 * np.arange(3))),
    ],
)
def test_sheaths_bonded_at_one_point_lose_what_a_circuit_of_filaments_does(laying, centres_m):
    expected = sheath_losses(centres_m, 2.84e-8 / 170.15e-6, False, 48)
    losses = product_losses(laying=laying | {"bonding": "single_point"})
    assert losses == pytest.approx(expected, rel=0.05)


def test_bonding_at_both_ends_costs_the_most_and_crossing_nearly_nothing():
    both, cross, single = (
        rating(laying=FLAT | {"bonding": bonding}).ampacity_a
        for bonding in ("both_ends", "cross", "single_point")
    )
    assert both < 0.8 * cross
    assert 0.99 * single < cross < single


def test_transposed_flat_cables_lose_as_a_trefoil_at_their_mean_spacing():
    trefoil = product_losses(laying={"gap_mm": 151 * 2 ** (1 / 3) - 75.5})
    assert product_losses(laying=FLAT | {"transposed": True}) == pytest.approx(trefoil)


def test_with_a_milliken_conductor_bonded_sheaths_err_high_where_otherwise_they_err_low():
    centres_m = 0.151 / math.sqrt(3) * np.exp(2j * np.pi / 3 * np.arange(3))
    exact = sheath_losses(centres_m, 2.84e-8 / 170.15e-6, True, 48)[0]
    stranded, milliken = (
        product_losses(laying={"gap_mm": 75.5}, construction={"conductor_type": kind})[0]
        for kind in ("stranded", "milliken")
    )
    eddies = product_losses(laying={"gap_mm": 75.5, "bonding": "single_point"})[0]
    assert stranded < exact < milliken < stranded + eddies


@pytest.mark.parametrize("x", [1.0, 2.7, 3.3, 5.0])
def test_the_skin_effect_follows_the_bessel_solution(x):
    from scipy.special import jv

    z = x * 1j**1.5
    exact = (z / 2 * jv(0, z) / jv(1, z)).real
    assert 1 + skin_effect(rating().cable, 4e-7 * OMEGA / x**2) == pytest.approx(exact, rel=0.006)
