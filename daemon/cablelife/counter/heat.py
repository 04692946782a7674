"""The temperature and the ageing of each piece, under either thermal model."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from cablelife.counter.events import TripEvent
from cablelife.counter.faults import fault_of, trip_event
from cablelife.counter.gaps import Gaps
from cablelife.counter.pieces import Pieces
from cablelife.counter.readings import NO_READINGS, Readings, is_over
from cablelife.counter.rules import Rules
from cablelife.counter.sensor import Sensor
from cablelife.counter.state import Gap, Sensing, State
from cablelife.counter.trips import Trip
from cablelife.physics.arrays import Array, Ints, Mask
from cablelife.physics.cable import Cable
from cablelife.physics.integration import Approach, mean_rtc
from cablelife.physics.thermal import steady_temperature_c
from cablelife.times import SECOND

ABOVE_K = 1e-6
"""Te must pass Tz by this much to be above it, or rounding would make overloads at exactly Iz."""


class Compared(NamedTuple):
    """A sensor beside the model, in pieces that may be fewer than the Heat's."""

    pieces: Pieces
    counts: Mask
    """The count rests on the sensor."""
    model_mean_c: Array
    after: Sensing


@dataclass(frozen=True)
class Heat:
    pieces: Pieces
    start_c: Array
    end_c: Array
    loss_h: Array
    """Without the trips' adiabatic loss."""
    theta_k: Array
    """At the end."""
    trips: list[TripEvent]
    gap: Gap = field(default_factory=Gap)
    """At the end."""
    compared: Compared | None = None


def heat_up(
    rules: Rules,
    state: State,
    pieces: Pieces,
    trips: Sequence[Trip],
    first_us: int | None,
    readings: Readings = NO_READINGS,
) -> Heat:
    """A sensor is judged at the times of the step's `readings`."""
    cable, duration_s = rules.cable, _duration_s(pieces)
    sensor, compared = None, None
    if rules.sensor_drop is not None:
        sensor = Sensor(rules, state.sensing or Sensing(), pieces, duration_s)

    def with_sensor(sensor: Sensor, model: Approach) -> tuple[Approach, Compared]:
        faults = [*state.carry.faults, *filter(None, (fault_of(trip, cable) for trip in trips))]
        readings_us = readings["time_us"][~is_over(readings, rules.ceiling_a)]
        counts, after = sensor.judged(model.start_c(), readings_us, faults)
        after = after._replace(model_c=float(model.at(1.0)[-1]))
        return sensor.in_place_of(model, counts), Compared(pieces, counts, model.mean_c(), after)

    if cable.steady:
        heat = _steady(rules, state, pieces, trips, sensor)
        if sensor is None:
            return heat
        still = np.zeros((1, len(duration_s)))
        approach, compared = with_sensor(sensor, Approach(heat.end_c, still, still))
        te_c = approach.final_c
        loss_h = cable.rtc(te_c) * duration_s / 3600
        return replace(heat, start_c=te_c, end_c=te_c, loss_h=loss_h, compared=compared)
    approach, theta_k, events, gap = _transient(
        rules, state, pieces, duration_s, trips, first_us, sensor
    )
    if sensor:
        approach, compared = with_sensor(sensor, approach)
    start_c, end_c = approach.start_c(), approach.at(1.0)
    # A piece is cut where Te passes Tz, as the cause changes, and Tk, where RTC has a kink.
    crossings_us = _crossings_us(cable, pieces, approach, start_c, end_c)
    if crossings_us is not None:
        whole_us = pieces.edges_us
        pieces = pieces.split(crossings_us)
        parent = whole_us.searchsorted(pieces.edges_us[:-1], "right") - 1
        edges_us, length_us = pieces.edges_us, np.diff(whole_us)[parent]
        start = (edges_us[:-1] - whole_us[parent]) / length_us
        approach = approach.select(parent).part(start, np.diff(edges_us) / length_us)
        start_c, end_c, duration_s = approach.start_c(), approach.at(1.0), _duration_s(pieces)
    loss_h = mean_rtc(cable, approach) * duration_s / 3600
    return Heat(pieces, start_c, end_c, loss_h, theta_k, events, gap, compared)


def _before_trip_c(model_c: float, sensor: Sensor | None, index: int) -> float:
    """A trip starts from the model's temperature or the sensor's, whichever is the hotter."""
    return float(np.fmax(model_c, sensor.start_c[index])) if sensor else model_c


def _duration_s(pieces: Pieces) -> Array:
    """The model stands still during a fault."""
    return np.where(pieces.faulted, 0, pieces.edges_us[1:] - pieces.edges_us[:-1]) / SECOND


