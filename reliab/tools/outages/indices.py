"""A log's rows added up to the indices of `methods.indices`, and its major event days."""

import numpy as np
import pandas as pd

from reliab._base import Floats
from reliab.errors import listed
from reliab.methods.indices import major_event_threshold, system_indices

from .dates import DAY
from .log import Log
from .periods import ReportingYears, every_day

HEADLINE = "_unplanned_without_med"  # what regulators usually ask for
YEARS_BEFORE = 5  # that set the threshold for major event days
_PARTS = ("_without_med", "_planned", "_unplanned", HEADLINE)
_LEAST_DAYS = 30  # a log that begins on 28 December has no past to judge the next year by


def add_up(rows: pd.DataFrame, labels: list[str]) -> pd.DataFrame:
    """By `labels`: customer interruptions (TCO), their hours (TCOH), and the parts of each."""
    groups = rows.groupby([*labels, "major", "planned"], observed=True, sort=False)
    sums = groups[["customers", "TCO", "TCOH"]].sum().reset_index()
    sums = sums.astype(dict.fromkeys(sums.select_dtypes("category"), str))
    sums["momentary"] = sums.pop("customers") - sums["TCO"]
    major, planned = sums.pop("major"), sums.pop("planned")
    for part, counted in zip(_PARTS, (~major, planned, ~planned, ~major & ~planned), strict=True):
        for name in "TCO", "TCOH":
            sums[name + part] = sums[name].where(counted, 0)
    return sums.groupby(labels).sum()


def from_sums(sums: pd.DataFrame, customers: pd.Series, days: pd.Series | float) -> pd.DataFrame:
    """The indices from sums of `add_up`, for each row's customers served and days."""
    served, hours = customers.to_numpy(), 24 * np.asarray(days)

    def of(part: str) -> dict[str, Floats]:
        tco, tcoh = sums[f"TCO{part}"].to_numpy(), sums[f"TCOH{part}"].to_numpy()
        return system_indices(tco, tcoh, np.nan, served, hours)

    whole = of("")
    table = {name: whole[name] for name in ("SAIFI", "SAIDI", "CAIDI", "ASAI")}
    table["MAIFI"] = sums["momentary"].to_numpy() / served
    for part in _PARTS:
        found = of(part)
        table |= {name + part: found[name] for name in ("SAIFI", "SAIDI")}
    totals = {"TCO": whole["TCO"], "TCOH": whole["TCOH"], "customers": served}
    return pd.DataFrame(table | totals, sums.index)


def daily_saidi(
    rows: pd.DataFrame, calendar: pd.DatetimeIndex, served: pd.Series, years: ReportingYears
) -> pd.Series:
    """The system's SAIDI on each day of the calendar, in hours. `served` is by year."""
    day = (rows["start"].to_numpy() - calendar.to_numpy()[0]) // DAY
    hours = np.bincount(day, rows["TCOH"], len(calendar))
    return pd.Series(hours, calendar) / served[years.of(calendar)].to_numpy()


def with_days_before(
    log: Log, rows: pd.DataFrame, saidi: pd.Series, served: pd.Series, years: ReportingYears
) -> pd.Series:
    """The period's daily `saidi`, after that of the `rows` that began before it."""
    if rows.empty:
        return saidi
    calendar = every_day(log.day[rows.index].min(), np.datetime64(saidi.index[0], "D"))[:-1]
    before = daily_saidi(rows, calendar, served, years).dropna()
    if (before > 0).mean() >= (saidi > 0).mean() / 4:
        return pd.concat([before, saidi])
    # Mistyped dates, or a few long outages that reach into the period, are no log of those days.
    log.notes.append("Rows before the period are too few to help set the major days' threshold")
    return saidi


def without_cut_days(log: Log, saidi: pd.Series) -> pd.Series:
    """Daily SAIDI, with 0 for a first or last day that the log only touches.

    An export that stops at 00:05 has a last day with next to no SAIDI. Its logarithm would widen
    β, and so raise the threshold. We take such a day to be cut if it lies as far below the other
    days as a major event day lies above them.
    """
    inner = saidi.to_numpy()[1:-1]
    if np.count_nonzero(inner) < 10:
        return saidi
    least = 1 / major_event_threshold(1 / inner[inner > 0])
    is_cut = saidi.index.isin(saidi.index[[0, -1]]) & (saidi > 0) & (saidi < least * (1 - 1e-9))
    for day in saidi.index[is_cut].date:
        log.notes.append(f"{day} seems cut short, and is not in the threshold for major event days")
    return saidi.mask(is_cut, 0)


def thresholds(
    log: Log, sample: pd.Series, judged: pd.Index, years: ReportingYears
) -> pd.DataFrame:
    """By year: its `threshold` from the daily SAIDI in `sample`, and how many years that rests on.

    A year with next to nothing before it is judged by its own days too, and rests on 0 years.
    """
    year, values, found = years.of(sample.index), sample.to_numpy(), []
    for name in judged:
        first, own, after = np.searchsorted(year, [name - YEARS_BEFORE, name, name + 1])
        days = values[first:own]
        rests_on = min(round(len(days) / 365, 2), YEARS_BEFORE)
        if len(days) < _LEAST_DAYS or np.count_nonzero(days) < 2:
            days, rests_on = values[first:after], 0
        found.append((major_event_threshold(days), rests_on))
    table = pd.DataFrame(found, judged, ["threshold", "threshold_years"], float)

    short = judged[table["threshold_years"] < YEARS_BEFORE]
    if len(short):
        log.notes.append(
            "The threshold for major event days should rest on five earlier years. The log has "
            f"fewer before {listed(map(years.name, short), 6)}. A first year is judged by itself"
        )
    return table
