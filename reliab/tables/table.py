"""A user's table: its header found, its columns typed on request, its problems gathered."""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace
from difflib import get_close_matches
from unicodedata import normalize

import numpy as np
import pandas as pd

from reliab._base import Floats, Ints, Mask
from reliab.errors import MOST_PROBLEMS, NO, YES, InputError, listed, refuse, warn

from .column import Column
from .columns import NAMES, Columns, Source
from .grid import Cells, as_text, as_texts, key, objects
from .numbers import BLANKS
from .times import year_of
from .units import split_title, unit_in_title, words_of
from .write import escape

_TEXT = pd.Series(["text"]).dtype  # object in pandas 2, and a type of its own from pandas 3 on
_RENAME = "correct its header, or give it a clearly different one"
_SCALED = re.compile(r"(?i)\b(1?[,.']?000'?s?|thousands?|millions?)(?=\W*$)")


class Table:
    """The cells of a file or DataFrame. Reading a column notes its problems; `check` raises them.

    `known` are the headers that the caller understands, `required` those that must be there, and
    the first of them names a row in messages. `named` are headers that the user typed: they help
    to find the table. `label` stands for the file name of a DataFrame. `later` are known headers
    whose look-alikes are the user's own columns, and no misspellings.
    A table with no rows is refused, unless it `may_be_empty`.
    `misspelt` are the headers that have been refused, or warned of, as a misspelling.
    """

    def __init__(
        self,
        source: Source,
        label: str,
        known: Sequence[str] = (),
        required: Sequence[str] = (),
        *,
        named: Sequence[str] = (),
        later: Sequence[str] = (),
        may_be_empty: bool = False,
        sheet: str | None = None,
        encoding: str | None = None,
    ) -> None:
        self._known = {key(name): name for name in (*required, *known)}
        expected = {*self._known, *map(key, named)}
        self._problems: list[tuple[Ints, str]] = []  # rows, or -1 for the whole table, and cause
        self.name_column = required[0] if required else None
        options = {"sheet": sheet or "", "encoding": encoding or ""}
        self.cells = Columns(source, label, self._known, required, expected, options)
        self.label = self.cells.label
        self.misspelt: list[str] = []
        for title in self.cells:
            if key(title) not in expected:
                self._check_spelling(title, later)
        missing = listed(name for name in required if name not in self.cells)
        if missing:
            self.complain(None, f"no column {missing}; the columns are {listed(self.cells)}")
            self.check()
        if not (len(self) or may_be_empty):
            raise InputError(f"{self.label}: no rows below the header")

    @property
    def rows(self) -> Ints:
        """The rows' numbers in the file."""
        return self.cells.rows

    def __len__(self) -> int:
        return len(self.rows)

    def _check_spelling(self, title: str, later: Sequence[str]) -> None:
        """Refuse a column that may be a missing one under a misspelt header."""
        bare = self._known.get(key(split_title(title)[0]))
        if bare and bare not in self.cells and bare not in later:
            self.complain(None, f"the column {title!r} may be {bare}; {_RENAME}")
            return
        close = get_close_matches(key(title), self._known, n=1, cutoff=0.8)
        if not close:
            return
        meant = self._known[close[0]]
        is_variant = meant in self.cells and key(title).startswith(close[0])  # as repair_h_old is
        if meant in later or is_variant or not self._could_be(title, meant):
            return
        self.misspelt.append(title)
        message = f"the column {title!r} looks like a misspelling of {meant}"
        if meant in self.cells:
            warn(f"{self.label}: {message}, and is not used")
        else:
            self.complain(None, f"{message}; {_RENAME}")

    def _could_be(self, title: str, meant: str) -> bool:
        """Whether a header that is close to `meant` is a slip, and not another word."""
        column = self.cells.column(title)
        words = {as_text(cell).lower() for cell in column.distinct[1][column.given][:50]}
        if unit_in_title(meant):
            return not words or any(word == "never" or re.search(r"\d", word) for word in words)
        typed, right = key(title), key(meant)
        is_plural = typed in (right[:-1], f"{right}s", f"{right}es")
        is_flag = bool(words) and words <= {*YES, *NO}
        # One letter makes another word of a short one: case, clause and cause.
        has_same_ends = len(right) > 5 and typed[0] == right[0] and typed[-1] == right[-1]
        is_slip = has_same_ends and bool(get_close_matches(typed, [right], cutoff=0.82))
        is_swap = sorted(typed) == sorted(right)
        return is_plural or is_flag or is_slip or is_swap or len(words_of(meant)) > 1

    def column(self, title: str) -> pd.Series:
        """A column as dates or as lengths of time if every filled cell is one, and else as text."""
        array = self.cells.column(title).array.take(self.rows - 1)
        if self.cells.separator or array.dtype.kind in "mM":
            return pd.Series(array, dtype="string[pyarrow]" if self.cells.separator else None)
        codes, cells = self.cells.distinct(title)
        times = pd.Series([None if cell == "" else cell for cell in cells.tolist()])
        if times.dtype.kind in "mM":  # not if the offsets from UTC differ
            return pd.Series(times.array.take(codes))
        return pd.Series(pd.array(as_texts(cells), "string[pyarrow]").take(codes))

    def match_names(self, *lists: Cells) -> None:
        """Hold the rows' names against those of a network. Call it before reading a column.

        A name is spelt as it is there if only the storage of an accent differs. In a file, a row
        that has nothing but an unknown name is a heading.
        """
        assert self.name_column
        real = {""}.union(*lists)
        if real.issuperset(self.cells[self.name_column].tolist()):
            return
        spellings = {normalize("NFC", name): name for name in real}
        typed = self.text(self.name_column)
        names = objects([n if n in real else spellings.get(normalize("NFC", n)) for n in typed])
        is_lone = np.sum([cells != "" for cells in self.cells.values()], axis=0) == 1
        headings = np.flatnonzero(pd.isna(names) & is_lone & self.cells.is_file)
        if len(headings):
            warn(f"{self.label}: skipped row {listed(self.rows[headings])} as a heading")
            self.cells.drop(headings)
        for row, name in enumerate(np.delete(names, headings)):
            if name:
                self.cells[self.name_column][row] = escape(name)

    def has(self, name: str) -> bool:
        """Whether some header is `name`, however it is spelt."""
        return bool(self.cells.called(name))

    def find(self, name: str) -> str:
        """The header that a user means by `name`."""
        found = self.cells.called(name)
        if len(found) != 1:
            cause = "several columns could be {!r}:" if found else "no column {!r}; the columns are"
            raise InputError(f"{self.label}: {cause.format(name)} {listed(found or self.cells)}")
        return found[0]

    def unit(self, column: str) -> str:
        """The unit in a column's header or in the row of units, such as "min", or else ""."""
        return self.cells.column(column).unit

    def name(self, row: int) -> str:
        """What the row at a position is called."""
        return "" if self.name_column is None else as_text(self.cells[self.name_column][row])

    def where(self, row: int) -> str:
        """The file, row number and name of the row at a position, to start a message."""
        name = self.name(row)[:60]
        return f"{self.label}, row {self.rows[row]}" + (f" ({name})" if name else "")

    def complain(self, rows: Mask | int | None, cause: str) -> None:
        """Note a problem with the rows of a mask, with one row, or with the whole table."""
        if rows is None:
            self._problems.append((np.array([-1]), cause))
        elif len(places := np.flatnonzero(rows) if np.ndim(rows) else np.array([rows])):
            self._problems.append((places, cause))

    def check(self, *others: "Table") -> None:
        """Raise the problems of this table and of `others` as one error."""
        messages, count = [], 0
        for table in self, *others:
            count += sum(len(rows) for rows, _ in table._problems)
            first = [(row, why) for rows, why in table._problems for row in rows[:MOST_PROBLEMS]]
            for row, cause in sorted(first, key=lambda problem: problem[0])[:MOST_PROBLEMS]:
                messages.append(f"{table.label if row < 0 else table.where(row)}: {cause}")
        refuse(messages, count)

    def _complain_of(self, column: Column, chosen: Mask, cause: str) -> None:
        """Note a problem with some of a column's distinct cells, and quote each."""
        if chosen.any():
            codes, cells = column.distinct
            rows = np.flatnonzero(chosen[codes])
            for row in rows[:MOST_PROBLEMS].tolist():
                self.complain(row, f"{column.title} is {as_text(cells[codes[row]])[:60]!r}{cause}")
            self._problems.append((rows[MOST_PROBLEMS:], ""))  # only counted

    def text(self, column: str, *, required: bool = False, unique: bool = False) -> Cells:
        """A column as typed, with "" for a blank."""
        values = as_texts(self.cells.column(column).cells)
        if required:
            self.complain(values == "", f"{column} is missing")
        if unique and len(set(values.tolist())) < len(values):
            first: dict[str, int] = {}
            for row, value in enumerate(values):
                if value and first.setdefault(value, row) != row:
                    cause = f"duplicate {column}, first in row {self.rows[first[value]]}"
                    self.complain(row, cause)
        return values

    def keyword(self, column: str, allowed: Collection[str], *, required: bool = False) -> Cells:
        """A column of keywords in any letter case, with "" for a blank."""
        codes, cells = self.cells.distinct(column)
        meaning = {key(word): word for word in allowed}
        if not required:
            meaning = dict.fromkeys(map(key, [*BLANKS, "n.a", "none", *NO]), "") | meaning
        keys = [key(as_text(cell).removesuffix(".")) for cell in cells]
        unknown = np.array([word not in meaning for word in keys])
        self._complain_of(self.cells.column(column), unknown, f"; use one of {listed(allowed)}")
        return objects([meaning.get(word, "") for word in keys])[codes]

    def flag(self, column: str) -> Mask:
        """A column of yes and no; a blank is no."""
        return self.keyword(column, YES) != ""

    def given(self, column: str) -> Mask:
        """Which cells of a column are not blank."""
        found = self.cells.column(column)
        return found.given[found.codes]

    def looks_numeric(self, column: str) -> bool:
        """Whether most of a column's filled cells are numbers."""
        return self.cells.column(column).is_mostly_numbers()

    def number(
        self,
        column: str,
        *,
        required: Mask | bool = False,
        least: float = 0,
        most: float = np.inf,
        percent: bool = False,
        never: bool = False,
        none: bool = False,
        unit: str = "",
        skip: Mask | bool = False,
    ) -> Floats:
        """A column of finite numbers from `least` to `most`, with NaN for a blank or a problem.

        With `percent`, 90% is 0.9, or 90 under a header that itself says percent. With `never`,
        that word is infinity, and so is a DataFrame's own. With `none`, that word is NaN.
        A cell that is a length of time, such as 1:30:00 or 90 min, is given in `unit` ("s", "min",
        "h" or "day"), or else in that of the header. A plain number is never converted.
        The rows of `skip` are left unread: they are NaN, and are not missing.
        """
        found = self.cells.column(column)
        if np.any(skip):
            array = np.where(skip, "", found.cells)
            found = replace(found, array=array, places=np.arange(len(self)))
        codes, cells = found.distinct
        self.complain(required & ~(found.given[codes] | skip), f"{column} is missing")
        if cause := found.wrong_unit(percent):
            self.complain(None, cause)
        values, faults = found.values(self.cells.decimal_mark(found), percent, unit or found.unit)
        faults += [
            (values < min(least, 0), "which is negative"),
            (values < least, f"which is below {least:g}"),
            (values > most, f"which is above {most:g}"),
        ]
        endless: Mask = (cells == np.inf) & never
        usable = found.given & ~endless
        for at in np.flatnonzero(usable & np.isnan(values)):
            word = str(cells[at]).lower()
            endless[at] = never and word == "never"
            usable[at] = not (endless[at] or (none and word == "none"))
        for faulty, cause in faults:
            self._complain_of(found, faulty & usable, f", {cause}")
            usable &= ~faulty
        values[~usable] = np.nan
        values[endless] = np.inf
        return values[codes]

    def holds_durations(self, column: str) -> bool:
        """Whether a column has lengths of time, such as 1:30:00 or 90 min, and no plain numbers."""
        found = self.cells.column(column)
        is_time = ~np.isnan(np.fmax(*found.durations("s")))
        return bool(is_time.any() and is_time[found.parsed.is_number].all())

    def count(self, column: str, *, required: Mask | bool = False, least: float = 0) -> Floats:
        """`number` for a column that counts something, so that 1.560 is 1560."""
        found = self.cells.column(column)
        if scale := _SCALED.search(f"{column} {found.stated}"):
            remedy = "multiply it out, and take that out of the header"
            raise InputError(f"{self.label}: {column} is given in {scale[0]!r}; {remedy}")
        found.is_count = True
        values = self.number(column, required=required, least=least)
        # A program that takes the point for a decimal one leaves 1.56 among whole numbers, all of
        # them below 1000. Counts that were estimated have their fractions throughout.
        rows = np.flatnonzero(values % 1 > 0)
        split = values[rows]
        are_few = 0 < len(rows) <= len(values) / 2 and np.nanmax(values) < 1000
        if are_few and (split > 1).all() and (split.round(3) == split).all():
            remedy = f"If a thousands point was misread, write {1000 * split[0]:.0f}; else round it"
            raise InputError(
                f"{self.where(rows[0])}: {column} is {split[0]:g}, not whole. {remedy}"
            )
        return values

    def years(self, column: str, *, required: bool = False) -> Floats:
        """A column of years, with NaN for a blank. 2013-14 is 2013, and a date is its year."""
        found = self.cells.column(column)
        codes, cells = found.distinct
        self.complain(required & ~found.given[codes], f"{column} is missing")
        numbers = np.fmax(found.parsed.point, found.parsed.comma)  # 2,013 and 2.013 are both 2013
        plain = np.isfinite(numbers) & (numbers >= 0) & (found.parsed.unit == "")
        years = np.where(plain, numbers, [year_of(cell) for cell in cells])
        for at in np.flatnonzero(~plain & ~np.isnan(years))[:1]:
            warn(f"{self.label}: {column} {cells[at]} is read as {years[at]:.0f}, and so on")
        self._complain_of(found, found.given & np.isnan(years), ", which is no year")
        return years[codes]

    def inferred(self, column: str) -> Cells:
        """A column of unknown meaning: numbers if every cell is one and none looks like a name."""
        found = self.cells.column(column)
        if key(column) not in NAMES and not found.has_words() and found.given.any():
            before = len(self._problems)
            values = self.number(column, least=-np.inf, percent=True)
            if not self._known or len(self._problems) == before:
                return values
            del self._problems[before:]  # a column that nobody asked for cannot stop the work
        text = self.text(column)
        return pd.Series(np.where((text == "") | (text == "."), np.nan, text), dtype=_TEXT).array


