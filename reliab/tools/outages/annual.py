"""The annual report: one year against those before it, and what made the difference."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from reliab._base import Result
from reliab.errors import InputError, listed

from .dates import MONTH_NAMES
from .events import join_steps
from .indices import HEADLINE
from .periods import ReportingYears

_NEARLY_A_YEAR = 350  # days. A log's last outage is seldom on the last day of its year
_YEARS_COMPARED = 5
_NOT_GIVEN = "(not given)"


@dataclass(frozen=True, repr=False, eq=False)
class AnnualReport(Result):
    """One reporting year of an outage record.

    The *headline* indices leave out planned work and major event days, as most regulators ask.
    Times are in `unit`. A table that compares years has a column for each, under its name, and
    their `change` if there is a year before to compare with.

    Attributes
    ----------
    year : int
        The calendar year in which the reporting year starts.
    name, before : str
        Its name, such as "2024/25", and that of the year before. `before` is "" unless the log
        covers 350 days or more of both.
    first_day, last_day : Timestamp
        The days of the year that the log covers.
    unit : str
        "hours" or "minutes".
    comparison : DataFrame
        The indices in this year, in the one before, and as the mean of the whole years among the
        five before.
    parts : DataFrame
        All of SAIDI, split into the headline, unplanned outages on major event days, and planned
        work.
    causes, districts : DataFrame
        The part of the system's headline SAIDI that each has. The largest change comes first, or
        else the largest part.
    events : DataFrame
        The events in the headline of both years, with their `year` and their part of its `SAIDI`.
        The largest comes first.
    major_days : DataFrame
        The year's major event days, with their SAIDI, the threshold and their largest cause.
    months : DataFrame
        The headline SAIDI, added up to the end of each month, in this year and the five before.
    feeders : DataFrame
        The year's headline by the log's `feeder`, or else by district, the worst first. It has
        their own SAIFI and SAIDI where their customers are known, and is otherwise ranked by
        `customer hours`. Feeders of one name are told apart, as in "F1 (North)".
    years : DataFrame
        The record's `system`, with each year under its name and times in `unit`.
    """

    year: int
    name: str
    before: str
    first_day: pd.Timestamp
    last_day: pd.Timestamp
    unit: str
    comparison: pd.DataFrame
    parts: pd.DataFrame
    causes: pd.DataFrame
    districts: pd.DataFrame
    events: pd.DataFrame
    major_days: pd.DataFrame
    months: pd.DataFrame
    feeders: pd.DataFrame
    years: pd.DataFrame


def annual_report(
    system: pd.DataFrame,
    districts: pd.DataFrame,
    all_days: pd.DataFrame,
    rows: pd.DataFrame,
    years: ReportingYears,
    year: int | str | None,
    minutes: bool,
) -> AnnualReport:
    """`OutageRecord.annual_report`, from the record's tables and the rows that it counts."""
    system, scale = system.copy(), 60 if minutes else 1
    system[list(system.filter(regex="[SC]AIDI"))] *= scale
    year = _chosen(year, system["days"].where(system.index.isin(rows["year"].unique()), 0), years)
    is_comparable = (system["days"].reindex([year, year - 1]) >= _NEARLY_A_YEAR).all()
    compared = [year, year - 1] if is_comparable else [year]
    label = {
        y: years.name(y) + (f" ({days} day{'s' if days > 1 else ''})" if is_part else "")
        for y, days, is_part in system[["days", "part_year"]].itertuples()
    }

    rows = rows[rows["year"].between(year - _YEARS_COMPARED, year)]
    rows = rows.assign(SAIDI=scale * rows["TCOH"] / rows["year"].map(system["customers"]))
    headline = rows[~(rows["major"] | rows["planned"] | rows["momentary"])]
    days = all_days[years.of(all_days.index) == year]

    def by(column: str) -> pd.DataFrame:
        both = headline[headline["year"].isin(compared)].astype({column: str})
        table = both.groupby([column, "year"])["SAIDI"].sum().unstack().reindex(columns=compared)
        table = table.rename(columns=label).rename_axis(columns=None)
        table = _with_change(table.fillna(0).rename(index={"": _NOT_GIVEN}).rename_axis(column))
        return table.sort_values(table.columns[-1], key=abs, ascending=False, kind="stable")

    return AnnualReport(
        year,
        label[year],
        label[year - 1] if is_comparable else "",
        days.index[0],
        days.index[-1],
        "minutes" if minutes else "hours",
        _comparison(system, compared, label),
        _with_change(_parts(system.loc[compared]).rename(columns=label)),
        by("cause"),
        by("district"),
        _events(headline, system.loc[compared, "customers"], label, scale),
        _major_days(days, rows, scale),
        _months(headline, all_days.index, year, years).rename(columns=label),
        _feeders(headline[headline["year"] == year], districts, year, scale),
        system.rename(index=label),
    )


