"""Which of a history's times are possible, and how long a period each row covers."""

from dataclasses import dataclass

import numpy as np

from cablelife.intake.history.account import Account, Source
from cablelife.intake.history.request import Request
from cablelife.intake.history.steps import even_steps
from cablelife.intake.validity import latest_possible_us
from cablelife.physics.arrays import Ints, Mask
from cablelife.times import YEAR_2000

_ROWS_REMEMBERED = 8


@dataclass(frozen=True)
class Times:
    """For each row of a piece."""

    time_us: Ints
    step_us: Ints
    """0 where the rows are not evenly spaced."""
    usable: Mask


class Pacing:
    """Follows the times of one series, piece after piece."""

    def __init__(self, header: str, request: Request, now_us: int, account: Account) -> None:
        self._header, self._request, self._account = header, request, account
        self._latest_us = latest_possible_us(now_us)
        self._recent_us: Ints = np.empty(0, np.int64)

    def times(self, table: Source, time_us: Ints, usable: Mask) -> Times:
        for impossible, what in (
            (time_us < YEAR_2000, "a time before 2000"),
            (time_us > self._latest_us, "a time in the future"),
        ):
            self._account.skip(table, self._header, usable & impossible, what, "no_time")
            usable = usable & ~impossible
        step_us = np.zeros(len(time_us), np.int64)
        if usable.any():
            step_us[usable] = self._steps(table, time_us[usable], usable)
        return Times(time_us, step_us, usable)

    def _steps(self, table: Source, time_us: Ints, usable: Mask) -> Ints:
        known_us = np.concatenate([self._recent_us, time_us])
        self._recent_us = known_us[-_ROWS_REMEMBERED:]
        at_end = self._request.stamped_at_end
        if np.all(known_us[1:] > known_us[:-1]):
            steps = even_steps(known_us, at_end)
        else:
            distinct, first, which = np.unique(known_us, return_index=True, return_inverse=True)
            steps = even_steps(distinct, at_end)[which]
            again = first[which] != np.arange(known_us.size)
            back = np.diff(known_us, prepend=known_us[0]) < 0
            for found, what in (
                (again, "a repeated time, where the larger value stands"),
                (back & ~again, "a row out of order, put in its place"),
            ):
                rows = usable.copy()
                rows[usable] = found[-time_us.size :]
                self._account.notice(table, self._header, rows, what)
        steps = steps[-time_us.size :]
        return np.full_like(steps, self._request.step_us) if self._request.step_us else steps
