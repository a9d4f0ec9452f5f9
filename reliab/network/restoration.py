"""One fault in detail: how each load point gets its supply back."""

from dataclasses import replace

import numpy as np
import pandas as pd

from .fmea import Analysis
from .fmea.capacity import NO_LIMIT_KW, LimitedTies
from .tree_sums import nearest


def restoration_table(analysis: Analysis, names: pd.Index, component: int) -> pd.DataFrame:
    """`FaultEffects.restoration`, for a component given by its number among `names`."""
    tree, loads, locations = analysis.tree, analysis.loads, analysis.locations
    # With a capacity on every tie, the analysis has to say which tie takes what.
    capacity_kw = np.minimum(analysis.arrays.capacity_kw, NO_LIMIT_KW)
    ties = LimitedTies(replace(analysis.arrays, capacity_kw=capacity_kw), locations)
    fmea, repair_h = ties.analyse(), analysis.arrays.repair_h[component]

    def behind(node: int) -> np.ndarray:
        return (node <= loads.nodes) & (loads.nodes < tree.end[node])

    effects = np.flatnonzero(fmea.component == component)
    reached = np.zeros(len(loads.names), bool)
    if effects.size:  # a tie does not fail
        reached = behind(fmea.first_node[fmea.area[effects[0]]]) & loads.is_live
    by, hours = np.full(len(reached), "repair", object), np.full(len(reached), float(repair_h))
    for effect in effects[fmea.start_h[effects] < repair_h][::-1]:  # the earliest has the last word
        area = fmea.area[effect]
        back = ~behind(fmea.first_node[area])
        by[back], hours[back] = "switching", fmea.start_h[effect]
        for tie, back in ties.taken(area, loads.nodes):
            by[back], hours[back] = names[tie], fmea.start_h[effect]

    starts = np.isfinite(ties.sheds_h) | locations.starts_circuit
    head = locations.node[nearest(locations.parent, starts)[2 * loads.nodes + 1]]
    section = np.where(tree.feed[head] < 0, tree.names[head], names[tree.feed[head]])
    table = pd.DataFrame(loads.amounts, loads.names, ["customers", "average_kw"])
    table.insert(0, "section", section)
    return table.assign(restored_by=by, outage_h=hours)[reached]
