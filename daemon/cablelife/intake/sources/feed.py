"""What one source brings to one circuit, under counting rules 2, 3 and 7."""

import json
import logging
import math
from collections.abc import Callable, Mapping, Sequence
from hashlib import blake2b
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

from cablelife.config.circuit import Circuit
from cablelife.config.plant import Plant
from cablelife.config.source import Source
from cablelife.counter.readings import AMBIENT_HOLD_US, Channel, pack_reading
from cablelife.counter.trips import Trip
from cablelife.intake.sources.device_clock import DeviceClock
from cablelife.intake.sources.device_time import instant_of
from cablelife.intake.sources.payloads import Refused, number_of, shown
from cablelife.intake.validity import (
    MIN_AMBIENT_C,
    NO_VALUE_CODES,
    is_plausible_ambient,
    is_plausible_temperature,
)
from cablelife.ledger.store.batch import Ambient, Batch, Rejection, TripMessage
from cablelife.ledger.store.inbox import CLOCK_NOTE, ClockNote
from cablelife.mqtt.message import Message, Moment
from cablelife.text import printable
from cablelife.times import (
    FOREVER,
    YEAR_2000,
    format_duration,
    format_time,
)

log = logging.getLogger(__name__)

_KEPT_BYTES = 1000
_HOLDS_US: dict[int, int] = {Channel.AMBIENT: AMBIENT_HOLD_US, Channel.BREAKER: FOREVER}


class Delivery:
    """One message on its way into a batch."""

    __slots__ = ("batch", "message", "misdated", "moment", "newest_us", "parsed", "trips")

    def __init__(self, message: Message, moment: Moment, batch: Batch) -> None:
        self.message = message
        self.moment = moment
        self.batch = batch
        self.newest_us = 0
        """The newest possible time that the device gave."""
        self.misdated = False
        self.trips = 0
        self.parsed: dict[object, object] = {}
        """What one source has worked out, for the others on the same topic."""

    def digest(self) -> str:
        """Of the topic and the payload."""
        if "digest" not in self.parsed:
            content = self.message.topic.encode(errors="replace") + b"\0" + self.message.payload
            self.parsed["digest"] = blake2b(content, digest_size=16).hexdigest()
        return str(self.parsed["digest"])

    def reject(self, circuit: str | None, refusal: Refused) -> None:
        topic, rejections = self.message.topic, self.batch.rejections
        kept = self.message.payload[:_KEPT_BYTES]
        if rejections and rejections[-1].payload == kept:
            # One copy serves all the rejections of a long message.
            kept = rejections[-1].payload
        rejections.append(Rejection(circuit, refusal.reason, refusal.detail, topic, kept))


class Memory:
    """What sources must still know after a restart. It is committed with what it led to."""

    def __init__(self, kept: Mapping[str, str]) -> None:
        self._kept = dict(kept)
        self.unclaimed_clocks = {
            key
            for key, value in kept.items()
            if key.endswith(f', "{CLOCK_NOTE}"]') and value != "null" and len(json.loads(key)) == 3
        }
        """The keys of notes on clocks that no source relies on any more."""

    def key(self, feed: "Feed", *parts: object) -> str:
        return json.dumps([feed.id, feed.topic, *parts], sort_keys=True)

    def recall(self, key: str) -> Any:
        return json.loads(self._kept.get(key, "null"))

    def claim_clock(self, feed: "Feed") -> ClockNote | None:
        """What was last noted of a source's clock."""
        if not self._kept:
            return None
        key = self.key(feed, CLOCK_NOTE)
        self.unclaimed_clocks.discard(key)
        return ClockNote(*note) if (note := self.recall(key)) else None

    def keep(self, key: str, value: object, delivery: Delivery) -> None:
        self._kept[key] = delivery.batch.memory[key] = json.dumps(value)


class When(NamedTuple):
    time_us: int
    timed: bool
    """False when it is the arrival time."""


