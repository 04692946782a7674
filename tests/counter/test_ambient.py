"""The ambient where no sensor gives it, and the heat of a loaded neutral."""

import json
import math
from datetime import date

import numpy as np
import pytest

import cablelife
from cablelife.counter.readings import Channel
from cablelife.counter.status import headroom_of
from cablelife.ledger.counting.parameters import differences
from cablelife.ledger.store.encoding import decode_rules, encode_rules
from cablelife.physics.ambient import in_the_ground
from cablelife.times import DAY, parse_time
from tests.counting import IZ, averages, readings, rules, run

MONTHS_C = [10, 12, 16, 22, 28, 34, 38, 37, 31, 24, 16, 11]
APRIL_S = 22 * 86_400
CABLE = {"insulation": "XLPE", "conductor": "copper", "section_mm2": 95, "ampacity_a": IZ}


def test_a_hot_room_gives_the_same_temperature_by_its_key_as_by_a_sensor():
    load = averages((0, 0.5), (1800, 1))
    sensor = readings((0, 45), hold_s=10**6, channel=Channel.AMBIENT)
    sensed = run(rules(), load, sensor, until_s=20_000)
    assert sensed.state.latest.te_c == pytest.approx(105)
    for step in (
        run(rules(ambient_c=45), load, until_s=20_000),
        run(rules(ambient_c=10), load, sensor, until_s=20_000),
    ):
        assert (step.intervals["te_c"] == sensed.intervals["te_c"]).all()
        assert step.state.loss_h == sensed.state.loss_h


@pytest.mark.parametrize(("ambient_c", "now_c"), [(45, 45), (MONTHS_C, 16)])
def test_the_headroom_takes_the_ambient_of_the_instant_once(ambient_c, now_c):
    model = rules(ambient_c=ambient_c, time_constant="1000s")
    headroom = headroom_of(model, run(model, averages((0, 0.5), (60, 1.2)), until_s=61).state)
    room_k, final_k = 90 - now_c, 60 * 1.2**2
    rise_k, kept = final_k - (final_k - 15) * math.exp(-0.001), math.exp(-0.9)
    assert headroom["current_4h_a"] == pytest.approx(IZ * math.sqrt(room_k / 60))
    assert headroom["current_15min_a"] == pytest.approx(
        IZ * math.sqrt((room_k - rise_k * kept) / (60 * (1 - kept)))
    )
    assert headroom["time_to_tz_s"] == pytest.approx(
        1000 * math.log((final_k - rise_k) / (final_k - room_k))
    )


def test_the_month_changes_at_midnight_however_the_run_is_cut():
    load = readings((0, IZ / 2), hold_s=10**7, spot=False)
    model = rules(3600, ambient_c=MONTHS_C)
    whole = run(model, load, until_s=APRIL_S + 3600)
    assert whole.hours["te_c"][-2:] == pytest.approx([16 + 15, 22 + 15])
    state = run(model, load, until_s=APRIL_S - 77).state
    cut = run(model, load, until_s=APRIL_S + 3600, state=state)
    assert cut.state.loss_h == pytest.approx(whole.state.loss_h, rel=1e-9)


@pytest.mark.parametrize("coldest_day", [20, 200])
def test_the_ground_follows_kusuda_and_achenbach(coldest_day):
    days = np.arange("2026-01-01", "2027-01-01", dtype="M8[D]")
    angle = 2 * np.pi * (np.arange(365) + 0.5 - coldest_day) / 365
    month = days.astype("M8[M]").astype(int) % 12
    means_c = np.bincount(month, 11 - 9 * np.cos(angle)) / np.bincount(month)
    found_c = in_the_ground(means_c, 1.0).at(parse_time("2026-01-01") + np.arange(365) * DAY, 20)
    expected_c = 11 - 9 * math.exp(-1 / 2.24) * np.cos(angle - 1 / 2.24)
    assert found_c == pytest.approx(expected_c, abs=0.2)


