"""A column's values, without those that counting rule 7 rejects."""

from collections.abc import Sequence

import numpy as np

from cablelife.config.circuit import Circuit
from cablelife.intake.history.account import Account, Source
from cablelife.intake.validity import MIN_AMBIENT_C, NO_VALUE_CODES, is_plausible_ambient
from cablelife.physics.arrays import Array, Mask
from cablelife.tables import Table

_BAD_QUALITY = ("bad", "uncertain", "invalid", "questionable", "false", "error", "fail", "comm")
_OPC_GOOD = 192


def sound_values(
    table: Table, header: str, usable: Mask, codes: Sequence[float], account: Account
) -> Array:
    """A column's numbers, with NaN in place of each that is skipped."""
    numbers = table.numbers_and_text(header)
    account.skip(table, header, usable & numbers.text, "text for a number", "not_a_number")
    return without_codes(table, header, numbers.values, usable & ~numbers.text, codes, account)


def without_codes(
    table: Source,
    header: str,
    values: Array,
    usable: Mask,
    codes: Sequence[float],
    account: Account,
) -> Array:
    """The values, with NaN in place of each that is not usable or that stands for "no value"."""
    coded = np.isin(values, [*NO_VALUE_CODES, *codes])
    account.skip(table, header, usable & np.isnan(values), "a cell with no value", "no_value")
    account.skip(table, header, usable & coded, 'a code for "no value"', "no_value")
    return np.where(usable & ~coded, values, np.nan)


def within_ceiling(
    table: Source, header: str, currents_a: Array, ceiling_a: float, account: Account
) -> Mask:
    what = f"a current over max_current_a ({ceiling_a:g} A)"
    account.skip(table, header, currents_a > ceiling_a, what, "over_ceiling")
    return currents_a <= ceiling_a


def plausible_ambients(
    table: Source, header: str, ambient_c: Array, circuit: Circuit, account: Account
) -> Mask:
    plausible: Mask = is_plausible_ambient(ambient_c, circuit)
    what = f"an ambient outside {MIN_AMBIENT_C:g} to {circuit.max_ambient_c:g} °C"
    account.skip(table, header, ~plausible & ~np.isnan(ambient_c), what, "ambient_out_of_range")
    return plausible


def bad_quality(table: Table, header: str) -> Mask:
    """Which rows are marked as bad: by the word, or by OPC's code in a column of such codes."""
    codes = table.numbers_and_text(header).values
    worded = table.matches(header, f"(?i)^({'|'.join(_BAD_QUALITY)})")
    return worded | (codes < _OPC_GOOD) if (codes == _OPC_GOOD).any() else worded
