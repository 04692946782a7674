"""Ending the broker's session of a ledger that has handed over its counts.

The broker would go on queueing every message for it. If the ledger came into use again, a trip
without a time of its own would then be counted for a second time.
"""

from cablelife.config.plant import Plant
from cablelife.errors import InputError
from cablelife.ledger.store.database import Ledger
from cablelife.mqtt.short_connection import visiting
from cablelife.service.lost_session import SUBSCRIPTIONS, forget_session


def end_session(owner: Plant, ledger: Ledger) -> str | None:
    """Gives a warning if the session is still there."""
    if ledger.meta(SUBSCRIPTIONS) is None:
        return None
    client_id = owner.client_id(ledger.meta("id"))
    try:
        with visiting(owner.mqtt, client_id):
            pass
    except (ConnectionError, InputError) as error:
        return (
            f'the broker goes on keeping messages for the client id "{client_id}", although '
            f"another daemon counts them ({error}). Remove that session at the broker, or a daemon "
            "that takes it up again would count its trips twice"
        )
    with ledger.writing():
        forget_session(ledger)
    return None
