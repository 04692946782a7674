"""What a run of messages brought. The ledger stores all of it in one commit, or none."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from typing import NamedTuple

from cablelife.counter.trips import Trip


class TripMessage(NamedTuple):
    circuit: str
    trip: Trip
    fingerprint: str
    """A digest of the topic and payload. With the flags, it tells if an untimed trip is new."""
    retained: bool
    duplicate: bool
    misdated: bool = False
    """It has a time that is impossible, but that still tells it from other trips."""
    own_us: int | None = None
    """The relay's time for it, whether or not that was believed."""


class RefusedTrip(NamedTuple):
    """A report of a trip that could not be counted as it came."""

    circuit: str
    topic: str
    detail: str
    counted: bool
    """The trip counts, but without all of its size."""
    own_us: int | None = None
    """Its own time, at which the ledger may have it already."""


class Rejection(NamedTuple):
    circuit: str | None
    """None when the message belongs to no circuit."""
    reason: str
    """A short fixed word such as "not_a_number", by which rejections are counted."""
    detail: str
    topic: str
    payload: bytes


class Ambient(NamedTuple):
    circuit: str
    time_us: int
    temperature_c: float


@dataclass
class Batch:
    readings: defaultdict[str, bytearray] = field(default_factory=lambda: defaultdict(bytearray))
    """By circuit: rows of `counter.readings.READING`."""
    trips: list[TripMessage] = field(default_factory=list)
    rejections: list[Rejection] = field(default_factory=list)
    tallies: Counter[tuple[str, str]] = field(default_factory=Counter)
    """By circuit and name: what is counted without being rejected, such as "arrival_time"."""
    memory: dict[str, str] = field(default_factory=dict)
    """What a source must still know after a restart, such as a trip counter's last value."""
    ambients: list[Ambient] = field(default_factory=list)
    """Every finite ambient temperature, also those outside the counter's range: for fire alarms."""
    device_times_us: list[int] = field(default_factory=list)
    """The newest time that each message's own clock gave, as a check on the host's."""
    refused_trips: list[RefusedTrip] = field(default_factory=list)
