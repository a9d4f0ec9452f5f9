"""Find a table's header among its first rows: one row or several, and perhaps a row of units.

`head` is always the text of the first rows that are not empty: (rows, columns).
"""

import re
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from reliab._base import Ints, Mask
from reliab.errors import InputError, warn

from .grid import HEAD_ROWS, Cells, Grid, as_text, count_expected, key
from .numbers import blanks, figure_columns, figures, is_time, is_year, parse_number
from .units import unit_named

PADDING = re.compile(r"Unnamed: \d+(\.\d+|_level_\d+)?|\.\.\.\d+")  # by pandas, and by R
_FOR_A_NUMBER = {"none", "never", "unknown", "withheld", "confidential", "missing"}
_SAYS_UNITS = re.compile(r"(?i)[(\[].*|\W*(units?|name|text|einheit|unité|unidad)?\W*")
_TITLE_OF_NAMES = re.compile(  # words that can head a column of names, and are no name themselves
    "(district|feeder|circuit|substation|region|area|zone|state|country|utility|company|operator"
    "|distributor|component|node|kind|sector|cause|scope|year|month|date|index|)(name|id|no|code|)"
)


@dataclass
class Header:
    """`names` has each column's words from the top down, as in ("Storm", "SAIDI")."""

    first: int  # places among the rows that are not empty
    last: int
    names: list[tuple[str, ...]]
    titles: list[str]
    units: list[str]  # what a row of units, the last row, says; empty without one


def find_header(grid: Grid, rows: Ints, label: str, expected: Collection[str]) -> Header:
    """The header among `rows`, the places of the grid's rows that are not empty."""
    rows = rows[:HEAD_ROWS]
    head = _text_of(grid, rows)
    first = last = _main_row(head, rows, expected)
    if first > 1 and _names_the_index(head, first) and (head[first - 1, 1:] != "").any():
        first = last = first - 1
    while _continues(head, last) and not _names_the_index(head, last + 1):
        last += 1
    if first == last and not count_expected(head[first], expected):
        _check_is_header(head, rows, first, label)
    names = longer = _names(head[first : last + 1])
    for top in reversed(range(first)):
        if not _can_group(head, rows, top, grid):
            break
        longer = _names(head[top : last + 1])
        if _unnamed(longer) < _unnamed(names):
            first, names = top, longer
        elif _unnamed(names) == names.count(()):  # else a higher row may still tell twins apart
            break
    own_words = head[last]
    if grid.values is not None and last > first:  # a cell that is merged downwards has none
        own_words = np.where(head[last] == head[last - 1], "", own_words)
    titles = _titles(names, own_words, expected)
    if titles[0] == "0" and head[last + 1 : last + 2, 0].tolist() == ["1"]:
        titles[0] = ""  # under a title, pandas numbers the header like any other row
    if (last > first or not titles[0]) and _names_the_index(head, last + 1):
        for place in np.flatnonzero(head[last + 1] != ""):
            titles[place] = head[last + 1, place]
            longer[place] = (titles[place],)
        return Header(first, last + 1, longer, titles, [])
    if _is_units(head, last + 1):
        return Header(first, last + 1, longer, titles, head[last + 1].tolist())
    could_be_title = last > first and not titles[0] and _is_name_alone(head, last + 1)
    if could_be_title and not figure_columns(head[last + 2 :])[0]:
        warn(
            f"{label}, row {rows[last + 1] + 1}: read as a row with no figures; if it is part of "
            f"the header, write #header={rows[first] + 1}-{rows[last + 1] + 1} after the path"
        )
    return Header(first, last, longer, titles, [])


def stated_header(
    grid: Grid, rows: Ints, label: str, expected: Collection[str], stated: str
) -> Header:
    """The header in the rows that a user names, as "3" or "3-4"."""
    found = re.fullmatch(r"(\d{1,9})(?:-(\d{1,9}))?", stated)
    top, bottom = (int(found[1]), int(found[2] or found[1])) if found else (0, 0)
    places = np.flatnonzero((rows + 1 >= top) & (rows + 1 <= bottom))
    if not 0 < len(places) <= HEAD_ROWS:
        raise InputError(
            f"{label}: header={stated} names no header; give its row or rows as a spreadsheet "
            "counts them, as in #header=3 or #header=3-4"
        )
    head = _text_of(grid, rows[places])
    names = _names(head)
    return Header(places[0], places[-1], names, _titles(names, head[-1], expected), [])


def is_full_header(head: Cells, row: int) -> bool:
    """Whether a row has a word of its own over every column, where some of them hold figures."""
    below = head[row + 1 :]
    cells = head[row, (below != "").any(axis=0)]
    if figures(cells).any() or blanks(cells).any() or _FOR_A_NUMBER & set(map(str.lower, cells)):
        return False
    recurs = (below == head[row])[:, head[row] != ""].any()
    is_new = len(set(cells)) == len(cells) > 1 and not recurs
    return is_new and bool(figure_columns(below).any()) and not _is_units(head, row)


