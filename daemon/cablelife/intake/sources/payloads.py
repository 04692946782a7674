"""The limits of a message, and the values in it (counting rule 7)."""

import codecs
import math
import re
import reprlib
from collections.abc import Collection
from contextlib import suppress
from typing import Annotated

from pydantic import Field, TypeAdapter, ValidationError
from pydantic_core import from_json

from cablelife.intake.validity import NO_VALUE_CODES
from cablelife.text import NO_VALUE

MAX_PAYLOAD_BYTES = 8 * 2**20
MAX_READINGS = 100_000
"""In one message. A day of readings at 1 s fits."""
MAX_COMMAS = 1_000_000
"""A bound on the values in a message that can be checked without parsing it."""
MAX_DEPTH = 200
"""pydantic's JSON parser stops there."""

_NUMBER = TypeAdapter[float](Annotated[float, Field(allow_inf_nan=False)]).validator.validate_python
_GONE = NO_VALUE | {"unavailable", "unknown", "offline"}
_BRACKETED = re.compile(r"\[([^\[\],]{1,40})\]")
# C's printf writes these for a sensor that failed. Text is matched too, so as to pass over it.
_C_SPELLING = re.compile(r'("(?:[^"\\]|\\.)*+"?)|-?\b(?:nan|inf)\b', re.DOTALL)
_TRUTH = TypeAdapter(bool).validator.validate_python


class Refused(Exception):
    """A message, or one value in it, that cannot be used."""

    def __init__(self, reason: str, detail: str) -> None:
        self.reason = reason
        self.detail = detail


class Flagged(Refused):
    """A value that its device does not vouch for."""

    def __init__(self, flag: object, value: object) -> None:
        super().__init__("bad_quality", f"its quality is {shown(flag)}")
        self.value = value


class Text(str):
    """A payload that is not JSON, such as `unavailable` or `OPEN`."""


def shown(value: object) -> str:
    """Short enough for a message, however large the value."""
    return reprlib.repr(str(value) if isinstance(value, Text) else value)


def text_of(payload: bytes) -> str:
    """Without what C strings and Windows programs add at its ends."""
    payload = payload.removeprefix(codecs.BOM_UTF8)
    try:
        text = payload.decode()
    except UnicodeDecodeError:
        # Gateways write "°C" and names in a Windows code page; digits are the same in all.
        text = payload.decode("latin-1")
    if text := text.strip(" \t\r\n\0"):
        return text
    raise Refused("no_value", "the payload is empty")


def document_of(payload: bytes) -> object:
    """The payload's JSON, or else its Text."""
    text = text_of(payload)
    try:
        return from_json(text)
    except ValueError as error:
        if text[0] not in "[{":
            return Text(text)
        if "recursion limit" in str(error):
            raise Refused("too_deep", f"JSON nested over {MAX_DEPTH} deep") from None
        if "nan" in text or "inf" in text:
            with suppress(ValueError):
                return from_json(_C_SPELLING.sub(lambda found: found[1] or "NaN", text))
        raise Refused("malformed", f"not valid JSON: {error}") from None


def oversize(payload: bytes) -> Refused | None:
    if len(payload) > MAX_PAYLOAD_BYTES:
        return Refused("too_large", f"the payload is over {MAX_PAYLOAD_BYTES:,} bytes")
    if len(payload) > MAX_COMMAS and payload.count(b",") > MAX_COMMAS:
        return Refused("too_many", f"over {MAX_COMMAS:,} values in one message")
    return None


def check_count(count: int) -> None:
    if count > MAX_READINGS:
        raise Refused("too_many", f"over {MAX_READINGS:,} readings in one message")


def number_of(value: object, codes: Collection[float] = NO_VALUE_CODES) -> float:
    """A finite number, also when it is written as text, that is no "no value" code."""
    if isinstance(value, Refused):
        raise Refused(value.reason, value.detail)
    if value is None:
        raise Refused("no_value", "the value is null")
    if isinstance(value, str) and (inner := _BRACKETED.fullmatch(value)):
        # A Modbus gateway's list of one register, as text.
        value = inner[1]
    number = math.nan
    # pydantic would take true as 1, and "1_0" as 10.
    if not isinstance(value, bool) and not (isinstance(value, str) and "_" in value):
        try:
            number = _NUMBER(value)
        except ValidationError:
            number = math.nan
    if math.isnan(number):
        if isinstance(value, str | float) and str(value).strip().lower() in NO_VALUE:
            raise Refused("no_value", f"{shown(value)} stands for no value")
        raise Refused("not_a_number", f"{shown(value)} is not a number")
    if number in codes:
        raise Refused("no_value", f'{number:.10g} is a code for "no value"')
    return number


def says_no_value(value: object) -> bool:
    """Whether it is a null, or a word by which a gateway says that it has lost its device."""
    return value is None or (isinstance(value, str) and value.strip().lower() in _GONE)


def truth_of(value: object) -> bool:
    """From true and false, 1 and 0, or words such as "ON" and "off"."""
    if isinstance(value, Refused):
        raise Refused(value.reason, value.detail)
    try:
        return bool(_TRUTH(value))
    except ValidationError:
        raise Refused("malformed", f"{shown(value)} is neither true nor false") from None


def phases_of(value: object, with_nulls: bool = False) -> list[tuple[int, object]]:
    """Channels and their values. A null in a list is a conductor that was not measured."""
    if not isinstance(value, list):
        return [(0, value)]
    if len(value) > 4:
        raise Refused("malformed", f"{len(value)} currents, but only L1, L2, L3 and N exist")
    return [(n, one) for n, one in enumerate(value) if with_nulls or one is not None] or [(0, None)]
