"""Ties with a capacity: what they take over of the branches that a fault has cut off.

`transfer` finds the branches that ties could supply if they carried any load. Where a circuit has a
tie with `capacity_kw`, those branches fall into sections, and each fault's are shared out:

1. The ties that lead straight to a supply take the sets of sections with the most kW in all.
2. Other ties then take what they can, one at a time. Such a tie may be supplied from a section that
   has just come back, and its load then counts against every tie in the chain.
3. Whoever came back in an earlier step of the restoration stays on.
"""

import gc
from bisect import bisect_left
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from reliab._base import Floats, Ints, Mask

from ..tree_sums import nearest
from .arrays import DeviceLocations, NetworkArrays
from .failure_effects import FmeaTable, LimitedTransfers, analyse
from .section_search import (
    Recursion,
    Sections,
    SectionSearch,
    Trail,
    Transfer,
    bits,
    is_left_out,
    run,
    transfers_in,
)

_UNITS_A_KW = 10**9
_ROUNDING_KW = 1e-6  # a load that equals the capacity fits
NO_LIMIT_KW = 1e15

Routes = dict[Transfer, tuple[int, ...]]  # each transfer, and the ties that carry its load


class _TransferPlan(NamedTuple):
    """What the ties take out of one interrupted area."""

    searched: Trail  # by the ties that lead straight to a supply
    added: Routes  # by the others, one at a time
    is_separable: bool = False  # whether each branch's share depends on its own ties alone


class _TieEnd(NamedTuple):
    section: int
    far: int  # the location of the other end
    far_section: int  # -1 in another circuit
    hours: float
    route: tuple[int, ...]  # the tie's component; several where it leads through a dead stub


class LimitedTies:
    """Takes the steps of restoration in turn, and gathers what the ties take."""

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
        self._plans: dict[int, tuple[_Circuit, _TransferPlan]] = {}  # by area
        self._area_before = np.full(len(locations.node), -1)  # by location, in the step before
        self._numbers: dict[int, int] = {}  # of the sets, by the `id` of their trails
        self._branches: list[tuple[int, int, int]] = []  # a set, a section, and its sign
        self._subsets: list[tuple[int, int]] = []
        self._coupled: list[tuple[int, int]] = []

    def analyse(self) -> FmeaTable:
        """The network's failure effects, within these limits."""
        # The search makes millions of tuples, and no cycles. Looking for those takes half the time.
        was_collecting = gc.isenabled()
        gc.disable()
        try:
            return replace(analyse(self.locations, self.share_out), limited=self._transfers())
        finally:
            if was_collecting:
                gc.enable()

    def share_out(
        self, now: Floats, device: Ints, branch: Ints, isolator_of: Ints, area_of: Ints
    ) -> tuple[Ints, Ints]:
        """Deal with one step's pairs of a device and a branch. Those with no limit are returned."""
        is_limited = self._is_limited[device]
        branches: dict[int, list[int]] = {}
        for at, first in zip(device[is_limited].tolist(), branch[is_limited].tolist(), strict=True):
            branches.setdefault(at, []).append(first)
        for at, firsts in sorted(branches.items(), reverse=True):
            head = int(self.locations.circuit[at])
            if head not in self._circuits:
                self._circuits[head] = _Circuit(self, head)
            circuit = self._circuits[head]
            _, before = self._plans.get(int(self._area_before[at]), (None, None))
            branch_sections = (self.section_of[firsts] - circuit.first).tolist()
            plan = circuit.plan(float(now[at]), at, branch_sections, before)
            self._plans[int(area_of[at])] = circuit, plan
            nodes = self.locations.node[firsts].tolist()
            self._coupled += [(node, node if plan.is_separable else nodes[0]) for node in nodes]
        self._area_before = area_of[isolator_of]
        return device[~is_limited], branch[~is_limited]

    def taken(self, area: int, nodes: Ints) -> Iterator[tuple[int, Mask]]:
        """Each tie that takes a part of an area, and which of some nodes it takes."""
        if area in self._plans:
            circuit, plan = self._plans[area]
            sections = self.section_of[2 * nodes + 1] - circuit.first
            for transfer, ties in circuit.routes(plan).items():
                yield ties[0], np.isin(sections, list(bits(transfer.members)))

    def _transfers(self) -> LimitedTransfers:
        """All that was shared out."""
        taken = []
        for area, (circuit, plan) in self._plans.items():
            for trail in *plan.searched, *plan.added:
                if trail is not None:
                    taken.append((area, run(self._number(trail, circuit.first))))
        areas, area_sets = np.array(taken, np.intp).reshape(-1, 2).T
        sets, section, sign = np.array(self._branches, np.intp).reshape(-1, 3).T
        node = self.locations.node[self.start[section]]
        return LimitedTransfers(
            len(self._numbers), areas, area_sets, sets, node, sign, self._subsets, self._coupled
        )

    def _number(self, trail: Trail, offset: int) -> Recursion:
        """The number of a trail's set. `offset` is the first section of its circuit."""
        if id(trail) in self._numbers:
            return self._numbers[id(trail)]
        steps, branches, subsets = trail, [], []
        if isinstance(trail, Transfer):
            steps, branches = [trail.trail], [(trail.first, 1)]
        for step in steps:
            if is_left_out(step):
                branches.append((step, -1))
            elif isinstance(step, tuple | Transfer):
                subsets.append((yield self._number(step, offset)))
        number = self._numbers[id(trail)] = len(self._numbers)
        self._branches += [(number, offset + section, sign) for section, sign in branches]
        self._subsets += [(number, subset) for subset in subsets]
        return number


