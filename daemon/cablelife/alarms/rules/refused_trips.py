"""`trip_refused`: a report of a trip that could not be counted as it came."""

from collections.abc import Sequence
from datetime import tzinfo

from cablelife.alarms.machine import Finding
from cablelife.alarms.wording import message, moment
from cablelife.config.circuit import Circuit
from cablelife.counter.status import BareStatus
from cablelife.ledger.store.batch import RefusedTrip
from cablelife.times import HOUR


def judge(
    circuit: Circuit,
    refused: Sequence[RefusedTrip],
    status: BareStatus | None,
    zone: tzinfo,
    now_us: int,
) -> Finding:
    """It stays until it is acknowledged, and until then calls once an hour at most."""
    latest = max(reversed(refused), key=lambda report: not report.counted)

    def wording() -> str:
        fate = "counts without its full size" if latest.counted else "was not counted"
        what = (
            f"a report of a trip that came on {latest.topic[:200]} at {moment(now_us, zone)} "
            f"{fate}: {latest.detail[:300]}. Look at the relay's record, and if there was a "
            'fault, enter it with "cablelife add-trip".'
        )
        return message(circuit, what, status)

    causes = [str(now_us // HOUR)]
    return Finding("warning", wording, latest.detail[:300], causes, latched=True)
