"""InfluxQL for Grafana. The SDK has no builder for it."""

from typing import Any

from grafana_foundation_sdk.cog.builder import Builder
from grafana_foundation_sdk.cog.variants import Dataquery
from grafana_foundation_sdk.models.common import DataSourceRef

DATASOURCE = DataSourceRef(type_val="influxdb", uid="cablelife")

# A pattern, because Grafana can escape any name for one, but not for an InfluxQL string.
CIRCUIT = "circuit =~ /^${circuit:regex}$/"
SITE = "(site =~ /^${site:regex}$/)"
# Grafana puts this into SITE unescaped. On InfluxDB 3, ".*" alone fails if no point has a site.
ALL_SITES = ".*$/ OR circuit =~ /^.*"
LIVE = "time > now() - $live"
KNOWN = "time > now() - $known"
# InfluxDB 3 Core refuses a query that reaches back over about three days.
KNOWN_DAYS = 2


class InfluxQl(Dataquery, Builder[Dataquery]):
    def __init__(self, text: str, ref_id: str = "A", table: bool = False, **keys: Any) -> None:
        self._model = {
            "refId": ref_id,
            "datasource": DATASOURCE,
            "query": text,
            "rawQuery": True,
            "resultFormat": "table" if table else "time_series",
            **keys,
        }

    def build(self) -> Dataquery:
        return self

    def to_json(self) -> dict[str, Any]:
        return self._model


def latest(fields: str, *conditions: str, by: str = "circuit") -> str:
    """Fields of each circuit's newest status, beside rl_percent.

    last() of a field that can be absent would reach back to an old value. So it picks the point
    by a field that is always there, and the others come from that same point.
    """
    columns = ", ".join(filter(None, ("last(rl_percent) AS rl_percent", fields)))
    return f"SELECT {columns} FROM cable_status WHERE {' AND '.join(conditions)} GROUP BY {by}"


def has_verdict(rank: int) -> str:
    """1 or 0, to be added up. A count of no rows would give no answer, where it must give 0."""
    return f"floor(1 / (abs(verdict_rank - {rank}) + 1))"


def active_alarms(condition: str) -> str:
    return (
        "SELECT severity, message FROM (SELECT last(active) AS active, severity, message "
        f"FROM cable_alarm WHERE {condition} GROUP BY circuit, alarm) "
        "WHERE active = true GROUP BY circuit, alarm"
    )


def history(columns: dict[str, str]) -> list[InfluxQl]:
    """Intervals for a short range and hours for a long one: one of the two conditions is false."""
    selected = ", ".join(f'{value} AS "{name}"' for name, value in columns.items())
    return [
        InfluxQl(
            f"SELECT {selected} FROM {measurement} WHERE {CIRCUIT} AND $timeFilter "
            f"AND $__interval_ms {comparison} $detail GROUP BY time($__interval) fill(none)",
            ref_id,
            alias="$col",
        )
        for ref_id, measurement, comparison in (
            ("intervals", "cable_life", "<"),
            ("hours", "cable_life_hourly", ">="),
        )
    ]
