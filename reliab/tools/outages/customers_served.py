"""The customers served, by year and district: what the indices are divided by."""

import re
from collections import Counter
from collections.abc import Mapping
from numbers import Real
from os import PathLike
from typing import Any, TypeAlias
from unicodedata import normalize

import numpy as np
import pandas as pd

from reliab._base import Floats, Mask
from reliab.errors import InputError, check_number, listed, warn
from reliab.tables import Cells, Source, Table, key, split_options
from reliab.tables.times import year_of
from reliab.tables.totals import find_totals, is_total_label

from .dates import MONTH_NAMES
from .headers import as_names
from .log import Log
from .periods import ReportingYears

Customers: TypeAlias = float | Source | Mapping[Any, float] | pd.Series

WHOLE = "all"  # the one district of a log that names none
_EVERY_YEAR = -1  # the year of counts that are not by year
_COUNT = re.compile(r"\d+(\.0)?|[1-9]\d{0,2}([, _]\d{3})+")
_PLAIN_YEAR = re.compile(r"[\d.,]{4,6}|\D*\d{4} ?[-/–—] ?(\d\d|\d{4})")  # 2023, or 2023/24
# FY24, 23/24 or Jan is no year that we can read, but is no district to be added up either.
_TIME = re.compile(
    r"(fy|cy|ry) ?'?\d\d([-/]\d\d)?|\d\d/\d\d|(19|20)\d\d ?[-/q]\d\d?|q[1-4][ /-]\d{4}"
    rf"|({'|'.join(MONTH_NAMES)})(r?uary|ch|il|e|y|ust|t|(t?em|o)?ber)?([ -]\d\d)?",
    re.IGNORECASE,
)


def customers_served(
    log: Log, customers: Customers, years: pd.Index, reporting: ReportingYears
) -> pd.DataFrame:
    """Read the argument `customers`, which must give a count for each of `years`.

    The result has a column a district, or the one column `WHOLE`, with NaN where a district did not
    exist. It has a row for each of `years`, and for each earlier year of the log.
    """
    all_years = pd.RangeIndex(min(log.rows["year"].min(), years[0]), years[-1] + 1, name="year")
    if isinstance(customers, str) and any(file.table.has(customers) for file in log.files):
        return _from_column(log, customers, years, all_years)
    if isinstance(customers, str) and _COUNT.fullmatch(customers.strip()):
        customers = float(re.sub("[, _]", "", customers))
    if isinstance(customers, Real):
        check_number("customers", customers, 1)
        _spell_districts(log)
        return pd.DataFrame({WHOLE: float(customers)}, all_years)
    is_frame = isinstance(customers, pd.DataFrame) and list(map(key, customers)) == ["customers"]
    if is_frame and not isinstance(customers.index, pd.RangeIndex):  # type: ignore[union-attr]
        customers = customers.iloc[:, 0]  # type: ignore[union-attr]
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
    table = Table(customers, "customers", ("district", "year", "customers"), named=["feeder"])
    given = _from_table(log, table, reporting)
    rows = [_EVERY_YEAR] * len(all_years) if _EVERY_YEAR in given.index else all_years
    served = given.reindex(rows).set_axis(all_years)
    lacking = years[served.loc[years].isna().all(axis=1)]
    if len(lacking):
        raise InputError(
            f"{table.label}: no customers are given for {listed(lacking, 10)}; "
            "add them, or narrow the log with period"
        )
    if not _is_by_district(log, table, served.columns):
        _warn_of_lacking_districts(given, years, table.label)
        return served.sum(axis=1, min_count=1).to_frame(WHOLE)
    _warn_of_silent_districts(served.loc[years].sum(), log, table.label)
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


def _as_table(counts: pd.Series, log: Log) -> pd.DataFrame:
    """Counts by district, by year or by both. Keys with no such title show which they are."""
    table = {}
    for level, title in enumerate(counts.index.names):
        names = as_names(pd.Series(counts.index.get_level_values(level)))
        name = key(title)
        if name not in ("district", "year"):
            name = "year" if _are_times(names, log) else "district"
        if name in table:
            raise InputError("customers must be by district, by year, or by one of each")
        table[name] = names
    return pd.DataFrame(table | {"customers": counts.to_numpy()})


def _are_times(names: Cells, log: Log) -> bool:
    """Whether half or more of some names are years or the like, and none is in the log."""
    is_time = [bool(_TIME.fullmatch(name)) or 1900 <= year_of(name) < 2200 for name in names]
    return 2 * sum(is_time) >= len(names) and not _rows_by_district(log).index.isin(names).any()


def _rows_by_district(log: Log) -> pd.Series:
    """How many rows with a date each of the log's districts has, if it has any."""
    counts = log.rows["district"][~np.isnat(log.day)].value_counts()
    return counts[(counts > 0) & (counts.index != "")].rename(str)


