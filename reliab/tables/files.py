"""From a path, with its options, to a grid of cells."""

import bz2
import gzip
import io
import lzma
import os
import re
import zlib
from collections.abc import Callable, Collection, Mapping
from pathlib import Path, PurePosixPath
from typing import IO, Any
from zipfile import BadZipFile, ZipFile

from reliab.errors import InputError, listed, warn

from .grid import MOST_BYTES, Grid
from .text import read_text

_OPTIONS = ("sheet", "encoding", "file", "header", "decimal")
_OPTION = re.compile(rf"(.+)#({'|'.join(_OPTIONS)})=(.*)", re.IGNORECASE | re.DOTALL)
_XLS = b"\xd0\xcf\x11\xe0"
_ZIP_STARTS = (b"PK\x03\x04", b"PK\x05\x06")
_OPENERS: dict[bytes, Callable[[IO[bytes]], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
_WORKBOOK_PARTS = {"[Content_Types].xml", "content.xml"}
_TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx", ".xlsm", ".xls", ".ods")


def split_options(source: str | os.PathLike[str]) -> tuple[Path, dict[str, str]]:
    """A path, and the options written after it. A file that really has such a name wins.

    >>> path, options = split_options("book.xlsx#sheet=Data")
    >>> path.name, options
    ('book.xlsx', {'sheet': 'Data'})
    """
    name, options = os.path.expanduser(source), {}
    while not os.path.exists(name) and (found := _OPTION.fullmatch(name)):
        name, options[found[2].lower()] = found[1], found[3]
    return Path(name), options


def read_grid(path: Path, options: Mapping[str, str], expected: Collection[str]) -> Grid:
    """The cells of a text file or of a sheet. The content tells the format, not the name."""
    data = _content(path, options.get("file"))
    sheet = options.get("sheet")
    if data.startswith((*_ZIP_STARTS, _XLS)):
        from .workbooks import read_workbook  # its libraries are slow to load

        return read_workbook(data, path.name, sheet, expected)
    if sheet:
        warn(f"{path.name} is a text file with no sheets, so the option sheet is not used")
    return read_text(data, path.name, options.get("encoding"), expected)


def _content(path: Path, member: str | None) -> bytes:
    """A file's bytes, decompressed. `member` chooses in a .zip archive."""
    if not os.path.isfile(path):
        cause = "this is not a file" if os.path.exists(path) else "no such file"
        if "#" in path.name:
            cause += f"; the options of a path are {listed(f'#{name}=' for name in _OPTIONS)}"
        raise InputError(f"{path.absolute()}: {cause}")
    too_large = f"past the limit of {MOST_BYTES >> 20} MiB"
    if path.stat().st_size > MOST_BYTES:
        raise InputError(f"{path.name}: the file is {too_large}")
    try:
        data = path.read_bytes()
        stream = _unpacker(data, path.name, member)
        if stream is None:
            return data
        # The bytes are counted as they come, since the size that an archive states can be wrong.
        unpacked = io.BytesIO()
        while block := stream.read(2**22):
            unpacked.write(block)
            if unpacked.tell() > MOST_BYTES:
                raise InputError(f"{path.name}: uncompressed, it is {too_large}")
        data = unpacked.getvalue()
        if data[257:262] == b"ustar" or _unpacker(data, path.name, None):
            raise InputError(f"{path.name}: this holds another archive; extract the table first")
    except (EOFError, zlib.error, lzma.LZMAError, gzip.BadGzipFile, BadZipFile) as error:
        raise InputError(f"{path.name}: the file is damaged or cut short ({error})") from None
    except (OSError, RuntimeError) as error:  # the second for a password, or a rare compression
        cause = getattr(error, "strerror", None) or str(error)
        raise InputError(f"{path.name}: cannot be read ({cause})") from None
    return data


def _unpacker(data: bytes, name: str, member: str | None) -> IO[bytes] | None:
    """What a compressed file holds, or None for any other file. A workbook is a .zip too."""
    for start, opener in _OPENERS.items():
        if data.startswith(start):
            return opener(io.BytesIO(data))
    if not data.startswith(_ZIP_STARTS):
        return None
    archive = ZipFile(io.BytesIO(data))
    if _WORKBOOK_PARTS.intersection(archive.namelist()):
        return None
    # A Mac adds files whose names start with a dot, in a folder __MACOSX.
    files = [PurePosixPath(file) for file in archive.namelist() if not file.endswith("/")]
    files = [file for file in files if not file.name.startswith(".")]
    if member:
        tables = [file for file in files if str(file) == member]
        tables = tables or [file for file in files if str(file).endswith(f"/{member}")]
    else:
        tables = [file for file in files if file.suffix.lower() in _TABLE_SUFFIXES] or files
    if not files:
        raise InputError(f"{name}: the archive is empty")
    if not tables:
        raise InputError(f"{name}: no file named {member}; it holds {listed(files)}")
    if len(tables) > 1:
        raise InputError(
            f"{name}: the files {listed(tables)} could each be the table; "
            f"name one, as in {name}#file={tables[0]}"
        )
    entry = next(file for file in archive.namelist() if PurePosixPath(file) == tables[0])
    return archive.open(entry)
