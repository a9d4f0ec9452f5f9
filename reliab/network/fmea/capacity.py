"""Ties with a capacity: what they take over of the branches that a fault has cut off.

`transfer` finds the branches that ties could supply if they carried any load. Where a circuit has a
tie with `capacity_kw`, those branches fall into sections, and each fault's are shared out:

1. The ties that lead straight to a supply take the sets of sections with the most kW in all.
2. Other ties then take what they can, one at a time. Such a tie may be supplied from a section that
   has just come back, and its load then counts against every tie in the chain.
3. Whoever came back in an earlier step of the restoration stays on.
"""

from bisect import bisect_left
from collections import Counter
from dataclasses import dataclass
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from reliab._base import Floats, Ints

from ..tree_sums import nearest
from .arrays import DeviceLocations, NetworkArrays
from .section_search import Search, Sections, Transfer, bits

_UNITS_A_KW = 10**9
_ROUNDING_KW = 1e-6  # a load that equals the capacity fits
NO_LIMIT_KW = 1e15

Plan = dict[Transfer, tuple[int, ...]]  # each transfer, and the ties that carry its load


@dataclass(frozen=True)
class LimitedTransfers:
    """Sets of nodes that ties take out of interrupted areas. Many areas may share one set.

    A set is a sum of branches with signs: all behind its first node, less all behind some others.
    """

    # By pair of an area and a set:
    area: Ints
    transfer: Ints
    # By set:
    tie: Ints  # the component that supplies it
    # By branch of a set:
    part_of: Ints
    node: Ints
    sign: Floats

    def by_area(self, behind: Floats, areas: int) -> Floats:
        """This part of `FmeaTable.transferred`."""
        in_set = np.bincount(self.part_of, self.sign * behind[self.node], len(self.tie))
        return np.bincount(self.area, in_set[self.transfer], areas).astype(float)

    def by_node(self, by_area: Floats, nodes: int) -> Floats:
        """This part of `FmeaTable.transferred_from`."""
        by_set = np.bincount(self.transfer, by_area[self.area], len(self.tie))
        return np.bincount(self.node, self.sign * by_set[self.part_of], nodes).astype(float)


class _TieEnd(NamedTuple):
    section: int
    far: int  # the location of the other end
    far_section: int  # -1 in another circuit
    hours: float
    route: tuple[int, ...]  # the tie's component; several where it leads through a dead stub


