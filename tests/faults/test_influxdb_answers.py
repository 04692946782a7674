"""The writer, with the undisturbed run's ledger, against each answer that InfluxDB can give."""

import json
import re
import shutil
import time
from contextlib import ExitStack, closing
from datetime import datetime
from email.utils import formatdate
from urllib.parse import urlencode

import pytest

from cablelife.config.servers import InfluxDb
from cablelife.ledger.store import outbox
from cablelife.ledger.store.database import opened
from cablelife.ledger.store.results import write_events
from cablelife.outputs.influx_server import Unavailable
from cablelife.outputs.influx_writer import InfluxWriter
from cablelife.times import DAY, SECOND
from tests.faults.relays import Answer, HttpRelay, ask
from tests.faults.story import assert_same
from tests.servers import Influx

SECRET = "s3cret-Tok3n_=="


class Sending:
    """A ledger whose points all wait for an empty database."""

    def __init__(self, stack, ledger, influx, undisturbed):
        self.stack, self.ledger, self.influx, self.undisturbed = stack, ledger, influx, undisturbed
        self.database = influx.new_database()

    def to(self, url, **settings):
        settings = InfluxDb(**{"url": url, "bucket": self.database} | settings)
        with self.ledger.writing():
            outbox.use_influxdb(self.ledger, settings.target)
        self.writer = self.stack.enter_context(closing(InfluxWriter(settings)))

    def through(self, fault, **settings):
        self.relay = self.stack.enter_context(HttpRelay(self.influx, fault))
        self.to(self.relay.url, **settings)

    def drain(self, failures=0):
        while outbox.backlog(self.ledger):
            try:
                self.writer.send_some(self.ledger)
            except Unavailable:
                if (failures := failures - 1) < 0:
                    raise

    def erase(self, first_us, last_us):
        with self.ledger.writing():
            outbox.notify(self.ledger, 1, outbox.INTERVALS, first_us, last_us, erase=True)

    def points(self, influx=None):
        return self.undisturbed.story.in_influxdb(influx or self.influx, self.database)

    def assert_complete(self, influx=None):
        assert_same(self.points(influx), self.undisturbed.points)
        assert self.writer.refused == 0


@pytest.fixture
def sending(tmp_path, influx, undisturbed, monkeypatch):
    monkeypatch.setenv("INFLUX_SECRET", SECRET)
    with ExitStack() as stack:
        ledger = stack.enter_context(opened(shutil.copytree(undisturbed.state_dir, tmp_path / "s")))
        yield Sending(stack, ledger, influx, undisturbed)


def write(influx, database, line):
    ask(influx, "POST", f"/write?db={database}&precision=s", line.encode())


def test_a_wrong_login_keeps_the_points_for_the_right_one(sending, monkeypatch):
    with Influx("auth-enabled = true") as influx:
        influx.query("", f"CREATE USER plant WITH PASSWORD '{SECRET}' WITH ALL PRIVILEGES")
        monkeypatch.setenv("WRONG", "wrong-password-17")
        sending.to(influx.url, username="plant", password_env="WRONG")
        with pytest.raises(Unavailable, match=r"answered 401 .* check the login") as refusal:
            sending.drain()
        assert "wrong-password-17" not in str(refusal.value)
        sending.to(influx.url, username="plant", password_env="INFLUX_SECRET")
        sending.drain()
        influx.http_settings = ""
        influx.kill()
        influx.start()
        sending.assert_complete(influx)


def test_a_body_that_is_too_large_is_split(sending):
    with Influx("max-body-size = 40000") as influx:
        sending.to(influx.url)
        sending.drain()
        sending.assert_complete(influx)


def test_a_database_that_was_dropped_is_made_and_filled_again(sending, influx):
    sending.to(influx.url)
    sending.drain()
    influx.query("", f"DROP DATABASE {sending.database}")
    sending.erase(0, 1)
    sending.drain()
    sending.assert_complete()


def test_a_missing_retention_policy_keeps_the_points(sending, influx):
    sending.to(influx.url, retention_policy="years")
    with pytest.raises(Unavailable, match="retention policy not found"):
        sending.drain()
    policy = f"CREATE RETENTION POLICY years ON {sending.database} DURATION INF REPLICATION 1"
    influx.query("", f"{policy} DEFAULT")
    sending.drain()
    sending.assert_complete()


def test_a_field_type_conflict_costs_only_its_own_points(sending, influx, story, undisturbed):
    # A field's type is fixed for each shard, and the story may lie in two.
    for time_s in (story.start_s, story.end_s):
        write(influx, sending.database, f'cable_event,circuit=other i2t_a2s="text" {time_s}')
    sending.to(influx.url)
    sending.drain()
    expected = {
        key: [row for row in rows if row.get("kind") != "trip"]
        for key, rows in undisturbed.points.items()
    }
    assert_same(sending.points(), expected)
    assert sending.writer.refused == story.trips


def test_a_point_older_than_the_retention_does_not_hold_up_the_rest(sending, influx, story):
    old_us = story.start_s * SECOND - 400 * DAY
    with sending.ledger.writing():
        event = {"kind": "overload", "time_us": old_us, "end_us": old_us, "duration_s": 0.0}
        write_events(sending.ledger, 1, old_us, old_us + 1, [event])
    influx.query("", f"ALTER RETENTION POLICY autogen ON {sending.database} DURATION 30d")
    sending.to(influx.url)
    sending.drain()
    assert_same(sending.points(), sending.undisturbed.points)
    assert sending.writer.refused == 1


