"""All alarms of a plant: it follows the ledger, applies the rules, and stores what changes."""

import logging
import time
from collections import defaultdict, deque
from collections.abc import Callable, Iterable, Mapping

from cablelife.alarms.machine import QUIET, UNKNOWN, Clear, Outcome, Transition, advance
from cablelife.alarms.outage import Deafness
from cablelife.alarms.rules import events as event_rules
from cablelife.alarms.rules import life as life_rules
from cablelife.alarms.rules import meter as meter_rules
from cablelife.alarms.rules import refused_trips
from cablelife.alarms.rules.fire import FireRule
from cablelife.alarms.rules.sensor import HotterRule
from cablelife.alarms.rules.silence import SilenceRule
from cablelife.alarms.rules.temperature import TemperatureRule
from cablelife.config.plant import Plant
from cablelife.counter.events import Event
from cablelife.counter.status import BareStatus
from cablelife.ledger.store import alarms as alarm_store
from cablelife.ledger.store import doubted_topics, status_records
from cablelife.ledger.store.alarms import Alarm
from cablelife.ledger.store.audit import audit
from cablelife.ledger.store.batch import Ambient, RefusedTrip
from cablelife.ledger.store.circuits import name_and_site
from cablelife.ledger.store.cursors import newest
from cablelife.ledger.store.database import Ledger
from cablelife.ledger.store.results import events_since, load_events
from cablelife.ledger.store.trips import is_known_at
from cablelife.times import FOREVER, MINUTE, parse_time

log = logging.getLogger(__name__)

Announce = Callable[[str, str, Alarm, int], None]
"""Given a circuit's id, an alarm's name, the alarm and the time, within the transaction."""

_SLICE_S = 0.01
_STATUSES_AT_ONCE = 50
_EVENTS_AT_ONCE = 200
_WRITES_AT_ONCE = 25
_UNSAVED_EVENTS = 5000
_STALE_US = 15 * MINUTE
_EVENT_CURSOR, _EVENT_RULES = "alarm_event_cursor", "event_rules"
_SWITCHED_OFF = Clear("The configuration no longer asks for it.")
_REMOVED = Clear("The circuit was taken out of the configuration; its cause may well remain.")


