"""`cablelife run`: one loop that takes messages, counts, and serves the outputs."""

import gc
import logging
import signal
import sqlite3
import sys
import time
import traceback
from contextlib import closing, suppress
from pathlib import Path

from cablelife.config.load import load_with_warnings
from cablelife.config.plant import Plant
from cablelife.config.secrets import secrets_as_last_read
from cablelife.errors import InputError, RunError
from cablelife.ledger.corrections import rename
from cablelife.ledger.placement import require_placed
from cablelife.ledger.store import outbox
from cablelife.ledger.store.database import (
    LEDGER_FILE,
    DamageError,
    Ledger,
    exists,
    is_damage,
    opened,
)
from cablelife.ledger.store.lock import sole_daemon
from cablelife.service import systemd
from cablelife.service.clock import Clock
from cablelife.service.health import Health
from cablelife.service.lost_session import recent_loss
from cablelife.service.pipeline import Pipeline
from cablelife.service.timers import Timers
from cablelife.service.web_process import require_free_port
from cablelife.times import SECOND

log = logging.getLogger(__name__)


def run(config_file: Path, trust_clock: bool = False, site: str | None = None) -> None:
    """Until SIGTERM or SIGINT. It must be called in the main thread."""
    signals: set[int] = set()
    for number in (signal.SIGTERM, signal.SIGINT, signal.SIGHUP):
        signal.signal(number, lambda number, _frame: signals.add(number))
    sys.setswitchinterval(0.001)  # so that the writer's thread cannot starve the intake
    plant = _load(config_file, site)
    is_new = not exists(plant.state_dir)
    with (
        sole_daemon(plant.state_dir, wait_s=2),
        opened(plant.state_dir, create=True, check=True) as ledger,
    ):
        if is_new:
            log.info("there is no ledger in %s, so a new count starts", plant.state_dir)
        clock = Clock(None if trust_clock else ledger.meta("clock"), plant.revision_window)
        if trust_clock:
            with ledger.writing():
                ledger.set_meta("clock", clock.save())
        Daemon(plant, config_file, ledger, clock).serve(signals)
    log.info("stopped")


def _load(config_file: Path, site: str | None) -> Plant:
    plant, warnings = load_with_warnings(config_file, site)
    for warning in warnings:
        log.warning("%s", warning)
    if not plant.monitored:
        raise InputError(f"{config_file}: every circuit has monitored = false")
    require_placed(plant)
    return plant


