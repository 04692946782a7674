"""What a load does to the end of life, and the highest load that reaches a chosen year."""

from dataclasses import dataclass
from datetime import UTC, datetime

import numpy as np

from cablelife.config.circuit import Circuit
from cablelife.config.plant import Plant
from cablelife.counter.status import Status, end_of_life_us
from cablelife.errors import InputError
from cablelife.estimate import wording
from cablelife.studies.rating.factors import Rating
from cablelife.times import (
    DAY,
    HOUR,
    SECOND,
    YEAR,
    floor_to,
    format_duration,
    format_time,
    from_datetime,
    parse_time,
)


@dataclass(frozen=True)
class LifeLeft:
    time_us: int
    rl_h: float
    counted: bool
    """By the ledger, as against assumed from the circuit's age."""
    note: str | None = None
    estimated: bool = False


@dataclass(frozen=True)
class Outcome:
    """Of carrying the shape at one factor from now on."""

    factor: float
    load_factor: float | None
    """The same as a multiple of the load as it was given."""
    peak_a: float
    te_max_c: float
    mean_rtc: float
    years_left: float | None
    end_of_life: str | None
    """Null beyond 100 years, as in the status record."""


@dataclass(frozen=True)
class Plan:
    left: LifeLeft
    present: Outcome | None
    proposed: Outcome | None
    year: int | None
    highest: Outcome | None
    """None too where even no load reaches the year."""
    capped: bool
    warnings: list[str]

    def record(self) -> dict[str, object]:
        outcomes = {"present": self.present, "proposed": self.proposed, "highest": self.highest}
        return {
            "time": format_time(self.left.time_us),
            "rl_h": self.left.rl_h,
            "rl_counted": self.left.counted,
            "rl_estimated": self.left.estimated,
            "until": self.year,
            "highest_capped": self.capped,
        } | {name: outcome and vars(outcome) for name, outcome in outcomes.items()}


def life_left(plant: Plant, circuit: Circuit, status: Status | None, now_us: int) -> LifeLeft:
    """By the estimate once there is one, and before that as the counter charges it (rule 6)."""
    cable = plant.cable(circuit)
    commissioned_us = from_datetime(circuit.commissioned, plant.zone)
    now_us = max(floor_to(now_us, SECOND), commissioned_us)
    if status is None or not status["measured_h"]:
        lost_us, basis = circuit.initial_life_loss, "its initial_life_loss"
        if lost_us is None:
            lost_us, basis = now_us - commissioned_us, "its age; set initial_life_loss if known"
        note = f"Nothing is measured for this circuit yet, so the life it has lost is {basis}."
        return LifeLeft(now_us, cable.nominal_life_h - lost_us / HOUR, counted=False, note=note)
    gap_us = max(now_us - parse_time(status["time"]), 0)
    if (lost_h := status["ll_estimate_h"]) is not None:
        since_h = gap_us / HOUR * (status["rtc_estimate"] or 0)
        notes = []
        if gap_us > DAY:
            notes.append(
                f"The count stops at {status['time']}; the {format_duration(gap_us)} since then "
                f"are charged at the measured pace, which costs {since_h:.0f} h."
            )
        if status["suspect_meter"]:
            notes.append(
                "Its meter is suspect, so the life left, and with it the plan, may be wrong."
            )
        if status["verdict"] == "watch":
            notes.append(
                f"The plan rests on the estimate of the life left, {wording.life_left(status)}, "
                "and the bad end of that range passes a limit."
            )
        if inspected := status["end_of_life_inspection"]:
            notes.append(
                f"Inspections put its end of life at {inspected[:7]}. The plan leaves them out."
            )
        left_h = cable.nominal_life_h - lost_h - since_h
        return LifeLeft(now_us, left_h, True, " ".join(notes) or None, estimated=True)
    modes = cable.modes
    rise_k = modes.idle_rise_k + modes.rated_rise_k * circuit.gap_load**2
    ambient_c = cable.usual_ambient_c(np.linspace(now_us - gap_us, now_us, 365).astype(np.int64))
    lost_h = gap_us / HOUR * float(cable.rtc(ambient_c + rise_k).mean())
    stale = (
        f"The count stops at {status['time']}; the {format_duration(gap_us)} since then are "
        f"charged at gap_load, which costs {lost_h:.0f} h."
    )
    return LifeLeft(now_us, status["rl_h"] - lost_h, True, stale if gap_us > DAY else None)


def make_plan(rating: Rating, left: LifeLeft, factor: float | None, year: int | None) -> Plan:
    """`year` is reached when the cable lasts to its last day."""
    own = rating.shape.own_factor
    present = None if own is None else _outcome(rating, left, own)
    proposed = None if factor is None else _outcome(rating, left, factor)
    warnings = [left.note] if left.note else []
    if left.rl_h <= 0:
        warnings.append("The nominal life is already used up.")
    for name, outcome in (("load as given", present), ("proposed load", proposed)):
        if outcome is not None and outcome.te_max_c > rating.emergency_c + 1e-6:
            warnings.append(
                f"The {name} reaches {outcome.te_max_c:.0f} °C, past the emergency limit of "
                f"{rating.emergency_c:g} °C. The cable may fail long before its ageing says."
            )
    highest = None
    if year is not None:
        hours = (from_datetime(datetime(year, 12, 31, 12, tzinfo=UTC)) - left.time_us) / HOUR
        if hours <= 0:
            raise InputError(f"--until {year}: that year is over before the plan begins")
        if left.rl_h / hours > rating.cycle.mean_rtc(0):
            best = rating.cycle.factor_for_rtc(left.rl_h / hours, rating.emergency_c)
            highest = _outcome(rating, left, best)
        else:
            warnings.append(f"The life that is left does not reach {year}, even without load.")
    capped = highest is not None and rating.capped(highest.factor)
    return Plan(left, present, proposed, year, highest, capped, warnings)


def _outcome(rating: Rating, left: LifeLeft, factor: float) -> Outcome:
    mean_rtc, own = rating.cycle.mean_rtc(factor), rating.shape.own_factor
    end_us = end_of_life_us(left.time_us, left.rl_h, mean_rtc)
    return Outcome(
        factor,
        load_factor=None if own is None else factor / own,
        peak_a=factor * rating.cable.ampacity_a,
        te_max_c=rating.cycle.peak_c(factor),
        mean_rtc=mean_rtc,
        years_left=None if end_us is None else (end_us - left.time_us) / YEAR,
        end_of_life=None if end_us is None else format_time(floor_to(end_us, SECOND)),
    )
