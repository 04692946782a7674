"""The back-test of the estimate, on the hourly energy of 37 buildings in Cambridge.

Each building's whole record gives the true loss, by equations 3 and 4 written out here. The
estimate sees only the commissioning date and the record's end. docs/validation.md describes it.
"""

import csv
import gzip
from typing import NamedTuple

import numpy as np

import cablelife
from cablelife.counter.state import State
from cablelife.estimate.basis import basis_of
from cablelife.estimate.doubt import CAPS
from cablelife.estimate.duty import MEASURED_HOUR
from cablelife.estimate.knowledge import Knowledge
from cablelife.estimate.stretches import stretches_of
from cablelife.times import HOUR, format_time, parse_time
from tests.counting import cable
from tests.plants import FEEDER

SIZINGS = (0.6, 0.9, 1.0, 1.1)
SOONER_H = (0, 2190, 4380, 6570)
FOUR_WEEKS_H, YEAR_H = 672, 8760
WIDEST = {FOUR_WEEKS_H: 15, YEAR_H: 10}
"""The median width to stay within, in points."""
DN_H = 175_200
END_US = parse_time("2026-01-01")
XLPE = cable(insulation="XLPE")


class Case(NamedTuple):
    load: np.ndarray
    """I / Iz of the last year's hours."""
    age_h: int
    true_h: float


class Score(NamedTuple):
    """In points, which are per cent of Dn."""

    mean_error: float
    coverage: float
    median_width: float


def rtc(load):
    te_c = 30 + 60 * load**2
    return 10 ** (5782 * (te_c - 90) / ((te_c + 273) * 363))


def cases_of(path):
    with gzip.open(path, "rt") as file:
        rows = csv.reader(file)
        next(rows)
        energy = np.array([float(row[1] or 0) for row in rows])
    energy = energy[energy > 0]
    for sizing in SIZINGS:
        load = np.minimum(energy * sizing / np.percentile(energy, 99.9), 1.45)
        lost_h = rtc(load).cumsum()
        for age_h in (len(load) - sooner_h for sooner_h in SOONER_H):
            yield Case(load[age_h - YEAR_H : age_h], age_h, lost_h[age_h - 1])


def estimated_h(case, shown_h, caps=CAPS):
    """The low, best and high loss, straight from the estimator: the counter is left out."""
    first_us, born_us = END_US - shown_h * HOUR, END_US - case.age_h * HOUR
    hours = np.zeros(shown_h, MEASURED_HOUR)
    hours["time_us"] = first_us + HOUR * np.arange(1, shown_h + 1)
    hours["length_h"], hours["ambient_c"], hours["loss_h"] = 1, 30, rtc(case.load[-shown_h:])
    measured_loss_h, past_h = hours["loss_h"].sum(), case.age_h - shown_h
    state = State(END_US, born_us, (measured_loss_h, 0, 0, past_h), True, past_h, first_us, shown_h)
    stretches = stretches_of(state, [], [], None)
    basis = basis_of(XLPE, state, stretches, lambda _: hours, Knowledge(), caps)
    return np.add(basis.carried_h, np.multiply(basis.measured_factor, measured_loss_h))


def score(true_h, estimates_h):
    true, (low, best, high) = np.array(true_h) * 100 / DN_H, np.array(estimates_h).T * 100 / DN_H
    inside = (low <= true) & (true <= high)
    return Score(np.abs(best - true).mean(), inside.mean(), np.median(high - low))


def counted_h(case, shown_h, **keys):
    """The same through `life_loss`, by default with thermal inertia."""
    end = np.datetime64(END_US, "us")
    status = cablelife.life_loss(
        end - np.arange(shown_h, 0, -1) * np.timedelta64(1, "h"),
        case.load[-shown_h:] * XLPE.ampacity_a,
        **FEEDER | {"insulation": "XLPE", "commissioned": format_time(END_US - case.age_h * HOUR)},
        sampling="average",
        **keys,
    ).status
    return [status[f"ll_estimate{which}_h"] for which in ("_low", "", "_high")]


def buildings(data):
    return [list(cases_of(path)) for path in sorted((data / "load/cambridge").glob("b*.csv.gz"))]
