"""`suspect_meter`, and what it means for the alarms on life."""

from collections.abc import Mapping

from cablelife.alarms.machine import CLEAR, QUIET, UNKNOWN, Clear, Finding, Outcome
from cablelife.alarms.wording import message
from cablelife.config.circuit import Circuit
from cablelife.counter.status import BareStatus
from cablelife.estimate.wording import about_the_meter
from cablelife.ledger.store.alarms import Alarm


def judge(circuit: Circuit, status: BareStatus) -> Outcome:
    """Each further sign calls again."""
    if not (suspicions := status["suspect_meter"]):
        return CLEAR

    def wording() -> str:
        return message(
            circuit, " ".join(["its meter is suspect.", *about_the_meter(status)]), status
        )

    signs = sorted({suspicion["sign"] for suspicion in suspicions})
    gist = " ".join(f"{suspicion['sign']} {suspicion['since']}" for suspicion in suspicions)
    return Finding("warning", wording, gist, signs)


def while_suspect(
    outcomes: Mapping[str, Outcome], alarms: Mapping[str, Alarm]
) -> dict[str, Outcome]:
    """A suspect meter may raise an alarm, which may well be true, but it never eases one."""

    def eases(outcome: Outcome, alarm: Alarm) -> bool:
        milder = isinstance(outcome, Finding) and outcome.severity != "critical" == alarm.severity
        return alarm.active and (milder or isinstance(outcome, Clear))

    return {
        name: UNKNOWN if eases(outcome, alarms.get(name, QUIET)) else outcome
        for name, outcome in outcomes.items()
    }
