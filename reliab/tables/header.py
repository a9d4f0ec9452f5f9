"""Find a table's header among its first rows: one row or several, and perhaps a row of units."""

import re
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from reliab._base import Ints, Mask
from reliab.errors import InputError, warn

from .byte_columns import Cells, to_objects
from .grid import HEAD_ROWS, Grid, as_text, count_expected, key
from .looks import (
    could_be_titles,
    is_full_header,
    is_like_the_data,
    is_padding,
    is_time,
    is_title,
    is_units,
    is_year,
    value_columns,
    values_in,
)
from .numbers import blanks, readings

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


def clear_padding(grid: Grid) -> None:
    """Empty such cells in the first rows, so that a title does not look as full as a header."""
    for column in grid.columns:
        head = column[:HEAD_ROWS]
        head[np.array([is_padding(cell) for cell in to_objects(head)], bool)] = ""


def find_header(grid: Grid, rows: Ints, expected: Collection[str]) -> Header:
    """The header among `rows`, which are the first rows of a grid that are not empty."""
    head = grid.rows(rows)
    first = last = _main_row(head, rows, expected)
    is_below_a_header = first > 1 and ((head[first - 1 : first + 1] != "").any(axis=0)).all()
    if is_below_a_header and _names_the_index(head, first):
        first = last = first - 1
    while _continues(head, last) and not _names_the_index(head, last + 1):
        last += 1
    names = longer = _names(grid, rows[first : last + 1])
    for top in reversed(range(first)):
        if not _can_group(grid, rows[top], rows[top + 1]):
            break
        longer = _names(grid, rows[top : last + 1])
        if _unnamed(longer) < _unnamed(names):
            first, names = top, longer
        elif _unnamed(names) == names.count(()):  # else a higher row may still tell twins apart
            break
    titles = _titles(names, head[last], expected)
    if titles[0] == "0" and [as_text(cell) for cell in head[last + 1 : last + 2, 0]] == ["1"]:
        titles[0] = ""  # under a title, pandas numbers the header like any other row
    if (last > first or not titles[0]) and _names_the_index(head, last + 1):
        index = [as_text(cell) for cell in head[last + 1]]
        longer = [(own,) if own else name for own, name in zip(index, longer, strict=True)]
        titles = [own or title for own, title in zip(index, titles, strict=True)]
        return Header(first, last + 1, longer, titles, [])
    if is_units(head, last + 1):
        return Header(first, last + 1, longer, titles, [as_text(cell) for cell in head[last + 1]])
    return Header(first, last, longer, titles, [])


def stated_header(
    grid: Grid, rows: Ints, stated: str, label: str, expected: Collection[str]
) -> Header:
    """The header in the rows that a user names, as "3" or "3-4". `rows` are all that are filled."""
    found = re.fullmatch(r"(\d{1,9})(?:-(\d{1,9}))?", stated)
    top, bottom = (int(found[1]), int(found[2] or found[1])) if found else (0, 0)
    places = np.flatnonzero((rows + 1 >= top) & (rows + 1 <= bottom))
    if not 0 < len(places) <= HEAD_ROWS:
        raise InputError(
            f"{label}: header={stated} names no header; give its row or rows as a spreadsheet "
            "counts them, as in #header=3 or #header=3-4"
        )
    names = _names(grid, rows[places])
    titles = _titles(names, grid.row(rows[places[-1]]), expected)
    return Header(places[0], places[-1], names, titles, [])


