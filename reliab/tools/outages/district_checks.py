"""Checks on the districts among the customers served. One too many lowers every index."""

import re

import numpy as np
import pandas as pd

from reliab.errors import listed, warn
from reliab.tables import key
from reliab.tables.byte_columns import Cells
from reliab.tables.numbers import year_of
from reliab.tables.totals import is_total_label

from .dates import MONTH_NAMES
from .log import Log

EVERY_YEAR = -1  # the year of counts that are not by year
# FY24, 23/24 or Jan is no year that we can read, but is no district to be added up either.
_TIME = re.compile(
    r"(fy|cy|ry) ?'?\d\d([-/]\d\d)?|\d\d/\d\d|(19|20)\d\d ?[-/q]\d\d?|q[1-4][ /-]\d{4}"
    rf"|({'|'.join(MONTH_NAMES)})(r?uary|ch|il|e|y|ust|t|(t?em|o)?ber)?([ -]\d\d)?",
    re.IGNORECASE,
)


def _outages_by_district(log: Log) -> pd.Series:
    """How many rows that count each district has. Those with none are left out."""
    district = log.rows["district"].cat
    count = np.bincount(district.codes.to_numpy()[log.kept], minlength=len(district.categories))
    return pd.Series(count, district.categories)[(count > 0) & (district.categories != "")]


def are_times(names: Cells, log: Log) -> bool:
    """Whether half or more of some names are years or the like, and none is in the log."""
    is_time = [bool(_TIME.fullmatch(name)) or 1900 <= year_of(name) < 2200 for name in names]
    return 2 * sum(is_time) >= len(names) and not _outages_by_district(log).index.isin(names).any()


def warn_of_doubtful_districts(served: pd.DataFrame, log: Log, years: pd.Index, label: str) -> None:
    """Warn where the log cannot bear out a table's districts, and their sum may be wrong."""
    names = served.columns
    if len(names) > 1 and EVERY_YEAR in served.index and are_times(names.to_numpy(), log):
        warn(
            f"{label}: the customers of {listed(names, 5)} are added up as those of districts. "
            "If these are years, head their column year"
        )
    if log.has_districts:
        return
    if len(twins := names[names.map(str.casefold).duplicated(keep=False)]):
        warn(
            f"{label}: {listed(map(repr, twins), 6)} count as separate districts. If they are the "
            "same, keep one"
        )
    total = served.sum(axis=1)
    neighbour = np.fmax(total.shift(1), total.shift(-1))
    is_short = served.isna().any(axis=1) & (total < 0.8 * neighbour) & served.index.isin(years)
    if is_short.any():
        year = is_short.idxmax()
        warn(
            f"{label}: {year} has no customers for {listed(names[served.loc[year].isna()], 5)}, so "
            "its system is much smaller than the year's beside it. Add any that are missing"
        )


def find_totals(served: pd.DataFrame, log: Log, label: str) -> list[str]:
    """The districts that are totals of others.

    Three signs speak for it, and it takes two: its name, that it is the sum of the others, and
    that the log has no outage there.
    """
    if served.shape[1] == 1:
        return []
    others = served.rsub(served.sum(axis=1), axis=0)
    is_named = served.columns.map(is_total_label).to_numpy(bool)
    # Counts that were rounded, or taken on different days, do not add up exactly.
    gap = ((served - others).abs() / served).max()
    is_near = (gap <= 0.02) & (is_named | (served.shape[1] > 2))
    is_sum = is_near & (is_named | (gap == 0))
    has_no_outage = ~served.columns.isin(_outages_by_district(log).index)
    is_total = (is_named & is_sum) | (has_no_outage & (is_named | is_sum))
    if not log.has_districts and served.shape[1] == 3 and (is_total & ~is_named).any():
        # With no districts to go by, 100, 200 and 300 may well be chance.
        is_total &= is_named
    if not is_total.any() and len(near := served.columns[is_near & has_no_outage]):
        warn(
            f"{label}: {listed(near)} is the sum of the others, to within 2%. "
            "If it is a total, delete it, since it halves every index"
        )
    return list(served.columns[is_total])


def find_subtotals(served: pd.DataFrame, log: Log) -> list[str]:
    """The districts with no outage that are the sum of two or more rows just above or below.

    If the log names no districts, none has an outage, so its name must also say "total".
    """
    names, counts = served.columns, served.sum().to_numpy()
    could_be = ~names.isin(_outages_by_district(log).index)
    if not log.has_districts:
        could_be &= np.array(["total" in name.lower() for name in names])
    # Between two equal running sums lie rows that add up to the difference.
    running = np.concatenate([[0], counts.cumsum()])
    above = np.isin(running[:-1] - counts, running) & (counts > np.roll(counts, 1))
    below = np.isin(running[1:] + counts, running) & (counts > np.roll(counts, -1))
    found = could_be & (above | below)
    # Among many districts some are such a sum by chance, but those are a small part of the whole.
    return list(names[found]) if len(names) > 3 and counts[found].sum() > counts.sum() / 10 else []


def too_quiet(served: pd.DataFrame, log: Log) -> list[str]:
    """The districts that are too large to have no outage: subtotals, or outside the log."""
    outages, size = _outages_by_district(log), served.sum()
    has_some = size.index.isin(outages.index)
    if not has_some.any():
        return []
    expected = size[~has_some] * outages.sum() / size[has_some].sum()
    return list(expected.index[expected > 20])  # by chance, once in e^20


def warn_of_wrong_sum(served: pd.DataFrame, label: str, header: str) -> None:
    """Warn where a log's own counts may add up to the wrong total."""
    if len(twins := served.columns[served.columns.map(key).duplicated(keep=False)]):
        warn(
            f"{label}: {listed(map(repr, twins), 6)} count as separate districts, and their "
            f"{header} is added up. If they are the same, spell them alike"
        )
    elif served.shape[1] > 1 and (served.nunique(axis=1) <= 1).all():
        warn(
            f"{label}: {header} is the same in every district, and is added up over them. "
            "If it counts the whole system, give customers as a number or a table by year"
        )
    if len(silent := served.columns[served.isna().any()]):
        warn(
            f"{label}: some years have no {header} for {listed(silent, 5)}, so they take that "
            "of the year before, or else after. Give a table if districts were opened or closed"
        )
