"""An import's readings, gathered in a scratch ledger before any of them reaches the real one."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from cablelife.config.circuit import Circuit
from cablelife.config.plant import Plant
from cablelife.counter.readings import (
    Channel,
    Quantity,
    Readings,
    distinct,
    is_current,
    is_of,
    is_over,
)
from cablelife.counter.trips import Trip
from cablelife.errors import InputError
from cablelife.ledger.counting.catch_up import require_monitored
from cablelife.ledger.counting.parameters import enrol, rules_of
from cablelife.ledger.store import filing
from cablelife.ledger.store.circuits import stored_circuit
from cablelife.ledger.store.database import Ledger
from cablelife.ledger.store.imports import Superseded
from cablelife.ledger.store.readings import days_with_readings, extent_us, some_days
from cablelife.physics.arrays import Mask
from cablelife.times import DAY, HOUR, YEAR, floor_to, format_time, now_us

_STRAY_US = 30 * DAY
_AT_A_TIME = 5000
"""About so many readings are handed over in one go, while a running daemon waits."""
_SHORT_HOLE_US = HOUR
"""Up to this long, a hole in a file is still part of the time that the file replaces."""


@dataclass
class Staged:
    """What an import has for one circuit."""

    plant: Plant
    circuit: Circuit
    stage: Ledger
    trips: Sequence[Trip] = ()
    rejected: Mapping[str, int] = field(default_factory=dict)
    readings: int = 0
    load_end_us: int = 0
    """When the last hold of a phase's current ends; 0 without one."""
    others_end_us: int = 0

    def __post_init__(self) -> None:
        require_monitored(self.circuit)
        self.key = enrol(self.stage, self.plant, self.circuit, now_us())
        self._rules = rules_of(self.plant, self.circuit)

    def add(self, rows: Readings) -> None:
        self.readings += filing.file_readings(self.stage, self.key, rows, "kept").new
        counted = ~is_over(rows, self._rules.ceiling_a)
        phases = (rows["channel"] <= Channel.L3.value) & ~np.isnan(rows["value"])
        self.load_end_us = max(self.load_end_us, _end_of_holds_us(rows, counted & phases))
        self.others_end_us = max(self.others_end_us, _end_of_holds_us(rows, counted & ~phases))

    def end_us(self) -> int:
        """How far to count."""
        # An ambient holds for longer than a current, and the time after that is assumed.
        end_us = self.load_end_us or self.others_end_us
        tail_us = max(self._rules.cooling_us, self.circuit.max_hold)
        return max([end_us, *(trip.end_us + tail_us for trip in self.trips)]) or now_us()

    def whole_days(self) -> Iterator[tuple[Readings, int, int]]:
        """The readings, a few days at a time, with the midnights that bound them."""
        first_us, last_us = extent_us(self.stage, self.key) or (0, -1)
        start_us, stop_us = floor_to(first_us, DAY), floor_to(last_us, DAY) + DAY
        while start_us < stop_us:
            lots, end_us = some_days(self.stage, self.key, start_us, stop_us, _AT_A_TIME)
            yield from ((lot.rows, start_us, end_us) for lot in lots)
            start_us = end_us

    def covered(self) -> list[Superseded]:
        """The file's own time, for each quantity."""
        found: list[Superseded] = []
        for quantity in Quantity:
            for rows, _, _ in self.whole_days():
                own = is_of(rows, quantity) if quantity else is_current(rows)
                _extend(found, quantity, rows[own])
        return found

    def refuse_strays(self, place: str) -> None:
        """One row from a logger whose clock was reset would book the years since as assumed."""
        commissioned_us = stored_circuit(self.stage, self.key).commissioned_us
        for day_us, next_us in pairwise(days_with_readings(self.stage, self.key)):
            if day_us + _STRAY_US < min(next_us, commissioned_us):
                raise InputError(
                    f"{place}: rows up to {format_time(day_us)[:10]} are long before both the "
                    f"other rows and the commissioning ({format_time(commissioned_us)[:10]}), as "
                    "from a clock that was reset; remove them, or correct commissioned"
                )


def _end_of_holds_us(rows: Readings, which: Mask) -> int:
    ends_us = rows["time_us"] + np.minimum(rows["hold_us"], YEAR)
    return int(ends_us.max(initial=0, where=which))


def _extend(found: list[Superseded], quantity: Quantity, rows: Readings) -> None:
    """Adds later rows. The last before a hole reaches for one step of the file at most."""
    if not len(rows):
        return
    time_us = distinct(rows["time_us"])
    hold_us = np.zeros(len(time_us), np.int64)
    np.maximum.at(hold_us, time_us.searchsorted(rows["time_us"]), np.minimum(rows["hold_us"], YEAR))
    steps_us = np.diff(time_us)
    step_us = int(np.median(steps_us)) if len(steps_us) else YEAR
    holes = np.flatnonzero(steps_us > np.maximum(hold_us[:-1], _SHORT_HOLE_US))
    for first, last in zip([0, *(holes + 1)], [*holes, len(time_us) - 1], strict=True):
        start_us, last_us = int(time_us[first]), int(time_us[last])
        # Readings that are yet to come cannot be known to be wrong.
        end_us = min(last_us + min(int(hold_us[last]), step_us), max(now_us(), last_us + 1))
        earlier = found[-1] if found and found[-1].quantity == quantity else None
        if earlier and first == 0 and start_us - earlier.end_us < max(hold_us[0], _SHORT_HOLE_US):
            start_us = found.pop().start_us
        found.append(Superseded(quantity, start_us, end_us))
