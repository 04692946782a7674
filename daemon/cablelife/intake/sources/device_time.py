"""The times that devices write."""

import re
from datetime import datetime, tzinfo

_EPOCH_TEXT = re.compile(r"\d{1,20}(\.\d+)?", re.ASCII)
_ROUNDS_UP = re.compile(r"[.,]\d{6}[5-9]")
_SHORTEST_ISO = len("20260310T1200")


def instant_of(
    stamp: object, zone: tzinfo, near_us: int | None, pattern: str | None = None
) -> int | None:
    """To the nearest microsecond, or None if it is no time.

    Of the two instants that a local time can mean in autumn, the one nearer `near_us` is taken.
    """
    if pattern is not None and type(stamp) is int:
        stamp = str(stamp)
    if type(stamp) is float or type(stamp) is int:
        return _from_epoch(stamp)
    if not isinstance(stamp, str):
        return None
    text = stamp.strip()
    try:
        if pattern is not None:
            moment = datetime.strptime(text, pattern)
        elif text[4:5] != "-" and _EPOCH_TEXT.fullmatch(text):
            return _from_epoch(float(text) if "." in text else int(text))
        elif len(text) < _SHORTEST_ISO:
            return None
        else:
            moment = datetime.fromisoformat(text)
        if moment.tzinfo is None:
            seconds = moment.replace(tzinfo=zone).timestamp()
            if near_us is not None:
                later = moment.replace(tzinfo=zone, fold=1).timestamp()
                if abs(later - near_us / 1e6) < abs(seconds - near_us / 1e6):
                    seconds = later
        else:
            seconds = moment.timestamp()
    except (ValueError, OverflowError):
        return None
    return round(seconds * 1e6) + (len(text) > 26 and _ROUNDS_UP.search(text) is not None)


def _from_epoch(count: float) -> int | None:
    """Seconds, milliseconds, microseconds or nanoseconds, told apart by size."""
    if not 0 <= count < 1e20:
        return None
    if count < 1e11:
        return round(count * 1_000_000)
    if count < 1e14:
        return round(count * 1000)
    if count < 1e17:
        return round(count)
    return (int(count) + 500) // 1000
