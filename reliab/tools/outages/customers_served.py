"""The customers served, by year and district: what the indices are divided by."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Real
from os import PathLike
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from reliab._base import Floats
from reliab.errors import InputError, check_number, listed, warn
from reliab.tables import Source, Table, key, split_options
from reliab.tables.totals import is_total_label

from .district_checks import (
    EVERY_YEAR,
    are_times,
    find_subtotals,
    find_totals,
    too_quiet,
    warn_of_doubtful_districts,
    warn_of_wrong_sum,
)
from .log import Log
from .names import as_names
from .periods import ReportingYears

Customers: TypeAlias = float | Source | Mapping[Any, float] | pd.Series

WHOLE = "all"  # the one district of a log that names none
_COUNT = re.compile(r"\d+(\.0)?|[1-9]\d{0,2}([, _]\d{3})+")
_PLAIN_YEAR = re.compile(r"[\d.,]{4,6}|\D*\d{4} ?[-/–—] ?(\d\d|\d{4})")  # 2023, or 2023/24
_TOTAL = "this looks like a total, which would count twice"


@dataclass(frozen=True)
class CustomersServed:
    """`counts` has a row a year and a column a district, or the one column `WHOLE`.

    Counts that come `from_log` are known only for the years in which a district had an outage.
    """

    counts: pd.DataFrame
    from_log: bool = False

    def in_years(self, years: pd.Index) -> pd.DataFrame:
        """A row for each of `years`, with NaN where a district did not exist."""
        rows = [EVERY_YEAR] * len(years) if EVERY_YEAR in self.counts.index else years
        served = self.counts.reindex(rows).set_axis(years).dropna(axis=1, how="all")
        return served.ffill().bfill() if self.from_log else served


def customers_served(
    log: Log, customers: Customers, years: pd.Index, reporting: ReportingYears
) -> CustomersServed:
    """Read the argument `customers`, which must give a count for each of `years`."""
    if isinstance(customers, str) and any(file.table.has(customers) for file in log.files):
        return _from_column(log, customers, years)
    if isinstance(customers, str) and re.fullmatch(_COUNT, customers.strip()):
        customers = float(re.sub("[, _]", "", customers))
    if isinstance(customers, Real):
        check_number("customers", customers, 1)
        return CustomersServed(pd.DataFrame({WHOLE: float(customers)}, [EVERY_YEAR]))
    if (
        isinstance(customers, pd.DataFrame)
        and list(map(key, customers)) == ["customers"]
        and not isinstance(customers.index, pd.RangeIndex)
    ):
        customers = customers.iloc[:, 0]  # its index holds the districts or years
    if isinstance(customers, Mapping | pd.Series):
        customers = _as_table(pd.Series(customers), log)
    if not isinstance(customers, str | PathLike | pd.DataFrame):
        raise InputError(
            "customers must be a number, a table or a dict by district or year, or the header of "
            f"a column of the log, not {type(customers).__name__}"
        )
    if isinstance(customers, str) and not split_options(customers)[0].exists():
        raise InputError(
            f"customers is {customers!r}, which is no whole number, no file and no column "
            f"of {log.label}; the columns are {listed(log.files[0].table.cells)}"
        )
    return _from_table(log, customers, years, reporting)


def most_customers(rows: pd.DataFrame, served: pd.DataFrame) -> Floats:
    """For each row, the customers of its district in its year. NaN where none are given."""
    year = served.index.get_indexer(rows["year"])
    system = served.sum(axis=1, min_count=1).to_numpy()
    if list(served.columns) == [WHOLE]:
        return system[year]
    district = rows["district"].cat
    # A row that names no district counts for the system alone.
    by_name = served.assign(**{"": system}).reindex(columns=district.categories)
    return by_name.to_numpy()[year, district.codes]


def _as_table(counts: pd.Series, log: Log) -> pd.DataFrame:
    """Counts by district, by year or by both. Keys with no such title show which they are."""
    table = {}
    for level, title in enumerate(counts.index.names):
        names = as_names(pd.Series(counts.index.get_level_values(level)))
        name = key(title)
        if name not in ("district", "year"):
            name = "year" if are_times(names, log) else "district"
        if name in table:
            raise InputError("customers must be by district, by year, or by one of each")
        table[name] = names
    return pd.DataFrame(table | {"customers": counts.to_numpy()})


def _key_columns(table: Table, log: Log) -> tuple[str, str]:
    """The headers of the districts and of the years, or "" for none.

    A Series that pandas has saved has no titles over its keys. They are then read as a dict's are.
    """
    district = next((table.find(name) for name in ("district", "feeder") if table.has(name)), "")
    if district or table.has("year"):
        return district, "year" if table.has("year") else ""
    untitled = [title for title in table.cells if re.fullmatch(r"column \d", title)]
    found = {are_times(as_names(table.cells[title]), log): title for title in untitled}
    return found.get(False, ""), found.get(True, "")


def _from_table(
    log: Log, source: Source, years: pd.Index, reporting: ReportingYears
) -> CustomersServed:
    table = Table(source, "customers", ("district", "year", "customers"), named=["feeder"])
    is_series = list(table.cells)[-1:] == ["0"] and not table.has("customers")  # with no name
    count_header = "0" if is_series else table.find("customers")
    counts = table.count(count_header, required=True)
    district_header, year_header = _key_columns(table, log)
    district = np.full(len(table), WHOLE, object)
    year = np.full(len(table), float(EVERY_YEAR))
    if year_header:
        if reporting != ReportingYears():
            _check_year_names(table, year_header, reporting)
        year = table.years(year_header, required=True)
    if district_header:
        district = as_names(table.cells[district_header])
        table.complain(district == "", f"{district_header} is missing")
    table.complain(year % 1 > 0, "year is not a whole number")
    table.check()
    repeated = "an earlier row has the same district and year; two districts need two names"
    if not district_header and not year_header:
        repeated = "no column is headed district or year, to tell this row from an earlier one"
    if unused := [t for t in table.cells if t not in (count_header, district_header, year_header)]:
        repeated += f". Rows are told apart by district and year alone, not by {listed(unused, 5)}"
    table.complain(pd.MultiIndex.from_arrays([year, district]).duplicated(), repeated)
    table.check()
    served = pd.Series(counts, [year.astype(int), district]).unstack()
    served = served.where(served > 0)
    log.spell_districts_as(served.columns)
    warn_of_doubtful_districts(served, log, years, table.label)
    table.complain(np.isin(district, find_totals(served, log, table.label)), f"{_TOTAL}; delete it")
    table.check()
    subtotals = find_subtotals(served[pd.unique(district)], log)

    if not log.has_districts or (served.shape[1] == 1 and is_total_label(served.columns[0])):
        served = served.sum(axis=1, min_count=1).to_frame(WHOLE)
    found = CustomersServed(served)
    in_period = found.in_years(years)
    if len(empty := years[in_period.isna().all(axis=1)]):
        raise InputError(
            f"{table.label}: no customers are given for {listed(empty, 10)}; "
            "add them, or narrow the log with period"
        )
    if quiet := too_quiet(in_period, log):
        warn(
            f"{table.label}: the log has no outage in {listed(quiet, 5)}, whose customers still "
            "count in the system's indices. Delete any that is a total, or is not in the log"
        )
    elif subtotals:
        warn(
            f"{table.label}: {listed(subtotals, 5)} is the sum of the rows beside it, and has no "
            "outage. If it is a subtotal, delete it, since it lowers every index"
        )
    return found


def _check_year_names(table: Table, header: str, reporting: ReportingYears) -> None:
    """FY2024 most often ends in 2024, and a count is often dated at its year's end."""
    for row, text in enumerate(table.text(header)):
        if text and not _PLAIN_YEAR.fullmatch(text):
            raise InputError(
                f"{table.where(row)}: year is {text.removesuffix(' 00:00:00')!r}, which could be "
                f"either of two years that start on {reporting}. Write each as 2023/24, or as "
                "the year in which it starts"
            )


