"""A history that is already in arrays. It passes the same checks as one in a file."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from cablelife.config.circuit import Circuit
from cablelife.config.plant import Plant
from cablelife.counter.readings import Channel, Readings
from cablelife.intake.history.account import Account
from cablelife.intake.history.pacing import Pacing
from cablelife.intake.history.periods import ReadingMaker
from cablelife.intake.history.request import Request
from cablelife.intake.history.values import without_codes
from cablelife.physics.arrays import Array, Ints
from cablelife.tables.stamps import NO_TIME
from cablelife.times import format_time

_TIME = "time"


@dataclass(frozen=True)
class _Columns:
    path: object
    rows: Ints
    time_us: Ints
    values: Mapping[str, Array]

    def row_name(self, index: int) -> str:
        return f"row {self.rows[index]}"

    def cell(self, header: str, index: int) -> str:
        if header != _TIME:
            return f"{self.values[header][index]:g}"
        try:
            return format_time(int(self.time_us[index]))
        except OverflowError:
            return ""


class HistoryArrays:
    """One circuit's history, piece after piece. Of `request`, the flags on values apply."""

    def __init__(self, request: Request, plant: Plant, circuit: Circuit, now_us: int) -> None:
        self.account = Account()
        self.maker = ReadingMaker(request, plant, circuit, self.account)
        self._request = request
        self._pacing = Pacing(_TIME, request, now_us, self.account)

    def readings(self, time_us: Ints, values: Mapping[Channel, Array]) -> list[Readings]:
        """The readings of one piece. NO_TIME and NaN stand for what is missing."""
        account, request = self.account, self._request
        named = {channel.name: column for channel, column in values.items()}
        source = _Columns(request.path, account.rows + np.arange(len(time_us)), time_us, named)
        account.skip(source, _TIME, time_us == NO_TIME, "a row with no readable time", "no_time")
        times = self._pacing.times(source, time_us, time_us != NO_TIME)
        account.read(times.time_us, times.usable)
        parts = []
        for channel, column in values.items():
            name = channel.name
            sound = without_codes(source, name, column, times.usable, request.no_value, account)
            if channel == Channel.AMBIENT:
                parts.append(self.maker.ambient(source, name, times, sound))
            elif channel == Channel.TEMPERATURE:
                parts.append(self.maker.temperature(source, name, times, sound))
            else:
                parts.append(
                    self.maker.currents(source, name, times, sound * request.scale, channel)
                )
        return parts
