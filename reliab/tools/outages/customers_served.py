"""The customers served, by year and district: what the indices are divided by."""

import re
from collections.abc import Mapping
from numbers import Real
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from reliab._base import Floats
from reliab.errors import InputError, check_number, listed, warn
from reliab.tables import Cells, Source, Table, key, split_options
from reliab.tables.times import year_of
from reliab.tables.totals import find_totals, is_total_label
from reliab.tools.names import spelt_alike

from .dates import MONTH_NAMES
from .headers import as_names
from .log import Log
from .periods import ReportingYears

Customers: TypeAlias = float | Source | Mapping[Any, float] | pd.Series

WHOLE = "all"  # the one district of a log that names none
_EVERY_YEAR = -1  # the year of counts that are not by year
_COUNT = r"\d+(\.0)?|[1-9]\d{0,2}([, _]\d{3})+"
_PLAIN_YEAR = r"[\d.,]{4,6}|\D*\d{4} ?[-/–—] ?(\d\d|\d{4})"  # 2023, or 2023/24
# FY24, 23/24 or Jan is no year that we can read, but is no district to be added up either.
_TIME = (
    r"(?i)(fy|cy|ry) ?'?\d\d([-/]\d\d)?|\d\d/\d\d|(19|20)\d\d ?[-/q]\d\d?|q[1-4][ /-]\d{4}"
    rf"|({'|'.join(MONTH_NAMES)})(r?uary|ch|il|e|y|ust|t|(t?em|o)?ber)?([ -]\d\d)?"
)


def customers_served(
    log: Log, customers: Customers, years: pd.Index, reporting: ReportingYears
) -> pd.DataFrame:
    """Read the argument `customers`, which must give a count for each of `years`.

    The result has a column a district, or the one column `WHOLE`, with NaN where a district did not
    exist. It has a row for each of `years`, and for each earlier year of the log.
    """
    all_years = pd.RangeIndex(min(log.rows["year"].min(), years[0]), years[-1] + 1, name="year")
    if isinstance(customers, str) and re.fullmatch(_COUNT, customers.strip()):
        customers = float(re.sub("[, _]", "", customers))
    if isinstance(customers, Real):
        check_number("customers", customers, 1)
        _spell_districts(log)
        return pd.DataFrame({WHOLE: float(customers)}, all_years)
    if isinstance(customers, str) and log.files[0].table.has(customers):
        served = _from_column(log, customers, years).reindex(all_years).ffill().bfill()
    else:
        served = _from_table(log, _as_table(customers, log), reporting, years)
        rows = [_EVERY_YEAR] * len(all_years) if _EVERY_YEAR in served.index else all_years
        served = served.reindex(rows).set_axis(all_years)
    return served


def served_by_row(rows: pd.DataFrame, served: pd.DataFrame) -> Floats:
    """For each row, the customers of its district in its year. NaN where none are given."""
    year = served.index.get_indexer(rows["year"])
    system = served.sum(axis=1, min_count=1).to_numpy()
    if list(served.columns) == [WHOLE]:
        return system[year]
    district = rows["district"].cat
    # A row that names no district counts for the system alone.
    by_name = served.assign(**{"": system}).reindex(columns=district.categories)
    return by_name.to_numpy()[year, district.codes]


def _as_table(customers: Any, log: Log) -> Table:
    """Counts by district, by year or by both. A dict's keys show which they are."""
    if isinstance(customers, str) and not split_options(customers)[0].exists():
        raise InputError(
            f"customers is {customers!r}, which is no whole number, no file and no column "
            f"of {log.label}; the columns are {listed(log.files[0].table.cells)}"
        )
    if isinstance(customers, Mapping | pd.Series):
        counts, columns = pd.Series(customers), {}
        for level, title in enumerate(counts.index.names):
            names = as_names(pd.Series(counts.index.get_level_values(level)))
            columns[key(title) if key(title) in ("district", "year") else _role(names, log)] = names
        if len(columns) < counts.index.nlevels:
            raise InputError("customers must be by district, by year, or by one of each")
        customers = pd.DataFrame(columns | {"customers": counts.to_numpy()})
    return Table(customers, "customers", ("district", "year", "customers"), named=["feeder"])