def _key_columns(table: Table, log: Log) -> tuple[str, str]:
    """The headers of the districts and of the years, or "" for none.

    A Series that pandas has saved has no titles over its keys. They are then read as a dict's are.
    """
    district = next((table.find(name) for name in ("district", "feeder") if table.has(name)), "")
    if district or table.has("year"):
        return district, "year" if table.has("year") else ""
    untitled = [title for title in table.cells if re.fullmatch(r"column \d", title)]
    found = {_are_times(as_names(table.cells[title]), log): title for title in untitled}
    return found.get(False, ""), found.get(True, "")


def _from_table(log: Log, table: Table, reporting: ReportingYears) -> pd.DataFrame:
    """A table's counts, with a row a year and a column a district, and without its totals."""
    is_series = list(table.cells)[-1:] == ["0"] and not table.has("customers")  # with no name
    count_header = "0" if is_series else table.find("customers")
    counts = table.count(count_header, required=True)
    district_header, year_header = _key_columns(table, log)
    district = np.full(len(table), WHOLE, object)
    year = np.full(len(table), float(_EVERY_YEAR))
    if year_header:
        if reporting != ReportingYears():  # FY2024 most often ends in 2024
            is_plain = [bool(_PLAIN_YEAR.fullmatch(text)) for text in table.text(year_header)]
            cause = f"year could be either of two that start on {reporting}; write it as 2023/24"
            table.complain(~np.array(is_plain), cause)
            table.check()
        year = table.years(year_header, required=True)
        table.complain(year % 1 > 0, "year is not a whole number")
    if district_header:
        district = as_names(table.cells[district_header])
        table.complain(district == "", f"{district_header} is missing")
        if not year_header and len(table) > 1 and _are_times(district, log):
            table.complain(None, f"{district_header} holds times; head a column of years year")
    table.check()

    # Only the log can show that North and NORTH are two districts.
    names = district if log.has_districts else list(map(_plain, district))
    repeated = "an earlier row has the same district and year; two districts need two names"
    unused = [t for t in table.cells if t not in (count_header, district_header, year_header)]
    if unused:
        repeated += f". Rows are told apart by district and year alone, not by {listed(unused, 5)}"
    table.complain(pd.MultiIndex.from_arrays([year, names]).duplicated(), repeated)
    table.check()
    served = pd.Series(counts, [year.astype(int), district]).unstack()[pd.unique(district)]
    served = served.where(served > 0)
    _spell_districts(log, served.columns)

    is_total, is_doubtful = _totals(served, log)
    remedy = "give the log a row there with 0 customers" if log.has_districts else "give the sum"
    table.complain(
        np.isin(district, served.columns[is_doubtful]),
        f"this looks like a total, which would count twice. Delete it; if it is none, {remedy}",
    )
    table.check()
    if is_total.any():
        rows = listed(table.rows[np.isin(district, served.columns[is_total])], 5)
        log.notes.append(f"{table.label}: totals are not counted again (row {rows})")
    return served.loc[:, ~is_total]


def _totals(served: pd.DataFrame, log: Log) -> tuple[Mask, Mask]:
    """Which districts are totals of the others, and which may be."""
    names, numbers = served.columns.to_numpy(object), served.to_numpy().T
    size = served.sum().to_numpy()
    is_silent = ~served.columns.isin(_rows_by_district(log).index)
    is_named = find_totals(names, numbers)
    rest = size[~is_named].sum()
    is_total = is_named & is_silent & (size <= 1.02 * rest)  # a larger one shows districts lacking
    if is_named.any():
        return is_total, is_named & ~is_total

    # Counts that were rounded, or taken on different days, do not add up exactly.
    others = served.rsub(served.sum(axis=1), axis=0)
    gap = ((served - others).abs() / served).max().to_numpy()
    is_sum = is_silent & (gap <= 0.02) & (len(names) > 2)
    if log.has_districts and not is_sum.any():
        is_sum = is_silent & find_totals(names, numbers, suspect=is_silent)
        # Among many districts some are a sum of their neighbours by chance, but those are small.
        is_sum &= size[is_sum].sum() > rest / 10
        if 2 * is_silent.sum() <= (~is_silent).sum():  # subtotals that are listed apart
            is_sum |= is_silent & np.isclose(size[is_silent].sum(), rest / 2, 0.01)
    return is_total, is_sum


def _is_by_district(log: Log, table: Table, names: pd.Index) -> bool:
    """Whether a table's names are the log's districts. If not, only their sum is of use."""
    if not log.has_districts or (len(names) == 1 and is_total_label(names[0])):
        return False
    is_by_feeder = table.has("feeder") and not table.has("district")
    headers = log.files[0].headers
    if is_by_feeder and "feeder" in headers:  # feeder 1 need not be district 1
        return bool((log.rows["feeder"].astype(str) == log.rows["district"].astype(str)).all())
    return True


