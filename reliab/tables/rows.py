"""Which rows under a header are data, and which are notes, headings or totals.

A row in doubt stays, since a name alone can be a district with no figures, or a junction.
Messages give the number of a row that is skipped, never its text: they may be sent on.
"""

import re
from collections.abc import Sequence

import numpy as np
import pyarrow.compute as pc

from reliab._base import Ints, Mask
from reliab.errors import MOST_PROBLEMS, InputError, listed, refuse, warn

from .grid import HEAD_ROWS, Cells, Grid, key
from .header import Head, Header
from .kinds import DATE, WORD, YEAR, column_kinds, kinds_of
from .totals import total_rows

_LABEL = re.compile(r"(?i)((foot)?notes?|(data )?sources?|nb|remarks?|quelle|fuente|fonte)\s?\d*:")
_NOTE = re.compile(
    _LABEL.pattern + r"|```|[*†‡#]+\s|[*†‡¹²³]+\w+\s|[(\[]?\w[)\]]\s|©|[-=]{3}|notes?$"
)
_FOOTNOTE = re.compile(r"\d[.)]? +[^\W\d]\S* \S")
_PLAIN_WORD = re.compile(r"(?<!\S)(?!(?:and|the|de[lrs]|d[ao]s|v[ao]n)\b)[a-z]{3,}")


def rows_of_data(grid: Grid, header: Header, required: Sequence[str]) -> Ints:
    """The places of the rows of data. One warning lists those that are skipped."""
    rows = grid.used_rows
    skipped = dict.fromkeys(rows[rows < header.rows[0]], "a row above the header")
    if header.units:
        skipped[header.rows[-1]] = "the units"
    data = rows[rows > header.rows[-1]]
    body = _Body(grid, data, np.isin(list(map(key, header.titles)), list(map(key, required))))
    width = grid.lengths[header.rows].max()
    if len(body.sample):
        skipped |= dict.fromkeys(body.repeats_of(header.rows), "the header again")
        skipped |= dict.fromkeys(body.headings(), "a heading")
        skipped |= dict.fromkeys(body.notes(width), "a note")
        data = data[~np.isin(data, list(skipped))]
    if len(body.sample) and len(data) > 1:
        totals = total_rows(grid, data, body.kinds, bool(body.is_required.any()))
        skipped |= dict.fromkeys(totals, "a total")
        data = data[~np.isin(data, totals)]
    _check(grid, data, width)
    if skipped:
        notes = listed(f"row {row + 1} as {skipped[row]}" for row in sorted(skipped))
        warn(f"{grid.label}: skipped {notes}")
    return data