class Evaluator:
    """Keeps a plant's alarms in step with its ledger.

    Its memory runs ahead of the ledger, so it is of no use after a transaction has failed.
    """

    def __init__(
        self,
        plant: Plant,
        keys: Mapping[str, int],
        ledger: Ledger,
        announce: Announce,
        retire: bool = True,
    ) -> None:
        """With `retire`, a circuit that is not among `keys` has left the configuration."""
        self._plant, self._keys, self._ledger, self._announce = plant, keys, ledger, announce
        self._circuits = {key: plant.monitored[name] for name, key in keys.items()}
        self._zone = plant.zone
        self._temperature = TemperatureRule(ledger, self._zone)
        self._hotter = HotterRule()
        self.deafness = Deafness()
        self._silence = SilenceRule(ledger, self._zone, self.deafness)
        self._events = event_rules.EventRules(ledger, plant, self._circuits)
        self._fire = FireRule(ledger, self._zone)
        self._alarms: defaultdict[int, dict[str, Alarm]] = defaultdict(dict)
        self._alarm_cursor = self._status_cursor = 0
        self._event_cursor = self._saved_cursor = int(ledger.meta(_EVENT_CURSOR) or 0)
        self._offences: defaultdict[int, list[tuple[str, Event]]] = defaultdict(list)
        self._follow_alarms()
        applied = alarm_store.recall(ledger, _EVENT_RULES)
        self._unreviewed = deque(
            key for key, c in self._circuits.items() if applied.get(key) != event_rules.rules_of(c)
        )
        ringing = {
            k for k, alarms in self._alarms.items() if any(a.active for a in alarms.values())
        }
        self._retired = (applied.keys() | ringing) - self._circuits.keys() if retire else set()

    def observe(self, ambients: Iterable[Ambient], now_us: int) -> None:
        """Looks for a fire in ambient readings, within the transaction that stores them."""
        by_circuit = defaultdict(list)
        for reading in ambients:
            if self._plant.monitored[reading.circuit].fire:
                by_circuit[self._keys[reading.circuit]].append(reading)
        if by_circuit:
            self._follow_alarms()
        for key, readings in by_circuit.items():
            circuit, status = self._circuits[key], self._status(key)
            doubted = key in self._fire.sensor_faults
            alarm = self._alarms[key].get("fire", QUIET)
            outcomes = {"fire": self._fire.observe(key, circuit, readings, status, alarm, now_us)}
            if doubted != (key in self._fire.sensor_faults):
                outcomes["no_data"] = self._no_data(key, status, now_us)
            self._store(key, self._transitions(key, outcomes, now_us), now_us)

    def observe_refused(self, reports: Iterable[RefusedTrip], now_us: int) -> None:
        """Raises `trip_refused`, within the transaction that stores the rejections."""
        by_key = defaultdict(list)
        for report in reports:
            key = self._keys[report.circuit]
            if not (report.own_us and is_known_at(self._ledger, key, report.own_us)):
                by_key[key].append(report)
        self._follow_alarms()
        for key, refused in by_key.items():
            circuit, status = self._circuits[key], self._status(key)
            finding = refused_trips.judge(circuit, refused, status, self._zone, now_us)
            self._store(key, self._transitions(key, {"trip_refused": finding}, now_us), now_us)

    def poll(self, now_us: int) -> bool:
        """A slice of work, which writes only if an alarm changes. Says whether more is waiting."""
        ledger, deadline_s = self._ledger, time.monotonic() + _SLICE_S
        alarm_id, event_id, status_id = newest(ledger)
        if alarm_id > self._alarm_cursor:
            self._follow_alarms()
        # A trip's circuit goes first: its status may be the last of thousands.
        due = self._follow_events() if event_id > self._event_cursor else set()
        due = {k for k in due if (s := self._status(k)) and self._would_change(k, s, now_us)}
        due |= self._offences.keys()
        while status_id > self._status_cursor and _has_room(due, deadline_s):
            batch = status_records.changed_since(ledger, self._status_cursor, _STATUSES_AT_ONCE)
            for position, key, status in batch:
                self._status_cursor = position
                if key in self._circuits and self._would_change(key, status, now_us):
                    due.add(key)
                if not _has_room(due, deadline_s):
                    break
        unsaved = self._event_cursor - self._saved_cursor > _UNSAVED_EVENTS
        if due or unsaved or self._unreviewed or self._retired:
            with ledger.writing():
                self._write(due, now_us)
        behind = event_id > self._event_cursor or status_id > self._status_cursor
        return behind or bool(self._unreviewed)

    def _write(self, due: set[int], now_us: int) -> None:
        """Judges again, now that no operator's command can come in between."""
        ledger, deadline_s = self._ledger, time.monotonic() + _SLICE_S
        self._follow_alarms()
        while self._unreviewed and time.monotonic() < deadline_s:
            key = self._unreviewed.popleft()
            for event in load_events(ledger, key, -FOREVER, FOREVER):
                self._sift(key, event)
            rules = event_rules.rules_of(self._circuits[key])
            alarm_store.remember(ledger, _EVENT_RULES, key, rules)
        for key in due | self._offences.keys():
            for name, event in self._offences.pop(key, []):
                self._events.note(key, name, event, now_us)
            if status := self._status(key):
                outcomes = self._outcomes(key, status, now_us)
                self._store(key, self._transitions(key, outcomes, now_us), now_us)
        while self._retired:
            self._retire(self._retired.pop(), now_us)
        if self._event_cursor != self._saved_cursor:
            ledger.set_meta(_EVENT_CURSOR, self._event_cursor)
            self._saved_cursor = self._event_cursor

    def _retire(self, key: int, now_us: int) -> None:
        """Clears the alarms and topics of a circuit that is no longer counted, and says so."""
        ledger, alarms = self._ledger, self._alarms[key]
        circuit_id, _ = name_and_site(ledger, key)
        active = {name: alarm for name, alarm in alarms.items() if alarm.active}
        self._store(key, {n: advance(a, _REMOVED, now_us) for n, a in active.items()}, now_us)
        alarm_store.remember(ledger, _EVENT_RULES, key, None)
        doubted_topics.add(ledger, circuit_id, alarms)
        detail = "is no longer in the configuration; its count is kept, and its topics are cleared"
        if active:
            named = ", ".join(f"{name} ({alarm.severity})" for name, alarm in active.items())
            detail += f"; these alarms were active: {named}"
        audit(ledger, key, "removed", f"{circuit_id} {detail}")
        log.warning(
            '%s %s. If only its id has changed, move its count with "cablelife rename %s NEW"',
            *(circuit_id, detail, circuit_id),
        )

    def _follow_alarms(self) -> None:
        for position, key, name, alarm in alarm_store.changed_since(
            self._ledger, self._alarm_cursor
        ):
            self._alarm_cursor, self._alarms[key][name] = position, alarm

    def _follow_events(self) -> set[int]:
        """Gives the circuits that have a new trip."""
        tripped: set[int] = set()
        for position, key, event in events_since(self._ledger, self._event_cursor, _EVENTS_AT_ONCE):
            self._event_cursor = position
            if key in self._circuits:
                self._sift(key, event)
                if event["kind"] == "trip":
                    tripped.add(key)
            if len(tripped) + len(self._offences) >= _WRITES_AT_ONCE:
                break
        return tripped

    def _sift(self, key: int, event: Event) -> None:
        for name in event_rules.NAMES:
            disabled = name in self._circuits[key].alarms.disabled
            if not disabled and self._events.offends(key, name, event):
                self._offences[key].append((name, event))

    def _would_change(self, key: int, status: BareStatus, now_us: int) -> bool:
        return bool(self._transitions(key, self._outcomes(key, status, now_us), now_us))

    def _outcomes(self, key: int, status: BareStatus, now_us: int) -> dict[str, Outcome]:
        circuit, alarms = self._circuits[key], self._alarms[key]
        time_us = parse_time(status["time"])
        outcomes = life_rules.judge(circuit, status, time_us, alarms)
        if status["suspect_meter"]:
            outcomes = meter_rules.while_suspect(outcomes, alarms)
        outcomes["suspect_meter"] = meter_rules.judge(circuit, status)
        outcomes["no_data"] = self._no_data(key, status, now_us)
        if self._is_recent(time_us, now_us):
            hot = alarms.get("over_temperature", QUIET)
            outcomes["over_temperature"] = self._temperature.judge(
                key, circuit, status, time_us, hot
            )
            if circuit.sensor or "hotter_than_model" in alarms:
                hotter = alarms.get("hotter_than_model", QUIET)
                outcomes["hotter_than_model"] = self._hotter.judge(
                    key, circuit, status, time_us, hotter
                )
        for name in event_rules.NAMES:
            alarm = alarms.get(name, QUIET)
            outcomes[name] = self._events.judge(key, name, status, alarm)
        if alarms.get("fire", QUIET).active:
            outcomes["fire"] = self._fire.judge(key, alarms["fire"], now_us)
        return outcomes

    def _no_data(self, key: int, status: BareStatus | None, now_us: int) -> Outcome:
        circuit, alarm = self._circuits[key], self._alarms[key].get("no_data", QUIET)
        time_us = parse_time(status["time"]) if status else 0
        if not self._is_recent(time_us, now_us):
            status, time_us = None, now_us
        fault = self._fire.sensor_faults.get(key) if circuit.fire else None
        return self._silence.judge(key, circuit, status, time_us, alarm, fault)

    def _is_recent(self, time_us: int, now_us: int) -> bool:
        """An import leaves a status of the past, which says nothing about the present."""
        return abs(now_us - time_us) < _STALE_US + 2 * self._plant.interval

    def _transitions(
        self, key: int, outcomes: dict[str, Outcome], now_us: int
    ) -> dict[str, Transition]:
        """The transitions of the alarms that change."""
        alarms, disabled = self._alarms[key], self._circuits[key].alarms.disabled
        steps = {}
        for name, outcome in (dict.fromkeys(alarms, UNKNOWN) | outcomes).items():
            alarm = alarms.get(name, QUIET)
            if alarm is QUIET and isinstance(outcome, Clear):
                continue
            step = advance(alarm, _SWITCHED_OFF if name in disabled else outcome, now_us)
            if step.alarm is not alarm:
                steps[name] = step
        return steps

    def _store(self, key: int, steps: dict[str, Transition], now_us: int) -> None:
        for name, (alarm, change, notifies) in steps.items():
            alarm_store.save(self._ledger, key, name, alarm, change, now_us)
            self._alarms[key][name] = alarm
            if notifies:
                self._announce(name_and_site(self._ledger, key)[0], name, alarm, now_us)

    def _status(self, key: int) -> BareStatus | None:
        return status_records.bare(self._ledger, key)


def _has_room(due: set[int], deadline_s: float) -> bool:
    return len(due) < _WRITES_AT_ONCE and time.monotonic() < deadline_s
