"""Every report of a trip passes here, so that none is lost and none counts twice (rules 2, 8)."""

from hashlib import blake2b
from typing import NamedTuple

from cablelife.intake.sources.feed import Delivery, Feed, When
from cablelife.intake.sources.payloads import Refused, says_no_value, truth_of
from cablelife.intake.sources.trip_size import Figures, Size, make_trip, size_of, trip_id
from cablelife.ledger.store.batch import RefusedTrip
from cablelife.times import DAY, FOREVER, MINUTE, YEAR_2000, format_time


class Report(NamedTuple):
    """What a message tells of a fault, once its fields are read."""

    size: Size
    name: str | None
    test: bool
    size_refused: Refused | None
    """Why a size that was given cannot be used."""


class Stamp(NamedTuple):
    """The time that a report gives its fault."""

    time_us: int | None
    written: object
    """It tells one fault from another even if it is no time, or means two in autumn."""
    sent_us: int | None = None
    """The message's own time, where the fault has another."""


class _Known(NamedTuple):
    """A fault that may be reported again."""

    time_us: int
    timed: bool
    heard_us: int


class TripReports:
    """A repeat is given the time of the first report, and the ledger then knows it as the same."""

    def __init__(self, feed: Feed, is_polled: bool) -> None:
        """With `is_polled`, the source may repeat its last fault under any later time."""
        self._feed, self._memory, self._is_polled = feed, feed.memory, is_polled
        self._arrival_us = self._arrivals = 0

    def read(self, figures: Figures, name: object, test: object, delivery: Delivery) -> Report:
        """A field that cannot be read is rejected, and the others stand."""
        feed = self._feed
        size, refusals, lost = size_of(figures, feed.codes)
        own_id, is_test = None, False
        try:
            own_id = trip_id(name)
        except Refused as refusal:
            refusals.append(refusal)
        try:
            is_test = test is not None and truth_of(test)
        except Refused as refusal:
            refusals.append(refusal)
        for problem in refusals:
            delivery.reject(feed.id, problem)
        return Report(size, own_id, is_test, lost)

    def file(
        self, report: Report, stamp: Stamp, delivery: Delivery, *, is_new: bool = False
    ) -> When | None:
        """Books a trip, and gives its time.

        With `is_new`, a flag or a counter has shown that it is no repeat.
        """
        feed, retained = self._feed, delivery.message.retained
        keys = {} if is_new else self._keys(report, stamp.written)
        own_us = stamp.time_us or stamp.sent_us
        if is_new and own_us and self._is_stale(own_us, delivery):
            own_us = None if stamp.sent_us == own_us else stamp.sent_us
        when = self._known(keys, own_us, delivery)
        is_repeat = when is not None
        when = when or self._when(own_us, is_new, delivery)
        if when is None:
            return None
        known = {key: kept for key in keys if is_repeat and (kept := self._memory.recall(key))}
        # A repeat of an id adds no name, or each poll with a time of its own would leave one.
        for key in known if known and report.name else keys:
            first = When(*known[key][:2]) if key in known else when
            self._memory.keep(key, _Known(*first, self._heard_us(own_us, delivery)), delivery)
        if not keys and not is_new and not when.timed and self._is_doubtful(delivery):
            detail = "it is retained and has neither a time nor an id, so it may be of any age"
            self.alarm(detail, delivery)
        if report.size_refused and not is_repeat:
            detail = f"its size cannot be used as given: {report.size_refused.detail}"
            self.alarm(detail, delivery, counted=True, subject=when.time_us)
        delivery.misdated = bool(stamp.written) and not when.timed
        trip = make_trip(feed.circuit, when, report.size, report.name, report.test)
        feed.trip(trip, delivery, retained=retained and not is_new, own_us=own_us)
        return when

    def refused(self, refusal: Refused, delivery: Delivery) -> None:
        """A message that should have told of a trip cannot be read at all."""
        # An empty message is how a retained one is removed, and "offline" is a gateway's will.
        if not says_no_value(delivery.message.payload[:100].decode(errors="replace")):
            self.alarm(refusal.detail, delivery, subject=delivery.digest())

    def alarm(
        self,
        detail: str,
        delivery: Delivery,
        *,
        counted: bool = False,
        subject: object = None,
        own_us: int | None = None,
    ) -> None:
        """Asks for `trip_refused`, once however often the same `subject` is polled."""
        feed = self._feed
        key, told = self._memory.key(feed, "trip", "refused"), _digest([detail, subject])
        last, heard_us = self._memory.recall(key) or (None, 0)
        now_us = delivery.moment.arrival_us or 0
        self._memory.keep(key, [told, now_us], delivery)
        if told != last or (now_us - heard_us >= DAY and not delivery.message.retained):
            refused = RefusedTrip(feed.id, delivery.message.topic, detail, counted, own_us)
            delivery.batch.refused_trips.append(refused)

    def _keys(self, report: Report, stamp: object) -> dict[str, int]:
        """The names under which a fault is remembered, each with the silence that it outlasts."""
        size, name = report.size, report.name
        spans: list[tuple[object, int]] = []
        if stamp:
            spans.append(([stamp, name, size], FOREVER))
        if name is not None:
            is_sized = bool(size.current_a or size.i2t_a2s)
            spans.append(([name, size], FOREVER if self._is_polled and is_sized else DAY))
        elif stamp:
            # Its size may follow in a second report. Later, it is a clock that has stopped.
            spans.append(([stamp], MINUTE))
        key = self._memory.key
        return {key(self._feed, "trip", _digest(mark)): span_us for mark, span_us in spans}

    def _known(self, keys: dict[str, int], own_us: int | None, delivery: Delivery) -> When | None:
        """The time of the fault that a report repeats."""
        for position, (key, span_us) in enumerate(keys.items()):
            if (kept := self._memory.recall(key)) is None:
                continue
            known = _Known(*kept)
            silence_us = abs(self._heard_us(own_us, delivery) - known.heard_us)
            if silence_us >= span_us and (own_us or not delivery.message.retained):
                continue
            if position and own_us and self._is_believable(own_us, delivery):
                earlier_us = known.time_us - own_us
                if abs(earlier_us) < DAY and (earlier_us > 0 or not known.timed):
                    # A better time for the same fault, which the count will prefer.
                    return When(own_us, True)
            return When(known.time_us, known.timed)
        return None

    def _heard_us(self, own_us: int | None, delivery: Delivery) -> int:
        """A report's own time if it can be believed, so that a backlog reads as it would live."""
        if own_us and self._is_believable(own_us, delivery):
            return own_us
        return delivery.moment.arrival_us or 0

    def _when(self, own_us: int | None, is_new: bool, delivery: Delivery) -> When | None:
        feed, moment = self._feed, delivery.moment
        if own_us and feed.is_possible(own_us, delivery):
            delivery.newest_us = max(delivery.newest_us, own_us)
        if own_us and self._is_believable(own_us, delivery):
            return When(own_us, True)
        is_old = own_us and YEAR_2000 <= own_us < moment.oldest_us
        if own_us and is_old and delivery.message.retained and not is_new:
            delivery.batch.tallies[feed.id, "retained_old"] += 1
            detail = f"it is retained and dated {format_time(own_us)}, before the revision window"
            self.alarm(detail, delivery, own_us=own_us)
            return None
        if feed.when(None, delivery, even_retained=True) is None or moment.arrival_us is None:
            self.alarm("it has no usable time, and the host's clock is not set", delivery)
            return None
        # Trips of one instant would be taken for one.
        self._arrivals = self._arrivals + 1 if moment.arrival_us == self._arrival_us else 0
        self._arrival_us = moment.arrival_us
        return When(moment.arrival_us + self._arrivals, False)

    def _is_believable(self, time_us: int, delivery: Delivery) -> bool:
        return self._feed.is_possible(time_us, delivery) and time_us >= delivery.moment.oldest_us

    def _is_stale(self, own_us: int, delivery: Delivery) -> bool:
        """Whether a new fault has the time of one that came long before: the clock stands still."""
        key, now_us = self._memory.key(self._feed, "trip", "time"), delivery.moment.arrival_us or 0
        last_us, heard_us = self._memory.recall(key) or (None, 0)
        if own_us != last_us:
            self._memory.keep(key, [own_us, now_us], delivery)
            return False
        return now_us - heard_us > MINUTE and not delivery.message.duplicate

    def _is_doubtful(self, delivery: Delivery) -> bool:
        """Whether a trip that nothing identifies is retained, and was not seen when it was new."""
        key = self._memory.key(self._feed, "trip", "last")
        digest = delivery.digest()
        is_seen = self._memory.recall(key) == digest
        self._memory.keep(key, digest, delivery)
        return delivery.message.retained and not is_seen


def stamp_of(feed: Feed, written: object, delivery: Delivery, sent_us: int | None = None) -> Stamp:
    """From a report's field for the fault's start, or else from its message's time."""
    time_us = feed.instant(written, delivery)
    if time_us == 0 or not isinstance(written, str | int | float):
        return Stamp(None, sent_us, sent_us)
    return Stamp(time_us, written if isinstance(written, str) else time_us or written, sent_us)


def _digest(value: object) -> str:
    return blake2b(ascii(value).encode(), digest_size=12).hexdigest()
