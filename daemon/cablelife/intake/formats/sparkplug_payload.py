"""The part of Sparkplug B's protobuf schema that cablelife reads and writes."""

import struct
from collections.abc import Iterator
from typing import Any

from google.protobuf import descriptor_pb2, descriptor_pool, message_factory
from google.protobuf.message import DecodeError

from cablelife.intake.quality import is_good
from cablelife.intake.sources.payloads import Flagged, Refused, check_count
from cablelife.intake.sources.rows import UNKNOWN

# Field numbers from the Eclipse Sparkplug specification, chapter 6. Text is taken as bytes,
# so that one name in a wrong encoding does not lose the message.
_SCHEMA = {
    "Payload": {"timestamp": (1, "uint64"), "metrics": (2, "Metric[]"), "seq": (3, "uint64")},
    "Metric": {
        "name": (1, "bytes"),
        "alias": (2, "uint64"),
        "timestamp": (3, "uint64"),
        "datatype": (4, "uint32"),
        "is_historical": (5, "bool"),
        "is_null": (7, "bool"),
        "properties": (9, "PropertySet"),
        "int_value": (10, "uint32"),
        "long_value": (11, "uint64"),
        "float_value": (12, "float"),
        "double_value": (13, "double"),
        "boolean_value": (14, "bool"),
        "string_value": (15, "bytes"),
        "template_value": (18, "Template"),
    },
    "PropertySet": {"keys": (1, "bytes[]"), "values": (2, "PropertyValue[]")},
    "PropertyValue": {"int_value": (3, "uint32"), "long_value": (4, "uint64")},
    "Template": {"metrics": (2, "Metric[]"), "is_definition": (5, "bool")},
}
_SIGNED_BITS = {1: 8, 2: 16, 3: 32, 4: 64}
_BOOLEAN = 11


def _payload_class() -> Any:
    file = descriptor_pb2.FileDescriptorProto(name="sparkplug.proto", syntax="proto2")
    for name, fields in _SCHEMA.items():
        message = file.message_type.add(name=name)
        for field_name, (number, kind) in fields.items():
            field = message.field.add(name=field_name, number=number)
            field.label = field.LABEL_REPEATED if kind.endswith("[]") else field.LABEL_OPTIONAL
            kind = kind.removesuffix("[]")
            if kind in _SCHEMA:
                field.type, field.type_name = field.TYPE_MESSAGE, f".{kind}"
            else:
                field.type = getattr(field, f"TYPE_{kind.upper()}")
    pool = descriptor_pool.DescriptorPool()
    pool.Add(file)
    return message_factory.GetMessageClass(pool.FindMessageTypeByName("Payload"))


Payload = _payload_class()


def decode(payload: bytes) -> Any:
    try:
        decoded = Payload.FromString(payload)
    except DecodeError:
        raise Refused("malformed", "not a Sparkplug B payload") from None
    check_count(len(decoded.metrics))
    return decoded


def rebirth_request(time_ms: int) -> bytes:
    request = Payload(timestamp=time_ms)
    request.metrics.add(
        name=b"Node Control/Rebirth", timestamp=time_ms, datatype=_BOOLEAN, boolean_value=True
    )
    return bytes(request.SerializeToString())


def name_of(metric: Any) -> str:
    return str(metric.name.decode(errors="replace"))


def members(name: str, metric: Any, time_ms: int) -> Iterator[tuple[str, Any, int]]:
    """The metric with its time; for a template, its members, named "instance/member"."""
    time_ms = metric.timestamp or time_ms
    if not metric.HasField("template_value"):
        yield name, metric, time_ms
    elif not metric.template_value.is_definition:
        check_count(len(metric.template_value.metrics))
        for member in metric.template_value.metrics:
            yield from members(f"{name}/{name_of(member)}", member, time_ms)


def value_of(metric: Any, datatype: int) -> object:
    """A number, text or truth; or UNKNOWN, or a Refused. A field that is absent is not 0."""
    if metric.is_null:
        return UNKNOWN
    for key, flag in zip(metric.properties.keys, metric.properties.values, strict=False):
        if key == b"Quality" and not is_good(quality := flag.int_value or flag.long_value):
            return Flagged(quality, _content(metric, datatype))
    return _content(metric, datatype)


def _content(metric: Any, datatype: int) -> object:
    if metric.HasField("float_value"):
        return _shortest(metric.float_value)
    for field in ("double_value", "boolean_value"):
        if metric.HasField(field):
            return getattr(metric, field)
    if metric.HasField("int_value") or metric.HasField("long_value"):
        count = metric.int_value or metric.long_value
        if bits := _SIGNED_BITS.get(datatype):
            # Some nodes extend the sign to the whole field, and some do not.
            half = 2 ** (bits - 1)
            return (count + half) % (2 * half) - half
        return count
    if metric.HasField("string_value"):
        return metric.string_value.decode(errors="replace")
    return Refused("no_value", "the metric has no value")


def _shortest(single: float) -> float:
    """The decimal that was meant, so that a "no value" code such as -999.9 is recognised."""
    decimal = float(f"{single:.7g}")
    try:
        return decimal if struct.pack("f", decimal) == struct.pack("f", single) else single
    except OverflowError:
        return single
