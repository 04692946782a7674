"""The parts that serve one configuration, and one turn of their loop."""

import json
import logging
import time
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from cablelife.config.plant import Plant
from cablelife.counter.readings import READING, is_current
from cablelife.intake.router import Router
from cablelife.ledger.counting.parameters import enrol
from cablelife.ledger.store import inbox, outbox
from cablelife.ledger.store.batch import Batch
from cablelife.ledger.store.database import Ledger
from cablelife.mqtt.broker import Broker
from cablelife.mqtt.copies import overlap_warning
from cablelife.mqtt.message import Message
from cablelife.outputs.notifications import check_targets
from cablelife.outputs.state_topics import StateTopics
from cablelife.service.alarming import Alarming
from cablelife.service.backlog import Backlog
from cablelife.service.broker_check import carried_topics
from cablelife.service.clock import Clock
from cablelife.service.count_scheduler import CountScheduler, drain
from cablelife.service.grouping import Grouping
from cablelife.service.logs import ArrivalLog
from cablelife.service.lost_session import SUBSCRIPTIONS, note_session
from cablelife.service.web_process import WebProcess
from cablelife.times import MINUTE
from cablelife.times import now_us as host_us

if TYPE_CHECKING:
    from cablelife.outputs.influx_writer import InfluxWriter

log = logging.getLogger(__name__)

_WAIT_S = 0.1
_RECEIVE_S = 0.05
_ANSWER_S = 0.05
"""How long a broker may take to answer our acknowledgements with more messages."""
_BURST_S = 0.005
"""Messages that were queued come together, and fill the window in this time. Live ones do not."""
_CATCH_UP_S = 0.2
_LEAVING_S = 1.0
_PUBLISHED_PER_TURN = 200


