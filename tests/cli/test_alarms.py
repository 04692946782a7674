from contextlib import closing

import pytest

from cablelife.ledger.store.database import opened
from tests.alarm_rig import Rig
from tests.plants import write_plant


@pytest.fixture
def plant(tmp_path):
    """With a warning and a critical alarm, and no daemon."""
    with closing(Rig(tmp_path, {"initial_life_loss": "17y", "description": "[b]x"})) as rig:
        rig.run(2, 100)
        rig.trip(20_000_000)
    return rig


@pytest.fixture
def ask(cli, plant):
    return lambda *arguments: cli(*arguments, "-c", plant.config)


def audit_log(plant):
    with opened(plant.plant.state_dir) as ledger:
        return ledger.execute("SELECT action, note FROM audit").fetchall()


def test_the_critical_alarm_is_listed_first_and_text_stays_text(ask):
    names = [record["name"] for record in ask("alarms", "--json").json]
    assert names == ["withstand_exceeded", "residual_life"]
    assert "[b]x" in ask("alarms").out and "raised" in ask("alarms", "--history").out
    assert [r["name"] for r in ask("alarms", "--last", 1, "--json").json] == ["withstand_exceeded"]


def test_there_are_no_alarms_before_there_is_a_ledger(cli, tmp_path):
    assert cli("alarms", "-c", write_plant(tmp_path), "--json").json == []


def test_acknowledging_clears_only_what_waited_for_it_and_is_audited(ask, plant):
    done = ask("acknowledge", "--circuit", "feeder-1", "--note", "seen", "--json").json
    assert [(r["active"], r["acknowledged"]) for r in done] == [(False, False), (True, True)]
    assert ask("status", "--json").json[0]["alarms"] == ["residual_life"]
    assert ask("acknowledge", "--all", "--json").json == []
    assert audit_log(plant) == [("acknowledge", "seen")] * 2


def test_a_shelf_is_listed_audited_and_can_be_ended(ask, plant):
    assert ask("shelve", "no_data", "--circuit", "feeder-1", "--for", "8h").status == 0
    assert [r["name"] for r in ask("alarms", "--shelved", "--json").json] == ["no_data"]
    assert ask("shelve", "no_data", "--circuit", "feeder-1", "--end").status == 0
    assert ask("alarms", "--shelved", "--json").json == []
    assert audit_log(plant) == [("shelve", "")] * 2


@pytest.mark.parametrize("command", [["acknowledge"], ["shelve", "residual_life", "--for", "1d"]])
def test_a_dry_run_changes_nothing(ask, plant, command):
    before = ask("alarms", "--json").json
    assert ask(*command, "--circuit", "feeder-1", "--dry-run", "--json").json not in ([], before)
    assert (ask("alarms", "--json").json, audit_log(plant)) == (before, [])


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("acknowledge", "either --circuit ID or --all"),
        ("acknowledge nodata --all", 'did you mean "no_data"'),
        ("acknowledge --circuit feeder1", 'did you mean "feeder-1"'),
        ("alarms --circuit feeder1", 'did you mean "feeder-1"'),
        ("shelve fire --circuit feeder-1", "either --for DURATION or --end"),
        ("shelve fire --circuit feeder-1 --for 8", "not a duration"),
        ("shelve fire --circuit feeder-1 --for 2y", "at most 1 y"),
        ("shelve fire --circuit feeder-1 --end", "is not shelved"),
    ],
)
def test_a_mistake_is_named(ask, arguments, cause):
    outcome = ask(*arguments.split())
    assert outcome.status == 2 and cause in outcome.err
