"""From a series of values to readings: when each starts to count, and for how long (rule 3)."""

from typing import TYPE_CHECKING

import numpy as np

from cablelife.config.circuit import Circuit
from cablelife.config.plant import Plant
from cablelife.counter.readings import (
    AMBIENT_HOLD_US,
    NO_READINGS,
    Channel,
    Readings,
    make_readings,
)
from cablelife.errors import InputError
from cablelife.intake.history.account import Account, Source
from cablelife.intake.history.pacing import Times
from cablelife.intake.history.request import Request
from cablelife.intake.history.values import (
    plausible_ambients,
    plausible_temperatures,
    within_ceiling,
)
from cablelife.physics.arrays import Array, Ints, Mask
from cablelife.times import format_duration

if TYPE_CHECKING:
    from cablelife.tables import Table

_SAMPLING = {
    "spot": "spot samples",
    "average": "averages",
    "on_change": "sent on each change",
}


class ReadingMaker:
    """Makes one circuit's readings from values that a file or an array gave. NaN is left out."""

    def __init__(
        self,
        request: Request,
        plant: Plant,
        circuit: Circuit,
        account: Account,
        bounded: bool = False,
    ) -> None:
        """With `bounded`, the rows say when each period starts and ends."""
        self._request, self._circuit, self._account = request, circuit, account
        self._ceiling_a = plant.max_current_a(circuit)
        self._hottest_c = plant.cable(circuit).short_circuit_c
        self._found_load = self._found_temperature = False
        self._averaged = bool(request.energy or request.stamped_at_end or bounded)
        self._bounded = bounded
        self._sampling = request.sampling or ("average" if self._averaged else circuit.sampling)
        account.assume(f"the values are {_SAMPLING[self._sampling]} (--sampling).")

    def require_a_load(self, or_sensor: bool = False) -> None:
        """Once all is read: refuses a history in which no phase had a usable value.

        With `or_sensor`, one of the sensor on the cable will do.
        """
        if not self._found_load and not (or_sensor and self._found_temperature):
            causes = self._account.findings()
            raise InputError("\n".join([f"{self._request.path}: no usable reading", *causes]))

    def ambient(self, table: Source, header: str, times: Times, ambient_c: Array) -> Readings:
        plausible = plausible_ambients(table, header, ambient_c, self._circuit, self._account)
        start_us = times.time_us - times.step_us * self._request.stamped_at_end
        hold_us = np.maximum(times.step_us, AMBIENT_HOLD_US)
        rows = make_readings(start_us, ambient_c, hold_us, Channel.AMBIENT, spot=False)
        return rows.compress(plausible)

    def temperature(self, table: Source, header: str, times: Times, sensor_c: Array) -> Readings:
        """Of the sensor on the cable."""
        plausible = plausible_temperatures(table, header, sensor_c, self._hottest_c, self._account)
        self._found_temperature |= bool(plausible.any())
        start_us = times.time_us - times.step_us * self._request.stamped_at_end
        hold_us = np.maximum(times.step_us, self._circuit.max_hold)
        rows = make_readings(start_us, sensor_c, hold_us, Channel.TEMPERATURE, spot=False)
        return rows.compress(plausible)

    def currents(
        self, table: Source, header: str, times: Times, currents_a: Array, channel: Channel
    ) -> Readings:
        currents_a = np.abs(currents_a)
        start_us, hold_us = self._periods(table, times, currents_a)
        sound = within_ceiling(table, header, currents_a, self._ceiling_a, self._account)
        self._found_load |= channel != Channel.NEUTRAL and bool(sound.any())
        rows = make_readings(start_us, currents_a, hold_us, channel, self._sampling == "spot")
        # One over the ceiling is stored, uncounted, as that may rest on a mistyped ampacity.
        return rows if sound.all() else rows[np.isfinite(currents_a)]

    def endings(
        self, table: "Table", header: str, times: Times, unusable: Mask, channel: Channel
    ) -> Readings:
        """In a history of changes, a cell that cannot be used ends the value before it.

        An empty one does not, as its row may tell of a change in another column.
        """
        if self._sampling != "on_change" or self._request.energy or not unusable.any():
            return NO_READINGS
        time_us = times.time_us[unusable & ~table.equals(header, "")]
        return make_readings(time_us, np.nan, self._circuit.max_hold, channel, spot=False)

    def _periods(self, table: Source, times: Times, values: Array) -> tuple[Ints, Ints]:
        """When each value starts to count, and for how long at most."""
        request, max_hold_us = self._request, self._circuit.max_hold
        steps_us = times.step_us[~np.isnan(values)]
        if not steps_us.size:
            return times.time_us, times.step_us
        step_us = int(steps_us[steps_us.size // 2])
        if not self._averaged:
            longest = format_duration(max(step_us, max_hold_us))
            why = "the rows' even step" if step_us > max_hold_us else "max_hold"
            self._account.assume(f"a value holds until the next, for at most {longest} ({why}).")
            return times.time_us, np.maximum(times.step_us, max_hold_us)
        if not steps_us.all():
            raise InputError(
                f"{table.path}: the rows are too few or too uneven to show what period each "
                "value covers; give it, as in --step 15min"
            )
        at_end = request.stamped_at_end
        if request.cumulative:
            self._account.assume("the load was steady between one total and the next.")
        elif self._bounded and not request.step_us:
            self._account.assume("each value covers the period from its start to its end.")
        else:
            self._account.assume(
                f"each value covers the {format_duration(step_us)} "
                f"{'before' if at_end else 'after'} its time (--step, --stamped)."
            )
        return times.time_us - times.step_us * at_end, times.step_us
