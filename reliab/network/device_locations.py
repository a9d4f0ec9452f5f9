"""A network's devices, placed on its tree in the form that the analysis in `fmea` needs.

A component may have a switch at either end, so its body must be told apart from its far node. Each
node v of the tree therefore gives two *locations*: 2v is the body of the component that feeds it,
and 2v + 1 is the node. Every device then sits just above one location::

    node 1 ──/── line ──/── node 2
      3           4           5        the locations; the two switches sit above 4 and 5

Locations keep the depth-first order of the tree: p and all behind it are the range p to end[p].
"""

from dataclasses import dataclass

import numpy as np

from reliab._base import Floats, Ints, Mask

from .model import Network
from .tree import Tree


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


def locate_devices(network: Network, tree: Tree) -> DeviceLocations:
    """Where a network's protection, switches and ties sit."""
    table, node = network.components, np.arange(len(tree))
    switching_h = np.nan_to_num(table["switching_h"].to_numpy(float), nan=np.inf)

    # By node, for the component that feeds it:
    is_fed = tree.feed >= 0
    is_protected = is_fed & (np.asarray(table["protection"], object) != "")[tree.feed]
    success = np.where(is_protected, table["protection_success"].to_numpy(float)[tree.feed], np.nan)
    switch_above, switch_below = switches(network, tree)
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


def switches(network: Network, tree: Tree) -> tuple[Mask, Mask]:
    """By node: whether its component has a disconnector at the supply end, and at the far end."""
    switch = np.asarray(network.components["switch"], object)[tree.feed]
    switch[tree.feed < 0] = ""
    at_both = switch == "both"
    at_from, at_to = at_both | (switch == "from"), at_both | (switch == "to")
    points_outward = tree.ends[1, tree.feed] == np.arange(len(tree))
    return np.where(points_outward, at_from, at_to), np.where(points_outward, at_to, at_from)


def _by_location(body: np.ndarray, node: np.ndarray) -> np.ndarray:
    return np.column_stack([body, node]).ravel()