def check_header(
    grid: Grid, rows: Ints, header: Header, label: str, expected: Collection[str]
) -> None:
    """Refuse a header that is a row of data, and warn of one that may not be the header."""
    head, row = grid.rows(rows), header.last
    if row > header.first or count_expected(head[row], expected) or _is_unnamed_series(head):
        return
    where, option = f"{label}, row {rows[row] + 1}", f"#header={rows[row] + 1}"
    if is_like_the_data(head, row) and not (row == 0 and _has_empty_corner(head)):
        found = readings(head[row])
        steps = np.diff(np.fmin(found.point, found.comma)[found.is_number])
        is_rising = len(steps) and (steps > 0).all()  # as durations or months are
        if not is_rising or (head[:row][-1:] != "").sum() > 1:
            raise InputError(
                f"{where}: this looks like a row of data, and no header was found above it. Add "
                f"a header, or name its row after the path, as in {option}"
            )
        if (steps != 1).any() or found.point[found.is_number][0] not in (0, 1):
            warn(f"{where}: taken as the header, though it has numbers; if it is, write {option}")
    elif later := next((r for r in _next_rows(head, row) if is_full_header(head, r)), None):
        warn(
            f"{where}: taken as the header, but row {rows[later] + 1} has words over the numbers "
            f"too; name the right one after the path, as in #header={rows[later] + 1}"
        )


def check_row_below(grid: Grid, rows: Ints, header: Header, label: str) -> None:
    """Warn of a first row of data that could also hold the title of an untitled column."""
    head, row = grid.rows(rows), header.last + 1
    is_open = header.last > header.first and not header.titles[0] and not header.units
    if is_open and _is_name_alone(head, row):
        warn(
            f"{label}, row {rows[row] + 1}: {as_text(head[row, 0])!r} has no figures, and is not "
            "taken for its column's title; if it is that, write "
            f"#header={rows[header.first] + 1}-{rows[row] + 1} after the path"
        )


