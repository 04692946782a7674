"""The plant at a glance: a short row for each circuit, kept up to date from the ledger."""

import math
import threading
import time
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple, cast

from cablelife.counter.status import BareStatus, MainDoubt, Suspicion, Verdict, picked
from cablelife.estimate.wording import VERDICTS, end_by_inspections, urgency
from cablelife.ledger.store import status_records
from cablelife.ledger.store.alarms import active_alarms
from cablelife.ledger.store.cursors import newest
from cablelife.ledger.store.database import Ledger, opened
from cablelife.times import parse_time
from cablelife.web.settings import Settings

PAGE_ROWS = 50

_SLICE = 500
# After reading, the cache rests so many times as long, which bounds its share of a core.
_REST = 20


class Glance(NamedTuple):
    """What the plant's list shows of one circuit. A whole status takes five times the memory."""

    time_us: int
    circuit: str
    site: str | None
    description: str
    measured_h: float
    current_a: float | None
    ampacity_a: float
    te_c: float | None
    rated_c: float
    rtc_mean: float | None
    ll_h: float
    ll_assumed_h: float
    nominal_life_h: float
    rl_h: float
    rl_percent: float
    end_of_life: str | None
    end_of_life_counter: str | None
    end_of_life_inspection: str | None
    time_to_tz_s: float | None
    current_1h_a: float | None
    out_of_service: bool
    verdict: Verdict = "unknown"
    ll_estimate_h: float | None = None
    ll_estimate_low_h: float | None = None
    ll_estimate_high_h: float | None = None
    rl_estimate_percent: float | None = None
    rl_estimate_low_percent: float | None = None
    rl_estimate_high_percent: float | None = None
    end_of_life_estimate: str | None = None
    end_of_life_earliest: str | None = None
    main_doubt: MainDoubt | None = None
    suspect_meter: Sequence[Suspicion] = ()

    def is_live(self, fresh_from_us: int) -> bool:
        """Whether its current and temperature are those of now."""
        return self.te_c is not None and self.time_us >= fresh_from_us

    @property
    def load(self) -> float:
        return (self.current_a or 0) / self.ampacity_a

    @property
    def excess_k(self) -> float:
        return (self.te_c or 0) - self.rated_c

    @property
    def life_rank(self) -> tuple[bool, float]:
        """By the estimate. Those without one come last, as their count may be only their age."""
        estimate = self.rl_estimate_percent
        return estimate is None, self.rl_percent if estimate is None else estimate

    @property
    def verdict_rank(self) -> tuple[Any, ...]:
        left, low = self.rl_estimate_percent, self.rl_estimate_low_percent
        return urgency(self.verdict, left, low, self.end_of_life_estimate), self.rl_percent

    @property
    def first_end(self) -> str:
        """The earlier end of life, of the estimate's and the inspections'."""
        inspected = end_by_inspections(cast(BareStatus, self._asdict()))
        return inspected or self.end_of_life_estimate or "never"


_COPIED = [name for name in Glance._fields if name != "time_us"]


class Badge(NamedTuple):
    name: str
    severity: str
    answered: bool
    """Acknowledged or shelved."""


@dataclass(frozen=True)
class Overview:
    rows: list[Glance]
    alarms: dict[str, list[Badge]]

    def select(self, search: str, order: str, fresh_from_us: int) -> list[Glance]:
        """Those that hold every word of `search`, the most urgent first."""
        rows = self.rows
        for word in search.casefold().split()[:8]:
            rows = [
                r for r in rows if word in f"{r.circuit} {r.description} {r.site or ''}".casefold()
            ]
        keys: dict[str, Callable[[Glance], Any]] = {
            "verdict": lambda row: row.verdict_rank,
            "residual_life": lambda row: row.life_rank,
            "end_of_life": lambda row: (row.first_end, row.verdict_rank),
            "temperature": lambda row: -row.excess_k if row.is_live(fresh_from_us) else math.inf,
            "load": lambda row: -row.load if row.is_live(fresh_from_us) else math.inf,
            "alarms": lambda row: (-self.urgency(row.circuit), row.verdict_rank),
            "name": lambda row: row.circuit.casefold(),
        }
        return sorted(rows, key=keys[order])

    def urgency(self, circuit: str) -> int:
        """2 with a critical alarm, 1 with any other, 0 with none."""
        return max(
            (1 + (a.severity == "critical") for a in self.alarms.get(circuit, ())), default=0
        )

    def verdicts(self) -> dict[Verdict, int]:
        """How many circuits have each, the most pressing first."""
        counts = Counter(row.verdict for row in self.rows)
        return {verdict: counts[verdict] for verdict in VERDICTS}

    def totals(self, fresh_from_us: int) -> dict[str, Any]:
        live = [row for row in self.rows if row.is_live(fresh_from_us)]
        lost_h = sum(row.ll_h for row in self.rows)
        assumed_h = sum(row.ll_assumed_h for row in self.rows)
        urgencies = [self.urgency(circuit) for circuit in self.alarms]
        return {
            "circuits": len(self.rows),
            "stale": sum(row.time_us < fresh_from_us for row in self.rows),
            "live": len(live),
            "hot": sum(row.excess_k > 0 for row in live),
            "alarmed": len(urgencies),
            "critical": urgencies.count(2),
            "assumed": assumed_h / lost_h if lost_h else None,
        }


ORDERS = {
    "verdict": "By verdict",
    "residual_life": "Least life left",
    "end_of_life": "Earliest end of life",
    "temperature": "Hottest against Tz",
    "load": "Highest load",
    "alarms": "Alarms first",
    "name": "Name",
}


class Ranking:
    """One for all viewers, and read only while somebody looks."""

    def __init__(self, settings: Settings) -> None:
        self._state_dir = Path(settings.state_dir)
        self._rows: dict[str, Glance | None] = dict.fromkeys(settings.circuits)
        self._cursor = 0
        self._overview = Overview([], {})
        self._due = -math.inf
        self._lock = threading.Lock()

    def overview(self) -> Overview:
        with self._lock:
            if time.monotonic() >= self._due:
                spent_s = time.thread_time()
                with opened(self._state_dir) as ledger:
                    self._read_changes(ledger)
                    alarms = self._read_alarms(ledger)
                self._overview = Overview([row for row in self._rows.values() if row], alarms)
                self._due = time.monotonic() + _REST * (time.thread_time() - spent_s)
            return self._overview

    def _read_changes(self, ledger: Ledger) -> None:
        # A busy daemon may write as fast as this reads, so the end is fixed first.
        end = newest(ledger).status
        while self._cursor < end and (
            changes := list(status_records.changed_since(ledger, self._cursor, _SLICE))
        ):
            for _, _, status in changes:
                if status["circuit"] in self._rows:
                    fields = picked(status, _COPIED)
                    self._rows[status["circuit"]] = Glance(parse_time(status["time"]), **fields)
            self._cursor = changes[-1].cursor

    def _read_alarms(self, ledger: Ledger) -> dict[str, list[Badge]]:
        alarms: dict[str, list[Badge]] = {}
        for alarm in active_alarms(ledger):
            if alarm["circuit"] in self._rows:
                answered = bool(alarm["acknowledged"] or alarm["shelved_until"])
                short = Badge(alarm["name"], alarm["severity"], answered)
                alarms.setdefault(alarm["circuit"], []).append(short)
        return alarms
