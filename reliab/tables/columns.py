"""The columns of a file or DataFrame, by title. Each is prepared when it is first asked for."""

import os
import re
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from reliab._base import Ints
from reliab.errors import InputError, check_choice, warn

from .files import read_grid, split_options
from .frames import columns_of, prepared
from .grid import DAY_ZERO, Cells, as_text, as_texts, key, objects
from .header import Head, Header, stated_rows
from .numbers import are_years
from .rows import rows_of_data
from .units import first_part_in, split_title, unit_named

Source: TypeAlias = str | os.PathLike[str] | pd.DataFrame

_MARKS = {"point": ".", "comma": ","}
# What may follow a known header and leave its meaning as it is: Planned (Y/N), Planned?, event_id.
_CHOICES = re.compile(r"(?i)([a-z]+|[01])((/| or )([a-z]+|[01]))+|[ymd]{2,4}[-/.][-/.:ymdhs ]+")
_AFTER_A_NAME = re.compile(r"[?:*]+$|(?:[\s_-]+(?i:id|no\.?|nr|code|name)|I[Dd])$")


class Columns(Mapping[str, Cells]):
    """Cells by title, with "" for an empty one. `known` has the caller's titles by their `key`.

    `rows` are the rows' numbers in the file, and `units` what the file says of columns' units.
    A workbook counts its days from `day_zero`. `decimal` is the mark that the user has stated.
    """

    def __init__(
        self,
        source: Source,
        label: str,
        known: Mapping[str, str],
        required: Sequence[str],
        named: set[str],
        options: dict[str, str],
    ) -> None:
        self.label, self.separator, self.decimal, self.day_zero = label, "", "", DAY_ZERO
        self.is_file = isinstance(source, str | os.PathLike)
        if isinstance(source, pd.Series):
            source = source.to_frame("value" if source.name is None else source.name)
        if isinstance(source, pd.DataFrame):
            header, columns = columns_of(source)
            self.rows = np.arange(len(source)) + 1
        elif self.is_file:
            path, own_options = split_options(source)
            header, columns = self._read(path, options | own_options, {*known, *named}, required)
        else:
            raise InputError(f"{label} must be a path or a DataFrame, not {type(source).__name__}")
        self.units: dict[str, str] = {}
        self._stored: dict[str, Any] = {}  # as arrays of pandas, with the skipped rows
        self._other_names: dict[str, tuple[str, ...]] = {}
        self._prepared: dict[str, Cells] = {}
        self._distinct: dict[str, tuple[Ints, Cells]] = {}
        for place, (column, typed) in enumerate(zip(columns, header.titles, strict=True)):
            if not typed and self._is_spare(column, is_aloud=not known):
                continue
            typed, name = typed or f"column {place + 1}", header.names[place]
            unit = header.units[place] if header.units else ""
            title, unit = _known_as(typed, unit, known, header.titles)
            if title in self._stored:
                hint = "; rename one, or name all the header's rows, as #header=1-3" * self.is_file
                raise InputError(f"{self.label}: two columns are headed {title}{hint}")
            self._stored[title], self.units[title] = column, unit
            self._other_names[title] = (typed, " ".join(name), *name[-1:])

    def _read(
        self, path: Path, options: dict[str, str], expected: set[str], required: Sequence[str]
    ) -> tuple[Header, list[Any]]:
        if "decimal" in options:
            check_choice(f"{path.name}: decimal", options["decimal"], _MARKS)
            self.decimal = _MARKS[options["decimal"]]
        grid = read_grid(path, options, expected)
        self.label, self.separator, self.day_zero = path.name, grid.separator, grid.day_zero
        self.label += f", file {os.path.basename(options['file'])}" if "file" in options else ""
        self.label += f", sheet {grid.sheet}" if grid.sheet else ""
        rows = np.flatnonzero(grid.filled.any(axis=1))
        if not len(rows):
            raise InputError(f"{self.label}: the file is empty")
        if "header" in options:
            stated = stated_rows(rows, self.label, options["header"])
            header = Head(grid, stated, self.label, expected).whole()
        else:
            header = Head(grid, rows, self.label, expected).header()
        self.rows = rows_of_data(grid, rows, header, self.label, required) + 1
        if grid.values is None:
            return header, [pd.arrays.ArrowExtensionArray(column) for column in grid.columns]
        return header, list(grid.values.T)

    def __getitem__(self, title: str) -> Cells:
        if title not in self._prepared:
            self._prepared[title] = self._cells(self._stored[title].take(self.rows - 1))
        return self._prepared[title]

    def __contains__(self, title: object) -> bool:
        return title in self._stored

    def __iter__(self) -> Iterator[str]:
        return iter(self._stored)

    def __len__(self) -> int:
        return len(self._stored)

    def _cells(self, column: Any) -> Cells:
        return np.array(column, object) if self.is_file else prepared(column)

    def called(self, name: str) -> list[str]:
        """The titles that `name` can mean, with or without the name of their group."""
        alike = [name] if name in self else [title for title in self if key(title) == key(name)]
        return alike or [t for t in self if key(name) in map(key, self._other_names[t])]

    def distinct(self, title: str) -> tuple[Ints, Cells]:
        """Each row's code, and the distinct cells that the codes point to.

        Work on those, and spread the result with `result[codes]`. An absent column is all "".
        """
        if title not in self:
            return np.zeros(len(self.rows), np.intp), objects([""])
        if title not in self._distinct:
            column = self._stored[title].take(self.rows - 1)
            if pd.api.types.is_object_dtype(column):  # which may hold lists
                codes, cells = np.arange(len(column)), column
            else:
                codes, cells = column.factorize(use_na_sentinel=False)
            alike, cells = pd.factorize(self._cells(cells))
            self._distinct[title] = alike[codes], cells
        return self._distinct[title]

    def series(self, title: str) -> pd.Series:
        """A column as dates or as lengths of time if every filled cell is one, and else as text."""
        column = self._stored[title].take(self.rows - 1)
        if self.separator or column.dtype.kind in "mM":
            return pd.Series(column, dtype="string[pyarrow]" if self.separator else None)
        codes, cells = self.distinct(title)
        times = pd.Series([None if cell == "" else cell for cell in cells.tolist()])
        if times.dtype.kind in "mM":  # not if the offsets from UTC differ
            return pd.Series(times.array.take(codes))
        return pd.Series(pd.array(as_texts(cells), "string[pyarrow]").take(codes))

    def take(self, positions: Ints) -> dict[str, Cells]:
        """Some rows of every column, at the cost of those rows alone."""
        places = self.rows[positions] - 1
        return {title: self._cells(column.take(places)) for title, column in self._stored.items()}

    def drop(self, positions: Ints) -> None:
        """Leave some rows out."""
        self.rows = np.delete(self.rows, positions)
        self._prepared = {t: np.delete(cells, positions) for t, cells in self._prepared.items()}
        self._distinct = {}

    def _is_spare(self, column: Any, is_aloud: bool) -> bool:
        """Whether a column with no title is empty, or holds row numbers as pandas saves them."""
        texts = set(map(as_text, self._cells(column.take(self.rows - 1))))
        if self._stored or not texts or not all(re.fullmatch(r"0|[1-9]\d*", t) for t in texts):
            return texts <= {""}
        numbers = np.array(list(texts), float)
        if is_aloud and not are_years(numbers) and numbers.max() > len(self.rows):
            cause = "has no title, so its whole numbers are skipped as the rows' numbers"
            warn(f"{self.label}: column 1 {cause}; if they are data, give it a title")
        return not are_years(numbers)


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
