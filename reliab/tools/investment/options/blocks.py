"""A group of feeders, cut at every device that today's network or some option has there.

It falls into *blocks*, which form a tree. They are numbered depth first.
"""

from dataclasses import dataclass
from functools import cache, partial
from typing import NamedTuple

from reliab._base import Floats

from .conditions import NEVER, Alternatives, Conditions, LossTerms
from .variants import Equipment


class TiePath(NamedTuple):
    """A way out of a node: one tie, or two with a dead stub between them."""

    near: int
    far: int  # the node that it leads to, or -1 in another group
    switches: list[Alternatives]


@dataclass(frozen=True)
class GroupTree:
    """A group's nodes in depth-first order, each with the component that feeds it, and its ties."""

    parent: list[int]  # -1 at a source
    feed: list[Alternatives]
    near_end: list[str]  # "from" or "to": the end of that component which faces the source
    kw: Floats
    ties: list[TiePath]


class Tie(NamedTuple):
    """A `TiePath` between blocks, at one time."""

    near: int
    far: int
    closed: int  # the condition that it is there, and can have been closed
    switch: Alternatives


class Device(NamedTuple):
    """What may sit at one end of a component. Protection is at the end that faces the source."""

    component: Alternatives
    end: str
    faces_source: bool

    def trips(self, row: Equipment) -> float:
        """The chance that it clears a fault."""
        return row.protection_success if self.faces_source and row.protection else 0

    def opens(self, row: Equipment, hours: float, fuses: bool = True) -> bool:
        """Whether a crew can have opened it after some hours. Without `fuses`, those stay in."""
        is_protection = self.faces_source and row.protection and (fuses or row.protection != "fuse")
        return bool(is_protection or row.switch in (self.end, "both")) and row.switching_h <= hours


class Blocks:
    """A group's blocks at some `hours` after a fault."""

    def __init__(self, group: GroupTree, conditions: Conditions, hours: float) -> None:
        self.group, self.conditions, self.hours = group, conditions, hours
        # By block, for the device above it:
        self.parent: list[int] = []
        self.device: list[Device] = []
        self.is_open: list[int] = []  # a condition
        self.may_stop: list[int] = []  # the condition that it is open, or has a chance to trip
        self.passes: list[LossTerms] = []  # the chance that it lets a fault through
        # By node:
        self.body: list[int] = []  # the block of the component that feeds it
        self.block: list[int] = []  # its own
        for above, feed, near_end in zip(group.parent, group.feed, group.near_end, strict=True):
            far_end = "to" if near_end == "from" else "from"
            upstream = self.block[above] if above >= 0 else -1
            self.body.append(self._cut(upstream, Device(feed, near_end, faces_source=True)))
            self.block.append(self._cut(self.body[-1], Device(feed, far_end, faces_source=False)))

        self.children: list[list[int]] = [[] for _ in self.parent]
        self.end = list(range(1, len(self.parent) + 1))  # after the last block behind it
        for block, above in reversed(list(enumerate(self.parent))):
            if above >= 0:
                self.children[above].append(block)
                self.end[above] = max(self.end[above], self.end[block])

        self.path = cache(self._path)
        self.ties: list[list[Tie]] = [[] for _ in self.parent]  # at and behind each block
        for near, far, switches in group.ties:
            operated = [switch.where(lambda row: row.switching_h <= hours) for switch in switches]
            far_block = self.block[far] if far >= 0 else -1
            tie = Tie(self.block[near], far_block, conditions.all_of(operated), switches[0])
            if tie.closed != NEVER:
                for block in self.path(tie.near):
                    self.ties[block].append(tie)

    def _cut(self, above: int, device: Device) -> int:
        """The block behind a device: a new one, unless the device can never stop a fault."""
        component, is_open = device.component, partial(device.opens, hours=self.hours)
        may_stop = component.where(lambda row: is_open(row) or device.trips(row))
        if may_stop == NEVER and above >= 0:
            return above
        self.parent.append(above)
        self.device.append(device)
        self.is_open.append(component.where(is_open))
        self.may_stop.append(may_stop)
        self.passes.append(component.chance(lambda r: 0 if is_open(r) else 1 - device.trips(r)))
        return len(self.parent) - 1

    def contains(self, block: int, other: int) -> bool:
        """Whether one block is another, or has it behind it."""
        return block <= other < self.end[block]

    def _path(self, block: int) -> list[int]:
        """The blocks from the source down to one."""
        path = [block]
        while self.parent[path[-1]] >= 0:
            path.append(self.parent[path[-1]])
        return path[::-1]
