"""`cablelife import`: past load from a table or InfluxDB, or trips from a fault record."""

import dataclasses
from pathlib import Path
from typing import Annotated, Any

import typer

from cablelife.cli.correcting import Note
from cablelife.cli.history_options import option, with_history_flags
from cablelife.cli.options import DEFAULT_CONFIG, AsJson, ConfigFile
from cablelife.errors import InputError


def _influx(flag: str, metavar: str, text: str) -> Any:
    return option("InfluxDB in place of a file", flag, metavar, text)


@with_history_flags
def command(
    file: Annotated[
        Path | None,
        typer.Argument(
            help="A CSV, xlsx, parquet or NEM12 file, also in zip or gzip; or a COMTRADE record.",
            show_default=False,
        ),
    ] = None,
    circuit_id: Annotated[
        str | None,
        option(
            "Circuits",
            "--circuit",
            "ID",
            "The one circuit to import. Without it, columns or tags name the circuits.",
        ),
    ] = None,
    request: Any = None,
    dry_run: Annotated[
        bool,
        typer.Option(
            "--dry-run", help="Count this file alone, without the ledger, and change nothing."
        ),
    ] = False,
    as_json: AsJson = False,
    config: ConfigFile = DEFAULT_CONFIG,
    tag: Annotated[
        str | None,
        option(
            "Circuits",
            "--tag",
            "COLUMN",
            "The column or InfluxDB tag that names each row's circuit.",
        ),
    ] = None,
    mappings: Annotated[
        list[str] | None,
        option(
            "Circuits",
            "--map",
            "NAME=ID",
            "Read the column or tag NAME for the circuit ID; once for each phase.",
        ),
    ] = None,
    measurement: Annotated[
        str | None, _influx("--measurement", "NAME", "The measurement to read.")
    ] = None,
    fields: Annotated[
        list[str] | None, _influx("--field", "NAME", "The current's field; once for each phase.")
    ] = None,
    start: Annotated[
        str | None, _influx("--from", "TIME", "The start; by default the first point.")
    ] = None,
    end: Annotated[
        str | None, _influx("--to", "TIME", "The end, not included; by default now.")
    ] = None,
    bucket: Annotated[
        str | None,
        _influx("--bucket", "NAME", "The bucket or database; by default the configuration's."),
    ] = None,
    retention_policy: Annotated[
        str | None,
        _influx(
            "--retention-policy", "NAME", "InfluxDB 1's retention policy, if not the default one."
        ),
    ] = None,
    replace: Annotated[
        bool,
        typer.Option(
            "--replace",
            help="Replace the ledger's readings for the file's time, or a much larger trip.",
        ),
    ] = False,
    preview: Annotated[
        bool,
        typer.Option("--preview", help="Show what it would do to the ledger, and change nothing."),
    ] = False,
    note: Note = "",
    temperature: Annotated[
        str | None,
        option("Columns", "--temperature", "COLUMN", "The temperature of a sensor on the cable."),
    ] = None,
) -> None:
    """Import history from a file or InfluxDB, or trips from a relay's fault record."""
    from cablelife.cli.importing import InfluxFlags, run_import
    from cablelife.ledger.importing import Manner

    if (file is None) == (measurement is None):
        raise InputError("give either a file to import, or --measurement to read from InfluxDB")
    influx = None
    if measurement is not None:
        of_files = request.time, request.zone, request.sheet, request.encoding, request.decimal
        if any(of_files) or request.day_first is not None:
            raise InputError(
                "--time, --timezone, --sheet, --encoding, --decimal and --day-first are for files"
            )
        influx = InfluxFlags(measurement, start, end, bucket, retention_policy)
    elif any((fields, start, end, bucket, retention_policy)):
        raise InputError(
            "--field, --from, --to, --bucket and --retention-policy need --measurement"
        )
    request = dataclasses.replace(
        request,
        path=file or Path("InfluxDB"),
        current=(*request.current, *(fields or ())),
        temperature=temperature,
        tag=tag,
        mappings=mappings or (),
    )
    run_import(
        request, influx, config, circuit_id, dry_run, as_json, Manner(note, replace, preview)
    )
