"""The short form of tests/soaks/twenty_years.py."""

import math

import pytest
from scipy.integrate import quad

from tests.ledger.books import Books
from tests.soaks import twenty_years as soak


@pytest.mark.parametrize(("start_c", "final_c"), [(51.6, 96.15), (96.15, 73.35), (60.0, 60.0)])
def test_the_closed_form_is_the_integral_of_the_ageing_law(start_c, final_c):
    def rtc(time_h):
        temperature_c = final_c + (start_c - final_c) * math.exp(-time_h / soak.TAU_H)
        return 10 ** (5000 * (1 / 363 - 1 / (temperature_c + 273)))

    expected_h, _ = quad(rtc, 0, 8, epsrel=1e-13)
    assert soak.shift_loss_h(start_c, final_c, 8, 5000) == pytest.approx(expected_h, rel=1e-11)


def test_two_months_of_shifts_do_not_drift_from_the_closed_form(tmp_path):
    with Books(tmp_path, {"summarise_after": "30d"}, **soak.CABLE) as books:
        soak.live(books, 0, 60, soak.shifts_of)
        assert abs(soak.drift(books, 60)) < 1e-9
        assert books.status()["readings"] == 60 * 1440
        assert books.sealed_days() == list(range(1, 30))
        assert len(books.hours()) == 60 * 24


def test_a_circuit_adds_under_six_megabytes_a_year(tmp_path):
    _, yearly = soak.growth(tmp_path, 40)
    assert 0 < yearly < 6e6
