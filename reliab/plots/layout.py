"""Where a network's nodes and ties go on the page: as a one-line diagram, or on a map."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import scipy

from reliab._base import Floats, Ints, Mask
from reliab.network import Network
from reliab.network.tree import supply_tree

_LONGEST_LATERAL = 3  # components
_MOST_WHOLE_TIES = 24
_COLUMN, _GAP = 0.8, 1.7  # between laterals of one node, and between rows; a component is 1 long


class Tie(NamedTuple):
    """A tie, or one end of it, as drawn."""

    component: int
    line: Floats  # (points, 2)
    open_at: Floats


class Layout:
    """Places by node of the tree. The component that feeds a node runs from `start` to `at`."""

    wires: Floats  # (nodes, points, 2): the whole way from each node's parent

    def __init__(self, network: Network) -> None:
        self.tree = supply_tree(network)
        self.at, self.start = np.zeros((2, len(self.tree), 2))
        self.busbars: list[Floats] = []
        self.ties: list[Tie] = []

    def along(self, share: float) -> Floats:
        """A point on each node's component, from 0 at its start to 1 at the node."""
        return self.start + share * (self.at - self.start)


class Map(Layout):
    """The nodes at their coordinates. Each of the `unplaced` goes to the mean of its neighbours."""

    def __init__(self, network: Network) -> None:
        super().__init__(network)
        tree = self.tree
        at = np.full((len(tree.names), 2), np.nan)
        at[tree.rows] = network.coordinates
        is_free = np.isnan(at).any(axis=1)
        self.unplaced = is_free[: len(tree)].sum()
        if is_free.any():
            a, b = tree.ends
            links = scipy.sparse.csr_array((np.ones(len(a)), (a, b)), (len(at), len(at)))
            links = (links + links.T)[np.flatnonzero(is_free)]
            # A faint pull to the centre settles the parts that have no coordinates at all.
            centre = at[~is_free].mean(axis=0)
            balance = scipy.sparse.diags(links.sum(axis=1) + 1e-9) - links[:, is_free]
            pull = links @ np.where(is_free[:, None], 0, at - centre)
            at[is_free] = centre + scipy.sparse.linalg.splu(balance.tocsc()).solve(pull)
        self.at, self.start = at[: len(tree)], at[tree.parent]
        self.wires = np.stack([self.start, self.at], axis=1)

        leaves = np.flatnonzero(tree.end == np.arange(len(tree)) + 1)
        bare_ends = set(leaves) - set(tree.rows[network.is_load_point])
        for k in np.flatnonzero(tree.is_tie).tolist():
            line = at[tree.ends[:, k]]
            open_at = line.mean(axis=0)
            for node in bare_ends.intersection(tree.ends[:, k]):
                if np.array_equal(*line):  # it ends a line: show it there, and not on the far node
                    open_at = 0.8 * at[node] + 0.2 * self.start[node]
            self.ties.append(Tie(k, line, open_at))


@dataclass
class _FeederRow:
    """A straight stretch of feeder, and the laterals and stubs of ties that stand on it."""

    nodes: list[int] = field(default_factory=list)
    stubs: list[tuple[int, float, int]] = field(default_factory=list)  # tie, x, and up (1) or down
    branches: list[int] = field(default_factory=list)  # the first nodes of the rows that hang on it
    last: int = 0  # the node at its right end
    right: float = 0


