"""Which columns hold a row's time, and whether that is the start or the end of a period."""

import re
from dataclasses import dataclass

from cablelife.errors import InputError
from cablelife.intake.history.request import Request
from cablelife.tables import Table
from cablelife.tables.names import key_of, listed, plain, split_unit
from cablelife.tables.numbers import is_number
from cablelife.tables.period_cells import period_parts
from cablelife.tables.stamps import is_clock, is_stamp

_TIME = re.compile(r"time|date|datum|zeit|stamp|epoch|^(ts|t|utc|data|ora|fecha|hora|heure|hour)$")
_EDGES = {
    "start": r"start(ing|s|ed)?|begin(ning|n)?|commencing|from|von|anfang|d[ée]but|inizio|inicio",
    "end": r"end(ing|s|ed|e)?|to|until|stop|bis|fine?|tot",
}


@dataclass(frozen=True)
class TimeColumns:
    date: str
    clock: str | None = None
    stamped: str | None = None
    """ "start" or "end", where the header says which of a period's ends the time is."""
    end: tuple[str, str | None] | None = None
    """The date and the time of day at which each row's period ends, if the table has them."""


def time_columns(table: Table, request: Request) -> TimeColumns:
    kinds = {header: holds(table, header) for header in table.headers}
    if request.time:
        named = sorted(map(table.require, request.time), key=lambda h: kinds[h] == "clock")
        date, clock = named[0], named[1] if named[1:] else None
        if clock and (_edge(date), _edge(clock)) == ("start", "end") and kinds[clock] != "clock":
            clock = None
    else:
        date, clock = _found(table, kinds)
    if table.holds_periods(clock or date):
        return TimeColumns(date, clock, "start", (date, clock))
    stamped = _edge(clock or date) or _edge(date)
    if clock and not stamped and any(kinds[h] == "clock" and _edge(h) == "end" for h in kinds):
        stamped = "start"
    if stamped != "start":
        return TimeColumns(date, clock, stamped)
    ends = [header for header in kinds if kinds[header] and _edge(header) == "end"]
    dates = [header for header in ends if kinds[header] != "clock"]
    clocks = [header for header in ends if kinds[header] == "clock"]
    if not ends or dates[1:] or clocks[1:] or not (clocks or _timed(table, dates[0])):
        return TimeColumns(date, clock, stamped)
    return TimeColumns(date, clock, stamped, ((dates or [date])[0], next(iter(clocks), None)))


def _found(table: Table, kinds: dict[str, str | None]) -> tuple[str, str | None]:
    def holding(kind: str) -> list[str]:
        headers = [header for header in kinds if kinds[header] == kind]
        if any(kinds[header] and _edge(header) == "start" for header in kinds):
            headers = [header for header in headers if _edge(header) != "end"]
        return headers

    dates, clocks = holding("date") or holding("number"), holding("clock")
    timed = [header for header in dates if _timed(table, header)]
    if len(timed) == 1 and _edge(timed[0]):
        dates = timed  # the other columns only repeat its date
    if len(dates) != 1 or len(clocks) > 1:
        cause = "several columns hold times" if dates else "found no column of dates"
        raise InputError(
            f"{table.path}: {cause}; name it with --time (twice, for a date and a time of day). "
            f"The columns are {listed(dates + clocks if dates else table.headers)}"
        )
    has_clock = any(re.search(r"[1-9]\d?:\d|:\d?[1-9]", cell) for cell in table.sample(dates[0]))
    return dates[0], clocks[0] if clocks and not has_clock else None


def _timed(table: Table, header: str) -> bool:
    """Whether its cells have more than a date."""
    return any(re.search(r"\d:\d|^\d{10}|^\d{5}[.,]\d", cell) for cell in table.sample(header))


def _edge(header: str) -> str | None:
    words = re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", plain(header))
    found = [
        edge
        for edge, pattern in _EDGES.items()
        if re.search(rf"(?i)\b(interval|period)?({pattern})(time|date|datetime|zeit)?\b", words)
    ]
    return found[0] if len(found) == 1 else None


def holds(table: Table, header: str) -> str | None:
    """ "date", with or without a time of day; "clock"; "number", as an epoch is; or None."""
    timely = _TIME.search(key_of(split_unit(header)[0]))
    if not timely and header != "column 1" and len(table) and is_number(table.cell(header, 0)):
        return None  # most columns, and there may be thousands
    cells = [plain(cell) for cell in table.sample(header)]
    numbers = [cell for cell in cells if is_number(cell)]
    if 2 * len(numbers) > len(cells):
        if not timely and not (header == "column 1" and len(cells[0]) > 9):
            return None
        fractions = all(re.match(r"[01]$|0?[.,]|\d[.,]\d+[eE]-", cell) for cell in numbers)
        if fractions or all(map(is_clock, numbers)):
            return "clock"
        return "number" if all(re.match(r"\d{5}|\d[.,]\d*[eE]", n) for n in numbers) else None
    if table.holds_periods(header):
        cells = [(period_parts(cell) or [cell])[0] for cell in cells]
    if 2 * sum(map(is_clock, cells)) > len(cells):
        return "clock"
    return "date" if 2 * sum(map(is_stamp, cells)) > len(cells) else None


def date_columns(table: Table) -> list[str]:
    """Those of written dates, or else of serials and the like."""
    kinds = {header: holds(table, header) for header in table.headers}
    written = [header for header in kinds if kinds[header] == "date"]
    return written or [header for header in kinds if kinds[header] == "number"]


def holds_days(table: Table, header: str) -> bool:
    """Whether its dates have no time of day, or only midnight."""
    midnight = r"(?i)[T ]+(0?0:00(:00([.,]0+)?)?(?![:.,\d]| ?pm)|12:00(:00)? ?am).*"
    cells = (re.sub(midnight, "", cell) for cell in table.sample(header))
    return not any(re.search(r"\d:\d|^\d{9}|^\d{5}[.,]0*[1-9]", cell) for cell in cells)


def check_own_time(table: Table, date: str, values: list[str]) -> None:
    """Refuses values that have a column of times of their own, as PI and WinCC trends export."""
    timed = [header for header in table.headers if holds(table, header) == "date"]
    place = table.headers.index
    for value in values if timed[1:] else ():
        own = max((h for h in timed if place(h) < place(value)), key=place, default=date)
        apart = own != date and abs(place(own) - place(date)) > 1 and not _edge(own)
        paired = apart and place(value) == place(own) + 1 and date in timed
        if paired and not table.column(own).equals(table.column(date)):
            raise InputError(
                f'{table.path}: "{value}" has its own times in "{own}", which differ from those '
                f'in "{date}"; import it alone, with --circuit and --time "{own}"'
            )
