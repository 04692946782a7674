"""A large plant behind a broker that sends no more while 20 messages are unacknowledged."""

import json
import select
import time
from collections import deque

import numpy as np

from tests.benchmarks.measuring import judge
from tests.benchmarks.plant import CIRCUITS
from tests.daemons import Daemon, write_live_plant
from tests.faults.peer import PINGREQ, PUBACK, PUBLISH, WINDOW, Peer
from tests.servers import Influx

SECONDS = 150
_GRACE_S = 15
_TICK_S = 0.002
_TRIP_EVERY_S = 0.47


def trips_behind_readings(folder):
    """10,000 circuits at 10 s, behind a scripted broker with one queue and a window of 20"""
    with Peer() as peer, Influx() as influx:
        circuits = [{"id": f"c{n}", "ampacity_a": 250 + n % 100} for n in range(CIRCUITS)]
        config = write_live_plant(folder, peer, *circuits, influx=influx, interval="60s")
        with Daemon(config, wait=False):
            peer.accept()
            plant = _Plant(peer)
            plant.run()
            peer.hang_up()
    delays_s = [plant.alarmed.get(name, np.inf) - at_s for name, at_s in plant.tripped.items()]
    percentile_s = np.percentile(delays_s, 99, method="higher")
    judge(
        f"seconds from trip to alarm, 99th percentile of {len(delays_s)}", percentile_s, at_most=1
    )
    judge("seconds from trip to alarm, median", np.median(delays_s))
    judge("seconds from trip to alarm, longest", max(delays_s))
    judge("most messages that waited at the broker", plant.longest_queue)


class _Plant:
    """The meters, the relays and the broker's queue."""

    def __init__(self, peer):
        self.tripped, self.alarmed, self.longest_queue = {}, {}, 0
        self._peer, self._queue, self._random = peer, deque(), np.random.default_rng(1)
        self._readings = self._sent = self._acknowledged = 0
        self._start_s = time.time()

    def run(self):
        while (elapsed_s := time.time() - self._start_s) < SECONDS + _GRACE_S:
            if elapsed_s > SECONDS and len(self.alarmed) == len(self.tripped):
                return
            self._report(elapsed_s)
            while self._queue and self._sent < self._acknowledged + WINDOW:
                self._peer.publish(self._sent % 65535 + 1, *self._queue.popleft())
                self._sent += 1
            self.longest_queue = max(self.longest_queue, len(self._queue))
            wait_s = _TICK_S
            while select.select([self._peer], [], [], wait_s)[0]:
                self._hear(*self._peer.packet())
                wait_s = 0

    def _report(self, elapsed_s):
        due = max(int(elapsed_s * CIRCUITS / 10), self._readings)
        loads = self._random.uniform(100, 250, (due - self._readings, 3)).round(1)
        for number, amps in enumerate(loads.tolist(), self._readings):
            reading = {"time": round(self._start_s + number * 10 / CIRCUITS, 3), "current_a": amps}
            self._queue.append((f"cablelife/c{number % CIRCUITS}/current", json.dumps(reading)))
        self._readings = due
        if SECONDS > elapsed_s > (len(self.tripped) + 1) * _TRIP_EVERY_S:
            name = f"c{len(self.tripped) * 7 % CIRCUITS}"
            self.tripped[name] = time.time()
            trip = {"time": time.time() - 0.2, "current_a": 32_000, "duration_s": 0.2}
            self._queue.append((f"cablelife/{name}/trip", json.dumps(trip)))

    def _hear(self, kind, body):
        if kind == PUBACK:
            self._acknowledged += 1
        elif kind == PINGREQ:
            self._peer.send_bytes(b"\xd0\x00")
        elif kind == PUBLISH:
            levels = body[2 : 2 + int.from_bytes(body[:2])].decode().split("/")
            if levels[-1] != "state":  # which alone has QoS 0
                self._peer.confirm(body)
            if levels[-1] == "withstand_exceeded":
                self.alarmed.setdefault(levels[1], time.time())
