"""Trying what the daemon will need, without disturbing one that runs."""

import os
from collections.abc import Callable, Sequence
from contextlib import closing
from pathlib import Path
from typing import NamedTuple

from cablelife.config.plant import Plant
from cablelife.config.servers import InfluxDb, Mqtt
from cablelife.errors import InputError, RunError
from cablelife.intake.router import Router
from cablelife.ledger.counting.parameters import require_present_ids
from cablelife.ledger.placement import require_placed
from cablelife.ledger.store import copies, database
from cablelife.mqtt.broker import make_client
from cablelife.mqtt.copies import overlap_warning
from cablelife.outputs.notifications import check_targets
from cablelife.service import broker_check

_READ_THROUGH_BYTES = 10**9
"""systemd runs `check` before each reload, and does not wait for long."""


class CheckResult(NamedTuple):
    name: str
    ok: bool
    message: str
    warning: str | None = None


def rehearse_start(plant: Plant, config_file: Path) -> list[str]:
    """The topics to subscribe to. Raises InputError with all that would stop the daemon's start."""
    topics: list[str] = []
    steps: list[Callable[[], object]] = [
        lambda: topics.extend(Router(plant, {}).topics),
        lambda: make_client(plant.mqtt, "", clean=True),
        lambda: _read_influxdb_secrets(plant.influxdb),
        lambda: plant.web and plant.web.password(),
        lambda: check_targets(plant),
    ]
    problems = []
    for step in steps:
        try:
            step()
        except InputError as error:
            problems.append(f"{config_file}: {error}")
    if problems:
        raise InputError("\n".join(problems))
    return topics


def try_ledger(state_dir: Path, plant: Plant | None = None) -> CheckResult:
    """With `plant`, also whether that has followed each rename, and each count its site."""
    try:
        if plant:
            require_placed(plant)
        if database.exists(state_dir):
            with database.opened(state_dir) as ledger:
                if plant:
                    require_present_ids(ledger, plant)
                return CheckResult("ledger", True, f"the ledger in {state_dir} {_examined(ledger)}")
        nearest = next(folder for folder in (state_dir, *state_dir.parents) if folder.exists())
    except (InputError, RunError) as error:
        return CheckResult("ledger", False, str(error))
    except OSError as error:
        return CheckResult("ledger", False, f"state_dir: {state_dir}: {error.strerror}")
    if not nearest.is_dir():
        return CheckResult("ledger", False, f"state_dir: {nearest} is not a folder")
    # Not a failure: systemd makes the folder, for another user than the one who checks.
    caveat = "" if os.access(nearest, os.W_OK) else f", but this user may not write to {nearest}"
    return CheckResult(
        "ledger", True, f'"cablelife run" will start a ledger in {state_dir}{caveat}'
    )


def try_broker(settings: Mqtt, topics: Sequence[str], plant: Plant | None = None) -> CheckResult:
    """With `plant`, also its circuits' own topics, and what its ledger says of the session."""
    ok, message = broker_check.verdict(settings, topics, plant)
    return CheckResult("mqtt", ok, message, overlap_warning(topics))


def try_influxdb(settings: InfluxDb) -> CheckResult:
    from cablelife.outputs.influx_server import InfluxServer, Unavailable

    with closing(InfluxServer(settings)) as server:
        try:
            version, doubt = server.version(), server.doubt()
            server.probe()
        except Unavailable as error:
            if "database not found" not in str(error) or not version.startswith("1."):
                return CheckResult("influxdb", False, str(error))
            # Not created here: the daemon sends its whole history only to one that it created.
            missing = f'InfluxDB at {settings.url} has no database "{settings.bucket}"'
            if settings.username is None:
                return CheckResult("influxdb", True, f"{missing} yet; the daemon will create it")
            advice = "create it, as the daemon can do so only with an administrator's login"
            return CheckResult("influxdb", False, f"{missing}; {advice}")
    where = f"{'the server' if doubt else f'InfluxDB {version}'} at {settings.url}"
    return CheckResult("influxdb", True, f'{where} takes points for "{settings.bucket}"', doubt)


def _examined(ledger: database.Ledger) -> str:
    """Says what was checked, and what was not. Raises DamageError."""
    if copies.size_bytes(ledger) > _READ_THROUGH_BYTES:
        ledger.verify()
        return (
            "has a sound structure. As it is large, its readings and hours were not checked; "
            '"cablelife backup FILE --dry-run" does that'
        )
    copies.read_through(ledger)
    return (
        "is sound: its structure holds, and its readings and hours pass their checksums (trips, "
        "events, parameters, alarms and the audit log have none)"
    )


def _read_influxdb_secrets(settings: InfluxDb | None) -> None:
    if settings:
        from cablelife.outputs.influx_server import InfluxServer  # slow to import

        InfluxServer(settings).close()
