"""`cablelife.life_loss`."""

from datetime import UTC, date, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import polars as pl
import pytest

import cablelife
from tests.plants import FEEDER, write_plant

CABLE = FEEDER | {"commissioned": date(2026, 3, 10)}
HOUSE = FEEDER | {"insulation": "PVC", "section_mm2": 4, "ampacity_a": 32}
HOUSE |= {"commissioned": date(2006, 1, 1)}
HOURS = np.arange("2026-03-10", "2026-03-11", dtype="M8[h]")
FULL = np.full(24, 298.0)


def rtc(te_c):
    return 10 ** (6127 * (1 / 363 - 1 / (te_c + 273)))


def assert_same(status, expected):
    assert status.keys() == expected.keys()
    for name, value in expected.items():
        wanted = pytest.approx(value, rel=1e-9) if isinstance(value, float) else value
        assert status[name] == wanted, name


def test_the_household_gives_what_import_gives_from_every_kind_of_column(data, cli, tmp_path):
    file = data / "load" / "household.txt"
    flags = ("--current", "Global_intensity", "--timezone", "Europe/Paris", "--dry-run", "--json")
    config = write_plant(tmp_path, HOUSE)
    expected = cli("import", file, "--circuit", "feeder-1", "-c", config, *flags).json
    assert expected["ll_h"] - expected["ll_assumed_h"] == pytest.approx(7.528, abs=1e-3)

    frame = pd.read_csv(file, sep=";", na_values="?")
    local = pd.to_datetime(frame["Date"] + " " + frame["Time"], dayfirst=True)
    zoned, amps = local.dt.tz_localize("Europe/Paris"), frame["Global_intensity"]
    utc = zoned.to_numpy("M8[us]")
    in_polars = pl.Series(utc).dt.replace_time_zone("UTC").dt.convert_time_zone("Europe/Paris")
    for times, currents in (
        (utc.astype("M8[s]"), amps.to_numpy()),
        (utc.astype("M8[ns]"), amps.to_numpy()),
        (zoned, amps),
        (in_polars, pl.Series(amps.to_numpy(), nan_to_null=True)),
    ):
        assert_same(cablelife.life_loss(times, currents, **HOUSE).status, expected)


ROME = ZoneInfo("Europe/Rome")
NAIVE = HOURS.astype("M8[us]").tolist()


@pytest.mark.parametrize(
    ("times", "keys"),
    [
        *((HOURS.astype(f"M8[{unit}]"), {}) for unit in ("m", "s", "ms", "us", "ns")),
        *((HOURS.astype(f"M8[{unit}]").astype(np.int64), {}) for unit in ("s", "ms", "ns")),
        (NAIVE, {}),
        (list(HOURS.astype("M8[ns]")), {}),
        ([time.replace(tzinfo=UTC).astimezone(ROME) for time in NAIVE], {}),
        ([time.isoformat() for time in NAIVE], {}),
        (HOURS + 1, {"timezone": "Europe/Rome", "commissioned": datetime(2026, 3, 10, 1)}),
        (pd.DatetimeIndex(NAIVE), {}),
        (pd.DatetimeIndex(NAIVE, tz="UTC").tz_convert(ROME), {}),
        (pd.Series(NAIVE), {}),
        (pl.Series(NAIVE), {}),
        (pl.Series(NAIVE).dt.cast_time_unit("ns").dt.replace_time_zone("UTC"), {}),
        (HOURS + 1, {"stamped": "end"}),
    ],
)
def test_a_day_at_the_ampacity_costs_a_day_however_its_times_are_given(times, keys):
    status = cablelife.life_loss(times, FULL, **CABLE | keys).status
    assert status["time"] == "2026-03-11T00:00:00Z"
    assert (status["ll_h"], status["measured_h"]) == pytest.approx((24, 24))


@pytest.mark.parametrize(
    "currents",
    [
        [298] * 24,
        np.column_stack([FULL / 2, FULL, FULL / 3]),
        [FULL / 2, FULL, FULL / 3],
        pd.DataFrame({"a": FULL / 2, "b": FULL, "c": pd.array([None] * 24, "Float64")}),
        pl.DataFrame({"a": [100, None] * 12, "b": FULL}),
        np.ma.masked_greater(np.column_stack([FULL, 2 * FULL]), 300),
    ],
)
def test_the_hottest_conductor_counts_however_the_columns_are_given(currents):
    assert cablelife.life_loss(HOURS, currents, **CABLE).status["ll_h"] == pytest.approx(24)


