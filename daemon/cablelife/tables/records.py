"""Rows that come from no file, such as a database's, to be read as a file's are."""

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from pathlib import Path

from cablelife.tables.cells import Cells
from cablelife.tables.layout import Layout


class Records:
    """The pieces are read once. `row_name` makes words of a row's number, for messages."""

    separator = None
    guessed_encoding = False

    def __init__(
        self,
        path: Path,
        headers: Sequence[str],
        pieces: Iterable[Cells],
        row_name: Callable[[int], str],
        notes: Collection[str] = (),
        repeated_headers: Collection[int] = (),
    ) -> None:
        self.notes = notes
        """What their maker has assumed, which may grow as the pieces are read."""
        self.repeated_headers = repeated_headers
        """As a file has them, if the rows were made from one."""
        self.path, self.name, self.row_name, self._pieces = path, str(path), row_name, pieces
        self.layout = Layout({header: c for c, header in enumerate(headers)}, {}, [], 0)

    def pieces(self) -> Iterator[Cells]:
        return iter(self._pieces)
