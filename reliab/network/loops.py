"""Where to open the closed loops of a network, so that it becomes radial."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import scipy

from reliab.errors import listed, warn

from .model import Network


def suitability(kind: str, has_switch: bool, has_protection: bool) -> tuple[bool, bool, bool]:
    """How well a branch serves as the open point of a loop; the greatest is chosen.

    A switch comes first. Then transformers and protective devices are spared, if they can be.
    """
    return has_switch, kind not in ("transformer", "winding"), not has_protection


def open_points(
    ends: Sequence[tuple[str, str]], sources: Sequence[str], suitable: Sequence[tuple]
) -> list[int]:
    """The positions of the closed branches to open: one for each loop, or link between sources.

    This is Kruskal's spanning tree. The branches are closed one by one, the least suitable first,
    and among equals those nearest to a source. One that would close a loop stays open.
    """
    neighbours = defaultdict(list)
    for a, b in ends:
        neighbours[a].append(b)
        neighbours[b].append(a)
    steps = dict.fromkeys(sources, 0)  # from the nearest source
    queue = list(steps)
    for node in queue:
        for far in neighbours[node]:
            if far not in steps:
                steps[far] = steps[node] + 1
                queue.append(far)

    joined = scipy.cluster.hierarchy.DisjointSet(steps)
    for source in sources:
        joined.merge(sources[0], source)
    live = [k for k, (a, b) in enumerate(ends) if a in steps and a != b]
    live.sort(key=lambda k: (suitable[k], steps[ends[k][0]] + steps[ends[k][1]]))
    return sorted(k for k in live if not joined.merge(*ends[k]))


def with_open_loops(network: Network, label: str) -> Network:
    """A copy in which one component of each loop is a tie. A warning names them."""
    table = network.components.copy()
    closed = np.flatnonzero(~table["normally_open"])
    rows = list(table.iloc[closed].itertuples())
    chosen = open_points(
        [(row.from_node, row.to_node) for row in rows],
        network.nodes.index[network.nodes["source"]].tolist(),
        [suitability(row.kind.lower(), bool(row.switch), bool(row.protection)) for row in rows],
    )
    if not chosen:
        return network
    is_opened = np.isin(np.arange(len(table)), closed[chosen])
    has_no_time = is_opened & table["switching_h"].isna().to_numpy()
    table.loc[is_opened, "normally_open"] = True
    table.loc[has_no_time, "switching_h"] = np.inf
    message = f"{label}: to open the loops, these are made ties, which do not fail: "
    message += listed(table.index[is_opened], len(table))
    if has_no_time.any():
        message += f". Without a switching_h, {listed(table.index[has_no_time])} is never closed"
    warn(message)
    return replace(network, components=table)
