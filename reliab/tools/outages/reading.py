"""From a log of outages to its record."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from reliab.errors import check_number, listed, warn, yes_or_no
from reliab.tables import Source

from . import major_days
from .customers_served import WHOLE, Customers, customers_served, most_customers
from .dates import DAY, check_timezone
from .events import momentary_events
from .headers import CUSTOMER_DURATIONS, DURATIONS, Columns
from .indices import HEADLINE, add_up, indices, split_momentary
from .log import Log, tally
from .periods import Period, ReportingYears, every_day, read_period, read_year_start
from .record import OutageRecord

_OUTSIDE = "outside the period"


def read_outages(
    log: Source | Sequence[Source],
    customers: Customers,
    columns: Columns = None,
    *,
    period: Period = None,
    year_start: str | int = "01-01",
    momentary_min: float | None = 5,
    dayfirst: bool | str | None = None,
    timezone: str | None = None,
    planned_as: str | Sequence[str] | None = None,
) -> OutageRecord:
    """Read a log of outages, and work out the indices of IEEE 1366.

    Each row is counted, or is in `left_out`. An interruption belongs to the day on which it began.
    A warning means that the log needs a look. Other facts about it are in the record's `notes`.

    Parameters
    ----------
    log : path or DataFrame, or a list of them
        Has `start`; `end`, `duration_min` or `customer_minutes`; and the `customers` interrupted.
        May have `event`, `district`, `feeder`, `cause`, `planned`, `component` and `device`.
    customers : number, path, DataFrame, dict or str
        The customers served: a number; a table of `customers` by `district`, `year` or both; or
        the header of a column of the log that counts those of the row's district.
    columns : dict or str, optional
        The file's own headers, as in ``{"start": "Began"}`` or ``"start=Began, end=Restored"``.
        A date and a time in two columns are ``{"start": ["Date", "Time"]}`` or
        ``"start=Date+Time"``. Other units have the names `duration_h`, `duration_s` and
        `customer_hours`.
    period : pair or str, optional
        The first and last day, month or reporting year to count, as in ``(2019, 2024)`` or
        ``"2019-07-01..2024-12-31"``. By default, the days of the first and the last row. Earlier
        rows still help to set the threshold for major event days.
    year_start : str
        The month and day on which a reporting year starts. With "07-01", the year 2024 runs from
        1 July 2024 to 30 June 2025.
    momentary_min : float or None
        Interruptions of up to so many minutes go to MAIFI, and not to SAIFI or SAIDI.
    dayfirst : bool, optional
        Whether 01/02/2024 is in February. Needed only if no date in the log settles it.
    timezone : str, optional
        A name such as "Europe/Oslo". Times with an offset from UTC get the day that they have
        there, and an outage between times without one allows for a change to or from summer
        time. By default, each time has the day that is written.
    planned_as : str or list, optional
        The words, between commas or in a list, that mean yes in the column `planned`.

    Returns
    -------
    OutageRecord

    References
    ----------
    IEEE Std 1366, Guide for Electric Power Distribution Reliability Indices. It defines the
    indices, sustained and momentary interruptions, and major event days. We know it through other
    people's accounts. The equations are in `reliab.methods.indices`.

    Examples
    --------
    >>> import pandas as pd, reliab
    >>> log = pd.DataFrame({
    ...     "start": ["2024-03-01 08:00", "2024-07-09 23:30", "2024-11-20 06:10"],
    ...     "duration_min": [120, 60, 2], "customers": [100, 400, 1000]})
    >>> record = reliab.read_outages(log, 1000, period=2024)
    >>> record.system[["SAIFI", "SAIDI", "MAIFI", "part_year"]]  # doctest: +NORMALIZE_WHITESPACE
          SAIFI  SAIDI  MAIFI  part_year
    year
    2024    0.5    0.6    1.0      False
    """
    if momentary_min is not None:
        check_number("momentary_min", momentary_min)
    dayfirst = None if str(dayfirst).lower() == "none" else yes_or_no("dayfirst", dayfirst)
    check_timezone(timezone)
    years = read_year_start(year_start)
    table = Log(log, columns, dayfirst, timezone)
    table.read_planned(planned_as)
    table.leave_out_duplicates()
    first, last = table.span() if period is None else read_period(period, years)
    calendar = every_day(first, last)
    covered = years.covered(calendar)
    earlier = _keep_period(table, first, last, years)

    counts = customers_served(table, customers, covered.index, years)
    served = counts.in_years(covered.index)
    most = most_customers(table.rows, served)
    table.leave_out(np.isnan(most), "no customers served are given for its district and year")
    table.leave_out(table.rows["customers"] > most, "more customers than are served")
    rows = split_momentary(table.rows[table.kept], momentary_min)

    sample = saidi = major_days.daily_saidi(rows, calendar, served, years)
    if period is None:
        sample = major_days.without_cut_days(table, saidi, rows["start"])
    elif len(earlier):
        earlier = split_momentary(earlier, momentary_min)
        sample = pd.concat([major_days.days_before(table, earlier, saidi, counts, years), saidi])
    limits = major_days.thresholds(sample, covered.index, years)
    threshold = limits["threshold"][years.of(calendar)].to_numpy()
    major = saidi > threshold * (1 + 1e-12)  # where all days are equal, rounding makes none major
    rows["day"] = (table.day[table.kept] - first) // DAY
    rows["major"] = major.to_numpy()[rows["day"]]

    total, names = served.sum(axis=1), table.names()
    sums = add_up(rows, ["year", "district", "cause"])
    by_year = sums.groupby("year").sum().reindex(covered.index, fill_value=0)
    system = indices(by_year, total, covered["days"]).join(covered)
    if table.has_districts:
        districts = _districts(sums, served, covered)
    else:
        districts = pd.concat({WHOLE: system}, names=["district"])
    brief = momentary_events(rows, names, momentary_min).reindex(covered.index, fill_value=0)
    system = system.assign(threshold_years=limits["threshold_years"], MAIFI_E=brief / total)

    left_out = table.left_out()
    _tell_of_rows(table, left_out)
    _warn_of_silence(table, rows, calendar, covered.index if period is None else None)
    if period is None and covered["part_year"].any():
        parts = " and ".join(map(years.name, covered.index[covered["part_year"]]))
        table.notes.append(
            f"The rows run from {first} to {last}, so only a part of {parts} is covered. "
            "If the log was kept for longer, say so with period"
        )
    return OutageRecord(
        system,
        districts,
        _causes(sums, total),
        pd.DataFrame({"SAIDI": saidi, "threshold": threshold, "major": major}),
        left_out,
        momentary_min,
        _months(rows, calendar, total[years.of(calendar)]),
        table.notes + major_days.note_on_thresholds(limits["threshold_years"], years),
        all(file.headers.keys() & {"end", *DURATIONS} for file in table.files),
        rows,
        names,
        years,
    )


def _keep_period(
    log: Log, first: np.datetime64, last: np.datetime64, years: ReportingYears
) -> pd.DataFrame:
    """Give the rows their `year`, and leave out those outside the period.

    Returns the sound rows of the five years before it.
    """
    opening, closing = years.of([first, last])
    named = np.arange(opening - major_days.YEARS_BEFORE, closing + 2)
    starts = np.array([years.first_day(year) for year in named])
    log.rows["year"] = named[0] - 1 + np.searchsorted(starts, log.day, side="right")
    earlier = log.rows[log.kept & (log.day >= starts[0]) & (log.day < first)]
    log.leave_out((log.day < first) | (log.day > last), _OUTSIDE)
    return earlier


def _districts(sums: pd.DataFrame, served: pd.DataFrame, covered: pd.DataFrame) -> pd.DataFrame:
    """A district has a row for each year in which it was served, with or without outages."""
    if list(served.columns) == [WHOLE]:  # only the sums are known
        names = sorted(set(sums.index.unique("district")) - {""})
        customers = pd.DataFrame(np.nan, covered.index, names).unstack()
    else:
        customers = served.unstack().dropna()
    customers = customers.rename_axis(["district", "year"]).sort_index()
    sums = sums.groupby(["district", "year"]).sum().reindex(customers.index, fill_value=0)
    covered = covered.reindex(customers.index, level="year")
    return indices(sums, customers, covered["days"]).join(covered)


def _causes(sums: pd.DataFrame, total: pd.Series) -> pd.DataFrame:
    sums = sums.groupby(["cause", "year"]).sum()
    found = indices(sums, total.reindex(sums.index, level="year"), np.nan)
    return found[["SAIFI", "SAIDI", "MAIFI", f"SAIFI{HEADLINE}", f"SAIDI{HEADLINE}"]]


def _months(rows: pd.DataFrame, calendar: pd.DatetimeIndex, served: pd.Series) -> pd.DataFrame:
    """The days' indices, added up. `served` has the customers of each day."""
    sums = add_up(rows, ["day"]).reindex(range(len(calendar)), fill_value=0)
    daily = indices(sums, served, 1).filter(regex="SAI[FD]I").assign(days=1)
    return daily.groupby(calendar.to_period("M").rename("month")).sum()


