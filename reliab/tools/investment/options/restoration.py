"""Who is without supply at one time after a fault, in terms of what is built.

Cut a feeder at every device that some option, or today's network, has there. It falls into
*blocks*, which form a tree. Take a fault in one block and a load in another. The path between them
climbs to the block where their branches meet, and then descends::

    source ── meeting ──/── ... ──/── load ┄┄ tie
                 └──/── ... ──/── fault

The load is out unless a device on the way up has tripped or is open, or a device on the way down is
open and ties feed what lies behind it. That is the rule of `fmea`, read for one pair at a time.

Wherever this file simplifies, it assumes that supply comes back, so that the sum stays a lower
bound. Ties carry any load here: `limited` adds their capacity. Protection that may fail is taken to
keep the far end of a tie alive. So is a chain of ties, where there are too many to follow.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from reliab._base import Floats

from .conditions import (
    ALWAYS,
    NEVER,
    UNCONDITIONAL,
    Alternatives,
    Conditions,
    LossTerms,
    add,
    is_operated_by,
    product,
    total,
    unless,
)
from .variants import Equipment

_MOST_ROUTES, _MOST_STEPS = 64, 300  # in one search for supply
_MOST_IN_A_ROW = 8  # of devices that wait for the same ties
_LIVE = -1  # in place of a block: one that has supply from its own source


@dataclass(frozen=True)
class GroupTree:
    """A group's nodes in depth-first order, each with the component that feeds it, and its ties."""

    parent: list[int]  # -1 at a source
    feed: list[Alternatives]
    near_end: list[str]  # "from" or "to": the end of that component which faces the source
    kw: Floats
    ties: list[
        tuple[int, int, list[Alternatives]]
    ]  # near node, far node or -1 if outside, and switches


class Tie(NamedTuple):
    """One end of a tie."""

    near: int  # its block
    far: int  # the block of the other end, or -1 in another group
    closed: int  # the condition that it is there, and can have been closed
    switch: Alternatives


def opens(row: Equipment, end: str, hours: float, protection: bool, fuses: bool = True) -> bool:
    """Whether a crew can have opened one end of a component, where its `protection` may sit."""
    by_hand = protection and row.protection and (fuses or row.protection != "fuse")
    return bool(by_hand or row.switch in (end, "both")) and is_operated_by(row, hours)


