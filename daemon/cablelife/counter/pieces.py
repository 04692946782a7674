"""From readings and trips to pieces of time with one load and one ambient (rules 3 to 6 and 8)."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import reduce

import numpy as np

from cablelife.counter.holds import hold_ends
from cablelife.counter.readings import (
    CHANNEL_SHIFT,
    READING,
    Channel,
    Readings,
    distinct,
    merge,
    sort_key,
)
from cablelife.counter.rules import Periods, Rules
from cablelife.counter.state import Carry, FaultLoad, State
from cablelife.physics.arrays import Array, Ints, Mask
from cablelife.times import FOREVER, ceil_to

# Plain numbers, because numpy is slow to compare with an enum.
_L3, _NEUTRAL, _AMBIENT, _BREAKER = (channel.value for channel in list(Channel)[2:])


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

    def split(self, at_us: Ints) -> "Pieces":
        edges_us = distinct(np.concatenate((self.edges_us, at_us)))
        parent = self.edges_us.searchsorted(edges_us[:-1], "right") - 1
        return Pieces(edges_us, *(getattr(self, field.name)[parent] for field in fields(self)[1:]))


def cut_into_pieces(
    rules: Rules,
    state: State,
    readings: Readings,
    new_faults: Sequence[FaultLoad],
    outages: Periods,
    until_us: int,
) -> tuple[Pieces, Carry, int | None]:
    """The pieces from the state's time, what carries over, and when the first reading ever came."""
    cable, carry = rules.cable, state.carry
    rows = merge(np.frombuffer(carry.held + readings.tobytes(), READING))
    time_us, value, channel = (rows[name].copy() for name in ("time_us", "value", "channel"))
    faults = [*carry.faults, *new_faults]
    breaker = channel == _BREAKER
    usable = ~np.isnan(value)
    heard_us = time_us[(usable & (channel <= _L3)) | breaker]
    cuts_us = [carry.cut_us] if carry.cut_us else []
    cuts_us += [fault.end_us for fault in faults] + time_us[breaker & usable].tolist()
    end_us, held = hold_ends(rows, cable, np.sort(cuts_us) if cuts_us else None)

    first_us = state.first_reading_us
    if first_us is None and (live := usable & ((channel <= _L3) | breaker)).any():
        first_us = max(int(time_us[live].min()), state.time_us)

    key = sort_key(rows)
    end_key = key + (np.minimum(end_us, until_us) - time_us)
    expires = np.ones(len(rows), bool)
    expires[:-1] = end_key[:-1] < key[1:]
    marks_us = [state.time_us, until_us, state.born_us, *(t for period in outages for t in period)]
    for start_us, stop_us, _ in faults:
        marks_us += [start_us, stop_us, stop_us + rules.max_hold_us, stop_us + rules.cooling_us]
    grid_us = np.arange(ceil_to(state.time_us, rules.interval_us), until_us, rules.interval_us)
    edges_us = np.concatenate((marks_us, grid_us, time_us, end_us[expires]))
    edges_us = distinct(edges_us[(edges_us >= state.time_us) & (edges_us <= until_us)])
    starts_us = edges_us[:-1]

    values = _values_at(starts_us, key, end_key, value, channel)
    nothing = np.full(len(starts_us), np.nan)
    neutral_a, ambient_c = values.pop(_NEUTRAL, None), values.pop(_AMBIENT, nothing)
    current_a = reduce(np.fmax, values.values() or [nothing])
    known = ~np.isnan(current_a)
    load = np.where(known, current_a / cable.ampacity_a, rules.gap_load)
    out_of_service, faulted = np.zeros((2, len(starts_us)), bool)
    if faults:
        tripped_us = _latest(np.array([fault.end_us for fault in faults]), starts_us)
        dead = tripped_us > np.maximum(_latest(heard_us, starts_us), carry.heard_us)
        load[dead & ~known] = 0
        known |= dead & (starts_us < tripped_us + rules.max_hold_us)
    for fault in faults:
        during = slice(*starts_us.searchsorted(fault[:2]))
        if fault.load is None:
            faulted[during] = True
        else:
            load[during] = np.maximum(load[during], fault.load)
            known[during] = True
    for period in outages:
        out_of_service[slice(*starts_us.searchsorted(period))] = True
    if outages:
        # A reading beats the operator's word: a cable that carries current is in service.
        load[out_of_service & ~known] = 0
        known |= out_of_service & (starts_us >= (FOREVER if first_us is None else first_us))
    if neutral_a is not None:
        load = np.fmax(load, neutral_a / cable.ampacity_a)
    sensed = ~np.isnan(ambient_c)
    ambient_c = np.where(sensed, ambient_c, cable.reference_ambient_c)

    last_heard_us = max(carry.heard_us, int(heard_us.max(initial=0)))
    last_end_us = max((fault.end_us for fault in faults), default=0)
    lasting_us = max(rules.max_hold_us, rules.cooling_us) if faults else 0
    carry = Carry(
        held.tobytes(),
        last_heard_us,
        max((cut_us for cut_us in cuts_us if cut_us <= until_us), default=0),
        tuple(
            fault
            for fault in faults
            if fault.end_us + lasting_us >= until_us or last_heard_us < fault.end_us == last_end_us
        ),
    )
    pieces = Pieces(edges_us, load, ambient_c, sensed, known, out_of_service, faulted)
    return pieces, carry, first_us


def _values_at(
    starts_us: Ints, key: Ints, end_key: Ints, value: Array, channel: Ints
) -> dict[int, Array]:
    """What holds at each instant, for each channel that has readings; NaN where nothing does."""
    present = np.bincount(channel).nonzero()[0]
    wanted = (present[:, None] << CHANNEL_SHIFT) + starts_us
    latest = key.searchsorted(wanted, "right") - 1
    values = np.where((latest >= 0) & (wanted < end_key[latest]), value[latest], np.nan)
    return dict(zip(present.tolist(), values, strict=True))


def _latest(instants_us: Ints, at_us: Ints) -> Ints:
    """The last of some instants that has come by each of the others; 0 when none has."""
    ordered = np.sort(np.append(instants_us, 0))
    return ordered[ordered.searchsorted(at_us, "right") - 1]
