"""Amps from a meter that gives only power or energy. Harmonics are left out."""

import math
from dataclasses import astuple

from cablelife.config.source import Source
from cablelife.intake.sources.feed import Delivery, Feed, Memory, When
from cablelife.intake.sources.payloads import Refused, number_of
from cablelife.intake.sources.rows import Recent
from cablelife.intake.sources.scaling import Scaling
from cablelife.intake.totals import RunningTotal, longest_step_us
from cablelife.intake.validity import va_per_ampere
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
        # The scale stays in `factor`, so that a stored total is the meter's own number.
        self._part_of = Scaling(feed.codes, 1.0, source.offset / source.scale, source.valid_range)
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

    def means(
        self, when: When, values: dict[str, object], delivery: Delivery
    ) -> list[tuple[float, int, int]]:
        """From a running total: the mean currents that are now known, with starts and ends."""
        # An untimed total that comes again would be taken for a later one.
        if delivery.message.duplicate and not when.timed:
            return []
        feed = self._feed
        if (found := self._gather(when.time_us, values, feed.hold_us)) is None:
            return []
        (totals, volts), period_us = found, self._source.period or 0
        total = RunningTotal(*self._memory.recall(self._key) or ())
        if when.time_us - total.time_us < period_us * (1 - _JITTER):
            return []
        rated = feed.rated_a / self._amps(1.0, volts) if volts > 0 else math.inf
        means, fell = total.take(
            when.time_us, totals, longest_step_us(period_us, feed.hold_us), rated
        )
        self._memory.keep(self._key, astuple(total), delivery)
        if fell:
            listed = " and ".join(f"{number:.10g}" for number in totals)
            raise Refused("counter_jump", f"an energy total fell: the meter reads {listed}")
        return [(self._amps(rate, volts), start_us, end_us) for start_us, end_us, rate in means]

    def _gather(
        self, time_us: int, values: dict[str, object], within_us: int
    ) -> tuple[list[float], float] | None:
        source, codes = self._source, self._feed.codes
        numbers: dict[str, object] = {
            place: self._part_of(values[place])
            if place in self._parts
            else number_of(values[place], codes)
            for place in self.places
            if place in values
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
        source = self._source
        return power * self._factor / va_per_ampere(volts, source.phases or 1, source.power_factor)
