"""What a source's values mean for its circuit: currents, temperatures, the breaker and trips."""

from collections.abc import Iterable
from typing import NamedTuple

from cablelife.config.source import UNITS, Source, word_of
from cablelife.counter.readings import Channel
from cablelife.intake.sources.feed import Delivery, Feed, Memory, When
from cablelife.intake.sources.payloads import Refused, phases_of, shown
from cablelife.intake.sources.power import Power
from cablelife.intake.sources.present import Point, PresentValues
from cablelife.intake.sources.relay import Relay
from cablelife.intake.sources.rows import UNKNOWN, Row, rows_of
from cablelife.intake.sources.scaling import Scaling
from cablelife.physics.units import to_celsius

_CHANNELS = {None: 0, "L1": 0, "L2": 1, "L3": 2, "N": 3}
_MESSAGES_BEFORE_DOUBT = 10


class _Thermometer(NamedTuple):
    place: str
    channel: Channel
    degrees_of: Scaling
    unit: str


class Quantities:
    def __init__(self, feed: Feed, source: Source, memory: Memory) -> None:
        self._feed = feed
        self._source = source
        self._channel = _CHANNELS[source.phase]
        load = source.load
        unit = UNITS[load][source.unit or "A"] if load else 1.0
        self._amps_of = Scaling(feed.codes, source.scale, source.offset, source.valid_range, unit)
        loop = (0.0, None) if load else (source.offset, source.valid_range)
        self._thermometers = [
            _Thermometer(place, channel, Scaling(feed.codes, scale, *loop), unit)
            for place, channel, scale, unit in (
                (source.ambient, Channel.AMBIENT, source.ambient_scale, source.ambient_unit),
                (
                    source.temperature,
                    Channel.TEMPERATURE,
                    source.temperature_scale,
                    source.temperature_unit,
                ),
            )
            if place
        ]
        self._power = (
            Power(feed, source, source.scale * unit, memory)
            if load and not source.current
            else None
        )
        self._relay = Relay(feed, source, source.trip, memory) if source.trip else None
        self.measured = set(source.current).union(self._power.places if self._power else ())
        self.measured.update(thermometer.place for thermometer in self._thermometers)
        """The places of currents, powers and temperatures."""
        # A mean or a total belongs to its own time, however late it is sent.
        self._present = PresentValues(feed, () if source.period else self.measured, source.current)
        self._open_words = {word.lower() for word in source.breaker_open}
        self._has_read = False
        self._misses = self._first_miss_us = 0

    def take_present(
        self, points: Iterable[Point], delivery: Delivery, snapshot: bool = False
    ) -> None:
        """Like `take`, for a gateway that dates its values by their last change."""
        rows = rows_of(self._present.dated(points, delivery), snapshot)
        self.take(rows, delivery, check_clock=not self._present.judges_the_clock)

    def take(self, rows: list[Row], delivery: Delivery, check_clock: bool = True) -> None:
        """All that one message holds for this source."""
        if not rows:
            self._note_miss(delivery)
            return
        self._has_read = True
        for row in rows:
            if self._feed.is_possible(row.time_us, delivery):
                delivery.newest_us = max(delivery.newest_us, row.time_us or 0)
            if not self.measured.isdisjoint(row.values):
                self._measure(row, delivery)
            if self._source.breaker in row.values:
                self._position(row.values[self._source.breaker], row.time_us, delivery)
            if self._relay:
                self._relay.take(row, delivery)
        if check_clock:
            late_us = (self._source.period or 0) if self._source.stamp == "start" else 0
            last = rows[-1].values
            values = [
                v for p in self.measured if isinstance(v := last.get(p), int | float | str | list)
            ]
            self._feed.check_clock(max(r.time_us or 0 for r in rows) + late_us, delivery, values)

    def refused(self, refusal: Refused, delivery: Delivery) -> None:
        if self._relay:
            self._relay.refused(refusal, delivery)

    def _note_miss(self, delivery: Delivery) -> None:
        if self._has_read or delivery.moment.arrival_us is None:
            return
        self._misses += 1
        self._first_miss_us = self._first_miss_us or delivery.moment.arrival_us
        waited_us = delivery.moment.arrival_us - self._first_miss_us
        expects_data = bool(self.measured)
        if (
            expects_data
            and self._misses >= _MESSAGES_BEFORE_DOUBT
            and waited_us > self._feed.hold_us
        ):
            self._feed.warn(
                "nothing",
                "messages arrive, but none holds what the source asks for; see cablelife listen",
            )

    def _measure(self, row: Row, delivery: Delivery) -> None:
        feed, source = self._feed, self._source
        when = feed.when(row.time_us, delivery)
        if when is None:
            return
        try:
            if self._power:
                self._from_power(self._power, when, row, delivery)
            else:
                self._from_currents(when, row, delivery)
        except Refused as refusal:
            delivery.reject(feed.id, refusal)
            if self._power and not source.period:
                self._power.forget()
                feed.no_reading(when.time_us, self._channel, delivery)
        for thermometer in self._thermometers:
            if thermometer.place in row.values:
                self._degrees(thermometer, when.time_us, row.values[thermometer.place], delivery)

    def _currents(self, row: Row) -> list[tuple[int, object]]:
        places, values = self._source.current, row.values
        if len(places) != 1:
            return [(n, values[place]) for n, place in enumerate(places) if place in values]
        if places[0] not in values:
            return []
        value = values[places[0]]
        return [(self._channel, value)] if self._source.phase else phases_of(value, with_nulls=True)

    def _from_currents(self, when: When, row: Row, delivery: Delivery) -> None:
        feed, phases = self._feed, []
        for channel, value in self._currents(row):
            if value is UNKNOWN:
                feed.unknown(when.time_us, channel, delivery)
            else:
                phases.append((channel, value))
        for channel, amps in feed.currents(phases, delivery, self._amps_of):
            if amps is not None:
                self._book(when, channel, amps, delivery)
            elif not self._source.period:
                feed.no_reading(when.time_us, channel, delivery)

    def _from_power(self, power: Power, when: When, row: Row, delivery: Delivery) -> None:
        if any(row.values.get(place) is UNKNOWN for place in power.places):
            power.forget()
            self._feed.unknown(when.time_us, self._channel, delivery)
        elif self._source.energy_total:
            for amps, start_us, end_us in power.means(when, row.values, delivery):
                if self._feed.in_window(start_us, delivery):
                    self._feed.current(start_us, self._channel, amps, delivery, end_us - start_us)
        elif (now_a := power.amps(when.time_us, row.values)) is not None:
            self._book(when, self._channel, now_a, delivery)

    def _book(self, when: When, channel: int, amps: float, delivery: Delivery) -> None:
        period_us = self._source.period or 0
        # A mean cannot arrive before its period is over, whichever end the device stamps.
        at_end = self._source.stamp == "end" or not when.timed
        start_us = when.time_us - period_us if at_end else when.time_us
        if not period_us or self._feed.in_window(start_us, delivery):
            self._feed.current(start_us, channel, amps, delivery, period_us)

    def _degrees(
        self, thermometer: _Thermometer, time_us: int, value: object, delivery: Delivery
    ) -> None:
        _, channel, degrees_of, unit = thermometer
        if value is UNKNOWN:
            self._feed.unknown(time_us, channel, delivery)
            return
        try:
            temperature = degrees_of(value)
        except Refused as refusal:
            delivery.reject(self._feed.id, refusal)
            self._feed.no_reading(time_us, channel, delivery)
        else:
            celsius = float(to_celsius(temperature, unit))
            self._feed.degrees(time_us, channel, celsius, delivery)

    def _position(self, value: object, time_us: int | None, delivery: Delivery) -> None:
        """Anything but a sound "open" ends the 0 A, which would otherwise hold for ever."""
        feed, word = self._feed, word_of(value)
        if isinstance(value, Refused):
            delivery.reject(feed.id, value)
        elif word is None and value is not UNKNOWN:
            delivery.reject(feed.id, Refused("malformed", f"{shown(value)} is no position"))
        is_open = word is not None and word.lower() in self._open_words
        if when := feed.when(time_us, delivery, even_retained=not is_open):
            if is_open:
                feed.breaker_open(when.time_us, delivery)
            else:
                feed.unknown(when.time_us, Channel.BREAKER, delivery)
