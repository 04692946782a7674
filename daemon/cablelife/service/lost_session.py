"""Noticing that the broker has lost our session, and with it the messages that waited for us."""

import logging

from cablelife.ledger.store.audit import audit
from cablelife.ledger.store.database import Ledger
from cablelife.times import HOUR, MINUTE, format_time, now_us

log = logging.getLogger(__name__)

SUBSCRIPTIONS = "subscriptions"
"""The ledger's note of the filters that the session may have."""
_SESSION, _LOST = "session", "session_lost"
_ONE_LOSS_US = 10 * MINUTE
"""A broker that keeps no session, on a bad line, must not fill the audit log."""
_WHAT_IT_MEANS = (
    "readings and trips that were sent while the daemon was away are missing; "
    "check the broker's persistence and session expiry"
)


def note_session(ledger: Ledger, session: str, is_present: bool) -> None:
    """After connecting, within a transaction. `session` names the broker and our client id."""
    before = ledger.meta(_SESSION)
    # A ledger of an earlier release tells only that it had a session somewhere.
    was_there = before == session if before else ledger.meta(SUBSCRIPTIONS) is not None
    if before != session:
        ledger.set_meta(_SESSION, session)
    if is_present or not was_there:
        return
    text = f"the broker has lost the session {session}, so {_WHAT_IT_MEANS}"
    log.warning("%s", text)
    if not recent_loss(ledger, _ONE_LOSS_US):
        audit(ledger, None, "session-lost", text, user="daemon")
        ledger.set_meta(_LOST, now_us())


def forget_session(ledger: Ledger) -> None:
    """Within a transaction. A session that we have ended ourselves is not missed."""
    ledger.drop_meta(_SESSION)
    ledger.drop_meta(SUBSCRIPTIONS)


def recent_loss(ledger: Ledger, within_us: int = HOUR) -> str | None:
    """In words, if there was one."""
    lost_us = int(ledger.meta(_LOST) or 0)
    if not 0 <= now_us() - lost_us < within_us:
        return None
    found = format_time(lost_us - lost_us % MINUTE)
    return f"at {found} the broker had lost the daemon's session, so {_WHAT_IT_MEANS}"
