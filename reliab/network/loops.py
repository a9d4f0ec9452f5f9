"""Where to open the closed loops of a network, so that it becomes radial."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import scipy

from reliab.errors import listed, warn

from .model import Network
from .tree import Tree, grow


def suitability(kind: str, has_switch: bool, has_protection: bool) -> tuple[bool, bool, bool]:
    """How well a branch serves as the open point of a loop; the greatest is chosen.

    A switch comes first. Then transformers and protective devices are spared, if they can be.
    """
    return has_switch, kind not in ("transformer", "winding"), not has_protection


def open_points(tree: Tree, suitable: Sequence[tuple]) -> list[int]:
    """The positions of the closed branches to open: one for each loop, or link between sources.

    This is Kruskal's spanning tree. The branches are closed one by one, the least suitable first,
    and among equals those nearest to a source. One that would close a loop stays open.
    """
    a, b = tree.ends
    live = np.flatnonzero((a < len(tree)) & (a != b) & ~tree.is_tie)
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
    rows = table.itertuples()
    suitable = [suitability(r.kind.lower(), r.switch != "", r.protection != "") for r in rows]
    is_opened = np.isin(np.arange(len(table)), open_points(grow(network), suitable))
    has_no_time = is_opened & table["switching_h"].isna().to_numpy()
    table.loc[is_opened, "normally_open"] = True
    table.loc[has_no_time, "switching_h"] = np.inf
    if is_opened.any():
        warn(
            f"{label}: to open the loops, these are made ties, which do not fail, and close only "
            f"if they have a switching_h: {listed(table.index[is_opened], len(table))}"
        )
    return replace(network, components=table)
