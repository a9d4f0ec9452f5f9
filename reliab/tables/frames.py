"""The columns of a DataFrame, and its cells as plain objects."""

from collections.abc import Hashable
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np
import pandas as pd

from .grid import Cells, key
from .header import PADDING, Header
from .numbers import are_years


def columns_of(frame: pd.DataFrame) -> tuple[Header, list[Any]]:
    """A DataFrame's columns, after those levels of its index that hold data."""
    names = [_words(title) for title in frame.columns]
    columns = [column.array for _, column in frame.items()]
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
            columns.insert(0, labels.array)
    return Header(np.arange(0), names, [" ".join(name) for name in names], []), columns


def _words(title: object) -> tuple[str, ...]:
    words = [str(word).strip() for word in (title if isinstance(title, tuple) else [title])]
    return tuple(word for word in words if word and not PADDING.fullmatch(word))


def prepared(column: Any) -> Cells:
    """A Series or an array as objects, with "" for a blank, and no spaces round text."""
    cells = np.array(column.astype(object))
    cells[np.asarray(pd.isna(column))] = ""
    if column.dtype.kind in "biufmM":
        return cells
    tidy: Any = str.strip if pd.api.types.infer_dtype(cells, skipna=False) == "string" else _plain
    return np.fromiter(map(tidy, cells.tolist()), object, len(cells))


def _plain(cell: Any) -> object:
    if isinstance(cell, Decimal | Fraction):
        return float(cell)
    if isinstance(cell, np.timedelta64 | np.datetime64):
        return pd.Series([cell])[0]
    if isinstance(cell, bytes):
        return cell.decode(errors="backslashreplace").strip()
    if isinstance(cell, str | tuple) or not isinstance(cell, Hashable):
        return str(cell).strip()
    return cell.item() if isinstance(cell, np.generic) else cell