def _from_table(log: Log, table: Table, reporting: ReportingYears, years: pd.Index) -> pd.DataFrame:
    """A table's counts, with a row a year and a column a district, and without its totals."""
    is_series = list(table.cells)[-1:] == ["0"] and not table.has("customers")  # with no name
    counts = table.count("0" if is_series else table.find("customers"), required=True)
    district, year = _keys(log, table, reporting)
    # Only the log can show that North and NORTH are two districts.
    names = district if log.has_districts else spelt_alike(district)
    table.complain(
        pd.MultiIndex.from_arrays([year, names]).duplicated(),
        "an earlier row has the same district and year, which alone tell rows apart; "
        f"the columns are {listed(table.cells, 10)}",
    )
    table.check()
    served = pd.Series(counts, [year, names]).unstack()[pd.unique(names)]
    _spell_districts(log, served.columns)
    served = _without_totals(served.where(served > 0), log, table, names)
    lacking = years.difference(served.dropna(how="all").index)
    if len(lacking) and _EVERY_YEAR not in served.dropna(how="all").index:
        raise InputError(
            f"{table.label}: no customers are given for {listed(lacking, 10)}; "
            "add them, or narrow the log with period"
        )
    if _is_by_district(log, table, served.columns):
        return served
    total = served.sum(axis=1, min_count=1)
    is_short = served.isna().any(axis=1) & (total < 0.8 * np.fmax(total.shift(1), total.shift(-1)))
    for short in years.intersection(served.index[is_short])[:1]:
        missing = listed(served.columns[served.loc[short].isna()], 5)
        warn(f"{table.label}: {short} has no customers for {missing}, and so far fewer in all")
    return total.to_frame(WHOLE)


def _keys(log: Log, table: Table, reporting: ReportingYears) -> tuple[Cells, np.ndarray]:
    """Each row's district and year. pandas saves the keys of a Series with no titles."""
    headers = {}
    for title in filter(re.compile(r"column \d").fullmatch, table.cells):
        headers[_role(as_names(table.cells[title]), log)] = title
    for role, name in ("district", "feeder"), ("district", "district"), ("year", "year"):
        if table.has(name):
            headers[role] = table.find(name)

    district, year = np.full(len(table), WHOLE, object), np.full(len(table), float(_EVERY_YEAR))
    if "district" in headers:
        district = as_names(table.cells[headers["district"]])
        table.complain(district == "", f"{headers['district']} is missing")
        if "year" not in headers and len(table) > 1 and _role(district, log) == "year":
            table.complain(None, f"{headers['district']} holds times; head a column of years year")
    if "year" in headers:
        if reporting != ReportingYears():  # FY2024 most often ends in 2024
            is_plain = [re.fullmatch(_PLAIN_YEAR, text) for text in table.text(headers["year"])]
            cause = f"year could be either of two that start on {reporting}; write it as 2023/24"
            table.complain(pd.isna(is_plain), cause)
            table.check()
        year = table.years(headers["year"], required=True)
        table.complain(year % 1 > 0, "year is not a whole number")
    table.check()
    return district, year.astype(int)


def _role(names: Cells, log: Log) -> str:
    """Names are years if half or more look like times, and none is a district of the log."""
    is_time = [bool(re.fullmatch(_TIME, name)) or 1900 <= year_of(name) < 2200 for name in names]
    are_years = 2 * sum(is_time) >= len(names) and not log.rows["district"].isin(names).any()
    return "year" if are_years else "district"


