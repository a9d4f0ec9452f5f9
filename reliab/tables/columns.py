"""The columns of a file or DataFrame, by title. Each is prepared when it is first asked for."""

import os
import re
from collections.abc import Collection, Hashable, Iterator, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import TypeAlias

import numpy as np
import pandas as pd
import pyarrow as pa

from reliab._base import Ints
from reliab.errors import InputError, check_choice, warn

from .files import read_grid, split_options
from .grid import DAY_ZERO, Cells, as_text, as_texts, key, objects
from .header import PADDING, Header, find_header, stated_header
from .numbers import are_years
from .rows import rows_of_data
from .times import first_part_in
from .units import split_title, unit_named

Source: TypeAlias = str | os.PathLike[str] | pd.DataFrame
Stored: TypeAlias = pa.Array | Cells | pd.Series  # of a text file, a workbook, or a DataFrame

_MARKS = {"point": ".", "comma": ",", ".": ".", ",": ","}
_ROW_NUMBER = re.compile("0|[1-9][0-9]*")
# What may follow a known header and leave its meaning as it is: Planned (Y/N), Planned?, event_id.
_CHOICES = re.compile(r"(?i)([a-z]+|[01])((/| or )([a-z]+|[01]))+|[ymd]{2,4}[-/.][-/.:ymdhs ]+")
_AFTER_A_NAME = re.compile(r"[?:*]+$|(?:[\s_-]+(?i:id|no\.?|nr|code|name)|I[Dd])$")