class TimeStep:
    """A group at some `hours` after a fault."""

    def __init__(self, group: GroupTree, conditions: Conditions, hours: float) -> None:
        self.group, self.conditions, self.hours = group, conditions, hours
        # By block, for the device above it:
        self.parent: list[int] = []
        self.is_open: list[int] = []
        self.may_stop: list[int] = []  # it is open, or has a chance to trip
        self.passes: list[LossTerms] = []  # the chance that it lets a fault through
        self.devices: list[tuple[Alternatives, str, bool]] = []  # as for `_cut`
        self.body: list[int] = []  # by node: the block of the component that feeds it
        self.block: list[int] = []  # and its own block
        for above, feed, near_end in zip(group.parent, group.feed, group.near_end, strict=True):
            far_end = "to" if near_end == "from" else "from"
            self.body.append(self._cut(self.block[above] if above >= 0 else -1, feed, near_end))
            self.block.append(self._cut(self.body[-1], feed, far_end, has_protection=False))

        size = len(self.parent)
        self.children: list[list[int]] = [[] for _ in range(size + 1)]  # the last holds the roots
        self.end = list(range(1, size + 1))
        for block in reversed(range(size)):
            above = self.parent[block]
            self.children[above].append(block)
            if above >= 0:
                self.end[above] = max(self.end[above], self.end[block])
        self._supply: dict[tuple[int, int, tuple[Tie, ...] | None], int] = {}
        self._paths: dict[int, list[int]] = {}
        self._find_ties()

    def _cut(self, above: int, feed: Alternatives, end: str, has_protection: bool = True) -> int:
        """The block behind one end of a component: a new one if a device may be there."""

        def trips(row: Equipment) -> float:
            return row.protection_success if has_protection and row.protection else 0

        def is_open(row: Equipment) -> bool:
            return opens(row, end, self.hours, has_protection)

        may_stop = feed.where(lambda row: is_open(row) or trips(row))
        if may_stop == NEVER and above >= 0:
            return above
        self.parent.append(above)
        self.is_open.append(feed.where(is_open))
        self.may_stop.append(may_stop)
        self.passes.append(feed.chance(lambda row: 0 if is_open(row) else 1 - trips(row)))
        self.devices.append((feed, end, has_protection))
        return len(self.parent) - 1

    def _find_ties(self) -> None:
        """The ends of ties at and behind each block."""
        self.ties: list[list[Tie]] = [[] for _ in self.parent]
        for near, far, switches in self.group.ties:
            closed = self.conditions.all_of(
                switch.where(lambda row: is_operated_by(row, self.hours)) for switch in switches
            )
            if closed != NEVER:
                far = self.block[far] if far >= 0 else -1
                for block in self.path(self.block[near]):
                    self.ties[block].append(Tie(self.block[near], far, closed, switches[0]))

    def loss(
        self, fault: Callable[[Equipment], float], weight: Floats, transfer_probability: float
    ) -> Iterator[LossTerms]:
        """Pieces of the sum, over faults and nodes, of `fault` × `weight` × chance to be out."""
        own = np.bincount(self.block, weight, len(self.parent)).tolist()
        behind = own.copy()
        faults: list[LossTerms] = [{} for _ in own]
        for block, feed in zip(self.body, self.group.feed, strict=True):
            add(faults[block], feed.loss(fault))

        rising: dict[int, LossTerms] = {}  # by block: the faults that pass the device above it
        for meeting in reversed(range(len(own))):
            branches = self.children[meeting]
            behind[meeting] += sum(behind[branch] for branch in branches)
            arriving = {branch: rising.pop(branch) for branch in branches}
            arriving[meeting] = faults[meeting]
            arriving = {origin: some for origin, some in arriving.items() if some}

            # A fault that gets here puts out this block, and each other branch that has no tie.
            untied = {branch: behind[branch] for branch in branches if not self.ties[branch]}
            waiting = own[meeting] + sum(untied.values())
            for origin, some in arriving.items():
                yield add({}, some, max(waiting - untied.get(origin, 0), 0))

            # Of each other branch with a tie, it puts out what the ties do not feed.
            for branch in branches:
                if self.ties[branch] and behind[branch] and arriving.keys() - {branch}:
                    others = total(arriving[origin] for origin in arriving.keys() - {branch})
                    out = add({}, self.unfed(meeting, branch, own, behind), transfer_probability)
                    add(out, {UNCONDITIONAL: behind[branch]}, 1 - transfer_probability)
                    yield product(others, out)
            rising[meeting] = product(total(arriving.values()), self.passes[meeting])

    def unfed(self, meeting: int, branch: int, own: list[float], behind: list[float]) -> LossTerms:
        """What no tie feeds in one branch, while the block on which it hangs is dead.

        Going down the branch, a block is fed if some device above it is open and ties supply what
        lies behind that device. Devices in a row that wait for the same supply make one condition,
        which bounds better.
        """
        any_of, all_of = self.conditions.any_of, self.conditions.all_of
        out: LossTerms = {}
        # A block, the conditions that feed it from higher up, and the latest row with its supply.
        stack: list[tuple[int, tuple[int, ...], tuple[int, ...], int]] = [(branch, (), (), NEVER)]
        while stack:
            block, fed_above, row, supply = stack.pop()
            is_open, goes_on = self.is_open[block], bool(self.ties[block])
            if goes_on and is_open != NEVER:
                here = self.supply(meeting, block)
                if here != supply or here == ALWAYS or len(row) == _MOST_IN_A_ROW:
                    fed_above += (all_of([supply, any_of(row)]),)
                    row = ()
                row += (is_open,)
                supply = here
                # A device further down can save nothing that this one cannot.
                goes_on = here != NEVER and is_open != ALWAYS
            term = unless(*fed_above, all_of([supply, any_of(row)]))
            add(out, term, own[block] if goes_on else behind[block])
            if term and goes_on:
                stack += [(child, fed_above, row, supply) for child in self.children[block]]
        return out

    def supply(self, meeting: int, top: int, through: tuple[Tie, ...] | None = None) -> int:
        """The condition that ties feed what lies behind the open device above the block `top`.

        The last tie of the chain is one of `through`, or else any that leads out from there.
        """
        key = meeting, top, through
        if key not in self._supply:
            chains = self._chains_of_ties(meeting, top, through)
            self._supply[key] = self.conditions.any_of(map(self.conditions.all_of, chains))
        return self._supply[key]

    def _leaving(self, top: int) -> Iterator[Tie]:
        return (tie for tie in self.ties[top] if not self.contains(top, tie.far))

    def _chains_of_ties(
        self, meeting: int, top: int, through: tuple[Tie, ...] | None
    ) -> list[frozenset[int]]:
        """Follow ties, breadth first, to a live block. Give the conditions of each chain."""
        chains_to: dict[int, list[frozenset[int]]] = {_LIVE: []}  # by the block that they reach
        first = [*self._leaving(top)] if through is None else through
        queue: list[tuple[Iterable[Tie], frozenset[int]]] = [(first, UNCONDITIONAL)]
        for ties, so_far in queue:
            for tie in ties:
                for block, device in self._ways_to_be_alive(meeting, tie.far):
                    if through is None and block != _LIVE and self.contains(block, top):
                        continue  # supply for a block above `top` is a condition of its own
                    needs = (so_far | {tie.closed, device}) - {ALWAYS}
                    known = chains_to.setdefault(block, [])
                    if any(other <= needs for other in (*known, *chains_to[_LIVE])):
                        continue  # a chain that needs no more does as well
                    known[:] = [other for other in known if not needs <= other]
                    known.append(needs)
                    if block != _LIVE:
                        queue.append((self._leaving(block), needs))
                    elif not needs:
                        return known
            if len(queue) > _MOST_STEPS or len(chains_to[_LIVE]) > _MOST_ROUTES:
                return [frozenset([tie.closed]) for tie in first]  # take any tie to be enough
        return chains_to[_LIVE]

    def _ways_to_be_alive(self, meeting: int, far: int) -> Iterator[tuple[int, int]]:
        """For a tie's far end: each block that would need supply, or `_LIVE`, with a condition."""
        # Climb from the fault to the fork where the far end's branch leaves.
        fork, devices = meeting, list[int]()
        while fork >= 0 and not self.contains(fork, far) and ALWAYS not in devices[-1:]:
            devices.append(self.may_stop[fork])
            fork = self.parent[fork]
        if far < 0 or fork < 0 or ALWAYS in devices[-1:]:  # the fault cannot reach it
            yield _LIVE, ALWAYS
            return
        # Either a device on the way up stops the fault, or one on the way down is open.
        yield from ((_LIVE, device) for device in devices if device != NEVER)
        for block in self.path(far):
            if block > fork and self.is_open[block] != NEVER:
                yield block, self.is_open[block]
                if self.is_open[block] == ALWAYS:
                    return

    def contains(self, block: int, other: int) -> bool:
        """Whether one block is another, or has it behind it."""
        return block <= other < self.end[block]

    def path(self, block: int) -> list[int]:
        """The blocks from the source down to one."""
        if block not in self._paths:
            path = [block]
            while self.parent[path[-1]] >= 0:
                path.append(self.parent[path[-1]])
            self._paths[block] = path[::-1]
        return self._paths[block]
