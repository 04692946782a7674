import logging
from contextlib import closing

import pytest

from cablelife.config.load import load_plant
from cablelife.errors import InputError
from cablelife.outputs.notifications import check_targets
from tests.alarm_rig import Rig, Webhook
from tests.plants import write_plant
from tests.servers import wait_for

SPENT = {"initial_life_loss": "17y"}


def target(folder, url, name="hook", **keys):
    (folder / name).write_text(f"{url}\n")
    return {"url_file": name} | keys


def waiting(plant):
    return plant.ledger.value("SELECT count(*) FROM notification")


def test_a_notification_is_retried_through_a_restart_and_arrives_once(tmp_path, caplog):
    caplog.set_level(logging.DEBUG)
    with Webhook(failures=10**6) as hook:
        notify = [target(tmp_path, f"{hook.url}/s3cr3t")]
        with closing(Rig(tmp_path, SPENT, notify=notify)) as plant:
            plant.run(1, 100)
            wait_for(lambda: hook.refused >= 2)
            assert plant.alarming.problem == (
                "notify 1: a notification could not be delivered: HTTP 500"
            )
            plant.restart()
            hook.failures = 0
            plant.run(1, 100)
            wait_for(lambda: not waiting(plant))
    (received,) = hook.received
    assert received["title"] == "cablelife: feeder-1: residual_life (warning)"
    assert received["type"] == "warning" and "15 % of its life is left" in received["message"]
    ours = [r.getMessage() for r in caplog.records if r.name.startswith(("cablelife", "apprise"))]
    assert ours and "s3cr3t" not in str(ours)


def test_a_broken_target_holds_up_no_other(tmp_path):
    with Webhook(failures=10**6) as broken, Webhook() as sound:
        notify = [target(tmp_path, broken.url, "a"), target(tmp_path, sound.url, "b")]
        with closing(Rig(tmp_path, SPENT, notify=notify)) as plant:
            plant.run(1, 100)
            wait_for(lambda: broken.refused >= 2 and waiting(plant) == 1)
            plant.configure(SPENT, notify=notify[1:])
            plant.turn()
            assert waiting(plant) == 0
    assert len(sound.received) == 1


def test_a_storm_is_gathered_into_few_messages(tmp_path):
    circuits = [SPENT | {"id": f"c{n}"} for n in range(150)]
    with Webhook(failures=10**6) as hook:
        notify = [target(tmp_path, hook.url)]
        with closing(Rig(tmp_path, *circuits, notify=notify)) as plant:
            plant.turn()
            refused = hook.refused
            wait_for(lambda: hook.refused > refused)
            hook.failures = 0
            wait_for(lambda: not waiting(plant))
    (received,) = hook.received
    assert received["title"] == "cablelife: 150 alarm changes"
    assert "150 residual_life (warning)" in received["message"]
    assert "And 130 more" in received["message"]


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({}, ["warning", "cleared"]),
        ({"cleared": False}, ["warning"]),
        ({"severity": "critical"}, []),
        ({"alarms": ["fire"]}, []),
        ({"sites": ["North"], "alarms": ["no_data"]}, ["warning", "cleared"]),
        ({"sites": ["South"]}, []),
    ],
)
def test_a_target_gets_what_it_asks_for(tmp_path, keys, expected):
    notify = [{"url_file": "missing"} | keys]
    with closing(
        Rig(tmp_path, {"site": "North", "initial_life_loss": "1y"}, notify=notify)
    ) as plant:
        plant.run(50, step=10)
        plant.run(2, 100)
        assert [
            row[0] for row in plant.ledger.execute("SELECT severity FROM notification")
        ] == expected


@pytest.mark.parametrize(
    ("url", "cause"),
    [("s3cr3t://s3cr3t", "does not accept"), ("", "one URL"), ("s3cr3t\ns3cr3t", "one URL")],
)
def test_a_bad_url_is_reported_without_being_shown(tmp_path, url, cause, caplog):
    plant = load_plant(write_plant(tmp_path, notify=[target(tmp_path, url)]))
    with pytest.raises(InputError, match=f"notify 1: .*{cause}") as error:
        check_targets(plant)
    assert "s3cr3t" not in f"{error.value}{caplog.text}"
