"""Read the customers served, from a history and from its plan."""

import re

import numpy as np
import pandas as pd

from reliab._base import Floats
from reliab.errors import listed, warn
from reliab.tables import Table, key

_USUAL_HEADER = re.compile(
    r"(n|num|total|(no|.*number)(of)?)?(customer|consumer|icp)s?(served|count)?"
)


def read_customers(
    history: Table, plan: Table | None, header: str | None
) -> tuple[pd.Series, pd.Series]:
    """The customers in each row of the history and of the plan, or NaN, named for their column.

    A `header` must be in one of the tables. Without it, a column named like "customers" is taken.
    """
    if header and not (plan is not None and plan.has(header)):
        history.find(header)
    return _counts(history, header), pd.Series([]) if plan is None else _counts(plan, header)


def _counts(table: Table, header: str | None) -> pd.Series:
    if table.has(header or "customers"):
        title = table.find(header or "customers")
    else:
        alike = (title for title in table.cells if _USUAL_HEADER.fullmatch(key(title)))
        title = "" if header else next(alike, "")
    if not title:
        return pd.Series(np.full(len(table), np.nan))
    counts = table.number(title)
    if header:
        table.check()
    # A column that nobody named cannot stop the forecast.
    if (unread := np.isnan(counts) & table.given(title)).any():
        rows = listed(table.rows[unread], 10)
        warn(f"{table.label}: {title} is no count in row {rows}, and is taken as blank")
    return pd.Series(counts, name=title)


def own_or_latest(
    own: pd.Series, names: np.ndarray, past: pd.Series, past_names: np.ndarray, years: Floats
) -> pd.Series:
    """For the districts `names`, their `own` counts, or else their latest in the `past`."""
    by_year = past.set_axis(past_names).iloc[np.argsort(years, kind="stable")]
    latest = by_year.groupby(level=0).last().reindex(names).to_numpy()
    return own.where(own.notna(), latest).rename(own.name or past.name)
