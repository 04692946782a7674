from cablelife.counter.readings import Channel, join, make_readings
from cablelife.ledger.importing import import_history
from cablelife.times import HOUR, MINUTE
from tests.alarm_rig import SOUND


def test_no_data_comes_after_the_hold_and_the_grace_time_and_goes_with_a_reading(rig):
    plant = rig()
    plant.run(1, 100)
    plant.run(28)
    assert plant.active == {}
    plant.run(3)
    assert "the current has had no usable reading" in plant.active["no_data"]["message"]
    plant.run(1, 100)
    assert plant.changes("no_data") == ["raised", "cleared"]


def test_a_circuit_that_never_reports_raises_no_data(rig):
    plant = rig()
    plant.run(29)
    assert plant.active == {}
    plant.run(4)
    assert list(plant.active) == ["no_data"]


def test_a_phase_that_falls_silent_raises_no_data(rig):
    plant = rig()
    plant.run(2, [100, 100, 100])
    plant.run(33, [100, None, 100])
    assert "phase L2 has had no usable reading" in plant.active["no_data"]["message"]
    assert plant.changes("no_data") == ["raised"]


def test_a_neutral_alone_is_no_data(rig):
    plant = rig()
    plant.run(33, [None, None, None, 20])
    assert "the current has had no usable reading" in plant.active["no_data"]["message"]


def test_what_a_source_names_and_never_gives_raises_no_data(rig):
    source = {"topic": "meter", "current": ["a", "b", "c"], "ambient": "t"}
    plant = rig(SOUND | {"source": [source]})
    for _ in range(15):
        plant.send("", {"a": 100, "b": 100}, topic="meter")
        plant.turn(600)
    message = plant.active["no_data"]["message"]
    assert "phase L3" in message and "ambient sensor" in message and "L2" not in message


def test_an_open_breaker_explains_the_silence(rig):
    source = {"topic": "meter", "current": "a", "breaker": "b", "breaker_open": "open"}
    plant = rig(SOUND | {"source": [source]})
    plant.send("", {"a": 100, "b": "closed"}, topic="meter")
    plant.turn(60)
    plant.send("", {"b": "open"}, topic="meter")
    plant.run(120, step=10)
    assert plant.published == []


def test_a_removed_sensor_is_forgotten_once_its_alarm_is_acknowledged(rig, cli):
    plant = rig(SOUND | {"alarms": {"no_data_forget": "1h"}})
    plant.run(10, 100, ambient=25, step=10)
    plant.run(240, 100, step=10)
    assert "the ambient sensor" in plant.active["no_data"]["message"]
    cli("acknowledge", "-c", plant.config, "--all")
    plant.restart()
    plant.run(60, 100, step=10)
    assert plant.changes("no_data") == ["raised", "acknowledged", "cleared"]


def test_a_silent_circuit_is_never_forgotten(rig, cli):
    plant = rig(SOUND | {"alarms": {"no_data_forget": "1h"}})
    plant.run(60, step=10)
    cli("acknowledge", "-c", plant.config, "--all")
    plant.run(240, step=10)
    assert plant.active["no_data"]["acknowledged"]


def test_channels_that_only_a_file_had_are_not_missed(rig):
    plant = rig()
    plant.run(60, 100, step=10)
    times = range(plant.now - HOUR, plant.now - 30 * MINUTE, MINUTE)
    rows = join(*(make_readings(times, 20, MINUTE, c) for c in (Channel.L2, Channel.AMBIENT)))
    import_history(plant.plant, plant.plant.circuit[0], [rows], source="file", dry_run=False)
    plant.run(60, 100, step=10)
    assert plant.published == []


def test_a_backlog_that_arrives_after_a_restart_raises_no_alarm(rig):
    plant = rig()
    plant.run(2, 100)
    plant.now += 3 * HOUR
    plant.restart()
    plant.turn()
    plant.send("current", *({"time": plant.now - m * MINUTE, "current_a": 100} for m in range(180)))
    plant.run(15, 100)
    assert plant.published == []
