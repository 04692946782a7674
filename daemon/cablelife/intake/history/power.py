"""The current that a column of power or energy stands for."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from cablelife.errors import InputError
from cablelife.intake.history.account import Account
from cablelife.intake.history.pacing import Times
from cablelife.intake.history.request import Request
from cablelife.intake.history.units import size_of, spelt, unit_of
from cablelife.intake.history.values import sound_values
from cablelife.intake.totals import RunningTotal, longest_step_us
from cablelife.intake.validity import va_per_ampere
from cablelife.physics.arrays import Array, Ints, Mask
from cablelife.physics.units import is_apparent, is_reactive
from cablelife.tables import Table
from cablelife.times import HOUR


class PowerColumns:
    def __init__(
        self,
        table: Table,
        headers: list[str],
        request: Request,
        max_hold_us: int,
        account: Account,
        units: Mapping[str, str] | None = None,
        rated_a: float = math.inf,
    ) -> None:
        """`headers` are the active part and, where there is one, the reactive part.

        `units` has those that are known already, by header. `rated_a` is the cable's Iz.
        """
        units = units or {}
        self._request, self._max_hold_us, self._account = request, max_hold_us, account
        quantity = "energy" if request.energy else "power"
        if request.voltage_v is None:
            raise InputError(f"--{quantity} needs --voltage, to give a current")
        self._sizes = {}
        for header in headers:
            own = header != headers[0] and unit_of(table, header)
            given = units.get(header, None if own else request.unit)
            unit, size = size_of(table, header, quantity, given)
            self._sizes[header] = size * request.scale
            role = quantity if header == headers[0] else f"reactive {quantity}"
            account.columns.append(f'{role} "{header}" in {spelt(unit)}')
            if is_reactive(unit) and header == headers[0]:
                raise InputError(f'{table.path}: "{header}" is reactive; name it with --reactive')
        self._va_per_a = va_per_ampere(request.voltage_v, request.phases, request.power_factor)
        self._total, self._rated = RunningTotal(), rated_a * self._va_per_a
        supply = "balanced over three phases at" if request.phases == 3 else "on one phase at"
        account.assume(f"the load is {supply} {request.voltage_v:g} V (--phases, --voltage).")
        given = units.get(headers[0], request.unit)
        apparent = is_apparent(size_of(table, headers[0], quantity, given)[0])
        if apparent and (headers[1:] or request.power_factor):
            raise InputError(
                f'{table.path}: "{headers[0]}" is apparent {quantity} already, '
                "so it takes neither --reactive nor --power-factor"
            )
        if not request.power_factor and not apparent and not headers[1:]:
            account.assume(
                "the power factor is 1, which understates the current of most loads "
                "(--reactive or --power-factor)."
            )
        self._last_row: tuple[Ints, Array] = (np.empty(0, np.int64), np.empty((len(headers), 0)))

    def currents_a(self, table: Table, times: Times) -> tuple[Times, Array]:
        """With the times that they belong to; for energy, `step_us` is each value's period."""
        parts = np.stack(
            [
                size
                * sound_values(table, name, times.usable, self._request.no_value, self._account)
                for name, size in self._sizes.items()
            ]
        )
        if self._request.cumulative:
            times, apparent = self._from_totals(table, times, parts)
            return times, apparent / self._va_per_a
        if self._request.energy and self._request.cumulative is None:
            self._refuse_a_register(table, times, parts[0])
        apparent = np.hypot.reduce(np.abs(parts), axis=0)
        if self._request.energy:
            apparent = apparent * HOUR / np.maximum(times.step_us, 1)
        return times, apparent / self._va_per_a

    def _refuse_a_register(self, table: Table, times: Times, energy: Array) -> None:
        known = ~np.isnan(energy)
        rises = np.diff(energy[known][np.argsort(times.time_us[known], kind="stable")])
        # A register falls only when it rolls over or its meter is changed.
        if int(np.sum(rises > 0)) >= max(3, 20 * int(np.sum(rises < 0))):
            raise InputError(
                f'{table.path}: "{next(iter(self._sizes))}" keeps rising, as the running total of '
                "a meter does; pass --cumulative if it is one, or --per-period if not"
            )

    def _from_totals(self, table: Table, times: Times, totals: Array) -> tuple[Times, Array]:
        """Each row gets the mean power since the row before it in time."""
        known = np.flatnonzero(~np.isnan(totals).any(axis=0))
        time_us = np.concatenate([self._last_row[0], times.time_us[known]])
        values = np.concatenate([self._last_row[1], totals[:, known]], axis=1)
        rows = np.concatenate([np.full(self._last_row[0].size, -1), known])
        self._last_row = time_us[-1:], values[:, -1:]
        time_us, order = np.unique(time_us, return_index=True)
        rows, spans_us = rows[order], np.diff(time_us)
        # In a file that runs backward, the later row of a pair may be in the previous piece.
        if (rows[1:] < 0).any():
            rows = rows[:-1] if rows[-1] < 0 else np.delete(rows, rows.argmin())
        else:
            rows = rows[1:]
        ends_us, periods_us = times.time_us.copy(), np.zeros(len(table), np.int64)
        ends_us[rows], periods_us[rows] = time_us[1:], spans_us
        longest_us = longest_step_us(times.step_us, self._max_hold_us)
        power, fell = np.full(len(table), np.nan), np.zeros(len(table), bool)
        power[rows], fell[rows] = self._follow(time_us, values[:, order], longest_us[rows])
        header, account = next(iter(self._sizes)), self._account
        apart = (periods_us > longest_us) & ~fell
        doubted = np.isnan(power) & (periods_us > 0) & ~fell & ~apart
        account.skip(table, header, fell, "a total that fell", "counter_jump")
        account.skip(table, header, doubted, "a step next to a total that fell", None)
        account.skip(table, header, apart, "the energy used during a gap in the rows", None)
        stood = np.zeros(len(table), bool)
        stood[rows] = ~np.diff(values[:, order]).any(axis=0)
        what = "a total that stood still and then leapt, so the leap is spread over that time"
        account.notice(table, header, stood & (power > 0), what)
        return replace(times, time_us=ends_us, step_us=periods_us), power

    def _follow(self, time_us: Ints, totals: Array, longest_us: Ints) -> tuple[Array, Mask]:
        """For each step between rows in order: its mean power, and whether the total fell."""
        if not len(longest_us):
            return np.empty(0), np.empty(0, bool)
        if self._total.time_us != time_us[0]:
            self._total = RunningTotal(int(time_us[0]), totals[:, 0].tolist())
        return self._total.take_all(time_us, totals, longest_us, self._rated)
