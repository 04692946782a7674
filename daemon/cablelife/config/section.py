"""What all sections of the configuration share: strictness and value types."""

import os
import re
from pathlib import Path
from typing import Annotated
from zoneinfo import ZoneInfo

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationInfo,
)

from cablelife.config.spelling import suggest_zone
from cablelife.times import parse_duration

_PER_CENT = re.compile(r"\s*([+-]?\d+(?:[.,]\d+)?)\s*%\s*")
_LONGEST_NAME = 255


class Section(BaseModel):
    """Unknown keys, NaN, and `true` or text in place of a number are all errors."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, strict=True, allow_inf_nan=False, defer_build=True
    )


def _duration(value: object) -> int:
    if not isinstance(value, str):
        raise ValueError(f'{value} has no unit; write a duration in quotes, such as "60s" or "20y"')
    return parse_duration(value)


def _longer_than_zero(duration_us: int) -> int:
    if duration_us <= 0:
        raise ValueError("must be longer than zero")
    return duration_us


def parse_share(text: str) -> float | None:
    """The share that a percentage stands for: 0.05 for "5%". None if the text is no percentage."""
    match = _PER_CENT.fullmatch(text.replace("\N{MINUS SIGN}", "-"))
    return float(match[1].replace(",", ".")) / 100 if match else None


def _share(value: object) -> float:
    share = parse_share(str(value))
    if share is None:
        raise ValueError(f'must be a percentage in quotes, such as "5%", not {value}')
    return share


def share_within(low: float, high: float) -> AfterValidator:
    """For a Share, with the limits in its message as they are written: in per cent."""

    def check(share: float) -> float:
        if not low <= share <= high:
            raise ValueError(f"must lie between {low:.0%} and {high:.0%}, not {100 * share:g}%")
        return share

    return AfterValidator(check)


def _beside_the_file(value: object, info: ValidationInfo) -> Path:
    if not isinstance(value, str | Path) or "\0" in str(value):
        raise ValueError("must be a path in quotes")
    if "://" in str(value):
        raise ValueError("must be a path, not a URL; a secret URL goes in the file that it names")
    if max(map(len, os.fsencode(value).split(b"/"))) > _LONGEST_NAME:
        raise ValueError("is too long to be a path")
    folder: Path = (info.context or {}).get("folder", Path())
    try:
        return folder / Path(value).expanduser()
    except RuntimeError:
        raise ValueError(
            'starts with "~" and a user whose home folder is not known; write the whole path'
        ) from None


def _zone(name: str) -> str:
    try:
        ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        hint = suggest_zone(name) or '; write one such as "Europe/Rome"'
        raise ValueError(f'unknown time zone "{name}"{hint}') from None
    return name


Duration = Annotated[int, BeforeValidator(_duration)]
"""Written as "15min"; held in microseconds."""
PositiveDuration = Annotated[Duration, AfterValidator(_longer_than_zero)]
Share = Annotated[float, BeforeValidator(_share)]
"""Written as "5%"; held as 0.05."""
Positive = Annotated[float, Field(gt=0)]
FilePath = Annotated[Path, BeforeValidator(_beside_the_file)]
"""Relative to the configuration file."""
ZoneName = Annotated[str, AfterValidator(_zone)]
