"""One circuit's history file as pieces of readings."""

from collections.abc import Callable, Iterator
from itertools import chain

from cablelife.config.circuit import Circuit
from cablelife.config.plant import Plant
from cablelife.counter.readings import Readings
from cablelife.intake.history.account import Account
from cablelife.intake.history.columns import choose_columns
from cablelife.intake.history.request import Request
from cablelife.intake.history.series import RowFilter, Series
from cablelife.tables import Table, read_pieces


def tables_of(request: Request) -> Iterator[Table]:
    return read_pieces(
        request.path, sheet=request.sheet, encoding=request.encoding, decimal=request.decimal
    )


class HistoryFile:
    """One circuit's history in a table: the request's file, or else `tables`.

    Opening it checks the header and the flags. `account` is complete once `pieces` ends.
    """

    def __init__(
        self,
        request: Request,
        plant: Plant,
        circuit: Circuit,
        now_us: int,
        tables: Iterator[Table] | None = None,
    ) -> None:
        self.account = Account()
        tables = tables or tables_of(request)
        table = next(tables)
        self._tables = chain([table], tables)
        columns = choose_columns(table, request)
        self._filter = RowFilter(columns, self.account)
        self._series = Series(table, columns, request, plant, circuit, now_us, self.account)

    def pieces(self, progress: Callable[[float], None] | None = None) -> Iterator[Readings]:
        for table in self._tables:
            chosen = self._filter.rows_of(table)
            if len(chosen):
                yield self._series.readings(chosen)
            self.account.take_notes(table.notes)
            if progress:
                progress(table.fraction)
        self._series.maker.require_a_load()
