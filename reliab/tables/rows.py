"""Which rows under a header are data, and which are notes, headings or totals.

A row in doubt stays, since a name alone can be a district with no figures, or a junction.
Messages give the number of a row that is skipped, never its text: they may be sent on.
"""

import re
from collections.abc import Sequence
from functools import cached_property

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from reliab._base import Floats, Ints, Mask
from reliab.errors import MOST_PROBLEMS, InputError, listed, refuse, warn

from .grid import Cells, Grid, key
from .header import Header, is_full_header
from .numbers import are_years, blanks, figure_columns, figures, is_date, is_time, parse_numbers
from .totals import TOTAL_WORDS, find_totals, is_total_label

_NOTE = re.compile(
    r"```|[*†‡#]+\s|[*†‡¹²³]+\w+\s|[(\[]\w[)\]]\s|\w\)\s|©|[-=]{3}|(foot)?notes?$"
    r"|((foot)?notes?|(data )?sources?|nb|remarks?|quelle|fuente|fonte)\s?\d*:",
    re.IGNORECASE,
)
_FOOTNOTE = re.compile(r"\d[.)]? +[^\W\d]\S* \S")
_REGION = re.compile(r"(?i)(\S+ ){1,2}(region|area|zone)|(region|area|zone)( \S+){1,2}")
_LETTER = re.compile(r"([IVX]+|[A-Z])[.)]?")
_PLAIN_WORD = re.compile(r"(?<!\S)(?!(?:and|the|de[lrs]|d[ao]s|v[ao]n)\b)[a-z]{3,}")


def rows_of_data(
    grid: Grid, rows: Ints, header: Header, label: str, required: Sequence[str]
) -> Ints:
    """The places of the rows of data among `rows`. One warning lists those that are skipped."""
    header_rows = rows[header.first : header.last + 1]
    needed = [i for i, title in enumerate(header.titles) if key(title) in map(key, required)]
    body = _Body(grid, rows[header.last + 1 :], grid.lengths[header_rows].max(), needed)
    skipped = dict.fromkeys(rows[: header.first].tolist(), "a row above the header")
    if header.units:
        skipped[header_rows[-1]] = "the units"
    if len(body.sample):
        skipped |= dict.fromkeys(body.repeats_of(header_rows), "the header again")
        skipped |= dict.fromkeys(body.column_numbers(), "the columns' numbers")
        skipped |= dict.fromkeys(body.headings() + body.lettered_headings(), "a heading")
        skipped |= dict.fromkeys(body.notes(), "a note")
        skipped |= dict.fromkeys(body.totals(list(skipped), label), "a total")
    data = body.rows[~np.isin(body.rows, list(skipped))] if skipped else body.rows
    _check_rows(grid, data, body.width, label)
    if skipped:
        notes = listed(f"row {row + 1} as {skipped[row]}" for row in sorted(skipped))
        warn(f"{label}: skipped {notes}")
    return data


def _check_rows(grid: Grid, data: Ints, width: int, label: str) -> None:
    """Refuse rows that are longer than the header, and the header of a second table."""
    long = data[grid.filled[data, width:].any(axis=1)]
    hint = f"put quotation marks round any text or number with a {grid.separator!r} in it"
    problems = [
        f"{label}, row {row + 1}: {np.flatnonzero(grid.filled[row])[-1] + 1} cells "
        f"under {width} headers; {hint}"
        for row in long[:MOST_PROBLEMS]
    ]
    refuse(problems, len(long))
    for place in np.flatnonzero(np.diff(data) > 1)[:10] + 1:
        is_set_apart = not grid.filled[data[place - 1] + 1 : data[place]].any(axis=1).all()
        if is_set_apart and is_full_header(grid.rows(data[place : place + 6]), 0):
            raise InputError(
                f"{label}, row {data[place] + 1}: this looks like the header of a second table. "
                "Give each table a file of its own; if the row is data, delete the empty one above"
            )


