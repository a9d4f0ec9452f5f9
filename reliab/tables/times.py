"""Cells that hold a length of time, or a year."""

import datetime
import re
from typing import Any

import numpy as np

from .grid import DAY_ZERO, DAY_ZERO_1904
from .units import SECONDS_IN, unit_named

# As a spreadsheet, Python, pandas and .NET write one: 26:30:00, "1 day, 2:30:00", 1.02:30:00.
_THREE_PARTS = re.compile(
    r"(?:(-?\d+)(?: ?d(?:ays?)?,? \+?|[.:](?=\d\d:)))?(\d+):([0-5]\d):([0-5]\d(?:[.,]\d+)?)"
)
_TWO_PARTS = re.compile(r"(\d+):([0-5]\d)")
# Not 1.500, which may be 1500.
_AMOUNT_AND_UNIT = re.compile(r"(\d+(?:[.,](?!\d{3}[^\dS])\d+)?) ?([^\W\d]+)\.?(?:,| and)? ?")
_PREFIX = r"(?:[A-Za-z]{2} ?)?"  # FY, RY, CY
_SPAN = re.compile(_PREFIX + r"([12]\d{3})(?: ?[-/–—] ?(\d\d|\d{4}))?")
_CLOCK = r"(?:[ T]\d\d?:\d\d.*)?"
_DATES = (
    re.compile(r"([12]\d{3})[-/.]\d\d?[-/.]\d\d?" + _CLOCK),
    re.compile(r"(?:\d\d?[-/. ]+)?(?:[^\W\d]{3,}[-/., ]+)?(?:\d\d?[-/., ]+)?([12]\d{3})" + _CLOCK),
)


def seconds(cell: Any, first_part: str) -> float:
    """How long a cell says, or NaN if it is no duration. `first_part` is the unit of 1 in 1:30."""
    if isinstance(cell, datetime.timedelta):
        return cell.total_seconds()
    if isinstance(cell, datetime.time):  # less than a day, in a workbook's format h:mm
        return 3600 * cell.hour + 60 * cell.minute + cell.second + cell.microsecond / 1e6
    if isinstance(cell, datetime.datetime) and cell.year in (1900, 1904):  # a day or more in it
        days = (cell.date() - (DAY_ZERO if cell.year == 1900 else DAY_ZERO_1904)).days
        days -= cell.date() < datetime.date(1900, 3, 1)  # Excel counts a 29 February 1900
        return 86_400 * days + seconds(cell.time(), first_part)
    if found := _THREE_PARTS.fullmatch(str(cell)):
        days, hours, minutes = (int(part or 0) for part in found.groups()[:3])
        return 86_400 * days + 3600 * hours + 60 * minutes + float(found[4].replace(",", "."))
    if first_part and (found := _TWO_PARTS.fullmatch(str(cell))):
        return (60 * int(found[1]) + int(found[2])) * SECONDS_IN[first_part] / 60
    return _seconds_in_words(str(cell))


def _seconds_in_words(text: str) -> float:
    """A duration that names its units: 1h 30m, 1h30, "1 hour 30 minutes", or PT1H30M (ISO 8601)."""
    text = re.sub(r"^P(\d+D)?(T|$)", r"\1", text)
    text = re.sub(r"(?<=h)[0-5]\d$", r"\g<0>min", text)
    if _AMOUNT_AND_UNIT.sub("", text):
        return np.nan
    found = _AMOUNT_AND_UNIT.findall(text)  # here m is no metre
    parts = [(amount, "min" if word in "mM" else unit_named(word)) for amount, word in found]
    sizes = [SECONDS_IN.get(unit, 0) for _, unit in parts]
    if not sizes or 0 in sizes or sizes != sorted(set(sizes), reverse=True):
        return np.nan
    return sum(float(amount.replace(",", ".")) * SECONDS_IN[unit] for amount, unit in parts)


def year_of(cell: Any) -> float:
    """The year of a date, or the first of two years in a row, as in 2013-14. Else NaN."""
    if isinstance(cell, datetime.date):
        return cell.year
    if span := _SPAN.fullmatch(str(cell)):
        follows = str(int(span[1]) + 1).endswith(span[2] or "")
        return int(span[1]) if follows else np.nan
    found = _DATES[0].fullmatch(str(cell)) or _DATES[1].fullmatch(str(cell))
    return int(found[1]) if found else np.nan
