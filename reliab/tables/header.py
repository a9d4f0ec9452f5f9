"""Find a table's header among its first rows: one row or several, and perhaps a row of units.

The rule is that a header has words where its columns have figures.
"""

import re
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass
from itertools import takewhile

import numpy as np

from reliab._base import Ints, Mask
from reliab.errors import InputError

from .grid import HEAD_ROWS, Cells, Grid, count_expected, key
from .kinds import BLANK, NUMBER, WORD, column_kinds, kinds_of
from .units import unit_named
from .write import unescape

PADDING = re.compile(r"Unnamed: \d+(\.\d+|_level_\d+)?|\.\.\.\d+")  # by pandas, and by R
_SAYS_UNITS = re.compile(r"(?i)[(\[].*|\W*(units?|name|text)?\W*")
_USUAL_INDEX = "district|feeder|circuit|substation|region|area|state|utility|company|year|month"
_INDEX_TITLE = re.compile(f"({_USUAL_INDEX}|date|)(name|id|)")


@dataclass
class Header:
    """`names` has each column's words from the top down, as in ("Storm", "SAIDI")."""

    rows: Ints  # their places in the grid
    names: list[tuple[str, ...]]
    titles: list[str]
    units: dict[int, str]  # by column, what a row of units says: the last of `rows`


def find_header(grid: Grid, expected: Collection[str], stated: str | None) -> Header:
    """The header that is found, or else the one in the rows that are `stated`, as "3" or "3-4"."""
    rows = grid.used_rows
    if stated is None:
        return Head(grid, rows, expected).header()
    found = re.fullmatch(r"(\d{1,9})(?:-(\d{1,9}))?", stated)
    top, bottom = (int(found[1]), int(found[2] or found[1])) if found else (0, 0)
    rows = rows[(rows + 1 >= top) & (rows + 1 <= bottom)]
    if not 0 < len(rows) <= HEAD_ROWS:
        raise InputError(f"{grid.label}: header={stated} names no rows; write 3 or 3-4")
    return Head(grid, rows, expected).joined(0, len(rows) - 1)


