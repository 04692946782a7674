"""A source block for a message whose shape is recognised."""

import json
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import product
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
_NO_LOAD = re.compile(
    r"total|(?<![a-z])(?:(?:sum|max|min|limit)(?![a-z])|accum|cumul)", re.IGNORECASE
)
"""A sum of phases or of ampere-hours, or a figure that is not the present current."""
_POINT_KEYS = (("name", "value"), ("id", "val"))
"""As Neuron and Siemens Industrial Edge list their tags."""
_TIME_KEYS = ("time", "timestamp", "ts", "received_at", "last_seen")
_SIEMENS_QUALITY = "!(qc < `2`)"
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
    note = keys.pop("note", None)
    names = keys.pop("names", None)
    lines = ["[[circuit.source]]", *(f"{key} = {_toml(value)}" for key, value in keys.items())]
    if names is not None and "current" in keys:
        lines.append("# Guessed from the names: check that they are this circuit's, and in A.")
    elif names is not None:
        lines.append(f"# Add current = [L1, L2, L3], out of {_toml(names[:_NAMES_SHOWN])}")
    return "\n".join([*lines, *([f"# {note}"] if note else [])])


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
        first = document[0]
        if isinstance(first, dict):
            return _opcua(first) or _any_json(first)
        return _ocpp(_table(document[3]), "[3].") if len(document) == 4 else None
    if not isinstance(document, dict):
        return _single_value(topic, document, "@")
    if document.keys() == {"value"}:
        return _victron(topic, _single_value(topic, document["value"], "value"))
    makers = (_shelly, _tasmota, _kepware, _opcua, _telegraf, _ocpp, _siemens_metadata)
    for recognise in (*makers, _listed_points, _any_json, _listed_records):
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
    return keys | _time_in(document)


def _time_in(*tables: Keys) -> Keys:
    time = next((key for table in tables for key in table if key.lower() in _TIME_KEYS), None)
    return {"time": time} if time else {}


def _listed_records(document: Keys) -> Keys | None:
    """Records in a list under one key, as a ThingsBoard gateway sends each device's."""
    for key, value in document.items():
        if (records := _tables(value)) and (keys := _any_json(records[0])):
            if len(records) > 1 and len({str(r.get(keys.get("time", ""))) for r in records}) == 1:
                keys["note"] = "If the records are of several circuits, pick one with match."
            return {"records": _identifier(key)} | keys
    return None


def _listed_points(document: Keys) -> Keys | None:
    for (key, value), (name, number) in product(document.items(), _POINT_KEYS):
        points = [point for point in _tables(value) if name in point]
        if any(number in point for point in points):
            keys: Keys = {"records": _identifier(key), "point_name": name, "point_value": number}
            if "qc" in points[0]:
                keys["quality"] = _SIEMENS_QUALITY
                keys["note"] = "The tags' names are in the metadata, on a topic under ie/m/."
            if isinstance(document.get("node"), str):
                keys["match"] = {"node": document["node"]}
            names = (str(point[name]) for point in points)
            return keys | _time_in(points[0], document) | _pick(names)
    return None


def _siemens_metadata(document: Keys) -> Keys | None:
    """Industrial Edge sends values by their ids, and the names once, on a topic of their own."""
    for connection in _tables(document.get("connections")):
        for group in _tables(connection.get("dataPoints")):
            tags = _tables(group.get("dataPointDefinitions"))
            ids = {str(tag.get("name")): str(tag.get("id")) for tag in tags}
            if (found := _pick(ids).get("current")) and isinstance(group.get("topic"), str):
                names = found if isinstance(found, list) else [found]
                return {
                    "topic": group["topic"],
                    "records": "vals",
                    "point_name": "id",
                    "point_value": "val",
                    "quality": _SIEMENS_QUALITY,
                    "time": "ts",
                    "current": [ids[name] for name in names],
                    "names": [],
                    "note": f"Those are the ids of {_toml(names)}.",
                }
    return None


def _ocpp(request: Keys, above: str = "") -> Keys | None:
    """A charging station's MeterValues."""
    phases = {
        str(sample.get("phase"))
        for record in _tables(request.get("meterValue"))
        for sample in _tables(record.get("sampledValue"))
        if sample.get("measurand") == "Current.Import"
    }
    if not phases:
        return None
    wanted = ["L1", "L2", "L3"] if phases & {"L1", "L2", "L3"} else [None]
    tests = (f"phase == '{phase}'" if phase else "!phase" for phase in wanted)
    outlets = [key for key in ("connectorId", "evseId") if isinstance(request.get(key), int)]
    keys: Keys = {"records": f"{above}meterValue", "time": "timestamp"}
    if outlets:
        keys["match"] = {above + outlets[0]: request[outlets[0]]}
    places = [f"sampledValue[?measurand == 'Current.Import' && {t}] | [0].value" for t in tests]
    return keys | {"current": places}


def _victron(topic: str, keys: Keys | None) -> Keys | None:
    """A Venus gateway sends only changes, and only while it gets keepalives."""
    portal = re.match(r"N/([^/]+)/[^/]+/\d+/", topic)
    if keys is None or portal is None:
        return keys
    if phased := re.fullmatch(r"(.*)/L[123]/Current", topic):
        keys = {"format": "topics", "topic": f"{phased[1]}/+/Current", "point_value": "value"}
        keys["current"] = ["L1", "L2", "L3"]
    return keys | {
        "sampling": "on_change",
        "max_hold": "2h",
        "keepalive.topic": f"R/{portal[1]}/keepalive",
        "keepalive.first_payload": "",
        "keepalive.payload": '{"keepalive-options":["suppress-republish"]}',
    }


def _single_value(topic: str, value: object, place: str) -> Keys | None:
    number_of(value)
    phase = _phase_of(topic)
    if (phase is None and not _ONE_CURRENT.search(topic)) or _is_no_load(topic):
        return None
    found: Keys = {"current": place, "names": []}
    return found | {"phase": f"L{phase[1] + 1}"} if phase else found


def _pick(found: Iterable[str]) -> Keys:
    """Three names that differ only in the phase, or else the only name of a current."""
    names = list(dict.fromkeys(found))
    groups: defaultdict[str, dict[int, str]] = defaultdict(dict)
    loads = [name for name in names if not _is_no_load(name)]
    for name in loads:
        if phase := _phase_of(name):
            groups[phase[0]][phase[1]] = name
    for group in groups.values():
        if len(group) == 3:
            return {"current": [group[index] for index in range(3)], "names": names}
    single = [name for name in loads if _ONE_CURRENT.search(name)]
    if len(single) == 1 and not groups:
        return {"current": single[0], "names": names}
    return {"names": names}


def _is_no_load(name: str) -> bool:
    """By the last two levels of a path or a topic."""
    return any(map(_NO_LOAD.search, re.split(r"[./]", name.removesuffix("/state"))[-2:]))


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
