"""Values that a gateway sends as present, though their own time is old (counting rule 2).

OPC UA and Sparkplug date a value by its last change, and the message by its sending. The value
holds when it is sent. If it keeps changing under old times, the clock behind it is wrong.
"""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator
from typing import NamedTuple

from cablelife.intake.sources.device_clock import EVIDENCE
from cablelife.intake.sources.feed import Delivery, Feed
from cablelife.times import CLOCK_TOLERANCE_US, SECOND

_CATCHING_UP = 4
"""Times that advance this much faster than the messages' are those of a backlog."""
_SLACK_US = 5 * SECOND
_MOST_FILLED = 1000


class Point(NamedTuple):
    time_us: int | None
    name: str
    value: object
    sent_us: int | None = None
    """The message's time, unless the point is marked as history."""


class _Seen(NamedTuple):
    time_us: int
    value: object
    sent_us: int
    """When that time was first sent."""


class PresentValues:
    def __init__(self, feed: Feed, names: Collection[str], currents: Collection[str]) -> None:
        """`names` are the points that are measurements, and `currents` those in amperes."""
        self._feed, self._names, self._currents = feed, names, currents
        self._seen: dict[str, _Seen] = {}
        self._late_changes = 0
        self.judges_the_clock = False
        """The last message's rows no longer show what is wrong with the source's clock."""

    def dated(
        self, points: Iterable[Point], delivery: Delivery
    ) -> list[tuple[int | None, str, object]]:
        """Each point, with the time from which it counts."""
        points, feed = list(points), self._feed
        times = Counter((point.name, point.sent_us) for point in points)
        dated: list[tuple[int | None, str, object]] = []
        change: tuple[int, int] | None = None
        has_moved = False
        for own_us, name, value, sent_us in points:
            time_us = own_us
            # Several values of one point in one message are a series, each with its own time.
            is_single = name in self._names and times[name, sent_us] == 1
            if is_single and own_us and sent_us and feed.is_possible(sent_us, delivery):
                last = self._seen.get(name)
                first_sent_us = last.sent_us if last and last.time_us == own_us else sent_us
                self._seen[name] = _Seen(own_us, value, first_sent_us)
                if _is_present(own_us, sent_us, last):
                    time_us, has_moved = sent_us, True
                    if last is None and value == 0 and name in self._currents:
                        dated += ((t, name, 0) for t in self._idle(own_us, sent_us, delivery))
                if last and last.value != value and isinstance(value, int | float):
                    is_backlog = time_us != sent_us and sent_us - own_us > CLOCK_TOLERANCE_US
                    change = (
                        change
                        if is_backlog
                        else min(change or (own_us, sent_us), (own_us, sent_us))
                    )
            dated.append((time_us, name, value))
        if change:
            self._note_change(*change, has_moved, delivery)
        self.judges_the_clock = has_moved and (self._late_changes > 0 or feed.clock.is_off)
        return dated

    def _idle(self, since_us: int, sent_us: int, delivery: Delivery) -> Iterator[int]:
        """Times that cover a stretch without load. Only 0 A stays exactly the same for long."""
        feed = self._feed
        if not feed.clock.is_off and feed.is_possible(since_us, delivery):
            times_us = range(max(since_us, delivery.moment.oldest_us), sent_us, feed.hold_us)
            yield from times_us[-_MOST_FILLED:]

    def _note_change(self, own_us: int, sent_us: int, has_moved: bool, delivery: Delivery) -> None:
        """A change is sent at once, so its time shows the clock."""
        feed, arrival_us = self._feed, delivery.moment.arrival_us
        is_late = sent_us - own_us > CLOCK_TOLERANCE_US
        self._late_changes = self._late_changes + 1 if is_late else 0
        if has_moved and arrival_us and not delivery.message.retained:
            before = feed.clock.note
            feed.clock.found(own_us - arrival_us, arrival_us, self._late_changes >= EVIDENCE)
            if feed.clock.note is not before:
                feed.keep_clock_note(delivery)


def _is_present(own_us: int, sent_us: int, last: _Seen | None) -> bool:
    if last and last.time_us == own_us:
        return sent_us > last.sent_us or sent_us - own_us > CLOCK_TOLERANCE_US
    if last and own_us - last.time_us > _CATCHING_UP * (sent_us - last.sent_us) + _SLACK_US:
        return False
    return sent_us - own_us > CLOCK_TOLERANCE_US
