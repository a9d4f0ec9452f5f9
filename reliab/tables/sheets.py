"""A sheet of any workbook, with each cell as it is shown where that matters: 41.3% and 007."""

import datetime
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pyarrow as pa

from reliab.errors import InputError

from .grid import Grid, Percent
from .limits import check_size

UNCALCULATED = object()  # stands for a formula that has no value yet
_LITERAL = re.compile(r'"[^"]*"|[\\_*].|\[.*?]')  # what a number format merely shows


@dataclass
class Sheet:
    """The filled rows by their place, and each merged cell as (top, bottom, left, right).

    Places count from 0, and `bottom` and `right` are the first ones outside.
    """

    file: str
    day_zero: datetime.date
    rows: dict[int, list[Any]] = field(default_factory=dict)
    merged: list[tuple[int, int, int, int]] = field(default_factory=list)
    width: int = 0

    def add(self, place: int, cells: list[Any], times: int = 1) -> None:
        """Take a row, perhaps several times over, unless the sheet grows too large."""
        while cells and cells[-1] == "":
            cells.pop()
        if cells:
            self.width = max(self.width, len(cells))
            check_size(self.file, place + times, self.width)
            self.rows.update(dict.fromkeys(range(place, place + times), cells))

    def grid(self) -> Grid:
        """The cells, with a merged one in each of its places, unless it is a title or heading."""
        if not self.rows:
            raise InputError(f"{self.file}: the sheet is empty")
        values = np.full((max(self.rows) + 1, self.width), "", object)
        for place, cells in self.rows.items():
            if UNCALCULATED in cells:
                raise InputError(
                    f"{self.file}, row {place + 1}: a formula has no stored value, or a 0 in place "
                    "of one. Recalculate the workbook (Ctrl+Shift+F9 in LibreOffice), and save it "
                    "as .xlsx"
                )
            values[place, : len(cells)] = cells
        filled = values != ""
        used = np.flatnonzero(filled.any(axis=0))
        banners = []
        for top, bottom, left, right in self.merged:
            if top >= len(values) or left >= self.width or not filled[top, left]:
                continue
            if left <= used[0] < right - 1 and filled[top].sum() == 1:
                banners.append(top)
            else:
                values[top:bottom, used[(used >= left) & (used < right)]] = values[top, left]
        columns = [pa.array(list(map(str, column)), pa.string()) for column in values.T.tolist()]
        lengths = np.full(len(values), self.width)
        return Grid(columns, lengths, values=values, banners=banners, day_zero=self.day_zero)


# By its name, whether a sheet is visible, and a function that reads so many rows of it, or all.
Sheets = dict[str, tuple[bool, Callable[[int | None], Sheet]]]


def shown(value: Any, number_format: str | None) -> Any:
    """A cell's value as we keep it. A whole number is an int, so that a node 7 is not 7.0."""
    if type(value) not in (int, float):
        return value.strip() if isinstance(value, str) else "" if value is None else value
    number_format = number_format or ""
    if "%" in number_format and "%" in _LITERAL.sub("", number_format):
        return Percent(value)
    if value % 1 == 0 and abs(value) < 2**53:
        has_zeros_first = len(number_format) > 1 and not number_format.strip("0")
        return str(int(value)).zfill(len(number_format)) if has_zeros_first else int(value)
    return value