def _main_row(head: Cells, rows: Ints, expected: Collection[str]) -> int:
    """The first row with the most expected headers, or else the first about as full as the rest."""
    hits = [count_expected(row, expected) for row in head]
    if max(hits) > 1:
        return hits.index(max(hits))
    if _is_unnamed_series(head):
        return 0
    filled = (head != "").sum(axis=1)
    usual = np.sort(filled)[len(filled) // 2]
    is_full = filled >= max(usual - 1, min(usual, 2), usual * 0.75)
    full = int(np.argmax(is_full))
    for row in _next_rows(head, full):  # what stands above may be a title in several cells
        is_set_apart = rows[row] > rows[row - 1] + 1
        is_under_titles = all(map(is_title, head[full:row]))
        if (is_set_apart or is_under_titles) and is_full_header(head, row):
            return row
    if could_be_titles(head[full]) and not is_like_the_data(head, full):
        # Over a column of words, pandas' index of names leaves the only sign: an empty corner.
        is_under_corner = full == 1 and _has_empty_corner(head)
        return 0 if is_under_corner and not value_columns(head[2:]).any() else full
    if as_text(head[full, 0]) == "0":  # pandas' index starts here, beside the header or the data
        if is_full_header(head[:, 1:], full):
            return full
        if full == 1 and _has_empty_corner(head):
            return 0
    for row in reversed(range(full)):
        if _is_header_with_gaps(head, row, values_in(head[full])):
            is_under_titles = row > 0 and filled[row - 1] > 1
            return row - 1 if is_under_titles and is_units(head, row) else row
    return full


def _is_header_with_gaps(head: Cells, row: int, has_numbers: Mask) -> bool:
    """Whether a row that is less full than the data has, with the row above, words over most of
    their numbers. The first columns need none, since they may number the rows."""
    own, above = head[row] != "", head[:row] != ""
    titled = own | above[-1:].any(axis=0)
    wanted = has_numbers & np.logical_or.accumulate(titled)
    if wanted.any() and titled[wanted].mean() <= 0.5:
        return False
    headers = above[above.sum(axis=1) > 1]
    if len(headers) > 1 and (own & headers.any(axis=0)).any() and not (own & wanted)[1:].any():
        return False  # a numbered heading, such as "I" and "North", below a whole header
    if not own[0] and own[-1] and all(map(is_year, head[row, values_in(head[row])])):
        return True
    return own.sum() > 1 and could_be_titles(head[row])


def _next_rows(head: Cells, row: int) -> range:
    """The rows after one that could still be the header: those above the first figures."""
    end = row + 1
    while end < min(row + 8, len(head) - 1) and all(map(is_time, head[end, values_in(head[end])])):
        end += 1
    return range(row + 1, end)


def _is_name_alone(head: Cells, row: int) -> bool:
    """Whether a row has only words in its first columns, and no later row is like it."""
    if row + 1 >= len(head):
        return False
    own, below = head[row] != "", head[row + 1 :] != ""
    is_one_of_a_kind = below[:, ~own].any(axis=1).all()  # unlike headings
    return bool(own[: own.sum()].all() and is_one_of_a_kind and not values_in(head[row]).any())


def _names_the_index(head: Cells, row: int) -> bool:
    """Whether a row has the titles of the first columns, which pandas saves in a row of their own.

    It could also be a district with no figures, so it takes a known title, or a word over numbers.
    """
    if not _is_name_alone(head, row):
        return False
    own = head[row] != ""
    is_known = any(_TITLE_OF_NAMES.fullmatch(key(c)) for c in head[row, own])
    is_over_numbers = value_columns(head[row + 1 :]) & (head[row - 1] == "")
    return is_known or bool(is_over_numbers[own].all())


def _is_unnamed_series(head: Cells) -> bool:
    """Whether the first row is what pandas saves for a Series with no name: blanks, and then 0."""
    return head.shape[1] > 1 and (head[0, :-1] == "").all() and as_text(head[0, -1]) == "0"


def _has_empty_corner(head: Cells) -> bool:
    return head[0, 0] == "" and bool((head[0, 1:] != "").all())


def _continues(head: Cells, row: int) -> bool:
    """Whether the next row divides the titles of this one, as SAIFI and SAIDI do under Storm."""
    if row + 2 >= len(head) or not could_be_titles(head[row + 1]):
        return False
    upper, lower, body = head[row], head[row + 1], head[row + 2 :]
    worded = ~blanks(lower) & ~(values_in(lower) & np.array([is_year(c) for c in body[0]]))
    spanned = (upper[1:] == "") | (upper[1:] == upper[:-1])
    divided = spanned & worded[1:] & worded[:-1] & np.logical_or.accumulate(upper != "")[:-1]
    over_values = value_columns(body)
    start = np.argmax(upper != "")
    has_no_name = lower[start] in ("", upper[start]) and (worded & over_values).any()
    return bool((divided & (over_values[1:] | has_no_name)).any())


def _can_group(grid: Grid, upper: int, lower: int) -> bool:
    """Whether a row above the header could name groups of its columns, unlike a title."""
    filled = np.flatnonzero(grid.row(upper) != "")
    titled = np.flatnonzero(grid.row(lower) != "")
    if len(filled) == 1:
        return bool(filled[0] > titled[0])
    if upper + 2 == lower:  # with an empty row between, only words that stand right over titles
        return bool(filled[0] > 0 and np.isin(filled, titled).all())
    return upper + 1 == lower and (filled[-1] > 1 or grid.length(upper) >= grid.length(lower))


def _names(grid: Grid, rows: Ints) -> list[tuple[str, ...]]:
    """Each column's words in the header's rows. A group's name reaches over the gaps after it."""
    names: list[tuple[str, ...]] = [()] * len(grid.columns)
    for row in rows[::-1]:
        words = [as_text(cell) for cell in grid.row(row)]
        ends = {
            left: right for (top, left), (_, right) in grid.merged if top == row and right > left
        }
        start = 0
        for column in range(1, len(words)):
            is_in_reach = not ends or column <= ends.get(start, 0)  # merged cells mark its end
            if words[column]:
                start = column
            elif is_in_reach and names[column] and names[column - 1]:
                words[column] = words[column - 1]
        names = [
            (word, *name) if word and word not in name else name
            for word, name in zip(words, names, strict=True)
        ]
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
