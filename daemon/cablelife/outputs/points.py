"""The ledger's results as InfluxDB line protocol."""

from collections.abc import Iterator, Mapping
from functools import lru_cache
from typing import Any

import numpy as np
from pydantic_core import to_json

from cablelife.counter.readings import join
from cablelife.counter.spans import Spans, fields_of
from cablelife.counter.status import picked
from cablelife.estimate.wording import VERDICTS
from cablelife.ledger.store import alarms, outbox, sensor_spans, status_records
from cablelife.ledger.store.circuits import name_and_site
from cablelife.ledger.store.database import Ledger
from cablelife.ledger.store.outbox import Notice
from cablelife.ledger.store.results import load_events, load_spans
from cablelife.text import printable
from cablelife.times import YEAR, parse_time

_STATUS_FIELDS = (
    *("rl_percent", "rl_h", "le", "ll_h", "ll_assumed_h", "age_h", "measured_h", "rtc_mean"),
    *("current_a", "te_c", "ampacity_a", "rated_c", "nominal_life_h", "overcurrent_allowance_used"),
    *("time_to_tz_s", "current_15min_a", "current_1h_a", "current_4h_a", "load_factor_life"),
    *("readings", "rejected", "out_of_service", "verdict", "rtc_estimate", "unmeasured_h"),
    *("ll_estimate_h", "ll_estimate_low_h", "ll_estimate_high_h"),
    *("rl_estimate_percent", "rl_estimate_low_percent", "rl_estimate_high_percent"),
    *("sensor_state", "sensor_c", "te_model_c"),
)
_TAG_ESCAPES = str.maketrans({",": r"\,", "=": r"\=", " ": r"\ "})


def lines_for(ledger: Ledger, notices: list[Notice], most: int) -> tuple[list[Notice], list[bytes]]:
    """The first notices, as many as give about `most` points, and those points."""
    lines: list[bytes] = []
    series: list[bytes] = []
    spans: list[Spans] = []
    tags_of: dict[int, str] = {}
    seen, with_sensors = set(), not sensor_spans.is_empty(ledger)
    for taken, notice in enumerate(notices):
        if len(lines) + len(series) >= most:
            notices = notices[:taken]
            break
        _, circuit, measurement, first_us, last_us, _ = notice
        wanted = circuit, measurement, first_us, last_us
        if wanted in seen:
            continue
        seen.add(wanted)
        if circuit not in tags_of:
            tags_of[circuit] = _tags(*name_and_site(ledger, circuit))
        start = measurement + tags_of[circuit]
        if measurement == outbox.STATUS:
            lines += _status(ledger, notice, start)
        elif measurement == outbox.EVENTS:
            lines += _events(ledger, notice, start)
        elif measurement == outbox.ALARMS:
            lines += _alarms(ledger, notice, start)
        else:
            hourly = measurement == outbox.HOURS
            spans.append(load_spans(ledger, circuit, hourly, first_us - 1, last_us))
            series += [start.encode()] * len(spans[-1])
            if with_sensors:  # InfluxDB merges these fields into the point of the same time
                heard = sensor_spans.load(ledger, circuit, hourly, first_us - 1, last_us)
                lines += _sensor_lines(start, heard)
    return notices, (_span_lines(series, join(*spans)) if series else []) + lines


def copied_line(measurement: str, circuit_id: str, point: Mapping[str, Any]) -> bytes:
    """A status or an interval that was read from InfluxDB, for another circuit."""
    fields = {k: v for k, v in point.items() if k not in ("time", "circuit", "site")}
    return _line(measurement + _tags(circuit_id, point.get("site") or None), fields, point["time"])


def empty_line(measurement: str, tags: Mapping[str, str], time_ns: int) -> bytes:
    """A point that InfluxDB 1 refuses for its field's name, but only after listing its series."""
    pairs = (f",{key}={value.translate(_TAG_ESCAPES)}" for key, value in tags.items() if value)
    return _line(measurement + "".join(pairs), {"time": 0}, time_ns)


