"""Who is without supply at one time after a fault, in terms of what is built.

Take a fault in one of the `blocks`, and a load in another. The path between them climbs to the
block where their branches meet, and then descends::

    source ── meeting ──/── ... ──/── load ┄┄ tie
                 └──/── ... ──/── fault

The load is out unless a device on the way up has tripped or is open, or a device on the way down is
open and ties feed what lies behind it. That is the rule of `fmea`, read for one pair at a time.

Ties carry any load here: `limited` adds their capacity.
"""

from collections.abc import Callable, Iterable, Iterator
from functools import cache, partial

import numpy as np

from reliab._base import Floats

from .blocks import Blocks, GroupTree
from .conditions import ALWAYS, NEVER, Conditions, LossTerms, add, product, total, unless
from .supply import supply
from .variants import Equipment

_MOST_IN_A_ROW = 8  # of devices that wait for the same ties


class TimeStep(Blocks):
    """The loss in a group at some `hours` after a fault."""

    def __init__(self, group: GroupTree, conditions: Conditions, hours: float) -> None:
        super().__init__(group, conditions, hours)
        self.supply = cache(partial(supply, self))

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
                    add(out, unless(), (1 - transfer_probability) * behind[branch])
                    yield product(others, out)
            rising[meeting] = product(total(arriving.values()), self.passes[meeting])

    def unfed(self, meeting: int, branch: int, own: list[float], behind: list[float]) -> LossTerms:
        """What no tie feeds in one branch, while the block on which it hangs is dead.

        Going down the branch, a block is fed if some device above it is open and ties supply what
        lies behind that device. Devices in a row that wait for the same supply make one condition,
        which bounds better.
        """
        out: LossTerms = {}
        # A block, the conditions that feed it from higher up, and the latest row with its supply.
        stack: list[tuple[int, tuple[int, ...], tuple[int, ...], int]] = [(branch, (), (), NEVER)]
        while stack:
            block, fed_above, row, row_supply = stack.pop()
            is_open, goes_on = self.is_open[block], bool(self.ties[block])
            if goes_on and is_open != NEVER:
                here = self.supply(meeting, block)
                if here != row_supply or here == ALWAYS or len(row) == _MOST_IN_A_ROW:
                    fed_above += (self.feeds(row, row_supply),)
                    row = ()
                row += (is_open,)
                row_supply = here
                # A device further down can save nothing that this one cannot.
                goes_on = here != NEVER and is_open != ALWAYS
            term = unless(*fed_above, self.feeds(row, row_supply))
            add(out, term, own[block] if goes_on else behind[block])
            if term and goes_on:
                stack += [(child, fed_above, row, row_supply) for child in self.children[block]]
        return out

    def feeds(self, devices: Iterable[int], their_supply: int) -> int:
        """The condition that one of some devices is open, and that ties supply what is behind."""
        return self.conditions.all_of([their_supply, self.conditions.any_of(devices)])
