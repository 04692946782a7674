"""Readings in a form that compresses well: column by column, as differences, byte by byte.

Every bit comes back. docs/ledger-format.md describes the layout.
"""

import struct

import numpy as np

from cablelife.counter.readings import READING, Readings, sort_key
from cablelife.physics.arrays import Ints

_HEADER = struct.Struct("<Iqqq")  # rows, the first time, the unit of time, the unit of value
_MILLIONTHS = 1e6
_LARGEST = 1e9
_CHANNEL, _SPOT, _FLOAT = 0x0F, 0x10, 0x20


def to_columns(rows: Readings) -> bytes:
    """Of at least one row."""
    rows = rows.take(sort_key(rows).argsort(kind="stable"))
    value = rows["value"].copy()
    whole = np.rint(np.where(np.abs(value) < _LARGEST, value, 0) * _MILLIONTHS).astype(np.int64)
    decimal = (whole / _MILLIONTHS).view(np.int64) == value.view(np.int64)
    # Times go in their own order, so that the phases of one instant cost nothing more.
    by_time = rows["time_us"].argsort(kind="stable")
    time_us = rows["time_us"][by_time]
    time_unit, time_steps = _in_units(time_us[1:] - time_us[:-1])
    value_unit, values = _in_units(whole[decimal])
    flags = rows["channel"] + np.uint8(_SPOT) * rows["spot"] + np.uint8(_FLOAT) * ~decimal
    floats = value.view(np.int64)[~decimal]
    columns = (time_steps, _steps(rows["hold_us"]), _steps(values), _steps(floats))
    header = _HEADER.pack(len(rows), time_us[0], time_unit, value_unit)
    return b"".join((header, flags[by_time].tobytes(), *map(_planes, columns)))


def from_columns(content: bytes) -> Readings:
    """The rows in order of channel and time."""
    count, first_us, time_unit, value_unit = _HEADER.unpack_from(content)
    flags = np.frombuffer(content, np.uint8, count, _HEADER.size)
    by_channel = (flags & _CHANNEL).argsort(kind="stable")
    flags = flags[by_channel]
    decimal = flags & _FLOAT == 0
    decimals = int(np.count_nonzero(decimal))
    offset, sums = _HEADER.size + count, []
    for length in (count - 1, count, decimals, count - decimals):
        steps, offset = _from_planes(content, offset, length)
        sums.append(steps.cumsum())
    elapsed, hold_us, values, floats = sums
    rows = np.empty(count, READING)
    rows["time_us"] = (first_us + np.append(0, elapsed) * time_unit)[by_channel]
    rows["hold_us"], rows["channel"], rows["spot"] = hold_us, flags & _CHANNEL, flags & _SPOT
    rows["value"][decimal] = values * value_unit / _MILLIONTHS
    rows["value"][~decimal] = floats.view(np.float64)
    return rows


def _in_units(numbers: Ints) -> tuple[int, Ints]:
    unit = int(np.gcd.reduce(numbers, initial=0)) or 1
    return unit, numbers // unit


def _steps(numbers: Ints) -> Ints:
    """The first number, and then the differences. They may wrap round, and their sum wraps back."""
    steps = numbers.copy()
    steps[1:] -= numbers[:-1]
    return steps


def _planes(numbers: Ints) -> bytes:
    """How many bytes the largest needs, then the lowest byte of each, then the next, and so on."""
    if not len(numbers):
        return b""
    folded = ((numbers << 1) ^ (numbers >> 63)).view(np.uint64)  # 0, -1, 1, -2 are 0, 1, 2, 3
    width = (int(folded.max()).bit_length() + 7) // 8
    planes = folded.astype("<u8", copy=False).view(np.uint8).reshape(-1, 8)[:, :width].T
    return bytes([width]) + planes.tobytes()


def _from_planes(content: bytes, offset: int, length: int) -> tuple[Ints, int]:
    """The numbers that begin at `offset`, and where they end."""
    if not length:
        return np.empty(0, np.int64), offset
    width, table = content[offset], np.zeros((length, 8), np.uint8)
    planes = np.frombuffer(content, np.uint8, width * length, offset + 1)
    table[:, :width] = planes.reshape(width, length).T
    folded = table.view("<u8")[:, 0]
    numbers = (folded >> 1).view(np.int64) ^ -(folded & 1).view(np.int64)
    return numbers, offset + 1 + width * length
