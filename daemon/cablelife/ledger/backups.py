"""Copying the ledger out, and putting a copy back."""

import os
import shutil
import sqlite3
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager, nullcontext, suppress
from dataclasses import dataclass, replace
from itertools import count, pairwise
from pathlib import Path
from typing import Any

from cablelife.config.alarms import ALARM_NAMES
from cablelife.config.plant import Plant
from cablelife.counter.status import picked
from cablelife.errors import InputError, RunError
from cablelife.ledger import site_restores
from cablelife.ledger.atomic_file import written_whole
from cablelife.ledger.counting.parameters import enrol
from cablelife.ledger.losses import Losses, changed_parameters, lost_alarms, lost_entries
from cablelife.ledger.store import (
    circuit_ids,
    copies,
    doubted_topics,
    outbox,
    status_records,
)
from cablelife.ledger.store.alarms import active_alarms
from cablelife.ledger.store.audit import audit, note_if_possible
from cablelife.ledger.store.circuits import circuit_names, key_of, latest_counted_us, stored_circuit
from cablelife.ledger.store.database import (
    LEDGER_FILE,
    MARKER_FILE,
    Ledger,
    opened,
)
from cablelife.ledger.store.lock import InUseError, require_closed, sole_daemon
from cablelife.ledger.store.results import first_span_us
from cablelife.times import DAY, FOREVER, YEAR, format_time, now_us, to_datetime

_LEDGER_FILES = (LEDGER_FILE, f"{LEDGER_FILE}-wal", f"{LEDGER_FILE}-shm")
_PATIENCE_S = 3.0


@dataclass(frozen=True)
class Copy:
    file: Path
    size_bytes: int
    circuits: list[dict[str, Any]]
    """Each one's `circuit`, `time`, `ll_h` and `readings`, as the copy has them."""
    set_aside: Path | None = None
    """The folder to which a restore moved the ledger that was there."""
    losses: Losses | None = None
    """Of a restore."""
    left_out: Sequence[str] = ()
    """The backup's circuits that a restore did not take, as they belong to other sites."""
    kept: Sequence[str] = ()
    """The counts that a restore took from the present ledger, as they came after the backup."""
    missing: Sequence[str] = ()
    """The circuits that have no count after a restore."""
    spared: Sequence[str] = ()
    """Those that have none either, but may have one in another site's ledger."""

    @property
    def record(self) -> dict[str, Any]:
        return {"file": str(self.file), "bytes": self.size_bytes, "circuits": self.circuits}


def back_up(
    plant: Plant, target: Path, *, overwrite: bool = False, dry_run: bool = False, note: str = ""
) -> Copy:
    """Copies one moment of the ledger while the daemon goes on. In a folder, the time names it."""
    if target.is_dir():
        target /= f"cablelife-{_stamp()}.sqlite"
    with opened(plant.state_dir) as ledger:
        with written_whole(plant, target, overwrite, dry_run) as draft:
            if dry_run:
                copies.read_through(ledger)
                return Copy(target, copies.size_bytes(ledger), _contents(ledger))
            try:
                copies.copy_to(ledger, draft)
            except sqlite3.OperationalError as error:
                raise RunError(f"{target}: no backup was made: {error}") from None
            with closing(sqlite3.connect(draft, factory=Ledger)) as copy:
                copies.read_through(copy)
                result = Copy(target, draft.stat().st_size, _contents(copy))
        note_if_possible(ledger, "backup", f"to {target.absolute()}", note)
    return result