class _Body:
    """The `rows` under a header of `width` cells. The caller needs the columns `required`."""

    def __init__(self, grid: Grid, rows: Ints, width: int, required: list[int]) -> None:
        self.grid, self.rows, self.width, self.required = grid, rows, width, required
        self.is_lone = grid.filled.sum(axis=1)[rows] == 1
        self.full_rows = rows[~self.is_lone]
        self.sample = grid.rows(self.full_rows[:200])

    @cached_property
    def usually_filled(self) -> Mask:
        return np.asarray((self.sample != "").mean(axis=0) > 0.7)

    @cached_property
    def has_figures(self) -> Mask:
        return figure_columns(self.sample)

    @cached_property
    def first_column(self) -> int:
        return int(np.argmax((self.sample != "").any(axis=0)))

    @cached_property
    def name_is_enough(self) -> bool:
        """Whether a row needs no more than its name, as a junction among the nodes does."""
        return len(self.required) > 1 and self.usually_filled[self.required].sum() < 2

    def repeats_of(self, header_rows: Ints) -> list[int]:
        """The rows that repeat one of the header, as where files were pasted together."""
        found = []
        for titles in self.grid.rows(header_rows):
            titled = np.flatnonzero(titles != "")
            same = pc.equal(self.grid.columns[titled[-1]], titles[titled[-1]])
            places = self.full_rows[same.to_numpy(zero_copy_only=False)[self.full_rows]]
            is_repeat = (self.grid.rows(places)[:, titled] == titles[titled]).all(axis=1)
            found += places[is_repeat].tolist() if len(titled) > 1 else []
        return found

    def column_numbers(self) -> list[int]:
        """A first row of 1, 2, 3, as on a form. A network's nodes can have those names, though."""
        numbers = [cell.strip("()[]") for cell in self.sample[0] if cell]
        counts = len(numbers) > 2 and numbers == [str(n + 1) for n in range(len(numbers))]
        if not counts or self.required:
            return []
        has_names = (self.usually_filled & ~figure_columns(self.sample[1:])).any()
        return [self.full_rows[0]] if has_names else []

    def notes(self) -> list[int]:
        """The notes below the table. Lines of words that follow a note belong to it."""
        found: list[int] = []
        last_rows = self.rows[-100:].tolist()
        for at in reversed(range(1, len(last_rows))):
            place = last_rows[at]
            cells = self.grid.rows([place])[0]
            cells = cells[cells != ""]
            if figures(cells[:1])[0] or (len(cells) > 1 and not self._is_split_note(place, cells)):
                break
            is_set_apart = place > last_rows[at - 1] + 1 and not self.name_is_enough
            has_numbered_names = any(name[:1].isdigit() for name in self.sample[:, 0])
            is_footnote = _FOOTNOTE.match(cells[0]) and not has_numbered_names
            is_marked = is_footnote or _NOTE.match(cells[0]) or _is_sentence(cells[0])
            if len(cells) > 1 or is_set_apart or is_marked:
                found = last_rows[at:]
        return found

    def _is_split_note(self, place: int, cells: Cells) -> bool:
        """Whether a row of several cells is a note, as one with commas in a text file is."""
        is_ragged = self.grid.lengths[place] != self.width
        if not _NOTE.match(cells[0]):
            return is_ragged and not figures(cells).any() and _is_sentence(", ".join(cells))
        has_colon = ":" in cells[0] if is_ragged else cells[0].endswith(":")
        return has_colon or (not figures(cells).any() and (is_ragged or not self.name_is_enough))

    def headings(self) -> list[int]:
        """The rows of one cell of words that are marked as no data, or cannot be data."""
        places = self.rows[self.is_lone]
        if not len(places):
            return []
        columns = self.grid.filled[places].argmax(axis=1)
        texts = self.grid.rows(places)[np.arange(len(places)), columns]
        is_words = ~figures(texts) & ~blanks(texts)
        is_marked = np.array([bool(_NOTE.match(text)) or text[-1] == ":" for text in texts])
        is_marked |= np.isin(places, list(self.grid.banners))
        if self.name_is_enough:
            return places[is_words & is_marked].tolist()
        # Every row of data may have a second name, as a component has nodes, or a year or a date.
        has_times = [all(map(is_time, column)) for column in self.sample[:-1].T]
        needs_more = (~self.has_figures[self.required]).sum() > 1
        needs_more |= len(self.sample) > 2 and any(has_times)
        cannot_be_data = self.has_figures[columns] | needs_more
        leads = self._lead_sections(places, texts) & (places < self.full_rows[-1])
        is_heading = is_marked | (columns <= self.first_column) & (cannot_be_data | leads)
        return places[is_words & is_heading].tolist()

    def lettered_headings(self) -> list[int]:
        """Rows such as "II" and "South" with nothing else, where the rows of data are numbered."""
        filled, first = self.grid.filled, self.first_column
        if self.required or self.usually_filled[first : first + 2].sum() < 2 or self.width < 3:
            return []
        places = self.full_rows[~filled[self.full_rows, first + 2 :].any(axis=1)]
        pairs = zip(places.tolist(), self.grid.rows(places)[:, first], strict=True)
        found = [place for place, mark in pairs if _LETTER.fullmatch(mark)]
        return found if found and self.has_figures[first] and self.has_figures.sum() > 1 else []

    def _lead_sections(self, places: Ints, texts: Cells) -> Mask:
        """Which names alone follow an empty row, read like "North region", or divide the table."""
        leads = ~self.grid.filled[places - 1].any(axis=1) & (places > self.rows[0])
        names = self.sample[:, self.first_column]
        if not any(map(_REGION.fullmatch, names)):
            leads |= [bool(_REGION.fullmatch(text)) for text in texts]
        alternate = self.is_lone[0] and not (self.is_lone[1:] & self.is_lone[:-1]).any()
        # Where figures are missing in other rows, they may just as well be missing in these.
        others = self.sample[:, self.has_figures & self.usually_filled].ravel()
        is_complete = self.usually_filled.sum() > 2 and not blanks(others).any()
        stand_out = all(map(str.isupper, texts)) and not any(map(str.isupper, names))
        return leads | (alternate and len(places) > 1 and (is_complete or stand_out))

    def totals(self, skipped: list[int], label: str) -> list[int]:
        """The totals among the rows that are left. Only a row of bare numbers can be one."""
        rows = self.rows[~np.isin(self.rows, skipped)] if skipped else self.rows
        if len(rows) < 2:
            return []
        names = np.full(len(rows), "", object)
        is_plain, is_trusted, suspect = np.zeros((3, len(rows)), bool)
        worded = self._worded(rows)
        for at, cells in zip(worded, self.grid.rows(rows[worded]), strict=True):
            words = self._bare_words(cells)
            if words is None:
                continue
            name = next((word for word in words if re.search(TOTAL_WORDS, word.lower())), "")
            if at == len(rows) - 1:
                name = "Total" if key(name) == "average" and not self.required else name
                has_gap = (self.usually_filled & (cells == "")).any() and not self.name_is_enough
                suspect[at] = has_gap and (is_total_label(name) or not words)
            names[at], is_plain[at] = name, is_total_label(name, plain=True)
            # Among nodes or sectors a name may be anything, and beside a name Total may be a kind.
            is_trusted[at] = is_plain[at] and len(words) == 1 and not self.required
        is_trusted[is_plain] &= ~pd.Index(names[is_plain]).duplicated(keep=False)
        is_total = is_trusted
        if ((suspect | (names != "")) & ~is_trusted).any():  # else there is no need to add up
            numbers = np.hstack([self._numbers(column.take(rows)) for column in self.grid.columns])
            is_total = find_totals(names, numbers, suspect, is_trusted)
        kept = rows[is_plain & ~is_total]
        if 0 < len(kept) < len(rows):
            warn(
                f"{label}, row {listed(kept + 1, 10)}: called a total, but not the sum of other "
                "rows, and so kept as data; if it is a total, delete it"
            )
        return [] if is_total.all() else rows[is_total].tolist()

    def _worded(self, rows: Ints) -> Ints:
        """The positions in `rows` with a word such as total in a first column, and the last."""
        places = np.arange(len(rows))
        dated = [i for i, cell in enumerate(self.sample[0]) if is_date(cell)]
        if dated:  # a total has no date, which rules out nearly all of a long log at once
            starts = pc.utf8_slice_codeunits(self.grid.columns[dated[0]], 0, 1)
            places = places[~pc.ascii_is_decimal(starts).to_numpy(zero_copy_only=False)[rows]]
        found = np.zeros(len(places), bool)
        for column in self.grid.columns[self.first_column :][:3]:
            texts = pc.utf8_lower(column.take(rows[places]))
            found |= pc.match_substring_regex(texts, TOTAL_WORDS).to_numpy(zero_copy_only=False)
        return np.union1d(places[found], [len(rows) - 1])

    def _bare_words(self, cells: Cells) -> list[str] | None:
        """The few words in a row of numbers. None if the row has a date, or more words."""
        filled = cells[~blanks(cells)]
        words = filled[~figures(filled)].tolist()
        most_words = 1 if self.required else 2  # a subtotal may also name its group
        if len(words) > most_words or len(words) == len(filled) or any(map(is_date, filled)):
            return None
        return words

    def _numbers(self, column: pa.Array) -> Floats:
        """A column's numbers, as (rows, 1). Years are left out, as nobody adds them up."""
        encoded = column.dictionary_encode()
        found = parse_numbers(np.array(encoded.dictionary.tolist(), object))
        has_commas = found.marks == {","} or (not found.marks and self.grid.separator == ";")
        values = found.comma if has_commas else found.point
        is_years = are_years(values[found.is_number])
        values = np.where(np.isinf(values) | is_years, np.nan, values)
        return values[encoded.indices.to_numpy(), None]


def _is_sentence(text: str) -> bool:
    if re.search(r": | = |\n| [a-z]{5,}\.$", text):
        return True
    text = re.sub(r"^\d\.? ", "", text)  # a footnote's number
    return text[0].isupper() and len(_PLAIN_WORD.findall(text)) >= (2 if text[-1] == "." else 3)
