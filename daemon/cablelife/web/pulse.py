"""The daemon's reports of its health, on their way to the page, and what they add up to."""

import json
import time
from collections.abc import Callable, Mapping
from typing import Any

from cablelife.times import SECOND, format_duration

SILENCE_S = 15.0
"""Without a report for so long, the daemon is taken to hang."""

# The texts share these, so that a line stays under the 4,096 bytes that a pipe takes whole.
_TEXT_BYTES = 3200
_MISSING_MESSAGES = ("subscription_problem", "topic_problem", "session_problem")


def report_line(health: Mapping[str, object]) -> bytes:
    """With its time, so that a line which waited in the pipe is not taken for news."""
    texts = {key: value for key, value in health.items() if isinstance(value, str)}
    short = {
        **health,
        **{key: _cut(text, _TEXT_BYTES // len(texts)) for key, text in texts.items()},
    }
    line = json.dumps([time.monotonic(), short], ensure_ascii=False)
    return f"{line}\n".encode(errors="replace")


def _cut(text: str, most_bytes: int) -> str:
    text = text[:most_bytes]
    while len(json.dumps(text, ensure_ascii=False).encode(errors="replace")) > most_bytes:
        text = text[: len(text) * 9 // 10]
    return text


class Pulse:
    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._clock = clock
        self._latest: tuple[float, dict[str, Any]] | None = None

    def take(self, line: bytes) -> None:
        sent_at, health = json.loads(line)
        self._latest = sent_at, health

    def is_beating(self) -> bool:
        """Whether the daemon's loop is turning, whatever it reports."""
        return self._latest is not None and self._clock() - self._latest[0] <= SILENCE_S

    def verdict(self) -> dict[str, Any]:
        """The last report, with `status` ("ok", "degraded" or "down") and `problems` in words."""
        if self._latest is None:
            return {"status": "down", "problems": ["The daemon is starting."], "report_age_s": None}
        sent_at, health = self._latest
        age_s = max(self._clock() - sent_at, 0.0)
        problems = []
        if age_s > SILENCE_S:
            problems.append(f"The daemon has not reported for {format_duration(age_s * SECOND)}.")
        if not health["broker_connected"]:
            cause = health["broker_problem"] or "connecting"
            problems.append(f"No connection to the MQTT broker: {cause}")
        if health["storage_problem"]:
            problems.append(f"The ledger cannot be written: {health['storage_problem']}")
        if health["clock_problem"]:
            problems.append(f"The clock is wrong: {health['clock_problem']}")
        status = "down" if problems else "ok"
        problems += (
            f"Messages are missing: {health[key]}" for key in _MISSING_MESSAGES if health.get(key)
        )
        if health["notification_problem"]:
            problems.append(f"Notifications are failing: {health['notification_problem']}")
        if health["influxdb_problem"]:
            problems.append(f"InfluxDB is behind; counting goes on: {health['influxdb_problem']}")
        if problems and status == "ok":
            status = "degraded"
        if health["data_age_s"] is not None:
            health = health | {"data_age_s": health["data_age_s"] + age_s}
        return {"status": status, "problems": problems, "report_age_s": age_s, **health}
