"""A fault record as trips: one for each shot, sized by its worst phase."""

import math
import re
from pathlib import Path

import numpy as np

from cablelife.config.circuit import Circuit
from cablelife.config.plant import Plant
from cablelife.counter.trips import Trip
from cablelife.errors import InputError
from cablelife.intake.comtrade.record import Record, Waveform, read_record
from cablelife.intake.comtrade.shots import Shot, find_shots
from cablelife.intake.history.request import Request
from cablelife.intake.validity import latest_possible_us
from cablelife.physics.arrays import Array
from cablelife.times import SECOND, YEAR_2000, format_time, from_datetime

_NOT_A_PHASE = re.compile(
    r"(?i)(?<![a-z0-9])(3?i_?[ngeo0]|n|is?ef)(?![a-z0-9])|3i0|neut|earth|ground|resid"
    r"|diff|bias|restr|mag|rms|angle|seq"
)
_RELATIVE = re.compile(r"(?i)|p\.? ?u\.?|%|x? ?in?|none|-")
"""Units in which a channel may still be a current."""


def read_trips(
    request: Request, plant: Plant, circuit: Circuit, now_us: int
) -> tuple[list[Trip], list[str]]:
    """The trips, and sentences on what was read and assumed."""
    path = request.path
    record = read_record(path, request.encoding)
    phases, others = _phases(record, request)
    currents_a = np.stack([_bridged(record.time_s, wave) for wave in phases]) * request.scale
    cycle_s = 1 / record.frequency_hz
    ampacity_a, peak_a = plant.cable(circuit).ampacity_a, np.abs(currents_a).max()
    shots = find_shots(record.time_s, currents_a, cycle_s, ampacity_a)
    if not shots:
        raise InputError(
            f"{path}: found no fault in {_listed(phases)}, whose peak is "
            f"{peak_a:.4g} A; a load or a power swing under 1.45 × Iz is not a fault. "
            "Name other channels with --current, "
            "or give the CT ratio with --scale if these are secondary amperes"
        )
    taken_as_primary = not (
        request.scale_given or request.scale != 1 or all(wave.has_ratio for wave in phases)
    )
    if taken_as_primary and peak_a < math.sqrt(2) * ampacity_a:
        raise InputError(
            f"{path}: the record has no CT ratio, and its peak of {peak_a:.4g} A is less than the "
            f"cable carries at its ampacity of {ampacity_a:g} A, so these seem to be secondary "
            "amperes; give the CT ratio with --scale, such as 400 for 2000/5, or --scale 1 if "
            "they are primary"
        )
    zone = request.zone or record.zone or plant.zone
    start_us = from_datetime(record.start, zone)
    if not YEAR_2000 <= start_us <= latest_possible_us(now_us):
        raise InputError(
            f"{path}: the record is dated {format_time(start_us)}, which cannot be right; check "
            "--timezone, or correct its two times if the relay's clock was not set"
        )

    trips = []
    said = [f"Read: {record.time_s.size:,} samples of {_listed(phases)}."]
    for shot in shots:
        _refuse_holes(path, record.time_s, phases, shot, cycle_s)
        time_us = start_us + round(record.time_s[shot.first] * SECOND)
        trips.append(Trip(time_us, shot.i2t_a2s, shot.duration_s, origin="record"))
        said.append(
            f"Fault: {format_time(time_us)}, {shot.duration_s * 1000:.0f} ms, "
            f'{shot.i2t_a2s:,.0f} A²s in "{phases[shot.phase].name}".'
        )
    if any(shot.cut_short for shot in shots):
        said.append("Noticed: the record ends or pauses in a fault, so its I²t is a lower bound.")
    if others:
        said.append(f"Skipped: the further phases {_listed(others)} (--current){_garbled(record)}.")
    if taken_as_primary:
        said.append("Assumed: these are primary amperes, as the record has no CT ratio (--scale).")
    said.append(f"Assumed: the relay's clock is in {zone} (--timezone).")
    return trips, said


def _phases(record: Record, request: Request) -> tuple[list[Waveform], list[Waveform]]:
    """The channels to use, and the other phase currents of the record."""
    path = request.path
    if request.current:
        return [_named(record, request, name) for name in request.current], []
    phases = [
        wave
        for wave in record.currents
        if not _NOT_A_PHASE.search(wave.name) and wave.phase.upper() not in ("N", "G", "E")
    ]
    if not phases:
        raise InputError(
            f"{path}: found no phase current in amperes; name one with --current, from "
            f"{_with_units(record)}{_garbled(record)}"
        )
    peaks_a = [np.abs(np.nan_to_num(wave.current_a)).max() for wave in phases]
    # A relay lists its own phases first; a recorder of several feeders needs the user's word.
    if max(peaks_a) > 1.25 * max(peaks_a[:3]):
        raise InputError(
            f"{path}: the record holds several sets of phases; "
            f"name this cable's with --current, from {_listed(phases)}{_garbled(record)}"
        )
    return phases[:3], phases[3:]


def _named(record: Record, request: Request, name: str) -> Waveform:
    def among(waves: list[Waveform]) -> list[Waveform]:
        return [wave for wave in waves if wave.name.lower() == name.strip().lower()]

    found = among(record.currents) or among(record.others)
    if len(found) != 1:
        cause = (
            f"names {len(found)} channels; rename them in the record"
            if found
            else (f"is not one of the channels: {_with_units(record)}")
        )
        raise InputError(f'{request.path}: "{name}" {cause}{_garbled(record)}')
    (wave,) = found
    if not among(record.currents):
        cause = f'{request.path}: "{wave.name}" has the unit "{wave.unit}", not amperes'
        if not _RELATIVE.fullmatch(wave.unit):
            raise InputError(f"{cause}; choose from {_with_units(record)}{_garbled(record)}")
        if request.scale == 1:
            raise InputError(
                f"{cause}; give the primary amperes that a sample of 1 stands for with --scale"
            )
        if any(wave.name.lower() in map(str.lower, request.current) for wave in record.currents):
            raise InputError(f"{cause}, so one --scale cannot serve it and the other channels")
    return wave


def _with_units(record: Record) -> str:
    others = [f'"{wave.name}" (in {wave.unit or "no unit"})' for wave in record.others]
    return ", ".join(filter(None, [_listed(record.currents), *others])) or "none"


def _garbled(record: Record) -> str:
    advice = (
        ". The record is not UTF-8; if these names look wrong, give its code page with "
        "--encoding, such as gbk, cp1251 or shift_jis"
    )
    return advice if record.guessed_encoding else ""


def _bridged(time_s: Array, wave: Waveform) -> Array:
    known = np.isfinite(wave.current_a)
    if not known.any():
        return np.zeros_like(time_s)
    return np.interp(time_s, time_s[known], wave.current_a[known])


def _refuse_holes(
    path: Path, time_s: Array, phases: list[Waveform], shot: Shot, cycle_s: float
) -> None:
    near = (time_s >= time_s[shot.first] - cycle_s) & (time_s <= time_s[shot.last] + cycle_s)
    for wave in phases:
        missing = ~np.isfinite(wave.current_a[near])
        if (missing[2:] & missing[1:-1] & missing[:-2]).any():
            raise InputError(
                f'{path}: samples of "{wave.name}" are missing during the fault, so its size is '
                "unknown; name the sound channels with --current"
            )


def _listed(waves: list[Waveform]) -> str:
    return ", ".join(f'"{wave.name}"' for wave in waves)
