"""Tables that are not laid out with a row for each time, turned into those that are."""

from collections.abc import Iterator
from datetime import tzinfo
from itertools import chain

from cablelife.intake.history import nem12
from cablelife.intake.history.day_rows import DayRows, day_columns_of
from cablelife.intake.history.numbered_periods import NumberedPeriods, period_number_of
from cablelife.intake.history.request import Request
from cablelife.tables import Table
from cablelife.tables.table import pieces_of
from cablelife.tables.table_file import TableFile, open_source
from cablelife.tables.text_file import TextFile


def tables_of(request: Request) -> Iterator[Table]:
    source = open_source(request.path, request.sheet, request.encoding)
    if isinstance(source, TextFile) and nem12.is_meter_data(source):
        return nem12.Nem12(source, request).tables()
    return pieces_of(TableFile(request.path, None, None, request.decimal, source))


def by_time(
    request: Request, tables: Iterator[Table], zone: tzinfo
) -> tuple[Request, Iterator[Table]]:
    """The tables with a row for each time, and the request with which to read them."""
    first = next(tables)
    tables = chain([first], tables)
    if nem12.is_table(first):
        return nem12.request_for(first, request), tables
    if day := day_columns_of(first, request):
        rows = DayRows(first, day, request, zone)
        return rows.request, rows.tables(tables)
    if headers := period_number_of(first, request):
        periods = NumberedPeriods(first, headers, request, zone)
        return periods.request, periods.tables(tables)
    return request, tables
