"""Keeps InfluxDB in step with the ledger's outbox."""

import logging
import re
import sqlite3
import threading
import time
from pathlib import Path
from typing import NamedTuple

from cablelife.config.servers import InfluxDb
from cablelife.ledger.store import outbox, series_moves
from cablelife.ledger.store.circuits import name_and_site
from cablelife.ledger.store.database import Ledger, is_damage, opened
from cablelife.ledger.store.outbox import Notice
from cablelife.outputs.influx_moves import move_some
from cablelife.outputs.influx_server import InfluxServer, Unavailable
from cablelife.outputs.points import lines_for
from cablelife.times import MINUTE, now_us

log = logging.getLogger(__name__)

_POINTS_PER_WRITE = 5000
_NOTICES_PER_WRITE = 2000
_ERASURES_PER_WRITE = 100
_BEHIND = _NOTICES_PER_WRITE // 10
_FRESH_US = 15 * MINUTE
_MARK_EVERY_S = 300.0
_IDLE_S = 0.25
_RETRY_S = (0.5, 1.0, 2.0, 5.0, 10.0)
_LONGEST_WAIT_S = 3600.0
_WARN_EVERY_S = 600.0
_MISSING = re.compile(r'database not found|bucket ".*" not found')


class _Batch(NamedTuple):
    notices: list[Notice]
    lines: list[bytes]
    erasures: dict[Notice, str]
    """The notices to erase, each with its circuit's id."""


