"""The host's clock is wrong, and later right again."""

import time
from datetime import datetime
from zoneinfo import ZoneInfo

import pytest

from cablelife.ledger.queries import viewing
from cablelife.times import SECOND, parse_time
from tests.daemons import write_live_plant
from tests.faults.host_clock import ShiftedDaemon
from tests.faults.story import assert_same, send, stored_times, wait_until_stored

YEAR_S = 365 * 86_400


def counted_s(status):
    return parse_time(status["time"]) / SECOND


def assert_no_trace_of_the_wrong_clock(daemon, influx, undisturbed):
    started_s = time.time()
    daemon.status_when(lambda status: started_s < counted_s(status) <= time.time())
    undisturbed.is_matched_by(daemon, influx)
    assert daemon.status()["ll_assumed_h"] <= (time.time() - undisturbed.story.end_s) / 3600
    for measurement in ("cable_life", "cable_life_hourly", "cable_status", "cable_alarm"):
        query = f"SELECT * FROM {measurement} WHERE time > now() + 5s LIMIT 1"
        assert not influx.query(daemon.database, query)


@pytest.mark.parametrize("step_s", [10 * YEAR_S, -3600, -3 * YEAR_S])
def test_a_step_of_the_clock_is_not_followed(tmp_path, broker, influx, story, undisturbed, step_s):
    first, second = story.parts(2)
    with ShiftedDaemon(story.plant(tmp_path, broker, influx)) as daemon:
        send(broker, first)
        wait_until_stored(daemon, first)
        daemon.shift(step_s)
        daemon.until(lambda: "going by the latter" in daemon.log)
        send(broker, second)
        assert_no_trace_of_the_wrong_clock(daemon, influx, undisturbed)


@pytest.mark.parametrize(
    "wrong_s",
    [14, time.time() + 10 * YEAR_S, time.time() - 3 * YEAR_S],
    ids=["1970", "years ahead", "years behind"],
)
def test_counting_waits_for_a_clock_that_is_wrong_at_boot(
    tmp_path, broker, influx, story, undisturbed, wrong_s
):
    first, second = story.parts(2)
    with ShiftedDaemon(story.plant(tmp_path, broker, influx)) as daemon:
        send(broker, first)
        wait_until_stored(daemon, first)
        daemon.stop()
        daemon.set_clock(wrong_s)
        daemon.start()
        send(broker, second)
        wait_until_stored(daemon, second)
        assert "counting waits for the clock" in daemon.log
        assert counted_s(daemon.status()) <= time.time()
        daemon.shift(0)
        assert_no_trace_of_the_wrong_clock(daemon, influx, undisturbed)


def test_a_wrong_clock_that_was_believed_costs_no_reading_and_is_taken_back(
    tmp_path, broker, influx, story, undisturbed
):
    first, second = story.parts(2)
    config = story.plant(tmp_path, broker, influx, revision_window="3h")
    with ShiftedDaemon(config, impatient=True) as daemon:
        send(broker, first)
        wait_until_stored(daemon, first)
        daemon.stop()
        daemon.set_ahead(days=20)  # no different from a long stop
        daemon.start()
        daemon.status_when(lambda status: status["ll_assumed_h"] > 18 * 24)
        send(broker, second)
        daemon.status_when(lambda s: s["rejected"] or s["readings"] == story.readings["feeder-1"])
        assert daemon.status()["rejected"] == 0
        daemon.shift(0)
        assert_no_trace_of_the_wrong_clock(daemon, influx, undisturbed)
    assert "taking back what was counted" in daemon.log


def test_trust_clock_takes_back_the_years_of_a_first_start_under_a_wrong_clock(
    tmp_path, broker, influx, story, undisturbed
):
    daemon = ShiftedDaemon(story.plant(tmp_path, broker, influx, revision_window="3h"))
    daemon.set_ahead(days=2 * 365)
    with daemon:
        broker.publish("cablelife/feeder-1/ambient", "30")
        daemon.status_when(lambda status: status["tallies"] and status["ll_h"] > 17_000)
        daemon.stop()
        daemon.shift(0)
        daemon.start()
        assert "--trust-clock" in daemon.log
        daemon.stop()
        daemon.start("--trust-clock")
        send(broker, story.messages)
        assert_no_trace_of_the_wrong_clock(daemon, influx, undisturbed)
    with viewing(daemon.plant) as ledger:
        assert ledger.value("SELECT count(*) FROM audit WHERE action = 'clock'") == 2


@pytest.mark.parametrize("change", ["2026-03-29T01:00Z", "2026-10-25T01:00Z"])
def test_local_times_count_as_epoch_times_across_a_daylight_saving_change(
    tmp_path, broker, influx, change
):
    change_s, zone = parse_time(change) // SECOND, ZoneInfo("Europe/Rome")
    config = write_live_plant(
        tmp_path, broker, {"id": "local"}, {"id": "epoch"}, influx=influx, timezone=zone.key
    )
    daemon = ShiftedDaemon(config, zone=zone.key)
    daemon.set_clock(change_s - 3)
    times_s = range(change_s - 600, change_s + 60)
    with daemon:
        for name, stamp in (
            ("epoch", int),
            ("local", lambda time_s: f"{datetime.fromtimestamp(time_s, zone):%Y-%m-%d %H:%M:%S}"),
        ):
            readings = [{"time": stamp(t), "current_a": 250 + t % 97} for t in times_s]
            broker.publish(f"cablelife/{name}/current", *readings)
            daemon.status_when(lambda status: status["readings"] == len(times_s), name)
        for name in ("epoch", "local"):
            daemon.status_when(lambda status: counted_s(status) > change_s + 1, name)
        daemon.until(lambda: not daemon.backlog())
    assert stored_times(daemon.plant, "local") == set(times_s)
    query = f"SELECT *::field FROM cable_life WHERE time <= {change_s + 1}s AND circuit = "
    local, epoch = (influx.query(daemon.database, f"{query}'{n}'") for n in ("local", "epoch"))
    assert len(epoch) == 601
    assert_same({"points": local}, {"points": epoch})
    assert "clock" not in daemon.log.replace(str(tmp_path), "")