def _text_of(grid: Grid, rows: Ints) -> Cells:
    """Some rows without padding, so that a title does not look as full as a header."""
    tidy = np.frompyfunc(lambda cell: "" if PADDING.fullmatch(cell) else as_text(cell), 1, 1)
    return tidy(grid.rows(rows))


def _main_row(head: Cells, rows: Ints, expected: Collection[str]) -> int:
    """The first row with the most expected headers, or else the first about as full as the rest."""
    hits = [count_expected(row, expected) for row in head]
    if max(hits) > 1:
        return hits.index(max(hits))
    filled = (head != "").sum(axis=1)
    usual = np.sort(filled)[len(filled) // 2]
    full = int(np.argmax(filled >= max(usual - 1, min(usual, 2), usual * 0.75)))
    for row in _rows_before_figures(head, full):  # what stands above may be a title in many cells
        is_set_apart = rows[row] > rows[row - 1] + 1
        if (is_set_apart or all(map(_is_title, head[full:row]))) and is_full_header(head, row):
            return row
    if full == 1 and _has_empty_corner(head) and not is_full_header(head, 1):
        return 0
    if _could_be_titles(head[full]) and not _is_like_the_data(head, full):
        return full
    # The full row is data, so the header has gaps: with the row above, it covers most figures.
    for row in reversed(range(full)):
        titled = (head[max(row - 1, 0) : row + 1] != "").any(axis=0)
        wanted = figures(head[full]) & np.logical_or.accumulate(titled)
        is_over_figures = ((head[row] != "") & wanted)[1:].any() and titled[wanted].mean() > 0.5
        if (is_over_figures or not wanted.any()) and _could_be_titles(head[row]):
            if row > 0 and filled[row - 1] > 1 and _is_units(head, row):
                return row - 1
            if filled[row] > 1 or (head[row, 0] == "" and is_over_figures):
                return row
    return full


def _check_is_header(head: Cells, rows: Ints, row: int, label: str) -> None:
    """Refuse a row that may be data, or a title: either would cost the table a row."""
    where, number = f"{label}, row {rows[row] + 1}", rows[row] + 1
    if _is_like_the_data(head, row):
        numbers = head[row, figures(head[row])].tolist()
        counts = [str(number) for number in range(len(numbers) + 1)]
        is_numbered = len(numbers) > 1 and numbers in (counts[:-1], counts[1:])
        if row > 0 or not (is_numbered or _has_empty_corner(head)):
            raise InputError(
                f"{where}: this looks like a row of data, and no header was found above it. Add "
                f"a header, or name its row after the path, as in #header={number}"
            )
    for other in _rows_before_figures(head, row):
        if is_full_header(head, other):
            raise InputError(
                f"{where}: this could be the header, and so could row {rows[other] + 1}; name "
                f"the right one after the path, as in #header={rows[other] + 1}"
            )


def _rows_before_figures(head: Cells, row: int) -> range:
    """The rows after one that could still be the header. Years and dates can be titles."""
    end = row + 1
    while end < min(row + 8, len(head) - 1) and all(map(is_time, head[end, figures(head[end])])):
        end += 1
    return range(row + 1, end)


def _could_be_titles(row: Cells) -> bool:
    """Whether a row has no figures, or only years."""
    found = row[figures(row)]
    return all(map(is_year, found)) and (len(found) != 1 or row[0] == "" != row[-1])


def _is_title(row: Cells) -> bool:
    """Whether a row is a label with its value, as "Utility:" is, or one text in every cell."""
    words = [word for word in row if word and not re.fullmatch(r"Column\d+", word)] or [""]
    return words[0].endswith(":") or len({re.sub(r"\.\d+$", "", word) for word in words}) == 1


def _has_empty_corner(head: Cells) -> bool:
    """Whether only the columns of an index have no title, as pandas saves them."""
    is_unnamed_series = head[0, -1] == "0" and (head[0, :-1] == "").all()
    return head[0, 0] == "" and bool(is_unnamed_series or (head[0, 1:] != "").all())


def _is_like_the_data(head: Cells, row: int) -> bool:
    """Whether a row has, over every column of figures, a cell of the same kind."""
    cells, below = head[row], head[row + 1 :]
    is_figure = figures(cells) | blanks(cells)
    if not is_figure[cells != ""].any():
        return False
    columns = np.flatnonzero(figure_columns(below) & (cells != ""))
    for column in columns:
        cell, others = cells[column], below[:, column]
        unit = parse_number(cell)[2]
        has_own_unit = unit != "" and all(parse_number(other)[2] != unit for other in others)
        is_own_time = is_time(cell) and not any(map(is_time, others))
        if not is_figure[column] or has_own_unit or is_own_time:
            return False
    return len(columns) > 0


def _is_units(head: Cells, row: int) -> bool:
    """Whether a row has words over the columns of figures, and neither a name nor a figure."""
    cells, below = head[min(row, len(head) - 1)], head[row + 1 :]
    if not len(below) or any(not cell.endswith("000") for cell in cells[figures(cells)]):
        return False
    is_over_figures = figure_columns(below)
    names = cells[~is_over_figures & (below != "").any(axis=0)]
    words = [cell for cell in cells[is_over_figures] if cell]
    if cells[0].strip("-"):  # with a blank where the name would be, any word will do
        words = [word for word in words if word[0] in "([" or unit_named(word)]
    has_number = any(cell.isdigit() and cell != "000" for cell in cells)
    return bool(words) and not has_number and all(map(_SAYS_UNITS.fullmatch, names))


def _is_name_alone(head: Cells, row: int) -> bool:
    """Whether a row has only words in its first columns, and no later row is like it."""
    if row + 1 >= len(head):
        return False
    own = head[row] != ""
    is_one_of_a_kind = (head[row + 1 :, ~own] != "").any(axis=1).all()  # unlike a heading
    return bool(own[: own.sum()].all() and is_one_of_a_kind and not figures(head[row]).any())


def _names_the_index(head: Cells, row: int) -> bool:
    """Whether a row has the titles of the first columns, which pandas saves in a row of their own.

    It could also be a district with no figures, so it takes a known title, or a word over figures.
    """
    if not _is_name_alone(head, row):
        return False
    own, below = head[row] != "", head[row + 1 :]
    is_known = any(_TITLE_OF_NAMES.fullmatch(key(cell)) for cell in head[row, own])
    return is_known or bool((figure_columns(below) & (head[row - 1] == ""))[own].all())


def _continues(head: Cells, row: int) -> bool:
    """Whether the next row divides the titles of this one, as SAIFI and SAIDI do under Storm."""
    if row + 2 >= len(head) or not _could_be_titles(head[row + 1]):
        return False
    upper, lower, body = head[row], head[row + 1], head[row + 2 :]
    worded = ~blanks(lower) & ~(figures(lower) & [is_year(cell) for cell in body[0]])
    spanned = (upper[1:] == "") | (upper[1:] == upper[:-1])
    divided = spanned & worded[1:] & worded[:-1] & np.logical_or.accumulate(upper != "")[:-1]
    if not divided.any():
        return False
    is_over_figures: Mask = figure_columns(body)
    start = np.argmax(upper != "")
    has_no_name = lower[start] in ("", upper[start]) and (worded & is_over_figures).any()
    return bool((divided & (is_over_figures[1:] | has_no_name)).any())


def _can_group(head: Cells, rows: Ints, row: int, grid: Grid) -> bool:
    """Whether a row above the header could name groups of its columns, unlike a title."""
    filled, titled = np.flatnonzero(head[row] != ""), np.flatnonzero(head[row + 1] != "")
    upper, lower = rows[row], rows[row + 1]
    if len(filled) < 2 or not len(titled):
        return bool(len(filled) and len(titled) and filled[0] > titled[0])
    if upper + 2 == lower:  # with an empty row between, only words that stand right over titles
        return bool(filled[0] > 0 and np.isin(filled, titled).all())
    return upper + 1 == lower and (filled[-1] > 1 or grid.lengths[upper] >= grid.lengths[lower])


def _names(header: Cells) -> list[tuple[str, ...]]:
    """Each column's words in the header's rows.

    A group's name reaches over the gaps after it, unless its row repeats names to show their reach.
    """
    names: list[tuple[str, ...]] = [()] * header.shape[1]
    for row in header[::-1]:
        words = row.tolist()
        has_repeats = ((row[1:] == row[:-1]) & (row[1:] != "")).any()
        for column in range(1, len(words)):
            if not (words[column] or has_repeats) and names[column] and names[column - 1]:
                words[column] = words[column - 1]
        for column, word in enumerate(words):
            if word and word not in names[column]:
                names[column] = (word, *names[column])
    return names


def _unnamed(names: list[tuple[str, ...]]) -> int:
    """How many columns have no name of their own."""
    return len(names) - len(set(names) - {()})


def _titles(names: list[tuple[str, ...]], last_row: Cells, expected: Collection[str]) -> list[str]:
    """A group's name is left off where the last row of the header is enough for the group."""
    in_full = any(name and cell == "" for name, cell in zip(names, last_row, strict=True))
    count = Counter(name[-1] for name in names if name)
    needed = {name[0] for name in names if name and count[name[-1]] > 1}
    titles = []
    for name in names:
        full = " ".join(name)
        if len(name) < 2 or key(full) in expected or count[name[-1]] > 1:
            titles.append(full)
        elif key(name[-1]) in expected or not (in_full or name[0] in needed):
            titles.append(name[-1])
        else:
            titles.append(full)
    return titles
