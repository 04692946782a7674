"""An outage of the broker: one notification of the cause, and no `no_data` for each meter."""

from collections import deque
from collections.abc import Callable, Collection

from cablelife.alarms.wording import moment
from cablelife.config.plant import Plant
from cablelife.ledger.store.alarms import Alarm
from cablelife.ledger.store.database import Ledger
from cablelife.times import MINUTE

AnnounceToSites = Callable[[Collection[str | None], str, str, Alarm, int], None]
"""Given the sites, the subject, an alarm's name, the alarm and the time, within the transaction."""

_ANNOUNCED = "broker_outage"
_STEADY_US = MINUTE
_REMEMBERED = 100


def announced_outage(ledger: Ledger) -> str | None:
    """The message about an outage that the daemon has not seen end."""
    return ledger.meta(_ANNOUNCED)


class Deafness:
    """The times in which the daemon had no broker, and so could not have heard any meter."""

    def __init__(self) -> None:
        self.since_us: int | None = None
        """None while there is a connection."""
        self._past: deque[tuple[int, int]] = deque(maxlen=_REMEMBERED)
        self._has_heard = False

    def note(self, connected: bool, has_failed: bool, now_us: int) -> None:
        if connected:
            if self.since_us is not None:
                self._past.append((self.since_us, now_us))
            self.since_us, self._has_heard = None, True
        elif has_failed and not self._has_heard:
            self.since_us = 0  # nobody knows for how long it was down before the start
        elif self.since_us is None:
            self.since_us = now_us

    def between(self, start_us: int, end_us: int) -> int:
        """How much of that time lay in outages that are over."""
        return sum(max(min(end, end_us) - max(start, start_us), 0) for start, end in self._past)


class OutageWatch:
    """Announces an outage that outlasts the shortest `no_data_grace`, and then its end.

    It goes out as `no_data`, so it reaches whoever would have been told of the silent meters.
    """

    def __init__(self, plant: Plant, ledger: Ledger, announce: AnnounceToSites) -> None:
        self._ledger, self._announce, self._zone = ledger, announce, plant.zone
        watched = [c for c in plant.monitored.values() if "no_data" not in c.alarms.disabled]
        self._sites = {circuit.site for circuit in watched}
        self._grace_us = min((circuit.alarms.no_data_grace for circuit in watched), default=0)
        self._message = announced_outage(ledger)
        self._began_us: int | None = None
        self._back_us: int | None = None

    def note(self, connected: bool, problem: str | None, now_us: int) -> None:
        """A connection that is lost again at once does not end the outage."""
        if connected:
            self._back_us = min(self._back_us or now_us, now_us)
            if now_us - self._back_us >= min(_STEADY_US, self._grace_us):
                self._began_us = None
                if self._message:
                    back = moment(self._back_us, self._zone)
                    text = f"Cleared. The broker is back since {back}. It read: {self._message}"
                    self._tell(Alarm(message=text), now_us)
        elif problem:
            self._back_us, self._began_us = None, min(self._began_us or now_us, now_us)
            if self._sites and not self._message and now_us - self._began_us >= self._grace_us:
                text = (
                    f"The daemon has had no steady connection to the MQTT broker since "
                    f"{moment(self._began_us, self._zone)}: {problem}. No reading or trip can "
                    "arrive. Until data come, the ageing of all circuits is assumed."
                )
                self._tell(Alarm(active=True, message=text), now_us)

    def _tell(self, alarm: Alarm, now_us: int) -> None:
        with self._ledger.writing():
            if alarm.active:
                self._ledger.set_meta(_ANNOUNCED, alarm.message)
            else:
                self._ledger.drop_meta(_ANNOUNCED)
            self._announce(self._sites, "MQTT broker", "no_data", alarm, now_us)
        self._message = alarm.message if alarm.active else None
