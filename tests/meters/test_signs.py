"""Faulty meters and sound circuits, through `life_loss`. All loads are made up."""

import warnings
from datetime import date

import numpy as np
import pytest

import cablelife
from tests.plants import FEEDER

IZ = FEEDER["ampacity_a"]
DAY = 96
"""Readings, as they come every 15 minutes."""
START = np.datetime64("2026-03-02")


def shifts(days, peak=0.6, seed=0):
    """A daily swing with 3 % noise, to a tenth of an ampere."""
    swing = 0.7 - 0.3 * np.cos(np.arange(days * DAY) * 2 * np.pi / DAY)
    return (peak * IZ * swing * noise(days, seed)).round(1)


def noise(days, seed=0, share=0.03):
    return np.random.default_rng(seed).normal(1, share, days * DAY)


def constant(days, current_a):
    return np.full((days * DAY, *np.shape(current_a)), current_a, float)


def phases(days, *factors):
    return np.column_stack([shifts(days, seed=n) * factor for n, factor in enumerate(factors)])


def then(*parts):
    return np.concatenate(parts)


def result_of(currents_a, **keys):
    times = START + np.arange(len(currents_a)) * np.timedelta64(15, "m")
    keys = FEEDER | {"commissioned": date(2026, 3, 2), "sampling": "average"} | keys
    with warnings.catch_warnings(action="ignore"):
        return cablelife.life_loss(times, currents_a, **keys)


def signs_of(currents_a, **keys):
    return [doubt["sign"] for doubt in result_of(currents_a, **keys).status["suspect_meter"]]