class Pipeline:
    """Building one checks the secrets and the sources, and changes nothing. `start` does."""

    def __init__(self, plant: Plant, config_file: Path, ledger: Ledger, clock: Clock) -> None:
        self.plant, self._config_file, self._ledger, self._clock = plant, config_file, ledger, clock
        self.messages = 0
        self.data_s: float | None = None
        self.arrival_log = ArrivalLog()
        self.web: WebProcess | None = None
        self.influx: InfluxWriter | None = None
        if plant.influxdb:
            from cablelife.outputs import influx_writer

            self.influx = influx_writer.InfluxWriter(plant.influxdb)
        check_targets(plant)
        client_id = plant.client_id(ledger.meta("id"))
        self.broker = Broker(plant.mqtt, client_id, self._read, self._connected)
        self._session = f"of {client_id} at {plant.mqtt.host}:{plant.mqtt.port}"
        self._router = Router(plant, inbox.source_memory(ledger))
        self._states = StateTopics(plant)
        self._batch = Batch()
        self._unstored = 0
        self._clock_saved_us = 0
        self._is_busy = False
        self._has_output = False
        """Whether something may be waiting to be alarmed or published."""
        self._has_subscribed = False
        self._has_kept_session = True
        self._obsolete: list[str] = []
        """The filters that we no longer want, and that the ledger lists as subscribed."""
        self._outputs_s = 0.0
        self._backlog = Backlog()
        self._grouping = Grouping(plant.interval)
        self._unheard = set(plant.monitored)

    @property
    def notification_problem(self) -> str | None:
        return self._alarming.problem

    def start(self) -> None:
        plant, ledger = self.plant, self._ledger
        now_us = self._clock.moment().arrival_us or host_us()
        with ExitStack() as parts:
            if plant.web:
                self.web = WebProcess(plant, self._config_file)
                parts.callback(self.web.close)
            with ledger.writing():
                outbox.use_influxdb(ledger, plant.influxdb.target if plant.influxdb else None)
                self._keys = {
                    name: enrol(ledger, plant, c, now_us) for name, c in plant.monitored.items()
                }
            self.scheduler = CountScheduler(ledger, plant, self._keys, self._is_undisturbed)
            self._alarming = Alarming(plant, self._keys, ledger)
            self._parts = parts.pop_all()
        subscribed, router = json.loads(ledger.meta(SUBSCRIPTIONS) or "[]"), self._router
        self._obsolete = sorted({*subscribed} - {*router.topics})
        router.expect_copies(self._obsolete)
        if overlap := overlap_warning(router.topics):
            log.warning("%s", overlap)
        self.broker.subscribe(router.topics, self._obsolete, carried_topics(plant, router))
        if self.influx:
            self.influx.start(plant.state_dir)

    def plan(self) -> None:
        """Starts a round of counting if one is due."""
        now_us = self._clock.now_us()
        if self.scheduler.is_closing(now_us):
            self._store()  # or the readings that wait would come late, and be counted again
        self.scheduler.plan(now_us)

    def turn(self) -> None:
        """Raises sqlite3.OperationalError when the ledger cannot be written; see `recover`."""
        self._take_in()
        now_us, now_s = self._clock.now_us(), time.monotonic()
        self.scheduler.make_room()
        self._is_busy = self.scheduler.work(now_us, routine=not self._backlog.is_arriving())
        if self._is_busy or now_s >= self._outputs_s:
            self._has_output = behind = self._serve_outputs(now_us)
            self._is_busy |= behind
            self._outputs_s = now_s + (0 if behind else _WAIT_S)

    def recover(self) -> None:
        """Tries the ledger again. What could not be stored was kept, and was not acknowledged."""
        self._alarming.close()
        self._alarming = Alarming(self.plant, self._keys, self._ledger)
        self._store()
        self.scheduler.work(self._clock.now_us())

    def finish(self) -> None:
        """Counts and publishes what has come, as far as a few seconds allow."""
        now_us, deadline_s = self._clock.now_us(), time.monotonic() + 4
        self._store()
        self._has_output = True  # so that no more messages are taken in
        drain(self.scheduler, now_us, 3)
        while self._serve_outputs(now_us) and time.monotonic() < deadline_s:
            pass

    def leave(self) -> bool:
        """Stores all that the broker has sent, and leaves it. Says whether more had come.

        A message of QoS 0 that stayed unread would be lost. One of QoS 1 would come again, but
        from NATS only after newer ones, and a trip flag that comes late is ignored.
        """
        before, end_s = self.messages, time.monotonic() + _LEAVING_S
        wait_s = 0.0
        while self.broker.is_ready and time.monotonic() < end_s:
            self.broker.receive(wait_s, _RECEIVE_S)
            if not self._unstored:
                break
            wait_s = _ANSWER_S if self._is_held_back() else 0
            self._store()
        self.broker.close()
        self._store()
        return self.messages > before

    def close(self) -> None:
        self.broker.close()
        self._alarming.close()
        self._parts.close()
        if self.influx:
            self.influx.close()

    def _take_in(self) -> None:
        """Takes one window of messages after another while the broker has them queued.

        With only one window between two slices of counting, a large plant's messages would pile
        up at the broker, and a trip would wait behind them.
        """
        if self._unstored and not self._is_busy:
            time.sleep(self._grouping.pause_s)
        self.broker.receive(0 if self._is_busy else _WAIT_S, _RECEIVE_S)
        end_s = time.monotonic() + _CATCH_UP_S
        while not self._may_wait():
            goes_on = self._is_busy and self._is_held_back() and not self._is_urgent()
            self._store()
            if not goes_on or time.monotonic() > end_s:
                return
            self._receive_until(lambda: self._unstored > 0, _ANSWER_S)
            self._receive_until(lambda: self._is_held_back() or self._is_urgent(), _BURST_S)

    def _receive_until(self, condition: Callable[[], bool], seconds: float) -> None:
        due_s = time.monotonic() + seconds
        while not condition() and (left_s := due_s - time.monotonic()) > 0:
            self.broker.receive(left_s, _RECEIVE_S)

    def _is_held_back(self) -> bool:
        return self._grouping.may_hold_back(self.broker.unacknowledged)

    def _is_urgent(self) -> bool:
        return self._alarming.is_urgent(self._batch)

    def _read(self, message: Message) -> None:
        self._unstored += 1
        self._router.read(message, self._clock.moment(), self._batch)

    def _connected(self) -> None:
        self._router.connected()
        self._alarming.connected(self.broker.session_present)
        self._states = StateTopics(self.plant)
        self._backlog.expect()
        self._grouping.connected()
        self._has_kept_session &= self.broker.session_present
        self._has_subscribed = True

    def _is_undisturbed(self) -> bool:
        """Takes in what has come during a transaction. Says whether all of it can wait."""
        if self._has_output or not self.broker.is_ready:
            return False
        self.broker.receive(0, _RECEIVE_S)
        return not self._unstored or self._may_wait()

    def _may_wait(self) -> bool:
        """Whether the messages that have come can wait for more, to share a commit with them."""
        if self._batch == _EMPTY or self._has_subscribed:
            return False
        return not (
            self._grouping.is_complete(self._unstored, self.broker.unacknowledged)
            or self._is_urgent()
            or self._is_awaited()
        )

    def _is_awaited(self) -> bool:
        """Whether the batch should show in the status before the interval ends."""
        return (
            self._backlog.is_arriving()
            or self._grouping.is_quiet(_circuits_in(self._batch))
            or bool(self._first_heard())
        )

    def _first_heard(self) -> set[str]:
        """The circuits whose first current since the start is in the batch."""
        return {
            name
            for name, rows in self._batch.readings.items()
            if name in self._unheard and is_current(np.frombuffer(bytes(rows), READING)).any()
        }

    def _store(self) -> None:
        """Rule 12: first the commit, then the acknowledgement."""
        batch, ledger = self._batch, self._ledger
        if self._unstored and batch != _EMPTY:
            now_us = self._clock.moment().arrival_us
            has_data = bool(batch.readings or batch.trips)
            if has_data:
                self._clock.heard(batch.device_times_us)
            with ledger.writing():
                inbox.store(ledger, self._keys, batch, now_us or host_us())
                if batch.refused_trips or (batch.ambients and now_us is not None):
                    self._alarming.observe(batch, now_us or host_us())
                if has_data and now_us and abs(now_us - self._clock_saved_us) > MINUTE:
                    ledger.set_meta("clock", self._clock.save())
                    self._clock_saved_us = now_us
            self._backlog.heard(batch.device_times_us, now_us or 0)
            self.scheduler.take(batch, promptly=self._is_awaited())
            self._grouping.committed(_circuits_in(batch))
            self._unheard -= self._first_heard()
            self._has_output |= self._alarming.is_urgent(batch)
            self._batch = Batch()
            self.arrival_log.note(batch)
            self.data_s = time.monotonic() if has_data else self.data_s
        if self._unstored:
            self.broker.acknowledge()
            self.messages, self._unstored = self.messages + self._unstored, 0
        if self._has_subscribed or len(self._obsolete) != len(self.broker.obsolete):
            self._store_session()

    def _store_session(self) -> None:
        ledger, obsolete = self._ledger, self.broker.obsolete
        with ledger.writing():
            note_session(ledger, self._session, self._has_kept_session)
            ledger.set_meta(SUBSCRIPTIONS, json.dumps([*self._router.topics, *obsolete]))
        if obsolete != self._obsolete:
            self._router.expect_copies(obsolete)
        self._obsolete, self._has_subscribed, self._has_kept_session = obsolete, False, True

    def _serve_outputs(self, now_us: int | None) -> bool:
        """Says whether more is waiting."""
        broker = self.broker
        if now_us is not None:
            self._alarming.note_broker(broker.is_ready, broker.problem, now_us)
        behind = now_us is not None and self._alarming.poll(now_us)
        if not broker.has_room:
            return behind
        if broker.has_delivered:
            self._alarming.delivered()
        alarms = self._alarming.messages(_PUBLISHED_PER_TURN)
        for topic, text in alarms:
            broker.publish(topic, text, qos=1, retain=True)
        for topic, payload in self._states.messages(self._ledger, _PUBLISHED_PER_TURN):
            broker.publish(topic, payload, retain=True)
        for topic, payload in self._router.outgoing(time.monotonic()):
            broker.publish(topic, payload)
        return behind or bool(alarms) or self._states.is_behind


_EMPTY = Batch()


def _circuits_in(batch: Batch) -> int:
    """How many circuits the batch has readings of. One without any still costs a commit."""
    return max(len(batch.readings), 1)
