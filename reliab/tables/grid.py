"""What every format is read into: a rectangle of cells, and the limits on its size."""

import datetime
import re
import unicodedata
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from reliab._base import Ints
from reliab.errors import InputError

from .byte_columns import Cells, equals, objects, to_objects
from .times import DAY_ZERO
from .units import split_title
from .write import unescape

MOST_BYTES = 500 * 2**20  # a million rows of a regulator's outage log take 300 MiB
MOST_CELLS = 20_000_000
HEAD_ROWS = 60  # the header is looked for in these

Span = tuple[tuple[int, int], tuple[int, int]]  # (row, column) of the first and of the last cell


@dataclass
class Grid:
    """The cells of a file or sheet, as they lie in it. The columns may hold bytes."""

    columns: list[Cells]
    separator: str = ""  # none in a workbook
    lengths: Sequence[int] = ()  # how many cells the first lines of a text file have
    merged: Sequence[Span] = ()
    day_zero: datetime.date = DAY_ZERO

    def rows(self, places: Ints | list[int]) -> Cells:
        """The cells of some rows: (rows, columns)."""
        return np.column_stack([to_objects(column[places]) for column in self.columns])

    def row(self, place: int) -> Cells:
        return self.rows([place])[0]

    def length(self, row: int) -> int:
        """How many cells a row was written with, as far as that is known."""
        return self.lengths[row] if row < len(self.lengths) else len(self.columns)

    def count_filled(self, most: int, first: int = 0) -> Ints:
        """How many cells each row has from the column `first` on, counted up to `most`."""
        filled = np.zeros(len(self.columns[0]) if self.columns else 0, int)
        for column in self.columns[first:]:
            rows = np.flatnonzero(filled < most)
            filled[rows] += ~equals(column[rows], "")
        return filled


@dataclass(frozen=True)
class Percent:
    """A workbook's number that is shown with a percent sign: a `share` of 0.413 as 41.3%."""

    share: float

    def __str__(self) -> str:
        return f"{100 * self.share:.15g}%"


def check_size(where: object, rows: int, columns: int) -> None:
    """Refuse a rectangle of too many cells."""
    if rows * columns > MOST_CELLS:
        raise InputError(
            f"{where}: {rows:,} rows by {columns:,} columns are past the limit of "
            f"{MOST_CELLS:,} cells; delete the rows and columns that are not needed"
        )


def all_text(cells: Cells) -> bool:
    """Whether every cell is a string, as in a text file."""
    return bool(pd.api.types.infer_dtype(cells, skipna=False) == "string")


def as_text(cell: Any) -> str:
    """A cell as it was typed. One blank makes pandas turn a column's 7 into 7.0, which is 7."""
    if isinstance(cell, float) and cell.is_integer() and abs(cell) < 2**53:
        return str(int(cell))
    return unescape(cell) if isinstance(cell, str) else str(cell)


def as_texts(cells: Cells) -> Cells:
    """`as_text` of each cell, in a new array."""
    if all_text(cells) and "'" not in "".join(cells.tolist()):
        return cells.copy()
    return objects([as_text(cell) for cell in cells])


def key(name: object) -> str:
    """A header without what people vary: letter case, spaces, underscores and hyphens."""
    return re.sub(r"[\s_-]+", "", unicodedata.normalize("NFKC", str(name))).casefold()


def count_expected(row: Iterable[Any], expected: Collection[str]) -> int:
    """How many cells of a row are expected headers, perhaps with a unit in brackets."""
    return sum(key(c) in expected or key(split_title(str(c))[0]) in expected for c in row)
