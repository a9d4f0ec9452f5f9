"""The rows to forecast: a user's plan, or else the year after the history."""

import numpy as np
import pandas as pd

from reliab._base import Floats
from reliab.errors import InputError, listed, warn
from reliab.tables import Table

from .customers import own_or_latest, read_customers
from .folds import Rows
from .panel import Panel, as_header, label_columns


def rows_to_forecast(panel: Panel) -> tuple[Rows, pd.DataFrame]:
    """The history's rows with those to forecast after them, and the table of forecasts with its
    numbers still blank."""
    joined, labels = panel.rows, pd.DataFrame({"outside": []})
    if panel.plan is not None:
        joined, labels = _with_plan(panel, panel.plan)
    elif panel.year:
        joined, labels = _with_next_year(panel)
    outside = labels.pop("outside")
    return joined, labels.assign(forecast=np.nan, low=np.nan, high=np.nan, outside=outside)


def customers_served(
    panel: Panel, forecasts: pd.DataFrame, header: str | None
) -> tuple[Floats, pd.Series]:
    """The customers as given for all those rows, and for each forecast its own or its latest."""
    past, own = read_customers(panel.table, panel.plan, as_header("customers", header))
    own = own.reindex(range(len(forecasts))).astype(float)
    as_given = np.append(past[panel.kept], own)
    if "district" in forecasts or "year" in forecasts:
        names = forecasts.get("district", pd.Series("", forecasts.index)).to_numpy()
        own = own_or_latest(own, names, past, *panel.row_labels)
    return as_given, own.set_axis(forecasts.index)


def index_of(plan: pd.DataFrame, table: Table, columns: pd.Index) -> pd.Index:
    """A plan's own index. A level loses a name that is among `columns`, as pandas refuses both."""
    index = plan.index[table.rows - 1]
    return index.set_names([None if name in columns else name for name in index.names])


def _with_plan(panel: Panel, table: Table) -> tuple[Rows, pd.DataFrame]:
    """The rows with the plan's after them, and the plan's labels and factors out of range."""
    rows = panel.rows
    if missing := [name for name in panel.factors if not table.has(name)]:
        raise InputError(
            f"{table.label}: no column {listed(missing)}; add it, or name other factors"
        )
    if panel.district and table.has(panel.district):
        table.name_column = table.find(panel.district)
    x = np.empty((len(table), len(panel.factors)))
    for column, name in zip(x.T, panel.factors, strict=True):
        column[:] = table.number(table.find(name), least=-np.inf, percent=True)
    last = 0.0 if rows.year is None else rows.year.max()
    names, years = panel.read_labels(table, last + 1)
    table.check()
    panel.warn_of_blanks(table, x, table.rows)

    outside = (x < np.nanmin(rows.x, axis=0)) | (x > np.nanmax(rows.x, axis=0))
    factors = np.array(panel.factors)
    labels = label_columns(names if table.name_column else None, years if panel.year else None)
    labels["outside"] = np.array([", ".join(factors[row]) for row in outside], object)
    codes = pd.factorize(np.append(panel.names, names))[0][len(panel.names) :]
    if not (table.name_column or panel.year):  # row numbers say nothing of which district is meant
        codes = np.arange(len(table)) + len(panel.names)
    beyond = listed(factors[outside.any(axis=0)])
    doubts = {
        f"outside the history's range in {beyond}, where the interval may not hold": (
            outside.any(axis=1)
        )
    }
    if rows.year is not None:
        step = np.diff(np.unique(rows.year)).max()
        doubts |= {
            "no past of its own, so the interval may not hold": codes >= len(panel.names),
            "further ahead than the one year that the interval is for": years > last + step,
            "not after the history, so this is no forecast": years <= last,
        }
    for doubt, concerned in doubts.items():
        if concerned.any():
            places = map(table.where, np.flatnonzero(concerned).tolist())
            rest = listed((place.removeprefix(f"{table.label}, ") for place in places), 10)
            warn(f"{table.label}, {rest}: {doubt}")
    return rows.extended(x, codes, years), pd.DataFrame(labels)


def _with_next_year(panel: Panel) -> tuple[Rows, pd.DataFrame]:
    """As `_with_plan`, for the year after the history, with each district's latest factors."""
    rows = panel.rows
    assert rows.year is not None
    codes = np.unique(rows.district[rows.step >= rows.step.max() - 1])
    if len(gone := np.delete(panel.names, codes)):
        warn(
            f"{panel.table.label}: no value in the last two years, and so no forecast unless a "
            f"plan asks for one: {listed(gone, 10)}"
        )
    years = np.full(len(codes), rows.year.max() + np.diff(np.unique(rows.year)).min())
    blank = np.full((len(codes), len(panel.factors)), np.nan)
    labels = label_columns(panel.names[codes] if panel.district else None, years)
    return rows.extended(blank, codes, years), pd.DataFrame(labels).assign(outside="")
