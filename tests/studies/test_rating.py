"""`cablelife rating`, and its results fed back through the counter."""

import math
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from cablelife.config.load import load_plant
from cablelife.counter.count import count
from cablelife.counter.readings import make_readings
from cablelife.counter.rules import Rules
from cablelife.counter.state import opening
from cablelife.counter.status import status_of
from cablelife.times import DAY, HOUR, SECOND
from tests.buried import HV, PROFILE, TB880
from tests.plants import write_plant

SHAPE = np.array([0.4, 0.6, 1, 0.8, 1, 0.6])
START_US = 20_000 * DAY
FACTORS = ("cyclic_factor_iec", "cyclic_factor_temperature", "cyclic_factor_life")
THIS_YEAR = datetime.now(UTC).year


@pytest.fixture
def rate(cli, tmp_path):
    """Rates a file's first circuit; `profile` is a path or a file's text."""

    def run(config, *flags, profile=PROFILE):
        if isinstance(profile, str):
            text, profile = profile, tmp_path / "profile.csv"
            profile.write_text(text)
        source = ("--profile", profile) if profile else ()
        circuit = load_plant(config).circuit[0].id
        return cli("rating", "-c", config, "--circuit", circuit, *source, "--json", *flags)

    return run


@pytest.fixture
def feeder(tmp_path):
    return write_plant(tmp_path)


@pytest.fixture(params=["nameplate", "hv", "tb880"])
def config(request, feeder):
    return {"nameplate": feeder, "hv": HV, "tb880": TB880}[request.param]


def rules_of(config, interval_us):
    plant = load_plant(config)
    return Rules(plant.cable(plant.circuit[0]), interval_us)


def carry(rules, state, currents_a, step_us):
    times_us = state.time_us + step_us * np.arange(len(currents_a))
    readings = make_readings(times_us, currents_a, step_us, spot=False)
    return count(rules, state, readings, [], int(times_us[-1]) + step_us)


def settled_day(config, peak_a):
    """The last day of 100, after a start at the RMS load, near which the deep soil stays."""
    rules = rules_of(config, HOUR)
    days = np.append(np.full(6, math.sqrt(np.mean(SHAPE**2))), np.tile(SHAPE, 100))
    return carry(rules, opening(START_US, START_US), peak_a * days, 4 * HOUR).hours[-24:]


def record(cli, config, currents_a, step_h=1.0):
    """Imports currents from 30 days ago; None leaves a step out."""
    start = datetime.now(UTC).replace(hour=0, minute=0, second=0, microsecond=0)
    start -= timedelta(days=30)
    rows = [
        f"{(start + timedelta(hours=step * step_h)).isoformat()},{current_a}\n"
        for step, current_a in enumerate(currents_a)
        if current_a is not None
    ]
    history = config.with_name("history.csv")
    history.write_text("time,current_a\n" + "".join(rows))
    outcome = cli("import", history, "-c", config, "--circuit", "feeder-1", "--json")
    assert outcome.status == 0, outcome.err
    return outcome.json


def test_the_papers_cable_gives_the_three_separately_computed_factors(rate):
    result = rate(HV).json
    assert [result[key] for key in FACTORS] == pytest.approx([1.16, 1.16, 1.26], abs=0.02)
    assert result["te_max_temperature_c"] == pytest.approx(90)
    assert result["life_above_tz_k"] == pytest.approx(result["te_max_life_c"] - 90)
    assert "K above Tz" in result["warnings"][0]


@pytest.mark.parametrize("path", [HV, TB880])
def test_a_flat_load_has_factors_of_one(rate, path):
    result = rate(path, profile="hour,load\n0,0.7\n").json
    assert [result[key] for key in FACTORS] == pytest.approx([1, 1, 1], abs=1e-5)


def test_a_nameplate_gives_no_iec_factor(rate, feeder):
    result = rate(feeder).json
    assert (result["ampacity_a"], result["cyclic_factor_iec"]) == (298, None)
    assert 1 < result["cyclic_factor_life"] < 1.2


def test_a_colder_soil_raises_all_factors_with_the_root_of_the_rise(rate):
    result = rate(HV, "--ambient", 10, profile="hour,load\n0,1\n").json
    rise_k = 70 - rules_of(HV, HOUR).cable.modes.idle_rise_k
    assert [result[key] for key in FACTORS] == pytest.approx([math.sqrt(1 + 10 / rise_k)] * 3)


def test_at_the_life_factor_the_counter_loses_a_day_a_day(rate, config):
    result = rate(config).json
    day = settled_day(config, result["cyclic_factor_life"] * result["ampacity_a"])
    assert day["llr_h"].mean() == pytest.approx(1, abs=1e-4)
    assert day["te_max_c"].max() == pytest.approx(result["te_max_life_c"], abs=0.1)


def test_at_the_temperature_factor_the_counter_just_reaches_tz(rate, config):
    result = rate(config).json
    day = settled_day(config, result["cyclic_factor_temperature"] * result["ampacity_a"])
    assert day["te_max_c"].max() == pytest.approx(90, abs=0.1)