def read_table(
    path: Source, *, sheet: str | None = None, encoding: str | None = None
) -> pd.DataFrame:
    """Read a table as people save and publish it.

    Titles, notes, headings and totals are skipped, and two rows of headers are joined.
    `docs/files.md` lists the forms.

    Parameters
    ----------
    path
        A text table (CSV, TSV) or a workbook (.xlsx, .xls, .ods), perhaps compressed (.gz, .zip).
        It may end in `#sheet=NAME`, `#encoding=NAME`, `#file=NAME` (in a .zip), `#header=ROW`
        or `#decimal=comma`, as may every table argument of the package.
    sheet
        The sheet of a workbook that has several tables.
    encoding
        The code page of a text file that is not Unicode, such as "cp1251".

    Returns
    -------
    pandas.DataFrame
        Columns of numbers as floats, and the others as text, with NaN for a blank.

    Raises
    ------
    InputError
        If reading would take a guess. The message names the file, the row and the cause.

    References
    ----------
    Y. Shafranovich, "Common Format and MIME Type for Comma-Separated Values (CSV) Files",
    RFC 4180, 2005. Unlike there, spaces round a cell are not part of it.

    Examples
    --------
    >>> import reliab
    >>> reliab.read_table("study/limits.csv")
       index  value
    0  SAIFI   0.38
    1  SAIDI   1.10
    """
    table = Table(path, "table", sheet=sheet, encoding=encoding)
    frame = pd.DataFrame({column: table.inferred(column) for column in table.cells})
    table.check()
    return frame
