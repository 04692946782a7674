"""What cablelife itself calculates for made-up loads on the manual's cable."""

from datetime import date

import numpy as np
from matplotlib.figure import Figure

import cablelife
from cablelife.estimate.wording import life_left, whole_percent
from tests.pictures.style import AMBER, BLUE, GREY, INK, RED, png

CABLE = {"insulation": "EPR", "conductor": "copper", "section_mm2": 95, "ampacity_a": 298}


def example_day(minutes=1440):
    """The result for the first minutes of the day that docs/method.md works through."""
    times = np.datetime64("2025-03-03T00:00") + np.arange(minutes)
    hour = np.arange(minutes) / 60
    currents_a = np.select([hour < 6, hour < 12, hour < 13, hour < 22], [120, 240, 360, 240], 120)
    return cablelife.life_loss(
        times, currents_a, commissioned=date(2025, 3, 3), max_hold="1min", **CABLE
    )


def load_temperature_ageing():
    minutes = np.arange(4, 1441, 4)
    statuses = [example_day(until).status for until in minutes]
    day = statuses[-1]
    figure = Figure(figsize=(9, 7.6))
    panels = figure.subplots(4, sharex=True)
    rows = [
        ("current_a", "The current, in A", BLUE, day["ampacity_a"], "Iz, the ampacity"),
        ("te_c", "The conductor's temperature Te, in °C", RED, day["rated_c"], "Tz, rated"),
        ("rtc", "The ageing speed RTC, in hours of life per hour", AMBER, 1, "1, as at Tz"),
        ("ll_h", "The life lost LL, in hours", INK, None, None),
    ]
    for axes, (field, title, colour, level, label) in zip(panels, rows, strict=True):
        values = [status[field] for status in statuses]
        style = "steps-pre" if field == "current_a" else "default"
        axes.plot(minutes / 60, values, color=colour, lw=2, drawstyle=style)
        axes.set(title=title, ylim=(-0.03 * max(values), 1.15 * max(values)))
        axes.grid(True)
        if level:
            axes.axhline(level, color=GREY, ls="--", lw=1)
            axes.annotate(label, (0.2, level), (0, 4), textcoords="offset points", color=GREY)
    panels[1].text(13.4, 0.93 * day["te_max_c"], f"{day['te_max_c']:.0f} °C", color=RED)
    (overload,) = example_day().events
    note = f"The overload costs {overload['llr_h']:.1f} h\nof the day's {day['ll_h']:.1f} h"
    panels[3].text(13.4, day["ll_h"] / 4, note)
    panels[3].set(xlim=(0, 24), xticks=range(0, 25, 3), xlabel="Hour of a made-up day")
    return png(figure)


def old_cable(load, measured_years):
    """The status of a cable at a steady I / Iz, whose readings began when it was 12 years old."""
    times = np.datetime64("2020-01-01T00") + np.arange(round(8760 * measured_years))
    currents_a = np.full(len(times), load * CABLE["ampacity_a"])
    return cablelife.life_loss(times, currents_a, commissioned=date(2008, 1, 1), **CABLE).status


def count_and_estimate():
    figure = Figure(figsize=(9.6, 4.6))
    panels = figure.subplots(1, 2, sharey=True)
    for axes, (load, name) in zip(
        panels, [(0.6, "Lightly loaded"), (1.02, "Overloaded")], strict=True
    ):
        statuses = [old_cable(load, years) for years in np.arange(1, 37) / 12]
        age = [0, *(status["age_h"] / 8760 for status in statuses)]
        count, best, low, high = (
            np.maximum([100, *(status[f"rl_{field}"] for status in statuses)], 0)
            for field in (
                "percent",
                "estimate_percent",
                "estimate_low_percent",
                "estimate_high_percent",
            )
        )
        axes.axvspan(0, age[1], color="#f3f3f3", lw=0)
        axes.text(6, 103, "No readings", color=GREY, ha="center")
        axes.text((age[1] + age[-1]) / 2, 103, "Measured", color=GREY, ha="center")
        axes.plot(age[:2], best[:2], color=BLUE, ls=":", lw=2)
        axes.plot(age[:2], count[:2], color=INK, ls=":", lw=2)
        axes.plot(age[1:], best[1:], color=BLUE, lw=2.5, label="The estimate")
        axes.fill_between(age[1:], low[1:], high[1:], color="#c4daf2", label="Its 90 % range")
        axes.plot(age[1:], count[1:], color=INK, lw=2.5, label="The count")
        last = statuses[-1]
        figures = (
            f"At {age[-1]:.0f} years\nCount: {whole_percent(last['rl_percent'])} %\n"
            f"Estimate: {life_left(last)}\nVerdict: {last['verdict']}"
        )
        axes.text(0.3, 4, figures, linespacing=1.4)
        axes.set(title=f"{name}, at {load} × Iz", xlim=(0, age[-1]), ylim=(0, 110))
        axes.set_xlabel("Age of a made-up cable, in years")
    panels[0].set_ylabel("Life left, in %")
    figure.legend(
        *panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=3, frameon=False
    )
    return png(figure)
