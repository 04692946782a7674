"""A source block for a message whose shape is recognised."""

import json
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any

from cablelife.intake.formats.line_protocol import parse_lines
from cablelife.intake.sources.payloads import Refused, Text, document_of, number_of, oversize
from cablelife.mqtt.message import Message

Keys = dict[str, Any]

_CURRENT = r"(?:i|current|amps?)"
_PHASE = r"(?:phase[_ ]?|l|chn)?(?P<phase>[abc123])"
_GAP = r"[_ ./-]?"
_PHASE_CURRENTS = [
    re.compile(rf"(?<![a-z])(?:{_CURRENT}{_GAP}{_PHASE}(?:_a)?)(?:/state)?$", re.IGNORECASE),
    re.compile(rf"(?<![a-z\d]){_PHASE}{_GAP}(?:current|amps?)(?:/state)?$", re.IGNORECASE),
]
_ONE_CURRENT = re.compile(r"(?<![a-z])(?:current|amps?)(?:_a)?(?:/state)?$", re.IGNORECASE)
_TIME_KEYS = ("time", "timestamp", "ts", "received_at", "last_seen")
_NAMES_SHOWN = 12


def suggest_source(message: Message) -> str | None:
    """TOML, ready to paste under a [[circuit]]."""
    if oversize(message.payload):
        return None
    try:
        keys = _recognise(message)
    except Refused:
        return None
    if keys is None:
        return None
    keys = {"format": keys.pop("format", "json"), "topic": message.topic} | keys
    names = keys.pop("names", None)
    lines = ["[[circuit.source]]", *(f"{key} = {_toml(value)}" for key, value in keys.items())]
    if names is not None and "current" in keys:
        lines.append("# Guessed from the names: check that they are this circuit's, and in A.")
    elif names is not None:
        lines.append(f"# Add current = [L1, L2, L3], out of {_toml(names[:_NAMES_SHOWN])}")
    return "\n".join(lines)


def _recognise(message: Message) -> Keys | None:
    topic = message.topic
    if topic.startswith("spBv1.0/"):
        return _sparkplug(message)
    if gen1 := re.fullmatch(r"(shellies/shellyem3-.*/emeter)/[012]/current", topic):
        return {"format": "shelly", "topic": f"{gen1[1]}/+/current"}
    document = document_of(message.payload)
    if isinstance(document, Text):
        document = {"metrics": parse_lines(document)[0]}
    if isinstance(document, list) and document:
        # Only OPC UA's reader takes its messages in a list.
        first = document[0]
        return _opcua(first) if isinstance(first, dict) else None
    if not isinstance(document, dict):
        return _single_value(topic, document, "@")
    if document.keys() == {"value"}:
        return _single_value(topic, document["value"], "value")
    for recognise in (_shelly, _tasmota, _kepware, _opcua, _telegraf, _any_json):
        if keys := recognise(document):
            return keys
    return None


def _sparkplug(message: Message) -> Keys | None:
    from cablelife.intake.formats.sparkplug_payload import decode, members, name_of

    levels = message.topic.split("/")
    if len(levels) not in (4, 5) or levels[2] not in ("NBIRTH", "DBIRTH", "NDATA", "DDATA"):
        return None
    names = [
        name
        for metric in decode(message.payload).metrics
        for name, _, _ in members(name_of(metric), metric, 0)
        if name and name != "bdSeq" and not name.startswith("Node Control/")
    ]
    levels[2] = "+"
    return {"format": "sparkplug", "topic": "/".join(levels)} | _pick(names) if names else None


def _shelly(document: Keys) -> Keys | None:
    components = _table(document.get("params"))
    if "em:0" in components or {"a_current", "a_act_power"} <= document.keys():
        return {"format": "shelly"}
    if "current" in document and not document.keys().isdisjoint(("act_power", "apower")):
        return {"format": "shelly"}
    for name, component in components.items():
        if re.fullmatch(r"(em1|pm1|switch):\d+", name) and "current" in _table(component):
            return {"format": "shelly", "current": f'params."{name}".current', "names": []}
    return None


def _tasmota(document: Keys) -> Keys | None:
    return {"format": "tasmota"} if "Current" in _table(document.get("ENERGY")) else None


def _kepware(document: Keys) -> Keys | None:
    items = [item for item in _tables(document.get("values")) if {"id", "v"} <= item.keys()]
    return {"format": "kepware"} | _pick(str(item["id"]) for item in items) if items else None


def _opcua(document: Keys) -> Keys | None:
    messages = _tables(document.get("Messages")) or [document]
    names = [name for message in messages for name in _table(message.get("Payload"))]
    return {"format": "opcua"} | _pick(names) if names else None


def _telegraf(document: Keys) -> Keys | None:
    metric = (_tables(document.get("metrics")) or [document])[0]
    if not _table(metric.get("fields")) or "name" not in metric:
        return None
    keys = {"format": "telegraf"} | _pick(metric["fields"])
    tags = {
        f"tags.{_identifier(name)}": value
        for name, value in _table(metric.get("tags")).items()
        if name != "host" and isinstance(value, str)
    }
    return keys | {"match": tags} if tags else keys


def _any_json(document: Keys) -> Keys | None:
    keys = _pick(_paths(document))
    if "current" not in keys:
        return None
    time = next((key for key in document if key.lower() in _TIME_KEYS), None)
    return keys | {"time": time} if time else keys


def _single_value(topic: str, value: object, place: str) -> Keys | None:
    number_of(value)
    phase = _phase_of(topic)
    if phase is None and not _ONE_CURRENT.search(topic):
        return None
    found: Keys = {"current": place, "names": []}
    return found | {"phase": f"L{phase[1] + 1}"} if phase else found


def _pick(found: Iterable[str]) -> Keys:
    """Three names that differ only in the phase, or else the only name of a current."""
    names = list(dict.fromkeys(found))
    groups: defaultdict[str, dict[int, str]] = defaultdict(dict)
    for name in names:
        if phase := _phase_of(name):
            groups[phase[0]][phase[1]] = name
    for group in groups.values():
        if len(group) == 3:
            return {"current": [group[index] for index in range(3)], "names": names}
    single = [name for name in names if _ONE_CURRENT.search(name)]
    if len(single) == 1 and not groups:
        return {"current": single[0], "names": names}
    return {"names": names}


def _phase_of(name: str) -> tuple[str, int] | None:
    """The name without its phase, and the phase's index."""
    for pattern in _PHASE_CURRENTS:
        if match := pattern.search(name):
            start, end = match.span("phase")
            return name[:start] + name[end:], "abc123".index(match["phase"].lower()) % 3
    return None


def _paths(table: Keys, above: str = "") -> Iterator[str]:
    for key, value in table.items():
        if isinstance(value, dict):
            yield from _paths(value, f"{above}{_identifier(key)}.")
        else:
            yield above + _identifier(key)


def _identifier(key: str) -> str:
    return key if key.isascii() and key.isidentifier() else json.dumps(key)


def _table(value: object) -> Keys:
    return value if isinstance(value, dict) else {}


def _tables(value: object) -> list[Keys]:
    return [item for item in value if isinstance(item, dict)] if isinstance(value, list) else []


def _toml(value: object) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{_toml(k)} = {_toml(v)}" for k, v in value.items()) + " }"
    if isinstance(value, list):
        return f"[{', '.join(map(_toml, value))}]"
    text = str(value)
    if '"' in text and "'" not in text and text.isprintable():
        return f"'{text}'"
    escaped = (c if c.isprintable() and c not in '"\\' else f"\\U{ord(c):08x}" for c in text)
    return f'"{"".join(escaped)}"'
