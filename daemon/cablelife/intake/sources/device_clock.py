"""Whether a device's clock can be believed, from its times beside their arrivals (rule 2)."""

from cablelife.ledger.store.inbox import ClockNote
from cablelife.mqtt.message import Moment
from cablelife.times import CLOCK_TOLERANCE_US, MINUTE

EVIDENCE = 5
"""So many messages in a row must agree before a clock is said to be off."""
_NOTED_EVERY_US = MINUTE


class DeviceClock:
    """A backlog catches up. A wrong clock keeps its distance, and a stopped one falls back."""

    __slots__ = (
        *("_agreeing", "_first_arrival_us", "_skew_us", "_stamps_a_start", "_time_us", "_values"),
        *("note", "stopped_at_us"),
    )

    def __init__(self, note: ClockNote | None, stamps_a_start: bool) -> None:
        """With `stamps_a_start`, a value may be a mean that is sent one step after its time."""
        self.note = note
        """What the ledger is to know. None while the times are near their arrivals."""
        self.stopped_at_us: int | None = None
        self._stamps_a_start = stamps_a_start
        self._time_us = self._skew_us = self._first_arrival_us = self._agreeing = 0
        self._values: object = None

    @property
    def is_off(self) -> bool:
        return self.note is not None and self.note.steady

    def is_useless(self, time_us: int, moment: Moment) -> bool:
        """Whether a time is that of a clock that has stopped, or is too far behind to count by."""
        if time_us == self.stopped_at_us:
            return True
        if time_us >= moment.oldest_us or not (
            self.note and self.note.steady and moment.arrival_us
        ):
            return False
        return abs(time_us - moment.arrival_us - self.note.offset_us) <= CLOCK_TOLERANCE_US

    def observe(self, time_us: int, arrival_us: int, values: object = None) -> None:
        """Takes a message's newest time, and the values that it dates."""
        skew_us, step_us = time_us - arrival_us, time_us - self._time_us
        if step_us:
            self._agreeing = (
                self._agreeing + 1
                if abs(skew_us - self._skew_us) < step_us / 4
                and not (self._stamps_a_start and 0 < -skew_us < step_us + CLOCK_TOLERANCE_US)
                else 0
            )
            self._time_us, self._skew_us, self._first_arrival_us = time_us, skew_us, arrival_us
            self.stopped_at_us = None
        elif values == self._values:
            # A gateway that repeats its last record says nothing of the clock.
            return
        elif arrival_us - self._first_arrival_us >= MINUTE:
            self._agreeing += 1
            if self._agreeing >= EVIDENCE and skew_us < -CLOCK_TOLERANCE_US:
                self.stopped_at_us = time_us
        self._values = values
        self.found(skew_us, arrival_us, self._agreeing >= EVIDENCE)

    def found(self, skew_us: int, arrival_us: int, steady: bool) -> None:
        """Notes how far the clock was off in a message that has just come."""
        note = self.note
        if abs(skew_us) <= CLOCK_TOLERANCE_US:
            self.note, self._agreeing = None, 0
        elif (
            note is None
            or steady > note.steady
            or abs(arrival_us - note.heard_us) >= _NOTED_EVERY_US
        ):
            # Only a right time ends the finding: a restart or one stray message does not.
            if note and note.steady and not steady:
                skew_us, steady = note.offset_us, True
            self.note = ClockNote(skew_us, arrival_us, steady)
