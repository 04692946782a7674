from cablelife.ledger.store import alarms as alarm_store
from cablelife.times import DAY, now_us, parse_time
from tests.alarm_rig import SOUND

SPENT = {"initial_life_loss": "17y"}


def shelve(cli, plant, *arguments):
    outcome = cli("shelve", *arguments, "-c", plant.config, "--circuit", "feeder-1")
    assert outcome.status == 0, outcome.err


def statements_of_a_poll(plant):
    seen = []
    plant.ledger.set_trace_callback(seen.append)
    plant.alarming.poll(plant.now)
    plant.ledger.set_trace_callback(None)
    return seen


def test_an_idle_poll_is_one_read_and_a_status_without_news_writes_nothing(rig):
    plant = rig(SPENT, SOUND | {"id": "other"})
    plant.run(3, 100)
    assert len(statements_of_a_poll(plant)) == 1
    plant.now += 60_000_000
    plant.scheduler.plan(plant.now)
    assert plant.scheduler.work(plant.now)
    assert [statement.split()[0] for statement in statements_of_a_poll(plant)] == ["SELECT"] * 2


def test_a_trips_alarm_does_not_wait_behind_the_other_circuits(rig):
    plant = rig(*(SPENT | {"id": f"c{n}"} for n in range(200)), SOUND)
    plant.scheduler.plan(plant.now)
    while plant.scheduler.work(plant.now):
        pass
    plant.send("trip", {"time": plant.now, "current_a": 35_000, "duration_s": 0.2})
    plant.scheduler.work(plant.now)
    assert plant.alarming.poll(plant.now)
    assert "withstand_exceeded" in plant.active


def test_a_restart_raises_nothing_again(rig):
    plant = rig(SPENT)
    plant.run(40)
    before = alarm_store.history(plant.ledger)
    plant.restart()
    sent = plant.record_notifications()
    plant.run(40)
    assert {record["name"] for record in before} == {"residual_life", "no_data"}
    assert (alarm_store.history(plant.ledger), sent) == (before, [])


def test_a_shelved_alarm_shows_but_calls_only_when_its_shelf_ends(rig, cli):
    plant = rig(start_us=now_us())
    plant.run(1, 100)
    sent = plant.record_notifications()
    shelve(cli, plant, "no_data", "--for", "2h")
    plant.run(100, step=10)
    assert plant.active["no_data"]["shelved_until"] and sent == []
    plant.run(40, step=10)
    assert plant.changes("no_data") == ["shelved", "raised", "unshelved"]
    assert sent == [("no_data", "warning")]


def test_an_alarm_that_comes_and_goes_on_the_shelf_calls_nobody(rig, cli):
    plant = rig(start_us=now_us())
    plant.run(1, 100)
    sent = plant.record_notifications()
    shelve(cli, plant, "no_data", "--for", "8h")
    plant.run(60, step=10)
    plant.run(2, 100)
    shelve(cli, plant, "no_data", "--end")
    plant.run(2, 100)
    assert plant.changes("no_data") == ["shelved", "raised", "cleared", "unshelved"]
    assert sent == []


def test_a_shelf_from_a_clock_that_was_ahead_lasts_only_its_length(rig, cli):
    plant = rig(SPENT)  # three days behind the command's clock
    plant.run(1, 100)
    shelve(cli, plant, "residual_life", "--for", "1h")
    plant.run(50, 100, step=10)
    assert "unshelved" not in plant.changes("residual_life")
    plant.run(30, 100, step=10)
    assert "unshelved" in plant.changes("residual_life")


def test_alarms_follow_a_clock_that_is_taken_back(rig):
    plant = rig(SPENT)
    plant.run(25)
    plant.now -= DAY
    plant.restart()
    plant.run(35)
    assert set(plant.active) == {"residual_life", "no_data"}
    assert parse_time(plant.active["residual_life"]["since"]) <= plant.now
    assert plant.changes("residual_life") == ["updated"]


def test_an_alarm_that_is_disabled_clears(rig):
    plant = rig(SPENT)
    plant.run(1, 100)
    plant.configure(SPENT, defaults={"alarms": {"disabled": ["residual_life"]}})
    plant.turn()
    assert plant.changes("residual_life") == ["raised", "cleared"]
