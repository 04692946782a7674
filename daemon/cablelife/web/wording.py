"""Numbers and times as the page's templates write them."""

import math
from collections.abc import Callable
from datetime import tzinfo
from typing import Any

from cablelife.text import printable
from cablelife.times import HOURS_PER_YEAR, SECOND, format_duration, parse_time, to_datetime

NONE = "–"
_NO_BREAK = "\N{NO-BREAK SPACE}"


def figure(value: float | None, unit: str = "") -> str:
    """Three digits, and no exponent unless the value is minute."""
    if value is None:
        return NONE
    if value == 0 or abs(value) < 1e-5:
        text = f"{value:.2g}"
    else:
        text = f"{value:,.{max(2 - math.floor(math.log10(abs(value))), 0)}f}"
    return f"{text}{_NO_BREAK}{unit}" if unit else text


def allowed_current(value_a: float) -> str:
    """Rounded down, as it is a limit."""
    scale = 1 if value_a >= 100 else 10
    return f"{math.floor(value_a * scale + 1e-6) / scale:,g}{_NO_BREAK}A"


def celsius(value_c: float | None) -> str:
    return NONE if value_c is None else f"{value_c:.1f}{_NO_BREAK}°C"


def share(ratio: float | None) -> str:
    """A part is never rounded to none or to all."""
    if ratio is None:
        return NONE
    text = "<1" if 0 < ratio < 0.01 else ">99" if 0.99 < ratio < 1 - 1e-9 else f"{100 * ratio:.0f}"
    return f"{text}{_NO_BREAK}%"


def life(value_h: float) -> str:
    if abs(value_h) >= HOURS_PER_YEAR:
        return f"{value_h / HOURS_PER_YEAR:,.1f}{_NO_BREAK}years"
    return figure(value_h, "h")


def duration(value_s: float) -> str:
    return format_duration(value_s * SECOND).replace(" ", _NO_BREAK)


def filters(zone: tzinfo) -> dict[str, Callable[..., Any]]:
    def local(time: str | int | None, pattern: str) -> str:
        if time is None:
            return NONE
        moment = to_datetime(parse_time(time) if isinstance(time, str) else time)
        return moment.astimezone(zone).strftime(pattern)

    plain = (figure, allowed_current, celsius, share, life, duration, printable)
    return {function.__name__: function for function in plain} | {
        "clock": lambda time: local(time, "%Y-%m-%d %H:%M:%S"),
        "month": lambda time: local(time, f"%b{_NO_BREAK}%Y"),
        "instant": parse_time,
        "count": lambda count: f"{count:,}",
    }
