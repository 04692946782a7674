"""The rules of docs/counting-rules.md. Those about messages are tested end to end."""

import math
from dataclasses import replace

import numpy as np
import pytest

from cablelife.counter.readings import Channel, make_readings
from cablelife.counter.spans import fields_of
from cablelife.counter.state import opening
from cablelife.counter.status import status_of
from cablelife.counter.trips import resolve
from cablelife.times import DAY, FOREVER, HOUR, SECOND, YEAR, parse_time
from tests.counting import IZ, START, at, averages, readings, rules, run, trip

NORMAL, OVERLOAD, FAULT, ASSUMED = range(4)
STEADY = rules(thermal_model="steady")
DN = 175_200


def rtc(temperature_c):
    return 10 ** (6127 * (1 / 363 - 1 / (temperature_c + 273)))


def measured_s(step):
    return pytest.approx(step.state.measured_h * 3600, abs=1e-3)


def test_rule_1_of_two_values_for_one_instant_the_larger_stands():
    for pairs in ([(0, 100), (0, IZ), (0, math.nan)], [(0, math.nan), (0, IZ), (0, 100)]):
        assert run(rules(), readings(*pairs), until_s=600).state.ll_h == pytest.approx(1 / 6)


def test_rule_2_intervals_are_aligned_to_the_epoch():
    step = run(rules(900), readings((100, IZ)), until_s=2700, state=opening(at(70), START))
    assert step.intervals["time_us"].tolist() == [at(900), at(1800), at(2700)]


def test_rule_3_a_reading_holds_until_the_next_or_its_limit_or_unknown():
    assert measured_s(run(rules(), readings((0, 100)), until_s=3600)) == 1200
    assert measured_s(run(rules(), readings((0, 100), (500, 50)), until_s=3600)) == 1700
    assert measured_s(run(rules(), readings((0, 100), (90, math.nan)), until_s=3600)) == 90


def test_rule_4_a_lone_high_sample_holds_until_it_would_have_added_20_k():
    heating_s = 117612 * 95**2 * math.log10(344.5 / 324.5) / (6 * IZ) ** 2
    assert measured_s(run(rules(), readings((0, 6 * IZ)), until_s=3600)) == heating_s
    assert measured_s(run(rules(parallel=2), readings((0, 12 * IZ)), until_s=3600)) == heating_s
    assert measured_s(run(rules(), readings((0, 1.45 * IZ)), until_s=3600)) == 1200
    assert measured_s(run(rules(), readings((0, 6 * IZ), spot=False), until_s=3600)) == 1200


def test_rule_4_successive_high_samples_hold_as_long_as_the_overload_has_lasted():
    samples = readings(*[(second, 2 * IZ) for second in range(0, 301, 60)])
    assert measured_s(run(rules(), samples, until_s=3600)) == 300 + 300


def test_rule_5_the_hottest_conductor_counts():
    phases = [readings((0, amps), channel=channel) for channel, amps in enumerate((50, 200, 90))]
    neutral = readings((60, 250), hold_s=60, channel=Channel.NEUTRAL)
    step = run(rules(), *phases, neutral, until_s=180)
    assert step.intervals["i_rms_a"] == pytest.approx([200, 250, 200])


def test_rule_5_a_neutral_alone_is_no_coverage_and_a_silent_phase_is_named():
    neutral = readings((0, 10), hold_s=3000, channel=Channel.NEUTRAL)
    step = run(rules(), readings((0, IZ), hold_s=600), neutral, until_s=1800)
    assert measured_s(step) == 600
    assert step.state.loss_h[ASSUMED] == pytest.approx(1200 / 3600)
    assert status_of(rules(), step.state, None)["silent_since"] == {"L1": "2026-03-10T00:10:00Z"}


def test_rule_6_unknown_is_not_zero():
    for gap_load, gap_c in ((1.0, 90), (0.5, 45)):
        step = run(replace(STEADY, gap_load=gap_load), readings((0, 0)), until_s=4800)
        assert step.state.loss_h[ASSUMED] == pytest.approx(rtc(gap_c))
    gap = {name: column[-1] for name, column in fields_of(step.intervals).items()}
    assert gap["coverage"] == 0
    assert np.isnan([gap["i_rms_a"], gap["te_c"], gap["te_max_c"]]).all()


def test_rule_6_after_a_trip_nothing_flows_until_the_next_reading():
    rows = readings((0, 100), (7200, IZ), hold_s=600)
    step = run(STEADY, rows, trips=[trip(59.8)], until_s=9000)
    dead_h, gap_h = (7200 - 60 - 1200) / 3600, 1200 / 3600
    assert step.state.loss_h[ASSUMED] == pytest.approx(dead_h * rtc(30) + gap_h)