def restore(plant: Plant, source: Path, *, dry_run: bool = False, note: str = "") -> Copy:
    """Puts a backup in place. The present ledger is only read, and may be damaged or gone."""
    state_dir = plant.state_dir
    if source.resolve() == (state_dir / LEDGER_FILE).resolve():
        raise InputError(f"{source}: this is the ledger itself, not a backup")
    try:
        with (
            nullcontext() if dry_run else sole_daemon(state_dir),
            _staged(source, None if dry_run else state_dir) as stage,
        ):
            if not dry_run:  # so that what a command is just storing is named among the losses
                require_closed(state_dir / LEDGER_FILE, _PATIENCE_S)
            with opened(stage, create=True, is_copy=True) as ledger:
                copy = _prepare(plant, ledger, source, stage, note)
            size = (stage / LEDGER_FILE).stat().st_size
            aside = None if dry_run else _swap(stage, state_dir)
            return replace(copy, size_bytes=size, set_aside=aside)
    except InUseError:
        raise RunError(f"{state_dir}: a daemon is running on this ledger; stop it first") from None
    except OSError as error:
        raise RunError(f"{error.filename or state_dir}: {error.strerror}") from None


def _prepare(plant: Plant, ledger: Ledger, source: Path, stage: Path, note: str) -> Copy:
    """Makes the staged backup ready to be the ledger."""
    with ledger.writing():
        left_out = site_restores.leave_out_other_sites(plant, ledger, source)
        losses, counted = _compare(plant, ledger)
        _require_this_plant(plant, ledger, source)
    kept: list[str] = []
    if arrivals := site_restores.later_arrivals(plant, losses, counted):
        # From a damaged ledger nothing is kept, and they are named as missing.
        with suppress(InputError), _staged(plant.state_dir / LEDGER_FILE, stage) as present:
            losses, kept = site_restores.keep_counts(ledger, present, arrivals, losses), arrivals
    with ledger.writing():
        circuits = _contents(ledger)
        spared = site_restores.perhaps_elsewhere(plant, ledger, counted)
        own = sorted(plant.monitored.keys() - spared)
        missing = [name for name in own if key_of(ledger, name) is None]
        gone = [name for name in counted if not plant.other_site_of(name)]
        for name in dict.fromkeys([*own, *gone]):
            doubted_topics.add(ledger, name, ALARM_NAMES)
        if plant.influxdb is not None:
            _outdate_influxdb(plant, ledger, missing)
        latest_us = latest_counted_us(ledger)
        reach = f", counted up to {format_time(latest_us)}" if latest_us else ""
        audit(ledger, None, "restore", f"from {source.absolute()}{reach}; {losses.summary}", note)
    return Copy(source, 0, circuits, None, losses, left_out, kept, missing, spared)


@contextmanager
def _staged(source: Path, parent: Path | None) -> Iterator[Path]:
    """A folder with a checked copy, so that the backup itself is only ever read."""
    if not source.is_file():
        raise InputError(f"{source}: {'not a file' if source.exists() else 'no such file'}")
    with tempfile.TemporaryDirectory(prefix="restoring-", dir=parent) as folder:
        path = Path(folder) / LEDGER_FILE
        shutil.copyfile(source, path)
        # A ledger that was copied by hand, or set aside, has its latest commits in the log.
        if (log := Path(f"{source}-wal")).is_file():
            shutil.copyfile(log, f"{path}-wal")
        try:
            with closing(sqlite3.connect(path, factory=Ledger)) as copy:
                copies.require_known_format(copy)
                copies.read_through(copy)
        except sqlite3.DatabaseError as error:
            raise InputError(
                f"{source}: this backup cannot be used ({error}). Nothing was changed."
            ) from None
        yield Path(folder)


def _contents(ledger: Ledger) -> list[dict[str, Any]]:
    return [
        picked(status, ("circuit", "time", "ll_h", "readings"))
        for key in circuit_names(ledger)
        if (status := status_records.stored(ledger, key))
    ]


def _require_this_plant(plant: Plant, ledger: Ledger, source: Path) -> None:
    names = list(circuit_names(ledger).values())
    if names and not {circuit.id for circuit in plant.circuit}.intersection(names):
        raise InputError(
            f"{source}: none of its circuits ({', '.join(names[:5])}) is in this configuration. "
            "Is it another plant's backup? If not, give a circuit the id that it had then."
        )


