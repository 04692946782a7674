"""A message and the time at which it came."""

from typing import NamedTuple


class Moment(NamedTuple):
    """The host's clock, as far as it can be believed (counting rules 1 and 2)."""

    arrival_us: int | None
    """None while the host's clock is unusable: an untimed reading is then rejected."""
    oldest_us: int
    """A possible time before this one is outside the revision window, and is refused."""
    latest_us: int
    """A time after this one is impossible, as is one before 2000."""


class Message(NamedTuple):
    topic: str
    payload: bytes
    retained: bool = False
    duplicate: bool = False
