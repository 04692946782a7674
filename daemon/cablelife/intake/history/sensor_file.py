"""A history file that also has the temperature of a sensor on the cable."""

import re
from dataclasses import replace
from itertools import chain
from typing import NamedTuple

import numpy as np

from cablelife.config.circuit import Circuit
from cablelife.config.plant import Plant
from cablelife.counter.readings import Readings, join
from cablelife.errors import InputError
from cablelife.intake.history.account import Account
from cablelife.intake.history.columns import Columns
from cablelife.intake.history.reader import HistoryFile
from cablelife.intake.history.request import Request
from cablelife.intake.history.reshaping import tables_of
from cablelife.intake.history.timeline import Timeline
from cablelife.intake.history.units import in_celsius
from cablelife.intake.history.values import bad_quality, plausible_temperatures, sound_values
from cablelife.physics.arrays import Array, Ints
from cablelife.tables import Table
from cablelife.tables.names import key_of, listed
from cablelife.times import HOUR, MINUTE, SECOND

_PLACES = {"conductor": "conductor|core", "surface": "surface|jacket|(?:over)?sheath"}
_DEGREES = "(?:deg)?[cfk]?"
_ELAPSED_UNITS = {"s|secs?|seconds": SECOND, "mins?|minutes": MINUTE, "h|hrs?|hours": HOUR}
_LEAST_DATE = 30_000
"""As a number, no date is smaller: it is 1982 in Excel."""


class SensorFile(NamedTuple):
    readings: Readings
    sensor_us: Ints
    sensor_c: Array
    account: list[str]


def read_sensor_file(
    request: Request, plant: Plant, circuit: Circuit, now_us: int, place: str, column: str | None
) -> SensorFile:
    """The sensor is on the `place` "conductor" or "surface", by which its `column` may be found."""
    tables = tables_of(request)
    first = next(tables)
    request = _with_elapsed_time(first, request)
    history = HistoryFile(request, plant, circuit, now_us, chain([first], tables))
    account, columns = history.account, history.columns
    # The history already accounts for the rows' times and quality.
    timeline = Timeline(columns, request, plant.zone, now_us, Account())
    hottest_c = plant.insulation(circuit).short_circuit_c

    header, readings, times_us, values_c = "", [], [], []
    for table, piece in history.pieces_with_rows():
        header = header or _sensor_column(table, columns, place, column)
        times = timeline.times(table)
        usable = times.usable
        if columns.quality:
            usable = usable & ~bad_quality(table, columns.quality)
        values = sound_values(table, header, usable, request.no_value, account)
        sensor_c = in_celsius(table, header, values)
        plausible = plausible_temperatures(table, header, sensor_c, hottest_c, account)
        readings.append(piece)
        times_us.append(times.time_us[plausible])
        values_c.append(sensor_c[plausible])
    account.columns.append(f'{place} "{header}"')
    if not sum(map(len, values_c)):
        headline = f'{request.path}: no usable temperature in "{header}"'
        raise InputError("\n".join([headline, *account.findings()]))

    sentences = account.sentences()
    if request.elapsed_unit_us:
        sentences[0] = f"Read: {account.rows:,} rows, whose time counts from the logger's start."
    return SensorFile(
        join(*readings), np.concatenate(times_us), np.concatenate(values_c), sentences
    )


def _with_elapsed_time(table: Table, request: Request) -> Request:
    """Takes a column such as "time_s" or "Elapsed (min)" as the time, unless it holds dates."""
    for header in [table.require(name) for name in request.time] or table.headers:
        for unit, unit_us in _ELAPSED_UNITS.items():
            pattern = f"(?:t|time|elapsed|elapsedtime)(?:{unit})|(?=....)(?:{unit})"
            name = key_of(header), key_of(header + (table.unit_below(header) or ""))
            if any(re.fullmatch(pattern, key) for key in name) and len(request.time) < 2:
                values = table.numbers_and_text(header).values
                if (values < _LEAST_DATE).any():
                    return replace(request, time=[header], elapsed_unit_us=unit_us)
    return request


def _sensor_column(table: Table, columns: Columns, place: str, name: str | None) -> str:
    taken = {columns.date, columns.clock, columns.ambient, columns.active}
    taken |= set(columns.currents.values())
    if name is not None:
        header = table.require(name)
        if header in taken:
            raise InputError(
                f'--temperature: "{header}" is already read as the time, the load or the ambient'
            )
        return header

    def named(words: str) -> list[str]:
        pattern = f"(?:t|temp|temperature)?(?:cable)?(?:{words})(?:temp|temperature)?{_DEGREES}"
        return [h for h in table.headers if h not in taken and re.fullmatch(pattern, key_of(h))]

    found = named(_PLACES[place]) or named("cable|sensor|temp|temperature")
    if len(found) != 1:
        raise InputError(
            f"{table.path}: cannot tell which column is the {place}'s temperature; name it with "
            f"--temperature. The columns are {listed(table.headers)}"
        )
    return found[0]
