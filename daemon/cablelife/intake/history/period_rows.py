"""The table that day rows and NEM12 are turned into: a row for each period, with its ends."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np
import polars as pl

from cablelife.physics.arrays import Ints
from cablelife.tables import Table
from cablelife.tables.cells import Cells
from cablelife.tables.records import Records
from cablelife.tables.table import read_records

START, END = "Start time", "End time"


def period_columns(start_us: Ints, end_us: Ints, in_utc: bool = True) -> dict[str, pl.Series]:
    """As a file would have them. Many meters share their times, so each is written once."""
    distinct_us, which = np.unique(np.concatenate([start_us, end_us]), return_inverse=True)
    times = pl.Series(distinct_us).cast(pl.Datetime("us"))
    cells = times.dt.to_string("%Y-%m-%dT%H:%M:%S" + "Z" * in_utc).gather(which)
    return {START: cells[: start_us.size], END: cells[start_us.size :]}


def period_cells(
    start_us: Ints, end_us: Ints, others: Mapping[str, pl.Series], rows: Ints, fraction: float
) -> Cells:
    return Cells(
        pl.DataFrame({**period_columns(start_us, end_us), **others}).cast(pl.String), rows, fraction
    )


def period_tables(
    path: Path,
    others: Sequence[str],
    pieces: Iterable[Cells],
    notes: Collection[str],
    repeated_headers: Collection[int] = (),
) -> Iterator[Table]:
    return read_records(
        Records(path, [START, END, *others], pieces, "row {}".format, notes, repeated_headers)
    )
