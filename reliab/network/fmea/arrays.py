"""What the analysis takes: a network as arrays, and its devices placed on its tree.

A component may have a switch at either end, so its body must be told apart from its far node. Each
node v of the tree therefore gives two *locations*: 2v is the body of the component that feeds it,
and 2v + 1 is the node. Every device then sits just above one location::

    node 1 ──/── line ──/── node 2
      3           4           5        the locations; the two switches sit above 4 and 5

Locations keep the depth-first order of the tree: p and all behind it are the range p to end[p].
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from reliab._base import Floats, Ints, Mask

from ..tree import Tree
from ..tree_sums import sum_above, sum_below


class Loads:
    """The load points, and sums between them and the nodes of the tree.

    `amounts` has a row for each of `nodes`: its customers, and its average kW, or NaN for a blank.
    """

    def __init__(self, tree: Tree, names: pd.Index, nodes: Ints, amounts: Floats) -> None:
        self.names, self.amounts = names, np.nan_to_num(amounts)
        self.has_kw = not np.isnan(amounts[:, 1]).all()
        self.is_live = nodes < len(tree)  # a dead stub may list nodes with no load
        self.nodes = np.where(self.is_live, nodes, 0)
        self.tree_size = len(tree)
        self._parent, self._supplied = tree.parent, (tree.feed >= 0).astype(float)

    def at_nodes(self, amount: Floats) -> Floats:
        """An amount at each node: (load points) -> (nodes)."""
        return np.bincount(self.nodes, amount * self.is_live, self.tree_size).astype(float)

    def behind(self, amount: Floats) -> Floats:
        """The sum of an amount at and behind each node: (load points) -> (nodes)."""
        return sum_below(self._parent, self._supplied, self.at_nodes(amount))

    def above(self, by_node: Floats) -> Floats:
        """The sum along each load point's path to its source: (nodes) -> (load points)."""
        return sum_above(self._parent, self._supplied, by_node)[self.nodes] * self.is_live


@dataclass(frozen=True)
class NetworkArrays:
    """A valid network: its tree, its loads, and columns by component, with defaults for blanks."""

    tree: Tree
    loads: Loads
    failure_rate: Floats
    repair_h: Floats
    protection: np.ndarray
    protection_success: Floats
    switch: np.ndarray
    switching_h: Floats  # infinite where nothing is operated
    capacity_kw: Floats  # infinite where there is no limit
    temporary_rate: Floats
    temporary_h: Floats
    fuse_saving: Mask

    def switches(self) -> tuple[Mask, Mask]:
        """By node: whether its component has a disconnector at the supply end, and the far end."""
        tree = self.tree
        switch = np.where(tree.feed >= 0, self.switch[tree.feed], "")
        at_both = switch == "both"
        at_from, at_to = at_both | (switch == "from"), at_both | (switch == "to")
        points_outward = tree.ends[1, tree.feed] == np.arange(len(tree))
        return np.where(points_outward, at_from, at_to), np.where(points_outward, at_to, at_from)

    def fuse_savers(self) -> Ints:
        """By node: the node behind the recloser that saves its component's fuse, or else -1."""
        tree = self.tree
        if not self.fuse_saving.any():
            return np.full(len(tree), -1)
        is_fuse = self.protection == "fuse"
        main = tree.nearest((self.protection != "") & ~is_fuse)
        saves = (tree.feed[main] >= 0) & self.fuse_saving[tree.feed[main]]
        return np.where(is_fuse[tree.feed] & saves, main, -1)


@dataclass(frozen=True)
class DeviceLocations:
    """Arrays by location, and by end of a tie.

    A *circuit* is a part of the network that no fault leaves: a branch from a source whose
    protection never fails, or else all that the source supplies.
    """

    node: Ints
    component: Ints  # of which the location is the body, or else -1
    parent: Ints
    end: Ints
    opens_h: Floats  # when the device above a location can have been opened by hand; else infinite
    success: Floats  # the chance that it trips; NaN where there is no protection
    circuit: Ints  # the first location of the location's circuit
    starts_circuit: Mask

    tie_near: Ints  # each tie twice, once from either end
    tie_far: Ints
    tie_h: Floats


def locate_devices(arrays: NetworkArrays) -> DeviceLocations:
    """Where a network's protection, switches and ties sit."""
    tree, switching_h = arrays.tree, arrays.switching_h
    node = np.arange(len(tree))

    # By node, for the component that feeds it:
    is_fed = tree.feed >= 0
    is_protected = is_fed & (arrays.protection != "")[tree.feed]
    success = np.where(is_protected, arrays.protection_success[tree.feed], np.nan)
    switch_above, switch_below = arrays.switches()
    hours_above = np.where(switch_above | is_protected, switching_h[tree.feed], np.inf)
    hours_below = np.where(switch_below, switching_h[tree.feed], np.inf)

    head = tree.nearest(tree.leaves_source())
    source = tree.parent[head]
    may_trip_source = is_fed & (head == node) & (success != 1)
    circuit = np.where(np.isin(source, source[may_trip_source]), source, head)

    a, b, tie_h, _ = tree.ties(switching_h)
    return DeviceLocations(
        node=node.repeat(2),
        component=_by_location(tree.feed, np.full(len(tree), -1)),
        parent=_by_location(np.where(is_fed, 2 * tree.parent + 1, 2 * node), 2 * node),
        end=2 * tree.end.repeat(2),
        opens_h=_by_location(hours_above, hours_below),
        success=_by_location(success, np.full(len(tree), np.nan)),
        circuit=2 * circuit.repeat(2),
        starts_circuit=_by_location(circuit == node, np.zeros(len(tree), bool)),
        tie_near=2 * np.append(a, b) + 1,
        tie_far=2 * np.append(b, a) + 1,
        tie_h=np.tile(tie_h, 2),
    )


def _by_location(body: np.ndarray, node: np.ndarray) -> np.ndarray:
    return np.column_stack([body, node]).ravel()
