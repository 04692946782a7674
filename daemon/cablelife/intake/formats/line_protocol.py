"""InfluxDB line protocol, read into the shape of Telegraf's JSON."""

import re

from cablelife.intake.sources.payloads import Refused, check_count, shown

# Possessive repeats keep the time linear, whatever the line.
_NAME = r"(?:[^\\, =]|\\.)++"
_VALUE = r'"(?:[^\\"]|\\.)*+"|[^", ]++'
_FIELD = rf"{_NAME}=(?:{_VALUE})"
_LINE = re.compile(
    rf"((?:[^\\, ]|\\.)++)((?:,{_NAME}={_NAME})*+) ++({_FIELD}(?:,{_FIELD})*+)"
    r"(?: ++(-?\d{1,19}))?",
    re.ASCII,
)
_TAGS = re.compile(rf",({_NAME})=({_NAME})")
_FIELDS = re.compile(rf"({_NAME})=({_VALUE})")
_ESCAPE = re.compile(r'\\([, ="\\])')
_NUMBER = re.compile(r"([-+]?[\d.]++(?:[eE][-+]?\d++)?)[iu]?", re.ASCII)
_TRUTHS = {"t": True, "true": True, "f": False, "false": False}


def parse_lines(text: str) -> tuple[list[object], list[Refused]]:
    """The metrics of the sound lines, and what is wrong with the others."""
    check_count(text.count("\n") + 1)
    metrics: list[object] = []
    refusals = []
    for line in map(str.strip, text.split("\n")):
        if match := _LINE.fullmatch(line):
            name, tags, fields, time = match.groups()
            metrics.append(
                {
                    "name": _plain(name),
                    "tags": {_plain(key): _plain(value) for key, value in _TAGS.findall(tags)},
                    "fields": {_plain(key): _value(text) for key, text in _FIELDS.findall(fields)},
                    "timestamp": time and int(time),
                }
            )
        elif line and not line.startswith("#"):
            refusals.append(Refused("malformed", f"{shown(line)} is not line protocol"))
    return metrics, refusals


def _plain(text: str) -> str:
    return _ESCAPE.sub(r"\1", text) if "\\" in text else text


def _value(text: str) -> object:
    if text.startswith('"'):
        return _plain(text[1:-1])
    if number := _NUMBER.fullmatch(text):
        try:
            return float(number[1])
        except ValueError:
            return text
    return _TRUTHS.get(text.lower(), text)
