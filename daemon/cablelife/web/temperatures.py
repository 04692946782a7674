"""A cable's measured hours, and the life that they cost, by temperature."""

from collections import Counter
from collections.abc import Iterator
from typing import TypedDict

import numpy as np

from cablelife.counter.readings import join
from cablelife.counter.spans import SPAN, Spans
from cablelife.estimate.duty import measured_hours, temperature_c
from cablelife.ledger.store.circuits import rules_at
from cablelife.ledger.store.database import Ledger
from cablelife.ledger.store.results import first_span_us, load_spans
from cablelife.physics.cable import Cable
from cablelife.times import FOREVER, HOUR, YEAR

BAND_K = 5


class Bands(TypedDict):
    """Columns with a value for each band that has hours, the coolest first."""

    band_k: int
    up_to_c: list[int]
    hours: list[float]
    loss_h: list[float]


def bands_of(ledger: Ledger, key: int, born_us: int, end_us: int) -> Bands:
    """Each hour counts at the constant temperature that would have aged the cable as much."""
    hours: Counter[int] = Counter()
    loss_h: Counter[int] = Counter()
    for cable, rows in _measured(ledger, key, born_us, end_us):
        # Rounded, so that a cable which runs at Tz is not put above it.
        te_c = temperature_c(cable, rows["loss_h"] / rows["length_h"]).round(2)
        tops_c, band = np.unique(np.ceil(te_c / BAND_K).astype(int) * BAND_K, return_inverse=True)
        for total, column in ((hours, "length_h"), (loss_h, "loss_h")):
            sums = np.bincount(band, rows[column])
            total.update(dict(zip(tops_c.tolist(), sums.tolist(), strict=True)))
    tops = sorted(hours)
    return Bands(
        band_k=BAND_K,
        up_to_c=tops,
        hours=[hours[top] for top in tops],
        loss_h=[loss_h[top] for top in tops],
    )


def _measured(ledger: Ledger, key: int, born_us: int, end_us: int) -> Iterator[tuple[Cable, Spans]]:
    """MEASURED_HOUR rows with the cable as it was counted, a year at most at a time."""
    start_us = max(born_us, (first_span_us(ledger, key, hourly=True) or FOREVER) - HOUR)
    opening = np.zeros(1, SPAN)
    while start_us < end_us:
        rules, changed_us = rules_at(ledger, key, start_us)
        until_us = min(start_us + YEAR, changed_us, end_us)
        spans = join(opening, load_spans(ledger, key, True, start_us, until_us))
        yield rules.cable, measured_hours(rules.cable, spans, [])
        opening, start_us = spans[-1:], until_us
