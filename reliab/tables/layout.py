"""Where the table lies in a grid: its header, its rows, and what is neither."""

from collections.abc import Collection, Sequence

import numpy as np

from reliab._base import Ints
from reliab.errors import MOST_PROBLEMS, InputError, listed, refuse, warn

from .grid import HEAD_ROWS, Grid, key
from .header import Header, check_header, check_row_below, clear_padding, find_header, stated_header
from .looks import is_full_header
from .notes_and_headings import Body, find_notes_and_headings
from .totals import total_rows


def find_layout(
    grid: Grid, label: str, expected: Collection[str], required: Sequence[str], stated: str | None
) -> tuple[Header, Ints]:
    """The header, and the places of the rows of data. What is skipped is named in a warning.

    `stated` are the header's rows, if the user has named them.
    """
    clear_padding(grid)
    filled = grid.count_filled(2)
    rows = np.flatnonzero(filled)
    if not len(rows):
        raise InputError(f"{label}: the file is empty")
    if stated is None:
        header = find_header(grid, rows[:HEAD_ROWS], expected)
        check_header(grid, rows[:HEAD_ROWS], header, label, expected)
    else:
        header = stated_header(grid, rows, stated, label, expected)
    above, body = rows[: header.first], rows[header.last + 1 :]
    width = max(grid.length(row) for row in rows[header.first : header.last + 1])

    skipped = dict.fromkeys(above, "a row above the header")
    if header.units:
        skipped[rows[header.last]] = "the units"
    if grid.merged:
        _spread_down(grid, rows[header.last], width)
        filled = grid.count_filled(2)
    needed = [i for i, title in enumerate(header.titles) if key(title) in map(key, required)]
    table = Body(grid, body, filled[body] == 1, width, needed)
    if len(table.sample):
        skipped |= find_notes_and_headings(table, grid.rows(rows[header.first : header.last + 1]))
        totals, doubtful = total_rows(table, skipped)
        skipped |= dict.fromkeys(totals, "a total")
        for row in doubtful:
            warn(
                f"{label}, row {row + 1}: this is kept as data, since it is not the "
                "sum of the rows above; if it is a total, delete it"
            )
    body = body[~np.isin(body, list(skipped))]
    _check_lengths(grid, label, body, width)
    _warn_of_second_table(grid, label, body)
    if skipped:
        notes = [f"row {r + 1} as {skipped[r]}" for r in sorted(skipped)]
        warn(f"{label}: skipped {listed(notes)}")
    if len(body):
        if stated is None and body[0] == rows[header.last + 1]:
            check_row_below(grid, rows[:HEAD_ROWS], header, label)
        _spread_across(grid, header, body[0])
    return header, body


def _warn_of_second_table(grid: Grid, label: str, body: Ints) -> None:
    """The rows of a second table would be read under the first one's header."""
    for place in np.flatnonzero(np.diff(body) > 1)[:10] + 1:
        if is_full_header(grid.rows(body[place : place + 6]), 0):
            warn(
                f"{label}, row {body[place] + 1}: this looks like the "
                "header of a second table, but is read as data. Give each table a file of its own"
            )
            return


def _spread_down(grid: Grid, header_row: int, width: int) -> None:
    """Give a merged cell's value to each of its rows. A heading is still one cell after this."""
    for (first, left), (last, _) in grid.merged:
        if header_row < first < len(grid.columns[0]) and left < width:
            grid.columns[left][first : last + 1] = grid.columns[left][first]


def _spread_across(grid: Grid, header: Header, first_row: int) -> None:
    """Give a merged cell's value to each column with a title that it lies in."""
    for (first, left), (last, right) in grid.merged:
        for column in range(left + 1, min(right + 1, len(header.titles))):
            if first >= first_row and header.titles[column]:
                grid.columns[column][first : last + 1] = grid.columns[left][first : last + 1]


def _check_lengths(grid: Grid, label: str, body: Ints, width: int) -> None:
    long = body[grid.count_filled(1, first=width)[body] > 0]
    hint = f"put quotation marks round any text or number with a {grid.separator!r} in it"
    problems = [
        f"{label}, row {row + 1}: {np.flatnonzero(grid.row(row) != '')[-1] + 1} cells "
        f"under {width} headers; {hint}"
        for row in long[:MOST_PROBLEMS]
    ]
    refuse(problems, len(long))
