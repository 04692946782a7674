"""Decades of one circuit through the real ledger, against a closed form; and the ledger's growth.

python -m tests.soaks.twenty_years [YEARS]
"""

import math
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from scipy.special import expi

from cablelife.counter.readings import Channel, join, make_readings
from cablelife.ledger.corrections.recount import recount
from cablelife.times import DAY, HOUR, MINUTE, SECOND
from tests.ledger.books import IZ, Books, at

AMBIENT_C, RATED_C, TAU_H = 30.0, 90.0, 0.25
SHIFTS = ((0.6, 6), (1.05, 8), (0.85, 10))  # each day: I / Iz, and for how many hours
CABLE = {"time_constant": "15min"}


def shifts_of(day):
    loads = np.repeat([load for load, _ in SHIFTS], [60 * hours for _, hours in SHIFTS])
    return make_readings(np.arange(at(day), at(day + 1), MINUTE), loads * IZ, 20 * MINUTE)


def shift_loss_h(start_c, final_c, hours, b_k):
    """The integral of 10^(b (1/Tz - 1/T)) dt while T nears its final value exponentially.

    With u = 1/T, dt = tau (du / u - du / (u - u_final)), which gives exponential integrals. Their
    difference from the limit's logarithm is taken as a series, since T gets very near the limit.
    """
    c = b_k * math.log(10)
    final_k, start_k = final_c + 273, start_c + 273
    end_k = final_k + (start_k - final_k) * math.exp(-hours / TAU_H)

    def regular(temperature_k):
        z = -c * (1 / temperature_k - 1 / final_k)
        return sum(z**n / (n * math.factorial(n)) for n in range(1, 60))

    near = hours / TAU_H + math.log(end_k / start_k) + regular(start_k) - regular(end_k)
    far = expi(-c / end_k) - expi(-c / start_k)
    return TAU_H * math.exp(c / (RATED_C + 273)) * (math.exp(-c / final_k) * near + far)


def closed_form_h(days, b_k):
    """The first day starts in its steady state, and every other where the day before ended."""
    finals_c = [AMBIENT_C + (RATED_C - AMBIENT_C) * load**2 for load, _ in SHIFTS]
    temperature_c, daily_h = finals_c[0], []
    for _ in range(2):
        daily_h.append(0.0)
        for final_c, (_, hours) in zip(finals_c, SHIFTS, strict=True):
            daily_h[-1] += shift_loss_h(temperature_c, final_c, hours, b_k)
            temperature_c = final_c + (temperature_c - final_c) * math.exp(-hours / TAU_H)
    return daily_h[0] + (days - 1) * daily_h[1]


def live(books, first_day, last_day, readings_of):
    for day in range(first_day, last_day):
        books.receive(readings_of(day))
        books.count(at(day + 1))
        books.seal()


def drift(books, days):
    """Relative to the closed form."""
    b_k = books.plant.cable(books.circuit).curve.activation_k / math.log(10)
    return books.status()["ll_h"] / closed_form_h(days, b_k) - 1


def metered(day, step_us=MINUTE):
    """The shifts as a meter gives them: three noisy phases in tenths of an ampere, and a sensor."""
    random = np.random.default_rng(day)
    time_us = np.arange(at(day), at(day + 1), step_us)
    current_a = shifts_of(day)["value"][(time_us - at(day)) // MINUTE]
    time_us = time_us + random.integers(0, 500, len(time_us)) * 1000
    phases = [
        make_readings(
            time_us, (current_a * random.normal(1, 0.03, len(time_us))).round(1), 20 * MINUTE, phase
        )
        for phase in (Channel.L1, Channel.L2, Channel.L3)
    ]
    sensed_us = np.arange(at(day), at(day + 1), 5 * MINUTE)
    ambient_c = random.normal(AMBIENT_C, 1, len(sensed_us)).round(1)
    return join(*phases, make_readings(sensed_us, ambient_c, 2 * HOUR, Channel.AMBIENT))


def size_bytes(books):
    return books.ledger.value("PRAGMA page_count") * books.ledger.value("PRAGMA page_size")


def growth(folder, days, step_us=MINUTE, settings=None):
    """The bytes after the window has filled, and those that each year adds."""
    with Books(folder, settings) as books:
        live(books, 0, 10, lambda day: metered(day, step_us))
        filled = size_bytes(books)
        live(books, 10, 10 + days, lambda day: metered(day, step_us))
        return filled, (size_bytes(books) - filled) * 365 / days


def main(years):
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for step_us, days, kept in (
            (MINUTE, 365, "whole"),
            (10 * SECOND, 60, "whole"),
            (SECOND, 30, "whole"),
            (10 * SECOND, 60, "summarised"),
        ):
            settings = {"summarise_after": "0s"} if kept == "summarised" else {}
            filled, yearly = growth(folder / f"{kept}-{step_us}", days, step_us, settings)
            print(
                f"{kept}, every {step_us // SECOND} s: {filled / 1e6:.1f} MB after 10 days, "
                f"then {yearly / 1e6:.2f} MB a year",
                flush=True,
            )
        with Books(folder / "imported", **CABLE) as books:
            books.now_us, empty = at(365) + DAY, size_bytes(books)
            books.import_file(join(*map(metered, range(365))))
            print(f"a year imported, every 60 s: {(size_bytes(books) - empty) / 1e6:.1f} MB")
        with Books(folder / "shifts", **CABLE) as books:
            for year in range(1, years + 1):
                live(books, 365 * (year - 1), 365 * year, shifts_of)
                status, error = books.status(), drift(books, 365 * year)
                print(
                    f"year {year}: {status['readings']:,} readings, LL {status['ll_h']:.6f} h, "
                    f"{error:+.1e} from the closed form, {size_bytes(books) / 1e6:.1f} MB",
                    flush=True,
                )
                assert abs(error) < 1e-9
            started_s = time.process_time()
            result = recount(books.order())
            error, took_s = drift(books, 365 * years), time.process_time() - started_s
            print(f"recount: {error:+.1e}, {result.summarised_h} h summarised, {took_s:.0f} s CPU")
            assert abs(error) < 1e-9


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 20)
