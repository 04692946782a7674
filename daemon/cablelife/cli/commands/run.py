"""`cablelife run`."""

from typing import Annotated

import typer

from cablelife.cli.configuration import chosen_site
from cablelife.cli.options import DEFAULT_CONFIG, ConfigFile


def command(
    config: ConfigFile = DEFAULT_CONFIG,
    trust_clock: Annotated[
        bool,
        typer.Option("--trust-clock", help="Take the host's clock even if the ledger doubts it."),
    ] = False,
) -> None:
    """Count the cables' life from MQTT, until stopped. SIGHUP reloads the configuration."""
    from cablelife.service.daemon import run
    from cablelife.service.logs import start_logging

    start_logging()
    run(config, trust_clock, chosen_site())
