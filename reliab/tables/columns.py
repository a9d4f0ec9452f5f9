"""The columns of a file or DataFrame, by title."""

import os
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from reliab._base import Ints
from reliab.errors import InputError, check_choice, warn

from .column import Column, prepared
from .files import read_grid, split_options
from .grid import DAY_ZERO, Cells, as_text, key
from .header import PADDING, Header, find_header
from .numbers import are_years
from .rows import rows_of_data
from .units import first_part_in, split_title, unit_named

Source: TypeAlias = str | os.PathLike[str] | pd.DataFrame

NAMES = {"component", "fromnode", "tonode", "node", "scope", "district", "name", "id"}
_COUNTS = re.compile("(total|numberof|noof)?(customers|consumers)(served|affected|interrupted)?")
_BLANK = pd.array([np.nan], float)
_MARKS = {"point": ".", "comma": ",", "": ""}
# What may follow a known header and leave its meaning as it is: Planned (Y/N), Planned?, event_id.
_CHOICES = re.compile(r"(?i)([a-z]+|[01])((/| or )([a-z]+|[01]))+|[ymd]{2,4}[-/.][-/.:ymdhs ]+")
_AFTER_A_NAME = re.compile(r"[?:*]+$|(?:[\s_-]+(?i:id|no\.?|nr|code|name)|I[Dd])$")


class Columns(Mapping[str, Cells]):
    """Cells by title, with "" for an empty one. `known` has the caller's titles by their `key`.

    `rows` are the rows' numbers in the file. A workbook counts its days from `day_zero`.
    """

    def __init__(
        self,
        source: Source,
        label: str,
        known: Mapping[str, str],
        required: Sequence[str],
        expected: set[str],
        options: dict[str, str],
    ) -> None:
        self.label, self.separator, self.day_zero = label, "", DAY_ZERO
        self.is_file = isinstance(source, str | os.PathLike)
        if isinstance(source, pd.Series):
            source = source.to_frame("value" if source.name is None else source.name)
        if isinstance(source, pd.DataFrame):
            header, arrays = _columns_of(source)
            places = np.arange(len(source))
        elif self.is_file:
            path, own_options = split_options(source)
            options = options | own_options
            grid = read_grid(path, options, expected)
            self.label, self.separator, self.day_zero = grid.label, grid.separator, grid.day_zero
            header, arrays = find_header(grid, expected, options.get("header")), grid.arrays()
            places = rows_of_data(grid, header, required)
        else:
            raise InputError(f"{label} must be a path or a DataFrame, not {type(source).__name__}")
        check_choice(f"{self.label}: decimal", options.get("decimal", "point"), ["point", "comma"])
        self._stated_mark, self.rows = _MARKS[options.get("decimal", "")], places + 1

        self._columns: dict[str, Column] = {}
        for at, (array, typed) in enumerate(zip(arrays, header.titles, strict=True)):
            if not typed and self._is_spare(Column("", array, places), is_aloud=not known):
                continue
            typed, name = typed or f"column {at + 1}", header.names[at]
            title, unit = _known_as(typed, header.units.get(at, ""), known, header.titles)
            if title in self:
                hint = "; rename one, or name all the header's rows, as #header=1-3" * self.is_file
                raise InputError(f"{self.label}: two columns are headed {title}{hint}")
            is_known, is_count = key(title) in known, bool(_COUNTS.fullmatch(key(title)))
            names = typed, " ".join(name), *name[-1:]
            self._columns[title] = Column(title, array, places, unit, is_known, is_count, names)

    def column(self, title: str) -> Column:
        """The column of a title. An absent one is all blank."""
        return self._columns.get(title) or Column(title, _BLANK, np.zeros(len(self.rows), np.intp))

    def __getitem__(self, title: str) -> Cells:
        return self._columns[title].cells

    def __contains__(self, title: object) -> bool:
        return title in self._columns

    def __iter__(self) -> Iterator[str]:
        return iter(self._columns)

    def __len__(self) -> int:
        return len(self._columns)

    def called(self, name: str) -> list[str]:
        """The titles that `name` can mean, with or without the name of their group."""
        alike = [name] if name in self else [title for title in self if key(title) == key(name)]
        return alike or [t for t in self if key(name) in map(key, self._columns[t].other_names)]

    def distinct(self, title: str) -> tuple[Ints, Cells]:
        """Each row's code, and the distinct cells. Work on those, and spread `result[codes]`."""
        return self.column(title).distinct

    def take(self, positions: Ints) -> dict[str, Cells]:
        """Some rows of every column, at the cost of those rows alone."""
        places = self.rows[positions] - 1
        return {title: prepared(own.array.take(places)) for title, own in self._columns.items()}

    def drop(self, positions: Ints) -> None:
        """Leave some rows out."""
        self.rows = np.delete(self.rows, positions)
        self._columns = {t: replace(own, places=self.rows - 1) for t, own in self._columns.items()}

    def decimal_mark(self, column: Column) -> str | None:
        """The mark that is stated, else shown by the column, else by the file. None in doubt."""
        shown = set(self._stated_mark) or column.parsed.marks
        if not shown and column.parsed.is_ambiguous.any():
            for title, other in self._columns.items():
                if key(title) not in NAMES and other.is_mostly_numbers():
                    shown |= other.parsed.marks or other.mark_of_counts()
            has_comma = "," in "".join(column.distinct[1][column.parsed.is_ambiguous])
            is_python = not self.is_file and not has_comma
            if (self.separator == "," or is_python) and not column.mark_of_counts():
                shown.add(".")
        return shown.pop() if len(shown) == 1 else None

    def _is_spare(self, column: Column, is_aloud: bool) -> bool:
        """Whether a column with no title is empty, or holds row numbers as pandas saves them."""
        texts = set(map(as_text, column.distinct[1]))
        if self._columns or not texts or not all(re.fullmatch(r"0|[1-9]\d*", t) for t in texts):
            return texts <= {""}
        numbers = np.array(list(texts), float)
        if is_aloud and not are_years(numbers) and numbers.max() > len(self.rows):
            cause = "has no title, so its whole numbers are skipped as the rows' numbers"
            warn(f"{self.label}: column 1 {cause}; if they are data, give it a title")
        return not are_years(numbers)


