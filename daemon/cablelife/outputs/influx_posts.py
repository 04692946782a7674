"""Cutting a write into requests that the server takes, and finding the points that it refuses."""

import re
from collections.abc import Callable

from cablelife.outputs.influx_errors import Unavailable
from cablelife.times import HOUR, format_time, now_us

_PROBE = b"cable_writer probe=1"
_FEWEST_LINES, _MOST_LINES = 50, 10_000
_FEWEST_UNDER_QUOTA = 4


class Posts:
    def __init__(self, post: Callable[[list[bytes]], None]) -> None:
        self._post = post
        self._link_lines = _MOST_LINES
        """What the link manages in time. It grows slowly, as each failure costs a timeout."""
        self._quota_lines = _MOST_LINES
        self._refuses_old = False
        self._is_working, self._taken_ns = False, 0
        """What this write has shown: that the server takes points, and from which time on."""

    @property
    def most_lines(self) -> int:
        return min(self._link_lines, self._quota_lines)

    def probe(self, time_ns: int | None = None) -> None:
        self._post([_PROBE if time_ns is None else b"%s %d" % (_PROBE, time_ns)])

    def write(self, lines: list[bytes], refuse: Callable[[int, str], None]) -> None:
        """Sends the newest points first, so that one time says how far it has come.

        The points that are too old for the server then come last, and are skipped together.
        """
        size, is_whole = self.most_lines, len(lines) <= self.most_lines and not self._refuses_old
        waiting = list(lines) if is_whole else sorted(lines, key=_time_ns)
        self._is_working, self._taken_ns = False, (now_us() - HOUR) * 1000
        while waiting:
            part = waiting[-size:]
            try:
                if self._refuses_old and (reason := self._reason_if_too_old(waiting[-1])):
                    refuse(len(waiting), reason)
                    return
                is_settled = self._send(part, refuse)
            except Unavailable as error:
                self._slow_down(error, len(part))
                if len(waiting) < len(lines):
                    error.unsent_ns = _time_ns(waiting[-1])
                raise
            if is_settled:
                del waiting[-size:]
            else:
                waiting.sort(key=_time_ns)
            size = min(size + size // 2 + 1, self.most_lines) if is_settled else len(part) // 2
        if len(lines) >= self._link_lines:
            self._link_lines = min(self._link_lines * 9 // 8, _MOST_LINES)

    def _send(self, part: list[bytes], refuse: Callable[[int, str], None]) -> bool:
        """Says whether each of the points is now either written or known to be refused."""
        try:
            self._post(part)
        except Unavailable as error:
            if error.status not in (400, 413, 422):
                raise
            self._slow_down(error, len(part))
            if partial := re.search(r"partial write.*dropped=([1-9]\d*)", str(error)):
                refuse(int(partial[1]), str(error))
                return True
            self._require_working()
            if error.status != 413 and not self._refuses_old:
                self._refuses_old = bool(self._reason_if_too_old(min(part, key=_time_ns)))
            if len(part) == 1:
                refuse(1, str(error))
            return len(part) == 1
        self._is_working = True
        self._quota_lines = min(max(self._quota_lines, 2 * len(part)), _MOST_LINES)
        return True

    def _reason_if_too_old(self, line: bytes) -> str | None:
        """Asks with a probe of the same time, against which nothing but its age can be held."""
        time_ns = _time_ns(line)
        if time_ns >= self._taken_ns:
            return None
        try:
            self.probe(time_ns)
        except Unavailable as error:
            if error.status not in (400, 422):
                raise
            self._require_working()
            return f"it takes none from {format_time(time_ns // 1000)} or before: {error}"
        self._taken_ns = time_ns
        return None

    def _require_working(self) -> None:
        """A server that refuses everything says nothing of these points."""
        if not self._is_working:
            self.probe()
            self._is_working = True

    def _slow_down(self, error: Unavailable, lines: int) -> None:
        if error.status in (0, 408, 413, 504):
            self._link_lines = max(lines // 2, _FEWEST_LINES)
        if error.status == 429:  # the request may be larger than the whole quota
            self._quota_lines = max(lines // 2, _FEWEST_UNDER_QUOTA)


def _time_ns(line: bytes) -> int:
    return int(line.rpartition(b" ")[2])
