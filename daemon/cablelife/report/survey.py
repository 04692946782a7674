"""All that the report says of each cable, gathered from one moment of the ledger."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import cast

from cablelife.config.circuit import Circuit
from cablelife.config.plant import Plant
from cablelife.config.spelling import suggest
from cablelife.counter.events import TripEvent
from cablelife.counter.status import Status
from cablelife.errors import InputError
from cablelife.estimate.drawings import years_ahead
from cablelife.estimate.figures import Projection, left_if_overtaken, projection
from cablelife.estimate.knowledge import Knowledge
from cablelife.estimate.wording import end_by_inspections, urgency
from cablelife.ledger.counting.parameters import knowledge_of
from cablelife.ledger.counting.stepper import Stepper
from cablelife.ledger.queries import assess, uncounted, viewing
from cablelife.ledger.store.alarms import Record, active_alarms
from cablelife.ledger.store.circuits import stored_circuit
from cablelife.ledger.store.database import Ledger
from cablelife.ledger.store.results import latest_events
from cablelife.ledger.store.status_records import counted_circuits
from cablelife.report.mismatch import Mismatch, mismatch_of
from cablelife.report.period import Measured, Period, measured_in
from cablelife.times import FOREVER, YEAR, format_time, now_us

LEAST_FOR_SPARE_H = 7 * 24
"""Spare capacity needs so many measured hours, which can hold a whole working week."""


@dataclass(frozen=True)
class Entry:
    """One cable. Only `measured` is of the period; the rest is as of its latest count."""

    circuit: Circuit
    knowledge: Knowledge
    status: Status
    course: Projection | None = None
    measured: Measured = field(default_factory=Measured)
    trips: Sequence[TripEvent] = ()
    """All that the present cable has had."""
    alarms: Sequence[Record] = ()
    mismatch: Mismatch | None = None
    overtaken_percent: float | None = None
    """The life left today, if the time since its count would have made the verdict "act"."""

    @property
    def is_pressing(self) -> bool:
        overtaken = self.overtaken_percent is not None
        held = any(doubt["sign"] == "overload" for doubt in self.status["suspect_meter"])
        return (
            self.status["verdict"] == "act" or overtaken or held or self.damaging_trip is not None
        )

    @property
    def limit_percent(self) -> float:
        """With less life left than this, the verdict is "act"."""
        return 100 * self.knowledge.act_below_h / self.status["nominal_life_h"]

    @property
    def inspected_end(self) -> str | None:
        """The end of life by inspections, where it comes before the estimate's."""
        return end_by_inspections(self.status)

    @property
    def has_data(self) -> bool:
        return bool(self.status["readings"] or self.trips)

    @property
    def is_outdated(self) -> bool:
        """Whether even its latest count has other parameters than the configuration."""
        return self.mismatch is not None and self.mismatch.until is None

    @property
    def damaging_trip(self) -> TripEvent | None:
        """The latest one that let through more than the cable withstands."""
        counted = [trip for trip in self.trips if trip["standing"] == "counted"]
        return next((trip for trip in counted[::-1] if (trip["withstand_used"] or 0) > 1), None)

    @property
    def estimated_h(self) -> float | None:
        """The life that the estimate charges to time without readings."""
        status, lost_h = self.status, self.status["ll_estimate_h"]
        if lost_h is None:
            return None
        measured_h = status["ll_normal_h"] + status["ll_overload_h"] + status["ll_fault_h"]
        return max(lost_h - measured_h, 0)

    @property
    def why_no_spare(self) -> str | None:
        if self.status["suspect_meter"]:
            return "suspect meter"
        if self.measured.hours < LEAST_FOR_SPARE_H - 1e-6:
            return "too little data"
        if self.is_outdated:
            return "recount first"
        return None if self.status["verdict"] == "fine" and not self.is_pressing else "not offered"

    @property
    def spare_a(self) -> float | None:
        """What could have been added at each hour of the period, also within the breaker's In."""
        margin_a, peak_a = self.measured.margin_a, self.measured.peak_a
        if self.why_no_spare or margin_a is None or peak_a is None:
            return None
        if self.circuit.rated_current_a:
            margin_a = min(margin_a, self.circuit.rated_current_a - peak_a)
        return max(margin_a, 0)


