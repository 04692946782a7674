"""Readings as arrays, with one row for each conductor and instant."""

import struct
from enum import IntEnum
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cablelife.physics.arrays import Ints, Mask
from cablelife.times import HOUR


class Channel(IntEnum):
    L1 = 0
    """Also the channel of a meter that gives one number for the circuit."""
    L2 = 1
    L3 = 2
    NEUTRAL = 3
    AMBIENT = 4
    BREAKER = 5
    """0 when it opens, and then it holds FOREVER; NaN when it closes."""
    TEMPERATURE = 6
    """Of a sensor on the cable."""


class Quantity(IntEnum):
    """The readings that a void or a replacing import is about."""

    CURRENTS = 0
    """With the breaker's position."""
    AMBIENT = 1
    TEMPERATURE = 2


_NEUTRAL = Channel.NEUTRAL.value
CHANNEL_NAMES = ("L1", "L2", "L3", "N", "ambient", "breaker", "temperature")
CHANNELS_OF = {
    Quantity.CURRENTS: [Channel.L1, Channel.L2, Channel.L3, Channel.NEUTRAL],
    Quantity.AMBIENT: [Channel.AMBIENT],
    Quantity.TEMPERATURE: [Channel.TEMPERATURE],
}
"""Those that measure it."""
_QUANTITY_OF = np.array(
    [next((q for q in Quantity if c in CHANNELS_OF[q]), Quantity.CURRENTS) for c in Channel]
)


AMBIENT_HOLD_US = 2 * HOUR

READING = np.dtype(
    [("time_us", "<i8"), ("value", "<f8"), ("hold_us", "<i8"), ("channel", "u1"), ("spot", "?")]
)
"""`value` is a magnitude in A, or °C; NaN says "unknown from now". `spot` is counting rule 4."""

Readings: TypeAlias = NDArray[Any]

NO_READINGS: Readings = np.empty(0, READING)

_ROW = struct.Struct("<qdqB?")
pack_reading = _ROW.pack
"""The bytes of one READING row."""
unpack_readings = _ROW.iter_unpack


def make_readings(
    time_us: ArrayLike,
    value: ArrayLike,
    hold_us: ArrayLike,
    channel: ArrayLike = Channel.L1,
    spot: ArrayLike = True,
) -> Readings:
    """Rows for an array of times; each other column is an array or one value for all."""
    rows = np.empty(np.size(time_us), READING)
    rows["time_us"] = time_us
    rows["value"] = value
    rows["hold_us"] = hold_us
    rows["channel"] = channel
    rows["spot"] = spot
    return rows


def join(*parts: Readings) -> Readings:
    """np.concatenate, without its slow comparison of record types."""
    return np.frombuffer(b"".join([part.tobytes() for part in parts]), parts[0].dtype)


CHANNEL_SHIFT = 56


def sort_key(rows: Readings) -> Ints:
    """Channel, then time, in one number."""
    return np.asarray((rows["channel"].astype(np.int64) << CHANNEL_SHIFT) + rows["time_us"])


def merge(rows: Readings) -> Readings:
    """In order of channel and time. Of two values for one instant, the larger stands (rule 1)."""
    key = sort_key(rows)
    if (key[1:] > key[:-1]).all():
        return rows
    order = key.argsort(kind="stable")
    ordered = key[order]
    last = np.ones(len(rows), bool)
    last[:-1] = ordered[1:] != ordered[:-1]
    if last.all():
        return rows.take(order)
    # Every column takes part, so that equal values too are settled whatever their order.
    # A breaker that opened and closed within one stamp is closed.
    unknown = np.where(rows["channel"] == Channel.BREAKER.value, np.inf, -np.inf)
    value = np.where(np.isnan(rows["value"]), unknown, rows["value"])
    return rows.take(np.lexsort((~rows["spot"], rows["hold_us"], value, key))[last])


def is_current(rows: Readings) -> Mask:
    return np.asarray((rows["channel"] <= _NEUTRAL) & ~np.isnan(rows["value"]))


def is_of(rows: Readings, quantity: Quantity) -> Mask:
    return np.asarray(_QUANTITY_OF[rows["channel"]] == quantity.value)


def is_over(rows: Readings, ceiling_a: float) -> Mask:
    return np.asarray((rows["value"] > ceiling_a) & (rows["channel"] <= _NEUTRAL))


def distinct(times_us: Ints) -> Ints:
    """np.unique, but quick on runs that are already in order."""
    ordered = np.sort(times_us, kind="stable")
    keep = np.ones(len(ordered), bool)
    keep[1:] = ordered[1:] != ordered[:-1]
    return ordered[keep]
