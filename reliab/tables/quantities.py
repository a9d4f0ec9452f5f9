"""A table's columns as numbers: which decimal mark each has, and which unit."""

import re
from collections.abc import Collection
from datetime import timedelta

import numpy as np

from reliab._base import Floats, Ints, Mask
from reliab.errors import MOST_PROBLEMS

from .columns import Columns
from .grid import Cells, Percent, key
from .numbers import BLANKS, parse_numbers
from .units import SECONDS_IN, agrees, first_part_in, is_money, unit_in_title, unit_named, words_of

_COUNT_COLUMN = re.compile(
    "(total|numberof|noof)?(customers|consumers)(served|affected|interrupted)?"
)
_OF_ONE_OUTAGE = re.compile("(?i)^(?!.*cust).*(duration|dauer|length|time|repair|switching)")
_NAME_COLUMNS = {"component", "fromnode", "tonode", "node", "scope", "district", "name", "id"}

Faults = list[tuple[Mask, str]]  # some of a column's distinct cells, and what is wrong with them


class Quantity:
    """One column's distinct `cells` as numbers, with each row's place among them in `codes`.

    `stated` is the unit that the file gives it, and `is_known` says that its header fixes the unit.
    """

    def __init__(self, title: str, codes: Ints, cells: Cells, stated: str, is_known: bool) -> None:
        self.title, self.codes, self.cells, self.is_known = title, codes, cells, is_known
        self.parsed = parse_numbers(cells)
        self.stated = stated
        self.unit = unit_in_title(title) or unit_named(stated)
        # The unit of the 1 in 1:30, if the header tells.
        self.first_part = first_part_in(f"{title} {stated}") or ("h" if self.unit == "h" else "")

    def durations(self, unit: str) -> Floats:
        """The cells that are lengths of time, such as 1:30:00, in `unit`. Else NaN."""
        values = np.full(len(self.cells), np.nan)
        others = self.parsed.given & ~self.parsed.is_number
        if others.any():  # as in few tables but logs
            from .times import seconds

            values[others] = [seconds(cell, self.first_part) for cell in self.cells[others]]
        return values / SECONDS_IN[unit]

    def seconds_in_unit(self) -> Floats:
        """For each cell such as 90 min, the seconds in its own unit. Else NaN."""
        units = self.parsed.unit
        # Elsewhere, as among customer minutes, 2m can be two million.
        in_unit = SECONDS_IN | ({"m": 60} if _OF_ONE_OUTAGE.search(self.title) else {})
        sizes = np.full(len(units), np.nan)
        sizes[units != ""] = [in_unit.get(unit, np.nan) for unit in units[units != ""]]
        return sizes

    def values(self, mark: str | None, percent: bool, in_unit: str) -> tuple[Floats, Faults]:
        """Each cell's value under a decimal `mark`, and the cells whose value cannot be used."""
        found, faults = self.parsed, []
        first, second = (found.comma, found.point) if mark == "," else (found.point, found.comma)
        values = np.where(np.isnan(first), second, first)
        has_other_unit = self.has_other_unit()
        if in_unit in SECONDS_IN:
            factor = self.seconds_in_unit() / SECONDS_IN[in_unit]
            values = values * np.nan_to_num(factor, nan=1)
            values = np.where(found.is_number, values, self.durations(in_unit))
            has_other_unit &= np.isnan(factor)
        not_plain, unit = "which is not a plain number", self.unit.replace("money", "one currency")
        if in_unit in SECONDS_IN and np.isnan(values[found.given]).any():
            has_two_parts = np.array([bool(re.fullmatch(r"\d+:\d\d", str(c))) for c in self.cells])
            cause = "which could be hours or minutes; end the header in (h:mm) or (mm:ss)"
            faults.append((has_two_parts & np.isnan(values), cause))
        faults += [
            (np.isnan(values), not_plain),
            (np.isinf(values), "which is not finite"),
            (has_other_unit, f"but the column is in {unit}" if unit else not_plain),
        ]
        if mark is None:
            remedy = "take out thousands marks, or end the path in #decimal=point or #decimal=comma"
            for at in np.flatnonzero(found.is_ambiguous)[:MOST_PROBLEMS]:
                low, high = sorted([found.point[at], found.comma[at]])
                cause = f"which could be {low:g} or {high:g}; {remedy}"
                faults.append((np.arange(len(values)) == at, cause))
            faults.append((found.is_ambiguous, ""))  # the others are only counted
        signed = found.unit == "%"
        if percent and unit_named(self._claimed()) == "%" and unit_in_title(self.title) != "%":
            values /= 100  # as under Protection success (%)
        elif signed.any() and self.unit != "%":
            values[signed] /= 100
            # A workbook stores the share itself, so only a typed sign leaves room for doubt.
            typed = signed & [not isinstance(cell, Percent) for cell in self.cells]
            if not percent:
                faults.append((typed, not_plain))
            elif typed.any():
                cause = "while other cells have a percent sign; give it one too"
                faults.append((~signed & (values > 1), cause))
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
        is_number = self.parsed.is_number & ~self.has_other_unit()
        return bool(2 * is_number[self.codes].sum() > self.parsed.given[self.codes].sum())

    def has_other_unit(self) -> Mask:
        """Which cells have a unit beside them that is not the column's."""
        units, own = self.parsed.unit, self.unit
        written = [unit for unit in dict.fromkeys(units.tolist()) if unit not in ("", "%")]
        if own == "money" or (not own and not self.is_known):
            own = next((unit for unit in (unit_named(self.stated), *written) if is_money(unit)), "")
        return np.isin(units, [unit for unit in written if not agrees(unit, own)])

    def _claimed(self) -> str:
        """The unit that the file gives a known column. min under repair_h_min is none."""
        says_nothing = self.stated.lower() in (*BLANKS, *words_of(self.title))
        return self.stated if self.is_known and not says_nothing else ""


