"""The daemon while InfluxDB does not take its points."""

import json
import re
import time
from pathlib import Path

from cablelife.ledger.queries import viewing
from cablelife.ledger.store import outbox
from cablelife.times import SECOND
from tests.daemons import Daemon, write_live_plant
from tests.faults.host_clock import ShiftedDaemon
from tests.faults.relays import Answer, HttpRelay
from tests.faults.story import assert_same, send
from tests.servers import Influx


def memory_mb(daemon):
    status = Path(f"/proc/{daemon.process.pid}/status").read_text()
    return int(re.search(r"VmRSS:\s*(\d+)", status)[1]) / 1024


def test_counting_and_alarms_go_on_while_influxdb_is_down(tmp_path, broker, story, undisturbed):
    first, second = story.parts(2)
    with Influx() as influx, Daemon(story.plant(tmp_path, broker, influx, {"id": "hit"})) as daemon:
        send(broker, first)
        daemon.until(lambda: influx.query(daemon.database, "SELECT * FROM cable_event"))
        influx.kill()
        send(broker, second)
        with broker.watch("cablelife/hit/alarm/withstand_exceeded") as alarms:
            broker.publish("cablelife/hit/trip", {"current_a": 40_000, "duration_s": 0.2})
            daemon.until(lambda: alarms and json.loads(alarms[-1].payload)["active"], "the alarm")
        daemon.until(lambda: story.is_counted(daemon.plant, sent=False))
        daemon.until(lambda: "cannot reach InfluxDB" in daemon.log)
        influx.start()
        undisturbed.is_matched_by(daemon, influx)
        assert influx.query(daemon.database, "SELECT * FROM cable_alarm WHERE circuit = 'hit'")


def test_a_backlog_of_points_takes_no_memory(tmp_path, broker, influx):
    """Each round leaves 72,000 more points waiting, which are 20 MB as text."""
    names = [f"feeder-{number}" for number in range(6)]
    writes = []

    def refuse(request):
        if request.body:
            writes.append(request.at_s)
        return request.body and Answer(503)

    with HttpRelay(influx, refuse) as relay:
        settings = {"url": relay.url, "bucket": "unused"}
        config = write_live_plant(tmp_path, broker, *({"id": n} for n in names), influxdb=settings)
        with Daemon(config) as daemon:
            sizes_mb = []
            for name in names:
                start_s = time.time() - 20 * 3600
                readings = [{"time": start_s + 600 * n, "current_a": 200} for n in range(120)]
                broker.publish(f"cablelife/{name}/current", readings)
                daemon.status_when(lambda status: status["measured_h"] > 19.9, name)
                if not sizes_mb:  # one write, the largest, is part of the baseline
                    writes.clear()
                    daemon.until(lambda: len(writes) >= 2)
                sizes_mb.append(memory_mb(daemon))
    assert sizes_mb[-1] - sizes_mb[0] < 50, sizes_mb


def test_retry_after_is_honoured(tmp_path, broker, influx, story, undisturbed):
    writes_s = []

    def throttle(request):
        if request.path == "/write":
            writes_s.append(request.at_s)
        if request.path == "/write" and len(writes_s) == 1:
            return Answer(429, {"message": "over quota"}, {"Retry-After": 2})
        return None

    with HttpRelay(influx, throttle) as relay:
        config = story.plant(tmp_path, broker, influx, influxdb={"url": relay.url})
        with Daemon(config) as daemon:
            send(broker, story.messages)
            undisturbed.is_matched_by(daemon, influx)
    assert writes_s[1] - writes_s[0] >= 2
    assert "answered 429 (over quota)" in daemon.log
    assert "InfluxDB takes points again" in daemon.log


def test_an_outage_longer_than_the_revision_window_loses_no_point(
    tmp_path, broker, influx, story, undisturbed
):
    def is_sealed():
        with viewing(daemon.plant) as ledger:
            return ledger.value("SELECT min(sealed_us) FROM circuit") >= story.end_s * SECOND

    with HttpRelay(influx, lambda request: Answer(503)) as relay:
        settings = {"influxdb": {"url": relay.url}, "revision_window": "3h"}
        with ShiftedDaemon(story.plant(tmp_path, broker, influx, **settings)) as daemon:
            send(broker, story.messages)
            daemon.until(lambda: story.is_counted(daemon.plant, sent=False))
            daemon.set_ahead(days=2)
            for _ in range(2):  # the first start counts those days, and the second seals them
                daemon.stop()
                daemon.start("--trust-clock")
                for name in story.readings:
                    daemon.status_when(lambda status: status["age_h"] > 27, name)
            daemon.until(is_sealed, "the seal")
            relay.fault = lambda request: None
            daemon.until(lambda: not daemon.backlog())
    points = story.in_influxdb(influx, daemon.database)
    assert len(points["feeder-1", outbox.INTERVALS]) == 75 * 30
    assert_same(points, undisturbed.points)
