"""Alert rules, in the form of Grafana's provisioning files, which differs from the SDK's."""

from typing import Any

from queries import DATASOURCE, KNOWN_DAYS, InfluxQl, latest

_EXPRESSION = {"type": "__expr__", "uid": "__expr__"}
_SILENCE = "20m"
_CIRCUIT = "{{ .Labels.circuit }}"


def alert_rules() -> dict[str, Any]:
    status = latest("alarms, alarm_count, residual_life_alarm", f"time > now() - {KNOWN_DAYS}d")

    def newest(field: str, condition: str) -> str:
        return f"SELECT {field} FROM ({status}) WHERE {condition} GROUP BY circuit"

    def age(condition: str) -> str:
        return f"SELECT last(age_h) FROM cable_status WHERE {condition} GROUP BY circuit"

    # These follow the daemon's alarm. Only it knows a circuit's own limits, and what is measured.
    rules = [
        _rule(
            "life-warning",
            "Little life is left",
            f"Heat has used most of the nominal life of {_CIRCUIT}.",
            "$A > 0",
            A=newest("alarm_count", "alarms =~ /residual_life/"),
        ),
        _rule(
            "life-critical",
            "Very little life is left",
            f"The life left of {_CIRCUIT} is under its critical limit.",
            "$A > 0",
            severity="critical",
            A=newest("alarm_count", "residual_life_alarm = 'critical'"),
        ),
        _rule(
            "no-readings",
            "A circuit has no readings",
            f"A phase or the ambient sensor of {_CIRCUIT} is silent.",
            "$A > 0",
            A=newest("alarm_count", "alarms =~ /no_data/"),
        ),
        # InfluxQL cannot compute with a point's time, but the age stands still when the points do.
        _rule(
            "not-counted",
            "A circuit is no longer counted",
            f"Nothing has come for {_CIRCUIT}: its daemon has stopped, or no longer has it.",
            "$A == $B && $A > 0",
            A=age("time > now() - 1d"),
            B=age(f"time > now() - 1d AND time < now() - {_SILENCE}"),
        ),
        _rule(
            "silent",
            "Nothing arrives from cablelife",
            "No daemon is writing to InfluxDB, so the other rules cannot be trusted.",
            "$A < 1",
            severity="critical",
            no_data="Alerting",
            A=f"SELECT count(rl_percent) FROM cable_status WHERE time > now() - {_SILENCE}",
        ),
    ]
    group = {"orgId": 1, "name": "cablelife", "folder": "cablelife", "interval": "1m"}
    return {"apiVersion": 1, "groups": [group | {"rules": rules}]}


def _rule(
    uid: str,
    title: str,
    summary: str,
    condition: str,
    severity: str = "warning",
    no_data: str = "OK",
    **queries: str,
) -> dict[str, Any]:
    data = []
    for name, text in queries.items():
        data.append(
            {
                "refId": f"query{name}",
                "datasourceUid": DATASOURCE.uid,
                "relativeTimeRange": {"from": KNOWN_DAYS * 86_400, "to": 0},
                "model": InfluxQl(text, f"query{name}"),
            }
        )
        data.append(_expression(name, type="reduce", reducer="last", expression=f"query{name}"))
    return {
        "uid": f"cablelife-{uid}",
        "title": title,
        "condition": "firing",
        "data": [*data, _expression("firing", type="math", expression=condition)],
        "for": "5m",
        "noDataState": no_data,
        "execErrState": "Error",
        "labels": {"severity": severity},
        "annotations": {"summary": summary},
    }


def _expression(ref_id: str, **model: str) -> dict[str, Any]:
    return {
        "refId": ref_id,
        "datasourceUid": _EXPRESSION["uid"],
        "model": {"refId": ref_id, "datasource": _EXPRESSION, **model},
    }
