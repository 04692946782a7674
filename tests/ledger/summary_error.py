"""How far a recount from summaries is from one from raw readings.

python -m tests.ledger.summary_error [the UCI household file]
"""

import csv
import sys
import tempfile
from pathlib import Path

import numpy as np

from cablelife.counter.readings import join, make_readings
from cablelife.ledger.corrections.recount import recount
from cablelife.times import DAY, MINUTE, SECOND
from tests.ledger.books import IZ, START, Books, at
from tests.soaks.twenty_years import metered


def shifts(days):
    return join(*map(metered, range(days)))


def welder(days):
    """30 s at 1.4 x Iz, then 90 s at 0.3 x Iz."""
    time_us = np.arange(START, at(days), 10 * SECOND)
    load = np.where(time_us % (120 * SECOND) < 30 * SECOND, 1.4, 0.3)
    return make_readings(time_us, load * IZ, 20 * MINUTE)


def household(path):
    """Measured each minute, and scaled so that its peak is 1.4 x Iz."""
    with path.open() as file:
        cells = [row["Global_intensity"] for row in csv.DictReader(file, delimiter=";")]
    current_a = np.array([float(cell.strip("?") or "nan") for cell in cells])
    time_us = START + MINUTE * np.arange(len(cells))
    return make_readings(time_us, current_a * 1.4 * IZ / np.nanmax(current_a), 20 * MINUTE)


LOADS = {"shifts": shifts, "welder": welder}


def error(folder, rows, model):
    """In the sealed days' loss, after the ampacity is corrected by 5 %. Relative."""
    days, losses_h = int(rows["time_us"].max() - START) // DAY + 1, []
    for seal in (True, False):
        with Books(
            folder / str(seal),
            {"revision_window": "1h", "summarise_after": "0s"},
            thermal_model=model,
        ) as books:
            books.live_through(rows, at(days, 2), seal=seal)
            books.configure(thermal_model=model, ampacity_a=0.95 * IZ)
            recount(books.order())
            losses_h.append(books.hours()["llr_h"][24 : 24 * days].sum())
    return losses_h[0] / losses_h[1] - 1


if __name__ == "__main__":
    loads = {name: make(14) for name, make in LOADS.items()}
    if sys.argv[1:]:
        loads["household"] = household(Path(sys.argv[1]))
    for name, rows in loads.items():
        for model in ("transient", "steady"):
            with tempfile.TemporaryDirectory() as folder:
                print(f"{name}, {model}: {error(Path(folder), rows, model):+.2%}")
