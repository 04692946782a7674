"""The alarms' place in the daemon's loop."""

import math
from collections.abc import Mapping

from cablelife.alarms.evaluator import Evaluator
from cablelife.alarms.fire.watch import signs_for
from cablelife.alarms.outage import OutageWatch
from cablelife.config.plant import Plant
from cablelife.ledger.store.batch import Batch
from cablelife.ledger.store.database import Ledger
from cablelife.outputs.alarm_topics import AlarmTopics
from cablelife.outputs.notifications import Notifications


class Alarming:
    """Built anew after a reload, and after any transaction that failed. Building writes nothing."""

    def __init__(self, plant: Plant, keys: Mapping[str, int], ledger: Ledger) -> None:
        self._notifications = Notifications(plant, ledger)
        self._evaluator = Evaluator(plant, keys, ledger, self._notifications.enqueue)
        self._outage = OutageWatch(plant, ledger, self._notifications.enqueue_for)
        self._topics = AlarmTopics(plant, keys, ledger)
        self._warm_c = {name: signs_for(c).warm_c for name, c in plant.monitored.items() if c.fire}

    @property
    def problem(self) -> str | None:
        """Why notifications are not getting through."""
        return self._notifications.problem

    def is_urgent(self, batch: Batch) -> bool:
        """Whether the batch has a trip, or an ambient temperature that may be a fire's."""
        return bool(batch.trips or batch.refused_trips) or any(
            ambient.temperature_c >= self._warm_c.get(ambient.circuit, math.inf)
            for ambient in batch.ambients
        )

    def observe(self, batch: Batch, now_us: int) -> None:
        """Within the transaction that stores a batch with ambient temperatures or refused trips."""
        if batch.refused_trips:
            self._evaluator.observe_refused(batch.refused_trips, now_us)
        self._evaluator.observe(batch.ambients, now_us)

    def note_broker(self, connected: bool, problem: str | None, now_us: int) -> None:
        """Before each `poll`, so that no meter is blamed for an outage of the broker."""
        self._evaluator.deafness.note(connected, problem is not None, now_us)
        self._outage.note(connected, problem, now_us)

    def poll(self, now_us: int) -> bool:
        """A short slice of work, in its own transaction. Says whether more is waiting."""
        behind = self._evaluator.poll(now_us)
        self._notifications.dispatch()
        return behind

    def connected(self, session_present: bool = False) -> None:
        """After each connection to the broker, which may have lost its retained messages."""
        self._topics.connected(session_present)

    def messages(self, most: int) -> list[tuple[str, str]]:
        """Topics and payloads to publish, retained."""
        return self._topics.messages(most)

    def delivered(self) -> None:
        """The broker has acknowledged all messages so far, so a restart need not repeat them."""
        self._topics.delivered()

    def close(self) -> None:
        self._notifications.close()