@pytest.mark.parametrize("status", [400, 422])
def test_one_refused_point_does_not_block_the_rest(sending, story, undisturbed, status):
    """As 2.x and 3 answer a bad line: nothing of that request is written."""
    time_s = story.start_s + 600
    bad = re.compile(rb"^cable_life,circuit=feeder-1 .* %d000000000$" % time_s, re.MULTILINE)
    sending.through(lambda request: bad.search(request.body) and Answer(status, b"unable to parse"))
    sending.drain()
    expected, key = dict(undisturbed.points), ("feeder-1", outbox.INTERVALS)
    expected[key] = [row for row in expected[key] if row["time"] != time_s * 10**6]
    assert_same(sending.points(), expected)
    assert sending.writer.refused == 1


@pytest.mark.parametrize(
    "answer",
    [
        *(Answer(status, b"no") for status in (301, 400, 403, 404, 413, 422, 429, 500, 503)),
        Answer(200, b"<html>a login page, or any server at a wrong address</html>"),
    ],
    ids=lambda answer: str(answer.status),
)
def test_a_server_that_refuses_everything_costs_no_point(sending, answer):
    sending.through(lambda request: request.body and answer)
    for _ in range(2):
        with pytest.raises(Unavailable, match=f"answered {answer.status}"):
            sending.drain()
    sending.relay.fault = lambda request: None
    sending.drain()
    sending.assert_complete()


def test_retry_after_may_be_a_date(sending):
    later = formatdate(time.time() + 3000, usegmt=True)
    sending.through(lambda request: Answer(503, b"", {"Retry-After": later}))
    with pytest.raises(Unavailable) as refusal:
        sending.drain()
    assert 2900 < refusal.value.retry_after_s <= 3000


def test_a_link_too_slow_for_a_full_write_gets_smaller_ones(sending):
    def stall(request):
        if len(request.body) > 400_000:
            time.sleep(1.5)
            return Answer(504)
        return None

    sending.through(stall, timeout="1s")
    sending.drain(failures=30)
    sending.assert_complete()


class Version2:
    """InfluxDB 2's write and delete, after its API reference and its source, stored in 1.6."""

    def __init__(self, sending):
        self.sending, self.has_bucket, self.deletes = sending, True, True

    def __call__(self, request):
        influx, database, query = self.sending.influx, self.sending.database, request.query
        if request.path == "/ping":
            return Answer(204, b"", {"X-Influxdb-Version": "v2.7.12"})
        if request.headers.get("Authorization") != f"Token {SECRET}":
            echo = request.headers.get("Authorization")  # the real one does not, a proxy might
            return Answer(401, {"code": "unauthorized", "message": f"unauthorized access {echo}"})
        if request.path == "/query":
            return ask(influx, "GET", request.target, None)
        if "org" not in query:
            return Answer(400, {"code": "invalid", "message": "Please provide either orgID or org"})
        assert (query["org"], query["bucket"]) == ("Plant & Co", database)
        if not self.has_bucket:
            return Answer(404, {"code": "not found", "message": f'bucket "{database}" not found'})
        if request.path == "/api/v2/write":
            target = "/write?" + urlencode({"db": database, "precision": query["precision"]})
            return ask(influx, "POST", target, request.body)
        assert request.path == "/api/v2/delete"
        assert request.headers["Content-Type"] == "application/json"
        if not self.deletes:
            return Answer(405, {"code": "method not allowed", "message": "deletes are not enabled"})
        order = json.loads(request.body)
        assert datetime.fromisoformat(order["start"]) <= datetime.fromisoformat(order["stop"])
        name, circuit = re.fullmatch(
            '_measurement="(.+)" AND circuit="(.+)"', order["predicate"]
        ).groups()
        during = f"time >= '{order['start']}' AND time <= '{order['stop']}'"
        influx.query(database, f"DELETE FROM {name} WHERE circuit = '{circuit}' AND {during}")
        return Answer(204)


LOGIN = {"org": "Plant & Co", "token_env": "INFLUX_SECRET"}


def test_version_2_gets_its_token_org_writes_and_deletes(sending, influx, story):
    stray_s = story.start_s + 601
    write(influx, sending.database, f"cable_life,circuit=feeder-1 ll_h=9 {stray_s}")
    sending.through(Version2(sending), **LOGIN)
    sending.erase((stray_s - 60) * 10**6, stray_s * 10**6)
    sending.drain()
    sending.assert_complete()


def test_version_2_without_an_org_or_with_a_wrong_token_costs_no_point(sending, monkeypatch):
    sending.through(Version2(sending), token_env="INFLUX_SECRET")
    with pytest.raises(Unavailable, match=r"answered 400 .*orgID or org"):
        sending.drain()
    monkeypatch.setenv("WRONG", "wrong-token-17")
    sending.to(sending.relay.url, **LOGIN | {"token_env": "WRONG"})
    with pytest.raises(Unavailable, match=r"access Token \*\*\*\); check the login"):
        sending.drain()
    sending.to(sending.relay.url, **LOGIN)
    sending.drain()
    sending.assert_complete()


def test_a_bucket_that_is_made_again_by_hand_gets_everything(sending, influx):
    server = Version2(sending)
    sending.through(server, **LOGIN)
    sending.drain()
    influx.query("", f"DROP DATABASE {sending.database}")
    server.has_bucket = False
    sending.erase(0, 1)
    with pytest.raises(Unavailable, match="check that the bucket and the org exist"):
        sending.drain()
    influx.query("", f"CREATE DATABASE {sending.database}")
    server.has_bucket = True
    sending.drain()
    sending.assert_complete()


def test_a_server_that_does_not_delete_still_gets_its_points(sending, caplog):
    server = Version2(sending)
    server.deletes = False
    sending.through(server, **LOGIN)
    sending.erase(0, 1)
    sending.drain()
    sending.assert_complete()
    assert "outdated points stay in InfluxDB" in caplog.text
