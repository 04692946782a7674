"""The estimate through `life_loss`, on loads whose loss has a closed form."""

import tomllib
from datetime import datetime, timedelta
from itertools import pairwise

import numpy as np
import pytest

import cablelife
from cablelife.estimate import wording
from tests.buried import HV

IZ, DN_H, YEAR_H = 298, 175_200, 8760
END = datetime(2026, 6, 1)
CABLE = {"insulation": "EPR", "conductor": "copper", "section_mm2": 95, "ampacity_a": IZ}
FIELDS = ("ll_estimate_low_h", "ll_estimate_h", "ll_estimate_high_h")


def rtc(load, ambient_c=30):
    te_c = ambient_c + 60 * np.square(load)
    return 10 ** (6127 * (te_c - 90) / ((te_c + 273) * 363))


def ago(years):
    return END - timedelta(days=365 * years)


def hours_before(days, end=END):
    return np.datetime64(end, "h") - np.arange(round(24 * days), 0, -1)


def status(load, days, years, end=END, **keys):
    """Of a cable of that age at END. `load` repeats, hour by hour."""
    times = hours_before(days, end)
    currents_a = IZ * np.resize(load, len(times))
    keys = CABLE | {"commissioned": ago(years), "sampling": "average"} | keys
    return cablelife.life_loss(times, currents_a, **keys).status


def width_h(record):
    return record["ll_estimate_high_h"] - record["ll_estimate_low_h"]


def test_an_old_overloaded_cable_is_act_after_a_month():
    record = status(1.05, days=30, years=12)
    assert record["ll_estimate_h"] == pytest.approx(12 * YEAR_H * rtc(1.05), rel=1e-3)
    assert (record["verdict"], record["end_of_life_estimate"]) == ("act", record["time"])
    assert record["rl_percent"] > 39  # the count alone would call it sound


@pytest.mark.parametrize("insulation", ["EPR", "XLPE", "PVC"])
def test_an_old_lightly_loaded_cable_is_fine_after_a_month(insulation):
    record = status(0.4, days=30, years=30, insulation=insulation)
    assert (record["verdict"], record["main_doubt"]) == ("fine", "history")
    assert record["rl_percent"] < 0 < 90 < record["rl_estimate_percent"]


def test_a_range_that_leaves_the_question_open_is_watch():
    record = status(0.85, days=30, years=25)
    assert record["rl_estimate_low_percent"] < 20 < record["rl_estimate_percent"]
    assert record["verdict"] == "watch"


def test_a_range_within_one_point_is_neither_shown_nor_to_be_narrowed():
    record = status(0.4, 28, 28 / 365)
    assert (wording.life_left(record), wording.narrowing(record)) == ("99 %", None)


def test_there_is_no_estimate_until_a_day_is_measured():
    early, later = status(0.8, days=23 / 24, years=10), status(0.8, days=1, years=10)
    assert (early["verdict"], wording.life_left(early)) == ("unknown", None)
    assert [early[name] for name in FIELDS] == [None] * 3
    assert later["ll_estimate_h"] == pytest.approx(10 * YEAR_H * rtc(0.8))


def test_with_everything_measured_the_estimate_is_the_count():
    load = np.random.default_rng(1).uniform(0.6, 1.15, 24 * 40)
    record = status(load, days=40, years=40 / 365)
    assert record["ll_estimate_h"] == pytest.approx(record["ll_h"], rel=1e-12)
    assert record["rtc_estimate"] == pytest.approx(record["rtc_mean"], rel=1e-9)
    assert record["end_of_life_estimate"][:13] == record["end_of_life"][:13]


def test_measured_time_keeps_the_doubt_in_iz_and_in_the_ambient():
    def ends(**keys):
        record = status(1.0, days=10, years=10 / 365, **keys)
        return [record[name] / 240 for name in FIELDS]

    assert ends(ambient_doubt_k=0) == pytest.approx([rtc(1 / 1.05), 1, rtc(1 / 0.95)])
    assert ends(ampacity_doubt="0%") == pytest.approx([rtc(1, 25), 1, rtc(1, 35)])
    assert ends(ampacity_doubt="0%", ambient_c=30) == pytest.approx([rtc(1, 29), 1, rtc(1, 31)])


def test_the_duty_is_carried_back_hour_by_hour_and_not_as_its_mean():
    load = [0.2] * 16 + [1.0] * 8
    record = status(load, days=14, years=10, thermal_model="steady")
    assert record["ll_estimate_h"] == pytest.approx(10 * YEAR_H * rtc(np.array(load)).mean())


def test_a_given_initial_loss_stands_for_the_years_before():
    record = status(0.5, days=7, years=15, initial_life_loss="6y")
    assert record["ll_estimate_h"] == pytest.approx(6 * YEAR_H + 168 * rtc(0.5))
    assert width_h(record) < 5


def test_a_fault_is_charged_once_and_not_carried_back():
    trip = {"time": END - timedelta(hours=20), "current_a": 29_000, "duration_s": 0.2}
    record = status(0.8, days=7, years=5, trips=[trip])
    assert record["ll_fault_h"] > 100
    carried_h = record["ll_estimate_h"] - record["ll_fault_h"]
    assert carried_h == pytest.approx(5 * YEAR_H * rtc(0.8), rel=0.01)
    assert record["rtc_estimate"] == pytest.approx(rtc(0.8), rel=0.01)


def test_a_growing_load_was_lighter_before_and_ends_the_life_sooner():
    record = status(0.95, days=28, years=20, load_growth="2%")
    years = np.arange(-20, 60, 1 / 365) + 0.5 / 365
    lost_h = (24 * rtc(0.95 * 1.02 ** (years + 14 / 365))).cumsum()
    assert record["ll_estimate_h"] == pytest.approx(lost_h[20 * 365 - 1], rel=0.01)
    left = datetime.fromisoformat(record["end_of_life_estimate"][:19]) - END
    assert left.days / 365 == pytest.approx(years[lost_h.searchsorted(DN_H)], abs=0.1)


