"""Periodic work. APScheduler says when it is due, and the daemon's loop does it."""

from collections.abc import Callable
from datetime import UTC, datetime, timedelta

from apscheduler.executors.debug import DebugExecutor
from apscheduler.schedulers.background import BackgroundScheduler
from apscheduler.triggers.base import BaseTrigger

Job = Callable[[], None]


class _After(BaseTrigger):  # type: ignore[misc]
    """Counts from now. An interval trigger would list every run that a clock jump skipped."""

    def __init__(self, seconds: float) -> None:
        self._period = timedelta(seconds=seconds)

    def get_next_fire_time(self, previous_fire_time: datetime | None, now: datetime) -> datetime:
        return now + self._period


class Timers:
    def __init__(self, periods_s: dict[Job, float]) -> None:
        """Every job is due at once, and then after each period."""
        self._due = dict.fromkeys(periods_s, True)
        # The "debug" executor is the one that runs a job in the scheduler's own thread.
        self._scheduler = BackgroundScheduler(timezone=UTC, executors={"default": DebugExecutor()})
        for job, seconds in periods_s.items():
            self._scheduler.add_job(self._mark, _After(seconds), (job,), misfire_grace_time=None)
        self._scheduler.start()

    def run_due(self) -> None:
        for job, due in self._due.items():
            if due:
                self._due[job] = False
                job()

    def restart(self) -> None:
        """After the host's clock was set: a step back would hold every job up for as long."""
        for job in self._scheduler.get_jobs():
            job.modify(next_run_time=datetime.now(UTC))

    def close(self) -> None:
        self._scheduler.shutdown(wait=False)

    def _mark(self, job: Job) -> None:
        self._due[job] = True
