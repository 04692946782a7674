"""Erasing on InfluxDB 1.6, whose DELETE overlooks what it is moving from memory to disk."""

import time
from contextlib import closing

import pytest

from cablelife.config.servers import InfluxDb
from cablelife.outputs.influx_server import InfluxServer
from tests.servers import Influx


def test_a_delete_that_influxdb_misses_is_repeated(influx, monkeypatch):
    database = influx.new_database()
    with closing(InfluxServer(InfluxDb(url=influx.url, bucket=database))) as server:
        server.write([b"event,circuit=a stays=1 1000", b"event,circuit=a goes=1 2000"], print)
        # The real server does that only at the instant when it moves its cache to the disk.
        answers = iter([lambda statement: None, server._query])
        monkeypatch.setattr(server, "_query", lambda statement: next(answers)(statement))
        assert server.erase("event", "a", 2, 2) is None
    assert [point["stays"] for point in influx.query(database, "SELECT * FROM event")] == [1]


def test_an_erasure_during_a_move_to_the_disk_leaves_no_point_and_hides_none(monkeypatch):
    monkeypatch.setenv("INFLUXDB_DATA_CACHE_SNAPSHOT_MEMORY_SIZE", "1000")
    with Influx() as influx:
        database, names = influx.new_database(), [f"c{number}" for number in range(8)]
        influx.write(database, "other a=1 0")  # the shard's first move is a second from now
        lines = [f"event,circuit={n},kind={k} a=1 {t}" for n in names for k, t in ("t1", "o2")]
        influx.write(database, *(f"{line}000" for line in lines))
        influx.write(database, *(f"other,n={n} a=1,b=2,c=3,d=4 0" for n in range(10_000)))
        while "Cache snapshot (start)" not in (influx.folder / "log").read_text():
            time.sleep(0.001)
        with closing(InfluxServer(InfluxDb(url=influx.url, bucket=database))) as server:
            assert [server.erase("event", name, 2, 2) for name in names] == [None] * len(names)
        influx.write(database, *(f"event,circuit={name},kind=o a=1 3000" for name in names))
        rows = influx.query(database, "SELECT * FROM event")
    assert {(row["circuit"], row["time"]) for row in rows} == {
        (n, t) for n in names for t in (1, 3)
    }


@pytest.mark.parametrize("policy", [None, "years"])
def test_erasing_takes_each_series_of_a_circuit_and_leaves_no_empty_one(influx, policy):
    database = influx.new_database()
    influx.query("", f"CREATE RETENTION POLICY years ON {database} DURATION INF REPLICATION 1")
    settings = InfluxDb(url=influx.url, bucket=database, retention_policy=policy)
    tags = (rb"it's\ a\,b", rb"it's\ a\,b,site=l'\=x", b"other")
    with closing(InfluxServer(settings)) as server:
        server.write([b'event,circuit=%s a="x",b=true 2000' % tag for tag in tags], print)
        assert server.erase("event", "it's a,b", 0, 5) is None
        (series,) = server.select("SELECT * FROM event")
    assert series["values"] == [[2000, "x", True, "other"]]
    listed = influx.query(database, "SHOW TAG VALUES FROM event WITH KEY = circuit")
    assert [row["value"] for row in listed] == ["other"]


def test_a_login_that_may_only_write_still_erases(monkeypatch):
    monkeypatch.setenv("KEY", "key")
    with Influx("auth-enabled = true") as influx:
        influx.query("", "CREATE USER boss WITH PASSWORD 'key' WITH ALL PRIVILEGES")
        boss, writer = (
            InfluxServer(InfluxDb(url=influx.url, username=name, password_env="KEY"))
            for name in ("boss", "writer")
        )
        boss.create_database()
        boss._query("CREATE USER writer WITH PASSWORD 'key'; GRANT WRITE ON cablelife TO writer")
        writer.write([b"event,circuit=a x=1 1000", b"event,circuit=a x=2 2000"], print)
        assert writer.erase("event", "a", 2, 2) is None
        assert boss.select("SELECT x FROM event")[0]["values"] == [[1000, 1]]
