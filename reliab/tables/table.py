"""A user's table: its header found, its columns typed on request, its problems gathered."""

import re
from collections.abc import Collection, Sequence
from difflib import get_close_matches
from unicodedata import normalize

import numpy as np
import pandas as pd

from reliab._base import Floats, Ints, Mask
from reliab.errors import MOST_PROBLEMS, NO, YES, InputError, listed, refuse, warn

from .columns import Columns, Source
from .grid import Cells, as_text, as_texts, key, objects
from .numbers import BLANKS, blanks
from .quantities import Quantities, Quantity
from .units import split_title, unit_in_title, unit_named, words_of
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
        self._named = {key(name) for name in named}
        self._problems: list[tuple[Ints, str]] = []  # rows, or -1 for the whole table, and cause
        self.name_column = required[0] if required else None
        options = {"sheet": sheet or "", "encoding": encoding or ""}
        self.cells = Columns(source, label, self._known, required, self._named, options)
        self.label = self.cells.label
        self._quantities = Quantities(self.cells, self._known)
        self.misspelt: list[str] = []
        for title in self.cells:
            if key(title) not in self._known and key(title) not in self._named:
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
        cells = self.cells.distinct(title)[1][:50]
        words = {as_text(cell).lower() for cell in cells[~blanks(cells)]}
        if unit_in_title(meant):
            return not words or any(word == "never" or re.search(r"\d", word) for word in words)
        if words and words <= {*YES, *NO}:
            return True
        typed, right = key(title), key(meant)
        if typed in (right[:-1], f"{right}s", f"{right}es") or sorted(typed) == sorted(right):
            return True
        if len(words_of(meant)) > 1:
            return True
        # One letter makes another word of a short one: case, clause and cause.
        has_same_ends = typed[0] == right[0] and typed[-1] == right[-1]
        is_one_slip = bool(get_close_matches(typed, [right], cutoff=0.82))
        return len(right) > 5 and has_same_ends and is_one_slip and abs(len(typed) - len(right)) < 2

    def column(self, title: str) -> pd.Series:
        """A column as dates or as lengths of time if every filled cell is one, and else as text."""
        return self.cells.series(title)

    def match_names(self, *lists: Cells) -> None:
        """Hold the rows' names against those of a network. Call it before reading a column.

        A name is spelt as it is there if only the storage of an accent differs. In a file, a row
        that has nothing but an unknown name is a heading.
        """
        assert self.name_column
        names, real = self.cells[self.name_column], {""}.union(*lists)
        unknown = [row for row, name in enumerate(names.tolist()) if name not in real]
        spellings = {normalize("NFC", name): name for name in real} if unknown else {}
        headings = []
        for row in unknown:
            if spelling := spellings.get(normalize("NFC", self.name(row))):
                names[row] = escape(spelling)
            elif self.cells.is_file and sum(cells[row] != "" for cells in self.cells.values()) == 1:
                headings.append(row)
        if headings:
            skipped = [f"row {self.rows[r]} as a heading" for r in headings]
            warn(f"{self.label}: skipped {listed(skipped)}")
            self.cells.drop(np.array(headings))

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
        return unit_in_title(column) or unit_named(self.cells.units.get(column, ""))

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

    def _complain_of(self, column: str | Quantity, chosen: Mask, cause: str) -> None:
        """Note a problem with some of a column's distinct cells, and quote each."""
        if not chosen.any():
            return
        if isinstance(column, Quantity):
            title, codes, cells = column.title, column.codes, column.cells
        else:
            title, (codes, cells) = column, self.cells.distinct(column)
        rows = np.flatnonzero(chosen[codes])
        for row in rows[:MOST_PROBLEMS].tolist():
            self.complain(row, f"{title} is {as_text(cells[codes[row]])[:60]!r}{cause}")
        self._problems.append((rows[MOST_PROBLEMS:], ""))  # only counted

    def text(self, column: str, *, required: bool = False, unique: bool = False) -> Cells:
        """A column as typed, with "" for a blank."""
        values = as_texts(self.cells[column]) if column in self.cells else objects([""] * len(self))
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
        self._complain_of(column, unknown, f"; use one of {listed(allowed)}")
        return objects([meaning.get(word, "") for word in keys])[codes]

    def flag(self, column: str) -> Mask:
        """A column of yes and no; a blank is no."""
        return self.keyword(column, YES) != ""

    def given(self, column: str) -> Mask:
        """Which cells of a column are not blank."""
        codes, cells = self.cells.distinct(column)
        return ~blanks(cells)[codes]

    def looks_numeric(self, column: str) -> bool:
        """Whether most of a column's filled cells are numbers."""
        return self._quantities.read(column).is_mostly_numbers()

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
        quantity = self._quantities.read(column, skip)
        codes, cells, given = quantity.codes, quantity.cells, quantity.parsed.given
        self.complain(required & ~(given[codes] | skip), f"{column} is missing")
        if cause := quantity.wrong_unit(percent):
            self.complain(None, cause)
        mark = self._quantities.decimal_mark(quantity)
        values, faults = quantity.values(mark, percent, unit or quantity.unit)
        faults += [
            (values < min(least, 0), "which is negative"),
            (values < least, f"which is below {least:g}"),
            (values > most, f"which is above {most:g}"),
        ]
        endless = np.zeros(len(cells), bool)
        if never:
            endless[:] = [cell == np.inf or str(cell).lower() == "never" for cell in cells]
        usable = given & ~endless
        if none:
            usable &= [str(cell).lower() != "none" for cell in cells]
        for faulty, cause in faults:
            self._complain_of(quantity, faulty & usable, f", {cause}")
            usable &= ~faulty
        return np.select([usable, endless], [values, np.inf], np.nan)[codes]

    def holds_durations(self, column: str) -> bool:
        """Whether a column has lengths of time, such as 1:30:00 or 90 min, and no plain numbers."""
        quantity = self._quantities.read(column)
        if quantity.parsed.is_number.any():
            return not np.isnan(quantity.seconds_in_unit()[quantity.parsed.is_number]).any()
        return not np.isnan(quantity.durations("s")).all()

    def count(self, column: str, *, required: Mask | bool = False, least: float = 0) -> Floats:
        """`number` for a column that counts something, so that 1.560 is 1560."""
        if scale := _SCALED.search(f"{column} {self.cells.units.get(column, '')}"):
            raise InputError(
                f"{self.label}: {column} is given in {scale[0]!r}; multiply it out, and take that "
                "out of the header"
            )
        self._quantities.counts.add(column)
        values = self.number(column, required=required, least=least)
        # A program that takes the point for a decimal one leaves 1.56 among whole numbers, all of
        # them below 1000. Counts that were estimated have their fractions throughout.
        split = values % 1 > 0
        if split.any() and split.mean() <= 0.5 and np.nanmax(values) < 1000:
            shown = values[split]
            if (shown > 1).all() and (shown.round(3) == shown).all():
                raise InputError(
                    f"{self.where(int(split.argmax()))}: {column} is {shown[0]:g}, which is not "
                    f"whole. If a thousands point was misread, write {1000 * shown[0]:.0f}; "
                    "otherwise round it"
                )
        return values

    def years(self, column: str, *, required: bool = False) -> Floats:
        """A column of years, with NaN for a blank. 2013-14 is 2013, and a date is its year."""
        from .times import year_of

        (codes, cells), found = self.cells.distinct(column), self._quantities.read(column).parsed
        self.complain(required & ~found.given[codes], f"{column} is missing")
        numbers = np.fmax(found.point, found.comma)  # 2,013 and 2.013 are both 2013
        plain = np.isfinite(numbers) & (numbers >= 0) & (found.unit == "")
        years = np.where(plain, numbers, [year_of(cell) for cell in cells])
        for at in np.flatnonzero(~plain & ~np.isnan(years))[:1]:
            warn(f"{self.label}: {column} {cells[at]} is read as {years[at]:.0f}, and so on")
        self._complain_of(column, found.given & np.isnan(years), ", which is no year")
        return years[codes]

    def inferred(self, column: str) -> Cells:
        """A column of unknown meaning: numbers if every cell is one and none looks like a name."""
        if self._quantities.only_numbers(column):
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
