"""Mail, chat and webhooks, through Apprise. Each [[notify]] has a queue and a thread."""

import logging
import sqlite3
import threading
import time
from collections import Counter, defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from cablelife.config.alarms import Notify
from cablelife.config.plant import Plant
from cablelife.errors import InputError, RunError
from cablelife.ledger.store import alarms as alarm_store
from cablelife.ledger.store.alarms import Alarm, Notification
from cablelife.ledger.store.circuits import key_of, name_and_site
from cablelife.ledger.store.database import Ledger, opened
from cablelife.text import printable
from cablelife.times import SECOND, floor_to, format_time

if TYPE_CHECKING:
    from apprise import Apprise

log = logging.getLogger(__name__)

_SHORTEST_PAUSE_S, _LONGEST_PAUSE_S = 1.0, 300.0
_CALM_S = 60.0
_GATHERED = 20_000
_LISTED = 20
_CLOSING_S = 5.0
_TYPES = {"critical": "failure", "warning": "warning", "cleared": "success"}
_SENDING: defaultdict[tuple[Path, str], threading.Lock] = defaultdict(threading.Lock)
"""After a reload, the thread before may still be waiting for a slow server."""


def check_targets(plant: Plant) -> None:
    """Raises InputError for a URL that is missing or that Apprise refuses. Sends nothing."""
    for number, notify in enumerate(plant.notify, 1):
        _service(notify, f"notify {number}")


def compose(title: str, waiting: Sequence[Notification]) -> tuple[str, str, str]:
    """The title, body and severity of one message for all of them."""
    order = list(_TYPES)
    ranked = sorted(waiting, key=lambda n: (order.index(n.severity), n.name != "fire", -n.time_us))
    first = ranked[0]
    if len(ranked) == 1:
        heading = f"{first.circuit}: {first.name} ({first.severity})"
        return printable(f"{title}: {heading}"), first.message, first.severity
    counts = Counter((n.name, n.severity) for n in ranked)
    lines = [", ".join(f"{n} {name} ({severity})" for (name, severity), n in counts.items())]
    lines += (
        f"{format_time(floor_to(n.time_us, SECOND))} {n.name} ({n.severity}): {n.message}"
        for n in sorted(ranked[:_LISTED], key=lambda n: n.time_us)
    )
    if len(ranked) > _LISTED:
        lines.append(f'And {len(ranked) - _LISTED} more; see "cablelife alarms".')
    return printable(f"{title}: {len(ranked)} alarm changes"), "\n\n".join(lines), first.severity


class Notifications:
    def __init__(self, plant: Plant, ledger: Ledger) -> None:
        self._plant, self._ledger = plant, ledger
        self._senders: dict[str, _Sender] = {}
        for number, notify in enumerate(plant.notify, 1):
            self._senders.setdefault(notify.target, _Sender(plant, notify, f"notify {number}"))
        self._news: dict[str, bool] = {}
        """The targets that have been given something, and whether any of it is critical."""
        self._queued = alarm_store.queued_targets(ledger)

    @property
    def problem(self) -> str | None:
        return next(filter(None, (sender.problem for sender in self._senders.values())), None)

    def enqueue(self, circuit_id: str, name: str, alarm: Alarm, now_us: int) -> None:
        """Within the transaction that changes the alarm, so that neither is without the other."""
        key = key_of(self._ledger, circuit_id)  # it may just have left the configuration
        site = None if key is None else name_and_site(self._ledger, key)[1]
        severity = alarm.severity if alarm.active else "cleared"
        notification = Notification(now_us, circuit_id, name, severity, alarm.message)
        wanting = (
            n for n in self._plant.notify if n.wants(site, name, alarm.severity, alarm.active)
        )
        for target in {notify.target for notify in wanting}:
            alarm_store.enqueue(self._ledger, target, notification)
            self._news[target] = self._news.get(target) or severity == "critical"

    def dispatch(self) -> None:
        """After the commit."""
        while self._queued:
            target = self._queued.pop()
            if target in self._senders:
                self._news.setdefault(target, False)
            else:
                log.warning("dropping unsent notifications, as their [[notify]] is gone")
                with self._ledger.writing():
                    alarm_store.dequeue(self._ledger, target)
        while self._news:
            target, urgent = self._news.popitem()
            self._senders[target].wake(urgent)

    def close(self) -> None:
        """Waits a little for a message that is on its way, so that it is not sent twice."""
        deadline_s = time.monotonic() + _CLOSING_S
        for sender in self._senders.values():
            sender.stop()
        for sender in self._senders.values():
            if sender.is_alive():
                sender.join(max(deadline_s - time.monotonic(), 0))