class _Circuit:
    """One circuit's sections and ends of ties, both numbered from 0, and its plans."""

    def __init__(self, ties: LimitedTies, head: int) -> None:
        locations = ties.locations
        self._location_end, self._tie_capacity = locations.end, ties.capacity
        self.first, stop = np.searchsorted(ties.start, [head, locations.end[head]]).tolist()
        start = ties.start[self.first : stop]
        self._ends = []
        for end in ties.ends_of[head]:
            near, far = int(locations.tie_near[end]), int(locations.tie_far[end])
            section, far_section = (ties.section_of[[near, far]] - self.first).tolist()
            if locations.circuit[far] != head:
                far_section = -1
            hours = float(locations.tie_h[end])
            self._ends.append(_TieEnd(section, far, far_section, hours, ties.routes[end]))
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

    def _begin_step(self, now: float) -> None:
        self._now, self._can_open = now, (self._sheds_h <= now).tolist()
        self._usable = sum(1 << e for e, end in enumerate(self._ends) if end.hours <= now)
        self._search = SectionSearch(self._sections, self._can_open, self._capacity)
        self._added: dict[tuple, Routes] = {}

    def routes(self, plan: _TransferPlan) -> Routes:
        """A plan's transfers, one by one."""
        searched = transfers_in(plan.searched)
        return {transfer: self._ends[transfer.tie_end].route for transfer in searched} | plan.added

    def plan(
        self, now: float, device: int, branches: list[int], before: _TransferPlan | None
    ) -> _TransferPlan:
        """The transfers while `device` is open, out of the branches that start at some sections."""
        if now != self._now:
            self._begin_step(now)
        sections = self._sections
        ends = self._usable & sum(sections.ends_behind[branch] for branch in branches)
        low, high = (bisect_left(self._far, x) for x in (device, self._location_end[device]))
        with_supply = ends & ~(self._far_before[high] - self._far_before[low])
        direct = with_supply & ~self._shared

        def best(favoured: int) -> _TransferPlan:
            searched = tuple(self._straight(branch, direct, favoured) for branch in branches)
            if direct == ends:
                return _TransferPlan(searched, {}, is_separable=before is None)
            routes = self.routes(_TransferPlan(searched, {}))
            key = (*routes, ends, with_supply)
            if key not in self._added:
                self._added[key] = self._one_at_a_time(routes, branches, ends, with_supply)
            return _TransferPlan(searched, self._added[key])

        plan = best(0)
        if before is None:
            return plan

        # Whoever is back stays on: by a search that favours them, or else on the same ties.
        cut_off = sum(map(sections.behind, branches))
        kept = {t.alone: ties for t, ties in self.routes(before).items() if t.members & cut_off}
        back = _members(kept)
        if back & ~_members(self.routes(plan)):
            plan = best(back)
            if back & ~_members(self.routes(plan)):
                added = self._one_at_a_time(kept, branches, ends, with_supply)
                plan = _TransferPlan((), kept | added)
        return plan

    def _straight(self, branch: int, ends: int, favoured: int) -> Trail:
        """What the ties that lead straight to a supply take of one branch."""
        ends &= self._sections.ends_behind[branch]
        if not ends:
            return None
        for end in self._by_capacity:
            if self._capacity[end] < self._sections.load_behind[branch]:
                break
            if ends >> end & 1:  # this tie takes it all
                return Transfer(self._sections, branch, ~end)
        return self._search.best_trail(branch, ends, favoured)

    def _one_at_a_time(
        self, routes: Routes, branches: list[int], ends: int, with_supply: int
    ) -> Routes:
        """What the ties can add to some transfers, if their own section is still out."""
        added: Routes = {}
        taken, used = _members(routes), Counter[int]()
        for transfer, ties in routes.items():
            for tie in set(ties):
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
                    supplies = (routes | added).items()
                    ties += next(chain for t, chain in supplies if t.members >> far & 1)
                spare = min(self._tie_capacity[tie] - used[tie] for tie in ties)
                if spare >= self._sections.load[self._ends[e].section]:
                    offers.append((spare, e, ties))
            if not offers:
                return added
            spare, e, ties = max(offers)
            waiting.remove(e)
            for transfer in transfers_in(self._alone(e, spare, branches, taken)):
                added[transfer] = ties
                taken |= transfer.members
                for tie in set(ties):
                    used[tie] += transfer.load

    def _alone(self, end: int, spare: int, branches: list[int], taken: int) -> Trail:
        """What one tie takes of the sections that are left."""
        sections, first = self._sections, self._ends[end].section
        branch = next(b for b in branches if b <= first < sections.end[b])
        if sections.load_behind[branch] <= spare and not taken & sections.behind(branch):
            return Transfer(sections, branch, ~end)
        # Search from the first switch that is beyond the tie's reach, not from the whole branch.
        room = spare
        while first != branch and (room >= 0 or not self._can_open[first]):
            room, first = room - sections.load[first], sections.parent[first]
            room = -1 if taken >> first & 1 else room
        search = SectionSearch(sections, self._can_open, {end: spare}, taken)
        return search.best_trail(first, 1 << end)


def _members(routes: Routes) -> int:
    return sum(transfer.members for transfer in routes)
