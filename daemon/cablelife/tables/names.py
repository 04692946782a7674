"""Column names and units, as people write them."""

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache

UNIT = (
    r"%|[kKmM]?(?:A|V|W|Wh|VA|VAh|(?i:var|varh))|(?i:amps?|amperes?|kwh?|kvah?|kv|ka)|[kM]?A2s"
    r"|[°ºo]? ?[CF]|(?i:deg ?[CF])|K|[mμu]?s|(?i:secs?|seconds?|mins?|minutes?|hrs?|hours?|days?)"
    r"|(?i:weeks?|months?|years?|yrs?)|[hdy]|[mck]?m[23]?|(?i:sq\.? ?mm|mm\^?2|awg|kcmil)|ft|in"
    r"|kg|kg/m|[kM]?Pa|N/mm2|Hz|kV/mm|[mkMG]?(?:Ω|(?i:ohms?))(?:/k?m)?|p\.?u\.?"
)
"""A pattern for both Python and polars, on text in the NFKC form ("²" is "2")."""

_BRACKETS = re.compile(r"\s*[(\[{]([^()\[\]{}]*)[)\]}]\s*$")
_IN_A_UNITS_ROW = re.compile(rf"{UNIT}|(?i:[-–]|utc|local|ts|rn|[dmyhs]{{1,4}}([-/.: ]+[dmyhs]+)+)")


def plain(text: str) -> str:
    """Without full-width forms, superscripts and no-break spaces."""
    return unicodedata.normalize("NFKC", text).strip()


@lru_cache(maxsize=65_536)  # each of thousands of headers is compared with many names
def key_of(name: str) -> str:
    """What is left of a name without its letter case, spaces and punctuation."""
    return re.sub(r"[^\w%]|_", "", plain(name).casefold())


def listed(names: Sequence[str]) -> str:
    """In quotes, and short enough for a message."""
    shown = ", ".join(f'"{name[:60]}"' for name in names[:40])
    return shown if len(names) <= 40 else f"{shown} and {len(names) - 40} more"


def split_unit(header: str) -> tuple[str, str | None]:
    """("Time", "h") for "Time (h)"."""
    match = _BRACKETS.search(plain(header))
    if not match or not match.start():
        return header, None
    return plain(header)[: match.start()], match[1].strip() or None


def is_unit(text: str) -> bool:
    """Brackets may hold a remark instead, as in "Current (avg)"."""
    return re.fullmatch(UNIT, text, re.IGNORECASE) is not None


def unit_in(cell: str) -> str | None:
    """The unit that a cell of a units row holds, or None if it is no such cell."""
    text = plain(cell)
    if match := _BRACKETS.fullmatch(text):
        return match[1].strip()
    return text if _IN_A_UNITS_ROW.fullmatch(text) else None
