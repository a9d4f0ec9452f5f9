"""Cells that hold a length of time, or a year."""

import datetime
import re
from typing import Any

import numpy as np

from .grid import DAY_ZERO, DAY_ZERO_1904
from .units import SECONDS_IN

_DECIMALS = r"(?:[.,](?!\d{3}[^\dS])\d+)?"  # not 1.500, which may be 1500
_JOINT = r"\.?(?:,| and)? ?"
_LENGTHS = (
    # As a spreadsheet, Python, pandas and .NET write one: 26:30:00, "1 day, 2:30:00", 1.02:30:00.
    r"(?:(-?\d+)(?: ?d(?:ays?)?,? \+?|[.:](?=\d\d:)))?(\d+):([0-5]\d):([0-5]\d(?:[.,]\d+)?)",
    # With its units: 1h 30m, 1h30, "1 hour 30 minutes", or PT1H30M (ISO 8601).
    rf"(?i)(?:P(?=T|\d+D))?(?:(\d+{_DECIMALS}) ?d(?:ays?)?{_JOINT})?T?"
    rf"(?:(\d+{_DECIMALS}) ?h(?:rs?|ours?)?{_JOINT})?"
    rf"(?:(\d+{_DECIMALS})(?: ?m(?:ins?|inutes?)?|(?<=h[0-5]\d)$){_JOINT})?"
    rf"(?:(\d+{_DECIMALS}) ?s(?:ecs?|econds?)?\.?)?",
)
_SPAN = re.compile(r"(?:[A-Za-z]{2} ?)?([12]\d{3})(?: ?[-/–—] ?(\d\d|\d{4}))?")  # as FY2013/14
_DATE = re.compile(
    r"(?:([12]\d{3})[-/.]\d\d?[-/.]\d\d?|(?:(?:\d\d?|[^\W\d]{3,})[-/., ]+){1,3}([12]\d{3}))"
    r"(?:[ T]\d\d?:\d\d.*)?"
)


def seconds(cell: Any, first_part: str) -> float:
    """How long a cell says, or NaN if it is no duration. `first_part` is the unit of 1 in 1:30."""
    if isinstance(cell, datetime.timedelta):
        return cell.total_seconds()
    if isinstance(cell, datetime.time):  # less than a day, in a workbook's format h:mm
        return 3600 * cell.hour + 60 * cell.minute + cell.second + cell.microsecond / 1e6
    if isinstance(cell, datetime.datetime) and cell.year in (1900, 1904):  # a day or more in it
        days: float = (cell.date() - (DAY_ZERO if cell.year == 1900 else DAY_ZERO_1904)).days
        days -= cell.date() < datetime.date(1900, 3, 1)  # Excel counts a 29 February 1900
        return 86_400 * days + seconds(cell.time(), first_part)
    if first_part and (found := re.fullmatch(r"(\d+):([0-5]\d)", str(cell))):
        return (60 * int(found[1]) + int(found[2])) * SECONDS_IN[first_part] / 60
    found = re.fullmatch(_LENGTHS[0], str(cell)) or re.fullmatch(_LENGTHS[1], str(cell))
    if not (found and any(found.groups())):
        return np.nan
    days, hours, minutes, rest = (float(part.replace(",", ".")) for part in found.groups("0"))
    return 86_400 * days + 3600 * hours + 60 * minutes + rest


def year_of(cell: Any) -> float:
    """The year of a date, or the first of two years in a row, as in 2013-14. Else NaN."""
    if isinstance(cell, datetime.date):
        return cell.year
    if span := _SPAN.fullmatch(str(cell)):
        follows = str(int(span[1]) + 1).endswith(span[2] or "")
        return int(span[1]) if follows else np.nan
    found = _DATE.fullmatch(str(cell))
    return int(found[1] or found[2]) if found else np.nan
