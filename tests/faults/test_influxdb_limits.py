"""The writer under quotas and limits of age, and on a server that is emptied or no InfluxDB."""

import re
from contextlib import ExitStack, closing

import pytest

from cablelife.config.servers import InfluxDb
from cablelife.ledger.counting.rewind import rewind
from cablelife.ledger.store import outbox, series_moves
from cablelife.outputs import influx_writer
from cablelife.outputs.influx_server import Unavailable
from cablelife.outputs.influx_writer import InfluxWriter
from cablelife.times import HOUR, MINUTE
from tests.daemons import write_live_plant
from tests.faults.relays import Answer, HttpRelay
from tests.ledger.books import Books, at, steady_load
from tests.servers import VictoriaMetrics

DAYS = 4


class Plan:
    """A hosted plan: a bare 400 for a write with a point that is too old, and a quota."""

    def __init__(self, oldest_us=0, most_bytes=10**9, most_requests=10**9):
        self.oldest_us, self.quota = oldest_us, (most_bytes, most_requests)
        self.requests = self.windows = 0
        self.renew()

    def renew(self):
        self.bytes_left, self.requests_left = self.quota
        self.windows += 1

    def __call__(self, request):
        if request.path == "/ping":
            return None
        if len(request.body) > self.bytes_left or not self.requests_left:
            return Answer(429, {"message": "over quota"}, {"Retry-After": 300})
        self.bytes_left -= len(request.body)
        self.requests_left -= 1
        self.requests += 1
        times_ns = map(int, re.findall(rb" (\d+)$", request.body, re.MULTILINE))
        return any(t < self.oldest_us * 1000 for t in times_ns) and Answer(400, b"bad request")


