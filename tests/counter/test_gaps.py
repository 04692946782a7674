"""Rule 6: the temperature that a reading finds after a gap, and what the gap costs."""

import math

import numpy as np
import pytest

from tests.counting import IZ, readings, rules, run, trip

TAU_S = rules().cable.modes.taus_s[0]


def rtc(te_c):
    return 10 ** (6127 * (te_c - 90) / ((te_c + 273) * 363))


def held(start_s, load, length_s):
    return readings((start_s, load * IZ), hold_s=length_s, spot=False)


@pytest.mark.parametrize(
    ("before", "after", "bridge"), [(0.3, 0.9, 0.3), (0.9, 0.3, 0.3), (1.2, 1.2, 1.0)]
)
@pytest.mark.parametrize("gap_s", [1, 600, 86_400])
def test_a_gap_is_bridged_with_the_lighter_side_and_at_most_iz(before, after, bridge, gap_s):
    rows = held(0, before, 36_000), held(36_000 + gap_s, after, 60)
    state = run(rules(), *rows, until_s=36_000 + gap_s + 1e-6).state
    rise_k = 60 * bridge**2 + 60 * (before**2 - bridge**2) * math.exp(-gap_s / TAU_S)
    assert state.latest.te_c == pytest.approx(30 + rise_k)


def test_with_a_gap_load_of_zero_the_cable_cools_between_its_runs():
    rows = held(0, 1.1, 36_000), held(37_800, 1.1, 60)
    state = run(rules(gap_load=0), *rows, until_s=37_800 + 1e-6).state
    assert state.latest.te_c == pytest.approx(30 + 60 * 1.1**2 * math.exp(-1800 / TAU_S))


def test_a_gap_costs_the_assumed_load_and_none_of_that_is_measured_afterwards():
    state = run(rules(), held(0, 0.5, 3600), held(7200, 0.5, 3600), until_s=10_800).state
    warming_c = 90 - 45 * np.exp(-(np.arange(3600) + 0.5) / TAU_S)
    assert state.losses["ll_assumed_h"] == pytest.approx(rtc(warming_c).mean(), rel=1e-6)
    assert state.measured_loss_h == pytest.approx(2 * rtc(45))


def test_an_assumed_load_does_not_prolong_a_faults_cooling():
    rows = held(0, 0.5, 60), held(120, 0, 60)
    losses = [
        run(rules(gap_load=load), *rows, trips=[trip(30, 30_000)], until_s=7200).state.losses
        for load in (0.5, 1.2)
    ]
    assert losses[0]["ll_fault_h"] == losses[1]["ll_fault_h"] > 0
