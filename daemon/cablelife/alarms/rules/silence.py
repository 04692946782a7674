"""`no_data`: a circuit, a phase or a sensor that gives nothing usable."""

from datetime import tzinfo

import numpy as np

from cablelife.alarms.machine import CLEAR, UNKNOWN, Clear, Finding, Outcome
from cablelife.alarms.outage import Deafness
from cablelife.alarms.wording import message, moment
from cablelife.config.circuit import Circuit
from cablelife.counter.readings import AMBIENT_HOLD_US, CHANNEL_NAMES, unpack_readings
from cablelife.counter.status import BareStatus
from cablelife.ledger.store import readings as reading_store
from cablelife.ledger.store.alarms import Alarm
from cablelife.ledger.store.circuits import stored_circuit
from cablelife.ledger.store.database import Ledger
from cablelife.ledger.store.encoding import decode_state
from cablelife.ledger.store.inbox import ClockNote, clock_notes
from cablelife.times import CLOCK_TOLERANCE_US, DAY, format_duration, parse_time

_PHASES, _CONDUCTORS = CHANNEL_NAMES[:3], CHANNEL_NAMES[:4]
_THERMOMETERS = ("ambient", "temperature")
_ALL = "current"
_SENSOR = "sensor"
_FORGOTTEN = Clear("What is still silent is taken to have been removed.")
_SUBJECTS = {
    _ALL: "the current",
    "N": "the neutral",
    "ambient": "the ambient sensor",
    "temperature": "the sensor on the cable",
}
_DISBELIEVED = {
    "too_cool": "it reads far too cool for the load, as one does that has come off",
    "frozen": "its value stands still while the load changes",
}
"""By the state of the sensor on the cable."""