class Head:
    """The first of some `rows` of a grid, none of them empty. Methods count among those."""

    def __init__(self, grid: Grid, rows: Ints, expected: Collection[str] = ()) -> None:
        self.rows, self.label, self.expected = rows[:HEAD_ROWS], grid.label, expected
        # Without padding, a title does not look as full as a header.
        tidy = np.frompyfunc(lambda cell: "" if PADDING.fullmatch(cell) else unescape(cell), 1, 1)
        self.text = tidy(grid.rows(self.rows))
        self.kinds, self.filled = kinds_of(self.text), self.text != ""
        self.is_set_apart = np.diff(self.rows, prepend=-2) > 1  # by an empty row above

    def header(self) -> Header:
        """The main row, with those below that divide its titles, and above that group them."""
        hits = [count_expected(row, self.expected) for row in self.text]
        first = top = last = hits.index(max(hits)) if max(hits) > 1 else self._main_row()
        while self._divides(last + 1) and not self._names_index(last + 1):
            last += 1
        while self._can_group(top - 1):
            top -= 1
            if len(set(self._names(top, last)) - {()}) > len(set(self._names(first, last)) - {()}):
                first = top  # it tells more columns apart
        header = self.joined(first, last)
        header.names = self._names(top, last)  # an argument may name a group that is left off
        if self._names_index(last + 1) and last > top:
            for column in np.flatnonzero(self.filled[last + 1]):
                header.titles[column] = self.text[last + 1, column]
        elif self._is_units(last + 1):
            header.units = dict(enumerate(self.text[last + 1]))
        else:
            return header
        header.rows = self.rows[first : last + 2]
        return header

    def is_whole_header(self, row: int) -> bool:
        """Whether a row has a word of its own over every column, where some hold figures."""
        used = self.filled[row + 1 :].any(axis=0)
        cells = self.text[row, used]
        is_new = len(set(cells)) == len(cells) and (self.text[row + 1 :, used] != cells).all()
        is_words = (self.kinds[row, used] == WORD).all() and not self._is_units(row)
        return bool(is_new and is_words and self._figures_below(row).any())

    def _main_row(self) -> int:
        """The first row of titles, unless a better one follows, as it does a title in two cells."""
        corner = self.filled[0, self.filled.any(axis=0)]
        is_from_pandas = not corner[0] and corner[corner.argmax() :].all()  # an index has no title
        main = 0 if is_from_pandas else self._first_full_row()
        below = range(main + 1, min(main + 9, len(self.rows)))
        wordy = takewhile(lambda row: NUMBER not in self.kinds[row], below)
        rivals = [row for row in wordy if self.is_whole_header(row)]
        rivals = [row for row in rivals if self.is_set_apart[row] or not self._divides(row)]
        for row in rivals:
            if self.is_set_apart[row] or self.filled[row].sum() > self.filled[main].sum():
                return row
        if rivals:
            cause = f"this could be the header, and so could row {self.rows[rivals[-1]] + 1}"
            raise self._doubt(main, cause, rivals[-1])
        if self._is_data(main) and not is_from_pandas:
            raise self._doubt(main, "this looks like data, and no header is above it", main)
        return main

    def _first_full_row(self) -> int:
        """The first row about as full as the table, or with more gaps if that one is data."""
        counts, used = self.filled.sum(axis=1), self.filled.any(axis=0)
        is_title = np.array([_is_title(row) for row in self.text[:, used]])
        usual = np.percentile(counts[~is_title], 75, method="lower") if not is_title.all() else 0
        full, half = (int(np.argmax(~is_title & (counts >= usual * n))) for n in (0.75, 0.5))
        main = half if self._is_data(full) else full
        return 0 if main == 1 and self._is_data(1) and counts[0] > 1 else main

    def _doubt(self, row: int, cause: str, likely: int) -> InputError:
        remedy = f"Name the header's rows after the path, as in #header={self.rows[likely] + 1}"
        return InputError(f"{self.label}, row {self.rows[row] + 1}: {cause}. {remedy}")

    def _figures_below(self, row: int) -> Mask:
        return column_kinds(self.kinds[row + 1 :]) > WORD

    def _stands_out(self, row: int) -> Mask:
        """Which cells could be titles over figures: words, or years, dates and 20 min."""
        own, below = self.kinds[row], column_kinds(self.kinds[row + 1 :])
        return np.asarray((below > WORD) & (own != below) & (own != BLANK) & (own != NUMBER))

    def _is_data(self, row: int) -> bool:
        """Whether a row's cells over figures are, for the most part, like those below."""
        if row == 0 and count_expected(self.text[0], self.expected):
            return False
        if row + 1 == len(self.rows):
            return NUMBER in self.kinds[row]
        over_figures = self._figures_below(row) & self.filled[row]
        return bool(over_figures.any() and 2 * self._stands_out(row).sum() <= over_figures.sum())

    def _divides(self, row: int) -> bool:
        """Whether a row divides the titles above it, as SAIFI and SAIDI do under Storm."""
        if row + 1 >= len(self.rows) or NUMBER in self.kinds[row] or self._is_data(row):
            return False
        upper, titles = self.text[row - 1], self._stands_out(row)
        spanned = (upper[1:] == "") | (upper[1:] == upper[:-1])
        has_group = np.logical_or.accumulate(upper != "")[:-1]
        return bool((spanned & has_group & titles[1:] & self.filled[row, :-1]).any())

    def _can_group(self, row: int) -> bool:
        """Whether a row could name groups of the columns below it, unlike a title."""
        if row < 0 or not self.filled[row].any() or not self.filled[row + 1].any():
            return False
        own, below = np.flatnonzero(self.filled[row]), np.flatnonzero(self.filled[row + 1])
        if self.is_set_apart[row + 1]:
            return bool(own[0] > 0 and len(own) > 1 and np.isin(own, below).all())
        return bool(own[-1] > 1 if len(own) > 1 else own[0] > below[0])

    def _is_units(self, row: int) -> bool:
        """Whether a row has units over the columns of figures, and neither a name nor a figure."""
        if row + 1 >= len(self.rows) or self.is_set_apart[row]:
            return False
        cells, over_figures = self.text[row], self._figures_below(row)
        words = [cell for cell in cells[over_figures] if cell]
        if cells[0].strip("-"):  # with a blank where the name would be, any word will do
            words = [word for word in words if word[0] in "([" or unit_named(word)]
        has_figure = any(cell.lstrip("$€£") != "000" for cell in cells[self.kinds[row] > WORD])
        has_name = not all(map(_SAYS_UNITS.fullmatch, cells[~over_figures]))
        return bool(words) and not has_figure and not has_name

    def _names_index(self, row: int) -> bool:
        """Whether a row has only the first columns' titles, as pandas puts under several rows."""
        words = [key(word) for word in self.text[row : row + 1].ravel() if word]
        is_short = 0 < len(words) < self.filled[row - 1].sum()
        return is_short and all(_INDEX_TITLE.fullmatch(w) or w in self.expected for w in words)

    def _names(self, first: int, last: int) -> list[tuple[str, ...]]:
        """Each column's words. A group's name reaches over the gaps after it, or is repeated."""
        names: list[tuple[str, ...]] = [()] * self.text.shape[1]
        for row in self.text[first : last + 1][::-1]:
            words = row.tolist()
            has_repeats = ((row[1:] == row[:-1]) & (row[1:] != "")).any()
            for column in range(1, len(words)):
                if not (words[column] or has_repeats) and names[column] and names[column - 1]:
                    words[column] = words[column - 1]
            for column, word in enumerate(words):
                if word and word not in names[column]:
                    names[column] = (word, *names[column])
        return names

    def joined(self, first: int, last: int) -> Header:
        """Rows as one header. A group's name is left off where the last row is enough."""
        names = self._names(first, last)
        count = Counter(name[-1] for name in names if name)
        needed = {name[0] for name in names if name and count[name[-1]] > 1}
        is_own = self.filled[last] & (self.text[last] != self.text[last - 1])  # not merged down
        has_gaps = any(name and not own for name, own in zip(names, is_own, strict=True))
        titles = []
        for name in names:
            full, short = " ".join(name), "".join(name[-1:])
            is_enough = key(short) in self.expected or not (has_gaps or needed & set(name[:1]))
            is_clear = count[short] == 1 and key(full) not in self.expected
            titles.append(short if is_enough and is_clear else full)
        if titles[0] == "0" and self.text[last + 1 : last + 2, 0].tolist() == ["1"]:
            titles[0] = ""  # under a title, pandas numbers the header like any other row
        return Header(self.rows[first : last + 1], names, titles, {})


def _is_title(row: Cells) -> bool:
    """Whether a row is a label with its value, as "Utility:" is, or one text, perhaps repeated."""
    words = {re.sub(r"(?<=\D)\.\d+$|^Column\d+$", "", word) for word in row} - {""}
    return row[0].endswith(":") or (row[0] != "" and len(words) == 1)
