"""Amps from a meter that gives only power or energy. Harmonics are left out."""

import math

from cablelife.config.source import Source
from cablelife.intake.sources.feed import Delivery, Feed, Memory, When
from cablelife.intake.sources.payloads import Refused, number_of
from cablelife.intake.sources.rows import Recent
from cablelife.times import HOUR, SECOND

_SAME_INSTANT_US = 5 * SECOND
_JITTER = 0.1
"""The share of a period by which a meter's message may be early."""


class Power:
    def __init__(self, feed: Feed, source: Source, factor: float, memory: Memory) -> None:
        self._feed = feed
        self._source = source
        self._factor = factor
        self._memory = memory
        self._key = memory.key(feed, "energy_total", source.energy_total, source.match)
        active = source.power or source.energy or source.energy_total
        self._parts = [place for place in (active, source.reactive) if place]
        self.places = [*self._parts, *filter(None, [source.voltage])]
        self._recent = Recent()

    def forget(self) -> None:
        self._recent = Recent()

    def amps(self, time_us: int, values: dict[str, object]) -> float | None:
        """From a power, or from the energy of one period. None while a part is missing."""
        source = self._source
        within_us = _SAME_INSTANT_US if source.period else self._feed.hold_us
        if (found := self._gather(time_us, values, within_us)) is None:
            return None
        parts, volts = found
        hours = (source.period or HOUR) / HOUR if source.energy else 1.0
        return self._amps(math.hypot(*parts) / hours, volts)

    def since_last(
        self, when: When, values: dict[str, object], delivery: Delivery
    ) -> tuple[float, int] | None:
        """From a running total: the mean current since an earlier message, and that one's time."""
        # An untimed total that comes again would be taken for a later one.
        if delivery.message.duplicate and not when.timed:
            return None
        if (found := self._gather(when.time_us, values, self._feed.hold_us)) is None:
            return None
        (totals, volts), period_us = found, self._source.period or 0
        start_us, before = self._memory.recall(self._key) or (0, [])
        span_us = when.time_us - start_us
        if span_us < period_us * (1 - _JITTER):
            return None
        self._memory.keep(self._key, [when.time_us, totals], delivery)
        # A mean over an outage would hide its peaks, and pass for a measurement.
        if len(before) != len(totals) or span_us > period_us + self._feed.hold_us:
            return None
        steps = [now - then for now, then in zip(totals, before, strict=True)]
        if steps[0] < 0:
            raise Refused("counter_jump", f"the energy total fell to {totals[0]:.10g}")
        return self._amps(math.hypot(*steps) * HOUR / span_us, volts), start_us

    def _gather(
        self, time_us: int, values: dict[str, object], within_us: int
    ) -> tuple[list[float], float] | None:
        source, codes = self._source, self._feed.codes
        numbers: dict[str, object] = {
            place: number_of(values[place], codes) for place in self.places if place in values
        }
        is_news = any(place in numbers for place in self._parts)
        if source.has_points:
            numbers = self._recent.complete(time_us, numbers, within_us)
        elif is_news and (missing := [place for place in self.places if place not in numbers]):
            raise Refused("no_value", f"{missing[0]} is missing")
        if not is_news or len(numbers) < len(set(self.places)):
            return None
        volts = number_of(numbers[source.voltage] if source.voltage else source.voltage_v, ())
        return [number_of(numbers[place], ()) for place in self._parts], volts

    def _amps(self, power: float, volts: float) -> float:
        if power == 0:
            return 0.0
        if volts <= 0:
            raise Refused("no_value", f"there is power at a voltage of {volts:g} V")
        apparent_va = power * self._factor / (self._source.power_factor or 1.0)
        return apparent_va / volts / math.sqrt(self._source.phases or 1)