@pytest.mark.parametrize("start_s", [-86_400, -60, 0])
def test_rule_6_the_time_before_the_first_reading_costs_its_length_or_what_is_given(start_s):
    for given_h, expected_h in ((None, 8760 + 0.5), (1234.0, 1234)):
        before = opening(at(start_s), START - YEAR, given_h)
        state = run(rules(gap_load=0.3), readings((1800, 0)), until_s=2400, state=before).state
        assert state.loss_h[ASSUMED] == pytest.approx(expected_h)
        assert state.guessed_h == pytest.approx(expected_h if given_h is None else 0)


def test_rule_6_a_trip_before_the_first_reading_does_not_excuse_that_time():
    state = run(rules(), readings((36_000, 0)), trips=[trip(0)], until_s=36_060).state
    assert state.loss_h[ASSUMED] == pytest.approx(10)
    assert state.loss_h[FAULT] > 8


def test_rule_6_the_first_reading_starts_at_its_own_temperature_at_most_tz():
    assert run(rules(), averages((30, 0.8)), until_s=60).state.te_max_c == pytest.approx(68.4)
    hot = run(rules(), averages((0, 1.2)), until_s=60).state
    assert hot.te_max_c == pytest.approx(116.4 - 26.4 * math.exp(-60 / 959.8), abs=1e-3)


def test_rule_7_an_ambient_reading_holds_for_two_hours():
    ambient = readings((0, 45), hold_s=7200, channel=Channel.AMBIENT)
    step = run(rules(3600), averages((0, 0.5)), ambient, until_s=10_800)
    assert step.intervals["te_c"] == pytest.approx([60, 60, 45])


def test_rule_8_a_trip_is_known_by_its_id_within_a_day_else_by_its_time():
    assert resolve([trip(0, id="a"), trip(500, 25_000, id="a")]) == [trip(0, 25_000, id="a")]
    assert len(resolve([trip(0, id="a"), trip(86_400, id="a")])) == 2
    assert len(resolve([trip(0, id="a"), trip(0, id="b")])) == 2
    assert resolve([trip(0, 25_000), trip(0, id="a")]) == [trip(0, 25_000, id="a")]
    assert len(resolve([trip(0), trip(0.5)])) == 2
    assert resolve([trip(9, id="a"), trip(5, id="a", timed=False)]) == [trip(9, id="a")]


def test_rule_8_a_fault_record_refines_its_trip_and_adds_only_the_further_shots():
    shots = [trip(0.3, 15_000, origin="record"), trip(1.2, 14_000, origin="record")]
    assert resolve([trip(0, id="a"), *shots]) == [replace(shots[0], id="a"), shots[1]]


def test_rule_8_all_of_a_fault_flows_in_one_of_the_parallel_cables():
    [event] = run(rules(parallel=3), averages((0, 3)), trips=[trip(1)], until_s=60).events
    assert event["tf_c"] == pytest.approx(151.50, abs=0.05)


def test_rule_8_a_trip_starts_from_tz_when_no_reading_holds_and_ends_every_hold():
    rows = readings((0, 0), hold_s=60)
    [event] = run(rules(gap_load=0), rows, trips=[trip(100)], until_s=120).events
    assert event["ti_c"] == 90
    phases = [readings((0, 200), (70, 20)), readings((0, 200), channel=Channel.L2)]
    step = run(rules(), *phases, trips=[trip(59.8)], until_s=180)
    assert step.intervals["i_peak_a"] == pytest.approx([200, 20, 20])


def test_rule_8_a_trip_over_five_seconds_is_an_average_reading():
    tripped = run(rules(), averages((0, 0.8)), trips=[trip(30, 6 * IZ, 40)], until_s=600)
    metered = run(rules(), averages((0, 0.8), (30, 6), (70, 0)), until_s=600)
    assert tripped.state.loss_h == pytest.approx(metered.state.loss_h)
    assert tripped.events[0]["llr_h"] == 0
    assert tripped.events[0]["tf_c"] == pytest.approx(metered.state.te_max_c)


def test_rule_9_past_tk_insulation_ages_as_at_tk():
    [event] = run(rules(), averages((0, 1)), trips=[trip(1, 50_000)], until_s=60).events
    assert event["tf_c"] > 600
    assert event["withstand_used"] > 1
    assert event["llr_h"] + event["cooling_h"] == pytest.approx(rtc(250) * 59 / 3600)


def test_rule_9_no_event_costs_more_than_the_nominal_life():
    step = run(rules(), averages((0, 3)), until_s=86_400)
    assert step.events[0]["llr_h"] == step.state.loss_h[OVERLOAD] == pytest.approx(DN)
    slow = rules(time_constant="10h")
    assert run(slow, trips=[trip(0, 50_000)], until_s=86_400).state.loss_h[FAULT] == pytest.approx(
        DN
    )


def test_rule_9_a_trip_that_would_melt_the_conductor_costs_nothing_until_confirmed():
    rows, absurd = averages((0, 0.8)), trip(30, 2e7)
    held = run(rules(), rows, trips=[absurd], until_s=600)
    assert [event["standing"] for event in held.events] == ["held"]
    assert held.state.loss_h == pytest.approx(run(rules(), rows, until_s=600).state.loss_h)
    confirmed = run(rules(), rows, trips=[replace(absurd, confirmed=True)], until_s=600)
    assert confirmed.state.loss_h[FAULT] == pytest.approx(rtc(250) * 570 / 3600)


