"""The slips of a new user: the wrong file, unit or zone, and steps out of order."""

import shutil
from pathlib import Path

import pytest

EXAMPLES = Path(__file__).parents[2] / "config" / "examples"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(EXAMPLES / "tutorial", tmp_path / "plant"))
    Path("short.csv").write_text(
        "time,furnace (A),pump (A)\n2026-02-01 00:00,300,50\n2026-02-01 00:10,310,60\n"
    )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["cables.csv"], "this is the cable schedule"),
        (["../plant/cables.csv", "--circuit=pump"], "this is the cable schedule"),
        (["."], "directory"),
        (["short.csv", "--circuit=pump"], "leave out --circuit"),
        (["short.csv", "--timezone=CEST"], "write one such as Europe/Rome"),
        (["short.csv", "--timezone=Europe/Roma"], 'did you mean "Europe/Rome"'),
    ],
)
def test_a_wrong_import_is_refused_with_its_cause(cli, arguments, message):
    outcome = cli("import", *arguments)
    assert outcome.status == 2 and message in outcome.err
    assert cli("audit", "--json").json == []


def test_history_may_have_the_schedules_name_in_another_folder(cli):
    assert cli("import", shutil.copy("short.csv", "../cables.csv")).status == 0


def test_status_says_that_a_changed_key_is_not_in_its_figures_until_the_recount(cli):
    cli("import", "short.csv")
    assert "recount" not in cli("status").err
    schedule = Path("cables.csv")
    schedule.write_text(schedule.read_text("utf-8").replace(",346,", ",380,"), "utf-8")
    warning = cli("status").err
    assert "ampacity_a 346 -> 380" in warning and "recount --circuit furnace" in warning
    assert "recount" not in cli("status", "--circuit=pump").err
    cli("recount", "--circuit=furnace")
    assert "recount" not in cli("status").err


def test_a_circuit_without_readings_does_not_hide_that_the_figures_are_old(cli):
    cli("import", "short.csv")
    assert "Is the daemon running?" in cli("status").err


@pytest.mark.parametrize(("current_a", "warned"), [(6, True), (6000, False)])
def test_a_fault_given_in_kiloamperes_brings_a_warning(cli, current_a, warned):
    flags = "--circuit=pump", "--time=2026-02-01", "--duration=0.2s", "--dry-run"
    outcome = cli("add-trip", *flags, "--current", current_a)
    assert (outcome.status, "not kA" in outcome.err) == (0, warned)


def test_an_export_that_is_named_like_a_workbook_brings_a_warning(cli):
    cli("import", "short.csv")
    assert "will hold CSV" in cli("export", "events.xlsx", "--data=events").err
    assert "warning" not in cli("export", "events.csv", "--data=events").err


@pytest.mark.parametrize("command", [[], ["status"]])
def test_the_help_shows_no_value_after_a_switch(cli, command):
    text = cli(*command, "--help").out
    assert "--help" in text and "<bool>" not in text