@pytest.mark.parametrize(
    ("key", "duration_s"),
    [("current_15min_a", 900), ("current_1h_a", 3600), ("current_4h_a", 14_400)],
)
def test_the_published_current_brings_the_counter_to_tz_on_time(config, key, duration_s):
    rules = rules_of(config, 60 * SECOND)
    before_a = rules.cable.ampacity_a * np.array([0.6, 0.9, 0.5])
    state = carry(rules, opening(START_US, START_US), before_a, 4 * HOUR).state
    step = carry(rules, state, [status_of(rules, state, None)[key]], duration_s * SECOND)
    assert step.intervals["te_max_c"][:-1].max() < 90
    assert step.state.latest.te_c == pytest.approx(90, abs=0.01)


def test_the_published_time_to_tz_is_when_the_counter_gets_there(config):
    rules = rules_of(config, SECOND)
    currents_a = rules.cable.ampacity_a * np.array([0.7, 1.5])
    state = carry(rules, opening(START_US, START_US), currents_a, 60 * SECOND).state
    time_s = status_of(rules, state, None)["time_to_tz_s"]
    after = carry(rules, state, currents_a[1:], round(time_s * SECOND)).state
    assert after.latest.te_c == pytest.approx(90, abs=0.01)


@pytest.mark.parametrize(("keys", "limit_c"), [({}, 105), ({"emergency_temperature_c": 95}, 95)])
def test_the_emergency_limit_caps_the_life_factor(rate, tmp_path, keys, limit_c):
    config = write_plant(tmp_path, keys | {"thermal_model": "steady"})
    result = rate(config, profile="hour,load\n0,1\n0.5,0\n12,0\n").json
    assert result["life_capped"]
    assert result["cyclic_factor_life"] == pytest.approx(math.sqrt((limit_c - 30) / 60))


@pytest.mark.parametrize(
    "profile",
    [
        "hour,load\n4,60\n8,100\n12,80\n16,100\n20,60\n24,40\n",
        "hour,load\n0,.4\n4,.6\n8,1\n12,.8\n16,1\n20,.6\n24,.4\n",
        "Time,Load (A)\n04:00,180\n00:00,120\n08:00,300\n12:00,240\n16:00,300\n20:00,180\n",
        "hour,load\n12:30 AM,.4\n4:30 AM,.6\n8:30 AM,1\n12:30 PM,.8\n4:30 PM,1\n8:30 PM,.6\n",
    ],
)
def test_the_same_day_written_another_way_has_the_same_factors(rate, profile):
    result, usual = rate(HV, profile=profile).json, rate(HV).json
    assert [result[key] for key in FACTORS] == pytest.approx([usual[key] for key in FACTORS], 1e-4)


@pytest.mark.parametrize(
    ("profile", "flags", "message"),
    [
        ("hour,load\n0,1\n25,1\n", (), 'row 3: "25" in the column "hour" is not an hour'),
        ("hour,load\n0,1\n5,-1\n", (), "is not a load of 0 or more"),
        ("hour,load\n0,1\n5,\n6,1\n", (), "is not a load of 0 or more"),
        ("hour,load\n0,1\n5,1\n5,2\n", (), "comes twice"),
        ("hour,load\n0,1\n5,2\n24,3\n", (), "hour 24 is hour 0"),
        ("hour,load\n0,1\n0.25,2\n0.5,1\n", (), "fractions of a day"),
        ("hour,load\n0,0\n5,0\n", (), "every load is 0"),
        ("hour,load\n0:00,1\nnoon,2\n", (), "is not a time of day"),
        ("hour,load (%)\n0,0.4\n8,1\n", (), "is in per cent, but its peak is 1"),
        ("hour,power\n0,1\n", (), 'no column "load"'),
        ("hour,load\n0,80\n", ("--load-factor", 1.2), "pass --load-unit"),
        (PROFILE, ("--factor", "nan"), "--factor must be from"),
        (PROFILE, ("--factor", 1, "--load-factor", 1), "pass one of them"),
        (PROFILE, ("--ambient", 95), "without load"),
        (PROFILE, ("--until", 2001), "that year is over"),
        (None, (), "pass --profile"),
    ],
)
def test_bad_input_is_refused_with_its_cause(rate, feeder, profile, flags, message):
    outcome = rate(feeder, *flags, profile=profile)
    assert (outcome.status, outcome.out) == (2, "")
    assert message in outcome.err


@pytest.mark.parametrize("monitored", [True, False])
def test_without_a_ledger_the_plan_starts_from_the_initial_loss(rate, tmp_path, monitored):
    config = write_plant(tmp_path, {"initial_life_loss": "15y", "monitored": monitored})
    outcome = rate(config, "--factor", 0.9, profile="hour,load\n0,1\n")
    plan = outcome.json["plan"]
    assert (plan["rl_h"], plan["rl_counted"]) == (5 * 8760, False)
    assert plan["present"]["years_left"] == pytest.approx(5)
    rtc = 10 ** (6127 * (1 / 363 - 1 / (303 + 60 * 0.81)))
    assert plan["proposed"]["years_left"] == pytest.approx(5 / rtc)
    assert "Nothing is measured" in outcome.err
    assert not (tmp_path / "state").exists()


