"""Times in which a log has no row. They would count as perfect, though rows may be missing.

A silence is measured by what it lacks: the days with outages, and the rows, that the log usually
has in so long. A row with 0 customers vouches for the silence in which it stands.
"""

import numpy as np
import pandas as pd

from reliab._base import Ints
from reliab.errors import InputError, listed, warn

from .dates import DAY
from .log import Log
from .log_file import YEAR_MIN
from .periods import ReportingYears

_LONG = 25  # days with outages: so many never lack by chance, even in a calm season
_ODD = 12  # so many are enough where there is a second sign
_MANY_ROWS = 100
_REMEDY = "If there really was no outage, add a row there with 0 customers"


def _silences(rows: Ints, marks: Ints | int = 0) -> pd.DataFrame:
    """The runs of days with none of the `rows`, which are counted by day, as are the `marks`.

    Each lies between the days `before` and `after`, and lacks so many `days` with outages and
    `rows`. It lacks none if it has a mark, or if the log is too short to show what is usual.
    """
    days = np.flatnonzero(rows)
    edges = np.concatenate([[-1], days, [len(rows)]])
    gaps = np.diff(edges)
    usual = np.sort(gaps)[: len(gaps) * 19 // 20].mean() if len(gaps) > 20 else np.inf
    lacking = gaps / usual
    lacking[np.searchsorted(days, np.flatnonzero(marks * (rows == 0)))] = 0
    runs = {"before": edges[:-1], "after": edges[1:], "days": lacking}
    return pd.DataFrame(runs | {"rows": lacking * (np.median(rows[days]) if len(days) else 0)})


def span(log: Log, years: ReportingYears) -> tuple[np.datetime64, np.datetime64]:
    """The first and last day of a log whose period is not stated.

    A slip in a date must not stretch it, so a few rows beyond a long silence are bad ones. And a
    log's last outage is seldom on 31 December: it runs on to the edge of its year, if that is
    within a month, and no further than it has been silent before.
    """
    days = log.day[~np.isnat(log.day) & ~(log.rows["minutes"].abs() > YEAR_MIN).to_numpy()]
    origin = days.min()
    rows = np.bincount((days - origin).view(np.int64))
    runs = _silences(rows)[1:-1]
    long = runs[runs["days"] > _LONG]
    share_before = rows.cumsum()[long["before"]] / rows.sum()
    start = max(long["after"][share_before <= 0.01], default=0)
    stop = min(long["before"][share_before >= 0.99], default=len(rows) - 1)
    first, last = origin + start * DAY, origin + stop * DAY
    log.leave_out((log.day < first) | (log.day > last), "start is far from all other dates")

    inside = runs[runs["before"].between(start, stop - 1)]
    leeway = min(max(inside["after"] - inside["before"], default=1) - 1, 31) * DAY
    opening = years.first_day(int(years.of(first)))
    closing = years.first_day(int(years.of(last)) + 1) - DAY
    first = opening if first - opening <= leeway else first
    return first, closing if closing - last <= leeway else last


def check_system(
    log: Log, calendar: pd.DatetimeIndex, years: ReportingYears, is_stated: bool
) -> None:
    """Refuse a silence too long for chance, or an empty year.

    Only a log of few outages may have an empty year, and only if its period `is_stated` and no
    file seems to lack. Up to two months at the stated edge of a single file only look odd, unless
    they lack many rows.
    """
    day = _places(log, calendar)
    ((rows, marks),) = _by_day(log, calendar, 0, 1)
    runs = _silences(rows, marks)
    is_edge = runs.index.isin(runs.index[[0, -1]])
    last_days = pd.Series(day).groupby(log.file_number).max()
    is_between_files = runs["before"].isin(last_days) & ~is_edge
    has_sign = is_between_files | (runs["rows"] > _MANY_ROWS)
    is_long = runs["days"] > np.where(has_sign, _ODD, _LONG)
    is_long &= is_long.cumsum() > log.empty_files  # each file with a header alone vouches for one

    year = years.of(calendar)
    is_empty = ~np.isin(year, year[rows + marks > 0])
    for name, length in zip(*np.unique(year[is_empty], return_counts=True), strict=True):
        log.notes.append(f"The log has no outage in {years.name(name)}")
        run = runs["after"].searchsorted(np.argmax(year == name))
        # The chance that some year is empty, if outages come as in the others.
        chance = len(set(year)) * np.exp(-length * np.mean(rows[~is_empty] > 0))
        lacks_file = is_between_files[run] and not log.empty_files
        is_long[run] |= chance < 0.005 or lacks_file or not is_stated

    for run in runs.assign(is_edge=is_edge)[is_long].itertuples():
        nearest = np.argmax(day == (run.after if run.after < len(rows) else run.before))
        silence = (
            f"{log.label}: no outage {_from_to(calendar, run.before, run.after)} (next to "
            f"{log.where(int(nearest))}), which counts as perfect. Add what is missing, correct "
            f"the date, or say with period what the log covers. {_REMEDY}"
        )
        is_slight = run.after - run.before <= 62 and run.rows <= _MANY_ROWS
        if not (is_slight and run.is_edge and is_stated and len(log.files) == 1):
            raise InputError(silence)
        warn(silence)


def check_districts(
    log: Log, served: pd.DataFrame, calendar: pd.DatetimeIndex, years: ReportingYears
) -> None:
    """Refuse a silence of a district that is `served`, if it has a twentieth of the log's rows.

    Its time is counted in the days on which any district has a row.
    """
    _check_years_of_districts(served, log)
    district = log.rows["district"]
    shares = district.value_counts(normalize=True)
    names = served.columns.intersection(shares.index[shares > 1 / 20].tolist())
    groups = names.get_indexer(district.cat.categories) % (len(names) + 1)  # the others come last
    by_district = _by_day(log, calendar, groups[district.cat.codes], len(names) + 1)
    is_served = served.loc[years.of(calendar), names].notna().to_numpy(bool)
    counted = is_served.T & by_district.any((0, 1))
    for name, (rows, marks), counts in zip(names, by_district, counted, strict=False):
        runs = _silences(rows[counts], marks[counts])
        for run in np.flatnonzero((runs["days"] > _LONG) & (runs["rows"] > _MANY_ROWS)):
            time = _from_to(calendar[counts], runs["before"][run], runs["after"][run])
            raise InputError(
                f"{log.label}: no row for {name!r} {time}, which counts as perfect. "
                f"Add what is missing. {_REMEDY}"
            )


def _check_years_of_districts(served: pd.DataFrame, log: Log) -> None:
    """Refuse districts with no row in a year, where they would have a twentieth of its outages.

    These are counted as days with outages. A district is expected to have the share that it has in
    other years, and 10 days lack by chance once in e^10. If it has none at all, we go by its share
    of the customers, and allow for a town on cables, which has far fewer.
    """
    days = log.rows[["year", "district"]].assign(day=log.day.view(np.int64))
    days = days.drop_duplicates(["district", "day"])  # the steps of one fault are no more evidence
    counts = days.groupby(["year", "district"], observed=True, sort=False).size().unstack()
    counts = counts.rename(columns=str).reindex_like(served)
    total = counts.sum(axis=1)
    share = counts.div(total, axis=0).mean().fillna(served.sum() / served.sum().sum())
    expected = np.outer(total, share) * (counts.isna() & served.notna())
    for least, is_refused in (100, True), (30, False):
        lacking = expected.where(expected > np.where(counts.any(), 10, least), 0)
        for year in total.index[lacking.sum(axis=1) > total / 20][:1]:
            names = listed(map(repr, served.columns[lacking.loc[year] > 0]), 5)
            silence = (
                f"{log.label}: no row for {names} in {year}, whose customers count as never "
                f"interrupted. Add the rows, or give the customers served without them. {_REMEDY}"
            )
            if is_refused:
                raise InputError(silence)
            warn(silence)


def _places(log: Log, calendar: pd.DatetimeIndex) -> Ints:
    """Each row's place in the calendar, or -1."""
    day = (log.day - np.datetime64(calendar[0], "D")).view(np.int64)
    return np.where((day >= 0) & (day < len(calendar)), day, -1)


def _by_day(log: Log, calendar: pd.DatetimeIndex, group: Ints | int, groups: int) -> Ints:
    """For each of the rows' groups: its outages on each day, and then its rows of 0 customers."""
    kind = 2 * group + (log.rows["customers"].to_numpy() == 0)
    width = len(calendar) + 1  # the first place takes the rows outside the calendar
    counts = np.bincount(kind * width + _places(log, calendar) + 1, minlength=2 * groups * width)
    return counts.reshape(groups, 2, width)[:, :, 1:]


def _from_to(calendar: pd.DatetimeIndex, before: int, after: int) -> str:
    return f"from {calendar[before + 1].date()} to {calendar[after - 1].date()}"
