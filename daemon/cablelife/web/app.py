"""The web application: who may look, and the addresses that programs read."""

import gzip
import json
import sqlite3
from collections.abc import Iterator
from functools import cache
from importlib.metadata import distribution
from pathlib import Path
from urllib.parse import urlsplit

from flask import Flask, Response, abort, jsonify, render_template, request, send_file
from jinja2 import StrictUndefined
from werkzeug.exceptions import HTTPException

from cablelife.config.web import is_loopback
from cablelife.errors import RunError
from cablelife.ledger.store.database import opened
from cablelife.ledger.store.inbox import rejections_by_reason
from cablelife.times import now_us
from cablelife.web import metrics
from cablelife.web.pages import add_pages, stored_status
from cablelife.web.pulse import Pulse
from cablelife.web.ranking import Ranking
from cablelife.web.settings import Settings

# Plotly adds its rules to an empty <style>; this is the hash of nothing. A browser's console still
# reports one blocked style sheet: it is for Plotly's maps, which the page does not use.
_EMPTY_STYLE = "'sha256-47DEQpj8HBSa+/TImW+5JCeuQeRkm5NMpJWZG3hSuFU='"
_HEADERS = {
    "Content-Security-Policy": (
        f"default-src 'none'; script-src 'self'; style-src 'self' {_EMPTY_STYLE}; img-src 'self'; "
        "connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Cross-Origin-Resource-Policy": "same-origin",
}
_RECORDS_PER_READ = 100


def create_app(settings: Settings, pulse: Pulse) -> Flask:
    app = Flask(__name__)
    app.jinja_env.undefined = StrictUndefined
    ranking = Ranking(settings)
    _add_guard(app, settings)
    _add_errors(app)
    _add_chart_library(app)
    _add_interfaces(app, settings, pulse, ranking)
    add_pages(app, settings, pulse, ranking)
    return app


def _admitted(settings: Settings) -> bool:
    login = request.authorization
    return settings.admits(login.get("password") if login and login.type == "basic" else None)


def _add_guard(app: Flask, settings: Settings) -> None:
    @app.before_request
    def guard() -> Response | None:
        # A site on the internet can point its own name at 127.0.0.1 and read what answers there.
        if settings.password_digest is None and not _names_this_machine(request.host):
            text = "Without a [web] password, this page answers only as localhost or 127.0.0.1.\n"
            return Response(text, 403, mimetype="text/plain")
        if not _admitted(settings) and request.endpoint not in ("healthz", "livez"):
            ask = {"WWW-Authenticate": 'Basic realm="cablelife", charset="UTF-8"'}
            return Response("Give the password, with any user name.\n", 401, ask, "text/plain")
        return None

    @app.after_request
    def restrict(response: Response) -> Response:
        response.headers.update(_HEADERS)
        response.headers.setdefault("Cache-Control", "no-store")
        return response


def _names_this_machine(host: str) -> bool:
    try:
        return is_loopback(urlsplit(f"//{host}").hostname or "")
    except ValueError:
        return False


def _add_errors(app: Flask) -> None:
    def answer(status: int, message: str) -> tuple[Response | str, int]:
        if request.endpoint in ("plant", "circuit"):
            return render_template("error.html", message=message), status
        return jsonify(error=message), status

    @app.errorhandler(HTTPException)
    def refused(error: HTTPException) -> tuple[Response | str, int]:
        return answer(error.code or 500, error.description or "")

    @app.errorhandler(RunError)
    @app.errorhandler(sqlite3.Error)
    def unreadable(error: Exception) -> tuple[Response | str, int]:
        return answer(503, f"The ledger cannot be read: {error}")


def _add_chart_library(app: Flask) -> None:
    plotly = distribution("plotly")
    script = Path(str(plotly.locate_file("plotly/package_data/plotly.min.js")))
    app.jinja_env.globals["chart_library"] = f"plotly-{plotly.version}.js"

    @cache
    def packed() -> bytes:
        return gzip.compress(script.read_bytes(), 4)

    @app.get(f"/plotly-{plotly.version}.js")
    def chart_library() -> Response:
        if request.accept_encodings["gzip"]:
            response = Response(packed(), 200, {"Content-Encoding": "gzip"}, "text/javascript")
        else:
            response = send_file(script, "text/javascript")
        response.headers["Cache-Control"] = "private, max-age=31536000, immutable"
        response.vary.add("Accept-Encoding")
        return response


def _add_interfaces(app: Flask, settings: Settings, pulse: Pulse, ranking: Ranking) -> None:
    state_dir = Path(settings.state_dir)

    def records(names: list[str]) -> Iterator[str]:
        """In short reads, so that a slow client keeps no transaction open."""
        yield "["
        separator = ""
        for start in range(0, len(names), _RECORDS_PER_READ):
            with opened(state_dir) as ledger, ledger.snapshot():
                found = [stored_status(ledger, n) for n in names[start : start + _RECORDS_PER_READ]]
            if text := ",\n".join(json.dumps(status) for status in found if status):
                yield separator + text
                separator = ",\n"
        yield "]\n"

    @app.get("/api/circuits")
    def circuits() -> Response:
        names = request.args.getlist("circuit")
        if unknown := set(names).difference(settings.circuits):
            abort(404, f'The configuration has no monitored circuit "{min(unknown)}".')
        with opened(state_dir):  # once the list has begun, an error can only cut it short
            return Response(records(names or settings.circuits), mimetype="application/json")

    @app.get("/healthz")
    def healthz() -> tuple[Response, int]:
        health = pulse.verdict()
        shown = health if _admitted(settings) else {"status": health["status"]}
        return jsonify(shown), 503 if health["status"] == "down" else 200

    @app.get("/livez")
    def livez() -> tuple[Response, int]:
        """For a supervisor: it fails only for what a restart can mend, so not for the broker."""
        is_alive = pulse.is_beating()
        return jsonify(alive=is_alive), 200 if is_alive else 503

    @app.get("/metrics")
    def prometheus() -> Response:
        with opened(state_dir) as ledger:
            rejected = rejections_by_reason(ledger)
        fresh_from_us = now_us() - settings.stale_after_us
        lines = metrics.exposition(pulse.verdict(), ranking.overview(), rejected, fresh_from_us)
        return Response(lines, content_type=metrics.CONTENT_TYPE)
