"""Planned outages from planned investment: paper 3's Eq. 17."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from reliab._base import Result
from reliab.errors import listed
from reliab.tables import Source, Table, key
from reliab.tables.totals import is_total_label
from reliab.tools.names import spelt_alike


@dataclass(frozen=True, repr=False, eq=False)
class PlannedOutages(Result):
    """The outages that planned work will cause.

    Attributes
    ----------
    total : Series
        TCOH (customer hours) of all projects, and TCO (customer outages) if the past gives it.
    rates : DataFrame
        By type of project: the same for each unit of investment.
    projects : DataFrame
        Each planned project, with its part of `total`.
    """

    total: pd.Series
    rates: pd.DataFrame
    projects: pd.DataFrame


def planned_outages(past: Source, planned: Source) -> PlannedOutages:
    """Customer outage hours of planned work, TCOH = Σ h_i M_i (Eq. 17), and likewise TCO.

    M_i is the investment in type i, and h_i is that type's past TCOH over its past investment.

    Parameters
    ----------
    past : path or DataFrame
        Past projects: `type`, `investment`, `TCOH` (customer hours), and perhaps `TCO` (customer
        outages).
    planned : path or DataFrame
        Planned projects: `type`, `investment` in the same currency, and perhaps `district`.

    Returns
    -------
    PlannedOutages

    References
    ----------
    K. Xie, H. Zhang and C. Singh, "Reliability forecasting models for electrical distribution
    systems considering component failures and planned outages", Electrical Power and Energy
    Systems, 2016 (paper 3).

    Examples
    --------
    >>> past = pd.DataFrame({"type": ["line"], "investment": [40], "TCOH": [240]})
    >>> planned = pd.DataFrame({"type": ["line"], "investment": [50]})
    >>> float(planned_outages(past, planned).total["TCOH"])
    300.0
    """
    before = Table(past, "past projects", ("TCO",), ("type", "investment", "TCOH"))
    after = Table(planned, "planned projects", ("district",), ("type", "investment"))
    indices = ["TCOH", "TCO"] if before.given("TCO").any() else ["TCOH"]
    types = spelt_alike(before.text("type", required=True))
    wanted = spelt_alike(after.text("type", required=True), types)
    spelling = {key(name): name for name in types[::-1]}
    columns = {name: before.number(name, required=True) for name in ("investment", *indices)}
    past_types = np.array([spelling[key(name)] for name in types])
    sums = pd.DataFrame(columns).groupby(past_types, sort=False).sum()
    sums = sums[sums["investment"] > 0].rename_axis("type")
    projects = pd.DataFrame({"type": [spelling.get(key(name), name) for name in wanted]})
    projects["investment"] = after.number("investment", required=True)
    if "district" in after.cells:
        projects.insert(0, "district", after.text("district", required=True))
    unknown = ~projects["type"].isin(sums.index).to_numpy() & (wanted != "")
    after.complain(unknown, f"no past investment of this type; there is {listed(sums.index)}")
    is_total = [is_total_label(name, plain=True) for name in wanted]
    after.complain(np.array(is_total), "this is a total of projects; delete it")
    if after.has("year") and len(set(after.text(after.find("year")))) > 1:
        after.complain(None, "the column year has several; keep the projects of one year")
    before.check(after)

    rates = sums[indices].div(sums["investment"], axis=0)
    projects[indices] = rates.loc[projects["type"]].to_numpy() * projects[["investment"]].to_numpy()
    return PlannedOutages(projects[indices].sum(), rates, projects)