class Daemon:
    def __init__(self, plant: Plant, config_file: Path, ledger: Ledger, clock: Clock) -> None:
        self._config_file, self._ledger, self._clock = config_file, ledger, clock
        self._started_s = time.monotonic()
        self._storage_problem: str | None = None
        self._storage_failed_s = 0.0
        self._ledger_file = plant.state_dir / LEDGER_FILE
        self._inode = self._ledger_file.stat().st_ino
        self._pipeline = self._prepare(plant)
        self._pipeline.start()

    def serve(self, signals: set[int]) -> None:
        plant = self._pipeline.plant
        log.info("counting %d circuit(s) in %s", len(plant.monitored), plant.state_dir)
        gc.freeze()  # the configuration is large and stays, so the collector need not walk it
        systemd.notify("READY=1")
        jobs = {
            self._plan: min(0.25, plant.interval / SECOND),
            self._report: 1.0,
            self._check_ledger_file: 1.0,
            self._serve_rename: 1.0,
            self._plan_sealing: 600.0,
            lambda: self._pipeline.arrival_log.report(): 600.0,
        }
        try:
            with closing(Timers(jobs)) as timers:
                while not signals - {signal.SIGHUP}:
                    if self._clock.check():
                        timers.restart()
                    self._turn(timers, signals)
            systemd.notify("STOPPING=1")
            with suppress(sqlite3.OperationalError):
                self._pipeline.finish()
                self._pipeline.leave()
        finally:
            self._pipeline.close()

    def _turn(self, timers: Timers, signals: set[int]) -> None:
        try:
            if self._storage_problem:
                time.sleep(1)
                self._report()
                self._pipeline.recover()
                self._storage_problem = None
            if signal.SIGHUP in signals:
                signals.remove(signal.SIGHUP)
                self._reload()
            timers.run_due()
            self._pipeline.turn()
        except sqlite3.OperationalError as error:
            if is_damage(error):
                raise
            self._storage_problem = f"cannot write the ledger: {error}"
            self._pipeline.broker.drop()
            if not self._storage_failed_s:
                log.error(
                    "%s; messages wait at the broker until there is room in %s",
                    *(self._storage_problem, self._pipeline.plant.state_dir),
                )
            self._storage_failed_s = time.monotonic()
        if self._storage_failed_s and time.monotonic() > self._storage_failed_s + 10:
            log.info("the ledger can be written again")
            self._storage_failed_s = 0.0

    def _prepare(self, plant: Plant) -> Pipeline:
        try:
            return Pipeline(plant, self._config_file, self._ledger, self._clock)
        except InputError as error:
            raise InputError(f"{self._config_file}: {error}") from None

    def _reload(self) -> None:
        """The broker keeps the session, so nothing is lost while the parts are exchanged."""
        old = self._pipeline
        old.finish()
        try:
            plant = _load(self._config_file, old.plant.site)
            if plant.state_dir != old.plant.state_dir:
                raise InputError(f"{self._config_file}: a new state_dir needs a restart")
            require_free_port(plant, old.plant.web, self._config_file)
            new = self._prepare(plant)
        except sqlite3.Error:
            raise
        except Exception as error:  # whatever is wrong with the new one, the count must go on
            _log_refusal(error)
            return
        has_read_more = old.leave()
        old.close()
        try:
            if rename.serve_request(self._ledger, plant) or has_read_more:
                new = self._prepare(plant)  # what the sources remember has changed
            new.start()
            log.info("reloaded the configuration: %d circuit(s)", len(plant.monitored))
        except Exception as error:
            _log_refusal(error)
            new = self._start_again(old.plant)
        new.messages, new.data_s = old.messages, old.data_s
        self._pipeline, self._clock.window_us = new, new.plant.revision_window

    def _start_again(self, plant: Plant) -> Pipeline:
        """Goes back to the old configuration, when the new one could not be started."""
        try:
            with secrets_as_last_read():
                pipeline = self._prepare(plant)
                pipeline.start()
        except sqlite3.OperationalError as error:
            raise RunError(f"cannot write the ledger: {error}") from None
        return pipeline

    def _serve_rename(self) -> None:
        if rename.is_requested(self._ledger):
            self._reload()
            rename.decline_request(self._ledger, "it cannot load the configuration; see its log")

    def _plan(self) -> None:
        self._pipeline.plan()

    def _plan_sealing(self) -> None:
        now_us = self._clock.now_us()
        if now_us is not None and self._clock.problem is None:
            self._pipeline.scheduler.plan_sealing(self._clock.settled_us(now_us))

    def _check_ledger_file(self) -> None:
        """SQLite goes on writing to a file that was deleted, and all of that would be lost."""
        try:
            if self._ledger_file.stat().st_ino == self._inode:
                return
        except OSError:
            pass
        raise DamageError("the file was removed or replaced while the daemon was running")

    def _report(self) -> None:
        pipeline, influx, now_s = self._pipeline, self._pipeline.influx, time.monotonic()
        if influx and influx.failure:
            raise influx.failure
        systemd.notify("WATCHDOG=1")
        if pipeline.web:
            health = Health(
                broker_connected=pipeline.broker.is_ready,
                broker_problem=pipeline.broker.problem,
                subscription_problem=pipeline.broker.subscription_problem,
                topic_problem=pipeline.broker.topic_problem,
                session_problem=recent_loss(self._ledger),
                storage_problem=self._storage_problem,
                clock_problem=self._clock.problem,
                notification_problem=pipeline.notification_problem,
                influxdb_problem=influx.problem if influx else None,
                influxdb_backlog=outbox.backlog(self._ledger),
                influxdb_points=influx.points if influx else 0,
                influxdb_refused=influx.refused if influx else 0,
                messages=pipeline.messages,
                data_age_s=None if pipeline.data_s is None else now_s - pipeline.data_s,
                uptime_s=now_s - self._started_s,
            )
            pipeline.web.report(health)


def _log_refusal(error: Exception) -> None:
    text = str(error)
    if not isinstance(error, InputError | RunError | sqlite3.Error):
        # The text of an error that we did not word may quote a secret.
        place = traceback.extract_tb(error.__traceback__)[-1]
        text = f"unexpected {type(error).__name__} in {Path(place.filename).name}:{place.lineno}"
    for line in text.split("\n"):
        log.error("%s", line)
    log.error("the configuration was not reloaded; the old one stays in force")