def _warn_of_lacking_districts(served: pd.DataFrame, years: pd.Index, label: str) -> None:
    total = served.sum(axis=1, min_count=1)
    is_short = served.isna().any(axis=1) & (total < 0.8 * np.fmax(total.shift(1), total.shift(-1)))
    is_short &= served.index.isin(years)
    if is_short.any():
        year = is_short.idxmax()
        lacking = listed(served.columns[served.loc[year].isna()], 5)
        warn(
            f"{label}: {year} has no customers for {lacking}, "
            "so its system is much smaller than the year's beside it. Add any that are missing"
        )


def _warn_of_silent_districts(size: pd.Series, log: Log, label: str) -> None:
    outages = _rows_by_district(log)
    has_some = size.index.isin(outages.index)
    expected = size[~has_some] * outages.sum() / size[has_some].sum()
    if has_some.any() and (expected > 20).any():  # by chance, once in e^20
        warn(
            f"{label}: the log has no outage in {listed(expected.index[expected > 20], 5)}, whose "
            "customers still count in the system's indices. Delete any that the log does not cover"
        )


def _plain(name: str) -> str:
    name = " ".join(normalize("NFKC", name).casefold().split())
    return name.removesuffix(".").removesuffix(".0")


def _spell_districts(log: Log, known: pd.Index | None = None) -> None:
    """Take RIDGE for Ridge, if only that is `known`, or else if the log first spells it so."""
    district = log.rows["district"].cat
    typed = district.categories
    if known is None:
        known = typed[~typed.map(_plain).duplicated()]
    count = Counter(map(_plain, known))
    meant = {_plain(name): name for name in known if count[_plain(name)] == 1}
    spelt = [name if name in known else meant.get(_plain(name), name) for name in typed]
    codes, names = pd.Index(spelt, object).factorize()
    log.rows["district"] = pd.Categorical.from_codes(codes[district.codes], names)


def _from_column(log: Log, header: str, years: pd.Index, all_years: pd.Index) -> pd.DataFrame:
    """The mean of a column of the log in each district and year."""
    counts = []
    for file in log.files:
        if [file.table.find(header)] == file.headers["customers"]:
            raise InputError(
                f"{file.label}: the column {header} holds the customers interrupted; "
                "the argument customers asks for those served"
            )
        counts.append(file.count(file.table.find(header)))
    _spell_districts(log)
    rows = log.rows[["district", "feeder", "year"]].assign(served=np.concatenate(counts))
    if not log.has_districts:
        rows["district"] = pd.Categorical.from_codes(np.zeros(len(rows), int), [WHOLE])
    rows = rows[(rows["served"] > 0) & (rows["district"] != "") & (rows["year"] <= years[-1])]
    groups = rows.groupby(["year", "district"], observed=True)["served"]
    found = groups.agg(["min", "max", "mean", "size"]).rename(str, level="district")
    in_period = found[found.index.isin(years, level="year")]
    if in_period.empty:
        raise InputError(f"{log.label}: the column {header} holds no count of customers served")

    def refuse(cause: str) -> None:
        raise InputError(f"{log.label}: {header} {cause}; or give customers as a number or a table")

    if not log.has_districts and len(rows["feeder"].cat.categories) > 1:
        by_feeder = rows.groupby(["year", "feeder"], observed=True)["served"].nunique()
        if (by_feeder == 1).all() and (in_period["max"] > in_period["min"]).any():
            refuse("differs by feeder. If every feeder is in the log, give columns district=feeder")
    for (year, name), low, high in in_period[["min", "max"]].itertuples():
        if high > 1.1 * low:
            row = rows.index[(rows["served"] == high) & (rows["district"] == name)][0]
            refuse(
                f"is both {low:,.0f} and {high:,.0f} ({log.where(row)}) in district {name!r} in "
                f"{year}, as if that were several. Take district from a column that parts them"
            )
    served = found["mean"].unstack().reindex(all_years)[in_period.index.unique("district")]
    served.columns = served.columns.astype(object)
    if served.shape[1] == 1:
        return served.ffill().bfill()
    is_shared = served.count(axis=1) > 1
    if is_shared.any() and (served.max(axis=1) <= 1.01 * served.min(axis=1))[is_shared].all():
        refuse("is the same in every district, so it may count the whole system. Correct it")
    for name in served.columns[find_totals(served.columns.to_numpy(object), served.to_numpy().T)]:
        refuse(f"in district {name!r} looks like a total. Leave the district blank in those rows")

    # A district with no row in a year was served as in the year before, unless it would have rows.
    sizes = in_period["size"].unstack()
    expected = np.outer(sizes.sum(axis=1), sizes.div(sizes.sum(axis=1), axis=0).mean())
    for year, name in np.argwhere(sizes.isna().to_numpy() & (expected > 10)):
        refuse(
            f"is not given for {sizes.columns[name]!r} in {sizes.index[year]}, so that district "
            "may not have existed. If it did, add a row there with 0 customers"
        )
    log.notes.append(
        f"The customers served are those of the {served.shape[1]:,} districts that have a row in "
        "the log. Any other district is not counted"
    )
    return served.ffill().bfill()
