from contextlib import closing

from cablelife.config.servers import InfluxDb
from cablelife.outputs.influx_server import InfluxServer


def test_a_delete_that_influxdb_misses_is_repeated(influx, monkeypatch):
    database = influx.new_database()
    with closing(InfluxServer(InfluxDb(url=influx.url, bucket=database))) as server:
        server.write([b"event,circuit=a stays=1 1000", b"event,circuit=a goes=1 2000"], print)
        # The real server does that only at the instant when it moves its cache to the disk.
        answers = iter([lambda statement: None, server._query])
        monkeypatch.setattr(server, "_query", lambda statement: next(answers)(statement))
        assert server.erase("event", "a", 2, 2) is None
    assert [point["stays"] for point in influx.query(database, "SELECT * FROM event")] == [1]
