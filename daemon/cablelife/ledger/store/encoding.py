"""The counter's values as the ledger stores them. A change here is a change of format."""

import json
import zlib
from base64 import b64decode, b64encode
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict
from functools import lru_cache
from typing import Any

import numpy as np
import pydantic_core

from cablelife.counter.readings import Readings
from cablelife.counter.rules import Rules
from cablelife.counter.spans import SPAN
from cablelife.counter.state import Carry, FaultLoad, Gap, Latest, Sensing, State, Surge, Unchanged
from cablelife.counter.summary import FirstCount
from cablelife.ledger.store.columns import from_columns, to_columns
from cablelife.ledger.store.database import DamageError
from cablelife.physics.adiabatic import Metal
from cablelife.physics.ageing import AgeingCurve
from cablelife.physics.ambient import Ambient
from cablelife.physics.cable import Cable
from cablelife.physics.thermal import Modes

_WORTH_A_THREAD = 16
_WORTH_COLUMNS = 200
"""Fewer readings take less room than their day's hours, and columns would slow an import."""

to_json = json.JSONEncoder(separators=(",", ":"), allow_nan=False, check_circular=False).encode


def quick_json(record: object) -> bytes:
    """As `to_json`, for what is stored in every interval: pydantic writes floats far faster."""
    try:
        text = pydantic_core.to_json(record)
        if b"NaN" not in text and b"Infinity" not in text:
            return text
    except pydantic_core.PydanticSerializationError:
        pass
    return to_json(record).encode()  # which refuses such a number, and escapes any text


def parse_json(text: str | bytes) -> Any:
    """As `json.loads`, for what is read in every interval."""
    try:
        return pydantic_core.from_json(text)
    except ValueError:  # it takes no half of a surrogate pair
        return json.loads(text)


def pack(content: bytes | bytearray, compress: bool = False) -> bytes:
    """With a checksum, since SQLite does not notice a changed byte inside a value."""
    if compress:
        return b"z" + zlib.compress(content, 1)
    return b"".join((b"c", zlib.crc32(content).to_bytes(4, "little"), content))


def pack_readings(rows: Readings) -> bytes:
    """As small as it gets, for readings that stay."""
    if len(rows) < _WORTH_COLUMNS:
        return pack(rows.tobytes(), compress=True)
    return b"r" + zlib.compress(to_columns(rows))


def pack_all(contents: Sequence[bytes], compress: bool) -> list[bytes]:
    """Compressing is a third of an import's work, and zlib lets a second core take half of it."""

    def packed(some: Sequence[bytes]) -> list[bytes]:
        return [pack(content, compress) for content in some]

    if not compress or len(contents) < _WORTH_A_THREAD:
        return packed(contents)
    with ThreadPoolExecutor(1) as helper:
        later = helper.submit(packed, contents[len(contents) // 2 :])
        return packed(contents[: len(contents) // 2]) + later.result()


def unpack(blob: bytes) -> bytes:
    try:
        if blob[:1] == b"z":
            return zlib.decompress(blob[1:])
        if blob[:1] == b"r":
            return from_columns(zlib.decompress(blob[1:])).tobytes()
        content = blob[5:]
        if blob[:5] == b"c" + zlib.crc32(content).to_bytes(4, "little"):
            return content
    except (zlib.error, TypeError):
        pass
    raise DamageError("a stored value fails its checksum")


def encode_rules(rules: Rules) -> str:
    return to_json(asdict(rules))


@lru_cache(maxsize=2**15)
def decode_rules(text: str) -> Rules:
    fields = json.loads(text)
    cable = fields["cable"]
    modes = cable["modes"]
    cable["metal"] = Metal(**cable["metal"])
    cable["curve"] = AgeingCurve(**cable["curve"])
    cable["modes"] = Modes(tuple(modes["rises_k"]), tuple(modes["taus_s"]), modes["idle_rise_k"])
    if ambient := cable.get("ambient"):
        cable["ambient"] = Ambient(**ambient | {"means_c": tuple(ambient["means_c"])})
    return Rules(**fields | {"cable": Cable(**cable)})


def encode_state(state: State) -> bytes:
    return pack(quick_json(_state_fields(state)))


def decode_state(blob: bytes) -> State:
    return _state_from(parse_json(unpack(blob)))


def encode_first_count(first: FirstCount) -> bytes:
    fields = vars(first) | {"closing": _state_fields(first.closing)}
    del fields["hours"], fields["fingerprint"]
    arrays = first.hours.tobytes() + first.fingerprint.astype("<f8").tobytes()
    return pack(to_json(fields).encode() + b"\n" + arrays, compress=True)


def decode_first_count(blob: bytes) -> FirstCount:
    text, _, arrays = unpack(blob).partition(b"\n")
    fields = json.loads(text)
    hours = np.frombuffer(arrays, SPAN, 24)
    return FirstCount(
        tuple(fields["opening_loss_h"]),
        hours,
        fields["overloads"],
        _state_from(fields["closing"]),
        np.frombuffer(arrays, "<f8", offset=hours.nbytes).reshape(-1, 24),
    )


def _state_fields(state: State) -> dict[str, Any]:
    carry = vars(state.carry) | {"held": b64encode(state.carry.held).decode()}
    fields = vars(state) | {"carry": carry, "hour": b64encode(state.hour).decode()}
    if state.surge is None and state.over_tk_us is None:
        del fields["surge"], fields["over_tk_us"]
    if state.sensing is None:
        del fields["sensing"]
    return fields


def _state_from(fields: dict[str, Any]) -> State:
    carry = fields["carry"]
    carry["held"] = b64decode(carry["held"])
    carry["faults"] = tuple(FaultLoad(*fault) for fault in carry["faults"])
    fields["carry"] = Carry(**carry)
    fields["latest"] = Latest(*fields["latest"])
    fields["loss_h"] = tuple(fields["loss_h"])
    fields["theta_k"] = tuple(fields["theta_k"])
    fields["hour"] = b64decode(fields["hour"])
    since_us, current_a, assumed_k = fields.get("gap") or _gap_of_format_1(fields)
    fields["gap"] = Gap(since_us, current_a, tuple(assumed_k))
    if surge := fields.get("surge"):
        fields["surge"] = Surge(*surge)
    if stored := fields.get("sensing"):
        sensing = Sensing(*stored)
        unchanged = Unchanged(*sensing.unchanged)
        fields["sensing"] = sensing._replace(unchanged=unchanged, hour=tuple(sensing.hour))
    return State(**fields)


def _gap_of_format_1(fields: dict[str, Any]) -> Gap:
    """Format 1 did not tell assumed heat from measured, so all the heat in a gap is assumed."""
    latest: Latest = fields["latest"]
    if latest.covered:
        return Gap(fields["time_us"], latest.current_a)
    return Gap(assumed_k=fields["theta_k"])
