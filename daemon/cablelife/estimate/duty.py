"""A sample of a circuit's measured hours, which can be aged again under another load."""

from dataclasses import dataclass, replace

import numpy as np

from cablelife.counter.causes import IDLE_LOAD
from cablelife.counter.rules import Periods
from cablelife.counter.spans import Spans
from cablelife.physics.arrays import Array, Floats, Ints
from cablelife.physics.cable import Cable
from cablelife.physics.cyclic import periodic
from cablelife.times import DAY, HOUR, YEAR

_RISE_STEP_K, _AMBIENT_STEP_K = 0.5, 2.0
_LONE_SHARE, _OTHER_DAYS = 0.8, 2

MEASURED_HOUR = np.dtype(
    [
        ("time_us", "<i8"),
        *((name, "<f8") for name in ("length_h", "loss_h", "ambient_c", "rms_a", "on_sensor")),
    ]
)
"""The covered part of an hour in service, and what it cost. `on_sensor` is the share of it that
was counted from a sensor on the cable."""


@dataclass(frozen=True)
class Duty:
    """Hours of about the same ambient and rise are taken together, one group in each column."""

    cable: Cable
    ambient_c: Array
    above_usual_k: Array
    """By how much a sensor put that above the ambient that the cable has without one."""
    rise_k: Array
    """By the load. It is that of the constant temperature which ages as the hours did."""
    weight: Array
    """The group's share of the time, so scaled that `pace` gives the measured one exactly."""
    peak_load: float
    rms_load: float
    """These two are I / Iz."""
    seen: float
    """The share of the year's seasons that it has seen."""
    middle_us: int
    worst: "Duty | None" = None
    """The same with a lone overload that this one leaves out."""
    on_sensor: float = 0.0
    """The share of its loss that was counted from a sensor on the cable."""

    def pace(self, rise_k: Array, warmer_k: Floats = 0.0) -> Array:
        """The mean RTC with other rises and ambients; rows of them give one for each."""
        idle_c = self.ambient_c + self.cable.modes.idle_rise_k
        return np.asarray(self.cable.rtc(idle_c + rise_k + warmer_k) @ self.weight)


def measured_hours(cable: Cable, spans: Spans, outages: Periods) -> Spans:
    """The hours that show the duty, out of consecutive ones whose first only gives the opening.

    Time out of service is left out, and so is an hour with a fault's loss.
    """
    hours = spans[1:]
    loss_h = np.diff(spans["ll_normal_h"]) + np.diff(spans["ll_overload_h"])
    usable = (hours["coverage"] > 0) & (loss_h > 0) & (np.diff(spans["ll_fault_h"]) == 0)
    for start_us, end_us in outages:
        during = (hours["time_us"] > start_us) & (hours["time_us"] - HOUR < end_us)
        usable &= ~(during & (hours["i_rms_a"] < IDLE_LOAD * cable.ampacity_a))
    rows = np.zeros(len(hours), MEASURED_HOUR)
    rows["time_us"], rows["ambient_c"] = hours["time_us"], hours["ambient_c"]
    rows["length_h"], rows["loss_h"] = hours["coverage"] * hours["span_h"], loss_h
    rows["rms_a"] = hours["i_rms_a"]
    return rows.compress(usable)


def settled(cable: Cable, hours: Spans) -> Spans:
    """The hours in order, with the loss that they have when they repeat.

    That differs for a buried cable, whose soil takes months to forget how the count began.
    """
    rows = hours.take(hours["time_us"].argsort())
    if len(cable.modes.taus_s) > 1 and not cable.steady:
        load, duration_s = rows["rms_a"] / cable.ampacity_a, rows["length_h"] * 3600
        cycle = periodic(cable, load, duration_s, rows["ambient_c"])
        rtc = cable.rtc(cycle.temperatures_c(1.0))
        _remodel(rows, (rtc * cycle.weights).sum(1) * rows["length_h"].sum())
    return rows


def _remodel(hours: Spans, loss_h: Array) -> None:
    """Gives the hours another model's loss, but for those whose temperature a sensor measured."""
    hours["loss_h"] = np.where(hours["on_sensor"] > 0.5, hours["loss_h"], loss_h)


def _without_a_lone_overload(hours: Spans) -> Spans:
    """Leaves out the day around an overload that cost far more than all the other days together.

    Like one fault, that is no pace. The bad end of the range still has it come again and again.
    """
    costliest = hours[hours["loss_h"].argmax()]
    around = np.abs(hours["time_us"] - costliest["time_us"]) <= DAY // 2
    is_lone = (
        costliest["loss_h"] > costliest["length_h"]
        and hours["loss_h"][around].sum() > _LONE_SHARE * hours["loss_h"].sum()
        and hours["length_h"][~around].sum() >= _OTHER_DAYS * 24
    )
    return hours.compress(~around) if is_lone else hours


