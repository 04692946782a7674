"""From readings and trips to pieces of time with one load and one ambient (rules 3 to 6 and 8)."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, fields
from functools import reduce
from typing import NamedTuple

import numpy as np

from cablelife.counter.holds import hold_ends
from cablelife.counter.readings import (
    CHANNEL_SHIFT,
    READING,
    Channel,
    Readings,
    distinct,
    is_over,
    merge,
    sort_key,
)
from cablelife.counter.rules import Periods, Rules
from cablelife.counter.state import Carry, FaultLoad, State, Surge
from cablelife.counter.surges import surges_in
from cablelife.physics.arrays import Array, Ints, Mask
from cablelife.physics.cable import Cable
from cablelife.times import FOREVER, ceil_to

# Plain numbers, because numpy is slow to compare with an enum.
_L3, _NEUTRAL = Channel.L3.value, Channel.NEUTRAL.value
_AMBIENT, _BREAKER = Channel.AMBIENT.value, Channel.BREAKER.value
_TEMPERATURE = Channel.TEMPERATURE.value


@dataclass(frozen=True)
class Pieces:
    edges_us: Ints
    """One more than there are pieces. Each interval's boundary is among them."""
    load: Array
    """I / Iz, measured or assumed."""
    ambient_c: Array
    sensed: Mask
    """An ambient reading holds."""
    known: Mask
    """A reading holds, or the 0 A after a trip, or an operator's word that the circuit is off."""
    out_of_service: Mask
    faulted: Mask
    """An adiabatic fault flows, whose heat and loss are booked apart."""
    sensor_c: Array | None = None
    """What a sensor on the cable reads, or NaN; None where there is no such reading at all."""

    def split(self, at_us: Ints) -> "Pieces":
        edges_us = distinct(np.concatenate((self.edges_us, at_us)))
        parent = self.edges_us.searchsorted(edges_us[:-1], "right") - 1
        columns = {field.name: getattr(self, field.name) for field in fields(self)[1:]}
        return Pieces(edges_us, **{n: c[parent] for n, c in columns.items() if c is not None})


class Cut(NamedTuple):
    pieces: Pieces
    carry: Carry
    """What the next step must know."""
    first_us: int | None
    """When the circuit's first reading ever came."""
    surges: list[Surge]


class _Holds(NamedTuple):
    """The readings in the order that `merge` gives, and how long each holds."""

    time_us: Ints
    value: Array
    channel: Ints
    key: Ints
    end_us: Ints


def cut_into_pieces(
    rules: Rules,
    state: State,
    readings: Readings,
    new_faults: Sequence[FaultLoad],
    outages: Periods,
    until_us: int,
    held_us: Collection[int] = (),
) -> Cut:
    """Cuts the time from the state's up to `until_us` wherever the load or the ambient changes."""
    carry = state.carry
    if (over := is_over(readings, rules.ceiling_a)).any():
        readings = readings.compress(~over)
    rows = merge(np.frombuffer(carry.held + readings.tobytes(), READING))
    time_us, value, channel = (rows[name].copy() for name in ("time_us", "value", "channel"))
    faults = [*carry.faults, *new_faults]
    breaker, usable = channel == _BREAKER, ~np.isnan(value)
    heard_us = time_us[(usable & (channel <= _L3)) | breaker]
    cuts_us = [carry.cut_us] if carry.cut_us else []
    cuts_us += [fault.end_us for fault in faults] + time_us[breaker & usable].tolist()
    end_us, held = hold_ends(rows, rules.cable, np.sort(cuts_us) if cuts_us else None)
    holds = _Holds(time_us, value, channel, sort_key(rows), np.minimum(end_us, until_us))

    first_us = state.first_reading_us
    if first_us is None and (live := usable & ((channel <= _L3) | breaker)).any():
        first_us = max(int(time_us[live].min()), state.time_us)

    edges_us = _edges_us(rules, state, holds, faults, outages, until_us)
    values = _values_at(edges_us[:-1], holds)
    surges = _hold_surges(rules, state, edges_us, values, held_us)
    neutral_a = values.pop(_NEUTRAL, None)
    pieces = _from_readings(rules, edges_us, values)
    if faults:
        _apply_trips(rules, pieces, faults, np.append(heard_us, carry.heard_us))
    if outages:
        _apply_outages(pieces, outages, first_us)
    if neutral_a is not None:  # rule 5: a neutral adds to the load, but alone it is no coverage
        np.fmax(pieces.load, _load_with_neutral(rules.cable, values, neutral_a), out=pieces.load)

    last_heard_us = max(carry.heard_us, int(heard_us.max(initial=0)))
    last_cut_us = max((cut_us for cut_us in cuts_us if cut_us <= until_us), default=0)
    lasting = _lasting(rules, faults, last_heard_us, until_us)
    carry = Carry(held.tobytes(), last_heard_us, last_cut_us, lasting)
    return Cut(pieces, carry, first_us, surges)


def _hold_surges(
    rules: Rules, state: State, edges_us: Ints, values: dict[int, Array], held_us: Collection[int]
) -> list[Surge]:
    """Rule 9: finds the surges, and takes the currents of the held ones out of `values`."""
    currents_a = [value for channel, value in values.items() if channel <= _NEUTRAL]
    largest_a = reduce(np.fmax, currents_a or [np.empty(0)])
    surges, held = surges_in(edges_us, largest_a, rules.cable, state.surge, held_us)
    if held is not None:
        for current_a in currents_a:
            current_a[held] = np.nan
    return surges


