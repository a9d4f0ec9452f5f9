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
    """Write a table, with its index if that is named. The byte-order mark is for Excel."""
    frame = pd.DataFrame(table).reset_index(drop=not any(table.index.names))
    frame.map(escape).rename(columns=escape).to_csv(
        path, index=False, encoding="utf-8-sig", lineterminator="\n"
    )
