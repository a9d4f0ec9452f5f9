"""Which branches behind a fault can be cut off from it, and fed through ties.

Open every device that can be opened by now. The network falls into *sections*, which form a tree
of their own. A fault keeps its section F dead. Each section that hangs on F starts a *branch*::

    source ── F ─┬─ P ┄┄ other feeder        P has a tie that leads outside, so it is fed.
                 │  ┆
                 ├─ Q                        Q is tied to P, so it is fed too.
                 └─ R ┄┄ F                   R's tie leads back into F, so it waits.

Branches on one section that ties join are a *group*, such as P and Q. What a fault takes out is one
range of locations. So a group is fed if the first or the last that its ties reach is outside it.
"""

import numpy as np

from reliab._base import Floats, Ints, Mask

from ..tree_sums import groups, jumps, nearest
from .arrays import DeviceLocations


def transferred_branches(
    locations: DeviceLocations, now: Floats, is_open: Mask, isolator_of: Ints
) -> tuple[Ints, Ints]:
    """Pairs of an isolating device, and the start of a branch that ties supply while it is open."""
    usable = locations.tie_h <= now[locations.tie_near]
    near, far = locations.tie_near[usable], locations.tie_far[usable]
    nothing = np.empty(0, np.intp)
    if not near.size:
        return nothing, nothing
    sections = _Sections(locations, is_open)
    first, last = sections.reach(near, far)

    # A section has several isolating devices if it holds protection that cannot yet be opened by
    # hand. Try them from the branch upward: each takes out more, until the ties lead nowhere else.
    branch = np.flatnonzero(~sections.is_root)
    device = sections.start[branch]
    devices, fed = [nothing], [nothing]
    while branch.size:
        device = isolator_of[locations.parent[device]]
        leads_outside = (first[branch] < device) | (last[branch] >= locations.end[device])
        devices.append(device[leads_outside])
        fed.append(sections.start[branch[leads_outside]])
        has_backup = leads_outside & ~is_open[device]
        branch, device = branch[has_backup], device[has_backup]
    return np.concatenate(devices), np.concatenate(fed)


class _Sections:
    """The tree of sections. A section's number also stands for the branch that it starts."""

    def __init__(self, locations: DeviceLocations, is_start: Mask) -> None:
        self.locations, self.start = locations, np.flatnonzero(is_start)
        self.of_location = (np.cumsum(is_start) - 1)[nearest(locations.parent, is_start)]
        self.is_root = locations.starts_circuit[self.start]
        above = self.of_location[locations.parent[self.start]]
        self.parent = np.where(self.is_root, np.arange(len(self.start)), above)
        self.jumps = jumps(self.parent)

    def reach(self, near: Ints, far: Ints) -> tuple[Ints, Ints]:
        """For each branch, the first and the last location that the ties of its group reach."""
        first, last = self.start.copy(), self.start.copy()
        np.minimum.at(first, self.of_location[near], far)  # the ties of the section itself
        np.maximum.at(last, self.of_location[near], far)
        for ancestor in self.jumps:  # and of the sections behind it
            np.minimum.at(first, ancestor, first.copy())
            np.maximum.at(last, ancestor, last.copy())
        group = self._groups(near, far)  # and of the branches that are tied to it
        group_first, group_last = np.full(len(first), len(self.of_location)), np.zeros_like(last)
        np.minimum.at(group_first, group, first)
        np.maximum.at(group_last, group, last)
        return group_first[group], group_last[group]

    def _groups(self, near: Ints, far: Ints) -> Ints:
        """A tie joins two branches of one section: that where the paths from its ends meet."""
        in_one_circuit = self.locations.circuit[near] == self.locations.circuit[far]
        near, far = near[in_one_circuit], far[in_one_circuit]
        a, b = self._largest_branch(near, without=far), self._largest_branch(far, without=near)
        are_siblings = (self.parent[a] == self.parent[b]) & ~self.is_root[a] & ~self.is_root[b]
        return groups([a[are_siblings], b[are_siblings]], len(self.start))

    def _largest_branch(self, holding: Ints, without: Ints) -> Ints:
        """Climb from one location's section as far as is possible without taking in another."""
        section = self.of_location[holding]
        for ancestor in reversed(self.jumps):
            start = self.start[ancestor[section]]
            too_far = (start <= without) & (without < self.locations.end[start])
            section = np.where(too_far, section, ancestor[section])
        return section