def _edges_us(
    rules: Rules,
    state: State,
    holds: _Holds,
    faults: list[FaultLoad],
    outages: Periods,
    until_us: int,
) -> Ints:
    """Every instant at which something begins or ends, and the intervals' boundaries."""
    end_key = holds.key + (holds.end_us - holds.time_us)
    expires = np.ones(len(end_key), bool)
    expires[:-1] = end_key[:-1] < holds.key[1:]
    marks_us = [state.time_us, until_us, state.born_us, *(t for period in outages for t in period)]
    for start_us, stop_us, _ in faults:
        lasts_us = (0, rules.max_hold_us, rules.cooling_us, rules.dead_us)
        marks_us += [start_us, *(stop_us + lasting_us for lasting_us in lasts_us)]
    grid_us = np.arange(ceil_to(state.time_us, rules.interval_us), until_us, rules.interval_us)
    edges_us = np.concatenate((marks_us, grid_us, holds.time_us, holds.end_us[expires]))
    return distinct(edges_us[(edges_us >= state.time_us) & (edges_us <= until_us)])


def _from_readings(rules: Rules, edges_us: Ints, values: dict[int, Array]) -> Pieces:
    """Rules 5 and 6: the hottest conductor counts, and without a reading the load is assumed."""
    cable, nothing = rules.cable, np.full(len(edges_us) - 1, np.nan)
    ambient_c, sensor_c = values.pop(_AMBIENT, nothing), values.pop(_TEMPERATURE, None)
    current_a = reduce(np.fmax, values.values() or [nothing])
    known, sensed = ~np.isnan(current_a), ~np.isnan(ambient_c)
    load = np.where(known, current_a / cable.ampacity_a, rules.gap_load)
    # The usual ambient changes only at midnight, where an interval and so a piece begins.
    ambient_c = np.where(sensed, ambient_c, cable.usual_ambient_c(edges_us[:-1]))
    out_of_service, faulted = np.zeros((2, len(nothing)), bool)
    return Pieces(edges_us, load, ambient_c, sensed, known, out_of_service, faulted, sensor_c)


def _load_with_neutral(cable: Cable, values: dict[int, Array], neutral_a: Array) -> Array:
    """Rule 5: the neutral's own load, or that of three conductors with the heat of all four.

    Where Iz already allows for a loaded neutral, the measured one is held against Iz without that.
    """
    phases_a2 = sum(np.nan_to_num(a) ** 2 for channel, a in values.items() if channel <= _L3)
    current_a = np.maximum(neutral_a, np.sqrt((phases_a2 + neutral_a**2) / 3))
    return np.asarray(current_a * cable.harmonic_factor / cable.ampacity_a)


def _apply_trips(rules: Rules, pieces: Pieces, faults: list[FaultLoad], heard_us: Ints) -> None:
    """Rule 8: a trip ends as a reading of 0 A, and a long one is a load while it lasts."""
    starts_us, load, known = pieces.edges_us[:-1], pieces.load, pieces.known
    tripped_us = _latest(np.array([fault.end_us for fault in faults]), starts_us)
    dead = (tripped_us > _latest(heard_us, starts_us)) & (starts_us < tripped_us + rules.dead_us)
    load[dead & ~known] = 0
    known |= dead & (starts_us < tripped_us + rules.max_hold_us)
    for fault in faults:
        during = slice(*starts_us.searchsorted((fault.start_us, fault.end_us)))
        if fault.load is None:
            pieces.faulted[during] = True
        else:
            load[during] = np.maximum(load[during], fault.load)
            known[during] = True


def _apply_outages(pieces: Pieces, outages: Periods, first_us: int | None) -> None:
    """An operator's word that the circuit is off. A reading beats it: that cable is in service."""
    starts_us, known = pieces.edges_us[:-1], pieces.known
    for period in outages:
        pieces.out_of_service[slice(*starts_us.searchsorted(period))] = True
    pieces.load[pieces.out_of_service & ~known] = 0
    known |= pieces.out_of_service & (starts_us >= (FOREVER if first_us is None else first_us))


def _lasting(
    rules: Rules, faults: list[FaultLoad], heard_us: int, until_us: int
) -> tuple[FaultLoad, ...]:
    """The trips that still bear on the time after `until_us`."""
    if not faults:
        return ()
    last_end_us = max(fault.end_us for fault in faults)
    lasting_us = max(rules.max_hold_us, rules.cooling_us)
    return tuple(
        fault
        for fault in faults
        if fault.end_us + lasting_us >= until_us
        or (heard_us < fault.end_us == last_end_us and until_us < last_end_us + rules.dead_us)
    )


def _values_at(starts_us: Ints, holds: _Holds) -> dict[int, Array]:
    """What holds at each instant, for each channel that has readings; NaN where nothing does."""
    time_us, value, channel, key, end_us = holds
    end_key = key + (end_us - time_us)
    present = np.bincount(channel).nonzero()[0]
    wanted = (present[:, None] << CHANNEL_SHIFT) + starts_us
    latest = key.searchsorted(wanted, "right") - 1
    values = np.where((latest >= 0) & (wanted < end_key[latest]), value[latest], np.nan)
    return dict(zip(present.tolist(), values, strict=True))


def _latest(instants_us: Ints, at_us: Ints) -> Ints:
    """The last of some instants that has come by each of the others; 0 when none has."""
    ordered = np.sort(np.append(instants_us, 0))
    return ordered[ordered.searchsorted(at_us, "right") - 1]