class Columns(Mapping[str, Cells]):
    """Cells by title, with "" for an empty one. The arguments are those of `Table`.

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
        options: Mapping[str, str],
    ) -> None:
        self.label, self.separator, self.decimal, self.day_zero = label, "", "", DAY_ZERO
        self.is_file = isinstance(source, str | os.PathLike)
        if isinstance(source, pd.Series):
            source = source.to_frame("value" if source.name is None else source.name)
        if isinstance(source, pd.DataFrame):
            header, columns = _columns_of(source)
            self._places = np.arange(len(source))
        elif self.is_file:
            header, columns = self._read(source, options, {*known, *named}, required)
        else:
            raise InputError(f"{label} must be a path or a DataFrame, not {type(source).__name__}")
        self.rows = self._places + 1
        self.units: dict[str, str] = {}
        self._stored: dict[str, Stored] = {}
        self._other_names: dict[str, tuple[str, ...]] = {}
        self._prepared: dict[str, Cells] = {}
        self._distinct: dict[str, tuple[Ints, Cells]] = {}
        for place, column in enumerate(columns):
            typed, name = header.titles[place], header.names[place]
            if not typed and self._is_spare(column, place, is_named_aloud=not known):
                continue
            typed = typed or f"column {place + 1}"
            unit = header.units[place] if header.units else ""
            title, unit = _known_as(typed, unit, known, header.titles)
            if title in self._stored:
                hint = "; rename one, or name all the header's rows, as in #header=1-3"
                raise InputError(
                    f"{self.label}: two columns are headed {title}{hint * self.is_file}"
                )
            self._stored[title], self.units[title] = column, unit
            self._other_names[title] = (typed, " ".join(name), *name[-1:])

    def _read(
        self,
        source: str | os.PathLike[str],
        options: Mapping[str, str],
        expected: Collection[str],
        required: Sequence[str],
    ) -> tuple[Header, list[Stored]]:
        path, own_options = split_options(source)
        options = {**options, **own_options}
        if "decimal" in options:
            check_choice(f"{path.name}: decimal", options["decimal"], _MARKS)
            self.decimal = _MARKS[options["decimal"]]
        grid = read_grid(path, options, expected)
        self.label, self.separator, self.day_zero = path.name, grid.separator, grid.day_zero
        if "file" in options:
            self.label += f", file {os.path.basename(options['file'])}"
        if grid.sheet:
            self.label += f", sheet {grid.sheet}"
        rows = np.flatnonzero(grid.filled.any(axis=1))
        if not len(rows):
            raise InputError(f"{self.label}: the file is empty")
        if "header" in options:
            header = stated_header(grid, rows, self.label, expected, options["header"])
        else:
            header = find_header(grid, rows, self.label, expected)
        self._places = rows_of_data(grid, rows, header, self.label, required)
        return header, grid.columns if grid.values is None else list(grid.values.T)

    def __getitem__(self, title: str) -> Cells:
        if title not in self._prepared:
            self._prepared[title] = prepared(self._stored[title].take(self._places))
        return self._prepared[title]

    def __contains__(self, title: object) -> bool:
        return title in self._stored

    def __iter__(self) -> Iterator[str]:
        return iter(self._stored)

    def __len__(self) -> int:
        return len(self._stored)

    def called(self, name: str) -> list[str]:
        """The titles that `name` can mean, with or without the name of their group."""
        if name in self:
            return [name]
        alike = [title for title in self if key(title) == key(name)]
        return alike or [t for t in self if key(name) in map(key, self._other_names[t])]

    def distinct(self, title: str) -> tuple[Ints, Cells]:
        """Each row's code, and the distinct cells that the codes point to.

        Work on those, and spread the result with `result[codes]`. An absent column is all "".
        """
        if title not in self:
            return np.zeros(len(self._places), np.intp), objects([""])
        if title not in self._distinct:
            self._distinct[title] = _factorize(self._stored[title].take(self._places))
        return self._distinct[title]

    def series(self, title: str) -> pd.Series:
        """A column as dates or as lengths of time if every filled cell is one, and else as text."""
        column = self._stored[title].take(self._places)
        if isinstance(column, pa.Array):
            return pd.Series(pd.arrays.ArrowStringArray(column))
        if column.dtype.kind in "mM":
            return pd.Series(column).reset_index(drop=True)
        codes, cells = self.distinct(title)
        if pd.api.types.infer_dtype(cells[cells != ""]) in ("datetime", "timedelta"):
            times = pd.Series(np.where(cells == "", None, cells).tolist())
            if times.dtype.kind in "mM":  # not if the offsets from UTC differ
                return times.take(codes).reset_index(drop=True)
        return pd.Series(pd.array(as_texts(cells), "string[pyarrow]").take(codes))

    def take(self, positions: Ints) -> dict[str, Cells]:
        """Some rows of every column, at the cost of those rows alone."""
        places = self._places[positions]
        return {title: prepared(column.take(places)) for title, column in self._stored.items()}

    def drop(self, positions: Ints) -> None:
        """Leave some rows out."""
        self._places = np.delete(self._places, positions)
        self.rows = self._places + 1
        self._prepared = {t: np.delete(cells, positions) for t, cells in self._prepared.items()}
        self._distinct = {}

    def _is_spare(self, column: Stored, place: int, is_named_aloud: bool) -> bool:
        """Whether a column with no title is empty, or holds row numbers as pandas saves them."""
        cells = _factorize(column.take(self._places))[1]
        if (cells == "").all():
            return True
        if self._stored or not all(_ROW_NUMBER.fullmatch(as_text(cell)) for cell in cells):
            return False
        numbers = cells.astype(float)
        if are_years(numbers):
            return False
        if is_named_aloud and (numbers.min() > 1 or numbers.max() > len(self._places)):
            warn(
                f"{self.label}: column {place + 1} has no title and only whole numbers, so it is "
                "skipped as the rows' numbers; if it is data, give it a title"
            )
        return True


def prepared(column: Stored) -> Cells:
    """A column as objects, with "" for a blank, and no spaces round text."""
    if isinstance(column, pa.Array):
        return column.to_numpy(zero_copy_only=False).copy()
    if not isinstance(column, pd.Series):
        return column
    cells = column.tolist()
    if column.dtype.kind not in "biufM":
        cells = [cell.strip() if type(cell) is str else _tidy(cell) for cell in cells]
    return np.where(column.isna(), "", objects(cells))


def _factorize(column: Stored) -> tuple[Ints, Cells]:
    if isinstance(column, pa.Array):
        encoded = column.dictionary_encode()
        return encoded.indices.to_numpy().astype(np.intp), prepared(encoded.dictionary)
    if not isinstance(column, pd.Series):
        return pd.factorize(column)
    try:
        codes, cells = pd.factorize(column, use_na_sentinel=False)
    except (TypeError, NotImplementedError):  # such as a column of lists
        return pd.factorize(prepared(column))
    alike, cells = pd.factorize(prepared(pd.Series(cells)))
    return alike[codes], cells


def _tidy(cell: object) -> object:
    if isinstance(cell, str):
        return str(cell).strip()
    if isinstance(cell, Decimal | Fraction):
        return float(cell)
    if isinstance(cell, np.timedelta64):
        return pd.Timedelta(cell)
    if isinstance(cell, np.datetime64):
        return pd.Timestamp(cell)
    if isinstance(cell, bytes):
        return cell.decode(errors="backslashreplace").strip()
    if isinstance(cell, tuple) or not isinstance(cell, Hashable):
        return str(cell)
    return cell.item() if isinstance(cell, np.generic) else cell


def _columns_of(frame: pd.DataFrame) -> tuple[Header, list[Stored]]:
    """A DataFrame's columns, after those levels of its index that hold data."""
    names = [_words(title) for title in frame.columns]
    columns = [column for _, column in frame.items()]
    has_years = "year" in [key(" ".join(name)) for name in names]
    for level in reversed(range(frame.index.nlevels)):
        labels = frame.index.get_level_values(level)
        if labels.name is not None:
            is_data = _words(labels.name) not in names
        elif labels.dtype.kind in "iu":  # row numbers, which filtering leaves in any order
            is_data = not has_years and are_years(labels.to_numpy())
        else:
            is_data = not any(labels.equals(pd.Index(column)) for column in columns)
        if is_data:
            names.insert(0, () if labels.name is None else _words(labels.name))
            columns.insert(0, pd.Series(labels))
    return Header(0, 0, names, [" ".join(name) for name in names], []), columns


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
    stated = unit_named(bracketed or unit)
    if stated:
        spellings = [f"{bare} {stated}", bare]
    elif first_part_in(bracketed):
        spellings = [bare]
    else:
        spellings, bracketed = [_plain_title(title)], ""
        if [key(_plain_title(other)) for other in titles].count(key(spellings[0])) > 1:
            return title, unit
    for spelling in spellings:
        if key(spelling) in known and key(spelling) not in map(key, titles):
            return known[key(spelling)], bracketed or unit
    return title, unit


def _plain_title(title: str) -> str:
    bare, bracketed = split_title(title)
    return _AFTER_A_NAME.sub("", bare if _CHOICES.fullmatch(bracketed) else title)
