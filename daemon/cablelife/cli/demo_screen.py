"""The demo in the terminal: a table that redraws itself, or a new one now and then in a log."""

import logging
import math
import sys
import time
from pathlib import Path

from rich import box
from rich.console import Console
from rich.live import Live
from rich.table import Table

from cablelife.cli.printing import remark
from cablelife.cli.status_table import by_verdict, estimated_life, first_end, number
from cablelife.counter.status import Status
from cablelife.text import printable

_REPRINT_S = 30


class Remarks(logging.Handler):
    """Unlike a StreamHandler, it follows standard error when the live table takes that over."""

    def emit(self, record: logging.LogRecord) -> None:
        remark(printable(record.getMessage()))


class Terminal:
    def __init__(self, silent: bool) -> None:
        """When `silent`, standard output is left to the JSON."""
        self._silent = silent
        self._console = Console(width=None if sys.stdout.isatty() else 110)
        self._live = Live(console=self._console, auto_refresh=False, transient=True)
        self._printed_s = -math.inf
        self._was_terminal = sys.stderr.isatty()

    def is_gone(self) -> bool:
        """A closed window sends SIGHUP, but to the daemon that only means "reload"."""
        return self._was_terminal and not sys.stderr.isatty()

    def ready(self, page_url: str, broker_port: int, config_file: Path) -> None:
        text = (
            f"\nOpen the page:  {page_url}\n"
            f"MQTT broker:    127.0.0.1:{broker_port}\n"
            f"Configuration:  {config_file}\n"
            "Ctrl-C stops the demo.\n"
        )
        print(text, file=sys.stderr if self._silent else sys.stdout, flush=True)

    def update(self, statuses: list[Status]) -> None:
        if self._silent:
            return
        if self._console.is_interactive:
            self._live.start()
            self._live.update(_table(statuses), refresh=True)
        elif time.monotonic() > self._printed_s + _REPRINT_S:
            self.print(statuses)

    def print(self, statuses: list[Status]) -> None:
        self._printed_s = time.monotonic()
        self._console.print(_table(statuses), "")

    def close(self) -> None:
        self._live.stop()


def _table(statuses: list[Status]) -> Table:
    table = Table(
        title=f"Simulated plant at {max(status['time'] for status in statuses)[11:19]} UTC",
        caption="Life left: the estimate of thermal ageing, with its 90 % range. Count: the life "
        "left by convention, which charges time without readings at full load.",
        title_justify="left",
        caption_justify="left",
        box=box.SIMPLE_HEAD,
        pad_edge=False,
        show_edge=False,
        collapse_padding=True,
    )
    table.add_column("Circuit", no_wrap=True)
    table.add_column("Verdict")
    table.add_column("Life left", no_wrap=True)
    table.add_column("End of life")
    for heading in ("Count", "Current", "Te"):
        table.add_column(heading, justify="right")
    table.add_column("Alarms", style="yellow", overflow="fold")
    for status in by_verdict(statuses):
        is_hot = (status["te_c"] or 0) > status["rated_c"]
        table.add_row(
            status["circuit"],
            status["verdict"],
            estimated_life(status),
            first_end(status),
            f"{status['rl_percent']:.1f} %",
            f"{number(status['current_a'], '.0f')} A",
            f"{'[red]' if is_hot else ''}{number(status['te_c'], '.0f')} °C",
            ", ".join(status["alarms"]).replace("_", " "),
        )
    return table
