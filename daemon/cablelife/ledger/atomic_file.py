"""Files that are made from the ledger appear whole or not at all."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from cablelife.config.plant import Plant
from cablelife.errors import InputError, RunError
from cablelife.ledger.store.database import LEDGER_FILE, MARKER_FILE


@contextmanager
def written_whole(plant: Plant, target: Path, overwrite: bool, dry_run: bool) -> Iterator[Path]:
    """A path to write to, which becomes `target` when all has gone well."""
    real = target.resolve()
    if real.parent == plant.state_dir.resolve() and real.name.startswith(
        (LEDGER_FILE, MARKER_FILE)
    ):
        raise InputError(f"{target}: that name belongs to the ledger itself")
    if not real.parent.is_dir():
        raise InputError(f"{target}: there is no folder {target.parent}")
    if real.exists() and not real.is_file():
        raise InputError(f"{target}: not a file")
    if real.exists() and not overwrite:
        raise InputError(f"{target}: the file exists; choose another name, or pass --overwrite")
    if dry_run:
        yield Path(os.devnull)
        return
    try:
        with tempfile.TemporaryDirectory(prefix=".cablelife-", dir=real.parent) as folder:
            draft = Path(folder) / "draft"
            yield draft
            with draft.open("rb") as file:
                os.fsync(file.fileno())
            draft.replace(real)
    except OSError as error:
        raise RunError(f"{target}: cannot be written: {error.strerror}") from None
