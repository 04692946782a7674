import math

import pytest

from cablelife.counter.trips import Trip
from cablelife.ledger.importing import import_history
from cablelife.times import DAY, MINUTE, format_time
from tests.alarm_rig import IZ, SOUND

# IEC 60364-4-43: K is 143 for copper in EPR.
WITHSTAND_A = 143 * 95 / math.sqrt(0.2)


def correct(cli, plant, *arguments):
    outcome = cli(*arguments, "-c", plant.config, "--circuit", "feeder-1")
    assert outcome.status == 0, outcome.err
    plant.turn()


def test_a_fault_within_the_withstand_raises_nothing(rig):
    plant = rig()
    plant.run(2, 100)
    plant.trip(0.6 * WITHSTAND_A)
    assert plant.published == []


def test_a_test_trip_raises_nothing(rig):
    plant = rig()
    trip = Trip(plant.now - MINUTE, (1.5 * WITHSTAND_A) ** 2 * 0.2, 0.2, test=True)
    import_history(plant.plant, plant.plant.circuit[0], [], [trip], source="file", dry_run=False)
    plant.run(2, 100)
    assert plant.published == []


def test_withstand_exceeded_comes_at_once_and_stays_until_acknowledged(rig, cli):
    plant = rig(SOUND | {"alarms": {"disabled": ["over_temperature", "event_allowance"]}})
    sent = plant.record_notifications()
    plant.run(2, 100)
    plant.trip(1.05 * WITHSTAND_A)
    assert "110 % of K²S²" in plant.active["withstand_exceeded"]["message"]
    plant.run(120, 100, step=10)
    assert sent == [("withstand_exceeded", "critical")]
    plant.restart()
    plant.run(2, 100)
    assert "withstand_exceeded" in plant.active

    correct(cli, plant, "acknowledge", "withstand_exceeded")
    assert plant.published[-1][1]["active"] is False
    # A late reading has the trip counted again, under a new id.
    plant.send("current", {"time": plant.now - 123 * MINUTE, "current_a": 290})
    plant.run(2, 100)
    plant.restart()
    plant.run(2, 100)
    assert plant.changes("withstand_exceeded").count("raised") == 1
    plant.trip(1.05 * WITHSTAND_A)
    assert "withstand_exceeded" in plant.active


def test_a_second_fault_calls_again(rig):
    plant = rig()
    sent = plant.record_notifications()
    for _ in range(2):
        plant.run(120, 100, step=10)
        plant.trip(1.05 * WITHSTAND_A)
    assert sent.count(("withstand_exceeded", "critical")) == 2


def test_an_overload_that_passes_tk_exceeds_the_withstand_and_the_allowance(rig):
    plant = rig(SOUND | {"sampling": "average"})
    sent = plant.record_notifications()
    plant.run(2, 100)
    plant.run(26, 2.2 * IZ)  # after ten minutes over Tk, it would be held
    assert "an overload" in plant.active["withstand_exceeded"]["message"]
    assert "an overload" in plant.active["event_allowance"]["message"]
    assert len(sent) == len(set(sent))


def test_the_allowance_for_one_event_is_a_thousandth_of_the_life(rig):
    plant = rig(SOUND | {"thermal_model": "steady", "sampling": "average"})
    rtc = float(plant.plant.cable(plant.plant.circuit[0]).rtc(30 + 60 * 1.5**2))
    minutes = 20 * 8760 / 1000 / rtc * 60
    plant.run(int(minutes) - 1, 1.5 * IZ)
    assert "event_allowance" not in plant.active
    plant.run(3, 1.5 * IZ)
    assert "event_allowance" in plant.active


def test_a_held_trip_alarms_and_alarms_again_when_it_is_confirmed(rig, cli):
    plant = rig()
    plant.run(2, 100)
    plant.trip(20_000_000, id="r1")
    assert list(plant.active) == ["withstand_exceeded"]
    assert "costs no life yet" in plant.active["withstand_exceeded"]["message"]
    correct(cli, plant, "acknowledge")
    assert plant.active == {}
    correct(cli, plant, "confirm", "--trip", "r1")
    assert "Inspect the cable" in plant.active["withstand_exceeded"]["message"]


def test_the_alarm_of_a_voided_trip_goes(rig, cli):
    plant = rig()
    plant.run(2, 100)
    plant.trip(1.05 * WITHSTAND_A, id="r1")
    plant.run(2, 0)
    assert "withstand_exceeded" in plant.active
    correct(cli, plant, "void", "--trip", "r1")
    assert plant.active == {}


