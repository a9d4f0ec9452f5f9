"""The table inside a compressed file: .gz, .bz2, .xz or .zip."""

import bz2
import gzip
import io
import lzma
import zlib
from pathlib import PurePosixPath
from typing import IO, Any
from zipfile import BadZipFile, ZipFile

from reliab.errors import InputError, listed

from .limits import MOST_BYTES, TOO_LARGE

_OPENERS: dict[bytes, Any] = {b"\x1f\x8b": gzip.open, b"BZ": bz2.open, b"\xfd7": lzma.open}
_TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx", ".xlsm", ".xls", ".ods")


def unpacked(data: bytes, name: str, member: str | None) -> bytes:
    """What the file `name` holds. `member` chooses in a .zip archive. A workbook stays as it is."""
    content = io.BytesIO()
    try:
        opener = _OPENERS.get(data[:2])
        stream = opener(io.BytesIO(data)) if opener else _member(data, name, member)
        # The bytes are counted as they come, since the size that an archive states can be wrong.
        while block := stream.read(2**22):
            content.write(block)
            if content.tell() > MOST_BYTES:
                raise InputError(f"{name}: unpacked, it is {TOO_LARGE}")
    except (EOFError, OSError, RuntimeError, zlib.error, lzma.LZMAError, BadZipFile) as error:
        cause = "it is damaged or cut short, or has a password"
        raise InputError(f"{name}: cannot be unpacked; {cause} ({error})") from None
    data = content.getvalue()
    if data[257:262] == b"ustar" or data.startswith((b"\x1f\x8b", b"\xfd7")):
        raise InputError(f"{name}: this holds another archive; extract the table first")
    return data


def _member(data: bytes, name: str, member: str | None) -> IO[bytes]:
    archive = ZipFile(io.BytesIO(data))
    if {"[Content_Types].xml", "content.xml"} & set(archive.namelist()):
        return io.BytesIO(data)
    # A Mac adds files whose names start with a dot, in a folder __MACOSX.
    files = [file for file in archive.namelist() if not file.endswith("/")]
    files = [file for file in files if not PurePosixPath(file).name.startswith(".")]
    if member:
        tables = [member] if member in files else [f for f in files if f.endswith(f"/{member}")]
    else:
        tables = [file for file in files if file.lower().endswith(_TABLE_SUFFIXES)] or files
    if not tables:
        raise InputError(f"{name}: no file {member or 'in it'}; it is {listed(files) or 'empty'}")
    if len(tables) > 1:
        raise InputError(f"{name}: it holds {listed(tables)}; name one, as {name}#file={tables[0]}")
    return archive.open(tables[0])
