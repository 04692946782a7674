"""Options that several commands share."""

from datetime import tzinfo
from pathlib import Path
from typing import Annotated, Any

import typer

from cablelife.errors import InputError
from cablelife.times import parse_time

DEFAULT_CONFIG = Path("cablelife.toml")


def site_option(text: str) -> Any:
    return typer.Option("--site", envvar="CABLELIFE_SITE", metavar="NAME", help=text)


ConfigFile = Annotated[
    Path,
    typer.Option(
        "--config", "-c", envvar="CABLELIFE_CONFIG", metavar="FILE", help="The configuration."
    ),
]
SiteName = Annotated[str | None, site_option("Only this site, with its own ledger.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON instead of a table.")]
CircuitId = Annotated[str, typer.Option("--circuit", metavar="ID", help="The circuit's id.")]
AnyCircuit = Annotated[
    str | None, typer.Option("--circuit", metavar="ID", help="Only this circuit.")
]
Start = Annotated[str | None, typer.Option("--from", metavar="TIME", help="Only from this time.")]
End = Annotated[str | None, typer.Option("--to", metavar="TIME", help="Only before this time.")]
DryRun = Annotated[bool, typer.Option("--dry-run", help="Show the effect and change nothing.")]


def instant(flag: str, text: str, zone: tzinfo) -> int:
    """A time from the command line; one without a zone is in the plant's."""
    try:
        time_us = parse_time(text, zone)
    except ValueError as error:
        raise InputError(f"{flag}: {error}") from None
    if not parse_time("1900-01-01") <= time_us < parse_time("2201-01-01"):
        raise InputError(f'{flag}: "{text}" is not within the years 1900 to 2200')
    return time_us
