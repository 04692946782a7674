"""The retained alarm topics: a cursor over the ledger's alarms, and one over its doubts."""

import json
from collections.abc import Mapping

from cablelife.config.plant import Plant
from cablelife.ledger.store import alarms as alarm_store
from cablelife.ledger.store import doubted_topics, status_records
from cablelife.ledger.store.alarms import Alarm
from cablelife.ledger.store.circuits import circuit_names
from cablelife.ledger.store.cursors import newest
from cablelife.ledger.store.database import Ledger
from cablelife.outputs.state_topics import state_topic

_DELIVERED = "alarms_delivered"


class AlarmTopics:
    def __init__(self, plant: Plant, keys: Mapping[str, int], ledger: Ledger) -> None:
        self._ledger, self._prefix = ledger, plant.mqtt.topic_prefix
        self._place = f"{plant.mqtt.host}:{plant.mqtt.port}/{self._prefix}"
        self._names = circuit_names(ledger)
        self._keys, self._monitored = keys, set(keys.values())
        self._doubts_sent = self._doubts_settled = 0
        cursor, _, place = (ledger.meta(_DELIVERED) or "").partition(" ")
        self._delivered = int(cursor) if place == self._place else 0
        self._started = newest(ledger).alarm
        self._has_connected = False
        # What is new goes out ahead of what is only repeated, so each has its own cursor.
        self._fresh = self._repeat_until = self._started
        self._repeated = self._delivered

    def connected(self, session_present: bool) -> None:
        """A broker that kept our session over our own restart has kept the retained messages.

        One that we lost while running may have crashed, and have come back with older ones.
        """
        trusted = session_present and not self._has_connected
        self._repeated, self._repeat_until = self._delivered if trusted else 0, self._fresh
        self._doubts_sent = self._doubts_settled
        self._has_connected = True

    def messages(self, most: int) -> list[tuple[str, str]]:
        """Topics and payloads to publish, retained. An empty payload removes a topic."""
        rows = list(alarm_store.changed_since(self._ledger, self._fresh, most))
        if rows:
            self._fresh = rows[-1].cursor
        if self._repeated < self._repeat_until and (room := most - len(rows)):
            old = list(
                alarm_store.changed_since(self._ledger, self._repeated, room, self._repeat_until)
            )
            self._repeated = old[-1].cursor if len(old) == room else self._repeat_until
            # A circuit that has left may now belong to another daemon.
            rows += [
                row for row in old if row.circuit in self._monitored or row.cursor > self._started
            ]
        messages = [
            self._message(self._names[key], name, alarm)
            for _, key, name, alarm in rows
            if key in self._names
        ]
        # Last, so that those who listen see an alarm clear before its topic goes.
        return messages or self._doubted(most)

    def delivered(self) -> None:
        """The broker has acknowledged all that `messages` gave."""
        if self._delivered != self._fresh and self._repeated >= self._repeat_until:
            with self._ledger.writing():
                self._ledger.set_meta(_DELIVERED, f"{self._fresh} {self._place}")
            self._delivered = self._fresh
        if self._doubts_settled != self._doubts_sent:
            with self._ledger.writing():
                doubted_topics.settle(self._ledger, self._doubts_sent)
            self._doubts_settled = self._doubts_sent

    def _doubted(self, most: int) -> list[tuple[str, str]]:
        """What the ledger has for each doubted topic. A state that it has is StateTopics' job."""
        ledger, messages = self._ledger, []
        for cursor, circuit_id, name in doubted_topics.since(ledger, self._doubts_sent, most):
            self._doubts_sent, key = cursor, self._keys.get(circuit_id)
            if name != doubted_topics.STATE:
                alarm = None if key is None else alarm_store.find(ledger, key, name)
                messages.append(self._message(circuit_id, name, alarm))
            elif key is None or status_records.bare(ledger, key) is None:
                messages.append((state_topic(self._prefix, circuit_id), ""))
        return messages

    def _message(self, circuit_id: str, name: str, alarm: Alarm | None) -> tuple[str, str]:
        payload = json.dumps(alarm_store.record_of(circuit_id, name, alarm)) if alarm else ""
        return f"{self._prefix}/{circuit_id}/alarm/{name}", payload