def _from_column(log: Log, header: str, years: pd.Index) -> CustomersServed:
    for file in log.files:
        if [file.table.find(header)] == file.headers["customers"]:
            raise InputError(
                f"{file.label}: the column {header} holds the customers interrupted; "
                "the argument customers asks for those served"
            )
    rows = log.rows[["district", "year"]].assign(served=log.counts(header))
    if not log.has_districts:
        rows["district"] = WHOLE
    if not (usable := (rows["served"] > 0) & (rows["district"] != "")).all():
        rows = rows[usable]
    by_year = rows.groupby(["year", "district"], observed=True)["served"].agg(
        ["min", "max", "mean"]
    )
    in_period = by_year[by_year.index.isin(years, level="year")]
    if in_period.empty:
        raise InputError(f"{log.label}: the column {header} holds no count of customers served")
    if len(changed := _far_apart(in_period)):
        rows = rows[rows["year"].isin(years)]
        by_day = rows.groupby([log.day[rows.index], "district"], observed=True)["served"]
        if len(twice := _far_apart(by_day.agg(["min", "max"]))):
            (day, district), low, high = next(twice.itertuples())
            raise InputError(
                f"{log.label}: on {day.date()}, {header} is both {low:,.0f} and {high:,.0f} in "
                f"district {district!r}, as if it were several. With columns, take district from "
                "a column that tells them apart; or give customers as a table"
            )
        where = listed((f"{district} in {year:.0f}" for year, district in changed.index), 5)
        warn(f"{log.label}: {header} changes by over 10% within {where}; the rows' mean is used")
    elif log.has("feeder") and not log.has_districts and (by_year["max"] > by_year["min"]).any():
        warn(
            f"{log.label}: {header} is taken for the whole system's customers. If it counts those "
            "of the row's feeder, give that column as district in columns"
        )

    counts = by_year["mean"].unstack()
    counts.columns = counts.columns.astype(object)
    served = counts.reindex(years).dropna(axis=1, how="all")
    if totals := find_totals(served, log, log.label):
        raise InputError(
            f"{log.label}, {header} in district {totals[0]!r}: {_TOTAL}. Leave the district "
            "blank in those rows, and they count for the system alone"
        )
    warn_of_wrong_sum(served, log.label, header)
    return CustomersServed(counts, from_log=True)


def _far_apart(groups: pd.DataFrame) -> pd.DataFrame:
    """The groups whose least and greatest count differ by more than a tenth."""
    return groups[groups["max"] > 1.1 * groups["min"]]
