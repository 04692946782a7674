"""The estimate as inline SVG, the same on the page and in the report.

A drawing fills its container's width, while its height and its lettering keep their size. All of
it is in `currentColor`. A style sheet sets `color` on the group `.estimate`, which also has the
verdict as a class, and on the group `.scale`.
"""

import math

import numpy as np
from markupsafe import Markup

from cablelife.counter.status import BareStatus
from cablelife.estimate.figures import Projection
from cablelife.estimate.wording import life_left
from cablelife.physics.arrays import Array
from cablelife.times import YEAR, format_time, parse_time

_LEFT, _WIDTH = 13, 83  # the projection's plot, in per cent of the drawing's width
_TOP, _BOTTOM = 8, 22  # its margins, in pixels
_UNITS = 1000  # its own coordinates, each way


def range_bar(status: BareStatus, limit_percent: float | None = None) -> Markup:
    """Life left from 0 to 100 %: the range as a band, the estimate as a dot, a limit as a tick.

    It is empty before there is an estimate.
    """
    best, low = status["rl_estimate_percent"], status["rl_estimate_low_percent"]
    high = status["rl_estimate_high_percent"]
    if best is None or low is None or high is None:
        return Markup()
    low, best, high = (min(max(percent, 0), 100) for percent in (low, best, high))
    scale = '<rect y="7" width="100%" height="2" opacity=".3"/>'
    if limit_percent:
        scale += f'<rect class="limit" x="{limit_percent:.1f}%" width="1" height="16"/>'
    estimate = (
        f'<rect class="band" x="{low:.1f}%" y="3" width="{high - low:.1f}%" height="10" rx="2" '
        f'opacity=".4"/><circle cx="{best:.1f}%" cy="8" r="4"/>'
    )
    return _drawing("life-range", f"Life left: {life_left(status)}", 16, status, scale, estimate)


def years_ahead(status: BareStatus) -> int:
    """How far a projection should look: a little past the estimated end, from 5 to 40 years."""
    if status["end_of_life_estimate"] is None:
        return 40
    years = (parse_time(status["end_of_life_estimate"]) - parse_time(status["time"])) / YEAR
    return next((ahead for ahead in (5, 10, 20) if 1.2 * years <= ahead), 40)


def projection_chart(
    status: BareStatus,
    course: Projection | None,
    limit_percent: float | None = None,
    height: int = 180,
) -> Markup:
    """Life left over the coming years: the estimate as a line, its range as a band.

    `course` is `projection(status, basis, years_ahead(status) * YEAR)`. Without one it is empty.
    """
    if course is None:
        return Markup()
    plot_height = height - _TOP - _BOTTOM
    start_us, end_us = int(course.time_us[0]), int(course.time_us[-1])

    def level(percent: float, look: str) -> str:
        y = _TOP + plot_height * (1 - percent / 100)
        return f'<line x1="{_LEFT}%" x2="{_LEFT + _WIDTH}%" y1="{y:.1f}" y2="{y:.1f}" {look}/>'

    scale = ""
    for percent in range(0, 101, 25 if plot_height >= 100 else 50):
        y = _TOP + plot_height * (1 - percent / 100) + 4
        scale += level(percent, 'stroke="currentColor" opacity=".25"')
        scale += f'<text x="{_LEFT}%" dx="-6" y="{y:.1f}" text-anchor="end">{percent} %</text>'
    if limit_percent:
        scale += level(limit_percent, 'class="limit" stroke="currentColor" stroke-dasharray="4 3"')
    for year, time_us in _new_years(start_us, end_us):
        x = f"{_LEFT + _WIDTH * (time_us - start_us) / (end_us - start_us):.1f}%"
        scale += f'<rect x="{x}" y="{height - _BOTTOM}" width="1" height="4"/>'
        scale += f'<text x="{x}" y="{height - 5}" text-anchor="middle">{year}</text>'

    along = (course.time_us - start_us) / (end_us - start_us)
    band = [*_points(along, course.high_percent), *_points(along, course.low_percent)[::-1]]
    estimate = (
        f'<svg x="{_LEFT}%" y="{_TOP}" width="{_WIDTH}%" height="{plot_height}" '
        f'viewBox="0 0 {_UNITS} {_UNITS}" preserveAspectRatio="none" overflow="visible">'
        f'<polygon class="band" points="{" ".join(band)}" opacity=".25"/>'
        f'<polyline points="{" ".join(_points(along, course.percent))}" fill="none" '
        'stroke="currentColor" stroke-width="2" vector-effect="non-scaling-stroke"/></svg>'
    )
    label = f"Life left until {format_time(end_us)[:4]}, starting from {life_left(status)}"
    return _drawing("life-projection", label, height, status, scale, estimate)


def _drawing(
    kind: str, label: str, height: int, status: BareStatus, scale: str, estimate: str
) -> Markup:
    return Markup(
        '<svg class="{}" role="img" aria-label="{}" width="100%" height="{}" overflow="visible" '
        'font-size="11"><g class="scale" fill="currentColor">{}</g>'
        '<g class="estimate {}" fill="currentColor">{}</g></svg>'
    ).format(kind, label, height, Markup(scale), status["verdict"], Markup(estimate))


def _new_years(start_us: int, end_us: int) -> list[tuple[int, int]]:
    """Up to five round years within a span, each with the time at which it begins."""
    first, last = int(format_time(start_us)[:4]) + 1, int(format_time(end_us)[:4])
    step = next((step for step in (1, 2, 5, 10, 20) if last - first < 5 * step), 50)
    years = range(math.ceil(first / step) * step, last + 1, step)
    return [(year, parse_time(f"{year}-01-01")) for year in years]


def _points(along: Array, percent: Array) -> list[str]:
    """A falling curve in the plot's coordinates. Where it reaches zero, it stays there."""
    if percent[0] > 0 > percent[-1]:
        end, index = np.interp(0, -percent, along), np.argmax(percent < 0)
        along, percent = np.insert(along, index, end), np.insert(percent, index, 0)
    down = 1 - np.clip(percent, 0, 100) / 100
    return [f"{_UNITS * x:.0f},{_UNITS * y:.0f}" for x, y in zip(along, down, strict=True)]
