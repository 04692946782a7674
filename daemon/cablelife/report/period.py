"""What was measured on one cable within the report's period."""

from typing import NamedTuple

import numpy as np

from cablelife.counter.events import OverloadEvent, TripEvent, is_held
from cablelife.counter.readings import join
from cablelife.counter.rules import Rules
from cablelife.counter.sensor_spans import unexplained
from cablelife.counter.spans import SPAN, Spans
from cablelife.counter.state import State
from cablelife.estimate.duty import seasons_seen
from cablelife.ledger.store import sensor_spans
from cablelife.ledger.store.database import Ledger
from cablelife.ledger.store.results import load_events, load_spans
from cablelife.times import HOUR, floor_to


class Period(NamedTuple):
    start_us: int
    end_us: int


class Measured(NamedTuple):
    """Of the present cable alone, if it was replaced."""

    hours: float = 0.0
    coverage: float = 0.0
    """The measured share of the period, or of the part of it since the cable was commissioned."""
    seasons: float = 0.0
    normal_h: float = 0.0
    overload_h: float = 0.0
    fault_h: float = 0.0
    peak_a: float | None = None
    hottest_c: float | None = None
    margin_a: float | None = None
    """The least by which an hour's peak stayed below what the cable may carry at that ambient."""
    overloads: tuple[OverloadEvent, ...] = ()
    trips: tuple[TripEvent, ...] = ()

    @property
    def loss_h(self) -> float:
        return self.normal_h + self.overload_h + self.fault_h


def measured_in(ledger: Ledger, key: int, rules: Rules, state: State, period: Period) -> Measured:
    """From the hours that end in the period. `state` is the latest, with its unfinished hour."""
    start_us = max(period.start_us, state.born_us)
    if start_us >= period.end_us:
        return Measured()
    events = load_events(ledger, key, start_us, period.end_us)
    until_us = min(period.end_us, floor_to(state.time_us, HOUR))
    spans = load_spans(ledger, key, True, start_us - HOUR, until_us)
    spans = join(spans, np.frombuffer(state.hour, SPAN))
    spans = spans[(spans["time_us"] > state.born_us) & (spans["time_us"] <= period.end_us)]
    within = spans["time_us"] > start_us

    def used_h(total: str) -> float:
        return float(np.diff(spans[total], prepend=0)[within].sum())

    found = Measured(
        normal_h=used_h("ll_normal_h"),
        overload_h=used_h("ll_overload_h"),
        fault_h=used_h("ll_fault_h"),
        overloads=tuple(
            event for event in events if event["kind"] == "overload" and not is_held(event)
        ),
        trips=tuple(event for event in events if event["kind"] == "trip"),
    )
    covered = spans[within & (spans["coverage"] > 0)]
    if not len(covered):
        return found
    sensed = sensor_spans.load(ledger, key, True, start_us, period.end_us)
    hours = float(covered["coverage"] @ covered["span_h"])
    return found._replace(
        hours=hours,
        coverage=min(hours * HOUR / (period.end_us - start_us), 1),
        seasons=seasons_seen(covered["time_us"]),
        peak_a=float(covered["i_peak_a"].max()),
        hottest_c=float(covered["te_max_c"].max()),
        margin_a=_margin_a(rules, covered, sensed),
    )


def _margin_a(rules: Rules, hours: Spans, sensed: Spans) -> float:
    """A hot ambient lowers what the cable may carry, but a cool one never takes it above Iz.

    Nor does a cool season take it above the Iz that is derated for the warmest. What a sensor
    showed over the model may stay as it is or grow with the load, and the worse of the two counts.
    """
    cable, modes = rules.cable, rules.cable.modes
    room_k = cable.rated_c - hours["ambient_c"] - modes.idle_rise_k
    excess_k, gain = unexplained(rules, hours, sensed)
    room_k = np.minimum(room_k - excess_k, room_k / gain)
    allowed_a = cable.ampacity_a * np.sqrt(np.clip(room_k / modes.rated_rise_k, 0, 1))
    allowed_a = np.minimum(allowed_a, cable.derated_ampacity_a)
    return float((allowed_a - hours["i_peak_a"]).min())
