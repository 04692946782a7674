"""The page's own process on a real ledger, and ways to ask it."""

import base64
import http.client
import json
import threading
import time
from contextlib import closing, contextmanager
from dataclasses import dataclass

import numpy as np

from cablelife.config.load import load_plant
from cablelife.counter.readings import make_readings
from cablelife.ledger.importing import import_history
from cablelife.service.web_process import WebProcess
from cablelife.times import HOUR, MINUTE, floor_to
from tests.plants import write_plant
from tests.servers import free_port, wait_for

HEALTHY = {
    "broker_connected": True,
    "broker_problem": None,
    "subscription_problem": None,
    "topic_problem": None,
    "session_problem": None,
    "storage_problem": None,
    "clock_problem": None,
    "notification_problem": None,
    "influxdb_problem": None,
    "influxdb_backlog": 0,
    "influxdb_points": 0,
    "influxdb_refused": 0,
    "messages": 12,
    "data_age_s": 3.0,
    "uptime_s": 60.0,
}


@dataclass
class Answer:
    status: int
    headers: http.client.HTTPMessage
    body: bytes

    @property
    def text(self):
        return self.body.decode()

    @property
    def json(self):
        return json.loads(self.body)


def ask(port, path, password=None, method="GET", **headers):
    if password is not None:
        headers["Authorization"] = "Basic " + base64.b64encode(f"any:{password}".encode()).decode()
    with closing(http.client.HTTPConnection("127.0.0.1", port, timeout=90)) as connection:
        connection.request(method, path, headers=headers)
        answer = connection.getresponse()
        return Answer(answer.status, answer.headers, answer.read())


def on_a_free_port(**keys):
    return {"listen": f"127.0.0.1:{free_port()}", **keys}


def plant_with_page(folder, *circuits, web=None, **settings):
    return load_plant(write_plant(folder, *circuits, web=web or on_a_free_port(), **settings))


def record(plant, currents_a, circuit="feeder-1", step_us=MINUTE, ago_us=0, trips=()):
    """Imports readings, the last of which holds now or held `ago_us` ago. NaN leaves a gap."""
    end_us = floor_to(time.time_ns() // 1000 - ago_us, step_us)
    times_us = end_us - step_us * np.arange(len(currents_a))[::-1]
    rows = make_readings(times_us, currents_a, max(step_us, HOUR // 3), spot=False)
    return import_history(plant, plant.find(circuit), [rows], trips, source="test", dry_run=False)


@contextmanager
def serving(plant):
    """Gives the page's port, while a thread reports in place of the daemon."""
    stopped = threading.Event()
    with closing(WebProcess(plant, plant.state_dir.parent / "plant.toml")) as page:

        def report():
            while not stopped.wait(0.1):
                page.report(HEALTHY)

        reporter = threading.Thread(target=report)
        reporter.start()
        try:
            wait_for(lambda: ask(plant.web.port, "/healthz").status == 200, "the page")
            yield plant.web.port
        finally:
            stopped.set()
            reporter.join()