@dataclass(frozen=True)
class Survey:
    plant: Plant
    site: str | None
    made_us: int
    counted_us: int | None
    """The latest count of a cable that has readings."""
    period: Period | None
    """None if it was left to the readings, and there are none."""
    entries: list[Entry]
    """The most pressing first."""
    unmonitored: list[str]


def survey_of(
    plant: Plant, site: str | None = None, start_us: int | None = None, end_us: int | None = None
) -> Survey:
    """By default the period runs from the first reading to the latest count."""
    chosen, made_us = _circuits_at(plant, site), now_us()
    circuits = [circuit for circuit in chosen if circuit.monitored]
    if not circuits:
        raise InputError("there is no cable to report on, as all have monitored = false")
    with viewing(plant) as ledger:
        known = counted_circuits(ledger)
        keys = {circuit.id: known[circuit.id] for circuit in circuits if circuit.id in known}
        rows = [row for key in keys.values() if (row := stored_circuit(ledger, key)).readings]
        counted_us = max((row.counted_us for row in rows), default=None)
        first_us = min((row.since_us or row.counted_us for row in rows), default=None)
        period = _period(start_us, end_us, first_us, counted_us, made_us)
        fresh = uncounted(plant, [circuit.id for circuit in circuits if circuit.id not in keys])
        entries = [
            _entry(ledger, plant, circuit, keys[circuit.id], period or Period(0, FOREVER))
            if circuit.id in keys
            else Entry(circuit, knowledge_of(plant, circuit), fresh[circuit.id])
            for circuit in circuits
        ]
    unmonitored = [circuit.id for circuit in chosen if not circuit.monitored]
    return Survey(plant, site, made_us, counted_us, period, sorted(entries, key=_rank), unmonitored)


def _circuits_at(plant: Plant, site: str | None) -> list[Circuit]:
    circuits = [circuit for circuit in plant.circuit if site in (None, circuit.site)]
    if site is not None and not circuits:
        hint = suggest(site, {circuit.site for circuit in plant.circuit if circuit.site})
        raise InputError(f'--site: the configuration has no site "{site}"{hint}')
    return circuits


def _period(
    start_us: int | None,
    end_us: int | None,
    first_us: int | None,
    counted_us: int | None,
    made_us: int,
) -> Period | None:
    """The bounds that were asked for, completed from the readings. Time to come is left out."""
    if start_us is not None and end_us is not None and end_us <= start_us:
        raise InputError("--to must be after --from")
    if start_us is not None and start_us >= made_us:
        raise InputError(f"--from: {format_time(start_us)} is in the future")
    if start_us is None:
        if first_us is None:
            return None
        if end_us is not None and end_us <= first_us:
            raise InputError(f"--to: the readings only begin at {format_time(first_us)}")
        start_us = first_us
    if end_us is None:
        end_us = counted_us if counted_us and counted_us > start_us else made_us
    return Period(start_us, min(end_us, made_us))


def _entry(ledger: Ledger, plant: Plant, circuit: Circuit, key: int, period: Period) -> Entry:
    status, basis = assess(ledger, plant, key)
    stepper = Stepper(ledger, key)
    state, _ = stepper.peek(stepper.circuit.counted_us)
    trips = latest_events(ledger, circuit.id, "trip", state.born_us, FOREVER, -1)
    knowledge = knowledge_of(plant, circuit)
    return Entry(
        circuit,
        knowledge,
        status,
        projection(status, basis, years_ahead(status) * YEAR),
        measured_in(ledger, key, stepper.rules, state, period),
        [cast(TripEvent, trip) for _, trip in trips],
        active_alarms(ledger, circuit.id) if status["alarms"] else (),
        mismatch_of(plant, circuit, stepper) if status["readings"] or trips else None,
        left_if_overtaken(status, knowledge, now_us()),
    )


def _rank(entry: Entry) -> tuple[int, str, float, float]:
    status = entry.status
    left, low = status["rl_estimate_percent"], status["rl_estimate_low_percent"]
    return urgency(status["verdict"], left, low, status["end_of_life_estimate"])
