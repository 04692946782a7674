"""`make bench`, or `make bench ROWS="messages start"` for some rows. Run it on an idle machine."""

import argparse
import compileall
import os
import platform
import tempfile
from pathlib import Path

import cablelife
from tests.benchmarks import (
    arrays,
    estimate,
    files,
    flash,
    growth,
    kept,
    messages,
    meters,
    plant,
    window,
)

ROWS = {
    "messages": messages.single_readings,
    "batches": messages.hundred_readings,
    "arrays": arrays.counter_on_arrays,
    "import": files.dry_import,
    "history": files.plant_import,
    "estimate": estimate.on_buildings,
    "meters": meters.on_buildings,
    "kept": kept.bytes_kept,
    "growth": growth.ten_times,
    "start": growth.start_up,
    "flash": flash.bytes_a_day,
    "plant": plant.ten_thousand_circuits,
    "release": plant.beside_the_release,
    "window": window.trips_behind_readings,
}

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("rows", nargs="*", metavar="ROW", help=", ".join(ROWS))
parser.add_argument("--minutes", type=float, default=plant.MINUTES, help="of the plant row")
arguments = parser.parse_args()
if unknown := set(arguments.rows) - set(ROWS):
    parser.error(f"no such row: {', '.join(unknown)}")
plant.MINUTES = arguments.minutes

compileall.compile_dir(Path(cablelife.__file__).parent, quiet=1)  # as installing does
print(f"Python {platform.python_version()}, {os.cpu_count()} cores, load {os.getloadavg()[0]:.1f}")
for name in arguments.rows or ROWS:
    print(f"\n{name}: {ROWS[name].__doc__}", flush=True)
    with tempfile.TemporaryDirectory(prefix="cablelife-bench-") as folder:
        ROWS[name](Path(folder))
