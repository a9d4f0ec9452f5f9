"""What every format is read into: a rectangle of cells."""

import datetime
import unicodedata
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from reliab._base import Ints, Mask
from reliab.errors import InputError

from .units import split_title
from .write import unescape

Cells = NDArray[Any]  # objects: text, numbers and dates, with "" for an empty cell

HEAD_ROWS = 60  # the header is looked for in these
# A workbook stores a date as a count of days from one of these.
DAY_ZERO, DAY_ZERO_1904 = datetime.date(1899, 12, 30), datetime.date(1904, 1, 1)


@dataclass
class Grid:
    """The cells of a file or sheet, as they lie in it.

    `columns` are text without the spaces round it, which is all that the layout is told from.
    `lengths` says how many cells each row was written with. A workbook also has its cells'
    `values`, and `banners`: the rows that are one cell, merged across the table.
    """

    columns: list[pa.Array]
    lengths: Ints
    separator: str = ""
    values: Cells | None = None
    banners: Collection[int] = ()
    day_zero: datetime.date = DAY_ZERO
    sheet: str = ""  # what messages may call the sheet
    label: str = ""  # the file, with that sheet

    @cached_property
    def filled(self) -> Mask:
        """Which cells are not empty: (rows, columns)."""
        return np.array([pc.binary_length(column).to_numpy() > 0 for column in self.columns]).T

    @cached_property
    def used_rows(self) -> Ints:
        """The places of the rows that are not empty."""
        if not self.filled.any():
            raise InputError(f"{self.label}: the file is empty")
        return np.flatnonzero(self.filled.any(axis=1))

    def arrays(self) -> list[Any]:
        """Each column's values, or else its text."""
        if self.values is None:
            return [pd.arrays.ArrowExtensionArray(column) for column in self.columns]
        return list(self.values.T)

    def rows(self, places: Ints | list[int]) -> Cells:
        """The text of some rows: (rows, columns)."""
        chosen = pa.array(places, pa.int64())
        return np.array([column.take(chosen).tolist() for column in self.columns], object).T


@dataclass(frozen=True)
class Percent:
    """A workbook's number that is shown with a percent sign: a `share` of 0.413 as 41.3%."""

    share: float

    def __str__(self) -> str:
        return f"{100 * self.share:.15g}%"


def objects(cells: Sequence[Any]) -> Cells:
    """A list as an array of the same objects."""
    return np.fromiter(cells, object, len(cells))


def as_text(cell: Any) -> str:
    """A cell as it was typed. One blank makes pandas turn a column's 7 into 7.0, which is 7."""
    if isinstance(cell, float) and cell.is_integer() and abs(cell) < 2**53:
        return str(int(cell))
    return unescape(cell) if isinstance(cell, str) else str(cell)


def as_texts(cells: Cells) -> Cells:
    """`as_text` of each cell, in a new array."""
    is_text = pd.api.types.infer_dtype(cells, skipna=False) == "string"
    if is_text and "'" not in "".join(cells.tolist()):
        return cells.copy()
    return objects([as_text(cell) for cell in cells])


def key(name: object) -> str:
    """A header without what people vary: letter case, spaces, underscores and hyphens."""
    words = unicodedata.normalize("NFKC", str(name)).casefold().split()
    return "".join(words).replace("_", "").replace("-", "")


def count_expected(row: Iterable[Any], expected: Collection[str]) -> int:
    """How many cells of a row are expected headers, perhaps with a unit in brackets."""
    return sum(key(c) in expected or key(split_title(str(c))[0]) in expected for c in row)
