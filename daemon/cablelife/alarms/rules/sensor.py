"""`hotter_than_model`: a cable whose sensor shows more heat than its current explains."""

from typing import NamedTuple

from cablelife.alarms.machine import CLEAR, UNKNOWN, Finding, Outcome
from cablelife.alarms.wording import message
from cablelife.config.circuit import Circuit
from cablelife.counter.status import BareStatus
from cablelife.ledger.store.alarms import Alarm
from cablelife.times import DAY

_LIKE_LOAD = 0.8
"""A blocked duct shows only under load, so a cool cable proves little under this share of it."""


class _Seen(NamedTuple):
    time_us: int
    current_a: float


class HotterRule:
    def __init__(self) -> None:
        self._turned_us: dict[int, tuple[bool, int]] = {}
        """Whether each is too hot, and since when that has been so."""
        self._last_hot: dict[int, _Seen] = {}

    def judge(
        self, key: int, circuit: Circuit, status: BareStatus, time_us: int, alarm: Alarm
    ) -> Outcome:
        te_c, model_c, current_a = status["te_c"], status["te_model_c"], status["current_a"]
        if circuit.sensor is None:
            return CLEAR
        if status["sensor_state"] != "counting" or te_c is None or model_c is None:
            return UNKNOWN
        limits = circuit.alarms
        hot = te_c - model_c > limits.hotter_than_model_k / (2 if alarm.active else 1)
        was_hot, since_us = self._turned_us.get(key, (not hot, 0))
        since_us = min(since_us, time_us) if was_hot == hot else time_us
        self._turned_us[key] = hot, since_us
        lasting = time_us - since_us >= limits.hotter_than_model_delay
        if not hot:
            seen = self._last_hot.get(key)
            like_load = seen and (current_a or 0) >= _LIKE_LOAD * seen.current_a
            proved = lasting and (like_load or time_us - since_us >= DAY)
            return UNKNOWN if alarm.active and not proved else CLEAR
        self._last_hot[key] = _Seen(time_us, current_a or 0)
        if not alarm.active and not lasting:
            return CLEAR

        def wording() -> str:
            what = (
                f"its sensor puts the conductor at {te_c:.1f} °C, which is {te_c - model_c:.1f} K "
                f"more than {current_a:,.0f} A at an ambient of {status['ambient_c']:.0f} °C "
                "explain. Look for a blocked duct, a new neighbour, a bad joint or a hotter room. "
                'If all is as it should be, "cablelife calibrate" gives the true ampacity.'
            )
            return message(circuit, what, status)

        return Finding("warning", wording)
