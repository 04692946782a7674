"""`suspect_meter` and held overloads, from messages to alarms, and the commands that mend them."""

import re
import shlex
from contextlib import closing

import numpy as np
import pytest

from cablelife.ledger.store import status_records
from cablelife.times import DAY, HOUR, MINUTE, format_time
from tests.alarm_rig import SOUND, Rig
from tests.plants import write_plant


def status_of(rig):
    return status_records.stored(rig.ledger, rig.keys["feeder-1"])


def signs_of(rig):
    return [doubt["sign"] for doubt in status_of(rig)["suspect_meter"]]


def send_history(rig, currents_a, step_us=15 * MINUTE):
    """Readings that end now."""
    times_us = rig.now - step_us * np.arange(len(currents_a))[::-1]
    pairs = zip(times_us.tolist(), currents_a, strict=True)
    rig.send("current", *({"time": time_us, "current_a": value} for time_us, value in pairs))
    rig.turn(60)


def varying(days, peak_a=180.0):
    swing = 0.7 - 0.3 * np.cos(np.arange(days * 96) * 2 * np.pi / 96)
    return (peak_a * swing * np.random.default_rng(days).normal(1, 0.02, days * 96)).round(2)


def follow_the_advice(rig, cli, command, factor=""):
    advice = re.search(rf'"cablelife ({command} [^"]*)"', rig.active["suspect_meter"]["message"])
    outcome = cli(*shlex.split(advice[1].replace(" X", f" {factor}")), "--json", "-c", rig.config)
    rig.turn(1)
    return outcome.json


@pytest.fixture
def rig(tmp_path):
    with closing(Rig(tmp_path, SOUND | {"sampling": "average"})) as rig:
        yield rig


@pytest.mark.parametrize(
    ("current_a", "sign", "words"),
    [
        ([121.37, 119.82, 120.55], "frozen", "exactly 121.37 A"),
        (0.31, "negligible", "only 0.1 % of Iz"),
    ],
)
@pytest.mark.parametrize("sampling", ["spot", "average"])
def test_six_days_of_one_bad_value_raise_the_alarm(tmp_path, sampling, current_a, sign, words):
    with closing(Rig(tmp_path, SOUND | {"sampling": sampling})) as rig:
        send_history(rig, [current_a] * 6 * 96)
        assert signs_of(rig) == [sign]
        assert words in rig.active["suspect_meter"]["message"]
        assert status_of(rig)["verdict"] == "unknown"


def test_the_key_clears_a_doubt_before_the_daemon_has_read_it(rig, cli):
    send_history(rig, [0.31] * 2 * 96)
    assert "its meter is suspect" in cli("rating", "--circuit", "feeder-1", "-c", rig.config).err
    assert "not offered, as its meter is suspect" in cli("status", "-c", rig.config).out
    write_plant(rig.folder, SOUND | {"sampling": "average", "trust_meter": ["negligible"]})
    (status,) = cli("status", "--json", "-c", rig.config).json
    assert (status["verdict"], status["suspect_meter"]) == ("fine", [])
    assert status["current_1h_a"] > 298
    rig.restart()
    rig.turn(60)
    assert rig.changes("suspect_meter") == ["raised", "cleared"]


@pytest.mark.parametrize("command", ["rescale", "confirm"])
def test_the_advised_command_clears_a_jump_and_undo_brings_it_back(rig, cli, command):
    send_history(rig, [*varying(4), *varying(2) / 10])
    assert signs_of(rig) == ["jump"]
    done = follow_the_advice(rig, cli, command)
    assert done["after"]["verdict"] == "fine"
    assert "suspect_meter" not in rig.active
    assert cli("undo", done["entry"], "--json", "-c", rig.config).json["after"]["suspect_meter"]


def test_a_frozen_meter_is_believed_again_soon_after_it_moves(rig):
    send_history(rig, [*varying(4), *[120.5] * 2 * 96])
    assert signs_of(rig) == ["frozen"]
    for current_a in varying(1)[:6]:
        rig.run(15, current_a, step=15)
    assert "suspect_meter" not in rig.active
    assert status_of(rig)["unmeasured_h"] == pytest.approx(48, abs=1.5)


