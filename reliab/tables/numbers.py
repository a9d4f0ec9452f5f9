"""Numbers as people type them: decimal commas, thousands separators and percent signs."""

import re
from collections.abc import Iterable
from typing import Any

BLANKS = {"", "na", "n/a", "#n/a", "null", "-", "–", "—"}

_GROUPED = r"[1-9]\d{{0,2}}(?:(?:[{0}' ’]\d{{3}})+|(?:{0}\d\d)+{0}\d{{3}})"  # also 1,23,456
_NUMBER = r"[+-]?(?:(?:\d+|{grouped})(?:{mark}\d*)?|{mark}\d+)(?:[eE][+-]?\d+)?"
_PATTERNS = {
    ".": re.compile(_NUMBER.format(grouped=_GROUPED.format(","), mark=r"\."), re.ASCII),
    ",": re.compile(_NUMBER.format(grouped=_GROUPED.format(r"\."), mark=","), re.ASCII),
}
_TIDY = str.maketrans({"−": "-", "\xa0": " ", "\u202f": " ", "\u2009": " "})
_PLAIN = {
    ".": str.maketrans("", "", ",' ’"),
    ",": str.maketrans(",", ".", ".' ’"),
}


def readings(cell: Any) -> dict[str, float]:
    """What a cell is worth under each decimal mark that it fits. Empty if it is no number."""
    if not isinstance(cell, str):
        is_number = isinstance(cell, int | float) and not isinstance(cell, bool)
        return dict.fromkeys(_PATTERNS, float(cell)) if is_number else {}
    text = (cell if cell.isascii() else cell.translate(_TIDY)).removesuffix("%").rstrip()
    if text.lower().lstrip("+-") in ("nan", "inf", "infinity"):
        return dict.fromkeys(_PATTERNS, float(text.lstrip("+-")))
    return {
        mark: float(text.translate(_PLAIN[mark]))
        for mark, pattern in _PATTERNS.items()
        if pattern.fullmatch(text)
    }


def marks_shown(found: Iterable[dict[str, float]]) -> set[str]:
    """The decimal marks that some cell proves, as 0,5 does and 1,500 does not."""
    return {next(iter(reading)) for reading in found if len(reading) == 1}
