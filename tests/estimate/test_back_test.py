import pytest

from tests import back_test


@pytest.fixture(scope="module")
def cases(data):
    return [case for building in back_test.buildings(data) for case in building]


def test_the_estimate_holds_on_real_buildings(cases):
    assert len(cases) == 37 * 16
    for shown_h, widest in back_test.WIDEST.items():
        estimates_h = [back_test.estimated_h(case, shown_h) for case in cases]
        score = back_test.score([case.true_h for case in cases], estimates_h)
        assert score.mean_error <= 3.5
        assert score.coverage >= 0.9
        assert score.median_width <= widest

        # The whole product gives what the short way gave.
        for case, expected_h in list(zip(cases, estimates_h, strict=True))[::97]:
            counted_h = back_test.counted_h(case, shown_h, thermal_model="steady", interval="1h")
            assert counted_h == pytest.approx(expected_h, rel=1e-6)
