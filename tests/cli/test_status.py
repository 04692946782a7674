"""`status` and `events`, without a daemon."""

import math
import re
from datetime import date, timedelta

import pytest

from cablelife.config.load import load_plant
from cablelife.ledger.importing import import_history
from cablelife.times import HOUR
from tests.counting import averages, trip
from tests.pages import record
from tests.plants import write_plant

STATUS_KEYS = {
    *("circuit", "time", "age_h", "measured_h", "te_c", "te_max_c", "rtc", "ll_h", "ll_normal_h"),
    *("ll_overload_h", "ll_fault_h", "ll_assumed_h", "le", "rl_h", "rl_percent", "end_of_life"),
    *("readings", "rejected", "alarms"),
}
TRIP_KEYS = {
    *("circuit", "kind", "time", "duration_s", "i2t_a2s", "ti_c", "tf_c", "llr_h", "cooling_h"),
    "withstand_used",
}


@pytest.fixture
def config(tmp_path):
    path = write_plant(tmp_path, {"description": "[red]Hall\x1b[2J"}, {"id": "spare"})
    plant = load_plant(path)
    rows = averages((0, 1.2), (3600, 0.5))
    rows["hold_us"] = 7200 * 10**6
    import_history(plant, plant.circuit[0], [rows], [trip(9000)], source="test", dry_run=False)
    return path


def test_the_status_records_keep_their_keys_and_definitions(config, cli):
    counted, uncounted = cli("status", "-c", config, "--json").json
    for status in (counted, uncounted):
        assert status.keys() >= STATUS_KEYS
        assert status["le"] == pytest.approx(status["ll_h"] / status["age_h"])
        assert status["rl_h"] == pytest.approx(175_200 - status["ll_h"])
        assert status["rl_percent"] == pytest.approx(status["rl_h"] / 1752)
    assert (counted["readings"], uncounted["readings"]) == (2, 0)
    assert uncounted["ll_assumed_h"] == pytest.approx(uncounted["age_h"])
    assert uncounted["te_c"] is uncounted["end_of_life"] is None


def test_the_table_shows_users_text_as_text_and_says_when_it_is_old(config, cli):
    outcome = cli("status", "-c", config, "--circuit", "feeder-1")
    assert "[red]Hall\\x1b[2J" in outcome.out
    assert "Is the daemon running?" in outcome.err
    assert "spare" in cli("status", "-c", config).out


@pytest.fixture
def judged(tmp_path):
    born = {"commissioned": date.today() - timedelta(days=12 * 365)}
    path = write_plant(tmp_path, *({"id": name, **born} for name in ("days", "spare", "heavy")))
    plant = load_plant(path)
    record(plant, ([math.nan] * 14 + [60] * 10) * 28, "days", HOUR)
    record(plant, [1.05 * 298] * 24 * 28, "heavy", HOUR)
    return path


def test_the_table_ranks_by_verdict_and_puts_the_count_after_the_estimate(judged, cli, monkeypatch):
    monkeypatch.setenv("COLUMNS", "160")
    heavy, spare, days = cli("status", "-c", judged).out.splitlines()[2:5]
    assert re.match(r"heavy +act +0 % \(0 to \d+ %\) +used up .* 39\.\d ", heavy)
    assert re.match(r"spare +unknown +no estimate yet .* 40\.0 ", spare)
    assert re.match(r"days +fine +99 % \(\d+ to 99 %\) +over 100 y +earlier currents", days)
    records = cli("status", "-c", judged, "--json").json
    assert [r["circuit"] for r in records] == ["days", "spare", "heavy"]


def test_one_circuit_gets_its_verdict_first_and_advice_on_its_nights(judged, cli):
    text = " ".join(cli("status", "-c", judged, "--circuit", "days").out.split())
    assert re.search(r"─ Verdict fine Life left \(90 % range\) 99 % \(", text)
    assert "To narrow the range, import its earlier currents" in text
    assert "as at night, set off_when_silent = true" in text
    assert "does not predict when a cable will fail" in text


def test_a_correction_shows_the_estimate_before_and_after(judged, cli):
    outcome = cli("replace", "-c", judged, "--circuit", "heavy", "--dry-run")
    assert re.search(r"Verdict +act +unknown", outcome.out)
    assert re.search(r"range\) +0 % \(0 to \d+ %\) +no estimate yet", outcome.out)
    assert re.search(r"by the estimate, h +[\d,]+ +– *\n", outcome.out)


def test_events_are_listed_in_order_and_can_be_filtered(config, cli):
    overload, fault = cli("events", "-c", config, "--json").json
    assert (overload["kind"], fault["time"]) == ("overload", "2026-03-10T02:30:00Z")
    assert fault.keys() >= TRIP_KEYS
    for flags in (["--kind", "trip"], ["--last", "1"], ["--from", "2026-03-10T02:00"]):
        assert cli("events", "-c", config, "--json", *flags).json == [fault]
    assert "43% of K²S²" in cli("events", "-c", config).out
    assert cli("events", "-c", config, "--circuit", "spare").out == "No events.\n"


@pytest.mark.parametrize("command", ["status", "events"])
def test_an_unknown_circuit_gets_the_nearest_name(config, cli, command):
    outcome = cli(command, "-c", config, "--circuit", "feeder1")
    assert outcome.status == 2
    assert 'did you mean "feeder-1"?' in outcome.err


def test_looking_creates_no_ledger(tmp_path, cli):
    assert cli("status", "-c", write_plant(tmp_path)).status == 0
    assert not (tmp_path / "state").exists()
