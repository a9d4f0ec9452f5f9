"""What calamine does not tell of a sheet, and each format's own module looks up.

XML is searched as bytes: a parser would need minutes to find that a sheet is too large.
"""

import datetime
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from zipfile import ZipFile

from reliab.tables.grid import Percent, Span
from reliab.tables.times import DAY_ZERO

Place = tuple[int, int]  # row and column, from 0

_ATTRIBUTE = re.compile(rb"""\s([\w:-]+)=(["'])(.*?)\2""")


@dataclass
class Survey:
    """`shown` has the cells that show something else than their stored number, and errors."""

    shown: dict[Place, str | Percent] = field(default_factory=dict)
    merged: list[Span] = field(default_factory=list)
    uncalculated: list[int] = field(default_factory=list)  # rows with such a formula
    day_zero: datetime.date = DAY_ZERO


def as_shown(value: float, number_format: str) -> str | Percent | None:
    """A number under a format that changes its meaning: 0.413 as 41.3%, or 7 as 007."""
    if "%" in number_format and "%" in re.sub(r'"[^"]*"|[\\_*].|\[.*?]', "", number_format):
        return Percent(value)
    if re.fullmatch("00+", number_format) and value.is_integer():
        return str(int(value)).zfill(len(number_format))
    return None


def blocks(archive: ZipFile, part: str, row_end: bytes) -> Iterator[bytes]:
    """The XML of a part of the archive, in whole rows."""
    with archive.open(part) as file:
        rest = b""
        while more := file.read(max(2**22, len(rest))):
            whole, end, rest = (rest + more).rpartition(row_end)
            yield whole + end
        yield rest


def attributes(tag: bytes) -> dict[bytes, bytes]:
    """The attributes in an XML tag."""
    return {name: value for name, _, value in _ATTRIBUTE.findall(tag)}
