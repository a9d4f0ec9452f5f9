"""Reporting years, the period that a log covers, and the gaps in it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from reliab._base import Ints, Mask
from reliab.errors import InputError, listed, warn

from .dates import DAY, Times
from .log import Log
from .log_file import YEAR_MIN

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


def span(log: Log, years: ReportingYears) -> tuple[np.datetime64, np.datetime64]:
    """The first and last day of a log whose period is not stated.

    A slip in a date must not stretch it, so a few rows beyond a long silence are bad ones. And a
    log's last outage is seldom on 31 December: it runs on to the edge of its year, if that is
    within a month, and no further than it has been silent before.
    """
    is_dated = ~np.isnat(log.day) & ~(log.rows["minutes"].abs() > YEAR_MIN).to_numpy()
    days, counts = _distinct(log.day[is_dated])
    share_before = counts.cumsum()[:-1] / counts.sum()
    is_gap = _is_long(np.diff(days) // DAY)
    first = days[1:][is_gap & (share_before <= 0.01)].max(initial=days[0])
    last = days[:-1][is_gap & (share_before >= 0.99)].min(initial=days[-1])
    log.leave_out((log.day < first) | (log.day > last), "start is far from all other dates")

    gaps = np.diff(days[(days >= first) & (days <= last)])
    leeway = min(gaps.max(initial=DAY) - DAY, 31 * DAY)
    opening = years.first_day(int(years.of(first)))
    closing = years.first_day(int(years.of(last)) + 1) - DAY
    first = opening if first - opening <= leeway else first
    return first, closing if closing - last <= leeway else last


def check_gaps(
    log: Log, calendar: pd.DatetimeIndex, years: ReportingYears, is_stated: bool
) -> None:
    """Refuse a time with no row that would count as perfect, though rows are probably missing.

    That is a silence too long for chance, or a whole year. Only a log of few outages may have an
    empty year, and only if its period `is_stated`. Up to two months at the stated edge of a single
    file only look odd.
    """
    first, last = calendar.to_numpy().astype("datetime64[D]")[[0, -1]]
    is_inside = (log.day >= first) & (log.day <= last)
    is_mark = (log.rows["customers"] == 0).to_numpy()
    marks = log.day[is_inside & is_mark]
    days, _ = _distinct(log.day[is_inside & ~is_mark])
    edges = np.concatenate([[first - DAY], days, [last + DAY]])
    covered = years.covered(calendar)["days"]
    empty = covered[~covered.index.isin(years.of(np.append(days, marks)))]
    expected = empty * len(days) / (covered.sum() - empty.sum())  # days with outages
    missing = empty.index[expected > 10] if is_stated else empty.index  # by chance, once in e^10

    is_long = _is_long(np.diff(edges) // DAY)
    if len(log.files) > 1:  # where one file ends and the next begins, a shorter silence tells
        last_days = pd.Series(log.day).groupby(log.file_number).max()
        is_seam = np.isin(edges[:-1], last_days.to_numpy("datetime64[D]")) & (edges[1:] <= last)
        is_long |= is_seam & _is_long(np.diff(edges) // DAY, days=7, usual_gaps=12)
    is_long[np.searchsorted(edges, marks) - 1] = False
    # Each file with a header alone vouches for one silence.
    gaps = np.flatnonzero(is_long)[log.empty_files :].tolist()
    gaps += [np.searchsorted(edges, years.first_day(year + 1)) - 1 for year in missing]
    for gap in np.minimum(gaps, len(edges) - 2):
        before, after = edges[gap : gap + 2]
        nearest = np.argmax(log.day == (after if after <= last else before))
        silence = (
            f"{log.label}: no outage from {before + DAY} to {after - DAY} (next to "
            f"{log.where(int(nearest))}), which counts as perfect. Add what is missing, "
            "correct the date, or say with period what the log covers. If there really was none, "
            "add a row with a date in that time and 0 customers"
        )
        is_edge = is_stated and len(log.files) == 1 and gap in (0, len(days))
        if not is_edge or after - before > 62 * DAY:
            raise InputError(silence)
        warn(silence)
    if len(empty):
        log.notes.append(f"The log has no outage in {listed(map(years.name, empty.index), 5)}")


def _distinct(days: Times) -> tuple[Times, Ints]:
    """The different days in order, and how often each comes."""
    counts = pd.Series(days.view(np.int64)).value_counts().sort_index()
    return counts.index.to_numpy().astype("datetime64[D]"), counts.to_numpy()


def _is_long(gaps: Ints, days: int = 28, usual_gaps: int = 25) -> Mask:
    """Which gaps between outages are too long for chance: over so many days, and usual gaps."""
    if len(gaps) <= 20:
        return np.zeros(len(gaps), bool)
    usual = np.sort(gaps)[: len(gaps) * 19 // 20].mean()
    return gaps > max(days, usual_gaps * usual)
