"""A plant's configuration and ledger, read from Python. A daemon may be running meanwhile."""

import os
from pathlib import Path
from typing import Any, Literal, TypeAlias, get_args

from numpy.typing import NDArray

from cablelife.config import load
from cablelife.config.plant import Plant
from cablelife.counter.events import EventRecord
from cablelife.counter.spans import Spans, fields_of
from cablelife.counter.status import Status
from cablelife.errors import InputError
from cablelife.ledger import placement, queries
from cablelife.times import FOREVER

Columns: TypeAlias = dict[str, NDArray[Any]]
EventKind: TypeAlias = Literal["trip", "overload", "replacement"]


def load_plant(path: str | os.PathLike[str], site: str | None = None) -> Plant:
    """Reads and checks a configuration file, with its cable schedule if it has one.

    Args:
        path: The TOML file.
        site: Only this site, with its own ledger, as `--site` chooses it.

    Raises:
        InputError: The file cannot be read, or is wrong. The message has a line for each fault.

    Example:
        >>> plant = cablelife.load_plant("cablelife.toml")
        >>> [circuit.id for circuit in plant.circuit]
        ['feeder-1']
    """
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"path: must be the name of a file, not {path!r}")
    if not isinstance(site, str | None):
        raise InputError(f"site: must be a site's name, not {site!r:.60}")
    return load.load_plant(Path(path), site)


def read_statuses(plant: Plant, circuit: str | None = None) -> list[Status]:
    """Reads the status records, as `cablelife status --json` prints them.

    Each has the life lost LL in h as `ll_h`, the residual life RL in h as `rl_h`, the conductor's
    temperature Te in °C as `te_c`, and the other fields that docs/status.md lists.

    Args:
        plant: What `load_plant` gave.
        circuit: The id of one circuit; by default all are read.

    Example:
        >>> (status,) = cablelife.read_statuses(cablelife.load_plant("cablelife.toml"))
        >>> status["circuit"], round(status["measured_h"])
        ('feeder-1', 24)
    """
    _check(plant, circuit)
    return queries.read_statuses(plant, circuit)


def read_hours(plant: Plant, circuit: str, *, start: Any = None, end: Any = None) -> Columns:
    """Reads one circuit's hours, as columns that `pandas.DataFrame` and `polars.DataFrame` take.

    `time` is the end of each hour in UTC. `i_rms_a` is the current I in A, `te_max_c` the highest
    temperature Te in °C, `rtc` the ageing speed RTC, and `llr_h` the life lost in that hour, in h.
    The other columns are those of `cablelife export`. NaN stands where nothing was measured.

    Args:
        plant: What `load_plant` gave.
        circuit: The circuit's id.
        start: Only hours that end after this time. One without a zone is in the plant's.
        end: Only hours that end by this time.

    Example:
        >>> plant = cablelife.load_plant("cablelife.toml")
        >>> hours = cablelife.read_hours(plant, "feeder-1", end="2026-03-10T02:00")
        >>> hours["i_rms_a"].round().tolist()
        [240.0, 240.0]
    """
    if circuit is None:
        raise InputError("circuit: give the id of the circuit whose hours are wanted")
    _check(plant, circuit)
    return columns_of(queries.read_hours(plant, circuit, *_period(plant, start, end)))


def read_events(
    plant: Plant,
    circuit: str | None = None,
    *,
    kind: EventKind | None = None,
    start: Any = None,
    end: Any = None,
) -> list[EventRecord]:
    """Reads the trips, overloads and replacements, as `cablelife events --json` prints them.

    A trip or an overload has its duration in s as `duration_s`, and its loss LLR in h as `llr_h`.

    Args:
        plant: What `load_plant` gave.
        circuit: The id of one circuit; by default all are read.
        kind: Only "trip", "overload" or "replacement".
        start: Only events that begin at or after this time. One without a zone is in the plant's.
        end: Only events that begin before this time.

    Example:
        >>> events = cablelife.read_events(cablelife.load_plant("cablelife.toml"))
        >>> [(event["kind"], event["i_max_a"]) for event in events]
        [('overload', 350.0)]
    """
    _check(plant, circuit)
    if kind not in (None, *get_args(EventKind)):
        raise InputError(f'kind: must be "trip", "overload" or "replacement", not {kind!r}')
    with queries.viewing(plant) as ledger:
        return queries.events_in(ledger, circuit, kind, *_period(plant, start, end))


def columns_of(hours: Spans) -> Columns:
    columns = {name: column.copy() for name, column in fields_of(hours).items()}
    return {"time": hours["time_us"].astype("M8[us]"), **columns}


def _check(plant: Plant, circuit: str | None) -> None:
    if not isinstance(plant, Plant):
        raise InputError(f"plant: must be what load_plant gives, not {plant!r:.60}")
    placement.require_placed(plant)
    if circuit is not None:
        if not isinstance(circuit, str):
            raise InputError(f"circuit: must be a circuit's id, not {circuit!r:.60}")
        queries.require_known(plant, circuit)


def _period(plant: Plant, start: Any, end: Any) -> tuple[int, int]:
    def instant(name: str, time: Any, default_us: int) -> int:
        if time is None:
            return default_us
        from cablelife.api.arguments import instants  # it loads the table reader

        return max(int(instants(name, [time], plant.zone)[0]), 0)

    return instant("start", start, 0), instant("end", end, FOREVER)
