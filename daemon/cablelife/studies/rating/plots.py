"""The rating's two plots."""

from typing import TYPE_CHECKING

import numpy as np

from cablelife.studies.rating.factors import Rating
from cablelife.times import HOURS_PER_YEAR

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FACTORS = np.linspace(1.0, 1.4, 9)


def draw_day(rating: Rating, figure: "Figure") -> None:
    """Of several days, the hottest."""
    from matplotlib import colormaps

    cycle, shape = rating.cycle, rating.shape
    hours = cycle.times_s.ravel() / 3600
    hottest_h = hours[cycle.temperatures_c(rating.by_temperature).argmax()]
    hours = hours - 24 * min(hottest_h // 24, shape.days - 1)
    day = (hours >= 0) & (hours <= 24)
    above, below = figure.subplots(2, 1, sharex=True, height_ratios=[3.5, 1])
    for number, factor in reversed(list(enumerate(FACTORS))):
        colour = colormaps["viridis"](0.9 * number / (len(FACTORS) - 1))
        path_c = cycle.temperatures_c(factor).ravel()
        above.plot(hours[day], path_c[day], color=colour, label=f"{factor:.2f}")
    above.axhline(rating.cable.rated_c, color="black", linestyle="--", linewidth=1, label="Tz")
    above.axhline(rating.emergency_c, color="firebrick", linestyle=":", label="Emergency")
    above.set_ylabel("Conductor (°C)")
    figure.legend(title="Factor", loc="outside right upper")
    loads = np.repeat(shape.load, cycle.times_s.shape[1])
    below.fill_between(hours[day], loads[day], color="lightsteelblue")
    below.set(xlim=(0, 24), ylim=(0, 1.05), xticks=range(0, 25, 4), ylabel="Load / peak")
    below.set_xlabel("Hour" if shape.days == 1 else "Hours into the hottest 24 h")


def draw_life(rating: Rating, figure: "Figure") -> None:
    from matplotlib.ticker import LogLocator, NullFormatter

    nominal_y = rating.cable.nominal_life_h / HOURS_PER_YEAR

    def life_y(factor: float) -> float:
        return nominal_y / max(rating.cycle.mean_rtc(factor), 1e-12)

    low, high = min(1.0, rating.by_temperature - 0.05), max(1.4, rating.by_life + 0.05)
    factors = np.linspace(max(low, 0.0), high, 41)
    axes = figure.subplots()
    axes.semilogy(factors, [life_y(factor) for factor in factors], color="black")
    axes.axhline(nominal_y, color="grey", linestyle="--", linewidth=1, label="Nominal life")
    for (name, factor), marker in zip(rating.named_factors(), ("C0s", "C1^", "C2o"), strict=True):
        if factor is not None:
            axes.plot(factor, life_y(factor), marker, markersize=8, label=f"{name}: {factor:.3f}")
    axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5), numticks=30))
    axes.yaxis.set_major_formatter("{x:g}")
    axes.yaxis.set_minor_formatter(NullFormatter())
    axes.set(xlabel="Factor (peak current / ampacity)", ylabel="Life of a new cable (years)")
    axes.legend()
