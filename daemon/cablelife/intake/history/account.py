"""What an import read, skipped and assumed."""

from collections import Counter
from typing import Protocol

import numpy as np

from cablelife.physics.arrays import Ints, Mask
from cablelife.times import FOREVER, format_time


class Source(Protocol):
    """Where rows come from, as far as a message must name it: a table, or arrays."""

    @property
    def path(self) -> object: ...

    def row_name(self, index: int) -> str: ...

    def cell(self, header: str, index: int) -> str: ...


class Account:
    """Collects what is to be told about an import while its rows are read."""

    def __init__(self) -> None:
        self.rows = 0
        self.first_us, self.last_us = FOREVER, -FOREVER
        self.columns: list[str] = []
        self.rejected: Counter[str] = Counter()
        """By the reasons that the live intake uses."""
        self.assumed: dict[str, None] = {}
        self._counts: Counter[tuple[str, str]] = Counter()
        self._first: dict[tuple[str, str], str] = {}

    def read(self, time_us: Ints, usable: Mask) -> None:
        """Notes the rows of one more piece."""
        self.rows += len(time_us)
        self.first_us = int(time_us.min(where=usable, initial=self.first_us))
        self.last_us = int(time_us.max(where=usable, initial=self.last_us))

    def skip(self, table: Source, header: str, which: Mask, what: str, reason: str | None) -> None:
        """Notes rows that are left out. Without a `reason` they are absent, and not rejected."""
        count = self._count(table, header, which, ("Skipped", what))
        if count and reason:
            self.rejected[reason] += count

    def notice(self, table: Source, header: str, which: Mask, what: str) -> None:
        self._count(table, header, which, ("Noticed", what))

    def assume(self, sentence: str) -> None:
        self.assumed[sentence] = None

    def take_notes(self, notes: list[str]) -> None:
        """Those of the table reader, which are whole sentences."""
        for note in notes:
            self.assume(note[0].lower() + note[1:])

    def _count(self, table: Source, header: str, which: Mask, key: tuple[str, str]) -> int:
        count = int(np.count_nonzero(which))
        if count:
            self._counts[key] += count
            if key not in self._first:
                index = int(which.argmax())
                cell = table.cell(header, index)
                self._first[key] = table.row_name(index) + (f': "{cell}"' if cell else "")
        return count

    def findings(self) -> list[str]:
        return [
            f"{key[0]}: {count:,} × {key[1]} (first in {self._first[key]})."
            for key, count in sorted(self._counts.items(), key=lambda item: item[0][0] != "Skipped")
        ]

    def sentences(self) -> list[str]:
        span = f"from {format_time(self.first_us)} to {format_time(self.last_us)}"
        return [
            f"Read: {self.rows:,} row{'s' * (self.rows != 1)}, {span}.",
            f"Columns: {'; '.join(self.columns)}.",
            *(["Skipped: nothing."] if all(key[0] != "Skipped" for key in self._counts) else []),
            *self.findings(),
            *(f"Assumed: {sentence}" for sentence in self.assumed),
        ]