def with_swapped_words(currents_a):
    words = (currents_a * noise(len(currents_a) // DAY, 9)).astype("<f4").view("<u2")
    with np.errstate(invalid="ignore"):
        return np.abs(words.reshape(-1, 2)[:, ::-1].copy().view("<f4").ravel().astype(float))


NIGHTS = np.arange(14 * DAY) % DAY < 40
FAULTY = {
    "a meter that stops": ("frozen", then(shifts(7), constant(2, 131.4))),
    "three exact phases from the start": ("frozen", constant(6, [121.37, 119.82, 120.55])),
    "two exact phases and a dead one": ("frozen", constant(3, [121.37, 0, 120.55])),
    "a register's top": ("pinned", constant(1, 65.535)),
    "a load that is cut off": ("pinned", np.minimum(shifts(7), 150)),
    "a clamp that falls off": ("dead_phase", then(phases(5, 1, 1, 1), phases(2, 1, 0, 1))),
    "kiloamperes": ("negligible", shifts(3) / 1000),
    "a constant thousandth": ("negligible", constant(6, 0.31)),
    "a tenth": ("jump", then(shifts(7), shifts(2, seed=1) / 10)),
    "ten times": ("jump", then(shifts(7, 0.08), shifts(3, 0.8, 1))),
    "a thousandth of a steady load": ("jump", then(150 * noise(3), 0.15 * noise(3, 1))),
    "a tenth for a while": ("jump", then(shifts(9), shifts(3, seed=1) / 10, shifts(9, seed=2))),
    "swapped words": ("rejections", with_swapped_words(shifts(6))),
    "six times Iz": ("overload", then(shifts(2), constant(1, 1860)[:8], shifts(1))),
}
SOUND = {
    "a constant overload": constant(30, 312.9),
    "three equal constant phases": constant(30, [119.2] * 3),
    "three coarse constant phases": constant(10, [121, 119.5, 120.25]),
    "three phases from whole kilowatts": constant(10, np.array([27, 28, 26]) / 0.23),
    "a coarse meter that seldom flickers": (120.3 * noise(30, share=0.0005)).round(),
    "a step between constant loads": then(constant(7, 200), constant(7, 20)),
    "a step to a constant overload": then(shifts(7), constant(20, 312.9)),
    "a standby feeder": constant(10, 0),
    "a standby feeder's noise": np.random.default_rng(0).choice([0, 0.1], 10 * DAY),
    "a standby feeder that was tested": then(constant(5, 0.3), shifts(1)[:4], constant(5, 0.3)),
    "a constant two-phase load": constant(10, [121.37, 121.37, 0]),
    "a two-phase load": phases(10, 1, 1, 0),
    "a single-phase load": phases(10, 1, 0, 0),
    "a plant that is shut down": then(phases(7, 1, 1, 1), constant(14, [0, 0, 0])),
    "a shutdown to a constant tenth": then(shifts(7), constant(14, 12.5)),
    "a shutdown to a noisy tenth": then(shifts(7), 12.5 * noise(14)),
    "a start from a noisy tenth": then(20 * noise(7), 200 * noise(7, 1)),
    "a start in stages": then(3 * noise(6, share=0.3), constant(1, 22), 31 * noise(3, share=0.2)),
    "a holiday at the nights' load": then(np.where(NIGHTS, 30, shifts(14)), constant(16, 30)),
    "a heater on a timer": np.where(NIGHTS, 0, 200),
    "an overload that is survived": then(shifts(2), constant(1, 1.6 * IZ)[:8], shifts(1)),
}


@pytest.mark.parametrize("name", FAULTY)
def test_a_faulty_meter_gives_no_verdict_and_no_headroom(name):
    sign, currents_a = FAULTY[name]
    result = result_of(currents_a)
    status = result.status
    assert sign in [doubt["sign"] for doubt in status["suspect_meter"]]
    assert status["verdict"] == "unknown"
    assert status["current_1h_a"] is status["load_factor_life"] is None
    assert any(words.startswith("The meter is suspect") for words in result.remarks)


@pytest.mark.parametrize("name", SOUND)
def test_a_sound_circuit_is_not_doubted(name):
    assert signs_of(SOUND[name]) == []


@pytest.mark.parametrize("name", [name for name in FAULTY if FAULTY[name][0] != "overload"])
def test_the_key_says_that_a_meter_is_right(name):
    sign, currents_a = FAULTY[name]
    assert sign not in signs_of(currents_a, trust_meter=[sign])


def test_a_source_that_reports_on_change_may_stand_still():
    assert signs_of(FAULTY["a meter that stops"][1], sampling="on_change") == []


def test_life_loss_warns_of_a_suspect_meter():
    times = START + np.arange(3 * DAY) * np.timedelta64(15, "m")
    with pytest.warns(UserWarning, match=r"0\.31 A is only 0\.1 % of Iz"):
        cablelife.life_loss(times, constant(3, 0.31), **FEEDER)


@pytest.mark.parametrize("keys", [{}, {"off_when_silent": True}])
def test_the_estimate_charges_frozen_time_like_a_gap(keys):
    before, after = shifts(10, 1.0), shifts(10, 1.0, 1)
    frozen = result_of(then(before, constant(20, 130), after), **keys)
    silent = result_of(then(before, constant(20, np.nan), after)).status
    status = frozen.status
    assert status["suspect_meter"] == []
    assert status["measured_h"] == pytest.approx(40 * 24, abs=0.1)
    assert status["unmeasured_h"] == pytest.approx(20 * 24, abs=0.1)
    assert status["ll_estimate_h"] == pytest.approx(silent["ll_estimate_h"], rel=0.01)
    assert status["ll_estimate_h"] > 1.9 * status["ll_h"]
    assert "frozen at 130 A from 2026-03-12T00:00:00Z to 2026-04-01T00:00:00Z" in frozen.remarks[-1]


def test_a_meter_that_was_always_frozen_gives_no_estimate():
    assert result_of(constant(6, [121.37, 119.82, 120.55])).status["ll_estimate_h"] is None


def test_a_jump_is_dated_to_its_first_reading():
    currents_a = shifts(14)
    currents_a[7 * DAY + 41 :] /= 10
    (doubt,) = result_of(currents_a).status["suspect_meter"]
    assert doubt["since"] == "2026-03-09T10:15:00Z"
    assert "--from 2026-03-09T10:15:00Z --to 2026-03-16T00:05:00Z --factor 10" in doubt["remedy"]
