"""The rows to forecast: a user's plan, or else the year after the history."""

import numpy as np
import pandas as pd

from reliab._base import Mask
from reliab.errors import InputError, listed, warn
from reliab.gra_ann.district_table import total_rows, where
from reliab.tables import Table

from .doubts import warn_of_blanks
from .folds import Rows
from .outliers import UNIT_RATIO
from .panel import Panel, label_columns


def rows_to_forecast(panel: Panel, is_used: Mask) -> tuple[Rows, pd.Series, pd.DataFrame]:
    """The rows of the plan, or of the next year, or none. A model will use some of the factors.

    Returns
    -------
    rows : Rows
        The history's rows, and after them those to forecast.
    customers : Series
        For each of `rows`, its own customers or else its district's latest, or NaN.
    table : DataFrame
        The forecasts, with their numbers still blank.
    """
    rows, labels, own = panel.rows, pd.DataFrame({"outside": []}), pd.Series([], dtype=float)
    if panel.plan is not None:
        own = panel.read_customers(panel.plan)
        rows, labels = _with_plan(panel, panel.plan, own, is_used)
    elif panel.year:
        rows, labels = _with_next_year(panel)
    counts = np.append(panel.customers, own.reindex(range(len(labels))))
    if rows.year is None:
        counts = pd.Series(counts).groupby(rows.district).ffill().to_numpy()
    customers = pd.Series(rows.carried(counts), name=own.name or panel.customers.name)
    outside = labels.pop("outside")
    table = labels.assign(forecast=np.nan, low=np.nan, high=np.nan, outside=outside)
    return rows, customers, table


def _with_plan(
    panel: Panel, plan: Table, customers: pd.Series, is_used: Mask
) -> tuple[Rows, pd.DataFrame]:
    """The rows with the plan's after them, and the plan's labels and factors out of range."""
    rows, factors = panel.rows, np.array(panel.factors, object)
    missing = [name for name in panel.factors if not plan.has(name)]
    if missing:
        raise InputError(f"{plan.label}: no column {listed(missing)}; add it, or name the factors")
    if panel.district and plan.has(panel.district):
        plan.name_column = plan.find(panel.district)
    x = np.empty((len(plan), len(factors)))
    for column, name in zip(x.T, factors, strict=True):
        column[:] = plan.number(plan.find(name), least=-np.inf, percent=True)
    last_year = 0.0 if rows.year is None else rows.year.max()
    names, years = panel.read_labels(plan, panel.names, last_year + 1)
    plan.check()
    plan.complain(total_rows(names, years, customers), "this is a total of districts; delete it")
    is_bare = np.isnan(x).all(axis=1) & customers.isna().to_numpy() & (len(factors) > 0)
    plan.complain(is_bare & ~np.isin(names, panel.names), "no figures; if a heading, delete it")
    plan.check()

    outside = is_used & ((x < np.nanmin(rows.x, axis=0)) | (x > np.nanmax(rows.x, axis=0)))
    for i in np.flatnonzero(outside.all(axis=0) & (len(plan) > 1)):
        new, old = np.median(np.abs(x[:, i])), np.nanmedian(np.abs(rows.x[:, i]))
        if 0 < UNIT_RATIO * min(new, old) <= max(new, old):  # as a share is to a percent
            sizes = f"about {new:.3g}, and in the history {old:.3g}"
            raise InputError(f"{plan.label}: {factors[i]} is {sizes}; give both in one unit")
    warn_of_blanks(plan, x[:, is_used], factors[is_used], plan.rows)

    codes = pd.factorize(np.append(panel.names, names))[0][len(panel.names) :]
    if not (plan.name_column or panel.year):  # row numbers say nothing of which district is meant
        codes = np.arange(len(plan)) + len(panel.names)
    beyond = listed(factors[outside.any(axis=0)])
    doubts = {f"outside the history's range in {beyond}": outside.any(axis=1)}
    if rows.year is not None:
        step = np.diff(np.unique(rows.year)).max()
        doubts["no past of its own"] = codes >= len(panel.names)
        doubts["more than a year ahead"] = years > last_year + step
        doubts["not after the history, which the model has seen"] = years <= last_year
    for doubt, concerned in doubts.items():
        if concerned.any():
            warn(f"{plan.label}, {where(plan.rows[concerned])}: {doubt}; the interval may not hold")

    labels = label_columns(names if plan.name_column else None, years if panel.year else None)
    labels["outside"] = np.array([", ".join(factors[row]) for row in outside], object)
    return rows.extended(x, codes, years), pd.DataFrame(labels)


def _with_next_year(panel: Panel) -> tuple[Rows, pd.DataFrame]:
    """As `_with_plan`, for the year after the history, with each district's latest factors."""
    rows = panel.rows
    assert rows.year is not None
    codes = np.unique(rows.district[rows.step >= rows.step.max() - 1])
    gone = listed(np.delete(panel.names, codes), 10)
    if gone:
        warn(f"{panel.table.label}: no value in the last two years, and so no forecast, for {gone}")
    years = np.full(len(codes), rows.year.max() + np.diff(np.unique(rows.year)).min())
    blank = np.full((len(codes), len(panel.factors)), np.nan)
    labels = label_columns(panel.names[codes] if panel.district else None, years)
    return rows.extended(blank, codes, years), pd.DataFrame(labels).assign(outside="")