def _transient(
    rules: Rules,
    state: State,
    pieces: Pieces,
    duration_s: Array,
    trips: Sequence[Trip],
    first_us: int | None,
    sensor: Sensor | None,
) -> tuple[Approach, Array, list[TripEvent], Gap]:
    cable, modes = rules.cable, rules.cable.modes
    load_squared = pieces.load**2
    base_c = pieces.ambient_c + modes.idle_rise_k
    shares = modes.rises[:, 0] / modes.rated_rise_k
    gaps = Gaps(rules, pieces, state.gap)
    theta_k = gaps.opening_k(modes.fitted(state.theta_k))

    # The state jumps at the first reading (None) and at each trip, and is continuous in between.
    jumps: list[tuple[int, Trip | None]] = [(trip.time_us, trip) for trip in trips]
    if first_us is not None and state.first_reading_us is None:
        jumps = sorted([(first_us, None), *jumps], key=lambda jump: jump[0])
    starts_k = np.empty((len(shares), len(duration_s)))
    events: list[TripEvent] = []
    done, faults = 0, list(state.carry.faults)
    for time_us, trip in [*jumps, (int(pieces.edges_us[-1]), None)]:
        index = int(pieces.edges_us.searchsorted(time_us, "right")) - 1
        course = modes.respond(theta_k, gaps.load_squared[done:index], duration_s[done:index])
        starts_k[:, done:index], theta_k, done = course[:, :-1], course[:, -1], index
        if index == len(duration_s):
            break
        found_k = gaps.so_far_k(theta_k, index)
        te_c = float(base_c[index] + found_k.sum())
        if trip is not None:
            ti_c = te_c if pieces.known[index] else max(te_c, cable.rated_c)
            ti_c = _before_trip_c(ti_c, sensor, index)
            events.append(trip_event(trip, cable, ti_c, found_k))
            if fault := fault_of(trip, cable):
                faults.append(fault)
                if fault.load is None and (tf_c := events[-1]["tf_c"]) is not None:
                    theta_k = modes.after_impulse(theta_k, tf_c - te_c)
        elif pieces.known[index] and (
            te_c <= cable.rated_c or all(time_us >= f.end_us + rules.cooling_us for f in faults)
        ):
            # Rule 6, unless that reading is held, or the cable is still hot from a fault.
            rise_k = min(modes.rated_rise_k * load_squared[index], cable.rated_c - base_c[index])
            theta_k = shares * max(rise_k, 0)
    starts_k, theta_k, gap = gaps.with_assumed(starts_k, theta_k)
    finals_k = modes.rises * load_squared
    approach = Approach(base_c + finals_k.sum(0), starts_k - finals_k, duration_s / modes.taus)
    return approach, theta_k, events, gap


def _crossings_us(
    cable: Cable, pieces: Pieces, approach: Approach, start_c: Array, end_c: Array
) -> Ints | None:
    levels_c = np.array([[cable.rated_c + ABOVE_K], [cable.short_circuit_c]])
    crosses = (start_c > levels_c) != (end_c > levels_c)
    if not crosses.any():
        return None
    level, index = np.divmod(np.flatnonzero(crosses), len(start_c))
    fraction = approach.select(index).crossing(levels_c[level, 0])
    start_us, end_us = pieces.edges_us[index], pieces.edges_us[index + 1]
    at_us = start_us + (fraction * (end_us - start_us)).astype(np.int64)
    return np.asarray(np.clip((at_us + 500) // 1000 * 1000, start_us, end_us))


def _steady(
    rules: Rules, state: State, pieces: Pieces, trips: Sequence[Trip], sensor: Sensor | None
) -> Heat:
    """Equation 3 on the RMS current of each interval's known part."""
    cable, modes, starts_us = rules.cable, rules.cable.modes, pieces.edges_us[:-1]
    base_c = pieces.ambient_c + modes.idle_rise_k
    own_c = np.asarray(steady_temperature_c(pieces.load, modes.rated_rise_k, base_c))
    duration_s = _duration_s(pieces)
    interval = starts_us // rules.interval_us - starts_us[0] // rules.interval_us
    weight = duration_s * pieces.known
    total = np.bincount(interval, weight)[interval]
    weighted = np.bincount(interval, weight * own_c)[interval]
    te_c = np.divide(weighted, total, out=own_c.copy(), where=pieces.known & (total > 0))
    events = []
    for trip in trips:
        index = int(starts_us.searchsorted(trip.time_us, "right")) - 1
        # A reading of the trip's own instant may be the fault current, so the one before counts.
        if index and pieces.known[index - 1]:
            ti_c = float(own_c[index - 1])
        elif not index and state.latest.covered:
            load, base = state.latest.current_a / cable.ampacity_a, state.latest.ambient_c
            ti_c = float(steady_temperature_c(load, modes.rated_rise_k, base + modes.idle_rise_k))
        else:
            ti_c = min(float(own_c[index]), cable.rated_c) if pieces.known[index] else cable.rated_c
        ti_c = _before_trip_c(ti_c, sensor, index)
        theta_k = modes.after_impulse(np.zeros(len(modes.rises)), ti_c - base_c[index])
        events.append(trip_event(trip, cable, ti_c, theta_k))
    theta_k = modes.rises[:, 0] * (te_c[-1] - base_c[-1]) / modes.rated_rise_k
    ended = Gap(int(pieces.edges_us[-1]), float(pieces.load[-1]) * cable.ampacity_a)
    gap = ended if pieces.known[-1] else Gap(assumed_k=tuple(theta_k.tolist()))
    return Heat(pieces, te_c, te_c, cable.rtc(te_c) * duration_s / 3600, theta_k, events, gap)