class _Sender(threading.Thread):
    """Its pause doubles while messages keep coming or failing. What waits goes out as one."""

    def __init__(self, plant: Plant, notify: Notify, place: str) -> None:
        super().__init__(name=place, daemon=True)
        self._plant, self._notify, self._place = plant, notify, place
        self._sending = _SENDING[plant.state_dir, notify.target]
        self._waiting, self._urgent, self._stopping = (threading.Event() for _ in range(3))
        self._sent = 0
        self.problem: str | None = None

    def wake(self, urgent: bool) -> None:
        self._waiting.set()
        if urgent:
            self._urgent.set()
        if self.ident is None:
            self.start()

    def stop(self) -> None:
        for event in (self._stopping, self._waiting, self._urgent):
            event.set()

    def run(self) -> None:
        pause_s = _SHORTEST_PAUSE_S
        while not self._stopping.is_set():
            self._waiting.clear()
            self._urgent.clear()
            self._try()
            if self._stopping.wait(_SHORTEST_PAUSE_S):
                return
            self._urgent.wait(pause_s - _SHORTEST_PAUSE_S)
            if self._waiting.wait(_CALM_S):
                pause_s = min(2 * pause_s, _LONGEST_PAUSE_S)
            else:
                pause_s = _SHORTEST_PAUSE_S
                self._waiting.wait()

    def _try(self) -> None:
        try:
            with self._sending, opened(self._plant.state_dir) as ledger:
                self._send(ledger)
        except (InputError, RunError, sqlite3.Error) as error:
            if str(error) != self.problem:
                log.error("%s; trying again until it works", error)
            self.problem = str(error)
            self._waiting.set()
        else:
            if self.problem:
                log.info("%s: notifications are delivered again", self._place)
            self.problem = None

    def _send(self, ledger: Ledger) -> None:
        target = self._notify.target
        queued = alarm_store.queued(ledger, target, _GATHERED)
        # A full disk can keep what was sent from being struck off.
        if unsent := [entry for number, entry in queued.items() if number > self._sent]:
            title, body, severity = compose(self._plant.title, unsent)
            service = _service(self._notify, self._place)
            if not service.notify(body, title, _TYPES[severity], body_format="text"):
                raise RunError(f"{self._place}: a notification could not be delivered")
            self._sent = max(queued)
        if queued:
            with ledger.writing():
                alarm_store.dequeue(ledger, target, self._sent)
        if len(queued) == _GATHERED:
            self._waiting.set()


def _service(notify: Notify, place: str) -> "Apprise":
    """The secret is read each time, so a renewed token needs no restart."""
    url = notify.url(place)
    if len(url.splitlines()) != 1:
        raise InputError(f"{place}: must be given one URL; add a [[notify]] for each")
    # Apprise's own lines quote URLs, in which it cannot recognise every secret.
    logging.getLogger("apprise").disabled = True
    from apprise import Apprise

    service = Apprise()
    if not service.add([url]):
        raise InputError(
            f"{place}: Apprise does not accept the URL; a webhook is like json://host/path, and "
            "mail like mailtos://user:password@example.com"
        )
    return service
