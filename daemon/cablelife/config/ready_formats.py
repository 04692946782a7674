"""The ready formats: each is a set of source keys, which a source's own keys override."""

import re
from typing import Any, NamedTuple

QUANTITIES = (
    "current",
    "power",
    "energy",
    "energy_total",
    "ambient",
    "temperature",
    "trip",
    "breaker",
)


class Ready(NamedTuple):
    format: str
    topic: str
    """A pattern. The first entry that fits the source's format and topic applies."""
    layout: dict[str, Any]
    current: str | list[str] | None = None
    """Read only when the source names no quantity of its own."""


_GEN1 = r"/emeter/{}/current$"
_SHELLY_L1 = (
    'not_null(params."em:0".a_current, a_current, current, '
    'params."em1:0".current, params."pm1:0".current, params."switch:0".current)'
)
READY = [
    Ready("json", "", {}, "@"),
    Ready("shelly", _GEN1.format(r"\+"), {"format": "topics"}, ["0", "1", "2"]),
    *(Ready("shelly", _GEN1.format(n), {"phase": f"L{n + 1}"}, "@") for n in range(3)),
    Ready(
        "shelly",
        "",
        {"time": "params.ts"},
        [_SHELLY_L1, *(f'not_null(params."em:0".{p}_current, {p}_current)' for p in "bcn")],
    ),
    Ready("tasmota", "", {"time": "Time"}, "ENERGY.Current"),
    Ready(
        "kepware",
        "",
        {"records": "values", "point_name": "id", "point_value": "v", "quality": "q", "time": "t"},
    ),
    Ready(
        "opcua",
        "",
        {
            "records": "to_array(@)[].[Messages || @][][]",
            "points": "Payload || @",
            "point_value": "not_null(Value.Body, Value, Body, @)",
            "quality": "not_null(StatusCode, Status)",
            "time": "SourceTimestamp || Timestamp",
        },
    ),
    Ready(
        "telegraf",
        "",
        {
            "records": "metrics || @",
            "points": "fields",
            "quality": "fields.Quality",
            "time": "timestamp",
        },
    ),
]


def with_ready_keys(table: dict[str, Any]) -> dict[str, Any]:
    """A source's table as written, completed by its format."""
    for ready in READY:
        if ready.format == table.get("format", "json") and re.search(
            ready.topic, str(table.get("topic"))
        ):
            keys = ready.layout | table | {"format": ready.layout.get("format", ready.format)}
            if ready.current and not any(quantity in table for quantity in QUANTITIES):
                keys["current"] = ready.current
            return keys
    return table
