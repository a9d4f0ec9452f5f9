"""Whole-array steps on items that each link to a parent. A root is its own parent.

Following the links one by one would take as many passes as the longest chain has links. Replacing
each parent by the parent's parent doubles the reach of every pass, so twenty cover a million.
"""

from typing import Any

import numpy as np
import scipy
from numpy.typing import ArrayLike

from reliab._base import Floats, Ints, Mask


def jumps(parent: Ints) -> list[Ints]:
    """The ancestors 1, 2, 4, ... steps up, until all are roots."""
    found = [parent, parent[parent]]
    while not np.array_equal(found[-1], found[-2]):
        found.append(found[-1][found[-1]])
    return found[:-1]


def nearest(parent: Ints, marked: Mask) -> Ints:
    """For each item, the nearest marked one at or above it, or else its root."""
    return jumps(np.where(marked, np.arange(len(parent)), parent))[-1]


def sum_above(parent: Ints, weight: Floats, values: Floats) -> Floats:
    """Each item's value plus its weight times that sum at its parent. A root's weight is 0."""
    while weight.any():
        values = values + weight * values[parent]
        parent, weight = parent[parent], weight * weight[parent]
    return values


def sum_below(parent: Ints, weight: Floats, values: Floats) -> Floats:
    """Each item's value plus that sum at each child, times the child's weight. A root's is 0."""
    while weight.any():
        values = values + np.bincount(parent, weight * values, len(parent))
        parent, weight = parent[parent], weight * weight[parent]
    return values


def groups(edges: ArrayLike, size: int) -> Ints:
    """A number for each of `size` items, the same where the edges (2, edges) join them."""
    return scipy.sparse.csgraph.connected_components(_graph(edges, size), directed=False)[1]


def parents(edges: ArrayLike, roots: Ints, size: int) -> Ints:
    """Each item's parent, by a search along the edges from the roots; -1 where none reaches."""
    above_roots = np.stack([np.full(len(roots), size), roots])  # one more item, to start from
    graph = _graph(np.hstack([edges, above_roots]), size + 1)
    parent = scipy.sparse.csgraph.breadth_first_order(graph, size, directed=False)[1][:-1]
    parent[roots] = roots
    return np.maximum(parent, -1).astype(np.intp)


def _graph(edges: ArrayLike, size: int) -> Any:
    a, b = np.asarray(edges, np.int32)  # SciPy 1.15 to 1.17.0 refuses wider numbers
    return scipy.sparse.csr_array((np.ones(len(a)), (a, b)), (size, size))
