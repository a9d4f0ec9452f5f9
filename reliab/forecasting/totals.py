"""From forecasts to system indices: paper 3's Eq. 18, then Eq. 3 to 6."""

import re

import numpy as np
import pandas as pd

from ..network import system_indices
from ..tables import InputError, Source, Table, check_choice, key, listed
from .planned import PlannedOutages

MEASURES = {
    "TCOH": "customer outage hours",
    "TCO": "customer outages",
    "SAIDI": "hours per customer",
    "SAIDI_min": "minutes per customer",
    "SAIFI": "outages per customer",
}


def measure_named(target: str) -> str | None:
    """What a column's name says that it measures, if it says."""
    words = set(re.findall("[a-z]+", target.lower()))
    if "saidi" in words and words & {"min", "mins", "minutes"}:
        return "SAIDI_min"
    return next((measure for measure in MEASURES if measure.lower() in words), None)


def customer_counts(
    history: Source, plan: Source, customers: str, district: str | None, year: str | None
) -> np.ndarray | None:
    """The customers of each row of the plan: its own, or else its district's latest."""
    ahead, before = Table(plan, "plan"), Table(history, "history")
    if ahead.has(customers):
        counts = ahead.number(ahead.find(customers), required=True)
    elif before.has(customers) and district and ahead.has(district):
        past = pd.Series(before.number(before.find(customers)), before.text(before.find(district)))
        if year:
            past = past.iloc[np.argsort(before.number(before.find(year)), kind="stable")]
        counts = past.groupby(level=0).last().reindex(ahead.text(ahead.find(district))).to_numpy()
        ahead.complain(np.isnan(counts), f"neither plan nor history gives its {customers}")
    elif key(customers) != "customers":
        raise InputError(
            f"{ahead.label}: no column {customers!r}; the columns are {listed(ahead.cells)}"
        )
    else:
        return None
    ahead.check(before)
    return counts


def forecast_indices(
    predictions: pd.DataFrame, customers: np.ndarray, measure: str, planned: PlannedOutages | None
) -> pd.DataFrame:
    """Indices for each row of the plan's first year, and in a last row for all of them together.

    Planned outages that name no district count in the last row alone.
    """
    check_choice("measure", measure, MEASURES)
    total = "TCO" if measure in ("TCO", "SAIFI") else "TCOH"
    scale = {"SAIDI": customers, "SAIFI": customers, "SAIDI_min": customers / 60}.get(measure, 1)
    names = (
        predictions["district"] if "district" in predictions else np.arange(1, len(customers) + 1)
    )
    rows = pd.DataFrame(
        {"customers": customers, "failures": predictions["forecast"].to_numpy() * scale},
        pd.Index(names),
    )
    if "year" in predictions:
        rows = rows[(predictions["year"] == predictions["year"].min()).to_numpy()]
    if rows.index.has_duplicates:
        twice = listed(rows.index[rows.index.duplicated()].unique())
        raise InputError(
            f"plan: system indices need one row a district; there are more for {twice}"
        )
    rows["planned"] = np.nan
    together = rows.sum(min_count=1)
    if planned is not None and total in planned.total:
        together["planned"] = planned.total[total]
        if "district" in planned.projects and "district" in predictions:
            by_district = planned.projects.groupby("district")[total].sum()
            if len(unknown := by_district.index.difference(rows.index)):
                raise InputError(f"planned projects: the plan has no district {listed(unknown)}")
            rows["planned"] = by_district.reindex(rows.index, fill_value=0)
    rows = pd.concat([rows, together.to_frame("all together").T]).rename_axis("district")
    rows[total] = rows["failures"] + rows["planned"].fillna(0)  # Eq. 18
    sums = rows[total].to_numpy()
    indices = system_indices(sums, sums, np.nan, rows["customers"].to_numpy())
    wanted = ["SAIFI"] if total == "TCO" else ["SAIDI", "ASAI", "ASUI"]
    return rows.assign(**{name: indices[name] for name in wanted}).dropna(axis=1, how="all")
