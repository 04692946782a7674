"""A TOML file as Notepad or a word processor may have left it."""

import re
import tomllib
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from cablelife.decoding import decode, looks_garbled
from cablelife.errors import InputError

_SLIPS = {
    r"[“”„‘’]": 'write straight quotes (") in place of curly ones',
    r'=\s*"[^"]*\\': "write a Windows path in single quotes, or with / in place of \\",
    r"=\s*\d+,\d": "write a number with a decimal point, and no commas",
    r"=\s*\d+[/.]\d+[/.]\d": "write a date as 2020-01-31",
    r"=\s*(?i:true|false)\b": "write true and false in lower case",
    r"=\s*(\d[\d.]*\s*)?[^\W\d]": "put text and durations in quotes, and no unit after a number",
}


def read_toml(path: Path) -> dict[str, Any]:
    try:
        text, guessed = decode(path.read_bytes())
    except OSError as error:
        cause = error.strerror
        if isinstance(error, FileNotFoundError):
            cause = 'there is no such file. Name yours with -c, or write one with "cablelife init"'
        raise InputError(f"{path}: cannot read the configuration: {cause}") from None
    except ValueError as error:
        raise InputError(f"{path}: {error}") from None
    try:
        document = _parse(text, path)
        garbled = guessed and any(map(looks_garbled, texts_in(document)))
    except RecursionError:
        raise InputError(f"{path}: not valid TOML: its brackets are nested too deeply") from None
    except InputError:
        # In Japanese and Chinese code pages, half of a character can be a backslash.
        if not (garbled := guessed and re.search(r"[^\x00-\x7f]{2}.?\\", text) is not None):
            raise
    if garbled:
        raise InputError(
            f"{path}: a name or text looks garbled, as the file is not UTF-8; "
            'save it again with the encoding "UTF-8"'
        )
    return document


def _parse(text: str, path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        # Text copied from a web page has no-break spaces, which look like any other.
        with suppress(tomllib.TOMLDecodeError):
            return tomllib.loads(text.replace("\xa0", " "))
        place = re.search(r"at line (\d+)", str(error))
        line = text.split("\n")[int(place[1]) - 1].partition("#")[0] if place else ""
        hints = [hint for slip, hint in _SLIPS.items() if re.search(slip, line)]
        hint = f"; {hints[0]}" if hints and "overwrite" not in str(error) else ""
        raise InputError(f"{path}: not valid TOML: {error}{hint}") from None


def texts_in(value: object) -> Iterator[str]:
    """Each key and each text of a parsed document."""
    if isinstance(value, str):
        yield value
    elif isinstance(value, dict | list):
        for item in [*value, *value.values()] if isinstance(value, dict) else value:
            yield from texts_in(item)
