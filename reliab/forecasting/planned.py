"""Planned outages from planned investment: paper 3's Eq. 17."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from .._base import Result
from ..tables import Source, Table, key, listed
from .districts import warn_of_twins


@dataclass(frozen=True, repr=False, eq=False)
class PlannedOutages(Result):
    """`rates` are per unit of investment, by type. `projects` adds up to `total`."""

    total: pd.Series
    rates: pd.DataFrame
    projects: pd.DataFrame


def planned_outages(past: Source, planned: Source) -> PlannedOutages:
    """Customer outage hours of planned work, TCOH = Σ h_i M_i (Eq. 17), and likewise TCO.

    Both tables have `type` and `investment`, in one currency. `past` also has `TCOH` (customer
    hours), and may have `TCO` (customer outages). `planned` may have a `district`.
    h_i is a type's past TCOH over its past investment.
    """
    before = Table(past, "past projects", ("TCO",), ("type", "investment", "TCOH"))
    ahead = Table(planned, "planned projects", ("district",), ("type", "investment"))
    indices = ["TCOH", "TCO"] if before.given("TCO").any() else ["TCOH"]
    types, wanted = (table.text("type", required=True) for table in (before, ahead))
    spelling = {key(name): name for name in types[::-1]}
    columns = {name: before.number(name, required=True) for name in ("investment", *indices)}
    sums = (
        pd.DataFrame(columns).groupby(np.array([spelling[key(t)] for t in types]), sort=False).sum()
    )
    sums = sums[sums["investment"] > 0].rename_axis("type")
    projects = pd.DataFrame({"type": [spelling.get(key(name), name) for name in wanted]})
    projects["investment"] = ahead.number("investment", required=True)
    if "district" in ahead.cells:
        projects.insert(0, "district", ahead.text("district", required=True))
    unknown = ~projects["type"].isin(sums.index).to_numpy() & (wanted != "")
    ahead.complain(unknown, f"no past investment of this type; there is {listed(sums.index)}")
    before.check(ahead)
    warn_of_twins(before.label, "types", sums.index)

    rates = sums[indices].div(sums["investment"], axis=0)
    projects[indices] = rates.loc[projects["type"]].to_numpy() * projects[["investment"]].to_numpy()
    return PlannedOutages(projects[indices].sum(), rates, projects)
