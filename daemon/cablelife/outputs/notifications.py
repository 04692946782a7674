"""Mail, chat and webhooks, through Apprise. Each [[notify]] has a queue and a thread.

`notification_round` decides what is sent, and `apprise_target` sends it.
"""

import json
import logging
import sqlite3
import threading
import time
from collections import defaultdict
from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from cablelife.config.alarms import Notify
from cablelife.config.plant import Plant
from cablelife.errors import InputError, RunError
from cablelife.ledger.store import alarms as alarm_store
from cablelife.ledger.store.alarms import Alarm, Notification, Progress
from cablelife.ledger.store.circuits import key_of, name_and_site
from cablelife.ledger.store.database import Ledger, opened
from cablelife.outputs.apprise_target import AppriseTarget
from cablelife.outputs.notification_round import Round
from cablelife.outputs.notification_text import compose, heading
from cablelife.times import DAY, now_us

__all__ = ["Notifications", "check_targets", "compose", "targets_of"]

log = logging.getLogger(__name__)

_SHORTEST_PAUSE_S, _LONGEST_PAUSE_S = 1.0, 300.0
_CALM_S = 60.0
_GATHERED = 20_000
_CLOSING_S = 5.0
_ROUNDS_BEFORE_DOUBT = 4
_NAMED = 20
_REFUSAL_SHOWN_US = DAY


def targets_of(plant: Plant) -> dict[str, Notify]:
    """Each [[notify]] under the name that messages give it."""
    return {f"notify {number}": notify for number, notify in plant.numbered_notify.items()}


def check_targets(plant: Plant) -> None:
    """Raises InputError for a URL that is missing or that Apprise refuses. Sends nothing."""
    for place, notify in targets_of(plant).items():
        AppriseTarget(notify, place)


class Notifications:
    def __init__(self, plant: Plant, ledger: Ledger) -> None:
        self._plant, self._ledger = plant, ledger
        self._senders: dict[str, _Sender] = {}
        for place, notify in targets_of(plant).items():
            self._senders.setdefault(notify.target, _Sender(plant, notify, place, ledger))
        self._news: dict[str, bool] = {}
        """The targets that have been given something, and whether any of it is critical."""
        self._queued = alarm_store.queued_targets(ledger)

    @property
    def problem(self) -> str | None:
        senders = self._senders.values()
        problems = [*(s.problem for s in senders), *(s.recent_refusal for s in senders)]
        return next(filter(None, problems), None)

    def enqueue(self, circuit_id: str, name: str, alarm: Alarm, now_us: int) -> None:
        """Within the transaction that changes the alarm, so that neither is without the other."""
        key = key_of(self._ledger, circuit_id)  # it may just have left the configuration
        site = None if key is None else name_and_site(self._ledger, key)[1]
        self.enqueue_for([site], circuit_id, name, alarm, now_us)

    def enqueue_for(
        self, sites: Collection[str | None], subject: str, name: str, alarm: Alarm, now_us: int
    ) -> None:
        """Like `enqueue`, once for each target that asks for any of the sites."""
        severity = alarm.severity if alarm.active else "cleared"
        notification = Notification(now_us, subject, name, severity, alarm.message)
        wanting = {
            notify.target
            for notify in self._plant.notify
            if any(notify.wants(site, name, alarm.severity, alarm.active) for site in sites)
        }
        for target in wanting:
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


@dataclass
class _Shared:
    """What the successive threads of one target have in common."""

    sending: threading.Lock = field(default_factory=threading.Lock)
    """After a reload, the thread before may still be waiting for a slow server."""
    unsaved: dict[int, Progress | None] = field(default_factory=dict)
    """A full disk can keep what was sent from being struck off."""


_SHARED: defaultdict[tuple[Path, str], _Shared] = defaultdict(_Shared)


