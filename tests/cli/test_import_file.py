import os
import pty
import re
import shlex
import subprocess
import sys
from datetime import date
from pathlib import Path

import pytest

from tests.plants import write_plant
from tests.records import fault, write_record

ROOT = Path(__file__).parents[2]
HISTORY = ROOT / "config/examples/history.csv"


@pytest.fixture
def run(cli, tmp_path):
    def run(file, *flags, circuit=None, **settings):
        plant = write_plant(tmp_path, circuit or {}, **settings)
        return cli("import", file, "--circuit", "feeder-1", "-c", plant, "--json", *flags)

    return run


def measured_loss_h(status):
    return status["ll_h"] - status["ll_assumed_h"]


@pytest.mark.parametrize(
    ("model", "loss_h", "peak_c"), [("steady", 9.092, 90.64), ("transient", 7.528, 89.16)]
)
def test_the_household_gives_its_reference_figures(run, data, model, loss_h, peak_c):
    circuit = {"insulation": "PVC", "section_mm2": 4, "ampacity_a": 32, "thermal_model": model}
    circuit["commissioned"] = date(2006, 1, 1)
    flags = ("--current", "Global_intensity", "--dry-run")
    status = run(data / "load/household.txt", *flags, circuit=circuit, timezone="Europe/Paris").json
    assert status["readings"] == 37_283
    assert status["suspect_meter"] == []
    assert status["measured_h"] == pytest.approx(621.8, abs=0.05)
    assert measured_loss_h(status) == pytest.approx(loss_h, rel=0.005)
    assert status["te_max_c"] == pytest.approx(peak_c, abs=0.05)


@pytest.mark.parametrize(
    ("model", "loss_h", "peak_c"),
    [("steady", 20.6, 30 + 60 * (1012 / 1076) ** 2), ("transient", 13.8, 74.3)],
)
def test_the_steel_plant_gives_its_reference_figures(run, data, model, loss_h, peak_c):
    circuit = {"section_mm2": 240, "ampacity_a": 538, "parallel": 2, "thermal_model": model}
    circuit["commissioned"] = date(2018, 1, 1)
    flags = "--energy Usage_kWh --reactive Lagging_Current_Reactive_Power_kVarh --voltage 400"
    outcome = run(data / "load/steel-plant.csv", *flags.split(), "--dry-run", circuit=circuit)
    assert outcome.json["measured_h"] == pytest.approx(8760)
    assert outcome.json["suspect_meter"] == []
    assert measured_loss_h(outcome.json) == pytest.approx(loss_h, rel=0.01)
    assert outcome.json["te_max_c"] == pytest.approx(peak_c, abs=0.1)
    assert "365 × a midnight that is dated on the day just ended" in outcome.err


def test_a_dry_run_writes_nothing_and_says_what_it_read(run, tmp_path):
    outcome = run(HISTORY, "--dry-run", "--timezone", "+02:00")
    assert (outcome.json["readings"], outcome.json["rejected"]) == (96, 1)
    assert "Read: 96 rows, from 2025-07-13T22:00:00Z" in outcome.err
    assert 'Skipped: 1 × a cell with no value (first in row 32: "?").' in outcome.err
    assert [path.name for path in tmp_path.iterdir()] == ["plant.toml"]


def test_a_file_imported_twice_counts_once(run):
    first, second = run(HISTORY), run(HISTORY)
    assert second.json["ll_h"] == pytest.approx(first.json["ll_h"], rel=1e-12)
    assert "Stored: 0 new readings" in second.err


def test_each_shot_of_a_record_imported_twice_counts_once(run, cli, tmp_path):
    record = write_record(tmp_path, [fault(0.2, 10, 20_000), fault(0.9, 5, 10_000)])
    assert "2 of 2 trips are new" in run(record).err
    assert "0 of 2 trips are new" in run(record).err
    events = cli("events", "-c", tmp_path / "plant.toml", "--json").json
    sizes = sorted(event["i2t_a2s"] for event in events if event["kind"] == "trip")
    assert sizes == pytest.approx([1e7, 8e7], rel=0.01)


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--current L9", 'no column "L9"'),
        ("--current L1 --power L2", "only one of"),
        ("--voltage 400", "need --power or --energy"),
        ("--scale nan", "--scale must be above zero"),
        ("--timezone Europe/Roma", 'did you mean "Europe/Rome"'),
        ("--step 15", "not a duration"),
        ("--encoding klingon", "unknown encoding"),
        ("--decimal x", '"point" or "comma"'),
    ],
)
def test_a_wrong_flag_is_bad_input(run, flags, cause):
    outcome = run(HISTORY, *flags.split())
    assert (outcome.status, outcome.out) == (2, "")
    assert cause in outcome.err


def test_a_terminal_gets_a_progress_bar(tmp_path):
    screen, terminal = pty.openpty()
    arguments = ["import", HISTORY, "--circuit", "feeder-1", "--dry-run"]
    with subprocess.Popen(
        [sys.executable, "-m", "cablelife", *arguments, "-c", write_plant(tmp_path)],
        stdout=subprocess.DEVNULL,
        stderr=terminal,
        env=os.environ | {"TERM": "xterm"},
    ):
        os.close(terminal)
        shown = b""
        while b"Dry run" not in shown:
            shown += os.read(screen, 4096)
    os.close(screen)
    assert b"100%" in shown


def test_the_manuals_commands_run_as_written(cli, monkeypatch):
    monkeypatch.chdir(ROOT)
    manual = (ROOT / "docs/files.md").read_text(encoding="utf-8").replace("\\\n", " ")
    commands = re.findall(r"(?m)^cablelife (import .*--dry-run.*)", manual)
    assert {cli(*shlex.split(command)).status for command in commands} == {0}
