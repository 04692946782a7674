"""A running total that misbehaves invents no load. Totals are in kWh, 15 min apart."""

import numpy as np
import pytest

from cablelife.intake.totals import RunningTotal
from cablelife.times import HOUR, MINUTE

STEP_US = 15 * MINUTE
RATED_KW = 200


def powers_kw(totals):
    """For each step; None where it is unknown."""
    total, found = RunningTotal(), {}
    for n, energy in enumerate(totals, start=1):
        parts = list(energy) if isinstance(energy, tuple) else [energy]
        found |= {
            m.end_us: m.rate for m in total.take(n * STEP_US, parts, 35 * MINUTE, RATED_KW)[0]
        }
    found |= {mean.end_us: mean.rate for mean in total.settle()}
    return [found.get(n * STEP_US) for n in range(2, len(totals) + 1)]


CASES = {
    "one zero": ([200, 225, 0, 275, 300], [100, None, None, 100]),
    "several zeros": ([200, 225, 0, 0, 0, 325, 350], [100, None, None, None, None, 100]),
    "a dip that counts on": (
        [900, 925, 650, 675, 700, 1025, 1050],
        [100, None, None, 100, None, 100],
    ),
    "a dip in two steps": ([900, 925, 500, 0, 600, 1025, 1050], [100, *[None] * 4, 100]),
    "a reset": ([900, 925, 10, 35, 60], [100, None, None, 100]),
    "a wrap": ([99_965, 99_990, 15, 40, 65], [100, None, None, 100]),
    "a leap": ([200, 225, 500, 275, 300, 325], [100, None, None, None, 100]),
    "a freeze": ([200, 225, 225, 225, 225, 325, 350], [100] * 6),
    "a freeze at the end": ([200, 225, 225, 275], [100] * 3),
    "a reactive reset": ([(0, 90), (20, 105), (40, 0), (60, 15), (80, 30)], [100, None, None, 100]),
    "a real pause": ([200, 225, 225, 225, 250, 275], [100, 0, 0, 100, 100]),
    "a real overload": ([200, 225, 325, 350], [100, 400, 100]),
    "a night and a heavy start": ([0, 25, *[25] * 40, 85, 110], [100, *[0] * 40, 240, 100]),
    "a pause and a heavier load": ([0, 25, 25, 85, 145], [100, 0, 240, 240]),
}


@pytest.mark.parametrize("case", CASES)
def test_a_step_has_its_true_power_or_none(case):
    totals, expected = CASES[case]
    assert powers_kw(totals) == [kw and pytest.approx(kw) for kw in expected]


@pytest.mark.parametrize("seed", range(40))
def test_totals_that_are_taken_at_once_give_what_they_give_one_by_one(seed):
    chance, count = np.random.default_rng(seed), 1500
    time_us = np.cumsum(chance.choice([1, 9], count, p=[0.99, 0.01])) * HOUR
    levels = np.repeat(chance.choice([0, 0, 0.4, 5, 20, 90], count), chance.geometric(0.03, count))
    totals = np.cumsum(levels[:count] * chance.uniform(0.5, 1.5, (1 + seed % 2, count)), axis=1)
    for at in chance.integers(1, count, 12):
        end = at + chance.choice([1, 5, 300])
        totals[:, at:end] = [0, totals[:, at - 1 : at], totals[:, at:end] / 2][chance.integers(3)]
    totals = totals.round()
    one, whole = (RunningTotal(int(time_us[0]), totals[:, 0].tolist()) for _ in range(2))
    rates, falls = {}, []
    for end_us, now in zip(time_us[1:].tolist(), totals.T[1:].tolist(), strict=True):
        means, fell = one.take(end_us, now, 2 * HOUR, 30)
        rates |= {mean.end_us: mean.rate for mean in means}
        falls.append(fell)
    rates |= {mean.end_us: mean.rate for mean in one.settle()}
    found, fell = whole.take_all(time_us, totals, np.full(count - 1, 2 * HOUR), 30)
    np.testing.assert_allclose(found, [rates.get(end_us, np.nan) for end_us in time_us[1:]])
    assert (fell.tolist(), whole.still_us, whole.fell_from) == (falls, one.still_us, one.fell_from)
