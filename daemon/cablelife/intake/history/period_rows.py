"""The table that day rows and NEM12 are turned into: a row for each period, with its ends."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from pathlib import Path

import polars as pl

from cablelife.physics.arrays import Ints
from cablelife.tables import Table
from cablelife.tables.cells import Cells
from cablelife.tables.records import Records
from cablelife.tables.table import read_records

START, END = "Start time", "End time"


def period_cells(
    start_us: Ints, end_us: Ints, others: Mapping[str, pl.Series], rows: Ints, fraction: float
) -> Cells:
    times = {START: pl.Series(start_us), END: pl.Series(end_us)}
    return Cells(pl.DataFrame({**times, **others}).cast(pl.String), rows, fraction)


def period_tables(
    path: Path, others: Sequence[str], pieces: Iterable[Cells], notes: Collection[str]
) -> Iterator[Table]:
    return read_records(Records(path, [START, END, *others], pieces, "row {}".format, notes))
