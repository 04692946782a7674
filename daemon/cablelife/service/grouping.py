"""Deciding when messages are committed, so that a busy plant does not wear out a flash disk.

A commit writes whole pages, however little it holds. So messages wait for one another, without
their acknowledgement: the broker still has them if the power fails.
"""

import time
from collections.abc import Callable

from cablelife.times import SECOND

GROUP = 16
"""Messages. Mosquitto sends no more while 20 are unacknowledged, and a trip must get through."""
_LONGEST_WAIT_S = 3.0
_WAITS_PER_INTERVAL = 20
_LONGEST_PAUSE_S = 0.007
_PROBE_EVERY_S = 60.0
_QUIET_BURST = 30
_QUIET_PER_INTERVAL = 10


class Grouping:
    """Says when a group of messages is complete, and whether the plant is too quiet to need any."""

    def __init__(self, interval_us: int, clock_s: Callable[[], float] = time.monotonic) -> None:
        self._interval_s, self._clock_s = interval_us / SECOND, clock_s
        self._wait_s = min(self._interval_s / _WAITS_PER_INTERVAL, _LONGEST_WAIT_S)
        self._due_s: float | None = None
        self.pause_s = 0.0
        """How long to leave the socket alone while a group fills. Waking for each message costs
        more than reading it. It is half the last group's time at most, so it never throttles."""
        self._credit, self._credit_s = float(_QUIET_BURST), clock_s()
        self.connected()

    def connected(self) -> None:
        """MQTT 3.1.1 does not tell a broker's window, so each connection has to show its own."""
        self._window = 0
        self._probe_s = self._clock_s()

    def is_quiet(self, circuits: int) -> bool:
        """Whether news is so rare that that of so many circuits can be stored and shown at once."""
        return self._credit_now() >= circuits

    def may_hold_back(self, unacknowledged: int) -> bool:
        """Whether the broker's window may be full, with more messages queued behind it."""
        if self._window > 2 * GROUP:
            return unacknowledged >= self._window
        # A group is committed as soon as it is complete, which may be before the window is full.
        return unacknowledged >= min(max(self._window, 1), GROUP)

    def is_complete(self, messages: int, unacknowledged: int) -> bool:
        """Whether the messages that wait should be committed now. Those of QoS 0 need no answer."""
        now_s = self._clock_s()
        if self._due_s is None:
            self._due_s = now_s + self._wait_s
        self._window = max(self._window, unacknowledged)
        may_be_full = 0 < self._window == unacknowledged
        if messages >= GROUP or (may_be_full and now_s < self._probe_s):
            return True
        if may_be_full and now_s >= self._due_s:
            # Nothing more came, perhaps as the window is this small. Waiting would then throttle.
            self._probe_s = now_s + _PROBE_EVERY_S
        return now_s >= self._due_s

    def committed(self, circuits: int) -> None:
        """Ends a group, which had news of so many circuits."""
        self.pause_s = min((self._clock_s() - self._credit_s) / 2, _LONGEST_PAUSE_S)
        # The debt keeps a plant whose meters all report together from seeming quiet in between.
        self._credit = max(self._credit_now() - circuits, -_QUIET_BURST)
        self._credit_s, self._due_s = self._clock_s(), None

    def _credit_now(self) -> float:
        intervals = (self._clock_s() - self._credit_s) / self._interval_s
        return min(self._credit + intervals * _QUIET_PER_INTERVAL, _QUIET_BURST)
