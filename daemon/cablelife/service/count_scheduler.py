"""Counting the circuits in short slices, so that the intake never waits long."""

import logging
import time
from collections import defaultdict, deque
from collections.abc import Callable, Mapping
from itertools import islice

import numpy as np

from cablelife.config.plant import Plant
from cablelife.counter.readings import READING
from cablelife.ledger.counting import sealing, statuses
from cablelife.ledger.counting.rewind import rewind
from cablelife.ledger.counting.stepper import Stepper
from cablelife.ledger.store import filing, inbox, outbox
from cablelife.ledger.store.batch import Batch
from cablelife.ledger.store.circuits import admit, reopen, update_circuit
from cablelife.ledger.store.database import Ledger
from cablelife.ledger.store.sealed_days import circuits_to_seal
from cablelife.ledger.store.trips import latest_trip_us
from cablelife.times import CLOCK_TOLERANCE_US, FOREVER, SECOND, floor_to

log = logging.getLogger(__name__)

_SLICE_S = 0.025
_TRANSACTION_S = 1.0
"""Slices share a commit for so long, as neighbouring circuits would rewrite the same pages."""
_GRACE_US = 2 * SECOND
"""An interval stays open a little after its end, for the readings that are still on their way."""
_STALE_US = 75 * SECOND
"""With a longer interval than a minute, the status does not wait for its end."""
_COOLING_EVERY_S = 10.0
_WAITING_BYTES = 32 * 2**20
_FILED_TOGETHER = 50
_EARLY_ROUNDS = 0.02
"""The share of the time that may go into counting before an interval is due."""


class _Slices:
    """The time of one transaction: a slice, and more of them while nothing else needs the loop."""

    def __init__(self, is_undisturbed: Callable[[], bool]) -> None:
        self._is_undisturbed, self._end_s = is_undisturbed, time.monotonic() + _TRANSACTION_S
        self.deadline_s = time.monotonic() + _SLICE_S

    def go_on(self) -> bool:
        if time.monotonic() < self.deadline_s:
            return True
        if time.monotonic() > self._end_s or not self._is_undisturbed():
            return False
        self.deadline_s = time.monotonic() + _SLICE_S
        return True


