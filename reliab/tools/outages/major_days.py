"""Major event days: which days set each year's threshold, and which days lie above it."""

import numpy as np
import pandas as pd

from reliab._base import Ints
from reliab.errors import listed, warn
from reliab.methods.indices import major_event_threshold

from .customers_served import CustomersServed, most_customers
from .dates import DAY
from .log import Log
from .periods import ReportingYears, every_day

YEARS_BEFORE = 5
_LEAST_DAYS = 30  # a log that begins on 28 December has no past to judge the next year by


def daily_saidi(
    rows: pd.DataFrame, calendar: pd.DatetimeIndex, served: pd.DataFrame, years: ReportingYears
) -> pd.Series:
    """The system's SAIDI on each day of the calendar, in hours."""
    day = (rows["start"].to_numpy() - calendar.to_numpy()[0]) // DAY
    hours = np.bincount(day, rows["TCOH"], len(calendar))
    return pd.Series(hours, calendar) / served.sum(axis=1)[years.of(calendar)].to_numpy()


def days_before(
    log: Log,
    rows: pd.DataFrame,
    saidi: pd.Series,
    customers: CustomersServed,
    years: ReportingYears,
) -> pd.Series:
    """The daily SAIDI of `rows` that began before the period, which has the daily `saidi`."""
    served = customers.in_years(pd.RangeIndex(rows["year"].min(), years.of(saidi.index)[-1] + 1))
    if len(unknown := served.index[served.isna().all(axis=1)].intersection(rows["year"].unique())):
        warn(
            f"{log.label}: no customers served are given for {listed(unknown)}, before the period, "
            "so the threshold for major event days is set without those years"
        )
    rows = rows[rows["customers"] <= most_customers(rows, served)]
    if rows.empty:
        return saidi[:0]
    calendar = every_day(log.day[rows.index].min(), np.datetime64(saidi.index[0], "D"))[:-1]
    before = daily_saidi(rows, calendar, served, years).dropna()
    if (before > 0).mean() >= (saidi > 0).mean() / 4:
        return before
    # Mistyped dates, or a few long outages that reach into the period, are no log of those days.
    tell = warn if (before > 0).sum() >= _LEAST_DAYS else log.notes.append
    tell(
        f"{log.label}: the rows before the period are too few to be a whole log of their days, "
        "so the threshold for major event days is set without them"
    )
    return saidi[:0]


def without_cut_days(log: Log, saidi: pd.Series, starts: pd.Series) -> pd.Series:
    """Daily SAIDI, with 0 for a first or last day that the log only touches.

    An export that stops at 00:05 has a last day with next to no SAIDI. Its logarithm would widen
    β, and so raise the threshold. We take a day to be cut if it lies as far below the other days
    as a major event day lies above them, and its rows span less than half of it or are very few.
    """
    inner = saidi.to_numpy()[1:-1]
    inner = inner[inner > 0]
    if len(inner) < 10:
        return saidi
    least, sample = 1 / major_event_threshold(1 / inner), saidi.copy()
    first, last = starts.min(), starts.max()
    for place, is_short, count in (
        (0, first.hour >= 12, (starts < first.normalize() + DAY).sum()),
        (-1, last.hour < 12, (starts >= last.normalize()).sum()),
    ):
        is_cut = is_short or count < len(starts) / len(saidi) / 4
        if is_cut and 0 < saidi.iloc[place] < least * (1 - 1e-9):
            sample.iloc[place] = 0
            log.notes.append(
                f"The log seems to cover only a part of {saidi.index[place].date()}, so that day "
                "has no part in the threshold for major event days"
            )
    return sample


def thresholds(sample: pd.Series, judged: pd.Index, years: ReportingYears) -> pd.DataFrame:
    """By year: its `threshold` from the daily SAIDI in `sample`, and how many years that rests on.

    A year with next to nothing before it is judged by its own days too, and rests on 0 years.
    """
    year: Ints = years.of(sample.index)
    values, found = sample.to_numpy(), []
    for name in judged:
        first, own, after = np.searchsorted(year, [name - YEARS_BEFORE, name, name + 1])
        days = values[first:own]
        rests_on = min(round(len(days) / 365, 2), YEARS_BEFORE)
        if len(days) < _LEAST_DAYS or np.count_nonzero(days) < 2:
            days, rests_on = values[first:after], 0
        found.append((major_event_threshold(days), rests_on))
    return pd.DataFrame(found, judged, ["threshold", "threshold_years"], float)


def note_on_thresholds(rests_on: pd.Series, years: ReportingYears) -> list[str]:
    """What a reader should know of the years that lack five years before them."""
    groups = {
        "on the year's own days": rests_on == 0,
        "on fewer years": (rests_on > 0) & (rests_on < YEARS_BEFORE),
    }
    rests = [
        f"{words} in {listed(map(years.name, rests_on.index[chosen]), 5)}"
        for words, chosen in groups.items()
        if chosen.any()
    ]
    lead = "The threshold for major event days should rest on the five years before, but rests "
    return [lead + ", and ".join(rests)] if rests else []
