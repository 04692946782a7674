"""The report's table, with a row for each cable, as CSV and as a workbook."""

import csv
import io
from datetime import date
from typing import TypeAlias

from cablelife.counter.status import picked
from cablelife.ledger.exporting import as_text
from cablelife.report.advice import steps_for
from cablelife.report.survey import Entry, Survey
from cablelife.text import printable
from cablelife.times import parse_time, to_datetime

Cell: TypeAlias = str | float | date | None

_LIFE = ("verdict", "rl_estimate_percent", "rl_estimate_low_percent", "rl_estimate_high_percent")
_STATUS = (
    *("rl_percent", "rtc_estimate", "main_doubt", "ampacity_a", "nominal_life_h", "age_h"),
    *("measured_h", "ll_estimate_h", "ll_normal_h", "ll_overload_h", "ll_fault_h"),
)


def csv_of(survey: Survey) -> bytes:
    text, rows = io.StringIO(), _rows(survey)
    writer = csv.writer(text)
    writer.writerow(rows[0])
    for row in rows:
        writer.writerow(as_text(cell) if isinstance(cell, str) else cell for cell in row.values())
    return text.getvalue().encode()


def workbook_of(survey: Survey) -> bytes:
    import xlsxwriter

    buffer, rows = io.BytesIO(), _rows(survey)
    book = xlsxwriter.Workbook(buffer, {"in_memory": True, "default_date_format": "yyyy-mm-dd"})
    sheet, bold = book.add_worksheet("Cables"), book.add_format({"bold": True, "bottom": 1})
    for column, name in enumerate(rows[0]):
        sheet.write_string(0, column, name, bold)
        cells = [row[name] for row in rows]
        longest = max((len(cell) for cell in cells if isinstance(cell, str)), default=10)
        sheet.set_column(column, column, min(max(longest, len(name)) + 3, 50))
        for line, cell in enumerate(cells, 1):
            if isinstance(cell, str):  # `write` would take some text for a formula or a link
                sheet.write_string(line, column, printable(cell))
            else:
                sheet.write(line, column, cell)
    sheet.freeze_panes(1, 2)
    sheet.autofilter(0, 0, len(rows), len(rows[0]) - 1)
    book.close()
    return buffer.getvalue()


def _rows(survey: Survey) -> list[dict[str, Cell]]:
    return [{"rank": rank, **_row(entry, survey)} for rank, entry in enumerate(survey.entries, 1)]


def _row(entry: Entry, survey: Survey) -> dict[str, Cell]:
    def day(time: str | int | None) -> date | None:
        if time is None:
            return None
        time_us = parse_time(time) if isinstance(time, str) else time
        return to_datetime(time_us).astimezone(survey.plant.zone).date()

    status, measured, steps = entry.status, entry.measured, steps_for(entry, survey)
    start_us, end_us = survey.period or (None, None)
    return {
        "circuit": entry.circuit.id,
        "site": entry.circuit.site,
        "description": entry.circuit.description,
        **picked(status, _LIFE),
        "end_of_life_estimate": day(status["end_of_life_estimate"]),
        "end_of_life_earliest": day(status["end_of_life_earliest"]),
        "next_steps": "; ".join(step.action for step in steps),
        "as_of": day(status["time"]),
        **picked(status, _STATUS),
        "ll_unmeasured_h": entry.estimated_h,
        "last_reading": day(status["last_reading"]),
        "rejected": status["rejected"],
        "alarms": "; ".join(status["alarms"]),
        "changed_parameters": entry.mismatch.changes if entry.mismatch else None,
        "period_from": day(start_us),
        "period_to": day(end_us),
        "period_measured_h": measured.hours,
        "period_coverage": measured.coverage,
        "period_seasons_seen": measured.seasons,
        "period_ll_normal_h": measured.normal_h,
        "period_ll_overload_h": measured.overload_h,
        "period_ll_fault_h": measured.fault_h,
        "period_peak_a": measured.peak_a,
        "period_te_max_c": measured.hottest_c,
        "period_overloads": len(measured.overloads),
        "period_trips": len(measured.trips),
        "period_spare_a": entry.spare_a,
        "end_of_life_inspection": day(status["end_of_life_inspection"]),
    }