class CountScheduler:
    """Works in rounds: of all circuits when an interval ends, and early of those that are awaited.

    Each circuit in a round rewrites several pages of the ledger, so other news waits in the inbox.
    """

    def __init__(
        self,
        ledger: Ledger,
        plant: Plant,
        keys: Mapping[str, int],
        is_undisturbed: Callable[[], bool] = lambda: False,
    ) -> None:
        """`is_undisturbed` is asked after a slice whether the next may follow before a commit."""
        self._ledger, self._plant, self._keys = ledger, plant, keys
        self._is_undisturbed = is_undisturbed
        self._waiting: defaultdict[int, bytearray] = defaultdict(bytearray)
        for key, rows in inbox.unfiled(ledger):
            self._waiting[key] += rows
        self._waiting_bytes = sum(map(len, self._waiting.values()))
        self._configured = set(keys.values())
        self._touched = set(self._waiting)
        self._news: set[int] = set()
        self._news_s = time.monotonic() + _STALE_US / SECOND
        self._cooling: set[int] = set()
        self._cooling_s = 0.0
        self._tripped: deque[int] = deque()
        self._round: deque[int] = deque()
        self._round_entry = 0
        self._round_cost_s = 0.0
        self._is_early = False
        self._next_early_s = 0.0
        self._closed_us = 0
        self._far_behind: deque[int] = deque()
        self._to_seal: deque[int] = deque()
        self._to_estimate: dict[int, None] = {}  # an ordered set
        self._oldest_us, self._unsent_us, self._summarise_before_us = 0, FOREVER, 0

    def take(self, batch: Batch, promptly: bool = True) -> None:
        """Takes on a batch that the ledger holds. `promptly` asks for an early round for it."""
        keys, news = self._keys, self._touched if promptly else self._news
        for name, rows in batch.readings.items():
            news.add(keys[name])
            self._waiting[keys[name]] += rows
            self._waiting_bytes += len(rows)
        if batch.trips:
            self._tripped += {keys[trip.circuit] for trip in batch.trips}.difference(self._tripped)
        if batch.rejections:
            news.update(keys[r.circuit] for r in batch.rejections if r.circuit)

    def make_room(self) -> None:
        """Files readings without counting them, while too many wait in memory."""
        while self._waiting_bytes > _WAITING_BYTES:
            keys = list(islice(self._waiting, _FILED_TOGETHER))
            with self._ledger.writing():
                for key in keys:
                    self._file(key)
            self._waiting_bytes -= sum(len(self._waiting.pop(key)) for key in keys)
            self._touched.update(keys)

    def plan(self, now_us: int | None, at_once: bool = False) -> None:
        """Starts a round if one is due. `at_once` ignores what early rounds may cost."""
        if self._round:
            return
        if at_once or time.monotonic() >= self._cooling_s:
            # Most of a trip's cost comes after it, when the meter may well be silent.
            self._touched |= self._cooling
            self._cooling, self._cooling_s = set(), time.monotonic() + _COOLING_EVERY_S
        due: set[int] = set()
        self._is_early = False
        if now_us is not None and self.is_closing(now_us):
            self._closed_us = self._closing_us(now_us)
            due = self._configured | self._waiting.keys()
        elif at_once or time.monotonic() >= self._news_s:
            due = self._touched | self._news
        elif time.monotonic() >= self._next_early_s:
            due, self._is_early = set(self._touched), True
        self._round += sorted(due)  # neighbours share pages
        self._touched -= due
        self._news -= due
        if not self._news:
            self._news_s = time.monotonic() + _STALE_US / SECOND
        files_all = due.issuperset(self._waiting)
        self._round_entry = inbox.last_entry(self._ledger) if files_all else 0
        self._round_cost_s = 0.0

    def is_closing(self, now_us: int | None) -> bool:
        """Whether `plan` would now start the round that closes an interval."""
        if self._round or now_us is None:
            return False
        return self._closing_us(now_us) != self._closed_us

    def plan_sealing(self, now_us: int) -> None:
        self._oldest_us = now_us - self._plant.revision_window
        if self._plant.summarise_after is not None:
            self._summarise_before_us = now_us - self._plant.summarise_after
        self._to_seal = deque(circuits_to_seal(self._ledger, self._oldest_us))
        self._unsent_us = outbox.oldest_waiting_interval_us(self._ledger)

    def work(self, now_us: int | None, routine: bool = True) -> bool:
        """One slice; without `routine`, only for trips. Says whether it did anything."""
        queues = [self._tripped, self._round, self._far_behind] if routine else [self._tripped]
        for queue in queues:
            if queue and (now_us is not None or queue is self._round):
                self._count_some(queue, now_us)
                return True
        if routine and self._to_estimate:
            self._estimate_some()
            return True
        if routine and self._to_seal:
            self._seal_some()
            return True
        return False

    def _closing_us(self, now_us: int) -> int:
        interval_us = self._plant.interval
        return floor_to(now_us - min(_GRACE_US, interval_us // 2), interval_us)

    def _count_some(self, queue: deque[int], now_us: int | None) -> None:
        # Nothing in memory changes until the commit, so a failed slice can simply be run again.
        started_s, done, behind = time.monotonic(), [], []
        slices = _Slices(self._is_undisturbed if queue is self._round else lambda: False)
        with self._ledger.writing():
            for key in queue:
                done.append(key)
                if not self._count(key, now_us, slices.deadline_s):
                    behind.append(key)
                if not slices.go_on():
                    break
            if queue is self._round and len(done) == len(queue):
                is_all_filed = self._waiting.keys() <= {*done}
                last = inbox.last_entry(self._ledger) if is_all_filed else self._round_entry
                inbox.clear(self._ledger, last)
        for key in done:
            queue.popleft()
            self._waiting_bytes -= len(self._waiting.pop(key, b""))
        if queue is self._round:  # what came while they stood in line is counted too
            self._touched.difference_update(done)
            self._news.difference_update(done)
        self._far_behind += (key for key in behind if key not in self._far_behind)
        if queue is self._round and self._is_early:
            self._round_cost_s += time.monotonic() - started_s
            self._next_early_s = time.monotonic() + self._round_cost_s / _EARLY_ROUNDS

    def _file(self, key: int) -> None:
        if rows := self._waiting.get(key):
            filing.file_readings(self._ledger, key, np.frombuffer(bytes(rows), READING), "live")

    def _count(self, key: int, now_us: int | None, deadline_s: float) -> bool:
        """Says whether the circuit got to the present."""
        ledger = self._ledger
        self._file(key)
        if now_us is None or key not in self._configured:
            return True
        stepper = Stepper(ledger, key)
        if (
            stepper.circuit.watched_us is None
            or stepper.circuit.counted_us > now_us + 2 * CLOCK_TOLERANCE_US
        ):
            self._start_at(stepper, now_us)
            stepper = Stepper(ledger, key)
        until_us = self._closing_us(now_us)
        while stepper.is_behind(until_us):
            stepper.advance(until_us, now_us - self._plant.revision_window)
            if time.monotonic() > deadline_s + _SLICE_S and stepper.is_behind(until_us):
                return False
        statuses.refresh(stepper, self._status_time_us(stepper, now_us), renew=False)
        if statuses.is_due(stepper.circuit, stepper.state):
            self._to_estimate[key] = None
        return True

    def _start_at(self, stepper: Stepper, now_us: int) -> None:
        ledger, row = self._ledger, stepper.circuit
        if row.watched_us is None:
            update_circuit(ledger, row.id, watched_us=now_us)
            admit(ledger, row.id, now_us)
        if row.counted_us > now_us + 2 * CLOCK_TOLERANCE_US:
            log.warning("%s: taking back what was counted under a clock that was ahead", row.name)
            rewind(ledger, row.id, now_us)
            # What came under that clock seemed old, and so was counted by the hour alone.
            reopen(ledger, row.id, now_us - self._plant.revision_window)

    def _status_time_us(self, stepper: Stepper, now_us: int) -> int:
        """The last closed interval, unless the open one holds what an operator is waiting for."""
        state, row = stepper.state, stepper.circuit
        trip_us = latest_trip_us(self._ledger, row.id, state.time_us, now_us + CLOCK_TOLERANCE_US)
        if trip_us is not None:
            self._cooling.add(row.id)
            return int(max(now_us, trip_us + 1))
        outdated = not state.latest.covered or now_us > state.time_us + _STALE_US
        has_news = outdated and row.newest_us >= state.time_us
        return now_us if has_news or row.counted_us > state.time_us else state.time_us

    def _estimate_some(self) -> None:
        deadline_s, done = time.monotonic() + _SLICE_S, []
        with self._ledger.writing():
            for key in self._to_estimate:
                done.append(key)
                stepper = Stepper(self._ledger, key)
                counted_us = stepper.circuit.counted_us
                # One that was taken back meanwhile is asked for again when it has caught up.
                if not stepper.is_behind(counted_us - self._plant.interval):
                    statuses.refresh(stepper, counted_us)
                if time.monotonic() > deadline_s:
                    break
        for key in done:
            del self._to_estimate[key]

    def _seal_some(self) -> None:
        slices, oldest_us = _Slices(self._is_undisturbed), self._oldest_us
        with self._ledger.writing():
            while self._to_seal and slices.go_on():
                key = self._to_seal[0]
                if not sealing.seal_next_day(
                    self._ledger, key, oldest_us, self._unsent_us, self._summarise_before_us
                ):
                    self._to_seal.popleft()


def drain(scheduler: CountScheduler, now_us: int | None, seconds: float) -> None:
    """Before stopping. What does not get counted in the time stays in the inbox."""
    deadline_s = time.monotonic() + seconds
    for _ in range(2):  # the round that is under way, then one for what came during it
        scheduler.plan(now_us, at_once=True)
        while time.monotonic() < deadline_s and scheduler.work(now_us):
            pass
