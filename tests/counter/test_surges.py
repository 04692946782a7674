"""Rule 9 for overloads."""

import math

import pytest

from cablelife.counter.count import count
from cablelife.counter.state import opening
from cablelife.times import SECOND
from tests.counting import START, at, averages, rules, run, trip

TAU_S = rules().cable.modes.time_constant_s


def test_a_surge_is_unsurvivable_ten_minutes_after_it_takes_the_conductor_to_tk():
    rows = averages((0, 0), (600, 3))
    at_tk_s = 600 - TAU_S * math.log(1 - (250 - 30) / (60 * 3**2))
    assert not run(rules(), rows, until_s=at_tk_s + 599).unsurvivable
    (found,) = run(rules(), rows, until_s=at_tk_s + 601).unsurvivable
    assert found == (at(600), pytest.approx(at(at_tk_s + 600), abs=SECOND / 100))


@pytest.mark.parametrize(("after", "found"), [(0, 0), (0.5, 1)])
def test_the_load_must_go_on(after, found):
    rows = averages((0, 0.5), (600, 6), (1000, after))
    assert len(run(rules(), rows, until_s=3600).unsurvivable) == found


def test_a_conductor_that_a_fault_keeps_over_tk_is_believed():
    rows = averages(*((second, 1.1) for second in range(0, 3600, 60)))
    step = run(rules(), rows, trips=[trip(610, 45_000, 0.25)], until_s=3600)
    assert step.intervals["te_c"][21] > 250
    assert not step.unsurvivable


def test_a_held_surge_counts_like_time_without_readings():
    rows = averages((0, 0.5), (600, 1.2), (900, 6), (3000, 0.5), (3300, 2), (3600, 0.5))
    held = count(rules(), opening(START, START), rows, [], at(7200), (), {at(600)})
    rows["value"][[1, 2, 4]] = math.nan
    assert held.state.loss_h == pytest.approx(run(rules(), rows, until_s=7200).state.loss_h)
    (event,) = held.events
    assert (event["standing"], event["time_us"], event["end_us"]) == ("held", at(600), at(3600))


@pytest.mark.parametrize("ambient_c", [45, [10, 10, 45, *[10] * 9]])
def test_a_held_surges_temperature_starts_from_the_circuits_own_ambient(ambient_c):
    rows, model = averages((0, 0.5), (600, 3), (3600, 0.5)), rules(ambient_c=ambient_c)
    (event,) = count(model, opening(START, START), rows, [], at(7200), (), {at(600)}).events
    assert event["te_max_c"] == pytest.approx(45 + 60 * 3**2)
