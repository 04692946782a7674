import math
import time
from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from cablelife.counter.spans import LOSSES
from cablelife.counter.trips import Trip
from cablelife.ledger.queries import viewing
from cablelife.times import DAY, HOUR, floor_to, format_time, parse_time
from cablelife.web.series import MOST_POINTS, PERIODS, series_of
from tests.pages import plant_with_page, record


def series(plant, status, period, zone=UTC):
    with viewing(plant) as ledger:
        end_us = parse_time(status["time"])
        return series_of(ledger, "feeder-1", end_us, PERIODS[period], plant.interval, zone)


def test_one_hot_hour_and_a_trip_survive_in_a_view_of_years(tmp_path):
    plant = plant_with_page(tmp_path, {"thermal_model": "steady"}, interval="1h")
    currents_a = np.full(3 * 8760, 149.0)
    currents_a[5000] = 1.3 * 298
    trip = Trip(time.time_ns() // 1000 - 40 * DAY, 1e6, 0.1)
    status = record(plant, currents_a, step_us=HOUR, trips=[trip]).status
    view = series(plant, status, "all")
    assert MOST_POINTS / 2 < len(view["end"]) <= MOST_POINTS + 1
    assert max(view["i_peak_a"]) == pytest.approx(1.3 * 298)
    assert max(view["te_max_c"]) == pytest.approx(30 + 60 * 1.3**2)
    assert max(view["rtc_max"]) == pytest.approx(status["ll_overload_h"])  # lost in that one hour
    assert max(view["i_rms_a"]) == pytest.approx(math.sqrt((47 * 149**2 + 387.4**2) / 48))
    assert view["ll_overload_h"][-1] == pytest.approx(status["ll_overload_h"])
    # The years before the first reading are not in the view; the minutes after the trip are.
    after_trip_h = status["ll_assumed_h"] - status["ll_guessed_h"]
    assert view["ll_assumed_h"][-1] == pytest.approx(after_trip_h, abs=1e-8)
    assert len(view["trips"]) == 1


@pytest.mark.parametrize("period", PERIODS)
def test_at_iz_the_loss_of_any_period_keeps_pace_with_the_calendar(tmp_path, period):
    plant = plant_with_page(tmp_path)
    view = series(plant, record(plant, [298] * 240, step_us=HOUR).status, period)
    assert np.sum([view[name] for name in LOSSES], 0) == pytest.approx(view["calendar_h"])
    assert view["calendar_h"][-1] == pytest.approx(min(PERIODS[period] / HOUR, 240), abs=1.01)
    assert view["start"][1:] == view["end"][:-1]
    assert view["finest"] == ("1 min" if period in ("1h", "24h") else "1 h")


def test_the_loss_goes_on_across_a_replacement(tmp_path, cli):
    plant = plant_with_page(tmp_path)
    status = record(plant, [298] * 240, step_us=HOUR).status
    replaced = format_time(floor_to(parse_time(status["time"]) - 3 * DAY, HOUR))
    flags = ("--circuit", "feeder-1", "--time", replaced)
    assert cli("replace", "-c", tmp_path / "plant.toml", *flags).status == 0
    view = series(plant, status, "7d")
    assert view["ll_normal_h"] == pytest.approx(view["calendar_h"])
    assert view["rl_percent"][0] < 70 < 99 < view["rl_percent"][-1]


def test_a_day_whose_intervals_are_gone_is_drawn_from_its_hours(tmp_path):
    plant = plant_with_page(tmp_path)
    view = series(plant, record(plant, [200] * 48, step_us=HOUR, ago_us=30 * DAY).status, "24h")
    assert view["i_rms_a"] == [200] * 24


def test_times_are_those_of_the_plant(tmp_path):
    plant = plant_with_page(tmp_path)
    status = record(plant, [200] * 90).status
    zones = (UTC, ZoneInfo("Asia/Kolkata"))
    utc, local = (datetime.fromisoformat(series(plant, status, "1h", z)["end"][-1]) for z in zones)
    assert (local - utc).total_seconds() == 5.5 * 3600


def test_a_circuit_with_no_history_has_an_empty_view(tmp_path):
    view = series(plant_with_page(tmp_path), {"time": "2026-01-01T00:00:00Z"}, "all")
    assert view["end"] == view["ll_normal_h"] == view["trips"] == []
