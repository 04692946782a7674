"""`fire`, and the doubts about a sensor that go to `no_data`."""

import json
from collections.abc import Sequence
from datetime import tzinfo

from cablelife.alarms.fire.watch import FireWatch, Verdict
from cablelife.alarms.machine import CLOCK_SLACK_US, UNKNOWN, Finding, Outcome
from cablelife.alarms.wording import message, moment
from cablelife.config.circuit import Circuit
from cablelife.counter.status import BareStatus
from cablelife.ledger.store import alarms as alarm_store
from cablelife.ledger.store.alarms import Alarm
from cablelife.ledger.store.batch import Ambient
from cablelife.ledger.store.database import Ledger
from cablelife.times import HOUR, MINUTE, SECOND, format_duration, format_time

_WATCH, _FAULT = "fire_watch", "sensor_fault"
_BURNT_OUT_US = HOUR
"""After this long without a reading, acknowledging is enough to clear a fire."""


class FireRule:
    def __init__(self, ledger: Ledger, zone: tzinfo) -> None:
        self._ledger, self._zone = ledger, zone
        self._saved = alarm_store.recall(ledger, _WATCH)
        self._watches: dict[int, FireWatch] = {}
        self._heard_us: dict[int, int] = {}
        self.sensor_faults: dict[int, tuple[int, str]] = {
            key: tuple(json.loads(text)) for key, text in alarm_store.recall(ledger, _FAULT).items()
        }
        """When each doubt began, and its latest reason."""

    def observe(
        self,
        key: int,
        circuit: Circuit,
        readings: Sequence[Ambient],
        status: BareStatus | None,
        alarm: Alarm,
        now_us: int,
    ) -> Outcome:
        """Within a transaction. A fire that began and ended inside one backlog is found too."""
        if key not in self._watches:
            self._watches[key] = FireWatch(circuit, self._saved.pop(key, None))
        if self._watches[key].newest_us > now_us + CLOCK_SLACK_US:
            # The clock was taken back, and every reading would now seem to be a late one.
            self._watches[key] = FireWatch(circuit)
        watch, conductor_c = self._watches[key], status["te_c"] if status else None
        verdicts = [watch.observe(r.time_us, r.temperature_c, conductor_c) for r in readings]
        self._heard_us[key] = now_us
        alarm_store.remember(self._ledger, _WATCH, key, watch.save())
        self._note_fault(key, verdicts[-1].sensor_fault, now_us)

        last = max((i for i, verdict in enumerate(verdicts) if verdict.fire), default=None)
        if last is None:
            return _ended(alarm, "the sensor has cooled, or has failed.")
        is_over = not verdicts[-1].fire
        newest_us = readings[last].time_us if is_over else watch.newest_us
        # Late readings move a fire's start, so a new fire is known by the end of the one before.
        goes_on = alarm.active and not alarm.latched and all(v.fire for v in verdicts[:last])
        causes = alarm.causes if goes_on else [str(verdicts[last].since_us)]
        finding = self._finding(circuit, status, verdicts[last], is_over, newest_us)
        return finding._replace(causes=causes)

    def judge(self, key: int, alarm: Alarm, now_us: int) -> Outcome:
        """Between readings: the watch has no clock, and a fire may destroy its sensor."""
        self._heard_us[key] = heard_us = min(self._heard_us.get(key, now_us), now_us)
        if now_us - heard_us < _BURNT_OUT_US:
            return UNKNOWN
        return _ended(alarm, "the sensor has fallen silent.")

    def _note_fault(self, key: int, reason: str | None, now_us: int) -> None:
        since_us, known = self.sensor_faults.get(key, (now_us, None))
        if reason == known:
            return
        if reason is None:
            del self.sensor_faults[key]
        else:
            self.sensor_faults[key] = min(since_us, now_us), reason
        text = json.dumps(self.sensor_faults[key]) if reason else None
        alarm_store.remember(self._ledger, _FAULT, key, text)

    def _finding(
        self,
        circuit: Circuit,
        status: BareStatus | None,
        verdict: Verdict,
        is_over: bool,
        newest_us: int,
    ) -> Finding:
        assert verdict.since_us is not None and verdict.insulation_c is not None
        since_us, failure_us = verdict.since_us, verdict.failure_time_us
        left_us = None if failure_us is None else max(failure_us - newest_us, 0)

        def wording() -> str:
            what = (
                f"a fire is likely. The air has been heating since {moment(since_us, self._zone)} "
                f"and is at {verdict.temperature_c:.0f} °C. "
            )
            if failure_us is None:
                what += "No failure of the insulation is foreseen in the next 4 h."
            elif left_us:
                what += (
                    f"The insulation is predicted to fail in {format_duration(left_us)}, at "
                    f"{moment(failure_us, self._zone)}."
                )
            else:
                what += f"By the model, the insulation failed at {moment(failure_us, self._zone)}."
            if verdict.sensor_fault:
                what += f" The sensor is in doubt: {verdict.sensor_fault}."
            if is_over:
                what += " It has cooled since. Inspect the cable."
            return message(circuit, what, status)

        details = {
            "fire_start": format_time(since_us),
            "reading_time": format_time(newest_us),
            "temperature_c": verdict.temperature_c,
            "insulation_c": round(verdict.insulation_c, 1),
            "failure_time": None if failure_us is None else format_time(failure_us),
            "failure_time_s": verdict.failure_time_s,
            "time_to_failure_s": None if left_us is None else left_us / SECOND,
        }
        # MQTT gets every prediction, and the history one for each minute of the fire.
        gist = "failed" if left_us == 0 else str(newest_us // MINUTE)
        return Finding("critical", wording, gist, (), details, is_over, since_us)


def _ended(alarm: Alarm, reason: str) -> Outcome:
    if not alarm.active or alarm.latched:
        return UNKNOWN
    text = f"{alarm.message} Since then {reason} Inspect the cable."
    return Finding("critical", lambda: text, "over", alarm.causes, alarm.details, latched=True)