def test_garbage_over_the_ceiling_is_doubted_until_it_is_voided(rig, cli):
    garbage_a = np.where(np.arange(96) % 2, 3e20, 0.002)
    send_history(rig, [*varying(2), *garbage_a])
    assert signs_of(rig) == ["rejections"]
    rig.now += 2 * DAY
    send_history(rig, varying(2))
    assert signs_of(rig) == ["rejections"]
    assert follow_the_advice(rig, cli, "void")["after"]["suspect_meter"] == []


def test_a_meter_that_was_always_over_the_ceiling_is_suspect(rig):
    rig.run(90, 186_000, step=5)
    assert "100 % of its values are over" in rig.active["suspect_meter"]["message"]


def test_many_unreadable_values_raise_the_alarm_until_they_stop(rig):
    send_history(rig, [150, "#!"] * 100, MINUTE)
    assert "50 % were rejected" in rig.active["suspect_meter"]["message"]
    rig.now += 2 * HOUR
    send_history(rig, [150] * 110, MINUTE)
    assert "suspect_meter" not in rig.active


def test_a_clock_that_is_an_hour_behind_is_named(rig):
    for _ in range(8):
        rig.send("current", {"time": rig.now - HOUR, "current_a": 150})
        rig.turn(60)
    assert "steadily 1 h behind" in rig.active["suspect_meter"]["message"]
    rig.send("current", {"time": rig.now, "current_a": 150})
    rig.turn(60)
    assert "suspect_meter" not in rig.active


def test_a_doubt_does_not_clear_an_alarm_on_life(tmp_path):
    with closing(Rig(tmp_path, {"initial_life_loss": "12y", "sampling": "average"})) as rig:
        send_history(rig, varying(2, 380))
        assert "end_of_life" in rig.active
        rig.now += 30 * DAY
        for _ in range(5):  # so long at a thousandth that the pace no longer calls for it
            rig.now += 6 * DAY
            send_history(rig, varying(6, 380) / 1000)
            rig.now -= MINUTE
        assert status_of(rig)["end_of_life_estimate"] > format_time(rig.now + 1000 * DAY)
        assert signs_of(rig) == ["jump"]
        assert rig.changes("end_of_life") == ["raised"]


def test_a_ratio_ten_times_too_high_is_held_whole_as_it_comes(rig, cli):
    rig.run(30, 186, step=5)
    rig.run(60, 1860, step=5)
    rig.run(30, 186, step=5)
    status = status_of(rig)
    assert status["ll_overload_h"] == 0
    assert status["te_max_c"] < 60
    assert status["measured_h"] == pytest.approx(1, abs=0.02)
    assert rig.active["withstand_exceeded"]["severity"] == "critical"
    assert "1,860 A" in rig.active["withstand_exceeded"]["message"]
    (event,) = cli("events", "--json", "-c", rig.config).json
    assert (event["standing"], event["duration_s"], event["llr_h"]) == ("held", 3600, 0)

    confirmed = follow_the_advice(rig, cli, "confirm")
    assert confirmed["after"]["ll_overload_h"] == pytest.approx(status["nominal_life_h"])
    assert confirmed["after"]["suspect_meter"] == []
    assert "Inspect the cable" in rig.active["withstand_exceeded"]["message"]
    undone = cli("undo", confirmed["entry"], "--json", "-c", rig.config).json["after"]
    assert undone["ll_h"] == pytest.approx(status["ll_h"])

    rig.turn(1)
    mended = follow_the_advice(rig, cli, "rescale", 0.1)["after"]
    assert mended["measured_h"] == pytest.approx(2, abs=0.02)
    assert rig.active == {}


def test_spot_samples_of_six_times_iz_from_the_start_cost_only_assumed_time(tmp_path):
    with closing(Rig(tmp_path)) as rig:
        send_history(rig, [1860] * 120, MINUTE)
        status = status_of(rig)
        assert status["ll_h"] == pytest.approx(8760 + 2, abs=1.5)
        assert status["te_max_c"] is None
        assert rig.active.keys() == {"suspect_meter", "withstand_exceeded"}


def test_the_advised_recount_frees_an_overload_that_a_wrong_ampacity_had_held(tmp_path, cli):
    with closing(Rig(tmp_path, SOUND | {"ampacity_a": 59.8})) as rig:
        rig.run(360, 250, step=15)
        assert signs_of(rig) == ["overload"]
        write_plant(tmp_path, SOUND)
        after = follow_the_advice(rig, cli, "recount")["after"]
        assert (after["suspect_meter"], after["measured_h"]) == ([], pytest.approx(6, abs=0.1))
