"""The supply tree: which node hangs on which, with the ties open."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from .._base import Ints
from ..tables import InputError, listed
from .model import Network


@dataclass(frozen=True)
class Tree:
    """Nodes in depth-first order, so that node v and all behind it are the range v to end[v]."""

    nodes: pd.Index
    parent: Ints  # a source is its own parent
    feed: Ints  # the component that supplies a node; -1 at a source
    end: Ints
    extra: list[int]  # closed components that join two nodes already supplied

    def feeder_heads(self) -> Ints:
        """For each node, the first node of its feeder; for a source, itself."""
        on_source = self.feed[self.parent] < 0
        return np.maximum.accumulate(np.where(on_source, np.arange(len(self.nodes)), 0))

    def path(self, a: int, b: int) -> tuple[list[int], int, int]:
        """The components between two nodes, and where each side ends: one node, or two sources."""
        up: list[int] = []
        down: list[int] = []
        while not a <= b < self.end[a] and self.feed[a] >= 0:
            up.append(self.feed[a])
            a = self.parent[a]
        while b != a and self.feed[b] >= 0:
            down.append(self.feed[b])
            b = self.parent[b]
        return up + down[::-1], a, b


def grow(components: pd.DataFrame, sources: pd.Index) -> Tree:
    """Walk out from the sources along closed components. Nodes out of reach are left out."""
    n = len(components)
    ends = [components["from_node"].to_numpy(object), components["to_node"].to_numpy(object)]
    codes, names = pd.factorize(np.concatenate([*ends, sources.to_numpy(object)]))
    closed = np.flatnonzero(~components["normally_open"].to_numpy(bool))
    near = codes[np.concatenate([closed, closed + n])]
    order = np.lexsort((-np.tile(closed, 2), near))
    far = codes[np.concatenate([closed + n, closed])][order].tolist()
    link = np.tile(closed, 2)[order].tolist()
    first = np.searchsorted(near[order], np.arange(len(names) + 1)).tolist()

    seen = set(codes[2 * n :].tolist())
    stack = [(source, -1, -1) for source in codes[2 * n :][::-1].tolist()]
    visits: list[int] = []
    parent: list[int] = []
    feed: list[int] = []
    extra = set()
    while stack:
        node, above, through = stack.pop()
        place = len(visits)
        visits.append(node)
        parent.append(place if above < 0 else above)
        feed.append(through)
        for i in range(first[node], first[node + 1]):
            if far[i] not in seen:
                seen.add(far[i])
                stack.append((far[i], place, link[i]))
            elif link[i] != through:
                extra.add(link[i])
    end = list(range(1, len(visits) + 1))
    for place in reversed(range(len(visits))):
        end[parent[place]] = max(end[parent[place]], end[place])
    parents, feeds, stops = np.array([parent, feed, end], np.intp)
    return Tree(pd.Index(names[visits], dtype=object), parents, feeds, stops, sorted(extra))


def supply_tree(network: Network) -> Tree:
    """The tree of a network, refused if its tables were edited into something not radial."""
    if not isinstance(network, Network):
        raise InputError(
            f"network is a {type(network).__name__}; get one from read_network or rbts"
        )
    components = network.components
    tree = grow(components, network.nodes.index[network.nodes["source"]])
    wrong = ~components["normally_open"].to_numpy(bool)
    wrong[tree.feed[tree.feed >= 0]] = False
    names = [
        *components.index[wrong],
        *network.nodes.index[tree.nodes.get_indexer(network.nodes.index) < 0],
    ]
    if names:
        raise InputError(
            f"the network is no longer radial at {listed(names)}; "
            "read_network(network.components, network.nodes) gives the causes"
        )
    return tree
