"""One column of a table. Its distinct cells are read once, when they are first asked for."""

import re
from collections.abc import Hashable
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from reliab._base import Floats, Ints, Mask

from .grid import Cells, Percent
from .numbers import BLANKS, ParsedNumbers, blanks, parse_numbers
from .times import seconds
from .units import SECONDS_IN, agrees, first_part_in, is_money, unit_in_title, unit_named, words_of

_OF_ONE_OUTAGE = re.compile("(?i)^(?!.*cust).*(duration|dauer|length|time|repair|switching)")
_NOT_PLAIN = "which is not a plain number"
_NO_DURATION = f"{_NOT_PLAIN} or length of time (for 1:30, end the header in (h:mm) or (mm:ss))"
_AMBIGUOUS = (
    "whose mark could be for decimals or for thousands; take out thousands marks, or end the "
    "path in #decimal=point or #decimal=comma"
)

Faults = list[tuple[Mask, str]]  # some of a column's distinct cells, and what is wrong with them


@dataclass
class Column:
    """The cells at some `places` of an `array` of NumPy or pandas.

    Masks and numbers are of the distinct cells: spread them over the rows with `[codes]`.
    """

    title: str
    array: Any
    places: Ints
    stated: str = ""  # the unit that the file gives it
    is_known: bool = False  # to the caller, so that its title fixes its unit
    is_count: bool = False  # so that its numbers are whole
    other_names: tuple[str, ...] = ()

    @cached_property
    def cells(self) -> Cells:
        """Each row's cell."""
        return prepared(self.array.take(self.places))

    @cached_property
    def distinct(self) -> tuple[Ints, Cells]:
        """Each row's code, and the distinct cells that the codes point to."""
        if pd.api.types.is_object_dtype(self.array):  # which may hold lists
            return pd.factorize(self.cells)
        codes, cells = self.array.take(self.places).factorize(use_na_sentinel=False)
        if cells.dtype.kind in "iuf":
            return codes, prepared(cells)
        alike, cells = pd.factorize(prepared(cells))  # "a" and "a " have become one
        return alike[codes], cells

    @property
    def codes(self) -> Ints:
        return self.distinct[0]

    @cached_property
    def given(self) -> Mask:
        return ~blanks(self.distinct[1])

    @cached_property
    def parsed(self) -> ParsedNumbers:
        return parse_numbers(self.distinct[1], self.given)

    @cached_property
    def unit(self) -> str:
        return unit_in_title(self.title) or unit_named(self.stated)

    def durations(self, unit: str) -> tuple[Floats, Floats]:
        """In `unit`, the size of the min in 90 min, and the length of 1:30:00. NaN for others."""
        # Elsewhere, as among customer minutes, 2m can be two million.
        sizes = SECONDS_IN | ({"m": 60} if _OF_ONE_OUTAGE.search(self.title) else {})
        first_part = first_part_in(f"{self.title} {self.stated}") or "h" * (self.unit == "h")
        size, length = np.full((2, len(self.given)), np.nan)
        has_unit, is_other = self.parsed.unit != "", self.given & ~self.parsed.is_number
        size[has_unit] = [sizes.get(own, np.nan) for own in self.parsed.unit[has_unit]]
        length[is_other] = [seconds(cell, first_part) for cell in self.distinct[1][is_other]]
        return size / SECONDS_IN[unit], length / SECONDS_IN[unit]

    def values(self, mark: str | None, percent: bool, unit: str) -> tuple[Floats, Faults]:
        """Each cell's value under a decimal `mark`, and the cells whose value cannot be used."""
        found = self.parsed
        values, has_other_unit = found.under(mark), self._has_other_unit()
        if unit in SECONDS_IN:
            size, length = self.durations(unit)
            values = np.where(found.is_number, values * np.nan_to_num(size, nan=1), length)
            has_other_unit &= np.isnan(size)
        own = self.unit.replace("money", "one currency")
        faults = [
            (np.isnan(values), _NO_DURATION if unit in SECONDS_IN else _NOT_PLAIN),
            (np.isinf(values), "which is not finite"),
            (has_other_unit, f"but the column is in {own}" if own else _NOT_PLAIN),
            (found.is_ambiguous & (mark is None), _AMBIGUOUS),
        ]
        signed = found.unit == "%"
        if percent and unit_named(self._claimed()) == "%" and unit_in_title(self.title) != "%":
            values /= 100  # as under Protection success (%)
        elif signed.any() and self.unit != "%":
            values[signed] /= 100
            # A workbook stores the share itself, so only a typed sign leaves room for doubt.
            typed = signed & [not isinstance(cell, Percent) for cell in self.distinct[1]]
            cause = "while other cells have a percent sign; give it one too"
            lacks_sign = typed.any() & ~signed & (values > 1)
            faults.append((lacks_sign, cause) if percent else (typed, _NOT_PLAIN))
        return values, faults

    def wrong_unit(self, percent: bool) -> str:
        """A message if the file gives the column another unit than the one in its name."""
        text, own = self._claimed(), unit_in_title(self.title)
        is_fit = agrees(unit_named(text), own) or (percent and text == "%")
        if not text or not own or is_fit or first_part_in(text):
            return ""
        own = own.replace("money", "plain money")
        return f"{self.title} is given in {text!r}; convert it to {own}"

    def is_mostly_numbers(self) -> bool:
        is_number = self.parsed.is_number & ~self._has_other_unit()
        return bool(2 * is_number[self.codes].sum() > self.given[self.codes].sum())

    def has_words(self) -> bool:
        """Whether some filled cell is no number in the column's unit, or is a name such as 007."""
        if len(self.places) > 1000 and replace(self, places=self.places[:20]).has_words():
            return True  # without reading the rest of a long column
        is_number = self.parsed.is_number & ~self._has_other_unit()
        if self.unit in SECONDS_IN:
            is_number |= ~np.isnan(self.durations(self.unit)).all(axis=0)
        lines = "\n".join(map(str, self.distinct[1]))
        return bool((self.given & ~is_number).any() or re.search(r"(?m)^0\d+$", lines))

    def mark_of_counts(self) -> set[str]:
        """The decimal mark under which a count such as 1.560 is whole. 7.000 shows none."""
        found = self.parsed
        is_padded = found.is_ambiguous & (np.fmin(found.point, found.comma) % 1 == 0)
        if not self.is_count or is_padded[found.is_number].all():
            return set()
        return {"." if "," in cell else "," for cell in self.distinct[1][found.is_ambiguous]}

    def _has_other_unit(self) -> Mask:
        """Which cells have a unit beside them that is not the column's."""
        units, own = self.parsed.unit, self.unit
        written = [unit for unit in dict.fromkeys(units[units != ""]) if unit != "%"]
        if own == "money" or (not own and not self.is_known):
            own = next(filter(is_money, [unit_named(self.stated), *written]), "")
        return np.isin(units, [unit for unit in written if not agrees(unit, own)])

    def _claimed(self) -> str:
        """The unit that the file gives a known column. min under repair_h_min is none."""
        says_nothing = self.stated.lower() in (*BLANKS, *words_of(self.title))
        return self.stated if self.is_known and not says_nothing else ""


def prepared(column: Any) -> Cells:
    """A Series or an array as objects, with "" for a blank, and no spaces round text."""
    cells = np.array(column.astype(object))
    cells[np.asarray(pd.isna(column))] = ""
    if column.dtype.kind in "biufmM":
        return cells
    tidy: Any = str.strip if pd.api.types.infer_dtype(cells, skipna=False) == "string" else _plain
    return np.fromiter(map(tidy, cells.tolist()), object, len(cells))


def _plain(cell: Any) -> object:
    if type(cell) in (int, float):  # as most are, and the tests below are slow
        return cell
    if isinstance(cell, Decimal | Fraction):
        return float(cell)
    if isinstance(cell, np.timedelta64 | np.datetime64):
        return pd.Series([cell])[0]
    if isinstance(cell, bytes):
        return cell.decode(errors="backslashreplace").strip()
    if isinstance(cell, str | tuple) or not isinstance(cell, Hashable):
        return str(cell).strip()
    return cell.item() if isinstance(cell, np.generic) else cell