def _compare(plant: Plant, backup: Ledger) -> tuple[Losses, list[str]]:
    """What the restore loses, and the circuits of the present ledger that the backup lacks."""
    try:
        with closing(copies.untouched(plant.state_dir / LEDGER_FILE)) as present:
            entries, names = lost_entries(present, backup), circuit_names(present)
            alarms = active_alarms(present)
    except (sqlite3.Error, ValueError, TypeError):  # whatever a damaged file may hold
        return Losses(changed_parameters(plant, backup)), []
    entries = _keep_renames(plant, backup, entries, names)
    losses = Losses(changed_parameters(plant, backup), entries, lost_alarms(alarms, backup))
    return losses, [name for name in names.values() if key_of(backup, name) is None]


def _keep_renames(
    plant: Plant, backup: Ledger, entries: list[dict[str, Any]], names: dict[int, str]
) -> list[dict[str, Any]]:
    """Gives counts the `names` that they have got since. Returns the entries that are lost."""
    renamed = {entry["circuit"] for entry in entries if entry["action"] == "rename"}
    kept = set()
    for key, old in circuit_names(backup).items():
        new = names.get(key, old)
        follows = new in plant.monitored and old not in plant.monitored
        if follows and new in renamed and key_of(backup, new) is None:
            circuit_ids.change_id(backup, key, old, new)
            audit(backup, key, "rename", f'from "{old}" to "{new}", as before the restore')
            kept.add(new)
    return [e for e in entries if not (e["action"] == "rename" and e["circuit"] in kept)]


def _outdate_influxdb(plant: Plant, ledger: Ledger, missing: list[str]) -> None:
    """Any point may differ, since corrections reach far back. Only old intervals are left alone:
    the ledger cannot write those again."""
    assert plant.influxdb is not None
    for name in missing:
        enrol(ledger, plant, plant.monitored[name], now_us())
    outbox.clear(ledger)
    ledger.set_meta("influxdb", plant.influxdb.target)
    for key in circuit_names(ledger):
        row = stored_circuit(ledger, key)
        fine_us = first_span_us(ledger, key, hourly=False) or row.counted_us
        # In parts, so that no notice stands for too many points.
        years_us = [0, *range(row.since_us or row.counted_us, row.counted_us, YEAR)[1:], FOREVER]
        for measurement, edges_us in (
            (outbox.HOURS, years_us),
            (outbox.EVENTS, years_us),
            (outbox.ALARMS, years_us),
            (outbox.INTERVALS, [0, (row.since_us or 0) + 1]),
            (outbox.INTERVALS, [*range(fine_us, row.counted_us + 1, DAY), FOREVER]),
            (outbox.STATUS, [row.counted_us, FOREVER]),
        ):
            for first_us, next_us in pairwise(edges_us):
                outbox.notify(ledger, key, measurement, first_us, next_us - 1, erase=True)


def _swap(stage: Path, state_dir: Path) -> Path | None:
    """A crash in between leaves the marker without a ledger, which is refused until restored."""
    require_closed(state_dir / LEDGER_FILE, _PATIENCE_S)
    present = [name for name in _LEDGER_FILES if (state_dir / name).exists()]
    aside = None
    if present:
        names = (f"before-restore-{_stamp()}" + (f"-{n}" if n > 1 else "") for n in count(1))
        aside = next(state_dir / name for name in names if not (state_dir / name).exists())
        aside.mkdir()
        for name in present:
            (state_dir / name).rename(aside / name)
    owner = state_dir.stat()
    for name in (MARKER_FILE, LEDGER_FILE):
        if os.geteuid() == 0:  # under sudo, the daemon's user must still be able to write
            os.chown(stage / name, owner.st_uid, owner.st_gid)
        with (stage / name).open("rb") as file:
            os.fsync(file.fileno())
        (stage / name).replace(state_dir / name)
    return aside


def _stamp() -> str:
    return f"{to_datetime(now_us()):%Y%m%dT%H%M%SZ}"
