"""From a path, with its options, to a grid of cells."""

import os
import re
from collections.abc import Collection, Mapping
from pathlib import Path

from reliab.errors import InputError, warn

from .compressed import decompressed
from .grid import MOST_BYTES, Grid
from .text import read_text
from .workbooks import read_workbook

_OPTION = re.compile(r"(.+)#(sheet|encoding|file|header)=(.*)", re.IGNORECASE | re.DOTALL)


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
    if not os.path.isfile(path):
        cause = "this is not a file" if os.path.exists(path) else "no such file"
        if "#" in path.name:
            cause += "; the options of a path are #sheet=, #encoding=, #file= and #header="
        raise InputError(f"{path.absolute()}: {cause}")
    if (size := path.stat().st_size) > MOST_BYTES:
        raise InputError(
            f"{path.name}: {size / 2**20:.0f} MiB is past the limit of {MOST_BYTES >> 20} MiB"
        )
    sheet = options.get("sheet")
    try:
        with decompressed(path, options.get("file")) as file:
            if file.start(4) in (b"PK\x03\x04", b"\xd0\xcf\x11\xe0"):
                return read_workbook(file, sheet, expected)
            if sheet:
                warn(f"{path.name} is a text file with no sheets, so sheet={sheet} is not used")
            return read_text(file, options.get("encoding"), expected)
    except OSError as error:
        raise InputError(f"{path.name}: cannot be read ({error.strerror or error})") from None
