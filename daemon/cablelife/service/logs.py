"""A log that says what an operator needs, and cannot be flooded or forged from outside."""

import logging
import os
from collections import Counter

from cablelife.ledger.store.batch import Batch
from cablelife.text import printable

log = logging.getLogger(__name__)

_LINES_PER_REPORT = 10


class _OneLine(logging.Formatter):
    def formatMessage(self, record: logging.LogRecord) -> str:
        return printable(super().formatMessage(record))


def start_logging() -> None:
    """Libraries report only their errors: their other lines flood, and may hold secrets."""
    stamp = "" if "JOURNAL_STREAM" in os.environ else "%(asctime)s "
    handler = logging.StreamHandler()
    handler.setFormatter(_OneLine(f"{stamp}%(levelname)s %(message)s", "%Y-%m-%d %H:%M:%S"))
    logging.basicConfig(level=logging.ERROR, handlers=[handler], force=True)
    logging.getLogger("cablelife").setLevel(logging.INFO)


class ArrivalLog:
    """The first rejections of a period in full, then only their number. Trips likewise."""

    def __init__(self) -> None:
        self._shown: set[tuple[str | None, str]] = set()
        self._unshown: Counter[str] = Counter()
        self._trips: set[str] = set()

    def note(self, batch: Batch) -> None:
        for circuit, reason, detail, topic, _ in batch.rejections:
            if (circuit, reason) in self._shown or len(self._shown) >= _LINES_PER_REPORT:
                self._unshown[reason] += 1
            else:
                self._shown.add((circuit, reason))
                log.warning("%.200s: rejected as %s: %.300s", topic, reason, detail)
        for message in batch.trips:
            if message.fingerprint not in self._trips and len(self._trips) < _LINES_PER_REPORT:
                self._trips.add(message.fingerprint)
                log.info('%s: a trip was reported; see "cablelife events"', message.circuit)

    def report(self) -> None:
        if self._unshown:
            counts = ", ".join(f"{count} {reason}" for reason, count in self._unshown.most_common())
            log.warning('more were rejected: %s; see "cablelife status --rejected"', counts)
        else:
            self._shown.clear()
        self._unshown.clear()
        self._trips.clear()
