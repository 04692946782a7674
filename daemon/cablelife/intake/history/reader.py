"""A history file as pieces of readings."""

from collections.abc import Callable, Iterator
from itertools import chain

import numpy as np

from cablelife.config.circuit import Circuit
from cablelife.config.plant import Plant
from cablelife.counter.readings import AMBIENT_HOLD_US, Channel, Readings, make_readings
from cablelife.errors import InputError
from cablelife.intake.history.account import Account
from cablelife.intake.history.columns import choose_columns
from cablelife.intake.history.power import PowerColumns
from cablelife.intake.history.request import Request
from cablelife.intake.history.timeline import Timeline, Times
from cablelife.intake.history.units import in_celsius, size_of, spelt
from cablelife.intake.history.values import bad_quality, sound_values
from cablelife.physics.arrays import Array, Ints
from cablelife.tables import Table, read_pieces
from cablelife.tables.names import listed
from cablelife.times import format_duration

_COLDEST_C = -50.0
_SAMPLING = {
    "spot": "spot samples",
    "average": "averages",
    "on_change": "sent on each change",
}


class HistoryFile:
    """Opening it checks the header and the flags; `account` is complete once `pieces` ends."""

    def __init__(self, request: Request, plant: Plant, circuit: Circuit, now_us: int) -> None:
        self.account = account = Account()
        self._request, self._circuit = request, circuit
        self._ceiling_a = plant.max_current_a(circuit)
        tables = read_pieces(
            request.path, sheet=request.sheet, encoding=request.encoding, decimal=request.decimal
        )
        table = next(tables)
        self._tables = chain([table], tables)
        self._columns = columns = choose_columns(table, request)
        self._timeline = Timeline(columns, request, plant.zone, now_us, account)
        self._meters: set[str] = set()
        self._found_load = False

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
        averaged = request.energy or request.stamped_at_end
        self._sampling = request.sampling or ("average" if averaged else circuit.sampling)
        account.assume(f"the values are {_SAMPLING[self._sampling]} (--sampling).")

    def pieces(self, progress: Callable[[float], None] | None = None) -> Iterator[Readings]:
        for table in self._tables:
            chosen = self._rows_of_this_meter(table)
            if len(chosen):
                yield from self._readings(chosen)
            for note in table.notes:
                self.account.assume(note[0].lower() + note[1:])
            if progress:
                progress(table.fraction)
        if not self._found_load:
            causes = self.account.findings()
            raise InputError("\n".join([f"{self._request.path}: no usable reading", *causes]))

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
        account.rows += len(table)
        if not times.usable.any():
            return
        account.first_us = int(times.time_us.min(where=times.usable, initial=account.first_us))
        account.last_us = int(times.time_us.max(where=times.usable, initial=account.last_us))
        if columns.quality:
            bad = times.usable & bad_quality(table, columns.quality)
            account.skip(table, columns.quality, bad, "a row of bad quality", "bad_quality")
            times.usable[bad] = False

        if self._power and columns.active:
            periods, currents_a = self._power.currents_a(table, times)
            yield self._currents(table, columns.active, periods, currents_a, Channel.L1)
        for channel, header in columns.currents.items():
            values = sound_values(table, header, times.usable, self._request.no_value, account)
            yield self._currents(table, header, times, values * self._sizes[channel], channel)
        if columns.ambient:
            yield self._ambient(table, columns.ambient, times)

    def _currents(
        self, table: Table, header: str, times: Times, currents_a: Array, channel: Channel
    ) -> Readings:
        currents_a = np.abs(currents_a)
        start_us, hold_us = self._periods(table, times, currents_a)
        what = f"a current over max_current_a ({self._ceiling_a:g} A)"
        self.account.skip(table, header, currents_a > self._ceiling_a, what, "over_ceiling")
        sound = currents_a <= self._ceiling_a
        self._found_load |= channel != Channel.NEUTRAL and bool(sound.any())
        rows = make_readings(start_us, currents_a, hold_us, channel, self._sampling == "spot")
        return rows if sound.all() else rows[sound]

    def _periods(self, table: Table, times: Times, values: Array) -> tuple[Ints, Ints]:
        """When each value starts to count, and for how long at most."""
        request, max_hold_us = self._request, self._circuit.max_hold
        steps_us = times.step_us[~np.isnan(values)]
        if not steps_us.size:
            return times.time_us, times.step_us
        step_us = int(steps_us[steps_us.size // 2])
        if not request.energy and not request.stamped_at_end:
            longest = format_duration(max(step_us, max_hold_us))
            why = "the rows' even step" if step_us > max_hold_us else "max_hold"
            self.account.assume(f"a value holds until the next, for at most {longest} ({why}).")
            return times.time_us, np.maximum(times.step_us, max_hold_us)
        if not steps_us.all():
            raise InputError(
                f"{table.path}: the rows are too few or too uneven to show what period each "
                "value covers; give it, as in --step 15min"
            )
        at_end = request.stamped_at_end
        if request.cumulative:
            self.account.assume("the load was steady between one total and the next.")
        else:
            self.account.assume(
                f"each value covers the {format_duration(step_us)} "
                f"{'before' if at_end else 'after'} its time (--step, --stamped)."
            )
        return times.time_us - times.step_us * at_end, times.step_us

    def _ambient(self, table: Table, header: str, times: Times) -> Readings:
        values = sound_values(table, header, times.usable, self._request.no_value, self.account)
        ambient_c, hottest_c = in_celsius(table, header, values), self._circuit.max_ambient_c
        outside = (ambient_c < _COLDEST_C) | (ambient_c > hottest_c)
        what = f"an ambient outside {_COLDEST_C:g} to {hottest_c:g} °C"
        self.account.skip(table, header, outside, what, "ambient_out_of_range")
        start_us = times.time_us - times.step_us * self._request.stamped_at_end
        hold_us = np.maximum(times.step_us, AMBIENT_HOLD_US)
        rows = make_readings(start_us, ambient_c, hold_us, Channel.AMBIENT, spot=False)
        return rows[~outside & ~np.isnan(ambient_c)]
