"""One circuit's history file as pieces of readings."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import chain

from cablelife.config.circuit import Circuit
from cablelife.config.plant import Plant
from cablelife.counter.readings import Readings
from cablelife.errors import InputError
from cablelife.intake.history.account import Account
from cablelife.intake.history.columns import Columns, choose_columns, unit_column
from cablelife.intake.history.request import Request
from cablelife.intake.history.reshaping import by_time, tables_of
from cablelife.intake.history.row_filter import RowFilter
from cablelife.intake.history.series import Series
from cablelife.intake.history.time_columns import check_own_time
from cablelife.intake.history.units import quantity_of, spelt, unit_in_name, unit_of
from cablelife.tables import Table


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
        request, tables = by_time(request, tables or tables_of(request), plant.zone)
        table = next(tables)
        columns = choose_columns(table, request)
        check_own_time(
            table, columns.date, [*columns.currents.values(), *filter(None, [columns.active])]
        )
        row_filter = RowFilter(columns, self.account, request.day_first)
        chosen = map(row_filter.rows_of, chain([table], tables))
        first = next((rows for rows in chosen if len(rows)), None)
        if first is None:
            causes = self.account.findings()
            raise InputError("\n".join([f"{request.path}: no usable reading", *causes]))
        table, self._tables = first, chain([first], chosen)
        if columns.currents or columns.active:
            request = _with_unit(table, columns, request)
        else:
            self.account.assume(
                "the file has no current (--current). Its temperatures are not among the new "
                "readings, and count where the ledger has a current."
            )
        self._series = Series(table, columns, request, plant, circuit, now_us, self.account)
        self.columns = self._series.columns

    def pieces(self, progress: Callable[[float], None] | None = None) -> Iterator[Readings]:
        return (readings for _, readings in self.pieces_with_rows(progress))

    def pieces_with_rows(
        self, progress: Callable[[float], None] | None = None
    ) -> Iterator[tuple[Table, Readings]]:
        """Each piece after the rows that it was made of, for reading their other columns."""
        for table in self._tables:
            if len(table):
                yield table, self._series.readings(table)
            self.account.take_notes(table.notes)
            if progress:
                progress(table.fraction)
        self._series.maker.require_a_load(
            or_sensor=not (self.columns.currents or self.columns.active)
        )


def _with_unit(table: Table, columns: Columns, request: Request) -> Request:
    """With the unit that the rows give, and with --power or --energy as that unit says."""
    header = columns.active or next(iter(columns.currents.values()))
    unit = request.unit or unit_of(table, header)
    if not unit and (unit := _unit_of_rows(table, columns)):
        wanted = "energy" if request.energy else "power" if request.power else "current"
        found = quantity_of(unit)
        by_unit = columns.active and wanted == "current" and found in ("power", "energy")
        if found != wanted and not by_unit:
            advice = f'give --{found} "{header}"' if found else "choose others with --where"
            needs = " with --voltage" * (found in ("power", "energy"))
            raise InputError(
                f"{table.path}: these rows are in {spelt(unit)}, which is not a unit of "
                f"{'power or energy' if columns.active and wanted == 'current' else wanted}; "
                f"{advice}{needs}"
            )
        request = replace(request, unit=unit)
    if columns.active and not request.power and not request.energy:
        if quantity_of(unit) == "energy":
            return replace(request, energy=header)
        if quantity_of(unit) != "power":
            raise InputError(
                f"{table.path}: --reactive, --voltage and --power-factor need --power or --energy, "
                "or a --unit such as kW or kWh"
            )
        request = replace(request, power=header)
        request.check()
    return request


def _unit_of_rows(table: Table, columns: Columns) -> str | None:
    """From a column of units, or from the end of the tag that all the rows have."""
    if (header := unit_column(table.headers)) and (cells := table.sample(header, 1)):
        return unit_in_name(f"value ({cells[0]})")
    tags = [*filter(None, [columns.meter]), *(h for h in columns.where if h in table.headers)]
    units = (unit_in_name(cell) for tag in tags for cell in table.sample(tag, 1))
    return next(filter(None, units), None)
