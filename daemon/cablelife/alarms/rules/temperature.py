"""`over_temperature`."""

from datetime import UTC, tzinfo

from cablelife.alarms.machine import CLEAR, UNKNOWN, Finding, Outcome
from cablelife.alarms.rules.silence import still_heard
from cablelife.alarms.wording import message, moment
from cablelife.config.circuit import Circuit
from cablelife.counter.status import BareStatus
from cablelife.ledger.store.alarms import Alarm
from cablelife.ledger.store.database import Ledger
from cablelife.ledger.store.results import event_before, load_spans
from cablelife.times import CLOCK_TOLERANCE_US, DAY, parse_time

_ROUNDING_K = 0.05
"""A cable that carries exactly Iz is at Tz, and not above it."""


class TemperatureRule:
    def __init__(self, ledger: Ledger, zone: tzinfo = UTC) -> None:
        self._ledger, self._zone = ledger, zone
        self._hot_us: dict[int, int] = {}

    def judge(
        self, key: int, circuit: Circuit, status: BareStatus, time_us: int, alarm: Alarm
    ) -> Outcome:
        te_c, rated_c, limits = status["te_c"], status["rated_c"], circuit.alarms
        current_a, late = status["current_a"], None
        if te_c is None and (late := self._latest(key, circuit, status, time_us)):
            time_us, te_c, current_a = late
        margin_k = -limits.over_temperature_hysteresis_k if alarm.active else _ROUNDING_K
        if te_c is None or te_c <= rated_c + margin_k:
            self._hot_us.pop(key, None)
            return UNKNOWN if te_c is None else CLEAR
        since_us = None
        if not alarm.active:
            self._hot_us[key] = min(self._hot_us.get(key, time_us), time_us)
            since_us = self._overloaded_us(key, time_us) or self._hot_us[key]
            if time_us - since_us < limits.over_temperature_delay:
                return CLEAR

        def wording() -> str:
            what = (
                f"its conductor is at {te_c:.1f} °C and is rated for {rated_c:g} °C. It carries "
                f"{current_a:,.0f} A, and Iz is {status['ampacity_a']:,.0f} A."
            )
            if late:
                what += (
                    f" That is by its latest readings, which end at {moment(time_us, self._zone)}."
                )
            if late and still_heard(self._ledger, circuit, parse_time(status["time"])):
                what += " They came late, so check the meter's clock."
            return message(circuit, what, status)

        return Finding("warning", wording, since_us=None if late else since_us)

    def _latest(
        self, key: int, circuit: Circuit, status: BareStatus, time_us: int
    ) -> tuple[int, float, float] | None:
        """The time, temperature and current at the end of readings that still come, but late.

        A meter's clock may be behind, and a mean is always sent after the time that it covers.
        """
        if not status["last_reading"] or status["out_of_service"]:
            return None
        last_us = parse_time(status["last_reading"])
        period_us = max((source.period or 0 for source in circuit.source), default=0)
        lag_us = 0
        if note := still_heard(self._ledger, circuit, time_us, period_us):
            lag_us = time_us - note.heard_us - note.offset_us
        elif not period_us:
            return None
        # A mean is dated by its start, and stands until the next is due.
        if time_us - lag_us - last_us > 2 * period_us + CLOCK_TOLERANCE_US:
            return None
        spans = load_spans(self._ledger, key, False, last_us, min(time_us, last_us + DAY))
        spans = spans[spans["coverage"] > 0]
        if not len(spans):
            return None
        span = spans[min(int(spans["time_us"].searchsorted(last_us + period_us)), len(spans) - 1)]
        return int(span["time_us"]), float(span["te_c"]), float(span["i_rms_a"])

    def _overloaded_us(self, key: int, time_us: int) -> int | None:
        """When the present overload began. The heat of a trip is no overload, and gives None."""
        event = event_before(self._ledger, key, time_us)
        if event and event["kind"] == "overload" and event["end_us"] >= time_us:
            return event["time_us"]
        return None
