"""A record's files as waveforms in primary amperes.

The `comtrade` package does the parsing. It pads a truncated record with zeros, leaves values in
secondary units, closes the gaps between segments and fails on some times, so those points are
dealt with here.
"""

import math
import re
from dataclasses import dataclass, field
from datetime import datetime, timedelta, timezone, tzinfo
from pathlib import Path
from typing import Any

import comtrade
import numpy as np

from cablelife.decoding import decode
from cablelife.errors import InputError
from cablelife.physics.arrays import Array

_AMPERES = {"a": 1.0, "amp": 1.0, "amps": 1.0, "ampere": 1.0, "ka": 1e3, "ma": 1e-3}
_BYTES_PER_VALUE = {"BINARY": 2, "BINARY32": 4, "FLOAT32": 4}
_SECTION = re.compile(rb"(?im)^(?:\xef\xbb\xbf)?--- *file type: *(\w+)[^\n]*---[ \r]*\n")
_TIME_LINE = re.compile(
    r"(?m)^ *(\d\d?)/(\d\d?)/(\d{4}|\d\d) *, *(\d\d?):(\d\d?):(\d\d?)(?:\.(\d*))?[ \t]*$"
)
_TIME_CODE = re.compile(r"([-+]?)(\d\d?)(?:h(\d\d)?)?", re.IGNORECASE)


@dataclass(frozen=True)
class Waveform:
    name: str
    phase: str
    current_a: Array
    """NaN where a sample is missing."""
    has_ratio: bool
    """False where the record does not show that these are primary amperes."""
    unit: str = "A"
    """As the record has it."""


@dataclass(frozen=True)
class Record:
    start: datetime
    """Of the first sample, by the relay's clock."""
    zone: tzinfo | None
    frequency_hz: float
    time_s: Array
    currents: list[Waveform]
    others: list[Waveform] = field(default_factory=list)
    """The channels that are not in amperes, with their values as recorded."""
    guessed_encoding: bool = False


def read_record(path: Path, encoding: str | None = None) -> Record:
    header, samples = _contents(path)
    try:
        text, guessed = decode(header, encoding)
    except ValueError as error:
        raise InputError(f"{path}: {error}") from None
    try:
        return _parse(path, text.replace("\x1a", "").strip(), samples, guessed)
    except InputError:
        raise
    except (ValueError, TypeError, LookupError, ArithmeticError, comtrade.ComtradeError) as error:
        raise InputError(f"{path}: not a whole COMTRADE record ({error})") from None


def _contents(path: Path) -> tuple[bytes, bytes]:
    """The header and the samples."""
    try:
        content = path.read_bytes()
        if path.suffix.lower() != ".cff":
            return content, _samples_beside(path).read_bytes()
    except OSError as error:
        raise InputError(f"{error.filename}: cannot read the file: {error.strerror}") from None
    parts = _SECTION.split(content)
    sections = {name.upper(): body for name, body in zip(parts[1::2], parts[2::2], strict=True)}
    if not {b"CFG", b"DAT"} <= sections.keys():
        raise InputError(f"{path}: not a whole COMTRADE record (it lacks its CFG or DAT section)")
    return sections[b"CFG"], sections[b"DAT"]


def _samples_beside(path: Path) -> Path:
    wanted = path.with_suffix(".dat")
    for other in (wanted, *path.parent.iterdir()):
        if other.name.lower() == wanted.name.lower() and other.exists():
            return other
    raise InputError(f"{path}: its samples are in {wanted.name}, which is not in the same folder")


def _parse(path: Path, text: str, samples: bytes, guessed: bool) -> Record:
    text = _TIME_LINE.sub(_in_full, text)
    lines = text.split("\n")
    if len(lines) < 7 or not re.fullmatch(r"(?i) *\d{1,6} *, *\d{1,6}A *, *\d{1,6}D *", lines[1]):
        raise ValueError("its second line does not count the channels")
    # A comma in the station's name would hide the revision year.
    year = re.search(r",\s*(\d{4})\s*$", lines[0]) if lines[0].count(",") > 1 else None
    text = "\n".join([f",,{year[1] if year else 1991}", *lines[1:]])
    header = comtrade.Cfg(ignore_warnings=True)
    header.read(text)
    if header.start_timestamp.year < 1900:
        raise ValueError("its start time is missing")
    content = _whole_samples(path, header, samples)
    record = comtrade.Comtrade(
        ignore_warnings=True, use_numpy_arrays=True, use_double_precision=True
    )
    record.read(text, content)
    time_s = np.asarray(record.time) - record.time[0]
    if time_s.size < 2 or not np.all(np.diff(time_s) > 0):
        raise InputError(f"{path}: the samples' times do not rise steadily; the record is damaged")
    frequency_hz = header.frequency or 50.0
    if not header.timestamp_critical:
        time_s = _with_gaps(time_s, _stamps_s(header, content)[: time_s.size], 1 / frequency_hz)
    currents, others = [], []
    for channel, values in zip(header.analog_channels, record.analog, strict=True):
        if channel.uu.lower() in _AMPERES:
            currents.append(_waveform(channel, np.asarray(values)))
        else:
            others.append(Waveform(channel.name, channel.ph, np.asarray(values), False, channel.uu))
    zone = _zone(lines) if header.rev_year == "2013" else None
    return Record(header.start_timestamp, zone, frequency_hz, time_s, currents, others, guessed)


