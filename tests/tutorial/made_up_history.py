"""Writes the tutorial's made-up load history: `python -m tests.tutorial.made_up_history`."""

import math
import random
from datetime import datetime, timedelta
from pathlib import Path

INPUTS = Path(__file__).parents[2] / "config" / "examples" / "tutorial"
FIRST_DAY = datetime(2026, 2, 1)
DAYS = 28


def furnace(hour):
    """Two long melts a day, and holding heat between them."""
    return 372 if 6 <= hour < 12 or 14 <= hour < 20 else 150


def compressor(hour):
    return 150 if 6 <= hour < 22 else 70


def offices(hour):
    return 25 + 70 * math.exp(-(((hour - 13) / 4) ** 2))


def pump(hour):
    return 62 if 5 <= hour < 23 else 40


def history():
    """Half-hourly mean currents, which vary by 2 % from day to day and as much again within it."""
    chance, loads = random.Random(1), (furnace, compressor, offices, pump)
    lines = [
        "# Made up for the tutorial. No real plant was measured.",
        ",".join(["Start time", *(f"{load.__name__} (A)" for load in loads)]),
    ]
    for day in range(DAYS):
        levels = [chance.uniform(0.98, 1.02) for _ in loads]
        for hour in (half / 2 for half in range(48)):
            start = FIRST_DAY + timedelta(days=day, hours=hour)
            currents = [
                f"{load(hour) * level * chance.uniform(0.98, 1.02):.1f}"
                for load, level in zip(loads, levels, strict=True)
            ]
            lines.append(",".join([f"{start:%Y-%m-%d %H:%M}", *currents]))
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    (INPUTS / "history.csv").write_text(history(), "utf-8")
