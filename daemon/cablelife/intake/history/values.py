"""A column's values, without those that counting rule 7 rejects."""

from collections.abc import Sequence

import numpy as np

from cablelife.intake.history.account import Account, Source
from cablelife.intake.validity import NO_VALUE_CODES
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


def bad_quality(table: Table, header: str) -> Mask:
    """Which rows are marked as bad: by the word, or by OPC's code in a column of such codes."""
    codes = table.numbers_and_text(header).values
    worded = table.matches(header, f"(?i)^({'|'.join(_BAD_QUALITY)})")
    return worded | (codes < _OPC_GOOD) if (codes == _OPC_GOOD).any() else worded