class SilenceRule:
    """A grace time runs only while the daemon does, so that a backlog can arrive after a start.

    Neither the hold nor the grace runs while the broker is away.
    """

    def __init__(self, ledger: Ledger, zone: tzinfo, deafness: Deafness | None = None) -> None:
        self._ledger, self._zone, self._deafness = ledger, zone, deafness or Deafness()
        self._noticed_us: dict[int, dict[str, int]] = {}
        self._awaited: dict[int, set[str]] = {}
        """The channels that a circuit's sources name, and that have not been heard yet."""
        self._was_live: dict[tuple[int, str], tuple[int, bool]] = {}

    def judge(
        self,
        key: int,
        circuit: Circuit,
        status: BareStatus | None,
        time_us: int,
        alarm: Alarm,
        sensor_fault: tuple[int, str] | None,
    ) -> Outcome:
        """`status` is None when there is no recent one. `sensor_fault` is its time and reason."""
        limits = circuit.alarms

        def counts(name: str, since_us: int) -> bool:
            # A sensor that was removed is forgotten, but not before somebody has seen its alarm.
            unseen = name in alarm.causes and not alarm.acknowledged
            return name == _ALL or unseen or time_us - since_us < limits.no_data_forget

        fault = sensor_fault[1] if sensor_fault and counts(_SENSOR, sensor_fault[0]) else None
        if status is None and (not fault or _SENSOR in alarm.causes):
            return UNKNOWN
        silent = self._silent(key, circuit, status, time_us, alarm) if status else {}
        noticed = self._noticed_us.pop(key, {})
        if status and (doubt := status["sensor_state"]) and doubt in _DISBELIEVED:
            silent[doubt] = time_us
        if not silent and not fault:
            return CLEAR
        noticed = {name: min(noticed.get(name, time_us), time_us) for name in silent}
        self._noticed_us[key] = noticed
        due = {
            name: since_us
            for name, since_us in silent.items()
            if counts(name, since_us)
            and (
                name in alarm.causes
                or (
                    time_us - noticed[name] >= limits.no_data_grace
                    and not self._is_excused(circuit, name, since_us, time_us)
                )
            )
        }
        # One silence that turns into another, such as all phases into one, is no recovery.
        if not due and not fault:
            waiting = any(counts(name, since_us) for name, since_us in silent.items())
            return UNKNOWN if waiting else _FORGOTTEN

        def wording() -> str:
            parts = [
                f"the sensor on the cable is not believed, as {_DISBELIEVED[name]}"
                if name in _DISBELIEVED
                else f"{_SUBJECTS.get(name, f'phase {name}')} has had no usable reading since "
                f"{moment(since_us, self._zone)}"
                for name, since_us in due.items()
            ]
            if fault:
                parts.append(f"the ambient sensor is not believed, as {fault}")
            what = "; ".join(parts) + "."
            if _ALL in due and (note := still_heard(self._ledger, circuit, time_us)):
                last = status and status["last_reading"]
                lag_us = (
                    -note.offset_us if note.steady or not last else note.heard_us - parse_time(last)
                )
                what += (
                    f" Its last messages were dated {format_duration(lag_us)} before they came: "
                    "check the meter's clock and timezone, or give its source "
                    'time = "arrival".'
                )
            if _ALL in due:
                what += " Until data come, its ageing is assumed."
            elif due.keys() & {"temperature", *_DISBELIEVED}:
                what += " Meanwhile the count rests on the model."
            return message(circuit, what, status)

        causes = [*due, *([_SENSOR] if fault else [])]
        return Finding("warning", wording, ",".join(causes), causes)

    def _is_excused(self, circuit: Circuit, name: str, since_us: int, time_us: int) -> bool:
        """Whether an outage of the broker may be all that is wrong with a silent channel."""
        if name in _DISBELIEVED:
            return False
        if self._deafness.since_us is not None:
            return True
        hold_us = AMBIENT_HOLD_US if name == "ambient" else _hold_us(circuit)
        deaf_us = self._deafness.between(since_us - hold_us, time_us)
        return deaf_us > 0 and time_us - since_us - deaf_us < circuit.alarms.no_data_grace

    def _silent(
        self, key: int, circuit: Circuit, status: BareStatus, time_us: int, alarm: Alarm
    ) -> dict[str, int]:
        """Since when no reading has held, by channel, or once for all phases."""
        if status["out_of_service"] or not status["watched_since"]:
            return {}
        awaited = self._awaited.get(key)
        if awaited is None:
            awaited = self._awaited[key] = _named_channels(circuit)
        if status["te_c"] is not None and not status["silent_since"] and not awaited:
            return {}
        watched_us = parse_time(status["watched_since"])
        ended = {name: parse_time(time) for name, time in status["silent_since"].items()}
        silent = {}
        if status["te_c"] is None:
            ends_us = [ended[name] for name in _PHASES if name in ended]
            if not ends_us and status["first_reading"] and status["last_reading"]:
                ends_us = [parse_time(status["last_reading"]) + _hold_us(circuit)]
            since_us = max(ends_us, default=0)
            if time_us > (since_us if since_us > watched_us else watched_us + _hold_us(circuit)):
                silent[_ALL] = since_us or watched_us
        conductors = () if status["te_c"] is None or status["breaker_open"] else _CONDUCTORS
        if awaited:
            awaited -= self._heard(key) - ended.keys()
        for name in (*conductors, *_THERMOMETERS):
            hold_us = AMBIENT_HOLD_US if name == "ambient" else _hold_us(circuit)
            if name in ended and (name in alarm.causes or self._is_live(key, name, ended[name])):
                silent[name] = ended[name]
            elif name in awaited and time_us > watched_us + hold_us:
                silent[name] = ended.get(name, watched_us)
        return silent

    def _heard(self, key: int) -> set[str]:
        blob = stored_circuit(self._ledger, key).state
        held = decode_state(blob).carry.held if blob else b""
        return {
            CHANNEL_NAMES[channel]
            for _, value, _, channel, _ in unpack_readings(held)
            if value == value
        }

    def _is_live(self, key: int, name: str, since_us: int) -> bool:
        """Whether its last readings came from the broker. Nobody waits for a file's columns."""
        known_us, live = self._was_live.get((key, name), (0, False))
        if known_us != since_us:
            rows = reading_store.load(self._ledger, key, since_us - DAY, since_us + 1, "live")
            live = bool(
                ((rows["channel"] == CHANNEL_NAMES.index(name)) & ~np.isnan(rows["value"])).any()
            )
            self._was_live[key, name] = since_us, live
        return live


def still_heard(
    ledger: Ledger, circuit: Circuit, time_us: int, period_us: int = 0
) -> ClockNote | None:
    """The note on a source whose readings still arrive, though they are dated too early to hold."""
    since_us = time_us - _hold_us(circuit) - period_us - CLOCK_TOLERANCE_US
    notes = clock_notes(ledger, circuit.id).values()
    return next((n for n in notes if n.offset_us < 0 and n.heard_us >= since_us), None)


def _hold_us(circuit: Circuit) -> int:
    holds_us = (source.max_hold or circuit.max_hold for source in circuit.source)
    return max(holds_us, default=circuit.max_hold)


def _named_channels(circuit: Circuit) -> set[str]:
    names = {"ambient"} if any(source.ambient for source in circuit.source) else set()
    for source in circuit.source:
        if source.temperature:
            names.add("temperature")
        if source.phase:
            names.add(source.phase)
        elif len(source.current) > 1:
            names.update(_CONDUCTORS[: len(source.current)])
    return names
