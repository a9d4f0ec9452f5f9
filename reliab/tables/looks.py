"""What a cell or a row looks like: words or figures, a title, a header, units or data."""

import re
from typing import Any

import numpy as np

from reliab._base import Mask

from .byte_columns import Cells, objects
from .grid import as_text
from .numbers import blanks, readings
from .units import unit_named

_VALUE = re.compile(r"[-+−]?[$€£]?\s?[.,]?\d[\d\s.,:/'T+-]*(?:[eE][-+]?\d+|Z|\s?[%$€£])?")
_COLUMN_NUMBER = re.compile(r"\(\d\d?\)")
_YEAR = re.compile(r"(19|20)\d\d([-/–]\d\d(\d\d)?)?")
_DATE = re.compile(r"\d{1,4}([-/.])\d\d?\1\d{2,4}(?!\d)")
_PADDING = re.compile(r"Unnamed: \d+(\.\d+|_level_\d+)?|\.\.\.\d+")  # by pandas, and by R
_FOR_A_NUMBER = {"none", "never", "unknown", "withheld", "confidential", "missing"}
_SAYS_UNITS = re.compile(r"\W*(units?|name|text|einheit|unité|unidad)?\W*", re.IGNORECASE)


def is_value(cell: Any) -> bool:
    """Whether a cell is a number or a date, rather than words."""
    return not isinstance(cell, str) or bool(
        _VALUE.fullmatch(cell) or _COLUMN_NUMBER.fullmatch(cell)
    )


def is_year(cell: Any) -> bool:
    """Whether a cell could be a year."""
    return bool(_YEAR.fullmatch(str(cell)))


def is_date(cell: Any) -> bool:
    """Whether a cell is a date, or starts with one."""
    return bool(_DATE.match(str(cell)))


def is_time(cell: Any) -> bool:
    """Whether a cell is a year or a date."""
    return is_year(cell) or is_date(cell)


def is_padding(cell: Any) -> bool:
    """Whether a cell is what a program writes for a column that has no title."""
    return isinstance(cell, str) and bool(_PADDING.fullmatch(cell))


def values_in(cells: Cells) -> Mask:
    """`is_value` of each cell."""
    return np.vectorize(is_value, otypes=[bool])(cells)


def value_columns(body: Cells) -> Mask:
    """The columns in which most of the filled cells are numbers or dates."""
    found = readings(body.ravel())
    values = values_in(body) | found.is_number.reshape(body.shape)
    return np.asarray(2 * values.sum(axis=0) > found.given.reshape(body.shape).sum(axis=0))


def could_be_titles(row: Cells) -> bool:
    """Whether a row has no numbers, or only several years."""
    values = row[values_in(row)]
    return len(values) != 1 and all(map(is_year, values))


def is_title(row: Cells) -> bool:
    """Whether a row is a label with its value, as "Utility:" is, or one text in every cell."""
    words = [as_text(cell) for cell in row[row != ""]]
    words[1:] = [word for word in words[1:] if not re.fullmatch(r"Column\d+", word)]  # Excel's
    return words[0].endswith(":") or len({re.sub(r"\.\d+$", "", word) for word in words}) == 1


def is_full_header(head: Cells, row: int) -> bool:
    """Whether a row has a word of its own over every column, where some of them hold numbers."""
    below = head[row + 1 :]
    cells = head[row, (below != "").any(axis=0)]
    if _FOR_A_NUMBER.intersection(str(cell).lower() for cell in cells):
        return False
    if blanks(cells).any() or readings(cells).is_number.any() or values_in(cells).any():
        return False
    is_new = (
        len(set(cells)) == len(cells) > 1 and not (below == head[row])[:, head[row] != ""].any()
    )
    return is_new and bool(value_columns(below).any()) and not is_units(head, row)


def is_like_the_data(head: Cells, row: int) -> bool:
    """Whether a row has no title over any column of numbers or dates, but just such cells."""
    below = head[row + 1 :]
    cells = head[row, head[row] != ""]
    if not (values_in(cells) | blanks(cells) | readings(cells).is_number).any():
        return False  # as most headers are, and this is quicker
    columns = np.flatnonzero(value_columns(below) & (head[row] != ""))
    return len(columns) > 0 and not any(_heads(head[row, i], below[:, i]) for i in columns)


def _heads(cell: Any, column: Cells) -> bool:
    """Whether a cell is of another kind than the figures below: a word, a year, or 20 min."""
    if is_time(cell):
        return not any(map(is_time, column))
    own = readings(objects([cell]))
    if own.is_number[0]:
        return own.unit[0] not in ("", *readings(column).unit)
    return bool(own.given[0]) and not is_value(cell)


def is_units(head: Cells, row: int) -> bool:
    """Whether a row has words over the columns of numbers, and neither a name nor a number."""
    if row + 1 >= len(head):
        return False
    cells = [as_text(cell) for cell in head[row]]
    in_brackets = np.array([cell[:1] in ("(", "[") for cell in cells])
    # With a blank where the name would be, any word will do.
    is_unit = in_brackets | [bool(unit_named(c) if cells[0].strip("-") else c) for c in cells]
    over_values = value_columns(head[row + 1 :])
    unused = (head[row + 1 :] == "").all(axis=0)
    no_name = in_brackets | np.array([bool(_SAYS_UNITS.fullmatch(cell)) for cell in cells])
    has_number = any(is_value(cell) and not re.fullmatch(r"\D*000", cell) for cell in cells)
    is_named = not (no_name | over_values | unused).all()
    return bool((is_unit & over_values).any()) and not has_number and not is_named
