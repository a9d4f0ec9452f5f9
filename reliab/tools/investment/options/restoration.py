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
    Choice,
    Conditions,
    Harm,
    add,
    is_operated_by,
    product,
    unless,
)
from .variants import Row

_MOST_ROUTES, _MOST_STEPS = 64, 300  # in one search for supply
_MOST_IN_A_GROUP = 8  # of devices that wait for the same ties


@dataclass(frozen=True)
class Part:
    """A part's nodes in depth-first order, each with the component that feeds it, and its ties."""

    parent: list[int]  # -1 at a source
    feed: list[Choice]
    near_end: list[str]  # "from" or "to": the end of that component which faces the source
    kw: Floats
    ties: list[tuple[int, int, list[Choice]]]  # near node, far node or -1 if outside, and switches


class Tie(NamedTuple):
    """One end of a tie."""

    near: int  # its block
    far: int  # the block of the other end, or -1 in another part
    closed: int  # the condition that it is there, and can have been closed
    switch: Choice


def opens(row: Row, end: str, hours: float, protection: bool, fuses: bool = True) -> bool:
    """Whether a crew can have opened one end of a component, where its `protection` may sit."""
    by_hand = protection and row.protection and (fuses or row.protection != "fuse")
    return bool(by_hand or row.switch in (end, "both")) and is_operated_by(row, hours)


