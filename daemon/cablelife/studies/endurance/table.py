"""An ageing test from a laboratory's table."""

import re
from dataclasses import replace

import numpy as np

from cablelife.errors import InputError
from cablelife.physics.arrays import Array, Mask
from cablelife.physics.units import to_celsius
from cablelife.studies.columns import (
    HOURS_IN,
    headers_with,
    hours_per_unit,
    only_one,
    require_filled,
    require_within,
    unit_of,
    words_of,
)
from cablelife.studies.endurance.specimens import AgeingTest, Reading, Specimen, from_readings
from cablelife.tables import Table
from cablelife.tables.names import key_of, listed, plain
from cablelife.tables.temperatures import SCALES

_TIME_WORDS = {"time", "life", "lifetime", "duration", "ttf", "h"}
_TIME_WORDS |= {unit for unit in HOURS_IN if len(unit) > 2}
_SPECIMEN_WORDS = {"specimen", "sample", "piece", "replicate", "id"}
_PROPERTY_WORDS = {
    *("elongation", "eab", "tensile", "strength", "retention", "retained"),
    *("property", "value", "reading", "mass", "breakdown"),
}
_STILL_RUNNING = re.compile(r"(?:>=?|≥) ?([1-9]\d*)|([1-9]\d*) ?\+")
_YES, _NO = {"1", "yes", "y", "true", "x"}, {"0", "no", "n", "false"}
_FAILED = {"failed", "failure", "fail", "f"}
_YES_IS_FAILED = {"failed", "event", "reached"}
_YES_IS_SOUND = {"censored", "survived", "running", "suspended", "unfailed"}
_SOUND = {*_YES_IS_SOUND, "notfailed", "stillrunning", "c", "s"}


def read_ageing_test(
    table: Table,
    *,
    temperature_column: str | None = None,
    time_column: str | None = None,
    property_column: str | None = None,
    end_point: float | None = None,
    retention_percent: float | None = None,
) -> AgeingTest:
    """From times to the end point, or from readings where the table has a property."""
    _refuse_mixed_materials(table)
    oven = _temperature_header(table, temperature_column)
    outcome = _outcome_header(table, [oven, time_column, property_column])
    measured = table.require(property_column) if property_column else None
    times = _time_headers(table, time_column, [oven, outcome, measured])
    label = next(iter(headers_with(table, _SPECIMEN_WORDS, [oven, *times, measured])), None)
    used = [oven, outcome, *times, label]
    wanted = end_point is not None or retention_percent is not None
    if measured is None and ((found := headers_with(table, _PROPERTY_WORDS, used)) or wanted):
        found = found or [header for header in table.headers if header not in used]
        measured = only_one(table, found, "the property", "name it with --property")

    names = table.texts(label) if label else [""] * len(table)
    if measured is None:
        test = _specimens(table, oven, times, outcome, names)
    else:
        time = only_one(table, times, "the ageing time", "name it with --time")
        readings = _readings(table, oven, time, measured, names)
        try:
            test = from_readings(
                readings, measured, end_point=end_point, retention_percent=retention_percent
            )
        except InputError as error:
            raise InputError(f"{table.path}: {error}") from None
    warnings = [*table.notes, *test.warnings]
    if hours_per_unit(table, times[0]) is None:
        warnings.append(f'"{times[0]}" names no unit, and was read as hours')
    if unused := [header for header in table.headers if header not in [*used, measured]]:
        warnings.append(f"columns that were not used: {listed(unused)}")
    return replace(test, warnings=warnings)


def _refuse_mixed_materials(table: Table) -> None:
    header = table.find("material", "compound", "insulation")
    if header and len(kinds := sorted({text for text in table.texts(header) if text})) > 1:
        raise InputError(f"{table.path}: a fit is for one material, but there are {listed(kinds)}")


def _outcome_header(table: Table, taken: list[str | None]) -> str | None:
    """Overlooking it would count the specimens that outlasted the test as failures."""
    if header := table.find("failed", "censored", "status", "event", "outcome", "result", "state"):
        return header
    words = {*_YES_IS_FAILED, *_YES_IS_SOUND, "cens", "censor", "censoring", "failure", "status"}
    named = headers_with(table, words, taken)
    found = []
    for header in table.headers:
        cells = {key_of(cell) for cell in table.distinct(header)}
        answers = header in named and cells and cells <= _YES | _NO
        if answers or any(len(cell) > 1 for cell in cells & _SOUND):
            found.append(header)
    return only_one(table, found, "the outcome", 'call the right one "outcome"') if found else None


def _temperature_header(table: Table, named: str | None) -> str:
    if named:
        return table.require(named)
    found = headers_with(table, {"temperature", "temp", "theta", "θ"})
    found = found or [header for header in table.headers if _scale_named(header)]
    found = found or headers_with(table, {"oven"})
    if len(found) > 1:
        found = [header for header in found if _scale_named(header) == "C"] or found
    return only_one(table, found, "the oven temperature", "name it with --temperature")


