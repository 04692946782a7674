"""Trips as relays report them: a record, an event, a flag that rises, a counter that steps."""

import math
from contextlib import suppress
from typing import NamedTuple

from cablelife.config.source import Source, TripKeys
from cablelife.intake.sources.feed import Delivery, Feed, Memory, When
from cablelife.intake.sources.payloads import Flagged, Refused, number_of, says_no_value, truth_of
from cablelife.intake.sources.rows import UNKNOWN, Recent, Row
from cablelife.intake.sources.trip_reports import Report, TripReports, stamp_of
from cablelife.intake.sources.trip_size import Figures, Size, make_trip
from cablelife.physics.units import SIZES
from cablelife.times import CLOCK_TOLERANCE_US, SECOND

SAME_FAULT_US = 5 * SECOND
"""Points that come this near a flag or a step describe its fault."""
MAX_STEP = 10
"""A counter that rises by more was set or replaced."""


class _Reported(NamedTuple):
    seen_us: int
    when: When
    name: str | None
    test: bool


class Relay:
    def __init__(self, feed: Feed, source: Source, keys: TripKeys, memory: Memory) -> None:
        self._feed = feed
        self._keys = keys
        self._memory = memory
        self._key = memory.key(
            feed, "counter" if keys.counter else "flag", keys.trigger, source.match
        )
        self._places = keys.places
        self._sizes = {*keys.current, *keys.i2t, *filter(None, [keys.duration])}
        amps = SIZES["current"].get(keys.unit) or feed.circuit.rated_current_a or math.nan
        self._factor = keys.scale * amps / (math.sqrt(2) if keys.peak else 1)
        self._recent = Recent() if source.has_points else None
        self._reports = TripReports(feed, is_polled=keys.time is None)
        self._testing: object = None
        self._last: _Reported | None = None

    def take(self, row: Row, delivery: Delivery) -> None:
        try:
            self._take(row, delivery)
        except Refused as refusal:
            delivery.reject(self._feed.id, refusal)
            if self._may_hide_a_trip(refusal, row.values.get(self._keys.trigger or "")):
                self._reports.alarm(refusal.detail, delivery)

    def refused(self, refusal: Refused, delivery: Delivery) -> None:
        """A whole message cannot be read. A counter's next value will make up for that."""
        if not self._keys.counter:
            self._reports.refused(refusal, delivery)

    def _may_hide_a_trip(self, refusal: Refused, trigger: object) -> bool:
        if self._keys.counter:
            return refusal.reason == "counter_jump"
        if isinstance(trigger, Flagged):
            with suppress(Refused):
                return truth_of(trigger.value)
            return False
        return not says_no_value(trigger)

    def _take(self, row: Row, delivery: Delivery) -> None:
        keys, moment = self._keys, delivery.moment
        told = {p: row.values[p] for p in self._places if row.values.get(p, UNKNOWN) is not UNKNOWN}
        if not told:
            return
        time_us = row.time_us if self._feed.is_possible(row.time_us, delivery) else None
        if time_us and time_us < moment.oldest_us and not delivery.message.retained:
            time_us = None
        seen_us = time_us or moment.arrival_us or 0
        standing = row.snapshot or delivery.message.retained
        known = told
        if self._recent:
            # A relay stays in test mode until it says otherwise.
            self._testing = told.get(keys.test or "", self._testing)
            # A retained point without a time is the size of some earlier fault.
            fresh = {} if delivery.message.retained and time_us is None else told
            known = self._recent.complete(seen_us, fresh, SAME_FAULT_US) | told
            if keys.test:
                known[keys.test] = self._testing

        names: list[str | None] = []
        if keys.trigger is None:
            names = [None] if told.keys() & {keys.id, *keys.current, *keys.i2t} else []
        elif keys.event in told:
            names = [None] if truth_of(told[keys.trigger]) and not row.snapshot else []
        elif keys.flag in told:
            rose = self._rose(truth_of(told[keys.trigger]), time_us, standing, delivery)
            names = [None] if rose else []
        elif keys.counter in told:
            names += self._steps(number_of(told[keys.trigger], self._feed.codes), time_us, delivery)

        if names:
            self._report(names, known, row.time_us, seen_us, delivery)
        elif self._recent and not standing and not self._sizes.isdisjoint(told):
            self._refine(known, seen_us, delivery)

    def _rose(self, raised: bool, time_us: int | None, standing: bool, delivery: Delivery) -> bool:
        state = self._memory.recall(self._key)
        was_raised, changed_us = state or (False, 0)
        is_old = (
            delivery.message.retained if time_us is None else _is_old(time_us, changed_us, delivery)
        )
        if state and (is_old or raised == was_raised):
            return False
        self._memory.keep(self._key, [raised, time_us or 0], delivery)
        # A flag that is found raised at first sight may have been latched for years.
        return raised and (state is not None or not standing)

    def _steps(self, number: float, time_us: int | None, delivery: Delivery) -> list[str]:
        """An id for each trip since the last count."""
        if number < 0 or not number.is_integer():
            raise Refused("bad_trip", f"{number:g} is not a number of trips")
        count, message = int(number), delivery.message
        state = self._memory.recall(self._key)
        before, changed_us, fell_from = state or (count, 0, None)
        if time_us is None:
            is_old = count < before and (message.retained or message.duplicate)
        else:
            is_old = _is_old(time_us, changed_us, delivery) or (
                time_us < changed_us and count < before
            )
        if state and (is_old or count == before):
            return []
        memo = [count, time_us or 0, before if count < before else None]
        self._memory.keep(self._key, memo, delivery)
        # A gateway may send 0 while it restarts, and then the true count again.
        if fell_from is not None and count >= fell_from and count > before + 1:
            before = fell_from
        if count - before > MAX_STEP:
            raise Refused("counter_jump", f"the trip counter went from {before} to {count}")
        return [f"count {step}" for step in range(before + 1, count + 1)]

    def _report(
        self,
        names: list[str | None],
        known: dict[str, object],
        time_us: int | None,
        seen_us: int,
        delivery: Delivery,
    ) -> None:
        keys, reports = self._keys, self._reports
        own_id, test = known.get(keys.id or ""), known.get(keys.test or "")
        report = reports.read(self._figures(known), own_id, test, delivery)
        start = known.get(keys.time or "")
        if isinstance(start, Refused):
            delivery.reject(self._feed.id, start)
            start = None
        if not (keys.trigger or report.name or report.size.current_a or report.size.i2t_a2s):
            sizes = [known.get(place) for place in (*keys.current, *keys.i2t)]
            # A relay without a fault to tell of sends zeros or codes.
            if report.size_refused and not all(map(self._is_blank, sizes)):
                reports.alarm(report.size_refused.detail, delivery)
            return
        stamp = stamp_of(self._feed, start, delivery, time_us)
        # A flag or a counter has been compared with its last state, so its trip is new.
        is_new = bool(keys.flag or keys.counter)
        for name in names[:-1]:
            reports.file(
                Report(Size(), name, report.test, None),
                stamp,
                delivery,
                is_new=True,
            )
        report = report._replace(name=report.name or names[-1])
        if when := reports.file(report, stamp, delivery, is_new=is_new):
            self._last = _Reported(seen_us, when, report.name, report.test)

    def _refine(self, known: dict[str, object], seen_us: int, delivery: Delivery) -> None:
        """The size came just after the flag: the same trip is reported again, with it."""
        if (last := self._last) and 0 <= seen_us - last.seen_us <= SAME_FAULT_US:
            when = When(last.when.time_us, timed=True)
            size = self._reports.read(self._figures(known), None, None, delivery).size
            trip = make_trip(self._feed.circuit, when, size, last.name, last.test)
            self._feed.trip(trip, delivery, retained=False)

    def _figures(self, known: dict[str, object]) -> Figures:
        keys = self._keys
        return Figures(
            [known.get(place) for place in keys.current],
            [known.get(place) for place in keys.i2t],
            [known.get(keys.duration or "")],
            self._factor,
            keys.i2t_scale,
            1.0 if keys.duration_unit == "s" else 1e-3,
        )

    def _is_blank(self, value: object) -> bool:
        value = value.value if isinstance(value, Flagged) else value
        try:
            return says_no_value(value) or not number_of(value, self._feed.codes)
        except Refused as refusal:
            return refusal.reason == "no_value"


def _is_old(time_us: int, changed_us: int, delivery: Delivery) -> bool:
    """Whether a message is from before the last change, and not from a clock that was set back."""
    comes_again = delivery.message.retained or delivery.message.duplicate
    return time_us < changed_us and (comes_again or changed_us - time_us <= CLOCK_TOLERANCE_US)
