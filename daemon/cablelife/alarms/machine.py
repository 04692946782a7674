"""The life of one alarm. The time is passed in, and nothing here reads or writes."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from cablelife.ledger.store.alarms import Alarm, Record
from cablelife.times import DAY, MINUTE

QUIET = Alarm()

CLOCK_SLACK_US = 10 * MINUTE
"""A stored time that is further ahead comes from a clock that has since been put right."""


class Finding(NamedTuple):
    """What a rule has found. The fields are those of `Alarm`."""

    severity: str
    wording: Callable[[], str]
    """Called only when the alarm changes, which few evaluations make it do."""
    gist: str = ""
    causes: Sequence[str] = ()
    details: Record = {}
    latched: bool = False
    since_us: int | None = None


class Unknown:
    """The data to judge by are missing, so the alarm stays as it is."""


class Clear(NamedTuple):
    reason: str = "Its cause is gone."


Outcome = Finding | Unknown | Clear
UNKNOWN, CLEAR = Unknown(), Clear()


class Transition(NamedTuple):
    alarm: Alarm
    change: str | None = None
    """The word for the history; None when only the figures are fresher."""
    notifies: bool = False


def advance(alarm: Alarm, outcome: Outcome, now_us: int) -> Transition:
    """`Step.alarm` is the very same object when nothing changes."""
    if isinstance(outcome, Finding):
        step = _found(alarm, outcome, now_us)
    elif alarm.active and isinstance(outcome, Clear):
        step = _cleared(alarm, outcome.reason, now_us)
    else:
        step = Transition(alarm)
    if step.alarm.shelved_until_us:
        step = _on_the_shelf(step, now_us)
    if step.notifies and step.alarm.active:
        step = step._replace(alarm=step.alarm._replace(announced=True))
    if step.alarm.since_us > now_us + CLOCK_SLACK_US:
        # The clock was taken back, and the history of the false future went with it.
        alarm = step.alarm._replace(since_us=now_us)
        step = Transition(alarm, step.change or "updated", step.notifies)
    return step


def acknowledged(alarm: Alarm, now_us: int) -> Alarm:
    if alarm.latched:
        return _cleared(alarm, "It was acknowledged.", now_us).alarm
    return alarm._replace(acknowledged=True)


def shelved(alarm: Alarm, duration_us: int, now_us: int) -> Alarm:
    """A duration of zero ends the shelf, as if its time had run out."""
    return alarm._replace(shelved_us=now_us, shelved_until_us=now_us + duration_us)


def _found(alarm: Alarm, finding: Finding, now_us: int) -> Transition:
    worse = finding.severity == "critical" != alarm.severity
    calls = not alarm.active or worse or any(c not in alarm.causes for c in finding.causes)
    if finding.latched and alarm.acknowledged and not calls:
        return _cleared(alarm, "It is over, and was acknowledged.", now_us)
    same = (
        finding.severity == alarm.severity
        and finding.gist == alarm.gist
        and finding.latched == alarm.latched
        and not calls
    )
    if same and finding.details == alarm.details and abs(now_us - alarm.worded_us) < DAY:
        return Transition(alarm)
    after = alarm._replace(
        active=True,
        severity=finding.severity,
        since_us=alarm.since_us if alarm.active else min(finding.since_us or now_us, now_us),
        message=finding.wording(),
        details=finding.details,
        gist=finding.gist,
        causes=list(finding.causes),
        worded_us=now_us,
        latched=finding.latched,
        acknowledged=alarm.acknowledged and not calls,
    )
    if calls:
        return Transition(after, "worsened" if alarm.active else "raised", notifies=True)
    return Transition(after, None if same else "updated")


def _cleared(alarm: Alarm, reason: str, now_us: int) -> Transition:
    after = Alarm(
        severity=alarm.severity,
        since_us=now_us,
        message=f"Cleared. {reason} It read: {alarm.message}",
        shelved_us=alarm.shelved_us,
        shelved_until_us=alarm.shelved_until_us,
    )
    return Transition(after, "cleared", notifies=alarm.announced)


def _on_the_shelf(step: Transition, now_us: int) -> Transition:
    alarm = step.alarm
    if alarm.shelved_us > now_us + CLOCK_SLACK_US:
        alarm = shelved(alarm, alarm.shelved_until_us - alarm.shelved_us, now_us)
    if now_us < alarm.shelved_until_us:
        return Transition(alarm, step.change)
    alarm = alarm._replace(shelved_us=0, shelved_until_us=0)
    unanswered = alarm.active and not alarm.acknowledged
    return Transition(alarm, step.change or "unshelved", step.notifies or unanswered)