class OneLine(Layout):
    """Feeders run to the right from an upright busbar. Short laterals go up or down from them.

    A longer branch drops to a row of its own. Those furthest right go first, so that none cross.
    """

    def __init__(self, network: Network) -> None:
        super().__init__(network)
        self._classify_nodes(network)
        tree, rows = self.tree, []
        stack = np.flatnonzero(tree.feed < 0)[::-1].tolist()
        while stack:
            rows.append(self._lay_row(stack.pop()))
            stack += rows[-1].branches
        self._stack_rows(rows)
        parent = self.at[tree.parent]
        corner = np.column_stack([self.start[:, 0], parent[:, 1]])
        self.wires = np.stack([parent, corner, self.start, self.at], axis=1)
        for bus in np.flatnonzero(self._is_bus).tolist():
            x, y = self.at[bus]
            lowest = self.at[[bus, *self._children[bus]], 1].min()
            self.busbars.append(np.array([[x, y + 0.5], [x, lowest - 0.5]]))
        self._lay_ties(rows)

    def _classify_nodes(self, network: Network) -> None:
        """Which nodes are busbars, which start a lateral, and how much hangs on each."""
        tree, fed = self.tree, np.flatnonzero(self.tree.feed >= 0)
        self._children: list[list[int]] = [[] for _ in tree.parent]
        for node, parent in zip(fed.tolist(), tree.parent[fed].tolist(), strict=True):
            self._children[parent].append(node)
        self._ties_at: dict[int, list[int]] = {}
        for k in np.flatnonzero(tree.is_tie).tolist():
            for node in tree.ends[:, k].tolist():
                self._ties_at.setdefault(node, []).append(k)
        self._is_bus = tree.feed < 0
        self._is_bus[tree.parent[fed[network.column("feeder_head")[tree.feed[fed]]]]] = True

        def count_behind(marked: Mask) -> Ints:
            before = np.append(0, np.cumsum(marked))
            return before[tree.end] - before[:-1]

        place = np.arange(len(tree))
        has_tie = np.isin(place, list(self._ties_at))
        forks = np.bincount(tree.parent[fed], minlength=len(tree)) > 1
        is_plain = count_behind(has_tie | forks | self._is_bus) == 0
        self._is_lateral = is_plain & (tree.end - place <= _LONGEST_LATERAL)
        self._weight = tree.end - place + _LONGEST_LATERAL * count_behind(has_tie)
        table = network.components
        is_tap = (table["protection"] == "fuse") | (table["kind"].str.lower() == "transformer")
        self._turns_off = self._is_lateral & is_tap.to_numpy(bool)[tree.feed]

    def _lay_row(self, first: int) -> _FeederRow:
        """Place a row from left to right, with its heights measured from its own line."""
        row, node = _FeederRow(), first
        x = 0.0 if self.tree.feed[first] < 0 else self.start[first, 0] + 1
        while True:
            row.nodes.append(node)
            self.at[node] = x, 0
            children = self._children[node]
            if self._is_bus[node]:  # its feeders keep their order
                onward, others = children[:1], []
                row.branches += reversed(children[1:])
                self.start[children, 0] = x
            else:
                straight = [child for child in children if not self._turns_off[child]]
                onward = sorted(straight, key=self._weight.item)[-1:]
                others = [child for child in children if child not in onward]
            ties = self._ties_at.get(node, []) if onward else []
            if ties and self._is_bus[node]:
                x += 0.5
            x = self._lay_sides(row, x, others, ties)
            if not onward:
                row.last, row.right = node, x
                return row
            node = onward[0]
            self.start[node] = x, 0
            x += 1

    def _lay_sides(self, row: _FeederRow, x: float, children: list[int], ties: list[int]) -> float:
        """Give what leaves one node a column above or below the row. Returns the last column."""
        used = {1: 0, -1: 0}

        def column(side: int) -> float:
            used[side] += 1
            return x + _COLUMN * (used[side] - 1)

        for child in children:
            if not self._is_lateral[child]:
                self.start[child, 0] = column(-1)
                row.branches.append(child)
        for child in children:
            if self._is_lateral[child]:
                side = min(used, key=used.__getitem__)
                place = column(side)
                for step, node in enumerate(range(child, self.tree.end[child])):
                    self.start[node] = place, side * step
                    self.at[node] = place, side * (step + 1)
                    row.nodes.append(node)
        for k in ties:
            side = min(used, key=used.__getitem__)
            row.stubs.append((k, column(side), side))
        return x + _COLUMN * max(max(used.values()) - 1, 0)

    def _stack_rows(self, rows: list[_FeederRow]) -> None:
        """Push each row up as far as those before it allow."""
        floor = np.zeros(int(self.at[:, 0].max()) + 4)  # the lowest height in use, by column
        for row in rows:
            heights = [*self.at[row.nodes, 1], *(side for _, _, side in row.stubs)]
            # A tie at the row's end needs a free way out to the right.
            right = None if row.last in self._ties_at else int(row.right) + 2
            columns = slice(int(self.start[row.nodes[0], 0]), right)
            y = floor[columns].min() - max(heights) - (_GAP if max(heights) else _GAP - 0.5)
            floor[columns] = y + min(heights)
            self.at[row.nodes, 1] += y
            self.start[row.nodes, 1] += y

    def _lay_ties(self, rows: list[_FeederRow]) -> None:
        """A tie between the ends of two rows goes round all between them. Others are two stubs."""
        ends = self.tree.ends
        joins_rows = self.tree.is_tie & np.isin(ends, [row.last for row in rows]).all(axis=0)
        whole = np.flatnonzero(joins_rows).tolist() if joins_rows.sum() <= _MOST_WHOLE_TIES else []
        taken = self.at
        for k in sorted(whole, key=lambda k: np.ptp(self.at[ends[:, k], 1])):
            a, b = self.at[ends[:, k]]
            low, high = sorted([a[1], b[1]])
            x = taken[(low - 1.5 <= taken[:, 1]) & (taken[:, 1] <= high + 1.5), 0].max() + 0.9
            line = np.array([a, (x, a[1]), (x, b[1]), b])
            open_at = line[1:3].mean(axis=0)
            if any(abs(self.at[row.last, 1] - open_at[1]) < _GAP / 4 for row in rows):
                open_at[1] += _GAP / 2  # level with a row, another tie could run through its name
            self.ties.append(Tie(k, line, open_at))
            taken = np.vstack([taken, np.linspace(line[1], line[2], 40)])
        for row in rows:
            y = self.at[row.last, 1]
            stubs: list[tuple[int, list]] = [
                (k, [(x, y), (x, y + 0.9 * side)]) for k, x, side in row.stubs
            ]
            onward = [self.at[row.last], (row.right + 0.9, y)]
            stubs += [(k, onward) for k in self._ties_at.get(row.last, ()) if k not in whole]
            self.ties += [Tie(k, np.array(line), np.array(line[1])) for k, line in stubs]
