"""pydantic's errors, reworded for someone who is looking at the TOML file."""

from collections.abc import Iterator, Sequence
from typing import get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from cablelife.config.circuit import Circuit
from cablelife.config.plant import Plant
from cablelife.config.spelling import suggest
from cablelife.config.toml_file import texts_in

_SECRET_KEYS = ("password", "token")
_EXPECTED = {
    "float_type": "a number",
    "finite_number": "a finite number",
    "int_type": "a whole number",
    "string_type": "text in quotes",
    "bool_type": "true or false",
    "list_type": "a list (a list of tables takes double brackets)",
    "model_type": "a table, in single brackets",
    "dict_type": "a table, in single brackets",
}


def describe(
    model: type[BaseModel], error: ValidationError, extra: Sequence[str] = ()
) -> list[str]:
    """A line for each error, with its place in `model`; `extra` are further top-level keys."""
    return [_describe(model, details, extra) for details in error.errors()]


def without_urls(text: str, document: object) -> str:
    """Hides each URL of the document. One in the wrong key may hold a secret anywhere."""
    urls = {value for value in texts_in(document) if value.partition("://")[2]}
    for url in sorted(urls, key=len, reverse=True):
        for quoted in (url, url.strip(), repr(url)[1:-1]):
            text = text.replace(quoted, f"{url.strip().partition('://')[0]}://…")
    return text


def _describe(model: type[BaseModel], error: ErrorDetails, extra: Sequence[str]) -> str:
    place = error["loc"]
    if error["type"] == "missing":
        return _at(place[:-1], f'missing key "{place[-1]}"')
    if error["type"] == "extra_forbidden":
        key, known = str(place[-1]), [*_keys_at(model, place[:-1]), *(() if place[1:] else extra)]
        hint = suggest(key, known)
        if not hint and model is Plant and key in Circuit.model_fields:
            hint = "; it belongs right under a [[circuit]] or [defaults], before any other table"
        if key in _SECRET_KEYS and f"{key}_env" in known:
            hint = f'; a secret does not go in this file: use "{key}_env" or "{key}_file"'
        return _at(place[:-1], f'unknown key "{key}"{hint}')
    if error["type"] == "value_error":
        return _at(place, error["msg"].removeprefix("Value error, "))
    if error["type"] == "string_pattern_mismatch":
        return _at(place, "is empty or holds a character that is not allowed there")
    cause = error["msg"].replace("Input should", "must").replace("'", '"')
    if error["type"] in _EXPECTED:
        cause = f"must be {_EXPECTED[error['type']]}"
    value = error["input"]
    # A value is left out where it may be a secret, and where it is a whole table.
    private = any(word in str(part) for part in place for word in (*_SECRET_KEYS, "url", "notify"))
    if private or isinstance(value, dict | list):
        return _at(place, cause)
    shown = f'"{value}"' if isinstance(value, str) else str(value).lower()
    return _at(place, f"{cause}, not {shown}")


def _at(place: Sequence[int | str], cause: str) -> str:
    path = "".join(f" {part + 1}" if isinstance(part, int) else f".{part}" for part in place)
    return f"{path[1:]}: {cause}" if path else cause


def _keys_at(model: type[BaseModel], place: Sequence[int | str]) -> list[str]:
    for part in place:
        if isinstance(part, str) and part in model.model_fields:
            model = next(_models_in(model.model_fields[part].annotation), model)
    return [field.alias or name for name, field in model.model_fields.items()]


def _models_in(annotation: object) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from _models_in(argument)
