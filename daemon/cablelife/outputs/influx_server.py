"""Talking to InfluxDB 1.6 and later, whichever version answers."""

import base64
import json
import re
import ssl
import time
from collections.abc import Callable
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from typing import Any

from influxdb_client import InfluxDBClient
from influxdb_client.rest import ApiException
from urllib3.exceptions import HTTPError

from cablelife.config.servers import InfluxDb
from cablelife.errors import InputError
from cablelife.outputs.influx_errors import Unavailable
from cablelife.outputs.influx_posts import Posts
from cablelife.outputs.points import empty_line
from cablelife.times import SECOND, to_datetime

__all__ = ["InfluxServer", "Unavailable", "quoted"]

_DELETE_ATTEMPTS, _DELETE_PAUSE_S = 10, 0.1
_LAST_US = 9_200_000_000 * SECOND  # InfluxDB's times end in 2262
_HINTS = {
    401: "check the login in [influxdb]",
    403: "check that the login may write to the bucket",
    404: "check that the bucket and the org exist",
}


class InfluxServer:
    def __init__(self, settings: InfluxDb) -> None:
        self._settings = settings
        self._version: str | None = None
        self._is_victoria = False
        self._posts = Posts(self._post)
        token, password = settings.token(), settings.password()
        if token and not (token.isascii() and token.isprintable()):
            raise InputError("influxdb: the token holds a character that no token has")
        if settings.ca_file:
            try:
                ssl.create_default_context(cafile=settings.ca_file)
            except OSError as error:
                raise InputError(f"influxdb.ca_file: cannot be loaded: {error.strerror}") from None
        self._secrets = [secret for secret in (token, password) if secret]
        self._headers = {}
        if settings.username is not None and not token:
            login = base64.b64encode(f"{settings.username}:{password or ''}".encode()).decode()
            self._headers["Authorization"] = f"Basic {login}"
            self._secrets.insert(0, login)
        self._client = InfluxDBClient(
            settings.url,
            token=token,
            timeout=settings.timeout // 1000,
            ssl_ca_cert=settings.ca_file and str(settings.ca_file),
        )

    def close(self) -> None:
        self._client.close()

    def version(self) -> str:
        """Asked again after any failure, since the server may have been upgraded."""
        if self._version is None:
            headers = self._call("GET", "/ping").headers
            self._version = str(headers.get("X-Influxdb-Version", "unknown")).removeprefix("v")
            self._is_victoria = "X-Server-Hostname" in headers and "X-Influxdb-Build" not in headers
        return self._version

    def doubt(self) -> str | None:
        """A warning, if the server takes InfluxDB's writes but seems to be something else."""
        if self.version() != "unknown" and not self._is_victoria:
            return None
        seems = "seems to be VictoriaMetrics" if self._is_victoria else "names no InfluxDB version"
        return (
            f"the server at {self._settings.url} {seems}. Only InfluxDB replaces a point that is "
            "written again, so after late data or a correction this one may hold two values for "
            "one time, and the Grafana dashboards may not work; the ledger is right"
        )

    @property
    def most_lines(self) -> int:
        """How many points one request may carry at present."""
        return self._posts.most_lines

    def probe(self, time_ns: int | None = None) -> None:
        """Writes one point that nothing can be wrong with."""
        self._posts.probe(time_ns)

    def has_probe(self, time_ns: int) -> bool:
        return bool(self.select(f"SELECT probe FROM cable_writer WHERE time = {time_ns}"))

    def write(self, lines: list[bytes], refuse: Callable[[int, str], None]) -> None:
        """Writes all that the server takes, and tells `refuse` how many it does not, and why."""
        self._posts.write(lines, refuse)

    def erase(self, measurement: str, circuit: str, first_us: int, last_us: int) -> str | None:
        """Gives the reason if the server takes writes but will not delete."""
        first_us, last_us = max(first_us, 0), min(last_us, _LAST_US)
        try:
            if self._is_v1():
                during = f"time >= {first_us * 1000} AND time <= {last_us * 1000 + 999}"
                return self._delete(measurement, circuit, during)
            name = circuit.replace('"', '\\"')
            request = {
                "start": f"{to_datetime(first_us):%Y-%m-%dT%H:%M:%S.%f}000Z",
                "stop": f"{to_datetime(last_us):%Y-%m-%dT%H:%M:%S.%f}999Z",
                "predicate": f'_measurement="{measurement}" AND circuit="{name}"',
            }
            self._call("POST", "/api/v2/delete", self._bucket(), request, "application/json")
        except Unavailable as error:
            if not error.is_declined:
                raise
            self.probe()
            return str(error)
        return None

    def select(self, statement: str) -> list[dict[str, Any]]:
        """The series that answer an InfluxQL query, with times in nanoseconds."""
        settings = self._settings
        # Unless it is chunked, 1.x cuts an answer short at its max-row-limit.
        query = {"db": settings.bucket, "rp": settings.retention_policy, "q": statement}
        body = self._call("GET", "/query", query | {"epoch": "ns", "chunked": "true"}).data
        results: list[dict[str, Any]] = []
        try:
            for chunk in map(json.loads, filter(bytes.strip, body.splitlines())):
                results += [chunk] if "error" in chunk else chunk["results"]
        except (ValueError, KeyError, TypeError):
            problem = f"{settings.url} answered as InfluxDB would not"
            raise Unavailable(f"{problem}; check the url in [influxdb]", 200) from None
        for result in results:
            if "error" in result:
                words = self._words(str(result["error"]))
                raise Unavailable(f"InfluxDB at {settings.url} answered: {words}", 200)
        return [series for result in results for series in result.get("series") or ()]

    def create_database(self) -> bool:
        """On 1.x, where it takes no more than a name. Says whether it worked."""
        try:
            if self._is_v1():
                self._query(f'CREATE DATABASE "{self._settings.bucket}"')
                return True
        except Unavailable:
            pass
        return False

    def _delete(self, measurement: str, circuit: str, during: str) -> str | None:
        """Deletes on 1.x, which overlooks the points that it is just moving from memory to disk.

        So this looks again, until nothing is left. Only a series with points to lose is named.
        """
        points = f"{_series(measurement, {'circuit': circuit})} AND {during}"
        try:
            for attempt in range(_DELETE_ATTEMPTS):
                if not (found := self.select(f"SELECT * {points} GROUP BY * LIMIT 1")):
                    return None
                time.sleep(attempt * _DELETE_PAUSE_S)
                for series in found:
                    self._delete_from(measurement, series["tags"], during, series["values"][0][0])
        except Unavailable as error:
            if not error.is_declined:
                raise
            self._query(f"DELETE {points}")  # the login may not read
            return None
        return "they are still there after a DELETE"

    def _delete_from(self, measurement: str, tags: dict[str, str], during: str, at_ns: int) -> None:
        """Deletes from one series, which has a point at `at_ns`, and leaves a miss in sight.

        If 1.x overlooks all that a series has in a shard, in whatever time, it takes the series
        for empty. It then hides it from SELECT and DELETE, until it is next written to. Writing
        a point over itself first makes that rare, in case we are killed before the next step.
        """
        series = _series(measurement, tags)
        renewal = f"SELECT * INTO {measurement} {series} AND time = {at_ns} GROUP BY *"
        self._query(f"{renewal}; DELETE {series} AND {during}")
        try:
            self._post([empty_line(measurement, tags, at_ns)])
        except Unavailable as error:
            if error.status != 400:
                raise
        if not self.select(f"SELECT * {series} LIMIT 1"):
            self._query(f"DELETE {series} AND {during}")  # or Grafana would go on listing it

    def _is_v1(self) -> bool:
        return self.version().startswith("1.")

    def _bucket(self) -> dict[str, str | None]:
        return {"org": self._settings.org, "bucket": self._settings.bucket}

    def _post(self, lines: list[bytes]) -> None:
        body, settings = b"\n".join(lines), self._settings
        if self._is_v1():
            where = {"db": settings.bucket, "rp": settings.retention_policy, "precision": "ns"}
            answer = self._call("POST", "/write", where, body)
        else:
            answer = self._call("POST", "/api/v2/write", self._bucket() | {"precision": "ns"}, body)
        # InfluxDB says 204. A login page, or its own web interface under a wrong path, says 200.
        if answer.status == 200 and answer.data.strip():
            self._version = None
            problem = f"{settings.url} answered 200 with a page, as InfluxDB would not"
            raise Unavailable(f"{problem}; check the url in [influxdb]", 200)

    def _query(self, statement: str) -> None:
        query = {"db": self._settings.bucket, "rp": self._settings.retention_policy, "q": statement}
        answer = self._call("POST", "/query", query, b"")
        if b'"error"' in answer.data:
            raise Unavailable(f"InfluxDB answered {self._words(answer.data)}", 200)

    def _call(
        self,
        method: str,
        path: str,
        query: dict[str, str | None] | None = None,
        body: object = None,
        content_type: str = "text/plain; charset=utf-8",
    ) -> Any:
        url = self._settings.url
        try:
            answer = self._client.api_client.call_api(
                path,
                method,
                query_params=[(k, v) for k, v in (query or {}).items() if v is not None],
                header_params=self._headers | {"Content-Type": content_type},
                body=body,
                _preload_content=False,
                _return_http_data_only=True,
            )
            answer.data  # noqa: B018 (read here, where a broken connection is caught)
        except ApiException as error:
            status, words = error.status or 0, self._words(error.body or error.reason or "")
            if status not in (400, 413, 422):
                self._version = None
            hint = f"; {_HINTS[status]}" if status in _HINTS else ""
            problem = f"InfluxDB at {url} answered {status} ({words}){hint}"
            raise Unavailable(problem, status, _seconds(error.retry_after)) from None
        except (HTTPError, OSError) as error:
            self._version = None
            cause = getattr(error.__cause__, "strerror", None) or re.sub(
                r"<.*>:? ?", "", str(error)
            )
            raise Unavailable(f"cannot reach InfluxDB at {url}: {cause}") from None
        return answer

    def _words(self, body: bytes | str) -> str:
        text = body if isinstance(body, str) else body.decode(errors="replace")
        try:
            fields = json.loads(text)
            text = str(fields.get("error") or fields.get("message") or text)
        except (ValueError, AttributeError):
            pass
        for secret in self._secrets:
            text = text.replace(secret, "***")
        text = " ".join(text.split())
        return text if len(text) <= 400 else f"{text[:300]} ... {text[-100:]}"


def _series(measurement: str, tags: dict[str, str]) -> str:
    named = (f'"{key}" = {quoted(value)}' for key, value in tags.items())
    return f"FROM {measurement} WHERE {' AND '.join(named)}"


def quoted(text: str) -> str:
    """A tag's value as a string of InfluxQL."""
    return "'" + text.replace("'", "\\'") + "'"


def _seconds(retry_after: str | None) -> float:
    """The header holds either seconds or a date."""
    try:
        if not retry_after or retry_after.strip().isdecimal():
            return float(retry_after or 0)
        return (parsedate_to_datetime(retry_after) - datetime.now(UTC)).total_seconds()
    except (ValueError, TypeError):
        return 0.0
