"""Text from users and devices: the words for "no value", and how to show any text safely."""

from collections.abc import Sequence

NO_VALUE = frozenset(
    [
        *("", "?", "??", "???", "-", "--", "---", "–", "—", "na", "n/a", "n.a.", "nan", "null"),
        *("none", "#n/a", "#value!", "#div/0!", "#ref!", "#num!", "#null!", "#name?"),
    ]
)
"""In lower case."""


def printable(text: str) -> str:
    """With control characters spelt out, so that it cannot forge a log line or drive a terminal."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def some(names: Sequence[str], most: int = 5) -> str:
    """The first few of a list that may be long, and how many more there are."""
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more


def is_figure(cell: str) -> bool:
    """Whether a table's cell holds a number, or what stands for one, and so aligns to the right."""
    return cell in ("no limit", "unbounded") or not cell.strip("0123456789.,+-–e% ")
