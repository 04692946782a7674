"""The bytes of a file, which may be packed with gzip or in a zip archive."""

import gzip
import os
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path, PurePosixPath
from typing import IO, cast
from zipfile import BadZipFile, ZipFile

from cablelife.errors import InputError
from cablelife.tables.names import listed

ZIP_START = b"PK\x03\x04"
_GZIP_START = b"\x1f\x8b"
_PARTS_OF_WORKBOOKS = {"[Content_Types].xml", "mimetype", "xl/workbook.xml"}
_TABLES = {".csv", ".tsv", ".xlsx", ".xls", ".ods", ".parquet"}


class Content:
    """What a file holds once it is unpacked. `wanted` chooses among the files of an archive."""

    def __init__(self, path: Path, wanted: str | None = None) -> None:
        self.path, self.name = path, str(path)
        self.member: str | None = None
        self.chosen = False
        """Whether `wanted` named a file, and so names no sheet."""
        self._gzipped = False
        self.start = self._first_bytes()
        if self.start.startswith(_GZIP_START):
            self._gzipped = True
        elif self.start.startswith(ZIP_START):
            self._find_member(wanted)
        if self.packed:
            self.start = self._first_bytes()

    @property
    def packed(self) -> bool:
        return self._gzipped or self.member is not None

    @contextmanager
    def opened(self) -> Iterator[tuple[IO[bytes], Callable[[], float]]]:
        """The bytes, and a function that says what share of them has been read."""
        try:
            with ExitStack() as stack:
                raw = stack.enter_context(self.path.open("rb"))
                file: IO[bytes] = raw
                if self.member is not None:
                    file = stack.enter_context(self._open_member(stack.enter_context(ZipFile(raw))))
                elif self._gzipped:
                    file = cast(IO[bytes], stack.enter_context(gzip.GzipFile(fileobj=raw)))
                size = max(os.fstat(raw.fileno()).st_size, 1)
                yield file, lambda: raw.tell() / size
        except (BadZipFile, gzip.BadGzipFile, zlib.error, EOFError):
            raise InputError(
                f"{self.path}: the archive is damaged or cut short; fetch it again"
            ) from None
        except OSError as error:
            raise InputError(
                f"{self.path}: cannot read the file: {error.strerror or error}"
            ) from None

    def whole(self) -> bytes:
        with self.opened() as (file, _):
            return file.read()

    def _first_bytes(self) -> bytes:
        with self.opened() as (file, _):
            return file.read(4096)

    def _open_member(self, archive: ZipFile) -> IO[bytes]:
        try:
            return archive.open(self.member or "")
        except RuntimeError:
            raise InputError(
                f"{self.path}: the archive has a password, or is packed in an unusual way; "
                "unpack it first"
            ) from None

    def _find_member(self, wanted: str | None) -> None:
        try:
            with ZipFile(self.path) as archive:
                names = [entry.filename for entry in archive.infolist() if not entry.is_dir()]
        except (BadZipFile, NotImplementedError, UnicodeError):
            if self.path.suffix.lower() != ".zip":
                return  # the reader of workbooks says what is wrong
            raise InputError(
                f"{self.path}: the archive is damaged or cut short; fetch it again"
            ) from None
        if _PARTS_OF_WORKBOOKS.intersection(names):
            return
        # macOS adds a hidden twin of each file.
        names = [name for name in names if not PurePosixPath(name).name.startswith(".")]
        named = [n for n in names if wanted in (n, PurePosixPath(n).name)]
        tables = [name for name in names if PurePosixPath(name).suffix.lower() in _TABLES]
        # A ".txt" beside a table may be another one, but a "readme" is not.
        texts = [n for n in names if n.lower().endswith(".txt") and "readme" not in n.lower()]
        found = named or tables + texts or names
        if len(found) != 1:
            raise InputError(
                f"{self.path}: the archive holds {listed(found) or 'no file'}"
                + "; choose one with --sheet, or unpack it" * bool(found)
            )
        self.member, self.chosen = found[0], bool(named)
        self.name = f'{self.path}, file "{self.member}"'
