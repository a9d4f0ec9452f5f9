"""The cost of interruptions to customers, from sector damage functions."""

import re

import numpy as np
import pandas as pd

from reliab._base import Floats
from reliab.errors import listed, refuse
from reliab.tables import Source, Table, key

from .effects import FaultEffects

_HOURS = {"s": 1 / 3600, "min": 1 / 60, "h": 1.0}


def interruption_cost(effects: FaultEffects, damage_functions: Source) -> Floats:
    """The yearly cost of each component's faults: Σ peak kW × its sector's cost for the outage.

    Costs are linear between the table's durations, start from 0, and keep their last slope.
    """
    sectors, durations, costs = _read(damage_functions)
    failure_rate, repair_h = effects.arrays.failure_rate, effects.arrays.repair_h
    loads = effects.network.load_points
    sector = loads["sector"].map(key).to_numpy(object)
    peak = loads["peak_kw"].to_numpy(float)
    has_load = (loads["average_kw"] != 0).to_numpy() | (peak > 0)
    no_peak = loads.index[has_load & np.isnan(peak)]
    problems = [f"nodes ({node}): peak_kw is missing, and ECOST needs it" for node in no_peak]
    for node, name in loads["sector"][has_load & ~np.isin(sector, sectors)].items():
        cause = f"sector {name!r} has no damage function; there are {listed(sectors)}"
        problems.append(f"nodes ({node}): {cause}")
    refuse(problems)
    kw = np.column_stack([np.where(sector == name, np.nan_to_num(peak), 0) for name in sectors])

    def cost_per_kw(hours: Floats) -> Floats:
        """(outages) -> (outages, sectors)."""
        slopes = (costs[:, -1] - costs[:, -2]) / (durations[-1] - durations[-2])
        within = np.column_stack([np.interp(hours, durations, cost) for cost in costs])
        return within + slopes * np.maximum(hours - durations[-1], 0)[:, None]

    lost = effects.permanent.coefficients(np.column_stack([np.zeros(len(kw)), kw]))
    hours = np.minimum(repair_h[lost.component], lost.stop_h)
    by_effect = (lost.restored[:, 1:] * cost_per_kw(hours)).sum(axis=1)
    total = failure_rate * np.bincount(lost.component, by_effect, len(repair_h))
    temporary = effects.temporary
    if temporary:
        behind = temporary.behind(kw)
        for k, attempt, rate in temporary.clearings():
            each = behind[attempt] * cost_per_kw(temporary.hours(k, attempt, repair_h))
            total[k] += rate * each.sum(axis=1)
    return total


def _read(source: Source) -> tuple[list[str], Floats, Floats]:
    table = Table(source, "damage_functions", required=("sector",))
    columns = {0.0: np.zeros(len(table))}
    for title in table.cells:
        found = re.fullmatch(r"(\d+(?:\.\d+)?)(s|min|h)", key(title))
        if found:
            hours = float(found[1]) * _HOURS[found[2]]
            if hours in columns:
                table.complain(None, f"the duration {title} is zero or given twice")
            columns[hours] = table.number(title, required=True)
        elif title != "sector" and table.looks_numeric(title):
            table.complain(None, f"the header {title!r} is not a duration such as 20min or 4h")
    if len(columns) == 1:
        table.complain(None, "no column is headed by a duration such as 20min or 4h")
    sectors = [key(name) for name in table.text("sector", required=True, unique=True)]
    durations = sorted(columns)
    costs = np.column_stack([columns[hours] for hours in durations])
    falls = np.asarray((np.diff(costs) < 0).any(axis=1))
    table.complain(falls, "the cost falls as the outage grows longer")
    is_repeated = pd.Index(sectors).duplicated()
    table.complain(is_repeated, "an earlier sector has the same name but for spelling")
    table.check()
    return sectors, np.array(durations), costs
