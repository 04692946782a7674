"""The demo's folder: its configuration, and the weeks before it started."""

import json
from collections.abc import Mapping
from datetime import date
from pathlib import Path

import numpy as np

from cablelife.config.plant import Plant
from cablelife.counter.readings import make_readings
from cablelife.counter.trips import Trip
from cablelife.demo.simulation import CHILLER, CRANE, FAULT_A, FAULT_S, PLANT, TITLE
from cablelife.errors import InputError
from cablelife.ledger.corrections.inspections import record_inspection
from cablelife.ledger.importing import import_history
from cablelife.ledger.queries import read_statuses
from cablelife.times import DAY, HOUR, MINUTE, SECOND, YEAR, ceil_to, now_us, parse_time

HISTORY_US = 28 * DAY

_HEADING = "# Written anew by each `cablelife demo`. All of this plant is simulated."


def claim(folder: Path) -> Path:
    """The configuration's place. Simulated readings must never get into a real ledger."""
    file = folder / "demo.toml"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        if not any(folder.iterdir()):
            file.write_text(_HEADING)
        if file.is_file() and file.read_bytes().startswith(_HEADING.encode()):
            return file
    except OSError as error:
        raise InputError(f"--state-dir: cannot use {folder}: {error.strerror}") from None
    raise InputError(f"--state-dir: {folder} holds other files; give a new or an empty folder")


def write_config(file: Path, broker_port: int, page_port: int, influxdb: Mapping[str, str]) -> None:
    top = {"title": TITLE, "state_dir": ".", "interval": "5s", "revision_window": "1d"}
    tables: list[tuple[str, Mapping[str, object]]] = [
        (_HEADING, top),
        ("[mqtt]", {"host": "127.0.0.1", "port": broker_port}),
        ("[web]", {"listen": f"127.0.0.1:{page_port}"}),
        *([("[influxdb]", influxdb)] if influxdb else []),
    ]
    for cable in PLANT:
        keys = {
            "id": cable.id,
            "description": f"Simulated: {cable.story}",
            "conductor": "copper",
            "commissioned": f"{date.today().year - cable.age_y - 1}-06-01",
        }
        tables.append(("[[circuit]]", keys | cable.keys))
    blocks = (
        "\n".join([head, *(f"{k} = {json.dumps(v, ensure_ascii=False)}" for k, v in keys.items())])
        for head, keys in tables
    )
    file.write_text("\n\n".join(blocks) + "\n", "utf-8", errors="replace")


def add_history(plant: Plant) -> None:
    """Four weeks in a new folder; in a used one, the time since the last demo."""
    last = {status["circuit"]: status["last_reading"] for status in read_statuses(plant)}
    for cable in PLANT:
        circuit, end_us, latest = plant.find(cable.id), now_us(), last[cable.id]
        is_new = latest is None
        history_us = round(cable.metered_h * HOUR) if is_new and cable.metered_h else HISTORY_US
        start_us = max(end_us - history_us, parse_time(latest) if latest else 0)
        minutes_us = np.arange(ceil_to(start_us, MINUTE), end_us, MINUTE)
        times_us = np.add.outer(minutes_us, np.array(cable.sampled_s) * SECOND).ravel()
        times_us = times_us[times_us < end_us]
        trips = []
        if is_new and cable is CHILLER:
            times_us = times_us[abs(end_us - 4 * DAY - times_us) > 9 * HOUR]
        if is_new and cable is CRANE:
            time_us = end_us - 2 * DAY - 5 * HOUR
            trips.append(Trip(time_us, (1.1 * FAULT_A) ** 2 * FAULT_S, FAULT_S, "simulated"))
        if len(times_us):
            readings = make_readings(times_us, cable.current_a(times_us / SECOND), circuit.max_hold)
            import_history(plant, circuit, [readings], trips, source="simulated", dry_run=False)
        if is_new and cable is CHILLER:
            for ago_y, index in ((8, 0.70), (4, 0.52), (1, 0.41)):
                record_inspection(plant, circuit, end_us - ago_y * YEAR, index, note="simulated")