def test_the_highest_factor_lasts_just_through_the_year_when_counted(rate, tmp_path):
    config, year = write_plant(tmp_path, {"initial_life_loss": "10y"}), THIS_YEAR + 30
    plan = rate(config, "--until", year).json["plan"]
    assert plan["highest"]["end_of_life"].startswith(f"{year}-12-31")
    pace = settled_day(config, plan["highest"]["peak_a"])["llr_h"].mean()
    assert 10 / pace == pytest.approx(plan["highest"]["years_left"], rel=0.01)


def test_a_cable_with_no_life_left_reaches_no_year(rate, tmp_path):
    outcome = rate(write_plant(tmp_path, {"initial_life_loss": "21y"}), "--until", THIS_YEAR + 1)
    plan = outcome.json["plan"]
    assert (plan["highest"], plan["present"]["years_left"]) == (None, 0)
    assert "even without load" in outcome.err


def test_a_proposal_past_the_emergency_limit_is_warned_of(rate, feeder):
    outcome = rate(feeder, "--load-unit", "a", "--load-factor", 2, profile="hour,load\n0,200\n")
    assert outcome.json["plan"]["proposed"]["peak_a"] == pytest.approx(400)
    assert "past the emergency limit of 105 °C" in outcome.err


def test_recorded_days_rate_as_their_profile_and_plan_from_the_estimate(cli, rate, feeder):
    currents_a = (200 * np.tile(np.repeat(SHAPE, 4), 8)).tolist()
    currents_a[50:53] = [None] * 3
    status = record(cli, feeder, currents_a)
    outcome, by_profile = rate(feeder, "--load-factor", 1.1, profile=None), rate(feeder).json
    result, plan = outcome.json, outcome.json["plan"]
    assert result["days"] == 8
    assert result["cyclic_factor_life"] == pytest.approx(by_profile["cyclic_factor_life"], 1e-4)
    assert "3 of the 192 hours lack readings" in outcome.err
    assert plan["proposed"]["peak_a"] == pytest.approx(220)
    uncounted = datetime.fromisoformat(plan["time"]) - datetime.fromisoformat(status["time"])
    lost_h = status["ll_estimate_h"] + status["rtc_estimate"] * (uncounted / timedelta(hours=1))
    assert plan["rl_h"] == pytest.approx(175_200 - lost_h, abs=0.1)
    assert (plan["rl_counted"], plan["rl_estimated"]) == (True, True)
    assert "hourly RMS" not in outcome.err
    assert "charged at the measured pace" in outcome.err


def test_the_live_load_factor_is_the_life_factor_over_the_recorded_peak(cli, rate, feeder):
    status = record(cli, feeder, 200 * np.tile(np.repeat(SHAPE, 4), 7))
    peak_a = rate(feeder).json["cyclic_factor_life"] * 298
    assert status["load_factor_life"] == pytest.approx(peak_a / 200, rel=1e-3)


def test_only_the_last_weeks_count(cli, rate, feeder):
    record(cli, feeder, [290] * 48 + [100] * 168)
    plan = rate(feeder, "--weeks", 1, profile=None).json["plan"]
    assert plan["present"]["peak_a"] == pytest.approx(100)


def test_peaks_within_the_hour_are_warned_of_however_light_the_load(cli, rate, feeder):
    record(cli, feeder, [40, 0, 0, 0] * 48, step_h=0.25)
    # Four times the mean loss for a quarter of each hour, with a time constant of 959.8 s.
    excess_k = 60 * (4 * math.expm1(-900 / 959.8) / math.expm1(-3600 / 959.8) - 1)
    warning = next(w for w in rate(feeder, profile=None).json["warnings"] if "hourly RMS" in w)
    assert float(warning.split("about ")[1].split()[0]) >= round(excess_k)


def test_less_than_a_recorded_day_is_refused(cli, rate, feeder):
    record(cli, feeder, [100] * 20)
    assert "no readings for a whole day" in rate(feeder, profile=None).err


def test_the_report_has_both_plots_and_the_factors(rate, tmp_path):
    result = rate(HV, "--report", tmp_path / "hv.html").json
    page = (tmp_path / "hv.html").read_text(encoding="utf-8")
    assert page.count("<img") == 2
    assert f"{result['cyclic_factor_life']:.3f}" in page


@pytest.mark.parametrize(
    ("header", "peak"),
    [("load_a", 149), ("Current (kA)", 0.149), ("load_pu", 0.5), ("load_percent", 50)],
)
def test_a_profiles_header_gives_the_size_of_its_load(rate, feeder, header, peak):
    plan = rate(feeder, profile=f"hours,{header}\n0,0\n8,{peak}\n").json["plan"]
    assert plan["present"]["peak_a"] == pytest.approx(149)


def test_a_load_of_unknown_size_is_rated_by_its_shape_and_says_so(rate, feeder):
    outcome = rate(feeder, profile="hour,load\n0,40\n8,100\n")
    assert outcome.json["plan"] is None
    assert "--load-unit" in outcome.err
