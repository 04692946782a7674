"""`import --dry-run` as a whole process, against a plain loop."""

import json
import math
import sys
from datetime import date
from pathlib import Path

import numpy as np
import polars as pl

from tests.benchmarks.measuring import CABLELIFE, daily_load, in_turns, judge, of_command, show
from tests.plants import write_plant

YEAR_S = 365 * 86_400


def write_history(path, years, step_s, end_s=1_767_225_600):
    with path.open("wb") as file:
        for year in range(years):
            seconds = end_s - (years - year) * YEAR_S + np.arange(0, YEAR_S, step_s)
            columns = {
                "time": (seconds * 1000).astype("datetime64[ms]"),
                "current_a": (daily_load(seconds, year) * 298).round(1),
            }
            pl.DataFrame(columns).write_csv(
                file, include_header=not year, datetime_format="%Y-%m-%dT%H:%M:%SZ"
            )
    return years * YEAR_S // step_s


def dry_import(folder):
    """import --dry-run of readings at 10 s"""
    config, file = write_plant(folder, {"commissioned": date(2000, 1, 1)}), folder / "history.csv"
    command = (*CABLELIFE, "import", file, "-c", config, "--circuit", "feeder-1", "--dry-run")
    loop = (sys.executable, Path(__file__).with_name("plain_loop.py"), file)
    outputs = {}

    def measure(*command):
        cost, outputs[command] = of_command(*command)
        return cost

    for years, rounds in ((1, 5), (10, 1)):
        rows = write_history(file, years, step_s=10)
        ours, plain = in_turns(
            lambda: measure(*command, "--json"), lambda: measure(*loop), rounds=rounds
        )
        status, loss_h = outputs.values()
        status = json.loads(status)
        assert math.isclose(status["ll_h"] - status["ll_assumed_h"], float(loss_h), rel_tol=1e-3)
        show(f"cablelife, {years} y", ours, rows, "row")
        show(f"a plain loop, {years} y", plain, rows, "row")
        target = 3 if years == 1 else None
        judge("rows per CPU second, over the loop's", plain.cpu_s / ours.cpu_s, at_least=target)
        judge("rows per wall second, over the loop's", plain.wall_s / ours.wall_s)
        judge("peak memory, MB", ours.memory_mb, at_most=500)


def write_plant_history(folder, circuits=200, end_s=1_767_225_600):
    """A schedule, and a year of its 15 min history both as a wide and as a long file."""
    ids = [f"feeder-{number}" for number in range(1, circuits + 1)]
    rows = (f"{name},XLPE,copper,95,298,2005-01-01\n" for name in ids)
    header = "id,insulation,conductor,section_mm2,ampacity_a,commissioned\n"
    (folder / "cables.csv").write_text(header + "".join(rows))
    seconds = end_s - YEAR_S + np.arange(0, YEAR_S, 900)
    sizes = np.linspace(0.4, 1.05, circuits) * 298
    wide = pl.DataFrame(
        {"time": (seconds * 1000).astype("datetime64[ms]")}
        | {name: (daily_load(seconds, n) * sizes[n]).round(1) for n, name in enumerate(ids)}
    )
    long = wide.unpivot(index="time", variable_name="tag").sort("time", maintain_order=True)
    for name, frame in (("wide", wide), ("long", long)):
        frame.write_csv(folder / f"{name}.csv", datetime_format="%Y-%m-%dT%H:%M:%SZ")
        (folder / f"{name}.toml").write_text(f'schedule = "cables.csv"\nstate_dir = "{name}"\n')
    return len(long)


def plant_import(folder):
    """import of 200 circuits and a year at 15 min from one file, into a new ledger"""
    values, losses_h = write_plant_history(folder), []
    for shape in ("wide", "long"):
        file, config = folder / f"{shape}.csv", folder / f"{shape}.toml"
        cost, output = of_command(*CABLELIFE, "import", file, "-c", config, "--json")
        statuses = json.loads(output)
        assert sum(status["readings"] for status in statuses) == values
        losses_h.append([status["ll_h"] for status in statuses])
        show(f"a {shape} file", cost, values, "value")
        judge("wall seconds", cost.wall_s, at_most=30)
    np.testing.assert_allclose(*losses_h, rtol=1e-9)
