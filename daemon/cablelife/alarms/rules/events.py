"""The alarms that one trip or overload raises. They stay until they are acknowledged."""

import json
from collections.abc import Iterator, Mapping
from datetime import tzinfo

from cablelife.alarms.machine import UNKNOWN, Clear, Finding, Outcome
from cablelife.alarms.wording import life, message, moment, share
from cablelife.config.circuit import Circuit
from cablelife.config.plant import Plant
from cablelife.counter.events import Event, Overcurrent, is_held
from cablelife.counter.status import BareStatus
from cablelife.ledger.store import alarm_events
from cablelife.ledger.store.alarm_events import DRIFT_US
from cablelife.ledger.store.alarms import Alarm
from cablelife.ledger.store.circuits import stored_circuit
from cablelife.ledger.store.database import Ledger
from cablelife.ledger.store.results import load_events
from cablelife.times import DAY, MINUTE, SECOND, format_duration, format_time

NAMES = ("withstand_exceeded", "event_allowance")

_COUNTED_WITHIN_US = 15 * MINUTE
_VOIDED = Clear("Its event was voided or corrected, or the cable was replaced.")


class EventRules:
    """Events are rewritten as they are counted again, so those that offend are noted apart."""

    def __init__(self, ledger: Ledger, plant: Plant, circuits: Mapping[int, Circuit]) -> None:
        self._ledger, self._plant, self._circuits = ledger, plant, circuits
        self._limits: dict[int, tuple[float, float]] = {}
        self._unanswered = alarm_events.unanswered_alarms(ledger)

    def offends(self, key: int, name: str, event: Event) -> bool:
        """Whether an event raises the alarm `name`."""
        if event["kind"] == "replacement" or event.get("standing") in ("test", "unknown_size"):
            return False
        if key not in self._limits:
            circuit = self._circuits[key]
            cable = self._plant.cable(circuit)
            allowance_h = circuit.alarms.event_allowance.hours(cable.nominal_life_h)
            self._limits[key] = allowance_h, cable.short_circuit_c
        allowance_h, short_circuit_c = self._limits[key]
        if name == "event_allowance":
            return _loss_h(event) > allowance_h
        return is_held(event) or _withstand_used(event) > 1 or _peak_c(event) > short_circuit_c

    def note(self, key: int, name: str, event: Event, now_us: int) -> None:
        """Keeps an offending event, unless it is known from an earlier count."""
        time_us, end_us = event["time_us"], event["end_us"]
        recent = end_us > now_us - DAY
        kind = _kind(event)
        ongoing = kind == "overload" and end_us > now_us - self._plant.interval - _COUNTED_WITHIN_US
        alarm_events.note(self._ledger, key, name, kind, time_us, end_us, recent, ongoing)
        self._unanswered.add((key, name))

    def judge(self, key: int, name: str, status: BareStatus, alarm: Alarm) -> Outcome:
        """Judges an alarm by the latest of its unanswered events that still stand."""
        if (key, name) not in self._unanswered:
            return _VOIDED
        latest = next(self._standing(key, name), None)
        if latest is None:
            # Half-way through a recount, an event may be missing or have only part of its cost.
            row = stored_circuit(self._ledger, key)
            if (row.state_us or 0) + self._plant.interval < row.counted_us:
                return UNKNOWN
            # Undoing a replacement brings the old cable's events back without rewriting them.
            if not alarm_events.any_unanswered(self._ledger, key, name):
                self._unanswered.remove((key, name))
            return _VOIDED
        number, recent, event = latest
        # Only a recent event calls again: an import may bring hundreds of old ones.
        is_news = recent and all(int(cause) < number for cause in alarm.causes)
        causes = [str(number)] if is_news else alarm.causes
        return _finding(name, event, self._circuits[key], status, self._plant.zone, causes)

    def _standing(self, key: int, name: str) -> Iterator[tuple[int, bool, Overcurrent]]:
        for number, kind, time_us, end_us, recent in alarm_events.unanswered(
            self._ledger, key, name
        ):
            near = load_events(self._ledger, key, time_us - DRIFT_US, end_us + DRIFT_US + 1)
            for event in sorted(near, key=lambda event: abs(event["time_us"] - time_us)):
                if event["kind"] == "replacement":
                    continue
                if _kind(event) == kind and self.offends(key, name, event):
                    yield number, recent, event


def rules_of(circuit: Circuit) -> str:
    """When this changes, all of the circuit's events are looked at again."""
    limits = circuit.alarms
    return json.dumps([limits.event_allowance, [name in limits.disabled for name in NAMES]])


def _finding(
    name: str,
    event: Overcurrent,
    circuit: Circuit,
    status: BareStatus,
    zone: tzinfo,
    causes: list[str],
) -> Finding:
    def wording() -> str:
        what = f"{'an overload' if event['kind'] == 'overload' else 'a fault'} at "
        what += moment(event["time_us"], zone)
        if name == "event_allowance":
            loss_h = _loss_h(event)
            limit_h = circuit.alarms.event_allowance.hours(status["nominal_life_h"])
            what += (
                f" has cost {life(loss_h)}, or {share(loss_h, status)} of its life; the allowance "
                f"for one event is {share(limit_h, status)}."
            )
        elif event["kind"] == "trip" and event["standing"] == "held":
            what += (
                f" was reported with {event['i2t_a2s']:.3g} A²s, which would have melted the "
                "conductor. A wrong unit is more likely, so it costs no life yet. Check the "
                'relay, then use "cablelife confirm" or "cablelife void".'
            )
        elif event["kind"] == "overload" and is_held(event):
            what += (
                f" was read as up to {event['i_max_a']:,.0f} A, which kept the conductor over "
                f"{status['short_circuit_c']:g} °C for ten minutes. No cable would survive that. "
                "A wrong ratio is more likely, so it is held and not counted. Check the load and "
                'the meter now, then use "cablelife rescale", "void" or "confirm".'
            )
        else:
            if event["kind"] == "trip":
                what += f" let through {100 * _withstand_used(event):.0f} % of K²S² and"
            else:
                what += f", lasting {format_duration(event['duration_s'] * SECOND)},"
            what += (
                f" took the conductor to {_peak_c(event):.0f} °C; its limit is "
                f"{status['short_circuit_c']:g} °C. Inspect the cable."
            )
        return message(circuit, what, status)

    details = {
        "event_time": format_time(event["time_us"]),
        "event_loss_h": float(f"{_loss_h(event):.2g}"),
        "event_peak_c": round(_peak_c(event)),
    }
    severity = "warning" if name == "event_allowance" else "critical"
    gist = f"{_kind(event)} {event['time_us']}"
    return Finding(severity, wording, gist, causes, details, latched=True)


def _kind(event: Event) -> str:
    """A held event that is confirmed is news again."""
    return "held" if is_held(event) else str(event["kind"])


def _loss_h(event: Overcurrent) -> float:
    return event["llr_h"] + (event["cooling_h"] if event["kind"] == "trip" else 0)


def _peak_c(event: Overcurrent) -> float:
    return (event["tf_c"] or 0.0) if event["kind"] == "trip" else event["te_max_c"]


def _withstand_used(event: Overcurrent) -> float:
    return (event["withstand_used"] or 0.0) if event["kind"] == "trip" else 0.0
