"""The columns of a file or DataFrame, by title. Each is prepared when it is first asked for."""

import os
import re
from collections.abc import Hashable, Iterator, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import TypeAlias

import numpy as np
import pandas as pd

from reliab._base import Ints
from reliab.errors import InputError, warn

from .byte_columns import Cells, factorize, objects, to_objects
from .files import read_grid, split_options
from .frames import columns_of
from .grid import as_text, key
from .layout import find_layout
from .numbers import are_years
from .times import DAY_ZERO, first_part_in
from .units import split_title, unit_named

Source: TypeAlias = str | os.PathLike[str] | pd.DataFrame

_ROW_NUMBER = re.compile("0|[1-9][0-9]*")
# What may follow a known header and leave its meaning as it is: Planned (Y/N), Planned?, event_id.
_CHOICES = re.compile(r"(?i)([a-z]+|[01])((/| or )([a-z]+|[01]))+|[ymd]{2,4}[-/.][-/.:ymdhs ]+")
_AFTER_A_NAME = re.compile(r"[?:*]+$|(?:[\s_-]+(?i:id|no\.?|nr|code|name)|I[Dd])$")


class Columns(Mapping[str, Cells]):
    """Cells by title, with "" for an empty one. The arguments are those of `Table`.

    `rows` are the rows' numbers in the file, and `units` what the file says of columns' units.
    A workbook counts its days from `day_zero`.
    """

    def __init__(
        self,
        source: Source,
        label: str,
        known: Mapping[str, str],
        required: Sequence[str],
        named: set[str],
        sheet: str | None,
        encoding: str | None,
    ) -> None:
        if isinstance(source, pd.Series):
            source = source.to_frame("value" if source.name is None else source.name)
        self.is_file = not isinstance(source, pd.DataFrame)
        expected = {*known, *named}
        if isinstance(source, pd.DataFrame):
            self.label, self.separator, self.day_zero = label, "", DAY_ZERO
            names, columns = columns_of(source)
            titles, units = [" ".join(name) for name in names], []
            self._places = np.arange(len(source))
        elif isinstance(source, str | os.PathLike):
            path, options = split_options(source)
            options = {"sheet": sheet or "", "encoding": encoding or ""} | options
            grid = read_grid(path, options, expected)
            self.label = path.name
            if "file" in options:
                self.label += f", file {os.path.basename(options['file'])}"
            if options["sheet"] and not grid.separator:
                self.label += f", sheet {options['sheet']}"
            stated = options.get("header")
            header, self._places = find_layout(grid, self.label, expected, required, stated)
            titles, names, units = header.titles, header.names, header.units
            columns, self.separator, self.day_zero = grid.columns, grid.separator, grid.day_zero
        else:
            raise InputError(f"{label} must be a path or a DataFrame, not {type(source).__name__}")
        self.rows = self._places + 1
        self.units: dict[str, str] = {}
        self._raw: dict[str, Cells | pd.Series] = {}
        self._other_names: dict[str, tuple[str, ...]] = {}
        self._prepared: dict[str, Cells] = {}
        self._distinct: dict[str, tuple[Ints, Cells]] = {}
        for place, (typed, name, column) in enumerate(zip(titles, names, columns, strict=True)):
            if not typed:
                if self._is_spare(column, place, is_named_aloud=not known):
                    continue
                typed = f"column {place + 1}"
            unit = units[place] if units else ""
            title, unit = _known_as(typed, unit, known, titles)
            if title in self._raw:
                hint = "; rename one, or name all the header's rows, as in #header=1-3"
                raise InputError(
                    f"{self.label}: two columns are headed {title}{hint * self.is_file}"
                )
            self._raw[title], self.units[title] = column, unit
            self._other_names[title] = (typed, " ".join(name), *name[-1:])

    def __getitem__(self, title: str) -> Cells:
        if title not in self._prepared:
            self._prepared[title] = prepared(self.raw(title))
        return self._prepared[title]

    def __contains__(self, title: object) -> bool:
        return title in self._raw

    def __iter__(self) -> Iterator[str]:
        return iter(self._raw)

    def __len__(self) -> int:
        return len(self._raw)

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
            return np.zeros(len(self.rows), np.intp), objects([""])
        if title not in self._distinct:
            if self.is_file:
                self._distinct[title] = factorize(self.raw(title))
            else:
                try:
                    codes, cells = pd.factorize(self.raw(title), use_na_sentinel=False)
                except (TypeError, NotImplementedError):  # such as a column of lists
                    codes, cells = pd.factorize(self[title])
                alike, cells = pd.factorize(prepared(pd.Series(cells)))
                self._distinct[title] = alike[codes], cells
        return self._distinct[title]

    def raw(self, title: str) -> Cells | pd.Series:
        """A column as it is held: perhaps as bytes, or a DataFrame's own."""
        return self._raw[title].take(self._places)

    def take(self, positions: Ints) -> dict[str, Cells]:
        """Some rows of every column, at the cost of those rows alone."""
        places = self._places[positions]
        return {title: prepared(column.take(places)) for title, column in self._raw.items()}

    def drop(self, positions: Ints) -> None:
        """Leave some rows out."""
        self._places = np.delete(self._places, positions)
        self.rows = self._places + 1
        self._prepared = {t: np.delete(cells, positions) for t, cells in self._prepared.items()}
        self._distinct = {}

    def _is_spare(self, column: Cells | pd.Series, place: int, is_named_aloud: bool) -> bool:
        """Whether a column with no title is empty, or holds row numbers as pandas saves them."""
        cells = prepared(column.take(self._places))
        if (cells == "").all():
            return True
        if self._raw or not all(_ROW_NUMBER.fullmatch(as_text(cell)) for cell in cells):
            return False
        numbers = cells.astype(float)
        if are_years(numbers):
            return False
        if is_named_aloud and (numbers.min() > 1 or numbers.max() > len(numbers)):
            warn(
                f"{self.label}: column {place + 1} has no title and only whole numbers, so it is "
                "skipped as the rows' numbers; if it is data, give it a title"
            )
        return True


def prepared(column: Cells | pd.Series) -> Cells:
    """A column as objects, with "" for a blank, and no spaces round text."""
    if not isinstance(column, pd.Series):
        return to_objects(column)
    cells = column.tolist()
    if column.dtype.kind not in "biufM":
        cells = [cell.strip() if type(cell) is str else _tidy(cell) for cell in cells]
    return np.where(column.isna(), "", objects(cells))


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
