"""Where to open the closed loops of a network, so that it becomes radial."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import scipy

from reliab.errors import listed, warn

from .model import Network
from .tree import trace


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
    from_nodes, to_nodes = [a for a, _ in ends], [b for _, b in ends]
    tree = trace(from_nodes, to_nodes, np.zeros(len(ends), bool), list(sources))
    a, b = tree.ends
    live = np.flatnonzero((a < len(tree)) & (a != b))
    steps = tree.depth()[tree.ends[:, live]].sum(axis=0)
    order = sorted(live[np.argsort(steps, kind="stable")].tolist(), key=suitable.__getitem__)

    joined = scipy.cluster.hierarchy.DisjointSet(range(len(tree)))
    for source in np.flatnonzero(tree.feed < 0).tolist():
        joined.merge(0, source)
    pairs = tree.ends.T.tolist()
    return sorted(k for k in order if not joined.merge(*pairs[k]))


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
