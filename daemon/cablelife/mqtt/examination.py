"""Trying a broker as the daemon would use it, on connections that leave its session alone."""

import time
import uuid
from collections.abc import Sequence
from typing import Any, NamedTuple

from cablelife.config.servers import Mqtt
from cablelife.mqtt.round_trip import RoundTrip
from cablelife.mqtt.short_connection import visiting
from cablelife.mqtt.subscriptions import UNANSWERED, Subscriptions

_PATIENCE_S = 10


class Examination(NamedTuple):
    problems: list[str]
    """Each follows "the broker"."""
    round_trip: RoundTrip


def examine(settings: Mqtt, filters: Sequence[str], topics: Sequence[str]) -> Examination:
    """`topics` are those that must get through. Raises ConnectionError if there is no way in."""
    subscriptions = Subscriptions(filters)
    problem = _subscribe(settings, subscriptions)
    topics = [*dict.fromkeys([*topics, *subscriptions.refused])]
    round_trip = RoundTrip(settings.topic_prefix, uuid.uuid4().hex, topics)
    while not round_trip.is_done:
        _go_round(settings, round_trip)
    return Examination([found for found in (problem, round_trip.problem) if found], round_trip)


def _subscribe(settings: Mqtt, subscriptions: Subscriptions) -> str | None:
    deadline_s = time.monotonic() + _PATIENCE_S

    def answered(_client: Any, _data: Any, mid: int, codes: Any, _: Any) -> None:
        subscriptions.subscribed(mid, codes)

    with visiting(settings) as client:
        client.on_subscribe = answered
        subscriptions.begin(client)
        while not subscriptions.is_answered:
            if client.loop(0.1):
                return subscriptions.cut_off()
            if time.monotonic() > deadline_s:
                return UNANSWERED
    return subscriptions.problem


def _go_round(settings: Mqtt, round_trip: RoundTrip) -> None:
    """As far as one connection lasts."""

    def returned(_client: Any, _data: Any, message: Any) -> None:
        round_trip.take(message.topic, message.payload)

    with visiting(settings) as client:
        client.on_message = returned
        round_trip.begin(client)
        while not round_trip.is_done:
            if client.loop(0.1):
                round_trip.cut_off()
                return
            round_trip.tend(client)
