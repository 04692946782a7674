"""A short connection of a command's own, which leaves the daemon's session alone."""

import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager

from paho.mqtt.client import Client
from paho.mqtt.reasoncodes import ReasonCode

from cablelife.config.servers import Mqtt
from cablelife.mqtt.broker import explain, make_client

_PATIENCE_S = 5


@contextmanager
def visiting(settings: Mqtt, client_id: str | None = None) -> Iterator[Client]:
    """A connected client, whose loop the caller runs; or ConnectionError, saying what is wrong.

    With a `client_id`, the broker drops the session that it has under that id.
    """
    client = make_client(settings, client_id or f"cablelifevisit{uuid.uuid4().hex[:8]}", clean=True)
    answers: list[ReasonCode] = []
    client.on_connect = lambda _client, _data, _flags, reason, _properties: answers.append(reason)
    try:
        client.connect(settings.host, settings.port, keepalive=2 * _PATIENCE_S)
    except (OSError, ValueError) as error:
        raise ConnectionError(explain(settings, error)) from None
    try:
        deadline_s = time.monotonic() + _PATIENCE_S
        while not answers and not client.loop(0.1) and time.monotonic() < deadline_s:
            pass
        if not answers or answers[0].is_failure:
            raise ConnectionError(explain(settings, answers[0] if answers else None))
        yield client
    finally:
        client.disconnect()
