"""`over_temperature`."""

from cablelife.alarms.machine import CLEAR, UNKNOWN, Finding, Outcome
from cablelife.alarms.wording import message
from cablelife.config.circuit import Circuit
from cablelife.counter.status import BareStatus
from cablelife.ledger.store.alarms import Alarm
from cablelife.ledger.store.database import Ledger
from cablelife.ledger.store.results import event_before

_ROUNDING_K = 0.05
"""A cable that carries exactly Iz is at Tz, and not above it."""


class TemperatureRule:
    def __init__(self, ledger: Ledger) -> None:
        self._ledger = ledger
        self._hot_us: dict[int, int] = {}

    def judge(
        self, key: int, circuit: Circuit, status: BareStatus, time_us: int, alarm: Alarm
    ) -> Outcome:
        te_c, rated_c, limits = status["te_c"], status["rated_c"], circuit.alarms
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
                f"{status['current_a']:,.0f} A, and Iz is {status['ampacity_a']:,.0f} A."
            )
            return message(circuit, what, status)

        return Finding("warning", wording, since_us=since_us)

    def _overloaded_us(self, key: int, time_us: int) -> int | None:
        """When the present overload began. The heat of a trip is no overload, and gives None."""
        event = event_before(self._ledger, key, time_us)
        if event and event["kind"] == "overload" and event["end_us"] >= time_us:
            return event["time_us"]
        return None
