"""Numbers as people type them: decimal commas, thousands separators, units and years."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from reliab._base import Floats, Mask

from .grid import Cells, Percent
from .units import is_money, unit_named
from .write import unescape

BLANKS = {
    *("", ":", "na", "n/a", "n.a", "n.a.", "n/d", "n.d.", "#n/a", "null", "\\n", "(blank)"),
    *("nan", "nat", "<na>"),  # as programs write them
    *(mark * count for mark in ".…-–—−_" for count in range(1, 13)),
}

_GROUPED = r"[1-9]\d{{0,2}}(?:(?:[{0}' ’]\d{{3}})+|(?:{0}\d\d)+{0}\d{{3}})"  # also 1,23,456
_NUMBER = r"[+-]?(?:(?:\d+|{grouped})(?:{mark}\d*)?|{mark}\d+)(?:[eE][+-]?\d+)?"
_PATTERNS = {
    ".": re.compile(_NUMBER.format(grouped=_GROUPED.format(","), mark=r"\."), re.ASCII),
    ",": re.compile(_NUMBER.format(grouped=_GROUPED.format(r"\."), mark=","), re.ASCII),
}
# Numbers with one reading. Not 1.500, which may be 1500.
_DECIMAL = re.compile(r"-?(0\.\d+|\d+\.\d\d?|\d+\.\d{4,})", re.ASCII)
_WITH_UNIT = re.compile(r"([+-]?)([^\d\s.,+-]*) ?([+-]?[.,]?\d(?:[\d.,' ’]|[eE][+-]?\d)*)(\D*)")
_TIDY = str.maketrans("−\xa0\u202f\u2009０１２３４５６７８９．，－＋％", "-   0123456789.,-+%")
_NO_NUMBER = np.nan, np.nan, ""
_PLAIN = {".": str.maketrans("", "", ",' ’"), ",": str.maketrans(",", ".", ".' ’")}


@dataclass
class ParsedNumbers:
    """What each of a column's distinct cells is worth, under either decimal mark."""

    point: Floats  # NaN where the cell is no number with this mark
    comma: Floats
    unit: Cells  # what is written beside the number

    def under(self, mark: str | None) -> Floats:
        """The values with a decimal `mark`, or with the only one that a cell can have."""
        first, second = (self.comma, self.point) if mark == "," else (self.point, self.comma)
        return np.where(np.isnan(first), second, first)

    @property
    def is_number(self) -> Mask:
        return ~(np.isnan(self.point) & np.isnan(self.comma))

    @property
    def is_ambiguous(self) -> Mask:
        """Which cells have two values, as 1,500 has."""
        return (self.point < self.comma) | (self.point > self.comma)

    @property
    def marks(self) -> set[str]:
        """The decimal marks that some cell proves, as 0,5 does and 1,500 does not."""
        unfit = {",": np.isnan(self.point), ".": np.isnan(self.comma)}
        return {mark for mark, cells in unfit.items() if (cells & self.is_number).any()}


def blanks(cells: Cells) -> Mask:
    """Which cells say that they have no value."""
    return np.array([type(cell) is str and cell.lower() in BLANKS for cell in cells.tolist()], bool)


def are_years(numbers: Floats) -> bool:
    """Whether all of some numbers could be years."""
    return bool(((numbers >= 1900) & (numbers < 2100) & (numbers == np.round(numbers))).all())


def parse_numbers(cells: Cells, given: Mask) -> ParsedNumbers:
    """Read those of some distinct cells that are `given`."""
    point, comma = np.full((2, len(cells)), np.nan)
    unit = np.full(len(cells), "", object)
    if pd.api.types.infer_dtype(cells[given]) in ("integer", "floating", "mixed-integer-float"):
        point[given] = comma[given] = cells[given]
    elif given.any():
        point[given], comma[given], unit[given] = zip(*map(parse_number, cells[given]), strict=True)
    return ParsedNumbers(point, comma, unit)


def parse_number(cell: Any) -> tuple[float, float, str]:
    """One cell's value with a decimal point, its value with a decimal comma, and its unit."""
    if isinstance(cell, Percent):
        cell = float(str(cell).removesuffix("%"))
        return cell, cell, "%"
    if not isinstance(cell, str):
        is_number = isinstance(cell, int | float) and not isinstance(cell, bool)
        return (cell, cell, "") if is_number else _NO_NUMBER
    if _DECIMAL.fullmatch(cell):  # as most cells are, and this is quicker
        return float(cell), np.nan, ""
    text = unescape(cell if cell.isascii() else cell.translate(_TIDY))
    if text.lower().lstrip("+-") in ("nan", "inf", "infinity"):
        return np.inf, np.inf, ""  # a number, but not a finite one
    if not (found := _WITH_UNIT.fullmatch(text)):
        return _NO_NUMBER
    sign, before, digits, after = found.groups()
    unit = unit_named(before + after)
    if (before and not is_money(unit)) or (after and not unit):
        return _NO_NUMBER
    text = sign + digits.rstrip()
    point, comma = (
        float(text.translate(_PLAIN[mark])) if pattern.fullmatch(text) else np.nan
        for mark, pattern in _PATTERNS.items()
    )
    return point, comma, unit