def _chosen(year: int | str | None, days: pd.Series, years: ReportingYears) -> int:
    if year is None:
        return int(days.clip(upper=_NEARLY_A_YEAR)[::-1].idxmax())
    found = re.fullmatch(r"(\d{4})(\.0|[-/]\d\d(\d\d)?)?", str(year).strip())
    if not found or int(found[1]) not in days.index:
        named = "" if years == ReportingYears() else ", each named for the year in which it starts"
        raise InputError(f"year is {year!r}, but the log covers {listed(days.index)}{named}")
    return int(found[1])


def _with_change(table: pd.DataFrame) -> pd.DataFrame:
    if table.shape[1] == 1:
        return table
    return table.assign(change=table.iloc[:, 0] - table.iloc[:, 1])


def _comparison(system: pd.DataFrame, compared: list[int], label: dict[int, str]) -> pd.DataFrame:
    """A part of a year is never averaged with whole ones."""
    shown = [f"SAIFI{HEADLINE}", f"SAIDI{HEADLINE}", "SAIFI", "SAIDI", "MAIFI_E"]
    table = system.loc[compared, shown].T.rename(columns=label).rename_axis(columns=None)
    year = compared[0]
    whole = system[~system["part_year"]].loc[year - _YEARS_COMPARED : year - 1]
    if len(compared) > 1 and len(whole) > 1:
        table[f"mean of {label[whole.index[0]]} to {label[whole.index[-1]]}"] = whole[shown].mean()
    return table


def _parts(system: pd.DataFrame) -> pd.DataFrame:
    headline = system[f"SAIDI{HEADLINE}"]
    parts = {
        "unplanned, on ordinary days": headline,
        "unplanned, on major event days": system["SAIDI_unplanned"] - headline,
        "planned": system["SAIDI_planned"],
        "all": system["SAIDI"],
    }
    return pd.DataFrame(parts).T.rename_axis(columns=None)


def _events(
    rows: pd.DataFrame, served: pd.Series, label: dict[int, str], scale: float
) -> pd.DataFrame:
    """An event over New Year has a row in each year, with the steps that began in it."""
    parts = []
    for year, customers in served.items():
        events = join_steps(rows[rows["year"] == year])
        shown = ["start", "event", "district", "feeder", "cause", "customers", "duration_h"]
        saidi = scale * events["TCOH"] / customers
        parts.append(events[shown].assign(year=label[year], SAIDI=saidi))
    events = pd.concat([part for part in parts[::-1] if len(part)] or parts[:1])
    return events.sort_values("SAIDI", ascending=False, kind="stable", ignore_index=True)


def _major_days(days: pd.DataFrame, rows: pd.DataFrame, scale: float) -> pd.DataFrame:
    table = scale * days.loc[days["major"], ["SAIDI", "threshold"]]
    rows = rows[rows["major"]]
    hours = rows.groupby([rows["start"].dt.normalize(), "cause"], observed=True)["TCOH"].sum()
    largest = hours.sort_values().reset_index("cause")["cause"].astype(str).groupby(level=0).last()
    table["largest cause"] = largest.reindex(table.index)
    return table.sort_values("SAIDI", ascending=False, kind="stable")


def _months(
    rows: pd.DataFrame, calendar: pd.DatetimeIndex, year: int, years: ReportingYears
) -> pd.DataFrame:
    """A year whose first month the log lacks is left out, unless it is the report's own."""
    saidi = rows["SAIDI"].groupby(years.months_since(rows["start"])).sum()
    saidi = saidi.reindex(np.unique(years.months_since(calendar)), fill_value=0)
    by_year = {
        y: saidi.reindex(12 * y + np.arange(12)).cumsum().to_numpy()
        for y in range(year, year - _YEARS_COMPARED - 1, -1)
        if y == year or 12 * y in saidi.index
    }
    months = [MONTH_NAMES[(years.month - 1 + i) % 12].title() for i in range(12)]
    return pd.DataFrame(by_year, pd.Index(months, name="month"))


def _feeders(rows: pd.DataFrame, districts: pd.DataFrame, year: int, scale: float) -> pd.DataFrame:
    """A feeder is known by its district too, since many districts have a feeder 1."""
    level = "feeder" if (rows["feeder"] != "").any() else "district"
    rows = rows[rows[level] != ""]
    groups = rows.groupby([rows[level].rename("name"), "district"], observed=True)
    sums = groups[["TCOH", "TCO", "SAIDI"]].sum()
    name, district = (sums.index.get_level_values(i).astype(str) for i in (0, 1))
    is_shared = name.duplicated(keep=False) & (district != "")
    labels = [f"{n} ({d})" if s else n for n, d, s in zip(name, district, is_shared, strict=True)]
    table = sums.set_axis(pd.Index(labels, name=level))
    table.columns = ["customer hours", "customers interrupted", "system SAIDI"]
    own = districts.xs(year, level="year").dropna(subset="customers")
    if (name == district).all() and name.isin(own.index).all():
        table.insert(0, "SAIDI", scale * own[f"SAIDI{HEADLINE}"].reindex(table.index))
        table.insert(1, "SAIFI", own[f"SAIFI{HEADLINE}"].reindex(table.index))
    return table.sort_values(table.columns[0], ascending=False, kind="stable")
