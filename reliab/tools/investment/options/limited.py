"""Restoration through ties that have a capacity, in terms of what is built.

A tie takes over a connected set of whole sections. So it can feed a load only if the sections that
join the two, and the open device above them, fit its capacity. This counts a load as fed whenever
that holds, although loads compete for the tie.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np

from .blocks import GroupTree, Tie
from .conditions import ALWAYS, NEVER, Conditions, LossTerms, add, unless
from .restoration import TimeStep
from .variants import Equipment

_MOST_WORK = 2_000_000  # of faults, loads, devices and ties to go through


class LimitedTimeStep(TimeStep):
    """A time step in which ties may have a capacity. A huge group's capacities are left out."""

    def __init__(self, group: GroupTree, conditions: Conditions, hours: float) -> None:
        super().__init__(group, conditions, hours)
        rows = [row for ties in self.ties for tie in ties for row in tie.switch.rows.values()]
        self.is_limited = any(row.capacity_kw < np.inf for row in rows)
        if self.is_limited:
            paths = map(self.path, range(len(self.parent)))
            work = sum(len(path) * sum(len(self.ties[block]) for block in path) for path in paths)
            self.is_limited = work <= _MOST_WORK
        if not self.is_limited:
            return

        # By block: whether a crew can shed load at its device, which a fuse does not allow, and
        # whether that device is certain to be open before any tie is closed.
        first_h = min(row.switching_h for row in rows)
        self.sheds, self.is_open_first = [], []
        for device in self.device:
            where = device.component.where
            self.sheds.append(where(partial(device.opens, hours=hours, fuses=False)))
            self.is_open_first.append(where(partial(device.opens, hours=first_h)) == ALWAYS)

        # The least load that comes with a block in a transfer, and with the path down to it.
        self.section_kw = np.bincount(self.block, group.kw, len(self.parent)).tolist()
        for block, above in reversed(list(enumerate(self.parent))):
            if above >= 0 and self.sheds[block] == NEVER:
                self.section_kw[above] += self.section_kw[block]
        self.path_kw = [0.0] * (len(self.parent) + 1)
        for block, above in enumerate(self.parent):
            own_kw = self.section_kw[block] * (self.sheds[block] != NEVER)
            self.path_kw[block] = self.path_kw[above] + own_kw

    def unfed(self, meeting: int, branch: int, own: list[float], behind: list[float]) -> LossTerms:
        if not self.is_limited:
            return super().unfed(meeting, branch, own, behind)
        out: LossTerms = {}
        for load in (block for block in range(branch, self.end[branch]) if own[block]):
            devices: dict[int, list[int]] = {}  # by the supply that they wait for
            can_open = self.is_open  # a fuse can, but only if it is the first after the fault
            for top in (block for block in self.path(load) if block >= branch):
                if can_open[top] != NEVER:
                    supply = self.supply(meeting, top, tuple(self._fitting(top, load)))
                    devices.setdefault(supply, []).append(can_open[top])
                if self.is_open_first[top]:
                    can_open = self.sheds
            add(out, unless(*map(self.feeds, devices.values(), devices)), own[load])
        return out

    def _fitting(self, top: int, load: int) -> Iterator[Tie]:
        """The ties behind `top`, each closed only in variants that can carry it and the load."""
        for tie in self.ties[top]:
            fork = max(block for block in self.path(load) if self.contains(block, tie.near))
            kw = self.section_kw[top] + self.path_kw[tie.near] - self.path_kw[top]
            kw += self.path_kw[load] - self.path_kw[fork]
            closed = self.conditions.all_of([tie.closed, tie.switch.where(partial(_carries, kw))])
            if closed != NEVER:
                yield tie._replace(closed=closed)


def _carries(kw: float, row: Equipment) -> bool:
    return row.capacity_kw >= kw * (1 - 1e-6) - 1e-5  # with room for rounding
