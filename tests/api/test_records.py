"""Reading a plant from Python, and the examples of all public functions."""

import doctest
import inspect
from datetime import date
from pathlib import Path

import pytest

import cablelife
from tests.plants import write_plant

ROOT = Path(__file__).parents[2]
FUNCTIONS = [name for name in cablelife.__all__ if name.islower()]


@pytest.fixture
def plant(tmp_path, monkeypatch, cli):
    """A day at 240 A, with one hour at 350 A."""
    monkeypatch.chdir(tmp_path)
    write_plant(tmp_path, {"commissioned": date(2026, 3, 10)}).rename("cablelife.toml")
    rows = [f"2026-03-10 {hour:02}:00,{350 if hour == 12 else 240}" for hour in range(24)]
    (tmp_path / "day.csv").write_text("\n".join(["time,current", *rows]))
    assert cli("import", "day.csv", "--circuit", "feeder-1").status == 0
    return cablelife.load_plant("cablelife.toml")


def run_examples(text):
    test = doctest.DocTestParser().get_doctest(text, {"cablelife": cablelife}, "", None, 0)
    failed, attempted = doctest.DocTestRunner().run(test)
    assert attempted > failed == 0


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_public_function_explains_each_parameter_and_its_example_runs(plant, name):
    function = getattr(cablelife, name)
    for parameter in inspect.signature(function).parameters:
        assert f"{parameter}: " in function.__doc__
    run_examples(function.__doc__)


@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
def test_the_manuals_examples_run(plant, tmp_path, page):
    (tmp_path / "config").symlink_to(ROOT / "config")
    run_examples((ROOT / page).read_text("utf-8").replace("```", ""))


def test_the_records_are_those_that_the_commands_print(plant, cli):
    assert cablelife.read_statuses(plant) == cli("status", "--json").json
    assert cablelife.read_events(plant, "feeder-1") == cli("events", "--json").json
    assert cablelife.read_events(plant, start="2026-03-10T14:00") == []
    hours = cablelife.read_hours(plant, "feeder-1", start=date(2026, 3, 10))
    assert hours["llr_h"].sum() == pytest.approx(cli("status", "--json").json[0]["ll_h"])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda plant: cablelife.read_hours(plant, "feeder1"), 'did you mean "feeder-1"'),
        (lambda plant: cablelife.read_hours(plant, "feeder-1", end="soon"), "end"),
        (lambda plant: cablelife.read_events(plant, kind="trips"), "kind: must be"),
        (lambda plant: cablelife.read_statuses("cablelife.toml"), "plant: must be"),
        (lambda plant: cablelife.load_plant("absent.toml"), "absent.toml"),
    ],
)
def test_a_wrong_argument_is_named(plant, call, message):
    with pytest.raises(cablelife.InputError, match=message):
        call(plant)