def _without_totals(served: pd.DataFrame, log: Log, table: Table, names: Cells) -> pd.DataFrame:
    """Leave out the districts that are named as totals, and refuse those that may be totals."""
    size, numbers = served.sum().to_numpy(), served.to_numpy().T
    is_silent = ~served.columns.isin(log.rows["district"][~np.isnat(log.day)].unique())
    is_named = find_totals(served.columns, numbers)
    # A total that is larger than the rest shows that districts are lacking.
    is_total = is_named & is_silent & (size <= 1.02 * size[~is_named].sum())
    is_doubtful = is_named & ~is_total

    # A total, or a set of subtotals, has no outage of its own and holds half of what is listed.
    rest = served * ~is_total
    share = rest.div(rest.sum(axis=1), axis=0).mean().fillna(0).to_numpy()
    is_sum = is_silent & (abs(share - 0.5) < 0.005) & (np.count_nonzero(share) > 2)
    if log.has_districts:
        is_sum |= find_totals(served.columns, numbers, suspect=is_silent) & (share > 0.05)
        if 2 * is_silent.sum() <= (~is_silent).sum():
            is_sum |= abs(share[is_silent].sum() - 0.5) < 0.005
    is_doubtful |= is_sum & is_silent & ~is_total

    remedy = "give the log a row there with 0 customers" if log.has_districts else "give the sum"
    table.complain(
        np.isin(names, served.columns[is_doubtful]),
        f"this looks like a total, which would count twice. Delete it; if it is none, {remedy}",
    )
    table.check()
    if is_total.any():
        rows = listed(table.rows[np.isin(names, served.columns[is_total])], 5)
        log.notes.append(f"{table.label}: totals are not counted again (row {rows})")
    return served.loc[:, ~is_total]


def _is_by_district(log: Log, table: Table, names: pd.Index) -> bool:
    """Whether a table's names are the log's districts. If not, only their sum is of use."""
    if not log.has_districts or (len(names) == 1 and is_total_label(names[0])):
        return False
    is_by_feeder = table.has("feeder") and not table.has("district")
    if is_by_feeder and "feeder" in log.files[0].headers:  # feeder 1 need not be district 1
        return bool((log.rows["feeder"].astype(str) == log.rows["district"].astype(str)).all())
    return True


def _spell_districts(log: Log, known: Any = ()) -> None:
    """Take RIDGE for Ridge, if only that is `known`, or else if the log first spells it so."""
    district = log.rows["district"].cat
    codes, names = pd.Index(spelt_alike(district.categories, known), object).factorize()
    log.rows["district"] = pd.Categorical.from_codes(codes[district.codes], names)


def _from_column(log: Log, header: str, years: pd.Index) -> pd.DataFrame:
    """The mean of a column of the log, in each year and district that has rows."""

    def refuse(cause: str) -> None:
        raise InputError(f"{log.label}: {header} {cause}; or give customers as a number or a table")

    if any([file.table.find(header)] == file.headers["customers"] for file in log.files):
        refuse("holds the customers interrupted. Name the column of those served")
    counts = np.concatenate([file.count(file.table.find(header)) for file in log.files])
    _spell_districts(log)
    rows = log.rows[["district", "feeder", "year"]].assign(served=counts)
    if not log.has_districts:
        rows["district"] = pd.Categorical.from_codes(np.zeros(len(rows), int), [WHOLE])
    rows = rows[(rows["served"] > 0) & (rows["district"] != "") & (rows["year"] <= years[-1])]
    found = rows.groupby(["year", "district"], observed=True)["served"].agg(["min", "max", "mean"])
    found = found.rename(str, level="district")
    in_period = found[found.index.isin(years, level="year")]
    if in_period.empty:
        refuse("holds no count of customers served. Fill it in")

    if not log.has_districts and (in_period["max"] > in_period["min"]).any():
        by_feeder = rows.groupby(["year", "feeder"], observed=True)["served"].nunique()
        if (by_feeder == 1).all():
            refuse("differs by feeder. If every feeder is in the log, give columns district=feeder")
    for (year, name), low, high, _ in in_period.query("max > 1.1 * min").itertuples():
        row = rows.index[(rows["served"] == high) & (rows["district"] == name)][0]
        refuse(
            f"is both {low:,.0f} and {high:,.0f} ({log.where(row)}) in district {name!r} in "
            f"{year}, as if that were several. Take district from a column that parts them"
        )
    served = found["mean"].unstack()[in_period.index.unique("district").astype(object)]
    shared = served[served.count(axis=1) > 1]
    if len(shared) and (shared.max(axis=1) <= 1.01 * shared.min(axis=1)).all():
        refuse("is the same in every district, so it may count the whole system. Correct it")
    for name in served.columns[find_totals(served.columns, served.to_numpy().T)]:
        refuse(f"in district {name!r} looks like a total. Leave the district blank in those rows")
    if log.has_districts:
        log.notes.append(f"Customers served are those of the log's {served.shape[1]:,} districts")
    return served