def _columns_of(frame: pd.DataFrame) -> tuple[Header, list[Any]]:
    """A DataFrame's columns, after those levels of its index that hold data."""
    names = [_words(title) for title in frame.columns]
    arrays = [column.array for _, column in frame.items()]
    has_years = "year" in [key(" ".join(name)) for name in names]
    for level in reversed(range(frame.index.nlevels)):
        labels = frame.index.get_level_values(level)
        if labels.name is not None:
            is_data = _words(labels.name) not in names
        elif labels.dtype.kind in "iu":  # row numbers, which filtering leaves in any order
            is_data = not has_years and are_years(labels.to_numpy())
        else:
            is_data = not any(labels.equals(pd.Index(array)) for array in arrays)
        if is_data:
            names.insert(0, () if labels.name is None else _words(labels.name))
            arrays.insert(0, labels.array)
    return Header(np.arange(0), names, [" ".join(name) for name in names], {}), arrays


def _words(title: object) -> tuple[str, ...]:
    words = [str(word).strip() for word in (title if isinstance(title, tuple) else [title])]
    return tuple(word for word in words if word and not PADDING.fullmatch(word))


def _known_as(
    title: str, unit: str, known: Mapping[str, str], titles: list[str]
) -> tuple[str, str]:
    """The caller's name for a column, and its stated unit: Length (km) is length_km."""
    if key(title) in known:
        return known[key(title)], unit
    bare, bracketed = split_title(title)
    if unit_named(bracketed or unit) or first_part_in(bracketed):
        spellings = [f"{bare} {unit_named(bracketed or unit)}", bare]
    else:
        is_only = list(map(_plain_key, titles)).count(_plain_key(title)) == 1
        spellings, bracketed = [_plain_key(title)] if is_only else [], ""
    for spelling in map(key, spellings):
        if spelling in known and spelling not in map(key, titles):
            return known[spelling], bracketed or unit
    return title, unit


@lru_cache(4096)
def _plain_key(title: str) -> str:
    bare, bracketed = split_title(title)
    return key(_AFTER_A_NAME.sub("", bare if _CHOICES.fullmatch(bracketed) else title))
