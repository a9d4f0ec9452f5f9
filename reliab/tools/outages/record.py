"""From a log of outages to its record: indices by year, month, district, cause and day."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from reliab._base import Mask, Result
from reliab.errors import InputError, check_number, listed, warn, yes_or_no
from reliab.tables import Source

from . import indices, periods, repeats, silences
from .annual import AnnualReport, annual_report
from .customers_served import WHOLE, Customers, customers_served, served_by_row
from .dates import DAY, DAY_MIN
from .events import join_steps, momentary_events
from .headers import DURATIONS, Columns, as_names
from .indices import HEADLINE, YEARS_BEFORE
from .log import OUTSIDE, Log
from .log_file import YEAR_MIN
from .periods import Period, ReportingYears

_BY_CAUSE = ["SAIFI", "SAIDI", "MAIFI", f"SAIFI{HEADLINE}", f"SAIDI{HEADLINE}"]


@dataclass(frozen=True, repr=False, eq=False)
class OutageRecord(Result):
    """What a log of outages adds up to. Times are in hours, and years are reporting years.

    Attributes
    ----------
    system : DataFrame
        By year: SAIFI, SAIDI, CAIDI, ASAI, MAIFI and MAIFI_E; SAIFI and SAIDI `_without_med` (major
        event days), `_planned`, `_unplanned` and `_unplanned_without_med`; customer interruptions
        TCO and their hours TCOH; the `customers` served; the `days` covered; and
        `threshold_years`, how many earlier years the threshold rests on. Where `part_year` is
        True, the indices are those of a part of the year, and are not scaled up.
    districts : DataFrame
        The same by district and year, but for the last and MAIFI_E: a `history` for `forecast`.
    causes : DataFrame
        By cause and year: its part of the system's SAIFI, SAIDI and MAIFI.
    days : DataFrame
        Every day of the period: SAIDI, the `threshold`, and whether the day is `major`.
    months : DataFrame
        Every month of the period: SAIFI and SAIDI with their parts, and the `days` covered.
    events : DataFrame
        A row an event: `start`, `duration_h` until the last customer is back, `customers`, its
        part of TCO and TCOH, the texts `event`, `district`, `cause`, `component`, `device` and
        `feeder`, and whether it is `planned`, began on a `major` day, or is `momentary` for all.
    left_out : DataFrame
        By row number: the `cause` for which the row was not counted, and its main cells. A log of
        several files also has each row's `file`.
    momentary_min : float or None
        The longest interruption, in minutes, that was taken as momentary.
    notes : list of str
        What a reader of the indices should know, though nothing is wrong with the log.
    has_durations : bool
        False if a file gave customer minutes alone. Its rows last as long as their customers'
        mean, which is less than the repair took wherever some were back earlier.
    """

    system: pd.DataFrame
    districts: pd.DataFrame
    causes: pd.DataFrame
    days: pd.DataFrame
    left_out: pd.DataFrame
    momentary_min: float | None
    months: pd.DataFrame
    notes: list[str]
    has_durations: bool
    _rows: pd.DataFrame  # those that count
    _years: ReportingYears

    @cached_property
    def events(self) -> pd.DataFrame:
        """The events. Few uses need them, so they are joined when first asked for."""
        return join_steps(self._rows)

    @property
    def customers(self) -> float:
        """The customers served, on average over the period."""
        return float(np.average(self.system["customers"], weights=self.system["days"]))

    def annual_report(
        self, year: int | str | None = None, *, minutes: bool = False
    ) -> AnnualReport:
        """One year against the years before it, and what made the difference.

        Parameters
        ----------
        year : int, optional
            The reporting year. By default, the last that has an outage, and of which the log
            covers 350 days or more; if there is none, the one of which it covers most.
        minutes : bool
            Give SAIDI and CAIDI in minutes, and not in hours.

        Returns
        -------
        AnnualReport

        Examples
        --------
        >>> import pandas as pd, reliab
        >>> log = pd.DataFrame({
        ...     "start": ["2023-03-01 08:00", "2024-07-09 23:30"], "duration_min": 60,
        ...     "customers": [100, 400], "cause": ["birds", "trees"]})
        >>> record = reliab.read_outages(log, 1000, period="2023..2024")
        >>> record.annual_report(2024, minutes=True).causes  # doctest: +NORMALIZE_WHITESPACE
               2024  2023  change
        cause
        trees  24.0   0.0    24.0
        birds   0.0   6.0    -6.0
        """
        tables = self.system, self.districts, self.days
        return annual_report(*tables, self._rows, self._years, year, minutes)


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
    skip_bad_rows: bool = False,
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
        ``"2019-07-01..2024-12-31"``. By default, the days of the first and the last row, or the
        edges of their years if those are near. Earlier rows still help to set the threshold for
        major event days.
    year_start : str
        The month and day on which a reporting year starts. With "07-01", the year 2024 runs from
        1 July 2024 to 30 June 2025.
    momentary_min : float or None
        Interruptions of up to so many minutes go to MAIFI, and not to SAIFI or SAIDI. With None,
        every interruption counts in those.
    dayfirst : bool, optional
        Whether 01/02/2024 is in February. Needed only if no date in the log settles it.
    timezone : str, optional
        A name such as "Europe/Oslo". Times with an offset from UTC get the day that they have
        there, and an outage between times without one allows for a change to or from summer
        time. By default, each time has the day that is written.
    planned_as : str or list, optional
        The words, between commas or in a list, that mean yes in the column `planned`.
    skip_bad_rows : bool
        Leave out the rows that cannot be counted, however much they hold. By default a log is
        refused if they hold over 1% of a year's interrupted customers or customer minutes, or,
        where their customers are unknown, over 1% of its rows.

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
    skip_bad_rows = yes_or_no("skip_bad_rows", skip_bad_rows)
    try:
        pd.Timestamp(0, tz=timezone or None)
    except (KeyError, ValueError, TypeError):
        raise InputError(f"timezone is {timezone!r}; give a name such as 'Europe/Oslo'") from None
    years = periods.read_year_start(year_start)

    table = Log(log, columns, dayfirst, timezone, planned_as)
    repeats.leave_out_duplicates(table)
    if len(table.files) > 1:
        repeats.leave_out_overlap(table)
    table.check_some_count()
    repeats.check_no_slices(table)
    first, last = (
        silences.span(table, years) if period is None else periods.read_period(period, years)
    )
    calendar = periods.every_day(first, last)
    covered = years.covered(calendar)
    is_earlier = _keep_period(table, first, last, years, period is not None)
    silences.check_system(table, calendar, years, period is not None)
    served = customers_served(table, customers, covered.index, years)
    silences.check_districts(table, served.loc[covered.index], calendar, years)
    is_earlier &= _keep_served(table, served)
    rows = _split_momentary(table.rows, momentary_min)
    table.check_some_count()
    table.check_bad_rows(covered.index, ~rows["momentary"].to_numpy(), skip_bad_rows)
    earlier, rows = rows[is_earlier], rows[table.kept]
    _warn_of_long_outages(table, rows)

    total = served.sum(axis=1, min_count=1)
    saidi = indices.daily_saidi(rows, calendar, total, years)
    if period is None:
        sample = indices.without_cut_days(table, saidi)
    else:
        sample = indices.with_days_before(table, earlier, saidi, total, years)
    limits = indices.thresholds(table, sample, covered.index, years)
    threshold = limits["threshold"][years.of(calendar)].to_numpy()
    major = saidi > threshold * (1 + 1e-12)  # where all days are equal, rounding makes none major
    months = calendar.to_period("M").rename("month")
    day = (table.day[table.kept] - first) // DAY
    rows = rows.assign(month=months.asi8[day], major=major.to_numpy()[day])

    total = total[covered.index]
    sums = indices.add_up(rows, ["year", "month", "district", "cause"])
    by_year = sums.groupby("year").sum().reindex(covered.index, fill_value=0)
    system = indices.from_sums(by_year, total, covered["days"]).join(covered)
    if table.has_districts:
        districts = _districts(sums, served.loc[covered.index], covered)
    else:
        districts = pd.concat({WHOLE: system}, names=["district"])
    brief = momentary_events(rows, momentary_min).reindex(covered.index, fill_value=0)
    system = system.assign(threshold_years=limits["threshold_years"], MAIFI_E=brief / total)

    if period is None and covered["part_year"].any():
        parts = " and ".join(map(years.name, covered.index[covered["part_year"]]))
        table.notes.append(
            f"The log runs from {first} to {last}, so only a part of {parts} is covered. "
            "If it was kept for longer, say so with period"
        )
    return OutageRecord(
        system,
        districts,
        _parts_of_system(sums, total, "cause")[_BY_CAUSE],
        pd.DataFrame({"SAIDI": saidi, "threshold": threshold, "major": major}),
        table.left_out(),
        momentary_min,
        _months(sums, total, months),
        list(dict.fromkeys(table.notes)),
        all(file.headers.keys() & {"end", *DURATIONS} for file in table.files),
        rows,
        years,
    )


def _keep_period(
    log: Log, first: np.datetime64, last: np.datetime64, years: ReportingYears, is_stated: bool
) -> Mask:
    """Give the rows their `year`, and leave out those outside the period.

    Returns which are sound rows of the five years before it. Rows yet earlier have the year before
    those; later ones, and those with no date, have the year after the period.
    """
    opening, closing = years.of([first, last])
    named = np.arange(opening - YEARS_BEFORE, closing + 2)
    starts = np.array([years.first_day(year) for year in named])
    log.rows["year"] = named[0] - 1 + np.searchsorted(starts, log.day, side="right")
    is_earlier = log.kept & (log.day >= starts[0]) & (log.day < first)
    # An outage of over a year may have a mistyped start, and belong in the period after all.
    is_dated = ~(log.rows["minutes"].abs() > YEAR_MIN).to_numpy()
    log.leave_out(is_dated & ((log.day < first) | (log.day > last)), OUTSIDE, overrule=is_stated)
    log.check_some_count()
    return is_earlier


def _keep_served(log: Log, served: pd.DataFrame) -> Mask:
    """Leave out the rows that do not fit the customers served. Returns which rows fit."""
    most, customers = served_by_row(log.rows, served), log.rows["customers"].to_numpy()
    log.leave_out(np.isnan(most), "no customers served are given for its district and year")
    fits = customers <= 1.1 * most  # a count of those served is one day's, and they change
    # The steps of one event are different customers, so together they must fit too.
    steps = log.rows[log.kept & (customers > most / 20) & (log.rows["minutes"] > 5)]
    steps = steps.assign(event=as_names(steps["event"])).query("event != ''")
    at_once = steps.groupby(["event", "start", "district"], observed=True)["customers"]
    fits[steps.index] &= at_once.transform("sum").to_numpy() <= 1.1 * most[steps.index]
    log.leave_out(~fits, "more customers than are served")
    above = np.flatnonzero(log.kept & (customers > most)).tolist()
    if above:
        rows = listed(map(log.where, above), 3)
        warn(f"{log.label}, {rows}: up to a tenth more customers than are served; counted as given")
    return fits


def _warn_of_long_outages(log: Log, rows: pd.DataFrame) -> None:
    """A slip in the month of one end can be most of a year's SAIDI."""
    is_odd = (rows["minutes"] > 27 * DAY_MIN) & (rows["TCOH"] > rows["TCOH"].sum() / 20)
    if is_odd.any():
        places = listed(map(log.where, rows.index[is_odd]), 3)
        warn(f"{log.label}, {places}: lasts four weeks or more, and weighs much; check its end")


