"""CSV output in which a name such as =1+1 stays text in a spreadsheet."""

import re
from pathlib import Path
from typing import Any

import pandas as pd

_FORMULA = re.compile(r"'*[=+\-@\t\r]")


def escape(cell: Any) -> Any:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    return f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell


def unescape(text: str) -> str:
    """Undo `escape`, so that a written table reads back the same."""
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def write_csv(table: pd.DataFrame | pd.Series, path: Path) -> None:
    """Save `csv_bytes` of a table."""
    Path(path).write_bytes(csv_bytes(table))


def csv_bytes(table: pd.DataFrame | pd.Series) -> bytes:
    """A table as CSV, with its row labels unless those only count the rows from 0."""
    frame = table.to_frame(table.name or "value") if isinstance(table, pd.Series) else table
    if frame.columns.nlevels > 1:
        titles = [" ".join(map(str, parts)).strip() for parts in frame.columns]
        frame = frame.set_axis(titles, axis="columns")
    index = frame.index
    if any(index.names) or not index.equals(pd.RangeIndex(len(index))):
        stand_ins = ["label", *(f"label {level}" for level in range(2, index.nlevels + 1))]
        names = [name or other for name, other in zip(index.names, stand_ins, strict=True)]
        frame = frame.rename_axis(names).reset_index(allow_duplicates=True)
    text = frame.map(escape).rename(columns=escape).to_csv(index=False, lineterminator="\n")
    return text.encode("utf-8-sig")  # the byte-order mark is for Excel
