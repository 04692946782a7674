"""`cablelife report`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from cablelife.cli.configuration import plant_of
from cablelife.cli.correcting import Overwrite
from cablelife.cli.options import DEFAULT_CONFIG, ConfigFile, instant, site_option
from cablelife.cli.printing import remark
from cablelife.errors import InputError

if TYPE_CHECKING:
    from cablelife.report.survey import Survey


def command(
    file: Annotated[
        Path, typer.Argument(help="FILE.html for the report; FILE.csv or FILE.xlsx for its table.")
    ],
    site: Annotated[str | None, site_option("Only this site's cables.")] = None,
    start: Annotated[
        str | None,
        typer.Option("--from", metavar="TIME", help="The period's start; else the first reading."),
    ] = None,
    end: Annotated[
        str | None,
        typer.Option("--to", metavar="TIME", help="The period's end; else the latest count."),
    ] = None,
    overwrite: Overwrite = False,
    config: ConfigFile = DEFAULT_CONFIG,
) -> None:
    """Write a printable report: which cables need action, and what to do next."""
    from cablelife.config.sites import of_site
    from cablelife.ledger.atomic_file import written_whole
    from cablelife.ledger.placement import is_counted_by_site, require_placed
    from cablelife.report.document import html_of
    from cablelife.report.survey import survey_of
    from cablelife.report.table import csv_of, workbook_of

    writers = {".html": html_of, ".htm": html_of, ".csv": csv_of, ".xlsx": workbook_of}
    if file.suffix.lower() not in writers:
        raise InputError(f"{file}: the name must end in .html, .csv or .xlsx")
    plant = plant_of(config, "nothing")
    if site is not None and is_counted_by_site(plant):
        plant, site = of_site(plant, site), None
    require_placed(plant)
    start_us = None if start is None else instant("--from", start, plant.zone)
    end_us = None if end is None else instant("--to", end, plant.zone)
    with written_whole(plant, file, overwrite, dry_run=False) as draft:
        survey = survey_of(plant, site, start_us, end_us)
        draft.write_bytes(writers[file.suffix.lower()](survey))
    _warn(survey)
    remark(f"Wrote {file.absolute()} ({_tally(survey)}).")


def _warn(survey: "Survey") -> None:
    from cablelife.cli.mismatches import warn_of
    from cablelife.estimate.wording import overtaken

    warn_of([entry.mismatch for entry in survey.entries if entry.mismatch])
    for entry in survey.entries:
        if (left := entry.overtaken_percent) is not None:
            remark(f"warning: {entry.circuit.id}: {overtaken(entry.status, left)}")
    if survey.counted_us is None:
        remark('warning: no cable has readings yet; "cablelife import FILE" brings in history')
    elif not any(entry.measured.hours for entry in survey.entries):
        remark("warning: nothing was measured in the period")


def _tally(survey: "Survey") -> str:
    from cablelife.estimate.wording import VERDICTS

    verdicts = [entry.status["verdict"] for entry in survey.entries]
    return ", ".join(f"{verdict}: {verdicts.count(verdict):,}" for verdict in VERDICTS)
