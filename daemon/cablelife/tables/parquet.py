"""A parquet file, whose typed columns are written out as a CSV file would have them."""

import io
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
import polars as pl

from cablelife.errors import InputError
from cablelife.tables.cells import Cells
from cablelife.tables.layout import Layout
from cablelife.tables.limits import check_width
from cablelife.tables.packing import Content

PARQUET_START = b"PAR1"
_CELLS_IN_A_PIECE = 1_000_000


class Parquet:
    separator = None
    guessed_encoding = False

    def __init__(self, content: Content) -> None:
        self.path, self.name = content.path, content.name
        source = io.BytesIO(content.whole()) if content.packed else content.path.absolute()
        with self._reading():
            scan = pl.scan_parquet(source, glob=False, hive_partitioning=False)
            schema = scan.collect_schema()
            check_width(self.name, len(schema))
            self._rows: int = scan.select(pl.len()).collect().item()
        plain = [
            (position, name, kind)
            for position, (name, kind) in enumerate(schema.items())
            if not kind.is_nested() and kind not in (pl.Binary, pl.Duration)
        ]
        if not plain:
            raise InputError(f"{self.name}: no column holds plain numbers, times or text")
        self._scan = scan.select(_as_text(pl.nth(c), kind).alias(str(c)) for c, _, kind in plain)
        self.layout = Layout({name: c for c, (_, name, _) in enumerate(plain)}, {}, [], 0)

    def pieces(self) -> Iterator[Cells]:
        size = max(_CELLS_IN_A_PIECE // len(self.layout.columns), 1000)
        for start in range(0, self._rows, size):
            with self._reading():
                frame = self._scan.slice(start, size).collect()
            yield Cells(frame, np.arange(len(frame)) + start + 1, (start + len(frame)) / self._rows)

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            yield
        except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError):
            raise InputError(
                f"{self.name}: the parquet file is damaged or cut short; export it again"
            ) from None


def _as_text(column: pl.Expr, kind: pl.DataType) -> pl.Expr:
    if not isinstance(kind, pl.Datetime):
        return column.cast(pl.String)
    if kind.time_zone is None:
        return column.dt.to_string("%Y-%m-%dT%H:%M:%S%.6f")
    return column.dt.convert_time_zone("UTC").dt.to_string("%Y-%m-%dT%H:%M:%S%.6fZ")
