"""Instants and durations. An instant is a whole number of microseconds since the UTC epoch."""

import re
import time
from datetime import UTC, datetime, timedelta, tzinfo
from functools import lru_cache

SECOND = 1_000_000
MINUTE = 60 * SECOND
HOUR = 60 * MINUTE
DAY = 24 * HOUR
YEAR = 365 * DAY
HOURS_PER_YEAR = 8760.0

YEAR_2000 = 946_684_800 * SECOND
"""An earlier time comes from a clock that was never set."""

CLOCK_TOLERANCE_US = 5 * MINUTE
"""How far two clocks may differ and both be right. A time that is further ahead is impossible."""

FOREVER = 2**61
"""Later than any instant, and small enough to add to one."""

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_MICROSECOND = timedelta(microseconds=1)
_UNITS = {"y": YEAR, "d": DAY, "h": HOUR, "min": MINUTE, "s": SECOND, "ms": 1000}
_DURATION = re.compile(rf"\s*(\d{{1,12}}(?:\.\d+)?)\s*({'|'.join(_UNITS)})\s*")


def now_us() -> int:
    """The host's time, right or wrong. The daemon asks `service.clock`, which can doubt it."""
    return time.time_ns() // 1000


def parse_duration(text: str) -> int:
    """Microseconds in a duration such as "15min"."""
    match = _DURATION.fullmatch(text)
    if not match:
        raise ValueError(
            f'"{text}" is not a duration; write a number and a unit, '
            'as in "500ms", "60s", "15min", "2h", "7d" or "20y"'
        )
    duration_us = round(float(match[1]) * _UNITS[match[2]])
    if duration_us > 1000 * YEAR:
        raise ValueError(f'"{text}" is longer than 1000 years')
    return duration_us


def format_duration(duration_us: float) -> str:
    """A duration for people, in the largest unit that it fills."""
    unit = next((name for name, size in _UNITS.items() if abs(duration_us) >= size), "s")
    return f"{duration_us / _UNITS[unit]:.3g} {unit}"


def from_datetime(moment: datetime, zone: tzinfo = UTC) -> int:
    """The instant of a datetime; one without a zone is taken to be in `zone`."""
    if moment.tzinfo is None:
        moment = moment.replace(tzinfo=zone)
    return (moment - _EPOCH) // _MICROSECOND


def to_datetime(time_us: int) -> datetime:
    return _EPOCH + timedelta(microseconds=time_us)


@lru_cache(maxsize=256)  # a round's status records share most of their times
def format_time(time_us: int) -> str:
    """ISO 8601 in UTC."""
    return to_datetime(time_us).isoformat().replace("+00:00", "Z")


def parse_time(text: str, zone: tzinfo = UTC) -> int:
    """The instant of an ISO 8601 date or time."""
    try:
        return from_datetime(datetime.fromisoformat(text.strip()), zone)
    except ValueError:
        raise ValueError(
            f'"{text}" is not a time; write it as 2026-03-10, 2026-03-10T14:30 '
            "or 2026-03-10T14:30:00+01:00"
        ) from None


def floor_to(time_us: int, step_us: int) -> int:
    return time_us - time_us % step_us


def ceil_to(time_us: int, step_us: int) -> int:
    return time_us + -time_us % step_us
