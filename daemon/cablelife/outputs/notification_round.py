"""One pass through a target's queue: what goes into which message, and what a failure means."""

from collections import defaultdict
from collections.abc import Callable, Mapping

from cablelife.ledger.store.alarms import Notification, Progress
from cablelife.outputs.apprise_target import Answer, AppriseTarget, Failure
from cablelife.outputs.notification_text import Part, compose, dated

_SHORTER = (500, 140)
"""The lengths to which a single message is cut, in turn, when the server refuses it."""
_REFUSALS_IN_VAIN = 3
"""After so many with no message taken, the cause is more likely the login. Servers ban for more."""
_FOR_GOOD = {Failure.MESSAGE, Failure.RECIPIENT}


class Round:
    """A refusal counts as final only while the target takes something else.

    That may be another message, or the same one for another recipient. Some services answer a
    wrong token just as they answer a bad message, and a wrong token must lose nothing.
    """

    def __init__(
        self,
        target: AppriseTarget,
        title: str,
        changes: Mapping[int, Notification],
        progress: Mapping[int, Progress],
        note: Callable[[list[int], Progress | None], None],
        doubting: bool,
    ) -> None:
        """`note` is told how far changes have come, or None when they leave the queue.

        With `doubting`, a failure of unclear cause may be the message's too. That never drops it.
        """
        self._target, self._title, self._changes, self._note = target, title, changes, note
        self._progress = defaultdict(Progress, progress)
        self._suspect = {Failure.MESSAGE, Failure.UNCLEAR} if doubting else {Failure.MESSAGE}
        self._set_aside: list[tuple[Part, Answer]] = []
        self._has_delivered = False
        self.failure: str | None = None
        """Why something is left in the queue."""
        self.dropped: list[tuple[list[Notification], str]] = []
        """The changes of each message that was refused for good, and the server's answer."""

    def run(self, must_yield: Callable[[bool], bool]) -> None:
        """`must_yield` is asked before each message, and told whether that is critical news."""
        groups: defaultdict[Progress, dict[int, Notification]] = defaultdict(dict)
        for number, change in self._changes.items():
            groups[self._progress[number]][number] = change
        for progress in sorted(groups, key=lambda p: (p.refused, len(p.reached))):
            parts = [Part.of(groups[progress])]
            while parts and (self._has_delivered or len(self._set_aside) < _REFUSALS_IN_VAIN):
                part = parts.pop(0)
                critical = any(self._changes[n].severity == "critical" for n in part.listed)
                if must_yield(critical and progress == Progress()):
                    return
                smaller = self._deliver(part)
                parts = [] if smaller is None else smaller + parts
        for part, answer in self._set_aside:
            if self._has_delivered and answer.failures <= _FOR_GOOD and not must_yield(False):
                answer = self._send(part, _SHORTER[-1])  # the server may just have recovered
                self._settle(part, answer, target_works=True)
            else:
                self._settle(part, answer, target_works=False)

    def _deliver(self, part: Part) -> list[Part] | None:
        """Gives the parts to send in its place, or None if it is no use to go on."""
        title, body, _ = self._words(part)
        halves = part.halves()
        if halves and not self._target.fits(title, body):
            return halves
        answer = self._send(part)
        if halves and self._blames_the_message(answer):
            return halves
        for length in _SHORTER:
            if self._blames_the_message(answer) and max(len(title), len(body)) > length:
                answer = self._send(part, length)
        progress = self._progress[part.numbers[0]]
        if self._blames_the_message(answer):
            self._advance(part, progress._replace(refused=True))
            self._set_aside.append((part, answer))
            return []
        self._settle(part, answer, target_works=False)
        gone = progress.reached and answer.failures <= _FOR_GOOD
        return [] if answer.delivered or answer.reached or gone else None

    def _blames_the_message(self, answer: Answer) -> bool:
        return bool(answer.failures & self._suspect) and not answer.reached

    def _settle(self, part: Part, answer: Answer, target_works: bool) -> None:
        if answer.delivered:
            return
        target_works |= bool(self._progress[part.numbers[0]].reached)
        if target_works and answer.failures <= _FOR_GOOD:
            self.dropped.append(([self._changes[n] for n in part.numbers], answer.reason))
            self._note(part.numbers, None)
        else:
            self.failure = self.failure or answer.reason

    def _send(self, part: Part, length: int | None = None) -> Answer:
        progress = self._progress[part.numbers[0]]
        title, body, severity = self._words(part)
        answer = self._target.send(
            _cut(title, length), _cut(body, length), severity, progress.reached
        )
        if answer.delivered:
            self._has_delivered = True
            self._note(part.numbers, None)
        elif answer.reached:
            self._advance(part, progress._replace(reached=progress.reached | answer.reached))
        return answer

    def _advance(self, part: Part, progress: Progress) -> None:
        if progress != self._progress[part.numbers[0]]:
            self._progress.update(dict.fromkeys(part.numbers, progress))
            self._note(part.numbers, progress)

    def _words(self, part: Part) -> tuple[str, str, str]:
        changes = [self._changes[number] for number in part.numbers]
        title, body, severity = compose(self._title, changes, len(part.listed))
        if len(changes) == 1 and self._progress[part.numbers[0]].refused:
            body = dated(changes[0])  # later news of the same alarm may have overtaken it
        return title, body, severity


def _cut(text: str, length: int | None) -> str:
    return text if length is None or len(text) <= length else f"{text[: length - 3]}..."
