"""Rows under the header that hold words and no data: notes, headings and the header again.

Each needs evidence beyond its wording. A row in doubt stays, since a name alone can be a district
with no figures, or a junction among the nodes.
"""

import re
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from reliab._base import Ints, Mask

from .byte_columns import Cells, equals
from .grid import Grid, as_text
from .looks import is_time, is_value, value_columns
from .numbers import BLANKS, blanks

_NOTE = re.compile(
    r"```|[*†‡#]+\s|[*†‡¹²³]+\w+\s|[(\[]\w[)\]]\s|\w\)\s|©|[-=]{3}|(foot)?notes?$"
    r"|((foot)?notes?|(data )?sources?|nb|remarks?|quelle|fuente|fonte)\s?\d*:",
    re.IGNORECASE,
)
_NUMBERED = re.compile(r"\d[.)]? +[^\W\d]\S* \S")  # a footnote, unless the names have numbers too
_REGION = re.compile(r"(\S+ ){1,2}(region|area|zone)|(region|area|zone)( \S+){1,2}", re.IGNORECASE)
_SECTION = re.compile(r"([IVX]+|[A-Z])[.)]?")
_PLAIN_WORD = re.compile(r"(?<!\S)(?!(?:and|the|de[lrs]|d[ao]s|v[ao]n)\b)[a-z]{3,}")


@dataclass
class Body:
    """The rows under a header of `width` cells. The caller needs the columns `required`."""

    grid: Grid
    rows: Ints
    is_lone: Mask  # which of the rows have one filled cell
    width: int
    required: list[int]

    @cached_property
    def sample(self) -> Cells:
        """The first rows with more than one filled cell."""
        return self.grid.rows(self.rows[~self.is_lone][:200])

    @cached_property
    def first_column(self) -> int:
        return int(np.argmax((self.sample != "").any(axis=0)))

    @cached_property
    def names(self) -> list[str]:
        return [str(cell) for cell in self.sample[:, self.first_column]]

    @cached_property
    def has_values(self) -> Mask:
        return value_columns(self.sample)

    @cached_property
    def usually_filled(self) -> Mask:
        return np.asarray((self.sample != "").mean(axis=0) > 0.75)

    @cached_property
    def name_is_enough(self) -> bool:
        """Whether a row needs no more than its name, as a junction among the nodes does."""
        return len(self.required) > 1 and self.usually_filled[self.required].sum() < 2

    @cached_property
    def name_is_too_little(self) -> bool:
        """Whether every row of data has a year, a date or a second name."""
        if (~self.has_values[self.required]).sum() > 1:
            return True
        columns = self.sample[:-1].T  # the last row may be a total
        return len(self.sample) > 2 and any(all(map(is_time, column)) for column in columns)


def find_notes_and_headings(body: Body, header: Cells) -> dict[int, str]:
    """What each row of words is, by its place in the grid. `header` are the header's rows."""
    found = _repeated_headers(body, header) | _column_numbers(body) | _notes(body)
    return found | _headings(body, found) | _lettered_headings(body)


def _repeated_headers(body: Body, header: Cells) -> dict[int, str]:
    found: dict[int, str] = {}
    for titles in header[(header != "").sum(axis=1) > 1]:
        rows = body.rows
        for column in np.flatnonzero(titles != ""):
            rows = rows[equals(body.grid.columns[column][rows], titles[column])]
        found |= dict.fromkeys(rows.tolist(), "the header again")
    return found


def _column_numbers(body: Body) -> dict[int, str]:
    """A first row of 1, 2, 3 and so on, as on a form. It has a number where others have a name."""
    cells = body.sample[0]
    numbers = [as_text(cell).strip("()[]") for cell in cells[cells != ""]]
    if len(numbers) < 3 or numbers != [str(n) for n in range(1, len(numbers) + 1)]:
        return {}
    has_names = (body.usually_filled & ~value_columns(body.sample[1:])).any()
    is_skipped = has_names and not body.required  # a network's nodes can be called 1, 2, 3
    return {int(body.rows[~body.is_lone][0]): "the columns' numbers"} if is_skipped else {}


def _is_sentence(text: str) -> bool:
    if re.search(r": | = |\n| [a-z]{5,}\.$", text):
        return True
    text = re.sub(r"^\d\.? ", "", text)  # a footnote's number
    return text[0].isupper() and len(_PLAIN_WORD.findall(text)) >= (2 if text[-1] == "." else 3)


