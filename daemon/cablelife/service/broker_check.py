"""The broker's part of `check --connect`."""

from collections.abc import Sequence

from cablelife.config.plant import Plant
from cablelife.config.servers import Mqtt
from cablelife.errors import RunError
from cablelife.intake.router import Router
from cablelife.ledger.store import database
from cablelife.mqtt.broker import name_of
from cablelife.mqtt.examination import examine
from cablelife.mqtt.round_trip import RoundTrip
from cablelife.outputs.state_topics import state_topic
from cablelife.service.lost_session import recent_loss
from cablelife.times import DAY

_LOSS_TOLD_US = 7 * DAY


def carried_topics(plant: Plant, router: Router) -> list[str]:
    """The topics that the daemon reads and writes. Those of alarms are like those of states."""
    states = (state_topic(plant.mqtt.topic_prefix, name) for name in plant.monitored)
    return [*router.carried, *states, plant.mqtt.will_topic]


def verdict(settings: Mqtt, filters: Sequence[str], plant: Plant | None) -> tuple[bool, str]:
    """Whether the broker will serve, and what was found in words."""
    topics = carried_topics(plant, Router(plant, {})) if plant else filters
    try:
        problems, round_trip = examine(settings, filters, topics)
    except ConnectionError as error:
        return False, str(error)
    found = ". It also ".join(problems) or (
        f"takes the connection and the subscriptions{_about(round_trip, settings)}"
    )
    loss = plant and _loss_in_ledger(plant)
    return not problems, f"{name_of(settings)} {found}" + (f". But {loss}" if loss else "")


def _about(round_trip: RoundTrip, settings: Mqtt) -> str:
    if round_trip.has_returned:
        return ", and a message made the round trip"
    topic = f'"{settings.topic_prefix}/status/check/#"'
    if not round_trip.is_possible:
        return f". No round trip was tried, as the daemon would read a message on {topic}"
    return f". A round trip could not be tried; for that, its ACL must let us use {topic}"


def _loss_in_ledger(plant: Plant) -> str | None:
    try:
        if database.exists(plant.state_dir):
            with database.opened(plant.state_dir) as ledger:
                return recent_loss(ledger, _LOSS_TOLD_US)
    except (RunError, OSError):
        pass  # the check of the ledger reports it
    return None
