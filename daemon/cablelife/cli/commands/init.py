"""`cablelife init`."""

import shlex
from importlib.resources import files
from pathlib import Path
from typing import Annotated

import typer

from cablelife.cli.options import DEFAULT_CONFIG, ConfigFile
from cablelife.errors import InputError, RunError
from cablelife.text import printable


def command(
    file: Annotated[
        Path | None, typer.Argument(help="The file to write, in place of --config.")
    ] = None,
    config: ConfigFile = DEFAULT_CONFIG,
) -> None:
    """Write a commented configuration to start from. It never overwrites a file."""
    path = file or config
    if path.is_dir():
        path /= DEFAULT_CONFIG
    _write_new(path, (files("cablelife.cli") / "starter.toml").read_bytes())
    flag = "" if path == DEFAULT_CONFIG else f" -c {shlex.quote(printable(str(path)))}"
    print(f"Wrote {printable(str(path))}. Put in your broker and your cables, then:")
    print(f"  cablelife check --connect{flag}\n  cablelife run{flag}")


def _write_new(path: Path, content: bytes) -> None:
    try:
        if not path.parent.exists():
            path.parent.mkdir(parents=True)
        target = path.open("xb")
    except FileExistsError:
        raise InputError(
            f"{path}: the file exists, and is left as it is; choose another name with -c FILE"
        ) from None
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None
    try:
        with target:
            target.write(content)
    except OSError as error:
        path.unlink()
        raise RunError(f"{path}: cannot be written: {error.strerror}") from None
