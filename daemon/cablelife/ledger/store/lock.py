"""One daemon for each ledger, and one import at a time."""

import fcntl
import os
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from pathlib import Path

from cablelife.errors import RunError

_held: set[Path] = set()
"""The folders whose lock this process has."""


class InUseError(RunError):
    """A daemon has the ledger."""


@contextmanager
def sole_daemon(state_dir: Path, wait_s: float = 0.0) -> Iterator[None]:
    """The kernel frees the lock when the process ends, however it ends."""
    try:
        state_dir.mkdir(parents=True, exist_ok=True)
        # The folder itself is locked: that needs no room on the disk, and leaves no file behind.
        descriptor = os.open(state_dir, os.O_RDONLY)
    except OSError as error:
        raise RunError(f"state_dir: cannot use {state_dir}: {error.strerror}") from None
    try:
        deadline = time.monotonic() + wait_s
        while not _take(descriptor):
            if time.monotonic() >= deadline:
                raise InUseError(
                    f"{state_dir}: another cablelife daemon is already running on this ledger"
                )
            time.sleep(0.05)
        _held.add(folder := state_dir.resolve())
        try:
            yield
        finally:
            _held.remove(folder)
    finally:
        os.close(descriptor)


def no_other_daemon(state_dir: Path) -> AbstractContextManager[None]:
    """Like `sole_daemon`, for work that the daemon itself may be doing."""
    return nullcontext() if state_dir.resolve() in _held else sole_daemon(state_dir)


def _take(descriptor: int) -> bool:
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True


def require_closed(ledger_file: Path, wait_s: float) -> None:
    """Waits until no other process has the ledger open. It would go on writing to a moved file."""
    if not ledger_file.is_file():
        return
    deadline_s = time.monotonic() + wait_s
    with ledger_file.open("r+b") as file:
        while True:
            try:
                # SQLite holds a shared lock of this kind for as long as a connection lasts.
                fcntl.lockf(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
                return
            except (BlockingIOError, PermissionError):
                if time.monotonic() >= deadline_s:
                    raise RunError(
                        f"{ledger_file}: another command or program has the ledger open; let it "
                        "end, and run this again. Nothing was changed."
                    ) from None
            time.sleep(0.05)


def is_daemon_running(state_dir: Path) -> bool:
    try:
        with sole_daemon(state_dir):
            return False
    except InUseError:
        return True


@contextmanager
def sole_import(marker_file: Path) -> Iterator[None]:
    """Waits for any other import to end. So an unfinished one in the ledger is one that died."""
    with marker_file.open("rb") as marker:
        fcntl.flock(marker, fcntl.LOCK_EX)
        yield
