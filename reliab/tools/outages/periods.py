"""Reporting years, and the period that a log covers."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from reliab._base import Ints
from reliab.errors import InputError

from .dates import DAY

Period: TypeAlias = str | int | Sequence[Any] | None

_TWO_YEARS = re.compile(r"(?<![\d-])(\d{4})([-/–])(\d{4}|\d\d)(?![\d/-])")


@dataclass(frozen=True)
class ReportingYears:
    """Years that begin on one day of the calendar. Each is named for the one in which it starts."""

    month: int = 1
    day: int = 1

    def __str__(self) -> str:
        return f"{self.month:02}-{self.day:02}"

    def months_since(self, days: Any) -> Ints:
        """How many whole months each day lies after the start of the reporting year 0."""
        shifted = np.asarray(days, "datetime64[D]") - (self.day - 1) * DAY
        return shifted.astype("datetime64[M]").astype(np.intp) + 12 * 1970 - (self.month - 1)

    def of(self, days: Any) -> Ints:
        """The reporting year of each day."""
        return self.months_since(days) // 12

    def first_day(self, year: int) -> np.datetime64:
        """The day on which a reporting year begins."""
        return np.datetime64(f"{year:04}-{self}")

    def name(self, year: int) -> str:
        """A year for a reader: 2024, or 2024/25 if it is no calendar year."""
        return str(year) if self == ReportingYears() else f"{year}/{(year + 1) % 100:02}"

    def covered(self, calendar: pd.DatetimeIndex) -> pd.DataFrame:
        """By year: the days covered, and whether they are only a part of it."""
        years, days = np.unique(self.of(calendar), return_counts=True)
        lengths = [(self.first_day(year + 1) - self.first_day(year)) // DAY for year in years]
        index = pd.Index(years, int, name="year")
        return pd.DataFrame({"days": days, "part_year": days < lengths}, index)


def read_year_start(year_start: str | int) -> ReportingYears:
    """Reporting years from their first day, as in "07-01", or from their first month."""
    found = re.fullmatch(r"(\d\d?)(?:-(\d\d?))?", str(year_start).strip())
    month, day = (int(found[1]), int(found[2] or 1)) if found else (0, 0)
    has_day_first = month == 1 and 1 < day <= 12  # nobody's year starts on 7 January
    if not (1 <= month <= 12 and 1 <= day <= 28) or has_day_first:
        raise InputError(f"year_start is {year_start!r}; write 1 July as '07-01', up to the 28th")
    return ReportingYears(month, day)


def read_period(period: Period, years: ReportingYears) -> tuple[np.datetime64, np.datetime64]:
    """The first and last day of (first, last) or "first..last".

    Each end is a day, a month or a reporting year.
    """
    is_pair = np.iterable(period) and not isinstance(period, str)
    text = "..".join(map(str, period)) if is_pair else str(period)  # type: ignore[arg-type]
    if years != ReportingYears():
        text = _TWO_YEARS.sub(_first_year, text)
    texts = [end.strip()[:10] for end in re.split(r"\.\.|,|/(?=\s*\d{4})| to ", text)]
    try:
        if len(texts) not in (1, 2) or not all(re.match(r"\d{4}(-|$)", text) for text in texts):
            raise ValueError
        first, last = _days_of(texts[0], years)[0], _days_of(texts[-1], years)[1]
    except ValueError:
        raise InputError(
            f"period is {period!r}; give its first and last day, month or year, "
            "as in '2019-07-01..2024-12-31' or '2019..2024'. The year 2023/24 needs year_start"
        ) from None
    if last < first:
        raise InputError(f"period is {period!r}, which ends before it starts")
    return first, last


def _first_year(found: re.Match[str]) -> str:
    """2023 for the reporting year 2023/24 or 2023-24. A month, such as 2023-07, stays."""
    year, mark, rest = found.groups()
    if not str(int(year) + 1).endswith(rest):
        return found[0]
    if mark == "-" and 1 <= int(rest) <= 12:
        raise InputError(f"period has {found[0]}; write a year as {year}/{rest}, or give the day")
    return year


def _days_of(text: str, years: ReportingYears) -> tuple[np.datetime64, np.datetime64]:
    if text.isdigit():
        return years.first_day(int(text)), years.first_day(int(text) + 1) - DAY
    start = np.datetime64(text)
    unit: Any = np.datetime_data(start.dtype)  # a month or a day
    return start.astype("datetime64[D]"), start + np.timedelta64(1, unit) - DAY


def every_day(first: np.datetime64, last: np.datetime64) -> pd.DatetimeIndex:
    """The days from `first` to `last`."""
    return pd.DatetimeIndex(np.arange(first, last + DAY, DAY).astype("datetime64[us]"), name="day")