def _span_lines(series: list[bytes], spans: Spans) -> list[bytes]:
    fields = fields_of(spans)
    names, table = list(fields), np.array(list(fields.values())).T
    lines: list[bytes] = []
    covered = spans["coverage"] > 0
    for rows in (np.flatnonzero(covered), np.flatnonzero(~covered)):
        if not len(rows):
            continue
        columns = np.flatnonzero(np.isfinite(table[rows[0]]))
        pattern = b"%s " + ",".join(f"{names[c]}=%s" for c in columns).encode() + b" %d000"
        # JSON's numbers are line protocol's floats, and pydantic writes them far faster than repr.
        numbers = iter(to_json(table[rows][:, columns].ravel().tolist())[1:-1].split(b","))
        starts = [series[row] for row in rows.tolist()]
        cells = zip(starts, *[numbers] * len(columns), spans["time_us"][rows].tolist(), strict=True)
        lines += map(pattern.__mod__, cells)
    return lines


def _sensor_lines(start: str, spans: Spans) -> Iterator[bytes]:
    for time_us, heard_h, counted_h, sensor_c, model_c in spans.tolist():
        fields = {"sensor_c": sensor_c, "te_model_c": model_c, "on_sensor": counted_h / heard_h}
        yield _line(start, fields, time_us * 1000)


def _status(ledger: Ledger, notice: Notice, start: str) -> Iterator[bytes]:
    status = status_records.stored(ledger, notice.circuit)
    if status is None:
        return
    time_us = parse_time(status["time"])
    fields = picked(status, _STATUS_FIELDS)
    for suffix, end in (
        ("", status["end_of_life"]),
        ("_estimate", status["end_of_life_estimate"]),
        ("_earliest", status["end_of_life_earliest"]),
    ):
        fields[f"end_of_life{suffix}"] = end or ""
        fields[f"years_left{suffix}"] = end and (parse_time(end) - time_us) / YEAR
    severity = ""
    if "residual_life" in status["alarms"]:
        severity = alarms.load(ledger, notice.circuit, "residual_life").severity
    fields |= {
        "verdict_rank": VERDICTS.index(status["verdict"]),
        "residual_life_alarm": severity,
        "main_doubt": status["main_doubt"] or "",
        "suspect_meter": ", ".join(doubt["sign"] for doubt in status["suspect_meter"]),
        "alarm_count": len(status["alarms"]),
        "alarms": ", ".join(status["alarms"]),
    }
    yield _line(start, fields, time_us * 1000)


def _events(ledger: Ledger, notice: Notice, start: str) -> Iterator[bytes]:
    previous, twins = None, 0
    for event in load_events(ledger, notice.circuit, notice.first_us, notice.last_us + 1):
        time_us, kind = event["time_us"], event["kind"]
        fields = {k: v for k, v in event.items() if k not in ("kind", "time_us", "end_us")}
        # Two trips of one instant would be one point, so the second goes a nanosecond later.
        twins = twins + 1 if previous == (time_us, kind) else 0
        previous = time_us, kind
        yield _line(f"{start},kind={kind}", fields, time_us * 1000 + twins)


def _alarms(ledger: Ledger, notice: Notice, start: str) -> Iterator[bytes]:
    changes = alarms.changes_between(ledger, notice.circuit, notice.first_us, notice.last_us)
    for time_us, name, active, severity, message in changes:
        fields = {"active": bool(active), "severity": severity, "message": message}
        yield _line(f"{start},alarm={name}", fields, time_us * 1000)


@lru_cache(maxsize=2**15)
def _tags(name: str, site: str | None) -> str:
    tags = f",circuit={name.translate(_TAG_ESCAPES)}"
    return tags if site is None else f"{tags},site={site.translate(_TAG_ESCAPES)}"


def _line(start: str, fields: Mapping[str, Any], time_ns: int) -> bytes:
    # A number without a suffix is a float in line protocol, whether or not it has a point.
    pairs = [
        f"{name}={_quoted(value) if isinstance(value, str) else value}"
        for name, value in fields.items()
        if value is not None
    ]
    return f"{start} {','.join(pairs)} {time_ns}".encode()


def _quoted(text: str) -> str:
    return '"' + printable(text).replace("\\", "\\\\").replace('"', '\\"') + '"'
