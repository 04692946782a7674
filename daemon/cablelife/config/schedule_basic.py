"""The basic reading of a cable schedule, which takes only the columns with the plainest names.

It is the last resort of a schedule whose other columns cannot be read. Plants run on schedules
that were written when those were ignored, and their daemons must start after an upgrade.
"""

from collections.abc import Sequence
from difflib import get_close_matches

from cablelife.config.schedule_columns import (
    UNITS,
    Column,
    Columns,
    is_factor,
    is_plain,
)
from cablelife.errors import InputError
from cablelife.tables import Table
from cablelife.tables.names import key_of, split_unit

_OTHER_NAMES = {
    "id": ("circuit id", "circuit", "cable id", "cable tag", "cable no", "tag", "cable"),
    "conductor": ("conductor material",),
    "insulation": ("insulation type", "insulation material"),
    "section_mm2": ("cross-section", "size", "conductor size", "csa"),
    "ampacity_a": ("iz", "current rating"),
    "parallel": ("cables per phase", "per phase", "runs", "parallel runs", "parallel cables"),
    "commissioned": ("commissioning date", "in service", "installed", "installation date"),
    "reference_ambient_c": ("ambient", "ambient temperature"),
    "rated_current_a": ("in",),
}
_KEYS = (
    *("id", "description", "site", "monitored", "insulation", "conductor", "section_mm2"),
    *("ampacity_a", "parallel", "reference_ambient_c", "commissioned", "initial_life_loss"),
    *("limits", "rated_temperature_c", "short_circuit_temperature_c", "nominal_life"),
    *("field_kv_mm", "thermal_model", "time_constant", "emergency_temperature_c", "sampling"),
    *("max_hold", "gap_load", "max_current_a", "max_ambient_c", "clearing_time"),
    *("let_through_a2s", "rated_current_a", "alarms", "protection", "construction", "laying"),
    "fire",
)
"""Neither these nor their other names ever change, as they decide which schedules keep loading."""
_SENSORS_PLACE = r"(?i)^\s*(conductor|surface|)\s*$"


def basic_columns(table: Table, keys: Sequence[str]) -> Columns:
    headers = {key: key for key in keys if key in table.headers and key != "ambient_c"}
    if "sensor" in headers and not table.matches("sensor", _SENSORS_PLACE).all():
        del headers["sensor"]  # the plant's own column, with a type or a tag
    unused: dict[str, str] = {}
    for key in keys:
        if key in headers or key.partition(".")[0] not in _KEYS:
            continue
        stem, _, unit = key.rpartition("_")
        own, others = [key, *[stem] * (unit in UNITS and bool(stem))], _OTHER_NAMES.get(key, ())
        with_unit = [f"{name} {spelt}" for name in others for spelt in UNITS.get(unit, ())[:1]]
        header = table.find(*own, *others, *with_unit)
        if header is None:
            unused |= {key_of(name): key for name in [*own, *others][:2]}
        elif key != "reference_ambient_c" or not is_factor(table, header):
            headers[key] = header
    taken = {header: key for key, header in headers.items()}
    for header in set(table.headers) - set(taken) - set(keys):
        if get_close_matches(key_of(split_unit(header)[0]), unused, n=1, cutoff=0.88):
            raise InputError(f'{table.path}: unknown column "{header}"')
    if "id" not in headers:
        raise InputError(f"{table.path}: no column has the circuits' ids")
    every = [
        Column(header, taken.get(header), plain=is_plain(header, taken.get(header, "")))
        for header in table.headers
    ]
    return Columns(headers, every, [], False, None, [])
