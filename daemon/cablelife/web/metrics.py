"""/metrics, for Prometheus. Units are its own: seconds, and ratios from 0 to 1."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

from prometheus_client import Metric, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily
from prometheus_client.registry import Collector

from cablelife.times import SECOND, parse_time
from cablelife.web.ranking import Glance, Overview

CONTENT_TYPE = "text/plain; version=0.0.4; charset=utf-8"

_GAUGES = {
    "broker_connected": ("broker_connected", "1 while the MQTT broker is connected."),
    "data_age_seconds": ("data_age_s", "Since the last usable reading of any circuit."),
    "influxdb_backlog": ("influxdb_backlog", "Changes that wait to be written to InfluxDB."),
    "report_age_seconds": ("report_age_s", "Since the daemon last reported to the page."),
    "uptime_seconds": ("uptime_s", "Since the daemon started."),
}
_COUNTERS = {
    "messages": ("messages", "MQTT messages received."),
    "influxdb_points": ("influxdb_points", "Points written to InfluxDB."),
    "influxdb_refused": ("influxdb_refused", "Points that InfluxDB refused."),
}


def _scaled(field: str, factor: float) -> Callable[[Glance], float | None]:
    return lambda row: None if (value := getattr(row, field)) is None else value * factor


def _timestamp(field: str) -> Callable[[Glance], float | None]:
    return lambda row: None if (time := getattr(row, field)) is None else parse_time(time) / SECOND


_OF_A_CIRCUIT: dict[str, tuple[Callable[[Glance], float | None], str]] = {
    "residual_life_estimate_ratio": (
        _scaled("rl_estimate_percent", 0.01),
        "The life left by the estimate, over the nominal life.",
    ),
    "residual_life_estimate_low_ratio": (
        _scaled("rl_estimate_low_percent", 0.01),
        "The bad end of the 90 % range of the life left.",
    ),
    "residual_life_estimate_high_ratio": (
        _scaled("rl_estimate_high_percent", 0.01),
        "The good end of the 90 % range of the life left.",
    ),
    "life_lost_estimate_seconds": (_scaled("ll_estimate_h", 3600), "Life lost by the estimate."),
    "life_lost_estimate_low_seconds": (
        _scaled("ll_estimate_low_h", 3600),
        "The good end of the 90 % range of the life lost.",
    ),
    "life_lost_estimate_high_seconds": (
        _scaled("ll_estimate_high_h", 3600),
        "The bad end of the 90 % range of the life lost.",
    ),
    "end_of_life_estimate_timestamp_seconds": (
        _timestamp("end_of_life_estimate"),
        "The end of life by the estimate, if within 100 years.",
    ),
    "end_of_life_earliest_timestamp_seconds": (
        _timestamp("end_of_life_earliest"),
        "The end of life by the bad end of the range, if within 100 years.",
    ),
    "end_of_life_inspection_timestamp_seconds": (
        _timestamp("end_of_life_inspection"),
        "The end of life by inspections, if within 100 years.",
    ),
    "residual_life_ratio": (lambda row: row.rl_percent / 100, "The count's RL over Dn."),
    "life_lost_seconds": (lambda row: row.ll_h * 3600, "LL, with its assumed part."),
    "life_assumed_seconds": (lambda row: row.ll_assumed_h * 3600, "The assumed part of LL."),
    "status_timestamp_seconds": (lambda row: row.time_us / SECOND, "When it was last counted."),
}


class _Family(Collector):
    def __init__(self, family: Metric) -> None:
        self._family = family

    def collect(self) -> list[Metric]:
        return [self._family]


def exposition(
    health: Mapping[str, Any], overview: Overview, rejected: Mapping[str, int], fresh_from_us: int
) -> Iterator[bytes]:
    """A family at a time, so that a large plant's are never all in memory."""
    for family in _of_the_daemon(health, rejected):
        yield generate_latest(_Family(family))
    for family in _of_the_circuits(overview, fresh_from_us):
        yield generate_latest(_Family(family))


def _of_the_daemon(health: Mapping[str, Any], rejected: Mapping[str, int]) -> Iterator[Metric]:
    healthy = health["status"] != "down"
    yield GaugeMetricFamily("cablelife_healthy", "1 while /healthz answers 200.", healthy)
    for kind, table in ((GaugeMetricFamily, _GAUGES), (CounterMetricFamily, _COUNTERS)):
        for name, (key, meaning) in table.items():
            if health.get(key) is not None:
                yield kind(f"cablelife_{name}", meaning, health[key])
    family = CounterMetricFamily("cablelife_rejected", "Rejected values.", labels=["reason"])
    for reason, count in rejected.items():
        family.add_metric([reason], count)
    yield family


def _of_the_circuits(overview: Overview, fresh_from_us: int) -> Iterator[Metric]:
    for name, (value_of, meaning) in _OF_A_CIRCUIT.items():
        family = GaugeMetricFamily(f"cablelife_{name}", meaning, labels=["circuit"])
        for row in overview.rows:
            if (value := value_of(row)) is not None:
                family.add_metric([row.circuit], value)
        yield family
    family = GaugeMetricFamily(
        "cablelife_verdict", "1 for the circuit's present verdict.", labels=["circuit", "verdict"]
    )
    for row in overview.rows:
        family.add_metric([row.circuit, row.verdict], 1)
    yield family
    family = GaugeMetricFamily(
        "cablelife_temperature_celsius", "Te, while a reading holds.", labels=["circuit"]
    )
    for row in overview.rows:
        if row.te_c is not None and row.time_us >= fresh_from_us:
            family.add_metric([row.circuit], row.te_c)
    yield family
    family = GaugeMetricFamily(
        "cablelife_alarm_active",
        "1 for each active alarm.",
        labels=["circuit", "alarm", "severity"],
    )
    for circuit, alarms in overview.alarms.items():
        for alarm in alarms:
            family.add_metric([circuit, alarm.name, alarm.severity], 1)
    yield family