def silent_share(hours: Spans) -> float:
    """The share of ordered hours' time in silences of up to a week, such as nights."""
    steps_h = np.diff(hours["time_us"], prepend=hours["time_us"][0] - HOUR) / HOUR
    whole_h = np.where(steps_h <= 7 * 24, steps_h, 1).sum()
    return max(1 - float(hours["length_h"].sum() / whole_h), 0.0)


def usual_duty(cable: Cable, hours: Spans, off_share: float = 0.0) -> Duty:
    """The duty that is taken to repeat."""
    usual, whole = _without_a_lone_overload(hours), duty_of(cable, hours, off_share)
    return whole if usual is hours else replace(duty_of(cable, usual, off_share), worst=whole)


def duty_of(cable: Cable, hours: Spans, off_share: float = 0.0) -> Duty:
    """From MEASURED_HOUR rows. `off_share` of the time is added without load."""
    length_h, ambient_c, modes = hours["length_h"], hours["ambient_c"], cable.modes
    rise_k = _rise_k(cable, hours)
    cell = _cell(ambient_c, _AMBIENT_STEP_K) * 10**6 + _cell(rise_k, _RISE_STEP_K)
    group = np.unique(cell, return_inverse=True)[1]
    group_ambient_c = _means(group, ambient_c, length_h)
    above_k = ambient_c - _usual_c(cable, hours)
    group_rise_k = _means(group, rise_k, length_h)
    rtc = cable.rtc(group_ambient_c + modes.idle_rise_k + group_rise_k)
    share = length_h / length_h.sum()
    weight = np.bincount(group, hours["loss_h"]) / rtc / length_h.sum()
    return Duty(
        cable,
        np.append(group_ambient_c, share @ ambient_c),
        np.append(_means(group, above_k, length_h), share @ above_k),
        np.append(group_rise_k, 0),
        np.append(weight * (1 - off_share), off_share),
        peak_load=float(np.sqrt(_peak(rise_k, share) / modes.rated_rise_k)),
        rms_load=float(np.sqrt(share @ rise_k / modes.rated_rise_k)),
        seen=seasons_seen(hours["time_us"]),
        middle_us=round(float(share @ hours["time_us"])),
        on_sensor=float(hours["on_sensor"] @ hours["loss_h"] / hours["loss_h"].sum()),
    )


def as_aged_now(hours: Spans, then: Cable, now: Cable) -> Spans:
    """What the currents of hours that were counted with `then` would cost with other parameters."""
    rows, ambient_c = hours.copy(), hours["ambient_c"]
    unsensed = np.isclose(ambient_c, _usual_c(then, hours))
    rows["ambient_c"] = np.where(unsensed, _usual_c(now, hours), ambient_c)
    current_squared = _rise_k(then, hours) / then.modes.rated_rise_k * then.ampacity_a**2
    rise_k = now.modes.idle_rise_k + now.modes.rated_rise_k * current_squared / now.ampacity_a**2
    _remodel(rows, hours["length_h"] * now.rtc(rows["ambient_c"] + rise_k))
    return rows


def _usual_c(cable: Cable, hours: Spans) -> Array:
    """An hour is stamped at its end."""
    return cable.usual_ambient_c(hours["time_us"] - 1)


def _rise_k(cable: Cable, hours: Spans) -> Array:
    te_c = temperature_c(cable, hours["loss_h"] / hours["length_h"])
    return np.asarray(np.maximum(te_c - hours["ambient_c"] - cable.modes.idle_rise_k, 0))


def temperature_c(cable: Cable, rtc: Array) -> Array:
    """The temperature with a given ageing speed."""
    grid_c = np.arange(-60.0, cable.short_circuit_c + 0.25, 0.25)
    return np.asarray(np.interp(np.log(rtc), np.log(cable.rtc(grid_c)), grid_c))


def _cell(values: Array, step: float) -> Array:
    """The edges avoid round numbers, where a rounding error would decide the side."""
    return np.asarray(np.floor(values / step + 1 / np.pi))


def _means(group: Ints, values: Array, weights: Array) -> Array:
    return np.asarray(np.bincount(group, values * weights) / np.bincount(group, weights))


def _peak(values: Array, share: Array) -> float:
    """The value that is passed for a thousandth of the time, so that no odd hour sets it."""
    order = values.argsort()
    return float(values[order[share[order].cumsum().searchsorted(0.999)]])


def seasons_seen(time_us: Ints) -> float:
    """Each measured hour stands for the time until the next, for a week at most."""
    of_year_us = np.sort(time_us % YEAR)
    return float(np.minimum(np.diff(of_year_us, append=of_year_us[0] + YEAR), 7 * DAY).sum() / YEAR)
