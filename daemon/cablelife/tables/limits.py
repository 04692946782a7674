"""How large a line or a row may be. Past these, reading a file would take minutes."""

from cablelife.errors import InputError

MOST_COLUMNS = 16_384
"""As many as a sheet of Excel has."""
LONGEST_LINE = 2_000_000
"""In characters, which leaves over a hundred for each column."""


def check_width(name: str, columns: int) -> None:
    if columns > MOST_COLUMNS:
        raise InputError(
            f"{name}: the table has {columns:,} columns, and the limit is {MOST_COLUMNS:,}; "
            "split it, or export it with a row for each value"
        )


def check_lines(name: str, text: str) -> None:
    """Looks at a few places only, as a line that is too long must cover one of them."""
    for place in range(0, len(text), LONGEST_LINE):
        start, end = text.rfind("\n", 0, place) + 1, text.find("\n", place)
        if (len(text) if end < 0 else end) - start > LONGEST_LINE:
            raise InputError(
                f"{name}: a line is longer than the limit of {LONGEST_LINE:,} characters; "
                "a table needs a line for each row"
            )
