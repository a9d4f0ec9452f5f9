"""The kind of each cell and column, from which a file's header, notes and totals are told."""

import re
from functools import lru_cache

import numpy as np

from reliab._base import Ints

from .grid import Cells
from .numbers import BLANKS, parse_number

# A kind above WORD is a figure. An AMOUNT is a number with its unit, such as 20 min.
BLANK, WORD, AMOUNT, DATE, YEAR, NUMBER = range(6)

_NO_VALUE = {*BLANKS, "none", "never", "unknown", "withheld", "confidential", "missing"}
_YEAR = re.compile(r"(19|20)\d\d([-/–]\d\d(\d\d)?)?")
_DATE = re.compile(r"\d{1,4}([-/.])\d\d?\1\d{2,4}(?!\d)")
# A number or a time of day in any spelling, or a column's number such as (2).
_NUMBER = re.compile(r"[-+−]?[$€£]?\s?[.,]?\d[\d\s.,:/'+-]*([eE][-+]?\d+|\s?[%$€£])?|\(\d\d?\)")


@lru_cache(4096)
def kind_of(text: str) -> int:
    """The kind of one cell."""
    if text.lower() in _NO_VALUE:
        return BLANK
    if _DATE.match(text):
        return DATE
    if _NUMBER.fullmatch(text):
        return YEAR if _YEAR.fullmatch(text) else NUMBER
    return AMOUNT if text[0].isdigit() and parse_number(text)[2] else WORD


def kinds_of(texts: Cells) -> Ints:
    """The kind of each cell."""
    return np.vectorize(kind_of, otypes=[np.intp])(texts)


def column_kinds(kinds: Ints) -> Ints:
    """The commonest kind in each column, blanks apart. Of two as common, the later one wins."""
    order = np.array([BLANK, NUMBER, YEAR, DATE, AMOUNT, WORD])
    counts = (kinds == order[:, None, None]).sum(axis=1)
    counts[0] = 0
    return np.asarray(order[counts.argmax(axis=0)])
