"""A user's table: its header found, its columns typed on request, its problems gathered."""

import difflib
import os
import re
import warnings
from collections.abc import Collection, Iterable, Sequence
from functools import cached_property
from itertools import zip_longest
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._base import Floats, Mask
from .errors import InputError, listed, refuse
from .files import MOST_CELLS, Rows, read_rows
from .numbers import BLANKS, marks_shown, readings
from .write import unescape

Source: TypeAlias = str | os.PathLike[str] | pd.DataFrame

_NAME_COLUMNS = {"component", "fromnode", "tonode", "node", "scope", "district", "name", "id"}
_YES, _NO = ("yes", "y", "true", "1", "1.0", "x"), ("no", "n", "false", "0", "0.0")


def key(name: object) -> str:
    """A header without what people vary: letter case, spaces, underscores and hyphens."""
    return re.sub(r"[\s_-]+", "", str(name)).casefold()


class Table:
    """The cells of a file or DataFrame. Reading a column notes its problems; `check` raises them.

    `known` are the headers that the caller understands, `required` those that must be there, and
    the first of them names a row in messages. `label` stands for the file name of a DataFrame.
    """

    def __init__(
        self,
        source: Source,
        label: str,
        known: Sequence[str] = (),
        required: Sequence[str] = (),
        *,
        sheet: str | None = None,
        encoding: str | None = None,
    ) -> None:
        self._known = {key(name): name for name in (*required, *known)}
        self._problems: list[tuple[int, str]] = []
        self._readings: dict[str, dict[Any, dict[str, float]]] = {}
        self.name_column = required[0] if required else None
        if isinstance(source, pd.DataFrame):
            self.label, self._separator = label, ""
            header, columns, self.rows = _split_frame(source)
        elif isinstance(source, str | os.PathLike):
            self.label = f"{source}, sheet {sheet}" if sheet else str(source)
            path = Path(source).expanduser()
            rows, self._separator = read_rows(
                path, sheet, encoding, lambda h: key(h) in self._known
            )
            header, columns, self.rows = self._split_rows(rows)
        else:
            raise InputError(f"{label} must be a path or a DataFrame, not {type(source).__name__}")
        self.cells = self._name_columns(header, columns)
        self._check_headers(required)

    def __len__(self) -> int:
        return len(self.rows)

    def _split_rows(self, rows: Rows) -> tuple[list[str], list[Sequence[Any]], list[int]]:
        if not rows:
            raise InputError(f"{self.label}: the file is empty")
        top = _header_row([cells for _, cells in rows[:60]], self._known)
        header = [_text(cell) for cell in rows[top][1]]
        body = rows[top + 1 :]
        if len(body) * max(len(cells) for _, cells in rows) > MOST_CELLS:
            raise InputError(f"{self.label}: past the limit of {MOST_CELLS:,} cells")
        if self._separator:
            hint = f"put quotation marks round any text or number with a {self._separator!r} in it"
            refuse(
                [
                    f"{self.label}, row {number}: "
                    f"{len(cells)} cells under {len(header)} headers; {hint}"
                    for number, cells in body
                    if any(cells[len(header) :])
                ]
            )
        columns: list[Sequence[Any]] = list(
            zip_longest(*(cells for _, cells in body), fillvalue="")
        )
        return header, columns, [number for number, _ in body]

    def _name_columns(
        self, header: list[str], columns: list[Sequence[Any]]
    ) -> dict[str, Sequence[Any]]:
        named: dict[str, Sequence[Any]] = {}
        for place, (title, cells) in enumerate(zip_longest(header, columns), 1):
            cells = cells or [""] * len(self)
            if not title or re.fullmatch(r"Unnamed: \d+(\.\d+)?", title):
                is_index = not named and all(_text(cell).isdigit() for cell in cells)
                if is_index or not any(map(_text, cells)):
                    continue
                title = f"column {place}"
            title = self._known.get(key(title), title)
            if title in named:
                raise InputError(f"{self.label}: two columns are headed {title}")
            named[title] = cells
        return named

    def _check_headers(self, required: Sequence[str]) -> None:
        for title in self.cells:
            close = difflib.get_close_matches(key(title), self._known, 1, 0.8)
            if not close or key(title) in self._known:
                continue
            meant = self._known[close[0]]
            message = f"the column {title!r} looks like a misspelling of {meant}"
            if meant not in self.cells:
                self.complain(None, f"{message}; correct it, or give it a clearly different name")
            elif not key(title).startswith(close[0]):
                warnings.warn(f"{self.label}: {message}, and is not used", stacklevel=2)
        missing = [name for name in required if name not in self.cells]
        if missing:
            self.complain(
                None, f"no column {listed(missing)}; the columns are {listed(self.cells)}"
            )
        if not self.rows:
            self.complain(None, "no rows below the header")
        if missing or not self.rows:
            self.check()

    def has(self, name: str) -> bool:
        """Whether some header is `name`, however it is spelt."""
        return key(name) in map(key, self.cells)

    def find(self, name: str) -> str:
        """The header that a user means by `name`."""
        found = [name] if name in self.cells else [t for t in self.cells if key(t) == key(name)]
        if len(found) != 1:
            cause = "several columns could be" if found else "no column"
            raise InputError(
                f"{self.label}: {cause} {name!r}; the columns are {listed(self.cells)}"
            )
        return found[0]

    def name(self, row: int) -> str:
        """What the row at a position is called."""
        return _text(self.cells[self.name_column][row]) if self.name_column in self.cells else ""

    def where(self, row: int) -> str:
        """The file, row number and name of the row at a position, to start a message."""
        name = self.name(row)[:60]
        return f"{self.label}, row {self.rows[row]}" + (f" ({name})" if name else "")

    def complain(self, rows: Mask | int | None, cause: str) -> None:
        """Note a problem with the rows of a mask, with one row, or with the whole table."""
        if rows is None:
            self._problems.append((-1, f"{self.label}: {cause}"))
        else:
            places: Iterable[int] = np.flatnonzero(rows).tolist() if np.ndim(rows) else [int(rows)]
            self._problems += [(row, f"{self.where(row)}: {cause}") for row in places]

    def check(self, *others: "Table") -> None:
        """Raise the problems of this table and of `others` as one error."""
        tables = (self, *others)
        refuse([text for t in tables for _, text in sorted(t._problems, key=lambda p: p[0])])

    def text(self, column: str, *, required: bool = False, unique: bool = False) -> NDArray[Any]:
        """A column as typed, with "" for a blank."""
        values = np.array([_text(c) for c in self.cells.get(column, [""] * len(self))], object)
        if required:
            self.complain(values == "", f"{column} is missing")
        if unique:
            first: dict[str, int] = {}
            for row, value in enumerate(values):
                if value and first.setdefault(value, row) != row:
                    self.complain(
                        row, f"duplicate {column}, first in row {self.rows[first[value]]}"
                    )
        return values

    def keyword(
        self, column: str, allowed: Collection[str], *, required: bool = False
    ) -> NDArray[Any]:
        """A column of keywords in any letter case, with "" for a blank."""
        typed = self.text(column)
        meaning = {key(word): word for word in allowed}
        if not required:
            meaning = dict.fromkeys(map(key, [*BLANKS, "none", *_NO]), "") | meaning
        words = {text: meaning.get(key(text)) for text in set(typed)}
        for row, text in enumerate(typed):
            if words[text] is None:
                self.complain(row, f"{column} is {text!r}; use one of {listed(allowed)}")
        return np.array([words[text] or "" for text in typed], object)

    def flag(self, column: str) -> Mask:
        """A column of yes and no; a blank is no."""
        return self.keyword(column, _YES) != ""

    def given(self, column: str) -> Mask:
        """Which cells of a column are not blank."""
        if column not in self.cells:
            return np.zeros(len(self), bool)
        found = self._read(column)
        return np.array([cell in found for cell in self.cells[column]], bool)

    def looks_numeric(self, column: str) -> bool:
        """Whether most of a column's filled cells are numbers."""
        found = self._read(column)
        numbers = [bool(found[cell]) for cell in self.cells[column] if cell in found]
        return 2 * sum(numbers) > len(numbers)

    def number(
        self,
        column: str,
        *,
        required: Mask | bool = False,
        least: float = 0,
        most: float = np.inf,
        percent: bool = False,
    ) -> Floats:
        """A column of finite numbers from `least` to `most`, with NaN for a blank or a problem.

        With `percent`, 90% is 0.9, or 90 under a header that itself says percent.
        """
        self.complain(required & ~self.given(column), f"{column} is missing")
        if column not in self.cells:
            return np.full(len(self), np.nan)
        found = self._read(column)
        mark = self._decimal_mark(marks_shown(found.values()), found)
        signed = {cell for cell in found if isinstance(cell, str) and cell.endswith("%")}
        hundred = 1 if re.search("%|pct|percent", column.lower()) else 100
        values, causes = {}, {}
        for cell, reading in found.items():
            options = {reading[mark]} if mark in reading else set(reading.values())
            value = min(options, default=np.nan) / (hundred if cell in signed else 1)
            if not options or (cell in signed and not percent):
                causes[cell] = "which is not a plain number"
            elif not np.isfinite(value):
                causes[cell] = "which is not finite"
            elif len(options) > 1:
                causes[cell] = (
                    f"which could be {min(options):g} or {max(options):g}; "
                    "write it with no thousands separator, or with a fourth decimal"
                )
            elif value < least:
                causes[cell] = "which is negative" if value < 0 else f"which is below {least:g}"
            elif value > most:
                causes[cell] = f"which is above {most:g}"
            elif signed and hundred > 1 and cell not in signed and value > 1:
                causes[cell] = "while other cells have a percent sign; give it one too"
            else:
                values[cell] = value
        for row, cell in enumerate(self.cells[column] if causes else ()):
            if cell in causes:
                self.complain(row, f"{column} is {_text(cell)[:60]!r}, {causes[cell]}")
        return np.array([values.get(cell, np.nan) for cell in self.cells[column]], float)

    def _read(self, column: str) -> dict[Any, dict[str, float]]:
        """The readings of each distinct cell of a column that is not blank."""
        if column not in self._readings:
            self._readings[column] = {
                cell: readings(cell)
                for cell in set(self.cells[column])
                if cell is not None and not (isinstance(cell, str) and cell.lower() in BLANKS)
            }
        return self._readings[column]

    def _decimal_mark(self, shown: set[str], found: dict[Any, dict[str, float]]) -> str | None:
        """The mark that the column proves, else the file, else the one usual with its separator."""
        if not shown and any(len(set(reading.values())) > 1 for reading in found.values()):
            shown = self._file_marks
            if not shown and self._separator != ";":
                has_comma = any("," in str(cell) for cell in found)
                return "." if self._separator == "," or not has_comma else None
        return next(iter(shown)) if len(shown) == 1 else None

    @cached_property
    def _file_marks(self) -> set[str]:
        columns = [c for c in self.cells if key(c) not in _NAME_COLUMNS and self.looks_numeric(c)]
        return marks_shown(r for column in columns for r in self._read(column).values())

    def inferred(self, column: str) -> Any:
        """A column of unknown meaning: numbers if every cell is one and none looks like a name."""
        found = self._read(column)
        is_name = key(column) in _NAME_COLUMNS or any(re.match(r"0\d+$", str(c)) for c in found)
        if found and all(found.values()) and not is_name:
            before = len(self._problems)
            values = self.number(column, least=-np.inf, percent=True)
            if not self._known or len(self._problems) == before:
                return values
            del self._problems[before:]  # a column that nobody asked for cannot stop the work
        return pd.array([text or None for text in self.text(column)], "str")


