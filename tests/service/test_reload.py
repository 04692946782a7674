import signal
import socket
import sys

from tests.daemons import Daemon, write_live_plant

# No known configuration makes the loader or the start fail like this, so the faults are put in.
FAULTY = """
from cablelife.cli.main import main
from cablelife.config import load
sound = load.read_toml
load.read_toml = lambda path: {}["s3cr3t"] if "provoke" in path.read_text() else sound(path)
from cablelife.service.pipeline import Pipeline
start = Pipeline.start
Pipeline.start = lambda self: 1 / 0 if self.plant.title == "no start" else start(self)
main()
"""


def test_any_bad_reload_keeps_the_old_configuration(tmp_path, broker):
    url_file = tmp_path / "url"
    url_file.write_text("json://127.0.0.1:1/hook")
    config = write_live_plant(tmp_path, broker, notify=[{"url_file": "url", "alarms": ["fire"]}])
    with (
        Daemon(config, command=(sys.executable, "-c", FAULTY)) as daemon,
        socket.create_server(("127.0.0.1", 0)) as taken,
    ):
        url_file.unlink()  # going back must not need it
        mistakes = [
            ({"mqtt": {"ca_file": "~certs/ca.pem"}}, 'mqtt.ca_file: starts with "~"'),
            ({"mqtt": {"ca_file": "a\0b"}}, "mqtt.ca_file: must be a path"),
            ({"mqtt": {"ca_file": "."}}, "mqtt.ca_file: cannot be loaded"),
            ({"notify": [{"url_file": "json://u:s3cr3t@127.0.0.1"}]}, "must be a path, not a URL"),
            ({"title": "provoke"}, "unexpected KeyError"),
            ({"title": "no start"}, "unexpected ZeroDivisionError"),
            ({"web": {"listen": f"127.0.0.1:{taken.getsockname()[1]}"}}, "another program uses"),
        ]
        for number, (settings, cause) in enumerate(mistakes, 1):
            write_live_plant(tmp_path, broker, **settings)
            daemon.process.send_signal(signal.SIGHUP)
            daemon.until(lambda n=number: daemon.log.count("the old one stays in force") == n)
            assert cause in daemon.log
        broker.publish("cablelife/feeder-1/current", 100)
        daemon.status_when(lambda status: status["readings"] == 1)
    assert "s3cr3t" not in daemon.log