class LimitedTies:
    """Takes the steps of restoration in turn, and gathers the `LimitedTransfers`."""

    def __init__(self, arrays: NetworkArrays, locations: DeviceLocations) -> None:
        tree, loads, capacity_kw = arrays.tree, arrays.loads, arrays.capacity_kw
        self.locations = locations
        routes = tree.ties(arrays.switching_h)[3]
        self.routes = routes + [route[::-1] for route in routes]  # by end, from the near one on
        self.capacity = {
            k: round((min(float(capacity_kw[k]), NO_LIMIT_KW) + _ROUNDING_KW) * _UNITS_A_KW)
            for route in self.routes
            for k in route
        }
        limited = {k for k in self.capacity if np.isfinite(capacity_kw[k])}
        has_limit = np.array([bool(limited.intersection(r)) for r in self.routes], bool)
        self._is_limited = np.isin(
            locations.circuit, locations.circuit[locations.tie_near[has_limit]]
        )
        uses = Counter(k for route in self.routes for k in route)
        self.shared = {k for k in limited if uses[k] > 2}  # by several ways through a dead stub

        # A crew may open a fuse to isolate a fault, but does not use it to shed load.
        is_start = np.isfinite(locations.opens_h) | locations.starts_circuit
        is_fuse = (arrays.protection == "fuse")[tree.feed]
        self.sheds_h = locations.opens_h.copy()
        self.sheds_h[::2][is_fuse & ~arrays.switches()[0]] = np.inf
        self.start = np.flatnonzero(is_start)
        self.section_of = (np.cumsum(is_start) - 1)[nearest(locations.parent, is_start)]
        self.customers, self.kw = (
            np.bincount(self.section_of[1::2], loads.at_nodes(amount), len(self.start))
            for amount in loads.amounts.T
        )
        self.ends_of: dict[int, list[int]] = {}  # by circuit, in the order of their sections
        for end in np.argsort(self.section_of[locations.tie_near], kind="stable").tolist():
            self.ends_of.setdefault(int(locations.circuit[locations.tie_near[end]]), []).append(end)

        self._circuits: dict[int, _Circuit] = {}
        self._plans: dict[int, Plan] = {}  # of the step before, by isolating device
        self._isolator_before = locations.circuit
        self._numbers: dict[Transfer, int] = {}
        self._pairs: tuple[list[int], list[int]] = [], []
        self._ties: list[int] = []
        self._branches: list[list[int]] = []

    def share_out(
        self, now: Floats, device: Ints, branch: Ints, isolator_of: Ints, area_of: Ints
    ) -> tuple[Ints, Ints]:
        """Deal with one step's pairs of a device and a branch. Those with no limit are returned."""
        is_limited = self._is_limited[device]
        branches: dict[int, list[int]] = {}
        for at, first in zip(device[is_limited].tolist(), branch[is_limited].tolist(), strict=True):
            branches.setdefault(at, []).append(first)
        plans = {}
        for at, firsts in sorted(branches.items(), reverse=True):
            head = int(self.locations.circuit[at])
            if head not in self._circuits:
                self._circuits[head] = _Circuit(self, head)
            circuit = self._circuits[head]
            before = self._plans.get(int(self._isolator_before[at]), {})
            plans[at] = circuit.plan(float(now[at]), at, firsts, before)
            self._record(int(area_of[at]), circuit, plans[at])
        self._plans, self._isolator_before = plans, isolator_of
        return device[~is_limited], branch[~is_limited]

    def _record(self, area: int, circuit: "_Circuit", plan: Plan) -> None:
        for transfer, ties in plan.items():
            if transfer not in self._numbers:
                self._numbers[transfer] = len(self._numbers)
                self._ties.append(ties[0])
                self._branches.append([circuit.first + s for s in (transfer.first, *transfer.left)])
            self._pairs[0].append(area)
            self._pairs[1].append(self._numbers[transfer])

    def transfers(self) -> LimitedTransfers:
        """All that was shared out."""
        part_of = np.repeat(np.arange(len(self._ties)), np.array([*map(len, self._branches)], int))
        section = np.array([s for branches in self._branches for s in branches], np.intp)
        return LimitedTransfers(
            area=np.array(self._pairs[0], np.intp),
            transfer=np.array(self._pairs[1], np.intp),
            tie=np.array(self._ties, np.intp),
            part_of=part_of,
            node=self.locations.node[self.start[section]],
            sign=np.where(np.diff(part_of, prepend=-1) > 0, 1.0, -1.0),
        )


