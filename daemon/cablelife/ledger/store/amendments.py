"""What the operators' statements make of the stored readings, which stay as they arrived."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from cablelife.counter.readings import (
    CHANNELS_OF,
    NO_READINGS,
    Channel,
    Quantity,
    Readings,
    is_of,
    join,
    make_readings,
)
from cablelife.ledger.store.audit import Edit, EditKind
from cablelife.ledger.store.database import Ledger
from cablelife.ledger.store.imports import superseded_by
from cablelife.physics.arrays import Mask

LIVE = 0
"""The origin of what no import brought, and of all that format 1 stored."""

VOIDS: dict[EditKind, Quantity] = {
    "void_currents": Quantity.CURRENTS,
    "void_ambient": Quantity.AMBIENT,
    "void_temperature": Quantity.TEMPERATURE,
}


class Lot(NamedTuple):
    """Readings of one origin."""

    entry: int
    """Their import's number in the audit log, or LIVE."""
    rows: Readings


class Amendments:
    """One circuit's voids, rescales and replacing imports.

    A rescale and a replacing import are about what the ledger had when they were made: the live
    readings of that time, and earlier imports. A void also covers later imports that do not
    replace.
    """

    def __init__(self, ledger: Ledger, edits: Mapping[int, Edit]) -> None:
        self._voids = {n: edit for n, edit in edits.items() if edit.kind in VOIDS}
        self._rescales = {n: edit for n, edit in edits.items() if edit.kind == "rescale"}
        self._superseded = {
            n: superseded_by(ledger, n) for n, edit in edits.items() if edit.kind == "supersede"
        }

    def standing(self, lots: Iterable[Lot], start_us: int, end_us: int) -> Readings:
        """What the counter gets for that time, in no order."""
        parts = [self.amended(lot) for lot in lots]
        for periods in self._superseded.values():
            for quantity, from_us, _ in periods:
                if start_us <= from_us < end_us:  # so that no older reading holds into it
                    channels = CHANNELS_OF[quantity]
                    parts.append(
                        make_readings([from_us] * len(channels), np.nan, 0, channels, False)
                    )
        return parts[0] if len(parts) == 1 else join(NO_READINGS, *parts)

    def amended(self, lot: Lot) -> Readings:
        if not (self._voids or self._rescales or self._superseded):
            return lot.rows
        return self.rescaled(lot).compress(~self.dropped(lot))

    def rescaled(self, lot: Lot) -> Readings:
        rows = lot.rows
        for number, edit in self._rescales.items():
            if lot.entry < number and edit.origin in (None, lot.entry):
                meant = _during(rows, edit.start_us, edit.end_us) & _is_conductor(rows)
                if meant.any():
                    rows = rows.copy()
                    with np.errstate(over="ignore"):
                        rows["value"][meant] *= edit.value
        return rows

    def dropped(self, lot: Lot) -> Mask:
        """Which rows are voided, or have been replaced."""
        rows, replacing = lot.rows, lot.entry in self._superseded
        voids = [edit for n, edit in self._voids.items() if not (replacing and n < lot.entry)]
        dropped = _voided(rows, voids)
        if not len(rows):
            return dropped
        first_us, last_us = rows["time_us"].min(), rows["time_us"].max()
        for number, periods in self._superseded.items():
            for quantity, start_us, end_us in periods if lot.entry < number else ():
                if start_us <= last_us and end_us > first_us:
                    meant = np.isin(rows["channel"], CHANNELS_OF[quantity])
                    dropped |= _during(rows, start_us, end_us) & meant
        return dropped


def _voided(rows: Readings, voids: Iterable[Edit]) -> Mask:
    voided = np.zeros(len(rows), bool)
    for edit in voids:
        meant = is_of(rows, VOIDS[edit.kind])
        voided |= _during(rows, edit.start_us, edit.end_us) & meant
    return voided


def _during(rows: Readings, start_us: int, end_us: int) -> Mask:
    return np.asarray((rows["time_us"] >= start_us) & (rows["time_us"] < end_us))


def _is_conductor(rows: Readings) -> Mask:
    return np.asarray(rows["channel"] <= Channel.NEUTRAL.value)
