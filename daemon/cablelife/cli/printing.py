"""Results go to standard output, and remarks to standard error. Users' text is never markup."""

import json
import sys
from collections.abc import Iterable, Sequence

from cablelife.text import is_figure, printable


def print_json(value: object) -> None:
    print(json.dumps(value, indent=2, allow_nan=False))


def remark(text: str) -> None:
    for line in text.split("\n"):
        print(printable(line), file=sys.stderr)


def remark_dry_run(finding: str = "") -> None:
    """Ends a dry run, in the same words for every command."""
    remark(f"Dry run: {finding}{', and ' * bool(finding)}nothing was changed.")


def print_table(
    headings: Sequence[str], rows: Iterable[Sequence[str]], title: str | None = None
) -> None:
    """A column of numbers is aligned to the right. No cell is cut short to fit the terminal."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    cells = [[printable(cell) for cell in row] for row in rows]
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False, collapse_padding=True)
    for index, heading in enumerate(headings):
        numeric = all(is_figure(row[index]) for row in cells)
        table.add_column(
            Text(printable(heading)), justify="right" if numeric else "left", overflow="fold"
        )
    for row in cells:
        table.add_row(*map(Text, row))
    console = Console()
    needed = console.measure(table, options=console.options.update_width(10_000))
    console.width = max(console.width, needed.minimum, min(needed.maximum, 120))
    if title:
        console.print(Text(printable(title), style="bold"))
    console.print(table)
