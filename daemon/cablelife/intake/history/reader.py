"""A history file as pieces of readings."""

from collections.abc import Callable, Iterator
from itertools import chain

from cablelife.config.circuit import Circuit
from cablelife.config.plant import Plant
from cablelife.counter.readings import Channel, Readings
from cablelife.errors import InputError
from cablelife.intake.history.account import Account
from cablelife.intake.history.columns import choose_columns
from cablelife.intake.history.periods import ReadingMaker
from cablelife.intake.history.power import PowerColumns
from cablelife.intake.history.request import Request
from cablelife.intake.history.timeline import Timeline
from cablelife.intake.history.units import in_celsius, size_of, spelt
from cablelife.intake.history.values import bad_quality, sound_values
from cablelife.tables import Table, read_pieces
from cablelife.tables.names import listed


class HistoryFile:
    """One circuit's history in a table.

    Opening it checks the header and the flags. `account` is complete once `pieces` ends.
    """

    def __init__(self, request: Request, plant: Plant, circuit: Circuit, now_us: int) -> None:
        self.account = account = Account()
        self._request = request
        tables = read_pieces(
            request.path, sheet=request.sheet, encoding=request.encoding, decimal=request.decimal
        )
        table = next(tables)
        self._tables = chain([table], tables)
        self._columns = columns = choose_columns(table, request)
        self._timeline = Timeline(columns, request, plant.zone, now_us, account)
        self._meters: set[str] = set()

        account.columns.append(f"time {listed([columns.date, *filter(None, [columns.clock])])}")
        self._sizes = {}
        for channel, header in columns.currents.items():
            unit, size = size_of(table, header, "current", request.unit)
            self._sizes[channel] = size * request.scale
            name = "neutral" if channel == Channel.NEUTRAL else channel.name
            name = name if len(columns.currents) > 1 else "current"
            account.columns.append(f'{name} "{header}" in {spelt(unit)}')
        self._power = None
        if columns.active:
            headers = [columns.active, *filter(None, [columns.reactive])]
            self._power = PowerColumns(table, headers, request, circuit.max_hold, account)
        for name, used in (("ambient", columns.ambient), ("quality", columns.quality)):
            if used:
                account.columns.append(f'{name} "{used}"')
        self._maker = ReadingMaker(request, plant, circuit, account)

    def pieces(self, progress: Callable[[float], None] | None = None) -> Iterator[Readings]:
        for table in self._tables:
            chosen = self._rows_of_this_meter(table)
            if len(chosen):
                yield from self._readings(chosen)
            for note in table.notes:
                self.account.assume(note[0].lower() + note[1:])
            if progress:
                progress(table.fraction)
        self._maker.require_a_load()

    def _rows_of_this_meter(self, table: Table) -> Table:
        if meter := self._columns.meter:
            self._meters |= set(table.distinct(meter))
            if len(self._meters) > 1:
                names = sorted(self._meters)
                raise InputError(
                    f'{table.path}: the column "{meter}" names several meters '
                    f'({listed(names)}); choose one, as in --where "{meter}={names[0]}"'
                )
        for header, value in self._columns.where.items():
            wanted = table.equals(header, value)
            self.account.skip(table, header, ~wanted, "a row that --where leaves out", None)
            table = table.take(wanted)
        return table

    def _readings(self, table: Table) -> Iterator[Readings]:
        columns, account = self._columns, self.account
        times = self._timeline.times(table)
        account.read(times.time_us, times.usable)
        if not times.usable.any():
            return
        if columns.quality:
            bad = times.usable & bad_quality(table, columns.quality)
            account.skip(table, columns.quality, bad, "a row of bad quality", "bad_quality")
            times.usable[bad] = False

        if self._power and columns.active:
            periods, currents_a = self._power.currents_a(table, times)
            yield self._maker.currents(table, columns.active, periods, currents_a, Channel.L1)
        for channel, header in columns.currents.items():
            values = sound_values(table, header, times.usable, self._request.no_value, account)
            yield self._maker.currents(table, header, times, values * self._sizes[channel], channel)
        if columns.ambient:
            header = columns.ambient
            values = sound_values(table, header, times.usable, self._request.no_value, account)
            yield self._maker.ambient(table, header, times, in_celsius(table, header, values))
