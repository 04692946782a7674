"""One run of the demo. The broker, the meters and the daemon share a process, and end with it."""

import http.client
import itertools
import os
import signal
import tempfile
import threading
import time
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Protocol

import paho.mqtt.client as mqtt
from paho.mqtt.enums import CallbackAPIVersion

from cablelife.config.load import load_plant
from cablelife.config.plant import Plant
from cablelife.counter.status import Status
from cablelife.demo import meters, setup
from cablelife.demo.broker import embedded_broker, free_port
from cablelife.ledger.queries import read_statuses
from cablelife.ledger.store.lock import sole_daemon
from cablelife.service import daemon


class Screen(Protocol):
    def ready(self, page_url: str, broker_port: int, config_file: Path) -> None: ...

    def update(self, statuses: list[Status]) -> None: ...

    def is_gone(self) -> bool: ...


def run_demo(
    screen: Screen,
    folder: Path | None,
    page_port: int,
    influxdb: Mapping[str, str],
    duration_s: float,
) -> list[Status]:
    """The last status records. A signal before the daemon runs raises KeyboardInterrupt."""
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.default_int_handler)
    with ExitStack() as stack:
        if folder is None:
            temporary = tempfile.TemporaryDirectory(prefix="cablelife-demo-")
            folder = Path(stack.enter_context(temporary))
        config_file = setup.claim(folder)
        broker_port = stack.enter_context(embedded_broker())
        with sole_daemon(folder, wait_s=0):
            setup.write_config(config_file, broker_port, page_port, influxdb)
            setup.add_history(load_plant(config_file))
            page_port = free_port(page_port)  # as late as can be, so that it is still free
            setup.write_config(config_file, broker_port, page_port, influxdb)
        plant, stopped = load_plant(config_file), threading.Event()

        def accompany() -> None:
            try:
                while not _is_counting(page_port):
                    if stopped.wait(0.1):
                        return
                screen.ready(f"http://127.0.0.1:{page_port}/", broker_port, config_file)
                _play(plant, screen, stopped, duration_s)
            finally:
                if not stopped.is_set():
                    os.kill(os.getpid(), signal.SIGTERM)

        with ThreadPoolExecutor(1) as pool:
            try:
                playing = pool.submit(accompany)
                daemon.run(config_file)
            finally:
                stopped.set()
        playing.result()
        return read_statuses(plant)


def _is_counting(page_port: int) -> bool:
    try:
        with closing(http.client.HTTPConnection("127.0.0.1", page_port, timeout=1)) as page:
            page.request("GET", "/healthz")
            return page.getresponse().status == 200
    except (OSError, http.client.HTTPException):
        return False


def _play(plant: Plant, screen: Screen, stopped: threading.Event, duration_s: float) -> None:
    client = mqtt.Client(CallbackAPIVersion.VERSION2)
    client.connect(plant.mqtt.host, plant.mqtt.port)
    client.loop_start()
    end_s = time.monotonic() + duration_s
    try:
        for second in itertools.count():
            if screen.is_gone():
                return
            for topic, payload in meters.messages(second):
                client.publish(topic, payload, qos=1)
            screen.update(read_statuses(plant))
            if stopped.wait(min(1, end_s - time.monotonic())) or time.monotonic() >= end_s:
                return
    finally:
        client.disconnect()
        client.loop_stop()
