"""Options of every command that reads a table. The reader's messages name these flags."""

from typing import Annotated

import typer

_PANEL = "If the file is ambiguous"

Sheet = Annotated[
    str | None,
    typer.Option(
        "--sheet",
        metavar="NAME",
        help="The sheet of a workbook, or the file in a zip.",
        rich_help_panel=_PANEL,
    ),
]
Encoding = Annotated[
    str | None,
    typer.Option(
        "--encoding",
        metavar="NAME",
        help="The code page of a text file, such as cp1251.",
        rich_help_panel=_PANEL,
    ),
]
Decimal = Annotated[
    str | None,
    typer.Option(
        "--decimal", metavar="point|comma", help="The decimal mark.", rich_help_panel=_PANEL
    ),
]
DayFirst = Annotated[
    bool | None,
    typer.Option(
        "--day-first/--month-first",
        help="Whether 03/04/2026 is 3 April or 4 March.",
        show_default=False,
        rich_help_panel=_PANEL,
    ),
]
