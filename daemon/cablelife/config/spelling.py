"""Hints for misspelt names."""

from collections.abc import Iterable
from difflib import get_close_matches
from zoneinfo import available_timezones


def suggest(word: str, known: Iterable[str]) -> str:
    """The end of an error message that offers the nearest known name, or nothing."""
    by_lower = {name.lower(): name for name in known}
    nearest = get_close_matches(word.lower(), by_lower, n=1, cutoff=0.6)
    return f'; did you mean "{by_lower[nearest[0]]}"?' if nearest else ""


def suggest_zone(name: str) -> str:
    """Only places, as the abbreviation that is spelt most alike is seldom near: EST for CEST."""
    return suggest(name, (zone for zone in available_timezones() if "/" in zone))