@pytest.mark.parametrize("ambient_c", [20, np.full(24, 20.0)])
def test_the_ambient_moves_the_temperature(ambient_c):
    result = cablelife.life_loss(HOURS, FULL, ambient_c=ambient_c, **CABLE)
    assert result.status["ll_h"] == pytest.approx(24 * rtc(80))


def test_the_hours_make_a_table_that_adds_up_to_the_status():
    times = np.arange("2026-03-10T00:00", "2026-03-10T02:11", dtype="M8[m]")
    result = cablelife.life_loss(times, np.full(len(times), 298), **CABLE)
    for table in (pd.DataFrame(result.hours), pl.DataFrame(result.hours)):
        assert list(table["llr_h"]) == pytest.approx([1, 1, 0.5])
        assert table["time"][0] == datetime(2026, 3, 10, 1)
    assert result.status["ll_h"] == pytest.approx(2.5)


@pytest.mark.parametrize("table", [list, pd.DataFrame, pl.DataFrame])
def test_a_trip_is_counted_as_in_the_reference_case(table):
    trips = table([{"time": datetime(2026, 3, 10, 5, 30), "current_a": 20_000, "duration_s": 0.2}])
    (event,) = cablelife.life_loss(HOURS, FULL, trips=trips, **CABLE).events
    assert event["time"] == "2026-03-10T05:30:00Z"
    assert (event["tf_c"], event["llr_h"]) == pytest.approx((151.50, 0.015486), rel=1e-4)


def test_keys_may_come_from_a_table_of_cables():
    keys = {"ampacity_a": np.int64(298), "commissioned": np.datetime64("2020-01-01", "ns")}
    keys |= {"initial_life_loss": timedelta(days=2), "parallel": np.int32(1), "site": None}
    assert cablelife.life_loss(HOURS, FULL, **CABLE | keys).status["ll_h"] == pytest.approx(72)


def test_impossible_values_are_skipped_with_a_warning():
    currents = np.where(np.arange(24) == 5, 9999, FULL)
    with pytest.warns(UserWarning, match='over max_current_a.*row 5: "9999"'):
        status = cablelife.life_loss(HOURS, currents, **CABLE).status
    assert status["rejected_by_reason"] == {"over_ceiling": 1}
    assert status["measured_h"] == pytest.approx(23)


@pytest.mark.parametrize(
    ("changed", "message"),
    [
        ({"times": np.arange(24) * 3600}, "times: numbers such as"),
        ({"times": []}, "times: there are none"),
        ({"times": None}, "times: must be one column"),
        ({"times": ["10/03/2026"] * 24}, r"times\[0\]: '10/03/2026' is not a time"),
        ({"times": HOURS - HOURS[0]}, r"times\[0\]: .* is not a time"),
        ({"times": HOURS + 10**6}, "(?s)times and currents_a: no usable reading.*in the future"),
        ({"currents_a": FULL[1:]}, "currents_a: must have a row for each of the 24 times"),
        ({"currents_a": 298}, "currents_a: must have a row"),
        ({"currents_a": np.ones((24, 5))}, "currents_a: has 5 columns"),
        ({"currents_a": ["298"] * 24}, r"currents_a\[0\]: '298' is not a number"),
        ({"currents_a": FULL > 0}, r"currents_a\[0\]: True is not a number"),
        ({"currents_a": FULL * np.nan}, "no usable reading"),
        ({"ambient_c": [20, 30]}, "ambient_c: must be one number"),
        ({"trips": [{"time": NAIVE[1], "current": 1}]}, r'trips\[0\]: .*mean "current_a"'),
        ({"trips": [{"current_a": 1}]}, r'trips\[0\]: missing key "time"'),
        ({"trips": [{"time": NAIVE[1], "duration_s": -1}]}, r"trips\[0\]: a fault cannot last"),
        ({"trips": {"time": NAIVE[1]}}, "trips: must be a list"),
        ({"stamped": "middle"}, "stamped: must be"),
        ({"ampacity": 298}, 'life_loss: unknown key "ampacity"; did you mean "ampacity_a"'),
        ({"section_mm2": None}, 'missing key "section_mm2"'),
        ({"insulation": "XPLE"}, 'insulation: unknown material "XPLE"'),
        ({"timezone": "Rome"}, "timezone: unknown time zone"),
    ],
)
def test_a_wrong_argument_is_named(changed, message):
    with pytest.raises(cablelife.InputError, match=message):
        cablelife.life_loss(**{"times": HOURS, "currents_a": FULL} | CABLE | changed)
