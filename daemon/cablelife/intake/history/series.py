"""From some columns of a table to one circuit's readings."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from cablelife.config.circuit import Circuit
from cablelife.config.plant import Plant
from cablelife.counter.readings import NO_READINGS, Channel, Readings, join
from cablelife.errors import InputError
from cablelife.intake.history.account import Account
from cablelife.intake.history.columns import Columns
from cablelife.intake.history.periods import ReadingMaker
from cablelife.intake.history.power import PowerColumns
from cablelife.intake.history.request import Request
from cablelife.intake.history.timeline import Timeline
from cablelife.intake.history.units import in_celsius, size_of, spelt
from cablelife.intake.history.values import bad_quality, left_out, sound_values
from cablelife.intake.validity import require_a_sensor
from cablelife.tables import Table
from cablelife.tables.names import listed


class Series:
    """Reads the same columns of one piece after another. `table` is the first."""

    def __init__(
        self,
        table: Table,
        columns: Columns,
        request: Request,
        plant: Plant,
        circuit: Circuit,
        now_us: int,
        account: Account,
    ) -> None:
        self.circuit = circuit
        if request.cumulative or request.stamped == "end":
            columns = replace(columns, end=None)
        if not request.cumulative and not request.stamped:
            request = replace(request, stamped=columns.stamped)
        self.columns, self._request, self._account = columns, request, account
        self._timeline = Timeline(columns, request, plant.zone, now_us, account)

        account.columns.append(f"time {listed([columns.date, *filter(None, [columns.clock])])}")
        self._sizes = {}
        for channel, header in columns.currents.items():
            unit, size = size_of(table, header, "current", columns.units.get(header, request.unit))
            self._sizes[channel] = size * request.scale
            name = "neutral" if channel == Channel.NEUTRAL else channel.name
            name = name if len(columns.currents) > 1 else "current"
            account.columns.append(f'{name} "{header}" in {spelt(unit)}')
        self._quality_codes: set[int] = set()
        self._power = None
        if columns.active:
            headers = [columns.active, *filter(None, [columns.reactive])]
            self._power = PowerColumns(
                table,
                headers,
                request,
                circuit.max_hold,
                account,
                columns.units,
                plant.cable(circuit).ampacity_a,
            )
        if columns.temperature:
            require_a_sensor(circuit, "--temperature")
            if columns.headers.count(columns.temperature) > 1:
                raise InputError(
                    f'--temperature: "{columns.temperature}" is already read as the time, the load '
                    "or the ambient"
                )
        for name, used in (
            ("ambient", columns.ambient),
            ("sensor", columns.temperature),
            ("quality", columns.quality),
        ):
            if used:
                account.columns.append(f'{name} "{used}"')
        self.maker = ReadingMaker(request, plant, circuit, account, columns.end is not None)

    def readings(self, table: Table) -> Readings:
        return join(NO_READINGS, *self._of_each_column(table))

    def _of_each_column(self, table: Table) -> Iterator[Readings]:
        columns, account = self.columns, self._account
        times = self._timeline.times(table)
        account.read(times.time_us, times.usable)
        if not times.usable.any():
            return
        timed = times.usable.copy()
        # With --where on the quality column, the user has said what is good.
        if columns.quality and columns.quality not in columns.where:
            bad = times.usable & bad_quality(table, columns.quality, self._quality_codes)
            account.skip(table, columns.quality, bad, "a row of bad quality", "bad_quality")
            times.usable[bad] = False

        if self._power and columns.active:
            periods, currents_a = self._power.currents_a(table, times)
            yield self.maker.currents(table, columns.active, periods, currents_a, Channel.L1)
            yield self.maker.endings(
                table, columns.active, times, timed & np.isnan(currents_a), Channel.L1
            )
        absent = left_out(table, list(columns.currents.values()), times.usable, account)
        for (channel, header), empty in zip(columns.currents.items(), absent, strict=True):
            usable = times.usable & ~empty
            values = sound_values(table, header, usable, self._request.no_value, account)
            yield self.maker.currents(table, header, times, values * self._sizes[channel], channel)
            yield self.maker.endings(table, header, times, timed & np.isnan(values), channel)
        if columns.ambient:
            header = columns.ambient
            values = sound_values(table, header, times.usable, self._request.no_value, account)
            ambient_c = in_celsius(table, header, values, columns.units.get(header))
            yield self.maker.ambient(table, header, times, ambient_c)
        if columns.temperature:
            header = columns.temperature
            values = sound_values(table, header, times.usable, self._request.no_value, account)
            yield self.maker.temperature(table, header, times, in_celsius(table, header, values))