def _stamps_s(header: Any, content: bytes | list[str]) -> Array:
    """The samples' own times, which a record with a sample rate may leave out."""
    if isinstance(content, bytes):
        row = _row_bytes(header)
        stamps = np.ndarray((len(content) // row,), "<u4", content, 4, (row,)).astype(float)
    else:
        rows = content[: header.sample_rates[-1][1]]
        stamps = np.array([float(line.split(",", 2)[1] or "nan") for line in rows])
    seconds: Array = stamps * header.time_base * header.timemult
    return seconds


def _with_gaps(time_s: Array, stamps_s: Array, cycle_s: float) -> Array:
    """The times by the sample rate, with the pauses in recording that only the stamps show."""
    steps_s, stamped_s = np.diff(time_s), np.diff(stamps_s)
    if not np.all(stamped_s >= 0) or not 0.5 < np.median(stamped_s / steps_s) < 2:
        return time_s
    # Where the rate changes, recorders differ on which rate the step between has.
    longest_s = np.maximum(steps_s, np.append(steps_s[:1], steps_s[:-1]))
    gaps = stamped_s > 2 * longest_s + cycle_s / 2
    paused_s: Array = np.append(0, np.cumsum(np.where(gaps, stamped_s - steps_s, 0)))
    return time_s + paused_s


def _row_bytes(header: Any) -> int:
    size = _BYTES_PER_VALUE[header.ft.upper()]
    return int(8 + size * header.analog_count + 2 * math.ceil(header.status_count / 16))


def _in_full(time: re.Match[str]) -> str:
    year = int(time[3])
    year += 0 if year > 99 else 2000 if year < 80 else 1900
    return f"{time[1]}/{time[2]}/{year},{time[4]}:{time[5]:0>2}:{time[6]}.{time[7] or 0}"


def _whole_samples(path: Path, header: Any, samples: bytes) -> bytes | list[str]:
    expected = header.sample_rates[-1][1]
    content: bytes | list[str] = samples
    if header.ft.upper() in _BYTES_PER_VALUE:
        found = len(samples) // _row_bytes(header)
    else:
        commas = 1 + header.analog_count + header.status_count
        lines = decode(samples)[0].replace("\x1a", "").split("\n")
        lines = [line for line in lines if line.count(",") >= commas]
        # An empty cell is a missing sample, which the package knows only as 99999.
        missing = "" if header.rev_year == "1991" else "99999"
        content = [_with_missing(line, missing) for line in lines]
        found = len(content)
    if found < expected:
        raise InputError(
            f"{path}: the record is truncated: it has {found:,} of its {expected:,} samples; "
            "fetch it from the relay again"
        )
    return content


def _with_missing(line: str, missing: str) -> str:
    cells = [cell.strip() for cell in line.split(",")]
    return ",".join([*cells[:2], *(cell or missing for cell in cells[2:])])


def _waveform(channel: Any, values: Array) -> Waveform:
    size, side = _AMPERES[channel.uu.lower()], channel.pors.upper()
    has_ratio = side == "P"
    if side == "S" and channel.primary > 0 and channel.secondary > 0:
        size *= channel.primary / channel.secondary
        has_ratio = channel.primary != channel.secondary
    return Waveform(channel.name, channel.ph, values * size, has_ratio)


def _zone(lines: list[str]) -> tzinfo | None:
    """The time code, two lines below the file type: "-5h30" is 5 h 30 min behind UTC."""
    kinds = [
        n for n, line in enumerate(lines) if line.strip().upper() in {"ASCII", *_BYTES_PER_VALUE}
    ]
    below = lines[kinds[-1] + 2 :]
    code = _TIME_CODE.fullmatch(below[0].partition(",")[0].strip()) if below else None
    if not code:
        return None
    offset = timedelta(hours=int(code[2]), minutes=int(code[3] or 0))
    return timezone(-offset if code[1] == "-" else offset)