class _Body:
    """The `rows` under a header, and which of their columns the caller requires."""

    def __init__(self, grid: Grid, rows: Ints, is_required: Mask) -> None:
        self.grid, self.rows, self.is_required = grid, rows, is_required
        self.is_lone = grid.filled.sum(axis=1)[rows] == 1
        self.full_rows = rows[~self.is_lone]
        self.sample = grid.rows(self.full_rows[:HEAD_ROWS])
        self.kinds = column_kinds(kinds_of(self.sample))
        self.usually_filled = (self.sample != "").sum(axis=0) > 0.7 * len(self.sample)
        # A row may need no more than its name, as a junction among the nodes does.
        self.name_is_enough = is_required.sum() > 1 >= self.usually_filled[is_required].sum()

    def repeats_of(self, header_rows: Ints) -> list[int]:
        """The rows that repeat the header, as where files were pasted, or count its columns."""
        found: list[int] = []
        for titles in self.grid.rows(header_rows):
            titled = np.flatnonzero(titles != "")
            same = pc.equal(self.grid.columns[titled[-1]], titles[titled[-1]])
            places = self.full_rows[np.asarray(same)[self.full_rows]]
            is_repeat = (self.grid.rows(places)[:, titled] == titles[titled]).all(axis=1)
            found += places[is_repeat].tolist() if len(titled) > 1 else []
        # Forms number their columns. A network's nodes can have such names, though.
        numbers = [cell.strip("()[]") for cell in self.sample[0] if cell]
        counts = len(numbers) > 2 and numbers == [str(n + 1) for n in range(len(numbers))]
        has_names = WORD in column_kinds(kinds_of(self.sample[1:])) and not self.is_required.any()
        return [*found, self.full_rows[0]] if counts and has_names else found

    def headings(self) -> list[int]:
        """The rows of one cell of words that are marked as no data, or cannot be data."""
        places = self.rows[self.is_lone]
        columns = self.grid.filled[places].argmax(axis=1)
        texts = self.grid.rows(places)[np.arange(len(places)), columns]
        is_heading = np.array([bool(_NOTE.match(text)) or text[-1] == ":" for text in texts], bool)
        is_heading |= np.isin(places, list(self.grid.banners))
        if not self.name_is_enough:
            # Every row of data may have a second name, as a component has nodes, or a time.
            needs_more = (self.kinds[self.is_required] == WORD).sum() > 1
            needs_more |= bool({DATE, YEAR} & set(self.kinds[self.usually_filled]))
            is_set_apart = ~self.grid.filled[places - 1].any(axis=1) & (places > self.rows[0])
            cannot_be_data = needs_more | is_set_apart | (self.kinds[columns] > WORD)
            cannot_be_data |= self._lead_sections(texts, places < self.full_rows[-1])
            is_heading |= cannot_be_data & (columns <= (self.sample != "").any(axis=0).argmax())
        return places[is_heading & (kinds_of(texts) == WORD)].tolist()

    def _lead_sections(self, texts: Cells, is_inside: Mask) -> Mask:
        """Which names alone read like "North region", or divide a table that has no other gaps."""
        is_lone = self.is_lone[self.rows < self.full_rows[-1]]
        alternate = is_lone.sum() > 1 and is_lone[0] and not (is_lone[1:] & is_lone[:-1]).any()
        is_complete = (self.sample[:, self.usually_filled] != "").all()
        divide = alternate and is_complete and self.usually_filled.sum() > 2
        is_region = np.array([text.lower().endswith(" region") for text in texts], bool)
        return is_inside & (is_region | divide)

    def notes(self, width: int) -> list[int]:
        """The notes below the table. Lines of words that follow a note belong to it."""
        found: list[int] = []
        last_rows = self.rows[1:][-100:].tolist()
        has_numbered_names = any(name[:1].isdigit() for name in self.sample[:, 0])
        for at, place in reversed(list(enumerate(last_rows))):
            cells = self.grid.rows([place])[0, self.grid.filled[place]]
            text, is_words = ", ".join(cells), max(kinds_of(cells)) <= WORD
            is_marked = _NOTE.match(text) or _is_sentence(text)
            # In a text file, a note's own commas split it into another number of cells.
            is_whole = len(cells) == 1 or (is_marked and self.grid.lengths[place] != width)
            is_labelled = _LABEL.match(text) and (is_whole or is_words or cells[0][-1] == ":")
            if not (is_labelled or (is_whole and is_words)):
                break
            is_set_apart = not (self.grid.filled[place - 1].any() or self.name_is_enough)
            if is_marked or is_set_apart or (_FOOTNOTE.match(text) and not has_numbered_names):
                found = last_rows[at:]
        return found


def _check(grid: Grid, data: Ints, width: int) -> None:
    """Refuse rows that are longer than the header, and the header of a second table."""
    long = data[grid.filled[data, width:].any(axis=1)]
    cause = f"more cells than the {width} headers; put quotation marks round any text"
    cause += f" or number with a {grid.separator!r} in it"
    refuse([f"{grid.label}, row {row + 1}: {cause}" for row in long[:MOST_PROBLEMS]], len(long))
    for at in np.flatnonzero(np.diff(data) > 1)[:10] + 1:
        is_set_apart = not grid.filled[data[at - 1] + 1 : data[at]].any(axis=1).all()
        if is_set_apart and Head(grid, data[at:][:6]).is_whole_header(0):
            raise InputError(
                f"{grid.label}, row {data[at] + 1}: this looks like a second table. Give each "
                "table a file of its own; if the row is data, delete the empty one above"
            )


def _is_sentence(text: str) -> bool:
    if re.search(r": | = |\n| [a-z]{5,}\.$", text):
        return True
    text = re.sub(r"^\d\.? ", "", text)  # a footnote's number
    return text[0].isupper() and len(_PLAIN_WORD.findall(text)) >= (2 if text[-1] == "." else 3)