def _split_momentary(rows: pd.DataFrame, momentary_min: float | None) -> pd.DataFrame:
    """Mark the momentary rows, and give the others their part of TCO and TCOH."""
    momentary = rows["minutes"].to_numpy() <= (-1 if momentary_min is None else momentary_min)
    return rows.assign(
        momentary=momentary,
        TCO=np.where(momentary, 0, rows["customers"]),
        TCOH=np.where(momentary, 0, rows["customer_minutes"]) / 60,
    )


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
    return indices.from_sums(sums, customers, covered["days"]).join(covered)


def _parts_of_system(sums: pd.DataFrame, total: pd.Series, label: str) -> pd.DataFrame:
    """By `label` and year: its part of the indices of the system, which serves a `total`."""
    sums = sums.groupby([label, "year"]).sum()
    return indices.from_sums(sums, total.reindex(sums.index, level="year"), np.nan)


def _months(sums: pd.DataFrame, total: pd.Series, months: pd.PeriodIndex) -> pd.DataFrame:
    """`months` has the month of each day. One may lie in two reporting years."""
    table = _parts_of_system(sums, total, "month").filter(regex="SAI[FD]I").groupby("month").sum()
    days = months.value_counts().sort_index()
    return table.reindex(days.index.asi8, fill_value=0).set_axis(days.index).assign(days=days)
