"""The daemon's intake, count and alarms on a real ledger, with the time in the test's hands."""

import json
import threading
from contextlib import ExitStack
from datetime import date, timedelta
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from cablelife.config.load import load_plant
from cablelife.intake.router import Router
from cablelife.ledger.counting.parameters import enrol
from cablelife.ledger.store import alarms as alarm_store
from cablelife.ledger.store import inbox
from cablelife.ledger.store.batch import Batch
from cablelife.ledger.store.database import opened
from cablelife.mqtt.message import Message, Moment
from cablelife.service.alarming import Alarming
from cablelife.service.count_scheduler import CountScheduler
from cablelife.times import DAY, HOUR, MINUTE, SECOND, floor_to, now_us
from tests.plants import write_plant

IZ = 298
SOUND = {"initial_life_loss": "1y"}


def years_ago(years):
    return date.today() - timedelta(days=round(365 * years))


class Rig:
    """It starts three days ago, so that commands on the real clock can correct what it counted."""

    def __init__(self, folder, *circuits, start_us=None, **settings):
        self.folder, self.stack = folder, ExitStack()
        self.now = start_us or floor_to(now_us() - 3 * DAY, HOUR) + 5 * SECOND
        self.published, self.alarming = [], None
        self.configure(*circuits, **settings)

    def configure(self, *circuits, **settings):
        self.config = write_plant(self.folder, *(circuits or [SOUND]), **settings)
        self.restart()

    def restart(self):
        self.close()
        self.plant = plant = load_plant(self.config)
        self.ledger = ledger = self.stack.enter_context(opened(plant.state_dir, create=True))
        ledger.execute("PRAGMA synchronous = OFF")
        with ledger.writing():
            self.keys = {n: enrol(ledger, plant, c, self.now) for n, c in plant.monitored.items()}
        self.router = Router(plant, inbox.source_memory(ledger))
        self.scheduler = CountScheduler(ledger, plant, self.keys)
        self.alarming = Alarming(plant, self.keys, ledger)
        self.stack.callback(self.alarming.close)

    def close(self):
        self.stack.close()

    def send(self, kind, *payloads, circuit="feeder-1", topic=None, retained=False):
        batch = Batch()
        moment = Moment(self.now, self.now - self.plant.revision_window, self.now + 5 * MINUTE)
        for payload in payloads:
            text = json.dumps(payload).encode()
            message = Message(topic or f"cablelife/{circuit}/{kind}", text, retained)
            self.router.read(message, moment, batch)
        with self.ledger.writing():
            inbox.store(self.ledger, self.keys, batch, self.now)
            if batch.ambients or batch.refused_trips:
                self.alarming.observe(batch, self.now)
        self.scheduler.take(batch)

    def turn(self, seconds=0):
        self.now += round(seconds * SECOND)
        self.scheduler.plan(self.now, at_once=True)
        while self.scheduler.work(self.now):
            pass
        while self.alarming.poll(self.now):
            pass
        while messages := self.alarming.messages(100):
            self.published += [
                (topic, json.loads(payload or "null")) for topic, payload in messages
            ]

    def run(self, minutes, current=None, ambient=None, step=1):
        """With a reading every `step` minutes, or none."""
        for _ in range(0, minutes, step):
            if current is not None:
                self.send("current", current)
            if ambient is not None:
                self.send("ambient", ambient)
            self.turn(60 * step)

    def trip(self, current_a, duration_s=0.2, **keys):
        report = {"time": self.now, "current_a": current_a, "duration_s": duration_s} | keys
        self.send("trip", report)
        self.turn(1)

    @property
    def active(self):
        return {record["name"]: record for record in alarm_store.active_alarms(self.ledger)}

    def changes(self, name):
        return [r["change"] for r in alarm_store.history(self.ledger) if r["name"] == name]

    def record_notifications(self):
        """A list that grows with what the alarms would have sent."""
        calls = []
        self.alarming._evaluator._announce = lambda _circuit, name, alarm, _now: calls.append(
            (name, alarm.severity if alarm.active else "cleared")
        )
        return calls


class Webhook(ThreadingHTTPServer):
    """A web server on loopback. It answers 500 to the first `failures` requests.

    After that, `judge` gives the status for a request's JSON, or the status and a text.
    """

    def __init__(self, failures=0, judge=lambda _body: 200):
        super().__init__(("127.0.0.1", 0), _Hook)
        self.failures, self.refused, self.received = failures, 0, []
        self.judge = judge
        self.url = f"json://127.0.0.1:{self.server_port}/hook"

    def __enter__(self):
        threading.Thread(target=self.serve_forever, args=(0.05,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()


class _Hook(BaseHTTPRequestHandler):
    def do_POST(self):
        body = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        answer = 500 if self.server.refused < self.server.failures else self.server.judge(body)
        status, text = answer if isinstance(answer, tuple) else (answer, "")
        if status != 200:
            self.server.refused += 1
        else:
            self.server.received.append(body)
        self.send_response(status)
        self.end_headers()
        self.wfile.write(text.encode())

    def log_message(self, *_):
        pass
