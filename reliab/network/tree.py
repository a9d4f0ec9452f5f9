"""The supply tree: which node hangs on which, with the ties open."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from reliab._base import Floats, Ints, Mask
from reliab.errors import InputError, listed

from .schema import NetworkTables
from .tree_sums import groups, nearest, parents, sum_above, sum_below


@dataclass(frozen=True)
class Tree:
    """Nodes in depth-first order, so that node v and all behind it are the range v to end[v].

    *Dead* nodes, which no source reaches, are numbered after all others. Only `names` has them.
    """

    names: pd.Index
    parent: Ints  # a source is its own parent
    feed: Ints  # the component that supplies a node; -1 at a source
    end: Ints
    ends: Ints  # the from_node and the to_node of each component: (2, components)
    is_tie: Mask  # by component
    rows: Ints  # the node of each row of `network.nodes`

    def __len__(self) -> int:
        return len(self.parent)

    def by_component(self, by_node: Ints | Mask) -> Ints:
        """Give each component the value of the node that it supplies, or -1 if there is none."""
        values = np.full(len(self.is_tie), -1)
        values[self.feed[self.feed >= 0]] = by_node[self.feed >= 0]
        return values

    def nearest(self, marked: Mask) -> Ints:
        """For each node, the nearest at or above it on a marked component, or else its source."""
        return nearest(self.parent, marked[self.feed])

    def leaves_source(self) -> Mask:
        """Which components start at a source."""
        return self.by_component(self.feed[self.parent] < 0) == 1

    def closes_loop(self) -> Mask:
        """Which closed components join two nodes that are supplied without them."""
        supplies_none = self.by_component(self.parent) < 0
        return supplies_none & ~self.is_tie & (self.ends[0] < len(self))

    def mentions(self) -> Ints:
        """For each node, dead ones too, how many ends of components name it."""
        return np.bincount(self.ends.ravel(), minlength=len(self.names))

    def depth(self) -> Ints:
        """For each node, how many components lie between it and its source."""
        is_fed = (self.feed >= 0).astype(float)
        return sum_above(self.parent, is_fed, is_fed).astype(np.intp)

    def islands(self) -> Ints:
        """A number for each node, dead ones too, the same where closed components join them."""
        return groups(self.ends[:, ~self.is_tie], len(self.names))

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

    def ties(self, switching_h: Floats) -> tuple[Ints, Ints, Floats, list[tuple[int, ...]]]:
        """For each tie that can be closed: its two supplied nodes, its hours, and its components.

        Ties that meet in a dead stub act as one between each pair of their other ends.
        """
        can_close = self.is_tie & np.isfinite(switching_h)
        direct = can_close & (self.ends < len(self)).all(axis=0)
        found = list(zip(*self.ends[:, direct], switching_h[direct], strict=True))
        routes: list[tuple[int, ...]] = [(k,) for k in np.flatnonzero(direct).tolist()]
        into_stubs = np.flatnonzero(can_close & ~direct)
        if into_stubs.size:
            for ends_and_hours, route in self._through_stubs(into_stubs, switching_h):
                found.append(ends_and_hours)
                routes.append(route)
        a, b, hours = np.reshape(found, (-1, 3)).T
        return a.astype(np.intp), b.astype(np.intp), hours, routes

    def _through_stubs(self, ties: Ints, switching_h: Floats) -> Iterator[tuple[tuple, tuple]]:
        """Close the ties in order of time, and note each pair of supplied nodes as it is joined."""
        stub = self.islands()
        reaches: dict[int, list[tuple[int, int]]] = {}  # by stub: supplied nodes, and their ties
        links: dict[int, list[int]] = {}  # by stub: the ties that have joined other stubs to it
        for k in ties[np.argsort(switching_h[ties])].tolist():
            near, far = sorted(self.ends[:, k])  # the far end is dead
            if stub[near] == stub[far]:
                continue
            inside = links.setdefault(stub[far], [])
            if near < len(self):
                joining = [(near, k)]
            else:  # two stubs become one
                joining = reaches.pop(stub[near], [])
                inside += [k, *links.pop(stub[near], [])]
                stub[stub == stub[near]] = stub[far]
            joined = reaches.setdefault(stub[far], [])
            for (a, to_a), (b, to_b) in product(joining, joined):
                yield (a, b, switching_h[k]), (to_a, *inside, to_b)
            joined += joining


def grow(network: NetworkTables) -> Tree:
    """The tree of a network, which need not be valid."""
    table, nodes = network.components, network.nodes
    ends = table["from_node"], table["to_node"]
    sources = nodes.index[nodes["source"].to_numpy(bool)]
    return trace(*ends, table["normally_open"], sources, nodes.index)


def trace(
    from_nodes: ArrayLike,
    to_nodes: ArrayLike,
    normally_open: ArrayLike,
    source_names: ArrayLike,
    listed_nodes: ArrayLike = (),
) -> Tree:
    """Walk out from the sources along closed components. Branches keep the order of their rows.

    Each node hangs on the shortest path to a source, so a component that closes a loop feeds none.
    """
    is_tie = np.asarray(normally_open, bool)
    lists = [np.asarray(x, object) for x in (from_nodes, to_nodes, listed_nodes, source_names)]
    codes, names = pd.factorize(np.concatenate(lists))
    ends, rows, sources = np.split(codes, [2 * len(is_tie), len(codes) - len(lists[-1])])
    ends, sources = ends.reshape(2, -1), pd.unique(sources)

    closed = np.flatnonzero(~is_tie)
    a, b = ends[:, closed]
    parent = parents([a, b], sources, len(names))
    feed = np.full(len(names), len(is_tie))
    for near, far in (a, b), (b, a):
        feeds = parent[far] == near
        np.minimum.at(feed, far[feeds], closed[feeds])  # the first of parallel rows
    feed[sources] = -1

    # Number the nodes anew: the live ones depth first, and then the dead.
    is_live = parent >= 0
    parent[~is_live] = np.flatnonzero(~is_live)
    fed = np.flatnonzero(is_live & (feed >= 0))
    number, size = _depth_first(parent, sources, fed[np.argsort(feed[fed])])
    number[~is_live] = np.arange(is_live.sum(), len(names))
    order = np.argsort(number)
    live = order[: is_live.sum()]
    return Tree(
        names=pd.Index(names[order], dtype=object),
        parent=number[parent[live]],
        feed=feed[live],
        end=number[live] + size[live],
        ends=number[ends],
        is_tie=is_tie,
        rows=number[rows],
    )


def _depth_first(parent: Ints, sources: Ints, others: Ints) -> tuple[Ints, Ints]:
    """Each node's place in depth-first order, and the number of nodes at and behind it.

    Siblings keep the order that they have in `others`.
    """
    is_linked = (parent != np.arange(len(parent))).astype(float)
    size = sum_below(parent, is_linked, np.ones(len(parent)))

    # A node comes one place after its parent, and after all that hangs on its elder siblings.
    step = np.zeros(len(parent))
    step[sources] = np.cumsum(size[sources]) - size[sources]
    with_elders = pd.Series(size[others]).groupby(parent[others]).cumsum()
    step[others] = 1 + with_elders - size[others]
    return sum_above(parent, is_linked, step).astype(np.intp), size.astype(np.intp)


def stranded(network: NetworkTables, tree: Tree) -> Mask:
    """Which nodes are dead by mistake. A stub with no load, that ties can reach, is no mistake."""
    dead = np.arange(len(tree.names)) >= len(tree)
    if not dead.any():
        return dead
    has_load = (network.nodes.filter(["customers", "average_kw", "peak_kw"]) > 0).any(axis=1)
    island, with_ties = tree.islands(), groups(tree.ends, len(dead))
    loaded = np.isin(island, island[tree.rows[has_load]])
    return dead & (loaded | ~np.isin(with_ties, with_ties[~dead]))


def supply_tree(network: NetworkTables) -> Tree:
    """The tree of a `checked` network, refused if it was edited into something not radial."""
    tree = grow(network)
    wrong = [*network.components.index[tree.closes_loop()], *tree.names[stranded(network, tree)]]
    if wrong:
        raise InputError(
            f"the network is no longer radial at {listed(wrong)}; "
            "read_network(network.components, network.nodes) gives the causes"
        )
    return tree
