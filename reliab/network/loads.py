"""The load points on the supply tree, and sums between them and the nodes above them."""

import numpy as np

from reliab._base import Floats

from .model import Network
from .tree import Tree
from .tree_sums import sum_above, sum_below


class Loads:
    """`amounts` has a row for each load point: its customers, and its average kW."""

    def __init__(self, network: Network, tree: Tree) -> None:
        is_load = network.is_load_point
        table = network.nodes[["customers", "average_kw"]][is_load]
        self.names, self.amounts = table.index, np.nan_to_num(table.to_numpy(float))
        self.has_kw = bool(table["average_kw"].notna().any())
        self.is_live = tree.rows[is_load] < len(tree)  # a dead stub may list nodes with no load
        self.nodes = np.where(self.is_live, tree.rows[is_load], 0)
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
