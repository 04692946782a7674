"""A column's values, without those that counting rule 7 rejects."""

from collections.abc import Sequence

import numpy as np

from cablelife.intake.history.account import Account
from cablelife.intake.validity import NO_VALUE_CODES
from cablelife.physics.arrays import Array, Mask
from cablelife.tables import Table

_BAD_QUALITY = ("bad", "uncertain", "invalid", "questionable", "false", "error", "fail", "comm")
_OPC_GOOD = 192


def sound_values(
    table: Table, header: str, usable: Mask, codes: Sequence[float], account: Account
) -> Array:
    """NaN in place of each value that is skipped."""
    numbers = table.numbers_and_text(header)
    empty = np.isnan(numbers.values) & ~numbers.text
    coded = np.isin(numbers.values, [*NO_VALUE_CODES, *codes])
    account.skip(table, header, usable & empty, "a cell with no value", "no_value")
    account.skip(table, header, usable & numbers.text, "text for a number", "not_a_number")
    account.skip(table, header, usable & coded, 'a code for "no value"', "no_value")
    return np.where(usable & ~coded, numbers.values, np.nan)


def bad_quality(table: Table, header: str) -> Mask:
    """By the word, or by OPC's code where the column shows that it holds such codes."""
    codes = table.numbers_and_text(header).values
    worded = table.matches(header, f"(?i)^({'|'.join(_BAD_QUALITY)})")
    return worded | (codes < _OPC_GOOD) if (codes == _OPC_GOOD).any() else worded
