"""Secrets come from the environment or a file, and are read only when they are needed.

People put the secret itself in a `_file` or `_env` key by mistake. So no error repeats the name of
a variable, or of a file that does not exist.
"""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

from cablelife.errors import InputError

_LONGEST = 2**16 - 1
"""In bytes. MQTT takes no longer password."""

_last_read: dict[Path, str] = {}
_remembering = ContextVar("remembering", default=False)


def read_secret(place: str, variable: str | None, file: Path | None) -> str | None:
    """The secret that `<place>_env` or `<place>_file` points to; None when neither is set."""
    if file is not None:
        if not (_remembering.get() and file in _last_read):
            _last_read[file] = _from_file(f"{place}_file", file)
        return _last_read[file]
    if variable is None:
        return None
    if variable not in os.environ:
        raise InputError(f"{place}_env: the environment variable that it names is not set")
    try:
        os.environ[variable].encode()
    except UnicodeEncodeError:
        raise InputError(f"{place}_env: the variable that it names is not UTF-8 text") from None
    return os.environ[variable]


@contextmanager
def secrets_as_last_read() -> Iterator[None]:
    """For going back to an old configuration, whose files may have been moved for the new one."""
    token = _remembering.set(True)
    try:
        yield
    finally:
        _remembering.reset(token)


def _from_file(key: str, file: Path) -> str:
    try:
        with file.open("rb") as stream:
            content = stream.read(_LONGEST + 1)
    except OSError as error:
        named = file if os.path.lexists(file) else "the file that it names"
        raise InputError(f"{key}: cannot read {named}: {error.strerror}") from None
    if len(content) > _LONGEST:
        raise InputError(f"{key}: {file} is too long to be a secret")
    try:
        return content.decode("utf-8-sig").replace("\r\n", "\n").strip("\r\n")
    except UnicodeDecodeError:
        raise InputError(f"{key}: {file} is not UTF-8 text") from None
