"""`cablelife listen`."""

import json
import math
import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from cablelife import times
from cablelife.cli.configuration import plant_of
from cablelife.cli.options import DEFAULT_CONFIG, ConfigFile
from cablelife.cli.printing import remark

if TYPE_CHECKING:
    from cablelife.config.plant import Plant

_LINES_SHOWN = 8
_PAYLOAD_SHOWN = 160


def command(
    config: ConfigFile = DEFAULT_CONFIG,
    topic: Annotated[
        list[str] | None,
        typer.Option(metavar="FILTER", help="Only these topics; may be repeated. Default: all."),
    ] = None,
    count: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Stop after so many messages.")
    ] = None,
    duration: Annotated[
        str | None, typer.Option(metavar="TIME", help="Stop after so long, such as 30s.")
    ] = None,
    every: Annotated[
        bool,
        typer.Option(
            "--all",
            help="Show every message. Otherwise a topic that no source reads is shown once.",
        ),
    ] = False,
    ask: Annotated[
        bool,
        typer.Option(
            "--ask",
            help="Publish the sources' keepalives and Sparkplug rebirth requests.",
        ),
    ] = False,
    host: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="A broker without a login, in place of a configuration."),
    ] = None,
    port: Annotated[
        int | None,
        typer.Option(min=1, max=65535, metavar="N", help="The port of --host; 1883 by default."),
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print a JSON object per line.")] = False,
) -> None:
    """Show what arrives on the broker and how it is read. Nothing is stored."""
    from cablelife.config.source import topic_filter
    from cablelife.errors import InputError
    from cablelife.mqtt.filters import without_covered
    from cablelife.text import printable
    from cablelife.times import SECOND, parse_duration

    try:
        topics = without_covered(map(topic_filter, topic or ["#"]))
    except ValueError as error:
        raise InputError(f"--topic: {error}") from None
    try:
        duration_s = math.inf if duration is None else parse_duration(duration) / SECOND
    except ValueError as error:
        raise InputError(f"--duration: {error}") from None
    records = _records(_plant(config, host, port), topics, duration_s, every, ask)
    with suppress(KeyboardInterrupt):
        for record in islice(records, count):
            lines = [json.dumps(record)] if as_json else map(printable, _lines(record))
            print("\n".join(lines), flush=True)


def _plant(config: Path, host: str | None, port: int | None) -> "Plant":
    from pydantic import ValidationError

    from cablelife.config.plant import Plant
    from cablelife.config.problems import describe
    from cablelife.config.servers import Mqtt
    from cablelife.errors import InputError

    if host is None:
        if port is not None:
            raise InputError("--port needs --host")
        return plant_of(config, "nothing", warn=False)
    try:
        return Plant(mqtt=Mqtt.model_validate({"host": host} | ({"port": port} if port else {})))
    except ValidationError as error:
        raise InputError(f"--{describe(Mqtt, error)[0]}") from None


def _records(
    plant: "Plant", topics: list[str], duration_s: float, every: bool, ask: bool
) -> Iterator[dict[str, Any]]:
    from cablelife.intake.listen.listener import Listener, explain
    from cablelife.intake.router import Router

    router = Router(plant, {})
    seen: set[str] = set()
    suggested: set[str] = set()
    offered: set[str] = set()
    with Listener(plant, topics) as listener:
        remark(f"Listening on {plant.mqtt.host}:{plant.mqtt.port}. Ctrl+C stops.")
        router.connected()
        end_s = time.monotonic() + duration_s
        while time.monotonic() < end_s:
            for request in router.outgoing(time.monotonic()) if ask else ():
                listener.publish(*request)
            for message in listener.poll():
                record = explain(plant, router, message, times.now_us())
                # A gateway that sends only changes would get a new half block for each message.
                is_half = record["suggestion"] and "\ncurrent = " not in record["suggestion"]
                if record["suggestion"] in suggested or (is_half and message.topic in offered):
                    record["suggestion"] = None
                elif record["suggestion"]:
                    suggested.add(record["suggestion"])
                    offered.add(message.topic)
                is_new = message.topic not in seen or record["suggestion"]
                seen.add(message.topic)
                if every or is_new or record["has_source"]:
                    yield record
    if not seen:
        remark("Nothing arrived.")


def _lines(record: dict[str, Any]) -> Iterator[str]:
    payload = record["payload"].strip() or "(empty)"
    if len(payload) > _PAYLOAD_SHOWN:
        payload = payload[:_PAYLOAD_SHOWN] + "…"
    retained = " (retained)" if record["retained"] else ""
    yield f"{record['time'][11:19]}Z {record['topic']}{retained}  {payload}"
    instants = defaultdict(list)
    for reading in record["readings"]:
        instants[reading["circuit"], reading["time"]].append(_reading(reading))
    readings = [f"{circuit}: {', '.join(all_)} at {at}" for (circuit, at), all_ in instants.items()]
    rejections = [
        f"{one['circuit'] or 'message'}: rejected ({one['reason']}): {one['detail']}"
        for one in record["rejections"]
    ]
    for lines in (readings, list(map(_trip, record["trips"])), rejections, record["notes"]):
        yield from (f"    {line}" for line in lines[:_LINES_SHOWN])
        if len(lines) > _LINES_SHOWN:
            yield f"    and {len(lines) - _LINES_SHOWN:,} more"
    if record["suggestion"]:
        yield "    To read it, put this under a [[circuit]]:"
        yield from (f"        {line}" for line in record["suggestion"].split("\n"))


def _reading(reading: dict[str, Any]) -> str:
    channel, value = reading["channel"], reading["value"]
    if value is None or isinstance(value, str):
        return f"{channel} {value or 'unknown from now'}"
    return f"{channel} {value:g} {'°C' if channel in ('ambient', 'temperature') else 'A'}"


def _trip(trip: dict[str, Any]) -> str:
    size = "size unknown" if trip["i2t_a2s"] is None else f"{trip['i2t_a2s']:,.0f} A²s"
    marks = "".join(f", {mark}" for mark in ("estimated", "test") if trip[mark])
    name = f' "{trip["id"]}"' if trip["id"] else ""
    return (
        f"{trip['circuit']}: trip{name} at {trip['time']}, {trip['duration_s']:g} s, {size}{marks}"
    )
