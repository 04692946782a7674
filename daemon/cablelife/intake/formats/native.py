"""cablelife's own payloads."""

import math
import struct
from collections.abc import Callable
from functools import partial
from typing import Annotated, Any, NotRequired

from pydantic import ConfigDict, Field, TypeAdapter, ValidationError, with_config
from typing_extensions import TypedDict

from cablelife.counter.readings import Channel, pack_reading
from cablelife.intake.sources.device_time import instant_of
from cablelife.intake.sources.feed import Delivery, Feed
from cablelife.intake.sources.payloads import (
    MAX_READINGS,
    Refused,
    check_count,
    document_of,
    number_of,
    phases_of,
    shown,
)
from cablelife.intake.sources.trip_reports import TripReports, stamp_of
from cablelife.intake.sources.trip_size import Figures
from cablelife.intake.validity import NO_VALUE_CODES
from cablelife.times import CLOCK_TOLERANCE_US, YEAR_2000

KINDS = ("current", "trip", "ambient")

_IN_ORDER = Field(union_mode="left_to_right")
_Amps = Annotated[float, Field(ge=0, allow_inf_nan=False)]
_BELOW_CODES_A = math.floor(min(code for code in NO_VALUE_CODES if code > 0))


@with_config(ConfigDict(strict=True))
class _Ordinary(TypedDict):
    """A reading that needs no second look."""

    time: NotRequired[Annotated[int | float | str, _IN_ORDER]]
    current_a: Annotated[
        Annotated[list[_Amps], Field(min_length=3, max_length=4)] | _Amps, _IN_ORDER
    ]


_Batch = Annotated[list[_Ordinary], Field(max_length=MAX_READINGS, fail_fast=True)]
_one = TypeAdapter(_Ordinary).validator.validate_json
_many = TypeAdapter[Any](_Batch).validator.validate_json
_pack_phases = struct.Struct("<" + "qdqB?" * 3).pack
_TRIP_KEYS = frozenset({"time", "id", "current_a", "i2t_a2s", "duration_s"})


