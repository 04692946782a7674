"""Keeps InfluxDB in step with the ledger's outbox."""

import logging
import re
import sqlite3
import threading
import time
from pathlib import Path

from cablelife.config.servers import InfluxDb
from cablelife.ledger.store import outbox, series_moves
from cablelife.ledger.store.circuits import name_and_site
from cablelife.ledger.store.database import Ledger, is_damage, opened
from cablelife.outputs.influx_moves import move_some
from cablelife.outputs.influx_server import InfluxServer, Unavailable
from cablelife.outputs.points import lines_for

log = logging.getLogger(__name__)

_POINTS_PER_WRITE = 5000
_NOTICES_PER_WRITE = 2000
_IDLE_S = 0.25
_RETRY_S = (0.5, 1.0, 2.0, 5.0, 10.0)
_LONGEST_WAIT_S = 3600.0
_WARN_EVERY_S = 600.0
_MISSING = re.compile(r'database not found|bucket ".*" not found')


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
        if move is None and not outbox.backlog(ledger):
            return False
        self._server.version()  # no use preparing points for a server that is down
        try:
            if move is None:
                sent = self._send_notices(ledger)
            else:
                sent, copied_ns = True, move_some(self._server, move, self._refuse, self._warn)
                with ledger.writing():
                    series_moves.record_progress(ledger, move, copied_ns)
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
        return sent

    def _send_notices(self, ledger: Ledger) -> bool:
        with ledger.snapshot():
            waiting = outbox.waiting(ledger, _NOTICES_PER_WRITE)
            notices, lines = lines_for(ledger, waiting, _POINTS_PER_WRITE)
            names = {n.circuit: name_and_site(ledger, n.circuit)[0] for n in notices if n.erase}
        if not notices:
            return False
        refused = self.refused
        for _, circuit, measurement, first_us, last_us, _ in (n for n in notices if n.erase):
            if reason := self._server.erase(measurement, names[circuit], first_us, last_us):
                self._warn("outdated points stay in InfluxDB, which does not delete: %s", reason)
        self._server.write(lines, self._refuse)
        self.points += len(lines) - (self.refused - refused)
        with ledger.writing():
            outbox.mark_sent(ledger, notices[-1])
        return True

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
                    behind = outbox.backlog(ledger) > _NOTICES_PER_WRITE // 10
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
