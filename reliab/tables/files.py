"""From a path, with its options, to a grid of cells."""

import os
import re
from collections.abc import Collection, Mapping
from pathlib import Path

from reliab.errors import InputError, listed, warn, where_paths_start

from .grid import Grid
from .limits import MOST_BYTES, TOO_LARGE
from .text import read_text

_OPTIONS = ("sheet", "encoding", "file", "header", "decimal")
_OPTION = re.compile(rf"(.+)#({'|'.join(_OPTIONS)})=(.*)", re.IGNORECASE | re.DOTALL)
_XLS, _ZIP = b"\xd0\xcf\x11\xe0", b"PK\x03\x04"
_PACKED = (_ZIP, b"PK\x05\x06", b"\x1f\x8b", b"BZh", b"\xfd7zXZ")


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


def read_bytes(path: Path, options: Mapping[str, str]) -> bytes:
    """What a file holds, unpacked if it is compressed."""
    try:
        if path.exists() and not path.is_file():  # a device or a pipe might never end
            raise InputError(f"{path.absolute()}: this is not a file")
        if path.stat().st_size > MOST_BYTES:
            raise InputError(f"{path.name}: the file is {TOO_LARGE}")
        data = path.read_bytes()
    except OSError as error:
        cause = "no such file" if not os.path.exists(path) else error.strerror
        hint = f"; a path's options are {listed(f'#{name}=' for name in _OPTIONS)}"
        advice = hint if "#" in path.name else where_paths_start(path)
        raise InputError(f"{path.absolute()}: {cause}{advice}") from None
    # Few files need these modules, and their libraries are slow to load.
    if data.startswith(_PACKED):
        from .archives import unpacked

        data = unpacked(data, path.name, options.get("file"))
    return data


def read_grid(path: Path, options: Mapping[str, str], expected: Collection[str]) -> Grid:
    """The cells of a text file or of a sheet. The content tells the format, not the name."""
    data = read_bytes(path, options)
    if data.startswith((_ZIP, _XLS)):
        from .workbooks import read_workbook

        grid = read_workbook(data, path.name, options.get("sheet"), expected)
    else:
        if options.get("sheet"):
            warn(f"{path.name} is a text file with no sheets, so the option sheet is not used")
        grid = read_text(data, path.name, options.get("encoding"), expected)
    member = os.path.basename(options.get("file", ""))
    grid.label = path.name + (f", file {member}" if member else "")
    grid.label += f", sheet {grid.sheet}" if grid.sheet else ""
    return grid