def _tell_of_rows(log: Log, left_out: pd.DataFrame) -> None:
    """Warn of faulty rows. That some lie outside the period is what the user asked for."""
    faulty = left_out[left_out["cause"] != _OUTSIDE]
    if len(faulty):
        count = f"{len(faulty):,} of {len(log.kept):,}"
        warn(f"{log.label}: {count} rows are not counted, and are in left_out: {tally(faulty)}")
    if outside := len(left_out) - len(faulty):
        log.notes.append(f"Rows that began outside the period are not counted: {outside:,}")
    if any(map(log.has, CUSTOMER_DURATIONS)):
        log.notes.append(
            "SAIDI comes from the log's customer minutes. A row with no end or duration is taken "
            "to last as long as its customers' mean"
        )


def _warn_of_silence(
    log: Log, rows: pd.DataFrame, calendar: pd.DatetimeIndex, assumed_years: pd.Index | None
) -> None:
    """Warn of a long time without any outage, such as a year whose file was forgotten."""
    edges = np.concatenate([[-1], np.flatnonzero(np.bincount(rows["day"])), [len(calendar)]])
    gaps = np.diff(edges)
    longest = gaps.argmax()
    # By chance, a silence of 20 usual gaps comes once in e^20 gaps.
    if len(gaps) > 20 and gaps[longest] > max(27, 20 * np.delete(gaps, longest).mean()):
        first, last = calendar[edges[longest] + 1], calendar[edges[longest + 1] - 1]
        when = f"from {first.date()} to {last.date()}"
    elif log.files[1:] and assumed_years is not None and not assumed_years.isin(rows["year"]).all():
        when = f"in {listed(assumed_years.difference(rows['year'].unique()), 5)}"
    else:
        return
    warn(
        f"{log.label}: no outage {when}, which counts as a time without any. If rows are "
        "missing or a date is mistyped, correct the log or period"
    )
