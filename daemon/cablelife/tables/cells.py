"""A piece of a file, with every cell still text."""

from dataclasses import dataclass

import polars as pl

from cablelife.physics.arrays import Ints
from cablelife.tables.layout import Line


@dataclass(frozen=True)
class Cells:
    frame: pl.DataFrame
    """A column of text for each position, and one more that shows rows that are too long."""
    rows: Ints
    """Numbered as a spreadsheet would."""
    fraction: float
    """How much of the file has been read."""


def frame_of(rows: list[Line], width: int) -> pl.DataFrame:
    columns = {str(c): [row[c] if c < len(row) else "" for row in rows] for c in range(width)}
    return pl.DataFrame(columns, schema=dict.fromkeys(columns, pl.String))
