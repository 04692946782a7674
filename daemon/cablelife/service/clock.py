"""The time, from a host clock that may jump (counting rule 2).

A jump is not believed at once. The daemon goes on by the time that has passed, until the devices'
clocks agree with the host's, or until a while has gone by in which none disagreed. Even then a
leap ahead may be wrong, so the revision window reaches back to before it for one more window.
"""

import json
import logging
import time
from collections.abc import Callable, Iterable

from cablelife import times
from cablelife.mqtt.message import Moment
from cablelife.times import CLOCK_TOLERANCE_US, DAY, MINUTE, SECOND, YEAR, YEAR_2000, format_time

log = logging.getLogger(__name__)

_PATIENCE_US = 15 * MINUTE
_LONG_STOP_US = 90 * DAY
"""A daemon that seems to have been stopped for longer first doubts the clock."""
_LAST_US = YEAR_2000 + 200 * YEAR


def _elapsed_us() -> int:
    # Linux's monotonic clock stands still while the host is suspended.
    return time.clock_gettime_ns(getattr(time, "CLOCK_BOOTTIME", time.CLOCK_MONOTONIC)) // 1000


class Clock:
    def __init__(
        self,
        saved: str | None,
        window_us: int,
        host_us: Callable[[], int] = times.now_us,
        elapsed_us: Callable[[], int] = _elapsed_us,
    ) -> None:
        self.window_us = window_us
        self.problem: str | None = None
        self._host_us, self._elapsed_us = host_us, elapsed_us
        times_us = json.loads(saved or "{}")
        self._data_us: int = times_us.get("data", 0)
        """When data last came."""
        self._jump_us: int = times_us.get("jump", 0)
        """Where the clock's last jump ahead ended."""
        self._origin_us: int = times_us.get("origin", 0)
        """Where that jump began, if it was longer than the window."""
        self._floor_us: int = times_us.get("floor", 0)
        """How far back the clock may be set."""
        self._offset_us: int | None = None
        self._doubt_us: int | None = None
        self._objection_us: int | None = None
        self._is_supported = False
        self._step_us = host_us() - elapsed_us()
        self.check()

    def save(self) -> str:
        return json.dumps(
            {
                "data": self._data_us,
                "jump": self._jump_us,
                "origin": self._origin_us,
                "floor": self._floor_us,
            }
        )

    def now_us(self) -> int | None:
        """None while there is no telling."""
        return None if self._offset_us is None else self._elapsed_us() + self._offset_us

    def settled_us(self, now_us: int) -> int:
        """The time from which the revision window reaches back."""
        if self._origin_us and now_us - self._jump_us <= self.window_us:
            return min(now_us, self._origin_us)
        return now_us

    def moment(self) -> Moment:
        now_us = self.now_us()
        if now_us is not None and self._doubt_us is None:
            return Moment(
                now_us, self.settled_us(now_us) - self.window_us, now_us + CLOCK_TOLERANCE_US
            )
        # In doubt, a device's time is taken if it fits either clock.
        host_us, known_us = self._host_us(), now_us or self._data_us
        earliest_us = min(host_us, known_us) if self._is_possible(host_us) else known_us
        if now_us is None and host_us > max(known_us, YEAR_2000):
            now_us = host_us
        latest_us = _LAST_US if now_us is None else max(host_us, now_us) + CLOCK_TOLERANCE_US
        return Moment(now_us, self.settled_us(earliest_us) - self.window_us, latest_us)

    def check(self) -> bool:
        """Follows the host's clock, or doubts it. Says whether that clock was set just now."""
        host_us, elapsed_us = self._host_us(), self._elapsed_us()
        was_set = abs(host_us - elapsed_us - self._step_us) > SECOND
        self._step_us = host_us - elapsed_us
        if self._offset_us is not None:
            fits = abs(self._step_us - self._offset_us) <= CLOCK_TOLERANCE_US
        else:
            stop_us = host_us - self._data_us
            fits = not self._data_us or -CLOCK_TOLERANCE_US <= stop_us <= _LONG_STOP_US
        if not fits and (self._doubt_us is None or was_set):
            self._doubt_us, self._objection_us, self._is_supported = elapsed_us, None, False
        if host_us >= YEAR_2000 and (fits or self._is_convincing(host_us, elapsed_us)):
            self._believe(host_us)
        elif self.problem is None or was_set:
            self._doubt_us = elapsed_us
            self._complain(host_us)
        return was_set

    def heard(self, device_times_us: Iterable[int]) -> None:
        """After data came, with the times that its devices gave."""
        now_us = self.now_us()
        if now_us is not None and self._doubt_us is None:
            self._data_us = now_us
            if now_us - self._jump_us > self.window_us:
                self._floor_us = now_us - self.window_us
            return
        host_us, known_us = self._host_us(), now_us or self._data_us
        for time_us in device_times_us:
            if abs(time_us - known_us) <= abs(time_us - host_us):
                self._objection_us = self._elapsed_us()
            # Slightly behind the known time, this may be a stored reading and not a clock.
            elif abs(time_us - host_us) <= DAY and not 0 < known_us - host_us <= self.window_us:
                self._is_supported = True

    def _is_possible(self, host_us: int) -> bool:
        return bool(host_us >= max(YEAR_2000, self._floor_us))

    def _is_convincing(self, host_us: int, elapsed_us: int) -> bool:
        if self._doubt_us is None or not self._is_possible(host_us):
            return False
        unopposed_us = elapsed_us - (self._objection_us or self._doubt_us)
        if self._is_supported:
            return (
                self._objection_us is None
                or unopposed_us > MINUTE
                or elapsed_us - self._doubt_us > DAY
            )
        return unopposed_us > _PATIENCE_US

    def _believe(self, host_us: int) -> None:
        known_us = self.now_us() or self._data_us
        # A small correction must not pass for a jump, however short the window is.
        if host_us - known_us > max(min(DAY, self.window_us), CLOCK_TOLERANCE_US):
            settled_us = self.settled_us(known_us)
            self._origin_us = settled_us if host_us - settled_us > self.window_us else 0
            self._jump_us = host_us
        self._jump_us = min(self._jump_us, host_us)
        if self.problem:
            log.warning("following the host's clock again: it is %s", format_time(host_us))
        self._data_us = min(self._data_us, host_us)
        self._offset_us, self._doubt_us, self.problem = self._step_us, None, None

    def _complain(self, host_us: int) -> None:
        now_us = self.now_us()
        self.problem = f"the host's clock says {format_time(host_us)[:19]}Z"
        if now_us is not None:
            self.problem += f", but it should be {format_time(now_us)[:19]}Z; going by the latter"
        else:
            if self._data_us:
                self.problem += f", and data last came at {format_time(self._data_us)[:19]}Z"
            self.problem += "; readings with a time are stored, and counting waits for the clock"
        if host_us >= YEAR_2000:
            self.problem += ' (if it is right, "cablelife run --trust-clock" takes it at once)'
        log.error("%s", self.problem)