def test_stored_rules_keep_the_ambient_and_those_without_one_are_unchanged():
    seasonal = rules(ambient_c=MONTHS_C)
    assert decode_rules(encode_rules(seasonal)) == seasonal
    assert differences(rules(), rules(ambient_c=35)) == "ambient_means_c default -> 35"
    old = json.loads(encode_rules(rules()))
    del old["cable"]["ambient"], old["cable"]["harmonic_factor"]
    assert decode_rules(json.dumps(old)) == rules() == rules(ambient_c=30)


def life(start, end, **keys):
    times = np.arange(start, end, dtype="M8[h]")
    currents_a = IZ * (0.7 + 0.2 * np.sin(np.arange(len(times)) * np.pi / 12))
    keys = CABLE | {"commissioned": date(2023, 1, 1), "ambient_c": MONTHS_C} | keys
    return cablelife.life_loss(times, currents_a, **keys).status


def test_four_weeks_of_any_season_estimate_what_two_measured_years_cost():
    for start, end in (("2025-01-04", "2025-02-01"), ("2024-07-04", "2024-08-01")):
        truth_h = life("2023-01-01", end)["ll_h"]
        status = life(start, end)
        assert status["ll_estimate_h"] == pytest.approx(truth_h, rel=0.03)


def test_twelve_ambients_for_twelve_times_stay_measured():
    day = ("2025-01-01T00", "2025-01-01T12")
    assert life(*day)["ambient_c"] == MONTHS_C[-1]
    assert life(*day, ambient_c=None, monthly_ambient_c=MONTHS_C)["ambient_c"] == MONTHS_C[0]


@pytest.mark.parametrize(
    ("currents_a", "counted_a"),
    [
        ((150, 150, 150, 150), 150 * math.sqrt(4 / 3)),
        ((150, 150, 150, 0), 150),
        ((150, 0, 0, 150), 150),
        ((50, 50, 50, 150), 150),
    ],
)
def test_a_loaded_neutral_adds_its_heat(currents_a, counted_a):
    rows = [readings((0, amps), channel=channel) for channel, amps in enumerate(currents_a)]
    te_c = run(rules(), *rows, until_s=60).state.latest.te_c
    assert te_c == pytest.approx(30 + 60 * (counted_a / IZ) ** 2)


def test_a_measured_neutral_does_not_count_again_in_the_harmonic_factor():
    model = rules(ampacity_a=None, installation={"method": "E", "third_harmonic_percent": 30})
    for neutral_a, load in ((135, 150 / (0.86 * 298)), (200, 200 / 298)):
        rows = [readings((0, a), channel=c) for c, a in enumerate((150, 150, 150, neutral_a))]
        assert run(model, *rows, until_s=60).state.latest.te_c == pytest.approx(30 + 60 * load**2)


def test_a_recount_and_the_rating_follow_a_new_ambient(cli, tmp_path):
    config, history = tmp_path / "plant.toml", tmp_path / "history.csv"
    keys = CABLE | {"id": "a", "commissioned": "2025-01-01"}
    toml = "\n".join(["[[circuit]]", *(f"{key} = {json.dumps(v)}" for key, v in keys.items())])
    times = np.arange("2025-01-01T00:00", "2025-01-03T00:00", 60, dtype="M8[m]")
    history.write_text("\n".join(["time,current", *(f"{time},{IZ / 2}" for time in times)]))
    config.write_text(toml)
    assert cli("import", history, "-c", config, "--circuit", "a").status == 0
    config.write_text(f"{toml}\nambient_c = {MONTHS_C}")
    assert cli("recount", "-c", config, "--circuit", "a").status == 0
    (status,) = cli("status", "-c", config, "--json").json
    assert status["te_max_c"] == pytest.approx(MONTHS_C[0] + 15)
    rating = cli("rating", "-c", config, "--circuit", "a", "--json").json
    assert rating["cyclic_factor_temperature"] == pytest.approx(math.sqrt((90 - 38) / 60), rel=1e-3)
