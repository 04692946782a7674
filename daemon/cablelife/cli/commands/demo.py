"""`cablelife demo`."""

import logging
import math
from contextlib import closing
from pathlib import Path
from typing import Annotated

import typer

from cablelife.cli.options import AsJson
from cablelife.cli.printing import print_json, remark
from cablelife.errors import InputError
from cablelife.times import SECOND, parse_duration

_INFLUXDB = "InfluxDB"
_FLAGS = {"url": "--influx-url", "bucket": "--influx-bucket"}


def command(
    duration: Annotated[
        str | None, typer.Option(metavar="TIME", help="Stop after so long, such as 30s or 5min.")
    ] = None,
    port: Annotated[
        int, typer.Option(min=1, max=65535, help="The page's; if it is taken, any free one.")
    ] = 8420,
    state_dir: Annotated[
        Path | None,
        typer.Option(metavar="FOLDER", help="Keep the ledger there, not in a temporary folder."),
    ] = None,
    influx_url: Annotated[
        str | None,
        typer.Option(
            "--influx-url",
            "--influxdb",
            metavar="URL",
            help="Also write to this server.",
            rich_help_panel=_INFLUXDB,
        ),
    ] = None,
    influx_bucket: Annotated[
        str, typer.Option(metavar="NAME", help="The database, on 1.x.", rich_help_panel=_INFLUXDB)
    ] = "cablelife_demo",
    influx_org: Annotated[
        str | None, typer.Option(metavar="NAME", help="For 2.x.", rich_help_panel=_INFLUXDB)
    ] = None,
    influx_token_env: Annotated[
        str | None,
        typer.Option(
            metavar="NAME", help="The variable that holds the token.", rich_help_panel=_INFLUXDB
        ),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Run a simulated plant, with a broker and the page. It needs no server."""
    from cablelife.cli.demo_screen import Remarks, Terminal
    from cablelife.demo.session import run_demo

    duration_s = math.inf if duration is None else _seconds(duration)
    keys = {
        "url": influx_url,
        "bucket": influx_bucket,
        "org": influx_org,
        "token_env": influx_token_env,
    }
    influxdb = {} if influx_url is None else _checked(keys)
    logging.basicConfig(level=logging.CRITICAL, handlers=[Remarks()], force=True)
    logging.getLogger("cablelife").setLevel(logging.WARNING)
    remark("Simulating a plant and its last four weeks. Nothing here was measured.")
    with closing(Terminal(silent=as_json)) as terminal:
        try:
            statuses = run_demo(terminal, state_dir, port, influxdb, duration_s)
        except KeyboardInterrupt:
            statuses = []
    if as_json:
        print_json(statuses)
    elif statuses:
        terminal.print(statuses)


def _seconds(text: str) -> float:
    try:
        is_bare = text.replace(".", "", 1).isdecimal()
        return parse_duration(f"{text}s" if is_bare else text) / SECOND
    except ValueError as error:
        raise InputError(f"--duration: {error}") from None


def _checked(keys: dict[str, str | None]) -> dict[str, str]:
    """Here, so that an error names the flag, and not a file that the user never wrote."""
    from pydantic import ValidationError

    from cablelife.config.servers import InfluxDb

    given = {key: value for key, value in keys.items() if value is not None}
    try:
        InfluxDb.model_validate(given).token()
    except ValidationError as error:
        problem = error.errors()[0]
        flag = _FLAGS[str(problem["loc"][0])]
        raise InputError(f"{flag}: {problem['msg'].removeprefix('Value error, ')}") from None
    except InputError:
        raise InputError("--influx-token-env: the variable that it names is not set") from None
    return given
