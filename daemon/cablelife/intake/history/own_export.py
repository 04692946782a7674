"""The file that `cablelife export --data readings` writes, read back as the same readings."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace

import numpy as np

from cablelife.config.circuit import Circuit
from cablelife.config.plant import Plant
from cablelife.counter.readings import Channel, Readings, make_readings
from cablelife.errors import InputError
from cablelife.intake.history.account import Account
from cablelife.intake.history.request import Request
from cablelife.intake.history.reshaping import tables_of
from cablelife.intake.history.values import (
    plausible_ambients,
    plausible_temperatures,
    within_ceiling,
)
from cablelife.intake.validity import latest_possible_us, require_a_sensor
from cablelife.ledger.exporting import CHANNELS, HOTTEST, READING_FIELDS, as_text
from cablelife.tables import Table
from cablelife.tables.names import key_of, listed
from cablelife.times import FOREVER, SECOND, YEAR_2000

_CHANNEL_OF = {name: channel for channel, (name, _) in CHANNELS.items()} | {HOTTEST: Channel.L1}
_KINDS = "(?i)^(spot|held|summary)$"
# A spreadsheet writes truth values in its own language.
_YES = "(?i)^(true|1|yes|wahr|vrai|vero|verdadero|verdadeiro|waar|prawda)$"
_NO = "(?i)^(false|0|no|falsch|faux|falso|onwaar|fałsz|)$"


def is_own_export(table: Table, request: Request) -> bool:
    """Flags that choose columns or rows ask for it to be read as any other table."""
    chosen = request.current or request.where or request.power or request.energy
    # As any other table, one that has lost a column would bring back its voided rows.
    marks = {"conductor", "holds", "voided"}.intersection(map(key_of, table.headers))
    return len(marks) > 1 and not chosen


class OwnExport:
    """With `circuit`, it takes that one's rows, or those of the file's only circuit."""

    def __init__(
        self, request: Request, plant: Plant, circuit: Circuit | None, now_us: int
    ) -> None:
        plain = replace(request, scale=1.0, day_first=None, zone=None)
        plain = replace(plain, sheet=None, encoding=None, decimal=None)
        if plain != Request(request.path):
            raise InputError(
                f"{request.path} was exported by cablelife, and says what each row is; "
                "leave out the flags for columns, values and times, except --scale"
            )
        self._request, self._plant, self._latest_us = request, plant, latest_possible_us(now_us)
        self._account = Account()
        self._account.columns.append("those of cablelife's own export")
        self._rejected: defaultdict[str, Counter[str]] = defaultdict(Counter)
        self._circuits = {as_text(id_): found for id_, found in plant.monitored.items()}
        self._circuits |= plant.monitored  # a spreadsheet drops the apostrophe
        names = {
            name
            for table in tables_of(request)
            for name in table.distinct(table.require("circuit"))
        }
        if circuit:
            own = names & {circuit.id, as_text(circuit.id)} or names
            self._circuits = dict.fromkeys(own, circuit) if len(own) == 1 else {}
        if not names & self._circuits.keys():
            raise InputError(
                f"{request.path}: it has no rows of {'that' if circuit else 'a configured'} "
                f"circuit, but of {listed(sorted(names)) or 'none'}. An export of one circuit can "
                "go to another with --circuit"
            )

    def pieces(self, progress: Callable[[float], None]) -> Iterator[tuple[Circuit, Readings]]:
        for table in tables_of(self._request):
            header = table.require("circuit")
            for (name,), rows in table.groups([header]).items():
                if circuit := self._circuits.get(name):
                    yield circuit, self._readings(rows, circuit)
                else:
                    everything = np.ones(len(rows), bool)
                    self._account.skip(rows, header, everything, "a row of another circuit", None)
            self._account.take_notes(table.notes)
            progress(table.fraction)

    def rejected(self, circuit_id: str) -> Mapping[str, int]:
        return self._rejected[circuit_id]

    def sentences(self) -> list[str]:
        return self._account.sentences()

    def _readings(self, table: Table, circuit: Circuit) -> Readings:
        account, request = self._account, self._request
        at = {name: table.require(name) for name in READING_FIELDS if name != "unit"}
        zone = request.zone or self._plant.zone
        time_us = table.times_us(at["time"], zone=zone, day_first=request.day_first)
        stamps = table.stamps(at["time"], day_first=request.day_first)
        shifted = ~stamps.zoned & (stamps.clock_us != time_us) & (request.zone is None)
        channel = np.full(len(table), -1)
        for name, number in _CHANNEL_OF.items():
            channel[table.equals(at["conductor"], name)] = number
        hold_s, voided = table.numbers(at["hold_s"]), table.matches(at["voided"], _YES)
        for name, wrong, what in (
            ("conductor", channel < 0, f"is none of {listed(list(_CHANNEL_OF))}"),
            ("hold_s", ~(hold_s >= 0), "is not a number of seconds"),
            ("time", (time_us < YEAR_2000) | (time_us > self._latest_us), "is not a possible time"),
            ("time", shifted, "has lost its zone; if it is as exported, pass --timezone UTC"),
            ("kind", ~table.matches(at["kind"], _KINDS), 'is none of "spot", "held", "summary"'),
            ("voided", ~voided & ~table.matches(at["voided"], _NO), "must be True or False"),
        ):
            if wrong.any():
                raise InputError(f"{table.about(at[name], int(wrong.argmax()))} {what}")
        account.read(time_us, ~voided)
        account.skip(table, at["voided"], voided, "a voided reading", None)
        value = np.where(voided, np.nan, table.numbers(at["value"]))
        value = np.where(channel <= Channel.NEUTRAL, np.abs(value) * request.scale, value)

        before, ceiling_a = account.rejected.copy(), self._plant.max_current_a(circuit)
        currents_a = np.where(channel <= Channel.NEUTRAL, value, np.nan)
        within_ceiling(table, at["value"], currents_a, ceiling_a, account)
        ambient = (channel == Channel.AMBIENT) & ~np.isnan(value)
        plausible = plausible_ambients(
            table, at["value"], np.where(ambient, value, np.nan), circuit, account
        )
        sensor = (channel == Channel.TEMPERATURE) & ~np.isnan(value)
        if sensor.any():
            require_a_sensor(circuit, f"{request.path} has the readings of a sensor on the cable")
            sensor_c, hottest_c = (
                np.where(sensor, value, np.nan),
                self._plant.cable(circuit).short_circuit_c,
            )
            plausible |= plausible_temperatures(table, at["value"], sensor_c, hottest_c, account)
        self._rejected[circuit.id] += account.rejected - before

        hold_us = np.rint(np.minimum(hold_s * SECOND, FOREVER))
        rows = make_readings(time_us, value, hold_us, channel, table.equals(at["kind"], "spot"))
        return rows.compress(~voided & (plausible | ~(ambient | sensor)))
