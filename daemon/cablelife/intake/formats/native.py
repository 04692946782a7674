"""cablelife's own payloads."""

import struct
from collections.abc import Callable
from typing import Annotated, Any, NotRequired

from pydantic import ConfigDict, Field, TypeAdapter, ValidationError, with_config
from typing_extensions import TypedDict

from cablelife.counter.readings import pack_reading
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
    truth_of,
)
from cablelife.intake.sources.trip_size import Size, make_trip, trip_id
from cablelife.intake.validity import NO_VALUE_CODES
from cablelife.times import CLOCK_TOLERANCE_US, YEAR_2000

KINDS = ("current", "trip", "ambient")

_IN_ORDER = Field(union_mode="left_to_right")
# Below the "no value" codes. The bounds also keep out NaN and infinity.
_Amps = Annotated[float, Field(ge=0, le=6553)]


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
    """One of a circuit's three topics; `read` raises Refused for a message that is all wrong."""

    def __init__(self, feed: Feed, kind: str) -> None:
        self.feed = feed
        self.circuit: str | None = feed.id
        self._is_plain = feed.trusts_clock and feed.codes == NO_VALUE_CODES
        self.read: Callable[[Delivery], None] = getattr(self, f"_read_{kind}")

    def _read_current(self, delivery: Delivery) -> None:
        payload = delivery.message.payload
        first, samples = payload[:1], None
        if self._is_plain:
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
        hold_us, spot, ceiling_a, last_us = feed.hold_us, feed.spot, feed.ceiling_a, feed.last_us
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
                if amps > ceiling_a:
                    others.append(sample)
                    continue
                rows += pack_reading(time_us, amps, hold_us, 0, spot)
            else:
                a, b, c = amps[0], amps[1], amps[2]
                if a > ceiling_a or b > ceiling_a or c > ceiling_a or amps[-1] > ceiling_a:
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

    def _read_ambient(self, delivery: Delivery) -> None:
        self._read_each(delivery, self._ambient, "temperature_c")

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
        newest_us = 0
        for element in elements:
            try:
                if not isinstance(element, dict):
                    if bare_key is None or elements is document:
                        raise Refused("malformed", f"{shown(element)} is not a JSON object")
                    element = {bare_key: element}
                elif bare_key is not None and bare_key not in element:
                    raise Refused("malformed", f'the key "{bare_key}" is missing')
                newest_us = max(newest_us, read(element, delivery))
            except Refused as refusal:
                delivery.reject(self.feed.id, refusal)
        self.feed.check_clock(newest_us, delivery)

    def _current(self, sample: dict[str, object], delivery: Delivery) -> int:
        feed, currents = self.feed, []
        for channel, value in phases_of(sample["current_a"]):
            try:
                currents.append((channel, number_of(value, feed.codes)))
            except Refused as refusal:
                delivery.reject(feed.id, refusal)
        time_us = feed.instant(sample.get("time"), delivery)
        if currents and (when := feed.when(time_us, delivery)):
            for channel, amps in currents:
                feed.current(when.time_us, channel, amps, delivery)
        return time_us or 0

    def _ambient(self, sample: dict[str, object], delivery: Delivery) -> int:
        temperature_c = number_of(sample["temperature_c"], self.feed.codes)
        time_us = self.feed.instant(sample.get("time"), delivery)
        if when := self.feed.when(time_us, delivery):
            self.feed.ambient(when.time_us, temperature_c, delivery)
        return time_us or 0

    def _trip(self, report: dict[str, object], delivery: Delivery) -> int:
        feed = self.feed
        told = {key: value for key, value in report.items() if value is not None}
        if _TRIP_KEYS.isdisjoint(told):
            raise Refused("malformed", "a trip needs a time, an id, current_a or i2t_a2s")
        current_a = i2t_a2s = duration_s = None
        if "current_a" in told:
            current_a = max(abs(number_of(v, feed.codes)) for _, v in phases_of(told["current_a"]))
        if "i2t_a2s" in told:
            i2t_a2s = number_of(told["i2t_a2s"], feed.codes)
        if "duration_s" in told:
            duration_s = number_of(told["duration_s"], feed.codes)
        name, test = trip_id(told.get("id")), truth_of(told.get("test", False))
        time_us = feed.instant(told.get("time"), delivery)
        if when := feed.when(time_us, delivery, even_retained=True):
            if not when.timed:  # trips of one instant would be taken for one
                when = when._replace(time_us=when.time_us + delivery.trips)
            trip = make_trip(feed.circuit, when, Size(current_a, i2t_a2s, duration_s), name, test)
            feed.trip(trip, delivery, retained=delivery.message.retained)
        # A fault may be reported long after it, so its time says nothing of the clock.
        return 0