class _Sender(threading.Thread):
    """One pause doubles while news keeps coming, and another while messages keep failing."""

    def __init__(self, plant: Plant, notify: Notify, place: str, ledger: Ledger) -> None:
        super().__init__(name=place, daemon=True)
        self._plant, self._notify, self._place = plant, notify, place
        self._shared = _SHARED[plant.state_dir, notify.target]
        self._waiting, self._urgent, self._stopping = (threading.Event() for _ in range(3))
        self._failed_rounds = 0
        self._refusal_key = f"notification_refused/{notify.target}"
        self._refusal: list[str] = json.loads(ledger.meta(self._refusal_key) or "[]")
        """The time and the description of the last message that was dropped, if there is one."""
        self.problem: str | None = None

    @property
    def recent_refusal(self) -> str | None:
        refusal = self._refusal
        if refusal and abs(now_us() - int(refusal[0])) < _REFUSAL_SHOWN_US:
            return f"{self._place}: {refusal[1]}"
        return None

    def wake(self, urgent: bool) -> None:
        if urgent:
            self._urgent.set()  # first, so that a round which yields to it is followed by another
        self._waiting.set()
        if self.ident is None:
            self.start()

    def stop(self) -> None:
        for event in (self._stopping, self._waiting, self._urgent):
            event.set()

    def run(self) -> None:
        pause_s = retry_s = 0.0
        quiet_until_s = -_CALM_S
        while not self._stopping.is_set():
            if self._waiting.is_set():
                pause_s = _doubled(0 if time.monotonic() > quiet_until_s + _CALM_S else pause_s)
                quiet_until_s = time.monotonic() + pause_s
            self._waiting.clear()
            self._urgent.clear()
            self._try()
            retry_s = _doubled(retry_s) if self.problem else 0
            if self._stopping.wait(_SHORTEST_PAUSE_S):
                return
            if self._waiting.wait(retry_s - _SHORTEST_PAUSE_S if self.problem else None):
                self._urgent.wait(max(quiet_until_s - time.monotonic(), 0))

    def _try(self) -> None:
        try:
            with self._shared.sending, opened(self._plant.state_dir) as ledger:
                problem = self._send(ledger)
        except (InputError, RunError, sqlite3.Error) as error:
            problem = str(error)
        except Exception as error:  # the thread must live; the error's text may quote the URL
            problem = f"{self._place}: unexpected {type(error).__name__}"
        # An answer may differ each time, by a request's id or the time.
        if problem and _gist(problem) != _gist(self.problem or ""):
            log.error("%s; trying again until it works", problem)
        elif self.problem and not problem:
            log.info("%s: no notification is waiting any more", self._place)
        self.problem = problem
        self._failed_rounds = self._failed_rounds + 1 if problem else 0

    def _send(self, ledger: Ledger) -> str | None:
        """Makes one round. Returns why something could not be delivered."""
        unsaved = self._shared.unsaved
        changes = alarm_store.queued(ledger, self._notify.target, _GATHERED)
        if len(changes) == _GATHERED:
            self._waiting.set()
        progress = alarm_store.progress_of(ledger, self._notify.target)
        for number, step in unsaved.items():
            if step is None:
                changes.pop(number, None)
            else:
                progress[number] = step

        def note(numbers: list[int], step: Progress | None) -> None:
            unsaved.update(dict.fromkeys(numbers, step))
            with suppress(sqlite3.OperationalError):
                self._save(ledger)

        target = AppriseTarget(self._notify, self._place)
        doubting = self._failed_rounds >= _ROUNDS_BEFORE_DOUBT
        sending = Round(target, self._plant.title, changes, progress, note, doubting)
        sending.run(lambda grave: self._stopping.is_set() or (self._urgent.is_set() and not grave))
        self._report_refusals(ledger, sending)
        self._save(ledger)
        if sending.failure:
            return f"{self._place}: a notification could not be delivered: {sending.failure}"
        return self.problem if self._urgent.is_set() else None  # it may have been cut short

    def _save(self, ledger: Ledger) -> None:
        if unsaved := self._shared.unsaved:
            with ledger.writing():
                alarm_store.save_progress(ledger, unsaved)
            unsaved.clear()

    def _report_refusals(self, ledger: Ledger, sending: Round) -> None:
        """Logs what a round has dropped. Health shows the last of it for a day."""
        for changes, reason in sending.dropped:
            named = ", ".join(map(heading, changes[:_NAMED]))
            more = f" and {len(changes) - _NAMED} more" if len(changes) > _NAMED else ""
            log.error("%s: refused for good (%s): %s%s", self._place, reason, named, more)
            what = heading(changes[0]) if len(changes) == 1 else f"{len(changes)} alarm changes"
            self._refusal = [str(now_us()), f"refused for good: {what}: {reason}"]
        if sending.dropped:
            with ledger.writing():
                ledger.set_meta(self._refusal_key, json.dumps(self._refusal))


def _doubled(pause_s: float) -> float:
    return min(max(2 * pause_s, _SHORTEST_PAUSE_S), _LONGEST_PAUSE_S)


def _gist(problem: str) -> str:
    """Its start, which holds the server's status code."""
    return problem[:60]