def test_an_import_of_many_old_faults_calls_once(rig):
    plant = rig(SOUND | {"alarms": {"disabled": ["event_allowance", "overcurrent_allowance"]}})
    sent = plant.record_notifications()
    plant.run(2, 100)
    for first in (20, 10):
        times = [plant.now - (first - day) * DAY for day in range(8)]
        trips = [Trip(time, (1.05 * WITHSTAND_A) ** 2 * 0.2, 0.2) for time in times]
        import_history(plant.plant, plant.plant.circuit[0], [], trips, source="file", dry_run=False)
        plant.run(1, 100)
    assert sent == [("withstand_exceeded", "critical")]


def latest_entry(cli, plant, action):
    return [e for e in cli("audit", "--json", "-c", plant.config).json if e["action"] == action][-1]


def undo(cli, plant, entry):
    assert cli("undo", entry["entry"], "-c", plant.config).status == 0
    plant.turn()


def test_an_acknowledged_trip_alarms_again_when_it_is_corrected_to_a_worse_one(rig, cli):
    def correct_to(share):
        size = ("--i2t", share * (143 * 95) ** 2, "--duration", "200ms")
        correct(cli, plant, "add-trip", "--time", time, "--id", "r1", *size)

    plant = rig()
    plant.run(2, 100)
    time = format_time(plant.now)
    plant.trip(math.sqrt(1.11) * WITHSTAND_A, id="r1")
    correct(cli, plant, "acknowledge")
    correct_to(1.15)
    assert "withstand_exceeded" not in plant.active
    correct_to(2.71)
    assert "271 % of K²S²" in plant.active["withstand_exceeded"]["message"]
    plant.restart()
    plant.turn()
    assert "withstand_exceeded" in plant.active
    undo(cli, plant, latest_entry(cli, plant, "add-trip"))
    assert "withstand_exceeded" not in plant.active


def test_an_acknowledged_overload_does_not_alarm_again_as_it_goes_on(rig, cli):
    plant = rig(SOUND | {"sampling": "average"})
    plant.run(2, 100)
    while "withstand_exceeded" not in plant.active:
        plant.run(1, 2.4 * IZ)
    correct(cli, plant, "acknowledge")
    plant.run(4, 2.4 * IZ)
    plant.run(30, 100, step=10)
    assert plant.changes("withstand_exceeded").count("raised") == 1


def test_an_acknowledged_overload_alarms_again_when_it_is_rescaled_to_a_worse_one(rig, cli):
    plant = rig(SOUND | {"sampling": "average"})
    plant.run(2, 100)
    stretch = ("--from", format_time(plant.now), "--to", format_time(plant.now + 20 * MINUTE))
    plant.run(20, 2.35 * IZ)
    plant.run(120, 100, step=10)
    assert "withstand_exceeded" in plant.active
    correct(cli, plant, "acknowledge")
    correct(cli, plant, "rescale", *stretch, "--factor", 1.2)
    assert "withstand_exceeded" in plant.active
    undo(cli, plant, latest_entry(cli, plant, "rescale"))
    assert "withstand_exceeded" not in plant.active


@pytest.mark.parametrize("mistake", ["replace", "void"])
@pytest.mark.parametrize("another_is_acknowledged", [False, True])
def test_an_undo_brings_back_the_alarm_that_a_mistake_cleared(
    rig, cli, mistake, another_is_acknowledged
):
    plant = rig()
    plant.run(2, 100)
    plant.trip(1.05 * WITHSTAND_A, id="r1")
    plant.run(20, 100, step=10)
    what = {"replace": ("--time", format_time(plant.now - 5 * MINUTE)), "void": ("--trip", "r1")}
    correct(cli, plant, mistake, *what[mistake])
    entry = latest_entry(cli, plant, mistake)
    assert "withstand_exceeded" not in plant.active
    if another_is_acknowledged:
        plant.trip(1.2 * WITHSTAND_A, id="r2")
        correct(cli, plant, "acknowledge")
    undo(cli, plant, entry)
    assert "110 % of K²S²" in plant.active["withstand_exceeded"]["message"]


def test_a_circuit_that_leaves_the_configuration_loses_its_alarms_aloud_until_it_returns(rig, cli):
    other = SOUND | {"id": "other"}
    plant = rig(SOUND, other)
    plant.run(2, 100)
    plant.trip(20_000_000)
    plant.configure(other)
    sent = plant.record_notifications()
    plant.run(1)
    (topic, cleared), *removed = plant.published[-3:]
    assert (topic, cleared["active"]) == ("cablelife/feeder-1/alarm/withstand_exceeded", False)
    assert "taken out of the configuration" in cleared["message"]
    assert removed == [(topic, None), ("cablelife/feeder-1/state", None)]
    assert sent == [("withstand_exceeded", "cleared")]
    assert "withstand_exceeded (critical)" in latest_entry(cli, plant, "removed")["detail"]
    plant.configure(SOUND, other)
    plant.run(1)
    assert list(plant.active) == ["withstand_exceeded"]