def _notes(body: Body) -> dict[int, str]:
    """The notes below the table. Lines of words that follow a note belong to it."""
    found: dict[int, str] = {}
    lines = []
    for before, place in reversed(list(pairwise(body.rows[-100:].tolist()))):
        cells = body.grid.row(place)
        first, *rest = cells[cells != ""]
        if is_value(first) or (rest and not _is_split_note(body, place)):
            break
        lines.append(place)
        set_apart = place > before + 1 and not body.name_is_enough
        is_numbered = _NUMBERED.match(first) and not any(name[:1].isdigit() for name in body.names)
        reads_as_note = is_numbered or _NOTE.match(first) or _is_sentence(first)
        if rest or set_apart or reads_as_note:
            found = dict.fromkeys(lines, "a note")
    return found


def _is_split_note(body: Body, place: int) -> bool:
    """Whether a row of several cells is a note, as one with commas in a text file is."""
    cells = body.grid.row(place)
    first, *rest = (as_text(cell) for cell in cells[cells != ""])
    is_ragged = body.grid.length(place) != body.width
    in_words = not any(map(is_value, rest)) and (is_ragged or not body.name_is_enough)
    if _NOTE.match(first):
        has_colon = ":" in first if is_ragged else first.endswith(":")
        return in_words or has_colon
    return in_words and is_ragged and _is_sentence(", ".join([first, *rest]))


def _headings(body: Body, notes: dict[int, str]) -> dict[int, str]:
    """The rows of one cell of words that cannot be a row of data."""
    words = {}
    lone = body.rows[body.is_lone]
    for place, row in zip(lone.tolist(), body.grid.rows(lone), strict=True):
        column, cell = next((i, c) for i, c in enumerate(row) if c != "")
        if place not in notes and not is_value(cell) and cell.lower() not in BLANKS:
            words[place] = column, cell
    merged = {
        top
        for (top, left), (_, right) in body.grid.merged
        if right - left >= min(2, body.width - 1)
    }
    last = body.rows[~body.is_lone][-1]
    in_sections = bool(words) and _in_sections(body, list(words))
    of_regions = any(map(_REGION.fullmatch, body.names))
    found = {}
    for place, (column, text) in words.items():
        if place in merged or _NOTE.match(text) or text.endswith(":"):
            is_heading = True
        elif column > body.first_column or body.name_is_enough:
            is_heading = False
        elif body.has_values[column] or body.name_is_too_little:
            is_heading = True
        else:  # it could be a district with no figures, unless it plainly leads the rows below
            set_apart = place > body.rows[0] and (body.grid.row(place - 1) == "").all()
            is_region = _REGION.fullmatch(text) and not of_regions
            is_heading = place < last and any([in_sections, set_apart, is_region])
        if is_heading:
            found[place] = "a heading" if place < last else "a note"
    return found


def _lettered_headings(body: Body) -> dict[int, str]:
    """Rows such as "I" and "North" with nothing else, where the rows of data are numbered."""

    def is_heading(row: Cells) -> bool:
        mark, *rest = row[body.first_column :]
        has_name_alone = len(rest) > 1 and not is_value(rest[0]) and all(c == "" for c in rest[1:])
        return has_name_alone and bool(_SECTION.fullmatch(str(mark)))

    found = np.array([is_heading(row) for row in body.sample])
    marks = body.sample[~found, body.first_column]
    if body.required or not found.any() or 2 * sum(map(is_value, marks)) <= len(marks):
        return {}
    rows = body.rows[~body.is_lone]
    pairs = zip(rows.tolist(), body.grid.rows(rows), strict=True)
    return {place: "a heading" for place, row in pairs if is_heading(row)}


def _in_sections(body: Body, places: list[int]) -> bool:
    """Whether rows of one name divide a table: it starts with one, and full rows follow each."""
    is_name = np.isin(body.rows, places)
    has_full_row_next = np.append(~body.is_lone[1:], False)
    if not (
        is_name[0] and has_full_row_next[is_name].all() and 2 <= len(places) <= len(body.sample)
    ):
        return False
    in_capitals = [" ".join(map(str, row)).isupper() for row in body.grid.rows(places)]
    stand_out = all(in_capitals) and not any(name.isupper() for name in body.names)
    if stand_out or all(body.grid.length(place) == 1 for place in places):
        return True
    # Where figures are missing in other rows, they may just as well be missing in these.
    figures = body.sample[:, body.has_values & body.usually_filled]
    return bool(body.usually_filled.sum() > 2 and not blanks(figures.ravel()).any())
