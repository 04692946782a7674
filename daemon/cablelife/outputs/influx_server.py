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
from cablelife.times import SECOND, to_datetime

DECLINED = (200, 400, 401, 403, 404, 405, 422, 501)
"""The statuses with which a server that takes writes may refuse to delete or to be read."""

_PROBE = b"cable_writer probe=1"
_DELETE_ATTEMPTS, _DELETE_PAUSE_S = 10, 0.1
_LAST_US = 9_200_000_000 * SECOND  # InfluxDB's times end in 2262
_FEWEST_LINES, _MOST_LINES = 50, 10_000
_HINTS = {
    401: "check the login in [influxdb]",
    403: "check that the login may write to the bucket",
    404: "check that the bucket and the org exist",
}


class Unavailable(Exception):
    """Nothing is wrong with the points: keep them, and try again."""

    def __init__(self, problem: str, status: int = 0, retry_after_s: float = 0.0) -> None:
        super().__init__(problem)
        self.status, self.retry_after_s = status, retry_after_s


class InfluxServer:
    def __init__(self, settings: InfluxDb) -> None:
        self._settings = settings
        self._version: str | None = None
        self._lines_per_post = _MOST_LINES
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
        return self._version

    def probe(self) -> None:
        """Writes one point that nothing can be wrong with."""
        self._post([_PROBE])

    def write(self, lines: list[bytes], refuse: Callable[[int, str], None]) -> None:
        """Writes all that the server takes, and tells `refuse` how many it does not, and why."""
        size, probed = self._lines_per_post, False
        parts = [lines[start : start + size] for start in reversed(range(0, len(lines), size))]
        while parts:
            part = parts.pop()
            try:
                self._post(part)
            except Unavailable as error:
                if error.status in (0, 408, 413, 504):  # a slow link may manage less at a time
                    self._lines_per_post = max(len(part) // 2, _FEWEST_LINES)
                if error.status not in (400, 413, 422):
                    raise
                partial = re.search(r"partial write.*dropped=([1-9]\d*)", str(error))
                if not partial and not probed:
                    self.probe()  # a server that refuses everything says nothing of these points
                    probed = True
                if partial or len(part) == 1:
                    refuse(int(partial[1]) if partial else 1, str(error))
                else:
                    parts += part[len(part) // 2 :], part[: len(part) // 2]
        if len(lines) > size == self._lines_per_post:
            self._lines_per_post = min(size + size // 8, _MOST_LINES)

    def erase(self, measurement: str, circuit: str, first_us: int, last_us: int) -> str | None:
        """Gives the reason if the server takes writes but will not delete."""
        first_us, last_us = max(first_us, 0), min(last_us, _LAST_US)
        try:
            if self._is_v1():
                name = circuit.replace("'", "\\'")
                return self._delete(
                    f"FROM {measurement} WHERE circuit = '{name}' "
                    f"AND time >= {first_us * 1000} AND time <= {last_us * 1000 + 999}"
                )
            name = circuit.replace('"', '\\"')
            request = {
                "start": f"{to_datetime(first_us):%Y-%m-%dT%H:%M:%S.%f}000Z",
                "stop": f"{to_datetime(last_us):%Y-%m-%dT%H:%M:%S.%f}999Z",
                "predicate": f'_measurement="{measurement}" AND circuit="{name}"',
            }
            self._call("POST", "/api/v2/delete", self._bucket(), request, "application/json")
        except Unavailable as error:
            if error.status not in DECLINED:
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

    def _delete(self, points: str) -> str | None:
        """1.x misses the points that it is just moving from memory to disk, so this looks again."""
        for attempt in range(_DELETE_ATTEMPTS):
            time.sleep(attempt * _DELETE_PAUSE_S)
            self._query(f"DELETE {points}")
            try:
                if not self.select(f"SELECT * {points} LIMIT 1"):
                    return None
            except Unavailable as error:
                if error.status not in DECLINED:
                    raise
                return None  # the login may not read
        return "they are still there after a DELETE"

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
        answer = self._call("POST", "/query", {"db": self._settings.bucket, "q": statement}, b"")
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


def _seconds(retry_after: str | None) -> float:
    """The header holds either seconds or a date."""
    try:
        if not retry_after or retry_after.strip().isdecimal():
            return float(retry_after or 0)
        return (parsedate_to_datetime(retry_after) - datetime.now(UTC)).total_seconds()
    except (ValueError, TypeError):
        return 0.0
