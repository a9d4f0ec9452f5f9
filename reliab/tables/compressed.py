"""A table that is published compressed: a .gz, .bz2 or .xz file, or one file of a .zip archive."""

import bz2
import gzip
import lzma
import re
import tempfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any
from zipfile import BadZipFile, ZipFile

from reliab.errors import InputError, listed, warn

from .grid import MOST_BYTES

_OPENERS: dict[bytes, Callable[[Path], Any]] = {  # by a pattern for the first bytes
    rb"\x1f\x8b": gzip.open,
    rb"BZh\d1AY&SY": bz2.open,
    rb"\xfd7zXZ\x00": lzma.open,
}
_WORKBOOK_PARTS = {"[Content_Types].xml", "_rels/.rels", "content.xml"}
_TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx", ".xlsm", ".xls", ".ods")
_ADDED_BY_THE_SYSTEM = re.compile(r"^__MACOSX/|(^|/)(\.[^/]*|Thumbs\.db|desktop\.ini|)$")


@dataclass(frozen=True)
class File:
    """The file that a user `named`, as messages call it, and the `path` of its plain content."""

    named: Path
    path: Path

    def __str__(self) -> str:
        return self.named.name

    def start(self, size: int) -> bytes:
        """The first bytes of the content."""
        with self.path.open("rb") as stream:
            return stream.read(size)


@contextmanager
def decompressed(path: Path, member: str | None) -> Iterator[File]:
    """A file as it is, or else a temporary copy of what it holds. `member` chooses in a .zip."""
    with ExitStack() as stack:
        file = File(path, path)
        try:
            if stream := _open(file, member, stack):
                file = File(path, Path(stack.enter_context(tempfile.TemporaryDirectory()), "table"))
                _copy(stream, file)
        except (EOFError, zlib.error, lzma.LZMAError, gzip.BadGzipFile, BadZipFile) as error:
            raise InputError(
                f"{path.name}: the compressed file is damaged or cut short ({error})"
            ) from None
        yield file


def _open(file: File, member: str | None, stack: ExitStack) -> IO[bytes] | None:
    """What a compressed file holds, or None for any other file."""
    if names := _archived(file):
        archive = stack.enter_context(ZipFile(file.path))
        name = _choose(file, names, member)
        try:
            return stack.enter_context(archive.open(name))
        except RuntimeError:  # also NotImplementedError, for a method that Python lacks
            raise InputError(
                f"{file}: {name} has a password, or an unusual compression; extract it first"
            ) from None
    if member:
        warn(f"{file} is no .zip archive of tables, so file={member} is not used")
    opener = _opener(file)
    return stack.enter_context(opener(file.path)) if opener else None


def _opener(file: File) -> Callable[[Path], Any] | None:
    start = file.start(10)
    return next((opener for mark, opener in _OPENERS.items() if re.match(mark, start)), None)


def _archived(file: File) -> list[str]:
    """The files in a .zip archive. A workbook is such an archive too, but has none to choose."""
    if file.start(4) not in (b"PK\x03\x04", b"PK\x05\x06"):
        return []
    try:
        with ZipFile(file.path) as archive:
            names = archive.namelist()
    except BadZipFile:
        if file.named.suffix.lower() == ".zip":
            raise
        return []  # the reader of workbooks says what is wrong with it
    if _WORKBOOK_PARTS.intersection(names):
        return []
    if not (names := [name for name in names if not _ADDED_BY_THE_SYSTEM.search(name)]):
        raise InputError(f"{file}: the archive is empty")
    return names


def _choose(file: File, names: list[str], member: str | None) -> str:
    """The file that is named, or else the only one that can be a table."""
    if member:
        found = [member] if member in names else [n for n in names if n.endswith(f"/{member}")]
        if len(found) != 1:
            raise InputError(f"{file}: no single file named {member}; it holds {listed(names)}")
        return found[0]
    tables = [name for name in names if name.lower().endswith(_TABLE_SUFFIXES)] or names
    choice = f"{file.named.name}#file={tables[0]}"
    if len(tables) > 1:
        raise InputError(
            f"{file}: the files {listed(tables)} could each be the table; name one, as in {choice}"
        )
    return tables[0]


def _copy(stream: IO[bytes], file: File) -> None:
    """Count the bytes as they come, since the size that an archive states can be wrong."""
    with file.path.open("wb") as copy:
        while block := stream.read(2**22):
            if copy.tell() + len(block) > MOST_BYTES:
                raise InputError(
                    f"{file}: uncompressed, it is past the limit of {MOST_BYTES >> 20} MiB"
                )
            copy.write(block)
    is_tar = file.start(263)[257:] in (b"ustar\0", b"ustar ")
    if is_tar or _opener(file) or _archived(file):
        raise InputError(f"{file}: this holds another archive; extract the table first")
