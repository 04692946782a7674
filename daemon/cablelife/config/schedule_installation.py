"""What a schedule's plainly headed columns mean depends on where a row's Iz comes from."""

from collections.abc import Sequence
from typing import Any

from pydantic import ValidationError

from cablelife.config.installation import Installation
from cablelife.config.schedule_columns import INSTALLATION, REFERENCE, Column, how_to_name

Keys = dict[str, Any]


def as_rated(layers: list[Keys], columns: Sequence[Column]) -> list[Keys]:
    """The defaults, a row and perhaps its [[circuit]], with the row as its rating needs it.

    Beside an ampacity, "Method" and the like are the designer's notes, and "Ambient" is that for
    which the ampacity is stated. Without one, they describe the installation and its ambient.
    So does a column "ambient_c", unless the defaults have that key, which it then outranks.
    """
    defaults, row, *later = layers
    plain = {column.key for column in columns if column.plain}
    keys = {key: value for layer in layers for key, value in layer.items()}
    row = dict(row)
    if key := _ambient_c_key(columns):
        if _yields(layers, key):
            row.pop("ambient_c", None)
        elif key in row and "ambient_c" in defaults:
            row["ambient_c"] = row.pop(key)
    # A circuit that is kept for the studies needs no Iz, so its notes need not describe one.
    spare = keys.get("monitored") is False and not _describes(defaults, row)
    if _is_rated(layers) or spare:
        described = row.pop("installation", {})
        if own := {key: v for key, v in described.items() if INSTALLATION + key not in plain}:
            row["installation"] = described if "method" in own or "standard" in own else own
    elif "installation" in keys and REFERENCE in plain & {*row}:
        row.setdefault("ambient_c", row.pop(REFERENCE))
    return [defaults, row, *later]


def notes_on_ambient(circuits: Sequence[list[Keys]], columns: Sequence[Column]) -> list[Keys]:
    """For `check`: the rows, each with its layers, whose column "ambient_c" is not that key."""
    key = _ambient_c_key(columns)
    ids = [str(layers[1].get("id")) for layers in circuits if key and _yields(layers, key)]
    meaning = "taken as the ambient for which that is stated" if key == REFERENCE else "ignored"
    message = (
        f'beside an ampacity, the column "ambient_c" is {meaning}. If the ampacity is not yet '
        f"derated for it, {how_to_name('ambient_c', 'ambient_c')}."
    )
    return [{"name": "ambient", "circuits": ids, "message": message}] if ids else []


def _ambient_c_key(columns: Sequence[Column]) -> str | None:
    """The key under which a row holds its cell of "ambient_c", unless [schedule] settles that."""
    return next((c.key for c in columns if c.header == "ambient_c" and c.plain), None)


def _yields(layers: list[Keys], key: str) -> bool:
    defaults, row, *_ = layers
    return key in row and "ambient_c" not in defaults and _is_rated(layers)


def _is_rated(layers: list[Keys]) -> bool:
    return any("ampacity_a" in layer or "construction" in layer for layer in layers)


def _describes(defaults: Keys, row: Keys) -> bool:
    try:
        keys = defaults.get("installation", {}) | row.get("installation", {})
        installation = Installation.model_validate(keys)
    except (ValidationError, TypeError):
        return False
    return installation.method is not None or installation.standard == "NEC"
