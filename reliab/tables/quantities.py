"""A table's columns as numbers: which decimal mark each has, and which unit."""

import re
from collections.abc import Collection
from datetime import timedelta
from functools import cached_property

import numpy as np

from reliab._base import Floats, Mask
from reliab.errors import MOST_PROBLEMS, warn

from .columns import Columns
from .grid import Percent, key
from .numbers import BLANKS, Readings, readings
from .times import SECONDS_IN, first_part_in, seconds
from .units import agrees, is_money, unit_in_title, unit_named, words_of

_COUNT_COLUMN = re.compile(
    "(total|numberof|noof)?(customers|consumers)(served|affected|interrupted)?"
)
_OF_ONE_OUTAGE = re.compile("(?i)^(?!.*cust).*(duration|dauer|length|time|repair|switching)")
_NAME_COLUMNS = {"component", "fromnode", "tonode", "node", "scope", "district", "name", "id"}

Faults = list[tuple[Mask, str]]  # some of a column's distinct cells, and what is wrong with them


class Quantities:
    """Reads the distinct cells of columns. `known` are the keys of those with a fixed unit.

    `counts` are the columns that count something, so that their numbers are whole.
    """

    def __init__(self, columns: Columns, known: Collection[str]) -> None:
        self._columns, self._known = columns, known
        self._readings: dict[str, Readings] = {}
        self.counts = {column for column in columns if _COUNT_COLUMN.fullmatch(key(column))}

    def read(self, column: str) -> Readings:
        if column not in self._readings:
            self._readings[column] = readings(self._columns.distinct(column)[1])
        return self._readings[column]

    def durations(self, column: str, unit: str) -> Floats:
        """The distinct cells that are lengths of time, such as 1:30:00, in `unit`. Else NaN."""
        cells, found = self._columns.distinct(column)[1], self.read(column)
        values = np.full(len(cells), np.nan)
        if unit in SECONDS_IN:
            others, first_part = found.given & ~found.is_number, self.first_part(column)
            values[others] = [seconds(cell, first_part) for cell in cells[others]]
            values /= SECONDS_IN[unit]
        return values

    def seconds_in_unit(self, column: str) -> Floats:
        """For each distinct cell such as 90 min, the seconds in its own unit. Else NaN."""
        units = self.read(column).unit
        # Elsewhere, as among customer minutes, 2m can be two million.
        in_unit = SECONDS_IN | ({"m": 60} if _OF_ONE_OUTAGE.search(column) else {})
        sizes = np.full(len(units), np.nan)
        sizes[units != ""] = [in_unit.get(unit, np.nan) for unit in units[units != ""]]
        return sizes

    def first_part(self, column: str) -> str:
        """The unit of the 1 in 1:30, if the header tells."""
        said = first_part_in(f"{column} {self._columns.units.get(column, '')}")
        return said or ("h" if self.unit(column) == "h" else "")

    def values(self, column: str, percent: bool, in_unit: str) -> tuple[Floats, Faults]:
        """Each distinct cell's value, and the cells whose value cannot be used."""
        found, mark, unit = self.read(column), self._decimal_mark(column), self.unit(column)
        first, second = (found.comma, found.point) if mark == "," else (found.point, found.comma)
        values = np.where(np.isnan(first), second, first)
        has_other_unit = self._other_unit(column)
        if in_unit in SECONDS_IN:
            factor = self.seconds_in_unit(column) / SECONDS_IN[in_unit]
            values = values * np.nan_to_num(factor, nan=1)
            values = np.where(found.is_number, values, self.durations(column, in_unit))
            has_other_unit &= np.isnan(factor)
        cause = f"but the column is in {unit}" if unit else "which is not a plain number"
        faults = [
            (np.isnan(values), "which is not a plain number"),
            (np.isinf(values), "which is not finite"),
            (has_other_unit, cause.replace("money", "one currency")),
        ]
        if mark is None:
            remedy = "write it with no thousands separator, or with a fourth decimal"
            for i in np.flatnonzero(found.is_open)[:MOST_PROBLEMS]:
                low, high = sorted([found.point[i], found.comma[i]])
                cause = f"which could be {low:g} or {high:g}; {remedy}"
                faults.append((np.arange(len(values)) == i, cause))
            faults.append((found.is_open, f"which has two readings; {remedy}"))
        signed = found.unit == "%"
        share_in_percent = unit_named(self._stated(column)) == "%" and unit_in_title(column) != "%"
        if percent and share_in_percent:  # as under Protection success (%)
            values /= 100
        elif signed.any() and unit != "%":
            values[signed] /= 100
            # A workbook stores the share itself, so only a typed sign leaves room for doubt.
            typed = signed & [not isinstance(c, Percent) for c in self._columns.distinct(column)[1]]
            if not percent:
                faults.append((typed, "which is not a plain number"))
            elif typed.any():
                cause = "while other cells have a percent sign; give it one too"
                faults.append((~signed & (values > 1), cause))
        return values, faults

    def unit(self, column: str) -> str:
        return unit_in_title(column) or unit_named(self._columns.units.get(column, ""))

    def wrong_unit(self, column: str, percent: bool) -> str:
        """A message if the file gives a column another unit than the one in its name."""
        text, own = self._stated(column), unit_in_title(column)
        is_fit = agrees(unit_named(text), own) or (percent and text == "%")
        if not text or not own or is_fit or first_part_in(text):
            return ""
        return f"{column} is given in {text!r}; convert it to {own.replace('money', 'plain money')}"

    def mostly_numbers(self, column: str) -> bool:
        codes, found = self._columns.distinct(column)[0], self.read(column)
        is_number = found.is_number & ~self._other_unit(column)
        return bool(2 * is_number[codes].sum() > found.given[codes].sum())

    def only_numbers(self, column: str) -> bool:
        """Whether every filled cell is a number, and none looks like a name, as 007 does."""
        cells = self._columns.distinct(column)[1]
        if self.unit(column) in SECONDS_IN and any(isinstance(c, timedelta) for c in cells[:2]):
            return all(isinstance(cell, timedelta) or cell == "" for cell in cells)
        start = readings(cells[:20])  # enough to rule out a long column of words
        if key(column) in _NAME_COLUMNS or (start.given & ~start.is_number).any():
            return False
        found = self.read(column)
        is_word = found.given & ~found.is_number | self._other_unit(column)
        has_zero_first = re.search(r"\n0\d+\n", "\n".join(map(str, ["", *cells, ""])))
        return bool(found.given.any()) and not is_word.any() and not has_zero_first

    def _stated(self, column: str) -> str:
        """The unit that the file gives a known column. min under repair_h_min is none."""
        text = self._columns.units.get(column, "")
        says_nothing = text.lower() in (*BLANKS, *words_of(column))
        return "" if says_nothing or key(column) not in self._known else text

    def _other_unit(self, column: str) -> Mask:
        """Which distinct cells have a unit beside them that is not the column's."""
        units, own = self.read(column).unit, self.unit(column)
        written = [unit for unit in dict.fromkeys(units.tolist()) if unit not in ("", "%")]
        if own == "money" or (not own and key(column) not in self._known):
            stated = unit_named(self._columns.units.get(column, ""))
            own = next((unit for unit in (stated, *written) if is_money(unit)), "")
        return np.isin(units, [unit for unit in written if not agrees(unit, own)])

    def _decimal_mark(self, column: str) -> str | None:
        """The mark that the column proves, else the file, else the one usual with its separator."""
        found = self.read(column)
        shown = found.marks
        if not shown and found.is_open.any():
            if column in self.counts and (mark := self._mark_of_counts(column)):
                # The rest of the file can contradict it, and then neither reading is safe.
                return mark if self._file_marks <= {mark} else None
            shown = self._file_marks or self._usual_mark(column)
        return next(iter(shown)) if len(shown) == 1 else None

    def _mark_of_counts(self, column: str) -> str:
        """The decimal mark under which a count such as 1.560 is whole, or "" if that tells none."""
        found = self.read(column)
        if found.marks or not found.is_open.any():
            return ""
        has_comma = any("," in c for c in self._columns.distinct(column)[1][found.is_open])
        smaller = np.fmin(found.point, found.comma)[found.is_number]
        is_padded = found.is_open[found.is_number].all() and not (smaller % 1).any()  # all as 7.000
        if is_padded and (self._file_marks or self._columns.separator == ","):
            return ""
        return "." if has_comma else ","

    def _usual_mark(self, column: str) -> set[str]:
        doubtful = self._columns.distinct(column)[1][self.read(column).is_open]
        has_comma = any("," in cell for cell in doubtful)
        if self._columns.separator == ",":
            if any(self._mark_of_counts(other) == "," for other in self.counts):
                return set()  # its counts have thousands points, and so may this column
            if has_comma or column not in self.counts:
                return {"."}
        if has_comma or self._columns.separator == ";":
            return set()
        warn(
            f"{self._columns.label}: {column} {doubtful[0]!r} is read with a decimal point; "
            "if that marks thousands, take it out"
        )
        return {"."}

    @cached_property
    def _file_marks(self) -> set[str]:
        columns = [c for c in self._columns if key(c) not in _NAME_COLUMNS]
        return {mark for c in columns if self.mostly_numbers(c) for mark in self.read(c).marks}