def _scale_named(header: str) -> str | None:
    return SCALES.get("".join(words_of(header)[-1:]))


def _time_headers(table: Table, named: str | None, taken: list[str | None]) -> list[str]:
    """One column, or a numbered one for each specimen."""
    if named:
        return [table.require(named)]
    found = headers_with(table, _TIME_WORDS | _SPECIMEN_WORDS, taken)
    numbered = [header for header in found if any(map(str.isdigit, words_of(header)))]
    forms = {tuple(word for word in words_of(h) if not word.isdigit()) for h in numbered}
    if len(numbered) > 1 and len(forms) == 1:
        return numbered
    found = headers_with(table, _TIME_WORDS, taken) or headers_with(table, {"d", "kh"}, taken)
    if len(found) > 1:
        found = [h for h in found if HOURS_IN.get(words_of(h)[-1]) == 1] or found
    return [only_one(table, found, "the time", "name it with --time")]


def _temperatures_c(table: Table, header: str) -> Array:
    values, unit = table.numbers(header), unit_of(table, header, SCALES)
    if unit is None:
        cause = "may be in kelvin; put (°C) or (K) in the header"
        require_within(table, header, values, -np.inf, 320, cause)
    values = to_celsius(values, SCALES[unit or "c"])
    require_within(table, header, values, 0, 600, "is not an oven temperature (0 to 600 °C)")
    return values


def _hours(table: Table, header: str) -> tuple[Array, Mask]:
    """The times, and which of them are written as ">5000" or "5000+"."""
    numbers = table.numbers_and_text(header)
    values, texts = numbers.values.copy(), table.texts(header)
    for row in map(int, np.flatnonzero(numbers.text)):
        match = _STILL_RUNNING.fullmatch(plain(texts[row]))
        if match is None:
            raise InputError(
                f"{table.about(header, row)} is not a number; "
                "write a specimen that had not failed as >5000"
            )
        values[row] = float(match[1] or match[2])
    hours = values * (hours_per_unit(table, header) or 1.0)
    require_within(table, header, hours, 0, 1e7, "is not a possible ageing time")
    return hours, numbers.text


def _failed(table: Table, header: str, row: int, text: str) -> bool:
    word, name = key_of(text), set(words_of(header))
    if word in _FAILED | _SOUND:
        return word in _FAILED
    # Programs disagree on what 1 means under a name such as "cens" or "status".
    if not name & {"not", "no", "non"}:
        if name & _YES_IS_SOUND and word in {"", *_YES, *_NO}:
            return word not in _YES
        if name & _YES_IS_FAILED and word in _YES | _NO:
            return word in _YES
    raise InputError(
        f'{table.about(header, row)} is neither "failed" nor "censored"; '
        "write those words, or call a column of yes and no by one of them"
    )


def _specimens(
    table: Table, oven: str, times: list[str], outcome: str | None, names: list[str]
) -> AgeingTest:
    temperatures_c = _temperatures_c(table, oven)
    outcomes = table.texts(outcome) if outcome else []
    specimens, timed = [], set()
    for header in times:
        hours, running = _hours(table, header)
        rows = [int(row) for row in np.flatnonzero(~np.isnan(hours))]
        require_filled(table, oven, temperatures_c, rows)
        cause = "is no time to an end point; if the table holds readings, pass --property"
        require_within(table, header, hours, 1e-6, np.inf, cause)
        for row in rows:
            failed = not running[row] and (
                outcome is None or _failed(table, outcome, row, outcomes[row])
            )
            name = header if len(times) > 1 else names[row]
            specimens.append(Specimen(float(temperatures_c[row]), float(hours[row]), failed, name))
        timed.update(rows)
    # Leaving out the specimens that outlast a test would shorten the life, so it is never silent.
    warnings = [
        f"{table.place(row)} has no time and was left out; "
        "write a specimen that had not failed as >5000"
        for row in range(len(table))
        if row not in timed
    ]
    return AgeingTest(specimens, warnings=warnings)


def _readings(table: Table, oven: str, time: str, measured: str, names: list[str]) -> list[Reading]:
    temperatures_c, values = _temperatures_c(table, oven), table.numbers(measured)
    hours, running = _hours(table, time)
    if running.any():
        raise InputError(f"{table.about(time, int(running.argmax()))} is not a reading's time")
    require_within(table, measured, values, -1e100, 1e100, "is not a possible reading")
    rows = [int(row) for row in np.flatnonzero(~np.isnan(values))]
    require_filled(table, time, hours, rows)
    require_filled(table, oven, temperatures_c, (row for row in rows if hours[row] > 0))
    return [
        Reading(
            None if np.isnan(temperatures_c[row]) else float(temperatures_c[row]),
            float(hours[row]),
            float(values[row]),
            names[row],
        )
        for row in rows
    ]
