"""What a schedule's plainly headed columns mean depends on where a row's Iz comes from."""

from collections.abc import Sequence
from typing import Any

from pydantic import ValidationError

from cablelife.config.installation import Installation
from cablelife.config.schedule_columns import INSTALLATION, Column

Keys = dict[str, Any]


def as_rated(layers: list[Keys], columns: Sequence[Column]) -> list[Keys]:
    """The defaults, a row and perhaps its [[circuit]], with the row as its rating needs it.

    Beside an ampacity, "Method" and the like are the designer's notes, and "Ambient" is that for
    which the ampacity is stated. Without one, they describe the installation and its ambient.
    """
    defaults, row, *later = layers
    plain = {column.key for column in columns if column.plain}
    keys = {key: value for layer in layers for key, value in layer.items()}
    row = dict(row)
    # A circuit that is kept for the studies needs no Iz, so its notes need not describe one.
    spare = keys.get("monitored") is False and not _describes(defaults, row)
    if {"ampacity_a", "construction"} & {*keys} or spare:
        described = row.pop("installation", {})
        if own := {key: v for key, v in described.items() if INSTALLATION + key not in plain}:
            row["installation"] = described if "method" in own or "standard" in own else own
    elif "installation" in keys and "reference_ambient_c" in plain & {*row}:
        row.setdefault("ambient_c", row.pop("reference_ambient_c"))
    return [defaults, row, *later]


def _describes(defaults: Keys, row: Keys) -> bool:
    try:
        keys = defaults.get("installation", {}) | row.get("installation", {})
        installation = Installation.model_validate(keys)
    except (ValidationError, TypeError):
        return False
    return installation.method is not None or installation.standard == "NEC"