class Feed:
    def __init__(
        self,
        plant: Plant,
        circuit: Circuit,
        source: Source,
        topic: str,
        memory: Memory | None = None,
    ) -> None:
        self.circuit = circuit
        self.id = circuit.id
        self.topic = topic
        self.zone = ZoneInfo(source.timezone or plant.timezone)
        self.time_format = source.time_format
        self.trusts_clock = source.time != "arrival"
        self.hold_us = source.max_hold or circuit.max_hold
        # Sparkplug reports by exception, so a value that is not repeated has not changed.
        by_exception = source.format == "sparkplug" and "sampling" not in circuit.model_fields_set
        sampling = source.sampling or ("on_change" if by_exception else circuit.sampling)
        self.spot = sampling == "spot"
        self.on_change = sampling == "on_change"
        self.ceiling_a = plant.max_current_a(circuit)
        self.codes = NO_VALUE_CODES.union(source.no_value) if source.no_value else NO_VALUE_CODES
        self.rated_a = plant.cable(circuit).ampacity_a if source.energy_total else math.inf
        self._hottest_c = plant.cable(circuit).short_circuit_c if circuit.sensor else math.inf
        self.last_us = FOREVER
        self._gap_end_us = self._gaps = 0
        self.memory = memory or Memory({})
        note = self.memory.claim_clock(self) if self.trusts_clock else None
        self.clock = DeviceClock(note, sampling == "average" and not source.period)
        self._warned: tuple[str, ...] = ()

    def warn(self, about: str, text: str) -> None:
        """Once for each subject."""
        if about not in self._warned:
            self._warned += (about,)
            log.warning("%s", printable(f'circuit "{self.id}", {self.topic}: {text}'))

    def instant(self, stamp: object, delivery: Delivery) -> int | None:
        """The device's time, possible or not."""
        if stamp is None or not self.trusts_clock:
            return None
        time_us = instant_of(stamp, self.zone, delivery.moment.arrival_us, self.time_format)
        if time_us is None:
            self.warn(
                "time",
                f"cannot read the time {shown(stamp)}, so the arrival time is used; "
                "send ISO 8601 or an epoch time, or give the source a time_format",
            )
        return time_us

    def is_possible(self, time_us: int | None, delivery: Delivery) -> bool:
        return time_us is not None and YEAR_2000 <= time_us <= delivery.moment.latest_us

    def when(
        self, time_us: int | None, delivery: Delivery, *, even_retained: bool = False
    ) -> When | None:
        """Counting rule 2. None, and counted, where there is no time to book anything at."""
        moment, retained = delivery.moment, delivery.message.retained
        if time_us is not None and self.is_possible(time_us, delivery):
            delivery.newest_us = max(delivery.newest_us, time_us)
            if not self.clock.is_useless(time_us, moment):
                return When(time_us, True) if self.in_window(time_us, delivery) else None
        if retained and not even_retained:
            delivery.batch.tallies[self.id, "retained_untimed"] += 1
            return None
        if moment.arrival_us is None:
            detail = "it has no usable time, and the host's clock is not set"
            delivery.reject(self.id, Refused("no_clock", detail))
            return None
        delivery.batch.tallies[self.id, "arrival_time"] += 1
        return When(moment.arrival_us, False)

    def in_window(self, time_us: int, delivery: Delivery) -> bool:
        if time_us >= delivery.moment.oldest_us:
            return True
        if delivery.message.retained:
            # It comes again on every connection, and was most likely counted when it was new.
            delivery.batch.tallies[self.id, "retained_old"] += 1
        else:
            detail = (
                f"{format_time(time_us)} is older than the revision window; use import or add-trip"
            )
            delivery.reject(self.id, Refused("too_old", detail))
        return False

    def check_clock(self, time_us: int, delivery: Delivery, values: object = None) -> None:
        """Takes a message's newest time, and the values that it dates."""
        arrival_us, clock = delivery.moment.arrival_us, self.clock
        if arrival_us is None or time_us < YEAR_2000 or delivery.message.retained:
            return
        before = clock.note
        clock.observe(time_us, arrival_us, values)
        if clock.note is not before:
            self.keep_clock_note(delivery)

    def keep_clock_note(self, delivery: Delivery) -> None:
        note = self.clock.note
        self.memory.keep(self.memory.key(self, CLOCK_NOTE), note, delivery)
        if note and note.steady:
            self.warn(
                "clock",
                f"the device's clock is steadily {format_duration(abs(note.offset_us))} "
                f"{'ahead' if note.offset_us > 0 else 'behind'}; set its clock or the timezone, "
                'or give the source time = "arrival"',
            )

    def note_gap(self, since_us: int, time_us: int) -> None:
        """One gap is an outage; three in a row are the source's pace."""
        self._gaps = self._gaps + 1 if since_us == self._gap_end_us else 1
        self._gap_end_us = time_us
        if self._gaps >= 3:
            self.warn(
                "pace",
                f"readings come {format_duration(time_us - since_us)} apart but hold for "
                f"{format_duration(self.hold_us)}, so the rest is a gap; raise max_hold",
            )

    def current(
        self, time_us: int, channel: int, amps: float, delivery: Delivery, period_us: int = 0
    ) -> None:
        """With `period_us`, the mean over that long from `time_us`."""
        amps = abs(amps)
        if not amps <= self.ceiling_a:
            detail = f"{amps:.10g} A is over max_current_a ({self.ceiling_a:g} A)"
            delivery.reject(self.id, Refused("over_ceiling", detail))
            if not math.isfinite(amps):
                return
            # It is stored all the same, as the ceiling may rest on a mistyped ampacity.
        else:
            if not period_us and time_us - self.last_us > self.hold_us:
                self.note_gap(self.last_us, time_us)
            self.last_us = time_us
        delivery.batch.readings[self.id] += pack_reading(
            time_us, amps, period_us or self.hold_us, channel, self.spot and not period_us
        )

    def no_reading(self, time_us: int, channel: int, delivery: Delivery) -> None:
        """A source that reports on change has nothing usable: its last value ends (rule 3)."""
        if self.on_change:
            self.unknown(time_us, channel, delivery)

    def currents(
        self,
        phases: Sequence[tuple[int, object]],
        delivery: Delivery,
        amps_of: Callable[[object], float] | None = None,
    ) -> list[tuple[int, float | None]]:
        """Each channel's current, or None. A null beside a value is no rejection."""
        found: list[tuple[int, float | None]] = []
        all_null = all(value is None for _, value in phases)
        for channel, value in phases:
            amps = None
            if value is not None or (all_null and not found):
                try:
                    amps = amps_of(value) if amps_of else number_of(value, self.codes)
                except Refused as refusal:
                    delivery.reject(self.id, refusal)
            found.append((channel, amps))
        return found

    def unknown(self, time_us: int, channel: int, delivery: Delivery) -> None:
        hold_us = _HOLDS_US.get(channel, self.hold_us)
        delivery.batch.readings[self.id] += pack_reading(time_us, math.nan, hold_us, channel, False)

    def breaker_open(self, time_us: int, delivery: Delivery) -> None:
        row = pack_reading(time_us, 0.0, FOREVER, Channel.BREAKER, False)
        delivery.batch.readings[self.id] += row

    def degrees(
        self, time_us: int, channel: Channel, temperature_c: float, delivery: Delivery
    ) -> None:
        """A reading of the ambient, or of the sensor on the cable."""
        if channel == Channel.AMBIENT:
            self.ambient(time_us, temperature_c, delivery)
        elif is_plausible_temperature(temperature_c, self._hottest_c):
            row = pack_reading(time_us, temperature_c, self.hold_us, channel, False)
            delivery.batch.readings[self.id] += row
        else:
            detail = (
                f"{temperature_c:g} °C is outside {MIN_AMBIENT_C:g} °C "
                f"to the short-circuit temperature ({self._hottest_c:g} °C)"
            )
            delivery.reject(self.id, Refused("temperature_out_of_range", detail))
            self.no_reading(time_us, channel, delivery)

    def ambient(self, time_us: int, temperature_c: float, delivery: Delivery) -> None:
        if math.isfinite(temperature_c):
            delivery.batch.ambients.append(Ambient(self.id, time_us, temperature_c))
        if is_plausible_ambient(temperature_c, self.circuit):
            row = pack_reading(time_us, temperature_c, AMBIENT_HOLD_US, Channel.AMBIENT, False)
            delivery.batch.readings[self.id] += row
        else:
            detail = (
                f"{temperature_c:g} °C is outside {MIN_AMBIENT_C:g} °C "
                f"to max_ambient_c ({self.circuit.max_ambient_c:g} °C)"
            )
            delivery.reject(self.id, Refused("ambient_out_of_range", detail))

    def trip(
        self, trip: Trip, delivery: Delivery, *, retained: bool, own_us: int | None = None
    ) -> None:
        # Numbered, so that the trips of one message are not taken for repeats of each other.
        delivery.trips += 1
        fingerprint, duplicate = f"{delivery.digest()}-{delivery.trips}", delivery.message.duplicate
        delivery.batch.trips.append(
            TripMessage(self.id, trip, fingerprint, retained, duplicate, delivery.misdated, own_us)
        )
