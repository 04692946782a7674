"""How often the meters of real buildings are doubted."""

import os
import warnings
from collections import Counter
from pathlib import Path

import numpy as np
import polars as pl

import cablelife
from tests.plants import FEEDER

YEAR_H = 8760


def load_of(path):
    """The hours with a value, as currents whose 99.9th percentile is 0.9 × Iz."""
    time, energy = pl.read_csv(path, infer_schema=False).drop_nulls().get_columns()
    energy = energy.cast(float).to_numpy()
    current_a = energy * 0.9 * FEEDER["ampacity_a"] / np.quantile(energy, 0.999)
    return time.str.to_datetime().to_numpy(), current_a


def reviews_of(times, current_a):
    """At the end of each year of the record, what `life_loss` makes of that year."""
    keys = FEEDER | {"commissioned": "2000-01-01"}
    for end in range(len(times), YEAR_H // 2, -YEAR_H):
        year = slice(max(end - YEAR_H, 0), end)
        with warnings.catch_warnings(action="ignore"):
            yield year, cablelife.life_loss(times[year], current_a[year], **keys)


def on_buildings(_folder):
    """How often the Cambridge buildings raise suspect_meter. It needs CABLELIFE_TEST_DATA."""
    if not (data := os.environ.get("CABLELIFE_TEST_DATA")):
        print("  skipped")
        return
    paths = sorted(Path(data).glob("load/cambridge/*.csv.gz"))
    reviews, buildings, total = Counter(), Counter(), 0
    for path in paths:
        own = Counter()
        for _, result in reviews_of(*load_of(path)):
            signs = {doubt["sign"] for doubt in result.status["suspect_meter"]}
            own.update([*signs, *["any sign"] * bool(signs)])
            own["a freeze that is over"] += any("was frozen" in words for words in result.remarks)
            total += 1
        reviews += own
        buildings.update(sign for sign, count in own.items() if count)
    print(f"  {len(paths)} buildings, {total:,} years")
    for sign, count in reviews.most_common():
        print(f"  {sign:<22} {count:4} years ({count / total:.1%}), {buildings[sign]} buildings")