class Quantities:
    """A table's columns as numbers. `known` are the keys of those with a fixed unit.

    `counts` are the columns that count something, so that their numbers are whole.
    """

    def __init__(self, columns: Columns, known: Collection[str]) -> None:
        self._columns, self._known = columns, known
        self._read: dict[str, Quantity] = {}
        self.counts = {title for title in columns if _COUNT_COLUMN.fullmatch(key(title))}

    def read(self, title: str, skip: Mask | bool = False) -> Quantity:
        """A column, in which the rows of `skip` are blank."""
        codes, cells = self._columns.distinct(title)
        about = self._columns.units.get(title, ""), key(title) in self._known
        if np.any(skip):
            used, codes = np.unique(np.where(skip, len(cells), codes), return_inverse=True)
            return Quantity(title, codes, np.append(cells, "")[used], *about)
        if title not in self._read or len(self._read[title].codes) != len(codes):  # rows may go
            self._read[title] = Quantity(title, codes, cells, *about)
        return self._read[title]

    def only_numbers(self, title: str) -> bool:
        """Whether every filled cell is a number, and none looks like a name, as 007 does."""
        cells = self._columns.distinct(title)[1]
        if any(isinstance(cell, timedelta) for cell in cells[:2]):
            are_lengths = all(isinstance(cell, timedelta) or cell == "" for cell in cells)
            return are_lengths and self.read(title).unit in SECONDS_IN
        start = parse_numbers(cells[:20])  # enough to rule out a long column of words
        if key(title) in _NAME_COLUMNS or (start.given & ~start.is_number).any():
            return False
        column = self.read(title)
        is_word = column.parsed.given & ~column.parsed.is_number | column.has_other_unit()
        has_zero_first = re.search(r"\n0\d+\n", "\n".join(map(str, ["", *cells, ""])))
        return bool(column.parsed.given.any()) and not is_word.any() and not has_zero_first

    def decimal_mark(self, column: Quantity) -> str | None:
        """The mark that is stated, else shown by the column, else by the file. None in doubt."""
        shown = set(self._columns.decimal) or column.parsed.marks
        if not shown and column.parsed.is_ambiguous.any():
            others = [self.read(t) for t in self._columns if key(t) not in _NAME_COLUMNS]
            for other in filter(Quantity.is_mostly_numbers, others):
                shown |= other.parsed.marks or self._shown_by_counts(other)
            has_comma = any("," in cell for cell in column.cells[column.parsed.is_ambiguous])
            is_python = not self._columns.is_file and not has_comma
            if (self._columns.separator == "," or is_python) and not self._shown_by_counts(column):
                shown.add(".")
        return shown.pop() if len(shown) == 1 else None

    def _shown_by_counts(self, column: Quantity) -> set[str]:
        """The decimal mark under which a count such as 1.560 is whole. 7.000 shows none."""
        found = column.parsed
        is_padded = found.is_ambiguous[found.is_number].all()
        is_padded &= not (np.fmin(found.point, found.comma)[found.is_number] % 1).any()
        if column.title not in self.counts or is_padded:
            return set()
        return {"." if "," in cell else "," for cell in column.cells[found.is_ambiguous]}