class InfluxWriter:
    def __init__(self, settings: InfluxDb) -> None:
        self.problem: str | None = None
        self.points = 0
        self.refused = 0
        self.failure: Exception | None = None
        """What ended the thread. The daemon raises it."""
        self._server = InfluxServer(settings)
        self._bucket = settings.bucket
        self._is_missing = False
        self._is_fresh_turn = False
        """Behind a backlog, the present gets every other write."""
        self._doubt: str | None = None
        self._mark_due_s = 0.0
        self._stopping = threading.Event()
        self._thread: threading.Thread | None = None
        self._warned_s: dict[str, float] = {}

    def start(self, state_dir: Path) -> None:
        self._thread = threading.Thread(target=self._run, args=(state_dir,), daemon=True)
        self._thread.start()

    def close(self, wait_s: float = 3.0) -> None:
        """What is not sent within the time stays in the outbox."""
        self._stopping.set()
        if self._thread:
            self._thread.join(wait_s)
        self._thread = None
        self._server.close()

    def send_some(self, ledger: Ledger) -> bool:
        """One write. Says whether anything was waiting; raises Unavailable."""
        move = series_moves.first(ledger)
        if move is None and outbox.is_empty(ledger):
            return False
        doubt = self._server.doubt()  # this also finds a server that is down, before any work
        if doubt and doubt != self._doubt:
            log.warning("%s", doubt)
        self._doubt = doubt
        try:
            self._renew_mark(ledger)
            if self._is_fresh_turn and self._send_fresh(ledger):
                self._is_fresh_turn = False
            elif move is None:
                self._is_fresh_turn = self._send_oldest(ledger)
            else:
                copied_ns = move_some(self._server, move, self._refuse, self._warn)
                with ledger.writing():
                    series_moves.record_progress(ledger, move, copied_ns)
                self._is_fresh_turn = True
        except Unavailable as error:
            if not _MISSING.search(str(error)):
                raise
            if not self._is_missing:  # whoever makes it again, it will be empty
                with ledger.writing():
                    outbox.start_afresh(ledger)
                self._is_missing = True
            if not self._server.create_database():
                raise
            log.warning('created the database "%s" in InfluxDB', self._bucket)
            return True
        self._is_missing = False
        return True

    def _renew_mark(self, ledger: Ledger) -> None:
        """Has everything sent again if the database has lost the point that was left as a mark.

        No error tells of that on InfluxDB 3, where a write makes a deleted database again, nor
        when the daemon of another site has made it again first.
        """
        old_ns, new_ns = outbox.mark_ns(ledger), now_us() * 1000
        if old_ns is not None and time.monotonic() < self._mark_due_s:
            return
        try:
            self._server.probe(new_ns)
        except Unavailable as error:
            if not error.is_declined:
                raise
            return  # the write that follows finds out why
        self._mark_due_s = time.monotonic() + _MARK_EVERY_S
        try:
            # Where the new mark cannot be read either, the lack of the old one proves nothing.
            is_lost = old_ns and not self._server.has_probe(old_ns)
            if is_lost and not self._server.has_probe(new_ns):
                return
        except Unavailable as error:
            if error.status == 429:
                raise
            return
        with ledger.writing():
            if is_lost:
                log.warning('"%s" in InfluxDB has lost its points; sending all again', self._bucket)
                outbox.start_afresh(ledger)
            outbox.set_mark(ledger, new_ns)

    def _send_fresh(self, ledger: Ledger) -> bool:
        """Says whether anything about the present was waiting."""
        since_us = now_us() - _FRESH_US
        with ledger.snapshot():
            fresh = [n for n in outbox.latest(ledger, _NOTICES_PER_WRITE) if n.is_fresh(since_us)]
            batch = self._batch(ledger, fresh)
        if fresh:
            self._send(ledger, batch)
            with ledger.writing():
                outbox.mark_each_sent(ledger, batch.notices)
        return bool(fresh)

    def _send_oldest(self, ledger: Ledger) -> bool:
        """Says whether they were a backlog, behind which the present may be waiting."""
        with ledger.snapshot():
            waiting = outbox.waiting(ledger, _NOTICES_PER_WRITE + 1)
            batch = self._batch(ledger, waiting[:_NOTICES_PER_WRITE])
        if waiting:
            self._send(ledger, batch)
            with ledger.writing():
                outbox.mark_sent(ledger, batch.notices[-1])
        since_us = now_us() - _FRESH_US
        is_old = not all(notice.is_fresh(since_us) for notice in batch.notices)
        return is_old and len(batch.notices) < len(waiting)

    def _batch(self, ledger: Ledger, waiting: list[Notice]) -> _Batch:
        erasing = [index for index, notice in enumerate(waiting) if notice.erase]
        if len(erasing) > _ERASURES_PER_WRITE:
            waiting = waiting[: erasing[_ERASURES_PER_WRITE]]
        notices, lines = lines_for(ledger, waiting, min(_POINTS_PER_WRITE, self._server.most_lines))
        erasures = {n: name_and_site(ledger, n.circuit)[0] for n in notices if n.erase}
        return _Batch(notices, lines, erasures)

    def _send(self, ledger: Ledger, batch: _Batch) -> None:
        """Erases, then writes. If that fails half-way, the outbox keeps only what is left."""
        erased: list[Notice] = []
        refused = self.refused
        try:
            for notice, name in batch.erasures.items():
                self._erase(notice, name)
                erased.append(notice)
            self._server.write(batch.lines, self._refuse)
        except Unavailable as error:
            if erased or error.unsent_ns is not None:
                with ledger.writing():
                    outbox.mark_erased(ledger, erased)
                    if error.unsent_ns is not None:
                        outbox.mark_sent_after(ledger, batch.notices, error.unsent_ns // 1000)
                self._is_fresh_turn = not self._is_fresh_turn
            raise
        self.points += len(batch.lines) - (self.refused - refused)

    def _erase(self, notice: Notice, name: str) -> None:
        if reason := self._server.erase(notice.measurement, name, notice.first_us, notice.last_us):
            self._warn("outdated points stay in InfluxDB, which does not delete: %s", reason)

    def _run(self, state_dir: Path) -> None:
        try:
            with opened(state_dir) as ledger:
                self._keep_sending(ledger)
        except Exception as error:
            self.failure = error

    def _keep_sending(self, ledger: Ledger) -> None:
        failures = 0
        while self._thread is threading.current_thread():
            stopping, wait_s = self._stopping.is_set(), _IDLE_S
            try:
                if self.send_some(ledger):
                    if self.problem:
                        log.info("InfluxDB takes points again")
                    self.problem, failures = None, 0
                    behind = len(outbox.waiting(ledger, _BEHIND)) == _BEHIND
                    if behind or stopping or series_moves.first(ledger):
                        continue
            except Unavailable as error:
                if self.problem is None or str(error)[:80] != self.problem[:80]:
                    log.error("%s; counting goes on, and the points wait in the ledger", error)
                self.problem = str(error)
                backoff_s = _RETRY_S[min(failures, len(_RETRY_S) - 1)]
                wait_s, failures = (
                    min(max(backoff_s, error.retry_after_s), _LONGEST_WAIT_S),
                    failures + 1,
                )
            except sqlite3.OperationalError as error:
                if is_damage(error):
                    raise
                wait_s = _RETRY_S[-1]  # a full disk, which the daemon reports
            if stopping:
                return
            self._stopping.wait(wait_s)

    def _refuse(self, count: int, reason: str) -> None:
        self.refused += count
        self._warn("skipping points that are refused: %s", reason)

    def _warn(self, message: str, reason: str) -> None:
        if time.monotonic() >= self._warned_s.get(message, 0):
            self._warned_s[message] = time.monotonic() + _WARN_EVERY_S
            log.warning(message, reason)
