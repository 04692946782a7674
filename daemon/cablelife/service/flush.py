"""Bringing the alarms and outputs up to date after a command's change, while no daemon runs."""

import time
from collections.abc import Sequence
from contextlib import closing, suppress
from typing import TYPE_CHECKING

from cablelife.config.plant import Plant
from cablelife.errors import InputError
from cablelife.ledger.counting.parameters import require_present_ids
from cablelife.ledger.store import outbox
from cablelife.ledger.store.circuits import circuit_names
from cablelife.ledger.store.database import Ledger, opened
from cablelife.ledger.store.lock import InUseError, sole_daemon
from cablelife.times import now_us

if TYPE_CHECKING:
    from paho.mqtt.client import Client

_LATER = "The daemon will send it when it next runs."
_PATIENCE_S = 5.0
_AT_ONCE = 1000


def flush_outputs(plant: Plant) -> list[str]:
    """Gives remarks on what could not be sent. A running daemon does the sending itself."""
    remarks = []
    with suppress(InUseError), sole_daemon(plant.state_dir), opened(plant.state_dir) as ledger:
        try:
            require_present_ids(ledger, plant)
        except InputError as error:
            return [f"The outputs wait for the daemon, as {error}."]
        _judge_alarms(plant, ledger)
        for name, send in (("InfluxDB", _to_influxdb), ("The MQTT state", _to_broker)):
            try:
                problem = send(plant, ledger)
            except InputError as error:  # such as a secret that only the daemon has
                problem = str(error)
            if problem:
                remarks.append(f"{name} is not up to date: {problem}. {_LATER}")
    return remarks


def _has_served(ledger: Ledger) -> bool:
    """Until a daemon has run, there are no alarms or topics that could be out of date."""
    return ledger.meta("subscriptions") is not None


def _keys(plant: Plant, ledger: Ledger) -> dict[str, int]:
    return {name: key for key, name in circuit_names(ledger).items() if name in plant.monitored}


def _judge_alarms(plant: Plant, ledger: Ledger) -> None:
    """Their notifications wait for the daemon, which also decides that a circuit has left."""
    if not _has_served(ledger):
        return
    from cablelife.alarms.evaluator import Evaluator
    from cablelife.outputs.notifications import Notifications

    announce = Notifications(plant, ledger).enqueue
    evaluator = Evaluator(plant, _keys(plant, ledger), ledger, announce, retire=False)
    while evaluator.poll(now_us()):
        pass


def _to_influxdb(plant: Plant, ledger: Ledger) -> str | None:
    if plant.influxdb is None:
        return None
    from cablelife.outputs.influx_server import Unavailable
    from cablelife.outputs.influx_writer import InfluxWriter

    with ledger.writing():
        outbox.use_influxdb(ledger, plant.influxdb.target)
    with closing(InfluxWriter(plant.influxdb)) as writer:
        try:
            while writer.send_some(ledger):
                pass
        except Unavailable as error:
            return str(error)
    return None


def _to_broker(plant: Plant, ledger: Ledger) -> str | None:
    if not _has_served(ledger):
        return None
    from cablelife.mqtt.short_connection import visiting
    from cablelife.outputs.alarm_topics import AlarmTopics
    from cablelife.outputs.state_topics import StateTopics

    alarms = AlarmTopics(plant, _keys(plant, ledger), ledger)
    alarms.connected(session_present=True)
    try:
        with visiting(plant.mqtt) as client:
            while messages := alarms.messages(_AT_ONCE):
                _publish(client, messages)
            _publish(client, StateTopics(plant).messages(ledger, most=-1))
    except ConnectionError as error:
        return str(error)
    alarms.delivered()
    return None


def _publish(client: "Client", messages: Sequence[tuple[str, str | bytes]]) -> None:
    """Waits for the broker to confirm the last, which stands for all."""
    for number, (topic, payload) in enumerate(messages, 1):
        sent = client.publish(topic, payload, int(number == len(messages)), retain=True)
    deadline_s = time.monotonic() + _PATIENCE_S + len(messages) / 1000
    while messages and (sent.rc or not sent.is_published()):
        if client.loop(0.1) or time.monotonic() > deadline_s:
            raise ConnectionError("the broker did not confirm it")