class Stage:
    """A part at some `hours` after a fault."""

    def __init__(self, part: Part, conditions: Conditions, hours: float) -> None:
        self.part, self.conditions, self.hours = part, conditions, hours
        # By block, for the device above it:
        self.parent: list[int] = []
        self.is_open: list[int] = []
        self.may_stop: list[int] = []  # it is open, or has a chance to trip
        self.passes: list[Harm] = []  # the chance that it lets a fault through
        self.devices: list[tuple[Choice, str, bool]] = []  # as for `_cut`
        self.body: list[int] = []  # by node: the block of the component that feeds it
        self.block: list[int] = []  # and its own block
        for above, feed, near_end in zip(part.parent, part.feed, part.near_end, strict=True):
            far_end = "to" if near_end == "from" else "from"
            self.body.append(self._cut(self.block[above] if above >= 0 else -1, feed, near_end))
            self.block.append(self._cut(self.body[-1], feed, far_end, has_protection=False))

        size = len(self.parent)
        self.children: list[list[int]] = [[] for _ in range(size + 1)]  # the last holds the roots
        self.end = list(range(1, size + 1))
        for block in reversed(range(size)):
            self.children[above := self.parent[block]].append(block)
            if above >= 0:
                self.end[above] = max(self.end[above], self.end[block])
        self._routes: dict[tuple[int, int, tuple[Tie, ...] | None], int] = {}
        self._paths: dict[int, list[int]] = {}
        self._find_ties()

    def _cut(self, above: int, feed: Choice, end: str, has_protection: bool = True) -> int:
        """The block behind one end of a component: a new one if a device may be there."""

        def trips(row: Row) -> float:
            return row.protection_success if has_protection and row.protection else 0

        def is_open(row: Row) -> bool:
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
        for near, far, switches in self.part.ties:
            closed = self.conditions.all_of(
                switch.where(lambda row: is_operated_by(row, self.hours)) for switch in switches
            )
            if closed != NEVER:
                far = self.block[far] if far >= 0 else -1
                for block in self.path(self.block[near]):
                    self.ties[block].append(Tie(self.block[near], far, closed, switches[0]))

    def harm(
        self, fault: Callable[[Row], float], weight: Floats, transfer_probability: float
    ) -> Iterator[Harm]:
        """Pieces of the sum, over faults and nodes, of `fault` × `weight` × chance to be out."""
        own = np.bincount(self.block, weight, len(self.parent)).tolist()
        behind = own.copy()
        faults: list[Harm] = [{} for _ in own]
        for block, feed in zip(self.body, self.part.feed, strict=True):
            add(faults[block], feed.harm(fault))

        rising: dict[int, Harm] = {}  # by block: the faults that pass the device above it
        for meeting in reversed(range(len(own))):
            branches = self.children[meeting]
            behind[meeting] += sum(behind[branch] for branch in branches)
            arriving = {b: some for b in branches if (some := rising.pop(b))}
            arriving[meeting] = faults[meeting]
            tied = [branch for branch in branches if self.ties[branch]]
            untied = {branch: behind[branch] for branch in branches if not self.ties[branch]}
            waiting = own[meeting] + sum(untied.values())
            reaching: Harm = {}
            for origin, some in arriving.items():
                add(reaching, some)
                yield add({}, some, max(waiting - untied.get(origin, 0), 0))
            for branch in tied:
                others: Harm = {}
                for origin in arriving.keys() - {branch}:
                    add(others, arriving[origin])
                if others and behind[branch]:
                    out = add({}, self.unfed(meeting, branch, own, behind), transfer_probability)
                    add(out, {UNCONDITIONAL: behind[branch]}, 1 - transfer_probability)
                    yield product(others, out)
            rising[meeting] = product(reaching, self.passes[meeting])

    def unfed(self, meeting: int, branch: int, own: list[float], behind: list[float]) -> Harm:
        """What no tie feeds in one branch, while the block on which it hangs is dead."""
        any_of, all_of = self.conditions.any_of, self.conditions.all_of
        out: Harm = {}
        # Devices in a row that wait for the same supply make one condition, which bounds better.
        stack: list[tuple[int, tuple[int, ...], int, tuple[int, ...]]] = [(branch, (), NEVER, ())]
        while stack:
            block, earlier, supply, group = stack.pop()
            is_open, goes_on = self.is_open[block], bool(self.ties[block])
            if goes_on and is_open != NEVER:
                here = self.supply(meeting, block)
                if here != supply or here == ALWAYS or len(group) == _MOST_IN_A_GROUP:
                    earlier, group = (*earlier, all_of([supply, any_of(group)])), ()
                supply, group = here, (*group, is_open)
                # A device further down can save nothing that this one cannot.
                goes_on = here != NEVER and is_open != ALWAYS
            if term := unless(*earlier, all_of([supply, any_of(group)])):
                add(out, term, own[block] if goes_on else behind[block])
                if goes_on:
                    stack += [(child, earlier, supply, group) for child in self.children[block]]
        return out

    def supply(self, meeting: int, top: int, through: tuple[Tie, ...] | None = None) -> int:
        """The condition that ties feed what lies behind the open device above the block `top`.

        The last tie of the chain is one of `through`, or else any that leads out from there.
        """
        if (key := (meeting, top, through)) not in self._routes:
            routes = self._search(meeting, top, through)
            self._routes[key] = self.conditions.any_of(map(self.conditions.all_of, routes))
        return self._routes[key]

    def _leaving(self, top: int) -> Iterator[Tie]:
        return (tie for tie in self.ties[top] if not self.holds(top, tie.far))

    def _search(
        self, meeting: int, top: int, through: tuple[Tie, ...] | None
    ) -> list[frozenset[int]]:
        """Follow chains of ties to a live block. Give what each chain needs."""
        needs_to: dict[int, list[frozenset[int]]] = {-1: []}  # by block reached, with -1 for supply
        first = [*self._leaving(top)] if through is None else through
        queue: list[tuple[Iterable[Tie], frozenset[int]]] = [(first, UNCONDITIONAL)]
        for ties, so_far in queue:
            for tie in ties:
                for block, device in self._ways(meeting, tie.far):
                    if through is None and block >= 0 and self.holds(block, top):
                        continue  # supply for a block above `top` is a condition of its own
                    needs = (so_far | {tie.closed, device}) - {ALWAYS}
                    known = needs_to.setdefault(block, [])
                    if any(other <= needs for other in (*known, *needs_to[-1])):
                        continue
                    known[:] = [*(other for other in known if not needs <= other), needs]
                    if block >= 0:
                        queue.append((self._leaving(block), needs))
                    elif not needs:
                        return known
            if len(queue) > _MOST_STEPS or len(needs_to[-1]) > _MOST_ROUTES:
                return [frozenset([tie.closed]) for tie in first]
        return needs_to[-1]

    def _ways(self, meeting: int, far: int) -> Iterator[tuple[int, int]]:
        """How a tie's far end can be alive: -1, or a block that needs supply, and a condition."""
        block, devices = meeting, list[int]()
        while block >= 0 and not self.holds(block, far) and ALWAYS not in devices[-1:]:
            devices.append(self.may_stop[block])
            block = self.parent[block]
        if far < 0 or block < 0 or ALWAYS in devices[-1:]:  # the fault cannot reach it
            yield -1, ALWAYS
            return
        yield from ((-1, device) for device in devices if device != NEVER)
        for below in self.path(far):
            if below > block and self.is_open[below] != NEVER:
                yield below, self.is_open[below]
                if self.is_open[below] == ALWAYS:
                    return

    def holds(self, block: int, other: int) -> bool:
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
