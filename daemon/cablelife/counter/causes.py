"""Every hour lost has one cause (rule 10), and no event costs more than Dn (rule 9)."""

from dataclasses import dataclass

import numpy as np

from cablelife.counter.events import Event, OverloadEvent, TripEvent
from cablelife.counter.heat import ABOVE_K, Heat
from cablelife.counter.rules import Rules
from cablelife.counter.state import CAUSES, State
from cablelife.physics.arrays import Array, Mask
from cablelife.times import HOUR, SECOND

_NORMAL, _OVERLOAD, _FAULT, _ASSUMED = range(len(CAUSES))

IDLE_LOAD = 0.01
"""Below this I / Iz, a reading agrees with the operator's word that the circuit is off."""


@dataclass(frozen=True)
class Causes:
    loss_h: Array
    """By CAUSES (rows) and piece (columns)."""
    covered: Mask
    guessed_h: float
    events: list[Event]
    episode: OverloadEvent | None
    cooling: TripEvent | None
    sensed_h: float = 0.0
    idle_h: float = 0.0
    idle_loss_h: float = 0.0
    """These three are the step's part of the State's."""
    in_fault: Mask | bool = False
    """The pieces in which a fault's heat is still there."""


def attribute(rules: Rules, state: State, heat: Heat, first_us: int | None) -> Causes:
    pieces, cable = heat.pieces, rules.cable
    edges_us, count = pieces.edges_us, len(heat.loss_h)
    hot = heat.start_c + heat.end_c > 2 * (cable.rated_c + ABOVE_K)
    loss_h = np.zeros((len(CAUSES), count))

    trips = [event.copy() for event in ([state.cooling] if state.cooling else []) + heat.trips]
    cooling, in_fault = _book_faults(rules, heat, hot, trips, loss_h[_FAULT])
    rest_h = np.where(in_fault, 0, heat.loss_h)

    # Before the first reading the cost is the guess of rule 6, and not the model's.
    early = count if first_us is None else int(edges_us.searchsorted(first_us))
    covered, guessed_h = pieces.known.copy(), 0.0
    if early:
        covered[:early] = False
        charged = (edges_us[:early] >= state.born_us) & ~pieces.out_of_service[:early]
        rest_h[:early] = np.diff(edges_us[: early + 1]) / HOUR * (charged & state.guessing)
        guessed_h = float(rest_h[:early].sum())

    overloaded = hot & covered & ~in_fault
    np.copyto(loss_h[_ASSUMED], rest_h, where=~covered)
    np.copyto(loss_h[_OVERLOAD], rest_h, where=overloaded)
    np.copyto(loss_h[_NORMAL], rest_h, where=covered & ~overloaded)
    episodes = _episodes(rules, state.episode, heat, overloaded, loss_h[_OVERLOAD])
    episode = episodes[-1] if overloaded[-1] else None
    covered_h = (edges_us[1:] - edges_us[:-1]) / HOUR * covered
    idle = pieces.out_of_service & (pieces.load < IDLE_LOAD)
    return Causes(
        loss_h,
        covered,
        guessed_h,
        [*trips, *episodes],
        episode,
        cooling,
        sensed_h=float(covered_h @ pieces.sensed),
        idle_h=float(covered_h @ idle),
        idle_loss_h=float(loss_h[_NORMAL] @ idle),
        in_fault=in_fault,
    )


def _book_faults(
    rules: Rules, heat: Heat, hot: Mask, trips: list[TripEvent], fault_h: Array
) -> tuple[TripEvent | None, Mask]:
    """Fills `fault_h` and each trip's `cooling_h`. Gives the trip that is still cooling."""
    edges_us, faulted = heat.pieces.edges_us, heat.pieces.faulted
    in_fault = np.zeros(len(hot), bool)
    heating = [trip for trip in trips if trip["llr_h"] > 0]
    starts = [int(edges_us.searchsorted(trip["time_us"])) for trip in heating]
    # What an assumed load keeps hot is no longer the fault's doing.
    cooling_down = (hot & (heat.pieces.known | (heat.pieces.load == 0))) | faulted
    cooling = None
    for trip, start, following in zip(heating, starts, [*starts[1:], len(hot)], strict=False):
        if trip["time_us"] >= edges_us[0]:
            fault_h[start] += trip["llr_h"]
        if rules.cable.steady:
            continue
        stop = min(following, int(edges_us.searchsorted(trip["end_us"] + rules.cooling_us)))
        cooled = np.flatnonzero(~cooling_down[start:stop])
        stop = start + int(cooled[0]) if cooled.size else stop
        room_h = rules.cable.nominal_life_h - trip["llr_h"] - trip["cooling_h"]
        cooling_h = _capped(heat.loss_h[start:stop], room_h)
        fault_h[start:stop] += cooling_h
        in_fault[start:stop] = True
        trip["cooling_h"] += float(cooling_h.sum())
        cooling = trip if stop == len(hot) else None
    return cooling, in_fault


def _episodes(
    rules: Rules, ongoing: OverloadEvent | None, heat: Heat, overloaded: Mask, overload_h: Array
) -> list[OverloadEvent]:
    """Each unbroken stretch of overload as an event, with `overload_h` capped for each."""
    episodes = [ongoing] if ongoing else []
    if not overloaded.any():
        return episodes
    cable, edges_us = rules.cable, heat.pieces.edges_us
    bounds = np.flatnonzero(np.diff(overloaded, prepend=False, append=False))
    starts, stops = bounds[::2], bounds[1::2]
    peak_c = np.where(overloaded, np.maximum(heat.start_c, heat.end_c), 0)
    for start, stop, llr_h, te_max_c, load in zip(
        starts.tolist(),
        stops.tolist(),
        np.add.reduceat(overload_h, starts).tolist(),
        np.maximum.reduceat(peak_c, starts).tolist(),
        np.maximum.reduceat(heat.pieces.load * overloaded, starts).tolist(),
        strict=True,
    ):
        time_us, end_us = int(edges_us[start]), int(edges_us[stop])
        earlier_h, i_max_a = 0.0, load * cable.ampacity_a
        if ongoing and start == 0:
            episodes.pop()
            time_us, earlier_h = ongoing["time_us"], ongoing["llr_h"]
            te_max_c, i_max_a = max(ongoing["te_max_c"], te_max_c), max(ongoing["i_max_a"], i_max_a)
        room_h = cable.nominal_life_h - earlier_h
        if llr_h > room_h:
            overload_h[start:stop] = _capped(overload_h[start:stop], room_h)
            llr_h = max(room_h, 0)
        episodes.append(
            {
                "kind": "overload",
                "time_us": time_us,
                "end_us": end_us,
                "duration_s": (end_us - time_us) / SECOND,
                "llr_h": earlier_h + llr_h,
                "te_max_c": te_max_c,
                "i_max_a": i_max_a,
            }
        )
    return episodes


def _capped(loss_h: Array, room_h: float) -> Array:
    if loss_h.sum() <= room_h:
        return loss_h
    return np.diff(np.minimum(np.cumsum(loss_h), max(room_h, 0)), prepend=0)