class _Circuit:
    """One circuit's sections and ends of ties, both numbered from 0, and its plans."""

    def __init__(self, ties: LimitedTies, head: int) -> None:
        self._ties, locations = ties, ties.locations
        self.first, stop = np.searchsorted(ties.start, [head, locations.end[head]]).tolist()
        start = ties.start[self.first : stop]
        self._ends = []
        for end in ties.ends_of[head]:
            near, far = int(locations.tie_near[end]), int(locations.tie_far[end])
            far_section = self._section(far) if locations.circuit[far] == head else -1
            hours = float(locations.tie_h[end])
            self._ends.append(
                _TieEnd(self._section(near), far, far_section, hours, ties.routes[end])
            )
        self._capacity = [min(ties.capacity[k] for k in end.route) for end in self._ends]
        self._by_capacity = sorted(range(len(self._ends)), key=lambda e: -self._capacity[e])
        self._shared = sum(1 << e for e, end in enumerate(self._ends) if ties.shared & {*end.route})
        by_far = sorted(range(len(self._ends)), key=lambda e: self._ends[e].far)
        self._far = [self._ends[e].far for e in by_far]
        self._far_before = [0, *accumulate(1 << e for e in by_far)]

        parent = (ties.section_of[locations.parent[start]] - self.first).tolist()
        after = np.searchsorted(start, locations.end[start]).tolist()
        children: list[list[int]] = [[] for _ in parent]
        for section in range(1, len(parent)):
            children[parent[section]].append(section)
        load = [round(kw * _UNITS_A_KW) for kw in ties.kw[self.first : stop].tolist()]
        # Customers decide between sets of equal load, and then the number of sections.
        rest = [round(c * 1000) * len(load) + 1 for c in ties.customers[self.first : stop].tolist()]
        scale, sums = sum(rest) + 1, [0, *accumulate(load)]
        at = np.searchsorted([end.section for end in self._ends], range(len(load) + 1)).tolist()
        self._sections = Sections(
            parent=parent,
            children=children,
            end=after,
            load=load,
            load_behind=[sums[end] - sums[s] for s, end in enumerate(after)],
            worth=[kw * scale + more for kw, more in zip(load, rest, strict=True)],
            ends_behind=[(1 << at[end]) - (1 << at[s]) for s, end in enumerate(after)],
        )
        self._sheds_h, self._now = ties.sheds_h[start], np.nan

    def _section(self, location: int) -> int:
        return int(self._ties.section_of[location]) - self.first

    def _begin_step(self, now: float) -> None:
        self._now, self._can_open = now, (self._sheds_h <= now).tolist()
        self._usable = sum(1 << e for e, end in enumerate(self._ends) if end.hours <= now)
        self._search = Search(self._sections, self._can_open, self._capacity)
        self._known: dict[tuple, Plan] = {}

    def plan(self, now: float, device: int, firsts: list[int], before: Plan) -> Plan:
        """The transfers while `device` is open, out of the branches at the locations `firsts`."""
        if now != self._now:
            self._begin_step(now)
        sections, branches = self._sections, [self._section(first) for first in firsts]
        ends = self._usable & sum(sections.ends_behind[branch] for branch in branches)
        low, high = (bisect_left(self._far, x) for x in (device, self._ties.locations.end[device]))
        with_supply = ends & ~(self._far_before[high] - self._far_before[low])

        def best(favoured: int) -> Plan:
            direct = with_supply & ~self._shared
            found = [t for branch in branches for t in self._straight(branch, direct, favoured)]
            if (key := (*found, ends, with_supply)) not in self._known:
                plan = {transfer: self._ends[transfer.tie_end].route for transfer in found}
                self._known[key] = self._one_at_a_time(plan, branches, ends, with_supply)
            return self._known[key]

        plan = best(0)
        cut_off = sum(map(sections.behind, branches)) if before else 0
        before = {transfer: ties for transfer, ties in before.items() if transfer.members & cut_off}
        if (back := _members(before)) and back & ~_members(plan):
            plan = best(back)
            if back & ~_members(plan):
                plan = self._one_at_a_time(before, branches, ends, with_supply)
        return plan

    def _straight(self, branch: int, ends: int, favoured: int) -> list[Transfer]:
        """What the ties that lead straight to a supply take of one branch."""
        if not (ends := ends & self._sections.ends_behind[branch]):
            return []
        largest = next(end for end in self._by_capacity if ends >> end & 1)
        if self._capacity[largest] >= self._sections.load_behind[branch]:
            return [Transfer(self._sections, branch, ~largest)]
        return self._search.transfers(branch, ends, favoured)

    def _one_at_a_time(self, plan: Plan, branches: list[int], ends: int, with_supply: int) -> Plan:
        """The plan, with what the ties can add whose own section is still out."""
        plan, taken, used = dict(plan), _members(plan), Counter[int]()
        for transfer, ties in plan.items():
            for tie in ties:
                used[tie] += transfer.load
        waiting = list(bits(ends))
        while True:
            offers = []
            waiting = [e for e in waiting if not taken >> self._ends[e].section & 1]
            for e in waiting:
                ties, far = self._ends[e].route, self._ends[e].far_section
                if not with_supply >> e & 1:
                    if not taken >> far & 1:
                        continue
                    ties += next(them for t, them in plan.items() if t.members >> far & 1)
                spare = min(self._ties.capacity[tie] - used[tie] for tie in ties)
                if spare >= self._sections.load[self._ends[e].section]:
                    offers.append((spare, e, ties))
            if not offers:
                return plan
            spare, e, ties = max(offers)
            waiting.remove(e)
            for transfer in self._alone(e, spare, branches, taken):
                plan[transfer], taken = ties, taken | transfer.members
                for tie in set(ties):
                    used[tie] += transfer.load

    def _alone(self, end: int, spare: int, branches: list[int], taken: int) -> list[Transfer]:
        """What one tie takes of the sections that are left."""
        sections, first = self._sections, self._ends[end].section
        branch = next(b for b in branches if b <= first < sections.end[b])
        if sections.load_behind[branch] <= spare and not taken & sections.behind(branch):
            return [Transfer(sections, branch, ~end)]
        # Search from the first switch that is beyond the tie's reach, not from the whole branch.
        room = spare
        while first != branch and (room >= 0 or not self._can_open[first]):
            room, first = room - sections.load[first], sections.parent[first]
            room = -1 if taken >> first & 1 else room
        return Search(sections, self._can_open, {end: spare}, taken).transfers(first, 1 << end)


def _members(plan: Plan) -> int:
    return sum(transfer.members for transfer in plan)
