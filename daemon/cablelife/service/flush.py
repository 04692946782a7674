"""Bringing the outputs up to date after a command changed the ledger, while no daemon runs."""

import time
from contextlib import closing, suppress

from cablelife.config.plant import Plant
from cablelife.errors import InputError
from cablelife.ledger.store import outbox
from cablelife.ledger.store.database import Ledger, opened
from cablelife.ledger.store.lock import InUseError, sole_daemon

_LATER = "The daemon will send it when it next runs."
_PATIENCE_S = 5.0


def flush_outputs(plant: Plant) -> list[str]:
    """Gives remarks on what could not be sent. A running daemon does the sending itself."""
    remarks = []
    with suppress(InUseError), sole_daemon(plant.state_dir), opened(plant.state_dir) as ledger:
        for name, send in (("InfluxDB", _to_influxdb), ("The MQTT state", _to_broker)):
            try:
                problem = send(plant, ledger)
            except InputError as error:  # such as a secret that only the daemon has
                problem = str(error)
            if problem:
                remarks.append(f"{name} is not up to date: {problem}. {_LATER}")
    return remarks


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
    if ledger.meta("subscriptions") is None:
        return None  # no daemon has published anything that could be out of date
    from cablelife.mqtt.short_connection import visiting
    from cablelife.outputs.state_topics import StateTopics

    try:
        with visiting(plant.mqtt) as client:
            messages = StateTopics(plant).messages(ledger, most=-1)
            for number, (topic, payload) in enumerate(messages, 1):
                sent = client.publish(topic, payload, int(number == len(messages)), retain=True)
            deadline_s = time.monotonic() + _PATIENCE_S + len(messages) / 1000
            while messages and not sent.is_published():
                if client.loop(0.1) or time.monotonic() > deadline_s:
                    return "the broker did not confirm it"
    except ConnectionError as error:
        return str(error)
    return None