class Backlog:
    """Four days of one circuit, counted each minute, that all wait for InfluxDB."""

    def __init__(self, stack, folder, influx):
        self.stack, self.influx, self.database = stack, influx, influx.new_database()
        self.books = stack.enter_context(Books(folder, {"interval": "60s"}))
        self.ledger = self.books.ledger
        self.books.receive(steady_load(DAYS, 0.8))
        self.books.count(at(DAYS) + MINUTE // 2)

    def to(self, url):
        settings = InfluxDb(url=url, bucket=self.database)
        with self.ledger.writing():
            outbox.use_influxdb(self.ledger, settings.target)
        self.writer = self.stack.enter_context(closing(InfluxWriter(settings)))

    def through(self, fault):
        self.to(self.stack.enter_context(HttpRelay(self.influx, fault)).url)

    def use_up_quota(self):
        """Says whether anything is left."""
        try:
            while self.writer.send_some(self.ledger):
                pass
        except Unavailable as error:
            assert error.status == 429
            return True
        return False

    def drain(self, plan, most_windows):
        while self.use_up_quota():
            assert plan.windows < most_windows
            plan.renew()

    def times(self, measurement=outbox.INTERVALS):
        rows = self.influx.query(self.database, f"SELECT ll_h FROM {measurement}")
        return [row["time"] for row in rows]

    def assert_holds_from(self, oldest_us):
        for measurement, step_us in ((outbox.INTERVALS, MINUTE), (outbox.HOURS, HOUR)):
            every = range(at(0) + step_us, at(DAYS) + 1, step_us)
            assert self.times(measurement) == [t for t in every if t >= oldest_us]


@pytest.fixture
def backlog(tmp_path, influx):
    with ExitStack() as stack:
        yield Backlog(stack, tmp_path, influx)


@pytest.mark.parametrize("quota", [{"most_bytes": 150_000}, {"most_requests": 12}], ids=str)
def test_a_backlog_drains_under_a_quota_though_its_old_points_are_refused(backlog, quota):
    plan = Plan(at(2, 7.5), **quota)
    backlog.through(plan)
    backlog.drain(plan, most_windows=25)
    backlog.assert_holds_from(at(2, 7.5))


def test_points_that_are_too_old_do_not_cost_a_request_each(backlog, caplog):
    plan = Plan(at(3, 7.5), most_requests=80)
    backlog.through(plan)
    assert not backlog.use_up_quota()
    backlog.assert_holds_from(at(3, 7.5))
    assert backlog.writer.refused == (3 * 24 * 60 + 449) + (3 * 24 + 7)
    assert "skipping points that are refused: it takes none from 2026-03-1" in caplog.text


def test_an_old_point_that_is_refused_for_another_reason_takes_no_other_with_it(backlog):
    plan, bad = Plan(at(1)), re.compile(rb"^cable_life,.* %d000$" % at(2), re.MULTILINE)
    backlog.through(lambda request: plan(request) or (bad.search(request.body) and Answer(400)))
    assert not backlog.use_up_quota()
    assert backlog.times() == [t for t in range(at(1), at(DAYS) + 1, MINUTE) if t != at(2)]


def test_the_present_does_not_wait_behind_a_backlog(backlog):
    plan = Plan(most_bytes=200_000)
    backlog.through(plan)
    for minute in range(1, 8):
        backlog.books.count(at(DAYS) + minute * MINUTE + MINUTE // 2)
        assert backlog.use_up_quota()
        plan.renew()
    assert len(backlog.times()) < DAYS * 24 * 60
    assert backlog.times()[-1] == backlog.times(outbox.STATUS)[-1] == at(DAYS) + 7 * MINUTE
    assert outbox.backlog(backlog.ledger) == len(outbox.waiting(backlog.ledger, -1))
    backlog.drain(plan, most_windows=25)
    assert backlog.times() == list(range(at(0) + MINUTE, at(DAYS) + 8 * MINUTE, MINUTE))


def test_erasures_that_are_done_stay_done_when_the_quota_runs_out(backlog):
    plan = Plan(most_requests=12)
    backlog.through(plan)
    backlog.drain(plan, most_windows=5)
    strays = [at(0, hour) + 1 for hour in range(1, 21)]
    lines = (f"cable_life,circuit=feeder-1 ll_h=9 {time_us}000" for time_us in strays)
    backlog.influx.write(backlog.database, *lines)
    with backlog.ledger.writing():
        for time_us in strays:
            outbox.notify(backlog.ledger, 1, outbox.INTERVALS, time_us - 1, time_us, erase=True)
    backlog.drain(plan, most_windows=25)
    backlog.assert_holds_from(0)


def test_a_writer_that_comes_right_after_a_rewind_leaves_no_point_in_the_future(backlog, influx):
    backlog.to(influx.url)
    backlog.use_up_quota()
    assert backlog.times(outbox.STATUS)[-1] >= at(DAYS)
    with backlog.ledger.writing():
        rewind(backlog.ledger, backlog.books.key, at(3))
    backlog.use_up_quota()
    for measurement in (outbox.STATUS, outbox.INTERVALS, outbox.HOURS):
        assert backlog.times(measurement)[-1] == at(3)


def test_a_database_that_is_made_again_without_an_error_is_filled_again(backlog, influx, caplog):
    """As InfluxDB 3 does by itself at the next write, or the daemon of another site."""
    backlog.to(influx.url)
    backlog.use_up_quota()
    influx.query("", f"DROP DATABASE {backlog.database}; CREATE DATABASE {backlog.database}")
    backlog.books.count(at(DAYS) + MINUTE * 3 // 2)
    backlog.to(influx.url)  # it is noticed after a restart too
    backlog.use_up_quota()
    assert len(backlog.times()) == DAYS * 24 * 60 + 1
    assert "has lost its points; sending all again" in caplog.text


@pytest.mark.parametrize("answer", [None, Answer(403), Answer(500), Answer(200, {"results": []})])
def test_a_database_that_is_whole_or_cannot_be_read_is_not_filled_again(
    backlog, monkeypatch, answer
):
    monkeypatch.setattr(influx_writer, "_MARK_EVERY_S", 0)
    backlog.through(lambda request: request.path == "/query" and answer)
    backlog.use_up_quota()
    before = backlog.writer.points
    backlog.books.count(at(DAYS) + MINUTE * 3 // 2)
    assert not backlog.use_up_quota()
    assert backlog.writer.points - before == 2  # an interval and a status


def test_a_rename_does_not_stall_on_the_file_limit_of_version_3(backlog, caplog):
    limit = Answer(500, {"error": "Query would exceed file limit of 432 parquet files."})
    backlog.through(lambda request: "SELECT *" in request.query.get("q", "") and limit)
    with backlog.ledger.writing():
        series_moves.add(backlog.ledger, "old", "feeder-1")
    assert not backlog.use_up_quota()
    backlog.assert_holds_from(0)
    assert "older points keep their old id" in caplog.text


def test_victoria_metrics_gets_its_points_and_a_warning(backlog, cli, tmp_path, broker, caplog):
    warning = "seems to be VictoriaMetrics. Only InfluxDB replaces a point that is written again"
    with VictoriaMetrics() as server:
        backlog.to(server.url)
        with backlog.ledger.writing():
            series_moves.add(backlog.ledger, "old", "feeder-1")
        assert not backlog.use_up_quota()
        assert backlog.writer.points > DAYS * 24 * 60
        assert caplog.text.count(warning) == 1
        config = write_live_plant(tmp_path / "live", broker, influxdb={"url": server.url})
        outcome = cli("check", "--connect", "-c", config)
    assert outcome.status == 0
    assert f"WARNING: the server at {server.url} {warning}" in outcome.out
    assert "InfluxDB unknown" not in outcome.out
