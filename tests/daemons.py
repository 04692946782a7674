"""The real daemon in a process of its own."""

import os
import signal
import subprocess
import sys
import time

from cablelife.config.load import load_plant
from cablelife.ledger.queries import events_in, read_statuses, viewing
from cablelife.ledger.store import outbox
from tests.plants import write_plant
from tests.servers import wait_for


def write_live_plant(folder, broker, *circuits, influx=None, database=None, **settings):
    """A plant on the test's servers, with an interval of 1 s unless another is given."""
    settings = {"interval": "1s"} | settings
    settings["mqtt"] = {"host": "127.0.0.1", "port": broker.port} | settings.get("mqtt", {})
    if influx:
        server = {"url": influx.url, "bucket": database or influx.new_database()}
        settings["influxdb"] = server | settings.get("influxdb", {})
    return write_plant(folder, *circuits, **settings)


class Daemon:
    """Started by `with`, which waits until it has subscribed. It can be started again."""

    def __init__(
        self, config, env=None, command=(sys.executable, "-m", "cablelife"), wait=True, site=None
    ):
        self.config, self.plant = config, load_plant(config, site)
        self.env, self.command, self.wait = env or {}, command, wait
        self.log_file = config.with_suffix(f".{self.plant.state_dir.name}.log" if site else ".log")
        self.site_flags = ("--site", site) if site else ()
        self.process = None

    @property
    def log(self):
        return self.log_file.read_text()

    @property
    def database(self):
        return self.plant.influxdb.bucket

    def start(self, *flags, wait=True):
        with self.log_file.open("a") as log:
            before = self.log.count("connected to the broker")
            self.process = subprocess.Popen(
                [*self.command, "run", "-c", self.config, *self.site_flags, *flags],
                stdout=log,
                stderr=log,
                env=os.environ | self.env,
                cwd=self.config.parent,
            )
        if wait:
            self.until(lambda: self.log.count("connected to the broker") > before, "the connection")

    def stop(self):
        self.process.send_signal(signal.SIGTERM)
        assert self.process.wait(60) == 0, self.log

    def kill(self):
        self.process.kill()
        self.process.wait()

    def __enter__(self):
        try:
            self.start(wait=self.wait)
        except BaseException:
            self.kill()
            raise
        return self

    def __exit__(self, error_type, *_):
        try:
            if error_type is None and self.process.poll() is None:
                self.stop()
        finally:
            self.kill()
            print(self.log)  # pytest shows it when the test fails
        assert error_type or "Traceback" not in self.log

    def until(self, condition, what="the condition", timeout=90):
        """As wait_for, but it fails at once if the daemon ends."""

        def check():
            assert self.process.poll() is None, f"the daemon ended:\n{self.log}"
            return condition()

        return wait_for(check, what, timeout)

    def status(self, circuit="feeder-1"):
        return read_statuses(self.plant, circuit)[0]

    def status_when(self, condition, circuit="feeder-1"):
        """The first status record of which the condition holds."""
        return self.until(lambda: condition(s := self.status(circuit)) and s, "the status")

    def events(self, circuit=None, kind=None):
        with viewing(self.plant) as ledger:
            return events_in(ledger, circuit, kind)

    def settle(self):
        """Waits until all that the ledger held at the call is counted and in InfluxDB."""
        now_us = time.time_ns() // 1000

        def reached(query, *arguments):
            with viewing(self.plant) as ledger:
                return not ledger.value(query, *arguments)

        for name in self.plant.monitored:
            counted = "SELECT count(*) = 0 FROM circuit WHERE name = ? AND state_us > ?"
            self.until(lambda name=name, q=counted: reached(q, name, now_us), "the count")
        with viewing(self.plant) as ledger:
            last = ledger.value("SELECT max(id) FROM outbox") or 0
        self.until(lambda: reached("SELECT 1 FROM outbox WHERE id <= ?", last), "InfluxDB")

    def backlog(self):
        with viewing(self.plant) as ledger:
            return outbox.backlog(ledger)
