"""The two views: the plant, and one cable."""

import math
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

from flask import Flask, abort, render_template, request

from cablelife.alarms.wording import what_happened
from cablelife.counter.status import Status, picked
from cablelife.estimate import drawings
from cablelife.estimate import wording as phrases
from cablelife.estimate.figures import projection
from cablelife.ledger.queries import events_in
from cablelife.ledger.store import status_records
from cablelife.ledger.store.alarms import active_alarms
from cablelife.ledger.store.circuits import key_of, stored_circuit
from cablelife.ledger.store.database import Ledger, opened
from cablelife.ledger.store.estimates import basis_in, knowledge_in
from cablelife.ledger.store.inbox import rejections_in
from cablelife.times import SECOND, YEAR, now_us, parse_time
from cablelife.web import wording
from cablelife.web.pulse import Pulse
from cablelife.web.ranking import ORDERS, PAGE_ROWS, Ranking
from cablelife.web.series import PERIODS, series_of
from cablelife.web.settings import Settings
from cablelife.web.temperatures import bands_of

_LISTED = 10


def stored_status(ledger: Ledger, circuit_id: str) -> Status | None:
    key = key_of(ledger, circuit_id)
    return None if key is None else status_records.stored(ledger, key)


def add_pages(app: Flask, settings: Settings, pulse: Pulse, ranking: Ranking) -> None:
    state_dir, zone = Path(settings.state_dir), ZoneInfo(settings.timezone)
    monitored = set(settings.circuits)
    app.jinja_env.filters |= wording.filters(zone)
    app.jinja_env.globals |= {"phrases": phrases, "drawings": drawings}

    @app.context_processor
    def on_every_page() -> dict[str, Any]:
        return {
            "settings": settings,
            "health": pulse.verdict(),
            "now_us": now_us(),
            "fresh_from_us": now_us() - settings.stale_after_us,
            "refresh_s": min(max(settings.interval_us / SECOND, 2), 10),
        }

    def status_or_404(ledger: Ledger) -> Status:
        circuit_id = request.args.get("id", "")
        if circuit_id not in monitored:
            abort(404, f'The configuration has no monitored circuit "{circuit_id}".')
        return stored_status(ledger, circuit_id) or abort(404, "It has not been counted yet.")

    @app.get("/")
    def plant() -> str:
        search, order = request.args.get("search", ""), _choice("order", ORDERS, "verdict")
        overview = ranking.overview()
        fresh_from_us = now_us() - settings.stale_after_us
        rows = overview.select(search, order, fresh_from_us)
        pages = max(math.ceil(len(rows) / PAGE_ROWS), 1)
        page = min(max(request.args.get("page", 1, int), 1), pages)
        with opened(state_dir) as ledger:
            rejections = rejections_in(ledger, most=_LISTED)
        return render_template(
            "plant.html",
            verdicts=overview.verdicts(),
            totals=overview.totals(fresh_from_us),
            rows=rows[(page - 1) * PAGE_ROWS : page * PAGE_ROWS],
            found=len(rows),
            alarms=overview.alarms,
            rejections=rejections[::-1],
            search=search,
            order=order,
            orders=ORDERS,
            page=page,
            pages=pages,
        )

    @app.get("/circuit")
    def circuit() -> str:
        with opened(state_dir) as ledger, ledger.snapshot():
            status = status_or_404(ledger)
            alarms = active_alarms(ledger, status["circuit"])
            row = stored_circuit(ledger, key_of(ledger, status["circuit"]) or 0)
            # By kind, so that daily overloads cannot push a trip off the list.
            events = [
                event
                for kind in ("trip", "overload", "replacement")
                for event in events_in(ledger, status["circuit"], kind, most=_LISTED)
            ]
            rejections = rejections_in(ledger, status["circuit"], _LISTED)
        knowledge = knowledge_in(row)
        return render_template(
            "circuit.html",
            c={**status, "time_us": parse_time(status["time"])},
            course=projection(status, basis_in(row), drawings.years_ahead(status) * YEAR),
            limit_percent=knowledge and 100 * knowledge.act_below_h / status["nominal_life_h"],
            alarms=[{**a, "message": what_happened(a["message"], status)} for a in alarms],
            events=sorted(events, key=lambda event: -parse_time(event["time"])),
            rejections=rejections[::-1],
            period=_choice("period", PERIODS, "7d"),
        )

    @app.get("/series")
    def series() -> dict[str, Any]:
        period_us = PERIODS[_choice("period", PERIODS, "7d")]
        with opened(state_dir) as ledger:
            status = status_or_404(ledger)
            end_us = parse_time(status["time"])
            columns = series_of(
                ledger, status["circuit"], end_us, period_us, settings.interval_us, zone
            )
        return columns | picked(status, ("ampacity_a", "rated_c"))

    @app.get("/temperatures")
    def temperatures() -> dict[str, Any]:
        with opened(state_dir) as ledger, ledger.snapshot():
            status = status_or_404(ledger)
            born_us, end_us = parse_time(status["commissioned"]), parse_time(status["time"])
            bands = bands_of(ledger, key_of(ledger, status["circuit"]) or 0, born_us, end_us)
        return {**bands, "rated_c": status["rated_c"]}


def _choice(name: str, choices: dict[str, Any], default: str) -> str:
    choice = request.args.get(name, default)
    if choice not in choices:
        abort(400, f"{name} must be one of {', '.join(choices)}.")
    return choice