class Native:
    """One of a circuit's topics; `read` raises Refused for a message that is all wrong."""

    def __init__(self, feed: Feed, kind: str) -> None:
        self.feed = feed
        self.circuit: str | None = feed.id
        self.trips = TripReports(feed, is_polled=False)
        self._kind = kind
        self._is_plain = feed.trusts_clock and feed.codes == NO_VALUE_CODES
        self._plain_a = float(min(feed.ceiling_a, _BELOW_CODES_A))
        self.read: Callable[[Delivery], None] = getattr(self, f"_read_{kind}")

    def refused(self, refusal: Refused, delivery: Delivery) -> None:
        if self._kind == "trip":
            self.trips.refused(refusal, delivery)

    def _read_current(self, delivery: Delivery) -> None:
        payload = delivery.message.payload
        first, samples = payload[:1], None
        if self._is_plain and self.feed.clock.stopped_at_us is None:
            try:
                samples = (
                    (_one(payload),) if first == b"{" else _many(payload) if first == b"[" else None
                )
            except ValidationError:
                samples = None
        if samples:
            self._read_ordinary(samples, delivery)
        else:
            self._read_each(delivery, self._current, "current_a")

    def _read_ordinary(self, samples: Any, delivery: Delivery) -> None:
        """`_current` written out for the usual case, as most of a plant's messages pass here."""
        feed, (arrival_us, oldest_us, latest_us) = self.feed, delivery.moment
        hold_us, spot, plain_a, last_us = feed.hold_us, feed.spot, self._plain_a, feed.last_us
        if oldest_us < YEAR_2000:
            oldest_us = YEAR_2000
        rows, newest_us, others = bytearray(), 0, []
        for sample in samples:
            stamp, amps = sample.get("time"), sample["current_a"]
            if type(stamp) is not str and stamp and 0 < stamp < 1e11:
                time_us = round(stamp * 1_000_000)
            else:
                time_us = instant_of(stamp, feed.zone, arrival_us) or 0
            if not oldest_us <= time_us <= latest_us:
                others.append(sample)
                continue
            if type(amps) is float:
                if amps > plain_a and self._is_odd([amps]):
                    others.append(sample)
                    continue
                rows += pack_reading(time_us, amps, hold_us, 0, spot)
            else:
                a, b, c = amps[0], amps[1], amps[2]
                is_high = a > plain_a or b > plain_a or c > plain_a or amps[-1] > plain_a
                if is_high and self._is_odd(amps):
                    others.append(sample)
                    continue
                rows += _pack_phases(
                    time_us, a, hold_us, 0, spot,
                    time_us, b, hold_us, 1, spot,
                    time_us, c, hold_us, 2, spot,
                )  # fmt: skip
                if len(amps) == 4:
                    rows += pack_reading(time_us, amps[3], hold_us, 3, spot)
            if time_us - last_us > hold_us:
                feed.note_gap(last_us, time_us)
            last_us = time_us
            if time_us > newest_us:
                newest_us = time_us
        if rows:
            feed.last_us, delivery.newest_us = last_us, newest_us
            delivery.batch.readings[feed.id] += rows
        for sample in others:
            newest_us = max(newest_us, self._current(sample, delivery))
        if feed.clock.note or (arrival_us and abs(newest_us - arrival_us) > CLOCK_TOLERANCE_US):
            feed.check_clock(newest_us, delivery, amps)

    def _is_odd(self, amps: list[float]) -> bool:
        return max(amps) > self.feed.ceiling_a or not NO_VALUE_CODES.isdisjoint(amps)

    def _read_ambient(self, delivery: Delivery) -> None:
        self._read_each(delivery, partial(self._degrees, Channel.AMBIENT), "temperature_c")

    def _read_temperature(self, delivery: Delivery) -> None:
        self._read_each(delivery, partial(self._degrees, Channel.TEMPERATURE), "temperature_c")

    def _read_trip(self, delivery: Delivery) -> None:
        self._read_each(delivery, self._trip, None)

    def _read_each(
        self,
        delivery: Delivery,
        read: Callable[[dict[str, object], Delivery], int],
        bare_key: str | None,
    ) -> None:
        """`read` returns the device's time, or 0. One bad element does not lose the others."""
        document = document_of(delivery.message.payload)
        elements = [document]
        if isinstance(document, list):
            check_count(len(document))
            if any(isinstance(element, dict) for element in document):
                elements = document
        newest_us, value = 0, None
        for element in elements:
            try:
                if not isinstance(element, dict):
                    if bare_key is None or elements is document:
                        raise Refused("malformed", f"{shown(element)} is not a JSON object")
                    element = {bare_key: element}
                elif bare_key is not None and bare_key not in element:
                    raise Refused("malformed", f'the key "{bare_key}" is missing')
                value = element.get(bare_key or "")
                newest_us = max(newest_us, read(element, delivery))
            except Refused as refusal:
                delivery.reject(self.feed.id, refusal)
                self.refused(refusal, delivery)
        self.feed.check_clock(newest_us, delivery, value)

    def _current(self, sample: dict[str, object], delivery: Delivery) -> int:
        feed = self.feed
        currents = feed.currents(phases_of(sample["current_a"], with_nulls=True), delivery)
        time_us = feed.instant(sample.get("time"), delivery)
        is_news = feed.on_change or any(amps is not None for _, amps in currents)
        if is_news and (when := feed.when(time_us, delivery)):
            for channel, amps in currents:
                if amps is None:
                    feed.no_reading(when.time_us, channel, delivery)
                else:
                    feed.current(when.time_us, channel, amps, delivery)
        return time_us or 0

    def _degrees(self, channel: Channel, sample: dict[str, object], delivery: Delivery) -> int:
        feed = self.feed
        time_us = feed.instant(sample.get("time"), delivery)
        try:
            temperature_c = number_of(sample["temperature_c"], feed.codes)
        except Refused:
            if feed.on_change and (when := feed.when(time_us, delivery)):
                feed.no_reading(when.time_us, channel, delivery)
            raise
        if when := feed.when(time_us, delivery):
            feed.degrees(when.time_us, channel, temperature_c, delivery)
        return time_us or 0

    def _trip(self, report: dict[str, object], delivery: Delivery) -> int:
        feed = self.feed
        told = {key: value for key, value in report.items() if value is not None}
        if _TRIP_KEYS.isdisjoint(told):
            raise Refused("malformed", "a trip needs a time, an id, current_a or i2t_a2s")
        figures = Figures([told.get("current_a")], [told.get("i2t_a2s")], [told.get("duration_s")])
        found = self.trips.read(figures, told.get("id"), told.get("test"), delivery)
        stamp = stamp_of(feed, told.get("time"), delivery)
        if found.size_refused and not (stamp.written or found.name or found.size.current_a):
            # Nothing in it shows a fault.
            self.trips.alarm(found.size_refused.detail, delivery)
        else:
            self.trips.file(found, stamp, delivery)
        # A fault may be reported long after it, so its time says nothing of the clock.
        return 0
