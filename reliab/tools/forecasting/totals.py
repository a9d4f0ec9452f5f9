"""From forecasts to system indices: paper 3's Eq. 18, then Eq. 3 to 6."""

import numpy as np
import pandas as pd

from reliab._base import Floats
from reliab.errors import InputError, listed, warn
from reliab.methods.indices import system_indices
from reliab.tables.totals import find_totals
from reliab.tools.names import spelt_alike

from .planned import PlannedOutages

_MOST_UNKNOWN = 0.01  # the share of districts that may be left out for want of their customers


def forecast_indices(
    predictions: pd.DataFrame, customers: Floats, measure: str, planned: PlannedOutages | None
) -> pd.DataFrame:
    """Indices for each row of the plan's first year, and in a last row for all of them together.

    Planned outages that name no district count in the last row alone.
    """
    total = "TCO" if measure in ("TCO", "SAIFI") else "TCOH"
    failures = predictions["forecast"].to_numpy()
    if measure.startswith("SAI"):
        failures = failures * customers
    if measure.endswith("_min"):
        failures = failures / 60
    names = predictions.get("district", np.arange(1, len(customers) + 1))
    rows = pd.DataFrame({"customers": customers, "failures": failures}, pd.Index(names))
    if "year" in predictions:
        rows = rows[(predictions["year"] == predictions["year"].min()).to_numpy()]
    _check_districts(rows["customers"])

    rows["planned"], elsewhere = np.nan, np.nan
    if planned is not None:
        if total not in planned.total:
            raise InputError("past projects: no column TCO, which is needed for SAIFI")
        if "district" in planned.projects and "district" in predictions:
            rows["planned"] = _by_district(planned.projects, total, rows.index)
        else:
            elsewhere = planned.total[total]
    rows = rows[rows["customers"] > 0]
    together = rows.sum(min_count=1).fillna({"planned": elsewhere})
    rows = pd.concat([rows, together.to_frame("all together").T]).rename_axis("district")
    rows[total] = rows["failures"] + rows["planned"].fillna(0)  # Eq. 18
    sums = rows[total].to_numpy()
    indices = system_indices(sums, sums, np.nan, rows["customers"].to_numpy())
    wanted = ["SAIFI"] if total == "TCO" else ["SAIDI", "ASAI", "ASUI"]
    return rows.assign(**{name: indices[name] for name in wanted}).dropna(axis=1, how="all")


def _check_districts(customers: pd.Series) -> None:
    """Each district must count once, and by its customers."""
    names = customers.index
    if names.has_duplicates:
        twice = listed(names[names.duplicated()].unique())
        raise InputError(f"plan: system indices need one row a district; see {twice}")
    # A total under any name is as large as the rest. Of three, one may well be that by chance.
    is_large = (customers > 0.499 * customers.sum()).to_numpy() & (len(names) > 3)
    for name in names[find_totals(names, customers, suspect=is_large)]:
        raise InputError(f"{name} has the customers of the other districts; delete this total")
    unknown = names[customers.isna()]
    if len(unknown) > _MOST_UNKNOWN * len(names):
        raise InputError(f"system indices need the customers of {listed(unknown, 10)}; add them")
    if len(unknown):
        warn(f"left out of the system's indices, as no customers are given: {listed(unknown, 10)}")


def _by_district(projects: pd.DataFrame, total: str, districts: pd.Index) -> pd.Series:
    sums = projects[total].groupby(spelt_alike(projects["district"], districts)).sum()
    unknown = sums.index.difference(districts)
    if len(unknown):
        raise InputError(f"planned projects: the plan has no district {listed(unknown)}")
    return sums.reindex(districts, fill_value=0)
