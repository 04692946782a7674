"""A column's values, without those that counting rule 7 rejects."""

from collections.abc import Sequence

import numpy as np

from cablelife.config.circuit import Circuit
from cablelife.errors import InputError
from cablelife.intake.history.account import Account, Source
from cablelife.intake.quality import code_in, is_classic, is_good
from cablelife.intake.validity import (
    MIN_AMBIENT_C,
    NO_VALUE_CODES,
    is_plausible_ambient,
    is_plausible_temperature,
)
from cablelife.physics.arrays import Array, Mask
from cablelife.tables import Table


def sound_values(
    table: Table, header: str, usable: Mask, codes: Sequence[float], account: Account
) -> Array:
    """A column's numbers, with NaN in place of each that is skipped."""
    numbers = table.numbers_and_text(header)
    account.skip(table, header, usable & numbers.text, "text for a number", "not_a_number")
    return without_codes(table, header, numbers.values, usable & ~numbers.text, codes, account)


def left_out(table: Table, headers: Sequence[str], usable: Mask, account: Account) -> list[Mask]:
    """For each conductor's column, the empty cells that are no rejection, as nulls in a message.

    Beside a value, such a conductor was not measured. A row with none is rejected once.
    """
    if len(headers) < 2:
        return [np.zeros(len(table), bool) for _ in headers]
    empty = np.array([usable & table.among(h, ("", "null", "NULL")) for h in headers])
    empty[0] &= ~empty.all(axis=0)
    for header, cells in zip(headers, empty, strict=True):
        account.skip(table, header, cells, "a cell with no value", None)
    return list(empty)


def without_codes(
    table: Source,
    header: str,
    values: Array,
    usable: Mask,
    codes: Sequence[float],
    account: Account,
) -> Array:
    """The values, with NaN in place of each that is not usable or that stands for "no value"."""
    all_codes = np.array([*NO_VALUE_CODES, *codes])
    coded = np.abs(values) >= np.abs(all_codes).min()  # few are, and `isin` sorts what it gets
    coded[coded] = np.isin(values[coded], all_codes)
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


def plausible_temperatures(
    table: Source, header: str, sensor_c: Array, short_circuit_c: float, account: Account
) -> Mask:
    plausible: Mask = is_plausible_temperature(sensor_c, short_circuit_c)
    what = f"a temperature outside {MIN_AMBIENT_C:g} to {short_circuit_c:g} °C"
    account.skip(table, header, ~plausible & ~np.isnan(sensor_c), what, "temperature_out_of_range")
    return plausible


def bad_quality(table: Table, header: str, earlier: set[int] | None = None) -> Mask:
    """Which rows are not marked as good. `earlier` gathers the codes of a file's pieces so far.

    0 and 1 mean good in some schemes and bad in others. 0 is good among OPC UA's codes, and 1
    in a column that holds no other code. So are 3 and 100, the tops of other scales from 0.
    """
    codes = set() if earlier is None else earlier
    taken, flags = _taken_as_good(codes) & codes, table.distinct(header)
    codes |= {code for flag in flags if (code := code_in(flag)) is not None and code < 256}
    good = _taken_as_good(codes)
    if codes == {0, 1} or not taken <= good:
        raise InputError(
            f'{table.path}: cannot tell which code in the column "{header}" means good; choose '
            f'the good rows, as in --where "{header}={min(codes)}" or "{header}={max(codes)}"'
        )
    bad = [flag for flag in flags if code_in(flag) not in good and not is_good(flag, 0 in good)]
    return table.among(header, bad)


def _taken_as_good(codes: set[int]) -> set[int]:
    if codes - {0} in ({3}, {100}):
        return codes - {0}
    return {1} if codes == {1} else set() if any(map(is_classic, codes)) else {0}