def test_a_load_that_was_different_before_a_date():
    keys = {"load": 0.5, "days": 28, "years": 20, "load_changed": ago(8)}
    told, untold = status(**keys, load_before="190%"), status(**keys)
    assert told["ll_estimate_h"] == pytest.approx(YEAR_H * (12 * rtc(0.95) + 8 * rtc(0.5)))
    assert untold["ll_estimate_h"] == pytest.approx(YEAR_H * 20 * rtc(0.5))
    assert untold["ll_estimate_low_h"] < status(0.5, 28, 20)["ll_estimate_low_h"]


def test_no_past_load_is_taken_beyond_what_the_protection_allows():
    record = status(0.5, 28, 10, load_changed=ago(5), load_before="1000%")
    carried_h = 5 * YEAR_H * (rtc(1.45) + rtc(0.5))
    assert record["ll_estimate_h"] == pytest.approx(carried_h, rel=0.01)


def test_a_change_within_the_measured_time_parts_the_past_from_the_future():
    load = [0.95] * 240 + [0.5] * 240
    record = status(load, 20, 10, load_changed=END - timedelta(days=10), thermal_model="steady")
    assert record["ll_estimate_h"] == pytest.approx(
        (10 * YEAR_H - 240) * rtc(0.95) + 240 * rtc(0.5)
    )
    assert record["rtc_estimate"] == pytest.approx(rtc(0.5))


def test_the_past_follows_the_first_measured_year_and_the_future_the_last():
    record = status([0.9] * (24 * 400) + [0.6] * (24 * 400), days=800, years=10)
    expected_h = (10 * YEAR_H - 9600) * rtc(0.9) + 9600 * rtc(0.6)
    assert record["ll_estimate_h"] == pytest.approx(expected_h, rel=1e-4)
    assert record["rtc_estimate"] == pytest.approx(rtc(0.6))


def test_saying_that_the_load_was_steady_narrows_the_range():
    unknown, steady = status(0.5, 365, 20), status(0.5, 365, 20, load_growth="0%")
    assert steady["ll_estimate_h"] == pytest.approx(unknown["ll_estimate_h"])
    assert width_h(steady) < width_h(unknown) / 3
    assert (unknown["main_doubt"], steady["main_doubt"]) == ("history", "ambient")


def test_a_sensor_that_has_seen_only_the_winter_leaves_the_summer_in_the_range():
    record = status(0.95, days=14, years=10, ambient_c=5, load_growth="0%")
    assert record["ll_estimate_high_h"] > 10 * YEAR_H * rtc(0.95, 25)


@pytest.mark.parametrize("peak", [0.3, 0.7, 1.1])
@pytest.mark.parametrize("growing", ["back", "forward"])
def test_more_data_of_the_same_duty_never_widen_the_range(peak, growing):
    load, widths_h = peak * np.array([0.4] * 14 + [1.0] * 10), []
    for days in (1, 2, 7, 8, 28, 91, 182, 365, *([500] if growing == "back" else [])):
        end = END if growing == "back" else ago(1) + timedelta(days=days)
        widths_h.append(width_h(status(load, days, 15, end, thermal_model="steady")))
    assert all(later <= earlier for earlier, later in pairwise(widths_h)), widths_h


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"load_growth": 2}, 'load_growth: must be a percentage in quotes, such as "5%", not 2'),
        ({"load_growth": "200%"}, "load_growth: must lie between -20% and 20%, not 200%"),
        ({"load_before": "130%"}, "load_before needs load_changed"),
        ({"load_changed": "soon"}, "load_changed: must be a date"),
    ],
)
def test_a_wrong_key_is_named(keys, cause):
    with pytest.raises(cablelife.InputError, match=cause):
        status(0.5, 2, 5, **keys)


def test_one_overload_is_counted_once_and_repeats_only_at_the_bad_end():
    load = np.full(672, 0.4)
    load[300] = 1.7
    record = status(load, days=28, years=15)
    assert record["ll_overload_h"] > 500
    once_h = record["ll_overload_h"] + record["ll_normal_h"] + record["unmeasured_h"] * rtc(0.4)
    assert record["ll_estimate_h"] == pytest.approx(once_h)
    assert record["ll_estimate_high_h"] > record["ll_overload_h"] * 15 * 13
    assert record["verdict"] == "watch"
    load[[100, 500]] = 1.7
    assert status(load, days=28, years=15)["verdict"] == "act"


def test_a_buried_cables_estimate_does_not_depend_on_the_first_reading():
    keys = tomllib.loads(HV.read_text("utf-8"))["circuit"][0]
    keys |= {"thermal_model": "iec60853", "insulation": "XLPE"}
    day = 760 * np.array([0.5] * 12 + [1.1] * 12)

    def record(days, first_hour):
        currents_a = np.resize(np.roll(day, -first_hour), 24 * days)
        born = {"commissioned": ago(10), "sampling": "average"}
        return cablelife.life_loss(hours_before(days), currents_a, **keys | born)

    last_day_h = record(1500, 0).hours["llr_h"][-24:].sum()
    for first_hour in (0, 12):
        assert record(28, first_hour).status["rtc_estimate"] == pytest.approx(last_day_h / 24, 0.01)


def test_a_week_from_long_ago_does_not_make_a_meter_often_silent():
    times = np.concatenate([hours_before(7, ago(2)), hours_before(20)])
    keys = CABLE | {"commissioned": ago(5)}
    assert cablelife.life_loss(times, np.full(len(times), 100), **keys).status["silent_share"] == 0