def read_table(
    path: Source, *, sheet: str | None = None, encoding: str | None = None
) -> pd.DataFrame:
    """Read CSV, TSV or xlsx as people save them. Columns of numbers become floats.

    `sheet` picks a sheet of a workbook, and `encoding` names a code page such as "cp1251".
    """
    table = Table(path, "table", sheet=sheet, encoding=encoding)
    frame = pd.DataFrame({column: table.inferred(column) for column in table.cells})
    table.check()
    return frame


def _text(cell: Any) -> str:
    if isinstance(cell, str):
        return unescape(cell) if cell[:1] == "'" else cell
    return "" if cell is None else str(cell)


def _plain(cell: Any) -> Any:
    if isinstance(cell, str):
        return cell.strip()
    return cell.item() if isinstance(cell, np.generic) else cell


def _split_frame(frame: pd.DataFrame) -> tuple[list[str], list[Sequence[Any]], list[int]]:
    if all(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index()
    columns: list[Sequence[Any]] = [
        [
            None if blank else _plain(cell)
            for cell, blank in zip(column.tolist(), column.isna().tolist(), strict=True)
        ]
        for _, column in frame.items()
    ]
    return [str(title).strip() for title in frame.columns], columns, list(range(1, len(frame) + 1))


def _header_row(rows: list[Sequence[Any]], known: Collection[str]) -> int:
    """The first row with the most known headers, or else the first about as full as the rest."""
    hits = [sum(key(cell) in known for cell in row) for row in rows]
    if max(hits) > 1:
        return hits.index(max(hits))
    filled = [sum(_text(cell) != "" for cell in row) for row in rows]
    usual = sorted(filled)[len(filled) // 2]
    return next(i for i, n in enumerate(filled) if n >= max(usual - 1, min(usual, 2), usual * 0.75))