def test_rule_10_a_fault_owns_its_cooling_until_tz():
    step = run(rules(), averages((0, 1)), trips=[trip(0)], until_s=1200)
    seconds = np.linspace(0, 959.8 * math.log(121.4965 / 60), 100_001)
    cooling_h = np.trapezoid(rtc(30 + 121.4965 * np.exp(-seconds / 959.8)), seconds) / 3600
    [event] = step.events
    assert event["cooling_h"] == pytest.approx(cooling_h, rel=1e-4)
    assert step.state.loss_h[FAULT] == pytest.approx(event["llr_h"] + event["cooling_h"])
    assert step.state.loss_h[OVERLOAD] == 0


def test_rule_10_a_fault_owns_at_most_five_time_constants_and_then_it_is_overload():
    step = run(rules(), averages((0, 1), (1, 1.1)), trips=[trip(0)], until_s=7200)
    assert [event["kind"] for event in step.events] == ["trip", "overload"]
    assert step.events[1]["time_us"] == pytest.approx(at(0.2 + 5 * 959.8), abs=SECOND)


def test_rule_10_overload_is_te_above_tz_and_makes_an_event():
    step = run(rules(), averages((0, 0.8), (60, 1.2), (3660, 0.8)), until_s=7200)
    [episode] = step.events
    starts_s = 60 + 959.8 * math.log(48 / 26.4)
    ends_s = 3660 + 959.8 * math.log((115.272 - 68.4) / 21.6)
    assert episode["time_us"] == pytest.approx(at(starts_s), abs=SECOND / 10)
    assert episode["duration_s"] == pytest.approx(ends_s - starts_s, abs=0.1)
    assert episode["llr_h"] == pytest.approx(step.state.loss_h[OVERLOAD])
    used = status_of(rules(), step.state, None)["overcurrent_allowance_used"]
    assert used == pytest.approx(episode["llr_h"] / 17_520)


def test_rule_10_exactly_iz_is_no_overload_and_a_hot_gap_is_assumed():
    assert not run(rules(), averages((0, 1)), until_s=86_400).events
    step = run(rules(gap_load=1.2), readings((0, IZ)), until_s=7200)
    assert step.state.loss_h[OVERLOAD] == 0 < step.state.loss_h[ASSUMED]


def test_rule_11_the_end_of_life_follows_the_measured_pace_of_the_last_year():
    def year(load, state, number):
        rows = make_readings([state.time_us], load * IZ, YEAR - DAY, spot=False)
        return run(
            replace(STEADY, interval_us=HOUR), rows, until_s=number * 31_536_000, state=state
        )

    first = year(1.1, opening(START, START), 1).state
    second = year(0.95, first, 2).state
    status = status_of(STEADY, second, first)
    expected_us = second.time_us + (DN - second.ll_h) / rtc(30 + 60 * 0.95**2) * HOUR
    assert parse_time(status["end_of_life"]) == pytest.approx(expected_us, abs=60 * SECOND)
    assert status_of(STEADY, year(0.5, first, 2).state, first)["end_of_life"] is None


def test_an_open_breaker_means_no_current_until_it_closes():
    breaker = make_readings([at(60), at(36_000)], [0, math.nan], FOREVER, Channel.BREAKER)
    step = run(STEADY, readings((0, IZ)), breaker, until_s=39_600)
    assert step.state.loss_h[NORMAL] == pytest.approx(1 / 60 + rtc(30) * 35_940 / 3600)
    assert step.state.loss_h[ASSUMED] == pytest.approx(1)


def test_a_test_trip_has_no_effect_and_one_of_unknown_size_only_ends_the_load():
    rows = averages((0, 1))
    assert run(STEADY, rows, trips=[trip(0, test=True)], until_s=3600).state.ll_h == pytest.approx(
        1
    )
    step = run(STEADY, rows, trips=[trip(0, i2t_a2s=None)], until_s=3600)
    assert step.state.ll_h == pytest.approx(rtc(30), rel=1e-3)
    assert (step.events[0]["standing"], step.events[0]["tf_c"]) == ("unknown_size", None)


def test_a_breaker_that_opens_and_recloses_within_one_stamp_is_closed():
    breaker = make_readings([at(0), at(0)], [math.nan, 0], FOREVER, Channel.BREAKER)
    assert measured_s(run(rules(), readings((1, IZ)), breaker, until_s=7200)) == 1200


def test_under_steady_a_reading_of_the_fault_current_is_not_the_trips_start():
    rows = readings((0, 0.8 * IZ), (60, 2500))
    [event, *_] = run(STEADY, rows, trips=[trip(60, 2500)], until_s=120).events
    assert event["ti_c"] == pytest.approx(68.4)
